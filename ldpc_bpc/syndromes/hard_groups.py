"""A hard group: its LP and its search take turns, each with more work than before."""

from collections.abc import Generator, Iterator
from dataclasses import dataclass

from ldpc_bpc.core.allowance import Allowance
from ldpc_bpc.core.budget import SLICE_WORK
from ldpc_bpc.core.kernels.jit import entry_kernel
from ldpc_bpc.core.kernels.reference import pin
from ldpc_bpc.syndromes import dual_simplex, group_lp
from ldpc_bpc.syndromes.group_search import PAUSED, open_group, search_group
from ldpc_bpc.syndromes.grouping import Grouping
from ldpc_bpc.syndromes.pass_lists import GroupSearch
from ldpc_bpc.syndromes.separation import Separator


@dataclass(frozen=True)
class TurnParameters:
    search_share: float = 3.0  # the search's work over the LP's
    least_search_work: int = 100_000
    round_work: int = 1_000_000_000  # an LP that needs more has stalled


TURNS = TurnParameters()

_RAY_STEPS = 1.0, 4.0, 16.0  # along a Farkas ray, in the LP's units: each is tried if the one before gave no column

_Steps = Generator[None, None, bool]
"""Yields after each slice of work, and returns whether it has succeeded."""


@entry_kernel
def _search(grouping: Grouping, search: GroupSearch, number: int, is_new: bool, work: int, node_limit: int) -> int:
    if is_new:
        open_group(grouping, search, number)
    return search_group(grouping, search, grouping.scalars.work + work, node_limit)


class HardGroups:
    def __init__(self, grouping: Grouping, search: GroupSearch, turns: TurnParameters) -> None:
        self._turns = turns
        self._grouping = grouping
        self._search = search
        self._lp = pin(group_lp.new_lp(grouping))
        self._separator = Separator(grouping, self._lp)

    @property
    def _work(self) -> int:
        return int(self._grouping.scalars["work"])

    def _solve_lp(self) -> _Steps:
        """Add columns and cuts on checks until none is wanted, and absorb the groups that the solution meets."""
        end = self._work + self._turns.round_work
        failed_rays = 0
        while self._work < end and failed_rays < len(_RAY_STEPS):
            state, columns = group_lp.solve_and_price(self._grouping, self._lp, SLICE_WORK, _RAY_STEPS[failed_rays])
            yield
            if columns or state == dual_simplex.PAUSED:
                failed_rays = 0
            elif state == dual_simplex.NO_SOLUTION:
                failed_rays += 1
            elif not self._separator.add_cuts(False) and not group_lp.absorb_neighbours(self._grouping, self._lp):
                return True
        return False

    def _tighten(self, rounds: int) -> _Steps:
        """Solve the LP with this many rounds of cuts on redundant checks. Return whether more rounds could help."""
        for _ in range(rounds):
            if not (yield from self._solve_lp()):
                return False
            group_lp.purge(self._grouping, self._lp)
            if not self._separator.add_cuts(True):
                return False
        return (yield from self._solve_lp())

    def solve(self, number: int, node_limit: int) -> Iterator[None]:
        """Solve a group, with twice as many rounds of cuts at each turn, unless room or nodes run out."""
        group = self._grouping.groups[number]
        rounds = 0
        while True:
            before = self._work
            may_tighten = group_lp.open_lp(self._grouping, self._lp, number, rounds == 0)
            if may_tighten:
                may_tighten = yield from self._tighten(rounds)
            if not group_lp.close_lp(self._grouping, self._lp):
                return
            events = group["events"]
            turn = max(self._turns.least_search_work, int(self._turns.search_share * (self._work - before)))
            allowance = Allowance(earned=self._work + turn, spent=self._work)
            is_new = True
            # An LP that has nothing to add gets no turn until the group has grown.
            while allowance.covers() or (not may_tighten and group["events"] == events):
                if _search(self._grouping, self._search, number, is_new, min(turn, SLICE_WORK), node_limit) != PAUSED:
                    return
                is_new = False
                allowance.spent = self._work
                yield
            rounds = max(1, 2 * rounds)
