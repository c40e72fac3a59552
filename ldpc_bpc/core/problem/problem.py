"""The one problem that every search solves."""

import dataclasses
import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from ldpc_bpc.core.algebra import gf2
from ldpc_bpc.core.algebra.sparse import Matrix, Ones, syndrome_of, syndrome_of_error
from ldpc_bpc.core.arrays import BitArray, FloatArray, IntArray, WordArray
from ldpc_bpc.core.codes.code import Code
from ldpc_bpc.core.kernels.jit import kernel
from ldpc_bpc.core.kernels.simd import lowest_one

MAX_LLR = 1e300
"""The largest finite |LLR|, so that no sum of them overflows."""


_NO_LOGICALS = np.zeros((0, 0), np.uint64)


@dataclass(slots=True)
class Problem:
    """Find the error pattern e of least cost with H e = syndrome, for which the word hard + e is nontrivial.

    A received word, a syndrome, a CSS code's X operators and a case of a distance all take this form. A tie cannot
    favour the zero word in it.

    Attributes:
        hard: (n,) The word without errors: a frame's hard decision.
        cost: (n,) |LLR|: 0 for an erased bit, and inf for one that is fixed at its value in `hard`.
        soft: Whether the costs are LLRs, or just count bits.
        logicals: (n, words) For each bit, the packed set of the logical rows that hold it. A nontrivial word violates
            one of those rows. If the array is empty, as for a frame, every word counts.
        is_syndrome: Whether the frame was given as a syndrome.
    """

    code: Code
    hard: BitArray
    cost: FloatArray
    syndrome: BitArray
    soft: bool = False
    logicals: WordArray = field(default_factory=lambda: _NO_LOGICALS)
    is_syndrome: bool = False

    @property
    def fixed(self) -> NDArray[np.bool_]:
        return self.cost == math.inf

    def cost_of(self, error: BitArray) -> float:
        return weigh(self.cost, error)

    def is_solved_by(self, error: BitArray) -> bool:
        return syndrome_of_error(self.code, error).tobytes() == self.syndrome.tobytes()


def lightest_word(code: Code, logicals: WordArray = _NO_LOGICALS) -> Problem:
    """Return the problem of a distance, in which a codeword costs its weight. Its cases leave out the zero word."""
    return Problem(code, np.zeros(code.n, np.uint8), np.ones(code.n), np.zeros(code.m, np.uint8), logicals=logicals)


def logical_rows(problem: Problem) -> Matrix:
    """Return them as a matrix, which ends with the last one that is not empty."""
    bits, rows = gf2.ones_in(problem.logicals, 64 * problem.logicals.shape[1])
    return Matrix(Ones(rows.max(initial=-1) + 1, problem.code.n, rows, bits))


def case_of(lightest: Problem, representative: int, zeros: IntArray) -> Problem:
    """Fix a one and these zeros in the problem of a distance. A word then costs 1 less than it weighs."""
    hard = gf2.word_at(np.array([representative]), lightest.code.n)
    cost = lightest.cost.copy()
    cost[representative] = cost[zeros] = math.inf
    return dataclasses.replace(lightest, hard=hard, cost=cost, syndrome=syndrome_of(lightest.code, hard), soft=True)


class Incumbent:
    """The cheapest solution seen so far."""

    def __init__(self, problem: Problem, error: BitArray | None = None) -> None:
        self.problem = problem
        self.error: BitArray | None = None
        self.cost = math.inf
        self.offer(error)

    def offer(self, error: BitArray | None) -> None:
        if error is not None and (cost := self.problem.cost_of(error)) < self.cost:
            self.error = error.copy()
            self.cost = cost


@kernel
def weigh(cost: FloatArray, error: BitArray) -> float:
    """Sum the sizes of the costs of the bits in error. Kahan's compensation keeps the last digits of a long sum."""
    total = 0.0
    lost = 0.0
    for first in range(0, len(cost), 64):
        ones = gf2.as_word(error[first : first + 64])
        while ones:
            size = abs(cost[first + lowest_one(ones)])
            if size == math.inf:
                return math.inf
            term = size - lost
            lost = (total + term - total) - term
            total += term
            ones &= ones - np.uint64(1)
    return total


@kernel
def is_nontrivial(logicals: WordArray, support: IntArray) -> bool:
    """Whether the word with ones at these bits violates a logical row, or the problem has none."""
    for word in range(logicals.shape[1]):
        violated = np.uint64(0)
        for bit in support:
            violated ^= logicals[bit, word]
        if violated:
            return True
    return len(logicals) == 0
