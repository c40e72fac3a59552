"""Frames from text, row by row."""

import itertools
import re
from collections.abc import Collection, Iterable, Iterator

import numpy as np

from ldpc_bpc.errors import InputError, notify
from ldpc_bpc.formats.plain.table import Row, is_hex, is_packed, numbers_of, plain_rows, unpacked
from ldpc_bpc.formats.plain.text import Line
from ldpc_bpc.formats.source import Literal, Section, Title, belongs_to_printout, read_wrapped, sections, statements
from ldpc_bpc.formats.variables import Role, choose
from ldpc_bpc.formats.words.numbered import rows_without_numbers

_ERASURES = frozenset("?*eE")
_LONGEST_NUMBER = 20  # significant digits


def _second_array(statement: Title | Literal | Line) -> InputError:
    number, text = statement.line if isinstance(statement, Title) else statement[:2]
    return InputError(f"line {number}: {(text or '[')[:30]!r} is not like the frames before it")


def _more_lines(stream: Iterable[Title | Literal | Line]) -> Iterator[Line]:
    for statement in stream:
        if isinstance(statement, Title | Literal):
            raise _second_array(statement)
        yield statement


def _more_literals(stream: Iterable[Title | Literal | Line]) -> Iterator[Row]:
    for statement in stream:
        if not isinstance(statement, Literal) or statement.name:
            raise _second_array(statement)
        if isinstance(statement.table, InputError):
            raise statement.table
        yield from statement.table.rows


def _rows_of_lines(lines: Iterable[Line], titles: list[Title], role: Role, lengths: Collection[int]) -> Iterable[Row]:
    lines = iter(lines)
    first = next(lines)
    if belongs_to_printout(first[1]):
        return read_wrapped([first, *lines])
    heading = titles[-1].line if titles else None
    rows = plain_rows(itertools.chain([first], lines), heading, lengths)
    return rows_without_numbers(rows, role, lengths, heading[1] if heading else "")


def _chosen_rows(found: list[Section], role: Role, wanted: str | None, lengths: Collection[int]) -> Iterator[Row]:
    """A name may stand many times, once for each frame."""
    firsts = {section.name: section for section in reversed(found)}
    name = choose([section.as_variable() for section in reversed(firsts.values())], role, wanted).name
    for section in found:
        if section.name == name:
            if rows := section.checked().rows:
                yield from rows_without_numbers(rows, role, lengths, "")
            else:
                yield from _rows_of_lines(section.lines or [(0, "")], section.titles, role, lengths)


def word_rows(lines: Iterable[Line], role: Role, wanted: str | None, lengths: Collection[int]) -> Iterator[Row]:
    """Yield the rows as they are read. Only a file that names its arrays has to be read to its end first."""
    stream = statements(lines, lengths)
    titles: list[Title] = []
    while isinstance(first := next(stream, None), Title):
        titles.append(first)
    rest = itertools.chain([first] if first else [], stream)
    if not first or wanted or any(title.name for title in titles) or (isinstance(first, Literal) and first.name):
        yield from _chosen_rows(sections(itertools.chain(titles, rest)), role, wanted, lengths)
        return
    Section(titles=titles).mention_titles()
    if isinstance(first, Literal):
        yield from rows_without_numbers(_more_literals(rest), role, lengths, "")
    else:
        yield from _rows_of_lines(_more_lines(rest), titles, role, lengths)


def hex_bits(digits: str, lengths: Collection[int], line: int) -> np.ndarray:
    """Return the bits of hex digits, first bit highest, without the zeros that fill the last digit or byte."""
    if not re.fullmatch(r"[\da-fA-F]+", digits, re.A):
        raise InputError(f"line {line}: {digits[:30]!r} is not hex")
    bits = np.unpackbits(np.frombuffer(bytes.fromhex(digits + "0" * (len(digits) % 2)), np.uint8))[: 4 * len(digits)]
    fitting = [length for length in lengths if 0 <= len(bits) - length < 8 and not bits[length:].any()]
    return bits[: max(fitting, default=len(bits))]


def _hex_row(row: Row, lengths: Collection[int], first: bool) -> np.ndarray:
    """Several cells are the bytes of a dump. A single one is a number, whose highest bit is the word's first."""
    digits = "".join(cell[2:] for cell in row.cells)
    if len(row.cells) > 1 or 4 * len(digits) in lengths:
        if len({len(cell) for cell in row.cells}) > 1:
            raise InputError(f"line {row.line}: the hex numbers differ in length; write each with all its digits")
        return hex_bits(digits, lengths, row.line)
    length = min(lengths)
    bits = np.trim_zeros(hex_bits(digits, (), row.line), "f")
    if first and len(bits) <= length:
        notify(f"each hex word was read as a number of {length} bits; if its zeros pad the end, give --dtype hex")
    return np.pad(bits, (max(0, length - len(bits)), 0))


def _is_no_number(digits: str, lengths: Collection[int]) -> bool:
    """Whether these zeros and ones are a word of bits, where a soft value is expected."""
    return (len(digits) in lengths and len(digits) > 3) or len(digits.rstrip("0")) > _LONGEST_NUMBER


def values_of(row: Row, role: Role, lengths: Collection[int], first: bool) -> tuple[np.ndarray, np.ndarray | None]:
    """Return a row's values, and which of them are erased, if any are."""
    cells = row.cells
    if role in ("llr", "error_rate"):
        is_word = len(cells) == 1 and is_packed(row) and _is_no_number(cells[0], lengths)
        return unpacked(row) if is_word else numbers_of(row), None
    if len(cells) not in lengths and cells:
        if is_packed(row):
            return unpacked(row), None
        if all(map(is_hex, cells)) and (len(cells) > 1 or cells[0] not in ("0x00", "0x01")):
            return _hex_row(row, lengths, first), None
        joined = "".join(cells)
        if re.fullmatch(r"[01?*]+", joined) or (len(joined) in lengths and re.fullmatch(r"[01eE]+", joined)):
            cells = list(joined)
    if role == "bits" and not _ERASURES.isdisjoint(cells):
        erased = np.array([cell in _ERASURES for cell in cells])
        return numbers_of(Row(row.line, ["0" if cell in _ERASURES else cell for cell in cells])), erased
    return numbers_of(row), None
