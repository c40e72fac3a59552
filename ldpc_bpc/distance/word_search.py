"""The search for one lightest word: that of a code, or of one kind of a CSS code's operators."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ldpc_bpc.certificates.write.distance_writer import DistanceProof
from ldpc_bpc.core.algebra.sparse import as_lists, checks_of
from ldpc_bpc.core.arrays import IntArray
from ldpc_bpc.distance.case_prover import CaseProver
from ldpc_bpc.distance.cases import Cases
from ldpc_bpc.distance.clusters.cluster_prover import ClusterProver
from ldpc_bpc.distance.light_words.search import LightSearch
from ldpc_bpc.distance.settings import Resources
from ldpc_bpc.distance.sharded_prover import Notes, ShardedProver
from ldpc_bpc.distance.shortest_paths import PathProver
from ldpc_bpc.distance.symmetry import orbits_of
from ldpc_bpc.distance.windows.window_prover import WindowProver
from ldpc_bpc.distance.word_bounds import WordBounds
from ldpc_bpc.exact.deepening import Deepening, Schedule
from ldpc_bpc.exact.prover import Prover

# Work can stay flat for many passes and then explode, and a pass that the limit cuts off proves nothing.
SCHEDULE = Schedule(pass_growth=3.0, leap=3.0, trial=0.0, max_stride=1 / 8)
_CATCH_UP = 0.2  # the part of a pass's work that the cluster search may take for an earlier one


def _best_symmetries(found: list[IntArray], notes: Notes, n: int) -> list[IntArray]:
    """A time limit can cut the search for symmetry short, in an earlier run or in this one."""
    saved = [np.array(image) for image in notes.get("symmetries", [])]
    if saved and len(np.unique(orbits_of(n, saved).least)) <= len(np.unique(orbits_of(n, found).least)):
        return saved
    notes["symmetries"] = [image.tolist() for image in found]
    return found


class WordSearch:
    """With `lists_checks`, its proof names its checks, since the checker can derive only their row space."""

    def __init__(
        self,
        bounds: WordBounds,
        symmetries: list[IntArray],
        resources: Resources,
        notes: Notes,
        lists_checks: bool = False,
    ) -> None:
        self.bounds = bounds
        self._lists_checks = lists_checks
        self.cases = cases = Cases(bounds.problem, _best_symmetries(symmetries, notes, bounds.problem.code.n))
        self._resources = resources
        workers = resources.workers
        self.by_clusters = ClusterProver(bounds, workers, notes.setdefault("clusters", {}), cases, bounds.stabilisers)
        self._sharded: list[ShardedProver] = [
            self.by_clusters,
            WindowProver(bounds, workers, notes.setdefault("windows", {}), cases),
            PathProver(bounds, workers, notes.setdefault("paths", {}), cases),
        ]
        self._by_cases = CaseProver(bounds, cases, resources)
        provers: list[Prover] = (
            [*self._sharded] if resources.settings.needs_shards else [*self._sharded, self._by_cases]
        )
        self._deepening = Deepening(bounds, provers, SCHEDULE, work=1.0)
        self._resumed_work = 0
        self._slices = self._passes()
        self._light = LightSearch(bounds, cases, resources.budget)

    def _passes(self) -> Iterator[int]:
        for prover in self._sharded:
            if target := prover.unfinished_target:
                for work in prover.prove(target, np.inf):
                    self._resumed_work += work
                    yield work
        deepening = self._deepening
        planned = 0.0
        for work in deepening.slices():
            yield work
            if deepening.work_after_pass != planned:  # the next pass is about to get its prover
                planned = deepening.work_after_pass
                yield from self.by_clusters.catch_up(_CATCH_UP * (planned - deepening.work))

    @property
    def work(self) -> float:
        """That of the proofs, in this run."""
        return self._resumed_work + self._deepening.work

    @property
    def work_left(self) -> float:
        """An estimate for the pass under way."""
        left = max(prover.work_left for prover in self._sharded)
        return left or max(self._deepening.work_after_pass - self._deepening.work, 0.0)

    def advance(self) -> None:
        """Do a slice of work, on the proof or in the search for light words."""
        if not self._light.step(self.work / self._resources.workers.count):
            next(self._slices, None)

    def cases_claim(self) -> dict[str, Any]:
        symmetries = [image.tolist() for image in self.cases.symmetries]
        representatives = self.cases.orbits.members[self.cases.orbits.start[:-1]]
        return {"symmetries": symmetries, "heads": representatives.tolist(), "cases": len(self.cases.representatives)}

    def proof(self) -> DistanceProof:
        """Return what a certificate needs. Its bound is the lower if the proof of a case did not fit."""
        bounds = self.bounds
        step = bounds.costs.step
        proof = DistanceProof(bounds.word, bounds.lower_bound)
        if proof.lower_bound > bounds.problem.code.n:
            return proof
        proof.fields = self.cases_claim() | {"even": step == 2}
        if self._lists_checks:
            proof.fields["checks"] = as_lists(checks_of(bounds.problem.code))
        best = max(self._sharded, key=lambda prover: prover.proven)
        sharded_bound = max(best.proven, step)
        if sharded_bound < proof.lower_bound:
            recorded, proof.fault = self._by_cases.recorded_bound(proof.lower_bound)
            proof.lower_bound = max(recorded, sharded_bound)
            if recorded > sharded_bound:
                proof.fields["proof"] = "frames"
                proof.frames = self._by_cases.frames()
                return proof
        proof.fields |= best.claim(proof.lower_bound - step) | {"work": best.last_work}
        return proof

    def close(self) -> None:
        for prover in self._sharded:
            prover.close()
        self._by_cases.discard_proofs()
