"""Column generation: the paper's Algorithms 1 to 3, and the stabilised round that goes before them."""

from collections.abc import Callable
from typing import Any

import numpy as np
from pyscipopt import SCIP_RESULT, Pricer

from ldpc_bpc.arrays import BitArray, FloatArray
from ldpc_bpc.decoders.bpc.master import Master
from ldpc_bpc.decoders.bpc.relaxation import AT_NODE, Relaxation
from ldpc_bpc.decoders.scip import guarded
from ldpc_bpc.relaxation.local import cheapest_local_codewords

_NEGATIVE = -1e-7  # SCIP's own tolerance on a reduced cost
_FRACTIONAL = 1e-4  # well past SCIP's own tolerance, so that it will branch


class LocalCodewordPricer(Pricer):
    """Adds each check's best local codeword. With a relaxation, a node's first round adds its columns instead."""

    def __init__(self, master: Master, relaxation: Relaxation | None) -> None:
        self.master = master
        self.run = master.run
        self.relaxation = relaxation
        self.farkas_columns = self.early_stops = 0

    def pricerinit(self) -> None:
        self.master.use_transformed()

    def _price(self, of_row: Callable[[Any], float]) -> tuple[FloatArray, BitArray]:
        """Return each check's least reduced cost, and the edges of the local codeword that has it."""
        master = self.master
        mu, tau = master.multipliers(of_row)
        chosen = np.empty(len(tau), np.uint8)
        costs = np.empty(len(mu))
        cheapest_local_codewords(master.checks, self.run.program.parity, tau, master.fixings(), chosen, costs)
        return costs - mu, chosen

    def _add(self, reduced: FloatArray, chosen: BitArray) -> int:
        start = self.master.checks.start
        checks = np.flatnonzero(reduced < _NEGATIVE).tolist()
        return self.master.add_columns((check, chosen[start[check] : start[check + 1]]) for check in checks)

    def _relaxations_bound(self) -> int:
        """Bring the relaxation up to date with the node's fixings and cuts, and return its bound."""
        return self.relaxation.solve(self.master.fixings(), AT_NODE) if self.relaxation else 0

    def _stabilised_round(self) -> int:
        """Add the relaxation's columns, unless that has been done, and return how many are new."""
        due = self.relaxation and self.relaxation.columns_due
        return self.master.add_columns(self.relaxation.columns()) if self.relaxation and due else 0

    def _may_branch(self, bound: float, restricted: float) -> bool:
        """Whether more columns cannot lift the bound: it is the relaxation's, or it has met the master."""
        return self.relaxation is not None or bound >= restricted - 1e-6

    @guarded
    def pricerredcost(self) -> dict[str, Any]:
        model = self.model
        run = self.run
        program = self.run.program
        f = run.values()
        fractional = bool(np.any(np.minimum(f, 1 - f) > _FRACTIONAL))
        if self.relaxation and not fractional:
            # SCIP would take the master's word only once pricing is complete.
            program.offer(f)
            run.cut_off_at_incumbent()
        reduced, chosen = self._price(model.getDualsolLinear)
        # The restricted master's value is no bound. With each check's least reduced cost added, it is: the
        # Lagrangian bound. SCIP's LP leaves out the objective's offset.
        restricted = model.getLPObjVal()
        at_duals = program.safe_units(restricted + float(np.minimum(reduced, 0).sum()) + program.offset)
        units = max(at_duals, self._relaxations_bound(), program.bound)
        pruned = run.bound_node(units)
        bound = max(run.node_bound(units), model.getCurrentNode().getLowerbound())
        if program.budget.spent():
            # SUCCESS without a new column would say that pricing is complete.
            model.interruptSolve()
            return {"result": SCIP_RESULT.DIDNOTRUN}
        # SCIP ignores the bound unless the result is SUCCESS, and can stop early only if it prunes or branches.
        answer = {"result": SCIP_RESULT.SUCCESS, "lowerbound": bound}
        if not pruned and self._stabilised_round():
            return answer
        if pruned or (fractional and self._may_branch(bound, restricted)):
            self.early_stops += bool((reduced < _NEGATIVE).any())
            return answer | {"stopearly": True}
        self._add(reduced, chosen)
        return answer

    @guarded
    def pricerfarkas(self) -> dict[str, Any]:
        """Add the columns that spoil the proof of infeasibility. If there are none, the node is infeasible."""
        self._relaxations_bound()
        self.farkas_columns += self._stabilised_round() or self._add(*self._price(self.model.getDualfarkasLinear))
        return {"result": SCIP_RESULT.SUCCESS}
