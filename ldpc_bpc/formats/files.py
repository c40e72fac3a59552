"""Bytes and text from files, however they were saved, and files that are replaced whole or not at all."""

import codecs
import gzip
import io
import os
import re
import sys
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from ldpc_bpc.errors import MAX_FILE_BYTES, InputError, LimitError, StorageError

Source = str | os.PathLike[str]
Line = tuple[int, str]  # its number in the file, and its text

_BOMS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LOOKALIKES = str.maketrans({"\u2212": "-", "\u2013": "-", "\xa0": " ", "\ufeff": None, "\u200b": None, "\x1a": None})


def _read_limited(stream: IO[bytes] | gzip.GzipFile) -> bytes:
    pieces, size = [], 0
    while piece := stream.read(2**24):
        pieces.append(piece)
        size += len(piece)
        if size > MAX_FILE_BYTES:
            raise LimitError(f"the file is past the limit of {MAX_FILE_BYTES:,} bytes")
    return b"".join(pieces)


def read_bytes(source: Source) -> bytes:
    """Return a file's content, gunzipped if need be. `-` is standard input."""
    try:
        if source == "-":
            data = _read_limited(sys.stdin.buffer)
        else:
            with open(source, "rb") as stream:
                data = _read_limited(stream)
    except OSError as error:
        raise InputError(f"cannot read it: {error.strerror}") from None
    if data[:2] == b"\x1f\x8b":
        try:
            data = _read_limited(gzip.GzipFile(fileobj=io.BytesIO(data)))
        except (OSError, EOFError, zlib.error) as error:
            raise InputError(f"the gzip data is damaged: {error}") from None
    if not data:
        raise InputError("the file is empty")
    return data


def decode_text(data: bytes) -> str:
    """Return text in UTF-8, UTF-16, UTF-32 or a Windows code page, with every line end as a line feed."""
    encoding = next((name for mark, name in _BOMS if data.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and 4 * data[:200].count(0) > len(data[:200]):  # UTF-16 without a mark
        encoding = "utf-16-le" if data[1:200:2].count(0) > data[:200:2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "utf-8-sig":
            raise InputError(f"the file is neither a known binary format nor valid {encoding} text") from None
        text = data.decode("cp1252", errors="replace")  # numbers are ASCII, so the code page cannot change one
    if "\0" in text:
        raise InputError("the file is neither text nor a known binary format")
    return re.sub(r"\r+\n|[\r\x85\u2028\u2029]", "\n", text)


def content_lines(text: str) -> list[Line]:
    """Return the lines that hold something besides a comment or separators."""
    lines = re.sub(r"(?m)(?:(?<!\S)(?:#(?![A-Z/0]+[!?]|N/A)|%|//)).*", "", text.translate(_LOOKALIKES)).split("\n")
    return [(number, line.strip(" \f\v")) for number, line in enumerate(lines, 1) if line.strip(' \t\f\v,;"')]


@contextmanager
def naming(source: Source) -> Iterator[None]:
    """Put the file's name before the message of an InputError."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{'standard input' if source == '-' else os.fspath(source)}: {error}") from None


@contextmanager
def replacing(path: Path) -> Iterator[IO[bytes]]:
    """Write a file beside its place, and move it there once it is whole."""
    draft = path.with_name(f".{path.name}.{os.getpid()}.tmp")
    try:
        with draft.open("wb") as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        draft.replace(path)
    except OSError as error:
        raise StorageError(f"cannot write {path}: {error.strerror}") from None
    finally:
        if draft.exists():
            draft.unlink()


def write_text(path: Path, text: str) -> None:
    with replacing(path) as stream:
        stream.write(text.encode())
