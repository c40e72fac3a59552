"""Checks a proof by paths: no closed walk through a case's head is both short and nontrivial."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ldpc_bpc.certificates.format import require
from ldpc_bpc.core.algebra.sparse import Matrix, Ones, Sparse, bits_of, checks_of
from ldpc_bpc.core.arrays import IntArray, WordArray
from ldpc_bpc.core.kernels.jit import kernel
from ldpc_bpc.core.parallel.shards import Shard, Slice

_FAR = 2**40


class _Graph(NamedTuple):
    ends: IntArray  # (2, n)
    incident: Sparse
    logicals: WordArray


@kernel
def _measure(graph: _Graph, root: int, radius: int, distance: IntArray, parities: WordArray, order: IntArray) -> None:
    """Give each vertex within the radius its distance from the root, and the parities of one shortest path."""
    distance[root] = 0
    order[0] = root
    done, count = 0, 1
    while done < count and distance[order[done]] < radius:
        here = order[done]
        done += 1
        for place in range(graph.incident.start[here], graph.incident.start[here + 1]):
            edge = graph.incident.members[place]
            there = graph.ends[0, edge] if graph.ends[1, edge] == here else graph.ends[1, edge]
            if distance[there] == _FAR:
                distance[there] = distance[here] + 1
                order[count] = there
                count += 1
                for word in range(parities.shape[1]):
                    parities[there, word] = parities[here, word] ^ graph.logicals[edge, word]


@kernel
def _nontrivial_edge(graph: _Graph, W: int, distance: IntArray, parities: WordArray) -> int:
    """Return an edge that joins two of those paths to a nontrivial walk of at most W edges, or -1."""
    for edge in range(graph.ends.shape[1]):
        a, b = graph.ends[0, edge], graph.ends[1, edge]
        if distance[a] + distance[b] < W:
            for word in range(parities.shape[1]):
                if parities[a, word] ^ parities[b, word] ^ graph.logicals[edge, word]:
                    return edge
    return -1


@dataclass(frozen=True)
class PathCheck:
    """In place of a word, it yields one of its bits."""

    graph: _Graph
    roots: IntArray
    W: int

    def __call__(self, shard: Shard) -> Iterator[Slice]:
        vertices = len(self.graph.incident.start) - 1
        parities = np.zeros((vertices, self.graph.logicals.shape[1]), np.uint64)
        order = np.empty(vertices, np.int64)
        for root in self.roots[shard.number :: shard.of].tolist():
            distance = np.full(vertices, _FAR)
            _measure(self.graph, root, self.W // 2, distance, parities, order)  # only differences of parities count
            if (edge := _nontrivial_edge(self.graph, self.W, distance, parities)) >= 0:
                yield Slice(words=(np.array([edge]),))
                return
            yield Slice(nodes=1)


def path_check(matrix: Matrix, logicals: WordArray, heads: IntArray, W: int) -> PathCheck:
    bits = bits_of(matrix)
    degrees = bits.degrees()
    require(len(logicals), "a proof by paths needs logical rows")
    require(degrees.max() <= 2, f"bit {degrees.argmax()} is in more than two checks, so it is no edge")
    ends = np.full((2, matrix.n), matrix.m)
    for end in 0, 1:
        ends[end, degrees > end] = bits.members[bits.start[:-1][degrees > end] + end]
    incident = checks_of(Matrix(Ones(matrix.m + 1, matrix.n, ends.ravel(), np.tile(np.arange(matrix.n), 2))))
    return PathCheck(_Graph(ends, incident, logicals), np.unique(ends[0, heads]), W)
