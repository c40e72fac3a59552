"""The line that names a table's columns, as spreadsheets, pandas and R write it."""

import itertools
import re
from collections.abc import Iterator

from ldpc_bpc.core.errors import InputError
from ldpc_bpc.formats.text.cells import NUMBER, Row, Table, delimiter_of, numbers_of, split

_NUMBERING = r"([ _]?(id|no|nr|number|index))?\.?"
FRAME_LABEL = re.compile(rf"(?i)(frame|shot|trial|run|row|check){_NUMBERING}")
BIT_LABEL = re.compile(rf"(?i)(bit|qubit|position|pos){_NUMBERING}|index|idx|id|Unnamed: 0|")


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


def _counts_columns(row: Row, are_bits: bool) -> bool:
    """Whether a row is 0, 1, 2, ..., maybe after the labels' heading. Then, or above bits, it may start at 1."""
    has_heading = is_label(row.cells[0])
    numbers = row.cells[has_heading:]
    least = 1 if has_heading else 3 if are_bits or row.text.startswith("  ") else 4  # fewer may well be values
    starts = (0, 1) if has_heading or are_bits else (0,)
    return len(numbers) >= least and any(numbers == list(map(str, range(k, k + len(numbers)))) for k in starts)


def with_header(table: Table, are_bits: bool) -> tuple[list[str], Iterator[Row]]:
    """Return a name for each column, or none, and the rows below. A column of labels may have the name ""."""
    rows = iter(table.rows)
    first = next(rows)
    header = Row(0, [])
    if table.kind == "printed" and _counts_columns(first, are_bits) and (below := next(rows, None)):
        header, first = first, below
    elif table.kind == "printed" and table.titles:
        number, _, text = table.titles[-1]
        if delimiter_of(text) == delimiter_of(first.text):
            header = split(number, text.replace("\t", ";") if not delimiter_of(text) else text)
    names = header.cells
    if len(names) == len(first.cells) - 1 > 1 and (is_series(names) or header.text[0] in ' "'):
        names = ["", *names]
    if len(names) != len(first.cells):
        # A title need not fit the rows. But column numbers must, and so must names that show a header.
        if len(names) > 1 and (is_series(names) or (delimiter_of(header.text) and any(map(is_label, names)))):
            raise InputError(f"line {first.line} has {len(first.cells)} filled cells, but the header has {len(names)}")
        names = []
    if any(map(NUMBER.fullmatch, names)) and not is_series(names[1:]):
        numbers_of(header)  # raises: it is a faulty row
    return names, itertools.chain([first], rows)
