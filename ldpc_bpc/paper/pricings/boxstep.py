"""`pricing=boxstep`: column generation at the duals of a master that keeps them in a box.

It follows Marsten, Hogan and Blankenship (1975), but the box moves only on the edges where it binds. Its floors start
at 0, which suits every check that is far from an error, so most duals never move and the rounds are few.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ldpc_bpc.core.algebra.sparse import bits_of
from ldpc_bpc.core.arrays import BitArray, FloatArray
from ldpc_bpc.core.problem.result import ColumnSource
from ldpc_bpc.exact.relaxation.lagrangian import FREE, INFINITE
from ldpc_bpc.paper.alg1_2_local_codewords import NEGATIVE, Column, cheapest_local_codewords
from ldpc_bpc.paper.alg4_branch_and_price import BitBranching
from ldpc_bpc.paper.alg6_odd_sets import Cut, Cuts, include_cuts
from ldpc_bpc.paper.master import Master
from ldpc_bpc.paper.pricings.boxed_master import ROUNDING, BoxedMaster, Solution
from ldpc_bpc.paper.pricings.stabilised import StabilisedPricer
from ldpc_bpc.paper.program import Program
from ldpc_bpc.paper.scip import scip_run


@dataclass(frozen=True)
class BoxstepParameters:
    first_step: float = 0.15  # by which a floor falls, over the mean cost for each edge
    step_growth: float = 1.5  # each time that the same floor falls at a node
    columns_per_check: int = 10  # in one round
    crowded_round: float = 0.5  # new columns for each check. After more, the duals say little, and the box stays
    max_reduced_cost: int = 3  # in first steps. A column with more is dropped once its node is solved


BOXSTEP = BoxstepParameters()


class _Priced(NamedTuple):
    """The solution of each check's pricing problem."""

    tau: FloatArray  # (edges,) the multipliers
    least: FloatArray  # (m,) the cost of its cheapest local codeword
    chosen: BitArray  # (edges,) that local codeword


def _with_neighbours(cheapest: BitArray, tau: FloatArray, free: BitArray, count: int) -> BitArray:
    """Return up to `count` subsets of one check's bits, as rows: the cheapest, and then some that differ in two bits.

    One of the two is the free bit with the least |tau|, and the other is each of the next in turn.
    """
    weakest = np.flatnonzero(free)[np.argsort(np.abs(tau[free]), kind="stable")[:count]]
    subsets = np.tile(cheapest, (max(1, len(weakest)), 1))
    subsets[1:, weakest[:1]] ^= 1
    subsets[np.arange(1, len(weakest)), weakest[1:]] ^= 1
    return subsets


class BoxstepPricer(StabilisedPricer):
    """Solves each node's master in the box. SCIP's own master gets the columns that the solution mixes."""

    sparse_ray = 8  # the columns of a dense one make SCIP's master five times as slow

    def __init__(self, master: Master) -> None:
        super().__init__(master)
        program = self.program
        self._checks = checks = master.checks
        self._syndrome = program.incumbent.problem.syndrome
        self._costs = np.abs(program.gamma)
        self._degrees = bits_of(program.code).degrees()
        self._boxed = BoxedMaster(checks, self._costs)
        self._first_step = BOXSTEP.first_step * max(1.0, self._costs.sum()) / max(1, len(checks.members))
        self._tau = self._shared_among_edges(self._costs)  # the last multipliers
        self._solved: bytes | None = None  # the fixings that the next two belong to
        self._bound = 0
        self._due: list[Column] = []
        self._source: ColumnSource = "start"  # of each check's first column at a node

    def _shared_among_edges(self, of_bits: FloatArray) -> FloatArray:
        return (of_bits / np.maximum(self._degrees, 1))[self._checks.members]

    def _of_the_word(self, check: int, subset: BitArray) -> Column:
        """Turn a column of the error pattern into one of the word, as SCIP's master has them."""
        return check, subset ^ self.program.hard[self._checks.of(check)]

    def _add(self, columns: list[Column], source: ColumnSource) -> int:
        for column in columns:
            self.master.count(*self._of_the_word(*column), source)
        return self._boxed.add_columns(columns)

    def _price(self, tau: FloatArray, value: BitArray) -> _Priced:
        priced = _Priced(tau, np.empty(len(self._syndrome)), np.empty(len(tau), np.uint8))
        cheapest_local_codewords(self._checks, self._syndrome, tau, value, priced.chosen, priced.least)
        return priced

    def _lagrangian(self, solution: Solution, value: BitArray) -> tuple[_Priced, float]:
        """Price at a master's duals, and return the bound that they give. It holds whatever they are.

        What the duals leave of a free bit's cost is shared among its edges. They stay optimal, and price fewer columns.
        """
        rest = self._costs - solution.cuts_on_bits - np.bincount(self._checks.members, solution.tau, len(value))
        shared = (value == FREE) & (self._degrees > 0)
        priced = self._price(solution.tau + self._shared_among_edges(rest * shared), value)
        of_other_bits = np.where(value == FREE, np.minimum(rest, 0), rest * value)[~shared]
        rounding = ROUNDING * np.abs(solution.tau).sum()
        return priced, float(priced.least.sum() + of_other_bits.sum() + solution.cuts_value - rounding)

    def _improving(self, priced: _Priced, mu: FloatArray, value: BitArray) -> Iterator[Column]:
        """Yield each check's cheapest local codeword and its neighbours, as far as their reduced cost is negative."""
        for check in np.flatnonzero(priced.least - mu < NEGATIVE).tolist():
            edges = self._checks.places(check)
            free = value[self._checks.of(check)] == FREE
            subsets = _with_neighbours(priced.chosen[edges], priced.tau[edges], free, BOXSTEP.columns_per_check)
            for subset in subsets[subsets @ priced.tau[edges] - mu[check] < NEGATIVE]:
                yield check, subset

    def _generate_columns(self, value: BitArray) -> None:
        """Go on until the node is pruned, or until no column is new and no floor binds: the box then does nothing.

        A node that is left unsolved falls to the duals and the Farkas ray of SCIP's master.
        """
        run = self.run
        program = self.program
        boxed = self._boxed
        steps = np.full(len(self._tau), self._first_step)
        while not program.budget.spent() and (solution := boxed.solve(program.budget)) is not None:
            self._source = "duals"
            priced, bound = self._lagrangian(solution, value)
            self._tau = priced.tau
            self._bound = max(self._bound, program.safe_units(bound))
            program.offer((solution.error > 0.5).view(np.uint8) ^ program.hard)
            run.cut_off_at_incumbent()
            if run.bound_node(self._bound) or not solution.optimal:
                return
            new = self._add(list(self._improving(priced, solution.mu, value)), "duals")
            if not new and not solution.at_floor.any():
                self._due = boxed.columns_in_use()
                boxed.drop_columns(BOXSTEP.max_reduced_cost * self._first_step)
                return
            if steps.max(initial=0) > self._costs.sum() + 1:  # the box seems to hide that the node is infeasible
                return
            if new <= BOXSTEP.crowded_round * len(solution.mu):
                boxed.set_floors(boxed.floors - steps * solution.at_floor)
                steps[solution.at_floor] *= BOXSTEP.step_growth

    def _solve_node(self, value: BitArray) -> None:
        """Start from the last node's box and basis. `value` is each bit's error, or FREE."""
        self._bound = 0
        self._due = []
        priced = self._price(self._tau, value)
        if np.any(priced.least == math.inf):  # a check's bits are all fixed, and break it
            self._bound = INFINITE
            return
        cheapest = [(check, priced.chosen[self._checks.places(check)]) for check in range(len(self._syndrome))]
        self._add(cheapest, self._source)
        self._boxed.fix(value)
        self._generate_columns(value)

    def node_bound(self) -> int:
        fixings = self.master.fixings()
        if fixings.tobytes() != self._solved:
            self._solved = fixings.tobytes()
            self._solve_node(np.where(fixings == FREE, fixings, fixings ^ self.program.hard))
        return self._bound

    def add_columns(self) -> int:
        due, self._due = self._due, []
        return self.master.add_columns((self._of_the_word(*column) for column in due), "duals")

    def add_cuts(self, cuts: list[Cut]) -> None:
        for cut in cuts:
            inside = cut.inside ^ self.program.hard[cut.bits]
            self._boxed.add_cut(cut.bits, 1.0 - 2.0 * inside, 1.0 - float(inside.sum()))
        self._solved = None


def branch_and_price_by_boxstep(program: Program, cuts: Cuts) -> None:
    with scip_run(program) as run:
        master = Master(run)
        pricer = BoxstepPricer(master)
        master.include(pricer, BitBranching(master))
        include_cuts(master, cuts, pricer.add_cuts, below_root=False)  # deeper cuts save nodes, but hardly any time
        master.search_best_first()
        run.optimize()
