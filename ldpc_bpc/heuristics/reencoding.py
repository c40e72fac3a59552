"""Near codewords from an information set: ordered statistics, and collision search.

Both take a guess at the error pattern, trust it on the most reliable independent bits but for a few flips, and
solve for the rest. Ordered statistics (Fossorier and Lin, 1995) tries every one or two flips. Collision search
(Stern, 1989; Dumer, 1991) reaches four and more: it lists likely flips in each half of the set, and tries only
the pairs that also explain a window of the most reliable pivots.
"""

import math
from typing import NamedTuple

import numpy as np

from ldpc_bpc.arrays import FloatArray, IntArray, WordArray
from ldpc_bpc.budget import Budget
from ldpc_bpc.codes import gf2
from ldpc_bpc.codes.code import Code, syndrome_of
from ldpc_bpc.codes.frame import Incumbent
from ldpc_bpc.codes.systematic import Systematic, make_systematic
from ldpc_bpc.compiled.jit import inner_kernel, int64, kernel
from ldpc_bpc.compiled.simd import lowest_one, popcount

MAX_COLUMNS = 512
"""Only this many of the least reliable information bits are ever flipped."""


class Basis(NamedTuple):
    columns: WordArray  # (flippable bits, words) the pivots that flip with each
    change: FloatArray  # (flippable bits,) what its flip adds to the cost
    base: WordArray  # (words,) the pivots' errors when nothing is flipped
    pivot_cost: FloatArray
    least: FloatArray  # least[w] is the cost of the w cheapest pivots


class Patterns(NamedTuple):
    """A list of sets of flips. Each is an earlier one with one more item."""

    parent: IntArray
    item: IntArray
    untried: IntArray  # the place in the list of items at which it can next be extended
    key: IntArray  # its effect on the window
    doubt: FloatArray  # the sum of its items' reliabilities
    change: FloatArray
    vectors: WordArray


@inner_kernel
def _pivot_cost(basis: Basis, left: WordArray, right: WordArray, allowed: float) -> float:
    """Return the cost of the pivots in left + right, or at least `allowed` if it is not below that."""
    count = 0
    for word in range(len(left)):
        count += popcount(left[word] ^ right[word])
    if basis.least[count] >= allowed:
        return math.inf
    total = 0.0
    for word in range(len(left) - 1, -1, -1):
        ones = left[word] ^ right[word]
        while ones and total < allowed:
            total += basis.pivot_cost[64 * word + lowest_one(ones)]
            ones &= ones - np.uint64(1)
    return total


@kernel
def _best_of_order_two(basis: Basis, allowed: float, scratch: WordArray) -> tuple[float, int, int]:
    """Return the least cost below `allowed` with at most two flips, and the flips; -1 stands for none."""
    best = (allowed, -1, -1)
    for first in range(-1, len(basis.columns)):
        change = basis.change[first] if first >= 0 else 0.0
        for word in range(len(scratch)):
            scratch[word] = basis.base[word] ^ (basis.columns[first, word] if first >= 0 else np.uint64(0))
        for second in range(first + 1, len(basis.columns)):
            both = change + basis.change[second]
            total = both + _pivot_cost(basis, scratch, basis.columns[second], best[0] - both)
            if total < best[0]:
                best = (total, first, second)
    return best


@kernel
def _list_patterns(basis: Basis, items: IntArray, doubt: FloatArray, keys: IntArray, patterns: Patterns) -> int:
    """Extend the first of `patterns` to about the likeliest sets of `items`, and return how many there are.

    Items come in rising doubt. One past the last flippable bit is an error in the window, and changes only the key.
    """
    count = 1
    radius = 0.0
    patterns.untried[0] = 0
    while count < len(patterns.key) and radius < math.inf:
        index = 0
        nearest = math.inf
        while index < count:
            while patterns.untried[index] < len(items) and count < len(patterns.key):
                item = items[patterns.untried[index]]
                total = patterns.doubt[index] + doubt[item]
                if total > radius:
                    nearest = min(nearest, total)
                    break
                patterns.untried[index] += 1
                flips = item < len(basis.change)
                patterns.parent[count] = index
                patterns.item[count] = item
                patterns.untried[count] = patterns.untried[index]
                patterns.doubt[count] = total
                patterns.key[count] = patterns.key[index] ^ keys[item]
                patterns.change[count] = patterns.change[index] + (basis.change[item] if flips else 0.0)
                for word in range(len(basis.base)):
                    column = basis.columns[item, word] if flips else np.uint64(0)
                    patterns.vectors[count, word] = patterns.vectors[index, word] ^ column
                count += 1
            index += 1
        radius = 1.08 * nearest
    return count


@kernel
def _best_collision(
    basis: Basis, left: Patterns, lefts: int, right: Patterns, rights: int, heads: IntArray, allowed: float
) -> tuple[float, int, int]:
    """Return the least cost below `allowed` of a left and a right pattern with equal keys, and the two."""
    best = (allowed, -1, -1)
    following = left.untried
    for key in range(len(heads)):
        heads[key] = -1
    for first in range(lefts):
        following[first] = heads[left.key[first]]
        heads[left.key[first]] = first
    pairs_left = 8 * len(heads)  # keys that cluster must not make this quadratic
    for second in range(rights):
        first = int64(heads[right.key[second]])
        while first >= 0 and pairs_left > 0:
            pairs_left -= 1
            both = left.change[first] + right.change[second]
            total = both + _pivot_cost(basis, left.vectors[first], right.vectors[second], best[0] - both)
            if total < best[0]:
                best = (total, first, second)
            first = int64(following[first])
    return best


def _new_patterns(size: int, key: int, vector: WordArray) -> Patterns:
    parent, item, untried, keys = np.empty((4, size), np.int32)
    doubt, change = np.empty((2, size))
    vectors = np.empty((size, len(vector)), np.uint64)
    keys[0] = key
    doubt[0] = 0
    change[0] = 0
    vectors[0] = vector
    return Patterns(parent, item, untried, keys, doubt, change, vectors)


def _items_of(patterns: Patterns, index: int) -> list[int]:
    items = []
    while index > 0:
        items.append(patterns.item[index])
        index = patterns.parent[index]
    return items


class InformationSet:
    """The most reliable independent bits, under posterior LLRs of "no error"."""

    def __init__(self, form: Systematic, posterior: FloatArray, incumbent: Incumbent) -> None:
        self.form = form
        self.incumbent = incumbent
        self.reliability = np.abs(posterior)
        self.guess = (posterior < 0).view(np.uint8)
        cost = incumbent.frame.cost
        rank = len(form.pivots)
        columns = form.columns(MAX_COLUMNS)
        flippable = form.information[: len(columns)]
        pivot_cost = cost[form.pivots]
        least = np.concatenate([[0.0], np.sort(pivot_cost).cumsum()])
        change = np.where(self.guess[flippable], -cost[flippable], cost[flippable])
        base = form.packed(form.syndrome[:rank] ^ self.guess[form.pivots])
        self.basis = Basis(columns, change, base, pivot_cost, least)
        self.guess_cost = float(cost[form.information[posterior[form.information] < 0]].sum())

    def _offer(self, flips: list[int]) -> None:
        flipped = np.array([item for item in flips if 0 <= item < len(self.basis.columns)], np.int64)
        self.incumbent.offer(self.guess ^ self.form.solution(flipped, self.basis.columns))

    def ordered_statistics(self) -> None:
        """Offer the best word within two flips."""
        self._offer([])
        allowed = self.incumbent.cost - self.guess_cost
        cost, *flips = _best_of_order_two(self.basis, allowed, np.empty_like(self.basis.base))
        if cost < allowed:
            self._offer(flips)

    def collision_search(self, window: int, size: int) -> None:
        """Offer the best word from two lists of `size` patterns, matched on `window` reliable pivots."""
        form = self.form
        basis = self.basis
        rank = len(self.form.pivots)
        # The very last pivots depend on few of the likely flips, so they would hardly tell the patterns apart.
        flips = gf2.unpack(basis.columns, rank)
        places = (flips[:32].sum(axis=0) >= 10).nonzero()[0][-window:]
        powers = 1 << np.arange(len(places))
        keys = np.concatenate([flips[:, places] @ powers, powers])
        doubt = self.reliability[np.concatenate([form.information[: len(basis.columns)], form.pivots[places]])]
        items = np.argsort(doubt, kind="stable")
        left = _new_patterns(size, form.syndrome[places] @ powers, basis.base)
        right = _new_patterns(size, 0, np.zeros_like(basis.base))
        lefts = _list_patterns(basis, items[0::2].copy(), doubt, keys, left)
        rights = _list_patterns(basis, items[1::2].copy(), doubt, keys, right)
        allowed = self.incumbent.cost - self.guess_cost
        heads = np.empty(1 << window, np.int32)
        cost, first, second = _best_collision(basis, left, lefts, right, rights, heads, allowed)
        if cost < allowed:
            self._offer(_items_of(left, first) + _items_of(right, second))


def systematic_for(code: Code, incumbent: Incumbent, posterior: FloatArray, budget: Budget) -> Systematic | None:
    """Solve for the least reliable bits, relative to the posterior's own decision. Known bits are left out."""
    frame = incumbent.frame
    known = frame.cost == math.inf
    order = np.argsort(np.where(known, math.inf, np.abs(posterior)), kind="stable")
    syndrome = frame.syndrome ^ syndrome_of(code, (posterior < 0).view(np.uint8))
    return make_systematic(code, syndrome, order, code.n - int(np.count_nonzero(known)), budget)
