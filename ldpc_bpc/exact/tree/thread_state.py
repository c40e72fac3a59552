"""The state of one thread's search: 32 lanes, each going depth-first through a subtree of its own."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ldpc_bpc.core.arrays import IntArray, Record, record
from ldpc_bpc.core.codes.tanner_graph import Graph
from ldpc_bpc.core.kernels.jit import KernelConstants, inner_kernel
from ldpc_bpc.core.kernels.lanes import WIDTH, rows
from ldpc_bpc.core.kernels.reference import pin, pin_all
from ldpc_bpc.exact.relaxation.ascent import Ascent, set_costs
from ldpc_bpc.exact.relaxation.batch import NodeBatch
from ldpc_bpc.exact.relaxation.costs import IntegerCosts
from ldpc_bpc.exact.relaxation.lagrangian import FREE, INFINITE
from ldpc_bpc.exact.relaxation.node import Node, new_nodes, node_at, release
from ldpc_bpc.exact.relaxation.root import Root
from ldpc_bpc.exact.relaxation.snapshots import WarmStarts, new_warm_batch, snapshot_of_admm
from ldpc_bpc.exact.relaxation.target import Target, new_target
from ldpc_bpc.exact.tree.branching_score import Choice, new_choice


@dataclass(frozen=True)
class TreeParameters(KernelConstants):
    sweeps: int = 5  # of the ascent, between two looks at the bounds, which take about as long
    max_rounds: int = 10  # at one node
    round_gain: float = 0.011  # what one more round may add to a bound, in typical costs, over the root of the length
    roundable: float = 0.4  # try rounding a node's solution once every |x| is above this
    snapshot_bytes: int = 2**27  # for open nodes' warm starts. One that finds no room starts where its lane left off
    log_words: int = 2**14  # a slice of work ends early once a lane has logged this much of a certificate


TREE = TreeParameters()
_WORK_PER_ROUND = 2000
_WORK_PER_EDGE = 30  # of one round

# What a lane does next.
IDLE, START, SOLVE, BACKTRACK = range(4)

_SCALARS = np.dtype(
    [
        ("near", "f8"),  # a node whose bound is short by less, in its lane's unit, may get another round
        ("root_shift", "i8"),
        ("root_fixed", "i8"),
        ("log_room", "i8"),  # a log may take one more node up to this length
        ("moves", "i8"),  # how many `moves` holds
        ("round_work", "i8"),
        ("work", "i8"),  # in this slice
    ]
)
_FRAME = np.dtype(
    [
        ("least", "i8"),  # the least bound of a closed node in this pass
        ("nodes", "i8"),
        ("node_limit", "i8"),
    ]
)
_LANE = np.dtype(
    [
        ("next", "i8"),
        ("depth", "i8"),
        ("floor", "i8"),  # the open nodes below this level were given away
        ("rounds", "i8"),  # at this node
        ("bound", "i8"),  # after the last of them
        ("rescalings", "i8"),  # at this node
    ]
)
_BRANCH = np.dtype([("bit", "i8"), ("fixed", "i8"), ("bound", "i8"), ("shift", "i8")])


class ThreadState(NamedTuple):
    scalars: Record
    graph: Graph
    batch: NodeBatch
    ascent: Ascent
    warm: WarmStarts  # between two rounds, `by_lane` is the one that counts
    choice: Choice
    frames: np.ndarray  # (frames,) those that the lanes work on
    target: Sequence[Target]  # each frame's
    nodes: Node  # all the lanes' at once
    node: Sequence[Node]  # each lane's
    lanes: np.ndarray  # (WIDTH,)
    stacks: np.ndarray  # (WIDTH, n) open nodes: each has bit = 0 where the lane is now below bit = 1
    snapshots: IntArray  # (levels, WIDTH, size) the warm starts of their parents
    root_snapshot: IntArray  # (size,)
    moves: IntArray  # for the certificate, a row for each node given away: giver, taker, length of the taker's log


def new_thread_state(graph: Graph, frames: int = 1) -> ThreadState:
    n = len(graph.bits.start) - 1
    batch, ascent, warm = new_warm_batch(graph.checks, n)
    size = warm.by_lane.shape[1]
    scalars = record(_SCALARS)
    scalars["log_room"] = TREE.log_words
    scalars["round_work"] = _WORK_PER_EDGE * (len(graph.checks.members) + n) + _WORK_PER_ROUND
    nodes = new_nodes(graph, WIDTH, np.zeros((frames, n), np.int64), TREE.log_words + size + 3 * n + 16)
    levels = min(n, max(1, TREE.snapshot_bytes // warm.by_lane.nbytes))
    state = ThreadState(
        scalars=scalars,
        graph=graph,
        batch=batch,
        ascent=ascent,
        warm=warm,
        choice=new_choice(graph.bits, len(graph.check_place)),
        frames=np.zeros(frames, _FRAME),
        target=pin_all([new_target(n) for _ in range(frames)]),
        nodes=nodes,
        node=pin_all([node_at(nodes, lane) for lane in range(WIDTH)]),
        lanes=np.zeros(WIDTH, _LANE),
        stacks=np.empty((WIDTH, n), _BRANCH),
        snapshots=rows(levels * size).reshape(levels, WIDTH, size),
        root_snapshot=np.zeros(size, np.int16),
        moves=np.empty((32 * WIDTH, 3), np.int64),
    )
    return pin(state)


@inner_kernel
def update_batch(graph: Graph, batch: NodeBatch, node: Node, lane: int, first: int, last: int) -> None:
    """Tell the batch about the bits at these places of a lane's trail, which were just fixed or freed."""
    for place in range(first, last):
        bit = node.trail[place]
        batch.fixed[bit * WIDTH + lane] = node.value[bit] != FREE
        for edge in range(graph.bits.start[bit], graph.bits.start[bit + 1]):
            check = graph.bits.members[edge]
            batch.odd[check * WIDTH + lane] = -1 if node.odd[check] else 0


@inner_kernel
def go_up(graph: Graph, batch: NodeBatch, node: Node, lane: int, fixed: int) -> None:
    """Free all but the first `fixed` bits of a lane's trail."""
    last = node.scalars.fixed
    release(graph, node, fixed)
    update_batch(graph, batch, node, lane, fixed, last)


def set_typical_weight(thread: ThreadState, typical: float) -> None:
    thread.scalars["near"] = TREE.round_gain * math.sqrt(len(thread.batch.cost)) * typical


def load_frame(thread: ThreadState, root: Root, costs: IntegerCosts) -> None:
    """Put every lane at the solved root of a frame."""
    nodes = thread.nodes
    batch = thread.batch
    top = root.node
    set_costs(thread.graph, batch, thread.ascent, costs.units, costs.typical, costs.step)
    thread.target[0].scalars["found"] = 0
    thread.scalars["root_shift"] = batch.shift[0]
    thread.scalars["root_fixed"] = top.scalars["fixed"]
    set_typical_weight(thread, costs.typical / 2 ** int(batch.shift[0]))
    nodes.scalars[:] = top.scalars
    nodes.costs[:] = top.costs
    nodes.value[:] = top.value
    nodes.odd[:] = top.odd
    nodes.free_bits[:] = top.free_bits
    batch.fixed.reshape(-1, WIDTH)[:] = (top.value != FREE)[:, None]
    batch.odd.reshape(-1, WIDTH)[:] = -top.odd.astype(np.int16)[:, None]
    snapshot_of_admm(root, batch, thread.ascent, thread.root_snapshot)


def start_pass(thread: ThreadState, at_root: bool) -> None:
    """Drop every open node. With `at_root`, the first lane starts again from the root."""
    thread.frames["least"] = INFINITE
    thread.scalars["moves"] = 0
    thread.nodes.scalars["logged"] = 0
    thread.lanes[:] = 0
    thread.lanes["next"][0] = START if at_root else IDLE
