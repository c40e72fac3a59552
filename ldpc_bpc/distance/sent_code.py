"""The code that is sent: what is left of a code's words once bits are punctured or repeated."""

import heapq
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from ldpc_bpc.core.algebra import gf2
from ldpc_bpc.core.algebra.sparse import (
    Matrix,
    Ones,
    bits_of,
    checks_of,
    matrix_of,
    product,
)
from ldpc_bpc.core.arrays import BitArray, IntArray
from ldpc_bpc.core.budget import SLICE_WORK, Budget
from ldpc_bpc.core.codes.code import Code, sent_bits
from ldpc_bpc.core.errors import LimitError
from ldpc_bpc.core.limits import MAX_ONES

_MAX_FILL = MAX_ONES // 10  # ones that an elimination adds, each of which is a Python object
_WORK_PER_ONE = 50


class SentCode(NamedTuple):
    """Its bits are the codeword's in rising order, each as often as it is sent."""

    code: Code
    n: int  # the codeword's length
    bits: IntArray  # of the codeword, one for each of this code's
    sums: Matrix  # of rows of H, which hold no punctured bit. They are the checks, but for those that join repeats
    pivots: list[tuple[int, IntArray]]  # a punctured bit, and a check that gives it from sent bits and later pivots
    lost: IntArray  # the other punctured bits. Each is free, and so doubles the codewords that are sent alike

    def codeword(self, sent: BitArray, lost: int = 0) -> BitArray:
        """Return a codeword that is sent as this word, with ones at so many of the lost bits."""
        word = gf2.word_at(np.append(self.bits[sent == 1], self.lost[:lost]), self.n)
        for bit, check in reversed(self.pivots):
            word[bit] = word[check].sum() % 2
        return word


class _Row:
    """A check of H, to which others are added."""

    def __init__(self, number: int, bits: IntArray, is_punctured: BitArray) -> None:
        self.terms = {number}
        self.sent = set(bits[is_punctured[bits] == 0].tolist())
        self.punctured = set(bits[is_punctured[bits] == 1].tolist())

    @property
    def rank(self) -> tuple[int, int]:
        """The least goes first as a pivot, since it adds the least to the others."""
        return len(self.punctured), len(self.sent)

    @property
    def size(self) -> int:
        return len(self.terms) + len(self.sent) + len(self.punctured)

    def add(self, other: "_Row") -> None:
        self.terms ^= other.terms
        self.sent ^= other.sent
        self.punctured ^= other.punctured


def _eliminated(code: Code, budget: Budget) -> tuple[Matrix, list[tuple[int, IntArray]]]:
    """Return the `sums` and the `pivots` of a sparse elimination of the punctured columns."""
    is_punctured = gf2.word_at(code.punctured, code.n)
    rows: dict[int, _Row] = {}
    holders: dict[int, set[int]] = defaultdict(set)
    work = 0
    for bit in code.punctured.tolist():
        holders[bit].update(bits_of(code).of(bit).tolist())
        for number in holders[bit].difference(rows):
            rows[number] = _Row(number, checks_of(code).of(number), is_punctured)
            work += _WORK_PER_ONE * rows[number].size
        if work > SLICE_WORK:
            budget.check()
    untouched = np.setdiff1d(np.arange(code.m), list(rows))
    waiting = sorted((row.rank, number) for number, row in rows.items())
    pivots: list[tuple[int, IntArray]] = []
    fill = 0
    while waiting:
        rank, number = heapq.heappop(waiting)
        if number not in rows or rows[number].rank != rank or not rows[number].punctured:
            continue
        pivot = rows.pop(number)
        bit = min(pivot.punctured, key=lambda bit: (len(holders[bit]), bit))
        changed = holders[bit].copy()
        for other in pivot.punctured:
            holders[other] ^= changed
        for other in changed - {number}:
            fill -= rows[other].size
            rows[other].add(pivot)
            fill += rows[other].size
            heapq.heappush(waiting, (rows[other].rank, other))
        pivots.append((bit, np.array([*pivot.sent, *pivot.punctured - {bit}], np.int64)))
        work += _WORK_PER_ONE * pivot.size * len(changed)
        if fill > _MAX_FILL:
            raise LimitError(f"without its punctured bits, the code's checks gain over {_MAX_FILL:,} ones")
        if work > SLICE_WORK:
            budget.check()
    sums = {number: np.array(list(row.terms)) for number, row in rows.items() if row.sent}
    sums |= {number: np.array([number]) for number in untouched.tolist()}
    return matrix_of([sums[number] for number in sorted(sums)], code.m), pivots


def sent_code(code: Code, budget: Budget) -> SentCode:
    sums, pivots = _eliminated(code, budget)
    bits = np.sort(sent_bits(code))
    checks = product(sums, code)
    repeats = np.flatnonzero(np.diff(bits) == 0)
    rows = np.append(checks.rows, np.tile(checks.m + np.arange(len(repeats)), 2))
    columns = np.concatenate([np.searchsorted(bits, checks.columns), repeats, repeats + 1])
    sent = Code(Ones(checks.m + len(repeats), len(bits), rows, columns))
    return SentCode(
        sent, code.n, bits, sums, pivots, np.setdiff1d(code.punctured, [bit for bit, _ in pivots]).astype(np.int64)
    )
