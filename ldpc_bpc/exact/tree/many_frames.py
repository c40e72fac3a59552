"""Proves the frames of a block side by side: a lane of the tree search holds a node of any frame.

Sum-product gives 32 frames at a time their words. An idle lane starts the next frame at its root, and helps with
another frame's tree only when none is left. The costs are 16-bit weights, which are rounded for the frame's word.

Below the root that word never changes, so the tree is the same in whatever order the lanes take its nodes. A frame
whose tree holds a better word, or too many nodes, stays open. So no result depends on the rest of the block.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ldpc_bpc.core.algebra.sparse import is_dense
from ldpc_bpc.core.algebra.systematic import all_one_check
from ldpc_bpc.core.arrays import BitArray, FloatArray, IntArray, Record, record
from ldpc_bpc.core.budget import SLICE_WORK, Budget
from ldpc_bpc.core.codes.code import Code
from ldpc_bpc.core.codes.tanner_graph import build_graph
from ldpc_bpc.core.kernels.jit import entry_kernel, inner_kernel, int64
from ldpc_bpc.core.kernels.lanes import WIDTH
from ldpc_bpc.core.kernels.reference import dereference, pin
from ldpc_bpc.core.kernels.simd import store
from ldpc_bpc.core.problem.block import OPEN, Block, BlockResults
from ldpc_bpc.core.problem.problem import weigh
from ldpc_bpc.core.problem.status import OPTIMAL
from ldpc_bpc.exact.enumeration.enumeration_prover import ENUMERATION
from ldpc_bpc.exact.relaxation.ascent import set_own_weights
from ldpc_bpc.exact.relaxation.lagrangian import INFINITE
from ldpc_bpc.exact.relaxation.snapshots import snapshot_of_word
from ldpc_bpc.exact.relaxation.weights import TYPICAL_WEIGHT, round_costs, step_between, typical_cost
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
from ldpc_bpc.exact.tree.thread_state import IDLE, SOLVE, ThreadState, go_up, new_thread_state, set_typical_weight
from ldpc_bpc.iterative.lane_words import LaneWords, find_words, new_lane_words, receive, scale_of_bits


@dataclass(frozen=True)
class ManyFramesParameters:
    sweeps: int = 32  # of sum-product, at most
    least_llr: float = 0.8  # a frame's mean |LLR| is raised to this many times that in the code's waterfall,
    most_llr: float = 1.5  # or lowered to this many times,
    usual_llr: float = 6.0  # but not below this: a redundant H hides the code's rate
    wordless_rounds: int = 6  # at a root, in which rounding the LP's solution may give a word, or a better one
    most_work: float = 1e7  # of a frame's tree
    most_work_if_short: float = 1e5  # on a code so short that enumeration is then quicker
    time_share: float = 0.25  # of a time limit, if that is less
    rounds_per_node: float = 1.5  # as is usual


SPARSE = ManyFramesParameters()
DENSE = ManyFramesParameters(sweeps=8, wordless_rounds=1)
_NONE = -1
_SCALARS = np.dtype(
    [
        ("has_even_weight", "?"),  # every codeword
        ("least_llr", "f8"),  # of a frame's mean size, as sum-product gets it
        ("most_llr", "f8"),
        ("sweeps", "i8"),
        ("wordless_rounds", "i8"),
        ("node_limit", "i8"),  # a frame that reaches it stays open
        ("read", "i8"),  # frames of the block
        ("queued", "i8"),  # lanes of `words`
        ("started", "i8"),  # of those
    ]
)


class _State(NamedTuple):
    scalars: Record
    thread: ThreadState
    words: LaneWords
    queue: IntArray  # (WIDTH,) the place in the block of each frame in `words`
    place: IntArray  # (WIDTH,) that of each of the thread's frames, or _NONE
    syndromes: BitArray  # (WIDTH, m) of the thread's frames
    has_lane: BitArray  # (WIDTH,) scratch


class _Input(NamedTuple):
    llrs: FloatArray
    syndromes: BitArray
    soft: bool


@inner_kernel
def _scale_of_values(state: _State, llr: FloatArray) -> float:
    """The optimum does not depend on the scale, but sum-product does. Return 1 for values that could be LLRs."""
    typical = max(typical_cost(llr)[0], 1e-300)
    return float(min(max(typical, state.scalars.least_llr), state.scalars.most_llr) / typical)


@inner_kernel
def _fill_queue(state: _State, given: _Input, results: BlockResults) -> None:
    """Run sum-product on the block's next open frames."""
    scalars = state.scalars
    words = dereference(state.words)
    scalars.queued = scalars.started = 0
    store(words.searching, 0, 0)
    while scalars.queued < WIDTH and scalars.read < len(given.llrs):
        place = state.queue[scalars.queued] = scalars.read
        scalars.read += 1
        if results.status[place] == OPEN:
            llr, syndrome = given.llrs[place], given.syndromes[place]
            scale = _scale_of_values(state, llr) if given.soft else scale_of_bits(words, llr, syndrome)
            scalars.queued += receive(words, scalars.queued, llr, syndrome, scale, results.words[place])
    if scalars.queued:
        find_words(words, scalars.sweeps)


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


@inner_kernel
def _start_frame(state: _State, lane: int, llrs: FloatArray) -> None:
    """Move the queue's next frame to an idle lane. Each frame in the thread has a lane, so there is room for it."""
    thread = state.thread
    source = state.scalars.started
    state.scalars.started += 1
    frame = 0
    while state.place[frame] != _NONE:
        frame += 1
    state.place[frame] = state.queue[source]
    thread.frames[frame].nodes = 0
    thread.frames[frame].node_limit = state.scalars.node_limit
    error = thread.target[frame].solution
    found = state.words.found[source]
    for bit in range(len(error)):
        error[bit] = found[bit] < 0
    syndrome = state.syndromes[frame]
    odd = state.words.lanes.odd
    for check in range(len(syndrome)):
        syndrome[check] = odd[np.uint64(check * WIDTH + source)] & 1
    _aim_at_word(state, lane, frame, llrs[state.place[frame]], state.words.searching[source] == 0)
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


@inner_kernel
def _fill_lanes(state: _State, given: _Input, results: BlockResults) -> bool:
    """Give each lane its next node, or a new frame, or a node of another lane. Return whether any has one."""
    thread = state.thread
    scalars = state.scalars
    for lane in range(WIDTH):
        backtrack(thread, lane)
    _end_frames(state, given.llrs, results)
    is_busy = False
    for lane in range(WIDTH):
        if thread.lanes[lane].next == IDLE:
            if scalars.started == scalars.queued:
                _fill_queue(state, given, results)
            if scalars.started < scalars.queued:
                _start_frame(state, lane, given.llrs)
            else:
                _help(state, lane)
        is_busy |= thread.lanes[lane].next != IDLE
    return is_busy


@inner_kernel
def _help(state: _State, lane: int) -> None:
    thread = state.thread
    source = richest_lane(thread)
    if source >= 0:
        _move_to_root(state, lane, thread.node[source].scalars.frame)
        give_away(thread, source, thread, lane)
        backtrack(thread, lane)


@inner_kernel
def _decide_at_root(state: _State, lane: int, llr: FloatArray) -> None:
    """Here alone a frame may take another word. One that has none gets no tree."""
    thread = state.thread
    frame = thread.node[lane].scalars.frame
    target = thread.target[frame]
    try_rounding(thread, thread.node[lane], lane)
    if target.scalars.found or target.scalars.best == INFINITE:
        thread.lanes[lane].rounds += 1
        if thread.lanes[lane].rounds > state.scalars.wordless_rounds:
            state.place[frame] = _NONE
        elif target.scalars.found:
            _aim_at_word(state, lane, frame, llr, np.bool_(True))
    else:
        decide(thread, lane)


@inner_kernel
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
def _advance(state: _State, given: _Input, results: BlockResults) -> bool:
    """Do a slice of work, and return whether some is left. A frame's seconds count the rounds of its nodes."""
    thread = state.thread
    thread.scalars.work = 0
    while _fill_lanes(state, given, results):
        if thread.scalars.work >= SLICE_WORK:
            return True
        solve_nodes(thread)
        for lane in range(WIDTH):
            if thread.lanes[lane].next == SOLVE:
                _decide(state, lane, given.llrs, results)
    return False


def _llr_in_the_waterfall(code: Code) -> float:
    """Return about the mean |LLR| at which a code of this rate begins to work. It is a fit, for rates of 0.2 to 0.9."""
    redundancy = max(1, code.m - len(code.punctured)) / (code.n - len(code.punctured))
    return 0.6 - 4 * math.log(min(redundancy, 1))


class ManyFrames:
    """For one code."""

    def __init__(self, code: Code, parameters: ManyFramesParameters | None = None) -> None:
        parameters = parameters or (DENSE if is_dense(code) else SPARSE)
        is_short = code.m * code.n <= ENUMERATION.always_eliminated
        self._most_work = parameters.most_work_if_short if is_short else parameters.most_work
        self._parameters = parameters
        thread = new_thread_state(build_graph(code), frames=WIDTH)
        set_own_weights(thread.batch, thread.ascent, TYPICAL_WEIGHT)
        set_typical_weight(thread, TYPICAL_WEIGHT)
        self._node_work = parameters.rounds_per_node * thread.scalars["round_work"] / WIDTH
        scalars = record(_SCALARS)
        scalars["has_even_weight"] = all_one_check(code) is not None
        llr = _llr_in_the_waterfall(code)
        scalars["least_llr"] = parameters.least_llr * llr
        scalars["most_llr"] = max(parameters.most_llr * llr, parameters.usual_llr)
        scalars["sweeps"] = parameters.sweeps
        scalars["wordless_rounds"] = parameters.wordless_rounds
        queue, place = np.zeros((2, WIDTH), np.int64)
        syndromes = np.zeros((WIDTH, code.m), np.uint8)
        has_lane = np.zeros(WIDTH, np.uint8)
        self._state = pin(_State(scalars, thread, new_lane_words(code), queue, place, syndromes, has_lane))

    def prove(self, block: Block, budget: Budget) -> None:
        """Fill in the open frames that a small tree proves. `budget` has the limits of one frame."""
        work = min(self._most_work, self._parameters.time_share * 1e9 * budget.time_limit)
        scalars = self._state.scalars
        scalars["node_limit"] = min(work / self._node_work, budget.node_limit) + 1
        scalars["read"] = scalars["queued"] = scalars["started"] = 0
        self._state.place.fill(_NONE)
        given = _Input(block.llrs, block.syndromes, block.soft)
        while _advance(self._state, given, block.results):
            if budget.interrupted() or budget.elapsed() > budget.time_limit * len(block):
                return
