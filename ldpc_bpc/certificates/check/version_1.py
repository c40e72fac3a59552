"""What format version 1 did otherwise: it took NumPy's logarithm of an error rate."""

import itertools
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ldpc_bpc.core.arrays import FloatArray
from ldpc_bpc.core.codes.code import Code
from ldpc_bpc.core.problem.problem import Problem
from ldpc_bpc.core.problem.received import make_problem


def _neighbours(values: FloatArray) -> list[FloatArray]:
    """A rate of 0 or 1 has an exact logarithm."""
    exact = (values == 0) | np.isinf(values)
    return [values, *(np.where(exact, values, np.nextafter(values, way)) for way in (-math.inf, math.inf))]


def possible_frames(code: Code, syndrome: Any, error_rate: Any) -> Iterator[Problem]:
    """Yield the frames that the writer may have meant: its logarithms may differ from ours in the last digit."""
    rates = np.asarray(error_rate, np.float64)
    if rates.ndim == 0:
        rates = np.full(code.n, rates)
    with np.errstate(divide="ignore"):
        rights = np.log1p(-rates)
        wrongs = np.log(rates)
    for right, wrong in itertools.product(_neighbours(rights), _neighbours(wrongs)):
        yield make_problem(code, llr=right - wrong, syndrome=syndrome)
    # Without vector instructions, NumPy uses the C library's.
    by_c = [math.log1p(-p) - math.log(p) if 0 < p < 1 else math.copysign(math.inf, 0.5 - p) for p in rates.tolist()]
    yield make_problem(code, llr=by_c, syndrome=syndrome)
