import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ldpc_bpc import Code, decode, load_code
from ldpc_bpc.core.algebra.peeling import solve_by_peeling
from ldpc_bpc.core.budget import Budget


def rank(matrix):
    basis = []
    for row in matrix:
        number = int("0" + "".join(map(str, row)), 2)
        for earlier in basis:
            number = min(number, number ^ earlier)
        if number:
            basis.append(number)
    return len(basis)


@given(st.integers(0, 2**32), st.integers(0, 120), st.integers(1, 220), st.sampled_from([0.01, 0.04, 0.5]))
def test_it_solves_just_the_systems_whose_ranks_allow_it(seed, m, n, density):
    random = np.random.default_rng(seed)
    H = (random.random((m, n)) < density).astype(np.uint8)
    is_unknown = random.random(n) < random.random()
    for usable in is_unknown, is_unknown | (random.random(n) < 0.05):
        syndrome = (H @ (random.integers(0, 2, n) * usable) % 2).astype(np.uint8)
        error = solve_by_peeling(Code(H), syndrome, np.flatnonzero(is_unknown), Budget())
        assert (error is not None) == (rank(np.c_[H[:, is_unknown], syndrome]) == rank(H[:, is_unknown]))
        assert error is None or (np.array_equal(H @ error % 2, syndrome) and not error[~is_unknown].any())


@pytest.mark.parametrize("method", ["auto", "near-ml"])
def test_erasures_past_the_reach_of_peeling_are_filled_on_a_code_too_long_to_eliminate(method):
    code = load_code("permutation-64800-3-6")
    erased = np.random.default_rng(1).random(code.n) < 0.47  # between the thresholds 0.429 and 0.488
    result = decode(code, llr=np.where(erased, 0, -np.inf), method=method)  # every check is even
    assert (result.status, result.nodes) == ("optimal", 0) and result.codeword.mean() > 0.999


def test_erased_bits_among_bits_in_error_still_get_the_nearest_word():
    code = load_code("golay-23")
    word = code.encode(np.arange(12) % 2)
    bits = np.ma.array(word ^ (np.arange(23) == 20), mask=np.arange(23) < 4)
    result = decode(code, bits=bits)
    assert (result.status, result.objective) == ("optimal", 1) and np.array_equal(result.codeword, word)
