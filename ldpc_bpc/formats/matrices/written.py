"""What each reader of a matrix is given, and what it gives back."""

import itertools
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, NoReturn

import numpy as np

from ldpc_bpc.core.algebra.sparse import Ones
from ldpc_bpc.core.arrays import IntArray
from ldpc_bpc.core.errors import InputError
from ldpc_bpc.formats.text.cells import Row, Table, numbers_of
from ldpc_bpc.formats.variables import Role

_SIZE = re.compile(r"[-+]?\d{1,15}(\.\d*)?([eE]\+?\d\d?)?", re.A)
_SHAPE = r"(?m)^\s*(\d+) ?[x×] ?(\d+)\b.*(?i:array|matrix|sparse)|shape \((\d+), (\d+)\)|rows = (\d+), cols = (\d+)"


class Reading(NamedTuple):
    meaning: str  # with the way to choose it, in brackets
    ones: Ones | None = None  # None for a form that has no reader
    punctured: IntArray | Sequence[int] = ()
    notice: str = ""


@dataclass
class Written:
    table: Table
    role: Role
    remarks: str  # text that may state the code's length
    has_format: bool  # the user has named it, so the file need not show it

    def __post_init__(self) -> None:
        self.rows = list(self.table.rows)
        self.widths = [len(row.cells) for row in self.rows]
        self.is_literal = self.table.kind != "printed"
        self.stated_shape = self.stated(_SHAPE)

    def stated(self, pattern: str) -> list[int]:
        """Return the numbers that the titles have in this pattern, or nothing."""
        match = re.search(pattern, "\n".join(title.text[:200] for title in self.table.titles))
        return [int(number) for number in match.groups() if number] if match else []

    def leading(self, count: int) -> list[int]:
        """Return the first cells, if they are all whole numbers. They tell cheaply whose file this is."""
        cells = list(itertools.islice((cell for row in self.rows for cell in row.cells), count))
        whole = [int(float(cell)) for cell in cells if _SIZE.fullmatch(cell) and float(cell).is_integer()]
        return whole if len(whole) == count else []

    @cached_property
    def integers(self) -> IntArray:
        """All the cells, row after row."""
        try:
            numbers = numbers_of(Row(0, [cell for row in self.rows for cell in row.cells]))
        except InputError:  # row by row, the fault gets its line
            numbers = np.concatenate([numbers_of(row) for row in self.rows])
        if (wrong := np.flatnonzero(~(np.abs(numbers) < 2**53) | (numbers != np.rint(numbers)))).size:
            self.refuse(wrong[0], f"{numbers[wrong[0]]:g} is neither a bit nor an index")
        return numbers.astype(np.int64)

    def refuse(self, place: int, fault: str) -> NoReturn:
        """Raise an error about the cell at this place, or about the end of the file."""
        row = min(int(np.searchsorted(np.cumsum(self.widths), place, side="right")), len(self.rows) - 1)
        raise InputError(f"line {self.rows[row].line}: {fault}")
