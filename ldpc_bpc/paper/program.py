"""What the methods that run on SCIP or HiGHS share: the paper's form of a frame, and what a solver has reached."""

import math
from collections.abc import Callable
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from ldpc_bpc.core.algebra.sparse import syndrome_of
from ldpc_bpc.core.arrays import BitArray, FloatArray
from ldpc_bpc.core.budget import BudgetSpent
from ldpc_bpc.core.problem.method import Job, Outcome
from ldpc_bpc.core.problem.problem import Incumbent
from ldpc_bpc.exact.relaxation.costs import IntegerCosts, Quantiser
from ldpc_bpc.exact.relaxation.lagrangian import INFINITE
from ldpc_bpc.paper.scip_options import ScipOptions

TOLERANCE = 1e-6
"""For real costs, `optimal` means that no codeword is nearer by more than this fraction of the objective."""
_LARGEST_COST = 10_000  # in the solver's units
_SLACK = 1e-4  # taken off a solver's bound, in its units, for its own tolerances
_RELATIVE_SLACK = 1e-9
_PUBLISH_SECONDS = 0.05


class Program:
    """A frame in the paper's form: minimise offset + gamma f, where f is the word and H f = parity.

    It also holds what the solver has reached, and passes that on as it improves.
    """

    def __init__(
        self, incumbent: Incumbent, costs: IntegerCosts, job: Job, earlier: Outcome, options: ScipOptions
    ) -> None:
        problem = incumbent.problem
        self.code = code = problem.code
        self.incumbent = incumbent
        self.costs = costs
        self.budget = job.budget
        self.options = options
        self.hard = problem.hard
        divisor = max(1, int(np.gcd.reduce(costs.units)))
        largest = int(costs.units.max())
        self.integral = largest <= _LARGEST_COST * divisor
        self.unit = divisor if self.integral else largest / _LARGEST_COST
        weights = costs.units // divisor if self.integral else costs.units / self.unit
        self.gamma = np.where(problem.hard, -1.0, 1.0) * weights
        self.offset = float(weights[problem.hard == 1].sum())
        self.lower = problem.hard & (1 - costs.usable)
        self.upper = problem.hard | costs.usable
        self.parity = problem.syndrome ^ syndrome_of(code, problem.hard)

        # In the units of `costs`. Rounding takes less than one unit off each bit, so this much carries over.
        self.bound = costs.round_up(int(math.ldexp(earlier.lower_bound, -costs.exponent)) - code.n)
        self.nodes = self.cuts = 0
        self.met_a_limit = False  # one of the solver's own
        self.columns_from = dict(earlier.columns_from)
        self._earlier = earlier
        self._report = job.report
        self._published = (math.nan, 0)
        self._published_at = 0.0

    @property
    def best(self) -> int:
        """The cost to beat, in the units of `costs`."""
        error = self.incumbent.error
        return INFINITE if error is None else self.costs.total(error)

    @property
    def target(self) -> int:
        """Nodes whose bounds reach this may be dropped. For real costs it leaves a part of the tolerance."""
        best = self.best
        return best if self.integral or best == INFINITE else best - int(best * TOLERANCE / 4)

    def in_solver_units(self, bound: int) -> float:
        """Return a bound as SCIP's LP and nodes hold it, which is without the objective's offset."""
        return bound / self.unit - self.offset

    def best_word(self) -> BitArray | None:
        error = self.incumbent.error
        return None if error is None else error ^ self.hard

    def offer(self, f: FloatArray | BitArray) -> None:
        error = (f > 0.5).view(np.uint8) ^ self.hard
        if self.incumbent.problem.is_solved_by(error):
            self.incumbent.offer(error)
            self.publish()

    def safe_units(self, value: float) -> int:
        """Return a solver's bound, less its tolerances, as a bound in the units of `costs`."""
        if not value > 0:
            return 0
        value = min(value, float(np.abs(self.gamma).sum()))
        value -= _SLACK + _RELATIVE_SLACK * value
        return self.costs.round_up(math.ceil(value) * int(self.unit) if self.integral else int(value * self.unit))

    def prunes(self, values: FloatArray) -> NDArray[np.bool_]:
        """Return which of a solver's bounds reach the target, less its tolerances."""
        below = self.target / self.unit - self.integral
        return np.asarray(values) > below + _SLACK + 2 * _RELATIVE_SLACK * abs(below)

    def raise_bound(self, bound: int) -> None:
        """Take a bound, in the units of `costs`, that says nothing of the nodes which were dropped at the target."""
        self.bound = max(self.bound, self.costs.round_up(min(bound, self.target)))
        self.publish()

    def report_bound(self, value: float) -> None:
        """Like `raise_bound`, for a solver's own bound."""
        self.raise_bound(self.safe_units(value))

    def outcome(self) -> Outcome:
        """Return what this solve has reached, on top of the earlier ones."""
        error = self.incumbent.error
        earlier = self._earlier
        bound = max(earlier.lower_bound, self.costs.real(self.bound))
        proven = error is not None and bound >= self.incumbent.cost * (1 - TOLERANCE)
        if self.integral and error is not None:
            proven &= self.bound >= self.costs.total(error)
        work = earlier.nodes + self.nodes, earlier.cuts + self.cuts, dict(self.columns_from)
        return Outcome(error, bound, proven, *work)

    def publish(self) -> None:
        """Pass on a better word or bound at once, and the counts now and then: the solver may be killed any time."""
        now = self.budget.elapsed()
        reached = (self.incumbent.cost, self.bound)
        if reached != self._published or now > self._published_at + _PUBLISH_SECONDS:
            self._published = reached
            self._published_at = now
            self._report(self.outcome())


def solve_program(
    solve: Callable[[Program], object],
    quantiser: Quantiser,
    incumbent: Incumbent,
    job: Job,
    options: ScipOptions,
    known: float = 0.0,
) -> Outcome:
    """Run a solver on a frame whose optimum is at least `known`.

    A solver's tolerances, and the rounding, scale with the largest cost. If they are too coarse for the optimum that it
    finds, the bits that cost more than that are left out, and the frame is solved again.
    """
    outcome = Outcome(incumbent.error, known)
    while incumbent.cost > 0:
        first_cost = incumbent.cost
        program = Program(incumbent, quantiser(incumbent), job, outcome, options)
        program.publish()
        with suppress(BudgetSpent):
            solve(program)
        outcome = program.outcome()
        stopped = program.met_a_limit or job.budget.spent() or outcome.nodes >= job.budget.node_limit
        if outcome.proven or incumbent.cost == first_cost or stopped:
            break
    return outcome
