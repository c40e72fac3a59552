"""Light codewords by Stern's collisions, on an information set that moves a pivot at a time (Canteaut and Chabaud).

A step meets the words that have up to two ones in each half of the set, and none in a few pivots. The set is made of
whole checks as far as can be. A word has its ones in a sparse check by pairs, so it misses such a set far more often
than a random one.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ldpc_bpc.core.algebra import gf2
from ldpc_bpc.core.algebra.sparse import Sparse, checks_of
from ldpc_bpc.core.algebra.systematic import elimination_work
from ldpc_bpc.core.arrays import BitArray, IntArray, Record, WordArray, record
from ldpc_bpc.core.kernels.jit import inner_kernel, int64, kernel
from ldpc_bpc.core.kernels.reference import dereference, pin
from ldpc_bpc.core.kernels.simd import lowest_one, popcount
from ldpc_bpc.core.problem.problem import Problem


@dataclass(frozen=True)
class CollisionParameters:
    max_half: int = 200  # information bits
    bits_per_swap: int = 16  # of the information set, between two steps
    set_up_work: int = 400_000


COLLISIONS = CollisionParameters()
_CANDIDATES = 30  # for the next check
_MAX_COLLISIONS = 8  # of one pair: in a sparse form, most keys are zero
_WORK_PER_PAIR = 8
_WORK_PER_COLLISION = 15
_SCALARS = np.dtype(
    [
        ("random", "u8"),
        ("words", "i8"),  # of a row's pivots
        ("half", "i8"),
        ("swaps", "i8"),
        ("clock", "i8"),  # the number of checks taken in
        ("beat", "i8"),  # the weight of `best`
        ("needs_logical", "i8"),
    ]
)
_u = np.uint64


class _Form(NamedTuple):
    scalars: Record
    rows: WordArray  # (k + 1, words) for each information bit, its pivots and then its logical rows. The last is zero
    information: IntArray  # (k,)
    pivots: IntArray
    checks: Sparse
    place: IntArray  # (bits + 1,) among the pivots, or -1
    taken_at: IntArray  # (bits + 1,) the clock when a check of the bit was last taken in
    order: IntArray  # (k,) of the rows: the two halves come first
    keys: IntArray  # (2, half + 1) of the rows of each half, and of the zero row
    members: IntArray  # likewise
    head: IntArray  # (keys,) the last pair that has a key, or 0
    pairs: IntArray  # (pairs + 1, 3) its two rows, and the one before it with that key
    best: BitArray  # (bits + 1,) the last stands for those that the subcode leaves out


@inner_kernel
def _below(form: _Form, count: int) -> int:
    form.scalars.random = form.scalars.random * _u(6364136223846793005) + _u(1442695040888963407)
    return int64((form.scalars.random >> _u(32)) * _u(count) >> _u(32))


@inner_kernel
def _swap(form: _Form, chosen: int, pivot: int) -> None:
    """Exchange an information bit with one of its pivots."""
    rows = form.rows
    gf2.toggle(rows, chosen, pivot)
    for row in range(len(form.information)):
        holds = _u(0) - _u(gf2.entry(rows, row, pivot))
        for word in range(rows.shape[1]):
            rows[_u(row), _u(word)] ^= rows[_u(chosen), _u(word)] & holds
    gf2.toggle(rows, chosen, pivot)
    form.information[chosen], form.pivots[pivot] = form.pivots[pivot], form.information[chosen]
    form.place[form.information[chosen]] = -1
    form.place[form.pivots[pivot]] = pivot


@inner_kernel
def _next_check(form: _Form) -> int:
    """Of a few random checks, return the one that has the fewest pivots, but more than the one that it needs."""
    checks = form.checks
    best, fewest = 0, len(form.place)
    for _ in range(_CANDIDATES):
        check = _below(form, len(checks.start) - 1)
        count = 0
        for edge in range(checks.start[check], checks.start[check + 1]):
            count += form.place[checks.members[edge]] >= 0
        if count <= 1:
            count = len(form.place)
        if count <= fewest:
            best, fewest = check, count
    return best


@inner_kernel
def _take_in(form: _Form, check: int) -> int:
    """Swap each pivot of a check for the information bit that has waited longest. Return the number of tries."""
    checks, taken_at = form.checks, form.taken_at
    form.scalars.clock += 1
    for edge in range(checks.start[check], checks.start[check + 1]):
        taken_at[checks.members[edge]] = form.scalars.clock
    tries = 1
    for edge in range(checks.start[check], checks.start[check + 1]):
        pivot = form.place[checks.members[edge]]
        if pivot >= 0:
            tries += 1
            chosen, oldest = -1, form.scalars.clock
            for row in range(len(form.information)):
                age = taken_at[form.information[_u(row)]]
                if (age < oldest) & (gf2.entry(form.rows, row, pivot) > 0):
                    chosen, oldest = row, age
            if chosen >= 0:
                _swap(form, chosen, pivot)
    return tries


@inner_kernel
def _move(form: _Form) -> int:
    """Return the number of swaps that were tried. The random ones let the walk reach every set."""
    tries = 0
    while tries < form.scalars.swaps:
        tries += _take_in(form, _next_check(form))
        chosen, pivot = _below(form, len(form.information)), _below(form, len(form.pivots))
        if gf2.entry(form.rows, chosen, pivot):
            _swap(form, chosen, pivot)
    return tries


@inner_kernel
def _keep_if_nontrivial(form: _Form, chosen: tuple[int, int, int, int], flipped: int) -> None:
    """Look at the sum of four rows, which flips this many pivots."""
    rows, scalars = form.rows, form.scalars
    a, b, c, d = chosen
    weight = flipped
    for row in chosen:
        weight += row < len(form.information)
    is_nontrivial = not scalars.needs_logical
    for word in range(scalars.words, rows.shape[1]):
        is_nontrivial |= rows[a, word] ^ rows[b, word] != rows[c, word] ^ rows[d, word]
    if not is_nontrivial or not 0 < weight < scalars.beat:
        return
    scalars.beat = weight
    for bit in range(len(form.best)):
        form.best[bit] = 0
    for row in chosen:
        if row < len(form.information):
            form.best[form.information[row]] = 1
    for word in range(scalars.words):
        ones = rows[a, word] ^ rows[b, word] ^ rows[c, word] ^ rows[d, word]
        while ones:
            form.best[form.pivots[64 * word + lowest_one(ones)]] = 1
            ones &= ones - _u(1)


@inner_kernel
def _draw_halves(form: _Form) -> None:
    """Draw the two halves, and the pivots that make a row's key."""
    k, half = len(form.information), form.scalars.half
    for place in range(min(k, 2 * half)):
        other = place + _below(form, k - place)
        form.order[place], form.order[other] = form.order[other], form.order[place]
    key_bits = popcount(_u(len(form.head) - 1))
    first = _below(form, len(form.pivots) - key_bits + 1)
    first -= max(0, first % 64 + key_bits - 64)
    for side in range(2):
        for place in range(half + 1):
            row = form.order[side * half + place] if place < half and side * half + place < k else k
            form.members[side, place] = row
            form.keys[side, place] = form.rows[row, first >> 6] >> _u(first & 63) & _u(len(form.head) - 1)


@inner_kernel
def _collide(form: _Form) -> int:
    """Return the number of collisions. The zero row stands for no row, and is the only one paired with itself."""
    own = dereference(form)
    scalars, rows, keys, members, head, pairs = own.scalars, own.rows, own.keys, own.members, own.head, own.pairs
    words, zero = _u(scalars.words), _u(scalars.half)
    for key in range(len(head)):
        head[key] = 0
    count = _u(0)
    for first in range(zero + _u(1)):
        for second in range(min(first + _u(1), zero), zero + _u(1)):
            count += _u(1)
            key = keys[0, first] ^ keys[0, second]
            pairs[count, 0], pairs[count, 1], pairs[count, 2] = members[0, first], members[0, second], head[key]
            head[key] = count
    collisions = 0
    for first in range(zero + _u(1)):
        for second in range(min(first + _u(1), zero), zero + _u(1)):
            c, d = members[1, first], members[1, second]
            pair = head[keys[1, first] ^ keys[1, second]]
            end = collisions + _MAX_COLLISIONS
            while pair and collisions < end:
                collisions += 1
                a, b = pairs[pair, 0], pairs[pair, 1]
                flipped = 0
                word = _u(0)
                while word < words and flipped < scalars.beat:
                    flipped += popcount(rows[a, word] ^ rows[b, word] ^ rows[c, word] ^ rows[d, word])
                    word += _u(1)
                if flipped < scalars.beat:
                    _keep_if_nontrivial(form, (int64(a), int64(b), int64(c), int64(d)), flipped)
                pair = pairs[pair, 2]
    return collisions


@kernel
def _walk(form: _Form, least_work: int) -> int:
    """Take steps until this much work is done, and return how much it was."""
    work = 0
    while work <= least_work:
        _draw_halves(form)
        work += _WORK_PER_COLLISION * _collide(form) + _WORK_PER_PAIR * len(form.pairs) + 200
        work += _move(form) * form.rows.size
    return work


class Collisions:
    """Searches the subcode whose words are constant on each group of bits, and zero on the group -1.

    `group` (n,) numbers the others from 0 without a gap.

    Attributes:
        has_word: Whether that subcode has a nontrivial word.
        work: All that has been done.
    """

    def __init__(self, problem: Problem, group: IntArray, random: np.random.Generator) -> None:
        code = problem.code
        count = int(group.max()) + 1
        self._group = np.append(random.permutation(count), count)[group]
        sizes = np.bincount(self._group)[:count]
        self._mean_size = sizes.mean()
        self._is_uneven = sizes.min() < sizes.max()
        checks = gf2.zeros(code.m, count + 1)
        gf2.scatter_rows(*checks_of(code), self._group, checks)
        pivots = gf2.eliminate(checks, count)
        information = np.flatnonzero(gf2.word_at(pivots, count) == 0)
        rows = gf2.zeros(len(information) + 1, len(pivots) + 1)
        gf2.transpose(checks[: len(pivots)], information, rows)
        words = rows.shape[1]
        self.has_word = len(information) > 0
        if len(problem.logicals):
            by_group = np.zeros((count + 1, problem.logicals.shape[1]), np.uint64)
            np.bitwise_xor.at(by_group, self._group, problem.logicals)
            violated = by_group[np.append(information, count)]
            gf2.combine(gf2.unpack(rows, len(pivots)), by_group[pivots], violated)
            violated[-1] = 0
            rows = np.hstack([rows, violated])
            self.has_word = bool(violated.any())
        of_groups = Sparse(checks_of(code).start, self._group[checks_of(code).members])
        self._form = pin(_new_form(rows, words, information, pivots, of_groups, random))
        self._form.scalars["needs_logical"] = len(problem.logicals) > 0
        self.work = COLLISIONS.set_up_work + elimination_work(code) * count // code.n

    def lighter_than(self, weight: int, work: float) -> BitArray | None:
        """Search on for this much work. Where the groups differ in size, the word may not be lighter after all."""
        if not self.has_word:
            return None
        form = self._form
        form.scalars["beat"] = beat = int(np.ceil(weight / self._mean_size)) + self._is_uneven
        self.work += _walk(form, int(work))
        return form.best[self._group] if form.scalars["beat"] < beat else None


def _new_form(
    rows: WordArray, words: int, information: IntArray, pivots: IntArray, checks: Sparse, random: np.random.Generator
) -> _Form:
    k = len(information)
    half = min((k + 1) // 2, COLLISIONS.max_half)
    pairs = half * (half + 1) // 2 + 1
    scalars = record(_SCALARS)
    scalars["random"] = random.integers(2**63)
    scalars["words"] = words
    scalars["half"] = half
    scalars["swaps"] = 1 + k // COLLISIONS.bits_per_swap if len(pivots) else 0
    place = np.full(k + len(pivots) + 1, -1)
    place[pivots] = np.arange(len(pivots))
    return _Form(
        scalars,
        rows,
        information,
        pivots,
        checks,
        place,
        taken_at=np.zeros(len(place), np.int64),
        order=np.arange(k),
        keys=np.empty((2, half + 1), np.uint32),
        members=np.empty((2, half + 1), np.uint32),
        head=np.empty(2 ** min(pairs.bit_length() + 1, len(pivots) // 2), np.uint16),
        pairs=np.empty((pairs + 1, 3), np.uint16),
        best=np.zeros(k + len(pivots) + 1, np.uint8),
    )
