"""Pauli operators as binary matrices. A row of [X | Z] has 2 n bits: where it has X or Y, and where it has Z or Y."""

import numpy as np

from ldpc_bpc.core.algebra import gf2
from ldpc_bpc.core.algebra.sparse import Matrix, Ones, checks_of, packed_checks, product, rows_of
from ldpc_bpc.core.arrays import WordArray
from ldpc_bpc.core.budget import Budget
from ldpc_bpc.core.codes.code import Code


def anticommuting(first: Matrix, second: Matrix) -> Ones:
    """Return the pairs of a row of each that share an odd number of ones."""
    from scipy.sparse import csr_array

    left, right = (
        csr_array((np.ones(own.ones, np.uint8), checks_of(own).members, checks_of(own).start), (own.m, own.n))
        for own in (first, second)
    )
    shared = (left @ right.T).tocoo()  # a byte that overflows keeps its parity
    is_odd = shared.data % 2 == 1
    return Ones(first.m, second.m, shared.row[is_odd], shared.col[is_odd])


def commuting_sums(rows: Matrix, others: Matrix, budget: Budget) -> Code:
    """Return rows that span the sums of `rows` which commute with all `others`: of gauge operators, the stabilisers."""
    faults = packed_checks(Matrix(anticommuting(rows, others)), np.arange(others.m))
    both = np.hstack([faults, packed_checks(rows, np.arange(rows.n))])
    sums = both[len(gf2.eliminate(both, others.m, budget)) :, faults.shape[1] :]
    sums = sums[sums.any(axis=1)]
    return Code(Ones(len(sums), rows.n, *gf2.ones_in(sums, rows.n)))


def exchanged(operators: Matrix) -> Code:
    """Return [Z | X]: the checks that an operator satisfies if it commutes with these."""
    rows = checks_of(operators)
    return Code(Ones(operators.m, operators.n, rows.owners(), (rows.members + operators.n // 2) % operators.n))


def css_parts(operators: Matrix) -> list[Code] | None:
    """Return Hx and Hz if every row is of one kind. A row of zeros belongs to neither."""
    n = operators.n // 2
    rows = checks_of(operators)
    has_x, has_z = (np.bincount(rows.owners(), half, operators.m) > 0 for half in (rows.members < n, rows.members >= n))
    if (has_x & has_z).any():
        return None
    parts = rows_of(rows, has_x), rows_of(rows, has_z)
    return [Code(Ones(len(part.start) - 1, n, part.owners(), part.members % n)) for part in parts]


def on_single_errors(checks: Matrix) -> Code:
    """Turn checks on [X | Z] into checks on the 3 n single errors: every qubit's X, then its Z, then its Y."""
    n = checks.n // 2
    bits = np.arange(2 * n)
    parts = Matrix(Ones(2 * n, 3 * n, np.tile(bits, 2), np.append(bits, 2 * n + bits % n)))
    return Code(product(checks, parts))


def logicals_on_single_errors(by_bit: WordArray) -> WordArray:
    """Do the same to logical rows that are packed by bit."""
    x, z = np.split(by_bit, 2)
    return np.vstack([x, z, x ^ z])
