"""The root of the search tree, bounded by ADMM. Float32 estimates steer it, and only `_exact_bound` proves anything."""

import math
from typing import NamedTuple

import numpy as np

from ldpc_bpc.certificates.format import FIXED, NARROW, WIDE
from ldpc_bpc.core.arrays import BitArray, IntArray, Record, record
from ldpc_bpc.core.codes.tanner_graph import Graph
from ldpc_bpc.core.kernels.jit import entry_kernel, inner_kernel, int64
from ldpc_bpc.core.kernels.reference import dereference, pin
from ldpc_bpc.exact.relaxation.admm import ADMM, FIXED_WEIGHT, Admm, estimate, iterate, new_admm, start_at_x
from ldpc_bpc.exact.relaxation.lagrangian import FREE, lagrangian_bound, multiplier_limit
from ldpc_bpc.exact.relaxation.node import Node, enforce, fix, log_step, new_nodes, node_at, propagate
from ldpc_bpc.exact.relaxation.target import Target, new_target, shortfall, try_guess

_WORK_PER_ROUND = 500
_FLOAT_ERROR = 1e-5  # of an estimate, relative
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
    scalars: Record
    graph: Graph
    admm: Admm
    node: Node
    target: Target
    syndrome: BitArray  # (m,)
    tau: IntArray  # (edges,) rounded multipliers
    scratch: IntArray  # (n,)


def new_root(graph: Graph) -> Root:
    n = len(graph.bits.start) - 1
    m = len(graph.check_place)
    edges = len(graph.edge_slot)
    scalars = record(_SCALARS)
    scratch = np.zeros(n, np.int64)
    scalars["limit"] = 0.5 * multiplier_limit(edges, n)  # halved, so that its own rounding to a float cannot matter
    node = node_at(new_nodes(graph, 1, np.zeros((1, n), np.int64), log_size=2 * edges + 3 * n + 16), 0)
    syndrome = np.zeros(m, np.uint8)
    tau = np.zeros(edges, np.int64)
    return pin(Root(scalars, graph, new_admm(graph), node, new_target(n), syndrome, tau, scratch))


@entry_kernel
def load_root(
    root: Root, cost: IntArray, value: BitArray, syndrome: BitArray, start: BitArray, penalty: float, log: bool
) -> bool:
    """Fix the bits as in `value`, and put ADMM at the point `start`. Return False if propagation meets a conflict."""
    graph = root.graph
    admm = dereference(root.admm)
    node = root.node
    node.scalars.fixed = node.scalars.fixed_cost = node.scalars.logged = 0
    root.target.scalars.found = 0
    root.scalars.work = 0
    root.scalars.penalty = penalty
    node.scalars.recording = log
    for check in range(len(syndrome)):
        root.syndrome[check] = node.odd[check] = syndrome[check]
        node.free_bits[check] = graph.checks.start[check + 1] - graph.checks.start[check]
    for bit in range(len(cost)):
        node.costs[0, bit] = cost[bit]
        node.value[bit] = FREE
        if value[bit] != FREE:
            fix(graph, node, bit, int64(value[bit]))
    for check in range(len(syndrome)):
        if node.free_bits[check] < 2 and not enforce(graph, node, check):
            return False
    if not propagate(graph, node, int64(0)):
        return False
    root.scalars.forced = node.scalars.logged
    for bit in range(len(admm.weight)):
        free = bit < len(cost) and node.value[bit] == FREE
        admm.weight[bit], admm.x[bit] = (cost[bit] / penalty, start[bit] - 0.5) if free else (FIXED_WEIGHT, -0.5)
    for check in range(len(syndrome)):
        admm.parity[graph.check_place[check]] = node.odd[check]
    start_at_x(dereference(graph), admm)
    return True


@inner_kernel
def _rounded_bound(root: Root, shift: int) -> int:
    """Round ADMM's multipliers to multiples of 2**shift, and return what they prove."""
    graph = dereference(root.graph)
    node = root.node
    scale = root.scalars.penalty / (1 << shift)
    limit = np.floor(root.scalars.limit / (1 << shift))
    for edge in range(len(root.tau)):
        multiplier = root.admm.tau[graph.edge_slot[edge]] * scale
        root.tau[edge] = int64(np.rint(max(multiplier, -limit) if multiplier < limit else limit)) << shift  # NaN too
    return lagrangian_bound(graph, root.syndrome, node.costs[0], node.value, root.tau, root.scratch)


@inner_kernel
def _log_multipliers(graph: Graph, node: Node, tau: IntArray, shift: int, words: int) -> None:
    place = node.scalars.logged
    for edge in range(len(tau)):
        mantissa = tau[edge] >> shift
        node.log[place] = mantissa
        node.log[place + 1] = mantissa >> 16
        place += words * ((node.value[graph.checks.members[edge]] == FREE) & (graph.last_edge[edge] == 0))
    node.scalars.logged = place


@inner_kernel
def _exact_bound(root: Root, stays_open: np.bool_) -> int:
    """Return the bound from the multipliers that `estimate` left. Log the leaf if it is pruned or `stays_open`."""
    graph = root.graph
    node = root.node
    if not node.scalars.recording:
        return _rounded_bound(root, int64(0))
    largest = 0.0
    for edge in range(len(root.tau)):
        size = abs(root.admm.tau[graph.edge_slot[edge]]) * root.scalars.penalty
        size = size if size < root.scalars.limit else root.scalars.limit
        largest = max(largest, size * (node.value[graph.checks.members[edge]] == FREE))
    size_in_bits = math.frexp(1.001 * largest)[1]
    bound = 0
    for words in 1, 2:
        shift = max(0, size_in_bits + 1 - 16 * words)
        if words == 1 and stays_open:  # an open root is logged whatever it proves, so it keeps every digit
            continue
        bound = _rounded_bound(root, shift)
        if stays_open or shortfall(root.target, bound) <= 0:
            log_step(node, int64(NARROW if words == 1 else WIDE), shift)
            _log_multipliers(dereference(graph), dereference(node), root.tau, shift, words)
            break
    return bound


@inner_kernel
def _try_rounding(root: Root) -> None:
    for bit in range(len(root.node.value)):
        root.target.guess[bit] = root.admm.x[bit] > 0
    try_guess(root.graph, root.node, root.target)


@entry_kernel
def solve_root(root: Root, rounds: int, accuracy: float, last: bool) -> tuple[int, bool]:
    """Iterate, and return the root's bound and True once it is settled, or if these are the `last` rounds.

    It is settled if it reaches the target, or cannot and is within `accuracy` cost units of the LP's value. The log
    then holds the root as a leaf.
    """
    scalars = root.scalars
    node = root.node
    target = root.target
    graph = dereference(root.graph)
    admm = dereference(root.admm)
    node.scalars.logged = scalars.forced
    for _ in range(rounds):
        iterate(graph, admm, int64(ADMM.iterations))
        bound, value = estimate(graph, admm)
        bound = node.scalars.fixed_cost + scalars.penalty * bound
        scalars.value = node.scalars.fixed_cost + scalars.penalty * value
        scalars.work += (ADMM.iterations + 1) * len(admm.v) + _WORK_PER_ROUND
        error = abs(scalars.value - bound)
        if error < max(accuracy, ADMM.rounding_error * abs(bound)):
            _try_rounding(root)
        if shortfall(target, node.scalars.fixed_cost) <= 0:
            log_step(node, int64(FIXED), int64(0))
            return node.scalars.fixed_cost, True
        if shortfall(target, bound) <= _FLOAT_ERROR * abs(bound):
            exact = _exact_bound(root, np.bool_(False))
            if shortfall(target, exact) <= 0:
                return exact, True
        if error <= accuracy and shortfall(target, scalars.value + error) > 0:
            last = True
            break
    if not last:
        return 0, False
    _try_rounding(root)
    return _exact_bound(root, np.bool_(True)), True
