"""Random Sum, the paper's Algorithm 5: the nearest of many random codewords."""

import math
from dataclasses import dataclass

import numpy as np

from ldpc_bpc.core.algebra import gf2
from ldpc_bpc.core.arrays import BitArray, FloatArray, WordArray
from ldpc_bpc.core.budget import SLICE_WORK, Budget
from ldpc_bpc.core.codes.code import Code, generator_of
from ldpc_bpc.core.kernels.jit import kernel, kernel_loader
from ldpc_bpc.core.kernels.simd import lowest_one
from ldpc_bpc.core.problem.any_solution import load_elimination_kernels, offer_any_solution
from ldpc_bpc.core.problem.method import Job, Outcome, count
from ldpc_bpc.core.problem.problem import Incumbent
from ldpc_bpc.core.problem.received import sample_problem


@kernel
def cheapest_row(patterns: WordArray, cost: FloatArray) -> int:
    """Return which of these packed error patterns costs least."""
    best = 0
    least = math.inf
    for index in range(len(patterns)):
        total = 0.0
        for word in range(patterns.shape[1]):
            ones = patterns[index, word]
            while ones:
                total += cost[64 * word + lowest_one(ones)]
                ones &= ones - np.uint64(1)
        if total < least:
            best = index
            least = total
    return best


def random_sum(start: BitArray, incumbent: Incumbent, trials: int, seed: int, budget: Budget) -> None:
    """Offer the best of `trials` solutions, each the solution `start` plus a random sum of generator rows."""
    code = incumbent.problem.code
    generator = generator_of(code)
    random = np.random.default_rng(seed)
    batch = 1 + 8 * SLICE_WORK // (generator.size + 16 * code.n)
    for done in range(0, trials, batch):
        messages = random.integers(0, 2, (min(batch, trials - done), code.k), np.uint8)
        patterns = np.repeat(gf2.pack(start[None]), len(messages), axis=0)
        gf2.combine(messages, generator, patterns)
        incumbent.offer(gf2.unpack(patterns[cheapest_row(patterns, incumbent.problem.cost)], code.n))
        if budget.spent():
            break


@kernel_loader
def load_random_sum_kernels() -> None:
    problem = sample_problem()
    random_sum(problem.hard, Incumbent(problem), 1, 0, Budget())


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
