"""LP decoding (Feldman, Wainwright and Karger, 2005), solved by ADMM."""

from ldpc_bpc.core.codes.code import Code
from ldpc_bpc.core.problem.method import Job, NoOptions, Outcome
from ldpc_bpc.core.problem.problem import Incumbent
from ldpc_bpc.exact.relaxation.decoding_lp import CONVERGED
from ldpc_bpc.exact.root_stage import RootStage, load_root_kernels, outcome_of


class Lp:
    """An integral optimum is a proven ML codeword. A fractional one is a failure, reported rounded, with its bound."""

    Options = NoOptions

    def __init__(self, code: Code, options: NoOptions) -> None:
        load_root_kernels()
        self._stage = RootStage(code, use_parity=False)

    def solve(self, job: Job) -> Outcome:
        incumbent = Incumbent(job.problem)
        outcome = Outcome(None)
        while True:
            bounds = self._stage.new_bounds(job, incumbent)
            self._stage.solve_lp(job, bounds, CONVERGED, warm=False)
            outcome = outcome_of(bounds, outcome.lower_bound)
            if not bounds.too_coarse or job.budget.spent():
                break
        if outcome.error is None and not bounds.closed:
            outcome.error = (self._stage.lp.solution() > 0.5).view("u1")
        return outcome
