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


def logical_operators(Hx: Code, Hz: Code, budget: Budget) -> WordArray:
    """Return k packed logical Z operators of matrices that commute.

    With pivots for Hx, and pivots for Hz among the other bits, k bits are left. Each gives a null vector of Hx, and no
    sum of those is a stabiliser, since it has no one at the pivots of Hz.
    """
    n = Hx.n
    x_rows = packed_checks(Hx, np.arange(n))
    x_pivots = gf2.eliminate(x_rows, n, budget)
    z_rows = packed_checks(Hz, np.arange(n)) & ~gf2.pack(gf2.word_at(x_pivots, n)[None])
    z_pivots = gf2.eliminate(z_rows, n, budget)
    free = np.setdiff1d(np.arange(n), np.concatenate([x_pivots, z_pivots]))
    return gf2.null_space(x_rows, x_pivots, free, n, budget)


def _by_bit(operators: WordArray, n: int, budget: Budget) -> WordArray:
    """Return for each bit the packed set of the operators that hold it."""
    by_bit = gf2.zeros(n, max(1, len(operators)))
    stride = 512 + SLICE_WORK // (len(operators) + 1)
    for first in range(0, n, stride):
        if first:
            budget.check()
        gf2.transpose(operators, np.arange(first, min(first + stride, n)), by_bit[first : first + stride])
    return by_bit


class Operators(NamedTuple):
    """Those of one kind."""

    checks: Code
    logicals: WordArray  # as a `Problem` has them
    k: int  # the number of logical rows


def operators_of(own: Code, opposite: Code, gauge: bool, budget: Budget) -> Operators:
    """Describe the operators of the same kind as `own`. May raise BudgetSpent."""
    checks = Code(lightened(commuting_sums(opposite, own, budget))) if gauge else opposite
    logicals = logical_operators(own, checks, budget)
    return Operators(checks, _by_bit(logicals, own.n, budget), len(logicals))


def css_searches(Hx: Code, Hz: Code, x: Operators, gauge: bool, resources: Resources, notes: Notes) -> Searches:
    """`x` describes the X operators."""
    found = symmetries([Hx, Hz], resources.budget)

    def search(name: str, operators: Operators, stabilisers: Code) -> WordSearch:
        own = notes.setdefault(name, {})
        bounds = WordBounds(lightest_word(operators.checks, operators.logicals), stabilisers, own)
        return WordSearch(bounds, found, resources, own, lists_checks=gauge)

    if (image := exchange(Hx, Hz, resources.budget)) is not None:
        return Searches([search("X", x, Hx)], image)
    z = operators_of(Hz, Hx, gauge, resources.budget)
    return Searches([search("X", x, Hx), search("Z", z, Hz)])
