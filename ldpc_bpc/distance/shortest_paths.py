"""The distance of a graph-like problem, in which every bit is in two checks at most, by breadth-first search.

Checks are vertices and bits are edges. A bit that is short of checks ends at one more vertex, the boundary. A lightest
nontrivial word is a cycle, and from any vertex on it, it is two shortest paths and one more edge.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ldpc_bpc.core.algebra.sparse import Sparse, bits_of
from ldpc_bpc.core.arrays import BitArray, IntArray, WordArray
from ldpc_bpc.core.kernels.jit import inner_kernel, int64, kernel
from ldpc_bpc.core.parallel.shards import Shard, Slice, Task, Workers
from ldpc_bpc.core.problem.problem import Problem
from ldpc_bpc.distance.cases import Cases
from ldpc_bpc.distance.sharded_prover import Notes, ShardedProver
from ldpc_bpc.exact.bounds import Bounds

_WORK_PER_EDGE = 10
_ROOT_WORK = 10_000


class _Graph(NamedTuple):
    ends: IntArray  # (n, 2)
    edges: Sparse  # of each vertex
    logicals: WordArray


class _Tree(NamedTuple):
    level: IntArray  # (vertices,) -1 until it is reached
    entry: IntArray  # (vertices,) the edge by which it was
    label: WordArray  # (vertices, words) the logical rows that its path violates
    queue: IntArray


@inner_kernel
def _mark_cycle(graph: _Graph, tree: _Tree, closing: int, word: BitArray) -> None:
    """Add up the closing edge and the paths from its ends to the root."""
    word[closing] = 1
    for end in range(2):
        vertex = graph.ends[closing, end]
        while tree.level[vertex]:
            edge = tree.entry[vertex]
            word[edge] ^= 1
            vertex = graph.ends[edge, 0] + graph.ends[edge, 1] - vertex


@kernel
def _shortest_cycle(graph: _Graph, tree: _Tree, root: int, max_weight: int, cycle: BitArray) -> bool:
    """Mark the shortest nontrivial walk from the root in `cycle`, if it has at most this weight. Return whether so."""
    level, label = tree.level, tree.label
    level[root] = 0
    tree.queue[0] = root
    reached = 1
    closing = -1
    for place in range(len(tree.queue)):
        if place == reached or 2 * level[tree.queue[place]] >= max_weight:
            break
        vertex = tree.queue[place]
        for edge in graph.edges.members[graph.edges.start[vertex] : graph.edges.start[vertex + 1]]:
            other = graph.ends[edge, 0] + graph.ends[edge, 1] - vertex
            if level[other] < 0:
                level[other] = level[vertex] + 1
                tree.entry[other] = edge
                tree.queue[reached] = other
                reached += 1
                for word in range(label.shape[1]):
                    label[other, word] = label[vertex, word] ^ graph.logicals[edge, word]
            elif level[vertex] + level[other] < max_weight:
                for word in range(label.shape[1]):
                    if label[other, word] != label[vertex, word] ^ graph.logicals[edge, word]:
                        closing = edge
                        max_weight = level[vertex] + level[other]
    if closing >= 0:
        _mark_cycle(graph, tree, int64(closing), cycle)
    return closing >= 0


@dataclass(frozen=True)
class _PathPass:
    graph: _Graph
    roots: IntArray
    max_weight: int

    def __call__(self, shard: Shard) -> Iterator[Slice]:
        graph = self.graph
        level, entry, queue = np.empty((3, len(graph.edges.start) - 1), np.int64)
        tree = _Tree(level, entry, np.empty((len(level), graph.logicals.shape[1]), np.uint64), queue)
        word = np.zeros(len(graph.ends), np.uint8)
        for root in self.roots[shard.number :: shard.of].tolist():
            level.fill(-1)
            tree.label[root] = 0
            words = (np.flatnonzero(word),) if _shortest_cycle(graph, tree, root, self.max_weight, word) else ()
            yield Slice(_root_work(len(graph.ends)), 1, words)
            if words:
                return


def _root_work(n: int) -> int:
    return _ROOT_WORK + _WORK_PER_EDGE * n


def is_graph_like(problem: Problem) -> bool:
    return len(problem.logicals) > 0 and bits_of(problem.code).degrees().max() <= 2


class PathProver(ShardedProver):
    """Every case has a root: an end of its representative."""

    def __init__(self, bounds: Bounds, workers: Workers, notes: Notes, cases: Cases) -> None:
        super().__init__(bounds, workers, notes)
        self._cases = cases
        self._is_graph_like = is_graph_like(cases.problem)

    def estimate(self, target: int) -> float:
        return (
            len(self._cases.representatives) * _root_work(self._cases.problem.code.n)
            if self._is_graph_like
            else math.inf
        )

    def _furthest(self, target: int) -> int:
        return self._bounds.upper

    @cached_property
    def _graph(self) -> _Graph:
        code = self._cases.problem.code
        bits = bits_of(code)
        ends = np.full((code.n, 2), code.m)
        ends[bits.owners(), np.arange(code.ones) - bits.start[bits.owners()]] = bits.members
        order = np.argsort(ends.ravel(), kind="stable")
        edges = Sparse(np.searchsorted(ends.ravel()[order], np.arange(code.m + 2)), order // 2)
        return _Graph(ends, edges, self._cases.problem.logicals)

    def task(self, max_weight: int) -> Task:
        return _PathPass(self._graph, np.unique(self._graph.ends[self._cases.representatives, 0]), max_weight)

    def claim(self, max_weight: int) -> dict[str, Any]:
        return {"proof": "paths"}
