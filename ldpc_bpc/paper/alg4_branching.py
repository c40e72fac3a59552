"""Branching on f, which leaves the pricing problem as easy as it was."""

from typing import Any

import numpy as np
from pyscipopt import SCIP_RESULT, Branchrule

from ldpc_bpc.core.arrays import FloatArray
from ldpc_bpc.exact.relaxation.lagrangian import FREE
from ldpc_bpc.paper.master import Master
from ldpc_bpc.paper.pricings.pricing import Pricing
from ldpc_bpc.paper.scip import guarded


class BitBranching(Branchrule):
    """Branches on the most fractional bit, unless the pricing knows a better one."""

    def __init__(self, master: Master, pricing: Pricing) -> None:
        self.master = master
        self.run = master.run
        self._pricing = pricing
        self.branchings = 0

    def _branch(self, f: FloatArray | None) -> dict[str, Any]:
        """Make the children with f = 0 and f = 1. Algorithm 4 takes f = 1 first."""
        model = self.model
        program = self.run.program
        free = np.flatnonzero(self.master.fixings() == FREE)
        if not len(free):
            return {"result": SCIP_RESULT.DIDNOTRUN}
        most_fractional = free[0] if f is None else free[np.abs(f[free] - 0.5).round(9).argmin()]
        bit, children = self._pricing.split(int(most_fractional))
        for value, (bound, estimate) in enumerate(children):
            node = model.createChild(value, program.in_solver_units(min(estimate, program.best)))
            if value:
                model.chgVarLbNode(node, self.master.f[bit], 1)
            else:
                model.chgVarUbNode(node, self.master.f[bit], 0)
            if bound > 0:
                model.updateNodeLowerbound(node, self.run.node_bound(bound))
        self.branchings += 1
        return {"result": SCIP_RESULT.BRANCHED}

    @guarded
    def branchexeclp(self, may_add_constraints: bool) -> dict[str, Any]:
        return self._branch(self.run.values())

    @guarded
    def branchexecps(self, may_add_constraints: bool) -> dict[str, Any]:
        """SCIP calls this at a node whose LP it did not solve."""
        return self._branch(None)
