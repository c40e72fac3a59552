"""The restricted master of the paper's IPM: a convexity row for each check, and a row for each edge."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from pyscipopt import SCIP_PARAMSETTING, Branchrule, Expr, Pricer

from ldpc_bpc.core.algebra.sparse import checks_of
from ldpc_bpc.core.arrays import BitArray, FloatArray
from ldpc_bpc.core.problem.result import ColumnSource
from ldpc_bpc.exact.relaxation.lagrangian import FREE
from ldpc_bpc.paper.alg1_2_local_codewords import Column
from ldpc_bpc.paper.scip import ScipRun

FIRST = 10**7
"""A priority above those of SCIP's own plugins."""
_PROPAGATORS = "dualfix", "genvbounds", "obbt", "nlobbt", "pseudoobj", "redcost", "rootredcost", "symmetry", "vbounds"


def allow_pricing(model: Any) -> None:
    """Switch off all that reasons about a model as if its columns were all there."""
    model.setPresolve(SCIP_PARAMSETTING.OFF)
    model.setSeparating(SCIP_PARAMSETTING.OFF)
    model.setHeuristics(SCIP_PARAMSETTING.OFF)
    for name in _PROPAGATORS:
        model.setParam(f"propagating/{name}/freq", -1)
    model.setParam("constraints/linear/propfreq", -1)
    for name in "misc/allowstrongdualreds", "misc/allowweakdualreds", "conflict/enable", "misc/scaleobj":
        model.setParam(name, False)
    model.setParam("misc/usesymmetry", 0)
    model.setParam("lp/scaling", 0)  # every coefficient is 1 or -1
    for name in "pricing/maxvars", "pricing/maxvarsroot":
        model.setParam(name, 10**8)  # a round's columns enter the LP together
    for name in "separating/maxstallrounds", "separating/maxstallroundsroot":
        model.setParam(name, -1)  # each Conshdlr decides for itself when to stop
    model.setParam("lp/presolving", False)  # SoPlex's presolver ignores the time limit, for minutes on long words


class Master:
    """Rows: sum of w[j, S] = 1 for check j, and f[i] - sum of w[j, S] over the S that hold i = 0 for edge (i, j).

    Attributes:
        parity: (m,) That of each check's local codewords.
    """

    def __init__(self, run: ScipRun) -> None:
        self.run = run
        self.model = run.model
        self.f = run.f
        self.checks = checks_of(run.program.code)
        self.parity = run.program.parity
        allow_pricing(self.model)
        self.convexity: list[Any] = []
        self.edges: list[Any] = []
        for check in range(run.program.code.m):
            run.program.budget.check()
            self.convexity.append(self._add_row(Expr() == 1))
            self.edges += [self._add_row(self._edge_row(bit)) for bit in self.checks.of(check).tolist()]
        self._columns: dict[tuple[int, bytes], Any] = {}
        self._solving = False
        self._offered = np.inf  # the cost of the last word that SCIP was given

    def _edge_row(self, bit: int) -> Any:
        return self.f[bit] + 0 == 0

    def _add_row(self, row: Any) -> Any:
        return self.model.addCons(row, modifiable=True, separate=False)

    def include(self, pricer: Pricer, branching: Branchrule) -> None:
        self.model.includePricer(pricer, "local_codewords", "prices local codewords")
        self.model.includeBranchrule(branching, "bits", "branches on f", FIRST, maxdepth=-1, maxbounddist=1.0)

    def use_transformed(self) -> None:
        """Switch to SCIP's working copy, which is the one that has duals and takes priced columns."""
        model = self.model
        self.convexity = [model.getTransformedCons(row) for row in self.convexity]
        self.edges = [model.getTransformedCons(row) for row in self.edges]
        self.f = [model.getTransformedVar(variable) for variable in self.f]
        self._columns = {key: model.getTransformedVar(column) for key, column in self._columns.items()}
        self._solving = True

    def _add_to_edge(self, edge: int, column: Any) -> None:
        self.model.addConsCoeff(self.edges[edge], column, -1.0)

    def _add_column(self, check: int, subset: BitArray, source: ColumnSource) -> bool:
        """Add w[check, subset], where `subset` marks the check's edges. Return False if it is there already."""
        key = check, subset.tobytes()
        if key in self._columns:
            return False
        # Continuous, since integral f makes w integral; and unbounded, since a bound would take a dual of its own.
        column = self._columns[key] = self.model.addVar(f"w{len(self._columns)}", ub=None, pricedVar=self._solving)
        self.model.addConsCoeff(self.convexity[check], column, 1.0)
        for edge in (self.checks.start[check] + subset.nonzero()[0]).tolist():
            self._add_to_edge(edge, column)
        self.run.program.columns_from[source] += 1
        return True

    def add_columns(self, columns: Iterable[Column], source: ColumnSource) -> int:
        """Add these columns, and return how many are new."""
        return sum(self._add_column(check, subset, source) for check, subset in columns)

    def add_empty_columns(self) -> None:
        """Add the zero word's local codewords, for the checks that it satisfies."""
        degrees = self.checks.degrees()
        even = np.flatnonzero(self.run.program.parity == 0).tolist()
        self.add_columns(((check, np.zeros(degrees[check], np.uint8)) for check in even), "start")

    def add_word(self, word: BitArray) -> list[Any]:
        """Add a codeword's local codewords, and return their columns."""
        subsets = [word[self.checks.of(check)] for check in range(len(self.convexity))]
        self.add_columns(enumerate(subsets), "start")
        return [self._columns[check, subset.tobytes()] for check, subset in enumerate(subsets)]

    def offer_incumbent(self) -> None:
        """Hand SCIP the best known word with its columns, unless it has that word already."""
        program = self.run.program
        if program.incumbent.cost < self._offered and (word := program.best_word()) is not None:
            self._offered = program.incumbent.cost
            columns = self.add_word(word)
            solution = self.model.createSol()
            for variable in columns + [self.f[bit] for bit in word.nonzero()[0]]:
                self.model.setSolVal(solution, variable, 1.0)
            self.model.addSol(solution)

    def search_best_first(self) -> None:
        """Masters are slow, so take the best node next. The incumbent only cuts off: its columns make pivots dense."""
        self.run.cut_off_at_incumbent()
        self.model.setParam("nodeselection/estimate/maxplungedepth", 0)

    def multipliers(self, farkas: bool) -> tuple[FloatArray, FloatArray]:
        """Return mu for the checks and tau for the edges: duals, or the entries of a Farkas ray."""
        of_row = self.model.getDualfarkasLinear if farkas else self.model.getDualsolLinear
        return np.array([of_row(row) for row in self.convexity]), np.array([of_row(row) for row in self.edges])

    def fix(self, bit: int, value: int) -> None:
        """Fix a bit at the current node."""
        if value:
            self.model.chgVarLb(self.f[bit], 1)
        else:
            self.model.chgVarUb(self.f[bit], 0)

    def fixings(self) -> BitArray:
        """Return each bit's value at the current node, or FREE."""
        values = [1 if f.getLbLocal() > 0.5 else 0 if f.getUbLocal() < 0.5 else FREE for f in self.f]
        return np.array(values, np.uint8)

    def column_fixings(self) -> BitArray:
        """Return what those fixings ask of a local codeword."""
        return self.fixings()
