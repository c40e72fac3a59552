import numpy as np
import pytest
from hypothesis import given, settings
from support import StopAfter, all_words, random_matrix, seeds, solutions

from ldpc_bpc import Code, load_code, minimum_distance
from ldpc_bpc.codes.constructions import blocks_of, lift


def check(result, code, expected):
    assert (result.status, result.distance, result.lower_bound) == ("optimal", expected, expected)
    assert result.codeword.sum() == expected and not code.syndrome(result.codeword).any()


@settings(max_examples=150)
@given(seeds)
def test_the_distance_equals_brute_force(random):
    H = random_matrix(random)
    weights = solutions(H).sum(axis=1)[1:]
    if len(weights):
        check(minimum_distance(H), Code(H), weights.min())
    else:
        assert minimum_distance(H).status == "infeasible"


@given(seeds)
def test_symmetry_loses_no_word_of_a_quasi_cyclic_code(random):
    size = int(random.integers(2, 7))
    code = Code(lift((3, 5), size, blocks_of(random.integers(-1, size, (3, 5)))))
    check(minimum_distance(code), code, code.encode(all_words(code.k)).sum(axis=1)[1:].min())


@pytest.mark.parametrize("shuffled", [False, True])
@pytest.mark.parametrize(
    ("name", "published"), [("golay-23", 7), ("golay-24", 8), ("bch-63-45", 7), ("array-49-24", 8)]
)
def test_the_distance_equals_the_published_one(name, published, shuffled):
    code = load_code(name)
    if shuffled:
        code = Code(code.H.toarray()[:, np.random.default_rng(1).permutation(code.n)])
    check(minimum_distance(code), code, published)


def test_tanners_code_has_distance_20():
    code = load_code("tanner-155")
    check(minimum_distance(code, threads=2), code, 20)


@pytest.mark.parametrize("looks", [0, 10, 100])
def test_a_stopped_search_brackets_the_distance(looks):
    code = load_code("tanner-155")
    result = minimum_distance(code, stop=StopAfter(looks))
    assert result.status == "feasible" and result.lower_bound <= 20 <= result.distance == result.codeword.sum()
    assert not code.syndrome(result.codeword).any()


def test_the_tree_is_tried_where_the_enumeration_first_looks_cheaper():
    code = load_code("tanner-155")
    check(result := minimum_distance(code), code, 20)
    assert result.nodes < 120_000  # it takes half that; staying with the enumeration takes over 190,000
