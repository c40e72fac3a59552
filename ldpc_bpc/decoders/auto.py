"""The default method."""

from dataclasses import dataclass

from ldpc_bpc.core.budget import Budget
from ldpc_bpc.core.codes.code import Code
from ldpc_bpc.core.limits import MAX_THREADS
from ldpc_bpc.core.problem.block import Block, BlockResults
from ldpc_bpc.core.problem.method import Job, Outcome, count
from ldpc_bpc.core.problem.result import Result
from ldpc_bpc.exact.easy_frames import EasyFrames
from ldpc_bpc.exact.search import load_search_kernels
from ldpc_bpc.syndromes.search import SyndromeSearch


@dataclass(frozen=True)
class AutoOptions:
    threads: int = count(1, MAX_THREADS)


class Auto:
    """Exact decoding by branch and bound on the Lagrangian bound, or by ordered enumeration where that is quicker."""

    Options = AutoOptions

    def __init__(self, code: Code, options: AutoOptions) -> None:
        load_search_kernels()
        self._easy = EasyFrames(code)
        self._syndromes = SyndromeSearch(code, options.threads)

    def decode_easy(self, block: Block, results: BlockResults) -> None:
        self._easy.decode_easy(block, results)

    def decode_quickly(self, block: Block, index: int, budget: Budget) -> Result | None:
        return self._syndromes.decode_quickly(block, index, budget)

    def solve(self, job: Job) -> Outcome:
        if job.problem.is_syndrome:
            return self._syndromes.solve(job)
        return self._syndromes.full_search(job.budget).solve(job)
