"""One call for a distance, from its settings to its result, for all the sides that its subject has."""

import dataclasses
import math
import numbers
import os
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol, TypeVar

import numpy as np

from ldpc_bpc.certificates.format import Subject
from ldpc_bpc.certificates.write.distance_writer import DistanceProof, DistanceWriter, is_certificate_of
from ldpc_bpc.core.arrays import BitArray, IntArray
from ldpc_bpc.core.budget import Budget, BudgetSpent, checked_limit
from ldpc_bpc.core.codes.code import generator_of
from ldpc_bpc.core.errors import InputError, SolverError, StorageError, shown
from ldpc_bpc.core.kernels.jit import kernel_loader
from ldpc_bpc.core.outputs import check_output
from ldpc_bpc.core.parallel.shards import check_workers, workers_at
from ldpc_bpc.core.problem.progress import ProgressCallback, Reporter
from ldpc_bpc.core.problem.received import sample_problem
from ldpc_bpc.core.problem.result import keep_within_reach
from ldpc_bpc.core.problem.status import status_of
from ldpc_bpc.distance.checkpoint import Checkpoint
from ldpc_bpc.distance.resources import Resources
from ldpc_bpc.distance.result import Distance
from ldpc_bpc.distance.sharded_prover import Notes
from ldpc_bpc.distance.side import Side, load_side_kernels
from ldpc_bpc.distance.spectrum import Spectrum, count_words
from ldpc_bpc.distance.weights import span_weights
from ldpc_bpc.distance.word_bounds import WordBounds

_LEAST_TIMED_WORK = 1e8  # with less, the set-up hides the speed
T = TypeVar("T")
AsProofs = Callable[[list[DistanceProof]], list[DistanceProof]]


@dataclass(frozen=True)
class Settings:
    """As `minimum_distance` takes them."""

    time_limit: float | None
    threads: int
    stop: threading.Event | None
    progress: ProgressCallback | None
    certificate: str | os.PathLike[str] | None
    certificate_limit: int
    checkpoint: str | os.PathLike[str] | None
    scheduler: str | None
    force: bool
    inputs: Sequence[object]  # the subject as it was given
    count: int | None = None

    def __post_init__(self) -> None:
        count = self.count
        if count is not None and (not isinstance(count, numbers.Integral) or isinstance(count, bool) or count < 1):
            raise InputError(f"count must be a weight, a whole number from 1 up, not {shown(count)}")
        check_workers(self.scheduler, self.threads)
        paths = [os.path.realpath(path) for path in (self.certificate, self.checkpoint) if path]
        if len(set(paths)) < len(paths):
            raise InputError("the certificate and the checkpoint must be two files")
        for path in self.certificate, self.checkpoint:
            check_output(path, True, self.inputs)


class Search(Protocol):
    """A `Side`, or one that is searched through smaller models."""

    @property
    def bounds(self) -> WordBounds: ...

    @property
    def work(self) -> float: ...

    @property
    def work_left(self) -> float: ...

    def advance(self) -> None: ...

    def proof(self) -> DistanceProof: ...

    def close(self) -> None: ...


class Posed(NamedTuple):
    sides: Sequence[Search] = ()  # none if the budget ran out first
    exchange: IntArray | None = None  # a permutation that maps the one side's words to those of a second one
    only_least: bool = False  # whether it is enough to know the least of the sides' distances
    labels: Sequence[dict[str, Any]] = ()  # further fields of each side's claim


def _moved(word: BitArray | None, image: IntArray) -> BitArray | None:
    return None if word is None else word[np.argsort(image)]


class _Run:
    def __init__(self, settings: Settings, resources: Resources, checkpoint: Checkpoint, side_count: int) -> None:
        self._settings = settings
        self._resources = resources
        self._checkpoint = checkpoint
        self._is_resumed = bool(checkpoint.notes)
        self._side_count = side_count
        self._reporter = Reporter(settings.progress, resources.budget)
        self._spectra: dict[Search, Spectrum] = {}
        self._started = 0.0  # when the first pass did
        self.posed = Posed()

    def _report(self, active: Search | None = None) -> None:
        self._checkpoint.save_if_due()
        if not self._settings.progress:
            return
        sides = self.posed.sides
        weight = min(side.bounds.incumbent.cost for side in sides)
        seconds_left = None
        work = sum(side.work for side in sides)
        if active and active.work_left and work > _LEAST_TIMED_WORK:
            seconds_left = active.work_left * (self._resources.budget.elapsed() - self._started) / work
        bound = min(side.bounds.lower_bound for side in sides)
        nodes = sum(side.bounds.nodes for side in sides)
        self._reporter(weight if weight == math.inf else int(weight), bound, nodes, seconds_left)

    def _open_sides(self) -> list[Search]:
        sides = self.posed.sides
        least = min((side.bounds.upper for side in sides), default=0) if self.posed.only_least else math.inf
        return [side for side in sides if side.bounds.lower < min(side.bounds.upper, least)]

    def search(self) -> None:
        """Always raise the least bound, until all are closed or the budget is spent. Then count, if that is asked."""
        budget = self._resources.budget
        self._started = budget.elapsed()
        while (open_sides := self._open_sides()) and not budget.spent():
            side = min(open_sides, key=lambda side: side.bounds.lower)
            side.advance()
            self._report(side)
        if count := self._settings.count:
            for side in self.posed.sides:
                assert isinstance(side, Side)
                self._spectra[side] = count_words(side, int(count), self._resources.threads, budget, self._report)

    def write(self, writer: DistanceWriter, as_proofs: AsProofs) -> None:
        if not self.posed.sides and self._is_resumed and os.path.isfile(writer.path):
            return  # there was no time to take up the earlier bounds, which that file proves
        proofs = [side.proof() for side in self.posed.sides] or [DistanceProof()] * self._side_count
        for proof, label in zip(proofs, self.posed.labels, strict=False):
            proof.fields |= label
        if (exchange := self.posed.exchange) is not None:
            fields = {"proof": "exchange", "exchange": exchange.tolist()}
            proofs.append(DistanceProof(_moved(proofs[0].word, exchange), proofs[0].lower_bound, fields))
        writer.write(as_proofs(proofs))

    def close(self) -> None:
        for side in self.posed.sides:
            side.close()
        self._checkpoint.save()

    def _distance(self, side: Search | None, seconds: float) -> Distance:
        result = Distance(None, 1, "failed", None, seconds, 0)
        if side:
            bounds = side.bounds
            status = status_of(bounds.incumbent.cost, bounds.costs.real(bounds.lower))
            weight = None if bounds.word is None else int(bounds.incumbent.cost)
            bound = None if status == "infeasible" else bounds.lower_bound
            result = Distance(weight, bound, status, bounds.word, seconds, bounds.nodes)
        if (count := self._settings.count) is None:
            return result
        spectrum = Spectrum({}, 0)
        if side:
            spectrum = self._spectra.get(side, Spectrum({}, min(side.bounds.lower_bound - 1, int(count))))
        return dataclasses.replace(result, spectrum=spectrum.counts, spectrum_up_to=spectrum.up_to)

    def distances(self) -> list[Distance]:
        """Return what is known of each side."""
        seconds = self._resources.budget.elapsed()
        sides: Sequence[Search | None] = self.posed.sides or [None] * self._side_count
        known = [self._distance(side, seconds) for side in sides]
        if (exchange := self.posed.exchange) is not None:
            known.append(dataclasses.replace(known[0], codeword=_moved(known[0].codeword, exchange), nodes=0))
        return known


@kernel_loader
def _load_distance_kernels() -> None:
    """Those of the tree and the enumeration wait until a pass needs them."""
    code = sample_problem().code
    span_weights(generator_of(code), code.n, Budget())
    load_side_kernels()


def find_distance(
    subject: Subject,
    side_count: int,
    pose: Callable[[Resources, Notes], Posed],
    as_result: Callable[[list[Distance]], T],
    settings: Settings,
    as_proofs: AsProofs = list,
    spent: float = 0.0,
) -> T:
    """Search the sides that `pose` gives. The certificate gets what has been proven, however the search ends.

    `as_result` gets a `Distance` for each side, or `side_count` of them if there was no time to pose any.
    `as_proofs` gets their proofs likewise, and returns those of the certificate. `spent` seconds of the limit are gone.
    """
    time_limit = checked_limit("time_limit", settings.time_limit)
    threads = int(settings.threads)
    checkpoint = Checkpoint(settings.checkpoint, subject)
    path = settings.certificate
    force = settings.force or bool(
        checkpoint.notes and path and os.path.isfile(path) and is_certificate_of(path, subject)
    )
    check_output(path, force)
    checkpoint.save()  # so that a bad path costs no work
    room = settings.certificate_limit // side_count if path else None
    needs_shards = settings.checkpoint is not None or settings.scheduler is not None
    _load_distance_kernels()
    with workers_at(settings.scheduler, threads) as workers:
        writer = DistanceWriter(path, subject, settings.certificate_limit, force) if path else None
        budget = Budget(time_limit, stop=settings.stop, started=time.perf_counter() - spent)
        resources = Resources(budget, workers, threads, room, needs_shards)
        run = _Run(settings, resources, checkpoint, side_count)
        try:
            with ExitStack() as stack:
                stack.callback(run.close)
                if writer:
                    stack.callback(run.write, stack.enter_context(writer), as_proofs)
                with suppress(BudgetSpent):
                    run.posed = pose(resources, checkpoint.notes)
                    run.search()
        except (KeyboardInterrupt, SolverError, StorageError) as error:
            keep_within_reach(error, as_result(run.distances()))
            raise
        return as_result(run.distances())
