"""One node of the search tree: its fixed bits, what they imply, and the proof that it can be closed."""

import math
from typing import NamedTuple

import numpy as np

from ldpc_bpc.arrays import BitArray, FloatArray, IntArray, Record, record
from ldpc_bpc.certificates.format import CONFLICT, FORCE, NARROW, WIDE
from ldpc_bpc.compiled.jit import inner_kernel, int64
from ldpc_bpc.relaxation.admm import Admm, pin
from ldpc_bpc.relaxation.bound import FREE, lagrangian_bound, multiplier_limit
from ldpc_bpc.relaxation.lanes import Graph

_SCALARS = np.dtype(
    [
        ("fixed", "i8"),  # the length of the trail
        ("fixed_cost", "i8"),
        ("penalty", "f8"),  # ADMM's penalty, in integer cost units
        ("limit", "f8"),  # on a multiplier
        ("recording", "i8"),
        ("logged", "i8"),  # the length of the log
    ]
)


class Node(NamedTuple):
    at: Record
    cost: IntArray  # (n,)
    syndrome: BitArray  # (m,)
    value: BitArray  # (n,) 0, 1 or FREE
    trail: IntArray  # (n,) the fixed bits, oldest first
    free_bits: IntArray  # (m,) how many each check has left
    tau: IntArray  # (edges,) rounded multipliers
    scratch: IntArray  # (n,)
    log: IntArray  # 16-bit words of the certificate that are not yet written out


def log_margin(graph: Graph) -> int:
    """Return the most words that one node adds to the log."""
    return 2 * len(graph.edge_slot) + 3 * len(graph.bits.start) + 16


def new_node(graph: Graph) -> Node:
    n, m, edges = len(graph.bits.start) - 1, len(graph.check_lane), len(graph.edge_slot)
    at = record(_SCALARS)
    at["limit"] = 0.5 * multiplier_limit(edges, n)  # halved, so that its own rounding to a float cannot matter
    cost, trail, scratch = np.zeros((3, n), np.int64)
    syndrome, value = np.zeros(m, np.uint8), np.zeros(n, np.uint8)
    log = np.empty(2**19 + 2 * log_margin(graph), np.int16)
    return Node(at, cost, syndrome, value, trail, np.zeros(m, np.int64), np.zeros(edges, np.int64), scratch, log)


@inner_kernel
def log_step(node: Node, step: int, argument: int) -> None:
    if node.at.recording:
        start = node.at.logged
        node.log[start], node.log[start + 1], node.log[start + 2] = step, argument & 0xFFFF, argument >> 16
        node.at.logged += 3


@inner_kernel
def _count(graph: Graph, parity: FloatArray, node: Node, bit: int, change: int) -> None:
    """Account for a bit that becomes free (change = 1) or fixed (change = -1)."""
    node.at.fixed_cost -= change * node.cost[bit] * node.value[bit]
    for edge in range(graph.bits.start[bit], graph.bits.start[bit + 1]):
        check = graph.bits.members[edge]
        node.free_bits[check] += change
        if node.value[bit]:
            parity[graph.check_lane[check]] = 1 - parity[graph.check_lane[check]]


@inner_kernel
def fix(graph: Graph, admm: Admm, node: Node, bit: int, value: int) -> None:
    node.value[bit], node.trail[node.at.fixed] = value, bit
    node.at.fixed += 1
    _count(graph, admm.parity, node, bit, int64(-1))
    pin(graph, admm, bit)


@inner_kernel
def release(graph: Graph, admm: Admm, node: Node, fixed: int) -> None:
    """Free all but the first `fixed` bits of the trail. The caller restores ADMM's iterate."""
    while node.at.fixed > fixed:
        node.at.fixed -= 1
        bit = node.trail[node.at.fixed]
        _count(graph, admm.parity, node, bit, int64(1))
        node.value[bit], admm.weight[bit] = FREE, node.cost[bit] / node.at.penalty


@inner_kernel
def enforce(graph: Graph, admm: Admm, node: Node, check: int) -> bool:
    """Fix a check's last free bit. Return False if it has none and is violated."""
    odd = int64(admm.parity[graph.check_lane[check]])
    if node.free_bits[check] == 0 and odd:
        log_step(node, int64(CONFLICT), check)
        return False
    if node.free_bits[check] == 1:
        edge = graph.checks.start[check]
        while node.value[graph.checks.members[edge]] != FREE:
            edge += 1
        log_step(node, int64(FORCE), check)
        fix(graph, admm, node, int64(graph.checks.members[edge]), odd)
    return True


@inner_kernel
def propagate(graph: Graph, admm: Admm, node: Node, done: int) -> bool:
    """Enforce the checks of the trail's bits from place `done` on. Return False at a conflict."""
    while done < node.at.fixed:
        bit = node.trail[done]
        for edge in range(graph.bits.start[bit], graph.bits.start[bit + 1]):
            check = int64(graph.bits.members[edge])
            if node.free_bits[check] < 2 and not enforce(graph, admm, node, check):
                return False
        done += 1
    return True


@inner_kernel
def _rounded_bound(graph: Graph, admm: Admm, node: Node, shift: int) -> int:
    """Round ADMM's multipliers to multiples of 2**shift, and return what they prove."""
    scale, limit = node.at.penalty / (1 << shift), np.floor(node.at.limit / (1 << shift))
    for edge in range(len(node.tau)):
        share = admm.tau[graph.edge_slot[edge]] * scale
        node.tau[edge] = int64(np.rint(max(share, -limit) if share < limit else limit)) << shift  # NaN too
    return lagrangian_bound(graph.checks, graph.bits, node.syndrome, node.cost, node.value, node.tau, node.scratch)


@inner_kernel
def _log_multipliers(graph: Graph, node: Node, shift: int, words: int) -> None:
    place = node.at.logged
    for check in range(len(node.syndrome)):
        for edge in range(graph.checks.start[check], graph.checks.start[check + 1]):
            bit, mantissa = graph.checks.members[edge], node.tau[edge] >> shift
            node.log[place], node.log[place + 1] = mantissa, mantissa >> 16
            place += words * ((node.value[bit] == FREE) & (graph.bits.members[graph.bits.start[bit + 1] - 1] != check))
    node.at.logged = place


@inner_kernel
def exact_bound(graph: Graph, admm: Admm, node: Node, wanted: int) -> int:
    """Return the node's bound from the multipliers that `estimate` left. If it reaches `wanted`, log the leaf."""
    if not node.at.recording:
        return _rounded_bound(graph, admm, node, int64(0))
    largest = 0.0
    for edge in range(len(node.tau)):
        size = abs(admm.tau[graph.edge_slot[edge]]) * node.at.penalty
        size = size if size < node.at.limit else node.at.limit
        largest = max(largest, size * (node.value[graph.checks.members[edge]] == FREE))
    size_in_bits = math.frexp(1.001 * largest)[1]
    bound = 0
    for words in 1, 2:
        shift = max(0, size_in_bits + 1 - 16 * words)
        if words == 1 and wanted < 0:  # an open node is logged whatever it proves, so it keeps every digit
            continue
        bound = _rounded_bound(graph, admm, node, shift)
        if bound >= wanted:
            log_step(node, int64(NARROW if words == 1 else WIDE), shift)
            _log_multipliers(graph, node, shift, words)
            break
    return bound
