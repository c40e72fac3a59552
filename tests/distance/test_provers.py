"""Each prover, with no help from the search for light words, and its checker, on codes where the rules all prune."""

import numpy as np
import pytest
from distance_support import GROSS, File, least_weight, nontrivial_words, null_space, random_bicycle, span
from hypothesis import given, settings
from hypothesis import strategies as st
from support import in_shards, only_prover, seeds, shuffled, toric_code, without_light_search

from ldpc_bpc import CertificateError, Code, load_code, minimum_distance, verify_distance
from ldpc_bpc.core.codes.catalogue.constructions import blocks_of, lift
from ldpc_bpc.quantum import css_distance, verify_css_distance

SHARDED = st.sampled_from(["clusters", "sparse", "windows"])
SHARDS = st.sampled_from([1, 1, 2, 7])


def overstated(path, distance):
    """Claim one more than the truth for the first side, with all that the solver gave the checker to prune by."""
    file = File(path)
    side = file.sides[0]
    side |= {"word": None, "lower_bound": distance + 1}
    if "ones" in side:
        side["ones"] += 3
    return file.saved()


def sparse_code(random):
    """Its few lightest words are easy to miss."""
    if random.random() < 0.5:
        size = int(random.integers(3, 10))
        return Code(lift((4, 6), size, blocks_of(random.integers(-2, size, (4, 6)).clip(-1)))).H.toarray()
    n = int(random.integers(20, 60))
    rows = np.argsort(random.random((n, n - random.integers(3, 14))), axis=1)
    return (rows < random.integers(2, 6, (n, 1))).T.astype(np.uint8)


@pytest.mark.slow
@settings(max_examples=150)
@given(seeds, SHARDED, SHARDS)
def test_no_lightest_codeword_is_missed(tmp_path, monkeypatch, random, prover, shards):
    H = sparse_code(random)
    while len(null_space(H)) > 20:
        H = sparse_code(random)
    true = least_weight(span(null_space(H))[1:])
    with monkeypatch.context() as patch:
        only_prover(patch, prover)
        without_light_search(patch)
        in_shards(patch, shards)
        assert minimum_distance(H, certificate=tmp_path / "proof", force=True).distance == true
        assert verify_distance(tmp_path / "proof", H).lower_bound == true
        with pytest.raises(CertificateError, match="has a word of weight|may have more than"):
            verify_distance(overstated(tmp_path / "proof", true), H)


@pytest.mark.slow
@settings(max_examples=150)
@given(seeds, SHARDED, SHARDS, st.booleans())
def test_no_lightest_logical_operator_is_missed(tmp_path, monkeypatch, random, prover, shards, drop_a_check):
    Hx, Hz = shuffled(random, *random_bicycle(random))
    if drop_a_check:  # and with it the symmetry
        Hx = Hx[random.integers(1, 4) :] if len(Hx) > 3 else Hx
    true = [least_weight(nontrivial_words(*pair)) for pair in ((Hz, Hx), (Hx, Hz))]
    with monkeypatch.context() as patch:
        only_prover(patch, prover)
        without_light_search(patch)
        in_shards(patch, shards)
        result = css_distance(Hx, Hz, certificate=tmp_path / "proof", force=True)
        verdict = verify_css_distance(tmp_path / "proof", Hx, Hz)
        assert [result.x.distance, result.z.distance] == [verdict.x.lower_bound, verdict.z.lower_bound] == true
        with pytest.raises(CertificateError, match="X operators: .*(has a word of weight|may have more than)"):
            verify_css_distance(overstated(tmp_path / "proof", true[0]), Hx, Hz)


@pytest.mark.parametrize("prover", ["clusters", "windows"])
@pytest.mark.parametrize("shards", [1, 13])
def test_deep_searches_find_the_published_distances(tmp_path, monkeypatch, prover, shards):
    only_prover(monkeypatch, prover)
    without_light_search(monkeypatch)
    in_shards(monkeypatch, shards)
    assert css_distance(*GROSS, certificate=tmp_path / "proof", threads=2).distance == 12
    assert verify_css_distance(tmp_path / "proof", *GROSS, threads=2).status == "optimal"
    assert minimum_distance("ccsds-128", certificate=tmp_path / "proof", force=True).distance == 14
    assert verify_distance(tmp_path / "proof", "ccsds-128").status == "optimal"


@pytest.mark.slow
@settings(max_examples=100)
@given(seeds, SHARDS)
def test_shortest_paths_give_the_distance_of_a_surface_code_with_holes(tmp_path, monkeypatch, random, shards):
    Hx, Hz = (H[random.random(len(H)) < 0.85] for H in toric_code(int(random.integers(2, 5))))
    true = [least_weight(nontrivial_words(*pair)) for pair in ((Hz, Hx), (Hx, Hz))]
    with monkeypatch.context() as patch:
        only_prover(patch, "paths")
        without_light_search(patch)
        in_shards(patch, shards)
        result = css_distance(Hx, Hz, certificate=tmp_path / "proof", force=True)
        verdict = verify_css_distance(tmp_path / "proof", Hx, Hz)
        assert [result.x.distance, result.z.distance] == [verdict.x.lower_bound, verdict.z.lower_bound] == true
        with pytest.raises(CertificateError, match="has a word of weight"):
            verify_css_distance(overstated(tmp_path / "proof", true[0]), Hx, Hz)


def test_a_large_toric_code_is_proven_by_paths(tmp_path):
    assert css_distance(*toric_code(25), certificate=tmp_path / "proof").lower_bound == 25
    assert [side["proof"] for side in File(tmp_path / "proof").sides] == ["paths", "exchange"]
    assert verify_css_distance(tmp_path / "proof", *toric_code(25)).status == "optimal"


def test_a_code_of_small_dimension_is_listed(tmp_path):
    G = np.random.default_rng(3).integers(2, size=(12, 700))
    messages = np.arange(1, 2**12)[:, None] >> np.arange(12) & 1
    code = Code.from_generator(G)
    assert minimum_distance(code, certificate=tmp_path / "proof").lower_bound == (messages @ G % 2).sum(axis=1).min()
    (side,) = File(tmp_path / "proof").sides
    assert (side["proof"], side["ones"]) == ("windows", 12)
    assert verify_distance(tmp_path / "proof", code).status == "optimal"


def test_heavy_checks_go_to_the_enumeration(tmp_path):
    H = load_code("bch-127-92").H
    assert css_distance(H, H, certificate=tmp_path / "proof").lower_bound == 11
    assert File(tmp_path / "proof").sides[0]["proof"] == "windows"
    assert verify_css_distance(tmp_path / "proof", H, H).status == "optimal"
