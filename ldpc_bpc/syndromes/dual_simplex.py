"""The dual simplex method for a small LP whose rows and columns come and go:

    minimise c x,  subject to  A x + s = b,  0 <= x, s <= upper.

Every variable has two bounds, so any basis is dual feasible once the others are at the right ones. Rows, columns and
costs may therefore change freely between two solves. The leaving row is chosen by steepest edge (Forrest and
Goldfarb, 1992), and the entering column by Harris's ratio test. A pivot skips the rows that it does not change.

Nothing is proven here: a caller turns the duals into a bound that holds whatever they are.
"""

import math
from typing import NamedTuple

import numpy as np

from ldpc_bpc.core.arrays import BitArray, FloatArray, IntArray, Record, record
from ldpc_bpc.core.kernels.jit import inner_kernel, int64

SOLVED, NO_SOLUTION, PAUSED = range(3)
ZERO = 1e-7  # for values and pivots
_DUAL_ZERO = 1e-11
_ENTRIES_PER_WORK = 4  # of a dense row, which is done in vectors
_SCALARS = np.dtype([("rows", "i8"), ("columns", "i8"), ("work", "i8")])


class Simplex(NamedTuple):
    """A slack is a column like any other. The arrays have room for more rows and columns than are in use."""

    scalars: Record
    matrix: IntArray  # (rows, columns)
    rhs: FloatArray  # (rows,)
    slack: IntArray  # (rows,) its column
    cost: FloatArray  # (columns,)
    upper: FloatArray  # (columns,)
    value: FloatArray  # (columns,)
    reduced: FloatArray  # (columns,) that of a slack is its row's multiplier
    direction: FloatArray  # (columns,) in which it can move: 1 from zero, -1 from its upper bound, 0 if it is basic
    basic: IntArray  # (rows,) the column at each place of the basis
    inverse: FloatArray  # (rows, places) of the basis, transposed
    weight: FloatArray  # (places,) the squared norms of the inverse's rows
    pivot_row: FloatArray  # (columns,)
    pivot_column: FloatArray  # (places,)
    changed: IntArray  # (rows,) those in which the leaving place's row of the inverse is not zero
    renumbered: IntArray  # (columns,) scratch


def new_simplex(rows: int, columns: int) -> Simplex:
    return Simplex(
        scalars=record(_SCALARS),
        matrix=np.empty((rows, columns), np.int8),
        rhs=np.empty(rows),
        slack=np.empty(rows, np.int64),
        cost=np.empty(columns),
        upper=np.empty(columns),
        value=np.empty(columns),
        reduced=np.empty(columns),
        direction=np.empty(columns),
        basic=np.empty(rows, np.int64),
        inverse=np.empty((rows, rows)),
        weight=np.empty(rows),
        pivot_row=np.empty(columns),
        pivot_column=np.empty(rows),
        changed=np.empty(rows, np.int64),
        renumbered=np.empty(columns, np.int64),
    )


@inner_kernel
def _add_multiple(target: FloatArray, source: np.ndarray, factor: float, size: int) -> None:
    for place in range(size):
        target[place] += factor * source[place]


@inner_kernel
def add_column(lp: Simplex, cost: float, upper: float) -> int:
    """Return a new column of zeros, for the caller to fill in."""
    column = lp.scalars.columns
    lp.scalars.columns += 1
    lp.matrix[: lp.scalars.rows, column] = 0
    lp.cost[column] = cost
    lp.upper[column] = upper
    lp.direction[column] = 1
    return column


@inner_kernel
def add_row(lp: Simplex, rhs: float, slack_upper: float) -> None:
    """Take in the row of `matrix` that follows the last, which the caller has filled in. Its slack is basic."""
    row = lp.scalars.rows
    slack = add_column(lp, 0.0, slack_upper)
    lp.scalars.rows += 1
    lp.matrix[row, slack] = 1
    lp.rhs[row] = rhs
    lp.slack[row] = lp.basic[row] = slack
    lp.direction[slack] = 0
    inverse = lp.inverse
    inverse[:row, row] = 0
    inverse[row, :row] = 0
    inverse[row, row] = 1
    for place in range(row):
        entry = lp.matrix[row, lp.basic[place]]
        if entry:
            for other in range(row):
                inverse[other, row] -= entry * inverse[other, place]
    lp.scalars.work += 4 * row


@inner_kernel
def remove(lp: Simplex, is_kept: BitArray) -> None:
    """Keep the marked columns, in their order. Any other must be at zero, or be a basic slack, whose row goes too."""
    scalars = lp.scalars
    rows = 0
    for row in range(scalars.rows):
        if is_kept[lp.slack[row]]:
            places = 0
            for place in range(scalars.rows):
                lp.inverse[rows, places] = lp.inverse[row, place]
                places += is_kept[lp.basic[place]]
            columns = 0
            for column in range(scalars.columns):
                lp.matrix[rows, columns] = lp.matrix[row, column]
                columns += is_kept[column]
            lp.rhs[rows] = lp.rhs[row]
            lp.slack[rows] = lp.slack[row]
            rows += 1
    columns = 0
    for column in range(scalars.columns):
        lp.renumbered[column] = columns
        lp.cost[columns] = lp.cost[column]
        lp.upper[columns] = lp.upper[column]
        lp.value[columns] = lp.value[column]
        lp.reduced[columns] = lp.reduced[column]
        lp.direction[columns] = lp.direction[column]
        columns += is_kept[column]
    places = 0
    for column in lp.basic[: scalars.rows]:
        lp.basic[places] = lp.renumbered[column]
        places += is_kept[column]
    for row in range(rows):
        lp.slack[row] = lp.renumbered[lp.slack[row]]
    scalars.work += rows * (scalars.rows + scalars.columns)
    scalars.rows = rows
    scalars.columns = columns


@inner_kernel
def restart(lp: Simplex) -> None:
    """Go back to the basis of the slacks, which also rids the inverse of its rounding errors."""
    rows = lp.scalars.rows
    lp.direction[: lp.scalars.columns] = 1
    for row in range(rows):
        lp.inverse[row, :rows] = 0
        lp.inverse[row, row] = 1
        lp.basic[row] = lp.slack[row]
        lp.direction[lp.slack[row]] = 0


@inner_kernel
def _compute_duals(lp: Simplex) -> None:
    rows = lp.scalars.rows
    columns = lp.scalars.columns
    basic_cost = lp.pivot_column
    weight = lp.weight
    for place in range(rows):
        basic_cost[place] = lp.cost[lp.basic[place]]
        weight[place] = 0
    for column in range(columns):
        lp.reduced[column] = lp.cost[column]
    for row in range(rows):
        entries = lp.inverse[row]
        for place in range(rows):
            weight[place] += entries[place] * entries[place]
        if lp.direction[lp.slack[row]]:
            dual = 0.0
            for place in range(rows):
                dual += basic_cost[place] * entries[place]
            _add_multiple(lp.reduced, lp.matrix[row], -dual, columns)
    lp.scalars.work += rows * (2 * rows + columns) // _ENTRIES_PER_WORK


@inner_kernel
def _compute_values(lp: Simplex) -> None:
    """Put each column that is not basic at the bound which its reduced cost favours, and solve for the others."""
    rows = lp.scalars.rows
    remaining = lp.pivot_row
    for row in range(rows):
        remaining[row] = lp.rhs[row]
        lp.pivot_column[row] = 0
    for column in range(lp.scalars.columns):
        if lp.reduced[column] * lp.direction[column] < -2 * _DUAL_ZERO:
            lp.direction[column] *= -1
        lp.value[column] = 0
        if lp.direction[column] < 0:
            lp.value[column] = lp.upper[column]
            for row in range(rows):
                remaining[row] -= lp.upper[column] * lp.matrix[row, column]
    for row in range(rows):
        if remaining[row]:
            _add_multiple(lp.pivot_column, lp.inverse[row], remaining[row], rows)
    for place in range(rows):
        lp.value[lp.basic[place]] = lp.pivot_column[place]


@inner_kernel
def _leaving_place(lp: Simplex) -> tuple[int, float]:
    """Return the place whose value is furthest out of bounds, or -1, and by how much it is too high."""
    value = lp.value
    upper = lp.upper
    weight = lp.weight
    leaving = -1
    excess = steepest = 0.0
    for place, column in enumerate(lp.basic[: lp.scalars.rows]):
        beyond = min(value[column], 0.0) + max(value[column] - upper[column], 0.0)
        if abs(beyond) > ZERO and beyond * beyond > steepest * weight[place]:
            leaving = place
            excess = beyond
            steepest = beyond * beyond / max(weight[place], ZERO)
    return leaving, excess


@inner_kernel
def _compute_pivot_row(lp: Simplex, leaving: int, sign: float) -> int:
    """Return how many rows it is a sum of."""
    columns = lp.scalars.columns
    lp.pivot_row[:columns] = 0
    count = 0
    for row in range(lp.scalars.rows):
        factor = lp.inverse[row, leaving]
        if abs(factor) > _DUAL_ZERO:
            _add_multiple(lp.pivot_row, lp.matrix[row], sign * factor, columns)
            lp.changed[count] = row
            count += 1
    return count


@inner_kernel
def _entering_column(lp: Simplex) -> int:
    """Among the columns whose reduced cost reaches zero about first, return that with the largest pivot, or -1."""
    pivot_row = lp.pivot_row
    direction = lp.direction
    reduced = lp.reduced
    candidates = lp.renumbered
    count = 0
    for column in range(lp.scalars.columns):
        candidates[count] = column
        count += pivot_row[column] * direction[column] > ZERO
    step = math.inf
    for column in candidates[:count]:
        step = min(step, (abs(reduced[column]) + _DUAL_ZERO) / abs(pivot_row[column]))
    entering = -1
    largest = 0.0
    for column in candidates[:count]:
        size = abs(pivot_row[column])
        if abs(reduced[column]) <= step * size and size > largest:
            entering = column
            largest = size
    return entering


@inner_kernel
def _pivot(lp: Simplex, leaving: int, entering: int, excess: float, changed: int) -> None:
    rows = lp.scalars.rows
    column = lp.pivot_column
    weight = lp.weight
    column[:rows] = 0
    for row in range(rows):
        if lp.matrix[row, entering]:
            _add_multiple(column, lp.inverse[row], float(lp.matrix[row, entering]), rows)
    pivot = column[leaving]
    for place in range(rows):
        lp.value[lp.basic[place]] -= excess / pivot * column[place]
    lp.value[entering] += excess / pivot
    lp.direction[lp.basic[leaving]] = -1 if excess > 0 else 1
    lp.direction[entering] = 0
    lp.basic[leaving] = entering
    column[leaving] -= 1
    for row in lp.changed[:changed]:
        entries = lp.inverse[row]
        factor = entries[leaving] / pivot
        for place in range(rows):
            before = entries[place]
            after = before - factor * column[place]
            entries[place] = after
            weight[place] += after * after - before * before


@inner_kernel
def solve(lp: Simplex, work: int, ray_step: float) -> int:
    """Pivot until the LP is SOLVED, or has NO_SOLUTION, or is PAUSED after this much work.

    With no solution, `reduced` is moved along a Farkas ray, until some reduced cost has risen by `ray_step`.
    """
    scalars = lp.scalars
    _compute_duals(lp)
    _compute_values(lp)
    end = scalars.work + work
    while scalars.work < end:
        leaving, excess = _leaving_place(lp)
        if leaving < 0:
            return SOLVED
        changed = _compute_pivot_row(lp, leaving, 1.0 if excess > 0 else -1.0)
        scalars.work += (8 + changed) * (2 * scalars.rows + scalars.columns) // _ENTRIES_PER_WORK
        entering = _entering_column(lp)
        if entering < 0:
            largest = ZERO
            for entry in lp.pivot_row[: scalars.columns]:
                largest = max(largest, abs(entry))
            _add_multiple(lp.reduced, lp.pivot_row, -ray_step / largest, scalars.columns)
            return NO_SOLUTION
        step = max(0.0, lp.reduced[entering] / lp.pivot_row[entering])
        _add_multiple(lp.reduced, lp.pivot_row, -step, scalars.columns)
        _pivot(lp, leaving, int64(entering), excess, changed)
    return PAUSED
