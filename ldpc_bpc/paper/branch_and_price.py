"""`bp`, `bprs` and `bpc`: one engine, with different pricings and starts, and with or without cuts."""

import dataclasses
import functools
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from ldpc_bpc.core.codes.code import Code, generator_of
from ldpc_bpc.core.codes.tanner_graph import build_graph
from ldpc_bpc.core.problem.any_solution import load_elimination_kernels, offer_any_solution
from ldpc_bpc.core.problem.method import Job, Outcome, count
from ldpc_bpc.core.problem.problem import Incumbent
from ldpc_bpc.exact.relaxation.costs import Quantiser
from ldpc_bpc.exact.relaxation.decoding_lp import DecodingLp
from ldpc_bpc.exact.root_stage import RootStage, load_root_kernels, outcome_of
from ldpc_bpc.iterative.primal import Primal
from ldpc_bpc.paper.alg5_random_sum import RandomSumOptions, load_random_sum_kernels, random_sum
from ldpc_bpc.paper.alg6_odd_sets import load_pricing_kernel
from ldpc_bpc.paper.engine import Cuts, Plugins, branch_price_and_cut
from ldpc_bpc.paper.master import Master
from ldpc_bpc.paper.pricings.admm import AdmmPricing, ProbingPricing
from ldpc_bpc.paper.pricings.boxstep import BoxstepPricing
from ldpc_bpc.paper.pricings.compact_lp import Relaxation
from ldpc_bpc.paper.pricings.pricing import Pricing, SimplexPricing
from ldpc_bpc.paper.pricings.prober import load_probing_kernels
from ldpc_bpc.paper.program import Program, solve_program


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


class Bp:
    """Branch-and-price from the zero word, with no heuristic."""

    Options: type = BpOptions

    def __init__(self, code: Code, options: BpOptions, trials: int = 0, cuts: Cuts = "none") -> None:
        self._code = code
        self._pricing = options.pricing
        self._cuts = cuts
        self._trials = trials
        self._quantiser = Quantiser(code, use_parity=False)
        if options.pricing == "admm":
            self._lp = DecodingLp(build_graph(code))
            load_root_kernels()
        load_elimination_kernels()
        load_pricing_kernel()
        if trials:
            load_random_sum_kernels()
            generator_of(code)  # the code keeps it

    def _run_on_admm(self, make_pricing: Callable[[Master, Relaxation], Pricing], program: Program) -> Plugins | None:
        """The root's bound comes first, and may spare building the model, which takes a second on a long word."""
        relaxation = Relaxation(program, self._lp)
        if not relaxation.bound_root():
            return None
        return branch_price_and_cut(program, lambda master: make_pricing(master, relaxation), self._cuts)

    def _run(self, program: Program) -> Plugins | None:
        if self._pricing == "admm":
            return self._run_on_admm(AdmmPricing, program)
        pricing = BoxstepPricing if self._pricing == "boxstep" else SimplexPricing
        return branch_price_and_cut(program, pricing, self._cuts)

    def solve(self, job: Job) -> Outcome:
        incumbent = Incumbent(job.problem)
        if not offer_any_solution(incumbent, job.budget):
            return Outcome(None, math.inf)
        job.report(Outcome(incumbent.error))
        if self._trials and incumbent.error is not None:
            budget = dataclasses.replace(job.budget, time_limit=HEURISTICS.random_sum_share * job.budget.time_limit)
            random_sum(incumbent.error, incumbent, self._trials, job.seed, budget)
        return solve_program(self._run, self._quantiser, incumbent, job)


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
        if warm:
            load_probing_kernels()

    def solve(self, job: Job) -> Outcome:
        if self._stage is None:
            return super().solve(job)
        primal = self._stage.find_word(job)
        bounds = self._stage.bound(job, primal)
        if not bounds.closed and not primal.converged:
            job.report(outcome_of(bounds))
            primal.improve(HEURISTICS.first_search * min(self._code.n, HEURISTICS.max_first_search_bits) ** 2)
            if primal.incumbent.error is not None:
                bounds.offer(primal.incumbent.error)
        outcome = outcome_of(bounds)
        if outcome.proven or outcome.lower_bound == math.inf or job.budget.spent():
            return outcome
        pricing = functools.partial(ProbingPricing, search_words=functools.partial(_search_words, primal))
        solve = functools.partial(self._run_on_admm, pricing)
        return solve_program(solve, self._stage.quantiser, primal.incumbent, job, outcome.lower_bound)
