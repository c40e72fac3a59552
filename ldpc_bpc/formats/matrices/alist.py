"""MacKay's alist format, and the short form that has only the columns."""

import numpy as np

from ldpc_bpc.core.algebra.sparse import Ones, Sparse, bits_of, checks_of
from ldpc_bpc.core.arrays import IntArray
from ldpc_bpc.core.codes.code import Code, check_field
from ldpc_bpc.core.errors import InputError
from ldpc_bpc.core.limits import check_size
from ldpc_bpc.formats.matrices.written import Reading, Written


def _entries(written: Written, places: IntArray, owners: IntArray, size: int, owner: str, member: str) -> IntArray:
    """Return the 0-based indices at these places, refusing one that is out of range or repeated."""
    members = written.integers[places] - 1
    if (wrong := np.flatnonzero((members < 0) | (members >= size))).size:
        at = wrong[0]
        written.refuse(places[at], f"{owner} {owners[at] + 1} names {member} {members[at] + 1}, outside 1 to {size}")
    keys = owners * size + members
    order = np.argsort(keys, kind="stable")
    if (twice := order[1:][np.diff(keys[order]) == 0]).size:
        at = twice.min()
        written.refuse(places[at], f"{owner} {owners[at] + 1} names {member} {members[at] + 1} twice")
    return members


def _read_full(written: Written, m: int, n: int, start: int) -> Ones:
    if len(written.integers) < start + n + m:
        written.refuse(len(written.integers), f"the file ends within the degrees of its {n} columns and {m} rows")
    degrees = written.integers[start : start + n + m]
    if (wrong := np.flatnonzero((degrees < 0) | (degrees > np.repeat([m, n], [n, m])))).size:
        written.refuse(start + wrong[0], f"a {m} x {n} matrix cannot have the degree {degrees[wrong[0]]}")
    ones = int(degrees[:n].sum())
    by_rows = int(degrees[n:].sum())
    if ones != by_rows:
        written.refuse(start + n, f"the column degrees add up to {ones}, but the row degrees to {by_rows}")
    check_size(m, n, ones)
    places = start + n + m + np.flatnonzero(written.integers[start + n + m :])  # zeros are padding
    if len(places) < 2 * ones:
        cause = "it is truncated, or counts from 0"
        written.refuse(len(written.integers), f"the file ends after {len(places)} of its {2 * ones} indices: {cause}")
    if len(places) > 2 * ones:
        written.refuse(places[2 * ones], f"the degrees call for {2 * ones} indices, but there are {len(places)}")
    columns = np.repeat(np.arange(n), degrees[:n])
    rows = np.repeat(np.arange(m), degrees[n:])
    rows_of_columns = _entries(written, places[:ones], columns, m, "column", "row")
    columns_of_rows = _entries(written, places[ones:], rows, n, "row", "column")
    if (lone := np.flatnonzero(~np.isin(rows * n + columns_of_rows, rows_of_columns * n + columns))).size:
        row = rows[lone[0]] + 1
        column = columns_of_rows[lone[0]] + 1
        written.refuse(places[ones + lone[0]], f"the halves disagree: only row {row} names column {column}")
    return Ones(m, n, rows_of_columns, columns)


def _short_columns(written: Written, n: int, start: int, most: int) -> IntArray | None:
    """Return the column of each number after the header, if there are just enough for the short form."""
    if most > 0 and len(written.integers) - start == n * most:
        return np.repeat(np.arange(n), most)
    if len(written.widths) == n + 2 and sum(written.widths[:2]) == start and max(written.widths[2:]) <= most:
        return np.repeat(np.arange(n), written.widths[2:])
    return None


def _read_short(written: Written, m: int, n: int, start: int, columns: IntArray) -> Ones:
    used = np.flatnonzero(written.integers[start:])
    rows = _entries(written, start + used, columns[used], m, "column", "row")
    # With no second half, the header's degrees are the only check against a file that counts from 0 or is cut off.
    stated = written.integers[start - 2 : start].tolist()
    found = [int(np.bincount(indices, minlength=1).max()) for indices in (columns[used], rows)]
    if stated != found:
        written.refuse(start - 1, f"the header gives the largest degrees as {stated}, but the columns have {found}")
    if len(used) < len(columns) and m - 1 not in rows and 0 in rows:
        written.refuse(start, f"no column names row {m} and some name 0, so the indices may count from 0, not from 1")
    return Ones(m, n, rows, columns[used])


def read_alist(written: Written) -> list[Reading]:
    """Its own files start with the columns, the rows, maybe a field, and two degrees that such a matrix can have."""
    start = 5 if written.widths[:2] == [3, 2] else 4
    n, m, *rest = written.leading(start) or [0, 0]
    is_likely = (written.widths[0] < 4 or n > 1) and all(0 <= degree <= max(m, n) for degree in rest[-2:])
    if written.is_literal or n < 1 or m < 0 or not (is_likely or written.has_format):
        return []
    if start == 5:
        check_field(rest[0])
    check_size(m, n)
    try:
        ones = _read_full(written, m, n, start)
    except InputError:
        # The short form has no lines of degrees, and just enough numbers for its columns.
        columns = _short_columns(written, n, start, rest[-2])
        if columns is None or (written.widths[2:4] == [n, m] and n != rest[-2]):
            if written.widths[0] > 3 and len(written.rows) > 1 and not written.has_format:
                return []  # so many other tables start like this that the fault would mislead
            raise
        ones = _read_short(written, m, n, start, columns)
    return [Reading("an alist (--format alist)", ones)]


def write_alist(code: Code) -> str:
    def padded(ones: Sparse) -> list[list[int]]:
        width = max(1, int(ones.degrees().max(initial=0)))
        lists = [(ones.of(row) + 1).tolist() for row in range(len(ones.start) - 1)]
        return [own + [0] * (width - len(own)) for own in lists]

    halves = bits_of(code), checks_of(code)
    lines = [[code.n, code.m], [int(half.degrees().max(initial=0)) for half in halves]]
    lines += [half.degrees().tolist() for half in halves] + padded(halves[0]) + padded(halves[1])
    return "".join(" ".join(map(str, line)) + "\n" for line in lines)
