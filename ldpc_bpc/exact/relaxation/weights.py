"""A frame's costs as 16-bit weights, in which a proof holds for the true costs too.

The costs of a word's bits in error are rounded up, and all others down. A rival's weight then exceeds the word's by no
more than its true cost does. So a word that is optimal for the weights is optimal.
"""

import math

import numpy as np

from ldpc_bpc.core.arrays import BitArray, FloatArray, IntArray
from ldpc_bpc.core.kernels.jit import inner_kernel, int64
from ldpc_bpc.exact.relaxation.ascent import ASCENT, MAX_WEIGHT
from ldpc_bpc.exact.relaxation.lagrangian import INFINITE

TYPICAL_WEIGHT = 1536
_GRAIN = 64  # of the factor on the costs. With so few digits in it, small whole costs need no rounding
_FIXED_POINT = 2**30  # a sum of integers runs in vectors
_NEGLIGIBLE = 1e-290  # a fixed point for smaller costs would overflow
_SIZE = 2**63 - 1  # a float's digits, without its sign
_INFINITY = 0x7FF << 52


@inner_kernel
def _extremes(llr: FloatArray, ceiling: float) -> tuple[float, float]:
    """Return the least positive cost, and the greatest below `ceiling`. They are compared as integers, in vectors."""
    digits = llr.view(np.int64)
    limit = np.float64(ceiling).view(np.int64)
    least = _INFINITY
    most = 0
    for bit in range(len(digits)):
        size = digits[bit] & _SIZE
        least = min(least, size if size else _INFINITY)
        most = max(most, size if size < limit else 0)
    return np.int64(least).view(np.float64), np.int64(most).view(np.float64)


@inner_kernel
def _mean_cost(llr: FloatArray, most: float) -> tuple[float, bool]:
    """Return the mean of the positive costs up to `most`, and whether many are far below that mean."""
    total = count = cheap = 0
    scale = _FIXED_POINT / most
    for bit in range(len(llr)):
        cost = abs(llr[bit])
        total += int64(min(cost, most) * scale) if cost <= most else 0
        count += (cost > 0) & (cost <= most)
    mean = total / count / scale
    for bit in range(len(llr)):
        cheap += (abs(llr[bit]) > 0) & (abs(llr[bit]) < ASCENT.cheap * mean)
    return mean, cheap > ASCENT.cheap_part * count


@inner_kernel
def typical_cost(llr: FloatArray) -> tuple[float, bool]:
    """Return the mean of the positive costs, and whether they are all equal.

    Those that are far above the rest, as of shortened bits, do not count.
    """
    least, most = _extremes(llr, math.inf)
    while most > least + _NEGLIGIBLE:
        mean, is_skewed = _mean_cost(llr, most)
        if not is_skewed:
            return mean, False
        most = _extremes(llr, min(mean, most))[1]
    return most or 1.0, True


@inner_kernel
def round_costs(llr: FloatArray, error: BitArray, weight: IntArray) -> int:
    """Fill `weight`. Return that of the error, or INFINITE if one of its bits is too costly to be rounded up."""
    typical, are_equal = typical_cost(llr)
    unit = typical if are_equal else math.ldexp(1.0, math.frexp(typical)[1])
    factor = _GRAIN * np.rint(TYPICAL_WEIGHT / _GRAIN * (unit / typical))
    total = heaviest = 0
    for bit in range(len(llr)):
        scaled = min(abs(llr[bit]) / unit * factor, MAX_WEIGHT)
        rounded_up = max(int64(np.ceil(scaled)), int64(llr[bit] != 0)) * (error[bit] != 0)
        weight[bit] = max(int64(scaled), rounded_up)
        total += rounded_up
        heaviest = max(heaviest, rounded_up)
    return total if heaviest < MAX_WEIGHT else INFINITE


@inner_kernel
def step_between(weight: IntArray, has_even_weight: bool) -> int:
    """Return a divisor of the difference between any two solutions' weights."""
    step = weight[0]
    are_equal = True
    for value in weight:
        are_equal &= value == weight[0]
        if value != step:
            step = math.gcd(step, value)
            if step == 1:
                break
    return max(1, 2 * step if are_equal and has_even_weight else step)
