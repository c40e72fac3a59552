"""A likely error that explains a syndrome, in time that grows only with the size of a local H."""

import numpy as np

from ldpc_bpc.core.arrays import BitArray
from ldpc_bpc.core.budget import Budget
from ldpc_bpc.core.problem.any_solution import solution_within
from ldpc_bpc.core.problem.method import Outcome
from ldpc_bpc.core.problem.problem import Problem
from ldpc_bpc.iterative.min_sum import correction, min_sum

_ITERATIONS = 4
_SCALE = 0.625  # of min-sum's messages


def local_solution(problem: Problem, syndrome: BitArray, budget: Budget, sparse_work: float) -> Outcome:
    """Eliminate the bits in the order of min-sum's posteriors, as `solution_within` does."""
    usable = np.flatnonzero(~problem.fixed)
    llr = problem.cost / max(problem.cost[usable].max(initial=0), 1e-300)
    posterior = min_sum(problem.code, llr, syndrome, correction(_SCALE), _ITERATIONS, Budget())
    return solution_within(problem.code, syndrome, usable[np.argsort(posterior[usable])], budget, sparse_work)
