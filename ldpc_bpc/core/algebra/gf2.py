"""Linear algebra over GF(2), on rows packed 64 bits to a word."""

import numpy as np

from ldpc_bpc.core.arrays import BitArray, IntArray, WordArray
from ldpc_bpc.core.budget import Budget
from ldpc_bpc.core.errors import LimitError
from ldpc_bpc.core.kernels.jit import inner_kernel, int64, kernel
from ldpc_bpc.core.kernels.simd import lowest_one
from ldpc_bpc.core.limits import MAX_DENSE_BITS

_WORDS_PER_SLICE = 2_000_000
_TABLES_FROM = 200  # rows
_TABLE_WORDS = 48  # so that the tables stay in the second-level cache
_ONE = np.uint64(1)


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


def word_at(support: IntArray, n: int) -> BitArray:
    """Return the word of n bits with ones at these places."""
    word = np.zeros(n, np.uint8)
    word[support] = 1
    return word


def ones_in(packed: WordArray, columns: int) -> tuple[IntArray, IntArray]:
    """Return the row and the column of each one among the first `columns`. Only words that hold one are unpacked."""
    rows, words = packed.nonzero()
    places, digits = unpack(packed[rows, words, None], 64).nonzero()
    found = 64 * words[places] + digits
    return rows[places][found < columns], found[found < columns]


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


@inner_kernel
def _add_row(rows: WordArray, source: int, target: int, start: int) -> None:
    added = rows[source, start:]
    changed = rows[target, start:]
    for word in range(len(added)):
        changed[word] ^= added[word]


@inner_kernel
def _clear_row(rows: WordArray, row: int, word: int, found: np.uint64, holders: IntArray) -> None:
    """Add to a row the pivot rows that clear its ones among the columns `found` of this word."""
    ones = rows[row, word] & found
    while ones:
        _add_row(rows, holders[lowest_one(ones)], row, word)
        ones &= ones - _ONE


@inner_kernel
def _find_pivots(rows: WordArray, word: int, wanted: np.uint64, rank: int, holders: IntArray) -> np.uint64:
    """Return which columns `wanted` of this word are pivots. Their rows, holders[column], clear one another."""
    found = np.uint64(0)
    for row in range(rank, len(rows)):
        if found == wanted:
            break
        ones = rows[row, word] & found
        left = rows[row, word] & wanted
        while ones:
            left ^= rows[holders[lowest_one(ones)], word] & wanted
            ones &= ones - _ONE
        if left:
            _clear_row(rows, row, word, found, holders)
            column = lowest_one(left)
            others = found
            count = 0
            while others:  # listed without a branch: whether a row holds the column is a coin toss
                holders[64 + count] = holders[lowest_one(others)]
                count += entry(rows, holders[64 + count], 64 * word + column)
                others &= others - _ONE
            for index in range(count):
                _add_row(rows, row, holders[64 + index], word)
            holders[column] = row
            found = found | _ONE << np.uint64(column)
    return found


@inner_kernel
def _clear_by_tables(
    rows: WordArray, word: int, found: np.uint64, holders: IntArray, first: int, last: int, tables: WordArray
) -> None:
    """Clear every row outside first..last-1 by the method of four Russians: one addition for eight columns."""
    span = tables.shape[2]
    for start in range(word + (rows.shape[1] - 1 - word) // span * span, word - 1, -span):  # `word` itself goes last
        size = min(span, rows.shape[1] - start)
        for column in range(64):
            if found >> np.uint64(column) & _ONE:
                table = tables[column >> 3]
                step = 1 << (column & 7)
                added = rows[holders[column], start:]
                for subset in range(step):
                    without = table[subset]
                    within = table[subset + step]
                    for place in range(size):
                        within[place] = without[place] ^ added[place]
        for row in range(len(rows)):
            ones = int64(rows[row, word] & found)
            if not ones or first <= row < last:
                continue
            changed = rows[row, start:]
            for byte in range(0, 8, 4):
                a = tables[byte, ones >> 8 * byte & 255]
                b = tables[byte + 1, ones >> 8 * byte + 8 & 255]
                c = tables[byte + 2, ones >> 8 * byte + 16 & 255]
                d = tables[byte + 3, ones >> 8 * byte + 24 & 255]
                for place in range(size):
                    changed[place] ^= a[place] ^ b[place] ^ c[place] ^ d[place]


@kernel
def _pivot_on_columns(
    rows: WordArray, first: int, last: int, pivots: IntArray, rank: int, holders: IntArray, tables: WordArray
) -> int:
    """Carry Gauss-Jordan elimination through columns first..last-1, a word at a time, and return the rank so far.

    Row r < rank ends with the only one of column pivots[r]. `holders` (128,) and `tables` are scratch.
    """
    for word in range(first >> 6, (last + 63) >> 6):
        wanted = ~np.uint64(0) >> np.uint64(max(0, 64 * word + 64 - last))
        found = _find_pivots(rows, word, wanted, rank, holders)
        before = rank
        for column in range(64):
            if found >> np.uint64(column) & _ONE:
                row = holders[column]
                for other in range(column + 1, 64):
                    holders[other] = row if holders[other] == rank else holders[other]
                for place in range(word, rows.shape[1]):
                    rows[rank, place], rows[row, place] = rows[row, place], rows[rank, place]
                holders[column] = rank
                pivots[rank] = 64 * word + column
                rank += 1
        if found and len(tables):
            _clear_by_tables(rows, word, found, holders, before, rank, tables)
        elif found:
            for row in range(len(rows)):
                if not before <= row < rank:
                    _clear_row(rows, row, word, found, holders)
    return rank


def eliminate(rows: WordArray, columns: int, budget: Budget | None = None) -> IntArray:
    """Reduce `rows` in place over its first `columns` columns, and return each leading row's pivot column.

    Later columns, such as a syndrome, are carried along. May raise BudgetSpent, but not for a small matrix.
    """
    pivots = np.empty(len(rows), np.int64)
    holders = np.empty(128, np.int64)
    rank = 0
    table_count = 8 if len(rows) >= _TABLES_FROM else 0
    tables = np.zeros((table_count, 256, min(rows.shape[1], _TABLE_WORDS)), np.uint64)
    stride = 64 * max(1, _WORDS_PER_SLICE // max(1, rows.size))
    for first in range(0, columns, stride):
        if first and budget:
            budget.check()
        rank = _pivot_on_columns(rows, first, min(columns, first + stride), pivots, rank, holders, tables)
    return pivots[:rank]


@inner_kernel
def as_word(bits: BitArray) -> np.uint64:
    """Pack up to 64 bits. A loop over the word's ones spares a branch on each bit, which would be mispredicted."""
    word = np.uint64(0)
    for place in range(len(bits)):
        word |= np.uint64(bits[place] != 0) << np.uint64(place)
    return word


@kernel
def combine(selectors: BitArray, rows: WordArray, sums: WordArray) -> None:
    """Add to sums[t] the rows that selectors[t] marks: (count, k) times (k, words)."""
    for index in range(len(selectors)):
        target = sums[index]
        for first in range(0, len(rows), 64):
            marked = as_word(selectors[index, first : first + 64])
            while marked:
                source = rows[first + lowest_one(marked)]
                for word in range(len(source)):
                    target[word] ^= source[word]
                marked &= marked - np.uint64(1)


def product(bits: BitArray, rows: WordArray, columns: int) -> BitArray:
    """Return a (count, k) matrix times a packed (k, columns) one."""
    sums = zeros(len(bits), columns)
    combine(bits, rows, sums)
    return unpack(sums, columns)


@kernel
def _fill_null_space(reduced: WordArray, pivots: IntArray, free: IntArray, basis: WordArray) -> None:
    """Write into basis[t] the null vector of a reduced matrix whose only free one is at free[t]."""
    for index in range(len(free)):
        toggle(basis, index, free[index])
    for first in range(0, len(pivots), 256):  # a band of rows at a time, which stays in the cache
        for index in range(len(free)):
            for row in range(first, min(first + 256, len(pivots))):
                bit = np.uint64(entry(reduced, row, free[index]))
                basis[index, pivots[row] >> 6] |= bit << np.uint64(pivots[row] & 63)


def null_space(reduced: WordArray, pivots: IntArray, free: IntArray, columns: int, budget: Budget) -> WordArray:
    """Return a reduced matrix's null vector for each of these free columns. May raise BudgetSpent."""
    basis = zeros(len(free), columns)
    stride = 512 + _WORDS_PER_SLICE // (len(pivots) + 1)  # at least a cache line of each row
    for first in range(0, len(free), stride):
        if first:
            budget.check()
        _fill_null_space(reduced, pivots, free[first : first + stride], basis[first : first + stride])
    return basis


@kernel
def transpose(rows: WordArray, chosen: IntArray, columns: WordArray) -> None:
    """Write column chosen[t] of `rows` into row t of `columns`."""
    for first in range(0, len(rows), 64):
        for index in range(len(chosen)):
            word = np.uint64(chosen[index] >> 6)
            digit = np.uint64(chosen[index] & 63)
            ones = np.uint64(0)
            for row in range(min(first + 64, len(rows)) - 1, first - 1, -1):
                ones = ones + ones + (rows[np.uint64(row), word] >> digit & np.uint64(1))
            columns[index, first >> 6] = ones
