"""Checks a proof by clusters for a long code: one set at a time, and with a packing as its only rule."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ldpc_bpc.certificates.check.distance.cases import CheckedCases
from ldpc_bpc.core.algebra import gf2
from ldpc_bpc.core.algebra.sparse import Matrix, Sparse, bits_of, checks_of
from ldpc_bpc.core.arrays import IntArray, WordArray
from ldpc_bpc.core.kernels.jit import inner_kernel, int64, kernel
from ldpc_bpc.core.kernels.simd import lowest_one
from ldpc_bpc.core.parallel.shards import Shard, Slice

_STEPS_PER_SLICE = 2 * 10**7  # over the size of H
_CLOSED = -1  # in place of a check to branch on
_COMPLETE, _REFUTED = -1, -2  # in place of a level
_u = np.uint64


class _Sets(NamedTuple):
    """Level l is about the set of the first l + 1 bits of `chosen`. A step is undone, so no level keeps a copy."""

    checks: Sparse
    bits: Sparse
    logicals: WordArray
    turns: IntArray  # the level at which the shards take turns, the sets met there, the shard, and their number
    chosen: IntArray  # (levels,)
    branch: IntArray  # (levels,) the violated check whose free bits are tried, or _CLOSED
    trail_end: IntArray  # (levels + 1,) level l has the rows of `trail` from trail_end[l] to trail_end[l + 1]
    trail: WordArray  # (n + 1, 2) the place of a word of `free`, and the bits that were taken out of it
    free: WordArray  # (words,) the bits that may still be added
    violated: WordArray  # (words,)
    packed: WordArray  # (words,) scratch: the free bits of the checks in the packing


@inner_kernel
def _has(members: WordArray, member: int) -> int:
    return int64(members[_u(member) >> _u(6)] >> (_u(member) & _u(63)) & _u(1))


@inner_kernel
def _is_nontrivial(sets: _Sets, size: int) -> bool:
    for word in range(sets.logicals.shape[1]):
        parities = _u(0)
        for bit in sets.chosen[:size]:
            parities ^= sets.logicals[bit, word]
        if parities:
            return True
    return len(sets.logicals) == 0


@inner_kernel
def _packing(sets: _Sets, limit: int) -> int:
    """Return the number of violated checks that a greedy choice finds with no free bit in common, or `limit`."""
    start = sets.checks.start
    members = sets.checks.members
    packed = sets.packed
    for word in range(len(packed)):
        packed[word] = 0
    count = 0
    for word in range(len(sets.violated)):
        checks = sets.violated[word]
        while checks and count < limit:
            check = _u(64 * word + lowest_one(checks))
            checks &= checks - _u(1)
            shared = 0
            for edge in range(start[check], start[check + _u(1)]):
                shared |= _has(packed, members[edge])
            if not shared:
                count += 1
                for edge in range(start[check], start[check + _u(1)]):
                    bit = _u(members[edge])
                    packed[bit >> _u(6)] |= sets.free[bit >> _u(6)] & _u(1) << (bit & _u(63))
    return count


@inner_kernel
def _narrowest(sets: _Sets) -> int:
    """Return the violated check with the fewest free bits."""
    start = sets.checks.start
    best = _CLOSED
    fewest = len(sets.bits.start)
    for word in range(len(sets.violated)):
        checks = sets.violated[word]
        while checks and fewest:
            check = 64 * word + lowest_one(checks)
            checks &= checks - _u(1)
            free = 0
            for edge in range(start[check], start[check + 1]):
                free += _has(sets.free, sets.checks.members[edge])
            if free < fewest:
                fewest = free
                best = check
    return best


@inner_kernel
def _toggle_checks(sets: _Sets, bit: int) -> None:
    for edge in range(sets.bits.start[_u(bit)], sets.bits.start[_u(bit + 1)]):
        check = _u(sets.bits.members[edge])
        sets.violated[check >> _u(6)] ^= _u(1) << (check & _u(63))


@inner_kernel
def _exclude(sets: _Sets, level: int, word: int, bits: np.uint64) -> None:
    """Take these bits, which are free, out of a word of `free`. Each row of the trail has one, so n rows are enough."""
    end = sets.trail_end[_u(level + 1)]
    sets.free[_u(word)] ^= bits
    sets.trail[_u(end), 0] = word
    sets.trail[_u(end), 1] = bits
    sets.trail_end[_u(level + 1)] = end + (bits != 0)


@kernel
def _add(sets: _Sets, level: int, bit: int) -> bool:
    """Add a bit to the set, and choose the branch of this new level. Return whether it is a nontrivial word."""
    sets.chosen[level] = bit
    sets.trail_end[level + 1] = sets.trail_end[level]
    _toggle_checks(sets, bit)
    sets.branch[level] = _CLOSED
    if level == sets.turns[0]:
        sets.turns[1] += 1
        if sets.turns[1] % sets.turns[3] != sets.turns[2]:
            return False
    left = len(sets.chosen) - 1 - level
    needed = _packing(sets, left + 1)
    if needed == 0:
        return _is_nontrivial(sets, level + 1)
    if needed == left:
        for word in range(len(sets.free)):
            _exclude(sets, level, word, sets.free[word] & ~sets.packed[word])
    if needed <= left:
        sets.branch[level] = _narrowest(sets)
    return False


@inner_kernel
def _leave(sets: _Sets, level: int) -> None:
    _toggle_checks(sets, sets.chosen[level])
    for row in range(sets.trail_end[level], sets.trail_end[level + 1]):
        sets.free[sets.trail[_u(row), 0]] |= sets.trail[_u(row), 1]


@kernel
def _grow(sets: _Sets, level: int, steps: int) -> int:
    """Take this many steps, and return the level reached, or _COMPLETE, or _REFUTED."""
    for _ in range(steps):
        check = sets.branch[level]
        bit = -1
        if check != _CLOSED:
            for edge in range(sets.checks.start[check], sets.checks.start[check + 1]):
                bit = sets.checks.members[edge] if _has(sets.free, sets.checks.members[edge]) else bit
        if bit < 0:
            _leave(sets, level)
            level -= 1
            if level < 0:
                return _COMPLETE
            continue
        _exclude(sets, level, bit >> 6, _u(1) << _u(bit & 63))  # it is in this child, and in no later one
        level += 1
        if _add(sets, level, bit):
            return _REFUTED
    return level


@dataclass(frozen=True)
class ClusterCheck:
    """The task of growing every set up to the weight W. In place of a word, it yields its head."""

    checks: Sparse
    bits: Sparse
    logicals: WordArray
    orbits: Sparse
    heads: IntArray
    W: int

    def __call__(self, shard: Shard) -> Iterator[Slice]:
        n = len(self.bits.start) - 1
        sets = _Sets(
            checks=self.checks,
            bits=self.bits,
            logicals=self.logicals,
            turns=np.array([self.W // 3, 0, *shard]),
            chosen=np.zeros(self.W, np.int64),
            branch=np.zeros(self.W, np.int64),
            trail_end=np.zeros(self.W + 1, np.int64),
            trail=np.zeros((n + 1, 2), np.uint64),
            free=gf2.pack(np.ones((1, n), np.uint8))[0],
            violated=gf2.zeros(1, len(self.checks.start) - 1)[0],
            packed=gf2.zeros(1, n)[0],
        )
        steps = 1 + _STEPS_PER_SLICE // (len(self.checks.members) + n + self.logicals.shape[1] * self.W)
        for number, head in enumerate(self.heads.tolist()):
            sets.free[head >> 6] ^= 1 << (head & 63)
            level = _REFUTED if _add(sets, 0, head) else 0
            while level >= 0:
                yield Slice()
                level = _grow(sets, level, steps)
            if level == _REFUTED:
                yield Slice(words=(np.array([head]),))
                return
            for bit in self.orbits.of(number).tolist():
                sets.free[bit >> 6] &= ~_u(1 << (bit & 63))


def cluster_check(matrix: Matrix, logicals: WordArray, cases: CheckedCases, W: int) -> ClusterCheck:
    orbits = Sparse(np.append(0, np.cumsum(np.bincount(cases.orbit))), np.argsort(cases.orbit))
    return ClusterCheck(checks_of(matrix).unsigned(), bits_of(matrix).unsigned(), logicals, orbits, cases.heads, W)
