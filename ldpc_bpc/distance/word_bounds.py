"""The two bounds on the weight of a lightest nontrivial word."""

import numpy as np

from ldpc_bpc.core.algebra import gf2
from ldpc_bpc.core.algebra.sparse import Matrix, checks_of
from ldpc_bpc.core.arrays import BitArray
from ldpc_bpc.core.errors import SolverError
from ldpc_bpc.core.problem.problem import Incumbent, Problem, is_nontrivial
from ldpc_bpc.distance.sharded_prover import Notes
from ldpc_bpc.exact.bounds import Bounds
from ldpc_bpc.exact.relaxation.costs import unit_costs


def _lightened(word: BitArray, stabilisers: Matrix) -> BitArray:
    """Add stabilisers until the word holds at most half of each."""
    rows = checks_of(stabilisers)
    word = word.copy()
    while stabilisers.m:
        gain = 2 * np.bincount(rows.owners(), word[rows.members], stabilisers.m) - rows.degrees()
        if gain.max() <= 0:
            break
        word[rows.of(int(gain.argmax()))] ^= 1
    return word


class WordBounds(Bounds):
    """`stabilisers` are trivial codewords, or None if nobody has listed them. The notes have the `word`."""

    def __init__(self, problem: Problem, stabilisers: Matrix | None, notes: Notes) -> None:
        super().__init__(Incumbent(problem), unit_costs(problem.code))
        self.problem = problem
        self.stabilisers = stabilisers
        self._notes = notes
        self.raise_lower(1)  # the zero word is trivial
        if "word" in notes:
            self.offer(gf2.word_at(np.array(notes["word"]), problem.code.n))

    @property
    def is_circuit(self) -> bool:
        """Only a circuit has logical rows and no list of stabilisers."""
        return self.stabilisers is None and len(self.problem.logicals) > 0

    @property
    def word(self) -> BitArray | None:
        return self.incumbent.error

    @property
    def lower_bound(self) -> int:
        """No nontrivial word is lighter. It is n + 1 if there is none."""
        return min(self.lower, self.problem.code.n + 1)

    def offer(self, solution: BitArray | None) -> None:
        if solution is None:
            return
        word = _lightened(solution, self.stabilisers) if self.stabilisers else solution
        support = np.flatnonzero(word)
        if not len(support) or not self.problem.is_solved_by(word) or not is_nontrivial(self.problem.logicals, support):
            raise SolverError("a search gave a word that is no witness of the distance")
        if len(support) < self.lower:
            raise SolverError(f"a search gave a word of weight {len(support)}, below the bound {self.lower}")
        if len(support) < self.upper:
            super().offer(word)
            self._notes["word"] = support.tolist()
