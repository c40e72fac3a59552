import math

import numpy as np
import pytest
from hypothesis import given
from support import all_words, random_matrix, seeds, solutions

from ldpc_bpc import Code
from ldpc_bpc.core.algebra import gf2
from ldpc_bpc.core.problem.problem import case_of, is_nontrivial, lightest_word
from ldpc_bpc.core.problem.status import status_of


@given(seeds)
def test_a_word_is_nontrivial_if_it_violates_a_logical_row(random):
    rows = (random.random((random.integers(0, 140), 6)) < 0.01).astype(np.uint8)
    logicals = gf2.pack(np.ascontiguousarray(rows.T))
    for word in all_words(6):
        assert is_nontrivial(logicals, np.flatnonzero(word)) == (rows @ word % 2).any()


def test_without_logical_rows_every_word_is_nontrivial():
    assert is_nontrivial(lightest_word(Code([[1, 1]])).logicals, np.arange(2))


@given(seeds)
def test_a_case_has_the_codewords_with_its_fixed_bits_at_one_less_than_their_weight(random):
    H = random_matrix(random, 8)
    head, *zeros = random.permutation(H.shape[1])[:3]
    case = case_of(lightest_word(Code(H)), head, np.array(zeros, int))
    errors = [error for error in all_words(H.shape[1]) if case.is_solved_by(error) and not error[case.fixed].any()]
    expected = {tuple(word): word.sum() - 1 for word in solutions(H) if word[head] and not word[zeros].any()}
    assert {tuple(error ^ case.hard): case.cost_of(error) for error in errors} == expected


@pytest.mark.parametrize(
    ("objective", "bound", "status"),
    [(3, 3, "optimal"), (0, 0, "optimal"), (3, 2.999, "feasible"), (math.inf, 3, "failed")]
    + [(math.inf, math.inf, "infeasible")],
)
def test_the_status_follows_from_the_two_bounds(objective, bound, status):
    assert status_of(objective, bound) == status
