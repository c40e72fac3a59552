"""Raises one frame's lower bound, by the tree search or by enumeration, and keeps the proof."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ldpc_bpc.arrays import BitArray
from ldpc_bpc.budget import SLICE_WORK, Budget
from ldpc_bpc.certificates.writer import Proof
from ldpc_bpc.codes.code import Code
from ldpc_bpc.codes.frame import Incumbent
from ldpc_bpc.codes.systematic import Systematic, make_systematic
from ldpc_bpc.relaxation.bound import FREE, INFINITE
from ldpc_bpc.relaxation.costs import IntegerCosts
from ldpc_bpc.search.enumeration import WORK_PER_NODE, Enumeration
from ldpc_bpc.search.forest import Forest
from ldpc_bpc.search.goal import take_solution
from ldpc_bpc.search.lp import DecodingLp, Effort

_MAX_ENUMERATED = 2**19  # m * n


class Prover:
    """`bound` is valid at all times, in the units of `costs`. It rises only when a proof is complete."""

    def __init__(
        self,
        code: Code,
        lp: DecodingLp,
        forest: Forest,
        incumbent: Incumbent,
        costs: IntegerCosts,
        budget: Budget,
        proof: Proof | None,
    ) -> None:
        self.lp, self.root = lp, lp.root
        self.code, self.forest, self.incumbent, self.costs = code, forest, incumbent, costs
        self.budget, self.proof, self._branched = budget, proof, False
        self.bound, self.work = 0, 0.0
        self.halted = False  # set it to stop the search as if its budget were spent
        self._enumeration: Enumeration | None = None
        self._seen = math.inf
        self._best = INFINITE if incumbent.error is not None else costs.round_up(int(costs.units.sum()) + 1)

    @property
    def best(self) -> int:
        """The cost to beat: that of the best solution, or more than any solution can cost."""
        if self.incumbent.cost < self._seen and self.incumbent.error is not None:
            self._seen, self._best = self.incumbent.cost, min(self._best, self.costs.total(self.incumbent.error))
        return self._best

    @property
    def closed(self) -> bool:
        return self.bound >= self.best

    @property
    def nodes(self) -> int:
        in_tree = self.forest.total("nodes") if self._branched else 0
        return in_tree + (self._enumeration.work // WORK_PER_NODE if self._enumeration else 0)

    def may_go_on(self) -> bool:
        return not self.halted and not self.budget.spent() and self.nodes < self.budget.node_limit

    def _take(self, solution: BitArray) -> None:
        # The rounded costs can rank two near ties the other way round, so the search keeps its own best.
        self._best = min(self._best, self.costs.total(solution))
        self.incumbent.offer(solution)

    def _raise_bound(self, bound: int, **argument: Any) -> None:
        bound = self.costs.round_up(bound)
        if self.incumbent.error is None and bound >= self._best:
            bound = INFINITE
        if bound > self.bound:
            self.bound = bound
            if self.proof:
                costs, rows = self.costs, self.costs.parity_rows
                argument |= {"exponent": costs.exponent, "cap": costs.cap}
                self.proof.commit(costs.real(bound), argument | ({} if rows is None else {"parity": rows.tolist()}))

    def solve_root(self, effort: Effort, warm: bool) -> None:
        """Bound the root by its LP. If `warm`, start from the incumbent."""
        root, error = self.root, self.incumbent.error
        start = error if warm and error is not None else np.zeros(self.code.n, np.uint8)
        self.lp.load(self.costs, self.incumbent.frame.syndrome, self.costs.usable * FREE, start, self.proof is not None)
        bound = self.lp.solve(self.best, effort, self.budget)
        if (solution := take_solution(root.goal)) is not None:
            self._take(solution)
        if self.proof:
            self.proof.begin()
            self.proof.add(root.node.log[: root.node.at["logged"]])
        self._raise_bound(bound)
        self.work += self.lp.work

    def refute(self) -> None:
        """Prove by elimination that there is no solution, if that is so."""
        form = self._by_rising_cost()
        if form is not None and len(rows := form.contradictions()):
            if self.proof:
                self.proof.begin()
            self._raise_bound(INFINITE, **({"contradiction": form.sources(rows[0])} if self.proof else {}))

    def _by_rising_cost(self) -> Systematic | None:
        usable, frame = self.costs.usable, self.incumbent.frame
        order, count = np.argsort(frame.cost, kind="stable"), int(np.count_nonzero(usable))
        return make_systematic(self.code, frame.syndrome, order, count, self.budget, track=self.proof is not None)

    def enumeration_work(self, target: int) -> float:
        """Estimate the work of proving a target by enumeration."""
        if self._enumeration is None and self.code.m * self.code.n <= _MAX_ENUMERATED:
            form = self._by_rising_cost()
            if form is not None and not len(form.contradictions()):
                self._enumeration = Enumeration(form, self.costs.units)
        return self._enumeration.estimate(target) if self._enumeration else math.inf

    def by_enumeration(self, target: int, meanwhile: Callable[[], None]) -> None:
        """Prove a target whose `enumeration_work` is finite, unless the budget runs out."""
        enumeration = self._enumeration
        assert enumeration is not None
        paid = enumeration.work
        enumeration.start(min(target, self.best) - self.costs.step + 1)
        while (bound := enumeration.proven()) is None:
            if not self.may_go_on():
                return
            room = (self.budget.node_limit - self.nodes) * WORK_PER_NODE
            if (solution := enumeration.advance(int(min(SLICE_WORK, room)))) is not None:
                self._take(solution)
            self.work, paid = self.work + enumeration.work - paid, enumeration.work
            meanwhile()
        argument = {}
        if self.proof:
            self.proof.begin()
            form = enumeration.form
            checks = [form.sources(row) for row in range(len(form.pivots))]
            argument["enumeration"] = {
                "target": bound,
                "window": enumeration.window,
                "pivots": form.pivots.tolist(),
                "checks": checks,
            }
        self._raise_bound(bound, **argument)

    def by_tree(self, target: int, work: float, meanwhile: Callable[[], None]) -> bool:
        """Try to prove a target with about this much work. Return whether the pass was completed."""
        forest, last_work = self.forest, self.work + work
        if not self._branched:
            forest.load(self.root, self.costs)
            self._branched = True
        if self.proof:
            self.proof.begin()
            self.proof.add(self.root.node.log[: self.root.at["forced"]])
        forest.start(target, self.best, self.proof)
        while self.may_go_on() and self.work < last_work:
            before = forest.total("work")
            done = forest.advance(target, self.best, last_work - self.work + 1, self.budget.node_limit - self.nodes)
            self.work += forest.total("work") - before
            for solution in forest.new_solutions():
                self._take(solution)
            if done:
                self._raise_bound(forest.least())
            if not self.closed:
                meanwhile()
            if done:
                return True
        return False
