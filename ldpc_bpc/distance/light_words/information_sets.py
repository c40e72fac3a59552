"""Light codewords from random information sets: those with one or two ones in the set (Lee and Brickell)."""

import numpy as np

from ldpc_bpc.core.algebra import gf2
from ldpc_bpc.core.algebra.systematic import elimination_work, make_systematic
from ldpc_bpc.core.arrays import BitArray, IntArray, WordArray
from ldpc_bpc.core.budget import SLICE_WORK, Budget
from ldpc_bpc.core.kernels.jit import int64, kernel
from ldpc_bpc.core.kernels.simd import lowest_one, popcount
from ldpc_bpc.core.problem.problem import Problem, is_nontrivial

MAX_BITS = 2**33  # m * n
_MAX_TRANSPOSED = 2**25  # bits: a long code has only some of its information bits tried
_MAX_PAIRING_WORK = 10 * SLICE_WORK  # up to which pairs get as much work as the elimination
_PYTHON_WORK = 30_000


@kernel
def _lightest(
    columns: WordArray, information: IntArray, pivots: IntArray, logicals: WordArray, partners: int, best: IntArray
) -> int:
    """Write into `best` the bits of the lightest nontrivial word, if it is shorter. Return its weight, or 0.

    `best` has two rows, of which the second is scratch. A bit is paired with each of the `partners` before it.
    """
    found = 0
    support = best[1]
    beat = len(support) + 1
    for first in range(len(columns)):
        for second in range(max(0, first - partners), first + 1):
            paired = np.uint64(0) - np.uint64(second != first)
            weight = 1 + int64(second != first)
            for word in range(columns.shape[1]):
                weight += popcount(columns[first, word] ^ columns[second, word] & paired)
            if weight >= beat:
                continue
            support[weight - 1] = information[second]
            support[0] = information[first]
            place = 1
            for word in range(columns.shape[1]):
                ones = columns[first, word] ^ columns[second, word] & paired
                while ones:
                    support[place] = pivots[64 * word + lowest_one(ones)]
                    place += 1
                    ones &= ones - np.uint64(1)
            if is_nontrivial(logicals, support[:weight]):
                found = beat = weight
                for place in range(weight):
                    best[0, place] = support[place]
    return found


class InformationSets:
    """Tries one random set after another.

    Attributes:
        work: That of one try. It is inf if H is too large.
        has_no_word: Whether a try has shown that no codeword is nontrivial.
    """

    def __init__(self, problem: Problem, max_bits: int = MAX_BITS) -> None:
        self._code = code = problem.code
        self._logicals = problem.logicals
        self._random = np.random.default_rng(0)
        self._tried = min(code.n, _MAX_TRANSPOSED // max(1, code.m))
        words = code.m // 64 + 1
        self._partners = max(SLICE_WORK, min(elimination_work(code), _MAX_PAIRING_WORK)) // (self._tried * words)
        free = min(self._tried, max(1, code.n - code.m))
        search = free * (code.m + min(self._partners, free // 2) * words)
        self.work = _PYTHON_WORK + elimination_work(code) + search if code.m * code.n <= max_bits else np.inf
        self.has_no_word = False

    def lighter_than(self, weight: int, budget: Budget) -> BitArray | None:
        """Return a lighter word, if the next set gives one."""
        code = self._code
        form = make_systematic(code, np.zeros(code.m, np.uint8), self._random.permutation(code.n), code.n, budget)
        if form is None:
            return None
        logicals = self._logicals
        self.has_no_word = not len(form.information) or (len(logicals) > 0 and not logicals.any())
        best = np.empty((2, weight - 1), np.int64)
        found = _lightest(form.columns(self._tried), form.information, form.pivots, logicals, self._partners, best)
        return gf2.word_at(best[0, :found], code.n) if found else None
