"""Words of a model, from those of a smaller one. A word's lift has one error for each bit, with that as its image."""

import collections
import functools
from collections.abc import Generator, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from ldpc_bpc.core.algebra.sparse import Sparse, bits_of, checks_of
from ldpc_bpc.core.arrays import IntArray
from ldpc_bpc.core.budget import SLICE_WORK
from ldpc_bpc.core.parallel.shards import Task, Workers
from ldpc_bpc.distance.sharded_prover import Notes, ShardedProver
from ldpc_bpc.distance.word_bounds import WordBounds
from ldpc_bpc.distance.word_search import WordSearch


@dataclass(frozen=True)
class LiftingParameters:
    max_steps: int = 20_000  # for one word
    max_spare: int = 3  # further errors, which the smaller model does not see
    step_work: int = 2000
    listing_work: float = 8  # over that of the last pass, since ties between stabilisers' halves stay
    heavier_share: float = 2  # for lifts of the next weight, over the work of those of the least
    max_work: float = 2e9  # of all lifts, unless the listing takes more


LIFTING = LiftingParameters()
_SLICE_STEPS = SLICE_WORK // LIFTING.step_work
_KEPT = 2**14  # detectors, and errors, that are held as Python objects


class TooManyLifts(Exception):
    pass


_Partial = tuple[frozenset[int], frozenset[int], int, tuple[int, ...]]
"""A lift under way: the violated detectors, the word's bits that have no error yet, the spare errors, the chosen."""


class Lifter:
    """`image` (n,) is the bit of the smaller model that each error becomes, or -1 if that sees nothing of it.

    A bit has errors in every round, so only those at the detectors that a lift reaches are looked at.
    """

    def __init__(self, bounds: WordBounds, image: IntArray) -> None:
        self._bounds = bounds
        self._errors = bits_of(bounds.problem.code)
        self._image = image
        order = np.lexsort((-self._errors.degrees(), image))
        self._fibres = Sparse(np.searchsorted(image[order], np.arange(image.max() + 2)), order)
        self._at = functools.lru_cache(_KEPT)(self._errors_at)
        self._images = functools.lru_cache(_KEPT)(lambda detector: frozenset(self._at(detector)))
        self._flipped = functools.lru_cache(_KEPT)(lambda error: frozenset(self._errors.of(error).tolist()))

    def _fibre(self, bit: int) -> Iterator[int]:
        """Yield the errors with this image, the lightest first."""
        return map(int, self._fibres.of(bit)[::-1])

    def _errors_at(self, detector: int) -> dict[int, list[int]]:
        """Return the errors that flip it by their image, likewise."""
        errors = checks_of(self._bounds.problem.code).of(detector)[::-1]
        errors = errors[np.argsort(self._errors.start[errors + 1] - self._errors.start[errors], kind="stable")]
        by_image = collections.defaultdict(list)
        for error, image in zip(errors.tolist(), self._image[errors].tolist(), strict=True):
            by_image[image].append(error)
        return dict(by_image)

    def _extensions(self, partial: _Partial) -> Iterator[_Partial]:
        """The first violated detector needs another error. With none, any bit's errors will do."""
        syndrome, bits, spare, errors = partial
        at: Mapping[int, Iterable[int]] = self._at(min(syndrome)) if syndrome else {min(bits): self._fibre(min(bits))}
        for bit in sorted(at.keys() & bits, reverse=True):
            rest = bits - {bit}
            for error in at[bit]:
                yield syndrome ^ self._flipped(error), rest, spare, (*errors, error)
        for error in at.get(-1, ()) if spare else ():
            yield syndrome ^ self._flipped(error), bits, spare - 1, (*errors, error)

    def lift(self, word: list[int], spare: int) -> Generator[int, None, bool]:
        """Offer a lift with up to `spare` further errors, if there is one. Raises TooManyLifts if that stays open.

        Yields the work of each slice.
        """
        stack: list[Iterator[_Partial]] = [iter([(frozenset(), frozenset(word), spare, ())])]
        steps = 0
        while stack:
            for partial in stack[-1]:
                steps += 1
                if steps % _SLICE_STEPS == 0:
                    yield SLICE_WORK
                if steps >= LIFTING.max_steps:
                    raise TooManyLifts
                syndrome, bits, spare, errors = partial
                if not syndrome and not bits:
                    self._bounds.offer(np.bincount(errors, minlength=len(self._image)).astype(np.uint8) % 2)
                    yield steps % _SLICE_STEPS * LIFTING.step_work
                    return True
                if spare or not any(map(bits.isdisjoint, map(self._images, syndrome))):  # each is within reach
                    stack.append(self._extensions(partial))
                    break
            else:
                stack.pop()
        yield steps % _SLICE_STEPS * LIFTING.step_work
        return False

    def try_for_a_lighter_word(self, word: list[int]) -> Iterator[int]:
        for spare in range(max(0, self._bounds.lower - len(word)), LIFTING.max_spare + 1):
            if len(word) + spare < self._bounds.upper:
                with suppress(TooManyLifts):
                    yield from self.lift(word, spare)


class LiftingProver(ShardedProver):
    """Passes a smaller model's distance by one, if none of its lightest words has a lift. May raise TooManyLifts."""

    def __init__(self, bounds: WordBounds, workers: Workers, notes: Notes, smaller: WordSearch, lifter: Lifter) -> None:
        super().__init__(bounds, workers, notes)
        self._smaller = smaller
        self._lifter = lifter
        self._seen: set[frozenset[int]] = set()
        self._lifts_work = 0

    def estimate(self, target: int) -> float:
        return LIFTING.listing_work * self._smaller.by_clusters.last_work

    def task(self, max_weight: int) -> Task:
        return self._smaller.by_clusters.listing(self._smaller.bounds.upper)

    def _lifts_of_images(self, word: IntArray) -> Iterator[int]:
        """The larger model may lack the smaller one's symmetries, so each image of the word is tried."""
        images = [word]
        for image in images:  # it grows meanwhile
            if (key := frozenset(image.tolist())) in self._seen or self._bounds.closed:
                continue
            self._seen.add(key)
            if not (yield from self._lifter.lift(image.tolist(), 0)) and image is word:
                yield from self._lifter.try_for_a_lighter_word(word.tolist())
            images += [symmetry[image] for symmetry in self._smaller.cases.symmetries]

    def _meet(self, word: IntArray) -> Iterator[int]:
        for work in self._lifts_of_images(word):
            self._lifts_work += work
            if self._lifts_work > max(LIFTING.max_work, self.estimate(0)):
                raise TooManyLifts
            yield work

    def claim(self, max_weight: int) -> dict[str, Any]:
        smaller = self._smaller
        return smaller.cases_claim() | smaller.by_clusters.claim(smaller.bounds.upper) | {"work": self.last_work}
