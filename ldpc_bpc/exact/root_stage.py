"""The root stage: a first word from sum-product or ordered statistics, and the LP's bound from ADMM."""

import numpy as np

from ldpc_bpc.core.codes.code import Code
from ldpc_bpc.core.codes.tanner_graph import build_graph
from ldpc_bpc.core.problem.method import Job, Outcome
from ldpc_bpc.core.problem.problem import Incumbent
from ldpc_bpc.exact.bounds import Bounds
from ldpc_bpc.exact.enumeration.enumeration_prover import refute
from ldpc_bpc.exact.relaxation.costs import Quantiser
from ldpc_bpc.exact.relaxation.decoding_lp import DecodingLp, Effort, rough
from ldpc_bpc.exact.relaxation.lagrangian import FREE
from ldpc_bpc.exact.relaxation.target import take_solution
from ldpc_bpc.iterative.primal import Primal, PrimalSearch


class RootStage:
    """The compiled machinery for one code."""

    def __init__(self, code: Code, use_parity: bool = True) -> None:
        graph = build_graph(code)
        self.code = code
        self._search = PrimalSearch(code, graph)
        self.lp = DecodingLp(graph)
        self.quantiser = Quantiser(code, use_parity)

    def find_word(self, job: Job) -> Primal:
        primal = self._search.start(job.problem, job.budget, job.seed)
        primal.incumbent.offer(job.first_word)
        return primal

    def new_bounds(self, job: Job, incumbent: Incumbent) -> Bounds:
        return Bounds(incumbent, self.quantiser(incumbent), job.proof, job.budget.node_limit)

    def solve_lp(self, job: Job, bounds: Bounds, effort: Effort, warm: bool) -> None:
        """Raise the lower bound to the LP's. If `warm`, ADMM starts from the incumbent."""
        root = self.lp.root
        error = bounds.incumbent.error
        start = error if warm and error is not None else np.zeros(self.code.n, np.uint8)
        value = np.where(bounds.costs.usable, np.uint8(FREE), np.uint8(0))
        self.lp.load(bounds.costs, job.problem.syndrome, value, start, recording=job.proof is not None)
        bound = self.lp.solve(bounds.upper, effort, job.budget)
        bounds.offer(take_solution(root.target))
        if job.proof:
            bounds.begin_proof(root.node.log[: root.node.scalars["logged"]])
        bounds.raise_lower(bound)

    def bound(self, job: Job, primal: Primal) -> Bounds:
        bounds = self.new_bounds(job, primal.incumbent)
        if primal.infeasible:
            refute(bounds, job.budget)
        if not bounds.closed:
            self.solve_lp(job, bounds, rough(self.code.n), warm=primal.converged)
        return bounds


def outcome_of(bounds: Bounds, known: float = 0.0) -> Outcome:
    """`known` is a lower bound from an earlier search."""
    return Outcome(bounds.incumbent.error, max(bounds.costs.real(bounds.lower), known), bounds.proven, bounds.nodes)
