"""Branch and bound on the LP's bound, 32 nodes at a time, as compiled kernels.

A pass proves that no solution costs less than a target. Each lane searches depth-first, and a lane that runs out of
nodes takes one from another. All state is in arrays, so `advance` can stop after a slice of work and go on later.

A node is so cheap that strong branching, pseudo-costs, reduced-cost fixing and redundant checks would each cost more
time than they save in nodes.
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


@inner_kernel
def _close(thread: ThreadState, node: Node, lane: int, bound: int) -> None:
    frame = thread.frames[node.scalars.frame]
    frame.least = min(frame.least, bound)
    thread.lanes[lane].next = BACKTRACK


@inner_kernel
def is_out_of_nodes(thread: ThreadState, frame: int) -> bool:
    return bool(thread.frames[frame].nodes >= thread.frames[frame].node_limit)


@inner_kernel
def arrive(thread: ThreadState, node: Node, lane: int) -> None:
    """Start on a node, and close it at once if its fixed bits cost enough."""
    state = thread.lanes[lane]
    state.next = SOLVE
    state.rounds = state.rescalings = 0
    target = thread.target[node.scalars.frame]
    if node.scalars.fixed == len(node.value):
        try_guess(thread.graph, node, target)
    if shortfall(target, node.scalars.fixed_cost) <= 0:
        _close(thread, node, lane, node.scalars.fixed_cost)
        log_step(node, int64(FIXED), int64(0))


@inner_kernel
def _go_down(thread: ThreadState, node: Node, lane: int, bit: int, value: int) -> None:
    first = node.scalars.fixed
    fix(thread.graph, node, bit, value)
    consistent = propagate(thread.graph, node, first)
    update_batch(thread.graph, thread.batch, node, lane, first, node.scalars.fixed)
    thread.frames[node.scalars.frame].nodes += 1
    thread.lanes[lane].next = BACKTRACK
    if consistent:
        arrive(thread, node, lane)


@inner_kernel
def backtrack(thread: ThreadState, lane: int) -> None:
    """Move a lane on to its next open node, unless the node limit or a full log stops it."""
    state = thread.lanes[lane]
    node = thread.node[lane]
    while state.next == BACKTRACK and state.depth > state.floor:
        if is_out_of_nodes(thread, node.scalars.frame) or node.scalars.logged > thread.scalars.log_room:
            return
        state.depth -= 1
        branch = thread.stacks[lane, state.depth]
        go_up(thread.graph, thread.batch, node, lane, branch.fixed)
        _go_down(thread, node, lane, branch.bit, int64(0))
        if state.next == SOLVE and state.depth < thread.snapshots.shape[0]:
            copy(thread.snapshots[state.depth, lane], thread.warm.by_lane[lane])
            set_shift(thread.batch, lane, branch.shift)
    if state.next == BACKTRACK:
        state.next = IDLE


@inner_kernel
def richest_lane(thread: ThreadState) -> int:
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
def give_away(giver: ThreadState, source: int, taker: ThreadState, lane: int) -> None:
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
    kept = level < giver.snapshots.shape[0]
    copy(giver.snapshots[level, source] if kept else giver.warm.by_lane[source], taker.snapshots[0, lane])
    state = taker.lanes[lane]
    taker.stacks[lane, 0] = branch
    state.next = BACKTRACK
    state.floor = 0
    state.depth = 1
    giver.lanes[source].floor += 1


@entry_kernel
def steal_node(giver: ThreadState, taker: ThreadState) -> int:
    """Give one open node to an idle thread's first lane. Return the lane that it came from, or -1 if there is none."""
    source = richest_lane(giver)
    if source >= 0:
        give_away(giver, source, taker, int64(0))
    return source


@inner_kernel
def _fill_lanes(thread: ThreadState) -> bool:
    """Find a node for as many lanes as can have one. Return whether a round may follow."""
    scalars = thread.scalars
    busy = False
    for lane in range(WIDTH):
        backtrack(thread, lane)
    for lane in range(WIDTH):
        node = thread.node[lane]
        source = richest_lane(thread) if thread.lanes[lane].next == IDLE else -1
        if source >= 0:
            if scalars.moves == len(thread.moves):
                return False
            move = thread.moves[scalars.moves]
            move[0] = source
            move[1] = lane
            move[2] = node.scalars.logged
            scalars.moves += node.scalars.recording
            give_away(thread, source, thread, lane)
            backtrack(thread, lane)
        if node.scalars.logged > scalars.log_room:
            return False
        busy |= thread.lanes[lane].next == SOLVE
    return busy and not is_out_of_nodes(thread, int64(0))


@inner_kernel
def try_rounding(thread: ThreadState, node: Node, lane: int) -> None:
    target = thread.target[node.scalars.frame]
    cost = node.scalars.fixed_cost + (thread.choice.rounded[lane] << thread.batch.shift[lane])
    if cost < target.scalars.best and thread.choice.decided[lane] > TREE.roundable * thread.ascent.scalars.half:
        for bit in range(len(node.value)):
            target.guess[bit] = thread.ascent.unclipped[bit * WIDTH + lane] < 0
        try_guess(thread.graph, node, target)


@inner_kernel
def _prune(thread: ThreadState, node: Node, lane: int, bound: int) -> None:
    batch = thread.batch
    _close(thread, node, lane, bound)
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
    if state.depth < thread.snapshots.shape[0]:
        copy(thread.warm.by_lane[lane], thread.snapshots[state.depth, lane])
    state.depth += 1
    log_step(node, int64(BRANCH), bit)
    _go_down(thread, node, lane, bit, int64(1))


@inner_kernel
def decide(thread: ThreadState, lane: int) -> None:
    """After a round, prune a lane's node, or leave it for another round if that may prune it, or branch."""
    batch = thread.batch
    ascent = thread.ascent
    state = thread.lanes[lane]
    node = thread.node[lane]
    target = thread.target[node.scalars.frame]
    bound = node.scalars.fixed_cost + batch.bound[lane]
    if shortfall(target, bound) > 0:
        try_rounding(thread, node, lane)
    short = shortfall(target, bound)
    if short <= 0:
        _prune(thread, node, lane, bound)
        return
    if state.rescalings < SCALES.max_rescalings and follow_multipliers(batch, ascent, thread.warm, lane):
        state.rescalings += 1
        return
    short_in_units = short >> batch.shift[lane]
    hopeful = short <= bound - state.bound if state.rounds else short_in_units < thread.scalars.near
    state.rounds += 1
    state.bound = bound
    if (hopeful and state.rounds < TREE.max_rounds) or is_out_of_nodes(thread, node.scalars.frame):
        return
    # A gap that is small on a coarse scale needs a finer one, and the node gets that once its costly bits are fixed.
    nearly_closed = short_in_units < SCALES.small_gap * ascent.scalars.half
    costly = costliest_bit_in_use(batch, ascent, node.value, lane) if nearly_closed else -1
    _branch(thread, node, lane, costly if costly >= 0 else int64(thread.choice.bit[lane]))


@inner_kernel
def solve_nodes(thread: ThreadState) -> None:
    """Give every lane's node a round of the ascent, and find its bound and the bit to branch on."""
    checks = dereference(thread.graph.checks)
    batch = dereference(thread.batch)
    ascent = dereference(thread.ascent)
    warm = dereference(thread.warm)
    to_rows(warm)
    ascend(checks, batch, ascent, int64(TREE.sweeps))
    cut_bounds(checks, batch)
    to_lanes(warm)
    choose(checks, dereference(thread.graph.bits), batch, ascent, dereference(thread.choice))
    thread.scalars.work += thread.scalars.round_work


@entry_kernel
def advance(thread: ThreadState, work: int) -> None:
    """Search until the thread has done this work, or the nodes run out, or the pass ends, or a log is full."""
    if thread.lanes[0].next == START:
        go_up(thread.graph, thread.batch, thread.node[0], int64(0), thread.scalars.root_fixed)
        copy(thread.root_snapshot, thread.warm.by_lane[0])
        set_shift(thread.batch, int64(0), thread.scalars.root_shift)
        arrive(thread, thread.node[0], int64(0))
    while _fill_lanes(thread) and thread.scalars.work < work:
        solve_nodes(thread)
        for lane in range(WIDTH):
            if thread.lanes[lane].next == SOLVE:
                decide(thread, lane)
