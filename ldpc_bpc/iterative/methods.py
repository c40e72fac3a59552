"""The methods `sum-product`, `osd`, `min-sum` and `near-ml`."""

import math
from dataclasses import dataclass, field

import numpy as np

from ldpc_bpc.core.budget import Budget
from ldpc_bpc.core.codes.code import Code
from ldpc_bpc.core.codes.tanner_graph import build_graph
from ldpc_bpc.core.problem.block import Block
from ldpc_bpc.core.problem.method import Job, Method, NoOptions, Outcome, count
from ldpc_bpc.core.problem.problem import Incumbent
from ldpc_bpc.iterative.first_word import FirstWord
from ldpc_bpc.iterative.frame_lanes import MAX_LANE_EDGES, new_frame_lanes
from ldpc_bpc.iterative.lane_rules import min_sum_in_lanes, sum_product_in_lanes
from ldpc_bpc.iterative.layered_lanes import LayeredLanes
from ldpc_bpc.iterative.min_sum import correction, min_sum
from ldpc_bpc.iterative.primal import PrimalSearch
from ldpc_bpc.iterative.reencoding import MAX_COLUMNS
from ldpc_bpc.iterative.sum_product import SumProduct, channel_llr

_LANE_ITERATIONS = 24  # a frame that has not converged by then is decoded on its own
_FEWEST_FRAMES = 4  # fewer are quicker one by one


@dataclass(frozen=True)
class IterativeOptions:
    iterations: int = count(100)


class BeliefPropagation(Method):
    """Sum-product with a flooding schedule. It stops at the first codeword."""

    Options = IterativeOptions
    _reencodes = False

    def __init__(self, code: Code, options: IterativeOptions) -> None:
        self._options = options
        self._beliefs = SumProduct(build_graph(code))
        self._lanes = new_frame_lanes(code) if code.ones <= MAX_LANE_EDGES else None

    def decode_easy(self, block: Block, budget: Budget) -> None:
        if self._lanes and len(block) >= _FEWEST_FRAMES:
            iterations = min(self._options.iterations, _LANE_ITERATIONS)
            sum_product_in_lanes(self._lanes, iterations, block.llrs, block.syndromes, block.soft, block.results)

    def solve(self, job: Job) -> Outcome:
        search = FirstWord(self._beliefs, Incumbent(job.problem), job.budget)
        search.sum_product(self._options.iterations)
        guess = self._beliefs.decision()
        if self._reencodes and not search.converged:
            search.ordered_statistics(MAX_COLUMNS)
        if search.infeasible:
            return Outcome(None, math.inf)
        return Outcome(guess if search.incumbent.error is None else search.incumbent.error)


class OrderedStatistics(BeliefPropagation):
    """Sum-product, then ordered statistics of order 2 if it fails (Fossorier, 2001)."""

    _reencodes = True


@dataclass(frozen=True)
class MinSumOptions:
    scale: float = field(default=0.75, metadata={"ge": 0, "le": 1})
    offset: float = field(default=0.0, metadata={"ge": 0, "le": 1000})  # an LLR
    iterations: int = count(50)


class MinSum(Method):
    """Layered min-sum, with a scale and an offset. It stops at the first codeword."""

    Options = MinSumOptions

    def __init__(self, code: Code, options: MinSumOptions) -> None:
        self._rule = correction(options.scale, options.offset)
        self._iterations = options.iterations
        self._lanes = new_frame_lanes(code) if code.ones <= MAX_LANE_EDGES else None

    def decode_easy(self, block: Block, budget: Budget) -> None:
        if self._lanes and len(block) >= _FEWEST_FRAMES:
            rule = self._rule, min(self._iterations, _LANE_ITERATIONS)
            min_sum_in_lanes(self._lanes, *rule, block.llrs, block.syndromes, block.soft, block.results)

    def solve(self, job: Job) -> Outcome:
        problem = job.problem
        llr = channel_llr(problem)
        posterior = min_sum(problem.code, llr, problem.syndrome, self._rule, self._iterations, job.budget)
        return Outcome((posterior < 0).view(np.uint8))


_WORK_PER_NODE = 10_000  # there is no tree, so the node limit bounds the work, in steps of about a tree's node


class NearMl(Method):
    """Layered sum-product; then, if it fails or its word is weak, guided guessing, re-encoding and impulses.

    It stops once it trusts its word, or at a limit. docs/algorithms.md has the steps and their sources.
    """

    def __init__(self, code: Code, options: NoOptions) -> None:
        self._search = PrimalSearch(code, build_graph(code))
        self._lanes = LayeredLanes(code) if code.ones <= MAX_LANE_EDGES else None

    def decode_easy(self, block: Block, budget: Budget) -> None:
        if self._lanes:
            self._lanes.decode_easy(block)

    def solve(self, job: Job) -> Outcome:
        primal = self._search.start(job.problem, job.budget, job.seed)
        if primal.infeasible:
            return Outcome(None, math.inf)
        while True:
            outcome = Outcome(primal.incumbent.error, nodes=math.ceil(primal.allowance.spent / _WORK_PER_NODE))
            job.report(outcome)
            if primal.trusts_its_word() or outcome.nodes >= job.budget.node_limit or job.budget.spent():
                return outcome
            primal.step()
