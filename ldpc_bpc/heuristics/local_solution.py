"""Some error that explains a syndrome, in time that grows only with the size of a local H. It reads no clock."""

import math
from dataclasses import dataclass

import numpy as np

from ldpc_bpc.algebra.sparse import Sparse, checks_of, span
from ldpc_bpc.algebra.sparse_elimination import solve_sparsely
from ldpc_bpc.arrays import BitArray, FloatArray
from ldpc_bpc.codes.code import Code
from ldpc_bpc.compiled.jit import KernelConstants, kernel, kernel_loader


@dataclass(frozen=True)
class RankingParameters(KernelConstants):
    iterations: int = 4  # of min-sum
    scale: float = 0.625  # of its messages


RANKING = RankingParameters()

_SURE = 1e6


@kernel
def _min_sum(checks: Sparse, syndrome: BitArray, posterior: FloatArray, messages: FloatArray) -> None:
    """Turn costs into posterior LLRs, check by check. `messages` (ones,) starts at zero."""
    for _ in range(RANKING.iterations):
        for check in range(len(syndrome)):
            first, end = span(checks, check)
            least = second = _SURE
            is_odd = syndrome[check] != 0
            for edge in range(first, end):
                incoming = messages[edge] = posterior[np.uint32(checks.members[edge])] - messages[edge]
                is_odd ^= incoming < 0
                second = min(second, max(least, abs(incoming)))
                least = min(least, abs(incoming))
            for edge in range(first, end):
                incoming = messages[edge]
                size = RANKING.scale * (second if abs(incoming) == least else least)
                messages[edge] = -size if is_odd != (incoming < 0) else size
                posterior[np.uint32(checks.members[edge])] = incoming + messages[edge]


def local_solution(code: Code, costs: FloatArray, syndrome: BitArray, work: float = math.inf) -> tuple[int, BitArray]:
    """Eliminate the bits in the order of min-sum's posteriors. Return what `solve_sparsely` does."""
    usable = np.flatnonzero(costs < math.inf)
    posterior = np.minimum(costs / max(costs[usable].max(initial=0), 1e-300), _SURE)
    _min_sum(checks_of(code), syndrome, posterior, np.zeros(code.ones))
    return solve_sparsely(code, syndrome, usable[np.argsort(posterior[usable].astype(np.float32))], work)


@kernel_loader
def load_local_kernels() -> None:
    local_solution(Code([[1]]), np.ones(1), np.ones(1, np.uint8))
