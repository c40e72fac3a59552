"""Checks a proof by clusters with all its rules. Each lane of a vector makes calls of `grow` of its own."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ldpc_bpc.certificates.check.distance.exclusions import Exclusions
from ldpc_bpc.certificates.check.distance.lane_bound import (
    IN_F,
    JUST_REMOVED,
    NO_VIOLATED_CHECK,
    Lanes,
    Tanner,
    apply_prices,
    new_lanes,
)
from ldpc_bpc.core.arrays import IntArray, Record, WordArray, record
from ldpc_bpc.core.kernels.jit import inlined_kernel, inner_kernel, int64, kernel
from ldpc_bpc.core.kernels.reference import pin
from ldpc_bpc.core.kernels.simd import BYTE_LANES
from ldpc_bpc.core.parallel.shards import Shard, Slice, TreeTask

MAX_WEIGHT = 250  # sizes are bytes
_EDGES_PER_SLICE = 400_000
_COUNTERS = np.dtype([(name, "i8") for name in ("W", "split", "shard", "shards", "roots", "words", "calls")])
_CALL = np.dtype([("bit", "u4"), ("next", "u4"), ("end", "u4")])
_u = np.uint64
_STRIDE = _u(BYTE_LANES)


class _State(NamedTuple):
    counters: Record
    tanner: Tanner
    exclusions: Exclusions
    logicals: WordArray
    lanes: Lanes
    root: IntArray  # (lanes,)
    calls: np.ndarray  # (lanes, W + 1) of _CALL, by |S|: the bit that was added, and the range of `branches` to come
    branches: IntArray  # (lanes, W + 1, widest check + 1)
    held: IntArray  # (lanes, counted stabilisers) the value that S has in each
    words: IntArray  # (lanes, W) nontrivial words, filled up with -1


@inlined_kernel
def _count_in(state: _State, lane: np.uint64, bit: np.uint64, times: int) -> None:
    """Put a bit into S, or with -1 take it out."""
    violated, held = state.lanes.violated, state.held
    for checks in state.tanner.apart, state.tanner.overlapping:
        for edge in range(checks.start[bit], checks.start[bit + _u(1)]):
            violated[_STRIDE * checks.members[edge] + lane] ^= 255
    stabilisers = state.exclusions.counted_by_bit
    for edge in range(stabilisers.start[bit], stabilisers.start[bit + _u(1)]):
        held[lane, stabilisers.members[edge]] += times * state.exclusions.value[bit]


@inlined_kernel
def _call(state: _State, lane: np.uint64, size: int, bit: np.uint64) -> None:
    """Begin grow(S + bit), for S of this size. A bit that was removed at a greater size is in F again."""
    rules, removed_at = state.exclusions, state.lanes.removed_at
    call = state.calls[lane, _u(size + 1)]
    call.bit = bit
    call.next = call.end = 0
    state.lanes.size[lane] = size + 1
    state.lanes.room[lane] = state.counters.W - size - 1
    _count_in(state, lane, bit, 1)
    edge = _u(rules.partners.start[bit])
    while edge < rules.partners.start[bit + _u(1)] and rules.from_root[edge] <= state.root[lane]:
        place = _STRIDE * rules.partners.members[edge] + lane
        removed_at[place] = JUST_REMOVED if removed_at[place] > size else removed_at[place]
        edge += _u(1)
    for own in range(rules.counted_by_bit.start[bit], rules.counted_by_bit.start[bit + _u(1)]):
        stabiliser = _u(rules.counted_by_bit.members[own])
        spare = rules.allowance[stabiliser] - state.held[lane, stabiliser]
        if rules.top_value[stabiliser] > spare:
            for member in range(rules.counted.start[stabiliser], rules.counted.start[stabiliser + _u(1)]):
                other = rules.counted.members[member]
                goes = (rules.value[other] > spare) & (removed_at[_STRIDE * other + lane] > size)
                removed_at[_STRIDE * other + lane] = JUST_REMOVED if goes else removed_at[_STRIDE * other + lane]


@inner_kernel
def _shard_of(state: _State, lane: np.uint64, size: int, bit: np.uint64) -> int:
    """Any function of the call would do."""
    digest = bit
    for call in state.calls[lane, 1 : size + 1]:
        digest = (digest * _u(0xD1342543DE82EF95) ^ digest >> _u(31)) + _u(call.bit)
    return int64(digest >> _u(20)) % state.counters.shards


@inner_kernel
def _next_call(state: _State, lane: np.uint64) -> None:
    """Return from the calls that are through, and begin the next. If there is none, the lane's S ends up empty."""
    size = int64(state.lanes.size[lane])
    while size > 0:
        call = state.calls[lane, _u(size)]
        if call.next < call.end:
            bit = _u(state.branches[lane, _u(size), call.next])
            call.next += 1
            state.lanes.removed_at[_STRIDE * bit + lane] = size
            if size != state.counters.split or _shard_of(state, lane, size, bit) == state.counters.shard:
                _call(state, lane, size, bit)
                return
        else:
            _count_in(state, lane, _u(call.bit), -1)
            size -= 1
    state.lanes.size[lane] = 0


@inner_kernel
def _begin_root(state: _State, lane: np.uint64, root: int) -> None:
    orbit, removed_at = state.exclusions.orbit, state.lanes.removed_at
    head, second = state.exclusions.roots[root, 0], state.exclusions.roots[root, 1]
    for bit in range(len(orbit)):
        removed_at[_STRIDE * _u(bit) + lane] = IN_F if orbit[bit] >= orbit[head] else JUST_REMOVED
    removed_at[_STRIDE * _u(head) + lane] = JUST_REMOVED
    state.root[lane] = root
    _call(state, lane, 0, _u(head))
    if second != head:
        state.branches[lane, 1, 0] = second
        state.calls[lane, 1].end = state.counters.W > 1 and removed_at[_STRIDE * _u(second) + lane] == IN_F
        _next_call(state, lane)


@inner_kernel
def _hand_over(state: _State, busy: np.uint64, size: int, idle: np.uint64) -> None:
    """Give the last branch of a call to an idle lane, with the F that it would have had."""
    removed_at = state.lanes.removed_at
    for bit in range(len(state.exclusions.orbit)):
        removed = removed_at[_STRIDE * _u(bit) + busy]
        removed_at[_STRIDE * _u(bit) + idle] = IN_F if removed == JUST_REMOVED or removed > size else removed
    for level in range(1, size + 1):
        copy = state.calls[idle, level]
        copy.bit = state.calls[busy, level].bit
        copy.next = copy.end = 0
        _count_in(state, idle, _u(copy.bit), 1)
    call = state.calls[busy, size]
    call.end -= 1
    for branch in range(call.next, call.end):
        removed_at[_STRIDE * state.branches[busy, size, branch] + idle] = size
    state.branches[idle, size, 0] = state.branches[busy, size, call.end]
    state.calls[idle, size].end = 1
    state.root[idle] = state.root[busy]
    state.lanes.size[idle] = size
    _next_call(state, idle)


@inner_kernel
def _fill_lanes(state: _State) -> int:
    """Give idle lanes new roots, and then the branches of the smallest sets. Return how many lanes are busy."""
    sizes, counters = state.lanes.size, state.counters
    size = 2
    busy = _u(0)
    count = 0
    for number in range(BYTE_LANES):
        lane = _u(number)
        while not sizes[lane] and counters.roots < len(state.exclusions.roots):
            counters.roots += 1
            _begin_root(state, lane, counters.roots - 1)
        while not sizes[lane] and size < counters.W:
            if size < sizes[busy] and state.calls[busy, size].next < state.calls[busy, size].end:
                _hand_over(state, busy, size, lane)
            else:
                busy = (busy + _u(1)) % _STRIDE
                size += busy == 0
        count += sizes[lane] > 0
    return count


@inner_kernel
def _note_if_nontrivial(state: _State, lane: np.uint64, size: int) -> None:
    is_nontrivial = len(state.logicals) == 0
    for word in range(state.logicals.shape[1]):
        parities = _u(0)
        for call in state.calls[lane, 1 : size + 1]:
            parities ^= state.logicals[call.bit, word]
        is_nontrivial |= parities != 0
    if is_nontrivial:
        for place in range(state.counters.W):
            state.words[state.counters.words, place] = int64(state.calls[lane, place + 1].bit) if place < size else -1
        state.counters.words += 1


@kernel
def _grow(state: _State, rounds: int) -> bool:
    """Make this many calls in each lane, or fewer if a word turns up. Return whether any may be left."""
    lanes, checks, branches = state.lanes, state.tanner.checks, state.branches
    state.counters.words = state.counters.calls = 0
    for _ in range(rounds):
        busy = _fill_lanes(state)
        if busy == 0:
            return False
        state.counters.calls += busy
        apply_prices(state.tanner, lanes)
        for number in range(BYTE_LANES):
            lane = _u(number)
            size = _u(lanes.size[lane])
            if size and lanes.verdict[lane] == NO_VIOLATED_CHECK:
                _note_if_nontrivial(state, lane, int64(size))
            elif size and lanes.verdict[lane] and lanes.room[lane]:
                check = _u(lanes.verdict[_STRIDE + lane]) + _u(256) * _u(lanes.verdict[_STRIDE + _STRIDE + lane])
                end = _u(0)
                for edge in range(checks.start[check], checks.start[check + _u(1)]):
                    branches[lane, size, end] = checks.members[edge]
                    end += _u(lanes.removed_at[_STRIDE * checks.members[edge] + lane] == IN_F)
                state.calls[lane, size].end = end
            _next_call(state, lane)
        if state.counters.words:
            break
    return True


@dataclass(frozen=True)
class LaneCheck(TreeTask):
    """The task of growing every set up to the weight W. It stops at a nontrivial word, unless it `goes_on`."""

    tanner: Tanner
    exclusions: Exclusions
    logicals: WordArray
    W: int
    goes_on: bool

    @property
    def height(self) -> int:
        return self.W

    def __call__(self, shard: Shard) -> Iterator[Slice]:
        checks = self.tanner.checks
        counters = record(_COUNTERS)
        counters["W"] = self.W
        counters["split"] = self.split
        counters["shard"], counters["shards"] = shard
        state = _State(
            counters,
            self.tanner,
            self.exclusions,
            self.logicals,
            new_lanes(len(checks.start) - 1, len(self.exclusions.orbit)),
            root=np.zeros(BYTE_LANES, np.int64),
            calls=np.zeros((BYTE_LANES, self.W + 1), _CALL),
            branches=np.empty((BYTE_LANES, self.W + 1, 1 + checks.degrees().max(initial=0)), np.uint32),
            held=np.zeros((BYTE_LANES, len(self.exclusions.allowance)), np.int64),
            words=np.zeros((BYTE_LANES, self.W), np.int64),
        )
        pinned = pin(state)
        while True:
            has_more = _grow(pinned, 1 + _EDGES_PER_SLICE // (200 + len(checks.members) + len(self.exclusions.orbit)))
            words = tuple(word[word >= 0] for word in state.words[: counters["words"]])
            yield Slice(nodes=int(counters["calls"]), words=words)
            if not has_more or (words and not self.goes_on):
                return
