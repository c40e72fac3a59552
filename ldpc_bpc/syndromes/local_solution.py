"""Some error that explains a syndrome, in time that grows only with the size of a local H. It reads no clock."""

import math
from dataclasses import dataclass

import numpy as np

from ldpc_bpc.core.algebra.sparse_elimination import solve_sparsely
from ldpc_bpc.core.arrays import BitArray, FloatArray
from ldpc_bpc.core.budget import Budget
from ldpc_bpc.core.codes.code import Code
from ldpc_bpc.core.kernels.jit import kernel_loader
from ldpc_bpc.iterative.min_sum import correction, min_sum


@dataclass(frozen=True)
class RankingParameters:
    iterations: int = 4  # of min-sum
    scale: float = 0.625  # of its messages


RANKING = RankingParameters()


def local_solution(code: Code, costs: FloatArray, syndrome: BitArray, work: float = math.inf) -> tuple[int, BitArray]:
    """Eliminate the bits in the order of min-sum's posteriors. Return what `solve_sparsely` does."""
    usable = np.flatnonzero(costs < math.inf)
    llr = costs / max(costs[usable].max(initial=0), 1e-300)
    posterior = min_sum(code, llr, syndrome, correction(RANKING.scale), RANKING.iterations, Budget())
    return solve_sparsely(code, syndrome, usable[np.argsort(posterior[usable])], work)


@kernel_loader
def load_local_kernels() -> None:
    local_solution(Code([[1]]), np.ones(1), np.ones(1, np.uint8))
