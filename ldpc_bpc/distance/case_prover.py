"""The tree and the enumeration as one prover of a distance: each case gets the search that a frame gets."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ldpc_bpc.core.algebra.sparse import checks_of
from ldpc_bpc.core.arrays import BitArray
from ldpc_bpc.core.problem.method import Job
from ldpc_bpc.core.problem.problem import Problem, is_nontrivial
from ldpc_bpc.core.problem.proof import Proof
from ldpc_bpc.distance.cases import Cases
from ldpc_bpc.distance.settings import Resources
from ldpc_bpc.distance.word_bounds import WordBounds
from ldpc_bpc.exact.prover import Forecast, Slices
from ldpc_bpc.exact.search import ExactSearch


@dataclass(frozen=True)
class CaseForecastParameters:
    root_work: int = 400_000  # of a case
    root_work_per_edge: int = 1000
    first_growth: float = 2.0  # of the work, for each unit of weight
    overrun: float = 4.0  # see `Forecast`
    # A tree's proof grows by some 30 MB a second, where the others' take kilobytes. So a long one must be much quicker.
    long_proof_work: float = 1e9
    long_proof_handicap: float = 5.0


CASE_FORECAST = CaseForecastParameters()


def _lightest_stabiliser(bounds: WordBounds) -> float:
    """A circuit is full of light ones."""
    if bounds.stabilisers is None:
        return 0 if bounds.is_circuit else math.inf
    weights = checks_of(bounds.stabilisers).degrees()
    return float(min(weights[weights > 0], default=math.inf))


class CaseProver:
    """It cannot tell trivial words from others, so it proves no more than the weight of the lightest of those."""

    def __init__(self, bounds: WordBounds, cases: Cases, resources: Resources) -> None:
        self._bounds = bounds
        self._cases = cases
        self._search = ExactSearch(cases.problem.code, int(resources.settings.threads))
        self._budget = resources.budget
        self._room = resources.room
        self._case_bounds = np.full(len(cases.representatives), bounds.lower)
        self._trivial_weight = _lightest_stabiliser(bounds)
        self._root_work = CASE_FORECAST.root_work + CASE_FORECAST.root_work_per_edge * cases.problem.code.ones
        self._forecast: Forecast | None = None
        self._proofs: dict[int, Proof] = {}

    def _first_forecast(self) -> Forecast:
        """Until it has been tried, the cases' roots are taken to raise the bound by a step."""
        target = self._bounds.lower + self._bounds.costs.step
        work = len(self._case_bounds) * self._root_work
        return Forecast(target, work, math.log(CASE_FORECAST.first_growth), CASE_FORECAST.overrun, measured=False)

    def estimate(self, target: int) -> float:
        if target > self._trivial_weight:
            return math.inf
        work = (self._forecast or self._first_forecast()).work_for(target)
        if self._room is not None and work > CASE_FORECAST.long_proof_work:
            return CASE_FORECAST.long_proof_handicap * work
        return work

    def _proof(self, case: int) -> Proof | None:
        if self._room is None:
            return None
        if case not in self._proofs:
            self._proofs[case] = Proof(0)
        proof = self._proofs[case]
        proof.room = self._room - sum(other.steps.size for other in self._proofs.values() if other is not proof)
        return proof

    def recorded_bound(self, proven: int) -> tuple[int, str]:
        """Return how much of the bound that it has proven is in its proofs, and if that is not all, why."""
        proofs = self._proofs.values()
        recorded = min(self._bounds.costs.in_units(1 + min(proof.bound for proof in proofs)), proven)
        return recorded, next((proof.fault for proof in proofs if proof.fault and recorded < proven), "")

    def frames(self) -> Iterator[tuple[Problem, Proof]]:
        return ((self._cases.case(case), self._proofs[case]) for case in range(len(self._cases.representatives)))

    def discard_proofs(self) -> None:
        for proof in self._proofs.values():
            proof.close()

    def _offer(self, word: BitArray) -> None:
        support = np.flatnonzero(word)
        if is_nontrivial(self._cases.problem.logicals, support):
            self._bounds.offer(word)
        else:
            self._trivial_weight = min(self._trivial_weight, len(support))

    def _search_case(self, case: int, target: int) -> Iterator[int]:
        """A case's costs leave out its fixed one, and its bound is then rounded up to a possible weight."""
        bounds = self._bounds
        job = Job(self._cases.case(case), self._budget, target, self._proof(case))
        nodes = bounds.nodes
        yield self._root_work
        for outcome, work in self._search.slices(job, target - bounds.costs.step):
            if outcome.error is not None:
                self._offer(outcome.error ^ job.problem.hard)
            self._case_bounds[case] = max(self._case_bounds[case], min(1 + outcome.lower_bound, bounds.upper))
            bounds.nodes = nodes + outcome.nodes
            bounds.raise_lower(int(self._case_bounds.min()))
            yield int(work)

    def prove(self, target: int, allowance: float) -> Slices:
        bounds = self._bounds
        self._forecast = self._forecast or self._first_forecast()
        open_cases = np.flatnonzero(self._case_bounds <= target - bounds.costs.step).tolist()
        work = 0
        for slice_work in itertools.chain.from_iterable(self._search_case(case, target) for case in open_cases):
            work += slice_work
            yield slice_work
            if bounds.upper < target:
                return True
            if work >= allowance or self._trivial_weight < target:
                break
        self._forecast.learn(target, work, bounds.lower >= target)
        return bounds.lower >= target
