"""Column generation: at the master's duals or, where it has no solution, at a Farkas ray, which is Algorithm 3."""

from collections.abc import Callable
from typing import Any

import numpy as np
from pyscipopt import SCIP_RESULT, Pricer

from ldpc_bpc.core.arrays import FloatArray
from ldpc_bpc.paper.alg1_2_local_codewords import NEGATIVE, Column, cheapest_local_codewords
from ldpc_bpc.paper.master import Master
from ldpc_bpc.paper.scip import guarded

_FRACTIONAL = 1e-4  # well past SCIP's own tolerance, so that it will branch
_CONVERGED = 1e-6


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
        reduced_costs, columns = self.price(self.model.getDualsolLinear)
        bound = self.lagrangian_bound(reduced_costs)
        is_pruned = self.run.bound_node(bound)
        if self.program.budget.spent():
            return self.give_up()
        can_rise = self._node_bound(bound) < self.model.getLPObjVal() - _CONVERGED
        if is_pruned or (self.is_fractional() and not can_rise):
            return self.success(bound, stop_early=True)
        self.master.add_columns(columns, "duals")
        return self.success(bound)

    @guarded
    def pricerfarkas(self) -> dict[str, Any]:
        """Add the columns that spoil the proof of infeasibility. If there is none, SCIP drops the node."""
        _, columns = self.price(self.model.getDualfarkasLinear)
        self.master.add_columns(columns, "farkas")
        return {"result": SCIP_RESULT.SUCCESS}

    def price(self, of_row: Callable[[Any], float]) -> tuple[FloatArray, list[Column]]:
        """Return each check's least reduced cost, and the local codewords for which that is negative."""
        master = self.master
        mu, tau = master.multipliers(of_row)
        chosen = np.empty(len(tau), np.uint8)
        costs = np.empty(len(mu))
        cheapest_local_codewords(master.checks, self.program.parity, tau, master.fixings(), chosen, costs)
        improving = np.flatnonzero(costs - mu < NEGATIVE).tolist()
        return costs - mu, [(check, chosen[master.checks.places(check)]) for check in improving]

    def lagrangian_bound(self, reduced_costs: FloatArray) -> int:
        """The restricted master's value is no bound. With each check's least reduced cost added, it is one."""
        value = self.model.getLPObjVal() + float(np.minimum(reduced_costs, 0).sum())
        return max(self.program.safe_units(value + self.program.offset), self.program.bound)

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
