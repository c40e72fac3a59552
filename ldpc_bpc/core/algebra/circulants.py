"""Matrices whose blocks are shifted identities, as those of quasi-cyclic codes are."""

from collections.abc import Iterable

import numpy as np

from ldpc_bpc.core.algebra.sparse import Ones
from ldpc_bpc.core.arrays import IntArray
from ldpc_bpc.core.limits import check_size


def lift(shape: tuple[int, int], size: int, blocks: Iterable[tuple[int, int, int]]) -> Ones:
    """Expand (block row, block column, shift) triples: row r of a block has its one in column (r + shift) % size."""
    triples = np.array(list(blocks), np.int64).reshape(-1, 3, 1)
    check_size(shape[0] * size, shape[1] * size, len(triples) * size)
    steps = np.arange(size)
    rows = triples[:, 0] * size + steps
    columns = triples[:, 1] * size + (steps + triples[:, 2]) % size
    return Ones(shape[0] * size, shape[1] * size, rows.ravel(), columns.ravel())


def blocks_of(shifts: IntArray) -> list[tuple[int, int, int]]:
    """Return the triples of a table of shifts, in which -1 is an empty block."""
    return [(row, column, shifts[row, column]) for row, column in np.argwhere(shifts >= 0)]
