"""A SCIP model's life: made quiet and stoppable, solved, read and freed."""

import functools
import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from pyscipopt import SCIP_EVENTTYPE, SCIP_RESULT, Eventhdlr, Model

from ldpc_bpc.paper.program import Program


class ScipRun:
    """A model of a `Program`, with its variables f."""

    def __init__(self, model: Any, program: Program) -> None:
        self.model = model
        self.program = program
        self.failure: Exception | None = None
        self.solving = False
        self._limit = math.inf
        model.hideOutput()
        model.setParam("misc/catchctrlc", False)  # otherwise SCIP swallows Ctrl-C
        model.setParam("timing/clocktype", 2)
        self.f = [
            model.addVar(f"f{bit}", "B", lb=int(low), ub=int(high), obj=float(gamma))
            for bit, (low, high, gamma) in enumerate(zip(program.lower, program.upper, program.gamma, strict=True))
        ]
        model.addObjoffset(program.offset)
        if program.integral:
            model.setObjIntegral()  # the paper's pruning rule

    def values(self, solution: Any = None) -> np.ndarray:
        """Return f in a solution, or in the current LP."""
        return np.array([self.model.getSolVal(solution, variable) for variable in self.f])

    def cut_off_at_incumbent(self) -> None:
        """Have SCIP look only for words that beat the incumbent, without the columns that its word would need."""
        limit = self.program.best / self.program.unit
        if self.program.incumbent.error is not None and limit < self._limit:
            self._limit = limit
            self.model.setObjlimit(limit)

    def node_bound(self, bound: int) -> float:
        """Return a bound in the units of the program's costs as one for a node, which SCIP prunes if it may."""
        program = self.program
        bound = program.costs.round_up(bound)
        return self.model.getCutoffbound() if bound >= program.target else program.in_solver_units(bound)

    def bound_node(self, bound: int) -> bool:
        """Take a bound on the current node, in the units of the program's costs. Return whether it prunes the node."""
        if self.model.getDepth() == 0:
            self.program.raise_bound(bound)
        if self.program.costs.round_up(bound) >= self.program.target:
            return True
        self.model.updateNodeLowerbound(self.model.getCurrentNode(), self.node_bound(bound))
        return False

    def report(self) -> None:
        self.program.nodes = max(0, self.model.getNTotalNodes() - 1)
        self.program.report_bound(self.model.getDualbound())

    def _apply_options(self) -> None:
        program = self.program
        options = program.options
        self.model.setParams(options.settings or {})
        if options.log:
            scale = math.ldexp(program.unit, program.costs.exponent)
            options.note(f"the frame's objective is SCIP's{'' if scale == 1 else f' times {scale:.10g}'}.")
            self.model.setLogfile(str(options.log))

    def optimize(self) -> None:
        model = self.model
        program = self.program
        model.includeEventhdlr(_Reporter(self), "reporter", "passes on each better word and bound")
        program.budget.check()
        self._apply_options()
        model.setParam("limits/time", min(program.budget.seconds_left(), model.getParam("limits/time")))
        nodes = int(min(program.budget.node_limit, 2**60)) + 1
        if program.budget.node_limit < math.inf and not 0 <= model.getParam("limits/totalnodes") < nodes:
            model.setParam("limits/totalnodes", nodes)
        self.solving = True
        try:
            model.optimizeNogil()  # another thread ends this process if its parent goes
        finally:
            self.solving = False
        if self.failure:
            raise self.failure
        if program.options.log:
            model.printStatistics()
        program.met_a_limit = model.getStatus().endswith("limit")
        if model.getNSols():
            program.offer(self.values(model.getBestSol()))
        if model.getStatus() == "infeasible" and program.incumbent.error is not None and self._limit == math.inf:
            raise RuntimeError("SCIP found no solution, though one is known")
        self.report()


def guarded(callback: Callable[..., Any]) -> Callable[..., Any]:
    """Keep a plugin's exception for `optimize` to raise: inside SCIP it would become "unspecified error"."""

    @functools.wraps(callback)
    def call(plugin: Any, *args: Any) -> Any:
        try:
            return callback(plugin, *args)
        except Exception as failure:
            plugin.run.failure = plugin.run.failure or failure
            plugin.run.solving = False
            plugin.run.model.interruptSolve()
            return {"result": SCIP_RESULT.DIDNOTRUN}

    return call


class _Reporter(Eventhdlr):
    def __init__(self, run: ScipRun) -> None:
        self.run = run

    def eventinit(self) -> None:
        # Not DUALBOUNDIMPROVED: it also fires while an unfinished tree is being freed, with a bound that is false.
        self.model.catchEvent(SCIP_EVENTTYPE.BESTSOLFOUND | SCIP_EVENTTYPE.LPSOLVED | SCIP_EVENTTYPE.NODEFOCUSED, self)

    @guarded
    def eventexec(self, event: Any) -> None:
        if event.getType() == SCIP_EVENTTYPE.BESTSOLFOUND:
            self.run.program.offer(self.run.values(self.model.getBestSol()))
        elif self.run.solving:
            self.run.report()
            if self.run.program.budget.interrupted():
                self.model.interruptSolve()


@contextmanager
def scip_run(program: Program) -> Iterator[ScipRun]:
    model = Model()
    try:
        yield ScipRun(model, program)
    finally:
        model.free()
