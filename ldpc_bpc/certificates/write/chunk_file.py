"""A certificate's header and chunks, written as a stream."""

import json
import os
from collections.abc import Iterable
from contextlib import closing
from typing import Any, Self

import numpy as np

from ldpc_bpc.certificates.format import CHUNK, CLAIM, END, STEPS, frame_digest
from ldpc_bpc.core.arrays import BitArray
from ldpc_bpc.core.errors import StorageError
from ldpc_bpc.core.outputs import Draft, is_failure
from ldpc_bpc.core.problem.problem import Problem
from ldpc_bpc.core.problem.proof import Proof
from ldpc_bpc.core.problem.status import Status

DEFAULT_LIMIT = 2 * 10**9
"""Bytes of proof in one file."""


def hex_of(word: BitArray | None) -> str | None:
    return None if word is None else np.packbits(word).tobytes().hex()


class ChunkFile:
    """Use it in a `with` block. A fault in writing stops no search: it is raised as StorageError at the block's end."""

    def __init__(self, path: str | os.PathLike[str], limit: int, force: bool) -> None:
        self.path = os.fspath(path)
        self.limit = limit
        self._draft = Draft(path, force, "the certificate ")
        self._file = self._draft.stream
        self._frames = 0
        self._weakness = ""  # why a proof is weaker than the search's
        self._fault = ""  # why the file is not whole
        self._size = 0
        self._whole_size = 0  # up to the end of the last proof. A file with none is not kept

    def _add_header(self, header: bytes) -> None:
        self._file.write(header)
        self._size = len(header)

    def _add(self, kind: bytes, payloads: Iterable[bytes | bytearray]) -> None:
        if self._fault:
            return
        try:
            for payload in payloads:
                self._size += CHUNK.size + len(payload)
                self._file.writelines([CHUNK.pack(kind, len(payload)), payload])
        except OSError as error:
            place = f" at frame {self._frames}" if self._frames else ""
            self._fault = f"cannot write {self.path}{place}: {error.strerror}"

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
        with closing(self._draft):
            if self._fault:
                raise StorageError(self._fault)
            if self._whole_size:
                if self._size > self._whole_size and not self._draft.is_stream:  # interrupted within a proof
                    with self._draft.writing():
                        self._file.truncate(self._whole_size)
                self._draft.commit(failed=is_failure(error) or bool(self._weakness))
        if self._weakness and error is None:
            raise StorageError(f"{self.path}: {self._weakness}; the limit is {self.limit / 1e6:g} MB")
