"""The search for light words, which gives a distance its upper bound."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ldpc_bpc.core.algebra import gf2
from ldpc_bpc.core.algebra.sparse import Ones, columns_of
from ldpc_bpc.core.allowance import Allowance
from ldpc_bpc.core.budget import SLICE_WORK, Budget
from ldpc_bpc.core.codes.code import Code
from ldpc_bpc.core.parallel.shards import WHOLE
from ldpc_bpc.core.problem.problem import lightest_word
from ldpc_bpc.distance.cases import Cases
from ldpc_bpc.distance.clusters.sparse_search import SparsePass, sparse_graph
from ldpc_bpc.distance.light_words.collisions import Collisions
from ldpc_bpc.distance.light_words.information_sets import MAX_BITS, InformationSets
from ldpc_bpc.distance.light_words.subcodes import subcodes
from ldpc_bpc.distance.word_bounds import WordBounds
from ldpc_bpc.exact.bounds import Bounds
from ldpc_bpc.exact.relaxation.lagrangian import INFINITE


@dataclass(frozen=True)
class LightSearchParameters:
    # Its work over the proof's, by the greatest gap between the bounds. A wide one closes only from above.
    shares: tuple[tuple[float, float], ...] = (2, 0.03), (4, 0.1), (6, 0.5), (math.inf, 2.0)
    first_word_urgency: float = 8  # until there is a word, an information set may take this many times its share
    quick_work: float = 3e7  # such a set is tried at the start, so that even a search stopped at once has a word
    long_code_work: float = 1e6  # if a set takes more, narrow clusters are grown too
    narrow_limits: tuple[int, ...] = 3, 4, 6, 8  # on the checks that such a cluster violates
    narrow_growth: float = 9 / 8  # of their weight, from pass to pass
    collision_entries: int = 2**22  # m * n, up to which collisions take the place of new information sets
    circuit_entries: int = 2**29  # m * n, up to which a circuit gets those. It grows as the square of the rounds
    work_per_one: int = 10  # of H, to take some of its columns
    subcode_work: float = 1e6  # for each one
    subcode_share: float = 0.2  # over that of the collisions in the whole code


LIGHT_SEARCH = LightSearchParameters()
_Steps = Iterator[float]
"""A way to find words, which offers them to the bounds. It yields the work of each step."""


def _narrow_clusters(bounds: Bounds, cases: Cases, max_violated: int) -> _Steps:
    """Passes of the cluster search that drop every set with more than a few violated checks, and so prove nothing."""
    code = cases.problem.code
    graph = sparse_graph(code, cases.orbits, cases.problem.logicals)
    max_weight = 0
    while max_weight != bounds.upper - 1:
        max_weight = min(int(LIGHT_SEARCH.narrow_growth * max(max_weight, bounds.lower)) + 1, bounds.upper - 1)
        for part in SparsePass(graph, max_weight, max_violated)(WHOLE):
            for word in part.words:
                bounds.offer(gf2.word_at(word, code.n))
            yield code.n + part.work
            if max_weight >= bounds.upper:
                break


def _search(bounds: Bounds, collisions: Collisions, work: float) -> None:
    """A heavier word is offered too, since adding stabilisers may make it the lightest."""
    bounds.offer(collisions.lighter_than(2 * bounds.upper, work))


def _in_the_whole_code(bounds: Bounds, cases: Cases) -> _Steps:
    collisions = Collisions(cases.problem, np.arange(cases.problem.code.n), np.random.default_rng(1))
    while collisions.has_word:
        before = collisions.work
        _search(bounds, collisions, min(before / 2, SLICE_WORK))
        yield collisions.work - before
    bounds.raise_lower(INFINITE)


def _in_subcodes(bounds: Bounds, cases: Cases) -> _Steps:
    random = np.random.default_rng(2)
    for group in subcodes(cases.symmetries, cases.orbit, random):
        collisions = Collisions(cases.problem, group, random)
        _search(bounds, collisions, LIGHT_SEARCH.subcode_work)
        yield collisions.work


def _in_a_few_rounds(bounds: WordBounds, budget: Budget) -> _Steps:
    """Try an information set among consecutive errors of a circuit, on the detectors that they flip."""
    code = bounds.problem.code
    random = np.random.default_rng(3)
    while True:
        width = math.isqrt(int(LIGHT_SEARCH.circuit_entries / 2 ** random.uniform(1, 8) * code.n / code.m)) + 1
        errors = np.arange(code.n)[random.integers(max(1, code.n - width + 1)) :][:width]
        _, n, rows, columns = columns_of(code, errors)
        detectors, rows = np.unique(rows, return_inverse=True)
        part = lightest_word(Code(Ones(len(detectors), n, rows, columns)), bounds.problem.logicals[errors])
        sets = InformationSets(part, LIGHT_SEARCH.circuit_entries)
        if sets.work < math.inf and (word := sets.lighter_than(bounds.upper, budget)) is not None:
            bounds.offer(gf2.word_at(errors[word == 1], code.n))
        yield LIGHT_SEARCH.work_per_one * code.ones + (sets.work if sets.work < math.inf else 0)


class _Way(NamedTuple):
    steps: _Steps
    share: float
    allowance: Allowance


class LightSearch:
    """Information sets, with collisions and in subcodes; on a long code also narrow clusters, with no elimination."""

    def __init__(self, bounds: WordBounds, cases: Cases, budget: Budget) -> None:
        self._bounds = bounds
        self._budget = budget
        self._sets = sets = InformationSets(
            cases.problem, LIGHT_SEARCH.circuit_entries if bounds.is_circuit else MAX_BITS
        )
        self._for_sets = Allowance()
        self._ways = []
        code = cases.problem.code
        self._has_collisions = code.m * code.n <= LIGHT_SEARCH.collision_entries
        if self._has_collisions:
            self._ways.append(_Way(_in_the_whole_code(bounds, cases), 1, Allowance(spent=sets.work)))
            self._ways.append(_Way(_in_subcodes(bounds, cases), LIGHT_SEARCH.subcode_share, Allowance(spent=sets.work)))
        # Among stabilisers, narrow clusters seldom find what collisions miss.
        needs_clusters = not self._has_collisions or not len(cases.problem.logicals)
        if needs_clusters and sets.work > LIGHT_SEARCH.long_code_work:
            limits = LIGHT_SEARCH.narrow_limits
            self._ways += [_Way(_narrow_clusters(bounds, cases, own), 1 / len(limits), Allowance()) for own in limits]
        if bounds.is_circuit and sets.work == math.inf:
            self._ways.append(_Way(_in_a_few_rounds(bounds, budget), 1, Allowance()))
        if sets.work < LIGHT_SEARCH.quick_work:
            self._try_a_set(Budget())

    def _try_a_set(self, budget: Budget) -> None:
        self._for_sets.spent += self._sets.work
        self._bounds.offer(self._sets.lighter_than(self._bounds.upper, budget))
        if self._sets.has_no_word:
            self._bounds.raise_lower(INFINITE)

    def step(self, proof_work: float) -> bool:
        """Take a step, if this much work of the proof has earned it one. Return whether it did."""
        bounds = self._bounds
        earned = proof_work * next(share for gap, share in LIGHT_SEARCH.shares if bounds.upper - bounds.lower <= gap)
        earned /= sum(way.share for way in self._ways) + (not self._has_collisions)  # new information sets have 1
        if way := min(self._ways, key=lambda way: way.allowance.spent / way.share, default=None):
            way.allowance.earned = way.share * earned
            if way.allowance.covers():
                way.allowance.spent += next(way.steps, math.inf)
                return True
        if bounds.word is not None and self._has_collisions:
            return False
        self._for_sets.earned = earned * (LIGHT_SEARCH.first_word_urgency if bounds.word is None else 1)
        # An elimination that the limit cuts off is worth nothing.
        if not self._for_sets.covers(self._sets.work) or self._sets.work >= self._budget.work_left():
            return False
        self._try_a_set(self._budget)
        return True
