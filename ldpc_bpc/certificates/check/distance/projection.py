"""Checks a map to a smaller model, and that the lightest words of that model have no lift."""

import functools
import operator
from collections.abc import Callable, Iterator

import numpy as np

from ldpc_bpc.algebra.sparse import Matrix, bits_of, checks_of, columns_of, product, stacked
from ldpc_bpc.arrays import IntArray
from ldpc_bpc.certificates.check.distance.questions import Question, of_model
from ldpc_bpc.certificates.check.reader import Reader
from ldpc_bpc.certificates.format import require

MAX_GROWTH = 4  # of the ones of H, once the sums are written out
_ANY = -1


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
        self._errors = bits_of(checks)
        self._syndromes = functools.cache(self._find_syndromes)
        self._pause: Callable[[], None] = reader.pause
        kept = np.array([fibre[0] for fibre in self._fibres], np.int64)
        self.smaller = of_model(Matrix(columns_of(detectors, kept)), Matrix(columns_of(observables, kept)), reader)

    def _find_syndromes(self, bit: int, check: int) -> list[int]:
        """Return those of the errors that become this bit, and that flip this check unless it is _ANY."""
        if check != _ANY:
            return [syndrome for syndrome in self._syndromes(bit, _ANY) if syndrome >> check & 1]
        columns = (self._errors.of(error).tolist() for error in self._fibres[bit])
        return [sum(1 << own for own in column) for column in columns]

    def _has_lift(self, word: frozenset[int]) -> bool:
        """A violated check needs the error of some bit that has none yet."""
        reach = {bit: functools.reduce(operator.or_, self._syndromes(bit, _ANY)) for bit in word}
        partial = [(0, word)]
        while partial:
            self._pause()
            syndrome, rest = partial.pop()
            if not rest:
                if not syndrome:
                    return True
            elif not syndrome:
                bit = min(rest)
                partial += [(own, rest - {bit}) for own in self._syndromes(bit, _ANY)]
            elif not syndrome & ~functools.reduce(operator.or_, map(reach.__getitem__, rest)):
                check = (syndrome & -syndrome).bit_length() - 1
                partial += [(syndrome ^ own, rest - {bit}) for bit in rest for own in self._syndromes(bit, check)]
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
