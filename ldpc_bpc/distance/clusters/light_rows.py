"""Light sums of two rows of a sparse matrix."""

import numpy as np

from ldpc_bpc.core.algebra.sparse import MAX_PAIRS, Matrix, bits_of, checks_of, matrix_of, pair_count, pairs_in
from ldpc_bpc.core.arrays import IntArray

_MAX_ROUNDS = 30
_MAX_GROWTH = 4  # of the ones. One long row has a light sum with each short row that it meets


def _light_pairs(matrix: Matrix, saving: int) -> IntArray:
    """Return the pairs of rows whose sum is at least this much lighter than the second one, the lightest sum first."""
    bits = bits_of(matrix)
    if pair_count(bits) > MAX_PAIRS:
        return np.zeros((0, 2), np.int64)
    meetings = bits.members[pairs_in(bits)].astype(np.int64)
    keys, shared = np.unique(meetings @ [matrix.m, 1], return_counts=True)
    pairs = np.column_stack(np.divmod(keys, matrix.m))
    weights = checks_of(matrix).degrees()[pairs]
    pairs = np.where(weights[:, :1] > weights[:, 1:], pairs[:, ::-1], pairs)
    sums = weights.sum(axis=1) - 2 * shared
    light = np.flatnonzero(sums <= weights.max(axis=1) - saving)
    return pairs[light[np.argsort(sums[light], kind="stable")]]


def lightened(matrix: Matrix) -> Matrix:
    """Return a matrix with the same row space, in which rows have been added to others while that made them lighter."""
    for _ in range(_MAX_ROUNDS):
        if not len(pairs := _light_pairs(matrix, saving=1)):
            break
        rows = [checks_of(matrix).of(row) for row in range(matrix.m)]
        changed = set()
        for added, row in pairs.tolist():
            if added not in changed and row not in changed:
                rows[row] = np.setxor1d(rows[row], rows[added], assume_unique=True)
                changed.add(row)
        matrix = matrix_of([row for row in rows if len(row)], matrix.n)
    return matrix


def with_light_sums(matrix: Matrix, most: int) -> Matrix:
    """Append up to `most` sums of two rows that are no heavier than the heavier of the two."""
    if not len(pairs := _light_pairs(matrix, saving=0)):
        return matrix
    checks = checks_of(matrix)
    rows = {checks.of(row).tobytes(): checks.of(row) for row in range(matrix.m)}
    ones = matrix.ones
    for first, second in pairs[: 3 * most].tolist():  # three rows that sum to zero make three pairs
        if len(rows) >= matrix.m + most or ones >= _MAX_GROWTH * matrix.ones:
            break
        total = np.setxor1d(checks.of(first), checks.of(second), assume_unique=True)
        ones += len(total) * (total.tobytes() not in rows)
        rows[total.tobytes()] = total
    return matrix_of([row for row in rows.values() if len(row)], matrix.n)
