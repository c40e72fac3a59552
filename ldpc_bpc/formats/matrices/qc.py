"""AFF3CT's .qc format: block columns, block rows and lifting size; the shifts; and an optional puncturing line."""

import itertools
import re

import numpy as np

from ldpc_bpc.core.algebra.circulants import lift
from ldpc_bpc.core.errors import InputError
from ldpc_bpc.formats.matrices.written import Reading, Written


def _shifts(line: int, cell: str, size: int) -> list[int]:
    """Return those of one block: none for -1, and two for 0&3, which is a sum."""
    match = re.fullmatch(r"(?:-1|(\d{1,18}(?:[&+]\d{1,18})*))(?:\.0*)?", cell, re.A)
    shifts = list(map(int, re.findall(r"\d+", match[1] or ""))) if match else []
    if not match or len({shift % size for shift in shifts}) < len(shifts):
        raise InputError(f"line {line}: {cell[:30]!r} is not -1, a shift, or a sum of different circulants")
    return shifts


def read_qc(written: Written) -> list[Reading]:
    """Its own files start with three sizes, of which one is the next line's length. The table shows their order."""
    first, *table = written.rows
    header = written.leading(3)
    if written.is_literal or not table or len(first.cells) != 3 or min(header, default=0) < 1:
        return []
    if (columns := len(table[0].cells)) not in header:
        return []
    for row in table:
        if len(row.cells) != columns:
            raise InputError(f"line {row.line}: this row of shifts has {len(row.cells)} entries, not {columns}")
    has_flags = header[:2] == [columns, len(table) - 1] and set(table[-1].cells) <= {"0", "1"}
    flags = table.pop().cells if has_flags else []
    size = next((order[2] for order in itertools.permutations(header) if order[:2] == (columns, len(table))), None)
    if size is None:
        raise InputError(f"line {first.line}: the sizes {header} do not fit the {len(table)} x {columns} shifts below")
    blocks = [
        (place, column, shift)
        for place, row in enumerate(table)
        for column, cell in enumerate(row.cells)
        for shift in _shifts(row.line, cell, size)
    ]
    ones = lift((len(table), columns), size, blocks)
    punctured = np.flatnonzero(np.repeat([flag == "0" for flag in flags], size))
    readings = [Reading(f"shifts modulo {size} (--format qc)", ones, punctured)]
    if not written.has_format and any(shift >= size for _, _, shift in blocks):
        readings.append(Reading(f"shifts that must be scaled to {size}, as WiMAX's are (scale them)"))
    return readings
