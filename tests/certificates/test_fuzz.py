"""Both checkers give a mutated certificate the same verdict, and what they accept is true.

`make fuzz` runs this with Numba's bounds checks on.
"""

import copy
import math

import numpy as np
import pytest
from checker_support import one_file
from distance_support import File, nontrivial_words, random_bicycle
from hypothesis import given, settings
from hypothesis import strategies as st
from support import (
    EXAMPLES,
    LLR_KINDS,
    PROVERS,
    brute_force,
    distance,
    force_window,
    mutated_json,
    only_prover,
    pick,
    random_css,
    random_llr,
    random_matrix,
    seeds,
    solutions,
    toric_code,
    tune,
)

from ldpc_bpc import CertificateError, CertificateWriter, Code, Decoder, minimum_distance, verify, verify_distance
from ldpc_bpc.exact.enumeration.enumeration_prover import ENUMERATION
from ldpc_bpc.quantum import css_distance, verify_css_distance

pytestmark = pytest.mark.slow
KEYS = {
    b"C": ["parity", "contradiction", "enumeration", "cap", "exponent", "word", "objective", "rounded_up"],
    b"D": ["word", "symmetries", "heads", "cases", "even", "checks", "stabilisers", "windows", "ones", "exchange"],
}
PROOFS = ["none", "clusters", "frames", "windows", "paths", "exchange"]


def mutated_steps(random, payload):
    words = np.frombuffer(payload, "<i2").tolist()
    at = int(random.integers(len(words) + 1))
    new_step = [random.integers(9), pick(random, [0, 1, 2, 5, 40, 61]), 0]
    new_word = [pick(random, [0, 1, -1, 2**15 - 1, random.integers(-(2**15), 2**15)])]
    words[at : at + pick(random, [0, 1, 1, 3, 999])] = pick(random, [[], new_step, new_word, new_word])
    return np.array(words, "<i2").tobytes()


def mutate(random, chunks):
    """Change a claim or some steps, or now and then drop or repeat a chunk."""
    at = int(random.integers(len(chunks)))
    kind, payload = chunks[at]
    if kind == b"E" or random.random() < 0.03:
        chunks[at : at + 1] = pick(random, [[], [chunks[at]] * 2, [[b"S", mutated_steps(random, b"")], chunks[at]]])
    else:
        chunks[at][1] = mutated_steps(random, payload) if kind == b"S" else mutated_json(random, payload, KEYS[kind])


def mutants(random, path, count, falsify):
    """Yield the file as it is, and then changed in many ways. Many claim too much, so that a lax rule would show."""
    file = File(path)
    chunks = file.chunks
    yield file
    for _ in range(count):
        file.chunks = copy.deepcopy(chunks)
        falsify(file.chunks)
        for _ in range(random.integers(3)):
            if file.chunks:
                mutate(random, file.chunks)
        file.saved()
        yield file


def verdict_of(verify, *arguments, **keywords):
    try:
        return verify(*arguments, **keywords)
    except CertificateError:
        return None


@settings(max_examples=EXAMPLES * 3)
@given(seeds, st.sampled_from(LLR_KINDS), st.booleans())
def test_a_mutated_certificate_of_a_frame(tmp_path, monkeypatch, random, kind, by_tree):
    H, path = random_matrix(random), tmp_path / "proof"
    llr = random_llr(random, H.shape[1], kind)
    with monkeypatch.context() as patch, CertificateWriter(path, H, force=True) as writer:
        tune(patch, ENUMERATION, max_size=-1) if by_tree else force_window(patch, 2)
        Decoder(H).decode(llr=llr, certificate=writer)
    best = brute_force(H, llr)

    def falsify(chunks):
        if random.random() < 0.3:
            chunks[0][1] |= pick(random, [{"status": "infeasible"}, {"status": "failed", "lower_bound": best + 0.01}])
        elif random.random() < 0.5:  # it stays true under many a change to its proof
            chunks[0][1] |= {"status": "failed", "lower_bound": best * random.random()}
        if random.random() < 0.2:
            chunks[0][1]["rounded_up"] = np.flatnonzero(random.random(len(llr)) < 0.5).tolist()

    for number, file in enumerate(mutants(random, path, 20, falsify)):
        verdicts = verdict_of(verify, path, H, llr=llr)
        assert one_file(path, H=H, llr=llr).status == (0 if verdicts else 1) and (verdicts or number)
        for verdict in verdicts or []:
            assert verdict.lower_bound <= best * (1 + 1e-14)
            if verdict.status == "optimal":
                word = np.unpackbits(np.frombuffer(bytes.fromhex(file.chunks[0][1]["word"]), np.uint8), count=len(llr))
                assert distance(word, llr) <= best * (1 + 2e-9)


def falsified_side(random, n):
    def falsify(chunks):
        claim = pick(random, [claim for kind, claim in chunks if kind == b"D"])
        if random.random() < 0.6:
            claim |= {"word": None, "lower_bound": claim["lower_bound"] + int(random.integers(-2, 3))}
        if random.random() < 0.3:  # another kind of proof, which may well be valid
            outside = [np.flatnonzero(random.random(n) < 0.3).tolist() for _ in range(random.integers(1, 3))]
            claim |= {"proof": pick(random, PROOFS), "windows": outside, "ones": int(random.integers(n + 1))}
        if random.random() < 0.15:
            claim |= {"symmetries": [], "heads": random.permutation(n).tolist(), "cases": int(random.integers(n + 1))}

    return falsify


def holds(verdict, weights):
    true = min(weights, default=math.inf)
    ends = [math.inf if end is None else end for end in (verdict.lower_bound, verdict.distance)]
    return ends[0] <= true <= ends[1]


@settings(max_examples=EXAMPLES * 2)
@given(seeds, st.sampled_from(PROVERS), st.booleans())
def test_a_mutated_certificate_of_a_classical_distance(tmp_path, monkeypatch, random, prover, is_punctured):
    H, path = random_matrix(random), tmp_path / "proof"
    n = H.shape[1]
    punctured = random.permutation(n)[: min(n - 1, random.integers(1, 4)) * is_punctured]
    code = Code(H, punctured=punctured)
    with monkeypatch.context() as patch:
        only_prover(patch, prover)
        minimum_distance(code, certificate=path, force=True)
    weights = np.delete(solutions(H)[1:], punctured, axis=1).sum(axis=1)
    flags = [f"--punctured={bit}" for bit in punctured]
    for number, _ in enumerate(mutants(random, path, 20, falsified_side(random, n - len(punctured)))):
        verdict = verdict_of(verify_distance, path, code)
        assert one_file(path, *flags, H=H).status == (0 if verdict else 1)
        assert holds(verdict, weights) if verdict else number


@settings(max_examples=EXAMPLES * 2)
@given(seeds, st.sampled_from([*PROVERS, "paths"]))
def test_a_mutated_certificate_of_a_css_distance(tmp_path, monkeypatch, random, prover):
    Hx, Hz = pick(random, [random_css(random), random_bicycle(random, 9), toric_code(3)])
    path = tmp_path / "proof"
    with monkeypatch.context() as patch:
        only_prover(patch, prover)
        css_distance(Hx, Hz, certificate=path, force=True)
    x_weights, z_weights = map(np.bitwise_count, [nontrivial_words(Hz, Hx), nontrivial_words(Hx, Hz)])
    for number, _ in enumerate(mutants(random, path, 20, falsified_side(random, Hx.shape[1]))):
        verdict = verdict_of(verify_css_distance, path, Hx, Hz)
        assert one_file(path, Hx=Hx, Hz=Hz).status == (0 if verdict else 1)
        assert holds(verdict.x, x_weights) and holds(verdict.z, z_weights) if verdict else number
