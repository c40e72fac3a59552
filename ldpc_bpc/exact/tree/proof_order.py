"""Puts the steps that the lanes log into the depth-first order of a certificate.

A lane gives away the last part of what it has left. So that part belongs after all that the lane will still log,
and before the parts that it gave away earlier. A part's place is a tuple that sorts in that order.
"""

import itertools

from ldpc_bpc.core.kernels.lanes import WIDTH
from ldpc_bpc.core.problem.proof import Place, Proof
from ldpc_bpc.exact.tree.thread_state import ThreadState


class ProofOrder:
    """One pass's part of a proof."""

    def __init__(self, proof: Proof, threads: list[ThreadState]) -> None:
        self._proof = proof
        self.threads = threads
        self._ticks = itertools.count(-1, -1)
        self._places: list[list[Place]] = [[()] * WIDTH for _ in threads]

    def moved(self, giver: int, source: int, taker: int, lane: int) -> None:
        """Note that a lane, whose log is written out, took a node from the lane `source`."""
        self._places[taker][lane] = (*self._places[giver][source], next(self._ticks))

    def flush(self) -> None:
        for index, thread in enumerate(self.threads):
            places = self._places[index]
            logs = thread.nodes.log
            written = [0] * WIDTH
            for source, lane, logged in thread.moves[: thread.scalars["moves"]].tolist():
                self._proof.add(logs[lane, written[lane] : logged], places[lane])
                written[lane] = logged
                self.moved(index, source, index, lane)
            for lane, logged in enumerate(thread.nodes.scalars["logged"].tolist()):
                self._proof.add(logs[lane, written[lane] : logged], places[lane])
            thread.nodes.scalars["logged"] = thread.scalars["moves"] = 0
