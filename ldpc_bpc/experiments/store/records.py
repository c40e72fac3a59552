"""What is kept of decoded frames: a record for each, or a tally for a run of them that went well."""

import dataclasses
import math
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from ldpc_bpc.core.arrays import IntArray
from ldpc_bpc.core.budget import Limits
from ldpc_bpc.core.problem.status import FAILED, FEASIBLE, OPTIMAL, STATUSES
from ldpc_bpc.decoders.methods import Entry

RECORD_STATUSES = (*STATUSES, "error")
ERROR = RECORD_STATUSES.index("error")

# Stores hold the bytes of these two. A change needs a new store version, with a migration.
RECORD = np.dtype(
    [
        ("status", "u1"),
        ("objective", "<f8"),
        ("lower_bound", "<f8"),
        ("seconds", "<f8"),
        ("nodes", "<i8"),
        ("cuts", "<i8"),
        ("columns", "<i8"),
        ("sent_distance", "<f8"),
        ("bit_errors", "<i4"),
        ("message_ber", "<f8"),  # the share of the message's bits that are wrong; NaN if an earlier format lacked it
    ]
)
TALLY = np.dtype(
    [(name, "<i8") for name in ("frames", "opt", "timeouts", "nodes", "cuts")]
    + [(name, "<f8") for name in ("z", "z_l", "gap", "seconds", "log_seconds")]
)


def lost_record(n: int) -> np.ndarray:
    """A frame that is lost to a fault has no word, and so is wholly wrong."""
    return np.array([(ERROR, np.nan, np.nan, np.nan, 0, 0, 0, np.nan, n, 1.0)], RECORD)


def frame_errors(records: np.ndarray) -> np.ndarray:
    """Mark the frames that did not get the sent word."""
    return records["bit_errors"] > 0


def _timed_out(records: np.ndarray, time_limit: float | None) -> np.ndarray:
    return records["seconds"] >= 0.98 * (time_limit or math.inf)


def cut_short(records: np.ndarray, method: Entry, limits: Limits) -> np.ndarray:
    """Mark the frames that hit a limit, and so might end otherwise under a higher one."""
    unproven = np.isin(records["status"], (FEASIBLE, FAILED))
    if method.exact:
        return unproven
    out_of_nodes = method.seeks_ml & (records["nodes"] >= limits.nodes)
    return unproven & (out_of_nodes | _timed_out(records, limits.seconds))


def terms(records: np.ndarray, time_limit: float | None) -> dict[str, np.ndarray]:
    """Return what each of these decoded frames adds to each field of a tally."""
    objective = np.where(np.isfinite(records["objective"]), records["objective"], 0.0)
    bound = records["lower_bound"]
    proven = records["status"] == OPTIMAL
    has_gap = (records["status"] == FEASIBLE) & (objective > 0)
    return {
        "frames": np.ones(len(records), bool),
        "opt": proven,
        "timeouts": ~proven & _timed_out(records, time_limit),
        "z": objective,
        "z_l": bound,
        "gap": np.divide(objective - bound, objective, np.zeros(len(records)), where=has_gap),
        "log_seconds": np.log(np.maximum(records["seconds"], 1e-9)),
        **{name: records[name] for name in ("seconds", "nodes", "cuts")},
    }


@dataclass(frozen=True)
class Batch:
    """Consecutive frames. If `fault` is set, it says why the last one is an error.

    Without tallies, each frame has a record. With them, tallies[k] counts the frames just before records[k], and
    the last one those after them all.
    """

    first: int
    records: np.ndarray
    fault: str = ""
    tallies: np.ndarray = field(default_factory=lambda: np.zeros(0, TALLY))
    seconds: float = math.nan  # that the worker took, with drawing the frames
    block_fault: str = ""  # why frames had to be decoded singly, even if they then went well. It is not stored

    @property
    def count(self) -> int:
        return len(self.records) + int(self.tallies["frames"].sum())

    @property
    def errors(self) -> int:
        return int(frame_errors(self.records).sum())

    def numbers(self) -> IntArray:
        """Return each record's frame."""
        counted = self.tallies["frames"][:-1].cumsum() if len(self.tallies) else 0
        return self.first + np.arange(len(self.records)) + counted

    def before(self, record: int) -> "Batch":
        """Return the frames before this record."""
        return Batch(self.first, self.records[:record], tallies=self.tallies[: record + 1])

    def through(self, record: int) -> "Batch":
        """Return the frames up to and with this record."""
        tallies = self.tallies[: record + 2].copy()
        tallies[-1:] = 0
        return Batch(self.first, self.records[: record + 1], tallies=tallies)

    def without(self, dropped: np.ndarray) -> Iterator["Batch"]:
        """Yield the runs of frames between the records that `dropped` marks."""
        places = np.flatnonzero(dropped).tolist()
        firsts = [self.first, *(self.numbers()[places] + 1).tolist()]
        for first, after, before in zip(firsts, [-1, *places], [*places, len(self.records)], strict=True):
            part = Batch(first, self.records[after + 1 : before], tallies=self.tallies[after + 1 : before + 1])
            if part.count:
                yield part

    def tallied(self, method: Entry, limits: Limits) -> "Batch":
        """Keep a record only for a frame that has an error or a fault, or that hit a limit."""
        records = self.records
        kept = frame_errors(records) | (records["status"] > FEASIBLE) | cut_short(records, method, limits)
        run = kept.cumsum()[~kept]  # of each counted frame: how many records come before it
        tallies = np.zeros(int(kept.sum()) + 1, TALLY)
        for name, values in terms(records, limits.seconds).items():
            tallies[name] = np.bincount(run, values[~kept], len(tallies))
        return dataclasses.replace(self, records=records[kept], tallies=tallies)
