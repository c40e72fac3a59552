"""Algorithm 7. The paper calls it Gallager A, though it is single-bit flipping, not message passing."""

import math
from dataclasses import dataclass

import numpy as np

from ldpc_bpc.core.algebra.sparse import Sparse, bits_of
from ldpc_bpc.core.arrays import BitArray, FloatArray
from ldpc_bpc.core.budget import SLICE_WORK
from ldpc_bpc.core.codes.code import Code
from ldpc_bpc.core.kernels.jit import kernel
from ldpc_bpc.core.problem.method import Job, Method, Outcome, count


@dataclass(frozen=True)
class GallagerOptions:
    iterations: int = count(500)


@kernel
def flip_bits(bits: Sparse, cost: FloatArray, unsatisfied: BitArray, error: BitArray, iterations: int) -> bool:
    """Flip the first bit with the most unsatisfied checks, while they are most of its checks. True if stuck or done."""
    for _ in range(iterations):
        worst = 0
        most = 0
        for bit in range(len(error)):
            count = 0
            for edge in range(bits.start[bit], bits.start[bit + 1]):
                count += unsatisfied[bits.members[edge]]
            if count > most and cost[bit] < math.inf:
                worst = bit
                most = count
        if 2 * most <= bits.start[worst + 1] - bits.start[worst]:
            return True
        error[worst] ^= 1
        for edge in range(bits.start[worst], bits.start[worst + 1]):
            unsatisfied[bits.members[edge]] ^= 1
    return False


class GallagerA(Method):
    Options = GallagerOptions

    def __init__(self, code: Code, options: GallagerOptions) -> None:
        self._code = code
        self._iterations = options.iterations

    def solve(self, job: Job) -> Outcome:
        code = self._code
        left = self._iterations
        error = np.zeros(code.n, np.uint8)
        unsatisfied = job.problem.syndrome.copy()
        while left > 0:
            now = min(left, 1 + SLICE_WORK // (code.ones + code.n))
            if flip_bits(bits_of(code), job.problem.cost, unsatisfied, error, now) or job.budget.spent():
                break
            left -= now
        return Outcome(error)
