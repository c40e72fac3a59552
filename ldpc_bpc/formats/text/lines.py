"""Lines of text, and which of them hold something."""

import codecs
import itertools
import json
import re
import unicodedata
from collections.abc import Iterable, Iterator

from ldpc_bpc.core.errors import LimitError
from ldpc_bpc.core.limits import MAX_FILE_BYTES
from ldpc_bpc.formats.refusals import UnknownForm

Line = tuple[int, str]  # its number in the file, and its text

_LINE_END = re.compile(r"\r+\n|[\r\x85\u2028\u2029]")
_UNSEEN = re.compile(r"[\ufeff\u200b\x1a]|\x1b\[[\d;]*m")  # the last is a terminal's colour
# Normal form KC leaves these dashes as they are, and would turn 10² into 102.
_SIGNS = str.maketrans(dict.fromkeys("\u2212\u2013", "-") | dict.fromkeys("⁰¹²³⁴⁵⁶⁷⁸⁹", "^"))
# Group 1 is no comment: a string, Python's operator after a call, or a spreadsheet's #N/A and #DIV/0!
_COMMENT = re.compile(
    r"""("[^"]*"|\)\s*(?:%|//)|#(?:[A-Z/0]+[!?]|N/A))|/\*.*?\*/|(?:(?<![^\s\])};,])#|(?<![^\s\]};,])(?:%|//)).*"""
)


def whole_lines(chunks: Iterable[bytes]) -> Iterator[str]:
    """Yield the text in pieces that end with a line feed, as soon as they are whole, and last what is left.

    A byte that is not Unicode becomes U+FFFD. That is harmless in a title or a comment, and is no number.
    """
    chunks = iter(chunks)
    head = next(chunks, b"")
    pieces: list[str] = []
    returns = ""
    for text in codecs.iterdecode(itertools.chain([head], chunks), json.detect_encoding(head), "replace"):
        if "\0" in text or re.search(r"[\1-\x08\x0e-\x19]", text[:1000]):
            raise UnknownForm("it is not text")
        text = returns + text
        body = text.rstrip("\r")
        returns = text[len(body) :]  # a line feed may follow in the next chunk
        ended, line_feed, rest = _LINE_END.sub("\n", body).rpartition("\n")
        if line_feed:
            yield "".join([*pieces, ended, line_feed])
            pieces = []
        pieces.append(rest)
        if sum(map(len, pieces)) > MAX_FILE_BYTES:
            raise LimitError(f"a line is past the limit of {MAX_FILE_BYTES:,} characters")
    yield "".join(pieces)


def decode_text(data: bytes) -> str:
    return "".join(whole_lines([data]))


def normalised(text: str) -> str:
    if text.isascii() and "\x1a" not in text and "\x1b" not in text:
        return text
    return unicodedata.normalize("NFKC", _UNSEEN.sub("", text).translate(_SIGNS))


def content_lines(pieces: Iterable[str]) -> Iterator[Line]:
    """Yield the lines of these pieces of text that hold something besides a comment or separators."""
    lines = itertools.chain.from_iterable(normalised(piece).splitlines() for piece in pieces)
    closing = ""  # of the comment that spans this line
    for number, line in enumerate(lines, 1):
        if closing:
            _, found, line = line.partition(closing)
            closing = "" if found else closing
        if "/" in line or "#" in line or "%" in line:
            is_matlabs = line.strip() == "%{"
            line, opened, _ = _COMMENT.sub(lambda match: match[1] or " ", line).partition("/*")
            closing = "%}" if is_matlabs else opened[::-1]
        if line.strip(' \t,;"'):
            yield number, line
    if closing:
        raise UnknownForm(f"it ends inside a comment, before {closing}")
