"""Probing and fixing at each node, which also chooses the bit to branch on."""

from collections.abc import Callable
from typing import Any

import numpy as np
from pyscipopt import SCIP_RESULT, Prop

from ldpc_bpc.core.arrays import BitArray
from ldpc_bpc.exact.relaxation.decoding_lp import Effort
from ldpc_bpc.exact.relaxation.lagrangian import FREE
from ldpc_bpc.paper.master import Master
from ldpc_bpc.paper.pricings.compact_lp import Relaxation
from ldpc_bpc.paper.pricings.prober import Probed, Prober
from ldpc_bpc.paper.scip import guarded

_BEFORE_PROBING = Effort(accuracy=0.3, rounds=20)  # the probes go on from where ADMM stops


class Probing(Prop):
    """Bounds a node, and probes it if it stays open. `search_words` gets each node's work, to spend a share of it."""

    def __init__(self, master: Master, relaxation: Relaxation, search_words: Callable[[float], None]) -> None:
        self.master = master
        self.run = master.run
        self.relaxation = relaxation
        self._search_words = search_words
        self._prober = Prober(relaxation.lp, self.run.program.costs)
        self._node = -1
        self._last: Probed | None = None
        self.fixed = self.pruned = self.work = 0

    def _probe(self, fixings: BitArray) -> Probed:
        program = self.run.program
        relaxation = self.relaxation
        relaxation.drop_checks()  # they are dense, and cost the probes more than they add to the bounds
        bound = relaxation.solve(fixings, _BEFORE_PROBING)
        if (word := relaxation.rounded_word()) is not None:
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
        work = self.relaxation.lp.work + probed.work
        self.work += work
        self._search_words(work)
        self.run.cut_off_at_incumbent()
        if self.run.bound_node(probed.bound):
            self.pruned += 1
            return {"result": SCIP_RESULT.CUTOFF}
        forced = np.flatnonzero((fixings == FREE) & (probed.value != FREE)).tolist()
        for bit in forced:
            self.master.fix(bit, probed.value[bit] ^ self.run.program.hard[bit])
        self.fixed += len(forced)
        return {"result": SCIP_RESULT.REDUCEDDOM if forced else SCIP_RESULT.DIDNOTFIND}
