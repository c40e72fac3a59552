"""Runs a method in a process of its own, which can be killed.

SCIP and HiGHS do not look at the clock while they presolve or factorise a basis, and on a long word either can take
minutes. So the method reports each better word and bound as it goes, and one that overruns is killed: the frame ends
on time with what was reported, and nothing works on into the next frame's time.
"""

import functools
import pickle
from typing import Any

import cloudpickle

from ldpc_bpc.core.budget import Budget, Limits
from ldpc_bpc.core.clock import set_up
from ldpc_bpc.core.codes.code import Code
from ldpc_bpc.core.parallel.children import SHARED_CHILDREN, STOP_REQUEST, Child, report
from ldpc_bpc.core.problem.any_solution import zero_word
from ldpc_bpc.core.problem.method import Job, Method, Outcome
from ldpc_bpc.core.problem.problem import Problem

_GRACE = 0.25  # seconds past the limit in which a solver may stop by itself, which saves starting a new process
_NAME = "the solver's process"
_KEPT = 4  # prepared methods in one process


@functools.lru_cache(_KEPT)
def _prepared(recipe: bytes) -> tuple[Method, Code]:
    method, code, options = pickle.loads(recipe)
    return method(code, options), code


def _prepare(recipe: bytes) -> None:
    _prepared(recipe)


def _solve(recipe: bytes, problem: Problem, limits: Limits, seed: int) -> Outcome:
    method, problem.code = _prepared(recipe)  # that copy of the code has its generator
    return method.solve(Job(problem, Budget(*limits, STOP_REQUEST), seed, report=report))


class Isolated(Method):
    """Stands in for a method that runs in another process."""

    def __init__(self, method: type[Method], code: Code, options: Any) -> None:
        self._recipe = cloudpickle.dumps((method, code, options))  # an option may be a class from a notebook
        with SHARED_CHILDREN.borrowed(_NAME) as child:
            self._prepare(child)

    def _prepare(self, child: Child) -> None:
        child.call(functools.partial(_prepare, self._recipe))

    def solve(self, job: Job) -> Outcome:
        budget = job.budget
        reached = Outcome(zero_word(job.problem))

        def keep(latest: Outcome | None) -> None:
            nonlocal reached
            reached = latest or reached
            job.report(reached)

        with SHARED_CHILDREN.borrowed(_NAME) as child:
            with set_up():
                self._prepare(child)
            limits = Limits(budget.seconds_left(), budget.node_limit)
            try:
                return child.call(
                    functools.partial(_solve, self._recipe, job.problem, limits, job.seed), budget, _GRACE, keep
                )
            except TimeoutError:
                return reached
