"""`pricing=admm`: a node's bound and columns come from ADMM on the compact LP, and SCIP's master confirms them."""

from collections.abc import Callable
from typing import Any

from pyscipopt import SCIP_PRESOLTIMING, SCIP_PROPTIMING, SCIP_RESULT, Prop

from ldpc_bpc.paper.alg6_odd_sets import Cut
from ldpc_bpc.paper.master import Master
from ldpc_bpc.paper.pricings.compact_lp import AT_NODE, Relaxation
from ldpc_bpc.paper.pricings.pacing import SimplexPacing
from ldpc_bpc.paper.pricings.pricing import Child, CutLimits, Pricing, Split
from ldpc_bpc.paper.pricings.probing import Probing
from ldpc_bpc.paper.scip import guarded


class AdmmPricing(Pricing):
    def __init__(self, master: Master, relaxation: Relaxation) -> None:
        super().__init__(master)
        self._relaxation = relaxation
        self.propagator: Prop = LagrangianBound(master, relaxation)

    def _include_propagator(self) -> None:
        timings = SCIP_PROPTIMING.BEFORELP, SCIP_PRESOLTIMING.FAST
        model = self.master.model
        model.includeProp(self.propagator, "lagrangian", "bounds a node before its LP", 0, 0, *timings, delay=False)

    def start(self) -> None:
        self._include_propagator()
        self.master.search_best_first()

    def node_bound(self) -> int:
        return self._relaxation.solve(self.master.fixings(), AT_NODE)

    def add_columns(self) -> int:
        return self.master.add_columns(self._relaxation.columns(), "admm") if self._relaxation.columns_due else 0

    def add_cuts(self, cuts: list[Cut]) -> None:
        self._relaxation.add_checks(cuts)

    def _look_ahead(self, bit: int, value: int) -> Child:
        """Bound a child, so that no master is solved before its turn. One whose optimum is in sight goes first."""
        fixings = self.master.fixings()
        fixings[bit] = value
        bound = self._relaxation.solve(fixings, AT_NODE)
        return Child(bound, 0 if self._relaxation.is_tight() else bound)

    def split(self, bit: int) -> Split:
        return Split(bit, [self._look_ahead(bit, value) for value in (0, 1)])


class ProbingPricing(AdmmPricing):
    """That of the default `bpc`: every node is probed, and only some get a master."""

    cut_limits = CutLimits(rounds_at_root=1)

    def __init__(self, master: Master, relaxation: Relaxation, search_words: Callable[[float], None]) -> None:
        super().__init__(master, relaxation)
        self.propagator: Probing = Probing(master, relaxation, search_words)

    def start(self) -> None:
        self._include_propagator()
        pacing = SimplexPacing(self.master, self.propagator)
        self.master.model.includeEventhdlr(pacing, "pacing", "chooses the nodes that get an LP")
        self.master.offer_incumbent()

    def split(self, bit: int) -> Split:
        """Take the bit that probing chose at this node, if there is one."""
        probed = self.propagator.of_this_node()
        if probed is None or probed.bit is None:
            return super().split(bit)
        bounds = probed.child_bounds
        if self.master.run.program.hard[probed.bit]:  # they are by the bit's error, not by its f
            bounds = bounds[::-1]
        return Split(probed.bit, [Child(bound, bound) for bound in bounds])


class LagrangianBound(Prop):
    def __init__(self, master: Master, relaxation: Relaxation) -> None:
        self.master = master
        self.run = master.run
        self.relaxation = relaxation
        self.pruned = 0

    @guarded
    def propexec(self, timing: Any) -> dict[str, Any]:
        if self.run.bound_node(self.relaxation.solve(self.master.fixings(), AT_NODE)):
            self.pruned += 1
            return {"result": SCIP_RESULT.CUTOFF}
        return {"result": SCIP_RESULT.DIDNOTFIND}
