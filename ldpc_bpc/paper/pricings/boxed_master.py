"""The restricted master with a box around its duals, as an LP of its own. It is that of the error pattern e.

Each edge's row has a slack, e[i] = slack + sum of w[j, S] over the S that hold i, at a cost of -floor. The slack keeps
the row's dual tau at or above the floor. It needs no ceiling, since a bit's duals add up to at most its cost.

SCIP lets no cost change during a solve, so this cannot be SCIP's own master. It is written as its dual, in which the
box is a variable's bound and the basis is half as large:

    maximise    sum of mu[j]  +  sum of rhs[k] lambda[k]  +  sum of z[i] over the bits fixed at 1
    for a bit:     sum of its tau  +  sum of coefficient[k, i] lambda[k]  +  z[i]  <=  cost[i]      (dual: e[i])
    for a column:  mu[j]  -  sum of tau over S  <=  0                                                (dual: w[j, S])

with tau >= floor, lambda >= 0 for each cut k, and z[i] = 0 unless bit i is fixed.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from pyscipopt import LP, SCIP_LPPARAM

from ldpc_bpc.core.algebra.sparse import Sparse
from ldpc_bpc.core.arrays import BitArray, FloatArray, IntArray
from ldpc_bpc.core.budget import Budget
from ldpc_bpc.exact.relaxation.lagrangian import FREE
from ldpc_bpc.paper.alg1_2_local_codewords import Column

_STEEPEST_EDGE, _DEVEX = 4, 6  # SCIP's numbers for two rules that choose a pivot
_MANY_CHANGES = 30  # new columns and moved floors. Steepest edge halves the pivots, but is slow to start
_HUGE = 1e100
ROUNDING = 1e-13
"""A sum of floats is off by less than this part of the sum of their sizes."""
_IN_USE = 1e-7  # a slack or a weight


class Solution(NamedTuple):
    mu: FloatArray  # (m,)
    tau: FloatArray  # (edges,)
    cuts_on_bits: FloatArray  # (n,) the sum of coefficient times lambda
    cuts_value: float  # the sum of rhs times lambda, rounded down
    error: FloatArray  # (n,) e
    at_floor: np.ndarray  # (edges,) whether the slack is in use
    optimal: bool  # if not, the simplex was stopped, and the duals serve only for a bound


class BoxedMaster:
    def __init__(self, checks: Sparse, costs: FloatArray) -> None:
        m, edges, n = len(checks.start) - 1, len(checks.members), len(costs)
        self._checks = checks
        self._tau, self._z, self._lambda = m, m + edges, m + edges + n  # where these variables begin
        self._max_cut_dual = 1 + float(costs.sum())  # a box for lambda, since cuts may contradict the fixings
        self._lowest_start = -float(costs.max(initial=0))  # of a floor at a new node
        self.floors: FloatArray = np.zeros(edges)
        self._value = np.full(n, FREE, np.uint8)
        self._columns: dict[tuple[int, bytes], None] = {}  # in the order of their rows
        self._cuts: list[tuple[IntArray, FloatArray, float]] = []
        self._changes = 0  # since the last solve
        self._lp = lp = LP(sense="minimize")  # so the objective is negated
        lp.setIntParam(SCIP_LPPARAM.PRESOLVING, 0)
        lp.setIntParam(SCIP_LPPARAM.SCALING, 0)
        lp.setIntParam(SCIP_LPPARAM.TIMING, 2)  # by the wall clock
        self._infinity = infinity = lp.infinity()
        lp.addCols([[]] * m, [-1.0] * m, [-infinity] * m, [infinity] * m)
        lp.addCols([[]] * edges, [0.0] * edges, [0.0] * edges, [infinity] * edges)
        lp.addCols([[]] * n, [0.0] * n, [0.0] * n, [0.0] * n)
        rows = [[(self._z + bit, 1.0)] for bit in range(n)]
        for edge, bit in enumerate(checks.members.tolist()):
            rows[bit].append((self._tau + edge, 1.0))
        lp.addRows(rows, [-infinity] * n, costs.tolist())

    def add_columns(self, columns: Iterable[Column]) -> int:
        """Add these columns, and return how many are new."""
        rows = []
        for check, subset in columns:
            if (key := (check, subset.tobytes())) not in self._columns:
                self._columns[key] = None
                edges = self._tau + self._checks.start[check] + subset.nonzero()[0]
                rows.append([(check, 1.0), *((edge, -1.0) for edge in edges.tolist())])
        self._changes += len(rows)
        if rows:
            self._lp.addRows(rows, [-self._infinity] * len(rows), [0.0] * len(rows))
        return len(rows)

    def drop_columns(self, max_reduced_cost: float) -> None:
        """Drop the columns whose reduced cost in the last solution exceeds this. The basis stays as it is."""
        n = len(self._value)
        keys = list(self._columns)
        reduced_costs = -np.array(self._lp.getActivity()[n:])
        for place in np.flatnonzero(reduced_costs > max_reduced_cost)[::-1].tolist():
            self._lp.delRows(n + place, n + place)
            del self._columns[keys[place]]

    def add_cut(self, bits: IntArray, coefficients: FloatArray, rhs: float) -> None:
        """Add the row: sum of coefficients times e over these bits >= rhs."""
        self._lp.addCol(list(zip(bits.tolist(), coefficients.tolist(), strict=True)), -rhs, 0.0, self._max_cut_dual)
        self._cuts.append((bits, coefficients, rhs))

    def fix(self, value: BitArray) -> None:
        """Give each bit of e a value, or FREE. Each check then needs a column that agrees with these."""
        for bit in np.flatnonzero(value != self._value).tolist():
            reach = 0.0 if value[bit] == FREE else self._infinity
            self._lp.chgBound(self._z + bit, -reach, reach)
            self._lp.chgObj(self._z + bit, -1.0 if value[bit] == 1 else 0.0)
        # A bit that is fixed at 1 needs its edges' rows to hold exactly, so they have no floor while it is.
        floors = np.where(np.isinf(self.floors), 0.0, np.maximum(self.floors, self._lowest_start))
        self.set_floors(np.where(value[self._checks.members] == 1, -np.inf, floors))
        self._value = value

    def set_floors(self, floors: FloatArray) -> None:
        moved = np.flatnonzero(floors != self.floors).tolist()
        for edge in moved:
            self._lp.chgBound(self._tau + edge, max(floors[edge], -self._infinity), self._infinity)
        self._changes += len(moved)
        self.floors = floors

    def solve(self, budget: Budget) -> Solution | None:
        """Go on from the last basis. Return None if the simplex gives up for numerical trouble."""
        lp = self._lp
        lp.setRealParam(SCIP_LPPARAM.LPTILIM, min(max(budget.seconds_left(), 1e-3), self._infinity))
        lp.setIntParam(SCIP_LPPARAM.PRICING, _STEEPEST_EDGE if self._changes > _MANY_CHANGES else _DEVEX)
        self._changes = 0
        try:
            lp.solve(dual=True)
        except Exception:  # PySCIPOpt has no class for it
            return None
        # A simplex that was stopped may leave anything here. Any duals give a bound, if their sums do not overflow.
        x = np.clip(np.nan_to_num(lp.getPrimal()), -_HUGE, _HUGE)
        slacks = np.array(lp.getRedcost()[self._tau : self._z])
        error = -np.array(lp.getDual()[: len(self._value)])
        cuts_on_bits = np.zeros(len(error))
        cuts_value = 0.0
        for dual, (bits, coefficients, rhs) in zip(np.maximum(x[self._lambda :], 0), self._cuts, strict=True):
            cuts_on_bits[bits] += dual * coefficients
            cuts_value += dual * (rhs - ROUNDING * len(bits))
        mu, tau = x[: self._tau], x[self._tau : self._z]
        return Solution(mu, tau, cuts_on_bits, cuts_value, error, slacks > _IN_USE, bool(lp.isOptimal()))

    def columns_in_use(self) -> list[Column]:
        """Return the columns that the last solution mixes."""
        duals = self._lp.getDual()[len(self._value) :]
        pairs = zip(self._columns, duals, strict=True)
        return [(check, np.frombuffer(subset, np.uint8)) for (check, subset), dual in pairs if -dual > _IN_USE]
