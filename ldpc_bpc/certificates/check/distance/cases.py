"""Checks the symmetries of a side, and that its cases cover every nontrivial word."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ldpc_bpc.certificates.check.distance.questions import Question
from ldpc_bpc.certificates.check.distance.side_claim import Fields
from ldpc_bpc.certificates.format import require
from ldpc_bpc.core.arrays import IntArray


class CheckedCases(NamedTuple):
    symmetries: list[IntArray]
    orbit: IntArray  # (n,) the number of each bit's orbit
    heads: IntArray  # of the first orbits, which have a case each


def _orbits(heads: IntArray, symmetries: list[IntArray], n: int, pause: Callable[[], None]) -> IntArray:
    orbit = [-1] * n
    for number, head in enumerate(heads.tolist()):
        require(orbit[head] < 0, f"bit {head} heads a case, but is in an earlier orbit")
        orbit[head] = number
        reached = [head]
        for bit in reached:  # it grows meanwhile
            if bit % 64 == 0:
                pause()
            for image in symmetries:
                if orbit[other := image.item(bit)] < 0:
                    orbit[other] = number
                    reached.append(other)
    return np.array(orbit)


def checked_cases(claim: Fields, question: Question, pause: Callable[[], None]) -> CheckedCases:
    n = question.n
    symmetries = claim.lists("symmetries", n, n)
    for number, image in enumerate(symmetries, 1):
        pause()
        claim.permutation(image, f"symmetry {number}")
        is_kept = all(rows.span(rows.matrix, image) for rows in question.invariants)
        require(is_kept, f"symmetry {number} does not map the code to itself")
    heads = claim.indices("heads", n)
    orbit = _orbits(heads, symmetries, n, pause)
    require(orbit.min() >= 0, f"the cases do not cover the words with a one at bit {orbit.argmin()}")
    count = claim.whole("cases", 0, len(heads)) if "cases" in claim else len(heads)
    if count < len(heads):
        has_word = question.has_word_within(np.flatnonzero(orbit >= count))
        require(not has_word, "the cases do not cover the words in the orbits that have none")
    return CheckedCases(symmetries, orbit, heads[:count])
