"""A sweep over a frame's groups, which solves most of them with their first prices. The hard ones follow."""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from ldpc_bpc.core.arrays import BitArray, FloatArray
from ldpc_bpc.core.budget import SLICE_WORK
from ldpc_bpc.core.clock import set_up
from ldpc_bpc.core.codes.code import Code
from ldpc_bpc.core.kernels.jit import entry_kernel
from ldpc_bpc.core.kernels.reference import pin
from ldpc_bpc.core.problem.method import Outcome
from ldpc_bpc.exact.bounds import proves
from ldpc_bpc.syndromes.group_search import GIVEN_UP, PAUSED, open_group, search_group
from ldpc_bpc.syndromes.grouping import (
    HARD,
    SOLVED,
    WAITING,
    Grouping,
    load_costs,
    load_frame,
    lower_bound,
    new_grouping,
    put_off,
    write_solutions,
)
from ldpc_bpc.syndromes.hard_groups import TURNS, HardGroups, TurnParameters
from ldpc_bpc.syndromes.pass_lists import GroupSearch, new_search


@entry_kernel
def _sweep(grouping: Grouping, search: GroupSearch, first: int, group_work: int, work: int, node_limit: int) -> int:
    """Give `group_work` to each group from the `first` on, until one is hard or they have had `work` together.

    Return the next group, or -1 if room or nodes run out.
    """
    totals = grouping.scalars
    end = totals.work + work
    for number in range(first, totals.events):
        if grouping.groups[number].state != WAITING:
            continue
        open_group(grouping, search, number)
        state = search_group(grouping, search, totals.work + group_work, node_limit)
        if state == GIVEN_UP:
            return -1
        if state == PAUSED:
            put_off(grouping, number)
        if state == PAUSED or totals.work >= end:
            return number + 1
    return totals.events


@entry_kernel
def _collect(grouping: Grouping, costs: FloatArray, error: BitArray, unexplained: BitArray) -> tuple[float, float, int]:
    objective = write_solutions(grouping, costs, error, unexplained)
    return objective, lower_bound(grouping), grouping.scalars.nodes


class GroupSweep:
    """The search of one code's frames, one at a time.

    A group that needs more than `group_work` is hard. No slice of the sweep is much longer than `slice_work`.
    """

    def __init__(
        self,
        code: Code,
        most_events: int,
        group_work: int = SLICE_WORK,
        slice_work: int = SLICE_WORK,
        turns: TurnParameters = TURNS,
    ) -> None:
        self._sweep_work = group_work, min(slice_work, SLICE_WORK)
        grouping = new_grouping(code)
        self._grouping = pin(grouping)
        self._search = pin(new_search(grouping))
        self._states = grouping.groups["state"]
        self._most_events = most_events
        self._turns = turns
        self._rounded: FloatArray | None = None  # the costs of the last frame. Those of a `Problem` never change

    @cached_property
    @set_up()
    def _hard_groups(self) -> HardGroups:
        return HardGroups(self._grouping, self._search, self._turns)

    @property
    def work(self) -> int:
        return int(self._grouping.scalars["work"])

    def load(self, costs: FloatArray, syndrome: BitArray) -> bool:
        """Begin a frame. Return False if it does not suit this search."""
        if costs is not self._rounded:
            self._rounded = costs if load_costs(self._grouping, costs) else None
        return self._rounded is not None and load_frame(self._grouping, syndrome, self._most_events)

    def reached(self, costs: FloatArray) -> tuple[Outcome, BitArray, BitArray]:
        """Return what holds for the frame that was loaded with these costs, at any time.

        Also return the sum of the solved groups' solutions, and the checks that this still violates.
        """
        error = np.empty(len(costs), np.uint8)
        unexplained = np.empty(len(self._grouping.syndrome), np.uint8)
        objective, bound, nodes = _collect(self._grouping, costs, error, unexplained)
        outcome = Outcome(error if objective < math.inf else None, bound, proves(bound, objective), nodes)
        return outcome, error, unexplained

    def slices(self, node_limit: float) -> Iterator[int]:
        """Solve every group, unless room or nodes run out. Yields the frame's work so far."""
        nodes = int(min(node_limit, 2**62))
        states = self._states[: self._grouping.scalars["events"]]
        first = 0
        while first < len(states):
            first = _sweep(self._grouping, self._search, first, *self._sweep_work, nodes)
            if first < 0:
                return
            yield self.work
        for number in (states == HARD).nonzero()[0].tolist():
            if states[number] == HARD:  # unless an earlier one has absorbed it
                yield from (self.work for _ in self._hard_groups.solve(number, nodes))
                if states[number] != SOLVED:
                    return
