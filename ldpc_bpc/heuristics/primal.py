"""The search for near codewords: sum-product, then ordered statistics, then perturbed restarts."""

import math

import numpy as np

from ldpc_bpc.arrays import FloatArray
from ldpc_bpc.budget import Budget
from ldpc_bpc.codes.code import Code
from ldpc_bpc.codes.frame import Incumbent
from ldpc_bpc.codes.systematic import affordable, elimination_work
from ldpc_bpc.heuristics.reencoding import InformationSet, systematic_for
from ldpc_bpc.heuristics.sum_product import SumProduct

_WINDOW = 12  # pivots matched in a collision search, whose lists have 2**_WINDOW patterns
_SURPRISE = 5  # bits
_SUREST = 8  # the greatest median of plausible LLRs
_SCALES = np.geomspace(1, _SUREST, 16)


def _entropy(llr: FloatArray) -> FloatArray:
    """Return the bits of doubt that each row of LLRs leaves."""
    size = np.minimum(llr, 50.0)
    odds = np.exp(-size)
    return np.asarray((np.log1p(odds) + size * odds / (1 + odds)).sum(axis=-1) / math.log(2))


class Primal:
    """Improves one frame's incumbent."""

    def __init__(self, code: Code, beliefs: SumProduct, incumbent: Incumbent, budget: Budget, seed: int) -> None:
        self.code, self.beliefs, self.incumbent, self.budget = code, beliefs, incumbent, budget
        self.llr = beliefs.channel_llr(incumbent.frame)
        self.converged = False  # whether plain sum-product found a solution
        self.infeasible = False  # whether elimination showed that there is none
        self._seed, self._credit = seed, 0.0
        self._judged, self._stands_out = math.inf, False
        self._random: np.random.Generator | None = None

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
        finite, checks = self.llr[(self.llr > 0) & (self.llr < math.inf)], self.code.m
        too_sure = 2 * np.count_nonzero(finite > _SUREST) > len(finite)
        if not len(finite) or not (too_sure or _entropy(self.llr) > 1.3 * checks):
            return False
        typical = float(np.median(finite))
        shape = np.minimum(self.llr, 1e6 * typical) / typical
        # A frame that is hard to decode leaves a little less in doubt than the checks can settle.
        fitting = _SCALES[_entropy(np.outer(_SCALES, shape)) < 0.85 * checks]
        self.llr = shape * (fitting[0] if len(fitting) else 2.5)
        return True

    def ordered_statistics(self) -> None:
        """Re-encode the posterior of a few iterations. That of a long, failed run is confidently wrong."""
        self.beliefs.start(self.llr, self.incumbent.frame.syndrome)
        self.beliefs.run(4 + self.code.n // 100, self.budget, trust=0.9)
        if (information := self._reencode(self.beliefs.posterior())) is not None:
            information.ordered_statistics()

    def _restart(self) -> float:
        """Run sum-product on perturbed LLRs, re-encode its posterior, and return the work done."""
        if self._random is None:
            self._random = np.random.default_rng(self._seed)
        random, code = self._random, self.code
        # Beyond elimination's reach only convergence helps, and that takes longer.
        iterations = int(random.integers(3, 25)) * (1 if affordable(code) else 10)
        noise = random.uniform(0.2, 0.6) * random.standard_normal(code.n)
        self.beliefs.start(random.uniform(1.0, 1.3) * self.llr + noise, self.incumbent.frame.syndrome)
        work = 2.0 * iterations * code.ones + 50_000
        if self.beliefs.run(iterations, self.budget):
            self.incumbent.offer(self.beliefs.decision())
        elif (information := self._reencode(self.beliefs.posterior())) is not None:
            window = min(_WINDOW, 2 + code.n // 20)
            information.ordered_statistics()
            information.collision_search(window, 2**window)
            work += elimination_work(code) + 1000 * code.n + (70 + code.m // 8) * 2**window
        return work

    def stands_out(self) -> bool:
        """Whether chance alone would hardly give a word as near as the incumbent, which is then likely the best.

        Chernoff's bound counts the patterns that cost no more, and each has the syndrome with probability 2**-m.
        """
        best, cost = self.incumbent.cost, self.incumbent.frame.cost
        if 0 < best < self._judged:
            shares = cost[cost <= best] / best
            tilts = np.geomspace(0.02, 1, 12) * len(shares)
            patterns = np.min(tilts + np.log1p(np.exp(-np.outer(tilts, shares))).sum(axis=1)) / math.log(2)
            self._judged, self._stands_out = best, bool(patterns < self.code.m - _SURPRISE)
        return self._stands_out

    def improve(self, work: float) -> None:
        """Allow this much more work, and restart for as long as the allowance covers it."""
        self._credit += work
        while self._credit > 1000 * self.code.n + 200_000 and not self.infeasible and not self.budget.spent():
            self._credit -= self._restart()

    def warm_up(self) -> None:
        """Touch every kernel."""
        if (information := self._reencode(self.llr)) is not None:
            information.ordered_statistics()
            information.collision_search(2, 4)
