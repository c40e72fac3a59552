"""The exact search of a frame, or of a case of a distance: the primal search and the proof, in turn."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from ldpc_bpc.core.algebra.sparse import is_dense
from ldpc_bpc.core.clock import set_up
from ldpc_bpc.core.codes.code import Code
from ldpc_bpc.core.problem.method import Job, Outcome
from ldpc_bpc.exact.bounds import Bounds
from ldpc_bpc.exact.deepening import Deepening, Schedule
from ldpc_bpc.exact.enumeration.enumeration_prover import EnumerationProver
from ldpc_bpc.exact.root_stage import RootStage, outcome_of
from ldpc_bpc.exact.tree.threaded_tree import Tree
from ldpc_bpc.exact.tree.tree_prover import TreeProver
from ldpc_bpc.iterative.primal import Primal


@dataclass(frozen=True)
class SearchParameters:
    """A share is the primal search's work over the proof's."""

    share_if_likely_best: float = 0.06  # sum-product converged, `near-ml` would stop, or the pass under way would prove
    share_if_it_stands_out: float = 0.3
    share_in_doubt: float = 1.5
    near_gap: float = 10.0  # in typical costs. If sum-product converged this near the LP, the last pass goes first
    at_once_work: float = 5e7  # for that try


SEARCH = SearchParameters()
# The passes before the last add a fifth to its work.
SCHEDULE = Schedule(pass_growth=6.0, leap=100.0, trial=0.1)
# The tree's forecast can be far too high on a sparse H, as with punctured bits. On a dense one it seldom is.
DENSE_SCHEDULE = Schedule(pass_growth=6.0, leap=100.0, trial=0.1, max_odds=100.0)


class ExactSearch:
    """For one code. It heeds no logical rows: its bound holds for nontrivial words, but its word may be trivial."""

    def __init__(self, code: Code, threads: int = 1, parameters: SearchParameters = SEARCH) -> None:
        self._parameters = parameters
        self._code = code
        self._threads = threads
        self._schedule = DENSE_SCHEDULE if is_dense(code) else SCHEDULE

    @cached_property
    @set_up()
    def stage(self) -> RootStage:
        """It is made when first needed: a circuit's shots seldom need it, and a long one's takes much memory."""
        return RootStage(self._code)

    @cached_property
    @set_up()
    def tree(self) -> Tree:
        return Tree(self.stage.lp.root, self._threads)

    def _primal_share(self, primal: Primal, deepening: Deepening) -> float:
        """Return the work that the primal search gets for each unit that the proof has had."""
        if deepening.is_last_pass or primal.converged or (primal.allowance.spent and primal.trusts_its_word()):
            return self._parameters.share_if_likely_best
        return self._parameters.share_if_it_stands_out if primal.stands_out() else self._parameters.share_in_doubt

    def _close_gap(self, job: Job, primal: Primal, bounds: Bounds, final_target: int) -> Iterator[float]:
        lp = self.stage.lp
        enumeration = EnumerationProver(bounds, job.budget)
        deepening = Deepening(bounds, [TreeProver(self.tree, bounds, lp), enumeration], self._schedule, max(lp.work, 1))
        slices = deepening.slices(final_target)
        target = min(bounds.upper, final_target)
        is_near = target - bounds.lower < self._parameters.near_gap * bounds.costs.typical
        if primal.converged and is_near and enumeration.estimate(target) > self._parameters.at_once_work:
            # Early passes would save nothing: one of a few nodes takes as long as one of a few hundred.
            slices = itertools.chain(self.tree.search(bounds, target, self._parameters.at_once_work), slices)
        while bounds.lower < min(bounds.upper, final_target) and not bounds.too_coarse:
            if primal.is_due:
                before = primal.allowance.spent
                bounds.offer(primal.step())
                yield primal.allowance.spent - before
            elif bounds.nodes_left > 0:
                work = next(slices)
                primal.allowance.earn(work * self._primal_share(primal, deepening))
                yield work
            else:
                return

    def slices(self, job: Job, target: float = math.inf) -> Iterator[tuple[Outcome, float]]:
        """Prove the best word, or that none costs less than `target`.

        Yields what the root has reached, and then the same after each slice, with that slice's work.
        """
        primal = self.stage.find_word(job)
        outcome = Outcome(None)
        while True:
            known = outcome.lower_bound
            bounds = self.stage.bound(job, primal)
            bounds.nodes = outcome.nodes
            yield (outcome := outcome_of(bounds, known)), 0.0
            if not bounds.closed:
                for work in self._close_gap(job, primal, bounds, bounds.costs.in_units(target)):
                    job.budget.work += work
                    yield (outcome := outcome_of(bounds, known)), work
            if not bounds.too_coarse:
                return

    def solve(self, job: Job) -> Outcome:
        """Search until the best word is proven, or the budget is spent."""
        for outcome, _ in self.slices(job):
            if not outcome.proven:
                job.report(outcome)
            if job.budget.spent():
                break
        return outcome
