"""Random Sum as a method of its own."""

import math
from dataclasses import dataclass

from ldpc_bpc.codes.code import Code, generator_of
from ldpc_bpc.decoders.protocol import count
from ldpc_bpc.exact.job import Job, Outcome
from ldpc_bpc.heuristics.any_solution import load_elimination_kernels, offer_any_solution
from ldpc_bpc.heuristics.random_sums import load_random_sum_kernels, random_sum
from ldpc_bpc.problem.problem import Incumbent


@dataclass(frozen=True)
class RandomSumOptions:
    t_max: int = count(10_000)


class RandomSum:
    Options = RandomSumOptions

    def __init__(self, code: Code, options: RandomSumOptions) -> None:
        self._trials = options.t_max
        load_elimination_kernels()
        load_random_sum_kernels()
        generator_of(code)  # the code keeps it

    def solve(self, job: Job) -> Outcome:
        origin = Incumbent(job.problem)
        best = Incumbent(job.problem)
        if not offer_any_solution(origin, job.budget):
            return Outcome(None, math.inf)
        if origin.error is not None:
            random_sum(origin.error, best, self._trials, job.seed, job.budget)
        return Outcome(best.error)
