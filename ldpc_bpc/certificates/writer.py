"""Writes certificates as a stream: a frame's proof goes to disk while it is found, never whole into memory."""

import json
import os
import tempfile
from collections.abc import Iterable, Iterator
from types import TracebackType
from typing import Any, Self

import numpy as np

from ldpc_bpc.arrays import BitArray, IntArray
from ldpc_bpc.certificates.format import CHUNK, CLAIM, END, HEADER, MAGIC, STEPS, VERSION, frame_digest
from ldpc_bpc.codes.code import fingerprint
from ldpc_bpc.codes.frame import Frame
from ldpc_bpc.errors import StorageError
from ldpc_bpc.formats.matrices import as_code

DEFAULT_LIMIT = 2 * 10**9
"""Bytes of proof in one file."""
_CHUNK_BYTES = 2**20

Place = tuple[int, ...]


class Steps:
    """A tree's steps. They arrive in pieces, and are read back in the order of the pieces' places, then of arrival."""

    def __init__(self) -> None:
        self._spool = tempfile.SpooledTemporaryFile(2**25)  # noqa: SIM115 - closed by `close`
        self._pieces: list[tuple[Place, int, int]] = []
        self.size = 0

    def clear(self) -> None:
        self._spool.seek(0)
        self._spool.truncate()
        self._pieces = []
        self.size = 0

    def add(self, words: IntArray, place: Place) -> None:
        self._spool.write(words.astype("<i2", copy=False).data)
        self._pieces.append((place, self.size, words.nbytes))
        self.size += words.nbytes

    def chunks(self) -> Iterator[bytearray]:
        chunk = bytearray()
        for _, start, size in sorted(self._pieces):
            self._spool.seek(start)
            chunk += self._spool.read(size)
            if len(chunk) >= _CHUNK_BYTES:
                yield chunk
                chunk = bytearray()
        if chunk:
            yield chunk

    def close(self) -> None:
        self._spool.close()


class Proof:
    """The best complete proof of one frame's bound so far, and a draft of the next."""

    def __init__(self, room: int) -> None:
        self.room = room
        self.fault = ""
        self.bound = 0.0
        self.argument = dict[str, Any]()
        self.steps = Steps()
        self._draft = Steps()

    def begin(self) -> None:
        self._draft.clear()

    def add(self, words: IntArray, place: Place = ()) -> None:
        """Add whole steps of a tree to the draft."""
        if not len(words) or self.fault:
            return
        if self._draft.size + words.nbytes > self.room:
            self.fault = "the certificate reached its size limit"
            return
        try:
            self._draft.add(words, place)
        except OSError as error:
            self.fault = f"the proof could not be held in a temporary file ({error.strerror})"

    def commit(self, bound: float, argument: dict[str, Any]) -> None:
        """Make the draft the frame's proof, unless part of it was lost or it proves less."""
        if not self.fault and bound >= self.bound:
            self.bound = bound
            self.argument = argument
            self.steps, self._draft = self._draft, self.steps

    def close(self) -> None:
        self.steps.close()
        self._draft.close()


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

    def _add(self, kind: bytes, payloads: Iterable[bytes | bytearray]) -> None:
        try:
            for payload in [] if self._broken else payloads:
                self._file.writelines([CHUNK.pack(kind, len(payload)), payload])
                self._size += CHUNK.size + len(payload)
        except OSError as error:
            self._fault = f"writing failed{f' at frame {self._frames}' * bool(self._frames)} ({error.strerror})"
            self._broken = True

    def _add_claim(self, kind: bytes, claim: dict[str, Any]) -> None:
        self._add(kind, [json.dumps(claim, separators=(",", ":")).encode()])

    def _add_frame(self, frame: Frame, word: BitArray | None, objective: float, status: str, proof: Proof) -> None:
        self._frames += 1
        claim = {
            "frame": frame_digest(frame),
            "word": hex_of(word),
            "objective": None if word is None else objective,
            "lower_bound": None if status == "infeasible" else proof.bound,
            "status": status,
        }
        self._add_claim(CLAIM, claim | proof.argument)
        self._add(STEPS, proof.steps.chunks())
        self._add(END, [b""])

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        try:
            self._file.close()
        except OSError as failure:
            self._fault = self._fault or f"writing failed ({failure.strerror})"
        if self._fault and error is None:
            raise StorageError(f"{self.path}: {self._fault}; the limit is {self.limit / 1e6:g} MB")


class CertificateWriter(ChunkFile):
    """A certificate file, to pass to `Decoder.decode`. Use it in a `with` block.

    Once the proofs fill `limit` bytes, decoding goes on, a frame gets the best weaker proof that fits, and leaving
    the block raises StorageError.
    """

    def __init__(self, path: str | os.PathLike[str], code: Any, limit: int = DEFAULT_LIMIT) -> None:
        self.code = as_code(code)
        super().__init__(path, HEADER.pack(MAGIC, VERSION, fingerprint(self.code)), limit)

    def __repr__(self) -> str:
        return f"CertificateWriter({self.path!r}, {self.code!r}, frames={self._frames})"

    def _new_proof(self) -> Proof:
        return Proof(self.limit - self._size)

    def _write(self, frame: Frame, word: BitArray | None, objective: float, status: str, proof: Proof) -> None:
        if proof.fault:
            status = "failed" if word is None else "feasible"
            self._fault = self._fault or f"{proof.fault} at frame {self._frames + 1}, which has a weaker proof"
        try:
            self._add_frame(frame, word, objective, status, proof)
        finally:
            proof.close()
