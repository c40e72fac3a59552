"""LP decoding (Feldman, Wainwright and Karger, 2005), solved by ADMM."""

from ldpc_bpc.core.codes.code import Code
from ldpc_bpc.core.problem.method import Job, Method, NoOptions, Outcome
from ldpc_bpc.core.problem.problem import Incumbent
from ldpc_bpc.exact.relaxation.decoding_lp import CONVERGED
from ldpc_bpc.exact.root_stage import RootStage, outcome_of


class Lp(Method):
    """An integral optimum is a proven ML codeword. A fractional one is a failure, reported rounded, with its bound."""

    def __init__(self, code: Code, options: NoOptions) -> None:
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
