"""Checks a map to a smaller model, and that the lightest words of that model have no lift."""

import functools
from collections import defaultdict
from collections.abc import Callable, Iterator

import numpy as np

from ldpc_bpc.certificates.check.distance.questions import Question, of_model
from ldpc_bpc.certificates.check.reader import Reader
from ldpc_bpc.certificates.format import require
from ldpc_bpc.core.algebra.sparse import Matrix, bits_of, checks_of, columns_of, product, stacked
from ldpc_bpc.core.arrays import IntArray

MAX_GROWTH = 4  # of the ones of H, once the sums are written out
_KEPT = 2**14  # checks, and errors, that are held as Python objects


class Projection:
    def __init__(self, question: Question, sums: Matrix, reader: Reader) -> None:
        checks, observables = question.checks.matrix, question.logical_rows
        require(observables is not None, "a proof by projection needs logical rows")
        assert observables is not None
        written_out = checks_of(checks).degrees()[checks_of(sums).members].sum()
        require(written_out <= MAX_GROWTH * checks.ones, "the sums have too many terms")
        detectors = Matrix(product(sums, checks))
        columns = bits_of(Matrix(stacked(detectors, observables)))
        text, starts = columns.members.tobytes(), (4 * columns.start.astype(np.int64)).tolist()
        fibres: dict[bytes, list[int]] = {}
        for bit in np.flatnonzero(columns.degrees()).tolist():
            if bit % 1024 == 0:
                reader.pause()
            fibres.setdefault(text[starts[bit] : starts[bit + 1]], []).append(bit)
        self._fibres = list(fibres.values())
        self._image = np.full(checks.n, -1)
        for bit, fibre in enumerate(self._fibres):
            self._image[fibre] = bit
        self._checks = checks_of(checks)
        self._at = functools.lru_cache(_KEPT)(self._errors_at)
        self._flipped = functools.lru_cache(_KEPT)(lambda error: frozenset(bits_of(checks).of(error).tolist()))
        self._pause: Callable[[], None] = reader.pause
        kept = np.array([fibre[0] for fibre in self._fibres], np.int64)
        self.smaller = of_model(Matrix(columns_of(detectors, kept)), Matrix(columns_of(observables, kept)), reader)

    def _errors_at(self, check: int) -> dict[int, list[int]]:
        """Return the errors that flip this check, by the bit that they become."""
        by_bit = defaultdict(list)
        for error in self._checks.of(check).tolist():
            by_bit[self._image.item(error)].append(error)
        return dict(by_bit)

    def _has_lift(self, word: frozenset[int]) -> bool:
        """A violated check needs the error of some bit that has none yet."""
        partial = [(frozenset[int](), word)]
        while partial:
            self._pause()
            syndrome, rest = partial.pop()
            if not syndrome and not rest:
                return True
            if any(self._at(check).keys().isdisjoint(rest) for check in syndrome):
                continue
            errors = self._at(min(syndrome)) if syndrome else {min(rest): self._fibres[min(rest)]}
            for bit in rest:
                partial += [(syndrome ^ self._flipped(error), rest - {bit}) for error in errors.get(bit, ())]
        return False

    def refuse_lifts(self, words: Iterator[IntArray], symmetries: list[IntArray]) -> None:
        """Refuse a lift of one of the smaller model's words, or of an image of one."""
        tried = set()
        for word in words:
            waiting = [word]
            while waiting:
                bits = waiting.pop()
                if (own := frozenset(bits.tolist())) not in tried:
                    tried.add(own)
                    require(not self._has_lift(own), f"a word of weight {len(own)} of the smaller model has a lift")
                    waiting += [image[bits] for image in symmetries]
