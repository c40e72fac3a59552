"""The fractional cover: a bound on the bits that a set still needs, for many sets at once, one in each lane.

Each violated check needs another bit. Give it the price 1 / k, where k is the most violated checks that one of its free
bits meets. No bit's checks then cost more than 1 together, so the set needs at least the sum of the prices.

A bit's reduced cost is 1 less the prices of its checks. Adding it also violates its other checks, and each of those
needs a further bit, at its reduced cost. A bit is excluded if all this is more than the slack of the bound.
"""

from typing import NamedTuple

import numpy as np

from ldpc_bpc.core.algebra.sparse import Matrix, Sparse, bits_of, checks_of
from ldpc_bpc.core.arrays import BitArray, IntArray
from ldpc_bpc.core.kernels.jit import inner_kernel, kernel
from ldpc_bpc.core.kernels.lanes import aligned
from ldpc_bpc.core.kernels.simd import BYTE_LANES, convert, load, look_up, maximum, minimum, splat, store, where

FREE = 255
"""In `excluded_at`: the bit may still be added."""
NEW = 0
"""In `excluded_at`: the bit is excluded from this depth on. Greater depths there are left from an earlier branch."""
MAX_DEPTH = 250
_UNIT = 60  # of a price
_WEIGHTS = 4 + np.arange(16)  # for each 16 units of slack
_ALL = 255
_byte = np.uint8


class CoverGraph(NamedTuple):
    checks: Sparse
    bits: Sparse  # a bit's first checks share no other bit, so each needs one of its own
    apart_end: IntArray  # (n,) where those end
    prices: BitArray  # (16,) 1 / k, rounded down
    weights: BitArray  # (16,) of a bit in the choice of a check, by the slack that it leaves


class Sets(NamedTuple):
    """Each array is rows of BYTE_LANES bytes."""

    depth: BitArray  # (1,) the size of the set
    left: BitArray  # (1,) how many bits it may still get
    odd: BitArray  # (m,) 255 where a check is violated
    excluded_at: BitArray  # (n,) the depth from which a bit is taken or excluded
    by_bit: BitArray  # (n,) scratch
    by_check: BitArray  # (2 m,) scratch
    choice: BitArray  # (3,) the score of the check to branch on, and the low and the high byte of its number


CLOSED = 0
CODEWORD = 255
"""Scores. Any other comes with a check."""


@kernel
def _sort_apart(checks: Sparse, bits: Sparse, seen: IntArray, apart_end: IntArray) -> None:
    for bit in range(len(apart_end)):
        end = bits.start[bit]
        for edge in range(bits.start[bit], bits.start[bit + 1]):
            check = bits.members[edge]
            row = checks.members[checks.start[check] : checks.start[check + 1]]
            shared = False
            for other in row:
                shared |= other != bit and seen[other] == bit
            if not shared:
                for other in row:
                    seen[other] = bit
                bits.members[edge] = bits.members[end]
                bits.members[end] = check
                end += 1
        apart_end[bit] = end


def graph_of(matrix: Matrix) -> CoverGraph:
    checks = checks_of(matrix).unsigned()
    bits = bits_of(matrix).unsigned()
    apart_end = np.empty(matrix.n, np.uint32)
    _sort_apart(checks, bits, np.full(matrix.n, -1), apart_end)
    prices = _UNIT // np.maximum(np.arange(16), 1)
    prices[-1] = _UNIT // max(15, bits.degrees().max())
    weights = np.ceil(_WEIGHTS * min(1, _ALL / _WEIGHTS[-1] * matrix.m / max(1, matrix.ones)))  # a score is a byte
    return CoverGraph(checks, bits, apart_end, prices.astype(np.uint8), weights.clip(1).astype(np.uint8))


def empty_sets(m: int, n: int) -> Sets:
    return Sets(*(aligned(rows * BYTE_LANES, np.uint8) for rows in (1, 1, m, n, n, 2 * m, 3)))


@inner_kernel
def _count_violated(graph: CoverGraph, sets: Sets) -> None:
    """Bring `excluded_at` up to date, and count the violated checks of each free bit."""
    start, members = graph.bits.start, graph.bits.members
    odd, excluded_at, counts = sets.odd, sets.excluded_at, sets.by_bit
    depth = load(sets.depth, 0)
    for bit in range(len(start) - 1):
        count = splat(_byte(0))
        for edge in range(start[bit], start[bit + 1]):
            count += load(odd, members[edge]) & 1
        since = load(excluded_at, bit)
        since = where(since != NEW, where(since < depth, since, FREE), depth)
        store(excluded_at, bit, since)
        store(counts, bit, where(since != FREE, 0, count))


@inner_kernel
def _price_checks(graph: CoverGraph, sets: Sets) -> None:
    """Leave the prices in `by_check`, and in `choice` the slack of the bound plus 1: 0 if there is none."""
    start, members = graph.checks.start, graph.checks.members
    odd, counts, prices, table = sets.odd, sets.by_bit, sets.by_check, graph.prices
    slack = convert(load(sets.left, 0), np.int16) * _UNIT + 1
    for check in range(len(start) - 1):
        most = splat(_byte(0))
        for edge in range(start[check], start[check + 1]):
            most = maximum(most, load(counts, members[edge]))
        price = look_up(table, minimum(most, 15)) & load(odd, check)
        store(prices, check, price)
        slack -= convert(price, np.int16)
    store(sets.choice, 0, convert(minimum(maximum(slack, 0), _ALL), np.uint8))


@inner_kernel
def _reduce_costs(graph: CoverGraph, sets: Sets) -> None:
    """Leave the reduced costs in `by_bit`, with 255 for a bit that is not free."""
    start, members = graph.bits.start, graph.bits.members
    prices, excluded_at, costs = sets.by_check, sets.excluded_at, sets.by_bit
    for bit in range(len(start) - 1):
        cost = splat(_byte(_UNIT))
        for edge in range(start[bit], start[bit + 1]):
            cost -= load(prices, members[edge])
        store(costs, bit, where(load(excluded_at, bit) != FREE, _ALL, cost))


@inner_kernel
def _find_two_cheapest(graph: CoverGraph, sets: Sets) -> None:
    """Leave in `by_check` the two least reduced costs of each satisfied check, and zeros for a violated one."""
    start, members = graph.checks.start, graph.checks.members
    odd, costs, cheapest = sets.odd, sets.by_bit, sets.by_check
    for check in range(len(start) - 1):
        first = second = load(odd, check) ^ _ALL
        for edge in range(start[check], start[check + 1]):
            cost = load(costs, members[edge])
            second = minimum(second, maximum(first, cost))
            first = minimum(first, cost)
        store(cheapest, 2 * check, first)
        store(cheapest, 2 * check + 1, second)


@inner_kernel
def _cheapest_other(cheapest: BitArray, check: int, cost: BitArray) -> BitArray:
    first = load(cheapest, 2 * check)
    return where(first != cost, first, load(cheapest, 2 * check + 1))


@inner_kernel
def _exclude_costly_bits(graph: CoverGraph, sets: Sets) -> None:
    """Leave in `by_bit` the weight of each bit that stays free."""
    start, members, apart_end, weights = graph.bits.start, graph.bits.members, graph.apart_end, graph.weights
    cheapest, excluded_at, costs = sets.by_check, sets.excluded_at, sets.by_bit
    depth = load(sets.depth, 0)
    slack = load(sets.choice, 0)
    ceiling = where(slack != _ALL, slack, _ALL - 1)  # a slack of 255 may stand for any greater one
    for bit in range(len(start) - 1):
        cost = load(costs, bit)
        further = splat(_byte(0))
        for edge in range(start[bit], apart_end[bit]):
            further += _cheapest_other(cheapest, members[edge], cost)
        for edge in range(apart_end[bit], start[bit + 1]):
            further = maximum(further, _cheapest_other(cheapest, members[edge], cost))
        rest = slack - minimum(cost + further, ceiling)
        since = load(excluded_at, bit)
        since = where(rest != 0, since, minimum(since, depth))
        store(excluded_at, bit, since)
        store(costs, bit, where(since != FREE, 0, look_up(weights, rest >> 4 & 15)))


@inner_kernel
def _choose_check(graph: CoverGraph, sets: Sets) -> None:
    start, members = graph.checks.start, graph.checks.members
    odd, weights = sets.odd, sets.by_bit
    best = splat(_byte(CODEWORD))
    low = high = splat(_byte(0))
    for check in range(len(start) - 1):
        score = splat(_byte(0))
        for edge in range(start[check], start[check + 1]):
            score += load(weights, members[edge])
        score = minimum(score, CODEWORD - 1) | load(odd, check) ^ _ALL
        better = score < best
        low = where(better, splat(_byte(check)), low)
        high = where(better, splat(_byte(check >> 8)), high)
        best = minimum(best, score)
    store(sets.choice, 0, best)
    store(sets.choice, 1, low)
    store(sets.choice, 2, high)


@inner_kernel
def bound_sets(graph: CoverGraph, sets: Sets) -> None:
    """Exclude the bits that no completion of a lane's set can hold, and fill in `choice`."""
    _count_violated(graph, sets)
    _price_checks(graph, sets)
    _reduce_costs(graph, sets)
    _find_two_cheapest(graph, sets)
    _exclude_costly_bits(graph, sets)
    _choose_check(graph, sets)
