"""Checks a proof by windows: some image of a light word has few ones in a window, and no such word is nontrivial."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ldpc_bpc.certificates.check.reader import Reader
from ldpc_bpc.certificates.format import MAX_ELIMINATED, require
from ldpc_bpc.core.algebra import gf2
from ldpc_bpc.core.algebra.sparse import Matrix, packed_checks
from ldpc_bpc.core.arrays import IntArray, WordArray
from ldpc_bpc.core.kernels.jit import inlined_kernel, inner_kernel, int64, kernel
from ldpc_bpc.core.kernels.reference import dereference, pin
from ldpc_bpc.core.kernels.simd import popcount
from ldpc_bpc.core.parallel.shards import Shard, Slice

MAX_SIZE = 1000  # of a window
MAX_INNER_CHECKS = 24
_MAX_TABLE = 4_000_000
_MAX_SUBSET = 4
_TRIES_PER_SLICE = 10**6
_LAST = MAX_SIZE  # stands after every bit, and has no effect
_COMPLETE, _REFUTED = -1, -2  # in place of a stem's length
_u = np.uint64


class _Window(NamedTuple):
    """Its bits are numbered from 0. Each array has a row of zeros for the bit _LAST."""

    bits: IntArray  # (size,)
    inner: IntArray  # the checks that lie within the window
    effect: WordArray  # the other bits that a bit sets, and then the logical rows that they all violate
    parts: IntArray  # the number of words of the former, and whether there are logical rows


class _Table(NamedTuple):
    """The small subsets of a window, by their inner checks, and then by falling first bit."""

    start: IntArray
    first_of_bucket: IntArray  # of its first subset, or 0
    first: IntArray
    members: IntArray  # (subsets, _MAX_SUBSET) filled up with _LAST
    effect: WordArray  # its first word


class _Stems(NamedTuple):
    window: _Window
    table: _Table
    limits: IntArray  # W, the greatest length of a stem, the shard, and the number of shards
    stem: IntArray  # rising bits after a -1
    inner: IntArray  # of each length
    effect: WordArray


def _window(matrix: Matrix, logicals: WordArray, outside: IntArray, reader: Reader) -> _Window:
    bits = np.setdiff1d(np.arange(matrix.n), outside)
    count = len(outside)
    require(len(bits) + count == matrix.n, "a list in windows has an index twice")
    require(0 < len(bits) <= MAX_SIZE, f"a window does not have 1 to {MAX_SIZE} bits")
    rows = packed_checks(matrix, np.concatenate([outside, bits]))
    pivots = gf2.eliminate(rows, matrix.n, reader.budget)
    require(np.array_equal(pivots[:count], np.arange(count)), "a window does not determine the bits outside it")
    require(len(pivots) - count <= MAX_INNER_CHECKS, f"a window holds more than {MAX_INNER_CHECKS} checks")
    columns = gf2.zeros(len(bits), len(pivots) + 1)
    gf2.transpose(rows[: len(pivots)], count + np.arange(len(bits)), columns)
    ones = gf2.unpack(columns, len(pivots))
    inner = np.zeros(_LAST + 1, np.uint32)
    inner[: len(bits)] = ones[:, count:] @ (1 << np.arange(len(pivots) - count))
    words = count // 64 + 1
    effect = np.zeros((_LAST + 1, words + logicals.shape[1]), np.uint64)
    effect[: len(bits), : (count + 63) // 64] = gf2.pack(ones[:, :count])
    if len(logicals):
        for place, bit in enumerate(bits):
            effect[place, words:] = np.bitwise_xor.reduce(logicals[[bit, *outside[ones[place, :count] == 1]]])
    return _Window(bits, inner, effect, np.array([words, len(logicals) > 0]))


def _table(window: _Window, largest: int) -> _Table:
    """A subset is its first bit, and a smaller one that begins later."""
    members = np.full((1, _MAX_SUBSET), _LAST, np.uint16)
    inner = np.zeros(1, np.uint32)
    effect = np.zeros(1, np.uint64)
    falling = np.arange(len(window.bits))[::-1]
    for _ in range(largest):
        counts = np.searchsorted(-members[:, 0].astype(np.int32), -falling)
        smaller = np.concatenate([[0], *map(np.arange, counts)])
        first = np.append(_LAST, np.repeat(falling, counts))
        members = (members.view(np.uint64)[smaller, 0] << _u(16) | first.astype(np.uint64))[:, None].view(np.uint16)
        inner = inner[smaller] ^ window.inner[first]
        effect = effect[smaller] ^ window.effect[first, 0]
    order = np.lexsort((inner.astype(np.uint16), (inner >> 16).astype(np.uint8)))
    sizes = np.bincount(inner, minlength=1 << int(window.inner.max()).bit_length())
    start = np.append(0, np.cumsum(sizes)).astype(np.uint32)
    members = members.view(np.uint64)[order].view(np.uint16)
    first = members[:, 0].copy()
    return _Table(start, np.where(sizes, first.take(start[:-1], mode="clip"), 0), first, members, effect[order])


@inner_kernel
def _refutes(stems: _Stems, length: int, bit: int, subset: int) -> bool:
    effect, members = stems.window.effect, stems.table.members[subset]
    weight = length + 1
    for member in members:
        weight += member != _LAST
    is_nontrivial = not stems.window.parts[1]
    for word in range(effect.shape[1]):
        total = stems.effect[length, word] ^ effect[bit, word]
        for member in members:
            total ^= effect[member, word]
        if word < stems.window.parts[0]:
            weight += popcount(total)
        elif total:
            is_nontrivial = True
    return is_nontrivial and weight <= stems.limits[0]


@inlined_kernel
def _tries(stems: _Stems, length: int) -> int:
    """Try the stem with each later bit and each subset after that. Return their number, or -1 for a nontrivial word."""
    window, table = dereference(stems.window), dereference(stems.table)
    most = stems.limits[0] - length - 1
    stem_inner, stem_effect = _u(stems.inner[length]), stems.effect[length, 0]
    tries = len(window.bits) - stems.stem[length]
    for bit in range(_u(stems.stem[length] + 1), _u(len(window.bits))):
        bucket = stem_inner ^ _u(window.inner[bit])
        if _u(table.first_of_bucket[bucket]) > bit:
            effect = stem_effect ^ window.effect[bit, 0]
            subset, end = _u(table.start[bucket]), _u(table.start[bucket + _u(1)])
            while subset < end and _u(table.first[subset]) > bit:
                is_light = popcount(effect ^ table.effect[subset]) <= most
                if is_light and _refutes(stems, length, int64(bit), int64(subset)):
                    return -1
                subset += _u(1)
                tries += 1
    return tries


@kernel
def _try_stems(stems: _Stems, length: int, tries: int) -> int:
    """Go through the stems in the order of a dictionary. Return the next one's length, _COMPLETE or _REFUTED."""
    stem, size = stems.stem, len(stems.window.bits)
    longest, shard, shards = stems.limits[1], stems.limits[2], stems.limits[3]
    while tries > 0:
        is_own = length != 3 or ((stem[1] * size + stem[2]) * size + stem[3]) % shards == shard
        made = _tries(stems, length) if is_own else 1
        if made < 0:
            return _REFUTED
        tries -= made
        bit = stem[length] + 1
        if is_own and length < longest:
            length += 1
        while bit == size and length:
            length -= 1
            bit = stem[length] + 1
        if not length:
            return _COMPLETE
        stem[length] = bit
        stems.inner[length] = stems.inner[length - 1] ^ stems.window.inner[bit]
        for word in range(stems.effect.shape[1]):
            stems.effect[length, word] = stems.effect[length - 1, word] ^ stems.window.effect[bit, word]
    return length


@dataclass(frozen=True)
class WindowCheck:
    """A word's ones in a window are a stem, one more bit, and a subset from the table. It yields no word's bits."""

    windows: tuple[_Window, ...]
    ones: int
    W: int

    def _largest_subset(self, size: int) -> int:
        """Weigh the table against the stems."""
        ones = min(self.ones, size)
        counts = np.cumsum([float(math.comb(size, own)) for own in range(ones + 1)])
        fitting = (own for own in range(min(_MAX_SUBSET + 1, ones)) if counts[own] <= _MAX_TABLE)
        return min(fitting, key=lambda own: 10 * counts[own] + counts[ones - own], default=0)

    def __call__(self, shard: Shard) -> Iterator[Slice]:
        for window in self.windows:
            largest = self._largest_subset(len(window.bits))
            longest = max(0, min(self.ones, len(window.bits)) - largest - 1)
            limits = np.array([self.W, longest, *shard])
            inner = np.zeros(longest + 1, np.uint32)
            effect = np.zeros((longest + 1, window.effect.shape[1]), np.uint64)
            stems = pin(_Stems(window, _table(window, largest), limits, np.full(longest + 1, -1), inner, effect))
            length = 0
            while length >= 0:
                yield Slice()
                length = _try_stems(stems, length, _TRIES_PER_SLICE)
            if length == _REFUTED:
                yield Slice(words=(np.zeros(0, np.int64),))
                return


def window_check(
    matrix: Matrix, logicals: WordArray, orbit: IntArray, outside: list[IntArray], ones: int, W: int, reader: Reader
) -> WindowCheck:
    require(matrix.m * matrix.n <= MAX_ELIMINATED, "H is too large for a proof by windows")
    windows = tuple(_window(matrix, logicals, own, reader) for own in outside)
    require(windows, "the claim lists no windows")
    if ones < min(len(window.bits) for window in windows):
        sizes = np.bincount(orbit)
        held = np.bincount(orbit[np.concatenate([window.bits for window in windows])], minlength=len(sizes))
        is_sparse = (held * W < len(windows) * (ones + 1) * sizes).all()
        require(is_sparse, f"a word of weight {W} may have more than {ones} ones in every window")
    return WindowCheck(windows, ones, W)
