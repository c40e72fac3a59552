"""The ascent: dual coordinate ascent on the odd-set cuts of a batch of nodes, in 16-bit integers.

It is the proximal point method. Add rho/2 |e - z|**2 to the LP's objective, for a centre z. In the coordinates
y = rho (1/2 - e), which are those of an LLR, the Lagrangian is then least at

    y[i] = centre[i] + cost[i] - sum over the checks j of tau[j, i],    clipped to [-rho/2, rho/2],

where tau[j, i] is the multiplier of check j's cut, negated if bit i is in the cut's set. A sweep maximises the dual
exactly for one check after another (Hildreth, 1957), and the centre then moves to the solution. docs/algorithms.md has
the formulas. Nothing here is trusted: `cut_bounds` says what is proven.
"""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ldpc_bpc.core.algebra.sparse import Sparse, span
from ldpc_bpc.core.arrays import IntArray, Record, record
from ldpc_bpc.core.codes.tanner_graph import Graph
from ldpc_bpc.core.kernels.jit import KernelConstants, inner_kernel, int64
from ldpc_bpc.core.kernels.lanes import LARGEST, WIDTH, rows
from ldpc_bpc.core.kernels.simd import load, maximum, minimum, scaled, splat, store, where
from ldpc_bpc.exact.relaxation.batch import NodeBatch, in_set
from ldpc_bpc.exact.relaxation.lagrangian import multiplier_limit


@dataclass(frozen=True)
class AscentParameters(KernelConstants):
    proximal_weight: float = 0.5  # in typical costs
    overshoot: float = 0.15  # the centre moves this much further than to the solution
    max_spread: int = 8  # costs have one scale, as LLRs do, if none is above this many times the mean,
    cheap: float = 0.125  # and if those below this many times the mean
    cheap_part: float = 0.25  # are at most this part of all


ASCENT = AscentParameters()

_TYPICAL_BITS = 11
"""A typical cost has this many binary digits, which leaves room for 16 times as much."""
_MARGIN = 4  # units of cost that count against a decided bit, so that rounding cannot spoil an integral node's proof
MAX_WEIGHT = 24_000
"""The weight of a fixed bit, and the most that a free one has."""

_SCALARS = np.dtype(
    [
        ("half", "i8"),  # rho / 2
        ("margin", "i8"),  # for each unit of a centre, in 65536ths
        ("least_shift", "i8"),
        ("most_shift", "i8"),
    ]
)


class Ascent(NamedTuple):
    scalars: Record
    centre: IntArray  # per bit
    unclipped: IntArray  # per bit: y before it is clipped
    tau: IntArray  # per edge
    spare: IntArray  # per bit: scratch


def new_ascent(checks: Sparse, n: int) -> Ascent:
    return Ascent(record(_SCALARS), rows(n), rows(n), rows(len(checks.members)), rows(n))


def _shift_for(typical: float) -> int:
    return max(0, math.frexp(typical)[1] - _TYPICAL_BITS)


def _shifts(cost: IntArray, typical: float) -> tuple[int, int]:
    """Return the least and the greatest shift that a node may need."""
    largest = float(cost.max())
    cheap = np.count_nonzero((cost > 0) & (cost < ASCENT.cheap * typical))
    if largest <= ASCENT.max_spread * typical and cheap <= ASCENT.cheap_part * np.count_nonzero(cost):
        return _shift_for(typical), _shift_for(typical)
    finest = min(typical, 2 * np.quantile(cost[cost > 0], ASCENT.cheap_part))
    return _shift_for(finest), _shift_for(max(typical, largest / 2))


def _set_proximal_weight(ascent: Ascent, typical_weight: float, with_margin: bool) -> None:
    half = max(2 * _MARGIN + 1, round(ASCENT.proximal_weight * typical_weight / 2))
    ascent.scalars["half"] = half
    ascent.scalars["margin"] = _MARGIN * 2**16 // half if with_margin else 0


def _largest_multiplier(batch: NodeBatch) -> int:
    """Return one whose sum over a bit's checks fits 32 bits."""
    return min(LARGEST, 2**31 // (len(batch.multiplier) // WIDTH + 1))


def set_own_weights(batch: NodeBatch, ascent: Ascent, typical_weight: float) -> None:
    """Make a new batch one whose lanes each have costs of their own: their weights."""
    batch.scalars["max_multiplier"] = _largest_multiplier(batch)
    _set_proximal_weight(ascent, typical_weight, with_margin=True)


def set_costs(graph: Graph, batch: NodeBatch, ascent: Ascent, cost: IntArray, typical: float, step: int) -> None:
    """Put every lane at the scale of `typical`, the mean cost. Two solutions' costs differ by `step` or more."""
    shift = _shift_for(typical)
    least_shift, most_shift = _shifts(cost, typical)
    limit = multiplier_limit(len(graph.edge_slot), len(cost)) >> most_shift
    batch.scalars["max_multiplier"] = min(_largest_multiplier(batch), limit)
    batch.scalars["shares_costs"] = True
    batch.shift[:] = shift
    batch.cost[:] = cost
    _set_proximal_weight(ascent, typical / 2**shift, with_margin=step >> most_shift < _MARGIN)
    ascent.scalars["least_shift"] = least_shift
    ascent.scalars["most_shift"] = most_shift
    batch.weight.reshape(-1, WIDTH)[:] = np.minimum(cost >> shift, MAX_WEIGHT).astype(np.int16)[:, None]


@inner_kernel
def _unpack(checks: Sparse, batch: NodeBatch, ascent: Ascent) -> None:
    """Rebuild tau and y from the cuts and the centre."""
    unclipped = ascent.unclipped
    for bit in range(len(batch.cost)):
        centre = load(ascent.centre, bit)
        store(unclipped, bit, centre + load(batch.weight, bit) - scaled(centre, ascent.scalars.margin))
    for check in range(len(checks.start) - 1):
        multiplier = load(batch.multiplier, check)
        for edge in range(*span(checks, check)):
            bit = checks.members[edge]
            tau = where(in_set(batch.sets, edge), 0 - multiplier, multiplier)
            store(ascent.tau, edge, tau)
            store(unclipped, bit, load(unclipped, bit) - tau)


@inner_kernel
def solution(ascent: Ascent, bit: int) -> Any:
    return minimum(maximum(load(ascent.unclipped, bit), -ascent.scalars.half), ascent.scalars.half)


@inner_kernel
def _move_centre(batch: NodeBatch, ascent: Ascent) -> None:
    """Move the centre to the solution and a little beyond, and pin the fixed bits at 0."""
    for bit in range(len(batch.cost)):
        move = solution(ascent, bit) - load(ascent.centre, bit)
        move += scaled(move, ASCENT.overshoot * 2**16)
        store(ascent.centre, bit, load(ascent.centre, bit) + move)
        store(ascent.unclipped, bit, where(load(batch.fixed, bit) > 0, MAX_WEIGHT, load(ascent.unclipped, bit) + move))


@inner_kernel
def _insert(size: Any, least: tuple[Any, ...]) -> tuple[Any, ...]:
    """Return the five least, in rising order, of a size and five that are in that order."""
    return (
        minimum(least[0], size),
        minimum(least[1], maximum(least[0], size)),
        minimum(least[2], maximum(least[1], size)),
        minimum(least[3], maximum(least[2], size)),
        minimum(least[4], maximum(least[3], size)),
    )


@inner_kernel
def _mean(total: Any, count: int) -> Any:
    """Divide by multiplying with the reciprocal, in 65536ths and rounded up: vectors of integers have no division."""
    return scaled(total, 2**16 // count + 1)


@inner_kernel
def _water_level(first: Any, least: tuple[Any, ...]) -> Any:
    """Solve sum of max(t - d, 0) = rho for t, over five distances d. `first` is rho plus the least of them."""
    total = first + least[1]
    level = minimum(first, total >> 1)
    total += least[2]
    level = minimum(level, _mean(total, int64(3)))
    total += least[3]
    level = minimum(level, total >> 2)
    total += least[4]
    return minimum(level, _mean(total, int64(5)))


@inner_kernel
def _sweep(checks: Sparse, batch: NodeBatch, ascent: Ascent) -> None:
    """Project on each check's parity polytope in turn, as `admm.iterate` does. More than five bits seldom move."""
    unclipped = ascent.unclipped
    tau = ascent.tau
    half = ascent.scalars.half
    far = splat(np.int16(LARGEST))
    for check in range(len(checks.start) - 1):
        first, last = span(checks, check)
        # Without the check's own tau, y is the point to project. Its signs round it to a vertex.
        signs = load(batch.odd, check)
        least: tuple[Any, ...] = far, far, far, far, far
        for edge in range(first, last):
            point = load(unclipped, checks.members[edge]) + load(tau, edge)
            store(tau, edge, point)
            signs ^= point
            least = _insert(abs(point), least)
        # Only the cut at the nearest vertex that breaks the check can be violated. If the rounded point satisfies
        # the check, that vertex lies across the least decided bit.
        nearest = where(signs < 0, least[0], 0 - least[0])
        multiplier = maximum(_water_level(nearest + 2 * half, least) - half, 0)
        # The cut's set is that vertex.
        crossing = where(signs < 0, -1, least[0])  # not 0, or a bit at 0 would cross too
        for edge in range(first, last):
            point = load(tau, edge)
            sent = where((point < 0) ^ (abs(point) > crossing), multiplier, 0 - multiplier)
            store(tau, edge, sent)
            store(unclipped, checks.members[edge], point - sent)


@inner_kernel
def _polish(checks: Sparse, batch: NodeBatch, ascent: Ascent) -> None:
    """Ascend once on the LP's own dual: give each check half of its bits' reduced costs, and keep its best cut."""
    reduced = ascent.spare
    tau = ascent.tau
    word = splat(np.int16(0))
    for bit in range(len(batch.cost)):
        store(reduced, bit, load(ascent.unclipped, bit) - load(ascent.centre, bit))
    for check in range(len(checks.start) - 1):
        first, last = span(checks, check)
        signs = load(batch.odd, check)
        least = splat(np.int16(LARGEST))
        for edge in range(first, last):
            share = load(tau, edge) + (load(reduced, checks.members[edge]) >> 1)
            signs ^= share
            least = minimum(least, abs(share))
        # If the cheapest choice of bits breaks the check, mending it costs the least |share|.
        multiplier = where(signs < 0, least, 0)
        store(batch.multiplier, check, multiplier)
        for edge in range(first, last):
            bit = checks.members[edge]
            place = 1 << (edge & 15)
            inside = load(tau, edge) + (load(reduced, bit) >> 1) < 0
            store(reduced, bit, load(reduced, bit) + load(tau, edge) - where(inside, 0 - multiplier, multiplier))
            word = where(inside, word | place, word & ~place)
            store(batch.sets, edge >> 4, word)


@inner_kernel
def ascend(checks: Sparse, batch: NodeBatch, ascent: Ascent, sweeps: int) -> None:
    """Improve the batch's cuts. They and the centre are all that a warm start needs."""
    _unpack(checks, batch, ascent)
    for _ in range(sweeps):
        _move_centre(batch, ascent)
        _sweep(checks, batch, ascent)
    _polish(checks, batch, ascent)
