"""The search for a lightest word through a smaller model.

Take sums of the checks as new checks, and keep one of each distinct column. A word of the model maps to one of the
smaller model that is no heavier, so the smaller distance is a lower bound. Where no lift meets it, the search goes on
in the model itself.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress

import numpy as np

from ldpc_bpc.certificates.write.distance_writer import DistanceProof
from ldpc_bpc.core.algebra.sparse import (
    Matrix,
    as_lists,
    bits_of,
    checks_of,
    columns_of,
    first_equal_column,
    product,
    stacked,
)
from ldpc_bpc.core.arrays import IntArray
from ldpc_bpc.core.codes.code import Code
from ldpc_bpc.core.parallel.shards import WHOLE
from ldpc_bpc.core.problem.problem import Problem, lightest_word, logical_rows
from ldpc_bpc.distance.lifting import LIFTING, Lifter, LiftingProver, TooManyLifts
from ldpc_bpc.distance.search import Search
from ldpc_bpc.distance.settings import Resources
from ldpc_bpc.distance.sharded_prover import Notes
from ldpc_bpc.distance.word_bounds import WordBounds
from ldpc_bpc.distance.word_search import WordSearch

NewSearch = Callable[[WordBounds, Notes], Search]


def _projected(problem: Problem, sums: Matrix) -> tuple[Problem, IntArray]:
    """Return the smaller problem, and the bit of it that each bit becomes, or -1."""
    checks = Matrix(product(sums, problem.code))
    both = Matrix(stacked(checks, logical_rows(problem)))
    first = first_equal_column(both)
    is_seen = bits_of(both).degrees() > 0
    kept = np.flatnonzero((first == np.arange(both.n)) & is_seen)
    smaller = lightest_word(Code(columns_of(checks, kept)), problem.logicals[kept])
    return smaller, np.where(is_seen, np.searchsorted(kept, first), -1)


class ProjectedSearch:
    """Some bit must be in a logical row. `smaller` makes the search of the smaller model, and `itself` that of this."""

    def __init__(
        self,
        bounds: WordBounds,
        sums: Matrix,
        smaller: NewSearch,
        itself: NewSearch,
        resources: Resources,
        notes: Notes,
    ) -> None:
        self.bounds = bounds
        self._sums = sums
        problem, image = _projected(bounds.problem, sums)
        own = notes.setdefault("smaller", {})
        self._smaller = smaller(WordBounds(problem, None, own), own)
        self._lifter = Lifter(bounds, image)
        self._lifted_weight = 0
        self._smaller_nodes = 0
        self._by_lifting = None
        if isinstance(self._smaller, WordSearch):
            lifting = notes.setdefault("lifting", {})
            self._by_lifting = LiftingProver(bounds, resources.workers, lifting, self._smaller, self._lifter)
        self._lifting_work = 0
        self._itself: Search | None = None
        self._follow_smaller()
        for slices, _ in enumerate(self._lift_its_word()):
            if slices and resources.budget.spent():
                break
        self._steps = self._search(lambda: itself(bounds, notes))
        if "clusters" in notes:  # an earlier run got that far
            self._itself = itself(bounds, notes)

    def _follow_smaller(self) -> None:
        smaller = self._smaller.bounds
        self.bounds.raise_lower(smaller.lower)
        self.bounds.nodes += smaller.nodes - self._smaller_nodes
        self._smaller_nodes = smaller.nodes

    def _lift_its_word(self) -> Iterator[None]:
        smaller = self._smaller.bounds
        if smaller.word is not None and smaller.upper != self._lifted_weight:
            self._lifted_weight = smaller.upper
            for _ in self._lifter.try_for_a_lighter_word(np.flatnonzero(smaller.word).tolist()):
                yield

    def _try_every_lift(self) -> Iterator[None]:
        distance = self.bounds.lower
        smaller = self._smaller
        if not self._by_lifting or not isinstance(smaller, WordSearch):
            return
        if distance == smaller.bounds.upper and smaller.by_clusters.suits_lanes(distance):
            with suppress(TooManyLifts):
                for work in self._by_lifting.prove(self.bounds.costs.round_up(distance + 1), np.inf):
                    self._lifting_work += work
                    yield
            self._by_lifting.close()

    def _try_heavier_words(self) -> Iterator[None]:
        """If no lightest word has a lift, one of the next weight often has. This proves nothing, so it has a limit."""
        bounds, smaller, lifter = self.bounds, self._smaller, self._lifter
        if not self._by_lifting or not self._by_lifting.proven or not isinstance(smaller, WordSearch):
            return
        if bounds.closed or not smaller.by_clusters.suits_lanes(bounds.lower):
            return
        limit = self._lifting_work + LIFTING.heavier_share * max(self._lifting_work, self._by_lifting.last_work)
        for part in smaller.by_clusters.listing(bounds.lower)(WHOLE):
            self._lifting_work += part.work
            for word in (word for word in part.words if len(word) == bounds.lower):
                with suppress(TooManyLifts):
                    for work in lifter.lift(word.tolist(), 0):
                        self._lifting_work += work
                        yield
            yield
            if self._lifting_work > limit:
                return

    def _search(self, new_search: Callable[[], Search]) -> Iterator[None]:
        if self._itself is None:
            while not self._smaller.bounds.closed:
                self._smaller.advance()
                self._follow_smaller()
                yield from self._lift_its_word()
                yield
            yield from self._try_every_lift()
            yield from self._try_heavier_words()
            yield
            self._itself = new_search()
        while True:
            yield
            self._itself.advance()

    @property
    def work(self) -> float:
        return self._smaller.work + self._lifting_work + (self._itself.work if self._itself else 0)

    @property
    def work_left(self) -> float:
        if self._itself:
            return self._itself.work_left
        return self._by_lifting.work_left if self._by_lifting and self._lifting_work else self._smaller.work_left

    def advance(self) -> None:
        next(self._steps)

    def proof(self) -> DistanceProof:
        bounds = self.bounds
        proof = DistanceProof(bounds.word, bounds.lower_bound)
        if proof.lower_bound > bounds.problem.code.n:
            return proof
        inherited = bounds.costs.round_up(self._smaller.bounds.lower)
        if self._itself and proof.lower_bound > max(inherited, self._by_lifting.proven if self._by_lifting else 0):
            return self._itself.proof()
        proof.fields = {"proof": "projection", "even": bounds.costs.step == 2, "sums": as_lists(checks_of(self._sums))}
        if self._by_lifting and proof.lower_bound > inherited:
            proof.fields["lightest"] = self._by_lifting.claim(proof.lower_bound)
        proof.smaller = self._smaller.proof()
        return proof

    def close(self) -> None:
        for part in self._smaller, self._by_lifting, self._itself:
            if part:
                part.close()
