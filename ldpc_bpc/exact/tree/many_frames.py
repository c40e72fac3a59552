"""Proves the frames of a block side by side: a lane of the tree search holds a node of any frame.

An idle lane starts the next frame at its root, from sum-product's word. It helps with another frame's tree only when
none is left. The costs are 16-bit weights, which are rounded for the frame's word.

Below the root that word never changes, so the tree is the same in whatever order the lanes take its nodes. A frame
whose tree holds a better word, or too many nodes, stays open. So no result depends on the rest of the block.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ldpc_bpc.core.algebra.sparse import is_dense
from ldpc_bpc.core.algebra.systematic import all_one_check
from ldpc_bpc.core.arrays import BitArray, FloatArray, IntArray, Record, record
from ldpc_bpc.core.budget import SLICE_WORK, Budget
from ldpc_bpc.core.codes.code import Code
from ldpc_bpc.core.codes.tanner_graph import build_graph
from ldpc_bpc.core.kernels.jit import entry_kernel, inner_kernel, int64, template
from ldpc_bpc.core.kernels.lanes import WIDTH
from ldpc_bpc.core.kernels.reference import dereference, pin
from ldpc_bpc.core.problem.block import Block, BlockResults
from ldpc_bpc.core.problem.problem import weigh
from ldpc_bpc.core.problem.status import OPTIMAL
from ldpc_bpc.exact.enumeration.enumeration_prover import ENUMERATION
from ldpc_bpc.exact.relaxation.ascent import set_own_weights
from ldpc_bpc.exact.relaxation.lagrangian import INFINITE
from ldpc_bpc.exact.relaxation.snapshots import snapshot_of_word
from ldpc_bpc.exact.relaxation.weights import TYPICAL_WEIGHT, round_costs, step_between
from ldpc_bpc.exact.tree.depth_first import (
    arrive,
    backtrack,
    decide,
    give_away,
    is_out_of_nodes,
    richest_lane,
    solve_nodes,
    try_rounding,
)
from ldpc_bpc.exact.tree.frame_queue import BlockArrays, FrameQueue, has_frame, new_frame_queue, start_block, take_frame
from ldpc_bpc.exact.tree.thread_state import IDLE, SOLVE, ThreadState, go_up, new_thread_state, set_typical_weight


@dataclass(frozen=True)
class ManyFramesParameters:
    most_work: float = 1e7  # of a frame's tree
    most_work_if_short: float = 1e5  # on a code so short that enumeration is then quicker
    time_share: float = 0.25  # of a time limit, if that is less
    rounds_per_node: float = 1.5  # as is usual
    rounding_rounds: int = 6  # a root that has no word after so many, or then finds another, stays open
    dense_rounding_rounds: int = 1  # the LP of a dense H is seldom integral


MANY_FRAMES = ManyFramesParameters()
_NONE = -1
_SCALARS = np.dtype(
    [
        ("has_even_weight", "?"),  # every codeword
        ("rounding_rounds", "i8"),
        ("node_limit", "i8"),  # a frame that reaches it stays open
    ]
)


class _State(NamedTuple):
    scalars: Record
    queue: FrameQueue
    thread: ThreadState
    place: IntArray  # (WIDTH,) that in the block of each of the thread's frames, or _NONE
    syndromes: BitArray  # (WIDTH, m) of the thread's frames
    has_lane: BitArray  # (WIDTH,) scratch


@inner_kernel
def _move_to_root(state: _State, lane: int, frame: int) -> None:
    thread = state.thread
    go_up(thread.graph, thread.batch, thread.node[lane], lane, int64(0))
    batch = dereference(thread.batch)
    node = dereference(thread.node[lane])
    node.scalars.frame = frame
    node.scalars.fixed_cost = 0  # the costs of the lane's last frame may be gone
    weight = node.costs[frame]
    for bit in range(len(weight)):
        batch.weight[np.uint64(bit * WIDTH + lane)] = weight[bit]
    syndrome = state.syndromes[frame]
    for check in range(len(syndrome)):
        node.odd[check] = syndrome[check]
        batch.odd[np.uint64(check * WIDTH + lane)] = -np.int16(syndrome[check])


@inner_kernel
def _aim_at_word(state: _State, lane: int, frame: int, llr: FloatArray, is_solution: np.bool_) -> None:
    """Round a frame's costs for the word that its target holds, and give the lane its root."""
    target = state.thread.target[frame]
    weight = state.thread.nodes.costs[frame]
    total = round_costs(llr, target.solution, weight)
    target.scalars.cost = target.scalars.best = total if is_solution else INFINITE
    target.scalars.step = step_between(weight, state.scalars.has_even_weight)
    target.scalars.found = 0
    _move_to_root(state, lane, frame)


@template
def _start_frame(state: _State, lane: int, llrs: FloatArray) -> None:
    """Move the queue's next frame to an idle lane. Each frame in the thread has a lane, so there is room for it."""
    thread = state.thread
    frame = 0
    while state.place[frame] != _NONE:
        frame += 1
    error = thread.target[frame].solution
    state.place[frame], is_solution = take_frame(state.queue, error, state.syndromes[frame])
    thread.frames[frame].nodes = 0
    thread.frames[frame].node_limit = state.scalars.node_limit
    _aim_at_word(state, lane, frame, llrs[state.place[frame]], is_solution)
    snapshot_of_word(error, thread.batch, thread.ascent, thread.warm.by_lane[lane])
    arrive(thread, thread.node[lane], lane)
    thread.lanes[lane].rounds = 1  # a root's first round is judged by its gain too
    thread.lanes[lane].bound = 0


@inner_kernel
def _end_frames(state: _State, llrs: FloatArray, results: BlockResults) -> None:
    """Stop the lanes of the frames that must stay open, and record each frame whose tree is complete."""
    thread = state.thread
    for lane in range(WIDTH):
        frame = thread.node[lane].scalars.frame
        if is_out_of_nodes(thread, frame) or thread.target[frame].scalars.found:
            state.place[frame] = _NONE
        state.has_lane[lane] = False
    for lane in range(WIDTH):
        frame = thread.node[lane].scalars.frame
        if state.place[frame] == _NONE:
            thread.lanes[lane].next = IDLE
            thread.lanes[lane].depth = thread.lanes[lane].floor = 0
        state.has_lane[frame] |= thread.lanes[lane].next != IDLE
    for frame in range(WIDTH):
        place = state.place[frame]
        if place != _NONE and not state.has_lane[frame]:
            error = thread.target[frame].solution
            word = results.words[place]
            for bit in range(len(word)):
                word[bit] ^= error[bit]
            results.objectives[place] = weigh(llrs[place], error)
            results.nodes[place] = thread.frames[frame].nodes
            results.status[place] = OPTIMAL
            state.place[frame] = _NONE


@template
def _help(state: _State, lane: int) -> None:
    """Move an open node of any frame to an idle lane, if there is one."""
    thread = state.thread
    source = richest_lane(thread)
    if source >= 0:
        _move_to_root(state, lane, thread.node[source].scalars.frame)
        give_away(thread, source, thread, lane)
        backtrack(thread, lane)


@template
def _fill_lanes(state: _State, block: BlockArrays) -> bool:
    """Give each lane its next node, or a new frame, or a node of another lane. Return whether any has one."""
    thread = state.thread
    for lane in range(WIDTH):
        backtrack(thread, lane)
    _end_frames(state, block.llrs, block.results)
    is_busy = False
    for lane in range(WIDTH):
        if thread.lanes[lane].next == IDLE:
            if has_frame(state.queue, block):
                _start_frame(state, lane, block.llrs)
            else:
                _help(state, lane)
        is_busy |= thread.lanes[lane].next != IDLE
    return is_busy


@template
def _decide_at_root(state: _State, lane: int, llr: FloatArray) -> None:
    """Here alone a frame may take another word. One that has none gets no tree."""
    thread = state.thread
    frame = thread.node[lane].scalars.frame
    target = thread.target[frame]
    has_rounds_left = thread.lanes[lane].rounds < state.scalars.rounding_rounds
    try_rounding(thread, thread.node[lane], lane)
    if not target.scalars.found and target.scalars.best < INFINITE:
        decide(thread, lane)
    elif not has_rounds_left:
        state.place[frame] = _NONE
    else:
        thread.lanes[lane].rounds += 1
        if target.scalars.found:
            _aim_at_word(state, lane, frame, llr, np.bool_(True))


@template
def _decide(state: _State, lane: int, llrs: FloatArray, results: BlockResults) -> None:
    thread = state.thread
    node = thread.node[lane].scalars
    place = state.place[node.frame]
    if place == _NONE:
        return
    results.seconds[place] += 1
    if node.fixed >= len(thread.snapshots):  # its children would start from whatever their lanes did last
        state.place[node.frame] = _NONE
    elif thread.frames[node.frame].nodes:
        decide(thread, lane)
    else:
        _decide_at_root(state, lane, llrs[place])


@entry_kernel
def _advance(state: _State, block: BlockArrays) -> bool:
    """Do a slice of work, and return whether some is left. A frame's seconds count the rounds of its nodes."""
    thread = state.thread
    thread.scalars.work = 0
    while _fill_lanes(state, block):
        if thread.scalars.work >= SLICE_WORK:
            return True
        solve_nodes(thread)
        for lane in range(WIDTH):
            if thread.lanes[lane].next == SOLVE:
                _decide(state, lane, block.llrs, block.results)
    return False


class ManyFrames:
    """For one code."""

    def __init__(self, code: Code, parameters: ManyFramesParameters = MANY_FRAMES) -> None:
        thread = new_thread_state(build_graph(code), frames=WIDTH)
        set_own_weights(thread.batch, thread.ascent, TYPICAL_WEIGHT)
        set_typical_weight(thread, TYPICAL_WEIGHT)
        scalars = record(_SCALARS)
        scalars["has_even_weight"] = all_one_check(code) is not None
        scalars["rounding_rounds"] = parameters.dense_rounding_rounds if is_dense(code) else parameters.rounding_rounds
        place = np.zeros(WIDTH, np.int64)
        syndromes = np.zeros((WIDTH, code.m), np.uint8)
        self._state = pin(_State(scalars, new_frame_queue(code), thread, place, syndromes, np.zeros(WIDTH, np.uint8)))
        is_short = code.m * code.n <= ENUMERATION.always_eliminated
        node_work = parameters.rounds_per_node * int(thread.scalars["round_work"]) / WIDTH
        self._most_nodes = (parameters.most_work_if_short if is_short else parameters.most_work) / node_work
        self._nodes_a_second = parameters.time_share * 1e9 / node_work

    def prove(self, block: Block, budget: Budget) -> None:
        """Fill in the open frames that a small tree proves. `budget` has the limits of one frame."""
        state = self._state
        nodes = min(self._most_nodes, self._nodes_a_second * budget.time_limit, budget.node_limit)
        state.scalars["node_limit"] = int(nodes) + 1
        state.place.fill(_NONE)
        arrays = start_block(state.queue, block)
        while _advance(state, arrays):
            if budget.interrupted() or budget.elapsed() > budget.time_limit * len(block):
                return
