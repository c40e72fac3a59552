"""The default method."""

from dataclasses import dataclass, field

from ldpc_bpc.budget import Budget
from ldpc_bpc.codes.code import Code
from ldpc_bpc.exact.exact_search import ExactSearch, load_search_kernels
from ldpc_bpc.exact.fast_paths.easy_frames import EasyFrames
from ldpc_bpc.exact.job import Job, Outcome
from ldpc_bpc.exact.syndrome_search import SyndromeSearch, is_like_a_circuit
from ldpc_bpc.limits import MAX_THREADS
from ldpc_bpc.problem.block import Block, BlockResults
from ldpc_bpc.problem.result import Result


@dataclass(frozen=True)
class AutoOptions:
    threads: int = field(default=1, metadata={"most": MAX_THREADS})


class Auto:
    """Exact decoding by branch and bound on the Lagrangian bound, or by ordered enumeration where that is quicker."""

    Options = AutoOptions

    def __init__(self, code: Code, options: AutoOptions) -> None:
        load_search_kernels()
        self._code = code
        self._threads = options.threads
        self._search: ExactSearch | None = None
        self._easy = EasyFrames(code)
        self._syndromes = SyndromeSearch(code, self._full_search)
        if not is_like_a_circuit(code):  # a circuit's shots seldom need it, and a long one's takes much memory
            self._full_search(Budget())

    def _full_search(self, budget: Budget) -> ExactSearch:
        if self._search is None:
            with budget.paused():
                self._search = ExactSearch(self._code, self._threads)
        return self._search

    def decode_easy(self, block: Block, results: BlockResults) -> None:
        self._easy.decode_easy(block, results)

    def decode_quickly(self, block: Block, index: int, budget: Budget) -> Result | None:
        return self._syndromes.decode_quickly(block, index, budget)

    def solve(self, job: Job) -> Outcome:
        if job.problem.is_syndrome:
            return self._syndromes.solve(job)
        return self._full_search(job.budget).solve(job)
