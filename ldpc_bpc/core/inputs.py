"""Bytes from files and pipes."""

import gzip
import hashlib
import io
import itertools
import os
import sys
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cached_property
from typing import Any

from ldpc_bpc.core.errors import InputError, LimitError
from ldpc_bpc.core.limits import MAX_FILE_BYTES

Source = str | os.PathLike[str]
_CHUNK_BYTES = 2**18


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

    @cached_property
    def head(self) -> bytes:
        """The first bytes, by which a format is known."""
        if head := next(self._read() if self.is_file else self._pipe, b""):
            return head
        raise InputError("the file is empty")

    def chunks(self) -> Iterator[bytes]:
        """Return the content from its start. A pipe gives it only once."""
        head = self.head
        return self._read() if self.is_file else itertools.chain([head], self._pipe)

    def _within_limit(self) -> Iterator[bytes]:
        size = 0
        for chunk in self.chunks():
            if (size := size + len(chunk)) > MAX_FILE_BYTES:
                raise LimitError(f"the file is past the limit of {MAX_FILE_BYTES:,} bytes")
            yield chunk

    def whole(self) -> bytes:
        for _ in self._within_limit() if self.is_file else ():  # a file that is too large is never held
            pass
        return b"".join(self._within_limit())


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
