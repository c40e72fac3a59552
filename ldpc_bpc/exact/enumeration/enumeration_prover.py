"""The enumeration as a prover, and the proof by elimination that there is no solution."""

import functools
import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ldpc_bpc.core.algebra.systematic import Systematic, make_systematic
from ldpc_bpc.core.arrays import IntArray
from ldpc_bpc.core.budget import SLICE_WORK, Budget
from ldpc_bpc.exact.bounds import Bounds
from ldpc_bpc.exact.enumeration.ordered_enumeration import WORK_PER_NODE, Enumeration, planned
from ldpc_bpc.exact.prover import Slices
from ldpc_bpc.exact.relaxation.lagrangian import INFINITE


@dataclass(frozen=True)
class EnumerationParameters:
    max_size: int = 2**19  # m * n. The checker's limit is higher
    always_eliminated: int = 2**15 - 1  # m * n
    hopeless_work: float = 1e13  # some hours. A larger H is not eliminated for an enumeration that would take this


ENUMERATION = EnumerationParameters()


def _by_rising_cost(bounds: Bounds, budget: Budget) -> Systematic | None:
    problem = bounds.incumbent.problem
    order = np.argsort(problem.cost, kind="stable")
    usable = int(np.count_nonzero(bounds.costs.usable))
    return make_systematic(problem.code, problem.syndrome, order, usable, budget, track=bounds.proof is not None)


def refute(bounds: Bounds, budget: Budget) -> None:
    """Prove that there is no solution, if that is so."""
    form = _by_rising_cost(bounds, budget)
    if form is not None and len(rows := form.contradictions()):
        bounds.begin_proof()
        bounds.raise_lower(INFINITE, lambda: {"contradiction": form.sources(rows[0])})


def _claim(enumeration: Enumeration, target: int) -> dict[str, Any]:
    form = enumeration.form
    checks = [form.sources(row) for row in range(len(form.pivots))]
    fields = {"target": target, "window": enumeration.window, "pivots": form.pivots.tolist(), "checks": checks}
    return {"enumeration": fields}


class EnumerationProver:
    """For one problem."""

    def __init__(self, bounds: Bounds, budget: Budget) -> None:
        self._code = bounds.incumbent.problem.code
        self._bounds = bounds
        self._budget = budget
        self._estimates: dict[int, float] = {}

    @cached_property
    def _enumeration(self) -> Enumeration | None:
        form = _by_rising_cost(self._bounds, self._budget)
        return None if form is None or len(form.contradictions()) else Enumeration(form, self._bounds.costs.units)

    @cached_property
    def _rising_costs(self) -> IntArray:
        costs = self._bounds.costs
        return np.sort(costs.units[costs.usable == 1])

    def _estimate(self, target: int) -> float:
        m = self._code.m
        size = m * self._code.n
        if size > ENUMERATION.max_size:
            return math.inf
        if size > ENUMERATION.always_eliminated:
            # Spare the elimination if even the cheapest bits as pivots would leave far too many sets.
            costs = self._rising_costs
            if planned(costs[m:], costs[:m], target)[0] > ENUMERATION.hopeless_work:
                return math.inf
        return self._enumeration.estimate(target) if self._enumeration else math.inf

    def estimate(self, target: int) -> float:
        if target not in self._estimates:
            self._estimates[target] = self._estimate(target)
        return self._estimates[target]

    def prove(self, target: int, allowance: float) -> Slices:
        """The estimate is near the truth, so a pass is either declined at once or made to its end."""
        if self.estimate(target) > allowance or (enumeration := self._enumeration) is None:
            return False
        bounds = self._bounds
        counted = enumeration.work
        enumeration.start(min(target, bounds.upper) - bounds.costs.step + 1)
        proven = None
        while proven is None:
            room = bounds.nodes_left * WORK_PER_NODE
            bounds.offer(enumeration.advance(int(min(SLICE_WORK, room))))
            bounds.nodes += enumeration.work // WORK_PER_NODE - counted // WORK_PER_NODE
            if (proven := enumeration.proven()) is not None:
                bounds.begin_proof()
                bounds.raise_lower(proven, functools.partial(_claim, enumeration, proven))
            yield enumeration.work - counted
            counted = enumeration.work
        return True
