"""The root stage: sum-product, ordered statistics when that fails, and ADMM with the Lagrangian bound."""

import math
from collections.abc import Callable

import numpy as np

from ldpc_bpc.budget import Budget
from ldpc_bpc.certificates.format import TOLERANCE
from ldpc_bpc.codes.code import Code
from ldpc_bpc.codes.frame import Incumbent, make_frame
from ldpc_bpc.compiled.jit import loading_kernels
from ldpc_bpc.decoders.protocol import Job, Outcome
from ldpc_bpc.heuristics.primal import Primal
from ldpc_bpc.heuristics.start import offer_zero_word
from ldpc_bpc.heuristics.sum_product import SumProduct
from ldpc_bpc.relaxation.costs import Quantiser
from ldpc_bpc.relaxation.lanes import build_graph
from ldpc_bpc.search.forest import Forest
from ldpc_bpc.search.lp import DecodingLp, rough
from ldpc_bpc.search.prover import Prover


class RootStage:
    """The compiled machinery for one code."""

    def __init__(self, code: Code, threads: int = 1, use_parity: bool = True) -> None:
        graph = build_graph(code)
        self.code, self.beliefs, self.forest = code, SumProduct(graph), Forest(graph, threads)
        self.lp, self.quantiser = DecodingLp(graph), Quantiser(code, use_parity)

    def find_word(self, job: Job) -> Primal:
        primal = Primal(self.code, self.beliefs, Incumbent(job.frame), job.budget, job.seed)
        iterations = min(20 + self.code.n // 10, 200)
        primal.sum_product(iterations)
        if not primal.converged and job.frame.soft and primal.calibrate():
            primal.sum_product(iterations)
        if not primal.converged:
            primal.ordered_statistics()
            if primal.incumbent.error is None:
                offer_zero_word(self.code, primal.incumbent)
        return primal

    def prover(self, job: Job, incumbent: Incumbent) -> Prover:
        costs = self.quantiser(job.frame, incumbent.cost)
        return Prover(self.code, self.lp, self.forest, incumbent, costs, job.budget, job.proof)

    def bound(self, job: Job, primal: Primal) -> Prover:
        prover = self.prover(job, primal.incumbent)
        if primal.infeasible:
            prover.refute()
        if not prover.closed:
            prover.solve_root(rough(self.code.n), warm=primal.converged)
        return prover


def outcome_of(prover: Prover) -> Outcome:
    incumbent, bound = prover.incumbent, prover.costs.real(prover.bound)
    proven = prover.closed and incumbent.cost < math.inf and bound >= incumbent.cost * (1 - TOLERANCE / 2)
    return Outcome(incumbent.error, bound, proven, prover.nodes)


@loading_kernels()
def warm_up(exercise: Callable[[RootStage, Job, Primal], object] | None = None) -> None:
    """Load or compile the root stage's kernels on a small frame, so that no real frame's time includes that."""
    code = Code(np.array([[1, 1, 0, 1, 1, 0, 0], [1, 0, 1, 1, 0, 1, 0], [0, 1, 1, 1, 0, 0, 1]]))
    stage, job = RootStage(code), Job(make_frame(code, llr=[1, 1, 1, -1, 1, 1, 1]), Budget(), 0)
    primal = stage.find_word(job)
    primal.warm_up()
    stage.bound(job, primal)
    if exercise:
        exercise(stage, job, primal)
