"""Checks a proof by branching: the leaves cover every word, and each leaf's bound holds."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from ldpc_bpc.certificates.format import BRANCH, CONFLICT, CUTS, FIXED, FORCE, INFINITE, require
from ldpc_bpc.core.algebra.sparse import Sparse, bits_of, checks_of
from ldpc_bpc.core.arrays import BitArray, IntArray
from ldpc_bpc.core.errors import CertificateError
from ldpc_bpc.core.kernels.jit import checked_kernel, inner_kernel, int64
from ldpc_bpc.core.problem.problem import Problem

FREE = 2
_EDGES_PER_SLICE = 10**7  # a step looks at each edge at most once
FIXED_BITS, OPEN_NODES, LEAST_BOUND = range(3)


class _Walk(NamedTuple):
    """The problem, and the node that the walk through its tree has reached."""

    checks: Sparse
    last_check: IntArray  # of each bit
    syndrome: BitArray
    cost: IntArray
    limit: int  # on a cost or a multiplier
    value: BitArray  # 0, 1 or FREE
    trail: IntArray  # the bits fixed since the root
    branches: IntArray  # for each open node, the place in the trail of the bit that is 0 there
    rest: IntArray  # what is left of each bit's cost
    counts: IntArray  # FIXED_BITS, OPEN_NODES (-1 when the tree is complete), LEAST_BOUND


@inner_kernel
def _leaf_bound(walk: _Walk, words: IntArray, at: int, width: int, shift: int) -> tuple[int, int]:
    """Split each free bit's cost among its checks as the file says, and add up each check's cheapest local word."""
    total = 0
    value = walk.value
    largest = walk.limit >> shift
    for bit in range(len(value)):
        walk.rest[bit] = walk.cost[bit]
        total += walk.cost[bit] * (value[bit] == 1)
    if not width:  # the fixed bits alone
        return total, at
    for check in range(len(walk.syndrome)):
        wrong = walk.syndrome[check] == 1
        least = INFINITE
        for edge in range(walk.checks.start[check], walk.checks.start[check + 1]):
            bit = walk.checks.members[edge]
            if value[bit] != FREE:
                wrong ^= value[bit] == 1
                continue
            multiplier = walk.rest[bit]
            if check != walk.last_check[bit]:
                if at + width > len(words):
                    raise CertificateError("a leaf's multipliers are cut off")
                multiplier = int64(words[at]) if width == 1 else int64(words[at + 1]) << 16 | words[at] & 0xFFFF
                if abs(multiplier) > largest:
                    raise CertificateError("a multiplier is too large")
                multiplier = multiplier << shift
                at += width
            walk.rest[bit] -= multiplier
            total = total + min(multiplier, 0)
            wrong = wrong ^ (multiplier < 0)
            least = min(least, abs(multiplier))
        total += least * (wrong & (least < INFINITE))
    return total, at


@inner_kernel
def _cut_bound(walk: _Walk, words: IntArray, at: int, shift: int) -> tuple[int, int]:
    """Take each check's cut, times its multiplier, from the costs, and give each free bit its cheaper value."""
    start = walk.checks.start
    members = walk.checks.members
    value = walk.value
    rest = walk.rest
    m = len(walk.syndrome)
    end = at + m + (len(members) + 15) // 16
    total = 0
    largest = walk.limit >> shift
    if end > len(words):
        raise CertificateError("a leaf's multipliers are cut off")
    sets = words[at + m : end]
    for bit in range(len(value)):
        rest[bit] = walk.cost[bit]
    for check in range(m):
        multiplier = int64(words[at + check])
        size = 0
        ones = int64(walk.syndrome[check])
        if multiplier == 0:
            continue
        if multiplier < 0:
            raise CertificateError("a cut's multiplier is negative")
        if multiplier > largest:
            raise CertificateError("a cut's multiplier is too large")
        multiplier <<= shift
        for edge in range(start[check], start[check + 1]):
            bit = int64(np.uint32(members[np.uint32(edge)]))
            inside = sets[np.uint32(edge >> 4)] >> (edge & 15) & 1
            rest[bit] += multiplier * (2 * inside - 1)
            size += inside
            ones += value[bit]  # FREE is even
        if (size + ones) % 2 == 0:
            raise CertificateError("a cut's set satisfies its check")
        total += multiplier * (1 - size)
    for bit in range(len(value)):
        total += min(rest[bit], 0) * (value[bit] == FREE) + walk.cost[bit] * (value[bit] == 1)
    return total, end


@checked_kernel
def _read_check(walk: _Walk, check: int) -> tuple[int, int, int]:
    """Return how many free bits a check has, the last of them, and what they must sum to."""
    if check >= len(walk.syndrome):
        raise CertificateError("a step names no check of H")
    free = 0
    last = 0
    needed = int64(walk.syndrome[check])
    for bit in walk.checks.members[walk.checks.start[check] : walk.checks.start[check + 1]]:
        if walk.value[bit] == FREE:
            free += 1
            last = bit
        else:
            needed ^= walk.value[bit]
    return free, last, needed


@checked_kernel
def _fix(walk: _Walk, bit: int, value: int) -> None:
    walk.value[bit] = value
    walk.trail[walk.counts[FIXED_BITS]] = bit
    walk.counts[FIXED_BITS] += 1


@checked_kernel
def _close_leaf(walk: _Walk, bound: int) -> None:
    """Go on to the latest branch whose 0 side is still open."""
    counts = walk.counts
    counts[LEAST_BOUND] = min(counts[LEAST_BOUND], bound)
    counts[OPEN_NODES] -= 1
    if counts[OPEN_NODES] >= 0:
        place = walk.branches[counts[OPEN_NODES]]
        for later in walk.trail[place + 1 : counts[FIXED_BITS]]:
            walk.value[later] = FREE
        walk.value[walk.trail[place]] = 0
        counts[FIXED_BITS] = place + 1


@checked_kernel
def _follow(walk: _Walk, words: IntArray, at: int, steps: int) -> int:
    """Take up to this many steps, from place `at` in these 16-bit words, and return the place reached."""
    for _ in range(steps):
        if at == len(words):
            break
        if walk.counts[OPEN_NODES] < 0:
            raise CertificateError("steps follow the end of the tree")
        if at + 3 > len(words):
            raise CertificateError("a step is cut off")
        step = words[at]
        argument = int64(words[at + 2] & 0xFFFF) << 16 | words[at + 1] & 0xFFFF
        at += 3
        if step == BRANCH:
            if argument >= len(walk.value) or walk.value[argument] != FREE:
                raise CertificateError("a branch is not on a free bit")
            walk.branches[walk.counts[OPEN_NODES]] = walk.counts[FIXED_BITS]
            walk.counts[OPEN_NODES] += 1
            _fix(walk, argument, int64(1))
        elif step == FORCE:
            free, bit, needed = _read_check(walk, argument)
            if free != 1:
                raise CertificateError("a check that forces a bit does not have exactly one that is free")
            _fix(walk, bit, needed)
        elif step == CONFLICT:
            free, _, needed = _read_check(walk, argument)
            if free != 0:
                raise CertificateError("a conflict's check has a free bit")
            if needed == 0:
                raise CertificateError("a conflict's check is satisfied")
            _close_leaf(walk, int64(INFINITE))
        elif FIXED <= step <= CUTS and argument < 62:
            if step == CUTS:
                bound, at = _cut_bound(walk, words, at, argument)
            else:
                bound, at = _leaf_bound(walk, words, at, int64(step - FIXED), argument)
            _close_leaf(walk, bound)
        else:
            raise CertificateError("a step's kind is unknown, or its shift is too large")
    return at


def tree_bound(
    problem: Problem,
    cost: IntArray,
    usable: Any,
    limit: int,
    steps: Iterator[IntArray],
    pause: Callable[[], None],
) -> int:
    """Return the least bound of a leaf."""
    code = problem.code
    bits = bits_of(code)
    last_check = np.concatenate([[-1], bits.members])[bits.start[1:]]
    trail, branches, rest = np.zeros((3, code.n), np.int64)
    value = usable.astype(np.uint8) * FREE
    counts = np.array([0, 0, INFINITE])
    walk = _Walk(checks_of(code), last_check, problem.syndrome, cost, limit, value, trail, branches, rest, counts)
    for words in steps:
        at = 0
        while at < len(words):
            pause()
            at = _follow(walk, words, at, 1 + _EDGES_PER_SLICE // (code.ones + code.n + code.m))
    require(counts[OPEN_NODES] < 0, "the leaves do not cover every word")
    return max(0, int(counts[LEAST_BOUND]))
