"""The master with a box around its duals (Marsten, Hogan and Blankenship, 1975), and the Conshdlr that widens it.

Its columns are local codewords of the error pattern e, which is f where the received bit is 0, and 1 - f elsewhere.
They are sparse, and no cost is negative. With W for the sum of w[j, S] over the S that hold i, edge (i, j) has:

    its first row alone,                e[i] >= W             so that its dual tau is at least 0;
    then a second row with a slack,     e[i] <= W + s[j]      so that tau may fall by the slack's cost;
    and at last that slack fixed at 0,  e[i] == W             which is the paper's row, and leaves tau free.

Each stage is a relaxation of the paper's master, so its bounds are true. An edge goes to the next stage only if e
violates its check. Most never leave the first, and their duals cannot jump about.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from pyscipopt import SCIP_RESULT

from ldpc_bpc.core.algebra.sparse import bits_of
from ldpc_bpc.core.arrays import BitArray, FloatArray
from ldpc_bpc.exact.relaxation.lagrangian import FREE
from ldpc_bpc.paper.alg6_odd_sets import ParityHandler, most_violated_odd_sets
from ldpc_bpc.paper.master import Master
from ldpc_bpc.paper.scip import ScipRun, guarded


@dataclass(frozen=True)
class BoxParameters:
    slack_cost: float = 0.4  # over the mean cost for each edge
    rise: float = 0.07  # of a node's bound as the box widens to the end, in mean costs for each unit of violation
    useful_rise: float = 0.15  # in mean costs


BOX = BoxParameters()
_VIOLATED = 1e-5  # above what the LP's tolerance on a check's rows adds up to


class BoxedMaster(Master):
    def __init__(self, run: ScipRun) -> None:
        program = run.program
        self._hard = program.hard
        super().__init__(run)
        self.parity = program.incumbent.problem.syndrome
        self.mean_cost = max(1.0, float(np.abs(program.gamma).sum())) / program.code.n
        self._degrees = bits_of(program.code).degrees()
        cost = BOX.slack_cost * self.mean_cost * program.code.n / max(1, len(self.edges))
        self._slacks = [self.model.addVar(f"s{check}", ub=None, obj=cost) for check in range(len(self.convexity))]
        self._columns_on: list[list[Any]] = [[] for _ in self.edges]
        self._second_rows: dict[int, Any] = {}  # by edge. Each is in the LP only at the nodes that needed it

    def _edge_row(self, bit: int) -> Any:
        return -self.f[bit] >= -1 if self._hard[bit] else self.f[bit] >= 0

    def _add_row(self, row: Any) -> Any:
        """The Conshdlr alone checks a solution, which then needs no columns."""
        return self.model.addCons(row, modifiable=True, separate=False, check=False)

    def _add_to_edge(self, edge: int, column: Any) -> None:
        super()._add_to_edge(edge, column)
        self._columns_on[edge].append(column)
        if edge in self._second_rows:
            self.model.addVarToRow(self._second_rows[edge], column, -1.0)

    def use_transformed(self) -> None:
        super().use_transformed()
        transformed = self.model.getTransformedVar
        self._slacks = [transformed(slack) for slack in self._slacks]
        self._columns_on = [[transformed(column) for column in columns] for columns in self._columns_on]

    def add_word(self, word: BitArray) -> list[Any]:
        """A solution needs no columns here."""
        return []

    def error(self) -> FloatArray:
        """Return e in the current LP."""
        return np.abs(self.run.values() - self._hard)

    def column_fixings(self) -> BitArray:
        fixings = self.fixings()
        return np.where(fixings == FREE, fixings, fixings ^ self._hard)

    def multipliers(self, farkas: bool) -> tuple[FloatArray, FloatArray]:
        """What the duals leave of a bit's cost goes to its edges. They stay optimal, and price fewer columns."""
        mu, tau = super().multipliers(farkas)
        for edge, row in self._second_rows.items():
            tau[edge] += row.getDualfarkas() if farkas else row.getDualsol()
        if not farkas:
            rest = np.array([self.model.getVarRedcost(f) for f in self.f]) * (1.0 - 2.0 * self._hard)
            shares = np.where(self.column_fixings() == FREE, np.maximum(rest, 0), 0) / np.maximum(self._degrees, 1)
            tau += shares[self.checks.members]
        return mu, tau

    def _second_row(self, check: int, edge: int) -> Any:
        if edge not in self._second_rows:
            model = self.model
            bit = self.checks.members[edge]
            hard = float(self._hard[bit])
            row = model.createEmptyRowUnspec(f"box{edge}", lhs=None, rhs=-hard, local=False, modifiable=True)
            model.addVarToRow(row, self.f[bit], 1 - 2 * hard)
            for variable in self._slacks[check], *self._columns_on[edge]:
                model.addVarToRow(row, variable, -1.0)
            self._second_rows[edge] = row
        return self._second_rows[edge]

    def widen(self, check: int, subset: BitArray) -> bool:
        """Take these edges of a check to their next stage at this node. Return False if they are at the last."""
        edges = (self.checks.start[check] + subset.nonzero()[0]).tolist()
        missing = [row for edge in edges if (row := self._second_row(check, edge)).getLPPos() < 0]
        for row in missing:
            self.model.addCut(row, forcecut=True)
        if missing or self._slacks[check].getUbLocal() == 0:
            return bool(missing)
        self.model.chgVarUb(self._slacks[check], 0)
        return True

    def release_rows(self) -> None:
        while self._second_rows:
            self.model.releaseRow(self._second_rows.popitem()[1])


class BoxHandler(ParityHandler):
    """Widens the box where e violates a check: on the edges inside the most violated odd set, which suffices."""

    def __init__(self, master: BoxedMaster) -> None:
        super().__init__(master)
        self.master = master

    def _must_branch(self, violation: float) -> bool:
        """Whether a wider box is likely to leave the node open, with much the same bound."""
        program = self.run.program
        rise = BOX.rise * violation
        value = self.model.getLPObjVal() + rise * self.master.mean_cost
        rounded_up = self.model.getCurrentNode().getLowerbound()
        is_useful = rise > BOX.useful_rise and value > rounded_up
        return not is_useful and not program.prunes(np.array(value + program.offset))

    def _widen(self, may_branch: bool) -> bool:
        master = self.master
        violations, inside = most_violated_odd_sets(master.checks, master.parity, master.error())
        violated = np.flatnonzero(violations > _VIOLATED).tolist()
        if may_branch and self._must_branch(float(violations[violated].sum())):
            return False
        return sum(master.widen(check, inside[master.checks.places(check)]) for check in violated) > 0

    @guarded
    def conssepalp(self, constraints: Any, useful: int) -> dict[str, Any]:
        is_wider = self._widen(may_branch=self.model.getDepth() > 0)
        return {"result": SCIP_RESULT.NEWROUND if is_wider else SCIP_RESULT.DIDNOTFIND}  # pricing goes before any cut

    @guarded
    def consenfolp(self, constraints: Any, useful: int, infeasible: bool) -> dict[str, Any]:
        if not self._widen(may_branch=False):
            return self._judge(None)
        return {"result": SCIP_RESULT.SEPARATED if self.model.getNCuts() else SCIP_RESULT.REDUCEDDOM}

    def consexitsol(self, constraints: Any, restart: bool) -> None:
        self.master.release_rows()
