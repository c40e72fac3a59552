"""Algorithm 5: Random Sum, the nearest of many random codewords."""

import math
from dataclasses import dataclass

import numpy as np

from ldpc_bpc.core.algebra import gf2
from ldpc_bpc.core.arrays import BitArray, FloatArray, WordArray
from ldpc_bpc.core.budget import SLICE_WORK, Budget
from ldpc_bpc.core.codes.code import Code, generator_of
from ldpc_bpc.core.kernels.jit import kernel
from ldpc_bpc.core.kernels.simd import lowest_one
from ldpc_bpc.core.problem.any_solution import any_solution
from ldpc_bpc.core.problem.method import Job, Method, Outcome, count
from ldpc_bpc.core.problem.problem import Incumbent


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


@dataclass(frozen=True)
class RandomSumOptions:
    t_max: int = count(10_000)


class RandomSum(Method):
    Options = RandomSumOptions

    def __init__(self, code: Code, options: RandomSumOptions) -> None:
        self._trials = options.t_max
        generator_of(code)  # the code keeps it

    def solve(self, job: Job) -> Outcome:
        if (first := any_solution(job.problem, job.budget)).error is None:
            return first
        best = Incumbent(job.problem)
        random_sum(first.error, best, self._trials, job.seed, job.budget)
        return Outcome(best.error)
