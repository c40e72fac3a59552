"""Checks a certificate. docs/certificates.md gives the format, and why each rule is sound.

Everything read from the file is untrusted. Bounds are computed in 64-bit integers, with every term limited so that
no sum can overflow. This package uses H, the frame, and nothing of the decoders.
"""

import json
import math
import os
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import IO, Any

import numpy as np
from numpy.typing import ArrayLike

from ldpc_bpc.arrays import BitArray, IntArray
from ldpc_bpc.certificates import format as fmt
from ldpc_bpc.certificates.enumeration_proof import enumeration_bound
from ldpc_bpc.certificates.format import INFINITE, indices, require
from ldpc_bpc.certificates.tree_proof import tree_bound
from ldpc_bpc.codes.code import Code, as_code, checks_of, fingerprint, syndrome_of
from ldpc_bpc.codes.frame import Frame, make_frame, priors_of, split_batch
from ldpc_bpc.errors import CertificateError, InputError


@dataclass(frozen=True)
class Verdict:
    """What a certificate proves about one frame. `objective` is inf without a word, `lower_bound` if there is none."""

    status: str
    objective: float
    lower_bound: float


def _redundant_check(code: Code, frame: Frame, rows: Any) -> tuple[BitArray, int]:
    """Return the sum of these rows of H, and of their syndrome bits."""
    checks, chosen = checks_of(code), np.bincount(indices(rows, code.m), minlength=code.m) % 2
    total = np.bincount(checks.members[np.repeat(chosen == 1, checks.degrees())], minlength=code.n) % 2
    return total.astype(np.uint8), int(chosen @ frame.syndrome) % 2


def _proven_bound(code: Code, frame: Frame, claim: dict[str, Any], steps: Iterator[IntArray]) -> Fraction | float:
    """Return the bound that the proof gives, in the frame's own costs."""
    if "exponent" not in claim:
        return 0.0
    exponent, usable, limit = claim["exponent"], frame.cost <= claim["cap"], 2**60 // (code.ones + code.n)
    require(type(exponent) is int and -1000 <= exponent <= 1000, "the exponent is out of range")
    with np.errstate(over="ignore"):
        scaled = np.floor(np.ldexp(np.where(usable, frame.cost, 0.0), -exponent))  # exact: only the point moves
    require(float(scaled.max()) <= limit, "a cost is too large")
    cost = scaled.astype(np.int64)
    if "contradiction" in claim:
        check, parity = _redundant_check(code, frame, claim["contradiction"])
        require(parity == 1 and not check[usable].any(), "the redundant check is no contradiction")
        bound = INFINITE
    elif "enumeration" in claim:
        bound = enumeration_bound(code, frame, cost, usable, claim["enumeration"])
    else:
        bound = tree_bound(code, frame, cost, usable, limit, steps)
    # Every total is a multiple of the costs' divisor, and a redundant check may fix that multiple's parity.
    step, offset = max(1, int(np.gcd.reduce(cost))), 0
    if "parity" in claim:
        check, parity = _redundant_check(code, frame, claim["parity"])
        require(np.array_equal(check[usable], cost[usable] // step % 2), "the redundant check does not fix the parity")
        step, offset = 2 * step, parity * step
    bound += (offset - bound) % step
    left_out = float(frame.cost[~usable].min(initial=math.inf))
    return left_out if bound > int(cost.sum()) else min(bound * Fraction(2) ** exponent, left_out)


def _check_frame(code: Code, frame: Frame, claim: dict[str, Any], steps: Iterator[IntArray]) -> Verdict:
    require(claim["frame"] == fmt.frame_digest(frame), "it was written for another frame")
    status, objective, distance = claim["status"], math.inf, math.inf
    require(status in ("optimal", "feasible", "failed", "infeasible"), "its status is unknown")
    if status in ("optimal", "feasible"):
        word = np.unpackbits(np.frombuffer(bytes.fromhex(claim["word"]), np.uint8))
        require(len(word) == 8 * -(-code.n // 8), "the word has the wrong length")
        error = word[: code.n] ^ frame.hard
        require(np.array_equal(syndrome_of(code, error), frame.syndrome), "the word is not a codeword")
        distance, objective = math.fsum(frame.cost[error == 1].tolist()), claim["objective"]  # correctly rounded
        require(distance < math.inf and abs(distance - objective) <= 1e-14 * distance, "the word's distance is wrong")
    proven, stated = _proven_bound(code, frame, claim, steps), claim["lower_bound"]
    require(next(steps, None) is None, "it holds steps that belong to no tree")
    stated = math.inf if status == "infeasible" else float(stated)
    require(stated <= proven, f"it claims the bound {stated:.10g}, but proves only {float(proven):.10g}")
    if status == "optimal":
        whole = np.array_equal(frame.cost, np.floor(frame.cost)) and distance < 2**31
        needed = distance if whole else distance * (1 - fmt.TOLERANCE)
        require(proven >= needed, f"it claims {distance:.10g} is optimal, but proves only {float(proven):.10g}")
    return Verdict(status, objective, stated)


def _chunk(stream: IO[bytes]) -> tuple[bytes, bytes]:
    head = stream.read(fmt.CHUNK.size)
    require(len(head) == fmt.CHUNK.size, "the file is truncated")
    kind, size = fmt.CHUNK.unpack(head)
    require(size <= fmt.MAX_CHUNK_BYTES, "a chunk is too long")
    payload = stream.read(size)
    require(len(payload) == size, "the file is truncated")
    return kind, payload


def _steps(stream: IO[bytes]) -> Iterator[IntArray]:
    while (chunk := _chunk(stream))[0] != fmt.END:
        require(chunk[0] == fmt.STEPS, "a chunk is out of place")
        yield np.frombuffer(chunk[1], "<i2")


def check_frames(path: str | os.PathLike[str], code: Code, frames: list[dict[str, Any]]) -> Iterator[Verdict]:
    """Yield a verdict for each frame, given as the arguments of `make_frame`, or raise at the first fault."""
    try:
        stream = open(path, "rb")  # noqa: SIM115 - closed below
    except OSError as error:
        raise InputError(f"{os.fspath(path)}: cannot read it: {error.strerror}") from None
    with stream:
        header = stream.read(fmt.HEADER.size)
        require(len(header) == fmt.HEADER.size and header.startswith(fmt.MAGIC), "the file is not a certificate")
        _, version, matrix = fmt.HEADER.unpack(header)
        require(version == fmt.VERSION, f"the file has format version {version}, and this release reads {fmt.VERSION}")
        require(matrix == fingerprint(code), "the certificate was written for another H")
        for number, arguments in enumerate(frames, 1):
            frame = make_frame(code, **arguments)
            try:
                kind, payload = _chunk(stream)
                require(kind == fmt.CLAIM, "a chunk is out of place")
                verdict = _check_frame(code, frame, json.loads(payload), _steps(stream))
            except CertificateError as fault:
                raise CertificateError(f"frame {number}: {fault}") from None
            except (LookupError, TypeError, ValueError, OverflowError, RecursionError) as fault:
                raise CertificateError(f"frame {number}: the proof is malformed ({fault!r})") from None
            yield verdict
        require(not stream.read(1), f"the certificate goes on after the {len(frames)} frames given")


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
