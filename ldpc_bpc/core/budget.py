"""When a solver has to stop."""

import math
import numbers
import threading
from dataclasses import dataclass, field
from typing import NamedTuple

from ldpc_bpc.core.clock import Clock, now, own_clock
from ldpc_bpc.core.errors import InputError, shown

SLICE_WORK = 3_000_000
"""The work that a kernel does between two looks at the clock.

Work is counted, not timed, so that a run repeats exactly. Its unit is one edge in one ADMM iteration: about 1 ns.
"""


class BudgetSpent(Exception):
    """Ends a step that has no answer to give if it is cut short, such as an elimination."""


class Limits(NamedTuple):
    """What each frame may take."""

    seconds: float = math.inf
    nodes: float = math.inf


@dataclass(slots=True)
class Budget:
    """The limits of one frame. Its time counts from when the budget is made."""

    time_limit: float = math.inf
    node_limit: float = math.inf
    stop: threading.Event | None = None
    started: float = field(default_factory=now)
    work_limit: float = math.inf  # in the units of SLICE_WORK
    work: float = 0.0  # that the searches of `auto` have counted
    clock: Clock = field(default_factory=own_clock)

    def elapsed(self) -> float:
        return self.clock.now() - self.started

    def seconds_left(self) -> float:
        return max(0.0, self.time_limit - self.elapsed())

    def work_left(self) -> float:
        """Roughly, in the units of SLICE_WORK."""
        return 1e9 * self.seconds_left()

    def interrupted(self) -> bool:
        return self.stop is not None and self.stop.is_set()

    def spent(self) -> bool:
        """Whether time or work has run out, or the caller has asked for a stop."""
        return self.elapsed() >= self.time_limit or self.work >= self.work_limit or self.interrupted()

    def check(self) -> None:
        if self.spent():
            raise BudgetSpent


def checked_limit(name: str, value: float | None) -> float:
    """Return a limit as a number, with inf for none."""
    if value is None:
        return math.inf
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not float(value) >= 0:
        raise InputError(f"{name} must be a number, at least 0, not {shown(value)}")
    return float(value)
