"""Column generation: at the master's duals or, where it has no solution, at a Farkas ray, which is Algorithm 3."""

from typing import Any, NamedTuple

import numpy as np
from pyscipopt import SCIP_RESULT, Pricer

from ldpc_bpc.core.arrays import BitArray, FloatArray
from ldpc_bpc.core.problem.result import ColumnSource
from ldpc_bpc.paper.alg1_2_local_codewords import NEGATIVE, cheapest_local_codewords
from ldpc_bpc.paper.master import Master
from ldpc_bpc.paper.scip import guarded

_FRACTIONAL = 1e-4  # well past SCIP's own tolerance, so that it will branch
_CONVERGED = 1e-6


class Prices(NamedTuple):
    """Every check's pricing problem, solved. A local codeword's reduced cost is the sum of its tau, less mu."""

    mu: FloatArray  # (m,)
    tau: FloatArray  # (edges,)
    value: BitArray  # (n,) what the node asks of each bit of a local codeword: 0, 1 or FREE
    cheapest: BitArray  # (edges,) each check's cheapest local codeword
    reduced_costs: FloatArray  # (m,) of those

    def improving(self) -> list[int]:
        return np.flatnonzero(self.reduced_costs < NEGATIVE).tolist()


class LocalCodewordPricer(Pricer):
    """Bounds are in the units of the program's costs."""

    def __init__(self, master: Master) -> None:
        self.master = master
        self.run = master.run
        self.program = master.run.program

    def pricerinit(self) -> None:
        self.master.use_transformed()

    @guarded
    def pricerredcost(self) -> dict[str, Any]:
        prices = self.price(farkas=False)
        bound = self.lagrangian_bound(prices)
        is_pruned = self.run.bound_node(bound)
        if self.program.budget.spent():
            return self.give_up()
        if not is_pruned and self.needs_columns(bound):
            self.add_columns(prices, "duals")
        return self.success(bound, stop_early=is_pruned)  # after that SCIP would keep no basis for any children

    def needs_columns(self, bound: int) -> bool:
        """If the master's value is no more than a true bound, SCIP may take it for one, and branch."""
        return self._node_bound(bound) < self.model.getLPObjVal() - _CONVERGED or not self.is_fractional()

    @guarded
    def pricerfarkas(self) -> dict[str, Any]:
        """Add the columns that spoil the proof of infeasibility. If there is none, SCIP drops the node."""
        self.add_columns(self.price(farkas=True), "farkas")
        return {"result": SCIP_RESULT.SUCCESS}

    def price(self, farkas: bool) -> Prices:
        master = self.master
        mu, tau = master.multipliers(farkas)
        value = master.column_fixings()
        cheapest = np.empty(len(tau), np.uint8)
        costs = np.empty(len(mu))
        cheapest_local_codewords(master.checks, master.parity, tau, value, cheapest, costs)
        return Prices(mu, tau, value, cheapest, costs - mu)

    def add_columns(self, prices: Prices, source: ColumnSource) -> None:
        """Add each check's cheapest local codeword, if its reduced cost is negative."""
        places = self.master.checks.places
        self.master.add_columns(((check, prices.cheapest[places(check)]) for check in prices.improving()), source)

    def lagrangian_value(self, prices: Prices) -> float:
        """The restricted master's value is no bound. With each check's least reduced cost added, it is one."""
        return self.model.getLPObjVal() + float(np.minimum(prices.reduced_costs, 0).sum()) + self.program.offset

    def lagrangian_bound(self, prices: Prices) -> int:
        return max(self.program.safe_units(self.lagrangian_value(prices)), self.program.bound)

    def is_fractional(self) -> bool:
        f = self.run.values()
        return bool(np.any(np.minimum(f, 1 - f) > _FRACTIONAL))

    def _node_bound(self, bound: int) -> float:
        return max(self.run.node_bound(bound), self.model.getCurrentNode().getLowerbound())

    def success(self, bound: int, stop_early: bool = False) -> dict[str, Any]:
        """SCIP ignores the bound unless the result is SUCCESS, and can stop early only if it prunes or branches."""
        return {"result": SCIP_RESULT.SUCCESS, "lowerbound": self._node_bound(bound), "stopearly": stop_early}

    def give_up(self) -> dict[str, Any]:
        """SUCCESS without a new column would say that pricing is complete."""
        self.model.interruptSolve()
        return {"result": SCIP_RESULT.DIDNOTRUN}
