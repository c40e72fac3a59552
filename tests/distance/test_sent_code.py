"""The distance of a code with punctured or repeated bits is that of what is sent."""

import contextlib
from collections import Counter

import numpy as np
import pytest
from checker_support import one_file
from distance_support import File, as_hex
from hypothesis import given, settings
from hypothesis import strategies as st
from support import EXAMPLES, HAMMING, PROVERS, StopAfter, mutated_json, only_prover, random_matrix, seeds, solutions

from ldpc_bpc import CertificateError, Code, load_code, minimum_distance, verify_distance
from ldpc_bpc.core.codes.code import ones_of, sent_as

pytestmark = pytest.mark.filterwarnings("ignore::ldpc_bpc.Notice")


def random_sending(random):
    """Return a code, its sent positions, and the weights with which its non-zero codewords are sent."""
    H = random_matrix(random)
    n = H.shape[1]
    times = random.choice([0, 1, 2, 3], n, p=[0.2, 0.8, 0, 0] if random.random() < 0.6 else [0.2, 0.5, 0.2, 0.1])
    times[random.integers(n)] += not times.any()
    bits = np.repeat(np.arange(n), times)
    bits = random.permutation(bits) if times.max() > 1 else bits
    return sent_as(ones_of(H), bits), bits, solutions(H)[1:, bits].sum(axis=1)


@settings(max_examples=300)
@given(seeds, st.sampled_from(PROVERS))
def test_distance_and_spectrum_equal_brute_force_and_the_certificate_verifies(tmp_path, monkeypatch, random, prover):
    code, bits, weights = random_sending(random)
    true = int(weights.min()) if len(weights) else None
    with monkeypatch.context() as patch:
        only_prover(patch, prover)
        result = minimum_distance(code, certificate=tmp_path / "proof", force=True)
    verdict = verify_distance(tmp_path / "proof", code)
    assert result.distance == result.lower_bound == verdict.distance == verdict.lower_bound == true
    assert result.status == verdict.status == ("infeasible" if true is None else "optimal") and not verdict.all_bits
    if true is not None:
        assert result.codeword.any() and not code.syndrome(result.codeword).any()
        assert result.codeword[bits].sum() == true
        assert minimum_distance(code, count=6).spectrum == Counter(weights[weights <= 6].tolist())


@settings(max_examples=EXAMPLES * 2)
@given(seeds)
def test_a_mutated_certificate_of_a_sent_code_is_refused_or_true(tmp_path, random):
    path = tmp_path / "proof"
    code, _, weights = random_sending(random)
    minimum_distance(code, certificate=path, force=True)
    true, data = int(weights.min(initial=99)), path.read_bytes()
    for _ in range(10):
        path.write_bytes(data)
        file = File(path)
        for side in file.sides[: random.integers(3)]:  # a false claim, so that a lax rule would show
            side |= {"word": None, "lower_bound": true + 1}
        for _ in range(random.integers(3)):
            file.chunks[0][1] = mutated_json(random, file.chunks[0][1], ["word", "lower_bound", "sums"])
        with contextlib.suppress(CertificateError):
            verdict = verify_distance(file.saved(), code)
            assert verdict.lower_bound is None and true == 99 or verdict.lower_bound <= true
            assert verdict.distance is None or verdict.distance >= true


@pytest.mark.parametrize(
    ("claim", "cause"),
    [
        ({"sums": [[0], [1], [2]]}, "a sum holds a punctured bit"),
        ({"word": None, "lower_bound": 3}, "the sent code has only the bound 2"),
        ({"lower_bound": 3}, "lighter than the bound"),
        ({"word": as_hex([1, 0, 0, 0, 0, 0, 0])}, "witness"),
        ({"word": as_hex([0] * 7)}, "witness"),
        ({"sums": []}, "the sent code: "),
    ],
)
def test_a_false_part_of_the_argument_is_refused(tmp_path, claim, cause):
    code = Code(HAMMING, punctured=[0])
    minimum_distance(code, certificate=tmp_path / "proof")
    file = File(tmp_path / "proof")
    file.sides[0] |= claim
    with pytest.raises(CertificateError, match=cause):
        verify_distance(file.saved(), code)
    assert one_file(file.path, "--punctured=0", H=HAMMING).status == 1


def test_a_codeword_within_the_punctured_bits_allows_no_positive_bound(tmp_path):
    code = Code(HAMMING, punctured=[0, 1, 2])
    assert minimum_distance(code, certificate=tmp_path / "proof").distance == 0
    file = File(tmp_path / "proof")
    file.sides[0] |= {"word": None, "lower_bound": 1, "sums": []}
    file.chunks.append([b"D", {"word": None, "lower_bound": 1, "proof": "none"}])
    with pytest.raises(CertificateError, match="a codeword has only punctured bits"):
        verify_distance(file.saved(), code)
    assert "only punctured bits" in one_file(file.path, "--punctured=0-2", H=HAMMING).err


@pytest.mark.parametrize("looks", [0, 1, 3, 10, 30])
def test_a_stopped_search_proves_what_it_has(tmp_path, looks):
    result = minimum_distance("nr-128-64", stop=StopAfter(looks), certificate=tmp_path / "proof")
    verdict = verify_distance(tmp_path / "proof", "nr-128-64")
    assert verdict.lower_bound == result.lower_bound <= 11 <= (result.distance or 11)


@pytest.mark.parametrize(("name", "sent", "all_bits"), [("nr-128-100", 4, 7), ("nr-128-96", 3, 5)])
def test_the_commands_weigh_what_is_sent_unless_all_bits_are_asked_for(cli, name, sent, all_bits):
    code = load_code(name)
    G = np.delete(code.encode(np.eye(code.k)), code.punctured, axis=1)
    assert minimum_distance(Code.from_generator(G)).distance == sent
    assert cli(f"distance --H {name} --certificate sent --json").objects[0]["distance"] == sent
    assert cli(f"distance --H {name} --all-bits --certificate all --json").objects[0]["distance"] == all_bits
    assert cli(f"verify sent --H {name}").out == f"verified optimal: minimum distance {sent}\n"
    for flag in "", "--all-bits":
        assert cli(f"verify all --H {name} {flag} --json").objects[0]["distance"] == all_bits
    assert "over all bits" in cli(f"verify all --H {name}").out
    for flag in "--all-bits", "--punctured 50":
        assert cli(f"verify sent --H {name} {flag}").status == 1
