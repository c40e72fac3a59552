"""The distance of a CSS code."""

import os
from dataclasses import dataclass
from typing import Any, Unpack

from ldpc_bpc.certificates.check.distance_checker import CheckSettings, verify_subject
from ldpc_bpc.certificates.check.verdicts import DistanceVerdict, least_of
from ldpc_bpc.certificates.format import Subject
from ldpc_bpc.core.arrays import BitArray
from ldpc_bpc.core.codes.code import Code
from ldpc_bpc.core.codes.operators import anticommuting
from ldpc_bpc.core.errors import InputError
from ldpc_bpc.core.problem.result import bit_string
from ldpc_bpc.core.problem.status import Status
from ldpc_bpc.distance.result import Distance, bracket
from ldpc_bpc.distance.search import Searches, find_distance
from ldpc_bpc.distance.settings import DistanceSettings, Resources, Settings
from ldpc_bpc.distance.sharded_prover import Notes
from ldpc_bpc.formats.matrices import as_code, read_code
from ldpc_bpc.formats.variables import Role
from ldpc_bpc.quantum.logical_operators import css_searches, operators_of


def _as_checks(H: Any, role: Role) -> Code:
    return read_code(H, role, transpose=False) if isinstance(H, str | os.PathLike) else as_code(H)


def css_subject(Hx: Any, Hz: Any, gauge: bool) -> Subject:
    """Take two matrices, paths or `Code`s, and require that they commute unless they hold gauge operators."""
    codes = [_as_checks(Hx, "Hx"), _as_checks(Hz, "Hz")]
    if codes[0].n != codes[1].n:
        raise InputError(f"Hx has {codes[0].n} columns, but Hz has {codes[1].n}")
    if not gauge and len((odd := anticommuting(*codes)).rows):
        rows = f"row {odd.rows[0] + 1} of Hx and row {odd.columns[0] + 1} of Hz"
        advice = "if they generate a subsystem code's gauge group, say so with --gauge"
        raise InputError(f"Hx and Hz do not commute: {rows} share an odd number of qubits; {advice}")
    return Subject("css", codes, bool(gauge))


class _Lesser:
    """The distance of the code, from those of its two kinds of operator."""

    x: Distance | DistanceVerdict
    z: Distance | DistanceVerdict

    @property
    def distance(self) -> int | None:
        """The lesser of the two upper bounds."""
        return least_of([self.x, self.z]).distance

    @property
    def lower_bound(self) -> int | None:
        return least_of([self.x, self.z]).lower_bound

    @property
    def status(self) -> Status:
        """`optimal` once the lesser distance is proven, and `infeasible` if there is no logical qubit."""
        return least_of([self.x, self.z]).status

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


def css_distance(
    Hx: Any, Hz: Any, *, gauge: bool = False, count: int | None = None, **settings: Unpack[DistanceSettings]
) -> CssDistance:
    """Return both distances, each with a lightest logical operator. The settings are those of `minimum_distance`.

    With `gauge`, the rows generate a subsystem code's gauge group, and the distances are the dressed ones. `count`
    counts every operator that is logical, so also the products of one with stabilisers.
    """
    checked = Settings([Hx, Hz], count, **settings)
    subject = css_subject(Hx, Hz, gauge)
    Hx, Hz = subject.matrices
    k = None

    def begin(resources: Resources, notes: Notes) -> Searches:
        nonlocal k
        x = operators_of(Hx, Hz, gauge, resources.budget)
        k = x.k
        return css_searches(Hx, Hz, x, gauge, resources, notes)

    return find_distance(subject, checked, begin, lambda sides: CssDistance(Hx.n, k, *sides), expected=2)


def verify_css_distance(
    path: str | os.PathLike[str], Hx: Any, Hz: Any, *, gauge: bool = False, **settings: Unpack[CheckSettings]
) -> CssVerdict:
    """Check a certificate that `css_distance` wrote for this code, as `verify_distance` does."""
    return CssVerdict(*verify_subject(path, css_subject(Hx, Hz, gauge), **settings))
