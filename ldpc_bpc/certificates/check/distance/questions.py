"""Which words count as nontrivial, for each side of a subject."""

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from ldpc_bpc.certificates.check.distance.rows import Rows
from ldpc_bpc.certificates.check.reader import Reader
from ldpc_bpc.certificates.format import require
from ldpc_bpc.core.algebra import gf2
from ldpc_bpc.core.algebra.sparse import Matrix, Ones, matrix_of, packed_checks, packed_columns, stacked, syndrome_of
from ldpc_bpc.core.arrays import BitArray, IntArray, WordArray
from ldpc_bpc.core.codes.operators import commuting_sums, exchanged, on_single_errors


class Question:
    """A word is nontrivial if it satisfies the `checks` and violates a logical row, or in a classical code is not zero.

    A permutation that keeps the row space of each of the `invariants` maps nontrivial words to nontrivial words.
    """

    def __init__(
        self, checks: Rows, logical_rows: Callable[[], Matrix] | None, invariants: Sequence[Rows], reader: Reader
    ) -> None:
        self.checks = checks
        self.n = checks.matrix.n
        self.invariants = invariants
        self._make_logical_rows = logical_rows
        self._reader = reader

    @cached_property
    def logical_rows(self) -> Matrix | None:
        return self._make_logical_rows() if self._make_logical_rows else None

    @cached_property
    def logicals(self) -> WordArray:
        """For each bit, the packed set of its logical rows. It is empty for a classical code."""
        return np.zeros((0, 0), np.uint64) if self.logical_rows is None else packed_columns(self.logical_rows)

    def weight_of(self, witness: BitArray) -> int:
        require(witness.any(), "the witness is the zero word")
        require(not syndrome_of(self.checks.matrix, witness).any(), "the witness is not a codeword")
        is_logical = self.logical_rows is None or syndrome_of(self.logical_rows, witness).any()
        require(is_logical, "the witness is a stabiliser, or flips no observable")
        return int(np.count_nonzero(witness))

    def _rank_within(self, matrix: Matrix, bits: IntArray) -> int:
        order = np.append(bits, np.setdiff1d(np.arange(self.n), bits))
        return len(gf2.eliminate(packed_checks(matrix, order), len(bits), self._reader.budget))

    def has_word_within(self, bits: IntArray) -> bool:
        checks = self.checks.matrix
        if self.logical_rows is None:
            return checks.m < len(bits) or self._rank_within(checks, bits) < len(bits)
        if not self.logicals[bits].any():
            return False
        return self._rank_within(Matrix(stacked(checks, self.logical_rows)), bits) > self._rank_within(checks, bits)


def _commuting_beyond(checks: Rows, trivial: Matrix, reader: Reader) -> Matrix:
    """Return rows that with the checks span all that commute with `trivial`. Adding checks clears their pivots."""
    n = trivial.n
    others = np.setdiff1d(np.arange(n), checks.reduced[1])
    rows = packed_checks(trivial, np.append(others, checks.reduced[1]))
    pivots = gf2.eliminate(rows, len(others), reader.budget)
    basis = gf2.null_space(rows, pivots, np.setdiff1d(np.arange(len(others)), pivots), n, reader.budget)
    numbers, places = gf2.ones_in(basis, n)
    return Matrix(Ones(len(basis), n, numbers, others[places]))


def _stabilisers(rows: Rows, others: Matrix, gauge: bool, reader: Reader) -> Rows:
    return Rows(commuting_sums(rows.matrix, others, reader.budget), reader, is_dense=True) if gauge else rows


def of_code(H: Matrix, reader: Reader) -> Question:
    checks = Rows(H, reader)
    return Question(checks, None, [checks], reader)


def of_css_side(own: Rows, opposite: Rows, gauge: bool, reader: Reader) -> Question:
    checks = _stabilisers(opposite, own.matrix, gauge, reader)
    return Question(checks, lambda: _commuting_beyond(checks, own.matrix, reader), [own, opposite], reader)


def of_operators(operators: Matrix, gauge: bool, reader: Reader) -> Question:
    """A permutation that keeps the qubits whole is a local Clifford operation, and so keeps what commutes."""
    checks = _stabilisers(Rows(exchanged(operators), reader), operators, gauge, reader)
    all_checks = Rows(on_single_errors(exchanged(operators)), reader)
    n = all_checks.matrix.n
    qubits = Rows(matrix_of(list(np.arange(n).reshape(3, -1).T), n), reader)
    return Question(
        Rows(on_single_errors(checks.matrix), reader, is_dense=gauge),
        lambda: on_single_errors(_commuting_beyond(checks, operators, reader)),
        [all_checks, qubits],
        reader,
    )


def of_model(detectors: Matrix, observables: Matrix, reader: Reader) -> Question:
    checks = Rows(detectors, reader)
    return Question(
        checks, lambda: observables, [checks, Rows(Matrix(stacked(detectors, observables)), reader)], reader
    )
