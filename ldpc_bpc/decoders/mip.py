"""What the methods that run on SCIP or HiGHS share: the paper's form of a frame, and a solve that can be stopped."""

import math
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np

from ldpc_bpc.arrays import BitArray, FloatArray
from ldpc_bpc.budget import Budget
from ldpc_bpc.codes.code import Code, syndrome_of
from ldpc_bpc.codes.frame import Incumbent
from ldpc_bpc.decoders.protocol import Outcome
from ldpc_bpc.errors import SolverError
from ldpc_bpc.relaxation.costs import IntegerCosts, Quantiser

TOLERANCE = 1e-6
"""For real costs, `optimal` means that no codeword is nearer by more than this fraction of the objective."""
_LARGEST_COST = 10_000  # in the solver's units
_SLACK = 1e-4  # taken off a solver's bound, in its units, for its own tolerances
_GRACE = 0.5  # seconds that a solver gets to stop, before its answer so far is returned without it


class Stopped(Exception):
    """The budget ran out while a model was being built."""


class Program:
    """A frame in the paper's form: minimise offset + gamma f, where f is the word and H f = parity.

    It also holds what the solver has reached, which stays readable however the solver ends.
    """

    def __init__(self, code: Code, incumbent: Incumbent, costs: IntegerCosts, budget: Budget) -> None:
        frame = incumbent.frame
        self.code, self.incumbent, self.costs, self.budget, self.hard = code, incumbent, costs, budget, frame.hard
        divisor, largest = max(1, int(np.gcd.reduce(costs.units))), int(costs.units.max())
        self.integral = largest <= _LARGEST_COST * divisor
        self.unit = divisor if self.integral else largest / _LARGEST_COST
        weights = costs.units // divisor if self.integral else costs.units / self.unit
        self.gamma = np.where(frame.hard, -1.0, 1.0) * weights
        self.offset = float(weights[frame.hard == 1].sum())
        self.lower, self.upper = frame.hard & (1 - costs.usable), frame.hard | costs.usable
        self.parity = frame.syndrome ^ syndrome_of(code, frame.hard)

        self.bound = 0  # in the units of `costs`
        self.nodes = self.cuts = self.columns = 0
        self.cancelled = False
        self._lock, self._interrupt = threading.Lock(), lambda: None

    def must_stop(self) -> bool:
        return self.cancelled or self.budget.spent()

    def check_budget(self) -> None:
        if self.must_stop():
            raise Stopped

    def best_word(self) -> BitArray | None:
        error = self.incumbent.error
        return None if error is None else error ^ self.hard

    def offer(self, f: FloatArray) -> None:
        error = (f > 0.5).view(np.uint8) ^ self.hard
        if np.array_equal(syndrome_of(self.code, error), self.incumbent.frame.syndrome):
            self.incumbent.offer(error)

    def safe_units(self, value: float) -> int:
        """Return a solver's bound, less its tolerances, as a bound in the units of `costs`."""
        if not value > 0:
            return 0
        value = min(value, float(np.abs(self.gamma).sum()))
        value -= _SLACK + 1e-9 * value
        return self.costs.round_up(math.ceil(value) * int(self.unit) if self.integral else int(value * self.unit))

    def report_bound(self, value: float) -> None:
        """Take the solver's bound on the words that are better than its own incumbent."""
        bound = self.safe_units(value)
        if self.incumbent.error is not None:
            bound = min(bound, self.costs.total(self.incumbent.error))
        self.bound = max(self.bound, bound)

    @contextmanager
    def interruptible(self, interrupt: Callable[[], None]) -> Iterator[None]:
        """Within this block, another thread may call `interrupt`."""
        self._interrupt = interrupt
        try:
            yield
        finally:
            with self._lock:
                self._interrupt = lambda: None

    def cancel(self) -> None:
        self.cancelled = True
        with self._lock:
            self._interrupt()


def _run_watched(solve: Callable[[Program], object], program: Program) -> None:
    """Solve in a thread. A solver cannot be interrupted inside one long LP, and the caller must not wait for that."""
    failures: list[BaseException] = []
    finished = threading.Event()

    def run() -> None:
        try:
            solve(program)
        except Stopped:
            pass
        except BaseException as failure:
            failures.append(failure)
        finally:
            finished.set()

    threading.Thread(target=run, name="mip-solver").start()
    try:
        while not finished.wait(0.02) and not program.budget.spent():
            pass
    finally:
        for _ in range(round(_GRACE / 0.02)):
            if finished.is_set():
                break
            program.cancel()
            finished.wait(0.02)
    if failures:
        raise SolverError(f"the solver failed: {failures[0]}") from failures[0]


def solve_program(
    solve: Callable[[Program], object], quantiser: Quantiser, incumbent: Incumbent, budget: Budget, known: float = 0.0
) -> Outcome:
    """Run a solver on a frame whose optimum is at least `known`.

    A solver's tolerances scale with the largest cost. If the optimum turns out far below that, the bits that are
    dearer than it are left out, and the frame is solved again.
    """
    outcome = Outcome(incumbent.error, known)
    while incumbent.cost > 0:
        costs = quantiser(incumbent.frame, incumbent.cost)
        program = Program(quantiser.code, incumbent, costs, budget)
        # Rounding takes less than one unit off each bit, so this much of the known bound carries over.
        program.bound = costs.round_up(int(math.ldexp(outcome.lower_bound, -costs.exponent)) - quantiser.code.n)
        _run_watched(solve, program)
        reached, error = program.bound, incumbent.error
        outcome.error, outcome.lower_bound = error, max(outcome.lower_bound, costs.real(reached))
        outcome.nodes += program.nodes
        outcome.cuts += program.cuts
        outcome.columns += program.columns
        if error is None:
            break
        objective = incumbent.frame.cost_of(error)
        exact = program.integral and reached >= costs.total(error)
        outcome.proven = outcome.lower_bound >= objective * (1 - TOLERANCE) and (exact or not program.integral)
        if outcome.proven or costs.largest <= objective or budget.spent() or outcome.nodes >= budget.node_limit:
            break
    return outcome
