"""Which bit to branch on, for a batch of nodes."""

from typing import NamedTuple

import numpy as np

from ldpc_bpc import tuning
from ldpc_bpc.arrays import IntArray
from ldpc_bpc.codes.code import Sparse
from ldpc_bpc.compiled.jit import inner_kernel
from ldpc_bpc.compiled.simd import convert, load, maximum, minimum, splat, store, where
from ldpc_bpc.relaxation.ascent import Ascent, solution
from ldpc_bpc.relaxation.batch import NodeBatch, rows, span


class Choice(NamedTuple):
    bit: IntArray  # (WIDTH,)
    decided: IntArray  # (WIDTH,) how far the most fractional bit is from the middle
    give: IntArray  # per bit: scratch
    stiffness: IntArray  # per bit: scratch


def new_choice(n: int) -> Choice:
    return Choice(rows(1, np.int32), rows(1), rows(n), rows(n))


@inner_kernel
def _stiffness(checks: Sparse, batch: NodeBatch, ascent: Ascent, choice: Choice) -> None:
    """Guess what it costs to move each bit. A check resists if its cut is strong and few of its bits give way."""
    half = ascent.scalars.half
    give = choice.give
    stiffness = choice.stiffness
    for bit in range(len(batch.cost)):
        store(give, bit, minimum(maximum(2 * half - abs(load(ascent.lean, bit)), 0), half))
        store(stiffness, bit, 0)
    for check in range(len(checks.start) - 1):
        first, last = span(checks, check)
        slack = splat(np.int16(2 * half))
        for edge in range(first, last):
            slack += load(give, checks.members[edge])
        force = convert(minimum(load(batch.strength, check), half) + half, np.float32)
        resistance = convert(1024 * force / convert(slack, np.float32), np.int16)
        for edge in range(first, last):
            store(stiffness, checks.members[edge], load(stiffness, checks.members[edge]) + resistance)


@inner_kernel
def choose(checks: Sparse, batch: NodeBatch, ascent: Ascent, choice: Choice) -> None:
    """Choose the free bit with the greatest product of its children's expected gains. Some bit must be free."""
    _stiffness(checks, batch, ascent, choice)
    chosen = splat(np.int32(0))
    decided = splat(np.int16(ascent.scalars.half))
    best = convert(chosen, np.float32) - 1
    for bit in range(len(batch.cost)):
        point = solution(ascent, bit)
        x = convert(point, np.float32) * (1 / ascent.scalars.half)
        stiffness = convert(load(choice.stiffness, bit), np.float32)
        # Bits in error are preferred. Where the LP is integral and the bound still short, they carry its cost.
        score = (
            where(abs(x) < tuning.DECIDED, (1 - x * x) * (tuning.ERROR_PREFERENCE - x) * stiffness, 1e-4 * (2 - x))
            * stiffness
        )
        score = where(load(batch.fixed, bit) > 0, -1, score)
        chosen = where(score > best, bit, chosen)
        best = maximum(score, best)
        decided = minimum(decided, abs(point))
    store(choice.bit, 0, chosen)
    store(choice.decided, 0, decided)
