"""Column generation: the paper's Algorithms 1 to 3, after whatever the pricing has to give."""

from collections.abc import Callable
from typing import Any

import numpy as np
from pyscipopt import SCIP_RESULT, Pricer

from ldpc_bpc.core.arrays import FloatArray
from ldpc_bpc.paper.alg1_2_local_codewords import NEGATIVE, Column, cheapest_local_codewords
from ldpc_bpc.paper.master import Master
from ldpc_bpc.paper.pricings.pricing import Pricing
from ldpc_bpc.paper.scip import guarded

_FRACTIONAL = 1e-4  # well past SCIP's own tolerance, so that it will branch


class LocalCodewordPricer(Pricer):
    """Adds the pricing's columns, and then each check's best local codeword."""

    def __init__(self, master: Master, pricing: Pricing) -> None:
        self.master = master
        self.run = master.run
        self.pricing = pricing
        self.early_stops = self.pruned = 0

    def pricerinit(self) -> None:
        self.master.use_transformed()

    def _price(self, of_row: Callable[[Any], float]) -> tuple[FloatArray, list[Column]]:
        """Return each check's least reduced cost, and the local codewords for which that is negative."""
        master = self.master
        mu, tau = master.multipliers(of_row)
        chosen = np.empty(len(tau), np.uint8)
        costs = np.empty(len(mu))
        cheapest_local_codewords(master.checks, self.run.program.parity, tau, master.fixings(), chosen, costs)
        reduced = costs - mu
        improving = np.flatnonzero(reduced < NEGATIVE).tolist()
        return reduced, [(check, chosen[master.checks.places(check)]) for check in improving]

    @guarded
    def pricerredcost(self) -> dict[str, Any]:
        model = self.model
        run = self.run
        program = self.run.program
        f = run.values()
        fractional = bool(np.any(np.minimum(f, 1 - f) > _FRACTIONAL))
        if self.pricing.converges and not fractional:
            # SCIP would take the master's word only once pricing is complete.
            program.offer(f)
            run.cut_off_at_incumbent()
        reduced, columns = self._price(model.getDualsolLinear)
        # The restricted master's value is no bound. With each check's least reduced cost added, it is: the
        # Lagrangian bound. SCIP's LP leaves out the objective's offset.
        restricted = model.getLPObjVal()
        at_duals = program.safe_units(restricted + float(np.minimum(reduced, 0).sum()) + program.offset)
        units = max(at_duals, self.pricing.node_bound(), program.bound)
        pruned = run.bound_node(units)
        self.pruned += pruned
        bound = max(run.node_bound(units), model.getCurrentNode().getLowerbound())
        if program.budget.spent():
            # SUCCESS without a new column would say that pricing is complete.
            model.interruptSolve()
            return {"result": SCIP_RESULT.DIDNOTRUN}
        # SCIP ignores the bound unless the result is SUCCESS, and can stop early only if it prunes or branches.
        answer = {"result": SCIP_RESULT.SUCCESS, "lowerbound": bound}
        if not pruned and self.pricing.add_columns():
            return answer
        if pruned or (fractional and self._may_branch(bound, restricted)):
            self.early_stops += bool(columns)
            return answer | {"stopearly": True}
        self.master.add_columns(columns, "duals")
        return answer

    def _may_branch(self, bound: float, restricted: float) -> bool:
        """Whether more columns cannot lift the bound."""
        return self.pricing.converges or bound >= restricted - 1e-6

    @guarded
    def pricerfarkas(self) -> dict[str, Any]:
        """Add the columns that spoil the proof of infeasibility. If none is added, SCIP drops the node."""
        _, columns = self._price(self.model.getDualfarkasLinear)
        if not columns:
            return {"result": SCIP_RESULT.SUCCESS}
        if self.run.bound_node(self.pricing.node_bound()):
            self.pruned += 1
        elif not self.pricing.add_columns() or len(columns) <= self.pricing.sparse_ray:
            self.master.add_columns(columns, "farkas")
        return {"result": SCIP_RESULT.SUCCESS}
