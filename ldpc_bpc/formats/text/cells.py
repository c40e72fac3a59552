"""Tables of cells: a line as a row, and a row as numbers."""

import csv
import re
from collections.abc import Iterable
from typing import Literal, NamedTuple

import numpy as np

from ldpc_bpc.core.arrays import BitArray, FloatArray
from ldpc_bpc.core.errors import InputError
from ldpc_bpc.formats.refusals import UnknownForm

NUMBER = re.compile(r"[-+]?(?:(?:\d+(?:\.\d*)?|\d*[.,]\d+)(?:e[-+]?\d+)?|inf|infinity|nan)|true|false", re.I | re.A)
HEX = re.compile(r"0x[\da-f]+", re.I | re.A)
WORD = re.compile(r"[01?]{2,}|[-+]?i?[IXYZ_.]{2,}|[-+]?[ixyz_]{3,}")  # bits or Pauli letters that run together
MISSING = re.compile(r"#?n/a|n\.a\.|<?na>?|null|none|nil|missing|#[a-z/0]+[!?]", re.I)
_SPELLED = {"true": "1", "false": "0", "0x00": "0", "0x01": "1"}  # Julia prints bytes in hex


class Row(NamedTuple):
    line: int
    cells: list[str]
    text: str = ""  # as it was written


class Table(NamedTuple):
    name: str
    rows: Iterable[Row]
    kind: Literal["printed", "literal", "scalar"]
    titles: tuple[Row, ...] = ()


def delimiter_of(text: str) -> str | None:
    """Return None for spaces and tabs. A comma is a decimal sign where something else separates numbers."""
    if ";" in text:
        return ";"
    if "," not in text or ("\t" in text and not re.search(r",\s", text)):
        return None
    pieces = text.split()
    return None if len(pieces) > 1 and all(map(NUMBER.fullmatch, pieces)) else ","


def split(number: int, text: str) -> Row:
    """Empty cells at the end are left out."""
    plain = text.replace("|", " ").replace("'", '"').rstrip(" \t,;")
    if '"' not in plain:
        cells = plain.split(delimiter := delimiter_of(plain))
        is_spaced = delimiter and (" " in plain or "\t" in plain)
        return Row(number, [cell.strip() for cell in cells] if is_spaced else cells or [""], text)
    if re.fullmatch(r'\s*"[^"]*\w[^"]*"', plain):  # a spreadsheet that had the line in one cell
        return split(number, plain.replace('"', ""))
    delimiter = delimiter_of(re.sub(r'"[^"]*"', "0", plain)) or " "
    try:
        cells = next(csv.reader([plain.replace("\t", " ").strip()], delimiter=delimiter, skipinitialspace=True))
    except csv.Error as error:
        raise InputError(f"line {number}: {error}") from None
    return Row(number, [cell.strip() for cell in cells], text)


def bits_of(row: Row) -> BitArray | None:
    """Return the row's digits if all are 0 or 1. They may run together, but not in cells that commas separate."""
    digits = "".join(row.cells).encode()
    is_listed = len(digits) > len(row.cells) > 1 and re.search(r"[,;]\s*\S", row.text)
    if is_listed or digits.translate(None, b"01") or "" in row.cells:
        return None
    return np.frombuffer(digits, np.uint8) - np.uint8(ord("0"))


def numbers_of(row: Row) -> FloatArray:
    text = "".join(row.cells)
    try:
        if text.isascii() and "_" not in text:  # Python would read 1_0 as ten
            return np.array(row.cells, np.float64)
    except ValueError:
        pass
    for place, cell in enumerate(row.cells, 1):
        if not NUMBER.fullmatch(cell) and cell not in _SPELLED:
            where = f"line {row.line}, position {place}"
            if cell in ("...", "..", "⋯", "⋮", "⋱"):
                raise InputError(f"{where}: {cell!r} marks values that were left out in printing")
            if not cell:
                raise InputError(f"{where}: the cell is empty")
            raise (InputError if MISSING.fullmatch(cell) else UnknownForm)(f"{where}: {cell[:30]!r} is not a number")
    if "," in text and "." in text:
        raise InputError(
            f"line {row.line}: from here, numbers have both points and commas, so the decimal sign is unclear"
        )
    return np.array([_SPELLED.get(cell.lower(), cell).replace(",", ".") for cell in row.cells], np.float64)
