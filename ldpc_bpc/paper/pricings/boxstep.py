"""`pricing=boxstep`: the paper's column generation and branching, on a master that keeps its duals in a box."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ldpc_bpc.core.arrays import BitArray, FloatArray, IntArray
from ldpc_bpc.core.errors import SolverError
from ldpc_bpc.core.problem.result import ColumnSource
from ldpc_bpc.exact.relaxation.lagrangian import FREE
from ldpc_bpc.paper.alg1_2_local_codewords import Column, cheapest_local_codewords
from ldpc_bpc.paper.alg3_pricer import LocalCodewordPricer, Prices
from ldpc_bpc.paper.alg4_branch_and_price import BitBranching
from ldpc_bpc.paper.alg6_odd_sets import AFTER_THE_ROWS, Cuts, include_cuts
from ldpc_bpc.paper.master import FIRST
from ldpc_bpc.paper.pricings.boxed_master import BoxedMaster, BoxHandler
from ldpc_bpc.paper.pricings.fixing import ReducedCostFixing
from ldpc_bpc.paper.program import Program
from ldpc_bpc.paper.scip import guarded, scip_run


@dataclass(frozen=True)
class BoxstepParameters:
    columns_per_check: int = 10  # in one round
    max_reduced_cost: float = 0.1  # of a neighbour, in mean costs
    many_columns: int = 100  # after a round with more, steepest edge repays its slow start
    zero_penalty: float = 3.0  # of a branch without the error, where one with it has 1


BOXSTEP = BoxstepParameters()
_NO_DUALS = 1e-3  # a fractional bit without any still goes before an integral one


def _with_neighbours(cheapest: BitArray, tau: FloatArray, free: BitArray, count: int) -> BitArray:
    """Return up to `count` subsets of one check's bits, as rows: the cheapest, and then some that differ in two bits.

    One of the two is the free bit with the least |tau|, and the other is each of the next in turn.
    """
    weakest = np.flatnonzero(free)[np.argsort(np.abs(tau[free]), kind="stable")[:count]]
    subsets = np.tile(cheapest, (max(1, len(weakest)), 1))
    subsets[1:, weakest[:1]] ^= 1
    subsets[np.arange(1, len(weakest)), weakest[1:]] ^= 1
    return subsets


class BoxstepPricer(LocalCodewordPricer):
    """The Pricer of `bp`, `bprs` and `bpc`. For their option `pricer`, override `columns`."""

    master: BoxedMaster

    @guarded
    def pricerredcost(self) -> dict[str, Any]:
        self.program.offer(self.run.values())  # rounded, it is often a codeword long before the master is solved
        self.master.offer_incumbent()
        self._choose_pivots(steepest_edge=False)
        return super().pricerredcost()

    def needs_columns(self, bound: int) -> bool:
        """The root's cuts and fixings hold for the whole tree, and are far better from a master that is solved."""
        return self.model.getDepth() == 0 or super().needs_columns(bound)

    def _choose_pivots(self, steepest_edge: bool) -> None:
        if "lp/pricing" not in (self.program.options.settings or {}):
            self.model.setParam("lp/pricing", "s" if steepest_edge else "l")

    def columns(self, prices: Prices) -> Iterable[Column]:
        """Yield the cheapest local codeword of each check that has a negative one, and its cheap neighbours."""
        checks = self.master.checks
        limit = BOXSTEP.max_reduced_cost * self.master.mean_cost
        for check in prices.improving():
            edges = checks.places(check)
            free = prices.value[checks.of(check)] == FREE
            subsets = _with_neighbours(prices.cheapest[edges], prices.tau[edges], free, BOXSTEP.columns_per_check)
            for subset in subsets[subsets @ prices.tau[edges] - prices.mu[check] < limit]:
                yield check, subset

    def _checked(self, check: int, subset: BitArray) -> Column:
        ones = np.asarray(subset, bool).view(np.uint8)
        if ones.shape != self.master.checks.of(check).shape or np.count_nonzero(ones) % 2 != self.master.parity[check]:
            raise SolverError(f"{ones} is no local codeword of check {check}")
        return check, ones

    def add_columns(self, prices: Prices, source: ColumnSource) -> None:
        """A subclass may choose any `columns`. If none is new, the cheapest are added, so each bound stays true."""
        new = self.master.add_columns((self._checked(*column) for column in self.columns(prices)), source)
        if not new:
            super().add_columns(prices, source)
        self._choose_pivots(steepest_edge=new > BOXSTEP.many_columns)


class BoxstepBranching(BitBranching):
    """The Branchrule of `bp`, `bprs` and `bpc`. For their option `branching`, override `choose`."""

    master: BoxedMaster

    def __init__(self, master: BoxedMaster) -> None:
        super().__init__(master)
        self._penalties: dict[int, float] = {}  # of the open nodes, by SCIP's numbers

    def choose(self, f: FloatArray, free: IntArray) -> int:
        """Return the bit with the greatest f (1 - f) times the sum of its |tau|: moving it should cost most."""
        tau = self.master.multipliers(farkas=False)[1]
        scores = (f * (1 - f) * (_NO_DUALS + np.bincount(self.master.checks.members, np.abs(tau), len(f))))[free]
        return int(free[scores.round(9).argmax()])

    def split(self, bit: int) -> None:
        """Among the nodes of one bound, those that follow the LP's errors are likelier to hold the best word."""
        node = self.model.getCurrentNode()
        so_far = self._penalties.pop(node.getNumber(), 0.0)
        for value in 0, 1:
            penalty = so_far + (BOXSTEP.zero_penalty if value == self.run.program.hard[bit] else 1.0)
            self._penalties[self.add_child(bit, value, estimate=node.getLowerbound() + penalty)] = penalty


def _add_first_columns(master: BoxedMaster) -> None:
    """Give each check the local codeword that costs least, if it has one."""
    program = master.run.program
    checks = master.checks
    cheapest = np.empty(len(checks.members), np.uint8)
    costs = np.empty(len(master.parity))
    value = np.where(program.lower == program.upper, 0, FREE).astype(np.uint8)
    cheapest_local_codewords(checks, master.parity, np.abs(program.gamma)[checks.members], value, cheapest, costs)
    possible = np.flatnonzero(costs < np.inf).tolist()
    master.add_columns(((check, cheapest[checks.places(check)]) for check in possible), "start")


def branch_and_price_by_boxstep(
    program: Program,
    cuts: Cuts,
    pricer: type[BoxstepPricer] = BoxstepPricer,
    branching: type[BoxstepBranching] = BoxstepBranching,
) -> None:
    with scip_run(program) as run:
        master = BoxedMaster(run)
        pricing = pricer(master)
        master.include(pricing, branching(master))
        ReducedCostFixing(pricing).include()
        BoxHandler(master).include("box", enfopriority=AFTER_THE_ROWS, sepafreq=1)
        include_cuts(master, cuts)
        _add_first_columns(master)
        master.offer_incumbent()
        run.model.setParam("nodeselection/bfs/stdpriority", FIRST)
        run.model.setParam("nodeselection/bfs/maxplungedepth", 0)
        run.model.setParam("lp/rowrepswitch", 0)  # most rows are slack, so a basis of rows is the quicker
        run.optimize()
