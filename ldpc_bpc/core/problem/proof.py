"""The proof of one bound. It goes to disk while it is found, never whole into memory."""

import tempfile
from collections.abc import Iterator
from typing import Any

from ldpc_bpc.core.arrays import IntArray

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
        self.claim = dict[str, Any]()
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

    def commit(self, bound: float, claim: dict[str, Any]) -> None:
        """Make the draft the frame's proof, unless part of it was lost or it proves less."""
        if not self.fault and bound >= self.bound:
            self.bound = bound
            self.claim = claim
            self.steps, self._draft = self._draft, self.steps

    def close(self) -> None:
        self.steps.close()
        self._draft.close()
