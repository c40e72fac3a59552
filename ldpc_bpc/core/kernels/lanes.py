"""Arrays whose rows are vectors, with a lane for each of many nodes, trials or frames."""

from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ldpc_bpc.core.arrays import IntArray
from ldpc_bpc.core.kernels.simd import INTEGER_LANES

WIDTH = INTEGER_LANES
LARGEST = 2**15 - 1


def aligned(size: int, dtype: DTypeLike = np.float32) -> NDArray[Any]:
    """Return zeros that start on a cache line, so that no vector straddles two."""
    buffer = np.zeros(size + 64, dtype)
    skip = -buffer.ctypes.data % 64 // buffer.itemsize
    return buffer[skip : skip + size]


def rows(count: int, dtype: type = np.int16) -> IntArray:
    """Return this many rows of zeros, each with WIDTH lanes."""
    return aligned(count * WIDTH, dtype)
