"""Rows of numbers in text, as people, spreadsheets, Python, NumPy and MATLAB write them."""

import csv
import re
import warnings
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from ldpc_bpc.arrays import FloatArray
from ldpc_bpc.errors import InputError, Notice
from ldpc_bpc.formats.files import Line

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*(e[-+]?\d+)?|\.\d+(e[-+]?\d+)?|inf|infinity|nan)|true|false", re.I | re.A)
_DECIMAL_COMMA = re.compile(r"[-+]?\d*,\d+(e[-+]?\d+)?", re.I)
_PACKED = re.compile(r"[01]+")
# What code puts around its numbers: "H = ", "np.array(", ", dtype=uint8)", "np.float64(".
_WRAPPING = re.compile(r"^\s*[A-Za-z_]\w*\s*=|,?\s*(dtype|shape)=(\([^)]*\)|[\w.']+)|[A-Za-z_][\w.]*\(|[()]")


class Row(NamedTuple):
    line: int
    cells: list[str]


def _is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell) or _DECIMAL_COMMA.fullmatch(cell))


def _is_title(text: str) -> bool:
    cells = re.findall(r"[^\s,;\"']+", text)
    if not cells or re.match(r"\s*([A-Za-z_]\w*\s*=\s*)?([A-Za-z_][\w.]*\()?[\[(]", text) or _is_number(cells[0]):
        return False
    mistyped_word = len(cells) == 1 and 2 * len(re.findall("[01]", text)) > len(cells[0])
    return not mistyped_word and 2 * sum(map(_is_number, cells)) <= len(cells) and any(map(str.isalpha, text))


def without_title(lines: list[Line]) -> list[Line]:
    """Drop leading lines of words. Each gets a notice, so that a mistyped frame cannot vanish unseen."""
    skip = 0
    while skip < len(lines) and _is_title(lines[skip][1]):
        skip += 1
    if skip == len(lines):
        raise InputError(f"line {lines[0][0]}: {lines[0][1][:30]!r} is not numbers" if lines else "it holds no numbers")
    for number, text in lines[:skip]:
        warnings.warn(Notice(f"line {number} was taken for a title and skipped: {text[:40]!r}"), stacklevel=2)
    return lines[skip:]


def _split(number: int, text: str, pairs_are_rows: bool) -> list[str]:
    """Split a line that has no brackets. A comma is a decimal sign where something else separates the cells."""
    text = text.replace("'", '"')
    if "," not in text and ";" not in text and '"' not in text and "\t" not in text:
        return text.split()
    pieces = text.split()
    if ";" in text or ("\t" in text and not re.search(r",\s", text)):
        delimiter = ";" if ";" in text else "\t"
    elif "," not in text or ("." not in text and '"' not in text and all(map(_is_number, pieces))):
        if len(pieces) > 1 or not pairs_are_rows or "," not in text:
            return [piece.strip('"') for piece in pieces]
        delimiter = ","
    else:
        delimiter = ","
    try:
        fields = next(csv.reader([text.rstrip(" \t,;")], delimiter=delimiter, skipinitialspace=True))
    except csv.Error as error:
        raise InputError(f"line {number}: {error}") from None
    if delimiter == "\t":  # tabs also line up columns, so an empty cell is left to the check of the row's length
        return [piece for field in fields for piece in field.split()]
    return [piece for field in fields for piece in field.split() or [""]]


def _bracketed_rows(lines: list[Line], lengths: Collection[int] | None) -> list[Row]:
    """Return the innermost brackets as rows. Within one, `;` ends a row, and a line break usually does not."""
    rows: list[Row] = []
    parts: list[Row] = []  # of the row being read, one for each line
    depth, deepest = 0, 0

    def end_row(may_split: bool) -> None:
        sizes = {len(part.cells) for part in parts}
        if may_split and (lengths is None or (len(sizes) == 1 and sizes <= set(lengths))):
            rows.extend(parts)  # MATLAB's matrix, with a line for each row
        elif parts:
            rows.append(Row(parts[0].line, [cell for part in parts for cell in part.cells]))
        parts.clear()

    continued = False
    for number, text in lines:
        joined, continued = continued, bool(re.search(r"\d[\s,]*\s\.\.\.\s*$", text))
        text = _WRAPPING.sub(" ", text.rstrip().removesuffix("...") if continued else text)
        for token in re.findall(r"[\[\];]|[^\s,\[\];'\"]+", text):
            if token in "[];":
                if token == "[" and parts or token == "]" and not depth:
                    raise InputError(f"line {number}: the brackets do not match")
                end_row(may_split=token == "]" and deepest == 1)
                depth += {"[": 1, "]": -1, ";": 0}[token]
                deepest = max(deepest, depth) if depth else 0
            elif token == "...":
                raise InputError(f"line {number}: '...' marks values that were left out in printing")
            elif not depth:
                raise InputError(f"line {number}: {token[:30]!r} stands outside the brackets")
            elif parts and (parts[-1].line == number or joined):
                parts[-1].cells.append(token)
            else:
                parts.append(Row(number, [token]))
    if depth:
        raise InputError(f"line {lines[-1][0]}: the file ends inside brackets")
    return rows


def _without_column_numbers(rows: list[Row]) -> list[Row]:
    """Drop the header 0, 1, 2, ... that pandas writes, and its index if the header starts with an empty cell."""
    indexed = rows[0].cells[:1] == [""]
    header = rows[0].cells[indexed:]
    if len(rows) < 2 or len(header) < 4 or header != [str(place) for place in range(len(header))]:
        return rows
    warnings.warn(Notice(f"line {rows[0].line} was taken for column numbers and skipped"), stacklevel=2)
    return [Row(row.line, row.cells[indexed:]) for row in rows[1:]]


def read_rows(lines: list[Line], lengths: Collection[int] | None = None) -> list[Row]:
    """Split text into rows of cells. `lengths`, the ones that a row may have, settle what would be ambiguous."""
    lines = without_title(lines)
    if any("[" in text for _, text in lines) or lines[0][1].startswith("("):
        tuples = not any("[" in text for _, text in lines)
        lines = [(number, text.replace("(", "[").replace(")", "]") if tuples else text) for number, text in lines]
        rows = _bracketed_rows(lines, lengths)
    else:
        pairs_are_rows = lengths is None or 2 in lengths
        rows = [Row(number, _split(number, text, pairs_are_rows)) for number, text in lines]
    if not rows:
        raise InputError("it holds no numbers")
    return _without_column_numbers(rows)


def is_packed(row: Row) -> bool:
    """Whether the row is digits 0 and 1, at least some of them run together."""
    return len(max(row.cells, key=len, default="")) > 1 and all(map(_PACKED.fullmatch, row.cells))


def unpacked(row: Row) -> np.ndarray:
    return np.frombuffer("".join(row.cells).encode(), np.uint8) - np.uint8(ord("0"))


def numbers_of(row: Row) -> FloatArray:
    text = " ".join(row.cells)
    try:
        if text.isascii() and "_" not in text:  # Python would read 1_0 as ten
            return np.array(row.cells, np.float64)
    except ValueError:
        pass
    if "," in text and "." in text:
        raise InputError(f"line {row.line} has both points and commas in its numbers, so its decimal sign is unclear")
    for place, cell in enumerate(row.cells, 1):
        if not _is_number(cell):
            fault = f"{cell[:30]!r} is not a number" if cell else "the cell is empty"
            raise InputError(f"line {row.line}, position {place}: {fault}")
    truth = {"true": "1", "false": "0"}
    return np.array([truth.get(cell.lower(), cell).replace(",", ".") for cell in row.cells], np.float64)
