"""Iterative deepening: which bound to prove next, and by which search.

A depth-first search needs almost no memory, but proves nothing until it ends. So the bound climbs a ladder of
targets, each a few times as costly as the last, and leaps to the incumbent once that is in reach. Work grows
exponentially with the target, so the lower rungs add little.
"""

import math
from collections.abc import Callable

from ldpc_bpc.relaxation.bound import INFINITE
from ldpc_bpc.search.prover import Prover

_RUNG = 6.0  # the aim for one pass's work over the last one's
_LEAP = 100.0  # go for the incumbent if it should take at most this many times the last pass
_FIRST_GROWTH = 2.0  # of log(work) for each typical cost, until two passes have been measured
_CHEAP = 300_000  # work that takes the tree only a few levels down
_TRIAL = 0.1  # the tree's share of a rung that the enumeration should win


class Ladder:
    def __init__(self, prover: Prover) -> None:
        self.prover = prover
        self.final = False  # whether the pass under way would close the gap
        self.work_to_close = 0.0  # an estimate
        self._height, self._work = max(prover.lp.value, 0.0), max(prover.work, 1.0)
        self._growth = _FIRST_GROWTH / prover.costs.typical

    def _tree_work(self, target: int) -> float:
        height = target - self.prover.costs.step
        return self._work * math.exp(min(max(self._growth * (height - self._height), 0.0), 100.0))

    def _learn(self, target: int, work: float) -> None:
        height = target - self.prover.costs.step
        if height > self._height:
            measured = math.log(max(work, 1.0) / self._work) / (height - self._height)
            self._growth = max(measured, self._growth / 2)
            self._height, self._work = height, max(work, self._work)

    def _next_target(self, reach: float, goal: int) -> int:
        """Return the highest target that one of the searches should prove with this much work."""
        prover, costs = self.prover, self.prover.costs
        height = self._height + math.log(reach / self._work) / self._growth
        low = min(costs.round_up(max(int(min(max(height, 0), goal)), prover.bound) + 1), goal)
        high = goal
        for _ in range(8 if prover.enumeration_work(low) <= reach else 0):
            middle = costs.round_up((low + high) // 2)
            low, high = (middle, high) if prover.enumeration_work(middle) <= reach else (low, middle)
        return low

    def climb(self, meanwhile: Callable[[], None], goal: float = math.inf) -> None:
        """Raise the bound to the incumbent's cost, or to `goal`, or until the budget runs out."""
        prover = self.prover
        last_work, ceiling = self._work, prover.costs.round_up(int(min(goal, INFINITE)))
        while prover.bound < (top := min(prover.best, ceiling)) and prover.may_go_on():
            last_work = max(last_work, self._work)
            self.work_to_close = min(self._tree_work(top), prover.enumeration_work(top))
            target = top if self.work_to_close <= _LEAP * last_work else self._next_target(_RUNG * last_work, top)
            self.final = target == top
            before, enumeration_work = prover.work, prover.enumeration_work(target)
            # The tree's work is only a guess, so it gets no more than the enumeration is known to need. Even when it
            # looks the dearer it gets a trial: otherwise a wrong guess would never be corrected.
            favoured = self._tree_work(target) < enumeration_work
            allowance = enumeration_work * (1 if favoured else _TRIAL)
            if allowance > _CHEAP:
                finished = prover.by_tree(target, allowance, meanwhile)
                if finished or favoured:
                    self._learn(min(target, prover.best), (prover.work - before) * (1 if finished else _RUNG))
                if finished or not prover.may_go_on():
                    continue
            prover.by_enumeration(target, meanwhile)
            last_work = max(prover.work - before, 2 * last_work)
