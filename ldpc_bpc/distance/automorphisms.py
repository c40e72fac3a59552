"""The automorphisms of a Tanner graph, from bliss as igraph ships it. igraph is under the GPL, and so optional."""

import functools
import importlib
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ldpc_bpc.core.arrays import IntArray
from ldpc_bpc.core.budget import Budget
from ldpc_bpc.core.clock import set_up
from ldpc_bpc.core.parallel.children import SHARED_CHILDREN, ChildFailed

if TYPE_CHECKING:  # the child process is spared importing Numba
    from ldpc_bpc.core.algebra.sparse import Sparse


@dataclass(frozen=True)
class GraphSearchParameters:
    small: int = 30_000  # edges and vertices of a graph that is searched even if a shift has been found
    max_twins: int = 100  # vertices with another's neighbours. Each costs a generator as long as the graph
    max_seconds: float = 30.0
    part_of_time: float = 1 / 3  # that is left
    seconds_per_edge: float = 5e-7  # just to hand the graph over


GRAPH_SEARCH = GraphSearchParameters()


class TannerGraph(NamedTuple):
    n: int  # the first n vertices are the bits
    edges: IntArray  # (edges, 2)
    colours: IntArray  # 0 for a bit, and 1, 2, ... for the checks of each matrix

    @property
    def is_small(self) -> bool:
        return len(self.edges) + len(self.colours) <= GRAPH_SEARCH.small


def tanner_graph(n: int, matrices: Sequence["Sparse"]) -> TannerGraph:
    sizes = [n, *(len(checks.start) - 1 for checks in matrices)]
    firsts = np.cumsum(sizes)[:-1]
    edges = [np.c_[checks.members, first + checks.owners()] for first, checks in zip(firsts, matrices, strict=True)]
    return TannerGraph(n, np.vstack(edges), np.repeat(np.arange(len(sizes)), sizes))


def _twins(graph: TannerGraph) -> int:
    """Count them by a hash of the neighbours: it only decides whether a search is worth its time."""
    keys = np.random.default_rng(0).integers(2**40, size=len(graph.colours))
    sums = np.bincount(graph.edges.ravel(), keys[graph.edges[:, ::-1].ravel()], len(keys))
    return len(sums) - len(np.unique(sums))


def _import_igraph() -> None:
    sys.modules["matplotlib"] = None  # type: ignore[assignment]  # igraph would import it, which takes five times as long
    importlib.import_module("igraph")


def _search(graph: TannerGraph) -> list[IntArray]:
    import igraph

    images = igraph.Graph(len(graph.colours), graph.edges.tolist()).automorphism_group(color=graph.colours.tolist())
    return [np.array(image[: graph.n]) for image in images]


def generators(graph: TannerGraph, budget: Budget) -> list[IntArray]:
    """Return generators of the group, as permutations of the bits, or none if that takes too long.

    bliss looks at no clock, and takes minutes on some small graphs. So it runs in a process that can be ended.
    """
    seconds = min(GRAPH_SEARCH.max_seconds, GRAPH_SEARCH.part_of_time * budget.seconds_left())
    if seconds < GRAPH_SEARCH.seconds_per_edge * len(graph.edges) or _twins(graph) > GRAPH_SEARCH.max_twins:
        return []
    try:
        with SHARED_CHILDREN.borrowed("igraph") as child:
            with set_up():
                child.call(_import_igraph, Budget(stop=budget.stop))
            return child.call(functools.partial(_search, graph), Budget(seconds, stop=budget.stop))
    except (ChildFailed, MemoryError, TimeoutError):  # symmetry only saves time
        return []
