"""The default method."""

from dataclasses import dataclass

from ldpc_bpc.core.codes.code import Code
from ldpc_bpc.core.limits import MAX_THREADS
from ldpc_bpc.core.problem.block import Block
from ldpc_bpc.core.problem.method import Job, Method, Outcome, count
from ldpc_bpc.exact.easy_frames import EasyFrames
from ldpc_bpc.exact.search import ExactSearch
from ldpc_bpc.syndromes.search import SyndromeSearch


@dataclass(frozen=True)
class AutoOptions:
    threads: int = count(1, MAX_THREADS)


class Auto(Method):
    """Exact decoding by branch and bound on the Lagrangian bound, or by ordered enumeration where that is quicker."""

    Options = AutoOptions

    def __init__(self, code: Code, options: AutoOptions) -> None:
        self._easy = EasyFrames(code)
        self._search = ExactSearch(code, options.threads)
        self._syndrome_search = SyndromeSearch(code, self._search)

    def decode_easy(self, block: Block) -> None:
        self._easy.decode_easy(block)

    def solve(self, job: Job) -> Outcome:
        return (self._syndrome_search if job.problem.is_syndrome else self._search).solve(job)
