"""The distance of a CSS code.

An X operator satisfies Hz, and is logical unless it is a sum of rows of Hx: that is, if it anticommutes with some
logical Z operator. The same holds with X and Z exchanged.
"""

import math
import os
import threading
from dataclasses import dataclass
from typing import Any

import numpy as np

from ldpc_bpc.algebra import gf2
from ldpc_bpc.algebra.sparse import checks_of, packed_checks
from ldpc_bpc.arrays import BitArray, WordArray
from ldpc_bpc.budget import SLICE_WORK, Budget, checked_limit
from ldpc_bpc.certificates.check.distance_checker import DistanceVerdict, check_distance
from ldpc_bpc.certificates.write.chunk_file import DEFAULT_LIMIT
from ldpc_bpc.codes.code import Code
from ldpc_bpc.codes.symmetry import Symmetry, symmetry_of
from ldpc_bpc.distance.cases import Cases
from ldpc_bpc.distance.distance_search import Settings, find_distance
from ldpc_bpc.distance.result import Distance, bracket
from ldpc_bpc.errors import InputError
from ldpc_bpc.formats.matrices import as_code, read_code
from ldpc_bpc.formats.variables import Role
from ldpc_bpc.problem.problem import lightest_word
from ldpc_bpc.problem.progress import ProgressCallback
from ldpc_bpc.problem.result import bit_string
from ldpc_bpc.problem.status import Status, status_of


def _as_checks(H: Any, role: Role) -> Code:
    return read_code(H, role, transpose=False) if isinstance(H, str | os.PathLike) else as_code(H)


def as_css(Hx: Any, Hz: Any) -> list[Code]:
    """Take two matrices, paths or `Code`s, and require that they commute."""
    codes = [_as_checks(Hx, "Hx"), _as_checks(Hz, "Hz")]
    if codes[0].n != codes[1].n:
        raise InputError(f"Hx has {codes[0].n} columns, but Hz has {codes[1].n}")
    shared = (codes[0].H.astype(np.int32) @ codes[1].H.T).tocoo()
    if len(odd := np.flatnonzero(shared.data % 2)):
        rows = f"row {shared.row[odd[0]] + 1} of Hx and row {shared.col[odd[0]] + 1} of Hz"
        raise InputError(f"Hx and Hz do not commute: {rows} share an odd number of qubits")
    return codes


def logical_operators(Hx: Code, Hz: Code, budget: Budget) -> tuple[WordArray, WordArray] | None:
    """Return k packed logical X operators and k Z operators, or None if the budget runs out.

    With pivots for Hx, and pivots for Hz among the other bits, k bits are left. Each gives a null vector of either
    matrix, and no sum of those is a stabiliser, since it has no one at the other matrix's pivots.
    """
    n = Hx.n
    x_rows = packed_checks(Hx, np.arange(n))
    if (x_pivots := gf2.eliminate(x_rows, n, budget)) is None:
        return None
    z_rows = packed_checks(Hz, np.arange(n)) & ~gf2.pack(gf2.word_at(x_pivots, n)[None])
    if (z_pivots := gf2.eliminate(z_rows, n, budget)) is None:
        return None
    free = np.setdiff1d(np.arange(n), np.concatenate([x_pivots, z_pivots]))
    x_logicals = gf2.null_space(z_rows, z_pivots, free, n, budget)
    z_logicals = gf2.null_space(x_rows, x_pivots, free, n, budget)
    if x_logicals is None or z_logicals is None:
        return None
    return x_logicals, z_logicals


class _Lesser:
    """The distance of the code, from those of its two kinds of operator."""

    x: Distance | DistanceVerdict
    z: Distance | DistanceVerdict

    @property
    def distance(self) -> int | None:
        """The lesser of the two upper bounds."""
        return min((side.distance for side in (self.x, self.z) if side.distance), default=None)

    @property
    def lower_bound(self) -> int | None:
        return min((side.lower_bound for side in (self.x, self.z) if side.lower_bound), default=None)

    @property
    def status(self) -> Status:
        """`optimal` once the lesser distance is proven, and `infeasible` if there is no logical qubit."""
        return status_of(self.distance or math.inf, self.lower_bound or math.inf)

    def as_dict(self) -> dict[str, Any]:
        fields = {"distance": self.distance, "lower_bound": self.lower_bound, "status": self.status}
        for name, side in ("x", self.x), ("z", self.z):
            fields |= {f"distance_{name}": side.distance, f"lower_bound_{name}": side.lower_bound}
        return fields

    def claim(self) -> str:
        """Return the bounds in words."""
        if self.status == "infeasible":
            return "the code has no logical qubit"
        sides = ", ".join(f"{name} {bracket(side)}" for name, side in (("X", self.x), ("Z", self.z)))
        return f"distance {bracket(self)} ({sides})"


@dataclass(frozen=True)
class CssVerdict(_Lesser):
    """What a certificate proves of each kind of logical operator."""

    x: DistanceVerdict
    z: DistanceVerdict


@dataclass(frozen=True, eq=False)
class CssDistance(_Lesser):
    """A CSS code's distance, or bounds on it.

    Attributes:
        k: The number of logical qubits. None if a very long code's search was stopped before it had both ranks.
        x, z: The result for each kind of logical operator, whose `codeword` is the lightest one found.
    """

    n: int
    k: int | None
    x: Distance
    z: Distance

    @property
    def operator(self) -> str | None:
        """`X` or `Z`: the kind of `codeword`."""
        if self.distance is None:
            return None
        return "X" if self.x.distance == self.distance else "Z"

    @property
    def codeword(self) -> BitArray | None:
        """The lightest logical operator found."""
        return (self.x if self.operator == "X" else self.z).codeword

    @property
    def seconds(self) -> float:
        return max(self.x.seconds, self.z.seconds)

    @property
    def nodes(self) -> int:
        return self.x.nodes + self.z.nodes

    def as_dict(self) -> dict[str, Any]:
        fields = super().as_dict() | {"n": self.n, "k": self.k, "operator": self.operator}
        fields |= {"codeword": bit_string(self.codeword), "seconds": self.seconds, "nodes": self.nodes}
        for name, side in ("x", self.x.as_dict()), ("z", self.z.as_dict()):
            fields |= {f"{key}_{name}": side[key] for key in ("codeword", "spectrum", "spectrum_up_to") if key in side}
        return fields

    def summary(self) -> str:
        size = f"n = {self.n}" if self.k is None else f"n = {self.n}, k = {self.k}"
        return f"{self.status}: {size}, {self.claim()}, {self.nodes} nodes, {self.seconds:.2f} s"


def _by_bit(operators: WordArray, n: int, budget: Budget) -> WordArray | None:
    """Return for each bit the packed set of the operators that hold it, or None if the budget runs out."""
    by_bit = gf2.zeros(n, len(operators))
    stride = 512 + SLICE_WORK // (len(operators) + 1)
    for first in range(0, n, stride):
        if first and budget.spent():
            return None
        gf2.transpose(operators, np.arange(first, min(first + stride, n)), by_bit[first : first + stride])
    return by_bit


def _side(checks: Code, opposite_logicals: WordArray, stabilisers: Code, symmetry: Symmetry) -> Cases:
    weights = checks_of(stabilisers).degrees()
    return Cases(lightest_word(checks, opposite_logicals), symmetry, min(weights[weights > 0], default=math.inf))


def css_distance(
    Hx: Any,
    Hz: Any,
    *,
    time_limit: float | None = None,
    threads: int = 1,
    stop: threading.Event | None = None,
    progress: ProgressCallback | None = None,
    count: int | None = None,
    certificate: str | os.PathLike[str] | None = None,
    certificate_limit: int = DEFAULT_LIMIT,
) -> CssDistance:
    """Return both distances, each with a lightest logical operator. The settings are those of `minimum_distance`.

    `count` counts every operator that is logical, so also the products of one with stabilisers.
    """
    codes = as_css(Hx, Hz)
    settings = Settings(time_limit, threads, stop, progress, count, certificate, certificate_limit)
    k = None

    def pose(budget: Budget) -> list[Cases]:
        nonlocal k
        if (logicals := logical_operators(codes[0], codes[1], budget)) is None:
            return []
        k = len(logicals[0])
        x_logicals, z_logicals = (_by_bit(operators, codes[0].n, budget) for operators in logicals)
        if x_logicals is None or z_logicals is None:
            return []
        symmetry = symmetry_of(codes, budget)
        return [_side(codes[1], z_logicals, codes[0], symmetry), _side(codes[0], x_logicals, codes[1], symmetry)]

    return find_distance(codes, pose, lambda x, z: CssDistance(codes[0].n, k, x, z), settings)


def verify_css_distance(
    path: str | os.PathLike[str], Hx: Any, Hz: Any, *, time_limit: float | None = None
) -> CssVerdict:
    """Check a certificate that `css_distance` wrote for this code, as `verify_distance` does."""
    return CssVerdict(*check_distance(path, as_css(Hx, Hz), Budget(checked_limit("time_limit", time_limit))))
