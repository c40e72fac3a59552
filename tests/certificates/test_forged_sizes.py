"""A forged certificate costs little memory, and its check can be stopped anywhere."""

import hashlib
import json
import struct
import tracemalloc
from contextlib import contextmanager

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse
from support import EXAMPLES, StopAfter, mutated, seeds

from ldpc_bpc import CertificateError, Code, TimeLimitError, load_code, minimum_distance, verify_distance
from ldpc_bpc.certificates.check.bounded_json import JsonLimits, parse_json
from ldpc_bpc.certificates.check.distance_checker import check_distance
from ldpc_bpc.certificates.format import Subject, frame_digest
from ldpc_bpc.core.budget import Budget
from ldpc_bpc.core.codes.code import fingerprint
from ldpc_bpc.core.problem.problem import case_of, lightest_word


def chunk(kind, payload=b""):
    payload = payload if isinstance(payload, bytes) else json.dumps(payload, separators=(",", ":")).encode()
    return kind + struct.pack("<I", len(payload)) + payload


def forged(path, code, rest=b"", **fields):
    claim = {"word": None, "lower_bound": 2, "symmetries": [], "heads": list(range(code.n)), "proof": "clusters"}
    header = b"LDPCDIST" + struct.pack("<I", 1) + hashlib.sha256(fingerprint(code)).digest()
    path.write_bytes(header + chunk(b"D", claim | fields) + rest)
    return path


@contextmanager
def memory_below(size):
    tracemalloc.start()
    try:
        yield
        assert tracemalloc.get_traced_memory()[1] < size
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("name", "fields", "cause"),
    [
        ("hamming-7", {"symmetries": [[]] * 2_000_000}, "none for this code needs over"),
        ("hamming-7", {"symmetries": [list(range(7))] * 8}, "more than 7 symmetries"),
        ("wifi-648-324", {"symmetries": [[]] * 2_000_000}, "more values than any"),
        ("wifi-648-324", {"other": [{}] * 2_000_000}, "more values than any"),
        ("wifi-648-324", {"heads": [0] * 20_000}, "a list of over 648 indices"),
        ("wifi-648-324", {"heads": [0] * 3_000_000}, "more values than any"),
        ("wifi-648-324", {"other": json.loads("[" * 99 + "]" * 99)}, "nested too deeply"),
    ],
)
def test_an_oversized_claim_is_refused_before_it_is_parsed_whole(tmp_path, name, fields, cause):
    code = load_code(name)
    assert verify_distance(forged(tmp_path / "proof", code), code).lower_bound == 2
    path = forged(tmp_path / "proof", code, **fields)
    with memory_below(2**20 + 2 * path.stat().st_size), pytest.raises(CertificateError, match=cause):
        verify_distance(path, code)


def test_empty_chunks_do_not_hold_off_a_stop(tmp_path):
    code = load_code("hamming-7")
    frame = frame_digest(case_of(lightest_word(code), 0, np.zeros(0, int)))
    claim = {"frame": frame, "status": "failed", "lower_bound": 1, "exponent": 0, "cap": 1}
    path = forged(tmp_path / "proof", code, chunk(b"C", claim) + chunk(b"S") * 2000, proof="frames")
    with pytest.raises(CertificateError, match="truncated"):
        check_distance(path, Subject("code", [code]), Budget())
    with pytest.raises(TimeLimitError):
        check_distance(path, Subject("code", [code]), Budget(stop=StopAfter(1000)))


@pytest.mark.parametrize("bound", [50_000, 50_001])
def test_a_high_bound_on_a_long_code_costs_memory_like_its_ones(tmp_path, bound):
    code = Code(sparse.eye_array(49_999, 50_000) + sparse.eye_array(49_999, 50_000, k=1))
    minimum_distance("hamming-7", certificate=tmp_path / "proof")
    verify_distance(tmp_path / "proof", "hamming-7")  # loads the kernels
    path = forged(tmp_path / "proof", code, lower_bound=bound)
    with memory_below(2**25), pytest.raises((TimeLimitError, CertificateError), match="stopped|there is one"):
        check_distance(path, Subject("code", [code]), Budget(stop=StopAfter(code.n // 64 + 100)))


def as_lists(value):
    if isinstance(value, dict):
        return {key: as_lists(own) for key, own in value.items()}
    if isinstance(value, np.ndarray):
        return value.tolist()
    return list(map(as_lists, value)) if isinstance(value, list) else value


SCALARS = st.none() | st.booleans() | st.integers(-3, 2**40) | st.floats() | st.text(max_size=5)
VALUES = st.recursive(
    SCALARS | st.lists(st.integers(0, 99)), lambda own: st.lists(own) | st.dictionaries(st.text(max_size=3), own)
)


@pytest.mark.slow
@settings(max_examples=EXAMPLES * 2)
@given(VALUES, st.sampled_from([None, 2]), seeds)
def test_a_mutated_claim_is_parsed_or_refused_as_json_loads_does(value, indent, random):
    whole = json.dumps({"key": value}, indent=indent, ensure_ascii=False).encode(errors="replace")
    for text in [whole, *(mutated(random, whole) for _ in range(5))]:
        arguments = bytearray(text), JsonLimits(1000, 1000, 1000), lambda: None
        try:
            expected = json.loads(text.decode())
        except ValueError:
            expected = None
        if expected is None:
            with pytest.raises(CertificateError):
                parse_json(*arguments)
        elif isinstance(expected, dict):
            assert json.dumps(as_lists(parse_json(*arguments))) == json.dumps(expected)
