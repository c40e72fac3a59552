"""A certificate's header and chunks, read under a time limit. All of it is untrusted."""

import os
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from ldpc_bpc.certificates import format as fmt
from ldpc_bpc.certificates.check.bounded_json import JsonLimits, parse_json
from ldpc_bpc.certificates.format import require
from ldpc_bpc.core.arrays import IntArray
from ldpc_bpc.core.budget import Budget, BudgetSpent
from ldpc_bpc.core.errors import InputError, TimeLimitError

AtPause = Callable[[str, int, float | None], object]
"""After each slice of work, it gets what is being checked, the bytes read, and the seconds left in a search."""

_READ_BYTES = 2**22
_OTHER_SUBJECT = " or model, or with other punctured bits or another choice of --gauge or --all-bits"
_SUBJECTS = {fmt.MAGIC: "decoded frames", fmt.DISTANCE_MAGIC: "a distance"}


class Reader:
    """Use it in a `with` block. `place` names what is being checked."""

    def __init__(self, path: str | os.PathLike[str], budget: Budget, report: AtPause | None) -> None:
        try:
            self._stream = open(path, "rb")  # noqa: SIM115 - closed by __exit__
        except OSError as error:
            raise InputError(f"{os.fspath(path)}: cannot read it: {error.strerror}") from None
        self.budget = budget
        self._report = report
        self.place = "the distance"
        self.seconds_left: float | None = None

    def __enter__(self) -> "Reader":
        return self

    def __exit__(self, kind: object, *_: object) -> None:
        self._stream.close()
        if kind is BudgetSpent:
            raise TimeLimitError(
                f"stopped at the time limit in {self.place}; nothing is claimed from there on"
            ) from None

    def pause(self) -> None:
        self.budget.check()
        if self._report:
            self._report(self.place, self._stream.tell() if self._stream.seekable() else 0, self.seconds_left)

    def at_end(self) -> bool:
        return not self._stream.peek(1)

    def header(self, magic: bytes, newest: int, *digests: bytes) -> tuple[int, bytes]:
        """Check the header, and return the format's version and the one of these digests that it has."""
        header = self._stream.read(fmt.HEADER.size)
        require(len(header) == fmt.HEADER.size and header[: len(magic)] in _SUBJECTS, "the file is not a certificate")
        own, version, matrix = fmt.HEADER.unpack(header)
        require(own == magic, f"the certificate is about {_SUBJECTS[own]}, not {_SUBJECTS[magic]}")
        require(1 <= version <= newest, f"it has format version {version}, and this release reads 1 to {newest}")
        require(
            matrix in digests,
            "the certificate was written for another H" + (_OTHER_SUBJECT if magic == fmt.DISTANCE_MAGIC else ""),
        )
        return version, matrix

    def _read(self, size: int) -> bytearray:
        """Read in pieces, so that a false length costs no memory."""
        data = bytearray()
        while len(data) < size:
            if data:
                self.pause()
            piece = self._stream.read(min(size - len(data), _READ_BYTES))
            require(piece, "the file is truncated")
            data += piece
        return data

    def _chunk_head(self) -> tuple[bytes, int]:
        self.pause()
        kind, size = fmt.CHUNK.unpack(self._read(fmt.CHUNK.size))
        require(size <= fmt.MAX_CHUNK_BYTES, "a chunk is too long")
        return kind, size

    def claim(self, kind: bytes, limits: JsonLimits) -> Any:
        """Return the JSON of the next chunk, which must be of this kind."""
        own, size = self._chunk_head()
        require(own == kind, "a chunk is out of place")
        require(size <= limits.size, f"the claim has {size:,} bytes, and none for this code needs over {limits.size:,}")
        return parse_json(self._read(size), limits, self.pause)

    def steps(self) -> Iterator[IntArray]:
        """Yield a frame's steps, up to its end."""
        while True:
            kind, size = self._chunk_head()
            require(kind in (fmt.STEPS, fmt.END) and size % 2 == 0, "a chunk is out of place, or has an odd length")
            if kind == fmt.END:
                require(size == 0, "a frame's last chunk is not empty")
                return
            yield np.frombuffer(self._read(size), "<i2")


def is_about_frames(path: str | os.PathLike[str]) -> bool:
    """Look at a file's first bytes. A pipe is left unread."""
    if not os.path.isfile(path):
        return False
    with open(path, "rb") as stream:
        return stream.read(len(fmt.MAGIC)) == fmt.MAGIC
