"""H e = s solved for a set of pivot bits, so that the other bits can be chosen freely."""

from dataclasses import dataclass

import numpy as np

from ldpc_bpc.core.algebra import gf2
from ldpc_bpc.core.algebra.sparse import Matrix, bits_of, packed_checks, transposed
from ldpc_bpc.core.arrays import BitArray, IntArray, WordArray
from ldpc_bpc.core.budget import Budget, BudgetSpent
from ldpc_bpc.core.kernels.jit import kernel

MAX_BITS = 2**30
"""The largest m * n that decoders eliminate. Past it, one elimination takes longer than most time limits."""
_MAX_PARITY_SEARCH = 2**22  # m * n


@dataclass(slots=True)
class Systematic:
    """Row r of `rows` is a sum of checks whose only pivot bit is pivots[r]."""

    rows: WordArray  # H with its columns reordered, then the syndrome, then optionally the identity
    n: int
    pivots: IntArray  # bits
    information: IntArray  # the usable bits that are not pivots, in the order given
    information_columns: IntArray  # their columns in `rows`
    syndrome: BitArray  # (m,) the right-hand side of each row

    def contradictions(self) -> IntArray:
        """Return the rows that read 0 = 1. If there is one, the usable bits cannot explain the syndrome."""
        return len(self.pivots) + self.syndrome[len(self.pivots) :].nonzero()[0]

    def columns(self, count: int) -> WordArray:
        """Return, for each of the first `count` information bits, the packed set of pivots that flip with it."""
        chosen = self.information_columns[:count]
        columns = np.zeros((len(chosen), len(self.pivots) // 64 + 1), np.uint64)
        gf2.transpose(self.rows[: len(self.pivots)], chosen, columns)
        return columns

    def packed(self, bits: BitArray) -> WordArray:
        """Pack one bit for each pivot, as `columns` does."""
        words = np.zeros(len(self.pivots) // 64 + 1, np.uint64)
        words.view(np.uint8)[: (len(bits) + 7) // 8] = np.packbits(bits, bitorder="little")
        return words

    def solution(self, flipped: IntArray, columns: WordArray) -> BitArray:
        """Return the solution whose information bits are 1 at these places in `information`."""
        error = np.zeros(self.n, np.uint8)
        rank = len(self.pivots)
        error[self.information[flipped]] = 1
        error[self.pivots] = self.syndrome[:rank] ^ gf2.unpack(np.bitwise_xor.reduce(columns[flipped]), rank)
        return error

    def sources(self, row: int) -> list[int]:
        """Return the rows of H that sum to this row. Needs `track`."""
        return gf2.unpack(self.rows[row], self.n + 1 + len(self.rows))[self.n + 1 :].nonzero()[0].tolist()


@kernel
def _append(rows: WordArray, n: int, syndrome: BitArray, track: bool) -> None:
    for row in range(len(rows)):
        if syndrome[row]:
            gf2.toggle(rows, row, n)
        if track:
            gf2.toggle(rows, row, n + 1 + row)


def affordable(matrix: Matrix) -> bool:
    return matrix.m * matrix.n <= MAX_BITS


def elimination_work(matrix: Matrix) -> int:
    """Roughly the nanoseconds that `make_systematic` takes."""
    return 20_000 + matrix.m * matrix.m * (2 + matrix.n // 4000)


def make_systematic(
    matrix: Matrix, syndrome: BitArray, order: IntArray, usable: int, budget: Budget, track: bool = False
) -> Systematic | None:
    """Take pivots as early in `order` as they come. Only its first `usable` bits may be 1.

    With `track`, remember which rows of H sum to each row. Returns None if the budget runs out.
    """
    rows = packed_checks(matrix, order, 1 + matrix.m if track else 1)
    _append(rows, matrix.n, syndrome, track)
    try:
        pivots = gf2.eliminate(rows, usable, budget)
    except BudgetSpent:
        return None
    free = np.ones(usable, bool)
    free[pivots] = False
    columns = free.nonzero()[0]
    byte, digit = divmod(matrix.n, 8)  # of the syndrome's column
    reduced = (rows.view(np.uint8)[:, byte] & (1 << digit) != 0).view(np.uint8)
    return Systematic(rows, matrix.n, order[pivots], order[columns], columns, reduced)


def all_one_check(matrix: Matrix) -> IntArray | None:
    """Return rows of H that sum to the all-one check, which fixes the parity of every solution's weight."""
    if np.all(bits_of(matrix).degrees() % 2):
        return np.arange(matrix.m)
    if matrix.m * matrix.n > _MAX_PARITY_SEARCH or not matrix.m:
        return None
    form = make_systematic(
        Matrix(transposed(matrix)), np.ones(matrix.n, np.uint8), np.arange(matrix.m), matrix.m, Budget()
    )
    assert form is not None
    return None if len(form.contradictions()) else form.pivots[form.syndrome[: len(form.pivots)] == 1]
