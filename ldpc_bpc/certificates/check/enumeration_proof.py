"""Checks a proof by enumeration: redundant checks give each pivot from the other bits, and no choice is cheap."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ldpc_bpc.certificates.check.claims import ClaimedEnumeration
from ldpc_bpc.certificates.format import require
from ldpc_bpc.core.algebra import gf2
from ldpc_bpc.core.algebra.sparse import packed_checks
from ldpc_bpc.core.arrays import BitArray, IntArray, WordArray
from ldpc_bpc.core.kernels.jit import kernel
from ldpc_bpc.core.kernels.simd import lowest_one, popcount
from ldpc_bpc.core.problem.problem import Problem

_MAX_TABLE_BYTES = 2**27
_BITS_PER_SLICE = 10**7  # a step of the walk tries each bit at most once
NEXT_BIT, ALLOWANCE, WINDOW = range(3)
_COMPLETE, _REFUTED = -1, -2  # in place of a level


class _Sets(NamedTuple):
    """The bits that are not pivots, in rising cost. The window is the last few pivots."""

    cost: IntArray
    columns: WordArray  # the pivots that flip with each bit
    keys: IntArray  # the window's part of that
    pivot_cost: IntArray
    least: IntArray  # least[w] is the cost of the w cheapest pivots
    unit: int
    ahead: BitArray  # unit * ahead[b, s]: at most what bits b, b + 1, ... and the window add, if it now reads s
    sums: WordArray  # at each level of the walk, the pivots' values
    path: IntArray  # at each level: NEXT_BIT, ALLOWANCE, WINDOW


@kernel
def _look_ahead(sets: _Sets, states: int, first: int, last: int) -> None:
    """Fill these rows of `ahead` from the one after them: each bit is either left or taken."""
    for bit in range(last - 1, first - 1, -1):
        here = sets.ahead[bit]
        later = sets.ahead[bit + 1]
        price = sets.cost[bit] // sets.unit
        key = np.uint64(sets.keys[bit])
        for state in range(states):
            here[state] = min(later[state], later[np.uint64(state) ^ key] + price)


@kernel
def _walk(sets: _Sets, level: int, steps: int) -> int:
    """Try non-empty sets. Return the level reached, _COMPLETE, or _REFUTED if one beats the allowance."""
    cost = sets.cost
    columns = sets.columns
    sums = sets.sums
    path = sets.path
    ahead = sets.ahead
    for _ in range(steps):
        bit = path[level, NEXT_BIT]
        allowance = path[level, ALLOWANCE]
        window = path[level, WINDOW]
        down = False
        while not down and bit < len(cost) and max(cost[bit], sets.unit * ahead[bit, window]) < allowance:
            left = allowance - cost[bit]
            ones = 0
            if sets.unit * ahead[bit + 1, window ^ sets.keys[bit]] < left:
                down = bit + 1 < len(cost) and cost[bit + 1] < left
                for word in range(columns.shape[1]):
                    sums[level + 1, word] = sums[level, word] ^ columns[bit, word]
                    ones += popcount(sums[level + 1, word])
                if sets.least[ones] < left:
                    for word in range(columns.shape[1]):
                        pivots = sums[level + 1, word]
                        while pivots:
                            left -= sets.pivot_cost[64 * word + lowest_one(pivots)]
                            pivots &= pivots - np.uint64(1)
                    if left > 0:
                        return _REFUTED
            bit += 1
        if down:
            path[level, NEXT_BIT] = path[level + 1, NEXT_BIT] = bit
            path[level + 1, ALLOWANCE] = allowance - cost[bit - 1]
            path[level + 1, WINDOW] = window ^ sets.keys[bit - 1]
        level += 1 if down else -1
        if level < 0:
            break
    return level


def enumeration_bound(
    problem: Problem, cost: IntArray, usable: Any, proof: ClaimedEnumeration, pause: Callable[[], None]
) -> int:
    """Return the proof's target, if no solution of its redundant checks costs less."""
    code = problem.code
    pivots = proof.pivots
    target = proof.target
    augmented = packed_checks(code, np.arange(code.n), 1)
    augmented[:, code.n >> 6] |= problem.syndrome.astype(np.uint64) << np.uint64(code.n & 63)
    sums = gf2.zeros(len(pivots), code.n + 1)
    for place, rows in enumerate(proof.checks):
        pause()
        sums[place] = np.bitwise_xor.reduce(augmented[rows])
    checks = gf2.unpack(sums, code.n + 1)
    require(
        np.array_equal(checks[:, pivots], np.eye(len(pivots), dtype=np.uint8)),
        "a redundant check does not isolate its pivot",
    )

    others = np.setdiff1d(np.flatnonzero(usable), pivots)
    others = others[np.argsort(cost[others], kind="stable")]
    flips = checks[:, np.append(others, code.n)].T  # the last row is the pivots' values when no other bit is 1
    window = min(proof.window, (_MAX_TABLE_BYTES // len(flips)).bit_length() - 1)  # any window is sound
    keys = flips[:, len(pivots) - window :] @ (1 << np.arange(window))
    unit = max(target, 0) // 255 + 1
    ahead = np.zeros((len(flips), 2**window + 64), np.uint8)
    for place, price in enumerate(cost[pivots[len(pivots) - window :]] // unit):
        ahead[-1, 2**place : 2 ** (place + 1)] = np.minimum(ahead[-1, : 2**place] + price, 255)

    columns = gf2.pack(np.pad(flips, ((0, 0), (0, 1))))
    path = np.zeros((len(flips), 3), np.int64)
    path[0] = 0, target, keys[-1]
    least = np.concatenate([[0], np.sort(cost[pivots]).cumsum()])
    start = np.repeat(columns[-1:], len(flips), axis=0)
    sets = _Sets(cost[others], columns, keys, cost[pivots], least, unit, ahead, start, path)
    rows_per_slice = 1 + _BITS_PER_SLICE // 2**window
    for last in range(len(others), 0, -rows_per_slice):
        pause()
        _look_ahead(sets, 2**window, max(0, last - rows_per_slice), last)
    require(int(cost[pivots] @ flips[-1]) >= target, "the enumeration finds a word below its target: the pivots' own")
    level = 0
    while level >= 0:
        pause()
        level = _walk(sets, level, 1 + _BITS_PER_SLICE // len(flips))
    require(level == _COMPLETE, "the enumeration finds a word below its target")
    return target
