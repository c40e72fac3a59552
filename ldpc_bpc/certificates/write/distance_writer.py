"""Writes the certificate of a distance."""

import math
import os
import struct
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from ldpc_bpc.certificates.format import DISTANCE_MAGIC, DISTANCE_VERSION, HEADER, SIDE, Subject
from ldpc_bpc.certificates.write.chunk_file import ChunkFile, hex_of
from ldpc_bpc.core.arrays import BitArray
from ldpc_bpc.core.problem.problem import Problem
from ldpc_bpc.core.problem.proof import Proof
from ldpc_bpc.core.problem.status import status_of


@dataclass
class DistanceProof:
    """Why no nontrivial word of one side is lighter than `lower_bound`."""

    word: BitArray | None = None
    lower_bound: int = 1  # n + 1 if there is no such word
    fields: dict[str, Any] = field(default_factory=lambda: {"proof": "none"})  # the rest of the claim
    frames: Iterable[tuple[Problem, Proof]] = ()  # one for each case, in a proof by frames
    smaller: "DistanceProof | None" = None  # in a proof by projection, or of a sent code
    fault: str = ""  # why the bound is weaker than the search's


def is_certificate_of(path: str | os.PathLike[str], subject: Subject) -> bool:
    """Look at a file's header, of any version."""
    with suppress(OSError, struct.error), open(path, "rb") as stream:
        magic, _, digest = HEADER.unpack(stream.read(HEADER.size))
        return (magic, digest) == (DISTANCE_MAGIC, subject.digest)
    return False


class DistanceWriter(ChunkFile):
    """It is opened before the search, so that a bad path costs no work."""

    def __init__(self, path: str | os.PathLike[str], subject: Subject, limit: int, force: bool) -> None:
        super().__init__(path, limit, force)
        self._add_header(HEADER.pack(DISTANCE_MAGIC, DISTANCE_VERSION, subject.digest))

    def write(self, sides: Iterable[DistanceProof]) -> None:
        for side in sides:
            self._add_side(side)
        self._whole_size = self._size

    def _add_side(self, side: DistanceProof) -> None:
        if side.fault:
            self._weakness = self._weakness or f"{side.fault}, so it proves only the bound {side.lower_bound}"
        self._add_claim(SIDE, {"word": hex_of(side.word), "lower_bound": side.lower_bound} | side.fields)
        for problem, proof in side.frames:
            self._add_frame(problem, None, math.inf, status_of(math.inf, proof.bound), proof)
        if side.smaller:
            self._add_side(side.smaller)
