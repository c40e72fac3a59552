"""Checks one side: its witness, and the proof of its lower bound."""

import math
from collections.abc import Callable, Generator
from contextlib import closing
from dataclasses import dataclass
from typing import cast

import numpy as np

from ldpc_bpc.certificates.check.distance.cases import CheckedCases, checked_cases
from ldpc_bpc.certificates.check.distance.cluster_proof import cluster_check
from ldpc_bpc.certificates.check.distance.exclusions import exclusions_of
from ldpc_bpc.certificates.check.distance.lane_bound import tanner_of
from ldpc_bpc.certificates.check.distance.lane_proof import MAX_WEIGHT, LaneCheck
from ldpc_bpc.certificates.check.distance.path_proof import path_check
from ldpc_bpc.certificates.check.distance.projection import Projection
from ldpc_bpc.certificates.check.distance.questions import Question
from ldpc_bpc.certificates.check.distance.rows import Rows
from ldpc_bpc.certificates.check.distance.side_claim import Fields, SideClaim
from ldpc_bpc.certificates.check.distance.window_proof import window_check
from ldpc_bpc.certificates.check.frame_checker import check_next_frame, redundant_check
from ldpc_bpc.certificates.check.reader import Reader
from ldpc_bpc.certificates.format import MAX_WINDOWS, about, max_stabiliser_ones, require
from ldpc_bpc.core.algebra.sparse import Matrix, bits_of, matrix_of
from ldpc_bpc.core.arrays import IntArray
from ldpc_bpc.core.codes.code import Code
from ldpc_bpc.core.codes.operators import anticommuting
from ldpc_bpc.core.parallel.shards import Shard, Task, Workers, cut_into, shard_count
from ldpc_bpc.core.problem.problem import case_of, lightest_word

_FRAME_VERSION = 2  # of the cases
_MAX_NESTING = 4  # of projections
_LANE_CHECKS = 3000  # with more, one set at a time is quicker
_LANE_ONES = 1_000_000
_UNKNOWN_WORK = 10**9  # enough to give each worker several shards
_MOST_SHARDS_PER_WORKER = 128  # each has a fixed cost, which a false hint must not multiply at will


def _suits_lanes(matrix: Matrix, W: int) -> bool:
    return matrix.m <= _LANE_CHECKS and max(matrix.n, matrix.ones) <= _LANE_ONES and W <= MAX_WEIGHT


def _refuse_exchange() -> None:
    require(False, "it has no other side")


@dataclass(frozen=True)
class SideChecker:
    reader: Reader
    version: int
    workers: Workers
    m: int  # the most rows of a matrix of the subject

    def claim(self, n: int) -> SideClaim:
        return SideClaim(self.reader, self.version, self.m, n)

    def check(
        self, claim: SideClaim, question: Question, nesting: int = 0, by_exchange: Callable[[], None] = _refuse_exchange
    ) -> None:
        """`by_exchange` checks such a proof, on a side that may have one."""
        if claim.word is not None:
            require(claim.lower_bound <= question.weight_of(claim.word), "the witness is lighter than the bound")
        if claim.lower_bound > question.n:
            has_word = question.has_word_within(np.arange(question.n))
            require(not has_word, "it claims that there is no word, but there is one")
            return
        W = claim.lower_bound - 1
        if self._is_even(claim, question):
            W -= W % 2
        if claim.proof == "none":
            require(W == 0, "it has no proof")
        elif claim.proof == "projection":
            require(nesting < _MAX_NESTING, "the projections are nested too deeply")
            self._check_projection(claim, question, W, nesting)
        elif claim.proof == "exchange":
            by_exchange()
        else:
            self._check_cases(claim, question, W)

    def _is_even(self, claim: SideClaim, question: Question) -> bool:
        matrix = question.checks.matrix
        if "parity" in claim:
            is_even = redundant_check(Code(matrix), claim.indices("parity", matrix.m)).all()
            require(is_even, "the redundant check does not make every weight even")
            return True
        if claim.flag("even") and not (bits_of(matrix).degrees() % 2).all():
            all_ones = matrix_of([np.arange(matrix.n)], matrix.n)
            require(question.checks.span(all_ones), "no sum of the checks makes every weight even")
        return claim.flag("even")

    def _checks(self, claim: Fields, question: Question) -> Matrix:
        if "checks" not in claim:
            return question.checks.matrix
        listed = claim.matrix("checks", 2 * self.m, question.n)
        require(question.checks.span(listed), "a listed check is no sum of the code's")
        spans_all = Rows(listed, self.reader, is_dense=True).span(question.checks.matrix)
        require(spans_all, "the listed checks leave out one of the code's")
        return listed

    def _stabilisers(self, claim: Fields, question: Question) -> Matrix:
        most = max_stabiliser_ones(question.n)
        listed = claim.matrix("stabilisers", most, question.n) if "stabilisers" in claim else matrix_of([], question.n)
        require(listed.ones <= most, f"the stabilisers have more than {most} ones")
        if listed.ones:
            require(question.logical_rows is not None, "a classical code has no stabilisers")
            for rows in question.checks.matrix, question.logical_rows or listed:
                self.reader.pause()
                odd = anticommuting(listed, rows).rows
                require(not len(odd), f"stabiliser {odd.min(initial=listed.m) + 1} is no codeword, or is logical")
        return listed

    def _cut(self, task: Task, shards: int) -> Task:
        steps = cut_into(task, shards)
        try:
            while True:
                next(steps)
                self.reader.pause()
        except StopIteration as end:
            return cast(Task, end.value)

    def _words(self, task: Task, shards: int) -> Generator[IntArray, None, None]:
        reader = self.reader
        task = self._cut(task, shards)
        started = reader.budget.elapsed()
        finished = 0
        with closing(self.workers.run(task, (Shard(number, shards) for number in range(shards)))) as slices:
            for part in slices:
                yield from part.words
                if part.finished:
                    finished += len(part.finished)
                    reader.seconds_left = (reader.budget.elapsed() - started) * (shards / finished - 1)
                reader.pause()
        reader.seconds_left = None

    def _shards(self, claim: Fields) -> int:
        shards = shard_count(claim.hint("work", _UNKNOWN_WORK), self.workers)
        return min(shards, _MOST_SHARDS_PER_WORKER * self.workers.count)

    def _in_lanes(
        self, checks: Matrix, stabilisers: Matrix, question: Question, cases: CheckedCases, W: int, lists_all: bool
    ) -> LaneCheck:
        exclusions = exclusions_of(checks, cases, stabilisers, not lists_all, self.reader.pause)
        return LaneCheck(tanner_of(checks), exclusions, question.logicals, W, lists_all)

    def _search(self, claim: SideClaim, question: Question, checks: Matrix, cases: CheckedCases, W: int) -> Task:
        """Check the proof's own keys, and return the search that is left."""
        matrix = question.checks.matrix
        if claim.proof == "paths":
            return path_check(checks, question.logicals, cases.heads, W)
        if claim.proof == "windows":
            outside = claim.lists("windows", MAX_WINDOWS, question.n)
            ones = claim.whole("ones", 0, question.n)
            return window_check(matrix, question.logicals, cases.orbit, outside, ones, W, self.reader)
        stabilisers = self._stabilisers(claim, question)
        if _suits_lanes(matrix, W) and (self.version == 1 or "stabilisers" in claim):  # as the search had lanes
            return self._in_lanes(checks, stabilisers, question, cases, W, lists_all=False)
        return cluster_check(checks, question.logicals, cases, W)

    def _check_cases(self, claim: SideClaim, question: Question, W: int) -> None:
        cases = checked_cases(claim, question, self.reader.pause)
        checks = self._checks(claim, question)
        if claim.proof == "frames":
            self._check_frames(Code(checks), cases, W)
            return
        task = self._search(claim, question, checks, cases, W)
        if W > 0:
            with closing(self._words(task, self._shards(claim))) as words:
                require(next(words, None) is None, f"it has a word of weight {W} or less")

    def _check_frames(self, code: Code, cases: CheckedCases, W: int) -> None:
        """Require of each case a frame's proof that its words weigh more than W."""
        for number, head in enumerate(cases.heads.tolist()):
            with about(f"the case of bit {head}"):
                problem = case_of(lightest_word(code), head, np.flatnonzero(cases.orbit < number))
                cost = check_next_frame(self.reader, code, _FRAME_VERSION, [problem]).lower_bound
                require(cost > W - 1, f"it proves only the weight {math.floor(max(0, min(cost + 1, W)))}")

    def _check_projection(self, claim: SideClaim, question: Question, W: int, nesting: int) -> None:
        m = question.checks.matrix.m
        projection = Projection(question, claim.matrix("sums", m, m), self.reader)
        smaller = projection.smaller
        with about("the smaller model"):
            own = self.claim(smaller.n)
            self.check(own, smaller, nesting + 1)
        if own.lower_bound > min(W, smaller.n):
            return
        require(own.lower_bound == W and "lightest" in claim, f"the smaller model has only the bound {own.lower_bound}")
        require(_suits_lanes(smaller.checks.matrix, W), "the smaller model is too large to list its lightest words")
        lightest = claim.part("lightest", smaller.n)
        cases = checked_cases(lightest, smaller, self.reader.pause)
        checks, stabilisers = self._checks(lightest, smaller), self._stabilisers(lightest, smaller)
        task = self._in_lanes(checks, stabilisers, smaller, cases, W, lists_all=True)
        with closing(self._words(task, self._shards(lightest))) as words:
            projection.refuse_lifts(words, cases.symmetries)
