"""What a search has established, for a frame or a distance."""

import math
from typing import Literal, get_args

Status = Literal["optimal", "feasible", "failed", "infeasible"]
STATUSES: tuple[Status, ...] = get_args(Status)
WITH_WORD = "optimal", "feasible"

# Kernels and stores hold a status as its place in STATUSES.
OPTIMAL, FEASIBLE, FAILED, INFEASIBLE = range(4)


def status_of(objective: float, lower_bound: float) -> Status:
    """The objective is inf without a word, and the bound is inf if no word exists."""
    if objective == math.inf:
        return "infeasible" if lower_bound == math.inf else "failed"
    return "optimal" if lower_bound >= objective else "feasible"
