"""Checks the distance of a code with punctured or repeated bits, by way of a code that holds all that is sent."""

import dataclasses

import numpy as np

from ldpc_bpc.certificates.check import claims
from ldpc_bpc.certificates.check.bounded_json import JsonLimits
from ldpc_bpc.certificates.check.distance.questions import of_code
from ldpc_bpc.certificates.check.distance.side_checker import SideChecker
from ldpc_bpc.certificates.check.distance.side_claim import Fields
from ldpc_bpc.certificates.format import SIDE, about, require
from ldpc_bpc.core.algebra.sparse import Matrix, Ones, checks_of, columns_of, product
from ldpc_bpc.core.arrays import IntArray
from ldpc_bpc.core.limits import MAX_ONES


def _sent_checks(H: Matrix, times: IntArray, sums: Matrix) -> Matrix:
    """Return the sums on the first copy of each bit, and below them a check on each further copy and the one before."""
    require(checks_of(H).degrees()[checks_of(sums).members].sum() <= MAX_ONES, "the sums have too many terms")
    m, _, rows, bits = product(sums, H)
    require(times[bits].all(), "a sum holds a punctured bit")
    first = np.cumsum(times) - times
    further = np.setdiff1d(np.arange(times.sum()), first)
    joining = m + np.arange(len(further))
    columns = np.concatenate([first[bits], further - 1, further])
    return Matrix(Ones(m + len(further), times.sum(), np.concatenate([rows, joining, joining]), columns))


def check_sent(checker: SideChecker, H: Matrix, times: IntArray) -> tuple[int | None, int]:
    """Return the witness's weight and the lower bound. `times` (n,) says how often each bit is sent."""
    reader = checker.reader
    require(checker.version >= 3, "its format has no punctured or repeated bits")
    fields = reader.claim(SIDE, JsonLimits(max(H.m, H.n), H.m, (H.m + 1) * H.n))
    claim = Fields(fields, H.n)
    bound = claim.whole("lower_bound", 0, int(times.sum()) + 1)
    weight = None
    if fields.get("word") is not None:
        word = claims.word(fields["word"], H.n)
        of_code(H, reader).weight_of(word)
        weight = int(times @ word)
        require(bound <= weight, "the witness is lighter than the bound")
    if bound == 0:
        return weight, bound
    if len(punctured := np.flatnonzero(times == 0)):
        unsent = of_code(Matrix(columns_of(H, punctured)), reader)
        require(not unsent.has_word_within(np.arange(unsent.n)), "a codeword has only punctured bits")
    checks = _sent_checks(H, times, claim.matrix("sums", H.m, H.m))
    with about("the sent code"):
        own_checker = dataclasses.replace(checker, m=checks.m)
        own = own_checker.claim(checks.n)
        own_checker.check(own, of_code(checks, reader))
    require(bound <= own.lower_bound, f"the sent code has only the bound {own.lower_bound}")
    return weight, bound
