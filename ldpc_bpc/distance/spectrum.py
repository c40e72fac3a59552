"""The exact number of words of each weight: by the cluster search, or by listing the code or its dual."""

import math
from fractions import Fraction
from typing import NamedTuple

from ldpc_bpc.budget import Budget
from ldpc_bpc.codes.code import generator_of
from ldpc_bpc.codes.row_space import row_space
from ldpc_bpc.codes.systematic import affordable
from ldpc_bpc.codes.weights import dual_weights, span_weights, span_work
from ldpc_bpc.distance.problem import Problem
from ldpc_bpc.distance.provers import Report
from ldpc_bpc.search.clusters import Clusters

_MOST_LISTED = 48  # dimensions


class Spectrum(NamedTuple):
    counts: dict[int, int]  # by weight, without the zeros
    up_to: int  # the weight up to which it is complete


def _listing_work(problem: Problem) -> float:
    """It does not depend on the weight, and is inf if the code is too large."""
    code = problem.code
    if not affordable(code) or min(code.m, code.n - code.m) > 20 * _MOST_LISTED:
        return math.inf
    dimensions = [min(rank, code.n - rank) for rank in (code.k, len(problem.trivial.rows))]
    largest = max(dimensions[0], len(problem.trivial.rows))
    return span_work(largest, code.n) if largest <= _MOST_LISTED else math.inf


def _by_listing(problem: Problem, most: int, budget: Budget) -> dict[int, int] | None:
    code = problem.code
    if 2 * code.k <= code.n:
        counts = span_weights(generator_of(code), code.n, budget)
    else:
        dual = row_space(code, budget)
        counts = dual and span_weights(dual.rows, code.n, budget)
        counts = counts and dual_weights(counts, most)
    trivial = span_weights(problem.trivial.rows, code.n, budget)
    if not counts or not trivial:
        return None
    return {weight: count for weight in range(most + 1) if (count := counts[weight] - trivial[weight])}


def _words(search: Clusters) -> dict[int, int]:
    """A word with t bits in its first orbit was met t times for each one that the orbit's symmetries make of it."""
    totals = [sum(Fraction(count, bits) for bits, count in enumerate(row) if count) for row in search.counts().tolist()]
    assert all(total.denominator == 1 for total in totals), "the symmetries do not preserve the words"
    return {weight: int(total) for weight, total in enumerate(totals) if total}


def count_words(problem: Problem, bound: int, most: int, threads: int, budget: Budget, report: Report) -> Spectrum:
    """Count the wanted words up to weight `most`, given that none is lighter than `bound`.

    The weight rises in passes, so that a limit leaves the lighter ones complete.
    """
    last = min(most, problem.code.n)
    spectrum = Spectrum({}, min(bound - 1, most))
    if bound > last or budget.spent():
        return spectrum if bound <= last else Spectrum({}, most)
    search = Clusters(problem.code, problem.trivial, problem.orbits, threads)
    listing_work = _listing_work(problem)
    work = 0
    for weight in range(bound, last + 1, problem.step):
        search.start(weight, count=True)
        while not search.complete:
            if budget.spent():
                return spectrum
            if 4 * work > listing_work:
                counts = _by_listing(problem, last, budget)
                return spectrum if counts is None else Spectrum(counts, most)
            work += search.advance()
            report()
        spectrum = Spectrum(_words(search), weight + problem.step - 1)
    return Spectrum(spectrum.counts, most)
