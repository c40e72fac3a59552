"""The line that names a table's columns, as spreadsheets, pandas and R write it."""

import itertools
import re
from collections.abc import Iterator

from ldpc_bpc.errors import InputError
from ldpc_bpc.formats.text.cells import NUMBER, Row, Table, delimiter_of, numbers_of, split

_NUMBERING = r"([ _]?(id|no|nr|number|index))?\.?"
FRAME_LABEL = re.compile(rf"(?i)(frame|shot|trial|run|row|check){_NUMBERING}")
BIT_LABEL = re.compile(rf"(?i)(bit|qubit|position|pos){_NUMBERING}|index|idx|Unnamed: 0|")


def numbered(name: str) -> tuple[str, int | None]:
    """Split a name such as b3 or llr[3]."""
    match = re.fullmatch(r"(.*?)[ _\[(]?(\d{1,9})(?:\.0|[\])])?", name)
    return (match[1] or "column", int(match[2])) if match else (name, None)


def is_series(names: list[str]) -> bool:
    return all(numbered(name)[1] is not None for name in names)


def columns_by_stem(names: list[str]) -> dict[str, list[int]]:
    """Return the places of the columns b0, b1, ... under b, and likewise for the others."""
    stems: dict[str, list[int]] = {}
    for place, (stem, number) in enumerate(map(numbered, names)):
        if number is not None and stem in stems and (numbered(before := names[stems[stem][-1]])[1] or 0) >= number:
            raise InputError(f"the column {names[place]} follows {before}; put them in order, or remove the header")
        stems.setdefault(stem, []).append(place)
    return stems


def is_label(name: str) -> bool:
    return bool(FRAME_LABEL.fullmatch(name) or BIT_LABEL.fullmatch(name))


def _header(table: Table, top: list[Row]) -> Row | None:
    """It is a first row 0, 1, 2, ..., maybe after the heading of the rows' labels; or else the last title."""
    cells = top[0].cells
    numbers = cells[1:] if is_label(cells[0]) else cells
    if any(numbers == list(map(str, range(first, first + len(numbers)))) for first in range(1 + (numbers != cells))):
        is_plain = numbers != cells or len(cells) > 3 or len(top[-1].cells) == len(cells) + 1 > 2
        if is_plain and len(top) > 1 and len(top[1].cells) - len(cells) in (0, 1):
            return top.pop(0)
    for number, _, text in table.titles[-1:]:
        if delimiter_of(text) == delimiter_of(top[0].text) or "\t" in text:
            return split(number, text.replace("\t", ";"))
    return None


def with_header(table: Table) -> tuple[list[str], Iterator[Row]]:
    """Return a name for each column, or none, and the rows below. A column of labels may have the name ""."""
    rows = iter(table.rows)
    top = [next(rows)]
    if table.kind != "printed":
        return [], itertools.chain(top, rows)
    if top[0].cells[:2] == ["0", "1"] and top[0].cells[2:3] in ([], ["2"]) or is_label(top[0].cells[0]):
        top += itertools.islice(rows, 1)  # only then, since a pipe's first frame must not wait for its second
    line, names, text = _header(table, top) or Row(0, [])
    first = top[0]
    if len(names) == len(first.cells) - 1 > 1 and (is_series(names) or text[0] in ' "'):
        names = ["", *names]
    if len(names) != len(first.cells) and len(names) > 1 and delimiter_of(text) and any(map(is_label, names)):
        raise InputError(f"line {first.line} has {len(first.cells)} filled cells, but the header has {len(names)}")
    if len(names) == len(first.cells) and any(map(NUMBER.fullmatch, names)) and not is_series(names[1:]):
        numbers_of(Row(line, names))  # raises: it is a faulty row
    return names if len(names) == len(first.cells) else [], itertools.chain(top, rows)
