"""Linear algebra over GF(2), on rows packed 64 bits to a word."""

import numpy as np

from ldpc_bpc.arrays import BitArray, IntArray, WordArray
from ldpc_bpc.budget import Budget
from ldpc_bpc.compiled.jit import inner_kernel, kernel
from ldpc_bpc.errors import MAX_DENSE_BITS, LimitError

_WORDS_PER_SLICE = 50_000_000


def zeros(rows: int, columns: int) -> WordArray:
    """Return a packed zero matrix."""
    if rows * columns > MAX_DENSE_BITS:
        raise LimitError(f"this needs a dense {rows} x {columns} matrix, past the limit of {MAX_DENSE_BITS:,} bits")
    return np.zeros((rows, (columns + 63) // 64), np.uint64)


def pack(bits: BitArray) -> WordArray:
    """Pack a (rows, columns) matrix of zeros and ones."""
    packed = zeros(*bits.shape)
    packed.view(np.uint8)[:, : (bits.shape[1] + 7) // 8] = np.packbits(bits, axis=1, bitorder="little")
    return packed


def unpack(packed: WordArray, columns: int) -> BitArray:
    return np.unpackbits(np.ascontiguousarray(packed).view(np.uint8), axis=-1, count=columns, bitorder="little")


@inner_kernel
def entry(rows: WordArray, row: int, column: int) -> bool:
    return (rows[row, column >> 6] >> np.uint64(column & 63)) & np.uint64(1) != 0


@inner_kernel
def toggle(rows: WordArray, row: int, column: int) -> None:
    rows[row, column >> 6] ^= np.uint64(1) << np.uint64(column & 63)


@kernel
def scatter_rows(row_start: IntArray, row_bits: IntArray, position: IntArray, rows: WordArray) -> None:
    """Write a sparse matrix into packed `rows`, with its column i at position[i]."""
    for row in range(len(row_start) - 1):
        for edge in range(row_start[row], row_start[row + 1]):
            toggle(rows, row, position[row_bits[edge]])


@kernel
def pivot_on_columns(rows: WordArray, first: int, last: int, pivots: IntArray, rank: int) -> int:
    """Carry Gauss-Jordan elimination through columns first..last-1, and return the rank so far.

    Row r < rank ends with the only one of column pivots[r].
    """
    height, width = rows.shape
    holders = pivots[height:]
    for column in range(first, last):
        if rank == height:
            break
        count = 0
        for row in range(height):  # listed without a branch: whether a row holds the column is a coin toss
            holders[count] = row
            count += entry(rows, row, column)
        if count == 0 or holders[count - 1] < rank:
            continue
        chosen, start = holders[count - 1], column >> 6
        source = rows[chosen, start:]
        for index in range(count - 1):
            target = rows[holders[index], start:]
            for word in range(len(source)):
                target[word] ^= source[word]
        for word in range(start, width):
            rows[rank, word], rows[chosen, word] = rows[chosen, word], rows[rank, word]
        pivots[rank] = column
        rank += 1
    return rank


def eliminate(rows: WordArray, columns: int, budget: Budget | None = None) -> IntArray | None:
    """Reduce `rows` in place over its first `columns` columns, and return each leading row's pivot column.

    Later columns, such as a syndrome, are carried along. Returns None if the budget runs out first.
    """
    pivots, rank = np.empty(2 * len(rows), np.int64), 0  # the second half is the kernel's scratch space
    stride = max(1, _WORDS_PER_SLICE // max(1, rows.size))
    for first in range(0, columns, stride):
        if first and budget is not None and budget.spent():
            return None
        rank = pivot_on_columns(rows, first, min(columns, first + stride), pivots, rank)
    return pivots[:rank]


@kernel
def combine(selectors: BitArray, rows: WordArray, sums: WordArray) -> None:
    """Add to sums[t] the rows that selectors[t] marks: (count, k) times (k, words)."""
    for index in range(len(selectors)):
        target = sums[index]
        for row in range(len(rows)):
            source, mask = rows[row], np.uint64(0) - np.uint64(selectors[index, row])
            for word in range(len(source)):
                target[word] ^= source[word] & mask


@kernel
def fill_null_space(reduced: WordArray, pivots: IntArray, free: IntArray, basis: WordArray) -> None:
    """Write into basis[t] the null vector of a reduced matrix whose only free one is at free[t]."""
    for index in range(len(free)):
        toggle(basis, index, free[index])
        for row in range(len(pivots)):
            if entry(reduced, row, free[index]):
                toggle(basis, index, pivots[row])
