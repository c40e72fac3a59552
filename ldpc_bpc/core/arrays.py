"""Names for the array types that pass between modules."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

BitArray = NDArray[np.uint8]
WordArray = NDArray[np.uint64]  # bits packed 64 to a word, lowest bit first
IntArray = NDArray[np.integer[Any]]
FloatArray = NDArray[np.floating[Any]]
Record = Any  # one row of a structured array: named scalars that a kernel can change in place


def record(dtype: np.dtype[Any]) -> Record:
    """Return a zeroed record of this structured type."""
    return np.zeros(1, dtype)[0]
