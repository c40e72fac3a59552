import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import (
    PROVERS,
    StopAfter,
    all_words,
    only_prover,
    random_matrix,
    seeds,
    shuffled,
    solutions,
    without_light_search,
)

from ldpc_bpc import Code, InputError, load_code, minimum_distance, verify_distance
from ldpc_bpc.core.algebra import gf2
from ldpc_bpc.core.codes.catalogue.constructions import blocks_of, lift
from ldpc_bpc.exact.deepening import Deepening


def check(code, expected, path, **settings):
    result = minimum_distance(code, certificate=path, force=True, **settings)
    assert (result.status, result.distance, result.lower_bound) == ("optimal", expected, expected)
    assert result.codeword.sum() == expected and not (code.H @ result.codeword.astype(int) % 2).any()
    assert vars(verify_distance(path, code)) == {"status": "optimal", "distance": expected, "lower_bound": expected}
    return result


@settings(max_examples=250)
@given(seeds, st.sampled_from(PROVERS), st.booleans())
def test_the_distance_equals_brute_force(tmp_path, monkeypatch, random, prover, with_heuristic):
    H = random_matrix(random)
    weights = solutions(H).sum(axis=1)[1:]
    with monkeypatch.context() as patch:
        only_prover(patch, prover)
        if not with_heuristic:
            without_light_search(patch)
        if len(weights):
            check(Code(H), weights.min(), tmp_path / "proof")
        else:
            assert minimum_distance(H, certificate=tmp_path / "proof", force=True).status == "infeasible"
            assert verify_distance(tmp_path / "proof", H).status == "infeasible"


@settings(max_examples=100)
@given(seeds, st.sampled_from(PROVERS), st.booleans(), st.integers(1, 3))
def test_symmetry_loses_no_word_of_a_quasi_cyclic_code(tmp_path, monkeypatch, random, prover, shuffle, threads):
    size = int(random.integers(2, 7))
    code = Code(lift((3, 5), size, blocks_of(random.integers(-1, size, (3, 5)))))
    code = Code(*shuffled(random, code.H)) if shuffle else code
    with monkeypatch.context() as patch:
        only_prover(patch, prover)
        check(code, code.encode(all_words(code.k)).sum(axis=1)[1:].min(), tmp_path / "proof", threads=threads)


@pytest.mark.parametrize("shuffle", [False, True])
@pytest.mark.parametrize(
    ("name", "published"),
    [("golay-23", 7), ("golay-24", 8), ("bch-63-45", 7), ("array-49-24", 8), ("tanner-155", 20), ("ccsds-128", 14)]
    + [("wimax-576-288", 13), ("wifi-648-324", 15), ("rm-64-42", 8)],
)
def test_the_distance_equals_the_published_one(tmp_path, name, published, shuffle):
    code = load_code(name)
    check(Code(*shuffled(np.random.default_rng(1), code.H)) if shuffle else code, published, tmp_path / "proof")


@pytest.mark.parametrize("prover", PROVERS)
@pytest.mark.parametrize("looks", [0, 10, 40])
def test_a_stopped_search_brackets_the_distance_and_proves_that(tmp_path, monkeypatch, looks, prover):
    only_prover(monkeypatch, prover)
    code = load_code("tanner-155")
    result = minimum_distance(code, stop=StopAfter(looks), certificate=tmp_path / "proof")
    assert result.status == "feasible" and result.lower_bound <= 20 <= result.distance == result.codeword.sum()
    assert not code.syndrome(result.codeword).any()
    assert vars(verify_distance(tmp_path / "proof", code)).items() <= vars(result).items()


@pytest.mark.parametrize(("name", "proof"), [("ebch-64-36", b'"windows"'), ("wifi-648-324", b'"clusters"')])
def test_the_prover_that_suits_the_code_gets_the_last_pass(tmp_path, name, proof):
    minimum_distance(name, certificate=tmp_path / "proof")
    assert proof in (tmp_path / "proof").read_bytes()


def test_a_search_without_a_time_limit_repeats_exactly():
    first, second = (minimum_distance("ccsds-128") for _ in range(2))
    assert first.nodes == second.nodes and np.array_equal(first.codeword, second.codeword)


def long_code(degree):
    """An information part of this column weight, and a staircase of parity blocks."""
    random = np.random.default_rng(5)
    shifts = np.full((12, 24), -1)
    for column in range(12):
        shifts[(column + 4 * np.arange(degree)) % 12, column] = random.integers(2700, size=degree)
        shifts[column : column + 2, 12 + column] = 0
    return Code(lift((12, 24), 2700, blocks_of(shifts)))


def test_a_long_code_gets_its_distance_without_elimination(tmp_path, monkeypatch):
    code = long_code(3)
    minimum_distance("hamming-7")
    monkeypatch.delattr(gf2, "eliminate")
    result = minimum_distance(code, certificate=tmp_path / "proof")
    assert result.status == verify_distance(tmp_path / "proof", code).status == "optimal"
    assert result.codeword.sum() == result.distance and not code.syndrome(result.codeword).any()


def test_a_long_code_that_is_stopped_before_its_first_word_has_only_a_bound(tmp_path):
    code = long_code(3)
    result = minimum_distance(code, time_limit=0, certificate=tmp_path / "proof")
    assert (result.status, result.distance, result.lower_bound) == ("failed", None, 1)
    assert "at least 1" in result.summary() and verify_distance(tmp_path / "proof", code).status == "failed"


@pytest.mark.parametrize(("prover", "most"), [(None, 2), ("clusters", 100)])
def test_a_long_repetition_code_takes_few_passes(monkeypatch, prover, most):
    if prover:
        only_prover(monkeypatch, prover)
    passes, make_pass = [], Deepening._make_pass
    monkeypatch.setattr(Deepening, "_make_pass", lambda own, target: passes.append(target) or make_pass(own, target))
    assert minimum_distance(np.eye(299, 300) + np.eye(299, 300, 1)).lower_bound == 300
    assert 0 < len(passes) <= most


@pytest.mark.parametrize("count", [0, -1, 2.5, True, "7"])
def test_a_count_must_be_a_weight(count):
    with pytest.raises(InputError, match="count must be a weight"):
        minimum_distance("hamming-7", count=count)
