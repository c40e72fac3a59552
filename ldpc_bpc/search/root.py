"""The root of the search tree, bounded by ADMM. Float32 estimates steer it, and only `_exact_bound` proves anything."""

import math
from typing import NamedTuple

import numpy as np

from ldpc_bpc.arrays import BitArray, IntArray, Record, record
from ldpc_bpc.certificates.format import FIXED, NARROW, WIDE
from ldpc_bpc.compiled.jit import entry_kernel, inner_kernel, int64
from ldpc_bpc.compiled.reference import dereference, pin
from ldpc_bpc.relaxation.admm import PINNED, Admm, estimate, iterate, new_admm, start_at_x
from ldpc_bpc.relaxation.bound import FREE, INFINITE, lagrangian_bound, multiplier_limit
from ldpc_bpc.relaxation.lanes import Graph
from ldpc_bpc.search.goal import Goal, new_goal, try_guess
from ldpc_bpc.search.node import Node, enforce, fix, log_step, new_nodes, node_at, propagate

ROUND = 8
"""ADMM iterations between two estimates."""

_SCALARS = np.dtype(
    [
        ("penalty", "f8"),  # ADMM's, in integer cost units
        ("limit", "f8"),  # on a multiplier
        ("value", "f8"),  # the estimate of the LP
        ("forced", "i8"),  # the length of the log after propagation
        ("work", "i8"),
    ]
)


class Root(NamedTuple):
    at: Record
    graph: Graph
    admm: Admm
    node: Node
    goal: Goal
    syndrome: BitArray  # (m,)
    tau: IntArray  # (edges,) rounded multipliers
    scratch: IntArray  # (n,)


def new_root(graph: Graph) -> Root:
    n, m, edges = len(graph.bits.start) - 1, len(graph.check_lane), len(graph.edge_slot)
    at, (cost, scratch) = record(_SCALARS), np.zeros((2, n), np.int64)
    at["limit"] = 0.5 * multiplier_limit(edges, n)  # halved, so that its own rounding to a float cannot matter
    node = node_at(new_nodes(graph, 1, cost, log_size=2 * edges + 3 * n + 16), 0)
    syndrome, tau = np.zeros(m, np.uint8), np.zeros(edges, np.int64)
    return pin(Root(at, graph, new_admm(graph), node, new_goal(n), syndrome, tau, scratch))


@entry_kernel
def load_root(
    root: Root, cost: IntArray, value: BitArray, syndrome: BitArray, start: BitArray, penalty: float, log: bool
) -> bool:
    """Fix the bits as in `value`, and put ADMM at the point `start`. Return False if propagation meets a conflict."""
    graph, admm, node = root.graph, dereference(root.admm), root.node
    node.at.fixed = node.at.fixed_cost = node.at.logged = root.at.work = root.goal.at.found = 0
    root.at.penalty, node.at.recording = penalty, log
    for check in range(len(syndrome)):
        root.syndrome[check] = node.odd[check] = syndrome[check]
        node.free_bits[check] = graph.checks.start[check + 1] - graph.checks.start[check]
    for bit in range(len(cost)):
        node.cost[bit], node.value[bit] = cost[bit], FREE
        if value[bit] != FREE:
            fix(graph, node, bit, int64(value[bit]))
    for check in range(len(syndrome)):
        if node.free_bits[check] < 2 and not enforce(graph, node, check):
            return False
    if not propagate(graph, node, int64(0)):
        return False
    root.at.forced = node.at.logged
    for bit in range(len(admm.weight)):
        free = bit < len(cost) and node.value[bit] == FREE
        admm.weight[bit], admm.x[bit] = (cost[bit] / penalty, start[bit] - 0.5) if free else (PINNED, -0.5)
    for check in range(len(syndrome)):
        admm.parity[graph.check_lane[check]] = node.odd[check]
    start_at_x(dereference(graph), admm)
    return True


@inner_kernel
def _rounded_bound(root: Root, shift: int) -> int:
    """Round ADMM's multipliers to multiples of 2**shift, and return what they prove."""
    graph, node = dereference(root.graph), root.node
    scale, limit = root.at.penalty / (1 << shift), np.floor(root.at.limit / (1 << shift))
    for edge in range(len(root.tau)):
        share = root.admm.tau[graph.edge_slot[edge]] * scale
        root.tau[edge] = int64(np.rint(max(share, -limit) if share < limit else limit)) << shift  # NaN too
    return lagrangian_bound(graph, root.syndrome, node.cost, node.value, root.tau, root.scratch)


@inner_kernel
def _log_multipliers(graph: Graph, node: Node, tau: IntArray, shift: int, words: int) -> None:
    place = node.at.logged
    for edge in range(len(tau)):
        mantissa = tau[edge] >> shift
        node.log[place], node.log[place + 1] = mantissa, mantissa >> 16
        place += words * ((node.value[graph.checks.members[edge]] == FREE) & (graph.last_edge[edge] == 0))
    node.at.logged = place


@inner_kernel
def _exact_bound(root: Root, wanted: int) -> int:
    """Return the bound from the multipliers that `estimate` left. If it reaches `wanted`, log the leaf."""
    graph, node = root.graph, root.node
    if not node.at.recording:
        return _rounded_bound(root, int64(0))
    largest = 0.0
    for edge in range(len(root.tau)):
        size = abs(root.admm.tau[graph.edge_slot[edge]]) * root.at.penalty
        size = size if size < root.at.limit else root.at.limit
        largest = max(largest, size * (node.value[graph.checks.members[edge]] == FREE))
    size_in_bits = math.frexp(1.001 * largest)[1]
    bound = 0
    for words in 1, 2:
        shift = max(0, size_in_bits + 1 - 16 * words)
        if words == 1 and wanted < 0:  # an open root is logged whatever it proves, so it keeps every digit
            continue
        bound = _rounded_bound(root, shift)
        if bound >= wanted:
            log_step(node, int64(NARROW if words == 1 else WIDE), shift)
            _log_multipliers(dereference(graph), dereference(node), root.tau, shift, words)
            break
    return bound


@inner_kernel
def _try_rounding(root: Root) -> None:
    for bit in range(len(root.node.value)):
        root.goal.guess[bit] = root.admm.x[bit] > 0
    try_guess(root.graph, root.node, root.goal)


@entry_kernel
def solve_root(root: Root, rounds: int, accuracy: float, last: bool) -> tuple[int, bool]:
    """Iterate, and return the root's bound and True once it is settled, or if these are the `last` rounds.

    It is settled if it reaches `wanted`, or cannot and is within `accuracy` cost units of the LP's value. The log
    then holds the root as a leaf.
    """
    at, node, goal = root.at, root.node, root.goal.at
    graph, admm = dereference(root.graph), dereference(root.admm)
    node.at.logged = at.forced
    for _ in range(rounds):
        iterate(graph, admm, int64(ROUND))
        bound, value = estimate(graph, admm)
        bound, at.value = node.at.fixed_cost + at.penalty * bound, node.at.fixed_cost + at.penalty * value
        at.work += (ROUND + 1) * len(admm.v) + 500
        shortfall = abs(at.value - bound)
        if shortfall < max(accuracy, 0.01 * abs(bound)):
            _try_rounding(root)
        if node.at.fixed_cost >= goal.wanted:
            log_step(node, int64(FIXED), int64(0))
            return node.at.fixed_cost, True
        if bound >= goal.wanted - 1e-5 * abs(bound):
            exact = _exact_bound(root, goal.wanted)
            if exact >= goal.wanted:
                return exact, True
        if shortfall <= accuracy and at.value + shortfall < goal.wanted:
            last = True
            break
    if not last:
        return 0, False
    _try_rounding(root)
    return _exact_bound(root, int64(-INFINITE)), True
