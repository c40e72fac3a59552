"""The distance of any stabiliser or subsystem code.

Its bits are the 3 n single errors, X, Z and Y on each qubit. Two on one qubit make the third, so a lightest word has
one at most, and weighs what its Pauli operator does. If every generator is of one kind, the two CSS sides are quicker.
"""

import os
from dataclasses import dataclass
from typing import Any, Unpack

import numpy as np

from ldpc_bpc.certificates.check.distance_checker import CheckSettings, verify_subject
from ldpc_bpc.certificates.check.verdicts import Bounded, DistanceVerdict, least_of
from ldpc_bpc.certificates.format import Subject
from ldpc_bpc.core.algebra.sparse import Matrix, checks_of, matrix_of
from ldpc_bpc.core.arrays import BitArray
from ldpc_bpc.core.codes.code import Code
from ldpc_bpc.core.codes.operators import (
    anticommuting,
    css_parts,
    exchanged,
    logicals_on_single_errors,
    on_single_errors,
)
from ldpc_bpc.core.errors import InputError
from ldpc_bpc.core.problem.problem import lightest_word
from ldpc_bpc.core.problem.status import Status
from ldpc_bpc.distance.result import Distance, bracket
from ldpc_bpc.distance.search import Searches, find_distance
from ldpc_bpc.distance.settings import DistanceSettings, Resources, Settings
from ldpc_bpc.distance.sharded_prover import Notes
from ldpc_bpc.distance.symmetry import symmetries
from ldpc_bpc.distance.word_bounds import WordBounds
from ldpc_bpc.distance.word_search import WordSearch
from ldpc_bpc.formats.matrices import read_code
from ldpc_bpc.formats.matrices.paulis import ones_of_strings
from ldpc_bpc.quantum.logical_operators import Operators, css_searches, operators_of

_LETTERS = np.array(list("IXZY"))


@dataclass(frozen=True)
class StabiliserDistance:
    """A stabiliser code's distance, or bounds on it. The fields mean what those of `Distance` do.

    Attributes:
        k: The number of logical qubits. None if a very long code's search was stopped before it had the ranks.
        pauli: The lightest logical operator found, such as `XIYZI`.
    """

    distance: int | None
    lower_bound: int | None
    status: Status
    n: int
    k: int | None
    pauli: str | None
    seconds: float
    nodes: int

    def as_dict(self) -> dict[str, Any]:
        return dict(vars(self))

    def summary(self) -> str:
        size = f"n = {self.n}" if self.k is None else f"n = {self.n}, k = {self.k}"
        return f"{self.status}: {size}, {stabiliser_claim(self)}, {self.nodes} nodes, {self.seconds:.2f} s"


def stabiliser_claim(bounds: Bounded) -> str:
    return "the code has no logical qubit" if bounds.lower_bound is None else f"distance {bracket(bounds)}"


def as_operators(given: Any, format: str | None = None, transpose: bool = False) -> Code:
    """Take a path, a list of Pauli strings or of Stim's, or the matrix [X | Z]. Return the matrix."""
    if isinstance(given, str | os.PathLike):
        given = read_code(given, "stabilisers", format, transpose)
    elif isinstance(given, list | tuple) and given and all(map(_is_string, given)):
        given = ones_of_strings([(f"string {number}", str(own)) for number, own in enumerate(given, 1)])
    matrix = given if isinstance(given, Code) else Code(given)
    if matrix.n % 2:
        raise InputError(f"a matrix [X | Z] has an even number of columns, but this one has {matrix.n}")
    return matrix


def _is_string(value: Any) -> bool:
    return isinstance(value, str) or type(value).__name__ == "PauliString"


def stabiliser_subject(stabilisers: Any, gauge: bool) -> Subject:
    operators = as_operators(stabilisers)
    if not gauge and len((odd := anticommuting(operators, exchanged(operators))).rows):
        first, second = min(zip(odd.rows.tolist(), odd.columns.tolist(), strict=True))
        advice = "if they generate a subsystem code's gauge group, say so with --gauge"
        raise InputError(f"stabilisers {first + 1} and {second + 1} do not commute; {advice}")
    return Subject("stabilisers", [operators], bool(gauge))


def _as_single_errors(operators: Code) -> Matrix:
    """Return each qubit's X Z Y, and each row as a word of single errors. None of these is logical."""
    n = operators.n // 2
    rows = checks_of(operators)
    places, kind = np.unique(rows.owners() * np.int64(n) + rows.members % n, return_inverse=True)
    letters = np.bincount(kind, 1 + rows.members // n, len(places)).astype(np.int64)
    words = np.split((letters - 1) * n + places % n, np.flatnonzero(np.diff(places // n)) + 1)
    return matrix_of([*np.arange(3 * n).reshape(3, n).T, *words], 3 * n)


def _single_errors(operators: Code, own: Operators, gauge: bool, resources: Resources, notes: Notes) -> Searches:
    checks = on_single_errors(own.checks)
    trivial = _as_single_errors(operators)
    qubits = Code(matrix_of(list(np.arange(checks.n).reshape(3, -1).T), checks.n))
    found = symmetries([on_single_errors(exchanged(operators)) if gauge else checks, qubits], resources.budget)
    bounds = WordBounds(lightest_word(checks, logicals_on_single_errors(own.logicals)), trivial, notes)
    return Searches([WordSearch(bounds, found, resources, notes, lists_checks=gauge)])


def _pauli(word: BitArray, side: int, n: int) -> str:
    """`side` tells X from Z if the word has a bit for each qubit."""
    if len(word) == n:
        return "".join(_LETTERS[word * (1 + side)])
    return "".join(_LETTERS[np.bitwise_xor.reduce(word.reshape(3, n) * [[1], [2], [3]])])


def stabiliser_distance(
    stabilisers: Any, *, gauge: bool = False, **settings: Unpack[DistanceSettings]
) -> StabiliserDistance:
    """Return the distance, with a lightest logical operator. The settings are those of `minimum_distance`.

    `stabilisers` is a list of Pauli strings, Stim's too, or a binary matrix [X | Z], or the path of either. With
    `gauge` they generate a subsystem code's gauge group, and the distance is the dressed one.
    """
    subject = stabiliser_subject(stabilisers, gauge)
    checked = Settings([stabilisers], **settings)
    (operators,) = subject.matrices
    n = operators.n // 2
    parts = css_parts(operators)
    k = None

    def begin(resources: Resources, notes: Notes) -> Searches:
        nonlocal k
        own, opposite = parts or (operators, exchanged(operators))
        found = operators_of(own, opposite, gauge, resources.budget)
        k = found.k if parts else found.k // 2
        if parts:
            return css_searches(own, opposite, found, gauge, resources, notes)
        return _single_errors(operators, found, gauge, resources, notes)

    def as_result(sides: list[Distance]) -> StabiliserDistance:
        least = least_of(sides)
        words = [(side.distance, index, side.codeword) for index, side in enumerate(sides) if side.codeword is not None]
        pauli = _pauli(min(words)[2], min(words)[1], n) if words else None
        nodes = sum(side.nodes for side in sides)
        return StabiliserDistance(least.distance, least.lower_bound, least.status, n, k, pauli, sides[0].seconds, nodes)

    return find_distance(subject, checked, begin, as_result, expected=2 if parts else 1)


def verify_stabiliser_distance(
    path: str | os.PathLike[str], stabilisers: Any, *, gauge: bool = False, **settings: Unpack[CheckSettings]
) -> DistanceVerdict:
    """Check a certificate that `stabiliser_distance` wrote for this code, as `verify_distance` does."""
    return least_of(verify_subject(path, stabiliser_subject(stabilisers, gauge), **settings))
