"""The sums of a matrix's rows, with a quick test for a sparse word."""

from typing import NamedTuple

import numpy as np

from ldpc_bpc.core.algebra import gf2
from ldpc_bpc.core.algebra.sparse import Matrix, packed_checks
from ldpc_bpc.core.arrays import IntArray, WordArray
from ldpc_bpc.core.budget import Budget
from ldpc_bpc.core.kernels.jit import int64, kernel

QUICKLY_ELIMINATED = 2**26
"""The greatest m * n whose elimination takes no noticeable part of a time limit."""


class RowSpace(NamedTuple):
    rows: WordArray  # (rank, words) in reduced echelon form
    row_of: IntArray  # (n,) the row whose pivot a bit is, or -1


def row_space(matrix: Matrix, budget: Budget) -> RowSpace:
    rows = packed_checks(matrix, np.arange(matrix.n))
    pivots = gf2.eliminate(rows, matrix.n, budget)
    row_of = np.full(matrix.n, -1)
    row_of[pivots] = np.arange(len(pivots))
    return RowSpace(rows[: len(pivots)], row_of)


@kernel
def contains(space: RowSpace, support: IntArray) -> bool:
    """Whether the word with ones at these bits is in the space: it is then the sum of its pivots' rows."""
    for word in range(space.rows.shape[1]):
        difference = np.uint64(0)
        for place in range(len(support)):
            bit = int64(support[place])
            difference ^= np.uint64(bit >> 6 == word) << np.uint64(bit & 63)
            if space.row_of[bit] >= 0:
                difference ^= space.rows[space.row_of[bit], word]
        if difference:
            return False
    return True
