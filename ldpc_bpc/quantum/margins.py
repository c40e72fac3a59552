"""A shot's margin: how much more than the likeliest error the likeliest one with other observables costs.

Each observable becomes a check, with a bit of its own that costs nothing. Fixing that bit at 0 prescribes the
observable, and leaves the others free. The margin comes from the cheapest of the problems that each flip one.
"""

import math
import threading
from dataclasses import dataclass

import numpy as np

from ldpc_bpc.core.algebra.sparse import Ones, stacked
from ldpc_bpc.core.arrays import BitArray
from ldpc_bpc.core.budget import Budget, Limits
from ldpc_bpc.core.codes.code import Code
from ldpc_bpc.core.problem.progress import ProgressCallback
from ldpc_bpc.decoders.prepared import Prepared, builtin_method
from ldpc_bpc.quantum.error_model import ErrorModel, effects_of

_FIRST_WORK = 5e7  # for each of several observables
_GROWTH = 3  # of an observable's work from one try to the next


@dataclass
class _Flip:
    """What is known of the errors that flip one observable the other way."""

    observable: int
    lower_bound: float
    work: float  # for the next try
    objective: float | None = None  # once it is proven; inf if there is no such error
    is_stuck: bool = False  # more work would not help


class Margins:
    def __init__(self, model: ErrorModel, stop: threading.Event) -> None:
        own = np.arange(model.observables)
        ones = stacked(model.code, effects_of(model))
        rows = np.append(ones.rows, model.code.m + own)
        code = Code(Ones(ones.m, ones.n + len(own), rows, np.append(ones.columns, ones.n + own)))
        self._model = model
        self._prepared = Prepared(code, builtin_method(code, "auto", {}), Limits(), stop)

    def _try(self, flip: _Flip, syndrome: BitArray, budget: Budget, progress: ProgressCallback | None) -> None:
        llr = np.append(self._model.llr, np.zeros(self._model.observables))
        llr[self._model.code.n + flip.observable] = math.inf
        block = self._prepared.start_block(llr=llr, syndrome=syndrome)
        limits = Budget(budget.seconds_left(), budget.node_limit, budget.stop, work_limit=flip.work)
        result = self._prepared.finish_frame(block, 0, 0, progress=progress, budget=limits)
        flip.lower_bound = max(flip.lower_bound, result.lower_bound)
        flip.work *= _GROWTH
        flip.is_stuck = not limits.spent()
        if result.status in ("optimal", "infeasible"):
            flip.objective = result.objective

    def margin(
        self, shot: BitArray, flips: BitArray, objective: float, budget: Budget, progress: ProgressCallback | None
    ) -> tuple[float | None, float]:
        """Return the margin, or None if a limit comes first, and a lower bound. Both are inf if there is none.

        The observable with the least bound always goes next, so one that is hard to flip is not solved to its end.
        """
        count = self._model.observables
        work = math.inf
        if count > 1:  # each gets two tries within a time limit, at a nanosecond for a unit of work
            work = min(_FIRST_WORK, 1e9 * budget.time_limit / (count * (1 + _GROWTH)))
        problems = [_Flip(number, objective, work) for number in range(count)]
        while problems:
            least = min(problems, key=lambda flip: (flip.lower_bound, flip.objective is None))
            if least.objective is not None:
                return max(0.0, least.objective - objective), max(0.0, least.lower_bound - objective)
            if least.is_stuck or budget.spent():
                return None, least.lower_bound - objective
            self._try(least, np.append(shot, 1 - flips), budget, progress)
        return math.inf, math.inf
