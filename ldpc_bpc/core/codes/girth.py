"""The shortest cycle of a Tanner graph."""

import numpy as np

from ldpc_bpc.core.algebra.sparse import Sparse, bits_of, checks_of
from ldpc_bpc.core.arrays import IntArray
from ldpc_bpc.core.codes.code import Code
from ldpc_bpc.core.kernels.jit import kernel


@kernel
def _shortest_cycle(graph: Sparse, first: int, last: int, shortest: int, scratch: IntArray) -> int:
    """Search breadth-first from each of these vertices, among it and later ones, for a cycle below `shortest`."""
    queue = scratch[0]
    depth = scratch[1]
    parent = scratch[2]
    seen = scratch[3]
    for root in range(first, last):
        queue[0] = root
        depth[root] = 0
        parent[root] = -1
        seen[root] = root + 1
        head = 0
        tail = 1
        while head < tail and 2 * depth[queue[head]] + 2 < shortest:
            vertex = queue[head]
            head += 1
            for edge in range(graph.start[vertex], graph.start[vertex + 1]):
                other = graph.members[edge]
                if other < root or other == parent[vertex]:
                    continue
                if seen[other] == root + 1:
                    shortest = min(shortest, depth[vertex] + depth[other] + 1)
                else:
                    queue[tail] = other
                    depth[other] = depth[vertex] + 1
                    parent[other] = vertex
                    seen[other] = root + 1
                    tail += 1
    return shortest


def girth(code: Code) -> int | None:
    """Return the length of the shortest cycle, or None if the graph has none."""
    bits = bits_of(code)
    checks = checks_of(code)
    vertices = code.n + code.m
    start = np.concatenate([bits.start[:-1], checks.start + code.ones])
    graph = Sparse(start, np.concatenate([bits.members + code.n, checks.members]))
    shortest = vertices + 1
    scratch = np.zeros((4, vertices), np.int64)
    for first in range(0, code.n, 1000):  # in slices, so that Ctrl-C is heard
        shortest = _shortest_cycle(graph, first, min(first + 1000, code.n), shortest, scratch)
    return shortest if shortest <= vertices else None
