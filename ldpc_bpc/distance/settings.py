"""The settings of a distance, whatever its subject, and what the parts of its search share."""

import numbers
import os
import threading
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ldpc_bpc.certificates.check.distance_checker import CheckSettings
from ldpc_bpc.certificates.write.chunk_file import DEFAULT_LIMIT
from ldpc_bpc.core.budget import Budget, checked_limit
from ldpc_bpc.core.clock import now
from ldpc_bpc.core.errors import InputError, shown
from ldpc_bpc.core.outputs import check_output
from ldpc_bpc.core.parallel.shards import Workers, check_workers
from ldpc_bpc.core.problem.progress import ProgressCallback

FilePath = str | os.PathLike[str]


class DistanceSettings(CheckSettings, total=False):
    """The keywords of `minimum_distance`, which describes them, and of its kin for quantum codes."""

    stop: threading.Event | None
    progress: ProgressCallback | None
    certificate: FilePath | None
    certificate_limit: int
    force: bool
    checkpoint: FilePath | None


@dataclass(frozen=True)
class Settings:
    """Those, checked and with their defaults."""

    inputs: Sequence[object]  # the subject as it was given
    count: int | None = None
    time_limit: float | None = None
    threads: int = 1
    scheduler: str | None = None
    stop: threading.Event | None = None
    progress: ProgressCallback | None = None
    certificate: FilePath | None = None
    certificate_limit: int = DEFAULT_LIMIT
    force: bool = False
    checkpoint: FilePath | None = None

    def __post_init__(self) -> None:
        count = self.count
        if count is not None and (not isinstance(count, numbers.Integral) or isinstance(count, bool) or count < 1):
            raise InputError(f"count must be a weight, a whole number from 1 up, not {shown(count)}")
        checked_limit("time_limit", self.time_limit)
        check_workers(self.scheduler, self.threads)
        paths = [os.path.realpath(path) for path in (self.certificate, self.checkpoint) if path]
        if len(set(paths)) < len(paths):
            raise InputError("the certificate and the checkpoint must be two files")
        for path in self.certificate, self.checkpoint:
            check_output(path, True, self.inputs)

    @property
    def needs_shards(self) -> bool:
        """Whether every pass must be one that can be saved, or sent to another machine."""
        return self.checkpoint is not None or self.scheduler is not None

    def budget(self, spent: float = 0.0) -> Budget:
        return Budget(checked_limit("time_limit", self.time_limit), stop=self.stop, started=now() - spent)


class Resources(NamedTuple):
    settings: Settings
    budget: Budget
    workers: Workers
    room: int | None  # the size in bytes of one search's proofs by frames, or None to keep none
