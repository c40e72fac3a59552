"""Brouwer and Zimmermann's enumeration as a prover, with symmetry in place of further information sets.

A window is a set of bits that determines the others, so it holds an information set. If s windows together hold at most
the part c of any orbit, a word of weight W has on average at most c W / s ones in a window, over all its images. So
some image has no more than that in some window, and it is enough to list those words.

A window that is larger than an information set has more ones to try, but its further bits are checks, which a table
of subsets meets without trial (Dumer, 1991). The plan with the least work weighs the two.
"""

import functools
import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from ldpc_bpc.core.algebra import gf2
from ldpc_bpc.core.algebra.sparse import packed_checks
from ldpc_bpc.core.arrays import IntArray
from ldpc_bpc.core.parallel.shards import Task, Workers
from ldpc_bpc.distance.cases import Cases
from ldpc_bpc.distance.sharded_prover import Notes, ShardedProver
from ldpc_bpc.distance.windows.window_search import MAX_KEY_BITS, WindowPass, best_tail, window_of
from ldpc_bpc.exact.bounds import Bounds


@dataclass(frozen=True)
class WindowParameters:
    max_dimension: int = 300
    max_entries: int = 2**26  # m * n
    counts: tuple[int, ...] = 1, 2, 3, 4, 6, 8, 12  # of windows
    window_work: float = 3e6  # to set one up
    max_work: float = 1e16


WINDOWS = WindowParameters()


class _Plan(NamedTuple):
    work: float
    windows: int
    size: int  # of each
    ones: int


_NO_PLAN = _Plan(math.inf, 0, 0, 0)


class WindowProver(ShardedProver):
    def __init__(self, bounds: Bounds, workers: Workers, notes: Notes, cases: Cases) -> None:
        super().__init__(bounds, workers, notes)
        self._cases = cases
        self._code = code = cases.problem.code
        is_small = code.n - code.m <= WINDOWS.max_dimension and code.m * code.n <= WINDOWS.max_entries
        self._is_possible = is_small and 0 < code.k <= WINDOWS.max_dimension
        self._orbit_sizes = np.unique(cases.orbits.degrees(), return_counts=True)
        self._plan = functools.cache(self._best_plan)
        self._overrun = 1.0  # of the work, where the windows did not turn out as planned

    def _planned(self, count: int, size: int, ones: int) -> _Plan:
        work = best_tail(size, size - self._code.k, ones, self._code.n)[1]
        return _Plan(count * (work + WINDOWS.window_work + self._code.m * self._code.n), count, size, ones)

    def _largest_window(self, count: int, ones: int, max_weight: int) -> int:
        """Return the size at which this many even windows hold less than count (ones + 1) / W of each orbit."""
        sizes, orbits = self._orbit_sizes
        held = np.minimum((sizes * count * (ones + 1) - 1) // max_weight, count * sizes)
        return min(int(held @ orbits) // count, self._code.k + MAX_KEY_BITS)

    def _best_plan(self, max_weight: int) -> _Plan:
        if not self._is_possible or max_weight < 1:
            return _NO_PLAN
        k = self._code.k
        plans = [self._planned(1, k, k)]  # the whole code
        fewest = max_weight * k // self._code.n
        for count in WINDOWS.counts:
            for ones in range(fewest, min(fewest + 4, k)):
                size = self._largest_window(count, ones, max_weight)
                plans += [self._planned(count, own, ones) for own in range(size, k - 1, -3)[:4]]
        return min(plans) if min(plans).work < WINDOWS.max_work else _NO_PLAN

    def estimate(self, target: int) -> float:
        return self._overrun * self._plan(target - self._bounds.costs.step).work

    def _learn(self, target: int, work: int, complete: bool) -> None:
        if not complete and work >= self.estimate(target):
            self._overrun *= 2

    def _furthest(self, target: int) -> int:
        """A list of the whole code serves every target."""
        plan = self._plan(target - self._bounds.costs.step)
        return self._bounds.upper if plan.ones == self._code.k else target

    def _pivots(self, plan: _Plan) -> list[IntArray]:
        """Return the bits outside each window: independent columns, from the orbits that are held most so far."""
        code = self._code
        orbit, orbits = self._cases.orbit, self._cases.orbits
        sizes = orbits.degrees()
        random = np.random.default_rng(0)
        held = plan.windows * sizes
        outside: list[IntArray] = []
        for _ in range(plan.windows):
            shuffled = np.lexsort((random.random(code.n), orbit))
            earlier = np.arange(code.n) - orbits.start[orbit[shuffled]]  # in the same orbit
            share = (held[orbit[shuffled]] - earlier) / sizes[orbit[shuffled]]
            order = shuffled[np.lexsort((random.random(code.n), -share))]
            pivots = gf2.eliminate(packed_checks(code, order), code.n)
            outside.append(order[pivots[: code.n - plan.size]])
            held = held - np.bincount(orbit[outside[-1]], minlength=len(sizes))
        return outside

    def _windows(self, max_weight: int) -> tuple[list[IntArray], int]:
        """Return the bits outside each window, and the ones that must be tried in them."""
        plan = self._plan(max_weight)
        outside = self._pivots(plan)
        sizes = self._cases.orbits.degrees()
        held = plan.windows * sizes - np.bincount(self._cases.orbit[np.concatenate(outside)], minlength=len(sizes))
        most = max(Fraction(*pair) for pair in set(zip(held.tolist(), sizes.tolist(), strict=True)))
        return outside, min(math.floor(most * max_weight / plan.windows), plan.size)

    def task(self, max_weight: int) -> Task:
        outside, ones = self._windows(max_weight)
        windows = tuple(window_of(self._cases.problem, pivots) for pivots in outside)
        return WindowPass(windows, ones, max_weight)

    def claim(self, max_weight: int) -> dict[str, Any]:
        outside, ones = self._windows(max_weight)
        return {"proof": "windows", "windows": [pivots.tolist() for pivots in outside], "ones": ones}
