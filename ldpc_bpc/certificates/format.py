"""The vocabulary of the certificate formats. docs/certificates.md describes them in full."""

import hashlib
import struct
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Literal, NamedTuple

import numpy as np

from ldpc_bpc.core.codes.code import Code, fingerprint, times_sent
from ldpc_bpc.core.errors import CertificateError
from ldpc_bpc.core.problem.problem import Problem

MAGIC = b"LDPCCERT"
DISTANCE_MAGIC = b"LDPCDIST"
VERSION = 3
DISTANCE_VERSION = 3
HEADER = struct.Struct("<8sI32s")  # magic, version, SHA-256 of H
CHUNK = struct.Struct("<cI")  # kind, length of the payload in bytes
MAX_CHUNK_BYTES = 2**30
MAX_ENUMERATED = 2**22  # m * n, for a proof by enumeration
MAX_ELIMINATED = 2**26  # m * n, for a symmetry that does not just permute the rows
MAX_WINDOWS = 16
INFINITE = 2**62  # a bound that no solution meets

TOLERANCE = 1e-9
"""`optimal` means that no codeword is nearer by more than this fraction of the objective."""

CLAIM = b"C"
STEPS = b"S"
END = b"E"
SIDE = b"D"

# The steps of a tree, in depth-first order. Each is three 16-bit words: the step, and a 32-bit argument.
BRANCH = 1  # on a bit: first the subtree where it is 1, then the one where it is 0
FORCE = 2  # a check with one free bit gives that bit its value
CONFLICT = 3  # a leaf: a check with no free bit is violated
FIXED = 4  # a leaf: the bits fixed at 1 cost enough
NARROW = 5  # a leaf: 16-bit multipliers follow, to be shifted left by the argument
WIDE = 6  # the same with 32-bit multipliers
CUTS = 7  # a leaf: an odd-set cut for each check follows, with its multiplier


def frame_digest(problem: Problem) -> str:
    """Return SHA-256 of the hard decision, the costs and the syndrome of the error pattern."""
    parts = problem.hard.tobytes(), np.asarray(problem.cost, "<f8").tobytes(), problem.syndrome.tobytes()
    return hashlib.sha256(b"".join(parts)).hexdigest()


class Subject(NamedTuple):
    """What a distance is asked of. In a `code` each bit counts once, and in a `sent` one as often as it is sent."""

    kind: Literal["code", "sent", "css", "stabilisers", "model"]
    matrices: Sequence[Code]  # H; Hx and Hz; [X | Z]; or the detectors and the observables
    gauge: bool = False

    @property
    def digest(self) -> bytes:
        tag = ("gauge " if self.gauge else "") + ("" if self.kind in ("code", "css") else self.kind)
        times = times_sent(self.matrices[0]).astype("<i4").tobytes() if self.kind == "sent" else b""
        return hashlib.sha256(tag.encode() + b"".join(map(fingerprint, self.matrices)) + times).digest()

    @property
    def with_all_bits(self) -> "Subject":
        return self._replace(kind="code") if self.kind == "sent" else self


def code_subject(code: Code, all_bits: bool = False) -> Subject:
    return Subject("code" if all_bits or (times_sent(code) == 1).all() else "sent", [code])


def max_stabiliser_ones(n: int) -> int:
    """Return how many ones the stabilisers in a side's claim may have together."""
    return min(128 * n, 2**20)


def require(condition: object, fault: str) -> None:
    if not condition:
        raise CertificateError(fault)


@contextmanager
def about(name: str) -> Iterator[None]:
    """Say in a fault's message which part of the certificate it is in."""
    try:
        yield
    except CertificateError as fault:
        raise CertificateError(f"{name}: {fault}") from None
