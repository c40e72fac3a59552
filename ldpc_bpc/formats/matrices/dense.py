"""A matrix with every entry written out, maybe below a header or its two sizes."""

import re

import numpy as np

from ldpc_bpc.core.algebra.sparse import Ones
from ldpc_bpc.core.errors import InputError
from ldpc_bpc.core.limits import check_size
from ldpc_bpc.formats.matrices.written import Reading, Written
from ldpc_bpc.formats.text import headers
from ldpc_bpc.formats.text.cells import NUMBER, Row, bits_of, delimiter_of, numbers_of

_DOTS = str.maketrans(dict.fromkeys(".·⋅", "0"))


def _without_labels(names: list[str], rows: list[Row]) -> list[Row]:
    headers.columns_by_stem(names)  # refuses columns that are out of order
    labels = [row.cells[0] for row in rows if len(row.cells) > 1]
    words = {label for label in labels if label[:1].isalpha() and not NUMBER.fullmatch(label)}
    are_words = len(words) == len(rows) and (names or (len(rows) > 1 and headers.is_series(labels)))
    # With only spaces in it, a line such as "Check matrix H" is a title.
    is_header = len(names) > 1 and (not names[0] or delimiter_of(rows[0].text) or headers.is_series(names[1:]))
    if len(labels) == len(rows) and (are_words or (is_header and headers.is_label(names[0]))):
        return [row._replace(cells=row.cells[1:], text="") for row in rows]
    return rows


def _without_dots(rows: list[Row]) -> list[Row]:
    """GAP, R and Julia print a dot for 0, and GAP may leave no space between entries. But 1. is a number."""
    if any("".join(row.cells).strip("1.·⋅") for row in rows) or all(set(row.cells) <= {"1", "1."} for row in rows):
        return rows
    return [row._replace(cells=[cell.translate(_DOTS) for cell in row.cells]) for row in rows]


def _ones(rows: list[Row]) -> Ones:
    shape = None
    columns = []
    for row in _without_dots(rows):
        values = numbers_of(row) if (bits := bits_of(row)) is None else bits
        shape = shape or (len(values), len(row.cells))
        check_size(len(rows), len(values))
        if (wrong := np.flatnonzero((values != 0) & (values != 1))).size:
            fault = f"position {wrong[0] + 1} holds {values[wrong[0]]:g}"
            raise InputError(f"line {row.line}: the matrix is not binary: {fault}")
        if (len(values), len(row.cells)) != shape:
            found, first = (len(values), shape[0]) if len(values) != shape[0] else (len(row.cells), shape[1])
            raise InputError(f"line {row.line}: this row has {found} entries, but the first has {first}")
        columns.append(np.flatnonzero(values))
    owners = np.repeat(np.arange(len(rows)), list(map(len, columns)))
    return Ones(len(rows), len(values), owners, np.concatenate(columns))


def _are_mostly_bits(rows: list[Row]) -> bool:
    cells = [cell.lower() for row in rows[:3] for cell in row.cells[:100]]
    are_bits = [not cell.strip("01.,·⋅ex+") or cell in ("true", "false") for cell in cells]
    return 3 * sum(are_bits) >= 2 * len(cells)


def _other_meanings(rows: list[Row], ones: Ones) -> list[Reading]:
    meanings = []
    if all(re.search(r"([,;])\s*[^\s,;]+\s*\1[\s,;]*$", row.text[-80:]) for row in rows):
        meanings.append(Reading("one whose last column was lost, since each row ends in an empty cell (fill it in)"))
    # An empty line may part the rows of one matrix. But G above H shows itself: their product is zero.
    gaps = [place for place in range(1, len(rows)) if rows[place].line > rows[place - 1].line + 1]
    if len(gaps) == 1 and ones.m == ones.n:
        dense = np.zeros((ones.m, ones.n), np.float32)
        dense[ones.rows, ones.columns] = 1
        if not np.any(dense[: gaps[0]] @ dense[gaps[0] :].T % 2):
            meanings.append(Reading(f"a matrix and, from line {rows[gaps[0]].line}, its dual (keep only one)"))
    return meanings


def read_dense(written: Written) -> list[Reading]:
    names, below = headers.with_header(written.table, are_bits=True)
    rows = _without_labels(names, list(below))
    if not (written.has_format or _are_mostly_bits(rows)):
        return []
    ones = _ones(rows)
    is_settled = written.has_format or written.is_literal or names
    return [Reading("a matrix of 0 and 1 (--format dense)", ones), *([] if is_settled else _other_meanings(rows, ones))]


def read_below_sizes(written: Written) -> list[Reading]:
    """The two sizes are in either order, on one line or two."""
    sizes = written.leading(2)
    count = 1 if written.widths[0] == 2 else 2
    rows = written.rows[count:]
    if written.is_literal or sum(written.widths[:count]) != 2 or len(rows) not in sizes:
        return []
    if not rows or not _are_mostly_bits(rows) or max(sizes) < 2:
        return []
    ones = _ones(rows)
    if sorted(sizes) != sorted(ones[:2]):
        raise InputError(f"line {written.rows[0].line}: the matrix below these sizes is {ones.m} x {ones.n}")
    return [Reading("a matrix below its sizes (--format dense)", ones)]
