"""The distance of a circuit: the fewest errors of its model that flip an observable and no detector."""

import functools
import os
from dataclasses import dataclass
from typing import Any, Unpack

import numpy as np

from ldpc_bpc.certificates.check.distance_checker import CheckSettings, verify_subject
from ldpc_bpc.certificates.check.verdicts import Bounded, DistanceVerdict, least_of
from ldpc_bpc.certificates.format import Subject
from ldpc_bpc.certificates.write.distance_writer import DistanceProof
from ldpc_bpc.core.algebra.sparse import Matrix, Ones, columns_of, packed_columns, product, stacked
from ldpc_bpc.core.budget import BudgetSpent
from ldpc_bpc.core.clock import now
from ldpc_bpc.core.codes.code import Code
from ldpc_bpc.core.problem.problem import lightest_word, logical_rows
from ldpc_bpc.core.problem.status import Status
from ldpc_bpc.distance.projection import ProjectedSearch
from ldpc_bpc.distance.result import Distance, bracket
from ldpc_bpc.distance.search import Search, Searches, find_distance
from ldpc_bpc.distance.settings import DistanceSettings, Resources, Settings
from ldpc_bpc.distance.sharded_prover import Notes
from ldpc_bpc.distance.shortest_paths import is_graph_like
from ldpc_bpc.distance.symmetry import keeping, symmetries
from ldpc_bpc.distance.word_bounds import WordBounds
from ldpc_bpc.distance.word_search import WordSearch
from ldpc_bpc.quantum.error_model import ErrorModel, Stage, as_model, distinct_errors, effects_of
from ldpc_bpc.quantum.smaller_models import bases, sum_over_time

_QUICK_ONES = 500_000  # of a model that is set up in about half a second


@dataclass(frozen=True)
class CircuitDistance:
    """A circuit's distance, or bounds on it. The fields mean what those of `Distance` do.

    Attributes:
        errors: The lightest set found, as numbers of the flattened model's errors, counted from 0.
        observables: The numbers of those that it flips.
    """

    distance: int | None
    lower_bound: int | None
    status: Status
    errors: list[int] | None
    observables: list[int] | None
    seconds: float
    nodes: int

    def as_dict(self) -> dict[str, Any]:
        return dict(vars(self))

    def summary(self) -> str:
        return f"{self.status}: {circuit_claim(self)}, {self.nodes} nodes, {self.seconds:.2f} s"


def circuit_claim(bounds: Bounded) -> str:
    if bounds.lower_bound is None:
        return "no set of errors flips an observable and no detector"
    return f"circuit distance {bracket(bounds)}"


def model_subject(model: ErrorModel) -> Subject:
    errors = distinct_errors(model)
    return Subject("model", [Code(columns_of(matrix, errors)) for matrix in (model.code, effects_of(model))])


def _begin(subject: Subject, groups: list[list[int]], resources: Resources, notes: Notes) -> Searches:
    """Each search is for some of the observables. `groups` gets those."""
    detectors, observables = subject.matrices
    budget = resources.budget
    searches: list[Search] = []
    begun = []

    def pause() -> None:
        """A small model is set up whatever the limit, and so always gets a word and a bound."""
        if detectors.ones * (1 + len(searches)) > _QUICK_ONES:
            budget.check()

    def directly(bounds: WordBounds, own: Notes) -> Search:
        pause()
        problem = bounds.problem
        found = [] if is_graph_like(problem) else symmetries([problem.code], budget)
        kept = keeping(Code(stacked(problem.code, logical_rows(problem))), found, budget) if found else []
        pause()
        return WordSearch(bounds, kept, resources, own)

    def over_time(bounds: WordBounds, own: Notes) -> Search:
        pause()
        if not bounds.problem.logicals.any() or (sums := sum_over_time(bounds.problem)) is None:
            return directly(bounds, own)
        return ProjectedSearch(bounds, sums, directly, directly, resources, own)

    pause()
    for index, (group, selection) in enumerate(bases(detectors, observables, pause)):
        pause()
        begun.append(group.tolist())
        own = notes.setdefault(str(index), {})
        rows = Matrix(product(Matrix(Ones(len(group), observables.m, np.arange(len(group)), group)), observables))
        bounds = WordBounds(lightest_word(detectors, packed_columns(rows)), None, own)
        if selection is None:
            searches.append(over_time(bounds, own))
        else:
            searches.append(ProjectedSearch(bounds, selection, over_time, directly, resources, own))
    groups += begun
    return Searches(searches)


def circuit_distance(model: Any, **settings: Unpack[DistanceSettings]) -> CircuitDistance:
    """Return the distance, with a lightest set of errors. The settings are those of `minimum_distance`.

    `model` is an `ErrorModel`, or what that takes. An error counts once whatever its probability, unless that is 0.
    Loading the model counts towards the time limit, and a stop within that leaves no certificate.
    """
    checked = Settings([model], **settings)
    return search_model(*load_model(model, checked, lambda step: None), checked)


def load_model(given: Any, settings: Settings, stage: Stage) -> tuple[ErrorModel | None, float]:
    """Return the model, or None if a large one is not loaded in time, and the seconds that this took."""
    loading = settings.budget()

    def step(text: str) -> None:
        loading.check()
        stage(text)

    try:
        model = given if isinstance(given, ErrorModel) else ErrorModel(given, step)
    except BudgetSpent:
        model = None
    return model, loading.elapsed()


def search_model(model: ErrorModel | None, seconds: float, settings: Settings) -> CircuitDistance:
    if model is None:
        return CircuitDistance(None, 1, "failed", None, None, seconds, 0)
    started = now() - seconds
    subject = model_subject(model)

    def as_result(sides: list[Distance]) -> CircuitDistance:
        least = least_of(sides)
        word = next((side.codeword for side in sides if side.distance == least.distance), None)
        errors = flipped = None
        if word is not None:
            errors = distinct_errors(model)[word == 1].tolist()
            flipped = np.flatnonzero(subject.matrices[1].syndrome(word)).tolist()
        nodes = sum(side.nodes for side in sides)
        return CircuitDistance(
            least.distance, least.lower_bound, least.status, errors, flipped, sides[0].seconds, nodes
        )

    def as_proofs(proofs: list[DistanceProof]) -> list[DistanceProof]:
        for proof, group in zip(proofs, groups, strict=False):
            proof.fields["observables"] = group
        return proofs

    groups: list[list[int]] = []
    begin = functools.partial(_begin, subject, groups)
    return find_distance(subject, settings, begin, as_result, as_proofs, spent=now() - started)


def verify_circuit_distance(
    path: str | os.PathLike[str], model: Any, **settings: Unpack[CheckSettings]
) -> DistanceVerdict:
    """Check a certificate that `circuit_distance` wrote for this model, as `verify_distance` does."""
    return least_of(verify_subject(path, model_subject(as_model(model)), **settings))
