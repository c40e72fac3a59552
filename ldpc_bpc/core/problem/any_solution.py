"""Some solution, however poor: where the paper's methods start."""

import numpy as np

from ldpc_bpc.core.algebra.systematic import affordable, make_systematic
from ldpc_bpc.core.budget import Budget
from ldpc_bpc.core.codes.code import Code
from ldpc_bpc.core.kernels.jit import kernel_loader
from ldpc_bpc.core.problem.problem import Incumbent
from ldpc_bpc.core.problem.received import make_problem


def offer_zero_word(incumbent: Incumbent) -> None:
    """Offer the all-zero word, which is a solution unless a syndrome was given or a bit is known to be 1."""
    problem = incumbent.problem
    if problem.is_solved_by(problem.hard):
        incumbent.offer(problem.hard)


def offer_any_solution(incumbent: Incumbent, budget: Budget) -> bool:
    """Offer the zero word or, failing that, what elimination gives. Return False if there is no solution."""
    offer_zero_word(incumbent)
    problem = incumbent.problem
    if incumbent.error is None and affordable(problem.code):
        order = np.argsort(problem.cost, kind="stable")
        usable = int(np.count_nonzero(~problem.fixed))
        if (form := make_systematic(problem.code, problem.syndrome, order, usable, budget)) is not None:
            if len(form.contradictions()):
                return False
            incumbent.offer(form.solution(np.zeros(0, np.int64), form.columns(0)))
    return True


@kernel_loader
def load_elimination_kernels() -> None:
    offer_any_solution(Incumbent(make_problem(Code([[1]]), syndrome=[1])), Budget())
