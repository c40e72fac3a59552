"""For each rule of the checker, a false certificate that only that rule rejects. All are written by hand."""

import hashlib
import json
import struct
import tracemalloc

import numpy as np
import pytest
from checker_support import one_file
from support import StopAfter, brute_force, distance

from ldpc_bpc import CertificateError, TimeLimitError, verify
from ldpc_bpc.certificates.check.frame_checker import check_frames
from ldpc_bpc.core.budget import Budget
from ldpc_bpc.core.codes.code import Code


def step(kind, argument=0, *words):
    return struct.pack(f"<HI{len(words)}h", kind, argument, *words)


def branch(bit):
    return step(1, bit)


def force(check):
    return step(2, check)


def conflict(check):
    return step(3, check)


FIXED = step(4)
BOTH_WORDS = branch(0) + FIXED + force(0) + FIXED  # of one check on two bits
INFEASIBLE = {"status": "infeasible"}


def bound(value):
    return {"status": "failed", "lower_bound": value}


def optimal(word, objective):
    return {"status": "optimal", "word": np.packbits(word).tobytes().hex(), "objective": objective, "lower_bound": 0}


def enumeration(pivots, checks, target):
    return {"enumeration": {"pivots": pivots, "checks": checks, "target": target, "window": 0}}


def written(path, H, llr, claim, steps=b"", version=3):
    H, llr = np.array(H), np.array(llr, float)
    matrix = np.concatenate([H.shape, [0], H.sum(axis=1).cumsum(), H.nonzero()[1]]).astype("<i4").tobytes()
    frame = (llr < 0).tobytes() + np.abs(llr).tobytes() + (H @ (llr < 0) % 2).astype("u1").tobytes()
    claim = {"frame": hashlib.sha256(frame).hexdigest(), "exponent": 0, "cap": 1e300} | claim
    chunks = [(b"C", json.dumps(claim).encode()), *[(b"S", steps)] * bool(steps), (b"E", b"")]
    body = b"".join(kind + struct.pack("<I", len(data)) + data for kind, data in chunks)
    path.write_bytes(b"LDPCCERT" + struct.pack("<I", version) + hashlib.sha256(matrix).digest() + body)
    return path


PAIR, TRIPLE = [[1, 1]], [[1, 1, 1]]
STAR = [[1, 1, 0, 0], [1, 0, 1, 0], [1, 0, 0, 1]]
# The refusal, H, the LLRs, the claim, and the steps.
FALSE = [
    ("not a codeword", PAIR, [-1, 2], optimal([1, 0], 0), FIXED),
    ("changes a known bit", PAIR, [-np.inf, np.inf], optimal([1, 1], 1) | {"status": "feasible"}, FIXED),
    ("distance is wrong", PAIR, [-1, 2], optimal([0, 0], 0.5) | {"status": "feasible"}, FIXED),
    ("claims the bound 2", PAIR, [-1, 2], bound(2), FIXED),
    ("claims the bound inf", PAIR, [-1, 2], INFEASIBLE, FIXED),
    ("claims 2 is optimal", PAIR, [-1, 2], optimal([1, 1], 2), FIXED),
    (  # within the tolerance for real costs, but these are whole
        "claims 2000000001 is optimal",
        PAIR,
        [-2 * 10**9, 2 * 10**9 + 1],
        optimal([1, 1], 2 * 10**9 + 1),
        BOTH_WORDS,
    ),
    ("cost is too large", TRIPLE, [1, 1, 1], INFEASIBLE | {"exponent": -62}, FIXED),  # their sum would wrap round
    ("claims the bound inf, but proves only 1", PAIR, [-1, 2], INFEASIBLE | {"cap": 0.5}, conflict(0)),
    (
        "claims the bound 3, but proves only 2.5",
        STAR,
        [-2.5, 1, 1, 1],
        bound(3) | {"cap": 1},
        force(0) + force(1) + force(2) + FIXED,
    ),
    ("claims the bound 2, but proves only 1.5", PAIR, [-1.5, 2], bound(2) | {"rounded_up": [0]}, BOTH_WORDS),
    ("rounded up is not usable", PAIR, [-1, 2], bound(2) | {"cap": 1, "rounded_up": [1]}, force(0) + FIXED),
    ("right-hand side is 0", PAIR, [-1, 2], INFEASIBLE | {"contradiction": []}, b""),
    ("has a usable bit", PAIR, [-1, 2], INFEASIBLE | {"contradiction": [0]}, b""),
    ("does not fix the parity", PAIR, [-0.25, 1], bound(1) | {"parity": [0]}, FIXED),
    ("do not cover", PAIR, [-2, 1], bound(2), branch(0) + FIXED),
    ("exactly one that is free", PAIR, [-1, 2], bound(2), force(0) + FIXED),
    ("has a free bit", PAIR, [-1, 2], INFEASIBLE, conflict(0)),
    ("is satisfied", [[1]], [1], INFEASIBLE, force(0) + conflict(0)),
    ("a multiplier is too large", TRIPLE * 2, [1, 1, 1], INFEASIBLE, step(5, 61, -2, -2, -2)),
    ("cut's multiplier is negative", TRIPLE, [10, 10, 10], bound(10), step(7, 0, -5, 0b111)),
    ("cut's multiplier is too large", [[1, 1, 1, 1]], [1, 1, 1, 1], INFEASIBLE, step(7, 61, 2, 0b111)),
    ("satisfies its check", TRIPLE, [1, 1, 1], bound(1), step(7, 0, 1, 0)),
    ("does not isolate", PAIR * 2, [-2, 1], bound(3) | enumeration([0, 1], [[0], [1]], 3), b""),
    ("pivots' own", PAIR, [-1, 2], bound(2) | enumeration([0], [[0]], 2), b""),
    ("below its target$", PAIR, [-2, 1], bound(2) | enumeration([0], [[0]], 2), b""),
]


def is_false(H, llr, claim):
    H, llr = np.array(H), np.array(llr, float)
    best = brute_force(H, llr)
    if "word" not in claim:
        return claim.get("lower_bound", np.inf) > best
    word = np.unpackbits(np.frombuffer(bytes.fromhex(claim["word"]), np.uint8), count=len(llr))
    return (H @ word % 2).any() or claim["objective"] != distance(word, llr) or claim["objective"] > best


@pytest.mark.parametrize(("cause", "H", "llr", "claim", "steps"), FALSE, ids=[case[0] for case in FALSE])
def test_a_false_certificate_is_rejected_by_its_rule(tmp_path, cause, H, llr, claim, steps):
    assert is_false(H, llr, claim)
    with pytest.raises(CertificateError, match=cause):
        verify(written(tmp_path / "c", H, llr, claim, steps), H, llr=llr)
    assert one_file(tmp_path / "c", H=H, llr=llr).status == 1


def test_a_true_certificate_written_by_hand_is_accepted(tmp_path):
    path = written(tmp_path / "c", PAIR, [-1, 2], optimal([0, 0], 1), BOTH_WORDS)
    assert verify(path, PAIR, llr=[-1, 2])[0].status == "optimal"
    assert one_file(path, H=PAIR, llr=[-1, 2]) == (0, "frame 1: verified optimal, distance 1\n", "")
    with pytest.raises(CertificateError, match="ends after 1 frames, but more were given"):
        verify(path, PAIR, llr=[[-1, 2]] * 2)
    assert "ends after 1 frames" in one_file(path, H=PAIR, llr=[[-1, 2]] * 2).err


def test_only_version_3_can_round_a_cost_up(tmp_path):
    frame = PAIR, [-1.5, 2], optimal([0, 0], 1.5) | {"rounded_up": [0, 0]}, BOTH_WORDS
    assert verify(written(tmp_path / "c", *frame), PAIR, llr=[-1.5, 2])[0].status == "optimal"
    with pytest.raises(CertificateError, match="proves only 1$"):
        verify(written(tmp_path / "c", *frame, version=2), PAIR, llr=[-1.5, 2])
    statuses = [one_file(written(tmp_path / "c", *frame, version=own), H=PAIR, llr=[-1.5, 2]).status for own in (3, 2)]
    assert statuses == [0, 1]


def test_with_no_usable_cost_the_step_is_one(tmp_path):
    assert verify(written(tmp_path / "c", PAIR, [0, 0], bound(0), FIXED), PAIR, llr=[0, 0])[0].lower_bound == 0


@pytest.mark.parametrize(
    ("claim", "steps", "cause"),
    [
        ({"cap": [[10]]}, FIXED, "cap is not a number"),
        ({"cap": float("nan")}, FIXED, "cap is not a number"),
        ({"lower_bound": "0"}, FIXED, "lower_bound is not a number"),
        ({"lower_bound": 10**400}, FIXED, "lower_bound is not a number"),
        ({"exponent": True}, FIXED, "exponent is not a whole number"),
        ({"exponent": 10**9}, FIXED, "exponent is not a whole number"),
        ({"status": ["optimal"]}, FIXED, "status is unknown"),
        ({"parity": [1]}, FIXED, "out of range"),
        ({"parity": [-1]}, FIXED, "out of range"),
        ({"enumeration": []}, b"", "not an object"),
        ({"contradiction": {}}, b"", "not a list"),
        (optimal([0] * 9, 1), FIXED, "wrong length"),
        (optimal([0, 0, 1], 1) | {"status": "feasible"}, FIXED, "not padded with zeros"),
        (enumeration([0], [[0]], 0) | {"contradiction": [0]}, b"", "two proofs"),
        (enumeration([0] * 300, [[0]] * 300, 0), b"", "at most 2 indices"),
        (enumeration([0], [], 0), b"", "one check each"),
        (enumeration([0], [[0]], 2**62), b"", "target is not a whole number"),
        (enumeration([0], [[0]], 0), FIXED, "belong to no tree"),
        ({}, FIXED * 2, "follow the end"),
        ({}, FIXED[:4], "cut off"),
        ({}, FIXED[:5], "odd length"),
        ({}, step(7), "cut off"),
        ({}, step(8), "kind is unknown"),
        ({}, step(4, 62), "shift is too large"),
        ({}, branch(2), "not on a free bit"),
        ({}, branch(0) * 2, "not on a free bit"),
        ({}, force(1), "names no check"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_malformed_field_is_named(tmp_path, claim, steps, cause):
    with pytest.raises(CertificateError, match=cause):
        verify(written(tmp_path / "c", PAIR, [-1, 2], bound(0) | claim, steps), PAIR, llr=[-1, 2])
    assert one_file(tmp_path / "c", H=PAIR, llr=[-1, 2]).status == 1


def test_a_frames_last_chunk_is_empty(tmp_path):
    path = written(tmp_path / "c", PAIR, [-1, 2], bound(0), FIXED)
    path.write_bytes(path.read_bytes()[:-4] + struct.pack("<I", 6) + FIXED)
    with pytest.raises(CertificateError, match="last chunk is not empty"):
        verify(path, PAIR, llr=[-1, 2])
    assert one_file(path, H=PAIR, llr=[-1, 2]).status == 1


def test_a_false_length_costs_no_memory(tmp_path):
    path = written(tmp_path / "c", PAIR, [-1, 2], bound(0), FIXED)
    verify(path, PAIR, llr=[-1, 2])
    path.write_bytes(path.read_bytes()[:-15] + struct.pack("<I", 2**30))
    tracemalloc.start()
    with pytest.raises(CertificateError, match="truncated"):
        verify(path, PAIR, llr=[-1, 2])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2**23


ENDLESS = [[1] + [0] * 63], [-1] + [0] * 63, bound(1) | enumeration([0], [[0]], 1)


def test_an_endless_proof_reports_progress_and_stops_without_a_claim(tmp_path):
    H, llr, _ = ENDLESS
    reports, budget = [], Budget(stop=StopAfter(5))
    verdicts = check_frames(
        written(tmp_path / "c", *ENDLESS), Code(H), [{"llr": llr}], budget, lambda *a: reports.append(a)
    )
    with pytest.raises(TimeLimitError, match="frame 1; nothing is claimed"):
        next(verdicts)
    assert len(reports) == 5


def test_verify_stops_at_its_time_limit_with_status_1(cli, tmp_path):
    written(tmp_path / "c", *ENDLESS)
    np.savetxt("h", ENDLESS[0])
    np.savetxt("llr", ENDLESS[1])
    ran = cli("verify c --H h --llr llr --time-limit 0.1")
    assert (ran.status, ran.out) == (1, "") and "time limit" in ran.err and "invalid" not in ran.err


@pytest.mark.parametrize(
    ("start", "replacement", "cause"),
    [
        (0, b"X", "not a certificate"),
        (8, b"\4", "format version 4"),
        (12, b"\0\0", "another H"),
        (44, b"S", "out of place"),
        (45, b"\xff" * 4, "too long"),
        (-16, b"C", "out of place"),
    ],
)
def test_a_damaged_frame_of_the_file_is_named(tmp_path, start, replacement, cause):
    data = bytearray(written(tmp_path / "c", PAIR, [-1, 2], bound(0), FIXED).read_bytes())
    data[start : start + len(replacement)] = replacement
    (tmp_path / "c").write_bytes(data)
    with pytest.raises(CertificateError, match=cause):
        verify(tmp_path / "c", PAIR, llr=[-1, 2])
    assert one_file(tmp_path / "c", H=PAIR, llr=[-1, 2]).status == (2 if "version" in cause else 1)


def test_a_leaf_whose_multipliers_are_cut_off_is_named(tmp_path):
    with pytest.raises(CertificateError, match="cut off"):
        verify(written(tmp_path / "c", PAIR * 2, [-1, 2], bound(0), step(5, 0, 1)), PAIR * 2, llr=[-1, 2])
