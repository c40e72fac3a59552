"""Arrays as MATLAB, Octave and R print them: in blocks of columns, scaled, or with their rows numbered."""

import re
from collections.abc import Iterable

from ldpc_bpc.core.errors import InputError
from ldpc_bpc.formats.text.cells import Row, numbers_of

_MATLAB_COLUMNS = r"Columns? (\d{1,9})(?: (?:through|and) (\d{1,9}))?:?"
_R_COLUMNS = r"\[,(\d{1,9})\](?:.*\[,(\d{1,9})\])?"
_COLUMNS = re.compile(rf"\s*(?:{_MATLAB_COLUMNS}|{_R_COLUMNS})\s*$")
_R_ROW = re.compile(r"\s*\[(\d{1,9})(,?)\]\s+(?=[-\w.])")
_SCALE = re.compile(r"\s*(1\.0+e[-+]\d{1,3}) \*\s*$")
PRINTED = re.compile("|".join(own.pattern for own in (_COLUMNS, _R_ROW, _SCALE)))
"""A line that is part of a printout, though it has brackets or words."""


def joined(printed: Iterable[Row]) -> list[Row]:
    """Join the blocks of columns, or the lines of R's vector, into whole rows."""
    rows: list[Row] = []
    scale = width = None
    place = 0
    is_first_block = True
    for number, _, text in printed:
        if not rows and (match := _SCALE.match(text)):
            scale = float(match[1])
        elif match := _COLUMNS.match(text):
            first = int(match[1] or match[3])
            if first != 1 + (len(rows[0].cells) if rows else 0) or place != len(rows):
                raise InputError(f"line {number}: the block of columns before column {first} is missing or cut short")
            place = 0
            width = int(match[match.lastindex or 0]) - first + 1
            is_first_block = not rows
        else:
            label = _R_ROW.match(text)
            cells = text[label.end() if label else 0 :].split()
            if scale:
                cells = [repr(value) for value in (scale * numbers_of(Row(number, cells))).tolist()]
            due = place + 1 if label and label[2] else 1
            if label and not label[2] and label[1] != "1" and rows:  # R's vector goes on
                place = len(rows) - 1
                due = 1 + len(rows[-1].cells)
            is_extra = place == len(rows) and not is_first_block
            if (label and int(label[1]) != due) or width not in (None, len(cells)) or is_extra:
                raise InputError(f"line {number}: this row does not fit the rows and columns around it")
            if place == len(rows):
                rows.append(Row(number, []))
            rows[place].cells.extend(cells)
            place += 1
    if place != len(rows) or not rows:
        raise InputError(f"line {number}: the last block of columns is cut short")
    return rows
