"""Better cuts for a hard group: the duals of its LP, with rows and columns generated as they are needed.

The LP's costs are what the other groups do not hold. Its rows are odd-set cuts, on checks and on redundant checks
(Zhang and Siegel, 2012). A bit becomes a column when its reduced cost turns negative.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ldpc_bpc.core.arrays import BitArray, IntArray, Record, WordArray, record
from ldpc_bpc.core.kernels.jit import KernelConstants, entry_kernel, inner_kernel, int64
from ldpc_bpc.core.kernels.simd import lowest_one
from ldpc_bpc.syndromes import dual_simplex
from ldpc_bpc.syndromes.dual_simplex import ZERO, Simplex, new_simplex
from ldpc_bpc.syndromes.grouping import (
    COST_BITS,
    NONE,
    Grouping,
    absorb_rivals,
    add_cut,
    claim,
    drop_cuts,
    raise_price,
    row_of,
    set_bound,
)


@dataclass(frozen=True)
class GenerationParameters(KernelConstants):
    rows: int = 1000  # at most
    columns: int = 5000
    entering: int = 48  # columns at a time: 64 at most
    max_reduced_cost: float = 0.3  # in typical costs. A column with more leaves
    loose: float = 0.05  # a row leaves if its slack is more than this


GENERATION = GenerationParameters()

UNIT = 2.0**COST_BITS  # the LP's unit of cost
_WAITING = -2  # the column of a bit whose reduced cost has been negative
_UPPER = 2.0  # no optimum has a bit above 1, so none has a negative reduced cost
_MOST_SLACK = 50.0
MOST_NEGATED = 64  # in a cut. With the next limit, no sum overflows
_MOST_MULTIPLIER = 16.0
_NOISE = 2**6  # in the multipliers, in units
_SCALARS = np.dtype([("group", "i8"), ("waiting", "i8")])
_ROW = np.dtype([("start", "i8"), ("others", "i8"), ("checks", "i8"), ("end", "i8"), ("applied", "i8")])


class GroupLp(NamedTuple):
    """The reduced costs include each row's `applied` multiplier. `close_lp` makes the rows the group's cuts."""

    scalars: Record
    simplex: Simplex
    rows: np.ndarray  # row 0 is empty, and row r + 1 is the simplex's row r
    members: IntArray  # each row's V, its other bits, and the checks that it is the sum of
    bit_of: IntArray  # (columns,) NONE for a slack
    column_of: IntArray  # (n,) NONE for most bits
    waiting: IntArray  # (n,)
    has_row: BitArray  # (m,) the events that the LP has been told of
    masks: WordArray  # (m,) zero between two uses
    is_kept: BitArray  # (columns,) scratch


def new_lp(grouping: Grouping) -> GroupLp:
    n = len(grouping.cost)
    m = len(grouping.syndrome)
    return GroupLp(
        scalars=record(_SCALARS),
        simplex=new_simplex(GENERATION.rows, GENERATION.columns),
        rows=np.zeros(GENERATION.rows + 1, _ROW),
        members=np.empty(len(grouping.members) // 2, np.uint32),
        bit_of=np.empty(GENERATION.columns, np.int64),
        column_of=np.full(n, NONE, np.int32),
        waiting=np.empty(n, np.uint32),
        has_row=np.zeros(m, np.uint8),
        masks=np.zeros(m, np.uint64),
        is_kept=np.empty(GENERATION.columns, np.uint8),
    )


@inner_kernel
def add_row(grouping: Grouping, lp: GroupLp, checks: IntArray, negated: IntArray) -> bool:
    """Add the cut on the sum of these checks whose V is `negated`, which are columns. Return False without room."""
    simplex = lp.simplex
    count = simplex.scalars.rows
    members = lp.members
    odd = grouping.scratch
    size = len(checks)
    for check in checks:
        size += len(row_of(grouping.checks, int64(check)))
    if count == GENERATION.rows or simplex.scalars.columns == GENERATION.columns:
        return False
    if lp.rows[count].end + size >= len(members):
        return False
    row = lp.rows[count + 1]
    row.start = end = lp.rows[count].end
    row.applied = 0
    entries = simplex.matrix[count]
    entries[: simplex.scalars.columns] = 0
    for check in checks:
        for bit in row_of(grouping.checks, int64(check)):
            odd[bit] ^= 1
    for bit in negated:
        odd[bit] = 0
        entries[lp.column_of[bit]] = 1
        members[end] = bit
        end += 1
    row.others = end
    for check in checks:
        for bit in row_of(grouping.checks, int64(check)):
            members[np.uint64(end)] = bit
            end += odd[bit]
            odd[bit] = 0
    for bit in members[row.others : end]:
        if lp.column_of[bit] >= 0:
            entries[lp.column_of[bit]] = -1
    row.checks = end
    row.end = end + len(checks)
    for place, check in enumerate(checks):
        members[end + place] = check
    lp.bit_of[simplex.scalars.columns] = NONE
    dual_simplex.add_row(simplex, len(negated) - 1.0, _MOST_SLACK)
    grouping.scalars.work += 3 * size
    return True


@inner_kernel
def _add_columns(grouping: Grouping, lp: GroupLp, bits: IntArray) -> None:
    """Add up to 64 bits. A row holds those that are in an odd number of its checks."""
    simplex = lp.simplex
    first = simplex.scalars.columns
    for place, bit in enumerate(bits):
        column = lp.column_of[bit] = dual_simplex.add_column(simplex, grouping.reduced[bit] / UNIT, _UPPER)
        lp.bit_of[column] = bit
        for check in row_of(grouping.bits, int64(bit)):
            lp.masks[check] |= np.uint64(1) << np.uint64(place)
    for number in range(simplex.scalars.rows):
        row = lp.rows[number + 1]
        held = np.uint64(0)
        for check in lp.members[row.checks : row.end]:
            held ^= lp.masks[check]
        while held:
            column = first + lowest_one(held)
            simplex.matrix[number, column] = -1
            simplex.cost[column] += row.applied / UNIT
            held &= held - np.uint64(1)
    for bit in bits:
        for check in row_of(grouping.bits, int64(bit)):
            lp.masks[check] = 0
    grouping.scalars.work += len(bits) * simplex.scalars.rows


@inner_kernel
def _apply(grouping: Grouping, lp: GroupLp, row: Record, multiplier: int) -> None:
    """Put a row's multiplier into the reduced costs, and note the bits where they turn negative."""
    reduced = grouping.reduced
    change = multiplier - row.applied
    if not change:
        return
    row.applied = multiplier
    for bit in lp.members[row.start : row.others]:
        reduced[bit] += change
    for bit in lp.members[row.others : row.checks]:
        reduced[bit] -= change
        if reduced[bit] < 0 and lp.column_of[bit] == NONE:
            lp.column_of[bit] = _WAITING
            lp.waiting[lp.scalars.waiting] = bit
            lp.scalars.waiting += 1
    grouping.scalars.work += row.checks - row.start


@inner_kernel
def _apply_duals(grouping: Grouping, lp: GroupLp) -> None:
    """Afterwards the waiting bits are just those that are no columns and have a negative reduced cost."""
    simplex = lp.simplex
    for number in range(simplex.scalars.rows):
        dual = simplex.reduced[simplex.slack[number]]
        multiplier = int(min(dual, _MOST_MULTIPLIER) * UNIT + 0.5) if dual * UNIT > _NOISE else 0
        _apply(grouping, lp, lp.rows[number + 1], multiplier)
    count = 0
    for bit in lp.waiting[: lp.scalars.waiting]:
        if lp.column_of[bit] != _WAITING:
            continue
        if grouping.reduced[bit] < 0:
            lp.waiting[count] = bit
            count += 1
        else:
            lp.column_of[bit] = NONE
    lp.scalars.waiting = count


@inner_kernel
def _price(grouping: Grouping, lp: GroupLp) -> int:
    """Add the bits whose reduced costs are most negative, and return their number."""
    _apply_duals(grouping, lp)
    reduced = grouping.reduced
    waiting = lp.waiting
    most = min(GENERATION.entering, GENERATION.columns - lp.simplex.scalars.columns)
    count = 0  # of the waiting bits at the front, which are the most negative so far, in order
    for other in range(lp.scalars.waiting):
        bit = waiting[other]
        if reduced[bit] < -_NOISE and (count < most or (most and reduced[bit] < reduced[waiting[most - 1]])):
            count = min(count + 1, most)
            place = count - 1
            waiting[other] = waiting[place]
            while place and reduced[waiting[place - 1]] > reduced[bit]:
                waiting[place] = waiting[place - 1]
                place -= 1
            waiting[place] = bit
    _add_columns(grouping, lp, waiting[:count])
    return count


@entry_kernel
def solve_and_price(grouping: Grouping, lp: GroupLp, work: int, ray_step: float) -> tuple[int, int]:
    """Return the state of the simplex after this much work, and the number of columns that its duals have added."""
    simplex = lp.simplex
    state = dual_simplex.solve(simplex, work, ray_step)
    grouping.scalars.work += simplex.scalars.work
    simplex.scalars.work = 0
    if state == dual_simplex.PAUSED:
        return state, 0
    return state, _price(grouping, lp)


@inner_kernel
def _take_over(grouping: Grouping, lp: GroupLp) -> bool:
    """Put all that the group holds at the LP's disposal, with a row for each new event. Return False without room."""
    simplex = lp.simplex
    drop_cuts(grouping, lp.scalars.group)
    for row in lp.rows[1 : simplex.scalars.rows + 1]:
        _apply(grouping, lp, row, int64(0))
    for column in range(simplex.scalars.columns):
        if lp.bit_of[column] != NONE:
            simplex.cost[column] = grouping.reduced[lp.bit_of[column]] / UNIT
    events = lp.members[-1:]  # no row reaches the last place
    number = lp.scalars.group
    while number != NONE:
        events[0] = grouping.cuts[number].event
        if not lp.has_row[events[0]] and not add_row(grouping, lp, events, events[:0]):
            return False
        lp.has_row[events[0]] = 1
        number = grouping.cuts[number].next
    return True


@entry_kernel
def open_lp(grouping: Grouping, lp: GroupLp, number: int, is_new: bool) -> bool:
    """Begin the LP of a group, or go on with its rows and columns. Return False if there is no room."""
    simplex = lp.simplex
    if is_new:
        for bit in lp.bit_of[: simplex.scalars.columns]:
            if bit != NONE:
                lp.column_of[bit] = NONE
        for bit in lp.waiting[: lp.scalars.waiting]:
            lp.column_of[bit] = NONE
        for cut in grouping.cuts[: grouping.scalars.events]:
            lp.has_row[cut.event] = 0
        simplex.scalars.rows = simplex.scalars.columns = lp.scalars.waiting = 0
        lp.scalars.group = number
    dual_simplex.restart(simplex)
    return _take_over(grouping, lp)


@entry_kernel
def absorb_neighbours(grouping: Grouping, lp: GroupLp) -> bool:
    """Merge the groups that may hold a share of the solution's bits. Return whether to solve the LP again."""
    simplex = lp.simplex
    merged = False
    for column in range(simplex.scalars.columns):
        if lp.bit_of[column] != NONE and simplex.value[column] > ZERO:
            merged |= absorb_rivals(grouping, lp.scalars.group, lp.bit_of[column])
    return merged and _take_over(grouping, lp)


@inner_kernel
def _mark_kept(grouping: Grouping, lp: GroupLp) -> None:
    """Mark all but the slacks of loose rows, whose multipliers are taken back, and the costly columns."""
    simplex = lp.simplex
    is_kept = lp.is_kept
    for number in range(simplex.scalars.rows):
        row = lp.rows[number + 1]
        slack = simplex.slack[number]
        is_events = row.others == row.start and row.end == row.checks + 1  # separation may not find it again
        is_kept[slack] = is_events or simplex.direction[slack] != 0 or simplex.value[slack] < GENERATION.loose
        if not is_kept[slack]:
            _apply(grouping, lp, row, int64(0))
    most = GENERATION.max_reduced_cost * grouping.scalars.typical
    for column in range(simplex.scalars.columns):
        if lp.bit_of[column] != NONE:
            is_kept[column] = simplex.direction[column] != 1 or grouping.reduced[lp.bit_of[column]] < most


@entry_kernel
def purge(grouping: Grouping, lp: GroupLp) -> None:
    """Remove the loose rows, and the costly columns that are in no V."""
    simplex = lp.simplex
    is_kept = lp.is_kept
    _mark_kept(grouping, lp)
    count = 0
    for number in range(simplex.scalars.rows):
        row = lp.rows[number + 1]
        if not is_kept[simplex.slack[number]]:
            continue
        for bit in lp.members[row.start : row.others]:
            is_kept[lp.column_of[bit]] = 1
        shift = row.start - lp.rows[count].end
        target = lp.members[row.start - shift :]
        for place, member in enumerate(lp.members[row.start : row.end]):
            target[place] = member
        count += 1
        lp.rows[count] = row
        row = lp.rows[count]
        row.start -= shift
        row.others -= shift
        row.checks -= shift
        row.end -= shift
    count = 0
    for column in range(simplex.scalars.columns):
        bit = lp.bit_of[count] = lp.bit_of[column]
        if bit != NONE:
            lp.column_of[bit] = count if is_kept[column] else NONE
        count += is_kept[column]
    dual_simplex.remove(simplex, is_kept)


@inner_kernel
def _keep_in_range(grouping: Grouping, number: int, bit: IntArray, available: int) -> None:
    """Bring one bit's reduced cost between 0 and what is `available` to the group, by a cut of that bit alone.

    A share must not be negative: the search ends at a solution, and takes it that no further bit can lower its cost.
    """
    reduced = grouping.reduced[bit[0]]
    if reduced < 0:
        add_cut(grouping, number, bit, bit[:0], -reduced)
        grouping.groups[number].base += reduced
    elif reduced > available:
        add_cut(grouping, number, bit[:0], bit, reduced - available)
    grouping.reduced[bit[0]] = min(max(reduced, 0), available)


@entry_kernel
def close_lp(grouping: Grouping, lp: GroupLp) -> bool:
    """Make the rows the group's cuts, with the multipliers of the last pricing. Return False if there is no room."""
    totals = grouping.scalars
    simplex = lp.simplex
    number = lp.scalars.group
    group = grouping.groups[number]
    rows = lp.rows[1 : simplex.scalars.rows + 1]
    single = simplex.scalars.columns + lp.scalars.waiting
    checks = 0
    for row in rows:
        checks += row.end - row.checks
    if totals.cuts + len(rows) + single > len(grouping.cuts) or totals.claims + checks > len(grouping.claims):
        return False
    if totals.members + lp.rows[len(rows)].end + single > len(grouping.members):
        return False
    bit = lp.members[-1:]
    for column in range(simplex.scalars.columns):
        if lp.bit_of[column] != NONE:
            bit[0] = lp.bit_of[column]
            available = grouping.reduced[bit[0]]
            for place, row in enumerate(rows):
                available -= simplex.matrix[place, column] * row.applied
            _keep_in_range(grouping, number, bit, available)
    for place in range(lp.scalars.waiting):
        bit[0] = lp.waiting[place]
        _keep_in_range(grouping, number, bit, max(grouping.reduced[bit[0]], 0))
    for row in rows:
        if row.applied:
            negated = lp.members[row.start : row.others]
            add_cut(grouping, number, negated, lp.members[row.others : row.checks], row.applied)
            group.base += row.applied * (1 - len(negated))
            row.applied = 0
            for check in lp.members[row.checks : row.end]:
                claim(grouping, number, int64(check))
    place = number
    while place != NONE:  # only an LP that was cut short leaves room for this
        if grouping.cuts[place].event != NONE:
            group.base += raise_price(grouping, grouping.cuts[place])
        place = grouping.cuts[place].next
    set_bound(grouping, group, max(group.bound, group.base))
    return True
