"""The cluster search as a prover.

A set of bits that violates a check can only become a codeword with another bit of that check. So the search takes a
violated check and tries each of its free bits, with the earlier ones excluded: every word is met once.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ldpc_bpc.certificates.format import MAX_ELIMINATED, max_stabiliser_ones
from ldpc_bpc.core.algebra.sparse import Matrix, Sparse, as_lists, checks_of, matrix_of, rows_of
from ldpc_bpc.core.parallel.shards import Task, Workers
from ldpc_bpc.distance.cases import Cases
from ldpc_bpc.distance.clusters.cover import MAX_DEPTH, CoverGraph, graph_of
from ldpc_bpc.distance.clusters.dominance import Dominance, dominance_of, neighbours_of_representatives
from ldpc_bpc.distance.clusters.lane_search import LanePass
from ldpc_bpc.distance.clusters.light_rows import lightened
from ldpc_bpc.distance.clusters.sparse_search import SparsePass, sparse_graph
from ldpc_bpc.distance.clusters.stabilisers import short_stabilisers
from ldpc_bpc.distance.sharded_prover import Notes, ShardedProver
from ldpc_bpc.exact.bounds import Bounds
from ldpc_bpc.exact.prover import Forecast


@dataclass(frozen=True)
class ClusterParameters:
    first_growth: float = 3.0  # of the work, for each unit of weight
    least_work: float = 5e5  # of a pass, in Python
    overrun: float = 2.0  # see `Forecast`
    lane_checks: int = 3000  # with more, one set at a time is quicker than lanes, which go through all of H
    lane_ones: int = 1_000_000
    lane_neighbours: int = 20_000_000  # of the representatives, from which the cases are listed with no clock


CLUSTERS = ClusterParameters()


class ClusterProver(ShardedProver):
    """`stabilisers` are trivial codewords. With None, the short ones are searched for."""

    def __init__(
        self, bounds: Bounds, workers: Workers, notes: Notes, cases: Cases, stabilisers: Matrix | None
    ) -> None:
        super().__init__(bounds, workers, notes)
        self._cases = cases
        self._known_stabilisers = stabilisers
        self._forecast = Forecast(
            1, CLUSTERS.least_work, math.log(CLUSTERS.first_growth), CLUSTERS.overrun, measured=False
        )
        for target, work in notes["passes"]:
            self._learn(target, work, complete=True)

    def estimate(self, target: int) -> float:
        return self._forecast.work_for(target)

    def _learn(self, target: int, work: int, complete: bool) -> None:
        self._forecast.learn(target, work + CLUSTERS.least_work, complete)

    def catch_up(self, allowance: float) -> Iterator[int]:
        """Repeat the passes that other provers have made, while they are cheap, to keep the forecast true."""
        step = self._bounds.costs.step
        while (target := max(self.proven, step) + step) <= self._bounds.lower and self.estimate(target) <= allowance:
            if not (yield from self.prove(target, allowance)):
                return

    @cached_property
    def _fits_lanes(self) -> bool:
        code = self._cases.problem.code
        is_short = code.m <= CLUSTERS.lane_checks and max(code.n, code.ones) <= CLUSTERS.lane_ones
        return is_short and neighbours_of_representatives(self._checks, self._cases) <= CLUSTERS.lane_neighbours

    def suits_lanes(self, max_weight: int) -> bool:
        return self._fits_lanes and 0 < max_weight <= MAX_DEPTH

    @cached_property
    def _checks(self) -> Matrix:
        code = self._cases.problem.code
        if code.m * code.n > MAX_ELIMINATED:  # a checker would not compare the row spaces
            return code
        return lightened(code)

    @cached_property
    def _stabilisers(self) -> Sparse:
        known = self._known_stabilisers
        problem = self._cases.problem
        if known is None and len(problem.logicals):
            rows = short_stabilisers(problem, self._cases.orbit)
        else:
            rows = checks_of(known or matrix_of([], problem.code.n))
        fits = rows.start[1:] <= max_stabiliser_ones(problem.code.n)
        return rows_of(rows, fits & (rows.degrees() > 0))

    @cached_property
    def _tables(self) -> tuple[CoverGraph, Dominance]:
        return graph_of(self._checks), dominance_of(self._checks, self._cases, self._stabilisers)

    def task(self, max_weight: int) -> Task:
        problem = self._cases.problem
        if not self.suits_lanes(max_weight):
            return SparsePass(sparse_graph(problem.code, self._cases.orbits, problem.logicals), max_weight)
        return LanePass(*self._tables, problem.logicals, max_weight)

    def listing(self, distance: int) -> LanePass:
        """Return the task of listing an image of each lightest word. The distance must suit the lanes."""
        dominance = dominance_of(self._checks, self._cases, self._stabilisers, breaks_ties=False)
        return LanePass(self._tables[0], dominance, self._cases.problem.logicals, distance, lists_all=True)

    def claim(self, max_weight: int) -> dict[str, Any]:
        fields: dict[str, Any] = {"proof": "clusters"}
        if self.suits_lanes(max_weight):
            fields["stabilisers"] = as_lists(self._stabilisers)
            if self._checks is not self._cases.problem.code:
                fields["checks"] = as_lists(checks_of(self._checks))
        return fields
