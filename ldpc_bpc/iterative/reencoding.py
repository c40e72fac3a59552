"""Near codewords from an information set: ordered statistics, and collision search.

Both take a guess at the error pattern, trust it on the most reliable independent bits but for a few flips, and
solve for the rest. Ordered statistics (Fossorier and Lin, 1995) tries every one or two flips. Collision search
(Stern, 1989; Dumer, 1991) reaches four and more: it lists likely flips in each half of the set, and tries only
the pairs that also explain a window of the most reliable pivots.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ldpc_bpc.core.algebra import gf2
from ldpc_bpc.core.algebra.sparse import syndrome_of
from ldpc_bpc.core.algebra.systematic import Systematic, make_systematic
from ldpc_bpc.core.arrays import FloatArray, IntArray, WordArray
from ldpc_bpc.core.budget import SLICE_WORK, Budget
from ldpc_bpc.core.codes.code import Code
from ldpc_bpc.core.kernels.jit import KernelConstants, inlined_kernel, inner_kernel, int64, kernel
from ldpc_bpc.core.kernels.simd import lowest_one, popcount
from ldpc_bpc.core.problem.problem import Incumbent


@dataclass(frozen=True)
class ReencodingParameters(KernelConstants):
    checks_per_paired_bit: float = 2.5  # trying two flips among m / 2.5 bits takes about as long as the elimination
    least_paired_bits: int = 112
    max_pivot_cost: float = 2.5  # over their mean, in the rough weighing
    radius_growth: float = 1.08  # of the patterns' reliability, from one extension of a list to the next
    pairs_per_key: int = 8  # the most that a collision search weighs, on average
    likely_flips: int = 32
    least_dependence: int = 10  # a pivot in the window depends on this many of the likely flips


REENCODING = ReencodingParameters()

MAX_COLUMNS = 512
"""Only this many of the least reliable information bits are ever flipped."""
_DIGITS = 4
_PIVOTS_PER_WORK = 8  # in weighing one word
_LEAST_COST = 1e-290  # below it, a unit would not be exact enough


class Basis(NamedTuple):
    columns: WordArray  # (flippable bits, words) the pivots that flip with each
    change: FloatArray  # (flippable bits,) what its flip adds to the cost
    base: WordArray  # (words,) the pivots' errors when nothing is flipped
    pivot_cost: FloatArray
    digits: WordArray  # (words, _DIGITS) the binary digits of the pivots' costs, rounded down to `unit`
    unit: float


class Patterns(NamedTuple):
    """A list of sets of flips. Each is an earlier one with one more item."""

    parent: IntArray
    item: IntArray
    untried: IntArray  # the place in the list of items at which it can next be extended
    key: IntArray  # its effect on the window
    doubt: FloatArray  # the sum of its items' reliabilities
    change: FloatArray
    vectors: WordArray


@inlined_kernel
def _may_cost_less(basis: Basis, left: WordArray, right: WordArray, allowed: float) -> bool:
    """Weigh the pivots in left + right roughly, and too low. That turns most words away."""
    units = 0
    for word in range(len(left)):
        ones = left[word] ^ right[word]
        for digit in range(_DIGITS):
            units += popcount(ones & basis.digits[word, digit]) << digit
        if units * basis.unit >= allowed:
            return False
    return True


@inner_kernel
def _exact_cost(pivot_cost: FloatArray, left: WordArray, right: WordArray) -> float:
    """Return the cost of the pivots in left + right."""
    total = 0.0
    for word in range(len(left) - 1, -1, -1):
        ones = left[word] ^ right[word]
        while ones:
            total += pivot_cost[64 * word + lowest_one(ones)]
            ones &= ones - np.uint64(1)
    return total


@kernel
def _best_of_order_two(
    basis: Basis, start: int, end: int, paired: int, allowed: float, scratch: WordArray
) -> tuple[float, int, int]:
    """Return the least cost below `allowed` with one flip, or two of the first `paired`, and the flips; -1 is none.

    The first flip goes from `start` up to `end`.
    """
    columns = basis.columns
    best = (allowed, -1, -1)
    for first in range(start, end):
        change = basis.change[first] if first >= 0 else 0.0
        for word in range(len(scratch)):
            scratch[word] = basis.base[word] ^ (columns[first, word] if first >= 0 else np.uint64(0))
        for second in range(first + 1, paired if first >= 0 else len(columns)):
            both = change + basis.change[second]
            if _may_cost_less(basis, scratch, columns[second], best[0] - both):
                total = both + _exact_cost(basis.pivot_cost, scratch, columns[second])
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
        radius = REENCODING.radius_growth * nearest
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
    pairs_left = REENCODING.pairs_per_key * len(heads)  # keys that cluster must not make this quadratic
    for second in range(rights):
        first = int64(heads[right.key[second]])
        while first >= 0 and pairs_left > 0:
            pairs_left -= 1
            both = left.change[first] + right.change[second]
            if _may_cost_less(basis, left.vectors[first], right.vectors[second], best[0] - both):
                total = both + _exact_cost(basis.pivot_cost, left.vectors[first], right.vectors[second])
                if total < best[0]:
                    best = (total, first, second)
            first = int64(following[first])
    return best


@kernel
def _fill_digits(pivot_cost: FloatArray, digits: WordArray) -> float:
    """Fill a basis's `digits`, which are zero, and return its unit. A few costly pivots must not make that coarse."""
    most = 2**_DIGITS - 1
    total = greatest = 0.0
    for cost in pivot_cost:
        total += cost
        greatest = max(greatest, cost)
    greatest = min(greatest, REENCODING.max_pivot_cost * total / max(1, len(pivot_cost)))
    if greatest < _LEAST_COST:
        return 0.0
    for pivot in range(len(pivot_cost)):
        units = int(min(pivot_cost[pivot] / greatest, 1.0) * most)
        for digit in range(_DIGITS):
            digits[pivot >> 6, digit] |= np.uint64(units >> digit & 1) << np.uint64(pivot & 63)
    return greatest / most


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
        self.met_incumbent = False  # whether a search of this set has come to the incumbent's word
        self.reliability = np.abs(posterior)
        self.guess = (posterior < 0).view(np.uint8)
        cost = incumbent.problem.cost
        rank = len(form.pivots)
        columns = form.columns(MAX_COLUMNS)
        flippable = form.information[: len(columns)]
        pivot_cost = cost[form.pivots]
        change = np.where(self.guess[flippable], -cost[flippable], cost[flippable])
        base = form.packed(form.syndrome[:rank] ^ self.guess[form.pivots])
        digits = np.zeros((len(base), _DIGITS), np.uint64)
        self.basis = Basis(columns, change, base, pivot_cost, digits, _fill_digits(pivot_cost, digits))
        self.guess_cost = float(cost[form.information[posterior[form.information] < 0]].sum())

    def _offer(self, flips: list[int]) -> None:
        flipped = np.array([item for item in flips if 0 <= item < len(self.basis.columns)], np.int64)
        error = self.guess ^ self.form.solution(flipped, self.basis.columns)
        self.incumbent.offer(error)
        if self.incumbent.error is not None and np.array_equal(error, self.incumbent.error):
            self.met_incumbent = True

    def _allowed(self) -> float:
        """Return what the flips and the pivots may cost. The incumbent itself just passes."""
        return self.incumbent.cost * (1 + 1e-12) - self.guess_cost

    def ordered_statistics(self, paired: int, budget: Budget) -> None:
        """Offer the best word with one flip, or with two among this many of the least reliable bits."""
        self._offer([])
        allowed = self._allowed()
        scratch = np.empty_like(self.basis.base)
        paired = min(paired, len(self.basis.columns))
        stride = 1 + SLICE_WORK // (1 + paired * len(self.form.pivots) // _PIVOTS_PER_WORK)
        for start in range(-1, paired, stride):
            if start >= 0 and budget.spent():
                break
            cost, *flips = _best_of_order_two(self.basis, start, min(start + stride, paired), paired, allowed, scratch)
            if cost < allowed:
                self._offer(flips)
                allowed = cost

    def collision_search(self, window: int, size: int) -> None:
        """Offer the best word from two lists of `size` patterns, matched on `window` reliable pivots."""
        form = self.form
        basis = self.basis
        rank = len(self.form.pivots)
        # The very last pivots depend on few of the likely flips, so they would hardly tell the patterns apart.
        flips = gf2.unpack(basis.columns, rank)
        places = (flips[: REENCODING.likely_flips].sum(axis=0) >= REENCODING.least_dependence).nonzero()[0][-window:]
        powers = 1 << np.arange(len(places))
        keys = np.concatenate([flips[:, places] @ powers, powers])
        doubt = self.reliability[np.concatenate([form.information[: len(basis.columns)], form.pivots[places]])]
        items = np.argsort(doubt, kind="stable")
        left = _new_patterns(size, form.syndrome[places] @ powers, basis.base)
        right = _new_patterns(size, 0, np.zeros_like(basis.base))
        lefts = _list_patterns(basis, items[0::2].copy(), doubt, keys, left)
        rights = _list_patterns(basis, items[1::2].copy(), doubt, keys, right)
        allowed = self._allowed()
        heads = np.empty(1 << window, np.int32)
        cost, first, second = _best_collision(basis, left, lefts, right, rights, heads, allowed)
        if cost < allowed:
            self._offer(_items_of(left, first) + _items_of(right, second))


def paired_bits(code: Code) -> int:
    """Return among how many bits a search should try two flips."""
    return int(min(max(code.m / REENCODING.checks_per_paired_bit, REENCODING.least_paired_bits), MAX_COLUMNS))


def systematic_for(incumbent: Incumbent, posterior: FloatArray, budget: Budget) -> Systematic | None:
    """Solve for the least reliable bits, relative to the posterior's own decision. Known bits are left out."""
    problem = incumbent.problem
    code = problem.code
    order = np.argsort(np.where(problem.fixed, math.inf, np.abs(posterior)), kind="stable")
    syndrome = problem.syndrome ^ syndrome_of(code, (posterior < 0).view(np.uint8))
    return make_systematic(code, syndrome, order, int(np.count_nonzero(~problem.fixed)), budget)
