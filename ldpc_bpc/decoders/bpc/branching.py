"""Branching on f, which leaves the pricing problem as easy as it was."""

from typing import Any

from pyscipopt import SCIP_RESULT, Branchrule

from ldpc_bpc.decoders.bpc.master import Master
from ldpc_bpc.decoders.scip import guarded


class BitBranching(Branchrule):
    """Branches on the most fractional bit."""

    def __init__(self, master: Master) -> None:
        self.master, self.run = master, master.run
        self.branchings = 0

    def _branch(self, distance: Any) -> dict[str, Any]:
        free = [f for f in self.master.f if f.getLbLocal() < 0.5 < f.getUbLocal()]
        if not free:
            return {"result": SCIP_RESULT.DIDNOTRUN}
        self.model.branchVarVal(min(free, key=distance), 0.5)
        self.branchings += 1
        return {"result": SCIP_RESULT.BRANCHED}

    @guarded
    def branchexeclp(self, may_add_constraints: bool) -> dict[str, Any]:
        return self._branch(lambda f: round(abs(f.getLPSol() - 0.5), 9))

    @guarded
    def branchexecps(self, may_add_constraints: bool) -> dict[str, Any]:
        """SCIP calls this when it could not solve the node's LP."""
        return self._branch(lambda f: 0)
