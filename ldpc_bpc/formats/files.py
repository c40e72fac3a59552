"""Bytes from files and pipes."""

import gzip
import hashlib
import io
import os
import sys
import zlib
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from ldpc_bpc.errors import InputError, LimitError
from ldpc_bpc.limits import MAX_FILE_BYTES

Source = str | os.PathLike[str]
_CHUNK_BYTES = 2**18


def _check_bytes(size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise LimitError(f"the file is past the limit of {MAX_FILE_BYTES:,} bytes")


def within_limit(chunks: Iterable[bytes]) -> Iterator[bytes]:
    size = 0
    for chunk in chunks:
        size += len(chunk)
        _check_bytes(size)
        yield chunk


class Input:
    """A file, or `-` for standard input, gunzipped if need be. `FILE:NAME` names one of the file's variables."""

    def __init__(self, source: Source, may_be_gzip: bool = True) -> None:
        self.path = os.fspath(source)
        self.variable = None
        path, _, variable = self.path.rpartition(":")
        if not os.path.exists(self.path) and os.path.isfile(path):
            self.path = path
            self.variable = variable
        self.is_file = self.path != "-" and os.path.isfile(self.path)
        self._may_be_gzip = may_be_gzip
        self._pipe = self._read()
        self._kept: list[bytes] = []

    def _read(self) -> Iterator[bytes]:
        try:
            with ExitStack() as stack:
                stream: Any = sys.stdin.buffer if self.path == "-" else stack.enter_context(open(self.path, "rb"))
                if not hasattr(stream, "peek"):
                    stream = io.BufferedReader(stream)
                if self._may_be_gzip and stream.peek(2)[:2] == b"\x1f\x8b":
                    stream = gzip.GzipFile(fileobj=stream)
                while chunk := stream.read1(_CHUNK_BYTES):  # a pipe gives what has arrived
                    yield chunk
        except (gzip.BadGzipFile, EOFError, zlib.error) as error:
            raise InputError(f"the gzip data is damaged: {error}") from None
        except OSError as error:
            raise InputError(f"cannot read it: {error.strerror}") from None

    def chunks(self, again: bool = False) -> Iterator[bytes]:
        """Yield the content from its start. A pipe keeps what it gives only if it will be read `again`."""
        if self.is_file:
            yield from self._read()
            return
        yield from self._kept.copy()
        for chunk in self._pipe:
            if again:
                self._kept.append(chunk)
            yield chunk

    def head(self) -> bytes:
        """Return the first bytes, by which a format is known."""
        if head := next(self.chunks(again=True), b""):
            return head
        raise InputError("the file is empty")

    def check_limit(self) -> None:
        """Refuse a file that is too large to hold, without holding it."""
        if self.is_file:
            _check_bytes(os.path.getsize(self.path))
            for _ in within_limit(self._read()):
                pass

    def whole(self) -> bytes:
        self.head()
        self.check_limit()
        return b"".join(within_limit(self.chunks(again=True)))


def sha256_of(path: Source) -> str:
    with open(path, "rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


@contextmanager
def naming(source: Source) -> Iterator[None]:
    """Put the file's name before the message of an InputError."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{'standard input' if source == '-' else os.fspath(source)}: {error}") from None
