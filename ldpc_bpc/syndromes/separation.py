"""The odd-set cuts that the solution of a group's LP violates."""

from dataclasses import dataclass

import numpy as np

from ldpc_bpc.core.algebra import gf2
from ldpc_bpc.core.arrays import FloatArray, IntArray, WordArray
from ldpc_bpc.core.kernels.jit import KernelConstants, entry_kernel, inner_kernel, int64
from ldpc_bpc.core.kernels.simd import lowest_one
from ldpc_bpc.syndromes.dual_simplex import ZERO
from ldpc_bpc.syndromes.group_lp import MOST_NEGATED, UNIT, GroupLp, add_row
from ldpc_bpc.syndromes.grouping import NONE, Grouping, row_of


@dataclass(frozen=True)
class SeparationParameters(KernelConstants):
    least_violation: float = 0.4  # weaker cuts make the LP dense, and the search closes their gap more cheaply
    redundant_cuts: int = 10  # at a time
    nearly_tight: float = 0.15  # a redundant check avoids the bits with a reduced cost below this, in typical costs


SEPARATION = SeparationParameters()


@entry_kernel
def _list_columns(
    grouping: Grouping, lp: GroupLp, is_redundant: bool, columns: IntArray, checks: IntArray
) -> tuple[int, int]:
    """List the solution's columns, and their checks. Return how many there are of each.

    For redundant checks, the most fractional come first. The nearly tight ones follow: a cut that holds one of those
    would hardly raise the bound.
    """
    simplex = lp.simplex
    tight = SEPARATION.nearly_tight * grouping.scalars.typical / UNIT
    keys = simplex.pivot_row
    count = 0
    for column in range(simplex.scalars.columns):
        if lp.bit_of[column] == NONE:
            continue
        if simplex.value[column] > ZERO:
            key = abs(simplex.value[column] - 0.5)
        elif is_redundant and simplex.reduced[column] < tight:
            key = 1 + simplex.reduced[column]
        else:
            continue
        place = count
        while is_redundant and place and keys[place - 1] > key:
            keys[place] = keys[place - 1]
            columns[place] = columns[place - 1]
            place -= 1
        keys[place] = key
        columns[place] = column
        count += 1
    met = 0
    for column in columns[:count]:
        for check in row_of(grouping.bits, lp.bit_of[column]):
            checks[met] = check
            if not lp.masks[check]:
                met += 1
                lp.masks[check] = met
    return count, met


@entry_kernel
def _tabulate(grouping: Grouping, lp: GroupLp, columns: IntArray, checks: IntArray, table: WordArray) -> None:
    """Fill in a row for each check: its ones among the columns and then, from the next word on, its own number."""
    first = 64 * ((len(columns) + 63) // 64)
    for place, column in enumerate(columns):
        for check in row_of(grouping.bits, lp.bit_of[column]):
            gf2.toggle(table, int64(lp.masks[check]) - 1, place)
    for place, check in enumerate(checks):
        gf2.toggle(table, place, first + place)
        lp.masks[check] = 0
    grouping.scalars.work += table.size + 20 * len(columns)


@inner_kernel
def _list_ones(row: WordArray, labels: IntArray, listed: IntArray) -> int:
    count = 0
    for word, ones in enumerate(row):
        while ones:
            listed[count] = labels[64 * word + lowest_one(ones)]
            count += 1
            ones &= ones - np.uint64(1)
    return count


@inner_kernel
def _strongest_cut(
    grouping: Grouping, lp: GroupLp, columns: IntArray, checks: IntArray, row: WordArray, cut: IntArray
) -> tuple[float, int, int]:
    """List the checks that a row of the table sums in cut[0], and the V of its most violated cut in cut[1].

    Return the violation, and the lengths of the two lists.
    """
    words = (len(columns) + 63) // 64
    summed = _list_ones(row[words:], checks, cut[0])
    held = _list_ones(row[:words], columns, cut[1])
    grouping.scalars.work += 4 * (summed + held)
    is_odd = False
    for check in cut[0, :summed]:
        is_odd ^= grouping.syndrome[check] != 0
    violation = 1.0
    most_fractional = NONE
    fraction = -1.0
    for column in cut[1, :held]:
        value = min(lp.simplex.value[column], 1.0)
        violation -= min(value, 1 - value)
        is_odd ^= value > 0.5
        if min(value, 1 - value) > fraction:
            most_fractional = int64(column)
            fraction = min(value, 1 - value)
    if is_odd:  # rounding violates the check
        most_fractional = NONE
    else:
        violation -= 1 - 2 * fraction
    negated = 0
    for column in cut[1, :held]:
        if (lp.simplex.value[column] > 0.5) != (column == most_fractional):
            cut[1, negated] = lp.bit_of[column]
            negated += 1
    return violation, summed, negated


@entry_kernel
def _score_cuts(
    grouping: Grouping,
    lp: GroupLp,
    columns: IntArray,
    checks: IntArray,
    table: WordArray,
    cut: IntArray,
    scores: FloatArray,
) -> None:
    """A cut on few checks is sparse, and so worth more. One that is not worth adding gets 0."""
    for place in range(len(table)):
        violation, summed, negated = _strongest_cut(grouping, lp, columns, checks, table[place], cut)
        scores[place] = 0
        if violation > SEPARATION.least_violation and negated <= MOST_NEGATED:
            scores[place] = violation / summed**0.5


@entry_kernel
def _add_cuts(
    grouping: Grouping,
    lp: GroupLp,
    columns: IntArray,
    checks: IntArray,
    table: WordArray,
    cut: IntArray,
    chosen: IntArray,
) -> int:
    """Add the cuts of these rows of the table, and return how many there was room for."""
    for added, place in enumerate(chosen):
        _, summed, negated = _strongest_cut(grouping, lp, columns, checks, table[place], cut)
        if not add_row(grouping, lp, cut[0, :summed], cut[1, :negated]):
            return added
    return len(chosen)


class Separator:
    def __init__(self, grouping: Grouping, lp: GroupLp) -> None:
        self._grouping = grouping
        self._lp = lp
        size = max(len(grouping.syndrome), len(lp.bit_of)) + 1
        self._columns = np.empty(size, np.uint32)
        self._checks = np.empty(size, np.uint32)
        self._cut = np.empty((2, size), np.uint32)

    def add_cuts(self, is_redundant: bool) -> int:
        """Add the violated cuts on checks, or the best on redundant checks, and return their number."""
        state = self._grouping, self._lp
        count, met = _list_columns(*state, is_redundant, self._columns, self._checks)
        if not met:
            return 0
        lists = self._columns[:count], self._checks[:met]
        table = gf2.zeros(met, 64 * ((count + 63) // 64) + met)
        _tabulate(*state, *lists, table)
        if is_redundant:
            gf2.eliminate(table, count)
        scores = np.empty(met)
        _score_cuts(*state, *lists, table, self._cut, scores)
        chosen = scores.nonzero()[0]
        if is_redundant:
            chosen = chosen[np.argsort(-scores[chosen], kind="stable")[: SEPARATION.redundant_cuts]]
        return _add_cuts(*state, *lists, table, self._cut, chosen)
