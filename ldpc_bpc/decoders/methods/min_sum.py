"""The decoder that hardware uses."""

from dataclasses import dataclass, field

import numpy as np

from ldpc_bpc.budget import Budget
from ldpc_bpc.codes.code import Code
from ldpc_bpc.compiled.jit import kernel_loader
from ldpc_bpc.decoders.protocol import count
from ldpc_bpc.exact.job import Job, Outcome
from ldpc_bpc.heuristics.message_passing.frame_lanes import MAX_LANE_EDGES, sample_block
from ldpc_bpc.heuristics.message_passing.min_sum import correction, min_sum
from ldpc_bpc.heuristics.message_passing.min_sum_lanes import MinSumLanes
from ldpc_bpc.heuristics.message_passing.sum_product import channel_llr
from ldpc_bpc.problem.block import Block, BlockResults, open_results


@dataclass(frozen=True)
class MinSumOptions:
    scale: float = field(default=0.75, metadata={"ge": 0, "le": 1})
    offset: float = field(default=0.0, metadata={"ge": 0, "le": 1000})  # an LLR
    iterations: int = count(50)


class MinSum:
    """Layered min-sum, with a scale and an offset. It stops at the first codeword."""

    Options = MinSumOptions

    def __init__(self, code: Code, options: MinSumOptions) -> None:
        _load_kernels()
        self._rule = correction(options.scale, options.offset)
        self._iterations = options.iterations
        self._lanes = MinSumLanes(code, self._rule, options.iterations) if code.ones <= MAX_LANE_EDGES else None

    def decode_easy(self, block: Block, results: BlockResults) -> None:
        if self._lanes:
            self._lanes.decode_easy(block, results)

    def solve(self, job: Job) -> Outcome:
        problem = job.problem
        llr = channel_llr(problem)
        posterior = min_sum(problem.code, llr, problem.syndrome, self._rule, self._iterations, job.budget)
        return Outcome((posterior < 0).view(np.uint8))


@kernel_loader
def _load_kernels() -> None:
    block = sample_block()
    problem = block.problem(0)
    MinSumLanes(block.code, correction(1), 1).decode_easy(block, open_results(block))
    min_sum(block.code, channel_llr(problem), problem.syndrome, correction(1), 1, Budget())
