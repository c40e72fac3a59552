"""A stabiliser code's generators: Pauli strings such as -XZZXI, or a binary matrix [X | Z]."""

import os
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from ldpc_bpc.algebra.sparse import Ones, transposed
from ldpc_bpc.codes.code import Code
from ldpc_bpc.errors import InputError, shown
from ldpc_bpc.formats.files import Input, Source, naming
from ldpc_bpc.formats.matrices import is_binary_file, matrix_in
from ldpc_bpc.formats.plain.text import decode_text

_SIGN = r"[-+\u2212]?(?:i(?=[IXYZ_.]))?"
_STRING = re.compile(rf"{_SIGN}\s*([IXYZ_.](?:[\s,\u2297]*[IXYZ_.])*)")
_LOWER_CASE = re.compile(r"[-+]?[ixyz_]+")
_LABEL = re.compile(r"[A-Za-z]\w*\s*[=:]\s*")
_QUOTED = re.compile(r"""["']([^"']*)["']""")
_COMMENT = re.compile(r"(?:#|//|%|```).*")
_LOOKS_LIKE_PAULIS = re.compile(
    r"""(?m)^[\s\["'(+-]*(?:\w+\s*[=:][\s\["'(+-]*|stim\.PauliString\(["'][+-]?)?i?"""
    r"""(?:[IXYZ_.][ ,\t\u2297]*)*(?:[XYZ]|[ixyz_]{2,}\s*$)(?![a-z]{2}|\w*\s*[=:])"""
)


def _letters(text: str) -> str:
    """Signs and phases do not change a distance."""
    text = text.strip()
    if _LOWER_CASE.fullmatch(text):
        text = text.upper()
    if not (match := _STRING.fullmatch(text)):
        advice = "; write a letter for every qubit, such as XIZ for X0 Z2" if re.search(r"[XYZ]\d", text) else ""
        raise InputError(f"{shown(text)} is no string of the letters I, X, Y and Z{advice}")
    return re.sub(r"[\s,\u2297]", "", match[1])


def _of_strings(strings: Sequence[tuple[str, str]]) -> Code:
    """Each string comes after its place, for a message."""
    rows = []
    for place, text in strings:
        try:
            rows.append(_letters(text))
        except InputError as error:
            raise InputError(f"{place}: {error}") from None
        if len(rows[-1]) != len(rows[0]):
            raise InputError(f"{place} has {len(rows[-1])} qubits, but {strings[0][0]} has {len(rows[0])}")
    letters = np.frombuffer("".join(rows).encode(), "S1").reshape(len(rows), -1)
    has_y = letters == b"Y"
    ones = np.hstack([has_y | (letters == b"X"), has_y | (letters == b"Z")])
    return Code(Ones(*ones.shape, *ones.nonzero()))


def _strings_of_line(line: str) -> list[str]:
    """It holds one string, maybe after a label, or any number in quotes, or lists of single letters in quotes."""
    if quoted := _QUOTED.findall(line):
        if all(len(own) == 1 for own in quoted):
            return ["".join(_QUOTED.findall(part)) for part in re.split(r"[\])]", line)]
        return quoted
    label = _LABEL.match(line)
    bare = line[label.end() if label else 0 :].strip("[]{}(),; \t")
    if re.fullmatch(r"\w(;\w)+", bare):  # a spreadsheet's row
        return [bare.replace(";", "")]
    return re.split(r"\s*[,;]\s*|\s+", bare) if re.search(r"[IXYZ_]{2}\s*,", bare) else [bare]


def _strings_in(text: str) -> list[tuple[str, str]]:
    """`text` has no comments."""
    lines = enumerate(text.split("\n"), 1)
    return [(f"line {number}", own) for number, line in lines for own in _strings_of_line(line.strip()) if own]


def _checked(matrix: Code) -> Code:
    if matrix.n % 2:
        raise InputError(f"a matrix [X | Z] has an even number of columns, but this one has {matrix.n}")
    return matrix


def read_operators(source: Source, format: str | None = None, transpose: bool = False) -> Code:
    file = Input(source)
    with naming(source):
        data = file.whole()
        if format is None and not is_binary_file(data):
            text = _COMMENT.sub("", decode_text(data))
            if _LOOKS_LIKE_PAULIS.search(text) and not re.search(r"[01][\s,|]*[01][\s,|]*[01][\s,|]*[01]", text):
                return _of_strings(_strings_in(text))
        matrix = matrix_in(file, format, "H")
        return _checked(Code(transposed(matrix)) if transpose else matrix)


def as_operators(given: Any) -> Code:
    """Take a path, a list of Pauli strings or of Stim's, or the matrix. Return the matrix."""
    if isinstance(given, str | os.PathLike):
        return read_operators(given)
    if isinstance(given, list | tuple) and given and all(_is_string(own) for own in given):
        return _of_strings([(f"string {number}", str(own)) for number, own in enumerate(given, 1)])
    return _checked(given if isinstance(given, Code) else Code(given))


def _is_string(value: Any) -> bool:
    return isinstance(value, str) or type(value).__name__ == "PauliString"
