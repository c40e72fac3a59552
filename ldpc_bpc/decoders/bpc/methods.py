"""`bp`, `bprs` and `bpc`: one engine, with different starts and with or without cuts."""

import functools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ldpc_bpc.arrays import BitArray, FloatArray
from ldpc_bpc.codes.code import Code, checks_of
from ldpc_bpc.codes.frame import Incumbent
from ldpc_bpc.decoders.bpc.engine import Engine, branch_price_and_cut
from ldpc_bpc.decoders.mip import Program, solve_program
from ldpc_bpc.decoders.protocol import Job, NoOptions, Outcome
from ldpc_bpc.decoders.random_sum import RandomSumOptions
from ldpc_bpc.decoders.root import RootStage, outcome_of, warm_up
from ldpc_bpc.heuristics import random_sum, start
from ldpc_bpc.relaxation.costs import Quantiser
from ldpc_bpc.relaxation.cuts import odd_set_cuts
from ldpc_bpc.relaxation.local import cheap_local_codewords

_COLUMNS_PER_CHECK = 12
_NEARNESS = 1.0  # weighs a column's distance from ADMM's solution against its reduced cost
_FIRST_SEARCH = 200  # work on the incumbent before SCIP starts, for each squared bit of length, up to 1000 bits


@dataclass(frozen=True)
class BpcOptions:
    warm_start: bool = True  # from the root stage; without it, Random Sum and depth-first search, as in the paper
    redundant_checks: bool = True
    t_max: int = RandomSumOptions.t_max


def _seed_columns(costs: FloatArray, program: Program) -> Iterator[tuple[int, BitArray]]:
    """Yield the local codewords that are cheapest under these costs on the edges of the error pattern."""
    checks = checks_of(program.code)
    costs = np.where(program.hard[checks.members], -costs, costs)
    for check, parity in enumerate(program.parity.tolist()):
        own = costs[checks.start[check] : checks.start[check + 1]]
        for subset in cheap_local_codewords(own, parity, _COLUMNS_PER_CHECK):
            yield check, subset


class Bp:
    """Branch-and-price from the zero word and the empty local codewords."""

    Options: type = NoOptions

    def __init__(self, code: Code, options: object, engine: Engine | None = None, trials: int = 0) -> None:
        self._code, self._engine, self._trials = code, engine or Engine(), trials
        self._quantiser = Quantiser(code, use_parity=False)
        start.prepare()
        odd_set_cuts(checks_of(code), np.zeros(code.m, np.uint8), np.zeros(code.n))  # loads the pricing kernel
        if trials:
            random_sum.prepare(code)

    def solve(self, job: Job) -> Outcome:
        incumbent = Incumbent(job.frame)
        if not start.offer_any_solution(self._code, incumbent, job.budget):
            return Outcome(None, math.inf)
        if self._trials and incumbent.error is not None:
            random_sum.random_sum(self._code, incumbent.error, incumbent, self._trials, job.seed, job.budget)
        return solve_program(
            functools.partial(branch_price_and_cut, self._engine), self._quantiser, incumbent, job.budget
        )


class Bprs(Bp):
    """Branch-and-price, with Random Sum's best word as the first incumbent."""

    Options = RandomSumOptions

    def __init__(self, code: Code, options: RandomSumOptions) -> None:
        super().__init__(code, options, trials=options.t_max)


class Bpc(Bp):
    """Branch-price-and-cut. By default it starts from the root stage's word, bound and multipliers."""

    Options = BpcOptions

    def __init__(self, code: Code, options: BpcOptions) -> None:
        engine = Engine(cuts=True, redundant_checks=options.redundant_checks)
        super().__init__(code, options, engine, trials=0 if options.warm_start else options.t_max)
        self._stage = RootStage(code) if options.warm_start else None
        if options.warm_start:
            warm_up()

    def solve(self, job: Job) -> Outcome:
        if self._stage is None:
            return super().solve(job)
        primal = self._stage.find_word(job)
        prover = self._stage.bound(job, primal)
        if not prover.closed and not primal.converged:
            primal.improve(_FIRST_SEARCH * min(self._code.n, 1000) ** 2)
        outcome = outcome_of(prover)
        if outcome.proven or outcome.lower_bound == math.inf or job.budget.spent():
            return outcome
        costs = prover.root_multipliers() + _NEARNESS * (0.5 - prover.root_solution()[checks_of(self._code).members])
        engine = Engine(
            cuts=True,
            redundant_checks=self._engine.redundant_checks,
            depth_first=False,
            first_columns=functools.partial(_seed_columns, costs),
            search_words=None if primal.converged else primal.improve,
        )
        solve = functools.partial(branch_price_and_cut, engine)
        return solve_program(solve, self._stage.quantiser, primal.incumbent, job.budget, outcome.lower_bound)
