"""At which nodes the default `bpc` solves its master and separates cuts.

One master takes as long as probing some hundreds of nodes, and its bound is no better than the relaxation's until
cuts are added. So the simplex gets an allowance, and then a share of the work.
"""

from dataclasses import dataclass
from typing import Any

from pyscipopt import SCIP_EVENTTYPE, Eventhdlr

from ldpc_bpc.paper.master import Master
from ldpc_bpc.paper.pricings.probing import Probing
from ldpc_bpc.paper.scip import guarded


@dataclass(frozen=True)
class PacingParameters:
    allowance: float = 5e8  # work: enough for the root of a (5,10) code up to n = 600
    share: float = 0.1  # of the probing's work


PACING = PacingParameters()
_WORK_PER_ROW = 40  # of one pivot. A master takes about one pivot for each of its rows


class SimplexPacing(Eventhdlr):
    def __init__(self, master: Master, probing: Probing) -> None:
        self.run = master.run
        self._probing = probing
        self._rows = len(master.convexity) + len(master.edges)

    def eventinit(self) -> None:
        self.model.catchEvent(SCIP_EVENTTYPE.NODEFOCUSED, self)

    @guarded
    def eventexec(self, event: Any) -> None:
        pivots = self.model.getNLPIterations() + self._rows  # with this node's
        affordable = pivots * self._rows * _WORK_PER_ROW <= PACING.allowance + PACING.share * self._probing.work
        self.model.setParam("lp/solvefreq", 1 if affordable else -1)
