"""Mutated certificates are refused, or prove something true. `make fuzz` runs this with Numba's bounds checks on."""

import contextlib
import json
import struct

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import (
    EXAMPLES,
    LLR_KINDS,
    brute_force,
    distance,
    force_window,
    mutated_json,
    pick,
    random_llr,
    random_matrix,
    seeds,
    tune,
)

from ldpc_bpc import CertificateError, CertificateWriter, Decoder, verify
from ldpc_bpc.exact.enumeration.enumeration_prover import ENUMERATION

KEYS = ["parity", "contradiction", "enumeration", "cap", "exponent", "word", "objective", "rounded_up"]


def mutated_steps(random, words):
    at = int(random.integers(len(words) + 1))
    new_step = [random.integers(9), pick(random, [0, 1, 2, 5, 40, 61]), 0]
    words[at : at + pick(random, [0, 1, 3, 999])] = pick(random, [[], new_step, [pick(random, [0, -1, 2**15 - 1])]])
    return words


@pytest.mark.slow
@settings(max_examples=EXAMPLES * 3)
@given(seeds, st.sampled_from(LLR_KINDS), st.booleans())
def test_a_mutated_certificate_is_refused_or_true(tmp_path, monkeypatch, random, kind, by_tree):
    H, path = random_matrix(random), tmp_path / "proof"
    llr = random_llr(random, H.shape[1], kind)
    with monkeypatch.context() as patch, CertificateWriter(path, H, force=True) as writer:
        tune(patch, ENUMERATION, max_size=-1) if by_tree else force_window(patch, 2)
        Decoder(H).decode(llr=llr, certificate=writer)
    data, best = path.read_bytes(), brute_force(H, llr)
    end = 49 + struct.unpack_from("<I", data, 45)[0]
    for _ in range(20):
        claim, words = json.loads(data[49:end]), np.frombuffer(data[end + 5 : -5], "<i2").tolist()
        if random.random() < 0.5:  # a false claim, so that a lax rule would show
            claim |= pick(random, [{"status": "infeasible"}, {"status": "failed", "lower_bound": best * 1.01 + 0.01}])
        if random.random() < 0.3:
            claim["rounded_up"] = np.flatnonzero(random.random(len(llr)) < 0.5).tolist()
        for _ in range(random.integers(1, 3)):
            if random.random() < 0.5:
                claim = mutated_json(random, claim, KEYS)
            else:
                words = mutated_steps(random, words)
        chunks = (b"C", json.dumps(claim).encode()), (b"S", np.array(words, "<i2").tobytes()), (b"E", b"")
        parts = [name + struct.pack("<I", len(own)) + own for name, own in chunks if own or name == b"E"]
        path.write_bytes(data[:8] + struct.pack("<I", 3) + data[12:44] + b"".join(parts))
        with contextlib.suppress(CertificateError):
            (verdict,) = verify(path, H, llr=llr)
            assert verdict.lower_bound <= best * (1 + 1e-14)
            if verdict.status == "optimal":
                word = np.unpackbits(np.frombuffer(bytes.fromhex(claim["word"]), np.uint8), count=len(llr))
                assert distance(word, llr) <= best * (1 + 2e-9)
