"""Checks the certificate of a distance: which sides its subject has, and that each is proven."""

import os
from typing import Any, TypedDict, Unpack

import numpy as np

from ldpc_bpc.certificates.check.distance import questions
from ldpc_bpc.certificates.check.distance.rows import Rows
from ldpc_bpc.certificates.check.distance.sent_proof import check_sent
from ldpc_bpc.certificates.check.distance.side_checker import SideChecker
from ldpc_bpc.certificates.check.distance.side_claim import SideClaim
from ldpc_bpc.certificates.check.reader import AtPause, Reader
from ldpc_bpc.certificates.check.verdicts import AllBitsDistanceVerdict, DistanceVerdict, verdict_on
from ldpc_bpc.certificates.format import DISTANCE_MAGIC, DISTANCE_VERSION, Subject, about, code_subject, require
from ldpc_bpc.core.algebra.sparse import Matrix, checks_of, matrix_of
from ldpc_bpc.core.budget import Budget, checked_limit
from ldpc_bpc.core.codes.code import times_sent
from ldpc_bpc.core.codes.operators import css_parts
from ldpc_bpc.core.parallel.shards import Threads, Workers, check_workers, workers_at
from ldpc_bpc.formats.matrices import as_code


def _verdict(claim: SideClaim, n: int) -> DistanceVerdict:
    distance = None if claim.word is None else int(np.count_nonzero(claim.word))
    return verdict_on(distance, None if claim.lower_bound > n else claim.lower_bound)


def _check_alone(checker: SideChecker, claim: SideClaim, question: questions.Question) -> DistanceVerdict:
    checker.check(claim, question)
    return _verdict(claim, question.n)


def _check_css(checker: SideChecker, Hx: Matrix, Hz: Matrix, gauge: bool) -> list[DistanceVerdict]:
    reader = checker.reader
    x_rows, z_rows = Rows(Hx, reader), Rows(Hz, reader)
    with about("X operators"):
        x_claim = checker.claim(Hx.n)
        x = _check_alone(checker, x_claim, questions.of_css_side(x_rows, z_rows, gauge, reader))

    def by_exchange() -> None:
        image = claim.permutation(claim.indices("exchange", Hx.n), "the exchange")
        require(z_rows.span(Hx, image) and x_rows.span(Hz, image), "the exchange does not swap Hx and Hz")
        require(claim.lower_bound <= x_claim.lower_bound, "the X operators have a lower bound than this")

    with about("Z operators"):
        claim = checker.claim(Hx.n)
        checker.check(claim, questions.of_css_side(z_rows, x_rows, gauge, reader), by_exchange=by_exchange)
    return [x, _verdict(claim, Hx.n)]


def _check_model(checker: SideChecker, detectors: Matrix, observables: Matrix) -> list[DistanceVerdict]:
    """A nontrivial word flips an observable of some side."""
    verdicts: list[DistanceVerdict] = []
    is_left = np.ones(observables.m, bool)
    while is_left.any() or not verdicts:
        if verdicts:
            require(not checker.reader.at_end(), f"no side has observable {is_left.argmax()}")
        claim = checker.claim(detectors.n)
        group = claim.indices("observables", observables.m) if "observables" in claim else np.arange(observables.m)
        require(is_left[group].all() and (len(group) or not observables.m), "a side has no observables of its own")
        is_left[group] = False
        rows = matrix_of([checks_of(observables).of(row) for row in group.tolist()], observables.n)
        verdicts.append(_check_alone(checker, claim, questions.of_model(detectors, rows, checker.reader)))
    return verdicts


def _check_sides(checker: SideChecker, subject: Subject) -> list[DistanceVerdict]:
    first = subject.matrices[0]
    if subject.kind == "model":
        return _check_model(checker, first, subject.matrices[1])
    if subject.kind == "css":
        return _check_css(checker, first, subject.matrices[1], subject.gauge)
    if subject.kind == "sent":
        distance, bound = check_sent(checker, first, times_sent(first))
        return [verdict_on(distance, None if bound > first.transmitted else bound)]
    if subject.kind == "code":
        verdict = _check_alone(checker, checker.claim(first.n), questions.of_code(first, checker.reader))
        return [AllBitsDistanceVerdict(**vars(verdict)) if code_subject(first).kind == "sent" else verdict]
    if parts := css_parts(first):
        return _check_css(checker, parts[0], parts[1], subject.gauge)
    question = questions.of_operators(first, subject.gauge, checker.reader)
    return [_check_alone(checker, checker.claim(question.n), question)]


def check_distance(
    path: str | os.PathLike[str],
    subject: Subject,
    budget: Budget,
    report: AtPause | None = None,
    workers: Workers | None = None,
) -> list[DistanceVerdict]:
    """Return the verdict on each side. Stabilisers must commute, unless they are gauge operators."""
    with Reader(path, budget, report) as reader:
        subjects = {own.digest: own for own in (subject, subject.with_all_bits)}
        version, digest = reader.header(DISTANCE_MAGIC, DISTANCE_VERSION, *subjects)
        checker = SideChecker(reader, version, workers or Threads(), max(matrix.m for matrix in subject.matrices))
        verdicts = _check_sides(checker, subjects[digest])
        require(reader.at_end(), "the certificate goes on after its last case")
    return verdicts


class CheckSettings(TypedDict, total=False):
    """The keywords that the search for a distance and its check both take."""

    time_limit: float | None
    threads: int
    scheduler: str | None


def verify_subject(
    path: str | os.PathLike[str],
    subject: Subject,
    time_limit: float | None = None,
    threads: int = 1,
    scheduler: str | None = None,
) -> list[DistanceVerdict]:
    seconds = checked_limit("time_limit", time_limit)
    check_workers(scheduler, threads)
    with workers_at(scheduler, threads) as workers:
        return check_distance(path, subject, Budget(seconds), workers=workers)


def verify_distance(
    path: str | os.PathLike[str], code: Any, *, all_bits: bool = False, **settings: Unpack[CheckSettings]
) -> DistanceVerdict:
    """Check a certificate that `minimum_distance` wrote for this code, on `threads` or on a Dask cluster's workers.

    The verdict says whether it weighs all bits of a punctured code; with `all_bits` no other is accepted.
    Raises CertificateError if it is invalid, and TimeLimitError if checking it takes over `time_limit` seconds.
    """
    return verify_subject(path, code_subject(as_code(code), all_bits), **settings)[0]
