from unittest.mock import Mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import StopAfter, brute_force, random_matrix, seeds, tune

from ldpc_bpc import Code, Decoder, InputError, load_code
from ldpc_bpc.budget import Budget
from ldpc_bpc.exact.fast_paths import sparse_syndromes
from ldpc_bpc.exact.fast_paths.sparse_syndromes import SparseSyndromes
from ldpc_bpc.problem.received import make_block


def decode_each(code, syndromes, llr, **limits):
    block = make_block(code, llr=llr, syndrome=syndromes, batch=True)
    search = SparseSyndromes(code)
    return [search.decode(block, index, Budget(**limits)) for index in range(len(block))]


@settings(max_examples=300)
@given(seeds, st.sampled_from(["equal", "ties", "real", "known"]), st.sampled_from([1e-100, 1, 1e200]))
def test_every_syndrome_that_has_a_solution_gets_the_optimum(monkeypatch, random, kind, scale):
    tune(monkeypatch, sparse_syndromes, "SPARSE", work_factor=10**6, max_work=10**7)
    H = random_matrix(random)
    n = H.shape[1]
    llr = {"equal": np.ones(n), "ties": random.integers(1, 4, n)}.get(kind, 2 ** random.uniform(0, 7, n)) * scale
    llr = np.where((random.random(n) < 0.3) & (kind == "known"), np.inf, llr)
    syndromes = np.vstack([random.integers(0, 2, (3, n)) @ H.T % 2, random.integers(0, 2, (1, len(H)))])
    for syndrome, result in zip(syndromes, decode_each(Code(H), syndromes, llr), strict=True):
        best = brute_force(H, llr, syndrome)
        assert (result is not None) == (0 < best < np.inf)
        if result:
            assert result.objective == pytest.approx(best, rel=1e-10, abs=0)
            assert (H @ result.codeword % 2 == syndrome).all()


def hard_and_easy_frames():
    code, random = load_code("permutation-240-3-12"), np.random.default_rng(1)
    llr = random.uniform(2, 6, code.n)
    return code, np.array([code.syndrome(random.random(code.n) < rate) for rate in [0.01, 0.2, 0.025] * 20]), llr


def test_deep_searches_agree_with_the_tree_also_after_one_that_was_given_up(monkeypatch):
    code, syndromes, llr = hard_and_easy_frames()
    results = decode_each(code, syndromes, llr)
    proven = [index for index, result in enumerate(results) if result]
    assert len(proven) >= 25 and not all(results[1::3]) and max(results[index].nodes for index in proven) > 30
    monkeypatch.setattr(SparseSyndromes, "decode", lambda *_: None)
    expected = [result.objective for result in Decoder(code).decode_batch(syndrome=syndromes[proven], llr=llr)]
    assert [results[index].objective for index in proven] == pytest.approx(expected, rel=1e-9)


def test_a_search_in_many_slices_is_the_same_search(monkeypatch):
    def work(results):
        return [result and (result.objective, result.nodes) for result in results]

    whole = work(decode_each(*hard_and_easy_frames()))
    monkeypatch.setattr(sparse_syndromes, "SLICE_WORK", 50)
    assert work(decode_each(*hard_and_easy_frames())) == whole


def test_the_node_limit_holds():
    within = [bool(result) and result.nodes <= 4 for result in decode_each(*hard_and_easy_frames())]
    assert list(map(bool, decode_each(*hard_and_easy_frames(), node_limit=4))) == within


@pytest.mark.parametrize("limits", [{"time_limit": 1e-9}, {"stop": StopAfter(0)}])
def test_a_hopeless_frame_gets_one_slice_once_the_budget_is_spent(monkeypatch, limits):
    code, random = load_code("bch-511-259"), np.random.default_rng(1)
    block = make_block(code, llr=np.ones(code.n), syndrome=random.integers(0, 2, (1, code.m)), batch=True)
    search = SparseSyndromes(code)
    advance = Mock(wraps=sparse_syndromes._advance)
    monkeypatch.setattr(sparse_syndromes, "_advance", advance)
    assert search.decode(block, 0, Budget(**limits)) is None and advance.call_count == 1
    assert search.decode(block, 0, Budget()) is None and advance.call_count > 5


@pytest.mark.parametrize("odd_one", [0, -1, 1e-3, np.nan, 1e305])
def test_costs_that_it_cannot_round_safely_are_left_to_the_full_search(odd_one):
    code, llr = Code([[1, 1, 0], [0, 1, 1]]), [1, odd_one, 1]
    assert decode_each(code, [[1, 1]], llr) == [None]
    if not odd_one < 1:
        with pytest.raises(InputError):
            Decoder(code).decode(syndrome=[1, 1], llr=llr)
