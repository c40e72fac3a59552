"""Some solution of H e = s, however poor: where a search starts, and what is left if a limit ends it."""

import math

import numpy as np

from ldpc_bpc.core.algebra.peeling import solve_by_peeling
from ldpc_bpc.core.algebra.sparse_elimination import SOLVED, TOO_MUCH_WORK, solve_sparsely
from ldpc_bpc.core.algebra.systematic import affordable, elimination_work, make_systematic
from ldpc_bpc.core.arrays import BitArray, IntArray
from ldpc_bpc.core.budget import SLICE_WORK, Budget
from ldpc_bpc.core.codes.code import Code
from ldpc_bpc.core.problem.method import Outcome
from ldpc_bpc.core.problem.problem import Problem

_SPARSE_WORK = 100  # for each one of H. An elimination that needs more fills in


def solution_within(code: Code, syndrome: BitArray, bits: IntArray, budget: Budget, sparse_work: float) -> Outcome:
    """Return the solution on the fewest of the leading `bits`, or the bound inf, or neither if that takes too long.

    A sparse elimination, which reads no clock, gets `sparse_work` for each one of H. Then a dense one takes over.
    """
    state, error = solve_sparsely(code, syndrome, bits, sparse_work * max(1, code.ones))
    if state != TOO_MUCH_WORK:
        return Outcome(error) if state == SOLVED else Outcome(None, math.inf)
    if not affordable(code) or elimination_work(code) > max(SLICE_WORK, budget.work_left()):
        return Outcome(None)
    order = np.append(bits, np.setdiff1d(np.arange(code.n), bits))
    if (form := make_systematic(code, syndrome, order, len(bits), budget)) is None:
        return Outcome(None)
    return Outcome(None, math.inf) if len(form.contradictions()) else Outcome(form.solution(bits[:0], form.columns(0)))


def zero_word(problem: Problem) -> BitArray | None:
    """Return its error pattern. It is a solution unless a syndrome was given, or a bit is known to be 1."""
    return problem.hard if problem.is_solved_by(problem.hard) and problem.cost_of(problem.hard) < math.inf else None


def any_solution(problem: Problem, budget: Budget) -> Outcome:
    """Return the zero word or, failing that, the solution on the cheapest bits."""
    if (error := zero_word(problem)) is not None:
        return Outcome(error)
    usable = np.argsort(problem.cost, kind="stable")[: np.count_nonzero(~problem.fixed)]
    return solution_within(problem.code, problem.syndrome, usable, budget, _SPARSE_WORK)


def solution_on_erasures(problem: Problem, budget: Budget) -> BitArray | None:
    """Any will do, since each costs nothing. That allows peeling, which is far quicker on a long code."""
    return solve_by_peeling(problem.code, problem.syndrome, np.flatnonzero(problem.cost == 0), budget)
