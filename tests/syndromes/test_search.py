import dataclasses

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import (
    LLR_KINDS,
    StopAfter,
    banded_matrix,
    brute_force,
    by_trellis,
    decoded_by,
    random_llr,
    random_matrix,
    seeds,
)

from ldpc_bpc import CertificateWriter, Code, Decoder, InputError, load_code, verify
from ldpc_bpc.exact.search import ExactSearch
from ldpc_bpc.syndromes.search import CIRCUIT, SyndromeSearch, is_like_a_circuit


@given(seeds, st.sampled_from(LLR_KINDS))
def test_any_priors_get_the_optimum_or_infeasible(random, kind):
    H = random_matrix(random)
    llr = random_llr(random, H.shape[1], kind)
    syndromes = random.integers(0, 2, (4, len(H)))
    for syndrome, result in zip(syndromes, Decoder(H).decode_batch(syndrome=syndromes, llr=llr), strict=True):
        best = brute_force(H, llr, syndrome)
        assert result.status == ("optimal" if best < np.inf else "infeasible")
        assert result.objective == pytest.approx(best, rel=1e-9)


def dense_frame(seed, m=60):
    random = np.random.default_rng(seed)
    H = banded_matrix(random, m, 10)
    assert is_like_a_circuit(Code(H))
    return H, random.uniform(2, 9, H.shape[1]), H[:, random.choice(H.shape[1], m // 2)].sum(axis=1) % 2


@settings(max_examples=30)
@given(st.integers(0, 10**6))
def test_the_two_searches_side_by_side_agree_with_a_trellis(seed):
    H, llr, syndrome = dense_frame(seed)
    code, policy = Code(H), dataclasses.replace(CIRCUIT, head_start=0, least_work=1, share=[0.0, 3.0][seed % 2])
    result = decoded_by(SyndromeSearch(code, ExactSearch(code), policy), code, syndrome=syndrome, llr=llr)
    assert result.status == "optimal" and result.objective == pytest.approx(by_trellis(H, llr, syndrome))


@pytest.mark.parametrize("seed", range(4))
def test_every_limit_gives_a_solution_and_a_true_bound(seed):
    H, llr, syndrome = dense_frame(seed)
    best = by_trellis(H, llr, syndrome)
    limits = [
        {"time_limit": 0},
        {"node_limit": 0},
        {"node_limit": 7},
        *({"stop": StopAfter(k)} for k in range(0, 40, 3)),
    ]
    code = Code(H)
    search = SyndromeSearch(code, ExactSearch(code), dataclasses.replace(CIRCUIT, untimed_work=0, group_work=2000))
    results = [decoded_by(search, code, **limit, syndrome=syndrome, llr=llr) for limit in limits]
    assert all(result.found and result.lower_bound - 1e-9 <= best <= result.objective + 1e-9 for result in results)
    assert results[0].status == "feasible" and results[0].lower_bound > best / 2 and results[2].nodes <= 7


def test_a_long_frame_needs_no_full_search_and_gets_a_solution_with_no_time():
    random = np.random.default_rng(1)
    H = banded_matrix(random, 1500, 10)
    llr = random.uniform(2, 9, H.shape[1])
    syndrome = H[:, random.choice(H.shape[1], 150)].sum(axis=1) % 2
    code = Code(H)
    search = SyndromeSearch(code, full_search=None)
    result = decoded_by(search, code, syndrome=syndrome, llr=llr)
    assert result.status == "optimal" and result.objective == pytest.approx(by_trellis(H, llr, syndrome))
    assert decoded_by(search, code, time_limit=0, syndrome=syndrome, llr=llr).objective < 1.5 * result.objective


def test_an_odd_syndrome_of_a_graph_is_infeasible_at_any_limit():
    random = np.random.default_rng(1)
    H = np.zeros((40, 400), np.uint8)
    for column in range(400):
        H[(column + random.permutation(5)[:2]) % 40, column] = 1
    for limit in 0, None:
        assert Decoder(H, time_limit=limit).decode(syndrome=np.arange(40) < 3).status == "infeasible"


@pytest.mark.parametrize("limits", [{}, {"time_limit": 0}])
def test_a_certificate_claims_only_what_the_full_search_has_proven(tmp_path, limits):
    H, llr, syndrome = dense_frame(1)
    with CertificateWriter(tmp_path / "proof", Code(H)) as writer:
        result = Decoder(H, **limits).decode(syndrome=syndrome, llr=llr, certificate=writer)
    (verdict,) = verify(tmp_path / "proof", H, syndrome=syndrome, llr=llr)
    assert verdict.status == result.status == ("feasible" if limits else "optimal")


def test_a_classical_codes_syndromes_get_the_objectives_of_the_full_search():
    code, random = load_code("permutation-240-3-12"), np.random.default_rng(1)
    llr = random.uniform(2, 6, code.n)
    syndromes = [code.syndrome(random.random(code.n) < rate) for rate in [0.01, 0.025] * 20]
    results = list(Decoder(code).decode_batch(syndrome=syndromes, llr=llr))
    search = ExactSearch(code)
    expected = [decoded_by(search, code, syndrome=syndrome, llr=llr).objective for syndrome in syndromes]
    assert [result.objective for result in results] == pytest.approx(expected, rel=1e-9)
    assert all(result.status == "optimal" for result in results)


@pytest.mark.parametrize("odd_one", [np.nan, 1e305])
def test_an_invalid_prior_is_refused(odd_one):
    with pytest.raises(InputError, match="position 2"):
        Decoder([[1, 1, 0], [0, 1, 1]]).decode(syndrome=[1, 1], llr=[1, odd_one, 1])


def test_a_long_band_is_like_a_circuit_and_the_standard_codes_are_not():
    assert is_like_a_circuit(Code(banded_matrix(np.random.default_rng(1), 200, 2)))
    names = "wifi-648-540", "bch-255-231", "permutation-1200-3-6", "hamming-7"
    assert not any(is_like_a_circuit(load_code(name)) for name in names)
