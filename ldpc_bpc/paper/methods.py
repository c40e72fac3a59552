"""`bp`, `bprs` and `bpc`: branch-and-price with different pricings and starts, and with or without cuts."""

import dataclasses
import functools
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import ClassVar, Literal

from ldpc_bpc.core.budget import Budget
from ldpc_bpc.core.codes.code import Code, generator_of
from ldpc_bpc.core.codes.tanner_graph import build_graph
from ldpc_bpc.core.errors import InputError
from ldpc_bpc.core.problem.any_solution import any_solution
from ldpc_bpc.core.problem.method import Job, Method, NoOptions, Outcome, count
from ldpc_bpc.core.problem.problem import Incumbent
from ldpc_bpc.exact.relaxation.costs import Quantiser
from ldpc_bpc.exact.relaxation.decoding_lp import DecodingLp
from ldpc_bpc.exact.root_stage import RootStage, outcome_of
from ldpc_bpc.iterative.methods import NearMl
from ldpc_bpc.iterative.primal import Primal
from ldpc_bpc.paper.alg4_branch_and_price import branch_and_price
from ldpc_bpc.paper.alg5_random_sum import RandomSumOptions, random_sum
from ldpc_bpc.paper.alg6_odd_sets import Cuts
from ldpc_bpc.paper.master import allow_pricing
from ldpc_bpc.paper.pricings.admm import branch_and_price_by_admm
from ldpc_bpc.paper.pricings.boxstep import BoxstepBranching, BoxstepPricer, branch_and_price_by_boxstep
from ldpc_bpc.paper.pricings.probing import branch_and_price_with_probing
from ldpc_bpc.paper.program import Program, solve_program
from ldpc_bpc.paper.scip_options import ScipOptions


@dataclass(frozen=True)
class HeuristicParameters:
    time_share: float = 0.2  # of the time limit, at most, for Random Sum or `near-ml`
    near_ml_nodes: int = 100_000  # as it has on its own
    # The rest are for the warm start with ADMM.
    first_search: int = 200  # work on the incumbent before SCIP starts, for each squared bit of length
    max_first_search_bits: int = 1000
    share: float = 0.1  # the primal search's work over the tree's, if the incumbent is likely the best word
    share_in_doubt: float = 3.0


HEURISTICS = HeuristicParameters()


@dataclass(frozen=True)
class BpOptions(ScipOptions):
    pricing: Literal["boxstep", "admm", "simplex"] = "boxstep"
    pricer: type[BoxstepPricer] | None = field(default=None, kw_only=True)
    branching: type[BoxstepBranching] | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        if (self.pricer or self.branching) and self.pricing != "boxstep":
            raise InputError(f"the options pricer and branching go with the pricing boxstep, not {self.pricing}")
        self.check_scip_options(allow_pricing)


@dataclass(frozen=True)
class BprsOptions(BpOptions):
    t_max: int = count(RandomSumOptions.t_max)


@dataclass(frozen=True)
class BpcOptions(BprsOptions):
    warm_start: bool = True  # from the word of `near-ml`, and not of Random Sum
    redundant_checks: bool = True


def _heuristics_budget(job: Job) -> Budget:
    time_limit = HEURISTICS.time_share * job.budget.time_limit
    return dataclasses.replace(job.budget, time_limit=time_limit, node_limit=HEURISTICS.near_ml_nodes)


class Bp(Method):
    """Branch-and-price from the zero word, with no heuristic."""

    Options: ClassVar[type] = BpOptions

    def __init__(self, code: Code, options: BpOptions, cuts: Cuts = "none") -> None:
        self._options = options
        self._quantiser = Quantiser(code, use_parity=False)
        self._run: Callable[[Program], None] = functools.partial(branch_and_price, cuts=cuts)
        if options.pricing == "boxstep":
            plugins = options.pricer or BoxstepPricer, options.branching or BoxstepBranching
            self._run = lambda program: branch_and_price_by_boxstep(program, cuts, *plugins)
        elif options.pricing == "admm":
            lp = DecodingLp(build_graph(code))
            self._run = functools.partial(branch_and_price_by_admm, cuts=cuts, decoding_lp=lp)

    def _improve(self, incumbent: Incumbent, job: Job) -> None:
        """Look for a better word than the first, before SCIP starts."""

    def solve(self, job: Job) -> Outcome:
        self._options.start_frame()
        if (first := any_solution(job.problem, job.budget)).lower_bound == math.inf:
            return first
        incumbent = Incumbent(job.problem, first.error)
        job.report(Outcome(incumbent.error))
        self._improve(incumbent, job)
        return solve_program(self._run, self._quantiser, incumbent, job, self._options)


class Bprs(Bp):
    """Branch-and-price, with Random Sum's best word as the first incumbent."""

    Options: ClassVar[type] = BprsOptions

    def __init__(self, code: Code, options: BprsOptions, cuts: Cuts = "none") -> None:
        super().__init__(code, options, cuts)
        self._trials = options.t_max
        generator_of(code)  # the code keeps it

    def _improve(self, incumbent: Incumbent, job: Job) -> None:
        if incumbent.error is not None:
            random_sum(incumbent.error, incumbent, self._trials, job.seed, _heuristics_budget(job))


class _FromNearMl(Bp):
    """It takes the word of `near-ml`, and nothing else."""

    def __init__(self, code: Code, options: BpcOptions, cuts: Cuts) -> None:
        super().__init__(code, options, cuts)
        self._near_ml = NearMl(code, NoOptions())

    def _improve(self, incumbent: Incumbent, job: Job) -> None:
        def take(reached: Outcome) -> None:
            before = incumbent.cost
            incumbent.offer(reached.error)
            if incumbent.cost < before:
                job.report(Outcome(incumbent.error))

        take(self._near_ml.solve(Job(job.problem, _heuristics_budget(job), job.seed, report=take)))


def _search_words(primal: Primal, work: float) -> None:
    is_likely_best = primal.converged or primal.stands_out()
    primal.improve(work * (HEURISTICS.share if is_likely_best else HEURISTICS.share_in_doubt))


class _FromRootStage(Method):
    """With ADMM it takes the root's bound too, probes, and goes on with the search of `near-ml` between nodes."""

    def __init__(self, code: Code, options: BpcOptions, cuts: Cuts) -> None:
        self._options = options
        self._stage = RootStage(code)
        self._run = functools.partial(
            branch_and_price_with_probing, cuts=cuts, decoding_lp=DecodingLp(build_graph(code))
        )

    def solve(self, job: Job) -> Outcome:
        self._options.start_frame()
        stage = self._stage
        primal = stage.find_word(job)
        bounds = stage.bound(job, primal)
        if not bounds.closed and not primal.converged:
            job.report(outcome_of(bounds))
            primal.improve(HEURISTICS.first_search * min(stage.code.n, HEURISTICS.max_first_search_bits) ** 2)
            bounds.offer(primal.incumbent.error)
        outcome = outcome_of(bounds)
        if outcome.proven or outcome.lower_bound == math.inf or job.budget.spent():
            return outcome
        solve = functools.partial(self._run, search_words=functools.partial(_search_words, primal))
        return solve_program(solve, stage.quantiser, primal.incumbent, job, self._options, outcome.lower_bound)


class Bpc(Method):
    """Branch-price-and-cut: one of the above, with cuts."""

    Options = BpcOptions

    def __init__(self, code: Code, options: BpcOptions) -> None:
        warm = _FromRootStage if options.pricing == "admm" else _FromNearMl
        cuts: Cuts = "redundant checks" if options.redundant_checks else "rows"
        self._method: Method = warm(code, options, cuts) if options.warm_start else Bprs(code, options, cuts)

    def solve(self, job: Job) -> Outcome:
        return self._method.solve(job)
