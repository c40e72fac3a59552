"""Which bit to branch on, for a batch of nodes.

The score guesses the product of the two children's gains, without solving either. Fixing a bit raises the bound most if
its checks have large multipliers, and few other bits that are free to move. With y, rho and the multipliers of the
ascent, and x = y clipped and scaled to [-1, 1]:

    mobility[i]   = max(reach - |y[i]|, 0) * (mean degree / degree[i]) ** degree_exponent
    resistance[j] = (base + min(multiplier[j], max_multiplier)) / (rho / 2 + sum of mobility over the check's bits)
    score[i]      = (1 - x[i] ** 2) * (error_preference - x[i]) * (sum of resistance over the bit's checks) ** 2
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ldpc_bpc.core.algebra.sparse import Sparse, span
from ldpc_bpc.core.arrays import IntArray
from ldpc_bpc.core.kernels.jit import KernelConstants, inner_kernel
from ldpc_bpc.core.kernels.lanes import LARGEST, rows
from ldpc_bpc.core.kernels.simd import convert, load, maximum, minimum, scaled, splat, store, where
from ldpc_bpc.exact.relaxation.ascent import Ascent, solution
from ldpc_bpc.exact.relaxation.batch import NodeBatch


@dataclass(frozen=True)
class BranchingParameters(KernelConstants):
    degree_exponent: float = 1.15
    base: float = 1.4  # in halves of the proximal weight
    max_multiplier: float = 1.25  # likewise
    reach: float = 2.5  # likewise
    decided: float = 0.96  # a bit with a greater |x| is no candidate while others are
    error_preference: float = 8.0  # a bit in error is the better one to branch on
    decided_score: float = 1e-4


BRANCHING = BranchingParameters()
_RESISTANCE_UNIT = 256  # keeps a bit's sum of resistances within 16 bits up to degree 50


class Choice(NamedTuple):
    bit: IntArray  # (WIDTH,)
    decided: IntArray  # (WIDTH,) how far the most fractional bit is from the middle
    rounded: IntArray  # (WIDTH,) the weight of the rounded solution
    degree_factor: IntArray  # (n,) in 16384ths: a bit of high degree is held by its other checks
    mobility: IntArray  # per bit: scratch
    resistance: IntArray  # per check: scratch


def new_choice(bits: Sparse, m: int) -> Choice:
    degrees = np.maximum(bits.degrees(), 1)
    factor = np.minimum(2**14 * (degrees.mean() / degrees) ** BRANCHING.degree_exponent, LARGEST).astype(np.int16)
    return Choice(rows(1, np.int32), rows(1), rows(1, np.int32), factor, rows(len(degrees)), rows(m))


@inner_kernel
def _resistances(checks: Sparse, batch: NodeBatch, ascent: Ascent, choice: Choice) -> None:
    half = ascent.scalars.half
    for bit in range(len(batch.cost)):
        nearness = maximum(int(BRANCHING.reach * half) - abs(load(ascent.unclipped, bit)), 0)
        store(choice.mobility, bit, scaled(4 * nearness, choice.degree_factor[bit]))
    for check in range(len(checks.start) - 1):
        denominator = splat(np.int16(half))
        for edge in range(*span(checks, check)):
            denominator += load(choice.mobility, checks.members[edge])
        multiplier = minimum(load(batch.multiplier, check), int(BRANCHING.max_multiplier * half))
        numerator = multiplier + int(BRANCHING.base * half)
        resistance = _RESISTANCE_UNIT * convert(numerator, np.float32) / convert(denominator, np.float32)
        store(choice.resistance, check, convert(resistance, np.int16))


@inner_kernel
def _score(x: Any, total_resistance: Any) -> Any:
    """Guess the product of the two children's gains, for a bit at x between -1 (in error) and 1."""
    fractional = (1 - x * x) * (BRANCHING.error_preference - x) * total_resistance
    # Where the LP is integral and the bound still short, the bits in error carry its cost.
    decided = BRANCHING.decided_score * (2 - x)
    return where(abs(x) < BRANCHING.decided, fractional, decided) * total_resistance


@inner_kernel
def choose(checks: Sparse, bits: Sparse, batch: NodeBatch, ascent: Ascent, choice: Choice) -> None:
    """Choose the free bit with the best score in each lane. Some bit must be free."""
    _resistances(checks, batch, ascent, choice)
    chosen = rounded = splat(np.int32(0))
    decided = splat(np.int16(ascent.scalars.half))
    best = convert(chosen, np.float32) - 1
    for bit in range(len(batch.cost)):
        total_resistance = splat(np.int16(0))
        for edge in range(*span(bits, bit)):
            total_resistance += load(choice.resistance, bits.members[edge])
        point = solution(ascent, bit)
        score = _score(convert(point, np.float32) * (1 / ascent.scalars.half), convert(total_resistance, np.float32))
        score = where(load(batch.fixed, bit) > 0, -1, score)
        chosen = where(score > best, bit, chosen)
        best = maximum(score, best)
        decided = minimum(decided, abs(point))
        rounded += convert(where(point < 0, load(batch.weight, bit), 0), np.int32)
    store(choice.bit, 0, chosen)
    store(choice.decided, 0, decided)
    store(choice.rounded, 0, rounded)
