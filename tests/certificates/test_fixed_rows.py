"""Stored proofs name rows of H and depend on those of L, so the checker must derive just those that the page fixes."""

import numpy as np
import pytest
from hypothesis import given, settings
from support import seeds

from ldpc_bpc import Code
from ldpc_bpc.certificates.check.distance import questions
from ldpc_bpc.certificates.check.distance.rows import Rows
from ldpc_bpc.certificates.check.reader import Reader
from ldpc_bpc.core.algebra.sparse import checks_of
from ldpc_bpc.core.budget import Budget


def add_to_the_others(rows, row, column):
    rows[(rows[:, column] == 1) & (np.arange(len(rows)) != row)] ^= rows[row]


def gauge_checks(checks, M):
    rows, rank = np.hstack([checks @ M.T % 2, checks]), 0
    for first in range(0, len(M), 64):
        pivots = []
        for row in range(rank, len(rows)):
            if len(ones := np.flatnonzero(rows[row, first : min(first + 64, len(M))])):
                pivots.append(first + ones[0])
                add_to_the_others(rows, row, pivots[-1])
        for column in sorted(pivots):
            row = rows[:, column].argmax()
            rows[[rank, row]] = rows[[row, rank]]
            rank += 1
    return np.array([row for row in rows[rank:, len(M) :] if row.any()], int).reshape(-1, checks.shape[1])


def reduced(matrix):
    """Return the rows, and the row of each pivot column."""
    rows, pivots = matrix.copy(), {}
    for column in range(rows.shape[1]):
        if left := set(np.flatnonzero(rows[:, column])) - set(pivots.values()):
            pivots[column] = min(left)
            add_to_the_others(rows, min(left), column)
    return rows, pivots


def logical_rows(H, M):
    kept = np.ones(M.shape[1], int)
    kept[list(reduced(H)[1])] = 0
    rows, pivots = reduced(M * kept)
    free = [column for column in np.flatnonzero(kept) if column not in pivots]
    L = np.eye(M.shape[1], dtype=int)[free]
    for column, row in pivots.items():
        L[:, column] = rows[row, free]
    return L


def supports(matrix):
    if isinstance(matrix, np.ndarray):
        return [np.flatnonzero(row).tolist() for row in matrix]
    return [checks_of(matrix).of(row).tolist() for row in range(matrix.m)]


@pytest.mark.parametrize("is_css", [True, False])
@settings(max_examples=15)
@given(random=seeds)
def test_a_subsystem_codes_rows_are_those_of_the_page(is_css, random):
    checks, M = ((random.random((random.integers(3, 150), 200)) < 0.015).astype(int) for _ in range(2))
    with Reader(__file__, Budget(), None) as reader:
        if is_css:
            question = questions.of_css_side(Rows(Code(M), reader), Rows(Code(checks), reader), True, reader)
        else:
            question, checks = questions.of_operators(Code(M), True, reader), np.roll(M, 100, axis=1)
        H = gauge_checks(checks, M)
        for derived, rows in (question.checks.matrix, H), (question.logical_rows, logical_rows(H, M)):
            assert supports(derived) == supports(rows if is_css else np.hstack([rows, rows[:, :100] ^ rows[:, 100:]]))
