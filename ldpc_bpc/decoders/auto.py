"""The default method: the root stage, then the ladder of exact searches, with the primal search in between."""

import dataclasses
import math
from dataclasses import dataclass, field

from ldpc_bpc.codes.code import Code
from ldpc_bpc.decoders.protocol import Job, Outcome
from ldpc_bpc.decoders.root import RootStage, outcome_of, warm_up
from ldpc_bpc.heuristics.primal import Primal
from ldpc_bpc.search.ladder import Ladder
from ldpc_bpc.search.prover import Prover

# The primal search's work over the proof's: with an incumbent that is likely the best, with a doubtful one, and with
# one that is also out of the proof's reach.
_SHARE_NEAR, _SHARE_FAR, _SHARE_HOPELESS = 0.06, 1.5, 6.0
_HOPELESS = 1e11  # work: a few minutes
_TRIAL = 2e8  # work: until then the tree is as likely to meet the best word as the primal search is
# Start again with finer costs once the incumbent is this many times cheaper than the dearest bit in use.
_RESCALE = 64


@dataclass(frozen=True)
class AutoOptions:
    threads: int = field(default=1, metadata={"most": 256})


def _too_coarse(prover: Prover) -> bool:
    return prover.costs.largest > _RESCALE * prover.incumbent.cost > 0


def climb(prover: Prover, primal: Primal, job: Job, goal: float = math.inf) -> None:
    """Raise the bound to the incumbent, or to `goal`, and look for better words in between."""
    ladder, paid = Ladder(prover), prover.work

    def meanwhile() -> None:
        nonlocal paid
        if ladder.final or primal.converged or primal.stands_out():
            share = _SHARE_NEAR
        else:
            share = _SHARE_HOPELESS if ladder.work_to_close > _HOPELESS and prover.work > _TRIAL else _SHARE_FAR
        primal.improve((prover.work - paid) * share)
        paid = prover.work
        job.report(outcome_of(prover))
        prover.halted = _too_coarse(prover)

    ladder.climb(meanwhile, goal)


def _touch_search(stage: RootStage, job: Job, primal: Primal) -> None:
    prover = stage.bound(job, primal)
    prover.by_tree(prover.best, 1e6, lambda: None)
    prover.enumeration_work(prover.best)
    prover.by_enumeration(prover.best, lambda: None)


def prepare_search() -> None:
    """Load or compile every kernel of the search."""
    warm_up(_touch_search)


class Auto:
    """Exact decoding by branch and bound on the Lagrangian bound, or by ordered enumeration where that is quicker."""

    Options = AutoOptions

    def __init__(self, code: Code, options: AutoOptions) -> None:
        prepare_search()
        self._stage = RootStage(code, options.threads)

    def solve(self, job: Job) -> Outcome:
        stage = self._stage
        primal = stage.find_word(job)
        bound, nodes = 0.0, 0
        while True:
            prover = stage.bound(job, primal)
            if not prover.closed and not _too_coarse(prover):
                climb(prover, primal, job)
            outcome = outcome_of(prover)
            outcome.lower_bound = bound = max(bound, outcome.lower_bound)
            outcome.nodes = nodes = nodes + outcome.nodes
            if not _too_coarse(prover) or job.budget.spent():
                return outcome
            budget = dataclasses.replace(job.budget, node_limit=job.budget.node_limit - prover.nodes)
            job = dataclasses.replace(job, budget=budget)
