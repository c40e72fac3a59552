"""Lists the codewords that have few ones in a window.

The ones of such a word, in rising order, are a prefix and a tail. The tails are kept in a table by their key, which is
their sum in the checks that lie within the window. So a prefix meets only the tails that make it a codeword.
"""

import functools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ldpc_bpc.core.algebra import gf2
from ldpc_bpc.core.algebra.sparse import packed_checks
from ldpc_bpc.core.arrays import IntArray, Record, WordArray, record
from ldpc_bpc.core.budget import SLICE_WORK
from ldpc_bpc.core.kernels.jit import inlined_kernel, inner_kernel, int64, kernel
from ldpc_bpc.core.kernels.reference import dereference, pin
from ldpc_bpc.core.kernels.simd import popcount
from ldpc_bpc.core.parallel.shards import Shard, Slice
from ldpc_bpc.core.problem.problem import Problem

MAX_KEY_BITS = 20
_MAX_TAIL = 4  # ones, of 16 bits each in a word
_MAX_TAILS = 4_000_000
_END = 0xFFFF  # of a tail
_WORK_PER_KEY = 8
_WORK_PER_TAIL = 40
_WORK_PER_PREFIX = 5
_WORK_PER_MATCH = 2
_SPLIT = 2  # the size of the prefixes that the shards share out
_SCALARS = np.dtype([(name, "i8") for name in ("size", "longest", "max_weight", "turn", "shards", "work", "prefixes")])
_u = np.uint64


class Window(NamedTuple):
    bits: IntArray  # (size,)
    pivots: IntArray  # the other bits
    keys: IntArray  # (size,)
    flips: WordArray  # (size, words) the pivots that flip with each bit
    logicals: WordArray  # (size, words) the logical rows that it violates together with them, if the problem has any


class _Tails(NamedTuple):
    """Sorted by key, and then by falling first bit."""

    start: IntArray  # (keys + 1,)
    latest: IntArray  # (keys,) the first bit of the key's first tail, or 0
    bits: WordArray  # 16 bits each, the first one lowest, filled up with _END
    flips: WordArray  # the first word of their sum


class _Walk(NamedTuple):
    scalars: Record
    window: Window
    tails: _Tails
    chosen: IntArray  # (longest + _MAX_TAIL + 2,) the prefix is chosen[1 : size + 1], after a -1
    keys: IntArray  # (longest + 1,) of the first bits of the prefix
    flips: WordArray  # (longest + 1, words) likewise


@functools.cache
def _subsets(size: int, most: int) -> float:
    return float(sum(math.comb(size, ones) for ones in range(most + 1)))


@functools.lru_cache(4096)
def best_tail(size: int, key_bits: int, ones: int, n: int) -> tuple[int, float]:
    """Return the length of the tails that takes the least work, and that work."""
    fixed = _subsets(size, ones) / 2**key_bits * (_WORK_PER_MATCH + n // 256) + _WORK_PER_KEY * 2**key_bits
    works = {}
    for tail in range(min(_MAX_TAIL, max(0, ones - 1)) + 1):
        if (tails := _subsets(size, tail)) <= _MAX_TAILS:
            works[tail] = _WORK_PER_TAIL * tails + _WORK_PER_PREFIX * _subsets(size, ones - tail) + fixed
    return min(works.items(), key=lambda item: item[1])


def window_of(problem: Problem, pivots: IntArray) -> Window:
    code = problem.code
    bits = np.setdiff1d(np.arange(code.n), pivots)
    rows = packed_checks(code, np.append(pivots, bits))
    independent = gf2.eliminate(rows, code.n)
    places = np.arange(len(pivots), code.n)
    keys = np.zeros((len(bits), 1), np.uint64)
    gf2.transpose(rows[len(pivots) : len(independent)], places, keys)
    flips = gf2.zeros(len(bits), len(pivots) + 1)
    gf2.transpose(rows[: len(pivots)], places, flips)
    logicals = problem.logicals
    if len(logicals):
        logicals = logicals[bits]
        gf2.combine(gf2.unpack(flips, len(pivots)), problem.logicals[pivots], logicals)
    return Window(bits, pivots, keys[:, 0].astype(np.uint32), flips, logicals)


@kernel
def _list_tails(window: Window, longest: int, keys: IntArray, unsorted: _Tails, short: IntArray) -> None:
    """List the tails by falling first bit. `short` is scratch, for those that can get another bit."""
    unsorted.bits[0] = ~_u(0)
    unsorted.flips[0] = keys[0] = short[0] = 0
    count = 1
    short_count = int64(longest > 0)
    for bit in range(len(window.bits) - 1, -1, -1):
        for old in short[:short_count]:
            keys[count] = keys[old] ^ window.keys[bit]
            unsorted.bits[count] = unsorted.bits[old] << _u(16) | _u(bit)
            unsorted.flips[count] = unsorted.flips[old] ^ window.flips[bit, 0]
            if unsorted.bits[count] >> _u(16 * (longest - 1)) & _u(_END) == _END:
                short[short_count] = count
                short_count += 1
            count += 1


@kernel
def _sort_tails(keys: IntArray, unsorted: _Tails, tails: _Tails) -> None:
    """`tails.start` comes in with the end of each key, and is counted down."""
    for index in range(len(keys) - 1, -1, -1):
        key = keys[index]
        tails.start[key] -= 1
        tails.bits[tails.start[key]] = unsorted.bits[index]
        tails.flips[tails.start[key]] = unsorted.flips[index]
        tails.latest[key] = unsorted.bits[index] & _u(_END)


def _tails_of(window: Window, key_bits: int, longest: int) -> _Tails:
    count = int(_subsets(len(window.bits), longest))
    keys, short = np.empty((2, count), np.uint32)
    latest = np.zeros(2**key_bits, np.uint16)
    unsorted = _Tails(keys, latest, *np.empty((2, count), np.uint64))
    _list_tails(window, longest, keys, unsorted, short)
    ends = np.cumsum(np.bincount(keys, minlength=len(latest) + 1), dtype=np.uint32)
    tails = _Tails(ends, latest, *np.empty((2, count), np.uint64))
    _sort_tails(keys, unsorted, tails)
    return tails


@inner_kernel
def _is_light_and_nontrivial(walk: _Walk, size: int, tail: np.uint64) -> bool:
    """Write the tail behind the prefix of this size in `chosen`, with a -1 after it, and look at the whole word."""
    window, chosen = walk.window, walk.chosen
    weight = end = size
    for place in range(_MAX_TAIL):
        bit = int64(tail >> _u(16 * place) & _u(_END))
        if bit != _END:
            weight = end = end + 1
            chosen[end] = bit
    chosen[end + 1] = -1
    for word in range(window.flips.shape[1]):
        flips = walk.flips[size - 1, word]
        for bit in chosen[size : end + 1]:
            flips ^= window.flips[bit, word]
        weight += popcount(flips)
    if weight > walk.scalars.max_weight:
        return False
    for word in range(window.logicals.shape[1]):
        violated = _u(0)
        for bit in chosen[1 : end + 1]:
            violated ^= window.logicals[bit, word]
        if violated:
            return True
    return len(window.logicals) == 0


@inlined_kernel
def _meets_word(walk: _Walk, size: int) -> bool:
    """Try each bit after the prefix of this size, with each later tail."""
    window, tails = dereference(walk.window), dereference(walk.tails)
    key_so_far = _u(walk.keys[size])
    flips_so_far = walk.flips[size, 0]
    allowed = walk.scalars.max_weight - size - 1
    first = walk.chosen[size] + 1
    matches = 0
    for bit in range(_u(first), _u(len(window.bits))):
        key = key_so_far ^ _u(window.keys[bit])
        if _u(tails.latest[key]) <= bit:
            continue
        flips = flips_so_far ^ window.flips[bit, 0]
        for index in range(tails.start[key], tails.start[key + _u(1)]):
            if tails.bits[index] & _u(_END) <= bit:
                break
            matches += 1
            if popcount(flips ^ tails.flips[index]) <= allowed:
                walk.chosen[size + 1] = bit
                if _is_light_and_nontrivial(walk, size + 1, tails.bits[index]):
                    return True
    walk.scalars.prefixes += len(window.bits) - first
    walk.scalars.work += _WORK_PER_PREFIX * (len(window.bits) - first + 1) + _WORK_PER_MATCH * matches
    return False


@kernel
def _advance(walk: _Walk, work: int) -> bool:
    """Go on depth-first until `size` is -1, or this much work is done. Return whether a word was met."""
    scalars, window, chosen = walk.scalars, walk.window, walk.chosen
    scalars.work = scalars.prefixes = 0
    size = scalars.size
    while size >= 0 and scalars.work < work:
        is_own = True
        if size == _SPLIT:
            scalars.turn = (scalars.turn or scalars.shards) - 1
            is_own = scalars.turn == 0
        if is_own and _meets_word(walk, size):
            return True
        if is_own and size + 1 < scalars.longest:
            size += 1
            chosen[size] = chosen[size - 1]
        while size and chosen[size] + 1 == len(window.bits):
            size -= 1
        if not size:
            size = -1
            break
        chosen[size] += 1
        walk.keys[size] = walk.keys[size - 1] ^ window.keys[chosen[size]]
        for word in range(window.flips.shape[1]):
            walk.flips[size, word] = walk.flips[size - 1, word] ^ window.flips[chosen[size], word]
    scalars.size = size
    return False


@dataclass(frozen=True)
class WindowPass:
    """Finds a nontrivial word of at most `max_weight` that has at most `ones` ones in one of the windows."""

    windows: tuple[Window, ...]
    ones: int
    max_weight: int

    def _new_walk(self, window: Window, shard: Shard) -> _Walk:
        key_bits = int(window.keys.max()).bit_length()
        tail = best_tail(len(window.bits), key_bits, self.ones, len(window.bits) + len(window.pivots))[0]
        longest = max(1, self.ones - tail)
        scalars = record(_SCALARS)
        scalars["longest"] = longest
        scalars["max_weight"] = self.max_weight
        scalars["turn"] = shard.number + 1
        scalars["shards"] = shard.of
        chosen = np.full(longest + _MAX_TAIL + 2, -1)
        flips = np.zeros((longest + 1, window.flips.shape[1]), np.uint64)
        return _Walk(
            scalars, window, _tails_of(window, key_bits, tail), chosen, np.zeros(longest + 1, np.uint32), flips
        )

    def __call__(self, shard: Shard) -> Iterator[Slice]:
        for window in self.windows:
            walk = pin(self._new_walk(window, shard))
            yield Slice(_WORK_PER_TAIL * len(walk.tails.bits))
            while walk.scalars["size"] >= 0:
                is_found = _advance(walk, SLICE_WORK)
                words = (_word_in(walk),) if is_found else ()
                yield Slice(int(walk.scalars["work"]), int(walk.scalars["prefixes"]), words)
                if is_found:
                    return


def _word_in(walk: _Walk) -> IntArray:
    window = walk.window
    chosen = walk.chosen[1:]
    places = chosen[: np.argmax(chosen < 0)]
    flipped = gf2.unpack(np.bitwise_xor.reduce(window.flips[places]), len(window.pivots))
    return np.append(window.bits[places], window.pivots[flipped == 1])
