"""Matrices given by the places of their ones: pairs, triplets, and the output of the PEG program."""

from collections.abc import Sequence

import numpy as np

from ldpc_bpc.algebra.sparse import Ones
from ldpc_bpc.arrays import FloatArray, IntArray
from ldpc_bpc.errors import InputError, notify
from ldpc_bpc.formats.plain.integers import Integers
from ldpc_bpc.limits import check_size


def ones_at(places: IntArray, values: FloatArray | IntArray, first: int, shape: Sequence[int]) -> Ones:
    """Return the matrix with these values at these (row, column) places, which count from `first`."""
    m, n = shape or (places.max(axis=0, initial=0) + 1 - first).tolist()
    check_size(m, n, len(places))
    outside = ((places < first) | (places >= np.array([m, n]) + first)).any(axis=1)
    repeated = np.ones(len(places), bool)
    repeated[np.unique(places, axis=0, return_index=True)[1]] = False
    faults = {
        f"lies outside the {m} x {n} matrix": outside,
        "is given twice": repeated,
        "is neither 0 nor 1": (values != 0) & (values != 1),
    }
    for fault, wrong in faults.items():
        if wrong.any():
            raise InputError(f"the entry at {tuple(places[wrong.argmax()].tolist())} {fault}")
    if not shape:
        notify(f"the file states no size: it was read as {m} rows and {n} columns, counted from {first}")
    rows, columns = (places[values == 1] - first).T
    return Ones(m, n, rows, columns)


def _read_coordinates(table: IntArray) -> Ones | None:
    """Triplets may start with the size and their count, or end with the size and a 0, as for MATLAB's spconvert."""
    shape = []
    values = table[:, 2] if table.shape[1] == 3 else np.ones(len(table), np.int64)
    if values[0] == len(table) - 1 > 1:
        shape = table[0, :2].tolist()
        table = table[1:]
        values = values[1:]
    elif values[-1] == 0:
        shape = table[-1, :2].tolist()
        table = table[:-1]
        values = values[:-1]
    places = table[:, :2]
    first = int(places.min())
    # Any table of two columns has this form. A true list leaves out no row and no column.
    complete = all(len(np.unique(indices)) == indices.max() + 1 - first for indices in places.T)
    if np.any(values != 1) or not (first >= 0 if shape else first in (0, 1) and complete):
        return None
    if shape:
        notify(f"the indices were taken to count from {min(first, 1)}")
    return ones_at(places, values, min(first, 1), shape)


def _read_peg(text: Integers) -> Ones:
    n, m, width = text.values[:3].tolist()
    rows = np.repeat(np.arange(1, m + 1), width)
    places = np.column_stack([rows, text.values[3:]])[text.values[3:] != 0]  # zeros are padding
    return ones_at(places, np.ones(len(places)), 1, (m, n))


def read_index_list(text: Integers) -> Ones | None:
    """Return the matrix, or None if the lines have none of these forms."""
    counts = text.counts.tolist()
    if len(counts) > 3 and counts[:3] == [1, 1, 1]:
        if len(counts) - 3 == text.values[1] and set(counts[3:]) == {text.values[2]}:
            return _read_peg(text)
    elif len(counts) > 2 and set(counts) in ({2}, {3}):
        return _read_coordinates(text.values.reshape(len(counts), -1))
    return None
