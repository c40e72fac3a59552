"""The default method."""

from dataclasses import dataclass
from functools import cached_property

from ldpc_bpc.core.budget import Budget
from ldpc_bpc.core.clock import set_up
from ldpc_bpc.core.codes.code import Code
from ldpc_bpc.core.limits import MAX_THREADS
from ldpc_bpc.core.problem.block import Block
from ldpc_bpc.core.problem.method import Job, Method, Outcome, count
from ldpc_bpc.exact.hard_decisions import take_hard_decisions
from ldpc_bpc.exact.search import ExactSearch
from ldpc_bpc.exact.tree.many_frames import ManyFrames
from ldpc_bpc.iterative.frame_lanes import MAX_LANE_EDGES
from ldpc_bpc.syndromes.search import SyndromeSearch

_MAX_LANE_BITS = 2**14  # of a code that gets lanes. A block of a longer one has too few frames to fill them
_MAX_SYNDROME_EDGES = 2048  # of a code whose syndromes get lanes. On a larger one, the search by groups is quicker


@dataclass(frozen=True)
class AutoOptions:
    threads: int = count(1, MAX_THREADS)


class Auto(Method):
    """Exact decoding by branch and bound on the Lagrangian bound, or by ordered enumeration where that is quicker."""

    Options = AutoOptions

    def __init__(self, code: Code, options: AutoOptions) -> None:
        self._code = code
        self._search = ExactSearch(code, options.threads)
        self._syndrome_search = SyndromeSearch(code, self._search)

    @cached_property
    @set_up()
    def _many_frames(self) -> ManyFrames:
        return ManyFrames(self._code)

    def decode_easy(self, block: Block, budget: Budget) -> None:
        most_edges = _MAX_SYNDROME_EDGES if block.are_syndromes else MAX_LANE_EDGES
        gets_lanes = self._code.ones <= most_edges and self._code.n <= _MAX_LANE_BITS
        # The priors of a circuit are long, and their hard decision explains no event.
        if gets_lanes or not (block.are_syndromes and block.syndromes.any(axis=1).all()):
            take_hard_decisions(block)
        if gets_lanes:
            self._many_frames.prove(block, budget)

    def solve(self, job: Job) -> Outcome:
        return (self._syndrome_search if job.problem.is_syndrome else self._search).solve(job)
