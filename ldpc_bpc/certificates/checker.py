"""Checks a certificate. docs/certificates.md gives the format, and why each rule is sound.

Everything read from the file is untrusted. Bounds are computed in 64-bit integers, with every term limited so that
no sum can overflow. This module uses H, the frame, and nothing of the decoders.
"""

import json
import math
import os
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import IO, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ldpc_bpc.arrays import BitArray, IntArray, WordArray
from ldpc_bpc.certificates import format as fmt
from ldpc_bpc.certificates.format import BRANCH, CONFLICT, FIXED, FORCE, NARROW, WIDE
from ldpc_bpc.codes import gf2
from ldpc_bpc.codes.code import Code, Sparse, as_code, bits_of, checks_of, fingerprint, packed_checks, syndrome_of
from ldpc_bpc.codes.frame import Frame, make_frame, priors_of, split_batch
from ldpc_bpc.compiled.jit import checked_kernel, inner_kernel, int64, kernel
from ldpc_bpc.compiled.simd import lowest_one, popcount
from ldpc_bpc.errors import CertificateError, InputError

FREE, INFINITE = 2, 2**62
FIXED_BITS, OPEN_NODES, LEAST_BOUND = range(3)


@dataclass(frozen=True)
class Verdict:
    """What a certificate proves about one frame. `objective` is inf without a word, `lower_bound` if there is none."""

    status: str
    objective: float
    lower_bound: float


def _require(holds: object, fault: str) -> None:
    if not holds:
        raise CertificateError(fault)


class _Walk(NamedTuple):
    """The problem, and the node that the walk through its tree has reached."""

    checks: Sparse
    last_check: IntArray  # of each bit
    syndrome: BitArray
    cost: IntArray
    limit: int  # on a cost or a multiplier
    value: BitArray  # 0, 1 or FREE
    trail: IntArray  # the bits fixed since the root
    branches: IntArray  # for each open node, the place in the trail of the bit that is 0 there
    rest: IntArray  # what is left of each bit's cost
    counts: IntArray  # FIXED_BITS, OPEN_NODES (-1 when the tree is complete), LEAST_BOUND


@inner_kernel
def _leaf_bound(walk: _Walk, words: IntArray, at: int, width: int, shift: int) -> tuple[int, int]:
    """Split each free bit's cost among its checks as the file says, and add up each check's cheapest local word."""
    total, value, largest = 0, walk.value, walk.limit >> shift
    for bit in range(len(value)):
        walk.rest[bit] = walk.cost[bit]
        total += walk.cost[bit] * (value[bit] == 1)
    for check in range(len(walk.syndrome) if width else 0):
        wrong, least = walk.syndrome[check] == 1, INFINITE
        for edge in range(walk.checks.start[check], walk.checks.start[check + 1]):
            bit = walk.checks.members[edge]
            if value[bit] != FREE:
                wrong ^= value[bit] == 1
                continue
            share = walk.rest[bit]
            if check != walk.last_check[bit]:
                if at + width > len(words):
                    raise CertificateError("a leaf's multipliers are cut off")
                share = int64(words[at]) if width == 1 else int64(words[at + 1]) << 16 | words[at] & 0xFFFF
                if abs(share) > largest:
                    raise CertificateError("a multiplier is too large")
                share, at = share << shift, at + width
            walk.rest[bit] -= share
            total, wrong, least = total + min(share, 0), wrong ^ (share < 0), min(least, abs(share))
        total += least * (wrong & (least < INFINITE))
    return total, at


@checked_kernel
def _follow(walk: _Walk, words: IntArray) -> None:
    """Take the steps in these 16-bit words."""
    at, counts, value = 0, walk.counts, walk.value
    while at < len(words):
        if counts[OPEN_NODES] < 0:
            raise CertificateError("steps follow the end of the tree")
        step, argument = words[at], int64(words[at + 2] & 0xFFFF) << 16 | words[at + 1] & 0xFFFF
        at += 3
        bit, setting, free = argument, 1, 0
        if step in (FORCE, CONFLICT):
            setting = int64(walk.syndrome[argument])
            for member in walk.checks.members[walk.checks.start[argument] : walk.checks.start[argument + 1]]:
                if value[member] == FREE:
                    bit, free = member, free + 1
                else:
                    setting ^= value[member]
        if (step == BRANCH and value[bit] == FREE) or (step == FORCE and free == 1):
            if step == BRANCH:
                walk.branches[counts[OPEN_NODES]] = counts[FIXED_BITS]
                counts[OPEN_NODES] += 1
            value[bit], walk.trail[counts[FIXED_BITS]] = setting, bit
            counts[FIXED_BITS] += 1
            continue
        if step in (FIXED, NARROW, WIDE) and argument < 62:
            bound, at = _leaf_bound(walk, words, at, int64(step - FIXED), argument)
            counts[LEAST_BOUND] = min(counts[LEAST_BOUND], bound)
        elif not (step == CONFLICT and free == 0 and setting == 1):
            raise CertificateError("a step does not hold at its node")
        # This leaf is closed. Go to the latest branch whose 0 side is still open.
        counts[OPEN_NODES] -= 1
        if counts[OPEN_NODES] >= 0:
            place = walk.branches[counts[OPEN_NODES]]
            for later in walk.trail[place + 1 : counts[FIXED_BITS]]:
                value[later] = FREE
            value[walk.trail[place]], counts[FIXED_BITS] = 0, place + 1


@kernel
def _none_below(
    columns: WordArray, cost: IntArray, pivot_cost: IntArray, least: IntArray, sums: WordArray, path: IntArray
) -> bool:
    """Whether each non-empty set of these bits, with the pivots that it implies, costs at least path[0, 1].

    Costs rise. Level d holds the pivots `sums[d]`, the next bit `path[d, 0]`, and the allowance left, `path[d, 1]`.
    """
    level = 0
    while level >= 0:
        bit, allowance = path[level, 0], path[level, 1]
        level -= 1
        while bit < len(cost) and cost[bit] < allowance:
            left, ones = allowance - cost[bit], 0
            for word in range(columns.shape[1]):
                ones += popcount(sums[level + 1, word] ^ columns[bit, word])
            for word in range(columns.shape[1] if least[ones] < left else 0):
                pivots = sums[level + 1, word] ^ columns[bit, word]
                while pivots:
                    left, pivots = left - pivot_cost[64 * word + lowest_one(pivots)], pivots & (pivots - np.uint64(1))
                if left > 0 and word == columns.shape[1] - 1:
                    return False
            bit += 1
            if bit < len(cost) and cost[bit - 1] + cost[bit] < allowance:
                level += 2
                path[level - 1, 0], path[level, 0], path[level, 1] = bit, bit, allowance - cost[bit - 1]
                for word in range(columns.shape[1]):
                    sums[level, word] = sums[level - 1, word] ^ columns[bit - 1, word]
                break
    return True


def _indices(values: Any, size: int) -> IntArray:
    _require(all(type(value) is int and 0 <= value < size for value in values), "an index is out of range")
    return np.array(values, np.int64)


def _redundant_check(code: Code, frame: Frame, rows: Any) -> tuple[BitArray, int]:
    """Return the sum of these rows of H, and of their syndrome bits."""
    checks, chosen = checks_of(code), np.bincount(_indices(rows, code.m), minlength=code.m) % 2
    total = np.bincount(checks.members[np.repeat(chosen == 1, checks.degrees())], minlength=code.n) % 2
    return total.astype(np.uint8), int(chosen @ frame.syndrome) % 2


def _enumeration_bound(code: Code, frame: Frame, cost: IntArray, usable: Any, proof: dict[str, Any]) -> int:
    pivots, target = _indices(proof["pivots"], code.n), proof["target"]
    _require(type(target) is int and abs(target) < INFINITE, "the target is out of range")
    augmented = packed_checks(code, np.arange(code.n), 1)
    augmented[:, code.n >> 6] |= frame.syndrome.astype(np.uint64) << np.uint64(code.n & 63)
    sums = [np.bitwise_xor.reduce(augmented[_indices(rows, code.m)]) for rows in proof["checks"]]
    checks = gf2.unpack(np.array(sums, np.uint64).reshape(-1, augmented.shape[1]), code.n + 1)
    _require(np.array_equal(checks[:, pivots], np.eye(len(pivots))), "a redundant check does not isolate its pivot")
    others = np.setdiff1d(np.flatnonzero(usable), pivots)
    others = others[np.argsort(cost[others])]
    columns = gf2.pack(np.pad(checks[:, [*others, code.n]].T, ((0, 0), (0, 1))))
    least = np.concatenate([[0], np.sort(cost[pivots]).cumsum()])
    path = np.zeros((len(columns), 2), np.int64)
    path[0, 1] = target
    holds = int(cost[pivots] @ checks[:, code.n]) >= target and _none_below(
        columns, cost[others], cost[pivots], least, np.repeat(columns[-1:], len(columns), axis=0), path
    )
    _require(holds, "the enumeration finds a word below its target")
    return target


def _proven_bound(code: Code, frame: Frame, claim: dict[str, Any], steps: Iterator[IntArray]) -> Fraction | float:
    """Return the bound that the proof gives, in the frame's own costs."""
    if "exponent" not in claim:
        return 0.0
    exponent, usable, limit = claim["exponent"], frame.cost <= claim["cap"], 2**60 // (code.ones + code.n)
    _require(type(exponent) is int and -1000 <= exponent <= 1000, "the exponent is out of range")
    with np.errstate(over="ignore"):
        scaled = np.floor(np.ldexp(np.where(usable, frame.cost, 0.0), -exponent))  # exact: only the point moves
    _require(float(scaled.max()) <= limit, "a cost is too large")
    cost = scaled.astype(np.int64)
    if "contradiction" in claim:
        check, parity = _redundant_check(code, frame, claim["contradiction"])
        _require(parity == 1 and not check[usable].any(), "the redundant check is no contradiction")
        bound = INFINITE
    elif "enumeration" in claim:
        bound = _enumeration_bound(code, frame, cost, usable, claim["enumeration"])
    else:
        bits = bits_of(code)
        last_check = np.concatenate([[-1], bits.members])[bits.start[1:]]
        trail, branches, rest = np.zeros((3, code.n), np.int64)
        value, counts = usable.astype(np.uint8) * FREE, np.array([0, 0, INFINITE])
        walk = _Walk(checks_of(code), last_check, frame.syndrome, cost, limit, value, trail, branches, rest, counts)
        for words in steps:
            _follow(walk, words)
        _require(counts[OPEN_NODES] < 0, "the leaves do not cover every word")
        bound = max(0, int(counts[LEAST_BOUND]))
    # Every total is a multiple of the costs' divisor, and a redundant check may fix that multiple's parity.
    step, offset = max(1, int(np.gcd.reduce(cost))), 0
    if "parity" in claim:
        check, parity = _redundant_check(code, frame, claim["parity"])
        _require(np.array_equal(check[usable], cost[usable] // step % 2), "the redundant check does not fix the parity")
        step, offset = 2 * step, parity * step
    bound += (offset - bound) % step
    left_out = float(frame.cost[~usable].min(initial=math.inf))
    return left_out if bound > int(cost.sum()) else min(bound * Fraction(2) ** exponent, left_out)


def _check_frame(code: Code, frame: Frame, claim: dict[str, Any], steps: Iterator[IntArray]) -> Verdict:
    _require(claim["frame"] == fmt.frame_digest(frame), "it was written for another frame")
    status, objective, distance = claim["status"], math.inf, math.inf
    _require(status in ("optimal", "feasible", "failed", "infeasible"), "its status is unknown")
    if status in ("optimal", "feasible"):
        word = np.unpackbits(np.frombuffer(bytes.fromhex(claim["word"]), np.uint8))
        _require(len(word) == 8 * -(-code.n // 8), "the word has the wrong length")
        error = word[: code.n] ^ frame.hard
        _require(np.array_equal(syndrome_of(code, error), frame.syndrome), "the word is not a codeword")
        distance, objective = math.fsum(frame.cost[error == 1].tolist()), claim["objective"]  # correctly rounded
        _require(distance < math.inf and abs(distance - objective) <= 1e-14 * distance, "the word's distance is wrong")
    proven, stated = _proven_bound(code, frame, claim, steps), claim["lower_bound"]
    _require(next(steps, None) is None, "it holds steps that belong to no tree")
    stated = math.inf if status == "infeasible" else float(stated)
    _require(stated <= proven, f"it claims the bound {stated:.10g}, but proves only {float(proven):.10g}")
    if status == "optimal":
        whole = np.array_equal(frame.cost, np.floor(frame.cost)) and distance < 2**31
        needed = distance if whole else distance * (1 - fmt.TOLERANCE)
        _require(proven >= needed, f"it claims {distance:.10g} is optimal, but proves only {float(proven):.10g}")
    return Verdict(status, objective, stated)


def _chunk(stream: IO[bytes]) -> tuple[bytes, bytes]:
    head = stream.read(fmt.CHUNK.size)
    _require(len(head) == fmt.CHUNK.size, "the file is truncated")
    kind, size = fmt.CHUNK.unpack(head)
    _require(size <= fmt.MAX_CHUNK_BYTES, "a chunk is too long")
    payload = stream.read(size)
    _require(len(payload) == size, "the file is truncated")
    return kind, payload


def _steps(stream: IO[bytes]) -> Iterator[IntArray]:
    while (chunk := _chunk(stream))[0] != fmt.END:
        _require(chunk[0] == fmt.STEPS, "a chunk is out of place")
        yield np.frombuffer(chunk[1], "<i2")


def check_frames(path: str | os.PathLike[str], code: Code, frames: list[dict[str, Any]]) -> Iterator[Verdict]:
    """Yield a verdict for each frame, given as the arguments of `make_frame`, or raise at the first fault."""
    try:
        stream = open(path, "rb")  # noqa: SIM115 - closed below
    except OSError as error:
        raise InputError(f"{os.fspath(path)}: cannot read it: {error.strerror}") from None
    with stream:
        header = stream.read(fmt.HEADER.size)
        _require(len(header) == fmt.HEADER.size and header.startswith(fmt.MAGIC), "the file is not a certificate")
        _, version, matrix = fmt.HEADER.unpack(header)
        _require(version == fmt.VERSION, f"the file has format version {version}, and this release reads {fmt.VERSION}")
        _require(matrix == fingerprint(code), "the certificate was written for another H")
        for number, arguments in enumerate(frames, 1):
            frame = make_frame(code, **arguments)
            try:
                kind, payload = _chunk(stream)
                _require(kind == fmt.CLAIM, "a chunk is out of place")
                verdict = _check_frame(code, frame, json.loads(payload), _steps(stream))
            except CertificateError as fault:
                raise CertificateError(f"frame {number}: {fault}") from None
            except (LookupError, TypeError, ValueError, OverflowError, RecursionError) as fault:
                raise CertificateError(f"frame {number}: the proof is malformed ({fault!r})") from None
            yield verdict
        _require(not stream.read(1), f"the certificate goes on after the {len(frames)} frames given")


def verify(
    path: str | os.PathLike[str],
    code: Any,
    *,
    bits: ArrayLike | None = None,
    llr: ArrayLike | None = None,
    syndrome: ArrayLike | None = None,
    error_rate: ArrayLike | None = None,
) -> list[Verdict]:
    """Check a certificate against the frames that it was written for, one or a batch. Raises CertificateError."""
    code = as_code(code)
    return list(check_frames(path, code, split_batch(bits, priors_of(code, llr, error_rate, syndrome), syndrome)))
