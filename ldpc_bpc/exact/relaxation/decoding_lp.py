"""The decoding LP of one node, solved by ADMM for its exact Lagrangian bound."""

from typing import NamedTuple

import numpy as np

from ldpc_bpc.core.arrays import BitArray, FloatArray
from ldpc_bpc.core.budget import Budget
from ldpc_bpc.core.codes.tanner_graph import Graph, rounds_per_slice
from ldpc_bpc.exact.relaxation.admm import ADMM
from ldpc_bpc.exact.relaxation.costs import IntegerCosts
from ldpc_bpc.exact.relaxation.lagrangian import FREE, INFINITE
from ldpc_bpc.exact.relaxation.root import load_root, new_root, solve_root
from ldpc_bpc.exact.relaxation.target import set_target


class Effort(NamedTuple):
    accuracy: float  # stop this close to the LP's value, in typical costs
    rounds: int  # or after this many rounds


CONVERGED = Effort(accuracy=1e-3, rounds=1000)
"""For a bound that stands for the LP's value."""


def rough(n: int) -> Effort:
    """For a bound that a search will go on to raise."""
    return Effort(ADMM.root_accuracy, ADMM.root_rounds + n // ADMM.bits_per_root_round)


class DecodingLp:
    """ADMM's state for one code. `root` holds the last node that was solved."""

    def __init__(self, graph: Graph) -> None:
        self.root = new_root(graph)
        self._rounds_per_slice = max(1, rounds_per_slice(graph) // ADMM.iterations)

    def load(
        self, costs: IntegerCosts, syndrome: BitArray, value: BitArray, start: BitArray, recording: bool = False
    ) -> None:
        """Take up the node whose bits are 0, 1 or FREE as in `value`, with ADMM at the error pattern `start`."""
        self._costs = costs
        self._consistent = load_root(
            self.root, costs.units, value, syndrome, start, ADMM.penalty * costs.typical, recording
        )

    def solve(self, target: int, effort: Effort, budget: Budget) -> int:
        """Return the node's bound, as soon as it shows that nothing there costs less than `target`."""
        set_target(self.root.target, target, target, self._costs.step)
        accuracy = effort.accuracy * self._costs.typical
        rounds = effort.rounds
        bound = INFINITE
        settled = not self._consistent
        while not settled:
            last = rounds <= self._rounds_per_slice or budget.spent()
            bound, settled = solve_root(self.root, min(self._rounds_per_slice, rounds), accuracy, last)
            rounds -= self._rounds_per_slice
        return bound

    @property
    def value(self) -> float:
        """An estimate of the LP's value."""
        return float(self.root.scalars["value"])

    @property
    def work(self) -> int:
        return int(self.root.scalars["work"])

    def solution(self) -> FloatArray:
        """Return the LP's error pattern."""
        value = self.root.node.value
        return np.where(value == FREE, self.root.admm.x[: len(value)] + 0.5, value)

    def multipliers(self) -> FloatArray:
        """Return each edge's multiplier, in typical costs."""
        return ADMM.penalty * self.root.admm.tau[self.root.graph.edge_slot].astype(np.float64)
