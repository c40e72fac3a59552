"""A solution of H e = s by elimination on lists of ones. Where H is local, as a circuit's is, the lists stay short.

Columns are taken in a given order. Each is reduced by the pivots that lead with its first one, and is a new pivot if
anything is left. The syndrome is reduced alike, and the work ends as soon as it is zero.
"""

from typing import NamedTuple

import numpy as np

from ldpc_bpc.core.algebra.sparse import Matrix, Sparse, bits_of, span
from ldpc_bpc.core.arrays import BitArray, IntArray
from ldpc_bpc.core.kernels.jit import inner_kernel, int64, kernel

SOLVED, NO_SOLUTION, TOO_MUCH_WORK, _NO_ROOM = range(4)
_NONE = -1


class _Pivots(NamedTuple):
    """A pivot is known by the row of its first one."""

    column: IntArray  # (m,) of H; _NONE if the row has no pivot
    lists: IntArray  # (m, 3) where, in `members`, the pivots that were added to it begin, its ones begin, and they end
    members: IntArray
    order: IntArray  # (m,) in which they were made
    ones: IntArray  # (2, m) the column that is being reduced, and scratch


@inner_kernel
def _add_lists(left: IntArray, right: IntArray, total: IntArray) -> int:
    """Put the sum of two rising lists in `total`, and return its length."""
    on_left = on_right = size = 0
    while on_left < len(left) or on_right < len(right):
        if on_right == len(right) or (on_left < len(left) and left[on_left] < right[on_right]):
            total[size] = left[on_left]
            on_left += 1
            size += 1
        elif on_left == len(left) or right[on_right] < left[on_left]:
            total[size] = right[on_right]
            on_right += 1
            size += 1
        else:
            on_left += 1
            on_right += 1
    return size


@inner_kernel
def _reduce(bits: Sparse, pivots: _Pivots, column: int, start: int) -> tuple[int, int]:
    """Reduce a column, with its lists from `start` on. Return its pivot's row, or _NONE, and the work."""
    first, end = span(bits, column)
    size = work = end - first
    ones = pivots.ones[0]
    total = pivots.ones[1]
    for place in range(size):
        ones[place] = bits.members[first + place]
    end = start
    while size and pivots.column[ones[0]] != _NONE:
        row = pivots.members[end] = ones[0]
        end += 1
        size = _add_lists(ones[:size], pivots.members[pivots.lists[row, 1] : pivots.lists[row, 2]], total)
        ones, total = total, ones
        work += 8 + 4 * size
    if not size:
        return _NONE, work
    row = ones[0]
    pivots.column[row] = column
    pivots.lists[row, 0] = start
    pivots.lists[row, 1] = end
    pivots.lists[row, 2] = end + size
    for place in range(size):
        pivots.members[end + place] = ones[place]
    return row, work


@kernel
def _solve(
    bits: Sparse, pivots: _Pivots, columns: IntArray, left: BitArray, is_added: BitArray, error: BitArray, work: float
) -> int:
    """`left` starts as the syndrome, and `is_added` marks the pivots that have been added to it."""
    members = pivots.members
    lists = pivots.lists
    first = taken = made = used = 0
    while first < len(left):
        if not left[first]:
            first += 1
        elif pivots.column[first] != _NONE:
            is_added[first] = 1
            for row in members[lists[first, 1] : lists[first, 2]]:
                left[row] ^= 1
        elif taken == len(columns):
            return NO_SOLUTION
        elif work < 0:
            return TOO_MUCH_WORK
        elif used + 2 * len(left) > len(members):
            return _NO_ROOM
        else:
            row, spent = _reduce(bits, pivots, int64(columns[taken]), int64(used))
            taken += 1
            work -= spent
            if row != _NONE:
                pivots.order[made] = row
                made += 1
                used = lists[row, 2]
    for row in pivots.order[:made][::-1]:
        if is_added[row]:
            error[pivots.column[row]] = 1
            for earlier in members[lists[row, 0] : lists[row, 1]]:
                is_added[earlier] ^= 1
    return SOLVED


def solve_sparsely(matrix: Matrix, syndrome: BitArray, columns: IntArray, work: float) -> tuple[int, BitArray]:
    """Return SOLVED and a solution within the fewest leading `columns`, or NO_SOLUTION, or TOO_MUCH_WORK."""
    m = matrix.m
    room = matrix.ones + 64 * m
    while True:
        pivots = _Pivots(
            column=np.full(m, _NONE),
            lists=np.empty((m, 3), np.int64),
            members=np.empty(room, np.int32),
            order=np.empty(m, np.int64),
            ones=np.empty((2, m), np.int32),
        )
        error = np.zeros(matrix.n, np.uint8)
        state = _solve(bits_of(matrix), pivots, columns, syndrome.copy(), np.zeros(m, np.uint8), error, float(work))
        if state != _NO_ROOM:
            return state, error
        room *= 4
