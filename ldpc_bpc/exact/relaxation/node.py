"""One node of the search tree: its fixed bits, what they imply, and its steps in the certificate."""

from typing import NamedTuple

import numpy as np

from ldpc_bpc.certificates.format import CONFLICT, FORCE
from ldpc_bpc.core.arrays import BitArray, IntArray, Record
from ldpc_bpc.core.codes.tanner_graph import Graph
from ldpc_bpc.core.kernels.jit import inner_kernel, int64
from ldpc_bpc.exact.relaxation.lagrangian import FREE

_SCALARS = np.dtype(
    [
        ("frame", "i8"),  # its row of `costs`
        ("fixed", "i8"),  # the length of the trail
        ("fixed_cost", "i8"),
        ("recording", "i8"),
        ("logged", "i8"),  # the length of the log
    ]
)


class Node(NamedTuple):
    """One node or, with a first axis on every field but `costs`, several."""

    scalars: Record
    costs: IntArray  # (frames, n)
    value: BitArray  # (n,) 0, 1 or FREE
    trail: IntArray  # (n,) the fixed bits, oldest first
    odd: BitArray  # (m,) what each check's free bits must sum to
    free_bits: IntArray  # (m,) how many each check has left
    log: IntArray  # 16-bit words of the certificate that are not yet written out


def new_nodes(graph: Graph, count: int, costs: IntArray, log_size: int) -> Node:
    n = costs.shape[1]
    m = len(graph.check_place)
    value = np.full((count, n), FREE, np.uint8)
    trail = np.zeros((count, n), np.int32)
    odd = np.zeros((count, m), np.uint8)
    free_bits = np.tile(graph.checks.degrees(), (count, 1))
    return Node(np.zeros(count, _SCALARS), costs, value, trail, odd, free_bits, np.empty((count, log_size), np.int16))


def node_at(nodes: Node, index: int) -> Node:
    scalars, costs, value, trail, odd, free_bits, log = nodes
    return Node(scalars[index], costs, value[index], trail[index], odd[index], free_bits[index], log[index])


@inner_kernel
def log_step(node: Node, step: int, argument: int) -> None:
    if node.scalars.recording:
        start = node.scalars.logged
        node.log[start] = step
        node.log[start + 1] = argument & 0xFFFF
        node.log[start + 2] = argument >> 16
        node.scalars.logged += 3


@inner_kernel
def _count(graph: Graph, node: Node, bit: int, change: int) -> None:
    """Account for a bit that becomes free (change = 1) or fixed (change = -1)."""
    node.scalars.fixed_cost -= change * node.costs[node.scalars.frame, bit] * node.value[bit]
    for edge in range(graph.bits.start[bit], graph.bits.start[bit + 1]):
        check = graph.bits.members[edge]
        node.free_bits[check] += change
        node.odd[check] ^= node.value[bit]


@inner_kernel
def fix(graph: Graph, node: Node, bit: int, value: int) -> None:
    node.value[bit] = value
    node.trail[node.scalars.fixed] = bit
    node.scalars.fixed += 1
    _count(graph, node, bit, int64(-1))


@inner_kernel
def release(graph: Graph, node: Node, fixed: int) -> None:
    """Free all but the first `fixed` bits of the trail."""
    while node.scalars.fixed > fixed:
        node.scalars.fixed -= 1
        bit = int64(node.trail[node.scalars.fixed])
        _count(graph, node, bit, int64(1))
        node.value[bit] = FREE


@inner_kernel
def enforce(graph: Graph, node: Node, check: int) -> bool:
    """Fix a check's last free bit. Return False if it has none and is violated."""
    if node.free_bits[check] == 0 and node.odd[check]:
        log_step(node, int64(CONFLICT), check)
        return False
    if node.free_bits[check] == 1:
        edge = graph.checks.start[check]
        while node.value[graph.checks.members[edge]] != FREE:
            edge += 1
        log_step(node, int64(FORCE), check)
        fix(graph, node, int64(graph.checks.members[edge]), int64(node.odd[check]))
    return True


@inner_kernel
def propagate(graph: Graph, node: Node, done: int) -> bool:
    """Enforce the checks of the trail's bits from place `done` on. Return False at a conflict."""
    while done < node.scalars.fixed:
        bit = node.trail[done]
        for edge in range(graph.bits.start[bit], graph.bits.start[bit + 1]):
            check = int64(graph.bits.members[edge])
            if node.free_bits[check] < 2 and not enforce(graph, node, check):
                return False
        done += 1
    return True
