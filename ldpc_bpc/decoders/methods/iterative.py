"""The heuristics of the root stage, as methods of their own."""

import math
from dataclasses import dataclass

from ldpc_bpc.codes.code import Code
from ldpc_bpc.codes.tanner_graph import build_graph
from ldpc_bpc.decoders.protocol import count
from ldpc_bpc.exact.job import Job, Outcome
from ldpc_bpc.heuristics.first_word import FirstWord
from ldpc_bpc.heuristics.message_passing.flooding_lanes import FloodingLanes, load_flooding_kernels
from ldpc_bpc.heuristics.message_passing.frame_lanes import MAX_LANE_EDGES
from ldpc_bpc.heuristics.message_passing.sum_product import SumProduct
from ldpc_bpc.heuristics.primal import load_primal_kernels
from ldpc_bpc.heuristics.reencoding import MAX_COLUMNS
from ldpc_bpc.problem.block import Block, BlockResults
from ldpc_bpc.problem.problem import Incumbent


@dataclass(frozen=True)
class IterativeOptions:
    iterations: int = count(100)


class BeliefPropagation:
    """Sum-product with a flooding schedule. It stops at the first codeword."""

    Options = IterativeOptions
    _reencodes = False

    def __init__(self, code: Code, options: IterativeOptions) -> None:
        load_primal_kernels()
        load_flooding_kernels()
        self._options = options
        self._beliefs = SumProduct(build_graph(code))
        self._lanes = FloodingLanes(code, options.iterations) if code.ones <= MAX_LANE_EDGES else None

    def decode_easy(self, block: Block, results: BlockResults) -> None:
        if self._lanes:
            self._lanes.decode_easy(block, results)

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
