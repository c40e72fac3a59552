"""`pricing=admm`: a node's bound and columns come from ADMM on the compact LP, and SCIP's master confirms them."""

from typing import Any

from pyscipopt import SCIP_PRESOLTIMING, SCIP_PROPTIMING, SCIP_RESULT, Prop

from ldpc_bpc.exact.relaxation.decoding_lp import DecodingLp
from ldpc_bpc.paper.alg3_pricer import LocalCodewordPricer
from ldpc_bpc.paper.alg4_branch_and_price import BitBranching
from ldpc_bpc.paper.alg6_odd_sets import Cuts, include_cuts
from ldpc_bpc.paper.master import Master
from ldpc_bpc.paper.pricings.compact_lp import AT_NODE, CompactLp
from ldpc_bpc.paper.program import Program
from ldpc_bpc.paper.scip import guarded, scip_run


class AdmmPricer(LocalCodewordPricer):
    """Adds the columns of ADMM's solution. It prices at SCIP's duals only where those leave the node unsettled."""

    def __init__(self, master: Master, lp: CompactLp) -> None:
        super().__init__(master)
        self._lp = lp

    def _admm_bound(self) -> int:
        return self._lp.solve(self.master.fixings(), AT_NODE)

    def add_admm_columns(self) -> int:
        """Give the master the columns behind that bound, unless it has them, and return how many are new."""
        return self.master.add_columns(self._lp.columns(), "admm") if self._lp.columns_due else 0

    @guarded
    def pricerredcost(self) -> dict[str, Any]:
        is_fractional = self.is_fractional()
        if not is_fractional:  # SCIP would take the master's word only once pricing is complete
            self.program.offer(self.run.values())
            self.run.cut_off_at_incumbent()
        prices = self.price(farkas=False)
        bound = max(self.lagrangian_bound(prices), self._admm_bound())
        is_pruned = self.run.bound_node(bound)
        if self.program.budget.spent():
            return self.give_up()
        if not is_pruned and self.add_admm_columns():
            return self.success(bound)
        if is_pruned or is_fractional:
            return self.success(bound, stop_early=True)
        self.add_columns(prices, "duals")
        return self.success(bound)

    @guarded
    def pricerfarkas(self) -> dict[str, Any]:
        prices = self.price(farkas=True)
        if prices.improving() and not self.run.bound_node(self._admm_bound()) and not self.add_admm_columns():
            self.add_columns(prices, "farkas")
        return {"result": SCIP_RESULT.SUCCESS}


class LookAheadBranching(BitBranching):
    """Bounds each child, so that no master is solved before its turn. One whose optimum is in sight goes first."""

    def __init__(self, master: Master, lp: CompactLp) -> None:
        super().__init__(master)
        self._lp = lp

    def split(self, bit: int) -> None:
        for value in 0, 1:
            fixings = self.master.fixings()
            fixings[bit] = value
            bound = self._lp.solve(fixings, AT_NODE)
            self.add_child(bit, value, bound, self.estimate(0 if self._lp.is_tight() else bound))


class BoundBeforeLp(Prop):
    """A node that the Lagrangian bound prunes costs no simplex."""

    def __init__(self, master: Master, lp: CompactLp) -> None:
        self.master = master
        self.run = master.run
        self.lp = lp

    def include(self) -> None:
        timings = SCIP_PROPTIMING.BEFORELP, SCIP_PRESOLTIMING.FAST
        self.master.model.includeProp(self, "lagrangian", "bounds a node before its LP", 0, 0, *timings, delay=False)

    @guarded
    def propexec(self, timing: Any) -> dict[str, Any]:
        is_pruned = self.run.bound_node(self.lp.solve(self.master.fixings(), AT_NODE))
        return {"result": SCIP_RESULT.CUTOFF if is_pruned else SCIP_RESULT.DIDNOTFIND}


def branch_and_price_by_admm(program: Program, cuts: Cuts, decoding_lp: DecodingLp) -> None:
    lp = CompactLp(program, decoding_lp)
    if not lp.bound_root():  # that spares building the model, which takes a second on a long word
        return
    with scip_run(program) as run:
        master = Master(run)
        master.include(AdmmPricer(master, lp), LookAheadBranching(master, lp))
        include_cuts(master, cuts, lp.add_checks)
        BoundBeforeLp(master, lp).include()
        master.search_best_first()
        run.optimize()
