"""Pauli strings such as -XZZXI, as the rows of a binary matrix [X | Z]."""

import re
from collections.abc import Sequence

import numpy as np

from ldpc_bpc.core.algebra.sparse import Ones
from ldpc_bpc.core.errors import InputError, shown
from ldpc_bpc.formats.matrices.written import Reading, Written
from ldpc_bpc.formats.text.cells import Row

_STRING = re.compile(r"[-+\u2212]?(?:i(?=[IXYZ_.]))?\s*([IXYZ_.][IXYZ_.\s,⊗]*)")
# Only a generator's label, such as g1 or S_x2, is dropped. Under any other name a string is a variable of its own.
_LABEL = re.compile(r"(?i)^\s*(?:[gskm]?_?[xz]?_?\d+|(?:stab|gen)[a-z]*_?\d*)\s*[=:]")
# Source, bytes in hex, or a header of [X | Z].
_OTHER_LINE = re.compile(r"^\s*[\[({]|[=:]\s*[\[({\"']|0x|^(?:[\s,;*\"]*[XYZ]_?\d+)+[\s,;\"]*$|^\s*X *\| *Z *$")


def ones_of_strings(strings: Sequence[tuple[str, str]]) -> Ones:
    """Each string comes after its place, for a message. Signs and phases do not change a distance."""
    rows = []
    for place, text in strings:
        if not (match := _STRING.fullmatch((text.upper() if text.islower() else text).strip())):
            raise InputError(f"{place}: {shown(text)} is no string with one of I, X, Y and Z for every qubit")
        rows.append(re.sub(r"[\s,⊗]", "", match[1]))
        if len(rows[-1]) != len(rows[0]):
            raise InputError(f"{place} has {len(rows[-1])} qubits, but {strings[0][0]} has {len(rows[0])}")
    letters = np.frombuffer("".join(rows).encode(), "S1").reshape(len(rows), -1)
    ones = np.hstack([np.isin(letters, [b"X", b"Y"]), np.isin(letters, [b"Y", b"Z"])])
    return Ones(*ones.shape, *ones.nonzero())


def row_of_paulis(number: int, text: str) -> Row | None:
    """Take each line that is mostly Pauli letters, so that a mistyped string is no title."""
    text = _LABEL.sub("", text)
    cells = re.findall(r"(?:[-+]i?\s*)?[^\s,;⊗\"']+", text)
    letters = re.findall(r"(?!i[IXYZ])[^\W\d]", text.upper() if text.islower() else text)  # less a phase
    is_mostly = 3 * sum(letter in "IXYZ_" for letter in letters) > 2 * len(letters)
    return Row(number, cells, text) if is_mostly and not _OTHER_LINE.search(text) else None


def read_paulis(written: Written) -> list[Reading]:
    """A row has a cell for each letter of one string, or a cell for each string."""
    if written.role != "stabilisers" or not row_of_paulis(0, "".join(written.rows[0].cells)):
        return []
    strings = []
    for line, cells, text in written.rows:
        are_letters = len(cells) < 2 or all(len(cell.lstrip("-+ ").removeprefix("i")) < 2 for cell in cells)
        if not are_letters and not re.search("[,;\"']", text):
            raise InputError(f"line {line} may be one string or several; join its letters, or put commas between them")
        strings += [(f"line {line}", own) for own in (["".join(cells)] if are_letters else cells)]
    return [Reading("Pauli strings", ones_of_strings(strings))]
