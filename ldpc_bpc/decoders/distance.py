"""Minimum distance, by the decoder's own search.

A lightest codeword has a first orbit, under the code's symmetry, in which it has a one, and the symmetry moves that
one to the orbit's head. So there is one decoding problem for each orbit: the nearest codeword to zero with a one at
its head and none in earlier orbits. The bound rises over all of them together.
"""

import math
import threading
from dataclasses import dataclass
from typing import Any

import numpy as np

from ldpc_bpc.arrays import BitArray
from ldpc_bpc.budget import Budget, checked_limit
from ldpc_bpc.codes import gf2
from ldpc_bpc.codes.code import Code, generator_of
from ldpc_bpc.codes.received import make_frame
from ldpc_bpc.codes.symmetry import cyclic_orbits
from ldpc_bpc.decoders.driver import Driver, warm_up_search
from ldpc_bpc.decoders.methods import make_options
from ldpc_bpc.decoders.progress import ProgressCallback, Reporter
from ldpc_bpc.decoders.protocol import Job, Outcome
from ldpc_bpc.decoders.result import Status, bit_string, brief_repr, keep_within_reach
from ldpc_bpc.formats.matrices import as_code


@dataclass(frozen=True, eq=False, repr=False)
class Distance:
    """A code's minimum distance, or bounds on it.

    Attributes:
        distance: The weight of `codeword`: an upper bound. None if the code has only the zero word.
        lower_bound: No non-zero codeword is lighter.
        status: `optimal` if the two meet, `feasible` if not, `infeasible` if the code has only the zero word.
        codeword: The lightest non-zero codeword found.
    """

    distance: int | None
    lower_bound: int | None
    status: Status
    codeword: BitArray | None
    seconds: float
    nodes: int

    __repr__ = brief_repr

    def as_dict(self) -> dict[str, Any]:
        return vars(self) | {"codeword": bit_string(self.codeword)}

    def summary(self) -> str:
        if self.status == "infeasible":
            return "infeasible: the code has only the zero word"
        claim = self.distance if self.status == "optimal" else f"from {self.lower_bound} to {self.distance}"
        return f"{self.status}: minimum distance {claim}, {self.nodes} nodes, {self.seconds:.2f} s"


class _Search:
    """The bounds of all the orbits, and the lightest word."""

    def __init__(self, code: Code, threads: int, budget: Budget, progress: ProgressCallback | None) -> None:
        generator = generator_of(code)
        weights = np.bitwise_count(generator).sum(axis=1)
        self._code = code
        self._budget = budget
        self._driver = Driver(code, threads)
        self._report = Reporter(progress, budget)
        self._orbits = cyclic_orbits(code)
        self._step = 1 if (weights % 2).any() else 2  # between the weights of two codewords
        self._bounds = np.full(len(self._orbits), float(self._step))
        self._word = gf2.unpack(generator[weights.argmin()], code.n)
        self._weight = int(weights.min())
        self._nodes = 0

    def _take(self, job: Job, outcome: Outcome) -> None:
        """Keep a lighter word. The orbit's head is a one that the error pattern does not count."""
        if outcome.error is not None and (weight := 1 + int(outcome.error.sum())) < self._weight:
            self._word = outcome.error ^ job.frame.hard
            self._weight = weight
        self._report(self._weight, min(self._bounds.min(), self._weight), self._nodes + outcome.nodes)

    def _raise_bound(self, index: int, target: int) -> None:
        """Try to prove that the words of this orbit weigh at least `target`."""
        llr = np.ones(self._code.n)
        llr[self._orbits[:index].ravel()] = math.inf
        llr[self._orbits[index, 0]] = -math.inf
        job = Job(make_frame(self._code, llr=llr), self._budget, seed=target)
        job.report = lambda outcome: self._take(job, outcome)
        outcome = self._driver.search(job, enough=target - 1)
        reached = self._step * np.ceil((1 + outcome.lower_bound) / self._step)
        self._bounds[index] = max(self._bounds[index], reached)
        self._take(job, outcome)
        self._nodes += outcome.nodes

    def run(self) -> None:
        while (least := self._bounds.min()) < self._weight and not self._budget.spent():
            for index in np.flatnonzero(self._bounds == least):
                if least >= self._weight or self._budget.spent():
                    break
                self._raise_bound(int(index), int(least) + 1)

    def result(self) -> Distance:
        bound = int(min(self._bounds.min(), self._weight))
        status: Status = "optimal" if bound == self._weight else "feasible"
        return Distance(self._weight, bound, status, self._word, self._budget.elapsed(), self._nodes)


def minimum_distance(
    code: Any,
    *,
    time_limit: float | None = None,
    threads: int = 1,
    stop: threading.Event | None = None,
    progress: ProgressCallback | None = None,
) -> Distance:
    """Return the minimum distance with a witness, or both bounds if time runs out or `stop` is set.

    `progress` is called with a `Progress` while the search runs. A KeyboardInterrupt has the bounds so far as its
    attribute `result`.
    """
    code = as_code(code)
    threads = make_options("auto", {"threads": threads}).threads
    warm_up_search()
    budget = Budget(checked_limit("time_limit", time_limit), stop=stop)
    if code.k == 0:
        return Distance(None, None, "infeasible", None, budget.elapsed(), 0)
    search = _Search(code, threads, budget, progress)
    try:
        search.run()
    except KeyboardInterrupt as interrupt:
        keep_within_reach(interrupt, search.result())
        raise
    return search.result()
