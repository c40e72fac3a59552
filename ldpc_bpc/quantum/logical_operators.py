"""A quantum code's logical operators, and the searches for the lightest of each kind.

An X operator satisfies Hz, and is logical unless it is a sum of rows of Hx: that is, if it anticommutes with some
logical Z operator. The same holds with X and Z exchanged. In a subsystem code, the rows are gauge operators, and the
checks are those of their sums that commute with all of them.
"""

from typing import NamedTuple

import numpy as np

from ldpc_bpc.core.algebra import gf2
from ldpc_bpc.core.algebra.sparse import packed_checks
from ldpc_bpc.core.arrays import WordArray
from ldpc_bpc.core.budget import SLICE_WORK, Budget
from ldpc_bpc.core.codes.code import Code
from ldpc_bpc.core.codes.operators import commuting_sums
from ldpc_bpc.core.problem.problem import lightest_word
from ldpc_bpc.distance.clusters.light_rows import lightened
from ldpc_bpc.distance.search import Searches
from ldpc_bpc.distance.settings import Resources
from ldpc_bpc.distance.sharded_prover import Notes
from ldpc_bpc.distance.symmetry import exchange, symmetries
from ldpc_bpc.distance.word_bounds import WordBounds
from ldpc_bpc.distance.word_search import WordSearch


def logical_operators(Hx: Code, Hz: Code, budget: Budget) -> WordArray | None:
    """Return k packed logical Z operators of matrices that commute, or None if the budget runs out.

    With pivots for Hx, and pivots for Hz among the other bits, k bits are left. Each gives a null vector of Hx, and no
    sum of those is a stabiliser, since it has no one at the pivots of Hz.
    """
    n = Hx.n
    x_rows = packed_checks(Hx, np.arange(n))
    if (x_pivots := gf2.eliminate(x_rows, n, budget)) is None:
        return None
    z_rows = packed_checks(Hz, np.arange(n)) & ~gf2.pack(gf2.word_at(x_pivots, n)[None])
    if (z_pivots := gf2.eliminate(z_rows, n, budget)) is None:
        return None
    free = np.setdiff1d(np.arange(n), np.concatenate([x_pivots, z_pivots]))
    return gf2.null_space(x_rows, x_pivots, free, n, budget)


def _by_bit(operators: WordArray, n: int, budget: Budget) -> WordArray | None:
    """Return for each bit the packed set of the operators that hold it, or None if the budget runs out."""
    by_bit = gf2.zeros(n, max(1, len(operators)))
    stride = 512 + SLICE_WORK // (len(operators) + 1)
    for first in range(0, n, stride):
        if first and budget.spent():
            return None
        gf2.transpose(operators, np.arange(first, min(first + stride, n)), by_bit[first : first + stride])
    return by_bit


class Operators(NamedTuple):
    """Those of one kind."""

    checks: Code
    logicals: WordArray  # as a `Problem` has them
    k: int  # the number of logical rows


def operators_of(own: Code, opposite: Code, gauge: bool, budget: Budget) -> Operators | None:
    """Describe the operators of the same kind as `own`, or return None if the budget runs out."""
    checks: Code | None = opposite
    if gauge and (checks := commuting_sums(opposite, own, budget)):
        checks = Code(lightened(checks))
    if checks is None or (logicals := logical_operators(own, checks, budget)) is None:
        return None
    by_bit = _by_bit(logicals, own.n, budget)
    return None if by_bit is None else Operators(checks, by_bit, len(logicals))


def css_searches(Hx: Code, Hz: Code, gauge: bool, resources: Resources, notes: Notes) -> tuple[Searches, int | None]:
    """Return the searches, and the number of logical qubits if there was time to find it."""
    budget = resources.budget
    if not (x := operators_of(Hx, Hz, gauge, budget)):
        return Searches(), None
    found = symmetries([Hx, Hz], budget)

    def search(name: str, operators: Operators, stabilisers: Code) -> WordSearch:
        own = notes.setdefault(name, {})
        bounds = WordBounds(lightest_word(operators.checks, operators.logicals), stabilisers, own)
        return WordSearch(bounds, found, resources, own, lists_checks=gauge)

    if (image := exchange(Hx, Hz, budget)) is not None:
        return Searches([search("X", x, Hx)], image), x.k
    if not (z := operators_of(Hz, Hx, gauge, budget)):
        return Searches(), x.k
    return Searches([search("X", x, Hx), search("Z", z, Hz)]), x.k
