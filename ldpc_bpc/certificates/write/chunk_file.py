"""A certificate's header and chunks, written as a stream."""

import json
import os
from collections.abc import Iterable
from typing import Any, Self

import numpy as np

from ldpc_bpc.arrays import BitArray
from ldpc_bpc.certificates.format import CHUNK, CLAIM, END, STEPS, frame_digest
from ldpc_bpc.certificates.write.proof import Proof
from ldpc_bpc.errors import StorageError
from ldpc_bpc.problem.problem import Problem
from ldpc_bpc.problem.status import Status

DEFAULT_LIMIT = 2 * 10**9
"""Bytes of proof in one file."""


def hex_of(word: BitArray | None) -> str | None:
    return None if word is None else np.packbits(word).tobytes().hex()


class ChunkFile:
    """Use it in a `with` block. A fault in writing stops no search: it is raised as StorageError at the block's end."""

    def __init__(self, path: str | os.PathLike[str], header: bytes, limit: int) -> None:
        self.path = os.fspath(path)
        self.limit = limit
        self._frames = 0
        self._fault = ""
        self._broken = False
        try:
            self._file = open(self.path, "wb")  # noqa: SIM115 - closed by __exit__
            self._file.write(header)
        except OSError as error:
            raise StorageError(f"cannot write the certificate {self.path}: {error.strerror}") from None
        self._size = len(header)

    def _fail(self, error: OSError) -> None:
        place = f" at frame {self._frames}" if self._frames else ""
        self._fault = f"writing failed{place} ({error.strerror})"
        self._broken = True

    def _add(self, kind: bytes, payloads: Iterable[bytes | bytearray]) -> None:
        if self._broken:
            return
        try:
            for payload in payloads:
                self._file.writelines([CHUNK.pack(kind, len(payload)), payload])
                self._size += CHUNK.size + len(payload)
        except OSError as error:
            self._fail(error)

    def _replace_header(self, header: bytes) -> None:
        try:
            self._file.seek(0)
            self._file.write(header)
            self._file.seek(0, os.SEEK_END)
        except OSError as error:
            self._fail(error)

    def _add_claim(self, kind: bytes, claim: dict[str, Any]) -> None:
        self._add(kind, [json.dumps(claim, separators=(",", ":")).encode()])

    def _add_frame(
        self, problem: Problem, word: BitArray | None, objective: float, status: Status, proof: Proof
    ) -> None:
        self._frames += 1
        claim = {
            "frame": frame_digest(problem),
            "word": hex_of(word),
            "objective": None if word is None else objective,
            "lower_bound": None if status == "infeasible" else proof.bound,
            "status": status,
        }
        self._add_claim(CLAIM, claim | proof.claim)
        self._add(STEPS, proof.steps.chunks())
        self._add(END, [b""])

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> None:
        try:
            self._file.close()
        except OSError as failure:
            self._fault = self._fault or f"writing failed ({failure.strerror})"
        if self._fault and error is None:
            raise StorageError(f"{self.path}: {self._fault}; the limit is {self.limit / 1e6:g} MB")
