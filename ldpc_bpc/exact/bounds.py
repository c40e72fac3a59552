"""The two bounds between which a problem's optimum lies."""

import math
from collections.abc import Callable
from typing import Any

from ldpc_bpc.certificates.format import TOLERANCE
from ldpc_bpc.core.arrays import BitArray, IntArray
from ldpc_bpc.core.problem.problem import Incumbent
from ldpc_bpc.core.problem.proof import Proof
from ldpc_bpc.exact.relaxation.costs import IntegerCosts
from ldpc_bpc.exact.relaxation.lagrangian import INFINITE

_RESCALE_RATIO = 64  # round the costs again once the incumbent is this much cheaper than the costliest bit


def proves(lower_bound: float, cost: float) -> bool:
    """Whether a bound makes a solution optimal, with half of the checker's tolerance to spare."""
    return cost < math.inf and lower_bound >= cost * (1 - TOLERANCE / 2)


class Bounds:
    """Both are in the units of `costs`, and valid at all times. `lower` rises only when a proof is complete."""

    def __init__(
        self, incumbent: Incumbent, costs: IntegerCosts, proof: Proof | None = None, node_limit: float = math.inf
    ) -> None:
        self.incumbent = incumbent
        self.costs = costs
        self.proof = proof
        self.node_limit = node_limit
        self.nodes = 0
        self.lower = 0
        self._rounded_for = incumbent.cost
        # The cost to beat: that of the best solution, or more than any solution can cost.
        error = incumbent.error
        self.upper = costs.round_up(int(costs.units.sum()) + 1) if error is None else costs.total(error)

    @property
    def closed(self) -> bool:
        return self.lower >= self.upper

    @property
    def proven(self) -> bool:
        """Whether the bounds have met, and that proves the incumbent in the true costs too."""
        return self.closed and proves(self.costs.real(self.lower), self.incumbent.cost)

    @property
    def too_coarse(self) -> bool:
        """Whether the costs were rounded for an earlier incumbent, and have to be rounded again for this one."""
        cost = self.incumbent.cost
        if self.closed:
            return cost < self._rounded_for and not self.proven
        return self.costs.largest > _RESCALE_RATIO * cost > 0

    @property
    def nodes_left(self) -> float:
        return self.node_limit - self.nodes

    def offer(self, solution: BitArray | None) -> None:
        # The rounded costs can rank two near ties the other way round, so `upper` is not just the incumbent's cost.
        if solution is not None:
            self.upper = min(self.upper, self.costs.total(solution))
            self.incumbent.offer(solution)

    def begin_proof(self, steps: IntArray | None = None) -> None:
        """Start the proof of the next lower bound, with these steps of a tree."""
        if self.proof:
            self.proof.begin()
            if steps is not None:
                self.proof.add(steps)

    def raise_lower(self, bound: int, claim: Callable[[], dict[str, Any]] = dict) -> None:
        """Take the bound whose proof is now complete. `claim` gives what a certificate needs besides the steps."""
        costs = self.costs
        bound = costs.round_up(bound)
        if self.incumbent.error is None and bound >= self.upper:
            bound = INFINITE
        if bound <= self.lower:
            return
        self.lower = bound
        if self.proof:
            fields = claim() | {"exponent": costs.exponent, "cap": costs.cap}
            if costs.parity_rows is not None:
                fields["parity"] = costs.parity_rows.tolist()
            if costs.rounded_up is not None:
                fields["rounded_up"] = costs.rounded_up.tolist()
            self.proof.commit(costs.real(bound), fields)
