"""The paper's Exact Model: each check's bits sum to twice an integer. A general solver does the rest."""

import importlib.util
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from pyscipopt import quicksum

from ldpc_bpc.core.algebra.sparse import checks_of
from ldpc_bpc.core.arrays import BitArray
from ldpc_bpc.core.codes.code import Code
from ldpc_bpc.core.errors import InputError
from ldpc_bpc.core.problem.any_solution import any_solution
from ldpc_bpc.core.problem.method import Job, Method, Outcome
from ldpc_bpc.core.problem.problem import Incumbent
from ldpc_bpc.exact.relaxation.costs import Quantiser
from ldpc_bpc.paper.program import Program, solve_program
from ldpc_bpc.paper.scip import scip_run
from ldpc_bpc.paper.scip_options import ScipOptions


def parity_rows(model: Any, f: list[Any], code: Code, parity: BitArray) -> Iterator[Any]:
    """Give the model each check's integer, and yield its row."""
    checks = checks_of(code)
    for check, odd in enumerate(parity.tolist()):
        bits = checks.of(check)
        half = model.addVar(f"l{check}", "I", ub=len(bits) // 2)
        yield quicksum(f[bit] for bit in bits) - 2 * half == odd


def solve_on_scip(program: Program) -> None:
    with scip_run(program) as run:
        for row in parity_rows(run.model, run.f, program.code, program.parity):
            program.budget.check()
            run.model.addCons(row)
        run.optimize()


def _succeed(status: Any, action: str) -> None:
    if status.name == "kError":
        raise RuntimeError(f"HiGHS could not {action}")


def solve_on_highs(program: Program) -> None:
    import highspy

    code = program.code
    checks = checks_of(program.code)
    solver = highspy.Highs()
    solver.silent()
    model = highspy.HighsLp()
    model.num_col_ = code.n + code.m
    model.num_row_ = code.m
    model.offset_ = program.offset
    model.col_cost_ = np.concatenate([program.gamma, np.zeros(code.m)])
    model.col_lower_ = np.concatenate([program.lower, np.zeros(code.m)])
    model.col_upper_ = np.concatenate([program.upper, checks.degrees() // 2]).astype(float)
    model.row_lower_ = model.row_upper_ = program.parity.astype(float)
    model.integrality_ = [highspy.HighsVarType.kInteger] * model.num_col_
    model.a_matrix_.format_ = highspy.MatrixFormat.kRowwise
    model.a_matrix_.start_ = checks.start + np.arange(code.m + 1)
    model.a_matrix_.index_ = np.insert(checks.members, checks.start[1:], code.n + np.arange(code.m))
    model.a_matrix_.value_ = np.insert(np.ones(code.ones), checks.start[1:], -2)
    _succeed(solver.passModel(model), "take the model")

    def report(event: Any) -> None:
        program.nodes = max(0, event.data_out.mip_node_count - 1)
        program.report_bound(event.data_out.mip_dual_bound)
        if program.budget.spent():
            event.interrupt()

    solver.cbMipInterrupt.subscribe(report)
    solver.cbMipImprovingSolution.subscribe(
        lambda event: program.offer(np.array(event.data_out.mip_solution[: code.n]))
    )
    settings: dict[str, Any] = {"threads": 1, "mip_rel_gap": 0.0, "time_limit": program.budget.seconds_left()}
    if program.budget.node_limit < 2**31 - 2:
        settings["mip_max_nodes"] = int(program.budget.node_limit) + 1
    for name, value in settings.items():
        _succeed(solver.setOptionValue(name, value), f"set {name}")
    _succeed(solver.run(), "solve the model")
    # After any other status, such as a failure in the simplex, its bound means nothing.
    status = solver.getModelStatus()
    trusted = ["kOptimal", "kTimeLimit", "kSolutionLimit", "kInterrupt"]
    if program.incumbent.error is None:
        trusted.append("kInfeasible")
    if status.name not in trusted:
        raise RuntimeError(f"HiGHS ended with the status {solver.modelStatusToString(status)!r}")
    if solver.getSolution().value_valid:
        program.offer(np.array(solver.getSolution().col_value[: code.n]))
    program.nodes = max(0, solver.getInfo().mip_node_count - 1)
    program.report_bound(solver.getInfo().mip_dual_bound)


@dataclass(frozen=True)
class EmdOptions(ScipOptions):
    solver: Literal["scip", "highs"] = "scip"

    def __post_init__(self) -> None:
        if self.solver == "highs" and not importlib.util.find_spec("highspy"):
            raise InputError("the solver highs needs the package highspy: install this project's extra [highs]")
        if self.solver == "highs" and (self.log, self.settings) != (None, None):
            raise InputError("the options log and settings are SCIP's, so they do not go with the solver highs")
        self.check_scip_options(prepare_master=None)


class Emd(Method):
    """The baseline. It gets no help, but falls back on the zero word if the solver has none at the limit."""

    Options = EmdOptions

    def __init__(self, code: Code, options: EmdOptions) -> None:
        self._options = options
        self._quantiser = Quantiser(code, use_parity=False)
        self._solve = solve_on_scip if options.solver == "scip" else solve_on_highs
        if options.solver == "highs":
            importlib.import_module("highspy")

    def solve(self, job: Job) -> Outcome:
        self._options.start_frame()
        if (first := any_solution(job.problem, job.budget)).lower_bound == math.inf:
            return first
        incumbent = Incumbent(job.problem, first.error)
        return solve_program(self._solve, self._quantiser, incumbent, job, self._options)
