"""Words of a model, from those of a smaller one. A word's lift has one error for each bit, with that as its image."""

import collections
import functools
import operator
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from ldpc_bpc.algebra.sparse import Sparse, bits_of
from ldpc_bpc.arrays import IntArray
from ldpc_bpc.distance.side import Side
from ldpc_bpc.distance.word_bounds import WordBounds
from ldpc_bpc.exact.sharded_prover import Notes, ShardedProver
from ldpc_bpc.shards import Task, Workers


@dataclass(frozen=True)
class LiftingParameters:
    max_steps: int = 20_000  # for one word
    max_spare: int = 3  # further errors, which the smaller model does not see
    step_work: int = 2000
    listing_work: float = 8  # over that of the last pass, since ties between stabilisers' halves stay
    heavier_share: float = 2  # for lifts of the next weight, over the work of those of the least
    max_work: float = 2e9  # of all lifts, unless the listing takes more


LIFTING = LiftingParameters()


class TooManyLifts(Exception):
    pass


class Lifter:
    """`image` (n,) is the bit of the smaller model that each error becomes, or -1 if that sees nothing of it.

    Attributes:
        work: All that has been done.
    """

    def __init__(self, bounds: WordBounds, image: IntArray) -> None:
        self._bounds = bounds
        self._errors = bits_of(bounds.problem.code)
        self._image = image
        order = np.lexsort((-self._errors.degrees(), image))  # the lightest is tried first, so it is stacked last
        self._fibres = Sparse(np.searchsorted(image[order], np.arange(-1, image.max() + 2)), order)
        self._fibre = functools.cache(self._described_fibre)
        self._reach = functools.cache(self._detectors_of_fibre)
        self.work = 0

    def _described_fibre(self, bit: int) -> dict[int, list[tuple[int, int]]]:
        """Return the errors with this image and their syndromes, by detector. They all stand under -1 too."""
        by_detector = collections.defaultdict(list)
        for error in self._fibres.of(bit + 1).tolist():
            detectors = self._errors.of(error).tolist()
            entry = error, sum(1 << detector for detector in detectors)
            for detector in -1, *detectors:
                by_detector[detector].append(entry)
        return dict(by_detector)

    def _detectors_of_fibre(self, bit: int) -> int:
        return sum(1 << detector for detector in self._fibre(bit) if detector >= 0)

    def lift(self, word: list[int], spare: int) -> bool:
        """Offer a lift with up to `spare` further errors, if there is one. Raises TooManyLifts if that stays open."""
        stack: list[tuple[int, list[int], int, Any]] = [(0, word, spare, None)]
        for _ in range(LIFTING.max_steps):
            if not stack:
                return False
            syndrome, bits, spare, chosen = stack.pop()
            self.work += LIFTING.step_work
            if not syndrome and not bits:
                self._offer(chosen)
                return True
            if not spare and syndrome & ~functools.reduce(operator.or_, map(self._reach, bits), 0):
                continue
            detector = (syndrome & -syndrome).bit_length() - 1
            if syndrome and spare:
                for error, flipped in self._fibre(-1).get(detector, ()):
                    stack.append((syndrome ^ flipped, bits, spare - 1, (error, chosen)))
            for bit in bits if syndrome else bits[:1]:
                for error, flipped in self._fibre(bit).get(detector, ()):
                    stack.append((syndrome ^ flipped, [own for own in bits if own != bit], spare, (error, chosen)))
        raise TooManyLifts

    def _offer(self, chosen: Any) -> None:
        word = np.zeros(len(self._image), np.uint8)
        while chosen:
            error, chosen = chosen
            word[error] ^= 1
        self._bounds.offer(word)

    def try_for_a_lighter_word(self, word: list[int]) -> None:
        for spare in range(max(0, self._bounds.lower - len(word)), LIFTING.max_spare + 1):
            if len(word) + spare < self._bounds.upper:
                with suppress(TooManyLifts):
                    self.lift(word, spare)


class LiftingProver(ShardedProver):
    """Passes a smaller model's distance by one, if none of its lightest words has a lift. May raise TooManyLifts."""

    def __init__(self, bounds: WordBounds, workers: Workers, notes: Notes, smaller: Side, lifter: Lifter) -> None:
        super().__init__(bounds, workers, notes)
        self._smaller = smaller
        self._lifter = lifter
        self._seen: set[frozenset[int]] = set()

    def estimate(self, target: int) -> float:
        return LIFTING.listing_work * self._smaller.by_clusters.last_work

    def task(self, max_weight: int) -> Task:
        return self._smaller.by_clusters.listing(self._smaller.bounds.upper)

    def _meet(self, word: IntArray) -> Iterator[int]:
        """The larger model may lack the smaller one's symmetries, so each image of the word is tried."""
        lifter = self._lifter
        images = [word]
        for image in images:  # it grows meanwhile
            if (key := frozenset(image.tolist())) in self._seen or self._bounds.closed:
                continue
            self._seen.add(key)
            before = lifter.work
            if before > max(LIFTING.max_work, self.estimate(0)):
                raise TooManyLifts
            if not lifter.lift(image.tolist(), 0) and image is word:
                lifter.try_for_a_lighter_word(word.tolist())
            images += [symmetry[image] for symmetry in self._smaller.cases.symmetries]
            yield lifter.work - before

    def claim(self, max_weight: int) -> dict[str, Any]:
        smaller = self._smaller
        return smaller.cases_claim() | smaller.by_clusters.claim(smaller.bounds.upper) | {"work": self.last_work}
