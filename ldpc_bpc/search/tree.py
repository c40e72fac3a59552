"""Depth-first branch and bound on the Lagrangian bound, as compiled kernels.

A pass proves that no solution costs less than a target. Each node runs ADMM from its parent's iterate. Float32
estimates steer the search, and only `exact_bound` closes a node. All state is in arrays, so `advance` can stop
after a slice of work and go on later.
"""

from typing import NamedTuple

import numpy as np

from ldpc_bpc.arrays import BitArray, FloatArray, IntArray, Record, record
from ldpc_bpc.certificates.format import BRANCH, FIXED
from ldpc_bpc.compiled.jit import entry_kernel, inner_kernel, int64
from ldpc_bpc.relaxation.admm import PINNED, Admm, estimate, iterate, new_admm, pin, start_at_x
from ldpc_bpc.relaxation.bound import FREE, INFINITE
from ldpc_bpc.relaxation.lanes import Graph
from ldpc_bpc.search.branching import PseudoCosts, choose, forget, new_pseudo_costs, observe
from ldpc_bpc.search.node import Node, enforce, exact_bound, fix, log_margin, log_step, new_node, propagate, release

SNAPSHOT_BYTES = 2**27
"""Memory for the iterates of open nodes. A node that finds no room starts from an ancestor's."""
ROUND = 8
"""ADMM iterations between two estimates."""
_MAX_ROUNDS = 10  # at one node
_PATIENCE = 1.0  # go on while this many rounds at the last one's pace would close the node

# What a tree does next.
SOLVE, BACKTRACK, DONE = 0, 1, 2

_SCALARS = np.dtype(
    [
        ("next", "i8"),
        ("wanted", "i8"),  # a node closes at this bound
        ("step", "i8"),  # between the costs of two solutions
        ("least", "i8"),  # the least bound of a closed node in this pass
        ("best", "i8"),  # the cost of the best solution known
        ("found", "i8"),  # whether `solution` is new
        ("depth", "i8"),
        ("floor", "i8"),  # the open nodes below this level were given away
        ("root_fixed", "i8"),
        ("root_logged", "i8"),
        ("value", "f8"),  # the estimate of the root's LP
        ("shortfall", "f8"),  # how far the root's bound is below that
        ("log_margin", "i8"),
        ("nodes", "i8"),
        ("work", "i8"),
    ]
)
_BRANCH = np.dtype([("bit", "i8"), ("fixed", "i8"), ("x", "f8"), ("value", "f8")])


class Tree(NamedTuple):
    at: Record
    stack: np.ndarray  # the open nodes: each is the child with bit = 0 of a node whose other child is being searched
    snapshots: FloatArray  # (levels, iterate): the root's, then those of the open nodes' parents
    solution: BitArray  # (n,)
    candidate: BitArray  # (n,) scratch


class Worker(NamedTuple):
    """All that one thread needs to search."""

    graph: Graph
    admm: Admm
    node: Node
    pseudo: PseudoCosts
    tree: Tree


def new_worker(graph: Graph) -> Worker:
    n, admm, at = len(graph.bits.start) - 1, new_admm(graph), record(_SCALARS)
    at["log_margin"] = log_margin(graph)
    levels = min(n + 1, max(2, SNAPSHOT_BYTES // admm.iterate.nbytes))
    snapshots = np.empty((levels, len(admm.iterate)), np.float32)
    tree = Tree(at, np.zeros(n, _BRANCH), snapshots, np.zeros(n, np.uint8), np.zeros(n, np.uint8))
    return Worker(graph, admm, new_node(graph), new_pseudo_costs(graph), tree)


@inner_kernel
def _copy(source: FloatArray, target: FloatArray) -> None:
    for index in range(len(source)):
        target[index] = source[index]


@entry_kernel
def load_root(
    worker: Worker, cost: IntArray, usable: BitArray, syndrome: BitArray, start: BitArray, penalty: float, log: bool
) -> bool:
    """Set up the root of a frame, with ADMM at the point `start`. Return False if propagation meets a conflict."""
    graph, admm, node, pseudo, tree = worker
    node.at.fixed = node.at.fixed_cost = node.at.logged = tree.at.nodes = tree.at.work = tree.at.found = 0
    node.at.penalty, node.at.recording = penalty, log
    for bit in range(len(admm.weight)):
        admm.weight[bit], admm.x[bit] = PINNED, -0.5
    for bit in range(len(cost)):
        node.cost[bit], node.value[bit] = cost[bit], FREE
        admm.weight[bit], admm.x[bit] = cost[bit] / penalty, start[bit] - 0.5
    for check in range(len(syndrome)):
        node.syndrome[check] = admm.parity[graph.check_lane[check]] = syndrome[check]
        node.free_bits[check] = graph.checks.start[check + 1] - graph.checks.start[check]
    start_at_x(graph, admm)
    forget(pseudo)
    for bit in range(len(cost)):
        if not usable[bit]:
            fix(graph, admm, node, bit, int64(0))
    for check in range(len(syndrome)):
        if node.free_bits[check] < 2 and not enforce(graph, admm, node, check):
            return False
    consistent = propagate(graph, admm, node, int64(0))
    tree.at.root_fixed, tree.at.root_logged = node.at.fixed, node.at.logged
    return consistent


@inner_kernel
def _round(graph: Graph, admm: Admm, node: Node, at: Record) -> tuple[float, float]:
    """Iterate, and return the estimates of the bound and of the LP's value, in cost units."""
    iterate(graph, admm, int64(ROUND))
    bound, value = estimate(graph, admm)
    at.work += (ROUND + 1) * len(admm.v) + 500
    return node.at.fixed_cost + node.at.penalty * bound, node.at.fixed_cost + node.at.penalty * value


@inner_kernel
def _try_rounding(graph: Graph, admm: Admm, node: Node, tree: Tree) -> bool:
    """Keep the rounded LP solution, and return True, if it solves H e = s and is the best so far."""
    total = 0
    for bit in range(len(node.value)):
        tree.candidate[bit] = admm.x[bit] > 0 if node.value[bit] == FREE else node.value[bit]
        total += node.cost[bit] * tree.candidate[bit]
    if total >= tree.at.best:
        return False
    for check in range(len(node.syndrome)):
        parity = int64(node.syndrome[check])
        for edge in range(graph.checks.start[check], graph.checks.start[check + 1]):
            parity ^= tree.candidate[graph.checks.members[edge]]
        if parity:
            return False
    for bit in range(len(node.value)):
        tree.solution[bit] = tree.candidate[bit]
    tree.at.best, tree.at.found, tree.at.wanted = total, 1, min(tree.at.wanted, total - tree.at.step + 1)
    return True


@entry_kernel
def solve_root(worker: Worker, rounds: int, accuracy: float) -> tuple[int, bool]:
    """Iterate at the root. Return its bound, and whether it is settled: it reaches `wanted`, or cannot and is
    within `accuracy` cost units of the LP's value. The log then holds the root as a leaf."""
    graph, admm, node, _, tree = worker
    at, settled = tree.at, False
    node.at.logged = at.root_logged
    for _ in range(rounds):
        bound, at.value = _round(graph, admm, node, at)
        at.shortfall = abs(at.value - bound)
        if at.shortfall < max(accuracy, 0.01 * abs(bound)):
            _try_rounding(graph, admm, node, tree)
        if node.at.fixed_cost >= at.wanted:
            log_step(node, int64(FIXED), int64(0))
            return node.at.fixed_cost, True
        if bound >= at.wanted - 1e-5 * abs(bound):
            exact = exact_bound(graph, admm, node, at.wanted)
            if exact >= at.wanted:
                return exact, True
        if at.shortfall <= accuracy and at.value + at.shortfall < at.wanted:
            settled = True
            break
    _try_rounding(graph, admm, node, tree)
    _copy(admm.iterate, tree.snapshots[0])
    return exact_bound(graph, admm, node, int64(-INFINITE)), settled


@entry_kernel
def start_pass(worker: Worker, wanted: int) -> None:
    """Go back to the root as `solve_root` left it, to prove the bound `wanted`."""
    graph, admm, node, _, tree = worker
    release(graph, admm, node, tree.at.root_fixed)
    _copy(tree.snapshots[0], admm.iterate)
    node.at.logged = tree.at.depth = tree.at.floor = 0
    tree.at.next, tree.at.wanted, tree.at.least = SOLVE, wanted, INFINITE


@inner_kernel
def _bound_node(graph: Graph, admm: Admm, node: Node, at: Record) -> tuple[bool, float]:
    """Iterate while the node may soon close. Return whether it did, and the estimate of its LP."""
    previous, value = -np.inf, 0.0
    for _ in range(_MAX_ROUNDS):
        bound, value = _round(graph, admm, node, at)
        if bound >= at.wanted - 1e-5 * abs(bound):
            at.work += 2 * len(admm.v)
            exact = exact_bound(graph, admm, node, at.wanted)
            if exact >= at.wanted:
                at.least = min(at.least, exact)
                return True, value
        if value + 0.5 * (value - bound) < at.wanted or at.wanted - bound > _PATIENCE * (bound - previous):
            break
        previous = bound
    return False, value


@entry_kernel
def advance(worker: Worker, work: int, node_limit: int) -> None:
    """Search on for about this much work. Stop early at the end of the pass, the node limit, or a full log."""
    graph, admm, node, pseudo, tree = worker
    at, last_work, levels = tree.at, tree.at.work + work, len(tree.snapshots)
    bit, side, x, parent_value = -1, 0, 0.0, 0.0
    while at.next != DONE:
        if at.next == BACKTRACK:
            if at.depth == at.floor:
                at.next = DONE
                break
            at.depth -= 1
            branch = tree.stack[at.depth]
            bit, side, x, parent_value = branch.bit, 0, branch.x, branch.value
            release(graph, admm, node, branch.fixed)
            _copy(tree.snapshots[min(at.depth + 1, levels - 1)], admm.iterate)
            if at.depth + 1 >= levels:
                for place in range(node.at.fixed):
                    pin(graph, admm, node.trail[place])
        else:
            if at.work >= last_work or at.nodes >= node_limit or node.at.logged + at.log_margin > len(node.log):
                break
            at.next = BACKTRACK
            if node.at.fixed == len(node.value):
                _try_rounding(graph, admm, node, tree)
            if node.at.fixed_cost >= at.wanted:
                at.least = min(at.least, node.at.fixed_cost)
                log_step(node, int64(FIXED), int64(0))
                continue
            closed, value = _bound_node(graph, admm, node, at)
            if bit >= 0:
                observe(pseudo, bit, side, x, (value - parent_value) / node.at.penalty)
            if closed:
                continue
            at.next = SOLVE
            bit, fraction = choose(graph, admm, node, pseudo)
            if fraction < 0.3 and _try_rounding(graph, admm, node, tree):
                bit = -1
                continue
            side, x, parent_value = 1, admm.x[bit] + 0.5, value
            branch = tree.stack[at.depth]
            branch.bit, branch.fixed, branch.x, branch.value = bit, node.at.fixed, x, value
            at.depth += 1
            if at.depth < levels:
                _copy(admm.iterate, tree.snapshots[at.depth])
            log_step(node, int64(BRANCH), bit)
        at.nodes += 1
        at.work += 2 * len(node.value)
        fix(graph, admm, node, bit, side)
        at.next = SOLVE if propagate(graph, admm, node, node.at.fixed - 1) else BACKTRACK


def give_away(giver: Worker, taker: Worker) -> None:
    """Move the giver's shallowest open node, which is usually the largest, to an idle worker."""
    for source, target in (
        (giver.node.cost, taker.node.cost),
        (giver.node.syndrome, taker.node.syndrome),
        (giver.node.value, taker.node.value),
        (giver.node.trail, taker.node.trail),
        (giver.node.free_bits, taker.node.free_bits),
        (giver.admm.parity, taker.admm.parity),
        (giver.admm.weight, taker.admm.weight),
        (giver.pseudo.gain, taker.pseudo.gain),
        (giver.pseudo.seen, taker.pseudo.seen),
    ):
        np.copyto(target, source)
    for field in "fixed", "fixed_cost", "penalty":
        taker.node.at[field] = giver.node.at[field]
    level, snapshots = giver.tree.at["floor"], giver.tree.snapshots
    taker.tree.stack[level] = giver.tree.stack[level]
    row = min(level + 1, len(snapshots) - 1)
    taker.tree.snapshots[row] = snapshots[row]
    taker.tree.at["floor"], taker.tree.at["depth"], taker.tree.at["next"] = level, level + 1, BACKTRACK
    giver.tree.at["floor"] += 1
