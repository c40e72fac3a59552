"""Branch and bound on the LP's bound, 32 nodes at a time, as compiled kernels.

A pass proves that no solution costs less than a target. Each lane searches depth-first, and a lane that runs out of
nodes takes one from another. All state is in arrays, so `advance` can stop after a slice of work and go on later.
"""

from ldpc_bpc.certificates.format import BRANCH, CUTS, FIXED
from ldpc_bpc.compiled.jit import entry_kernel, inner_kernel, int64
from ldpc_bpc.compiled.reference import dereference
from ldpc_bpc.relaxation.ascent import ascend
from ldpc_bpc.relaxation.batch import WIDTH, cut_bounds
from ldpc_bpc.relaxation.bound import INFINITE
from ldpc_bpc.search.branching import choose
from ldpc_bpc.search.goal import try_guess
from ldpc_bpc.search.node import Node, fix, log_step, propagate
from ldpc_bpc.search.snapshots import read_lane, restore, save
from ldpc_bpc.search.worker import BACKTRACK, IDLE, SOLVE, START, Worker, go_up, show

_SWEEPS = 5  # in one round
_MAX_ROUNDS = 10  # at one node
_WORK_PER_EDGE = 40  # of one round
_ROUNDABLE = 0.4  # try rounding once every bit is this far from the middle, as a share of the way


@inner_kernel
def _arrive(worker: Worker, node: Node, lane: int) -> None:
    """Start on a node, and close it at once if its fixed bits cost enough."""
    state = worker.lanes[lane]
    state.next, state.rounds = SOLVE, 0
    if node.at.fixed == len(node.value):
        try_guess(worker.graph, node, worker.goal)
    if node.at.fixed_cost >= worker.goal.at.wanted:
        state.next, worker.at.least = BACKTRACK, min(worker.at.least, node.at.fixed_cost)
        log_step(node, int64(FIXED), int64(0))


@inner_kernel
def _go_down(worker: Worker, node: Node, lane: int, bit: int, value: int) -> None:
    first = node.at.fixed
    fix(worker.graph, node, bit, value)
    consistent = propagate(worker.graph, node, first)
    show(worker.graph, worker.batch, node, lane, first, node.at.fixed)
    worker.at.nodes += 1
    worker.lanes[lane].next = BACKTRACK
    if consistent:
        _arrive(worker, node, lane)


@inner_kernel
def _backtrack(worker: Worker, lane: int, node_limit: int) -> None:
    """Move a lane on to its next open node, unless the node limit or a full log stops it."""
    state, node = worker.lanes[lane], worker.node[lane]
    while state.next == BACKTRACK and state.depth > state.floor:
        if worker.at.nodes >= node_limit or node.at.logged > worker.at.log_room:
            return
        state.depth -= 1
        branch = worker.stacks[lane, state.depth]
        go_up(worker.graph, worker.batch, node, lane, branch.fixed)
        _go_down(worker, node, lane, branch.bit, int64(0))
        if state.next == SOLVE and state.depth < worker.snapshots.shape[1]:
            restore(worker.batch, worker.ascent, lane, worker.snapshots[lane, state.depth])
    if state.next == BACKTRACK:
        state.next = IDLE


@inner_kernel
def _richest_lane(worker: Worker) -> int:
    """Return the lane whose shallowest open node has the least bound, and so likely the largest subtree, or -1."""
    richest, least = -1, INFINITE
    for lane in range(WIDTH):
        state = worker.lanes[lane]
        if state.depth > state.floor and worker.stacks[lane, state.floor].bound < least:
            richest, least = lane, worker.stacks[lane, state.floor].bound
    return richest


@inner_kernel
def _give_away(giver: Worker, source: int, taker: Worker, lane: int) -> None:
    """Move the shallowest open node of the giver's lane `source` to an idle lane."""
    graph, level = taker.graph, giver.lanes[source].floor
    path, node, branch = giver.node[source], taker.node[lane], giver.stacks[source, level]
    go_up(graph, taker.batch, node, lane, taker.at.root_fixed)
    for place in range(taker.at.root_fixed, branch.fixed):
        fix(graph, node, int64(path.trail[place]), int64(path.value[path.trail[place]]))
    show(graph, taker.batch, node, lane, taker.at.root_fixed, branch.fixed)
    snapshot = taker.snapshots[lane, 0]
    if level < giver.snapshots.shape[1]:
        for row in range(len(snapshot)):
            snapshot[row] = giver.snapshots[source, level, row]
    else:
        save(giver.batch, giver.ascent, source, snapshot)
    state, taker.stacks[lane, 0] = taker.lanes[lane], branch
    state.next, state.floor, state.depth = BACKTRACK, 0, 1
    giver.lanes[source].floor += 1


@entry_kernel
def share(giver: Worker, taker: Worker) -> int:
    """Give one open node to an idle worker's first lane. Return the lane that it came from, or -1 if there is none."""
    source = _richest_lane(giver)
    if source >= 0:
        _give_away(giver, source, taker, int64(0))
    return source


@inner_kernel
def _fill_lanes(worker: Worker, node_limit: int) -> bool:
    """Find a node for as many lanes as can have one. Return whether a round may follow."""
    at, busy = worker.at, False
    for lane in range(WIDTH):
        _backtrack(worker, lane, node_limit)
    for lane in range(WIDTH):
        node = worker.node[lane]
        source = _richest_lane(worker) if worker.lanes[lane].next == IDLE else -1
        if source >= 0:
            if at.moves == len(worker.moves):
                return False
            move = worker.moves[at.moves]
            move[0], move[1], move[2], at.moves = source, lane, node.at.logged, at.moves + node.at.recording
            _give_away(worker, source, worker, lane)
            _backtrack(worker, lane, node_limit)
        if node.at.logged > at.log_room:
            return False
        busy |= worker.lanes[lane].next == SOLVE
    return busy and at.nodes < node_limit


@inner_kernel
def _decide(worker: Worker, lane: int, node_limit: int) -> None:
    """After a round, close a lane's node, or leave it for another round if that may close it, or branch."""
    at, batch, ascent = worker.at, worker.batch, worker.ascent
    state, node = worker.lanes[lane], worker.node[lane]
    bound = node.at.fixed_cost + batch.bound[lane]
    if bound < worker.goal.at.wanted and worker.choice.decided[lane] > _ROUNDABLE * ascent.at.half:
        for bit in range(len(node.value)):
            worker.goal.guess[bit] = ascent.lean[bit * WIDTH + lane] < 0
        try_guess(worker.graph, node, worker.goal)
    short = worker.goal.at.wanted - bound
    if short <= 0:
        state.next, at.least = BACKTRACK, min(at.least, bound)
        if node.at.recording:
            log_step(node, int64(CUTS), batch.at.shift)
            for rows in batch.strength, batch.sets:
                node.at.logged = read_lane(rows, lane, node.log, node.at.logged)
        return
    hopeful = short < at.near and (state.rounds == 0 or short <= bound - state.bound)
    state.rounds, state.bound = state.rounds + 1, bound
    if (hopeful and state.rounds < _MAX_ROUNDS) or at.nodes >= node_limit:
        return
    branch = worker.stacks[lane, state.depth]
    branch.bit, branch.fixed, branch.bound = worker.choice.bit[lane], node.at.fixed, bound
    if state.depth < worker.snapshots.shape[1]:
        save(worker.batch, worker.ascent, lane, worker.snapshots[lane, state.depth])
    state.depth += 1
    log_step(node, int64(BRANCH), branch.bit)
    _go_down(worker, node, lane, branch.bit, int64(1))


@entry_kernel
def advance(worker: Worker, work: int, node_limit: int) -> None:
    """Search on for about this much work. Stop early at the end of the pass, the node limit, or a full log."""
    checks, batch, ascent = dereference(worker.graph.checks), dereference(worker.batch), dereference(worker.ascent)
    last_work = worker.at.work + work
    if worker.lanes[0].next == START:
        go_up(worker.graph, worker.batch, worker.node[0], int64(0), worker.at.root_fixed)
        restore(worker.batch, worker.ascent, int64(0), worker.root_snapshot)
        _arrive(worker, worker.node[0], int64(0))
    while _fill_lanes(worker, node_limit) and worker.at.work < last_work:
        ascend(checks, batch, ascent, int64(_SWEEPS))
        cut_bounds(checks, batch)
        choose(checks, batch, ascent, dereference(worker.choice))
        worker.at.work += _WORK_PER_EDGE * (len(checks.members) + len(batch.cost)) + 2000
        for lane in range(WIDTH):
            if worker.lanes[lane].next == SOLVE:
                _decide(worker, lane, node_limit)
