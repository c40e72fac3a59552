"""The search for near codewords: sum-product, then ordered statistics, then perturbed restarts."""

import math
from functools import cached_property

import numpy as np

from ldpc_bpc import tuning
from ldpc_bpc.arrays import BitArray, FloatArray
from ldpc_bpc.budget import Budget
from ldpc_bpc.codes.code import Code
from ldpc_bpc.codes.frame import Incumbent
from ldpc_bpc.codes.systematic import affordable, elimination_work
from ldpc_bpc.heuristics.reencoding import InformationSet, systematic_for
from ldpc_bpc.heuristics.start import offer_zero_word
from ldpc_bpc.heuristics.sum_product import SumProduct

# Measured work: of a restart's Python, of ordered statistics, and of one pattern of a collision search.
_RESTART_WORK = 50_000
_REENCODING_WORK_PER_BIT = 1000
_WORK_PER_PATTERN = 70
_SCALES = np.geomspace(1, tuning.GREATEST_MEDIAN_LLR, 16)
_TILTS = np.geomspace(0.02, 1, 12)  # Chernoff's parameter, over the number of bits; the best of these is near enough


def _entropy(llr: FloatArray) -> FloatArray:
    """Return the bits of doubt that each row of LLRs leaves."""
    size = np.minimum(llr, 50.0)
    odds = np.exp(-size)
    return np.asarray((np.log1p(odds) + size * odds / (1 + odds)).sum(axis=-1) / math.log(2))


class Primal:
    """Improves one frame's incumbent."""

    def __init__(self, code: Code, beliefs: SumProduct, incumbent: Incumbent, budget: Budget, seed: int) -> None:
        self.code = code
        self.beliefs = beliefs
        self.incumbent = incumbent
        self.budget = budget
        self.llr = beliefs.channel_llr(incumbent.frame)
        self.converged = False  # whether plain sum-product found a solution
        self.infeasible = False  # whether elimination showed that there is none
        self._seed = seed
        self._credit = 0.0
        self._verdicts: dict[float, bool] = {}  # of `stands_out`, by the incumbent's cost

    @cached_property
    def _random(self) -> np.random.Generator:
        """Most frames need none, and making one takes as long as decoding them."""
        return np.random.default_rng(self._seed)

    def _reencode(self, posterior: FloatArray) -> InformationSet | None:
        form = systematic_for(self.code, self.incumbent, posterior, self.budget) if affordable(self.code) else None
        if form is None:
            return None
        self.infeasible = bool(len(form.contradictions()))
        return None if self.infeasible else InformationSet(form, posterior, self.incumbent)

    def sum_product(self, iterations: int) -> None:
        self.beliefs.start(self.llr, self.incumbent.frame.syndrome)
        if self.beliefs.run(iterations, self.budget):
            self.incumbent.offer(self.beliefs.decision())
            self.converged = self.incumbent.error is not None

    def calibrate(self) -> bool:
        """Rescale costs that cannot be LLRs, such as ±1 or raw channel outputs. Return whether they were.

        The optimum does not depend on the scale, but sum-product does.
        """
        finite = self.llr[(self.llr > 0) & (self.llr < math.inf)]
        too_sure = 2 * np.count_nonzero(finite > tuning.GREATEST_MEDIAN_LLR) > len(finite)
        if not len(finite) or not (too_sure or _entropy(self.llr) > tuning.MOST_DOUBT * self.code.m):
            return False
        median = float(np.median(finite))
        shape = np.minimum(self.llr, 1e6 * median) / median
        fitting = _SCALES[_entropy(np.outer(_SCALES, shape)) < tuning.RESCALED_DOUBT * self.code.m]
        self.llr = shape * (fitting[0] if len(fitting) else tuning.FALLBACK_MEDIAN_LLR)
        return True

    def ordered_statistics(self) -> None:
        """Re-encode the posterior of a few iterations. That of a long, failed run is confidently wrong."""
        least, bits_for_one_more = tuning.OSD_ITERATIONS
        self.beliefs.start(self.llr, self.incumbent.frame.syndrome)
        self.beliefs.run(least + self.code.n // bits_for_one_more, self.budget, tuning.OSD_TRUST)
        if (information := self._reencode(self.beliefs.posterior())) is not None:
            information.ordered_statistics()

    def first_word(self) -> None:
        """Try sum-product, again at another scale if need be, then ordered statistics, then the zero word."""
        least, bits_for_one_more, most = tuning.SUM_PRODUCT_ITERATIONS
        iterations = min(least + self.code.n // bits_for_one_more, most)
        self.sum_product(iterations)
        if not self.converged and self.incumbent.frame.soft and self.calibrate():
            self.sum_product(iterations)
        if not self.converged:
            self.ordered_statistics()
            if self.incumbent.error is None:
                offer_zero_word(self.code, self.incumbent)

    def allow(self, work: float) -> None:
        """Add to the work that restarts may do."""
        self._credit += work

    @property
    def is_due(self) -> bool:
        """Whether the work allowed covers about one restart."""
        return self._credit > _REENCODING_WORK_PER_BIT * self.code.n + 4 * _RESTART_WORK and not self.infeasible

    def restart(self) -> BitArray | None:
        """Run sum-product on perturbed LLRs, and re-encode its posterior. Return the solution, if it is the best."""
        random = self._random
        code = self.code
        before = self.incumbent.cost
        # Beyond elimination's reach only convergence helps, and that takes longer.
        iterations = int(random.integers(*tuning.RESTART_ITERATIONS)) * (1 if affordable(code) else 10)
        noise = random.uniform(*tuning.RESTART_NOISE) * random.standard_normal(code.n)
        self.beliefs.start(random.uniform(*tuning.RESTART_GAIN) * self.llr + noise, self.incumbent.frame.syndrome)
        self._credit -= _RESTART_WORK + 2.0 * iterations * code.ones
        if self.beliefs.run(iterations, self.budget):
            self.incumbent.offer(self.beliefs.decision())
        elif (information := self._reencode(self.beliefs.posterior())) is not None:
            window = min(tuning.COLLISION_WINDOW, 2 + code.n // 20)
            information.ordered_statistics()
            information.collision_search(window, 2**window)
            self._credit -= elimination_work(code) + _REENCODING_WORK_PER_BIT * code.n
            self._credit -= (_WORK_PER_PATTERN + code.m // 8) * 2**window
        return self.incumbent.error if self.incumbent.cost < before else None

    def improve(self, work: float) -> None:
        """Allow this much more work, and restart for as long as the allowance covers it."""
        self.allow(work)
        while self.is_due and not self.budget.spent():
            self.restart()

    def stands_out(self) -> bool:
        """Whether chance alone would hardly give a word as near as the incumbent, which is then likely the best.

        Chernoff's bound counts the patterns that cost no more, and each has the syndrome with probability 2**-m.
        """
        best = self.incumbent.cost
        cost = self.incumbent.frame.cost
        if 0 < best < math.inf and best not in self._verdicts:
            fractions = cost[cost <= best] / best
            tilts = _TILTS * len(fractions)
            log_patterns = np.min(tilts + np.log1p(np.exp(-np.outer(tilts, fractions))).sum(axis=1)) / math.log(2)
            self._verdicts[best] = bool(log_patterns < self.code.m - tuning.SURPRISE_BITS)
        return self._verdicts.get(best, False)

    def warm_up(self) -> None:
        """Touch every kernel, and the parts of NumPy that it imports on first use."""
        self.restart()
        self.stands_out()
        np.median(self.llr)
        if (information := self._reencode(self.llr)) is not None:
            information.ordered_statistics()
            information.collision_search(2, 4)
