"""Checks the certificate of a distance: the witness, the symmetries, the cover by cases, and each case's proof."""

import itertools
import math
import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ldpc_bpc.algebra import gf2
from ldpc_bpc.algebra.sparse import checks_of, packed_checks, syndrome_of
from ldpc_bpc.arrays import BitArray, IntArray, WordArray
from ldpc_bpc.budget import Budget, checked_limit
from ldpc_bpc.certificates.check.claims import SideClaim, read_side_claim
from ldpc_bpc.certificates.check.cluster_proof import check_clusters
from ldpc_bpc.certificates.check.frame_checker import check_next_frame, redundant_check
from ldpc_bpc.certificates.check.reader import AtPause, Reader
from ldpc_bpc.certificates.format import DISTANCE_MAGIC, DISTANCE_VERSION, MAX_ELIMINATED, matrices_digest, require
from ldpc_bpc.codes.code import Code
from ldpc_bpc.errors import CertificateError
from ldpc_bpc.formats.matrices import as_code
from ldpc_bpc.problem.problem import case_of, lightest_word
from ldpc_bpc.problem.status import Status, status_of

_FRAME_VERSION = 2  # of the cases


@dataclass(frozen=True)
class DistanceVerdict:
    """What a certificate proves about a distance. The fields mean what those of `Distance` do."""

    status: Status
    distance: int | None
    lower_bound: int | None


class _Matrix:
    """The linear algebra that the checks need of one H."""

    def __init__(self, code: Code, reader: Reader) -> None:
        self.code = code
        self._reader = reader

    def _eliminate(self, rows: WordArray) -> IntArray:
        pivots = gf2.eliminate(rows, self.code.n, self._reader.budget)
        self._reader.pause()
        assert pivots is not None
        return pivots

    def _moved_rows(self, image: IntArray) -> Iterator[bytes]:
        checks = checks_of(self.code)
        for check in range(self.code.m):
            self._reader.pause()
            yield np.sort(image[checks.of(check)]).tobytes()

    @cached_property
    def _rows(self) -> set[bytes]:
        return set(self._moved_rows(np.arange(self.code.n, dtype=np.int32)))

    @cached_property
    def _reduced(self) -> tuple[WordArray, IntArray]:
        rows = packed_checks(self.code, np.arange(self.code.n))
        return rows, self._eliminate(rows)

    @property
    def rank(self) -> int:
        return len(self._reduced[1])

    def null_space(self) -> WordArray:
        """A word is a sum of rows of H if it is orthogonal to all of these. There is always one, maybe zero."""
        rows, pivots = self._reduced
        n = self.code.n
        if len(pivots) == n:
            return gf2.zeros(1, n)
        basis = gf2.null_space(rows, pivots, np.setdiff1d(np.arange(n), pivots), n, self._reader.budget)
        self._reader.pause()
        assert basis is not None
        return basis

    def is_kept_by(self, image: IntArray) -> bool:
        """Whether the moved rows are the same rows or, if H is not large, span what those do."""
        code = self.code
        if set(self._moved_rows(image)) == self._rows:
            return True
        if code.m * code.n > MAX_ELIMINATED:
            return False
        both = np.vstack([packed_checks(code, np.arange(code.n)), packed_checks(code, np.argsort(image))])
        return len(self._eliminate(both)) == self.rank


def _orbits(heads: IntArray, symmetries: list[IntArray], n: int, pause: Callable[[], None]) -> list[list[int]]:
    """Return each head's orbit, with the head first, and require that every bit is in one."""
    seen = [False] * n
    orbits = []
    for head in heads.tolist():
        require(not seen[head], f"bit {head} heads a case, but is in an earlier orbit")
        seen[head] = True
        orbit = [head]
        for bit in orbit:  # it grows meanwhile
            pause()
            for image in symmetries:
                if not seen[other := image.item(bit)]:
                    seen[other] = True
                    orbit.append(other)
        orbits.append(orbit)
    if not all(seen):
        raise CertificateError(f"the cases do not cover the words with a one at bit {seen.index(False)}")
    return orbits


def _weight(word: BitArray, code: Code, tests: WordArray) -> int:
    require(word.any(), "the witness is the zero word")
    require(not syndrome_of(code, word).any(), "the witness is not a codeword")
    packed = gf2.pack(word[None])[0]
    is_logical = any(np.bitwise_count(test & packed).sum() % 2 for test in tests)
    require(is_logical or not len(tests), "the witness is a stabiliser")
    return int(np.count_nonzero(word))


def _check_cases(reader: Reader, code: Code, orbits: list[list[int]], max_weight: int) -> None:
    """Require of each case a frame's proof that its words weigh more than `max_weight`."""
    in_order = np.fromiter(itertools.chain.from_iterable(orbits), np.int64)
    first = 0
    for orbit in orbits:
        try:
            problem = case_of(lightest_word(code), orbit[0], in_order[:first])
            bound = 1 + check_next_frame(reader, code, _FRAME_VERSION, [problem]).lower_bound
            require(bound > max_weight, f"it proves only the weight {math.floor(max(0, min(bound, max_weight)))}")
        except CertificateError as fault:
            raise CertificateError(f"the case of bit {orbit[0]}: {fault}") from None
        first += len(orbit)


def _check_bound(reader: Reader, claim: SideClaim, matrices: Sequence[_Matrix], tests: WordArray) -> None:
    code = matrices[0].code
    for number, image in enumerate(claim.symmetries, 1):
        reader.pause()
        require(np.array_equal(np.sort(image), np.arange(code.n)), f"symmetry {number} is no permutation of the bits")
        kept = all(matrix.is_kept_by(image) for matrix in matrices)
        require(kept, f"symmetry {number} does not map the code to itself")
    orbits = _orbits(claim.heads, claim.symmetries, code.n, reader.pause)
    max_weight = claim.lower_bound - 1
    if claim.parity is not None:
        require(redundant_check(code, claim.parity).all(), "the redundant check does not make every weight even")
        max_weight -= max_weight % 2
    if claim.by_frames:
        _check_cases(reader, code, orbits, max_weight)
    elif max_weight:
        check_clusters(code, tests, orbits, max_weight, reader.pause)


def _check_side(reader: Reader, matrices: Sequence[_Matrix]) -> DistanceVerdict:
    """The words satisfy the first matrix. If there is a second, they are no sum of its rows."""
    code = matrices[0].code
    claim = read_side_claim(reader, code)
    tests = matrices[1].null_space() if len(matrices) > 1 else gf2.zeros(0, code.n)
    distance = None if claim.word is None else _weight(claim.word, code, tests)
    require(distance is None or claim.lower_bound <= distance, "the witness is lighter than the bound")
    status = status_of(distance or math.inf, math.inf if claim.lower_bound > code.n else claim.lower_bound)
    if status == "infeasible":
        has_enough_rows = sum(matrix.code.m for matrix in matrices) >= code.n  # or else the ranks are not needed
        has_no_word = has_enough_rows and sum(matrix.rank for matrix in matrices) == code.n
        require(has_no_word, "it claims that there is no word, but there is one")
        return DistanceVerdict(status, None, None)
    _check_bound(reader, claim, matrices, tests)
    return DistanceVerdict(status, distance, claim.lower_bound)


def check_distance(
    path: str | os.PathLike[str], codes: Sequence[Code], budget: Budget, report: AtPause | None = None
) -> list[DistanceVerdict]:
    """Return the verdict on one H, or those on the X and the Z operators of Hx and Hz, which must commute."""
    with Reader(path, budget, report) as reader:
        reader.header(DISTANCE_MAGIC, DISTANCE_VERSION, matrices_digest(codes))
        matrices = [_Matrix(code, reader) for code in codes]
        sides = {"": matrices} if len(codes) == 1 else {"X operators: ": matrices[::-1], "Z operators: ": matrices}
        verdicts = []
        for name, side in sides.items():
            try:
                verdicts.append(_check_side(reader, side))
            except CertificateError as fault:
                raise CertificateError(f"{name}{fault}") from None
        require(reader.at_end(), "the certificate goes on after its last case")
    return verdicts


def verify_distance(path: str | os.PathLike[str], code: Any, *, time_limit: float | None = None) -> DistanceVerdict:
    """Check a certificate that `minimum_distance` wrote for this code.

    Raises CertificateError if it is invalid, and TimeLimitError if checking it takes over `time_limit` seconds.
    """
    return check_distance(path, [as_code(code)], Budget(checked_limit("time_limit", time_limit)))[0]
