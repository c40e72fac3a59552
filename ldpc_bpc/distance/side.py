"""The search for one lightest word: that of a code, or of one side of a CSS code."""

from ldpc_bpc.budget import Budget
from ldpc_bpc.certificates.write.distance_writer import DistanceProof
from ldpc_bpc.distance.case_prover import CaseProver
from ldpc_bpc.distance.cases import Cases
from ldpc_bpc.distance.light_search import LightSearch
from ldpc_bpc.exact.bounds import Bounds
from ldpc_bpc.exact.clusters.cluster_prover import ClusterProver
from ldpc_bpc.exact.deepening import Deepening, Schedule
from ldpc_bpc.problem.problem import Incumbent
from ldpc_bpc.relaxation.costs import unit_costs

# Work can stay flat for many passes and then explode, and a pass that the limit cuts off proves nothing.
SCHEDULE = Schedule(pass_growth=3.0, leap=3.0, trial=0.0, max_stride=1 / 8)


class Side:
    """Its bounds are valid at all times. `room` is the size in bytes of its proofs, or None to keep none."""

    def __init__(self, cases: Cases, threads: int, budget: Budget, room: int | None) -> None:
        self.cases = cases
        self.bounds = bounds = Bounds(Incumbent(cases.problem), unit_costs(cases.problem.code))
        bounds.raise_lower(1)  # the zero word is not wanted
        self._budget = budget
        self._by_clusters = ClusterProver(bounds, cases.orbits, threads)
        self._by_cases = CaseProver(bounds, cases, threads, budget, room)
        self._deepening = Deepening(bounds, [self._by_clusters, self._by_cases], SCHEDULE, work=1.0)
        self._slices = self._deepening.slices()
        self._light = LightSearch(bounds, cases, budget)

    @property
    def lower_bound(self) -> int:
        """No wanted word is lighter. It is n + 1 if there is none."""
        return min(self.bounds.lower, self.cases.problem.code.n + 1)

    def advance(self) -> None:
        """Do a slice of work. The search for light words gets its share of a pass first, and may spare that pass."""
        done = self._deepening.work
        ahead = min(max(self._deepening.work_after_pass - done, 0.0), self._budget.work_left())
        if not self._light.step(done + ahead):
            next(self._slices)

    def proof(self) -> DistanceProof:
        """Return what a certificate needs. Its bound is the lower if the proof of a case did not fit."""
        cases = self.cases
        costs = self.bounds.costs
        bound = self.lower_bound
        side = DistanceProof(
            self.bounds.incumbent.error, bound, cases.symmetry.generators, cases.heads, costs.parity_rows
        )
        if self._by_clusters.proven >= bound or bound > cases.problem.code.n:
            return side
        proofs = [self._by_cases.proofs[case] for case in range(len(cases.heads))]
        recorded = min(costs.in_units(1 + min(proof.bound for proof in proofs)), bound)
        side.lower_bound = max(recorded, self._by_clusters.proven)
        if recorded < bound:
            side.fault = next((proof.fault for proof in proofs if proof.fault), "")
        if recorded > self._by_clusters.proven:
            side.frames = ((cases.case(case), proof) for case, proof in enumerate(proofs))
        return side

    def discard_proofs(self) -> None:
        for proof in self._by_cases.proofs.values():
            proof.close()
