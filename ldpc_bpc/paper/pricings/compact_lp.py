"""The master's LP in its compact form, which ADMM solves in a fraction of the time of one pricing round.

Its multipliers give each node a Lagrangian bound, and say which columns the master needs. The simplex's own duals
cannot: on this degenerate master they jump about, and the columns that they price are of little use.
"""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ldpc_bpc.core.algebra.sparse import Ones, checks_of
from ldpc_bpc.core.arrays import BitArray, FloatArray
from ldpc_bpc.core.codes.code import Code
from ldpc_bpc.core.codes.tanner_graph import build_graph
from ldpc_bpc.exact.relaxation.decoding_lp import CONVERGED, DecodingLp, Effort
from ldpc_bpc.exact.relaxation.lagrangian import FREE
from ldpc_bpc.paper.alg1_2_local_codewords import Column
from ldpc_bpc.paper.alg6_odd_sets import Cut
from ldpc_bpc.paper.program import Program


@dataclass(frozen=True)
class AdmmColumnParameters:
    per_check: int = 12  # if it has a fractional bit. With 8 the master needs more rounds, with 20 more pivots
    integral: float = 0.01  # a bit this near to 0 or 1
    binding: float = 1e-3  # a redundant check whose multipliers are all smaller, in typical costs, is dropped


ADMM_COLUMNS = AdmmColumnParameters()

AT_NODE = Effort(accuracy=0.01, rounds=200)
"""Accurate enough for columns that make the master feasible in one round."""
_FIXED = 1e6  # the cost of moving a fixed bit, in typical costs
_REACH = 10
_FLIPS = np.array([row for row in itertools.product((0, 1), repeat=_REACH) if sum(row) <= 3], np.uint8)


def _cheap_local_codewords(costs: FloatArray, parity: int, count: int) -> BitArray:
    """Return up to `count` cheap subsets of one check's bits, as rows: those within three flips of the cheapest."""
    weakest = np.argsort(np.abs(costs), kind="stable")[:_REACH]
    base = (costs < 0).astype(np.uint8)
    fits = ~_FLIPS[:, len(weakest) :].any(axis=1) & ((_FLIPS.sum(axis=1) + base.sum()) % 2 == parity)
    flips = _FLIPS[fits, : len(weakest)]
    flips = flips[np.argsort((flips * np.abs(costs[weakest])).sum(axis=1), kind="stable")[:count]]
    subsets = np.tile(base, (len(flips), 1))
    subsets[:, weakest] ^= flips
    return subsets


class CompactLp:
    """The LP of the node last solved: the rows of H, and the redundant checks that cuts came from."""

    def __init__(self, program: Program, lp: DecodingLp) -> None:
        self._program = program
        self._plain = self.lp = lp
        self._syndrome = program.incumbent.problem.syndrome
        self._redundant: list[Cut] = []
        self._fixings = b""
        self._accuracy = math.inf
        self.bound = 0  # in the units of the program's costs
        self.columns_due = False

    def solve(self, fixings: BitArray, effort: Effort) -> int:
        """Return the bound of the node whose f are 0, 1 or FREE as in `fixings`."""
        if fixings.tobytes() != self._fixings or effort.accuracy < self._accuracy:
            program = self._program
            value = np.where(fixings == FREE, fixings, fixings ^ program.hard)
            self.lp.load(program.costs, self._syndrome, value, start=np.zeros_like(value))
            self.bound = self.lp.solve(program.target, effort, program.budget)
            self._fixings = fixings.tobytes()
            self._accuracy = effort.accuracy
            self.columns_due = True
        return self.bound

    def bound_root(self) -> bool:
        """Raise the program's bound to the LP's, and return whether the incumbent may still be beaten."""
        program = self._program
        program.raise_bound(self.solve(np.where(program.lower == program.upper, program.lower, FREE), CONVERGED))
        return program.bound < program.target

    def rounded_word(self) -> BitArray | None:
        """Return the codeword that the LP's solution rounds to, if there is one and it beats the incumbent."""
        target = self.lp.root.target
        return target.solution ^ self._program.hard if target.scalars["found"] else None

    def is_tight(self) -> bool:
        """Whether the bound proves `rounded_word` to be the node's best."""
        target = self.lp.root.target
        return bool(target.scalars["found"] and self._program.costs.round_up(self.bound) >= target.scalars["cost"])

    def columns(self) -> Iterator[Column]:
        """Yield the local codewords that the LP's solution is likely a mixture of, each with its check.

        They are cheap under the multipliers, and near the solution, which breaks the many ties among those.
        """
        self.columns_due = False
        program = self._program
        checks = checks_of(self._program.code)
        word = self.rounded_word() if self.is_tight() else None
        f = (np.abs(self.lp.solution() - program.hard) if word is None else word.astype(float))[checks.members]
        sign = 1.0 - 2.0 * program.hard[checks.members]  # from the error pattern's multipliers to the word's
        nearness = np.where(self.lp.root.node.value[checks.members] == FREE, 1.0, _FIXED)
        costs = sign * self.lp.multipliers()[: len(f)] + nearness * (0.5 - f)
        nearest = (f > 0.5).view(np.uint8)
        owners = checks.owners()
        m = program.code.m
        decided = np.bincount(owners, np.abs(f - nearest) > ADMM_COLUMNS.integral, m) == 0
        decided &= np.bincount(owners, nearest, m) % 2 == program.parity
        for check in range(m):
            edges = checks.places(check)
            if decided[check]:
                yield check, nearest[edges]
            else:
                for subset in _cheap_local_codewords(costs[edges], program.parity[check], ADMM_COLUMNS.per_check):
                    yield check, subset

    def add_checks(self, cuts: list[Cut]) -> None:
        """Take in the redundant checks that these cuts came from, and drop those that no longer bind."""
        program = self._program
        code = self._program.code
        start = self.lp.root.graph.checks.start
        size = np.abs(self.lp.multipliers())
        rows = enumerate(self._redundant, code.m)
        binding = [cut for row, cut in rows if np.any(size[start[row] : start[row + 1]] > ADMM_COLUMNS.binding)]
        self._redundant = binding + cuts
        lengths = [len(cut.bits) for cut in self._redundant]
        owners = np.concatenate([checks_of(code).owners(), code.m + np.repeat(np.arange(len(lengths)), lengths)])
        members = np.concatenate([checks_of(code).members, *(cut.bits for cut in self._redundant)])
        self.lp = DecodingLp(build_graph(Code(Ones(code.m + len(lengths), code.n, owners, members))))
        # A cut's set is one that breaks its check. The syndrome is that of the error pattern, not of the word.
        parities = [(1 + cut.inside.sum() + program.hard[cut.bits].sum()) % 2 for cut in self._redundant]
        self._syndrome = np.concatenate([program.incumbent.problem.syndrome, np.array(parities, np.uint8)])
        self._fixings = b""

    def drop_checks(self) -> None:
        """Go back to the rows of H."""
        if self._redundant:
            self._redundant = []
            self.lp = self._plain
            self._syndrome = self._program.incumbent.problem.syndrome
            self._fixings = b""
