"""Soft values in other conventions, as LLRs."""

import math
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from ldpc_bpc.core.arrays import FloatArray
from ldpc_bpc.core.codes.code import as_numbers
from ldpc_bpc.core.errors import InputError, shown
from ldpc_bpc.core.kernels.jit import kernel

Soft = Literal["llr", "negated", "probability"]
"""What soft values hold: log P(0)/P(1), its negative, or P(1)."""

_LOG_2 = 0.6931471805599453
_ROOT_2 = 1.4142135623730951
_TERMS = 12  # of the series for atanh, whose argument is at most 0.172


@kernel
def _log_odds(probabilities: FloatArray, llrs: FloatArray) -> None:
    """Set `llrs` to log((1 - p) / p), to a few units in the last place.

    A library's logarithm differs from one processor to the next, and a certificate names its frame by a hash. So
    this uses only +, -, * and /, which IEEE 754 fixes to the last digit. docs/certificates.md gives the same steps.
    """
    for index, p in enumerate(probabilities):
        if p in (0, 1):
            llrs[index] = math.inf if p == 0 else -math.inf
            continue
        upper, upper_exponent = math.frexp(1 - p)
        lower, lower_exponent = math.frexp(p)
        doublings = upper_exponent - lower_exponent
        if upper > _ROOT_2 * lower:
            lower *= 2
            doublings += 1
        elif lower > _ROOT_2 * upper:
            upper *= 2
            doublings -= 1
        ratio = (upper - lower) / (upper + lower)
        series = 0.0
        for term in range(_TERMS - 1, -1, -1):
            series = series * (ratio * ratio) + 1 / (2 * term + 1)
        llrs[index] = doublings * _LOG_2 + 2 * ratio * series


def llrs_of_probabilities(probabilities: ArrayLike, name: str) -> FloatArray:
    """Return the LLRs of bits that are 1 with these probabilities."""
    array = np.array(as_numbers(probabilities, name), np.float64, order="C")
    if not np.all((array >= 0) & (array <= 1)):
        wrong = array[~((array >= 0) & (array <= 1))].flat[0]
        raise InputError(f"{name} must lie between 0 and 1, not {wrong:g}")
    llrs = np.empty_like(array)
    _log_odds(array.reshape(-1), llrs.reshape(-1))
    return llrs


def as_llrs(values: ArrayLike, soft: Soft) -> ArrayLike:
    if soft == "llr":
        return values
    if soft == "negated":
        return -as_numbers(values, "llr").astype(np.float64)
    if soft == "probability":
        return llrs_of_probabilities(values, "with soft as probability, each value")
    raise InputError(f"soft must be one of {', '.join(get_args(Soft))}, not {shown(soft)}")
