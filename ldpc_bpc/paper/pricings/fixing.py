"""Fixing by reduced costs: a bit loses a value with which the Lagrangian bound would prune the node."""

import math
from typing import Any

import numpy as np
from pyscipopt import SCIP_LPSOLSTAT, SCIP_PRESOLTIMING, SCIP_PROPTIMING, SCIP_RESULT, Prop

from ldpc_bpc.core.algebra.sparse import Sparse
from ldpc_bpc.core.arrays import BitArray, FloatArray
from ldpc_bpc.core.kernels.jit import kernel
from ldpc_bpc.exact.relaxation.lagrangian import FREE
from ldpc_bpc.paper.alg3_pricer import LocalCodewordPricer
from ldpc_bpc.paper.scip import guarded


@kernel
def add_penalties(checks: Sparse, tau: FloatArray, value: BitArray, cheapest: BitArray, penalties: FloatArray) -> None:
    """Add to `penalties` (n, 2) by how much each check's least cost rises, if a free bit must be 0 or 1.

    A local codeword that differs from the `cheapest` on one edge differs on another too, best where that costs least.
    """
    for check in range(len(checks.start) - 1):
        least = second = math.inf
        for edge in range(checks.start[check], checks.start[check + 1]):
            if value[checks.members[edge]] == FREE:
                change = -tau[edge] if cheapest[edge] else tau[edge]
                second = min(second, max(least, change))
                least = min(least, change)
        for edge in range(checks.start[check], checks.start[check + 1]):
            if value[checks.members[edge]] == FREE:
                change = -tau[edge] if cheapest[edge] else tau[edge]
                penalties[checks.members[edge], 1 - cheapest[edge]] += change + (second if change == least else least)


class ReducedCostFixing(Prop):
    """SCIP's own rule for this takes the restricted master's value for a bound."""

    def __init__(self, pricer: LocalCodewordPricer) -> None:
        self.run = pricer.run
        self._pricer = pricer

    def include(self) -> None:
        timings = SCIP_PROPTIMING.DURINGLPLOOP, SCIP_PRESOLTIMING.FAST
        self.run.model.includeProp(self, "lagrangian", "fixes bits by their reduced costs", 0, 0, *timings, delay=False)

    @guarded
    def propexec(self, timing: Any) -> dict[str, Any]:
        if self.model.getLPSolstat() != SCIP_LPSOLSTAT.OPTIMAL:  # SCIP calls again after a fixing
            return {"result": SCIP_RESULT.DIDNOTRUN}
        master = self._pricer.master
        program = self.run.program
        prices = self._pricer.price(farkas=False)
        penalties = np.zeros((len(master.f), 2))
        add_penalties(master.checks, prices.tau, prices.value, prices.cheapest, penalties)
        pruned = program.prunes(self._pricer.lagrangian_value(prices) + penalties) & (prices.value == FREE)[:, None]
        if pruned.all(axis=1).any():
            return {"result": SCIP_RESULT.CUTOFF}
        for bit, error in np.argwhere(pruned).tolist():
            master.fix(bit, 1 ^ error ^ program.hard[bit])
        return {"result": SCIP_RESULT.REDUCEDDOM if pruned.any() else SCIP_RESULT.DIDNOTFIND}
