"""Lighter rows for a sparse matrix, with the same row space."""

import numpy as np

from ldpc_bpc.core.algebra.sparse import MAX_PAIRS, Matrix, bits_of, checks_of, matrix_of, pair_count, pairs_in
from ldpc_bpc.core.arrays import IntArray

_MAX_ROUNDS = 30


def _light_pairs(matrix: Matrix) -> IntArray:
    """Return the pairs of rows whose sum is lighter than the second one, the lightest sum first."""
    bits = bits_of(matrix)
    if pair_count(bits) > MAX_PAIRS:
        return np.zeros((0, 2), np.int64)
    meetings = bits.members[pairs_in(bits)].astype(np.int64)
    keys, shared = np.unique(meetings @ [matrix.m, 1], return_counts=True)
    pairs = np.column_stack(np.divmod(keys, matrix.m))
    weights = checks_of(matrix).degrees()[pairs]
    pairs = np.where(weights[:, :1] > weights[:, 1:], pairs[:, ::-1], pairs)
    sums = weights.sum(axis=1) - 2 * shared
    light = np.flatnonzero(sums < weights.max(axis=1))
    return pairs[light[np.argsort(sums[light], kind="stable")]]


def lightened(matrix: Matrix) -> Matrix:
    """Return a matrix with the same row space, in which rows have been added to others while that made them lighter."""
    for _ in range(_MAX_ROUNDS):
        if not len(pairs := _light_pairs(matrix)):
            break
        rows = [checks_of(matrix).of(row) for row in range(matrix.m)]
        changed = set()
        for added, row in pairs.tolist():
            if added not in changed and row not in changed:
                rows[row] = np.setxor1d(rows[row], rows[added], assume_unique=True)
                changed.add(row)
        matrix = matrix_of([row for row in rows if len(row)], matrix.n)
    return matrix
