"""A sweep over a frame's groups, which solves most of them with their first prices. The crowded ones follow."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ldpc_bpc.core.arrays import BitArray, FloatArray
from ldpc_bpc.core.budget import SLICE_WORK, Budget
from ldpc_bpc.core.codes.code import Code
from ldpc_bpc.core.kernels.jit import entry_kernel, kernel_loader
from ldpc_bpc.core.kernels.reference import pin
from ldpc_bpc.exact.bounds import proves
from ldpc_bpc.syndromes.crowded_groups import CrowdedGroups
from ldpc_bpc.syndromes.group_search import GIVEN_UP, PAUSED, open_group, search_group
from ldpc_bpc.syndromes.grouping import (
    CROWDED,
    WAITING,
    Grouping,
    load_frame,
    lower_bound,
    new_grouping,
    put_off,
    write_solutions,
)
from ldpc_bpc.syndromes.pass_lists import GroupSearch, new_search


@dataclass(frozen=True)
class SweepParameters:
    work: int = 100_000  # for a group with its first prices: about what a small LP takes
    crowded_work: int = 20_000_000  # for each of several crowded groups, so that a hard one keeps none waiting
    growth: int = 8  # of that, each time that all have had it


SWEEP = SweepParameters()


def _nodes(budget: Budget) -> int:
    return int(min(budget.node_limit, 2**62))


@entry_kernel
def _sweep(grouping: Grouping, search: GroupSearch, first: int, group_work: int, work: int, node_limit: int) -> int:
    """Give `group_work` to each group from the `first` on, until one is crowded or they have had `work` together.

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
def _load(grouping: Grouping, costs: FloatArray, syndrome: BitArray, most_events: int) -> bool:
    return load_frame(grouping, costs, syndrome, most_events)


@entry_kernel
def _collect(grouping: Grouping, costs: FloatArray, error: BitArray, unexplained: BitArray) -> tuple[float, float, int]:
    objective = write_solutions(grouping, costs, error, unexplained)
    return objective, lower_bound(grouping), grouping.scalars.nodes


class Reached(NamedTuple):
    error: BitArray  # the sum of the solved groups' solutions
    unexplained: BitArray  # the checks that it violates
    objective: float  # inf if there are any
    lower_bound: float
    nodes: int

    @property
    def is_proven(self) -> bool:
        return proves(self.lower_bound, self.objective)


class SparseSyndromes:
    """The search of one code's frames, one at a time. No slice of the sweep is much longer than `slice_work`."""

    def __init__(self, code: Code, most_events: int, slice_work: int = SLICE_WORK) -> None:
        self._sweep_work = min(SWEEP.work, slice_work), min(slice_work, SLICE_WORK)
        grouping = new_grouping(code)
        self._grouping = pin(grouping)
        self._search = pin(new_search(grouping))
        self._most_events = most_events

    @cached_property
    def _crowded(self) -> CrowdedGroups:
        return CrowdedGroups(self._grouping, self._search)

    @property
    def work(self) -> int:
        return int(self._grouping.scalars["work"])

    def load(self, costs: FloatArray, syndrome: BitArray) -> bool:
        """Begin a frame. Return False if it does not suit this search."""
        return _load(self._grouping, costs, syndrome, self._most_events)

    def reached(self, costs: FloatArray) -> Reached:
        """Return what holds for the frame that was loaded with these costs, at any time."""
        error = np.empty(len(costs), np.uint8)
        unexplained = np.empty(len(self._grouping.syndrome), np.uint8)
        return Reached(error, unexplained, *_collect(self._grouping, costs, error, unexplained))

    def slices(self, budget: Budget) -> Iterator[None]:
        """Solve every group, unless room or nodes run out."""
        counted = 0
        for _ in self._solve(budget):
            budget.work += self.work - counted
            counted = self.work
            yield

    def _solve(self, budget: Budget) -> Iterator[None]:
        states = self._grouping.groups["state"][: self._grouping.scalars["events"]]
        first = 0
        while first < len(states):
            first = _sweep(self._grouping, self._search, first, *self._sweep_work, _nodes(budget))
            if first < 0:
                return
            yield
        work = float(SWEEP.crowded_work)
        while crowded := np.flatnonzero(states == CROWDED).tolist():
            with budget.paused():
                load_lp_kernels()
            for number in crowded:
                if states[number] != CROWDED:  # an earlier one has absorbed it
                    continue
                if not (yield from self._crowded.solve(number, work if len(crowded) > 1 else math.inf, _nodes(budget))):
                    return
            work *= SWEEP.growth


def _sample_search() -> SparseSyndromes:
    """Return one that has loaded an odd cycle, whose LP needs a redundant check."""
    search = SparseSyndromes(Code([[1, 0, 1, 1], [1, 1, 0, 0], [0, 1, 1, 0]]), 3)
    search.load(np.array([1.0, 1.0, 1.0, 4.0]), np.ones(3, np.uint8))
    return search


@kernel_loader
def load_sweep_kernels() -> None:
    search = _sample_search()
    next(search.slices(Budget()))
    search.reached(np.ones(4))


@kernel_loader
def load_lp_kernels() -> None:
    _sample_search()._crowded.call_every_kernel()
