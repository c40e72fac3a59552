"""The Pricer of a pricing that solves each node's LP itself."""

from abc import ABC, abstractmethod
from typing import Any

from pyscipopt import SCIP_RESULT

from ldpc_bpc.paper.alg3_pricer import LocalCodewordPricer
from ldpc_bpc.paper.scip import guarded


class StabilisedPricer(LocalCodewordPricer, ABC):
    """Adds the columns of its own solution. It prices at SCIP's duals only where those leave the node unsettled."""

    sparse_ray = 0
    """A Farkas ray with more columns than this is used only if `add_columns` gives none."""

    @abstractmethod
    def node_bound(self) -> int:
        """Return a bound on the current node, as high as more columns could make it."""

    @abstractmethod
    def add_columns(self) -> int:
        """Give SCIP's master the columns behind that bound, unless it has them, and return how many are new."""

    @guarded
    def pricerredcost(self) -> dict[str, Any]:
        is_fractional = self.is_fractional()
        if not is_fractional:  # SCIP would take the master's word only once pricing is complete
            self.program.offer(self.run.values())
            self.run.cut_off_at_incumbent()
        reduced_costs, columns = self.price(self.model.getDualsolLinear)
        bound = max(self.lagrangian_bound(reduced_costs), self.node_bound())
        is_pruned = self.run.bound_node(bound)
        if self.program.budget.spent():
            return self.give_up()
        if not is_pruned and self.add_columns():
            return self.success(bound)
        if is_pruned or is_fractional:
            return self.success(bound, stop_early=True)
        self.master.add_columns(columns, "duals")
        return self.success(bound)

    @guarded
    def pricerfarkas(self) -> dict[str, Any]:
        _, columns = self.price(self.model.getDualfarkasLinear)
        is_open = columns and not self.run.bound_node(self.node_bound())
        if is_open and (not self.add_columns() or len(columns) <= self.sparse_ray):
            self.master.add_columns(columns, "farkas")
        return {"result": SCIP_RESULT.SUCCESS}
