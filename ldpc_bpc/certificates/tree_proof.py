"""Checks a proof by branching: the leaves cover every word, and each leaf's bound holds."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ldpc_bpc.arrays import BitArray, IntArray
from ldpc_bpc.certificates.format import BRANCH, CONFLICT, CUTS, FIXED, FORCE, INFINITE, require
from ldpc_bpc.codes.code import Code, Sparse, bits_of, checks_of
from ldpc_bpc.codes.frame import Frame
from ldpc_bpc.compiled.jit import checked_kernel, inner_kernel, int64
from ldpc_bpc.errors import CertificateError

FREE = 2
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
    total, value, largest = 0, walk.value, walk.limit >> shift
    for bit in range(len(value)):
        walk.rest[bit] = walk.cost[bit]
        total += walk.cost[bit] * (value[bit] == 1)
    for check in range(len(walk.syndrome) if width else 0):
        wrong, least = walk.syndrome[check] == 1, INFINITE
        for edge in range(walk.checks.start[check], walk.checks.start[check + 1]):
            bit = walk.checks.members[edge]
            if value[bit] != FREE:
                wrong ^= value[bit] == 1
                continue
            share = walk.rest[bit]
            if check != walk.last_check[bit]:
                if at + width > len(words):
                    raise CertificateError("a leaf's multipliers are cut off")
                share = int64(words[at]) if width == 1 else int64(words[at + 1]) << 16 | words[at] & 0xFFFF
                if abs(share) > largest:
                    raise CertificateError("a multiplier is too large")
                share, at = share << shift, at + width
            walk.rest[bit] -= share
            total, wrong, least = total + min(share, 0), wrong ^ (share < 0), min(least, abs(share))
        total += least * (wrong & (least < INFINITE))
    return total, at


@inner_kernel
def _cut_bound(walk: _Walk, words: IntArray, at: int, shift: int) -> tuple[int, int]:
    """Take each check's cut, times its multiplier, from the costs, and give each free bit its cheaper value."""
    start, members, value, rest, m = walk.checks.start, walk.checks.members, walk.value, walk.rest, len(walk.syndrome)
    end, total, largest = at + m + (len(members) + 15) // 16, 0, walk.limit >> shift
    if end > len(words):
        raise CertificateError("a leaf's multipliers are cut off")
    sets = words[at + m : end]
    for bit in range(len(value)):
        rest[bit] = walk.cost[bit]
    for check in range(m):
        multiplier, size, ones = int64(words[at + check]), 0, int64(walk.syndrome[check])
        if multiplier == 0:
            continue
        if not 0 < multiplier <= largest:
            raise CertificateError("a multiplier is negative or too large")
        multiplier <<= shift
        for edge in range(start[check], start[check + 1]):
            bit, inside = int64(np.uint32(members[np.uint32(edge)])), sets[np.uint32(edge >> 4)] >> (edge & 15) & 1
            rest[bit] += multiplier * (2 * inside - 1)
            size, ones = size + inside, ones + value[bit]  # FREE is even
        if (size + ones) % 2 == 0:
            raise CertificateError("a cut's set satisfies its check")
        total += multiplier * (1 - size)
    for bit in range(len(value)):
        total += min(rest[bit], 0) * (value[bit] == FREE) + walk.cost[bit] * (value[bit] == 1)
    return total, end


@checked_kernel
def _follow(walk: _Walk, words: IntArray) -> None:
    """Take the steps in these 16-bit words."""
    at, counts, value = 0, walk.counts, walk.value
    while at < len(words):
        if counts[OPEN_NODES] < 0:
            raise CertificateError("steps follow the end of the tree")
        step, argument = words[at], int64(words[at + 2] & 0xFFFF) << 16 | words[at + 1] & 0xFFFF
        at += 3
        bit, setting, free = argument, 1, 0
        if step in (FORCE, CONFLICT):
            setting = int64(walk.syndrome[argument])
            for member in walk.checks.members[walk.checks.start[argument] : walk.checks.start[argument + 1]]:
                if value[member] == FREE:
                    bit, free = member, free + 1
                else:
                    setting ^= value[member]
        if (step == BRANCH and value[bit] == FREE) or (step == FORCE and free == 1):
            if step == BRANCH:
                walk.branches[counts[OPEN_NODES]] = counts[FIXED_BITS]
                counts[OPEN_NODES] += 1
            value[bit], walk.trail[counts[FIXED_BITS]] = setting, bit
            counts[FIXED_BITS] += 1
            continue
        if FIXED <= step <= CUTS and argument < 62:
            if step == CUTS:
                bound, at = _cut_bound(walk, words, at, argument)
            else:
                bound, at = _leaf_bound(walk, words, at, int64(step - FIXED), argument)
            counts[LEAST_BOUND] = min(counts[LEAST_BOUND], bound)
        elif not (step == CONFLICT and free == 0 and setting == 1):
            raise CertificateError("a step does not hold at its node")
        # This leaf is closed. Go to the latest branch whose 0 side is still open.
        counts[OPEN_NODES] -= 1
        if counts[OPEN_NODES] >= 0:
            place = walk.branches[counts[OPEN_NODES]]
            for later in walk.trail[place + 1 : counts[FIXED_BITS]]:
                value[later] = FREE
            value[walk.trail[place]], counts[FIXED_BITS] = 0, place + 1


def tree_bound(code: Code, frame: Frame, cost: IntArray, usable: Any, limit: int, steps: Iterator[IntArray]) -> int:
    """Return the least bound of a leaf."""
    bits = bits_of(code)
    last_check = np.concatenate([[-1], bits.members])[bits.start[1:]]
    trail, branches, rest = np.zeros((3, code.n), np.int64)
    value, counts = usable.astype(np.uint8) * FREE, np.array([0, 0, INFINITE])
    walk = _Walk(checks_of(code), last_check, frame.syndrome, cost, limit, value, trail, branches, rest, counts)
    for words in steps:
        _follow(walk, words)
    require(counts[OPEN_NODES] < 0, "the leaves do not cover every word")
    return max(0, int(counts[LEAST_BOUND]))
