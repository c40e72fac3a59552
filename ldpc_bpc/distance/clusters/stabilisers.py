"""The stabilisers of weight 4 or less, where nobody has listed them: in a circuit, errors that together do nothing."""

import numpy as np

from ldpc_bpc.core.algebra.sparse import MAX_PAIRS, Sparse, bits_of, checks_of, distinct, pair_count, pairs_in, rows_of
from ldpc_bpc.core.arrays import BitArray, IntArray, WordArray
from ldpc_bpc.core.kernels.jit import kernel
from ldpc_bpc.core.problem.problem import Problem, is_nontrivial

_NO_BIT = -1


def _column_hashes(problem: Problem) -> WordArray:
    """The hash of a sum of columns is the exclusive or of theirs."""
    code = problem.code
    checks = checks_of(code)
    keys = np.random.default_rng(0).integers(2**64, size=code.m, dtype=np.uint64)
    hashes = np.bitwise_xor.reduce(problem.logicals, axis=1)
    np.bitwise_xor.at(hashes, checks.members, keys[checks.owners()])
    return hashes


@kernel
def _mark_true(words: Sparse, bits: Sparse, logicals: WordArray, odd: BitArray, is_true: BitArray) -> None:
    """A hash proves nothing. `odd` (m,) is zero before and after."""
    for index in range(len(is_true)):
        word = words.members[words.start[index] : words.start[index + 1]]
        is_true[index] = not is_nontrivial(logicals, word)
        for bit in word:
            for check in bits.members[bits.start[bit] : bits.start[bit + 1]]:
                odd[check] ^= 1
        for bit in word:
            for check in bits.members[bits.start[bit] : bits.start[bit + 1]]:
                is_true[index] &= not odd[check]
                odd[check] = 0


def short_stabilisers(problem: Problem, tie_break: IntArray) -> Sparse:
    """Join each pair of bits in a check with the bit, or the pair of least `tie_break`, that has the same effect."""
    code = problem.code
    checks = checks_of(code)
    if pair_count(checks) > MAX_PAIRS:
        return Sparse(np.zeros(1, np.int64), np.zeros(0, np.int64))
    first, second = checks.members[pairs_in(checks)].T
    pairs = np.column_stack(np.divmod(distinct(first * np.int64(code.n) + second), code.n))
    sets = np.vstack([np.column_stack([np.full(code.n, _NO_BIT), np.arange(code.n)]), pairs])
    hashes = np.append(_column_hashes(problem), np.uint64(0))[sets]
    effects = hashes[:, 0] ^ hashes[:, 1]
    order = np.argsort(effects)
    is_shared = effects[order[1:]] == effects[order[:-1]]
    order = np.sort(order[np.append(is_shared, False) | np.append(False, is_shared)])
    order = order[np.lexsort((np.append(tie_break, -code.n)[sets[order]].sum(axis=1), effects[order]))]
    best = order[np.searchsorted(effects[order], effects[order])]
    words = np.sort(np.hstack([sets[order], sets[best]])[order != best], axis=1)
    words = words[np.lexsort(words.T[::-1])]
    is_new = np.diff(words, axis=0, prepend=_NO_BIT).any(axis=1)
    has_no_repeat = ((np.diff(words, axis=1) > 0) | (words[:, 1:] == _NO_BIT)).all(axis=1)
    words = words[is_new & has_no_repeat]
    found = Sparse(np.append(0, np.cumsum((words != _NO_BIT).sum(axis=1))), words[words != _NO_BIT])
    is_true = np.empty(len(words), np.uint8)
    _mark_true(found, bits_of(code), problem.logicals, np.zeros(code.m, np.uint8), is_true)
    return rows_of(found, is_true == 1)
