"""Each part of a distance's argument is needed, and a false part is refused."""

import numpy as np
import pytest
from distance_support import File, as_hex
from support import (
    PROVERS,
    only_prover,
    toric_code,
)

from ldpc_bpc import (
    CertificateError,
    CertificateWriter,
    Decoder,
    StorageError,
    TimeLimitError,
    load_code,
    minimum_distance,
    verify,
    verify_distance,
)
from ldpc_bpc.quantum import css_distance, verify_css_distance


@pytest.fixture(params=PROVERS)
def classical(request, tmp_path, monkeypatch):
    only_prover(monkeypatch, request.param)
    assert minimum_distance("ccsds-128", certificate=tmp_path / "proof").distance == 14
    return File(tmp_path / "proof")


@pytest.fixture
def quantum(tmp_path):
    assert css_distance(*toric_code(5), certificate=tmp_path / "proof").distance == 5
    return File(tmp_path / "proof")


def refused(file, cause, code="ccsds-128"):
    with pytest.raises(CertificateError, match=cause):
        verify_distance(file.saved(), code)


def test_a_missing_case_is_refused(classical):
    assert verify_distance(classical.saved(), "ccsds-128").status == "optimal"
    classical.sides[0]["cases"] = 3  # the other 80 bits have only 64 checks, so they hold a word
    refused(classical, "the cases do not cover")
    del classical.sides[0]["heads"][-1]
    refused(classical, "the cases do not cover")


def test_a_missing_symmetry_leaves_cases_missing(classical):
    classical.sides[0]["symmetries"] = []
    refused(classical, "the cases do not cover")


def test_a_case_without_its_proof_is_refused(tmp_path, monkeypatch):
    only_prover(monkeypatch, "cases")
    minimum_distance("ccsds-128", certificate=tmp_path / "proof")
    file = File(tmp_path / "proof")
    claims = [place for place, (kind, _) in enumerate(file.chunks) if kind == b"C"]
    whole = file.chunks
    file.chunks = whole[: claims[-1]]
    refused(file, "truncated")
    file.chunks = whole[: claims[0]] + whole[claims[1] :]
    refused(file, "another frame")


def test_a_false_symmetry_is_refused(classical):
    classical.sides[0] |= {"symmetries": [np.roll(np.arange(128), 1).tolist()], "heads": [0]}
    refused(classical, "symmetry 1 does not map the code to itself")
    classical.sides[0]["symmetries"] = [[0] * 128]
    refused(classical, "no permutation")


@pytest.mark.slow
def test_a_higher_bound_is_refused(classical):
    classical.sides[0] |= {"word": None, "lower_bound": 15}
    refused(classical, "has a word of weight 14|proves only the weight|may have more than")


def test_a_false_witness_is_refused(classical):
    for word, cause in ([0] * 128, "the zero word"), ([1] * 14 + [0] * 114, "not a codeword"):
        classical.sides[0]["word"] = as_hex(word)
        refused(classical, cause)


def test_a_false_claim_of_no_word_is_refused(classical):
    classical.sides[0] |= {"word": None, "lower_bound": 129}
    refused(classical, "but there is one")


def test_a_false_parity_is_refused(tmp_path):
    minimum_distance("golay-23", certificate=tmp_path / "proof")
    file = File(tmp_path / "proof")
    file.sides[0] |= {"word": None, "lower_bound": 8, "even": True}
    refused(file, "no sum of the checks makes every weight even", "golay-23")
    file.header = file.header[:8] + bytes([1]) + file.header[9:]
    file.sides[0] |= {"proof": "clusters", "parity": [0]}
    refused(file, "does not make every weight even", "golay-23")


@pytest.mark.slow
def test_another_code_is_refused(classical):
    refused(classical, "another H", "ebch-128-64")


def test_a_stabiliser_is_no_witness(quantum):
    Hx, Hz = toric_code(5)
    quantum.sides[0] |= {"word": as_hex(Hx[0]), "lower_bound": 4}
    with pytest.raises(CertificateError, match="X operators: the witness is a stabiliser"):
        verify_css_distance(quantum.saved(), Hx, Hz)


def test_a_css_certificate_needs_both_sides_and_both_matrices(quantum):
    Hx, Hz = toric_code(5)
    with pytest.raises(CertificateError, match="another H"):
        verify_css_distance(quantum.path, Hx[:-2], Hz)
    refused(quantum, "another H", Hz)
    del quantum.chunks[1:]
    with pytest.raises(CertificateError, match="Z operators: the file is truncated"):
        verify_css_distance(quantum.saved(), Hx, Hz)


def test_a_symmetry_must_keep_the_stabilisers_too(tmp_path):
    Hx, Hz = [[1, 1, 0, 0]], [[1, 1, 1, 1]]
    css_distance(Hx, Hz, certificate=tmp_path / "proof")
    file = File(tmp_path / "proof")
    file.sides[0] |= {"symmetries": [[1, 2, 3, 0]], "heads": [0], "cases": 1}
    with pytest.raises(CertificateError, match="does not map the code to itself"):
        verify_css_distance(file.saved(), Hx, Hz)


def test_each_kind_of_certificate_is_named_when_the_other_is_expected(tmp_path):
    minimum_distance("hamming-7", certificate=tmp_path / "proof")
    with pytest.raises(CertificateError, match="about a distance, not decoded frames"):
        verify(tmp_path / "proof", "hamming-7", bits=[0] * 7)
    with CertificateWriter(tmp_path / "proof", "hamming-7", force=True) as writer:
        Decoder("hamming-7").decode(bits=[0] * 7, certificate=writer)
    with pytest.raises(CertificateError, match="about decoded frames, not a distance"):
        verify_distance(tmp_path / "proof", "hamming-7")


@pytest.mark.parametrize("work", [0, 2**80])
def test_an_endless_check_stops_at_the_time_limit(tmp_path, work):
    code = load_code("permutation-600-5-10")
    minimum_distance(code, time_limit=0, certificate=tmp_path / "proof")
    file = File(tmp_path / "proof")
    file.sides[0] |= {"word": None, "lower_bound": 40, "work": work}
    with pytest.raises(TimeLimitError):
        verify_distance(file.saved(), code, time_limit=0.05)


def test_a_proof_that_does_not_fit_leaves_a_weaker_certificate_and_the_result(tmp_path, monkeypatch):
    only_prover(monkeypatch, "cases")
    with pytest.raises(StorageError, match="size limit, so it proves only the bound") as caught:
        minimum_distance("tanner-155", certificate=tmp_path / "proof", certificate_limit=20_000)
    verdict = verify_distance(tmp_path / "proof", "tanner-155")
    assert caught.value.result.status == "optimal" and verdict.status == "feasible" and verdict.lower_bound < 20
