"""Algorithm 4: branch-and-price. It branches on f, which leaves the pricing problem as easy as it was."""

from collections.abc import Callable
from typing import Any

import numpy as np
from pyscipopt import SCIP_RESULT, Branchrule

from ldpc_bpc.core.arrays import FloatArray, IntArray
from ldpc_bpc.core.errors import SolverError
from ldpc_bpc.exact.relaxation.lagrangian import FREE
from ldpc_bpc.paper.alg3_pricer import LocalCodewordPricer
from ldpc_bpc.paper.alg6_odd_sets import Cuts, include_cuts
from ldpc_bpc.paper.master import FIRST, Master
from ldpc_bpc.paper.program import Program
from ldpc_bpc.paper.scip import guarded, scip_run


class BitBranching(Branchrule):
    def __init__(self, master: Master) -> None:
        self.master = master
        self.run = master.run

    @guarded
    def branchexeclp(self, may_add_constraints: bool) -> dict[str, Any]:
        return self._branch(lambda free: self.choose(self.run.values(), free))

    @guarded
    def branchexecps(self, may_add_constraints: bool) -> dict[str, Any]:
        """SCIP calls this at a node whose LP it did not solve, so there is nothing to choose by."""
        return self._branch(lambda free: free[0])

    def _branch(self, choose: Callable[[IntArray], int]) -> dict[str, Any]:
        free = np.flatnonzero(self.master.fixings() == FREE)
        if not len(free):
            return {"result": SCIP_RESULT.DIDNOTRUN}
        if (bit := choose(free)) not in free:
            raise SolverError(f"{bit} is no free bit, so the tree cannot branch on it")
        self.split(int(bit))
        return {"result": SCIP_RESULT.BRANCHED}

    def choose(self, f: FloatArray, free: IntArray) -> int:
        """Return the most fractional of the free bits."""
        return int(free[np.abs(f[free] - 0.5).round(9).argmin()])

    def split(self, bit: int) -> None:
        for value in 0, 1:
            self.add_child(bit, value)

    def estimate(self, bound: int) -> float:
        return self.run.program.in_solver_units(min(bound, self.run.program.best))

    def add_child(self, bit: int, value: int, bound: int = 0, estimate: float | None = None) -> int:
        """Return its number. Depth-first, SCIP takes the child with f = 1 first; otherwise the estimate has a say."""
        model = self.model
        node = model.createChild(value, self.estimate(bound) if estimate is None else estimate)
        if value:
            model.chgVarLbNode(node, self.master.f[bit], 1)
        else:
            model.chgVarUbNode(node, self.master.f[bit], 0)
        if bound > 0:
            model.updateNodeLowerbound(node, self.run.node_bound(bound))
        return node.getNumber()


def branch_and_price(program: Program, cuts: Cuts) -> None:
    """`pricing=simplex`, the paper's algorithm to the letter: SCIP's duals alone, from the zero word, depth-first."""
    with scip_run(program) as run:
        master = Master(run)
        master.include(LocalCodewordPricer(master), BitBranching(master))
        include_cuts(master, cuts)
        master.add_empty_columns()
        master.offer_incumbent()
        run.model.setParam("nodeselection/dfs/stdpriority", FIRST)
        run.optimize()
