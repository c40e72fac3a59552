"""The problem of a distance, split into cases by symmetry.

A word has a first orbit in which it has a one, and a symmetry moves that one to the orbit's representative. So there is
one case for each orbit: the words with a one at its representative, and none in an earlier orbit. A nontrivial word has
a one in a logical row, so the orbits that those rows miss go last, and need no case.
"""

import numpy as np

from ldpc_bpc.core.algebra.sparse import Sparse, bits_of
from ldpc_bpc.core.arrays import IntArray
from ldpc_bpc.core.problem.problem import Problem, case_of
from ldpc_bpc.distance.symmetry import orbits_of

_MAX_SPARE_SYMMETRIES = 8  # that join no orbits of bits. They may join orbits of pairs


class Cases:
    """Each of the `symmetries` must map the nontrivial words to nontrivial words.

    Attributes:
        orbits: In the order of the cases, each with its representative first.
        orbit: (n,) The number of each bit's orbit.
    """

    def __init__(self, problem: Problem, symmetries: list[IntArray]) -> None:
        self.problem = problem
        code = problem.code
        least, needed = orbits_of(code.n, symmetries)
        spare = [image for image in symmetries if not any(image is other for other in needed)]
        self.symmetries = [*needed, *spare[:_MAX_SPARE_SYMMETRIES]][: code.n]
        sizes = np.bincount(least, minlength=code.n)
        has_case = np.ones(code.n, bool)
        # A bit of high degree makes an easy case, and so does its absence from the later ones. Among stabilisers, it
        # pays more that the bits of low degree win the ties.
        urgency = bits_of(code).degrees()
        if len(problem.logicals):
            has_case = np.bincount(least, problem.logicals.any(axis=1), code.n) > 0
            urgency = -urgency
        order = np.lexsort((least, -sizes[least], -urgency[least], ~has_case[least]))
        self.orbits = Sparse(np.append(np.flatnonzero(least[order] == order), code.n), order)
        self.orbit = np.empty(code.n, np.int64)
        self.orbit[order] = self.orbits.owners()
        representatives = order[self.orbits.start[:-1]]
        self.representatives = representatives[has_case[representatives]]

    def case(self, index: int) -> Problem:
        return case_of(self.problem, self.representatives[index], self.orbits.members[: self.orbits.start[index]])
