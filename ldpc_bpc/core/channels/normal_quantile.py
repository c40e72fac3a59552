"""The standard normal quantile of many values at once.

A seed must keep its frames, so this is the approximation that `scipy.special.ndtri` has from Moshier's Cephes, with
the same roundings. SciPy takes one value at a time, which makes a long run a third longer. Here each range of the
approximation has its own loop, which runs in vectors.
"""

import math

import numpy as np

from ldpc_bpc.core.arrays import FloatArray, IntArray
from ldpc_bpc.core.kernels.jit import inlined_kernel, inner_kernel, kernel

_TAIL = 0.13533528323661269189  # exp(-2)
_FAR_TAIL = 2e-14  # just above exp(-32), where a third approximation begins
_ROOT_OF_TWO_PI = 2.50662827463100050242
_CHUNK = 2048  # values, which stay in the first-level cache

# The numerators and the denominators, from the highest power down.
# fmt: off
_CENTRE_OVER = (
    -59.9633501014107895267, 98.0010754185999661536, -56.6762857469070293439, 13.9312609387279679503,
    -1.23916583867381258016,
)
_CENTRE_UNDER = (
    1.0, 1.95448858338141759834, 4.67627912898881538453, 86.3602421390890590575, -225.462687854119370527,
    200.260212380060660359, -82.0372256168333339912, 15.9056225126211695515, -1.18331621121330003142,
)
_TAIL_OVER = (
    4.05544892305962419923, 31.5251094599893866154, 57.1628192246421288162, 44.0805073893200834700,
    14.6849561928858024014, 2.18663306850790267539, -0.140256079171354495875, -0.0350424626827848203418,
    -0.000857456785154685413611,
)
_TAIL_UNDER = (
    1.0, 15.7799883256466749731, 45.3907635128879210584, 41.3172038254672030440, 15.0425385692907503408,
    2.50464946208309415979, -0.142182922854787788574, -0.0380806407691578277194, -0.000933259480895457427372,
)
# fmt: on


@inlined_kernel
def _polynomial(coefficients: tuple[float, ...], x: float) -> float:
    total = 0.0
    for coefficient in coefficients:
        total = total * x + coefficient
    return total


@inner_kernel
def _centre(values: FloatArray) -> None:
    for place in range(len(values)):
        y = values[place] - 0.5
        ratio = y * y * _polynomial(_CENTRE_OVER, y * y) / _polynomial(_CENTRE_UNDER, y * y)
        values[place] = (y + y * ratio) * _ROOT_OF_TWO_PI


@inner_kernel
def _tails(chances: FloatArray, sizes: FloatArray, logs: FloatArray) -> None:
    """Fill `sizes` with the size of each chance's quantile. A loop with a logarithm cannot run in vectors."""
    for index in range(len(chances)):
        logs[index] = math.log(min(chances[index], 1 - chances[index]))
    for index in range(len(chances)):
        sizes[index] = math.sqrt(-2 * logs[index])
    for index in range(len(chances)):
        logs[index] = math.log(sizes[index])
    for index in range(len(chances)):
        x = sizes[index]
        z = 1 / x
        sizes[index] = x - logs[index] / x - z * _polynomial(_TAIL_OVER, z) / _polynomial(_TAIL_UNDER, z)


@kernel
def _quantiles(uniform: FloatArray, places: IntArray, scratch: FloatArray) -> None:
    """`places` is (_CHUNK,), and `scratch` (3, _CHUNK)."""
    chances = scratch[0]
    sizes = scratch[1]
    for first in range(0, len(uniform), _CHUNK):
        values = uniform[first : first + _CHUNK]
        count = 0
        for place in range(len(values)):  # the tails are listed without a branch
            value = values[place]
            places[np.uint64(count)] = place
            chances[np.uint64(count)] = value
            count += (value <= _TAIL) | (value > 1 - _TAIL)
        _centre(values)
        _tails(chances[:count], sizes, scratch[2])
        for index in range(count):
            values[places[index]] = math.copysign(sizes[index], chances[index] - 0.5)


def to_normal(values: FloatArray) -> None:
    """Replace each value in (0, 1), of a contiguous array, with its quantile."""
    if values.min(initial=0.5) < _FAR_TAIL or values.max(initial=0.5) > 1 - _FAR_TAIL:
        from scipy.special import ndtri

        ndtri(values, out=values)
    else:
        _quantiles(values.ravel(), np.empty(_CHUNK, np.uint32), np.empty((3, _CHUNK)))
