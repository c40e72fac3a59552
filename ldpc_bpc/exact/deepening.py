"""The scheduler: iterative deepening, which chooses each pass's target and its prover.

A depth-first search needs almost no memory, but proves nothing until it ends. So the lower bound rises in passes,
each a few times as costly as the last, and leaps to the incumbent once that is in reach. Work grows exponentially
with the target, so the early passes add little.
"""

import math
from collections.abc import Generator, Iterator, Sequence
from dataclasses import dataclass

from ldpc_bpc.exact.bounds import Bounds
from ldpc_bpc.exact.prover import Prover
from ldpc_bpc.exact.relaxation.lagrangian import INFINITE


@dataclass(frozen=True)
class Schedule:
    pass_growth: float  # the aim for one pass's work over the last one's
    leap: float  # go for the incumbent at once if that should take at most this many times the last pass
    trial: float  # the share of a pass that goes first to the prover that should lose, which corrects its forecast
    max_odds: float = math.inf  # it gets none if it should take this many times as long
    max_stride: float = math.inf  # from the lower bound to a target, over that bound
    precision: float = 1 / 16  # of a target, over its distance from the lower bound


class Deepening:
    """The passes of one problem, whose lower bound has taken `work` so far.

    Attributes:
        work: Of all the passes so far.
        work_after_pass: An estimate of `work` at the end of the pass under way.
        is_last_pass: Whether the pass under way would close the gap.
    """

    def __init__(self, bounds: Bounds, provers: Sequence[Prover], schedule: Schedule, work: float) -> None:
        self._bounds = bounds
        self._provers = provers
        self._schedule = schedule
        self._last_work = self.work = self.work_after_pass = work
        self.is_last_pass = False

    def _estimate(self, target: int) -> float:
        return min(prover.estimate(target) for prover in self._provers)

    def _target_within(self, work: float, last_target: int) -> int:
        """Bisect for the highest target that some prover should reach with this much work."""
        lower = self._bounds.lower
        costs = self._bounds.costs
        low = costs.round_up(lower + 1)
        for prover in self._provers:
            if prover.estimate(low) > work:
                continue
            high = last_target
            while high - low > max(costs.step, self._schedule.precision * (low - lower)):
                middle = costs.round_up((low + high) // 2)
                if prover.estimate(middle) <= work:
                    low = middle
                else:
                    high = middle
        return low

    def _make_pass(self, target: int) -> Generator[int, None, Prover]:
        """The two best provers take turns, each with the greater of their estimates. Return the one that finished."""
        prover, rival, *_ = sorted(self._provers, key=lambda prover: prover.estimate(target))
        trial = self._schedule.trial * prover.estimate(target)
        has_a_chance = rival.estimate(target) <= self._schedule.max_odds * prover.estimate(target)
        if trial and has_a_chance and (yield from rival.prove(target, trial)):
            return rival
        while not (yield from prover.prove(target, max(prover.estimate(target), rival.estimate(target)))):
            prover, rival = rival, prover
        return prover

    def _passes(self, final_target: int) -> Iterator[int]:
        bounds = self._bounds
        while bounds.lower < (last_target := min(bounds.upper, final_target)):
            target = last_target
            if self._estimate(last_target) > self._schedule.leap * self._last_work:
                target = self._target_within(self._schedule.pass_growth * self._last_work, last_target)
            if self._schedule.max_stride < math.inf:
                stride = max(1, int(self._schedule.max_stride * bounds.lower))
                target = min(target, bounds.costs.round_up(bounds.lower + stride))
            self.is_last_pass = target == last_target
            self.work_after_pass = self.work + self._estimate(target)
            yield 0  # the search for words may go first, and lower the target
            target = min(target, bounds.upper)
            prover = yield from self._make_pass(target)
            if bounds.lower >= target:
                self._last_work = max(self._last_work, prover.estimate(target))

    def slices(self, final_target: int = INFINITE) -> Iterator[int]:
        """Raise the lower bound to the upper one, or to `final_target`. Yields the work of each slice."""
        for work in self._passes(final_target):
            self.work += work
            yield work
