"""Branching on f, which leaves the pricing problem as easy as it was."""

from typing import Any, NamedTuple

import numpy as np
from pyscipopt import SCIP_RESULT, Branchrule

from ldpc_bpc.arrays import FloatArray
from ldpc_bpc.decoders.bpc.master import Master
from ldpc_bpc.decoders.bpc.probing import Probing
from ldpc_bpc.decoders.bpc.relaxation import AT_NODE, Relaxation
from ldpc_bpc.decoders.scip import guarded
from ldpc_bpc.relaxation.bound import FREE


class _Child(NamedTuple):
    bound: int = 0
    estimate: int = 0  # SCIP takes the open node with the least, unless it goes depth-first


class BitBranching(Branchrule):
    """Branches on the bit that probing chose, or else on the most fractional one."""

    def __init__(self, master: Master, relaxation: Relaxation | None, probing: Probing | None) -> None:
        self.master = master
        self.run = master.run
        self._relaxation = relaxation
        self._probing = probing
        self.branchings = 0

    def _split(self, bit: int, children: list[_Child]) -> dict[str, Any]:
        """Make the children with f = 0 and f = 1. Algorithm 4 takes f = 1 first."""
        model = self.model
        program = self.run.program
        for value, (bound, estimate) in enumerate(children):
            node = model.createChild(value, program.in_solver_units(min(estimate, program.best)))
            (model.chgVarLbNode if value else model.chgVarUbNode)(node, self.master.f[bit], value)
            if bound > 0:
                model.updateNodeLowerbound(node, self.run.node_bound(bound))
        self.branchings += 1
        return {"result": SCIP_RESULT.BRANCHED}

    def _look_ahead(self, bit: int, value: int) -> _Child:
        """Bound a child, so that no master is solved before its turn. One whose optimum is in sight goes first."""
        if self._relaxation is None:
            return _Child()
        fixings = self.master.fixings()
        fixings[bit] = value
        bound = self._relaxation.solve(fixings, AT_NODE)
        return _Child(bound, 0 if self._relaxation.is_tight() else bound)

    def _branch(self, f: FloatArray | None) -> dict[str, Any]:
        probed = self._probing.last if self._probing else None
        if probed and probed.bit is not None:
            bounds = probed.child_bounds[:: -1 if self.run.program.hard[probed.bit] else 1]  # from errors to f
            return self._split(probed.bit, [_Child(bound, bound) for bound in bounds])
        free = np.flatnonzero(self.master.fixings() == FREE)
        if not len(free):
            return {"result": SCIP_RESULT.DIDNOTRUN}
        bit = int(free[0] if f is None else free[np.abs(f[free] - 0.5).round(9).argmin()])
        return self._split(bit, [self._look_ahead(bit, value) for value in (0, 1)])

    @guarded
    def branchexeclp(self, may_add_constraints: bool) -> dict[str, Any]:
        return self._branch(self.run.values())

    @guarded
    def branchexecps(self, may_add_constraints: bool) -> dict[str, Any]:
        """SCIP calls this at a node whose LP it did not solve."""
        return self._branch(None)
