import json
import struct
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import (
    HAMMING,
    LLR_KINDS,
    brute_force,
    distance,
    force_window,
    noisy_frame,
    random_llr,
    random_matrix,
    seeds,
    tune,
)

from ldpc_bpc import (
    CertificateError,
    CertificateWriter,
    Code,
    Decoder,
    InputError,
    StorageError,
    decode,
    load_code,
    verify,
)
from ldpc_bpc.exact.enumeration.enumeration_prover import ENUMERATION
from ldpc_bpc.exact.tree.thread_state import TREE


class Certificate:
    """One frame's certificate, taken apart by the description in docs/certificates.md."""

    def __init__(self, path, code, node_limit=None, threads=1, **frame):
        self.path, self.code, self.frame = path, code, frame
        with CertificateWriter(path, code, force=True) as writer:
            self.result = Decoder(code, node_limit=node_limit, options={"threads": threads}).decode(
                **frame, certificate=writer
            )
        data, at, chunks = path.read_bytes(), 44, []
        while at < len(data):
            size = struct.unpack_from("<I", data, at + 1)[0]
            chunks.append(data[at + 5 : at + 5 + size])
            at += 5 + size
        self.header, self.claim, self.steps = data[:44], json.loads(chunks[0]), b"".join(chunks[1:])

    def verify(self):
        chunks = (b"C", json.dumps(self.claim).encode()), (b"S", self.steps), (b"E", b"")
        chunks = [kind + struct.pack("<I", len(data)) + data for kind, data in chunks if data or kind == b"E"]
        self.path.write_bytes(self.header + b"".join(chunks))
        return verify(self.path, self.code, **self.frame)[0]

    def refused(self, cause):
        with pytest.raises(CertificateError, match=cause):
            self.verify()

    def walk(self):
        """A second checker of a tree, in Python's own integers: yield each leaf's bytes and bound."""
        H, llr = self.code.H.toarray(), self.frame["llr"]
        cost = [int(abs(value) * 2.0 ** -self.claim["exponent"]) for value in llr]
        syndrome, rows = H @ (llr < 0) % 2, [np.flatnonzero(row).tolist() for row in H]
        stack, at = [{bit: 0 for bit, value in enumerate(llr) if abs(value) > self.claim["cap"]}], 0
        while stack:
            fixed, first, (step, argument) = stack.pop(), at, struct.unpack_from("<HI", self.steps, at)
            at += 6
            if step == 1:
                stack += [fixed | {argument: 0}, fixed | {argument: 1}]
            elif step == 2:
                (bit,) = set(rows[argument]) - fixed.keys()
                stack.append(fixed | {bit: (syndrome[argument] + sum(fixed.get(i, 0) for i in rows[argument])) % 2})
            elif step == 7:
                multipliers, at = struct.unpack_from(f"<{len(rows)}h", self.steps, at), at + 2 * len(rows)
                sets, at = int.from_bytes(self.steps[at:][: (size := 2 * -(-int(H.sum()) // 16))], "little"), at + size
                total, rest = sum(cost[bit] for bit in fixed if fixed[bit]), cost.copy()
                for row, odd, multiplier in zip(rows, syndrome, multipliers, strict=True):
                    inside, sets = [bit for place, bit in enumerate(row) if sets >> place & 1], sets >> len(row)
                    assert multiplier == 0 or (odd + len(inside) + sum(fixed.get(bit, 0) for bit in row)) % 2
                    total += (multiplier << argument) * (1 - len(inside))
                    for bit in row:
                        rest[bit] += (multiplier << argument) * (1 if bit in inside else -1)
                total += sum(min(left, 0) for bit, left in enumerate(rest) if bit not in fixed)
                yield slice(first, at), total * 2.0 ** self.claim["exponent"]
            elif step > 3:
                total, rest = sum(cost[bit] for bit in fixed if fixed[bit]), cost.copy()
                for check, row in enumerate(rows if step > 4 else []):
                    shares = []
                    for bit in (bit for bit in row if bit not in fixed):
                        shares.append(rest[bit])
                        if H[check + 1 :, bit].any():
                            shares[-1] = struct.unpack_from("<h" if step == 5 else "<i", self.steps, at)[0] << argument
                            at += 2 * (step - 4)
                        rest[bit] -= shares[-1]
                    odd = syndrome[check] + sum(fixed.get(bit, 0) for bit in row) + sum(s < 0 for s in shares)
                    total += sum(min(s, 0) for s in shares) + int(odd % 2) * min(map(abs, shares), default=0)
                yield slice(first, at), total * 2.0 ** self.claim["exponent"]
        assert at == len(self.steps)


@pytest.fixture
def no_enumeration(monkeypatch):
    tune(monkeypatch, ENUMERATION, max_size=-1)


@pytest.fixture
def tree(tmp_path, no_enumeration):
    code, _, llr = noisy_frame(60, 1.0, 1, "ebn0_db")
    certificate = Certificate(tmp_path / "proof", code, llr=llr)
    assert certificate.result.nodes > 10 and certificate.verify().status == "optimal"
    return certificate


@pytest.fixture
def enumeration(tmp_path, monkeypatch):
    force_window(monkeypatch, 6)
    certificate = Certificate(tmp_path / "proof", load_code("bch-63-45"), llr=np.random.default_rng(1).normal(2, 2, 63))
    assert "enumeration" in certificate.claim and certificate.verify().status == "optimal"
    return certificate


@pytest.mark.slow
@pytest.mark.parametrize("route", ["any", "tree"])
@settings(max_examples=200)
@given(seeds, st.sampled_from(LLR_KINDS), st.booleans())
def test_every_result_verifies_at_the_brute_force_value(request, tmp_path, route, random, kind, with_syndrome):
    if route == "tree":
        request.getfixturevalue("no_enumeration")
    H = random_matrix(random)
    frame = {"llr": random_llr(random, H.shape[1], kind)}
    frame |= {"syndrome": random.integers(0, 2, len(H))} if with_syndrome else {}
    best, verdict = brute_force(H, **frame), Certificate(tmp_path / "proof", Code(H), **frame).verify()
    assert verdict.status == ("optimal" if best < np.inf else "infeasible")
    assert (verdict.objective, verdict.lower_bound) == pytest.approx((best, best), rel=1e-9, abs=0)


def test_a_checker_written_from_the_manual_agrees(tree):
    assert min(bound for _, bound in tree.walk()) == pytest.approx(tree.result.objective, rel=1e-9)


def test_it_agrees_on_a_frame_proven_at_the_root(tmp_path):
    code, _, llr = noisy_frame(60, 5.0, 1, "ebn0_db")
    certificate = Certificate(tmp_path / "proof", code, llr=llr)
    ((_, bound),) = certificate.walk()
    assert bound == pytest.approx(certificate.result.objective, rel=1e-9) and bound > 0


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("log_words", [0, 2**14])
def test_a_large_tree_is_written_in_order(tmp_path, monkeypatch, no_enumeration, threads, log_words):
    tune(monkeypatch, TREE, log_words=log_words)
    code, _, llr = noisy_frame(150, 1.5, 1, "ebn0_db")
    certificate = Certificate(tmp_path / "proof", code, threads=threads, llr=llr)
    assert certificate.result.nodes > 1000 and certificate.verify().status == "optimal"


@pytest.mark.parametrize("nodes", [0, 3000])
def test_an_unproven_frame_gets_a_proof_of_its_bound_and_no_more(tmp_path, nodes):
    code, _, llr = noisy_frame(300, 0.10)
    certificate = Certificate(tmp_path / "proof", code, nodes, bits=llr < 0)
    verdict = certificate.verify()
    assert (verdict.status, verdict.lower_bound) == ("feasible", certificate.result.lower_bound)
    assert verdict.lower_bound > 15
    certificate.claim["status"] = "optimal"
    certificate.refused("is optimal, but proves only")
    certificate.claim |= {"status": "feasible", "lower_bound": verdict.lower_bound + 1}
    certificate.refused("claims the bound")


def test_another_frame_is_refused(tree):
    tree.frame["llr"][7] *= 1.0001
    tree.refused("another frame")


def test_another_h_is_refused(tree):
    tree.code = Code(tree.code.H.toarray()[::-1])
    tree.refused("another H")


def test_a_flipped_bit_is_refused(tree):
    tree.claim["word"] = f"{int(tree.claim['word'][0], 16) ^ 1:x}" + tree.claim["word"][1:]
    tree.refused("not a codeword")


@pytest.mark.parametrize("proof", ["tree", "enumeration"])
def test_a_worse_codeword_is_refused_as_optimal(request, proof):
    certificate = request.getfixturevalue(proof)
    word = certificate.result.codeword ^ certificate.code.encode(np.ones(certificate.code.k))
    certificate.claim["word"] = np.packbits(word).tobytes().hex()
    certificate.refused("distance is wrong")
    certificate.claim["objective"] = distance(word, certificate.frame["llr"])
    certificate.refused("is optimal, but proves only")


def test_a_raised_bound_is_refused(tree):
    tree.claim["lower_bound"] *= 1.001
    tree.refused("claims the bound")


def test_a_false_claim_of_infeasibility_is_refused(tree):
    tree.claim["status"] = "infeasible"
    tree.refused("claims the bound inf")


def test_any_dropped_leaf_is_refused(tree):
    steps = tree.steps
    for leaf, _ in list(tree.walk()):
        tree.steps = steps[: leaf.start] + steps[leaf.stop :]
        tree.refused("frame 1")
    tree.refused("do not cover")


def test_a_leaf_without_its_multipliers_is_refused(tree):
    leaf = max((leaf for leaf, _ in tree.walk()), key=lambda leaf: leaf.stop - leaf.start)
    tree.steps = tree.steps[: leaf.start + 6] + bytes(leaf.stop - leaf.start - 6) + tree.steps[leaf.stop :]
    tree.refused("proves only")


@pytest.mark.parametrize(
    ("fault", "cause"), [("set", "satisfies its check"), ("sign", "is negative"), ("shift", "too large")]
)
def test_a_forged_cut_is_refused(tree, fault, cause):
    leaf = max((leaf for leaf, _ in tree.walk()), key=lambda leaf: leaf.stop - leaf.start)
    words, first = np.frombuffer(tree.steps, "<i2").copy(), leaf.start // 2 + 3
    words[first] = -1 if fault == "sign" else max(words[first], 1)
    if fault == "set":
        words[first + tree.code.m :][: leaf.stop // 2 - first - tree.code.m] ^= 1
    if fault == "shift":
        words[first - 2] = 61
    tree.steps = words.tobytes()
    tree.refused(cause)


def test_a_forged_redundant_check_is_refused(enumeration):
    enumeration.claim["enumeration"]["checks"][0].pop()
    enumeration.refused("does not isolate")


@pytest.mark.parametrize(("key", "cause"), [("contradiction", "no contradiction"), ("parity", "not fix the parity")])
def test_a_forged_contradiction_or_parity_is_refused(tree, key, cause):
    tree.claim[key] = [0, 1]
    tree.refused(cause)


@pytest.mark.parametrize("window", [0, 6, 18])
def test_a_raised_target_is_refused(enumeration, window):
    enumeration.claim["enumeration"]["window"] = window
    assert enumeration.verify().status == "optimal"
    enumeration.claim["enumeration"]["target"] += 1
    enumeration.refused("finds a word below")


def test_a_truncated_or_extended_file_is_refused(tree):
    data = tree.path.read_bytes()
    for damaged in [data[:size] for size in (0, 20, 44, 46, 100, len(data) // 2, len(data) - 5)] + [data + b"C"]:
        tree.path.write_bytes(damaged)
        with pytest.raises(CertificateError, match="truncated|not a certificate|ends after 0|goes on"):
            verify(tree.path, tree.code, **tree.frame)


@pytest.mark.parametrize("proof", ["tree", "enumeration"])
@pytest.mark.parametrize("worse_word", [False, True])
def test_random_damage_is_refused_or_leaves_the_claim_true(request, proof, worse_word):
    """With a worse word the claim is false to start with, so that damage which weakens the check would show."""
    certificate, random, refused = request.getfixturevalue(proof), np.random.default_rng(1), 0
    best = certificate.result.objective
    if worse_word:
        word = certificate.result.codeword ^ certificate.code.encode(np.ones(certificate.code.k))
        certificate.claim["word"] = np.packbits(word).tobytes().hex()
        certificate.claim["objective"] = distance(word, certificate.frame["llr"])
        certificate.refused("is optimal, but proves only")
    data = certificate.path.read_bytes()
    for _ in range(300):
        damaged = bytearray(data)
        damaged[int(len(data) * random.random() ** 3)] = random.choice([random.integers(256), random.integers(48, 58)])
        certificate.path.write_bytes(damaged)
        try:
            verdict = verify(certificate.path, certificate.code, **certificate.frame)[0]
            assert verdict.lower_bound <= best * (1 + 1e-14) and verdict.objective == pytest.approx(best, rel=1e-13)
        except CertificateError:
            refused += 1
    assert refused == 300 if worse_word else 150 < refused < 300


def test_at_the_size_limit_the_word_is_still_decoded_and_the_file_is_valid_but_replaces_none(tree):
    def status_in_the_file():
        with (
            pytest.raises(StorageError, match="size limit at frame 1"),
            CertificateWriter(tree.path, tree.code, len(tree.steps) // 2, force=True) as file,
        ):
            result = Decoder(tree.code).decode(**tree.frame, certificate=file)
        assert result.status == "optimal" and result.objective == decode(tree.code, **tree.frame).objective
        return verify(tree.path, tree.code, **tree.frame)[0].status

    assert status_in_the_file() == "optimal"
    tree.path.unlink()
    assert status_in_the_file() == "feasible"


def test_a_certificate_needs_auto_and_its_own_code(tmp_path):
    with CertificateWriter(tmp_path / "proof", Code(HAMMING)) as writer:
        for decoder, cause in (Decoder(HAMMING, "bp"), "only the method auto"), (Decoder(HAMMING[1:]), "another code"):
            with pytest.raises(InputError, match=cause):
                decoder.decode(bits=[0] * 7, certificate=writer)


def test_verifying_loads_no_solver_and_no_search(tree):
    np.save(tree.path.with_name("llr.npy"), tree.frame["llr"])
    np.save(tree.path.with_name("h.npy"), tree.code.H.toarray())
    program = "import sys, numpy, ldpc_bpc; ldpc_bpc.verify('proof', numpy.load('h.npy'), llr=numpy.load('llr.npy'))"
    program += "; print(*(module.__name__ for module in sys.modules.values()))"  # the keys have aliases too
    modules = subprocess.check_output([sys.executable, "-c", program], cwd=tree.path.parent)
    ours = {name.split(".")[1] for name in modules.decode().split() if name.startswith("ldpc_bpc.")}
    assert "certificates" in ours
    assert not ours & {"experiments", "distance", "decoders", "mip", "exact", "heuristics", "relaxation"}
    assert b"pyscipopt" not in modules and b"highspy" not in modules
