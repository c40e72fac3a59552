"""Ordered enumeration: an exact search that needs no relaxation, and so suits short and dense codes.

With the cheapest independent bits as pivots, a solution is fixed by its other bits, and costs at least what they
cost. So trying every set of them that costs less than a target proves that target. Those are the costliest bits, so
the sets are few, and about how many is known beforehand.

A syndrome trellis looks ahead. For a window of the costliest pivots, it holds the least that the remaining bits and
those pivots can add to a set. Each pivot in the window doubles the trellis, and nearly halves the sets tried.
"""

from typing import NamedTuple

import numpy as np

from ldpc_bpc.core.algebra import gf2
from ldpc_bpc.core.algebra.systematic import Systematic
from ldpc_bpc.core.arrays import BitArray, FloatArray, IntArray, Record, WordArray, record
from ldpc_bpc.core.kernels.jit import inner_kernel, kernel
from ldpc_bpc.core.kernels.simd import lowest_one, popcount

WORK_PER_NODE = 20_000
"""How much of this work counts as one node."""
_MAX_TRELLIS_BYTES = 2**27
_WORK_PER_STEP = 10  # a step tries one bit
_STEPS_PER_SET = 22  # for each set that passes the trellis
_BINS = 96
_SCALARS = np.dtype([("target", "i8"), ("unit", "i8"), ("depth", "i8"), ("found", "i8"), ("steps", "i8")])


class _Walk(NamedTuple):
    scalars: Record
    columns: WordArray  # (k, words) the pivots that flip with each bit
    keys: IntArray  # (k,) the window's part of that
    cost: IntArray  # (k,) rising
    pivot_cost: IntArray  # rising
    least: IntArray  # least[w] is the cost of the w cheapest pivots
    ahead: BitArray  # (k + 1, window states) the trellis, in multiples of `scalars.unit`, rounded down
    chosen: IntArray  # at each depth, the bit last tried
    spent: IntArray  # the cost of the bits chosen above each depth
    state: IntArray  # the window's values with those bits
    pivots: WordArray  # all the pivots' values with those bits
    best: IntArray  # the bits of the best solution


@inner_kernel
def _add_item(counts: FloatArray, share: float) -> float:
    """Update the counts of sets, by their cost in bins, for an item with this share of the target. Return the sum."""
    size = int(min(share, 1.0) * _BINS + 0.5)
    sets = 0.0
    for total in range(_BINS - 1, size - 1, -1):
        counts[total] = min(counts[total] + counts[total - size], 1e30)
    for total in range(_BINS):
        sets += counts[total]
    return sets


@kernel
def _plan(cost: IntArray, pivot_cost: IntArray, target: int, counts: FloatArray) -> tuple[float, int]:
    """Return the least estimated work of proving a target, and the window that gives it. `counts` starts as zeros."""
    counts[0] = sets = 1.0
    for bit in range(len(cost)):
        if cost[bit] < target:
            sets = _add_item(counts, cost[bit] / target)
    best = (_WORK_PER_STEP * sets, 0)
    for window in range(1, len(pivot_cost) + 1):
        size = (len(cost) + 1) * 2.0**window
        if size > min(best[0], _MAX_TRELLIS_BYTES):
            break
        sets = _add_item(counts, pivot_cost[len(pivot_cost) - window] / target)
        work = size + _WORK_PER_STEP * _STEPS_PER_SET * sets / 2.0**window
        if work < best[0]:
            best = (work, window)
    return best


@kernel
def _fill_trellis(walk: _Walk, window: int) -> None:
    ahead = walk.ahead
    unit = walk.scalars.unit
    k = len(walk.cost)
    ahead[k, 0] = 0
    for place in range(window):
        cost = walk.pivot_cost[len(walk.pivot_cost) - window + place] // unit
        for state in range(1 << place):
            ahead[k, state | 1 << place] = min(ahead[k, state] + cost, 255)
    for bit in range(k - 1, -1, -1):
        here = ahead[bit]
        later = ahead[bit + 1]
        key = np.uint64(walk.keys[bit])
        cost = walk.cost[bit] // unit
        for state in range(1 << window):
            here[state] = min(later[state], later[np.uint64(state) ^ key] + cost)


@kernel
def _walk(walk: _Walk, steps: int) -> None:
    """Go on depth-first for about this many steps. `scalars.depth` is -1 once every set is tried."""
    scalars = walk.scalars
    columns = walk.columns
    cost = walk.cost
    chosen = walk.chosen
    pivots = walk.pivots
    ahead = walk.ahead
    depth = scalars.depth
    target = scalars.target
    unit = scalars.unit
    words = columns.shape[1]
    taken = 0
    while depth >= 0 and taken < steps:
        bit = chosen[depth]
        spent = walk.spent[depth]
        state = walk.state[depth]
        deeper = False
        while not deeper and bit + 1 < len(cost) and spent + max(cost[bit + 1], unit * ahead[bit + 1, state]) < target:
            bit += 1
            taken += 1
            total = spent + cost[bit]
            count = 0
            if total + unit * ahead[bit + 1, state ^ walk.keys[bit]] >= target:
                continue
            deeper = bit + 1 < len(cost) and total + cost[bit + 1] < target
            for word in range(words):
                count += popcount(pivots[depth, word] ^ columns[bit, word])
            if total + walk.least[count] < target:
                for word in range(words):
                    ones = pivots[depth, word] ^ columns[bit, word]
                    while ones:
                        total += walk.pivot_cost[64 * word + lowest_one(ones)]
                        ones &= ones - np.uint64(1)
                if total < target:
                    target = total
                    scalars.found = depth + 1
                    chosen[depth] = bit
                    for level in range(depth + 1):
                        walk.best[level] = chosen[level]
        if deeper:
            chosen[depth] = chosen[depth + 1] = bit
            walk.spent[depth + 1] = spent + cost[bit]
            walk.state[depth + 1] = state ^ walk.keys[bit]
            for word in range(words):
                pivots[depth + 1, word] = pivots[depth, word] ^ columns[bit, word]
        depth += 1 if deeper else -1
    scalars.depth = depth
    scalars.target = target
    scalars.steps = taken


def planned(cost: IntArray, pivot_cost: IntArray, target: int) -> tuple[float, int]:
    """Return the estimated work of proving a target, and the window for it. Both costs are in rising order."""
    return _plan(cost, pivot_cost, max(target, 1), np.zeros(_BINS))


class Enumeration:
    """The enumeration of one frame. `form` must have taken its pivots in order of rising cost."""

    def __init__(self, form: Systematic, units: IntArray) -> None:
        self.form = form
        self._cost = units[form.information]
        self._pivot_cost = units[form.pivots]
        self.work = self.window = 0

    def _planned(self, target: int) -> tuple[float, int]:
        return planned(self._cost, self._pivot_cost, target)

    def estimate(self, target: int) -> float:
        """Estimate the work of proving a target."""
        return self._planned(target)[0]

    def start(self, target: int) -> None:
        form = self.form
        k = len(self._cost)
        rank = len(self._pivot_cost)
        columns = form.columns(k)
        base = form.syndrome[:rank]
        scalars = record(_SCALARS)
        base_cost = int(self._pivot_cost @ base)
        scalars["target"] = min(target, base_cost)
        scalars["found"] = 0 if base_cost < target else -1
        scalars["unit"] = max(0, scalars["target"]) // 255 + 1
        self.window = self._planned(min(target, base_cost))[1]
        chosen, spent, state, best = np.zeros((4, k + 1), np.int64)
        pivots = np.empty((k + 1, columns.shape[1]), np.uint64)
        powers = 1 << np.arange(self.window)
        chosen[0] = -1
        state[0] = base[rank - self.window :] @ powers
        pivots[0] = form.packed(base)
        keys = gf2.unpack(columns, rank)[:, rank - self.window :] @ powers
        least = np.concatenate([[0], self._pivot_cost.cumsum()])
        ahead = np.empty((k + 1, 2**self.window + 64), np.uint8)  # the margin keeps the rows in different cache sets
        self._walk = _Walk(
            scalars, columns, keys, self._cost, self._pivot_cost, least, ahead, chosen, spent, state, pivots, best
        )
        _fill_trellis(self._walk, self.window)
        self.work += ahead.size

    def advance(self, work: int) -> BitArray | None:
        """Go on for about this much work, and return a solution below the target if one turned up."""
        scalars = self._walk.scalars
        _walk(self._walk, max(1, work // _WORK_PER_STEP))
        self.work += _WORK_PER_STEP * int(scalars["steps"])
        found = scalars["found"]
        scalars["found"] = -1
        return self.form.solution(self._walk.best[:found], self._walk.columns) if found >= 0 else None

    def proven(self) -> int | None:
        """Return the bound, once every set is tried: the target, or the cost of a solution below it."""
        return int(self._walk.scalars["target"]) if self._walk.scalars["depth"] < 0 else None
