"""What the plugins ask of a pricing, and the paper's own."""

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, NamedTuple

from ldpc_bpc.paper.master import FIRST, Master

if TYPE_CHECKING:
    from ldpc_bpc.paper.alg6_odd_sets import Cut


class Child(NamedTuple):
    bound: int = 0
    estimate: int = 0  # SCIP takes the open node with the least, unless it goes depth-first


class Split(NamedTuple):
    bit: int
    children: list[Child]  # with f = 0, and with f = 1


class CutLimits(NamedTuple):
    rounds_at_root: int = 3  # each takes the simplex longer than the first master did. Other nodes get one
    per_round: int = 20
    below_root: bool = True


class Pricing(ABC):
    """A way to find a node's columns and its bound, for one solve. Bounds are in the units of the program's costs.

    The Pricer asks it first, and then prices at the duals or the Farkas ray of SCIP's master. So a pricing needs to
    give nothing at all.
    """

    converges = True
    """Whether `node_bound` is as high as more columns could make it."""
    sparse_ray = 0
    """A Farkas ray with more columns than this is used only if `add_columns` gives none."""
    cut_limits = CutLimits()

    def __init__(self, master: Master) -> None:
        self.master = master

    @abstractmethod
    def start(self) -> None:
        """Give SCIP its first columns, the incumbent, the order of the nodes, and any plugins of this pricing's own."""

    def node_bound(self) -> int:
        """Return a bound on the current node, under its fixings and cuts."""
        return 0

    def add_columns(self) -> int:
        """Give SCIP's master the columns behind that bound, unless it has them, and return how many are new."""
        return 0

    def add_cuts(self, cuts: "list[Cut]") -> None:
        """Take note of cuts that SCIP's master gets."""
        return

    def split(self, bit: int) -> Split:
        """Return how to branch, given the bit that the paper would take."""
        return Split(bit, [Child(), Child()])


class SimplexPricing(Pricing):
    """`pricing=simplex`, the paper's algorithm to the letter: SCIP's duals alone, from the zero word, depth-first."""

    converges = False

    def start(self) -> None:
        self.master.add_empty_columns()
        self.master.offer_incumbent()
        self.master.model.setParam("nodeselection/dfs/stdpriority", FIRST)
