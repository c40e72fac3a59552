"""Sparse binary matrices."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ldpc_bpc.core.algebra import gf2
from ldpc_bpc.core.arrays import BitArray, IntArray, WordArray
from ldpc_bpc.core.kernels.jit import inner_kernel, int64, kernel

_MAX_LOW_DEGREE = 6  # of a bit, on average
_MAX_LOW_DENSITY = 0.03
_HASH_FACTOR = np.uint64(0x9E3779B97F4A7C15)


class Sparse(NamedTuple):
    """The ones of a matrix, row by row: row j holds columns members[start[j]:start[j + 1]], in rising order."""

    start: IntArray
    members: IntArray

    def of(self, row: int) -> IntArray:
        return self.members[self.start[row] : self.start[row + 1]]

    def places(self, row: int) -> slice:
        """Return where a row's ones are, in an array with an entry for each one."""
        return slice(self.start[row], self.start[row + 1])

    def degrees(self) -> IntArray:
        return np.diff(self.start)

    def owners(self) -> IntArray:
        """Return the row of each one."""
        return np.repeat(np.arange(len(self.start) - 1, dtype=np.int32), self.degrees())

    def unsigned(self) -> "Sparse":
        """Return a copy for a hot loop: an unsigned index spares Numba's test for a negative one."""
        return Sparse(self.start.astype(np.uint32), self.members.astype(np.uint32))


MAX_PAIRS = 1_000_000
"""The most that `pairs_in` lists, and that are sorted, in no noticeable part of a time limit."""


def distinct(values: IntArray) -> IntArray:
    """Like `np.unique`, whose hash table takes ten times as long as a sort."""
    values = np.sort(values)
    return values[np.diff(values, prepend=values[:1] - 1) != 0]


def pair_count(ones: Sparse) -> int:
    degrees = ones.degrees().astype(np.int64)
    return int(degrees @ (degrees - 1)) // 2


def as_lists(ones: Sparse) -> list[list[int]]:
    members = ones.members.tolist()
    return [members[first:end] for first, end in itertools.pairwise(ones.start.tolist())]


def rows_of(ones: Sparse, is_kept: NDArray[np.bool_]) -> Sparse:
    degrees = ones.degrees()
    return Sparse(np.append(0, np.cumsum(degrees[is_kept])), ones.members[np.repeat(is_kept, degrees)])


def pairs_in(ones: Sparse) -> IntArray:
    """Return the places in `members` of every two ones of a row, in an array of the shape (pairs, 2)."""
    places = np.arange(len(ones.members))
    later = ones.start[1:][ones.owners()] - places - 1
    first = np.repeat(places, later)
    return np.column_stack([first, first + 1 + np.arange(len(first)) - np.repeat(np.cumsum(later) - later, later)])


class Ones(NamedTuple):
    """A matrix as its shape and the 0-based coordinates of its ones."""

    m: int
    n: int
    rows: IntArray
    columns: IntArray


@kernel
def _multiply(checks: Sparse, word: BitArray, product: BitArray) -> None:
    """Set `product` to H times `word` over GF(2)."""
    for check in range(len(product)):
        parity = 0
        for edge in range(checks.start[check], checks.start[check + 1]):
            parity ^= word[checks.members[edge]]
        product[check] = parity


@inner_kernel
def has_ones(bits: BitArray) -> bool:
    """It runs in vectors, so a loop over a sparse word can skip whole stretches of zeros."""
    ones = np.uint8(0)
    for place in range(len(bits)):
        ones |= bits[place]
    return bool(ones)


@kernel
def _add_columns(bits: Sparse, word: BitArray, product: BitArray) -> None:
    """Add H times `word` to `product`."""
    for first in range(0, len(word), 64):
        part = word[first : first + 64]
        if has_ones(part):
            for bit in range(first, first + len(part)):
                if word[bit]:
                    for edge in range(bits.start[bit], bits.start[bit + 1]):
                        product[bits.members[edge]] ^= 1


@inner_kernel
def span(ones: Sparse, index: int) -> tuple[int, int]:
    """Return where a row starts and ends. The compiler sees that neither is negative, and leaves out its test."""
    return int64(np.uint32(ones.start[index])), int64(np.uint32(ones.start[index + 1]))


@inner_kernel
def satisfies(checks: Sparse, word: BitArray, syndrome: BitArray) -> bool:
    for check in range(len(syndrome)):
        parity = syndrome[check]
        for edge in range(*span(checks, check)):
            parity ^= word[np.uint32(checks.members[edge])]
        if parity:
            return False
    return True


def _compress(count: int, owners: IntArray, members: IntArray) -> Sparse:
    start = np.concatenate([[0], np.cumsum(np.bincount(owners, minlength=count))]).astype(np.int32)
    places = owners.astype(np.int64) << 32
    places |= members.astype(np.int32)
    places.sort()
    return Sparse(start, places.astype(np.int32))


class Matrix:
    """A binary matrix, by rows and by columns. Its rows are called checks, and its columns bits."""

    def __init__(self, ones: Ones) -> None:
        self.m = int(ones.m)
        self.n = int(ones.n)
        self.ones = len(ones.rows)
        self._checks = _compress(self.m, ones.rows, ones.columns)
        self._bits = _compress(self.n, ones.columns, ones.rows)


def matrix_of(rows: Sequence[IntArray], n: int) -> Matrix:
    """Return the matrix whose rows have ones at these columns."""
    owners = np.repeat(np.arange(len(rows)), [len(row) for row in rows])
    return Matrix(Ones(len(rows), n, owners, np.concatenate([np.zeros(0, np.int32), *rows])))


def stacked(upper: Matrix, lower: Matrix) -> Ones:
    rows = np.append(upper._checks.owners(), upper.m + lower._checks.owners())
    return Ones(upper.m + lower.m, upper.n, rows, np.append(upper._checks.members, lower._checks.members))


def checks_of(matrix: Matrix) -> Sparse:
    """Return each check's bits. An edge's number is its place in this list."""
    return matrix._checks


def bits_of(matrix: Matrix) -> Sparse:
    """Return each bit's checks."""
    return matrix._bits


def is_dense(matrix: Matrix) -> bool:
    """Whether its bits have more checks than those of LDPC codes, so that sum-product and the LP are weak."""
    return matrix.ones > max(_MAX_LOW_DEGREE, _MAX_LOW_DENSITY * matrix.m) * matrix.n


def transposed(matrix: Matrix) -> Ones:
    return Ones(matrix.n, matrix.m, matrix._checks.members, matrix._checks.owners())


def syndrome_of(matrix: Matrix, word: BitArray) -> BitArray:
    product = np.empty(matrix.m, np.uint8)
    _multiply(matrix._checks, word, product)
    return product


def syndrome_of_error(matrix: Matrix, error: BitArray) -> BitArray:
    """Like `syndrome_of`, and quicker for a word with few ones."""
    product = np.zeros(matrix.m, np.uint8)
    _add_columns(matrix._bits, error, product)
    return product


def packed_checks(matrix: Matrix, order: IntArray, extra_columns: int = 0) -> WordArray:
    """Return H packed, with bit order[c] in column c, and zero columns after them."""
    position = np.empty(matrix.n, np.int64)
    position[order] = np.arange(matrix.n)
    rows = gf2.zeros(matrix.m, matrix.n + extra_columns)
    gf2.scatter_rows(matrix._checks.start, matrix._checks.members, position, rows)
    return rows


def odd_ones(m: int, n: int, rows: IntArray, columns: IntArray) -> Ones:
    """Return the matrix that has a one at each place that is listed an odd number of times."""
    places, counts = np.unique(rows * np.int64(n) + columns, return_counts=True)
    return Ones(m, n, *np.divmod(places[counts % 2 == 1], n))


def product(left: Matrix, right: Matrix) -> Ones:
    """Return the product over GF(2): each row of `left` names the rows of `right` that are added."""
    added = left._checks.members
    degrees = right._checks.degrees()[added]
    places = np.arange(degrees.sum()) + np.repeat(right._checks.start[added] - np.cumsum(degrees) + degrees, degrees)
    return odd_ones(left.m, right.n, np.repeat(left._checks.owners(), degrees), right._checks.members[places])


def columns_of(matrix: Matrix, columns: IntArray) -> Ones:
    """Return these columns, which must differ, in this order. With none, there is one column of zeros."""
    place = np.full(matrix.n, -1)
    place[columns] = np.arange(len(columns))
    moved = place[matrix._checks.members]
    return Ones(matrix.m, max(1, len(columns)), matrix._checks.owners()[moved >= 0], moved[moved >= 0])


@kernel
def _match_columns(bits: Sparse, table: IntArray, first: IntArray) -> None:
    """`table` is an open hash table of the distinct columns, full of -1. Its size is a power of two."""
    for column in range(len(first)):
        start, end = span(bits, column)
        hashed = np.uint64(0)
        for place in range(start, end):
            hashed = (hashed ^ hashed >> np.uint64(29) ^ np.uint64(bits.members[place] + 1)) * _HASH_FACTOR
        slot = int64(hashed >> np.uint64(32)) & len(table) - 1
        while table[slot] >= 0:
            other, other_end = span(bits, int64(table[slot]))
            is_equal = other_end - other == end - start
            for place in range(end - start if is_equal else 0):
                is_equal &= bits.members[start + place] == bits.members[other + place]
            if is_equal:
                break
            slot = slot + 1 & len(table) - 1
        if table[slot] < 0:
            table[slot] = column
        first[column] = table[slot]


def first_equal_column(matrix: Matrix) -> IntArray:
    """Return for each column the first one that is equal to it."""
    first = np.empty(matrix.n, np.int64)
    _match_columns(matrix._bits, np.full(2 << matrix.n.bit_length(), -1, np.int32), first)
    return first


def packed_columns(matrix: Matrix) -> WordArray:
    """Return each column's set of rows, in one word at least."""
    columns = gf2.zeros(matrix.n, max(1, matrix.m))
    gf2.scatter_rows(matrix._bits.start, matrix._bits.members, np.arange(matrix.m), columns)
    return columns
