"""What a search has reached while it runs."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from ldpc_bpc.core.budget import Budget

_SECONDS = 0.1  # between two calls that bring no better word or bound


@dataclass(frozen=True)
class Progress:
    """The state of a search that is under way.

    Attributes:
        objective: That of the best word so far, or its weight in a search for the distance; inf without a word.
        lower_bound: No word is better.
        pass_seconds_left: In a search for the distance, an estimate of the time until that bound rises again.
    """

    objective: float
    lower_bound: float
    nodes: int
    seconds: float
    pass_seconds_left: float | None = None

    def summary(self) -> str:
        """Return one line for people."""
        word = f"best {self.objective:.6g}" if self.objective < math.inf else "no word yet"
        return f"{word}, lower bound {self.lower_bound:.6g}, {self.nodes:,} nodes, {self.seconds:.1f} s"


ProgressCallback = Callable[[Progress], object]


class Reporter:
    """Calls back at each better word or bound, and otherwise ten times a second."""

    def __init__(self, callback: ProgressCallback | None, budget: Budget) -> None:
        self._callback = callback
        self._budget = budget
        self._last = Progress(math.nan, 0, 0, 0)

    def __call__(
        self, objective: float, lower_bound: float, nodes: int, pass_seconds_left: float | None = None
    ) -> None:
        if self._callback is None:
            return
        last = self._last
        seconds = self._budget.elapsed()
        if (objective, lower_bound) != (last.objective, last.lower_bound) or seconds >= last.seconds + _SECONDS:
            self._last = Progress(objective, lower_bound, nodes, seconds, pass_seconds_left)
            self._callback(self._last)
