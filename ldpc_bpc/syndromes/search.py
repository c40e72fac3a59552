"""A frame that is given as a syndrome goes to the search by groups first, and to the full search if that is slow."""

import dataclasses
import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ldpc_bpc.core.algebra.sparse import bits_of
from ldpc_bpc.core.allowance import Allowance
from ldpc_bpc.core.arrays import BitArray
from ldpc_bpc.core.budget import Budget
from ldpc_bpc.core.clock import set_up
from ldpc_bpc.core.codes.code import Code
from ldpc_bpc.core.problem.method import Job, Outcome
from ldpc_bpc.core.problem.problem import Problem
from ldpc_bpc.exact.search import ExactSearch
from ldpc_bpc.syndromes.local_solution import local_solution
from ldpc_bpc.syndromes.sweep import GroupSweep


@dataclass(frozen=True)
class HandOverParameters:
    most_events: float  # of a frame that goes to the groups, as a share of the checks
    head_start: int  # the groups' work, over the ones of H times a check's mean degree: 10 is about what ADMM takes
    share: float  # from then on, the groups' work over the full search's
    elimination_work: int  # to find any solution sparsely, for each one of H
    least_limit: int  # in work for each one of H. With less the full search could do nothing, and the groups get all
    time_share: float = 0.5  # of a longer limit, after which the head start ends too
    least_work: int = 30_000  # of a head start: what it takes to begin the full search
    untimed_work: int = 500_000  # of a head start at any limit: less than it takes to find a word otherwise
    group_work: int = 100_000  # for a group with its first prices: about what a small LP takes
    completes_words: bool = False  # whether elimination then completes the groups' solutions


CIRCUIT = HandOverParameters(
    most_events=1.0, head_start=300, share=20.0, elimination_work=1000, least_limit=2000, completes_words=True
)
CODE = HandOverParameters(most_events=0.125, head_start=5, share=0.0, elimination_work=100, least_limit=0)

_FEW_EVENTS = 512  # always go to the groups
_REPORT_WORK = 50_000_000


def is_like_a_circuit(code: Code) -> bool:
    """Whether H is sparse with many bits for each check, of which the groups' LPs need few, or is a long band."""
    if code.n >= 8 * code.m and 4 * code.ones <= code.m * code.n:
        return True
    bits = bits_of(code)
    used = np.flatnonzero(bits.degrees())
    spans = bits.members[bits.start[used + 1] - 1] - bits.members[bits.start[used]]
    return 16 * int(spans.sum()) < code.m * len(used)


def _better(problem: Problem, first: Outcome, second: Outcome) -> Outcome:
    """Join what two searches have reached. Their words are solutions."""
    if first.proven:
        return first
    if second.proven:
        return second
    words = [error for error in (first.error, second.error) if error is not None]
    higher = max(first, second, key=lambda outcome: outcome.lower_bound)
    return Outcome(min(words, key=problem.cost_of, default=None), higher.lower_bound, nodes=higher.nodes)


class SyndromeSearch:
    """For one code."""

    def __init__(self, code: Code, full_search: ExactSearch, policy: HandOverParameters | None = None) -> None:
        self._code = code
        self._full_search = full_search
        self._policy = policy or (CIRCUIT if is_like_a_circuit(code) else CODE)
        self._work = self._policy.least_work + self._policy.head_start * code.ones**2 // max(1, code.m)

    @cached_property
    @set_up()
    def _groups(self) -> GroupSweep:
        most_events = max(_FEW_EVENTS, int(self._policy.most_events * self._code.m))
        return GroupSweep(self._code, most_events, min(self._policy.group_work, self._work), self._work)

    def _slices(self, budget: Budget) -> Iterator[int]:
        """Yield the work of each slice of the groups' search."""
        counted = 0
        for work in self._groups.slices(budget.node_limit):
            budget.work += work - counted
            yield work - counted
            counted = work

    def _with_word(self, job: Job, outcome: Outcome, error: BitArray, unexplained: BitArray) -> Outcome:
        """Complete an error by elimination, so that it explains these checks too."""
        rest = local_solution(job.problem, unexplained, job.budget, self._policy.elimination_work)
        word = None if rest.error is None else rest.error ^ error
        return Outcome(word, max(outcome.lower_bound, rest.lower_bound), nodes=outcome.nodes)

    def _head_start(self, job: Job, slices: Iterator[int]) -> Outcome:
        budget = job.budget
        seconds = budget.time_limit
        if seconds * 1e9 > self._policy.least_limit * self._code.ones:
            seconds *= self._policy.time_share
        work = reported = 0
        for slice_work in slices:
            work += slice_work
            is_late = work > self._policy.untimed_work and budget.elapsed() >= seconds
            if work > self._work or is_late or budget.work >= budget.work_limit or budget.interrupted():
                break
            if work > reported + _REPORT_WORK:
                job.report(self._groups.reached(job.problem.cost)[0])
                reported = work
        outcome, *rest = self._groups.reached(job.problem.cost)
        return (
            self._with_word(job, outcome, *rest) if outcome.error is None and self._policy.completes_words else outcome
        )

    def _side_by_side(self, job: Job, slices: Iterator[int], best: Outcome) -> Outcome:
        """Give the full search slices of work, and the groups their share after each."""
        groups = Allowance()
        for outcome, work in self._full_search.slices(dataclasses.replace(job, first_word=best.error)):
            best = _better(job.problem, outcome, best)
            groups.earn(self._policy.share * work)
            if groups.covers() and not best.proven:
                while groups.covers() and not job.budget.spent():
                    groups.spent += next(slices, math.inf)
                best = _better(job.problem, self._groups.reached(job.problem.cost)[0], best)
            if best.proven or job.budget.spent():
                break
            job.report(best)
        return best

    def solve(self, job: Job) -> Outcome:
        problem = job.problem
        if self._groups.load(problem.cost, problem.syndrome):
            slices = self._slices(job.budget)
            best = self._head_start(job, slices)
            is_over = best.proven or best.lower_bound == math.inf or (best.error is not None and job.budget.spent())
            if job.proof:  # a certificate has no form for the groups' bound
                best = self._full_search.solve(dataclasses.replace(job, first_word=best.error))
            elif not is_over:
                best = self._side_by_side(job, slices, best)
        else:
            best = self._full_search.solve(job)
        if best.error is None and best.lower_bound < math.inf:
            last = self._with_word(job, best, np.zeros_like(problem.hard), problem.syndrome)
            return dataclasses.replace(last, lower_bound=best.lower_bound) if job.proof else last
        return best
