"""A first word: from elimination on the erasures, from sum-product or, if that fails, from ordered statistics."""

import math
from dataclasses import dataclass

import numpy as np

from ldpc_bpc.core.algebra.sparse import is_dense
from ldpc_bpc.core.algebra.systematic import affordable
from ldpc_bpc.core.arrays import FloatArray
from ldpc_bpc.core.budget import Budget
from ldpc_bpc.core.problem.any_solution import solution_on_erasures, zero_word
from ldpc_bpc.core.problem.problem import Incumbent
from ldpc_bpc.iterative.reencoding import InformationSet, paired_bits, systematic_for
from ldpc_bpc.iterative.sum_product import SumProduct, channel_llr


@dataclass(frozen=True)
class FirstWordParameters:
    iterations: int = 20  # of sum-product
    bits_per_iteration: int = 10  # for one more: long words converge later
    max_iterations: int = 200
    dense_iterations: int = 8  # on a dense H it seldom converges later
    osd_iterations: int = 4  # before ordered statistics re-encodes the posterior
    bits_per_osd_iteration: int = 100
    osd_damping: float = 0.9  # of the checks' messages in those, since short cycles make them overconfident
    max_median_llr: int = 8  # costs with a greater median are not the LLRs of a frame on which sum-product fails
    max_entropy: float = 1.3  # nor are costs that leave more bits of entropy for each check
    rescaled_entropy: float = 0.85  # such costs are scaled to leave this much, as a hard frame does
    scales: int = 16  # that are tried for that
    fallback_median_llr: float = 2.5  # if none does it


FIRST_WORD = FirstWordParameters()
_SCALES = np.geomspace(1, FIRST_WORD.max_median_llr, FIRST_WORD.scales)


def _entropy(llr: FloatArray) -> FloatArray:
    """Return the bits of entropy that each row of LLRs leaves."""
    size = np.minimum(llr, 50.0)
    odds = np.exp(-size)
    return np.asarray((np.log1p(odds) + size * odds / (1 + odds)).sum(axis=-1) / math.log(2))


class FirstWord:
    """Gives one frame's incumbent its first word."""

    def __init__(self, beliefs: SumProduct, incumbent: Incumbent, budget: Budget) -> None:
        self.code = incumbent.problem.code
        self.beliefs = beliefs
        self.incumbent = incumbent
        self.budget = budget
        self.llr = channel_llr(incumbent.problem)
        self.converged = False  # whether plain sum-product found a solution
        self.infeasible = False  # whether elimination showed that there is none

    def _information_set(self, posterior: FloatArray) -> InformationSet | None:
        form = systematic_for(self.incumbent, posterior, self.budget) if affordable(self.code) else None
        if form is None:
            return None
        self.infeasible = bool(len(form.contradictions()))
        return None if self.infeasible else InformationSet(form, posterior, self.incumbent)

    def sum_product(self, iterations: int) -> None:
        self.beliefs.start(self.llr, self.incumbent.problem.syndrome)
        if self.beliefs.run(iterations, self.budget):
            self.incumbent.offer(self.beliefs.decision())
            self.converged = self.incumbent.error is not None

    def calibrate(self) -> bool:
        """Rescale costs that cannot be LLRs, such as ±1 or raw channel outputs. Return whether they were.

        The optimum does not depend on the scale, but sum-product does.
        """
        finite = self.llr[(self.llr > 0) & (self.llr < math.inf)]
        too_sure = 2 * np.count_nonzero(finite > FIRST_WORD.max_median_llr) > len(finite)
        if not len(finite) or not (too_sure or _entropy(self.llr) > FIRST_WORD.max_entropy * self.code.m):
            return False
        median = float(np.median(finite))
        shape = np.minimum(self.llr, 1e6 * median) / median
        fitting = _SCALES[_entropy(np.outer(_SCALES, shape)) < FIRST_WORD.rescaled_entropy * self.code.m]
        self.llr = shape * (fitting[0] if len(fitting) else FIRST_WORD.fallback_median_llr)
        return True

    def ordered_statistics(self, paired: int) -> None:
        """Re-encode the posterior of a few iterations. That of a long, failed run is confidently wrong."""
        self.beliefs.start(self.llr, self.incumbent.problem.syndrome)
        iterations = FIRST_WORD.osd_iterations + self.code.n // FIRST_WORD.bits_per_osd_iteration
        self.beliefs.run(iterations, self.budget, FIRST_WORD.osd_damping)
        if (information := self._information_set(self.beliefs.posterior())) is not None:
            information.ordered_statistics(paired, self.budget)

    def first_word(self) -> None:
        """Try the erasures, sum-product, that again at another scale, ordered statistics, and the zero word."""
        if np.count_nonzero(self.llr) < self.code.n - len(self.code.punctured):
            self.incumbent.offer(solution_on_erasures(self.incumbent.problem, self.budget))
            if self.incumbent.cost == 0:
                return
        for_length = self.code.n // FIRST_WORD.bits_per_iteration
        most = FIRST_WORD.dense_iterations if is_dense(self.code) else FIRST_WORD.max_iterations
        iterations = min(FIRST_WORD.iterations + for_length, most)
        self.sum_product(iterations)
        if not self.converged and self.incumbent.problem.soft and self.calibrate():
            self.sum_product(iterations)
        if not self.converged:
            self.ordered_statistics(paired_bits(self.code))
            if self.incumbent.error is None:
                self.incumbent.offer(zero_word(self.incumbent.problem))
