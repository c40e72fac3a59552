"""Ordered enumeration: an exact search that needs no relaxation, and so suits short and dense codes.

With the cheapest independent bits as pivots, a solution is fixed by its other bits, and costs at least what they
cost. So trying every set of them that costs less than a target proves that target. Those are the dearest bits,
so the sets are few, and how many is known beforehand.
"""

from typing import NamedTuple

import numpy as np

from ldpc_bpc.arrays import BitArray, FloatArray, IntArray, Record, WordArray, record
from ldpc_bpc.codes.systematic import Systematic
from ldpc_bpc.compiled.jit import kernel
from ldpc_bpc.compiled.simd import lowest_one, popcount

PATTERNS_PER_NODE = 4096
"""How many sets count as one node of work."""
_BINS = 96
_SCALARS = np.dtype([("target", "i8"), ("depth", "i8"), ("found", "i8"), ("patterns", "i8")])


class _Walk(NamedTuple):
    at: Record
    columns: WordArray  # (k, words)
    cost: IntArray  # (k,) rising
    pivot_cost: IntArray  # rising
    least: IntArray  # least[w] is the cost of the w cheapest pivots
    chosen: IntArray  # at each depth, the bit last tried
    spent: IntArray  # the cost of the bits chosen above each depth
    pivots: WordArray  # the pivots' values with those bits
    best: IntArray  # the bits of the best solution


@kernel
def _count_sets(cost: IntArray, target: int, counts: FloatArray) -> float:
    """Estimate how many sets of these rising costs total less than `target`. `counts` starts as zeros."""
    counts[0] = 1.0
    for bit in range(len(cost)):
        if cost[bit] >= target:
            break
        size = int(cost[bit] / target * _BINS + 0.5)
        for total in range(_BINS - 1, size - 1, -1):
            counts[total] = min(counts[total] + counts[total - size], 1e30)
    sets = 0.0
    for total in range(_BINS):
        sets += counts[total]
    return sets


@kernel
def _walk(walk: _Walk, patterns: int) -> None:
    """Try about this many more sets, depth-first. `at.depth` is -1 once all are tried."""
    at, columns, cost, chosen, pivots = walk.at, walk.columns, walk.cost, walk.chosen, walk.pivots
    depth, target, words, tried = at.depth, at.target, columns.shape[1], 0
    while depth >= 0 and tried < patterns:
        bit, spent, deeper = chosen[depth] + 1, walk.spent[depth], False
        while bit < len(cost) and spent + cost[bit] < target and not deeper:
            total, count = spent + cost[bit], 0
            for word in range(words):
                count += popcount(pivots[depth, word] ^ columns[bit, word])
            if total + walk.least[count] < target:
                for word in range(words):
                    ones = pivots[depth, word] ^ columns[bit, word]
                    while ones:
                        total += walk.pivot_cost[64 * word + lowest_one(ones)]
                        ones &= ones - np.uint64(1)
                if total < target:
                    target, at.found, chosen[depth] = total, depth + 1, bit
                    for level in range(depth + 1):
                        walk.best[level] = chosen[level]
            deeper = bit + 1 < len(cost) and spent + cost[bit] + cost[bit + 1] < target
            bit += 1
            tried += 1
        if deeper:
            chosen[depth] = chosen[depth + 1] = bit - 1
            walk.spent[depth + 1] = spent + cost[bit - 1]
            for word in range(words):
                pivots[depth + 1, word] = pivots[depth, word] ^ columns[bit - 1, word]
        depth += 1 if deeper else -1
    at.depth, at.target = depth, target
    at.patterns += tried


class Enumeration:
    """The enumeration of one frame. `form` must have taken its pivots in order of rising cost."""

    def __init__(self, form: Systematic, units: IntArray) -> None:
        self.form = form
        self._cost, self._pivot_cost = units[form.information], units[form.pivots]
        self.work_per_pattern = 3 + len(form.pivots) // 64
        self.patterns = 0

    def work(self, target: int) -> float:
        """Estimate the work of proving a target."""
        return self.work_per_pattern * _count_sets(self._cost, target, np.zeros(_BINS))

    def start(self, target: int) -> None:
        form, k = self.form, len(self._cost)
        columns, base = form.columns(k), form.syndrome[: len(form.pivots)]
        chosen, spent, best = np.zeros((3, k + 1), np.int64)
        pivots = np.empty((k + 1, columns.shape[1]), np.uint64)
        chosen[0], pivots[0] = -1, form.packed(base)
        least = np.concatenate([[0], self._pivot_cost.cumsum()])
        at, base_cost = record(_SCALARS), int(self._pivot_cost @ base)
        at["target"], at["found"] = min(target, base_cost), 0 if base_cost < target else -1
        self._walk = _Walk(at, columns, self._cost, self._pivot_cost, least, chosen, spent, pivots, best)

    def advance(self, work: int) -> BitArray | None:
        """Go on for about this much work, and return a solution below the target if one turned up."""
        at = self._walk.at
        at["patterns"] = 0
        _walk(self._walk, max(1, work // self.work_per_pattern))
        self.patterns += int(at["patterns"])
        found, at["found"] = at["found"], -1
        return self.form.solution(self._walk.best[:found], self._walk.columns) if found >= 0 else None

    def proven(self) -> int | None:
        """Return the bound, once every set is tried: the target, or the cost of a solution below it."""
        return int(self._walk.at["target"]) if self._walk.at["depth"] < 0 else None
