"""Quasi-cyclic symmetry."""

import numpy as np

from ldpc_bpc.arrays import IntArray
from ldpc_bpc.codes import gf2
from ldpc_bpc.codes.code import Code, generator_of, syndrome_of


def _preserves(code: Code, orbits: IntArray) -> bool:
    """Whether turning every orbit by one place maps each generator row, and so the code, into the code."""
    source = np.empty(code.n, np.int64)
    source[orbits] = np.roll(orbits, 1, axis=1)
    return not any(syndrome_of(code, gf2.unpack(row, code.n)[source]).any() for row in generator_of(code))


def cyclic_orbits(code: Code) -> IntArray:
    """Return the bits as rows, such that some symmetry of the code moves any bit to the head of its row.

    It tries blocks of consecutive bits and interleaved ones, longest first. Without symmetry each bit is a row.
    """
    for size in range(code.n, 1, -1):
        if code.n % size == 0:
            for orbits in np.arange(code.n).reshape(-1, size), np.arange(code.n).reshape(size, -1).T:
                if _preserves(code, orbits):
                    return orbits
    return np.arange(code.n).reshape(-1, 1)
