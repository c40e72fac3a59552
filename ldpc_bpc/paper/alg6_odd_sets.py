"""Algorithm 6: odd-set cuts, which separate the constraint H f = parity.

A master solution mixes local codewords, so it never violates a cut from a row of H. The cuts that lift the bound
come from redundant checks. They hold only f, so pricing is unchanged.
"""

from collections.abc import Callable
from typing import Any, Literal, NamedTuple

import numpy as np
from pyscipopt import SCIP_RESULT, Conshdlr

from ldpc_bpc.core.algebra import gf2
from ldpc_bpc.core.algebra.sparse import Sparse, syndrome_of
from ldpc_bpc.core.algebra.systematic import affordable, make_systematic
from ldpc_bpc.core.arrays import BitArray, FloatArray, IntArray
from ldpc_bpc.core.budget import Budget
from ldpc_bpc.core.codes.code import Code
from ldpc_bpc.exact.relaxation.lagrangian import FREE
from ldpc_bpc.paper.alg1_2_local_codewords import cheapest_local_codewords
from ldpc_bpc.paper.master import Master
from ldpc_bpc.paper.scip import guarded

Cuts = Literal["none", "rows", "redundant checks"]
"""Which checks are searched for cuts: none, the rows of H, or sums of those too."""

_MIN_VIOLATION = 1e-3
_CUTS_PER_ROUND = 20
AFTER_THE_ROWS = -2 * 10**6
"""A priority below that of SCIP's linear constraints."""


class Cut(NamedTuple):
    """Sum of (1 - f) over the bits `inside` the set, plus sum of f over the check's other bits, is at least 1."""

    violation: float
    bits: IntArray
    inside: BitArray


def most_violated_odd_sets(checks: Sparse, parity: BitArray, f: FloatArray) -> tuple[FloatArray, BitArray]:
    """Return by how much `f` violates each check's best cut, and which edges are inside those cuts' sets.

    The most violated set is the vertex of the wrong parity that is nearest to f, so this is the pricing problem.
    """
    inside = np.empty(len(checks.members), np.uint8)
    costs = np.empty(len(parity))
    on_edges = f[checks.members]
    cheapest_local_codewords(
        checks, parity ^ np.uint8(1), 1 - 2 * on_edges, np.full(len(f), FREE, np.uint8), inside, costs
    )
    return 1 - costs - np.bincount(checks.owners(), on_edges, len(parity)), inside


def odd_set_cuts(checks: Sparse, parity: BitArray, f: FloatArray) -> list[Cut]:
    """Return the cuts that `f` violates, at most one for each check."""
    violations, inside = most_violated_odd_sets(checks, parity, f)
    return [
        Cut(violations[check], checks.of(check), inside[checks.places(check)])
        for check in np.flatnonzero(violations > _MIN_VIOLATION).tolist()
    ]


def redundant_check_cuts(code: Code, parity: BitArray, f: FloatArray, budget: Budget) -> list[Cut]:
    """Eliminate H with the most fractional bits first, and separate its rows (Zhang and Siegel, 2012)."""
    order = np.argsort(np.abs(f - 0.5), kind="stable")
    form = make_systematic(code, parity, order, code.n, budget)
    if form is None:
        return []
    cuts = []
    for first in range(0, len(form.pivots), 256):  # the rows are dense, so only a few are unpacked at a time
        rows = form.rows[first : min(first + 256, len(form.pivots))]
        owners, columns = gf2.unpack(rows, code.n).nonzero()
        start = np.searchsorted(owners, np.arange(len(rows) + 1))
        checks = Sparse(start.astype(np.int32), order[columns].astype(np.int32))
        cuts += odd_set_cuts(checks, form.syndrome[first : first + len(rows)], f)
    return cuts


class ParityHandler(Conshdlr):
    """The constraint H f = parity. A subclass separates it, and enforces it on an LP's integral solution."""

    def __init__(self, master: Master) -> None:
        self.run = master.run

    def include(self, name: str, **settings: Any) -> None:
        model = self.run.model
        model.includeConshdlr(self, name, "H f = parity", chckpriority=-1, **settings)
        model.addPyCons(model.createCons(self, name, initial=False, propagate=False))

    def _judge(self, solution: Any) -> dict[str, Any]:
        program = self.run.program
        word = (self.run.values(solution) > 0.5).view(np.uint8)
        holds = np.array_equal(syndrome_of(program.code, word), program.parity)
        return {"result": SCIP_RESULT.FEASIBLE if holds else SCIP_RESULT.INFEASIBLE}

    @guarded
    def consenfops(self, constraints: Any, useful: int, infeasible: bool, too_good: bool) -> dict[str, Any]:
        return {"result": SCIP_RESULT.INFEASIBLE} if infeasible else self._judge(None)

    @guarded
    def conscheck(self, constraints: Any, solution: Any, *flags: bool) -> dict[str, Any]:
        return self._judge(solution)

    def conslock(self, constraint: Any, kind: Any, positive: int, negative: int) -> None:
        # Moving a bit either way can break a check.
        for variable in self.run.f:
            locked = variable if constraint.isOriginal() else self.model.getTransformedVar(variable)
            self.model.addVarLocksType(locked, kind, positive + negative, positive + negative)


class OddSetHandler(ParityHandler):
    def __init__(self, master: Master, cuts: Cuts, rounds_at_root: int, on_cuts: Callable[[list[Cut]], None]) -> None:
        super().__init__(master)
        self.master = master
        self._redundant_checks = cuts == "redundant checks" and affordable(master.run.program.code)
        self._on_cuts = on_cuts
        self._node = 1  # SCIP's number for the root
        self._rounds_left = rounds_at_root

    def _add(self, cut: Cut) -> bool:
        """Add a cut, and return whether it makes the node infeasible."""
        model = self.model
        row = model.createEmptyRowUnspec("odd_set", lhs=1.0 - float(cut.inside.sum()), rhs=None, local=False)
        model.cacheRowExtensions(row)
        for bit, inside in zip(cut.bits.tolist(), cut.inside.tolist(), strict=True):
            model.addVarToRow(row, self.master.f[bit], -1.0 if inside else 1.0)
        model.flushRowExtensions(row)
        infeasible = model.addCut(row, forcecut=True)
        model.releaseRow(row)
        self.run.program.cuts += 1
        return infeasible

    def _separate(self, redundant_checks: bool, otherwise: Any) -> dict[str, Any]:
        program = self.run.program
        f = self.run.values()
        cuts = odd_set_cuts(self.master.checks, program.parity, f)
        if redundant_checks:
            cuts += redundant_check_cuts(program.code, program.parity, f, program.budget)
        cuts.sort(key=lambda cut: -cut.violation / np.sqrt(len(cut.bits)))
        cuts = cuts[:_CUTS_PER_ROUND]
        if cuts:
            self._on_cuts(cuts)
        if any(self._add(cut) for cut in cuts):
            return {"result": SCIP_RESULT.CUTOFF}
        return {"result": SCIP_RESULT.SEPARATED if cuts else otherwise}

    @guarded
    def conssepalp(self, constraints: Any, useful: int) -> dict[str, Any]:
        """Each round takes the simplex longer than the first master did, so a node below the root gets one at most."""
        if (node := self.model.getCurrentNode().getNumber()) != self._node:
            self._node, self._rounds_left = node, 1
        if not self._rounds_left:
            return {"result": SCIP_RESULT.DIDNOTRUN}
        self._rounds_left -= 1
        return self._separate(self._redundant_checks, SCIP_RESULT.DIDNOTFIND)

    @guarded
    def consenfolp(self, constraints: Any, useful: int, infeasible: bool) -> dict[str, Any]:
        return self._separate(False, SCIP_RESULT.FEASIBLE)


def include_cuts(
    master: Master,
    cuts: Cuts,
    on_cuts: Callable[[list[Cut]], None] = lambda cuts: None,
    rounds_at_root: int = 3,
) -> None:
    """Separate odd-set cuts, once nothing else changes a node's LP."""
    if cuts != "none":
        handler = OddSetHandler(master, cuts, rounds_at_root, on_cuts)
        handler.include("odd_sets", enfopriority=AFTER_THE_ROWS - 1, sepafreq=1, delaysepa=True)
