"""Lines of text, however they were saved."""

import codecs
import itertools
import re
from collections.abc import Iterable, Iterator

from ldpc_bpc.errors import InputError, LimitError
from ldpc_bpc.limits import MAX_FILE_BYTES

Line = tuple[int, str]  # its number in the file, and its text

_BOMS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LOOKALIKES = str.maketrans({"\u2212": "-", "\u2013": "-", "\xa0": " ", "\ufeff": None, "\u200b": None, "\x1a": None})
_LINE_END = re.compile(r"\r+\n|[\r\x85\u2028\u2029]")
_COLOUR = re.compile(r"\x1b\[[\d;]*m")  # as a terminal's output has them
# It starts a word, or follows the end of a statement. A spreadsheet's #N/A and #DIV/0! are cells.
_COMMENT = re.compile(r"(?:(?<![^\s\])}])|(?<=[\])}][;,]))(?:#(?![A-Z/0]+[!?]|N/A)|%|//).*")


def _as_code_page(error: UnicodeError) -> tuple[str, int]:
    """Numbers are ASCII, so a wrong guess at the code page cannot change one."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", errors="replace"), error.end


codecs.register_error("ldpc_bpc.code_page", _as_code_page)


def _encoding_of(head: bytes) -> str:
    for mark, name in _BOMS:
        if head.startswith(mark):
            return name
    if 4 * head[:200].count(0) > len(head[:200]):  # UTF-16 without a mark
        return "utf-16-le" if head[1:200:2].count(0) > head[:200:2].count(0) else "utf-16-be"
    return "utf-8-sig"


def looks_binary(head: bytes) -> bool:
    """Whether these bytes are hardly text: they hold control characters, or few ASCII ones."""
    text = head[:1000].decode(_encoding_of(head), errors="replace")
    return bool(re.search(r"[\0-\x08\x0e-\x19]", text)) or 4 * len(re.findall(r"[^ -~\t\r\n]", text)) > len(text)


def _decoded(chunks: Iterable[bytes]) -> Iterator[str]:
    chunks = iter(chunks)
    head = next(chunks, b"")
    encoding = _encoding_of(head)
    errors = "ldpc_bpc.code_page" if encoding == "utf-8-sig" else "strict"
    try:
        for text in codecs.iterdecode(itertools.chain([head], chunks), encoding, errors):
            if "\0" in text:
                raise InputError("the file is neither text nor a known binary format")
            yield text
    except UnicodeError:
        raise InputError(f"the file is neither a known binary format nor valid {encoding} text") from None


def whole_lines(chunks: Iterable[bytes]) -> Iterator[str]:
    """Yield the text in pieces that end with a line feed, as soon as they are whole, and last what is left.

    It may be in UTF-8, UTF-16, UTF-32 or a Windows code page.
    """
    pieces: list[str] = []
    size = 0
    returns = ""
    for text in _decoded(chunks):
        text = returns + text
        body = text.rstrip("\r")
        returns = text[len(body) :]  # a line feed may follow in the next chunk
        ended, line_feed, rest = _LINE_END.sub("\n", body).rpartition("\n")
        if line_feed:
            yield "".join([*pieces, ended, line_feed])
            pieces = []
            size = 0
        pieces.append(rest)
        size += len(rest)
        if size > MAX_FILE_BYTES:
            raise LimitError(f"a line is past the limit of {MAX_FILE_BYTES:,} characters")
    yield "".join(pieces)


def raw_lines(chunks: Iterable[bytes]) -> Iterator[str]:
    """Yield each line as soon as it is whole."""
    for text in whole_lines(chunks):
        yield from text.removesuffix("\n").split("\n")


def decode_text(data: bytes) -> str:
    return "".join(whole_lines([data]))


def content_lines(lines: Iterable[str]) -> Iterator[Line]:
    """Yield the lines that hold something besides a comment or separators."""
    in_comment = False  # one of C's, which may span lines
    for number, line in enumerate(lines, 1):
        if not line.isascii() or "\x1a" in line:
            line = line.translate(_LOOKALIKES)
        if "\x1b" in line:
            line = _COLOUR.sub("", line)
        if in_comment or "/" in line or "#" in line or "%" in line:
            line = re.sub(r"/\*.*?\*/", " ", "/*" + line if in_comment else line)
            line, opened, _ = _COMMENT.sub("", line).partition("/*")
            in_comment = bool(opened)
        if line.strip(' \t\f\v,;"'):
            yield number, line.strip(" \f\v")
