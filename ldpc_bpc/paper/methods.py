"""`bp`, `bprs` and `bpc`: branch-and-price with different pricings and starts, and with or without cuts."""

import dataclasses
import functools
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar, Literal

from ldpc_bpc.core.codes.code import Code, generator_of
from ldpc_bpc.core.codes.tanner_graph import build_graph
from ldpc_bpc.core.problem.any_solution import any_solution
from ldpc_bpc.core.problem.method import Job, Method, Outcome, count
from ldpc_bpc.core.problem.problem import Incumbent
from ldpc_bpc.exact.relaxation.costs import Quantiser
from ldpc_bpc.exact.relaxation.decoding_lp import DecodingLp
from ldpc_bpc.exact.root_stage import RootStage, outcome_of
from ldpc_bpc.iterative.primal import Primal
from ldpc_bpc.paper.alg4_branch_and_price import branch_and_price
from ldpc_bpc.paper.alg5_random_sum import RandomSumOptions, random_sum
from ldpc_bpc.paper.alg6_odd_sets import Cuts
from ldpc_bpc.paper.pricings.admm import branch_and_price_by_admm
from ldpc_bpc.paper.pricings.boxstep import branch_and_price_by_boxstep
from ldpc_bpc.paper.pricings.probing import branch_and_price_with_probing
from ldpc_bpc.paper.program import solve_program


@dataclass(frozen=True)
class HeuristicParameters:
    random_sum_share: float = 0.2  # of the time limit, at most
    first_search: int = 200  # work on the incumbent before SCIP starts, for each squared bit of length
    max_first_search_bits: int = 1000
    share: float = 0.1  # the primal search's work over the tree's, if the incumbent is likely the best word
    share_in_doubt: float = 3.0


HEURISTICS = HeuristicParameters()


@dataclass(frozen=True)
class BpOptions:
    pricing: Literal["admm", "boxstep", "simplex"] = "admm"


@dataclass(frozen=True)
class BprsOptions(BpOptions):
    t_max: int = count(RandomSumOptions.t_max)


@dataclass(frozen=True)
class BpcOptions(BprsOptions):
    warm_start: bool = True  # with ADMM's pricing: from the root stage, with probing. Otherwise from Random Sum
    redundant_checks: bool = True


class Bp(Method):
    """Branch-and-price from the zero word, with no heuristic."""

    Options: ClassVar[type] = BpOptions

    def __init__(self, code: Code, options: BpOptions, trials: int = 0, cuts: Cuts = "none") -> None:
        self._code = code
        self._cuts = cuts
        self._trials = trials
        self._quantiser = Quantiser(code, use_parity=False)
        self._run: Callable[..., None] = branch_and_price
        if options.pricing == "boxstep":
            self._run = branch_and_price_by_boxstep
        elif options.pricing == "admm":
            self._lp = DecodingLp(build_graph(code))
            self._run = functools.partial(branch_and_price_by_admm, decoding_lp=self._lp)
        if trials:
            generator_of(code)  # the code keeps it

    def solve(self, job: Job) -> Outcome:
        if (first := any_solution(job.problem, job.budget)).lower_bound == math.inf:
            return first
        incumbent = Incumbent(job.problem, first.error)
        job.report(Outcome(incumbent.error))
        if self._trials and incumbent.error is not None:
            budget = dataclasses.replace(job.budget, time_limit=HEURISTICS.random_sum_share * job.budget.time_limit)
            random_sum(incumbent.error, incumbent, self._trials, job.seed, budget)
        return solve_program(functools.partial(self._run, cuts=self._cuts), self._quantiser, incumbent, job)


class Bprs(Bp):
    """Branch-and-price, with Random Sum's best word as the first incumbent."""

    Options = BprsOptions

    def __init__(self, code: Code, options: BprsOptions) -> None:
        super().__init__(code, options, trials=options.t_max)


def _search_words(primal: Primal, work: float) -> None:
    is_likely_best = primal.converged or primal.stands_out()
    primal.improve(work * (HEURISTICS.share if is_likely_best else HEURISTICS.share_in_doubt))


class Bpc(Bp):
    """Branch-price-and-cut. By default it starts from the root stage's word and bound, and probes."""

    Options = BpcOptions

    def __init__(self, code: Code, options: BpcOptions) -> None:
        warm = options.warm_start and options.pricing == "admm"
        cuts: Cuts = "redundant checks" if options.redundant_checks else "rows"
        super().__init__(code, options, trials=0 if warm else options.t_max, cuts=cuts)
        self._stage = RootStage(code) if warm else None

    def solve(self, job: Job) -> Outcome:
        if self._stage is None:
            return super().solve(job)
        primal = self._stage.find_word(job)
        bounds = self._stage.bound(job, primal)
        if not bounds.closed and not primal.converged:
            job.report(outcome_of(bounds))
            primal.improve(HEURISTICS.first_search * min(self._code.n, HEURISTICS.max_first_search_bits) ** 2)
            bounds.offer(primal.incumbent.error)
        outcome = outcome_of(bounds)
        if outcome.proven or outcome.lower_bound == math.inf or job.budget.spent():
            return outcome
        search_words = functools.partial(_search_words, primal)
        solve = functools.partial(
            branch_and_price_with_probing, cuts=self._cuts, decoding_lp=self._lp, search_words=search_words
        )
        return solve_program(solve, self._stage.quantiser, primal.incumbent, job, outcome.lower_bound)
