"""What is kept of each decoded frame."""

from dataclasses import dataclass

import numpy as np

STATUSES = ("optimal", "feasible", "failed", "infeasible", "error")
OPTIMAL, FEASIBLE, FAILED, INFEASIBLE, ERROR = range(5)

# Stores hold these bytes. A change needs a new store version, with a migration.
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
    ]
)


@dataclass(frozen=True)
class Batch:
    """The records of consecutive frames. If `fault` is set, it says why the last one is an error."""

    first: int
    records: np.ndarray
    fault: str = ""


def error_record() -> np.ndarray:
    return np.array([(ERROR, np.nan, np.nan, np.nan, 0, 0, 0, np.nan, 0)], RECORD)


def frame_errors(records: np.ndarray) -> np.ndarray:
    """Mark the frames that were decoded, but not to the sent word."""
    return records["bit_errors"] > 0
