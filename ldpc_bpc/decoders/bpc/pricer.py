"""Column generation: the paper's Algorithms 1 to 3."""

from collections.abc import Callable
from typing import Any

import numpy as np
from pyscipopt import SCIP_RESULT, Pricer

from ldpc_bpc.decoders.bpc.master import Master
from ldpc_bpc.decoders.scip import guarded
from ldpc_bpc.relaxation.local import cheapest_local_codewords

_NEGATIVE = -1e-7  # SCIP's own tolerance on a reduced cost
_WORK_PER_ROW_AND_PIVOT = 20


class LocalCodewordPricer(Pricer):
    """Adds each check's best local codeword. `search_words` gets the work that the simplex did since the last call."""

    def __init__(self, master: Master, search_words: Callable[[float], None] | None = None) -> None:
        self.master, self.run, self.search_words = master, master.run, search_words
        self.farkas_columns = self.early_stops = 0
        self._pivots = 0

    def pricerinit(self) -> None:
        self.master.use_transformed()

    def _price(self, of_row: Callable[[Any], float]) -> tuple[np.ndarray, np.ndarray]:
        """Return each check's least reduced cost, and the edges of the local codeword that has it."""
        master = self.master
        mu, tau = master.multipliers(of_row)
        chosen, costs = np.empty(len(tau), np.uint8), np.empty(len(mu))
        cheapest_local_codewords(master.checks, self.run.program.parity, tau, master.fixings(), chosen, costs)
        return costs - mu, chosen

    def _add(self, reduced: np.ndarray, chosen: np.ndarray) -> int:
        start, checks = self.master.checks.start, np.flatnonzero(reduced < _NEGATIVE).tolist()
        return sum(self.master.add_column(check, chosen[start[check] : start[check + 1]]) for check in checks)

    def _look_for_words(self) -> None:
        if self.search_words:
            pivots = self.model.getNLPIterations()
            self.search_words((pivots - self._pivots) * len(self.master.edges) * _WORK_PER_ROW_AND_PIVOT)
            self._pivots = pivots
            self.master.offer_incumbent()

    @guarded
    def pricerredcost(self) -> dict[str, Any]:
        model, program = self.model, self.run.program
        reduced, chosen = self._price(model.getDualsolLinear)
        # The restricted master's value is no bound. With each check's least reduced cost added, it is: the
        # Lagrangian bound. SCIP's LP leaves out the objective's offset.
        restricted = model.getLPObjVal()
        bound = restricted + float(np.minimum(reduced, 0).sum())
        if program.integral:
            bound = program.safe_units(bound + program.offset) / program.unit - program.offset
        if model.getDepth() == 0:
            program.report_bound(bound + program.offset)
        bound = max(bound, model.getCurrentNode().getLowerbound(), program.bound / program.unit - program.offset)
        if program.must_stop():
            # SUCCESS without a new column would say that pricing is complete.
            self.run.interrupt()
            return {"result": SCIP_RESULT.DIDNOTRUN}
        self._look_for_words()
        pruned = bound >= model.getCutoffbound()
        # More columns cannot lift a bound that has met the master. SCIP then needs something to branch on.
        if pruned or (bound >= restricted - 1e-6 and any(1e-4 < f.getLPSol() < 1 - 1e-4 for f in self.master.f)):
            self.early_stops += bool((reduced < _NEGATIVE).any())
            return {"result": SCIP_RESULT.SUCCESS, "lowerbound": bound, "stopearly": True}
        self._add(reduced, chosen)
        return {"result": SCIP_RESULT.SUCCESS, "lowerbound": bound}

    @guarded
    def pricerfarkas(self) -> dict[str, Any]:
        """Add the columns that spoil the proof of infeasibility. If there are none, the node is infeasible."""
        self.farkas_columns += self._add(*self._price(self.model.getDualfarkasLinear))
        return {"result": SCIP_RESULT.SUCCESS}
