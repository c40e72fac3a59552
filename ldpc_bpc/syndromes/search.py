"""A frame that is given as a syndrome goes to the search by groups first, and to the full search if that is slow."""

import dataclasses
import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ldpc_bpc.core.algebra.sparse import bits_of
from ldpc_bpc.core.algebra.sparse_elimination import NO_SOLUTION, SOLVED
from ldpc_bpc.core.arrays import BitArray
from ldpc_bpc.core.budget import SLICE_WORK, Budget
from ldpc_bpc.core.codes.code import Code
from ldpc_bpc.core.problem.block import Block
from ldpc_bpc.core.problem.method import Job, Outcome
from ldpc_bpc.core.problem.problem import Problem
from ldpc_bpc.core.problem.result import Result
from ldpc_bpc.exact.search import ExactSearch
from ldpc_bpc.syndromes.local_solution import load_local_kernels, local_solution
from ldpc_bpc.syndromes.sparse_syndromes import SparseSyndromes, load_lp_kernels, load_sweep_kernels


@dataclass(frozen=True)
class HandOverParameters:
    most_events: float  # of a frame that goes to the groups, as a share of the checks
    head_start: int  # the groups' work, over the ones of H times a check's mean degree: 10 is about what ADMM takes
    share: float  # from then on, the groups' work over the full search's
    elimination_work: int  # to find any solution, for each one of H
    least_limit: int  # in work for each one of H. With less the full search could do nothing, and the groups get all
    time_share: float = 0.5  # of a longer limit, after which the head start ends too


CIRCUIT = HandOverParameters(most_events=1.0, head_start=300, share=20.0, elimination_work=1000, least_limit=2000)
CODE = HandOverParameters(most_events=0.125, head_start=5, share=0.0, elimination_work=100, least_limit=0)

_FEW_EVENTS = 512  # always go to the groups
_LEAST_WORK = 30_000  # of a head start: what it takes to begin the full search
_UNTIMED_WORK = 500_000  # of a head start at any limit: less than it takes to find a word otherwise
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

    def __init__(self, code: Code, threads: int) -> None:
        self._code = code
        self._threads = threads
        self._full_search: ExactSearch | None = None
        self._policy = policy = CIRCUIT if is_like_a_circuit(code) else CODE
        self._work = _LEAST_WORK + policy.head_start * code.ones**2 // max(1, code.m)
        self._quick_work = min(self._work, SLICE_WORK + 2 * code.ones)
        self._groups = SparseSyndromes(code, max(_FEW_EVENTS, int(policy.most_events * code.m)), self._work)
        self._under_way: tuple[Budget, Iterator[None]] | None = None  # a frame is known by its budget
        load_sweep_kernels()
        if policy is CIRCUIT:
            load_lp_kernels()
            load_local_kernels()
        else:
            self._full_search = ExactSearch(code, threads)

    def full_search(self, budget: Budget) -> ExactSearch:
        """A circuit's is made when first needed: its shots seldom need it, and a long one's takes much memory."""
        if self._full_search is None:
            with budget.paused():
                self._full_search = ExactSearch(self._code, self._threads)
        return self._full_search

    def decode_quickly(self, block: Block, index: int, budget: Budget) -> Result | None:
        """Return a frame's proven result if a little work gives that. Otherwise `solve` goes on from there."""
        llr = block.llrs[index]
        if not self._groups.load(llr, block.syndromes[index]):
            return None
        slices = self._groups.slices(budget)
        for _ in slices:
            if self._groups.work > self._quick_work or budget.spent():
                break
        self._under_way = budget, slices
        reached = self._groups.reached(llr)
        if not reached.is_proven:
            return None
        bound = min(reached.lower_bound, reached.objective)
        return Result(reached.error, "optimal", reached.objective, bound, budget.elapsed(), reached.nodes)

    def _any_solution(self, job: Job, syndrome: BitArray) -> Outcome:
        with job.budget.paused():
            load_local_kernels()
        code = job.problem.code
        state, error = local_solution(code, job.problem.cost, syndrome, self._policy.elimination_work * code.ones)
        return Outcome(error if state == SOLVED else None, math.inf if state == NO_SOLUTION else 0.0)

    def _reached(self, job: Job, with_word: bool = False) -> Outcome:
        """Return what the groups have reached. `with_word` completes their solutions by elimination."""
        reached = self._groups.reached(job.problem.cost)
        outcome = Outcome(None, reached.lower_bound, reached.is_proven, reached.nodes)
        if reached.objective < math.inf:
            outcome.error = reached.error
        elif with_word:
            rest = self._any_solution(job, reached.unexplained)
            outcome.error = None if rest.error is None else reached.error ^ rest.error
            outcome.lower_bound = max(outcome.lower_bound, rest.lower_bound)
        return outcome

    def _head_start(self, job: Job, slices: Iterator[None]) -> Outcome:
        budget = job.budget
        seconds = budget.time_limit
        if budget.work_left() > self._policy.least_limit * job.problem.code.ones:
            seconds *= self._policy.time_share
        reported = 0
        for _ in itertools.chain([None], slices):  # some may have been done already
            work = self._groups.work
            is_late = work > _UNTIMED_WORK and budget.elapsed() >= seconds
            if work > self._work or is_late or budget.work >= budget.work_limit or budget.interrupted():
                break
            if work > reported + _REPORT_WORK:
                job.report(self._reached(job))
                reported = work
        return self._reached(job, with_word=self._policy is CIRCUIT)

    def _side_by_side(self, job: Job, slices: Iterator[None], best: Outcome) -> Outcome:
        """Give the full search slices of work, and the groups their share after each."""
        budget = job.budget
        allowed = float(self._groups.work)
        for outcome, work in self.full_search(budget).slices(dataclasses.replace(job, first_word=best.error)):
            best = _better(job.problem, outcome, best)
            allowed += self._policy.share * work
            if self._groups.work < allowed and not best.proven:
                for _ in slices:
                    if self._groups.work >= allowed or budget.spent():
                        break
                best = _better(job.problem, self._reached(job), best)
            if best.proven or budget.spent():
                break
            job.report(best)
        return best

    def _slices_of(self, job: Job) -> Iterator[None] | None:
        """Return the groups' search of a frame, or None if it does not suit them."""
        if self._under_way and self._under_way[0] is job.budget:
            return self._under_way[1]
        if self._groups.load(job.problem.cost, job.problem.syndrome):
            return self._groups.slices(job.budget)
        return None

    def solve(self, job: Job) -> Outcome:
        problem = job.problem
        if slices := self._slices_of(job):
            best = self._head_start(job, slices)
            is_over = best.proven or best.lower_bound == math.inf or (best.error is not None and job.budget.spent())
            if job.proof:  # a certificate has no form for the groups' bound
                best = self.full_search(job.budget).solve(dataclasses.replace(job, first_word=best.error))
            elif not is_over:
                best = self._side_by_side(job, slices, best)
        else:
            best = self.full_search(job.budget).solve(job)
        if best.error is None and best.lower_bound < math.inf:
            last = self._any_solution(job, problem.syndrome)
            best.error = last.error
            if not job.proof:
                best.lower_bound = max(best.lower_bound, last.lower_bound)
        return best
