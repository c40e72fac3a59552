"""The weights of all the words that some rows span, and MacWilliams' identity for those of the dual."""

import numpy as np

from ldpc_bpc.core.arrays import IntArray, WordArray
from ldpc_bpc.core.budget import SLICE_WORK, Budget
from ldpc_bpc.core.kernels.jit import kernel
from ldpc_bpc.core.kernels.simd import lowest_one, popcount


@kernel
def _tally(rows: WordArray, word: WordArray, first: int, last: int, counts: IntArray) -> None:
    """Count the sums numbered first..last-1 by weight. In Gray's order, each is `word`, the one before, plus a row."""
    for number in range(first, last):
        row = rows[lowest_one(np.uint64(number))]
        weight = 0
        for place in range(len(word)):
            word[place] ^= row[place]
            weight += popcount(word[place])
        counts[weight] += 1


def span_work(dimension: int, n: int) -> float:
    return 2.0 ** min(dimension, 100) * (2 + n // 128)


def span_weights(rows: WordArray, n: int, budget: Budget) -> list[int]:
    """Return how many sums of these independent rows have each weight. May raise BudgetSpent."""
    counts = np.zeros(n + 1, np.int64)
    counts[0] = 1
    word = np.zeros(rows.shape[1], np.uint64)
    stride = max(1, SLICE_WORK // len(word))
    for first in range(1, 2 ** len(rows), stride):
        budget.check()
        _tally(rows, word, first, min(first + stride, 2 ** len(rows)), counts)
    return list(counts.tolist())


def dual_weights(counts: list[int], max_weight: int) -> list[int]:
    """Return how many words of the dual have each weight up to `max_weight`, given all the counts of a code."""
    n = len(counts) - 1
    totals = [0] * (max_weight + 1)
    for weight, count in enumerate(counts):
        if not count:
            continue
        before = 0
        krawtchouk = 1
        for degree in range(max_weight + 1):
            totals[degree] += count * krawtchouk
            following = ((n - 2 * weight) * krawtchouk - (n - degree + 1) * before) // (degree + 1)
            before = krawtchouk
            krawtchouk = following
    size = sum(counts)
    return [total // size for total in totals]
