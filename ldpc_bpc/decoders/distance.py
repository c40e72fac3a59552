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

from ldpc_bpc.arrays import BitArray, IntArray
from ldpc_bpc.budget import Budget, checked_limit
from ldpc_bpc.codes import gf2
from ldpc_bpc.codes.code import Code, generator_of
from ldpc_bpc.codes.frame import make_frame
from ldpc_bpc.codes.symmetry import cyclic_orbits
from ldpc_bpc.decoders.auto import climb, prepare_search
from ldpc_bpc.decoders.methods import make_options
from ldpc_bpc.decoders.protocol import Job
from ldpc_bpc.decoders.result import Status, bit_string, brief_repr
from ldpc_bpc.decoders.root import RootStage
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
    def __init__(self, code: Code, threads: int, budget: Budget) -> None:
        self.code, self.budget, self.stage = code, budget, RootStage(code, threads)
        generator = generator_of(code)
        self.word = gf2.unpack(generator[np.bitwise_count(generator).sum(axis=1).argmin()], code.n)
        self.weight, self.nodes = int(self.word.sum()), 0

    def bound_orbit(self, earlier: IntArray, head: int, goal: int) -> float:
        """Try to prove that the orbit's words weigh at least `goal`, and return the weight that was proven."""
        llr = np.ones(self.code.n)
        llr[earlier], llr[head] = math.inf, -math.inf
        job = Job(make_frame(self.code, llr=llr), self.budget, seed=goal)
        primal = self.stage.find_word(job)
        prover = self.stage.bound(job, primal)
        if not prover.closed:
            climb(prover, primal, job, goal=math.ldexp(goal - 1, -prover.costs.exponent))
        self.nodes += prover.nodes
        incumbent = primal.incumbent
        if incumbent.error is not None and incumbent.cost + 1 < self.weight:
            self.word, self.weight = incumbent.error ^ job.frame.hard, int(incumbent.cost) + 1
        return 1 + prover.costs.real(prover.bound)


def minimum_distance(
    code: Any, *, time_limit: float | None = None, threads: int = 1, stop: threading.Event | None = None
) -> Distance:
    """Return the minimum distance with a witness, or both bounds if time runs out or `stop` is set."""
    code, threads = as_code(code), make_options("auto", {"threads": threads}).threads
    prepare_search()
    budget = Budget(checked_limit("time_limit", time_limit), stop=stop)
    if code.k == 0:
        return Distance(None, None, "infeasible", None, budget.elapsed(), 0)
    search, orbits = _Search(code, threads, budget), cyclic_orbits(code)
    step = 1 if (np.bitwise_count(generator_of(code)).sum(axis=1) % 2).any() else 2
    bounds = np.full(len(orbits), float(step))
    while bounds.min() < search.weight and not budget.spent():
        goal = int(bounds.min()) + step
        for index in np.flatnonzero(bounds < goal):
            if goal > search.weight or budget.spent():
                break
            reached = search.bound_orbit(orbits[:index].ravel(), orbits[index, 0], goal - step + 1)
            bounds[index] = max(bounds[index], step * np.ceil(reached / step))
    bound = int(min(bounds.min(), search.weight))
    status: Status = "optimal" if bound == search.weight else "feasible"
    return Distance(search.weight, bound, status, search.word, budget.elapsed(), search.nodes)
