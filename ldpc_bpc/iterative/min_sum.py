"""Layered min-sum, in single precision.

A check takes its last message off each bit's posterior. It sends a bit the sign that would satisfy it, with the size
max(0, scale * least - offset), where `least` is the smallest size among its other bits. The next check sees the new
posteriors at once (Hocevar, 2004).
"""

from typing import NamedTuple

import numpy as np

from ldpc_bpc.core.algebra.sparse import Sparse, checks_of, span
from ldpc_bpc.core.arrays import BitArray, FloatArray
from ldpc_bpc.core.budget import SLICE_WORK, Budget
from ldpc_bpc.core.codes.code import Code
from ldpc_bpc.core.kernels.jit import inner_kernel, kernel

SURE = np.float32(1e6)  # the largest message. A larger one would round the channel's LLR out of a posterior
KNOWN = 1e30  # the largest prior
_ZERO = np.float32(0)
_WORK_PER_EDGE = 4


class Correction(NamedTuple):
    scale: np.float32
    offset: np.float32


def correction(scale: float, offset: float = 0.0) -> Correction:
    return Correction(np.float32(scale), np.float32(offset))


@inner_kernel
def _sweep(checks: Sparse, syndrome: BitArray, rule: Correction, posterior: FloatArray, message: FloatArray) -> None:
    for check in range(len(syndrome)):
        first, end = span(checks, check)
        least = second = SURE
        is_odd = syndrome[check] != 0
        for edge in range(first, end):
            incoming = message[edge] = posterior[np.uint32(checks.members[edge])] - message[edge]
            is_odd ^= incoming < 0
            second = min(second, max(least, abs(incoming)))
            least = min(least, abs(incoming))
        to_the_least = max(rule.scale * second - rule.offset, _ZERO)
        to_the_others = max(rule.scale * least - rule.offset, _ZERO)
        for edge in range(first, end):
            incoming = message[edge]
            size = to_the_others if abs(incoming) > least else to_the_least
            message[edge] = -size if is_odd != (incoming < 0) else size
            posterior[np.uint32(checks.members[edge])] = incoming + message[edge]


@inner_kernel
def _is_solution(checks: Sparse, syndrome: BitArray, posterior: FloatArray) -> bool:
    for check in range(len(syndrome)):
        is_odd = syndrome[check] != 0
        for edge in range(*span(checks, check)):
            is_odd ^= posterior[np.uint32(checks.members[edge])] < 0
        if is_odd:
            return False
    return True


@kernel
def _iterate(
    checks: Sparse, syndrome: BitArray, rule: Correction, posterior: FloatArray, message: FloatArray, iterations: int
) -> bool:
    for _ in range(iterations):
        _sweep(checks, syndrome, rule, posterior, message)
        if _is_solution(checks, syndrome, posterior):
            return True
    return False


def min_sum(
    code: Code, llr: FloatArray, syndrome: BitArray, rule: Correction, iterations: int, budget: Budget
) -> FloatArray:
    """Turn LLRs of "no error" into posteriors. It stops as soon as the negative ones solve H e = syndrome."""
    posterior = np.minimum(llr, KNOWN).astype(np.float32)
    message = np.zeros(code.ones, np.float32)
    stride = max(1, SLICE_WORK // (_WORK_PER_EDGE * (code.ones + code.m) + 1))
    for done in range(0, iterations, stride):
        if _iterate(checks_of(code), syndrome, rule, posterior, message, min(stride, iterations - done)):
            break
        if budget.spent():
            break
    return posterior
