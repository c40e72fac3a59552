"""The search for light words, which gives a distance its upper bound."""

import math
from dataclasses import dataclass
from functools import cached_property

from ldpc_bpc.budget import Budget
from ldpc_bpc.distance.cases import Cases
from ldpc_bpc.exact.bounds import Bounds
from ldpc_bpc.exact.clusters.cluster_search import Clusters
from ldpc_bpc.heuristics.light_words import InformationSets
from ldpc_bpc.relaxation.lagrangian import INFINITE


@dataclass(frozen=True)
class LightSearchParameters:
    share: float = 0.5  # its work over the proof's
    share_if_near: float = 0.03
    near_gap: int = 4  # between the two bounds
    first_word_urgency: float = 8  # until there is a word, an information set may take this many times its share
    quick_work: float = 3e7  # such a set is tried at the start, so that even a search stopped at once has a word
    long_code_work: float = 1e6  # if a set takes more, narrow clusters are grown too
    narrow_limits: tuple[int, ...] = 3, 4, 6, 8  # on the checks that such a cluster violates
    narrow_growth: float = 9 / 8  # of their weight, from pass to pass


LIGHT_SEARCH = LightSearchParameters()


class _NarrowClusters:
    """Passes of the cluster search that drop every set with more than a few violated checks, and so prove nothing."""

    def __init__(self, bounds: Bounds, cases: Cases, max_violated: int) -> None:
        self._bounds = bounds
        self._max_violated = max_violated
        self._cases = cases
        self._max_weight = 0
        self._is_running = False
        self.work = 0.0

    @cached_property
    def _search(self) -> Clusters:
        return Clusters(self._cases.problem, self._cases.orbits)

    def advance(self) -> None:
        bounds = self._bounds
        if self._max_weight >= bounds.upper - 1 and not self._is_running:
            self.work = math.inf
            return
        if not self._is_running or self._max_weight >= bounds.upper:
            heavier = int(LIGHT_SEARCH.narrow_growth * max(self._max_weight, bounds.lower)) + 1
            self._max_weight = min(heavier, bounds.upper - 1)
            self._search.start(self._max_weight, self._max_violated)
        self.work += len(bounds.costs.units) + self._search.advance()
        if (word := self._search.found()) is not None:
            bounds.offer(word)
        self._is_running = word is None and not self._search.complete


class LightSearch:
    """Random information sets, and on a long code narrow clusters, which need no elimination."""

    def __init__(self, bounds: Bounds, cases: Cases, budget: Budget) -> None:
        self._bounds = bounds
        self._budget = budget
        self._sets = InformationSets(cases.problem)
        self._sets_work = 0.0
        self._narrow = []
        if self._sets.work > LIGHT_SEARCH.long_code_work:
            self._narrow = [_NarrowClusters(bounds, cases, limit) for limit in LIGHT_SEARCH.narrow_limits]
        if self._sets.work < LIGHT_SEARCH.quick_work:
            self._try_a_set(Budget())

    def _try_a_set(self, budget: Budget) -> None:
        self._sets_work += self._sets.work
        if (word := self._sets.lighter_than(self._bounds.upper, budget)) is not None:
            self._bounds.offer(word)
        if self._sets.has_no_word:
            self._bounds.raise_lower(INFINITE)

    def step(self, proof_work: float) -> bool:
        """Take a step, if this much work of the proof leaves it one. Return whether it did."""
        bounds = self._bounds
        has_word = bounds.incumbent.error is not None
        is_near = has_word and bounds.upper - bounds.lower <= LIGHT_SEARCH.near_gap
        allowed = proof_work * (LIGHT_SEARCH.share_if_near if is_near else LIGHT_SEARCH.share)
        if self._narrow:
            allowed /= 2
            narrow = min(self._narrow, key=lambda search: search.work)
            if narrow.work * len(self._narrow) < allowed:
                narrow.advance()
                return True
        if not has_word:
            allowed *= LIGHT_SEARCH.first_word_urgency
        # An elimination that the limit cuts off is worth nothing.
        if self._sets_work + self._sets.work > allowed or self._sets.work >= self._budget.work_left():
            return False
        self._try_a_set(self._budget)
        return True
