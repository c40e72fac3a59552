"""Finds strong cuts for a batch of nodes, in 16-bit integers.

It is the proximal point method: add a quadratic pull toward a centre to the LP, maximise the dual exactly for one
check after another (Hildreth, 1957), and move the centre to the solution. A check sees at once what the last one did,
so from a parent's state this needs half of ADMM's passes. Nothing here is trusted: `cut_bounds` says what is proven.

Coordinates are those of an LLR: a bit is 0 at `half`, and 1 at `-half`.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ldpc_bpc import tuning
from ldpc_bpc.arrays import IntArray, Record, record
from ldpc_bpc.codes.code import Sparse
from ldpc_bpc.compiled.jit import inner_kernel
from ldpc_bpc.compiled.simd import load, maximum, minimum, scaled, splat, store, where
from ldpc_bpc.relaxation.batch import LARGEST, NodeBatch, in_set, rows, span
from ldpc_bpc.relaxation.bound import multiplier_limit
from ldpc_bpc.relaxation.layout import Graph

_TYPICAL_BITS = 11  # a typical cost has this many binary digits, which leaves room for 16 times as much
_MARGIN = 4  # units of cost that count against a decided bit, so that rounding cannot spoil an integral node's proof
_PINNED = 24_000  # the weight of a fixed bit, and the most that a free one has


class Ascent(NamedTuple):
    scalars: Record  # `half`, and the `margin` for each unit of a centre, in 65536ths
    weight: IntArray  # (n,) the costs in the batch's unit
    centre: IntArray  # per bit
    lean: IntArray  # per bit: centre + cost - flows. Clipped, it is the LP's solution
    flow: IntArray  # per edge: the check's strength, negative inside its set
    spare: IntArray  # per bit: scratch


def new_ascent(checks: Sparse, n: int) -> Ascent:
    scalars = record(np.dtype([("half", "i8"), ("margin", "i8")]))
    return Ascent(scalars, np.zeros(n, np.int16), rows(n), rows(n), rows(len(checks.members)), rows(n))


def set_costs(graph: Graph, batch: NodeBatch, ascent: Ascent, cost: IntArray, typical: float, step: int) -> None:
    """`typical` is the mean cost, and `step` the least difference between the costs of two solutions."""
    shift = max(0, math.frexp(typical)[1] - _TYPICAL_BITS)
    limit = multiplier_limit(len(graph.edge_slot), len(cost)) >> shift
    batch.scalars["shift"] = shift
    batch.scalars["strongest"] = min(LARGEST, limit, 2**31 // (len(graph.check_place) + 1))
    half = max(2 * _MARGIN + 1, round(0.5 * tuning.PULL * typical / 2**shift))
    ascent.scalars["half"] = half
    ascent.scalars["margin"] = _MARGIN * 2**16 // half if step >> shift < _MARGIN else 0
    batch.cost[:] = cost
    ascent.weight[:] = np.minimum(cost >> shift, _PINNED)


@inner_kernel
def _unpack(checks: Sparse, batch: NodeBatch, ascent: Ascent) -> None:
    lean = ascent.lean
    for bit in range(len(batch.cost)):
        centre = load(ascent.centre, bit)
        store(lean, bit, centre + ascent.weight[bit] - scaled(centre, ascent.scalars.margin))
    for check in range(len(checks.start) - 1):
        strength = load(batch.strength, check)
        for edge in range(*span(checks, check)):
            bit = checks.members[edge]
            flow = where(in_set(batch.sets, edge), 0 - strength, strength)
            store(ascent.flow, edge, flow)
            store(lean, bit, load(lean, bit) - flow)


@inner_kernel
def solution(ascent: Ascent, bit: int) -> Any:
    return minimum(maximum(load(ascent.lean, bit), -ascent.scalars.half), ascent.scalars.half)


@inner_kernel
def _move_centre(batch: NodeBatch, ascent: Ascent) -> None:
    for bit in range(len(batch.cost)):
        move = solution(ascent, bit) - load(ascent.centre, bit)
        move += scaled(move, tuning.CENTRE_OVERSHOOT * 2**16)
        store(ascent.centre, bit, load(ascent.centre, bit) + move)
        store(ascent.lean, bit, where(load(batch.fixed, bit) > 0, _PINNED, load(ascent.lean, bit) + move))


@inner_kernel
def _sweep(checks: Sparse, batch: NodeBatch, ascent: Ascent) -> None:
    """Project on each check's parity polytope in turn, as `admm.iterate` does, but from the six least sizes.

    The water level is the least of the running means of 1 + nearest and the other sizes, in rising order.
    """
    lean = ascent.lean
    flow = ascent.flow
    half = ascent.scalars.half
    for check in range(len(checks.start) - 1):
        first, last = span(checks, check)
        signs = load(batch.odd, check)
        a = b = c = d = e = f = splat(np.int16(LARGEST))
        for edge in range(first, last):
            point = load(lean, checks.members[edge]) + load(flow, edge)
            store(flow, edge, point)
            signs ^= point
            size = abs(point)
            f = minimum(f, maximum(e, size))
            e = minimum(e, maximum(d, size))
            d = minimum(d, maximum(c, size))
            c = minimum(c, maximum(b, size))
            b = minimum(b, maximum(a, size))
            a = minimum(a, size)
        nearest = where(signs < 0, a, 0 - a)
        one = nearest + 2 * half
        two = one + b
        three = two + c
        four = three + d
        five = four + e
        level = minimum(minimum(one, two >> 1), minimum(scaled(three, 2**16 // 3 + 1), four >> 2))
        level = minimum(level, minimum(scaled(five, 2**16 // 5 + 1), scaled(five + f, 2**16 // 6 + 1)))
        strength = maximum(level - half, 0)
        crossing = 0 - nearest
        for edge in range(first, last):
            point = load(flow, edge)
            sent = where((point < 0) ^ (abs(point) > crossing), strength, 0 - strength)
            store(flow, edge, sent)
            store(lean, checks.members[edge], point - sent)


@inner_kernel
def _polish(checks: Sparse, batch: NodeBatch, ascent: Ascent) -> None:
    """Drop the centre, offer each check half of its bits' reduced costs, and keep its best cut."""
    reduced = ascent.spare
    flow = ascent.flow
    word = splat(np.int16(0))
    for bit in range(len(batch.cost)):
        store(reduced, bit, load(ascent.lean, bit) - load(ascent.centre, bit))
    for check in range(len(checks.start) - 1):
        first, last = span(checks, check)
        signs = load(batch.odd, check)
        least = splat(np.int16(LARGEST))
        for edge in range(first, last):
            share = load(flow, edge) + (load(reduced, checks.members[edge]) >> 1)
            signs ^= share
            least = minimum(least, abs(share))
        strength = where(signs < 0, least, 0)
        store(batch.strength, check, strength)
        for edge in range(first, last):
            bit = checks.members[edge]
            place = 1 << (edge & 15)
            inside = load(flow, edge) + (load(reduced, bit) >> 1) < 0
            store(reduced, bit, load(reduced, bit) + load(flow, edge) - where(inside, 0 - strength, strength))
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
