"""The cluster search in lanes: each grows a set of its own, and `cover` bounds them all at once.

A lane with nothing to do starts the next case, or takes a branch from the lane that has one nearest to the root. What
lies below a node does not depend on the lane, so shards can share out the nodes of one depth by a hash of their bits.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ldpc_bpc.core.arrays import IntArray, Record, WordArray, record
from ldpc_bpc.core.budget import SLICE_WORK
from ldpc_bpc.core.kernels.jit import inlined_kernel, inner_kernel, int64, kernel
from ldpc_bpc.core.kernels.reference import pin
from ldpc_bpc.core.kernels.simd import BYTE_LANES
from ldpc_bpc.core.parallel.shards import Shard, Slice, TreeTask
from ldpc_bpc.core.problem.problem import is_nontrivial
from ldpc_bpc.distance.clusters.cover import CLOSED, CODEWORD, FREE, NEW, CoverGraph, Sets, bound_sets, empty_sets
from ldpc_bpc.distance.clusters.dominance import Dominance

_WORK_PER_LANE = 30  # in a round
_WORK_PER_EDGE = 8
_SCALARS = np.dtype(
    [
        ("max_weight", "i8"),
        ("split", "i8"),  # the depth at which the shards part
        ("shard", "u8"),
        ("shards", "u8"),
        ("next_case", "i8"),
        ("found", "i8"),  # rows of `words`
        ("nodes", "i8"),
        ("rounds", "i8"),
    ]
)
_u = np.uint64  # see `Sparse.unsigned`
_LANES = _u(BYTE_LANES)


class _Walk(NamedTuple):
    scalars: Record
    graph: CoverGraph
    dominance: Dominance
    logicals: WordArray
    sets: Sets  # a lane of depth 0 is idle
    case: IntArray  # (lanes,)
    chosen: IntArray  # (lanes, max_weight)
    branches: IntArray  # (lanes, max_weight + 1, widest check + 1) the bits to try at each depth, the last one first
    untried: IntArray  # (lanes, max_weight + 1, 2) the range of those that are left
    room: IntArray  # (lanes, stabilisers) the cost that the set may still gain in each
    words: IntArray  # (lanes, max_weight + 1) the weight, and then the bits


@inlined_kernel
def _toggle(walk: _Walk, lane: np.uint64, bit: np.uint64, sign: int) -> None:
    """Add a bit to the lane's checks and stabilisers, or with the sign -1 take it back."""
    bits, odd = walk.graph.bits, walk.sets.odd
    for edge in range(bits.start[bit], bits.start[bit + _u(1)]):
        odd[bits.members[edge] * _LANES + lane] ^= 255
    own, room = walk.dominance.stabilisers_of, walk.room
    cost = sign * walk.dominance.cost[bit]
    for edge in range(own.start[bit], own.start[bit + _u(1)]):
        room[lane, own.members[edge]] -= cost


@inlined_kernel
def _exclude_dominated(walk: _Walk, lane: np.uint64, bit: np.uint64, depth: int) -> None:
    """Exclude what cannot follow this bit, which has brought the set to this depth."""
    rules, excluded_at = walk.dominance, walk.sets.excluded_at
    case = walk.case[lane]
    for edge in range(rules.conflicts.start[bit], rules.conflicts.start[bit + _u(1)]):
        if rules.conflict_after[edge] >= case:
            break
        place = rules.conflicts.members[edge] * _LANES + lane
        excluded_at[place] = excluded_at[place] if excluded_at[place] < depth else NEW
    for edge in range(rules.stabilisers_of.start[bit], rules.stabilisers_of.start[bit + _u(1)]):
        stabiliser = _u(rules.stabilisers_of.members[edge])
        room = walk.room[lane, stabiliser]
        if room < rules.greatest_cost[stabiliser]:
            for other in range(rules.stabilisers.start[stabiliser], rules.stabilisers.start[stabiliser + _u(1)]):
                place = rules.stabilisers.members[other] * _LANES + lane
                fits = rules.cost[rules.stabilisers.members[other]] <= room
                excluded_at[place] = excluded_at[place] if fits | (excluded_at[place] < depth) else NEW


@inlined_kernel
def _add(walk: _Walk, lane: np.uint64, depth: int, bit: np.uint64) -> None:
    """Go from `depth` to the child that has this bit. Its later siblings will not have it."""
    walk.sets.excluded_at[bit * _LANES + lane] = max(depth, 1)
    walk.chosen[lane, _u(depth)] = bit
    _toggle(walk, lane, bit, 1)
    _exclude_dominated(walk, lane, bit, depth + 1)
    walk.untried[lane, _u(depth + 1), 0] = walk.untried[lane, _u(depth + 1), 1] = 0
    walk.sets.depth[lane] = depth + 1
    walk.sets.left[lane] = walk.scalars.max_weight - depth - 1


@inner_kernel
def _is_in_shard(walk: _Walk, lane: np.uint64, depth: int, bit: np.uint64) -> bool:
    mixed = bit
    for earlier in walk.chosen[lane, :depth]:
        mixed = (mixed ^ mixed >> _u(29)) * _u(0x9E3779B97F4A7C15) + _u(earlier)
    return (mixed >> _u(24)) % walk.scalars.shards == walk.scalars.shard


@inner_kernel
def _move_on(walk: _Walk, lane: np.uint64) -> bool:
    """Go to the next node in depth-first order. Return whether there is one."""
    untried = walk.untried
    depth = int64(walk.sets.depth[lane])
    while depth:
        level = _u(depth)
        if untried[lane, level, 0] == untried[lane, level, 1]:
            depth -= 1
            _toggle(walk, lane, _u(walk.chosen[lane, _u(depth)]), -1)
            continue
        untried[lane, level, 1] -= 1
        bit = _u(walk.branches[lane, level, untried[lane, level, 1]])
        if depth != walk.scalars.split or _is_in_shard(walk, lane, depth, bit):
            _add(walk, lane, depth, bit)
            return True
        walk.sets.excluded_at[bit * _LANES + lane] = depth
    walk.sets.depth[lane] = 0
    return False


@inner_kernel
def _start_case(walk: _Walk, lane: np.uint64) -> bool:
    """Return whether the lane has a node."""
    rules, excluded_at = walk.dominance, walk.sets.excluded_at
    walk.case[lane] = case = walk.scalars.next_case
    walk.scalars.next_case += 1
    representative, second = _u(rules.starts[case, 0]), _u(rules.starts[case, 1])
    for bit in range(len(rules.orbit)):
        excluded_at[_u(bit) * _LANES + lane] = 1 if rules.orbit[bit] < rules.orbit[representative] else FREE
    _add(walk, lane, 0, representative)
    if second == representative:
        return True
    if walk.scalars.max_weight > 1 and excluded_at[second * _LANES + lane] == FREE:
        walk.branches[lane, 1, 0] = second
        walk.untried[lane, 1, 1] = 1
    return _move_on(walk, lane)


@inner_kernel
def _highest_branch(walk: _Walk) -> tuple[int, int]:
    """Return the lane and the depth of the untried branch that is nearest to the root, or the depth 0."""
    for depth in range(2, walk.scalars.max_weight):
        for lane in range(BYTE_LANES):
            if depth < walk.sets.depth[lane] and walk.untried[lane, depth, 0] < walk.untried[lane, depth, 1]:
                return lane, depth
    return 0, 0


@inner_kernel
def _take_branch(walk: _Walk, lane: np.uint64, giver: np.uint64, depth: int) -> bool:
    """Take over the branch that `giver` would try last at this depth. Return whether the lane has a node."""
    excluded_at = walk.sets.excluded_at
    for bit in range(len(walk.dominance.orbit)):
        since = excluded_at[_u(bit) * _LANES + giver]
        excluded_at[_u(bit) * _LANES + lane] = since if NEW < since <= depth else FREE
    for level in range(depth):
        walk.chosen[lane, level] = walk.chosen[giver, level]
        walk.untried[lane, level + 1, 0] = walk.untried[lane, level + 1, 1] = 0
        _toggle(walk, lane, _u(walk.chosen[lane, level]), 1)
    first, end = walk.untried[giver, depth, 0], walk.untried[giver, depth, 1]
    walk.untried[giver, depth, 0] += 1
    for sibling in walk.branches[giver, depth, first + 1 : end]:
        excluded_at[sibling * _LANES + lane] = depth
    walk.branches[lane, depth, 0] = walk.branches[giver, depth, first]
    walk.untried[lane, depth, 1] = 1
    walk.case[lane] = walk.case[giver]
    walk.sets.depth[lane] = depth
    return _move_on(walk, lane)


@inner_kernel
def _employ_idle_lanes(walk: _Walk) -> None:
    for number in range(BYTE_LANES):
        lane = _u(number)
        is_busy = walk.sets.depth[lane] > 0
        while not is_busy and walk.scalars.next_case < len(walk.dominance.starts):
            is_busy = _start_case(walk, lane)
        while not is_busy:
            giver, depth = _highest_branch(walk)
            if not depth:
                return
            is_busy = _take_branch(walk, lane, _u(giver), depth)


@inlined_kernel
def _open(walk: _Walk, lane: np.uint64) -> None:
    """Act on the bound of a lane's node. A lightest word holds no other codeword, so a codeword has no branches."""
    sets = walk.sets
    depth = _u(sets.depth[lane])
    score = sets.choice[lane]
    if score == CODEWORD:
        if is_nontrivial(walk.logicals, walk.chosen[lane, :depth]):
            word = walk.words[walk.scalars.found]
            walk.scalars.found += 1
            word[0] = depth
            for place in range(int64(depth)):
                word[place + 1] = walk.chosen[lane, place]
    elif score != CLOSED and sets.left[lane]:
        checks, branches, excluded_at = walk.graph.checks, walk.branches, sets.excluded_at
        check = _u(sets.choice[_LANES + lane]) | _u(sets.choice[_u(2) * _LANES + lane]) << _u(8)
        count = _u(0)
        for edge in range(checks.start[check], checks.start[check + _u(1)]):
            branches[lane, depth, count] = checks.members[edge]
            count += _u(excluded_at[checks.members[edge] * _LANES + lane] == FREE)
        walk.untried[lane, depth, 1] = count


@kernel
def _advance(walk: _Walk, rounds: int) -> bool:
    """Bound a node in each lane, this many times or until a word is found. Return whether the search is complete."""
    scalars = walk.scalars
    scalars.found = scalars.nodes = scalars.rounds = 0
    while scalars.rounds < rounds and not scalars.found:
        _employ_idle_lanes(walk)
        busy = 0
        for depth in walk.sets.depth:
            busy += depth > 0
        if not busy:
            return True
        bound_sets(walk.graph, walk.sets)
        scalars.rounds += 1
        scalars.nodes += busy
        for number in range(BYTE_LANES):
            lane = _u(number)
            if walk.sets.depth[lane]:
                _open(walk, lane)
                _move_on(walk, lane)
    return False


@dataclass(frozen=True)
class LanePass(TreeTask):
    """Finds a nontrivial word of at most `max_weight`, or with `lists_all` an image of each lightest one."""

    graph: CoverGraph
    dominance: Dominance
    logicals: WordArray
    max_weight: int
    lists_all: bool = False

    @property
    def height(self) -> int:
        return self.max_weight

    @property
    def round_work(self) -> int:
        return _WORK_PER_LANE * BYTE_LANES + _WORK_PER_EDGE * len(self.graph.checks.members)

    def _new_walk(self, shard: Shard) -> _Walk:
        checks = self.graph.checks
        levels = (BYTE_LANES, self.max_weight + 1)
        scalars = record(_SCALARS)
        scalars["max_weight"] = self.max_weight
        scalars["split"] = self.split
        scalars["shard"], scalars["shards"] = shard
        return _Walk(
            scalars=scalars,
            graph=self.graph,
            dominance=self.dominance,
            logicals=self.logicals,
            sets=empty_sets(len(checks.start) - 1, len(self.dominance.orbit)),
            case=np.zeros(BYTE_LANES, np.int64),
            chosen=np.zeros(levels, np.uint32),
            branches=np.empty((*levels, checks.degrees().max(initial=0) + 1), np.uint32),
            untried=np.zeros((*levels, 2), np.uint32),
            room=np.tile(self.dominance.half, (BYTE_LANES, 1)),
            words=np.zeros(levels, np.int64),
        )

    def __call__(self, shard: Shard) -> Iterator[Slice]:
        walk = pin(self._new_walk(shard))
        scalars = walk.scalars
        is_over = False
        while not is_over:
            is_over = _advance(walk, 1 + SLICE_WORK // self.round_work)
            words = tuple(row[1 : 1 + row[0]].copy() for row in walk.words[: scalars["found"]])
            yield Slice(int(scalars["rounds"]) * self.round_work, int(scalars["nodes"]), words)
            is_over |= bool(words) and not self.lists_all
