"""The warm-started `bpc` of `pricing=admm`: probing and fixing at each node, and a master at only some."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from pyscipopt import SCIP_EVENTTYPE, SCIP_RESULT, Eventhdlr

from ldpc_bpc.core.allowance import Allowance
from ldpc_bpc.core.arrays import BitArray
from ldpc_bpc.exact.relaxation.decoding_lp import DecodingLp, Effort
from ldpc_bpc.exact.relaxation.lagrangian import FREE
from ldpc_bpc.paper.alg6_odd_sets import Cuts, include_cuts
from ldpc_bpc.paper.master import Master
from ldpc_bpc.paper.pricings.admm import AdmmPricer, BoundBeforeLp, LookAheadBranching
from ldpc_bpc.paper.pricings.compact_lp import CompactLp
from ldpc_bpc.paper.pricings.prober import Probed, Prober
from ldpc_bpc.paper.program import Program
from ldpc_bpc.paper.scip import guarded, scip_run


@dataclass(frozen=True)
class PacingParameters:
    first_work: float = 5e8  # of the simplex: enough for the root of a (5,10) code up to n = 600
    share: float = 0.1  # from then on, of the probing's work


PACING = PacingParameters()
_BEFORE_PROBING = Effort(accuracy=0.3, rounds=20)  # the probes go on from where ADMM stops
_WORK_PER_ROW = 40  # of one pivot. A master takes about one pivot for each of its rows


class Probing(BoundBeforeLp):
    """Bounds a node, and probes it if it stays open. `on_work` gets each node's work, for the searches beside it."""

    def __init__(self, master: Master, lp: CompactLp, on_work: Callable[[float], None]) -> None:
        super().__init__(master, lp)
        self._on_work = on_work
        self._prober = Prober(lp.lp, self.run.program.costs)
        self._node = -1
        self._last: Probed | None = None

    def _probe(self, fixings: BitArray) -> Probed:
        program = self.run.program
        self.lp.drop_checks()  # they are dense, and cost the probes more than they add to the bounds
        bound = self.lp.solve(fixings, _BEFORE_PROBING)
        if (word := self.lp.rounded_word()) is not None:
            program.offer(word)
        return self._prober.probe(bound, program.target, program.budget)

    def of_this_node(self) -> Probed | None:
        """Return what probing found at SCIP's current node. Another node's bounds would be false here."""
        return self._last if self._node == self.model.getCurrentNode().getNumber() else None

    @guarded
    def propexec(self, timing: Any) -> dict[str, Any]:
        if self.of_this_node() is not None:  # SCIP calls again after a fixing
            return {"result": SCIP_RESULT.DIDNOTRUN}
        fixings = self.master.fixings()
        self._last = probed = self._probe(fixings)
        self._node = self.model.getCurrentNode().getNumber()
        self._on_work(self.lp.lp.work + probed.work)
        self.run.cut_off_at_incumbent()
        if self.run.bound_node(probed.bound):
            return {"result": SCIP_RESULT.CUTOFF}
        forced = np.flatnonzero((fixings == FREE) & (probed.value != FREE)).tolist()
        for bit in forced:
            self.master.fix(bit, probed.value[bit] ^ self.run.program.hard[bit])
        return {"result": SCIP_RESULT.REDUCEDDOM if forced else SCIP_RESULT.DIDNOTFIND}


class ProbedBranching(LookAheadBranching):
    """Takes the bit that probing chose at this node, if there is one."""

    def __init__(self, probing: Probing) -> None:
        super().__init__(probing.master, probing.lp)
        self._probing = probing

    def split(self, bit: int) -> None:
        probed = self._probing.of_this_node()
        if probed is None or probed.bit is None:
            super().split(bit)
            return
        for value in 0, 1:
            bound = probed.child_bounds[value ^ self.run.program.hard[probed.bit]]  # by the bit's error, not by its f
            self.add_child(probed.bit, value, bound)


class SimplexPacing(Eventhdlr):
    """One master takes as long as probing some hundreds of nodes, and its bound is no better until cuts are added."""

    def __init__(self, master: Master) -> None:
        self.run = master.run
        self.allowance = Allowance(PACING.first_work)
        self._rows = len(master.convexity) + len(master.edges)

    def eventinit(self) -> None:
        self.model.catchEvent(SCIP_EVENTTYPE.NODEFOCUSED, self)

    @guarded
    def eventexec(self, event: Any) -> None:
        self.allowance.spent = self.model.getNLPIterations() * self._rows * _WORK_PER_ROW
        self.model.setParam("lp/solvefreq", 1 if self.allowance.covers(self._rows**2 * _WORK_PER_ROW) else -1)


def branch_and_price_with_probing(
    program: Program, cuts: Cuts, decoding_lp: DecodingLp, search_words: Callable[[float], None]
) -> None:
    lp = CompactLp(program, decoding_lp)
    if not lp.bound_root():
        return
    with scip_run(program) as run:
        master = Master(run)
        pacing = SimplexPacing(master)

        def on_work(work: float) -> None:
            pacing.allowance.earn(PACING.share * work)
            search_words(work)

        probing = Probing(master, lp, on_work)
        master.include(AdmmPricer(master, lp), ProbedBranching(probing))
        include_cuts(master, cuts, lp.add_checks, rounds_at_root=1)
        probing.include()
        run.model.includeEventhdlr(pacing, "pacing", "chooses the nodes that get an LP")
        master.offer_incumbent()
        run.optimize()
