"""The paper's baseline: its Exact Model, on SCIP or HiGHS."""

import importlib.util
import math
from dataclasses import dataclass
from typing import Literal

from ldpc_bpc.codes.code import Code
from ldpc_bpc.errors import InputError
from ldpc_bpc.exact.job import Job, Outcome
from ldpc_bpc.heuristics.any_solution import load_elimination_kernels, offer_any_solution
from ldpc_bpc.mip.exact_model import solve_on_highs, solve_on_scip
from ldpc_bpc.mip.program import solve_program
from ldpc_bpc.problem.problem import Incumbent
from ldpc_bpc.relaxation.costs import Quantiser


@dataclass(frozen=True)
class EmdOptions:
    solver: Literal["scip", "highs"] = "scip"

    def __post_init__(self) -> None:
        if self.solver == "highs" and not importlib.util.find_spec("highspy"):
            raise InputError("the solver highs needs the package highspy: install this project's extra [highs]")


class Emd:
    """The baseline. It gets no help, but falls back on the zero word if the solver has none at the limit."""

    Options = EmdOptions

    def __init__(self, code: Code, options: EmdOptions) -> None:
        self._quantiser = Quantiser(code, use_parity=False)
        self._solve = solve_on_scip if options.solver == "scip" else solve_on_highs
        if options.solver == "highs":
            importlib.import_module("highspy")
        load_elimination_kernels()

    def solve(self, job: Job) -> Outcome:
        incumbent = Incumbent(job.problem)
        if not offer_any_solution(incumbent, job.budget):
            return Outcome(None, math.inf)
        return solve_program(self._solve, self._quantiser, incumbent, job)
