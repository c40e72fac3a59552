"""Matrices given by the places of their ones: entry by entry, or each check as the list of its bits."""

import re

import numpy as np

from ldpc_bpc.core.arrays import IntArray
from ldpc_bpc.core.errors import InputError
from ldpc_bpc.formats.matrices.written import Reading, Written
from ldpc_bpc.formats.refusals import UnknownForm
from ldpc_bpc.formats.saved.matrix_market import ones_at
from ldpc_bpc.formats.text.cells import Row, numbers_of
from ldpc_bpc.formats.variables import LENGTH, is_named_as

_PAIRS = "the row and the column of each one (--format pairs)"
_ENTRY = re.compile(r"\s*\((\d{1,9}),( ?)(\d{1,9})\)\s+(-> )?(\S+)\s*")
_NEALS_ROW = re.compile(r"\s*(\d{1,9}):((?:\s+\d{1,9})*)\s*")
_LENGTH = re.compile(rf"(?<![\w.])(?:{LENGTH})[\"']?\s*(?:[:=]|<-)\s*(\d{{1,9}})(?:\.0*)?(?![\w.]|\s*[-+*/^])")
_CHECKS = re.compile(r"(?i)(?:checks|supports|stabili[sz]ers|plaquettes)(?![a-z_]{3})")


def _entries(written: Written, places: IntArray, values: np.ndarray | int, first: int) -> list[Reading]:
    """Any table of two columns looks like pairs. Without a size, true ones leave out no row and no column."""
    m, n = written.stated_shape or (places.max(axis=0, initial=0) + 1 - first).tolist()
    notice = "" if written.stated_shape else f"the file states no size: it has {m} rows and {n} columns, from {first}"
    if notice and not written.has_format and [len(np.unique(indices)) for indices in places.T] != [m, n]:
        raise UnknownForm("as pairs it leaves out a row or a column, and states no size; --format pairs allows that")
    return [Reading(_PAIRS, ones_at(places - first, values, (m, n)), notice=notice)]


def read_pairs(written: Written) -> list[Reading]:
    """A last triplet with the value 0 gives the size, as for MATLAB's spconvert."""
    if set(written.widths) not in ({2}, {3}) or not written.leading(2):
        return []
    table = written.integers.reshape(len(written.rows), -1)
    places, values = table[:, :2], table[:, 2:].prod(axis=1)
    if np.any(values[:-1] != 1) or not values[0] or places.min() < 0 or (places.max() < 2 and not written.has_format):
        return []
    if values[-1] == 0:
        return [Reading(_PAIRS, ones_at(places[:-1] - 1, 1, places[-1].tolist()))]
    readings = _entries(written, places, values, min(int(places.min()), 1))
    may_be_a_header = (places[0] >= places).all() or (written.rows[0].text == "0,1" and not written.table.titles)
    if may_be_a_header and table.shape[1] == 2 and not written.has_format and not written.is_literal:
        readings.append(Reading("pairs below a line of sizes or of column numbers (remove that line)"))
    return readings


def read_printed_entries(written: Written) -> list[Reading]:
    """SciPy prints (0, 2) 1 from 0, MATLAB (1,3) 1, Octave (1, 3) -> 1, and Neal's programs a row as 0: 0 2 3 4."""
    if not (pattern := next((own for own in (_ENTRY, _NEALS_ROW) if own.fullmatch(written.rows[0].text)), None)):
        return []
    lines = []
    for row in written.rows:
        if not (match := pattern.fullmatch(row.text)):
            raise InputError(f"line {row.line}: {row.text.strip()[:30]!r} is not like the first; were some left out?")
        lines.append(match)
    if pattern is _NEALS_ROW:
        first = min(int(lines[0][1]), 1)
        if [int(line[1]) for line in lines] != list(range(first, first + len(lines))):
            raise InputError("the numbers before the colons must count the rows, from 0 or from 1")
        places = np.array([(line[1], bit) for line in lines for bit in line[2].split()], np.int64)
        return _entries(written, places.reshape(-1, 2), 1, first)
    if (stated := written.stated(r"(\d+) stored e|nnz = (\d+)|\((\d+) nonzeros")) and stated != [len(lines)]:
        raise InputError(f"the header states {stated[0]} entries, but {len(lines)} follow it")
    values = numbers_of(Row(written.rows[0].line, [line[5] for line in lines]))
    places = np.array([line.group(1, 3) for line in lines], np.int64)
    return _entries(written, places, values, 0 if lines[0][2] and not lines[0][4] else 1)


def read_peg(written: Written) -> list[Reading]:
    """The columns, the rows and the largest degree have a line each. Then each check's bits are padded with zeros."""
    n, m, width = written.leading(3) or (0, 0, 0)
    if written.is_literal or not 0 < m == len(written.rows) - 3 or written.widths != [1, 1, 1] + [width] * m:
        return []
    bits = written.integers[3:]
    places = np.column_stack([np.repeat(np.arange(m), width), bits - 1])[bits != 0]
    return [Reading("the PEG program's output (--format peg)", ones_at(places, 1, (m, n)))]


def _length_in(sizes: list[int], lists: list[list[int]]) -> int | None:
    """Return n if a first line can give it, alone or with the number of the lists below."""
    sizes = [sum(sizes) - len(lists)] if len(sizes) == 2 and len(lists) in sizes else sizes
    bits = set().union(*lists)
    return sizes[0] if len(sizes) == 1 and 1 < max(bits, default=0) <= sizes[0] < 2 * len(bits) else None


def _other_meanings(lists: list[list[int]], n: int, is_named: bool, is_bare: bool) -> list[Reading]:
    width = len(lists[0]) if len({len(own) for own in lists}) == 1 else 0
    zeros_at = {own.index(0) for own in lists if 0 in own}
    meanings = {
        # A base matrix that is not wider than it is high would leave no code.
        "a table of shifts (put its columns, rows and lifting size in a first line)": is_bare and width > len(lists),
        "a table of shifts or addresses, since most bits are in no check": 2 * len(set().union(*lists)) <= n,
        _PAIRS: not is_named and (width == 2 or (width == 3 and all(own[2] == 1 for own in lists))),
        "lists padded with zeros (remove those)": width > 1 and zeros_at == {width - 1},
        "lists after their counts (remove those)": len(lists) > 1 and all(own[:1] == [len(own) - 1] for own in lists),
        "lists below their column numbers (remove those)": is_bare and lists[0] == list(range(width)),
        "lists below a line of sizes (remove that)": not is_named and _length_in(lists[0], lists[1:]) == n,
        "a matrix over a larger field": width == n and any(own != sorted(own) for own in lists),
    }
    return [Reading(meaning) for meaning, fits in meanings.items() if fits]


def read_checks(written: Written) -> list[Reading]:
    """Its own files have indices past 1, with none twice in a row. Many other tables look the same."""
    # A dense matrix's first row and an alist's degrees repeat, so those need not be split into lists.
    repeats = any(len(set(row.cells)) < len(row.cells) > 2 for row in written.rows[:4])
    if repeats or not written.leading(written.widths[0]) or written.integers.min() < 0:
        return []
    lists = [own.tolist() for own in np.split(written.integers, np.cumsum(written.widths)[:-1])]
    stated = set(map(int, _LENGTH.findall(written.remarks)))
    n = stated.pop() if len(stated) == 1 else None
    if n is None and not written.is_literal and written.widths[0] < min(written.widths[1:], default=0):
        n = _length_in(lists[0], lists[1:])  # a line that is shorter than any check
        lists = lists[1:] if n else lists
    bits = set().union(*lists)
    name = written.table.name
    is_named = written.has_format or bool(_CHECKS.search(name)) or is_named_as(name, "Hx") or is_named_as(name, "Hz")
    is_bare = n is None and not is_named
    if any(len(set(own)) < len(own) or (is_bare and len(own) == 1) for own in lists) or max(bits, default=0) < 2:
        return []
    least, most = min(bits), max(bits)
    faults = {
        "some bits are in none; state the length, as in n = 7": not n and (least > 1 or len(bits) <= most - least),
        "they are not sorted; if they are checks, give --format checks": is_bare and lists != list(map(sorted, lists)),
        f"those from {least} to {most} do not fit n = {n}": n and (most > n or (least, most) == (0, n)),
        f"they may count from 0 or from 1, since neither 0 nor {n} is among them": n and least > 0 and most < n,
    }
    if fault := next((fault for fault, holds in faults.items() if holds), None):
        raise UnknownForm(f"it is not binary, and as a list of indices for each check, {fault}")
    places = np.array([(row, bit - min(least, 1)) for row, own in enumerate(lists) for bit in own])
    ones = ones_at(places, 1, (len(lists), n or len(bits)))
    notice = "" if n else f"the file states no length: its checks list {ones.n} bits, from {least}"
    checks = Reading("a list of bits for each check (--format checks)", ones, notice=notice)
    return [checks] if written.has_format else [checks, *_other_meanings(lists, ones.n, is_named, is_bare)]
