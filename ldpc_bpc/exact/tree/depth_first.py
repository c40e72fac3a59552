"""Branch and bound on the LP's bound, 32 nodes at a time, as compiled kernels.

A pass proves that no solution costs less than a target. Each lane searches depth-first, and a lane that runs out of
nodes takes one from another. All state is in arrays, so `advance` can stop after a slice of work and go on later.
"""

from ldpc_bpc.certificates.format import BRANCH, CUTS, FIXED
from ldpc_bpc.core.kernels.jit import entry_kernel, inner_kernel, int64
from ldpc_bpc.core.kernels.lanes import WIDTH
from ldpc_bpc.core.kernels.reference import dereference
from ldpc_bpc.exact.relaxation.ascent import ascend
from ldpc_bpc.exact.relaxation.batch import cut_bounds
from ldpc_bpc.exact.relaxation.lagrangian import INFINITE
from ldpc_bpc.exact.relaxation.node import Node, fix, log_step, propagate
from ldpc_bpc.exact.relaxation.snapshots import copy, to_lanes, to_rows
from ldpc_bpc.exact.relaxation.target import shortfall, try_guess
from ldpc_bpc.exact.tree.branching_score import choose
from ldpc_bpc.exact.tree.scales import SCALES, costliest_bit_in_use, follow_multipliers, set_shift
from ldpc_bpc.exact.tree.thread_state import BACKTRACK, IDLE, SOLVE, START, TREE, ThreadState, go_up, update_batch

_WORK_PER_ROUND = 2000
_WORK_PER_EDGE = 30  # of one round


@inner_kernel
def _arrive(thread: ThreadState, node: Node, lane: int) -> None:
    """Start on a node, and close it at once if its fixed bits cost enough."""
    state = thread.lanes[lane]
    state.next = SOLVE
    state.rounds = state.rescalings = 0
    if node.scalars.fixed == len(node.value):
        try_guess(thread.graph, node, thread.target)
    if shortfall(thread.target, node.scalars.fixed_cost) <= 0:
        state.next = BACKTRACK
        thread.scalars.least = min(thread.scalars.least, node.scalars.fixed_cost)
        log_step(node, int64(FIXED), int64(0))


@inner_kernel
def _go_down(thread: ThreadState, node: Node, lane: int, bit: int, value: int) -> None:
    first = node.scalars.fixed
    fix(thread.graph, node, bit, value)
    consistent = propagate(thread.graph, node, first)
    update_batch(thread.graph, thread.batch, node, lane, first, node.scalars.fixed)
    thread.scalars.nodes += 1
    thread.lanes[lane].next = BACKTRACK
    if consistent:
        _arrive(thread, node, lane)


@inner_kernel
def _backtrack(thread: ThreadState, lane: int, node_limit: int) -> None:
    """Move a lane on to its next open node, unless the node limit or a full log stops it."""
    state = thread.lanes[lane]
    node = thread.node[lane]
    while state.next == BACKTRACK and state.depth > state.floor:
        if thread.scalars.nodes >= node_limit or node.scalars.logged > thread.scalars.log_room:
            return
        state.depth -= 1
        branch = thread.stacks[lane, state.depth]
        go_up(thread.graph, thread.batch, node, lane, branch.fixed)
        _go_down(thread, node, lane, branch.bit, int64(0))
        if state.next == SOLVE and state.depth < thread.snapshots.shape[1]:
            copy(thread.snapshots[lane, state.depth], thread.warm.by_lane[lane])
            set_shift(thread.batch, thread.ascent, lane, branch.shift)
    if state.next == BACKTRACK:
        state.next = IDLE


@inner_kernel
def _richest_lane(thread: ThreadState) -> int:
    """Return the lane whose shallowest open node has the least bound, and so likely the largest subtree, or -1."""
    richest = -1
    least = INFINITE
    for lane in range(WIDTH):
        state = thread.lanes[lane]
        if state.depth > state.floor and thread.stacks[lane, state.floor].bound < least:
            richest = lane
            least = thread.stacks[lane, state.floor].bound
    return richest


@inner_kernel
def _give_away(giver: ThreadState, source: int, taker: ThreadState, lane: int) -> None:
    """Move the shallowest open node of the giver's lane `source` to an idle lane."""
    graph = taker.graph
    level = giver.lanes[source].floor
    path = giver.node[source]
    node = taker.node[lane]
    branch = giver.stacks[source, level]
    go_up(graph, taker.batch, node, lane, taker.scalars.root_fixed)
    for place in range(taker.scalars.root_fixed, branch.fixed):
        fix(graph, node, int64(path.trail[place]), int64(path.value[path.trail[place]]))
    update_batch(graph, taker.batch, node, lane, taker.scalars.root_fixed, branch.fixed)
    kept = level < giver.snapshots.shape[1]
    copy(giver.snapshots[source, level] if kept else giver.warm.by_lane[source], taker.snapshots[lane, 0])
    state = taker.lanes[lane]
    taker.stacks[lane, 0] = branch
    state.next = BACKTRACK
    state.floor = 0
    state.depth = 1
    giver.lanes[source].floor += 1


@entry_kernel
def steal_node(giver: ThreadState, taker: ThreadState) -> int:
    """Give one open node to an idle thread's first lane. Return the lane that it came from, or -1 if there is none."""
    source = _richest_lane(giver)
    if source >= 0:
        _give_away(giver, source, taker, int64(0))
    return source


@inner_kernel
def _fill_lanes(thread: ThreadState, node_limit: int) -> bool:
    """Find a node for as many lanes as can have one. Return whether a round may follow."""
    scalars = thread.scalars
    busy = False
    for lane in range(WIDTH):
        _backtrack(thread, lane, node_limit)
    for lane in range(WIDTH):
        node = thread.node[lane]
        source = _richest_lane(thread) if thread.lanes[lane].next == IDLE else -1
        if source >= 0:
            if scalars.moves == len(thread.moves):
                return False
            move = thread.moves[scalars.moves]
            move[0] = source
            move[1] = lane
            move[2] = node.scalars.logged
            scalars.moves += node.scalars.recording
            _give_away(thread, source, thread, lane)
            _backtrack(thread, lane, node_limit)
        if node.scalars.logged > scalars.log_room:
            return False
        busy |= thread.lanes[lane].next == SOLVE
    return busy and scalars.nodes < node_limit


@inner_kernel
def _try_rounding(thread: ThreadState, node: Node, lane: int) -> None:
    if thread.choice.decided[lane] > TREE.roundable * thread.ascent.scalars.half:
        for bit in range(len(node.value)):
            thread.target.guess[bit] = thread.ascent.unclipped[bit * WIDTH + lane] < 0
        try_guess(thread.graph, node, thread.target)


@inner_kernel
def _prune(thread: ThreadState, node: Node, lane: int, bound: int) -> None:
    batch = thread.batch
    thread.lanes[lane].next = BACKTRACK
    thread.scalars.least = min(thread.scalars.least, bound)
    if node.scalars.recording:
        log_step(node, int64(CUTS), batch.shift[lane])
        start = node.scalars.logged
        node.scalars.logged += (len(batch.multiplier) + len(batch.sets)) // WIDTH
        copy(thread.warm.by_lane[lane], node.log[start : node.scalars.logged])


@inner_kernel
def _branch(thread: ThreadState, node: Node, lane: int, bit: int) -> None:
    """Leave the child with the bit at 0 open, and go on to the other."""
    state = thread.lanes[lane]
    branch = thread.stacks[lane, state.depth]
    branch.bit = bit
    branch.fixed = node.scalars.fixed
    branch.bound = state.bound
    branch.shift = thread.batch.shift[lane]
    if state.depth < thread.snapshots.shape[1]:
        copy(thread.warm.by_lane[lane], thread.snapshots[lane, state.depth])
    state.depth += 1
    log_step(node, int64(BRANCH), bit)
    _go_down(thread, node, lane, bit, int64(1))


@inner_kernel
def _decide(thread: ThreadState, lane: int, node_limit: int) -> None:
    """After a round, prune a lane's node, or leave it for another round if that may prune it, or branch."""
    batch = thread.batch
    ascent = thread.ascent
    state = thread.lanes[lane]
    node = thread.node[lane]
    bound = node.scalars.fixed_cost + batch.bound[lane]
    if shortfall(thread.target, bound) > 0:
        _try_rounding(thread, node, lane)
    short = shortfall(thread.target, bound)
    if short <= 0:
        _prune(thread, node, lane, bound)
        return
    if state.rescalings < SCALES.max_rescalings and follow_multipliers(batch, ascent, thread.warm, lane):
        state.rescalings += 1
        return
    short_in_units = short >> batch.shift[lane]
    hopeful = short_in_units < thread.scalars.near and (state.rounds == 0 or short <= bound - state.bound)
    state.rounds += 1
    state.bound = bound
    if (hopeful and state.rounds < TREE.max_rounds) or thread.scalars.nodes >= node_limit:
        return
    # A gap that is small on a coarse scale needs a finer one, and the node gets that once its costly bits are fixed.
    nearly_closed = short_in_units < SCALES.small_gap * ascent.scalars.half
    costly = costliest_bit_in_use(batch, ascent, node.value, lane) if nearly_closed else -1
    _branch(thread, node, lane, costly if costly >= 0 else int64(thread.choice.bit[lane]))


@entry_kernel
def advance(thread: ThreadState, work: int, node_limit: int) -> None:
    """Search until the thread's counts reach this work or this many nodes, or the pass ends, or a log is full."""
    checks = dereference(thread.graph.checks)
    batch = dereference(thread.batch)
    ascent = dereference(thread.ascent)
    warm = dereference(thread.warm)
    if thread.lanes[0].next == START:
        go_up(thread.graph, thread.batch, thread.node[0], int64(0), thread.scalars.root_fixed)
        copy(thread.root_snapshot, thread.warm.by_lane[0])
        set_shift(thread.batch, thread.ascent, int64(0), thread.scalars.root_shift)
        _arrive(thread, thread.node[0], int64(0))
    while _fill_lanes(thread, node_limit) and thread.scalars.work < work:
        to_rows(warm)
        ascend(checks, batch, ascent, int64(TREE.sweeps))
        cut_bounds(checks, batch)
        to_lanes(warm)
        choose(checks, dereference(thread.graph.bits), batch, ascent, dereference(thread.choice))
        thread.scalars.work += _WORK_PER_EDGE * (len(checks.members) + len(batch.cost)) + _WORK_PER_ROUND
        for lane in range(WIDTH):
            if thread.lanes[lane].next == SOLVE:
                _decide(thread, lane, node_limit)
