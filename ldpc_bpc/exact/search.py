"""The exact search of a frame, or of a case of a distance: the primal search and the proof, in turn."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass

from ldpc_bpc.core.budget import Budget
from ldpc_bpc.core.codes.code import Code
from ldpc_bpc.core.kernels.jit import kernel_loader
from ldpc_bpc.core.problem.method import Job, Outcome
from ldpc_bpc.core.problem.received import sample_problem
from ldpc_bpc.exact.bounds import Bounds
from ldpc_bpc.exact.deepening import Deepening, Schedule
from ldpc_bpc.exact.enumeration.enumeration_prover import EnumerationProver
from ldpc_bpc.exact.root_stage import RootStage, load_root_kernels, outcome_of
from ldpc_bpc.exact.tree.threaded_tree import Tree
from ldpc_bpc.exact.tree.tree_prover import TreeProver
from ldpc_bpc.iterative.primal import Primal


@dataclass(frozen=True)
class ShareParameters:
    """The primal search's work over the proof's."""

    if_trusted: float = 0.01  # `near-ml` would have stopped
    if_likely_best: float = 0.06  # sum-product converged, or the pass under way would prove the incumbent
    if_it_stands_out: float = 0.3
    if_doubtful: float = 1.5
    if_out_of_reach: float = 6.0  # no proof is in sight, so a better word is all that can be had
    out_of_reach_work: float = 1e11  # of the last pass: a few minutes
    patience_work: float = 2e8  # until the proof has had this, it is as likely to meet the best word


@dataclass(frozen=True)
class SearchParameters:
    near_gap: float = 10.0  # in typical costs. If sum-product converged this near the LP, the last pass goes first
    at_once_work: float = 5e7  # for that try


SHARE = ShareParameters()
SEARCH = SearchParameters()
# The passes before the last add a fifth to its work.
SCHEDULE = Schedule(pass_growth=6.0, leap=100.0, trial=0.1)


def primal_share(primal: Primal, deepening: Deepening) -> float:
    """Return the work that the primal search gets for each unit that the proof has had."""
    if primal.work and primal.trusts_its_word():
        return SHARE.if_trusted
    if deepening.is_last_pass or primal.converged:
        return SHARE.if_likely_best
    if primal.stands_out():
        return SHARE.if_it_stands_out
    if deepening.work_to_close > SHARE.out_of_reach_work and deepening.work > SHARE.patience_work:
        return SHARE.if_out_of_reach
    return SHARE.if_doubtful


class ExactSearch:
    """For one code. It does not heed logical rows: its bound holds for the wanted words, but its word may be none."""

    def __init__(self, code: Code, threads: int = 1) -> None:
        self.stage = RootStage(code)
        self.tree = Tree(self.stage.lp.root, threads)

    def _close_gap(self, job: Job, primal: Primal, bounds: Bounds, final_target: int) -> Iterator[float]:
        lp = self.stage.lp
        enumeration = EnumerationProver(bounds, job.budget)
        deepening = Deepening(bounds, [TreeProver(self.tree, bounds, lp), enumeration], SCHEDULE, max(lp.work, 1))
        slices = deepening.slices(final_target)
        target = min(bounds.upper, final_target)
        is_near = target - bounds.lower < SEARCH.near_gap * bounds.costs.typical
        if primal.converged and is_near and enumeration.estimate(target) > SEARCH.at_once_work:
            # Early passes would save nothing: one of a few nodes takes as long as one of a few hundred.
            slices = itertools.chain(self.tree.search(bounds, target, SEARCH.at_once_work), slices)
        while bounds.lower < min(bounds.upper, final_target) and not bounds.too_coarse:
            if primal.is_due:
                before = primal.work
                if (solution := primal.step()) is not None:
                    bounds.offer(solution)
                yield primal.work - before
            elif bounds.nodes_left > 0:
                work = next(slices)
                primal.allow(work * primal_share(primal, deepening))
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


@kernel_loader
def load_search_kernels() -> None:
    load_root_kernels()
    job = Job(sample_problem(), Budget(), 0)
    search = ExactSearch(job.problem.code)
    bounds = search.stage.bound(job, search.stage.find_word(job))
    next(search.tree.search(bounds, bounds.upper, math.inf))
    next(EnumerationProver(bounds, job.budget).prove(bounds.upper, math.inf))
