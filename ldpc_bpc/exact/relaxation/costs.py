"""A frame's costs as integers, in which bounds are exact."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from ldpc_bpc.certificates.format import TOLERANCE
from ldpc_bpc.core.algebra.systematic import all_one_check
from ldpc_bpc.core.arrays import BitArray, FloatArray, IntArray
from ldpc_bpc.core.codes.code import Code
from ldpc_bpc.core.kernels.jit import kernel
from ldpc_bpc.core.problem.problem import MAX_LLR, Incumbent
from ldpc_bpc.exact.relaxation.lagrangian import INFINITE, multiplier_limit

_HEADROOM = 8  # a multiplier may be this many times the largest cost


@dataclass(slots=True)
class IntegerCosts:
    """Costs rounded down to multiples of 2**exponent, so that a bound on these is a bound on the true ones.

    A bit that costs more than `cap` is left out: it stays 0, and every bound is at most its cost.
    Every solution's total is `offset` plus a multiple of `step`.

    The bits `rounded_up` are the exception. They gained `excess` units in all, which every bound gives back.
    """

    units: IntArray  # (n,) 0 where left out
    usable: BitArray  # (n,)
    cap: float
    exponent: int
    cheapest_left_out: float
    largest: float  # the greatest cost in use
    typical: float  # the mean of the positive units
    step: int
    offset: int = 0
    parity_rows: IntArray | None = None  # the rows of H whose sum doubles the step
    rounded_up: IntArray | None = None
    excess: Fraction = Fraction(0)

    def round_up(self, bound: int) -> int:
        """Return the least possible total that is not below `bound`."""
        return bound if bound >= INFINITE else max(bound, 0) + (self.offset - max(bound, 0)) % self.step

    def total(self, error: BitArray) -> int:
        return int(self.units @ error)

    def in_units(self, cost: float) -> int:
        """Return about the least possible total that reaches one of the problem's own costs."""
        return self.round_up(int(min(math.ldexp(cost, -self.exponent), INFINITE)) + math.ceil(self.excess))

    def real(self, bound: int) -> float:
        """Return a bound in the frame's own costs, never rounded upward."""
        if bound >= INFINITE:
            return self.cheapest_left_out
        units = max(bound - self.excess, Fraction(0)) if self.excess else bound
        rounded = float(units)
        if rounded > units:
            rounded = math.nextafter(rounded, 0)
        return min(math.ldexp(rounded, self.exponent), self.cheapest_left_out)


def unit_costs(code: Code) -> IntegerCosts:
    """Return the costs in which a codeword's total is its weight."""
    rows = all_one_check(code)
    step = 1 if rows is None else 2
    ones = np.ones(code.n, np.int64)
    return IntegerCosts(ones, ones.astype(np.uint8), 1.0, 0, math.inf, 1.0, 1.0, step, parity_rows=rows)


@kernel
def _quantise(
    cost: FloatArray, cap: float, limit: int, units: IntArray, usable: BitArray
) -> tuple[int, float, float, float, int, bool]:
    """Fill `units` and `usable`. Return the exponent, the cheapest cost left out, the largest in use, the mean
    positive unit count, their greatest common divisor, and whether all bits cost the same."""
    largest = 0.0
    left_out = math.inf
    for bit in range(len(cost)):
        usable[bit] = cost[bit] <= cap
        if usable[bit]:
            largest = max(largest, cost[bit])
        else:
            left_out = min(left_out, cost[bit])
    exponent = max(math.frexp(largest)[1] - math.frexp(limit / _HEADROOM)[1] + 1, -1000)
    scale = math.ldexp(1.0, -exponent)
    total = 0
    positive = 0
    step = 0
    for bit in range(len(cost)):
        units[bit] = int(cost[bit] * scale) if usable[bit] else 0
        total += units[bit]
        positive += units[bit] > 0
        if step != 1 and units[bit] != step:
            step = math.gcd(step, units[bit])
    equal = positive == len(cost) and total == step * positive
    return exponent, left_out, largest, total / positive if positive else 1.0, max(step, 1), equal


def _round_up_on(error: BitArray, cost: FloatArray, costs: IntegerCosts) -> None:
    """Round up the costs of a solution's bits. A rival then costs more only if it truly does."""
    scaled = np.ldexp(np.where(error, cost, 0.0), -costs.exponent)
    costs.rounded_up = np.flatnonzero(scaled > costs.units)
    fractions = (scaled - costs.units)[costs.rounded_up]
    costs.excess = len(fractions) - sum(map(Fraction, fractions.tolist()), Fraction(0))
    costs.units[costs.rounded_up] += 1
    costs.step = max(1, int(np.gcd.reduce(costs.units)))


class Quantiser:
    """Turns the frames of one code into integer costs. With `use_parity`, it looks for a doubled step."""

    def __init__(self, code: Code, use_parity: bool = True) -> None:
        self.code = code
        self.limit = multiplier_limit(code.ones, code.n)
        self.even_weight_rows = all_one_check(code) if use_parity else None

    def __call__(self, incumbent: Incumbent) -> IntegerCosts:
        """Round the costs as finely as overflow allows, without the bits that cost more than the incumbent."""
        problem = incumbent.problem
        units = np.empty(self.code.n, np.int64)
        usable = np.empty(self.code.n, np.uint8)
        cap = min(incumbent.cost, MAX_LLR)
        exponent, left_out, largest, typical, step, equal = _quantise(problem.cost, cap, self.limit, units, usable)
        costs = IntegerCosts(units, usable, float(cap), exponent, left_out, largest, typical, step)
        if equal and (rows := self.even_weight_rows) is not None:
            costs.step = 2 * step
            costs.parity_rows = rows
            costs.offset = step * (int(np.count_nonzero(problem.syndrome[rows])) % 2)
        error = incumbent.error
        # A long word with a few costly bits loses so much in rounding down that no search could prove it.
        if not equal and error is not None and costs.real(costs.total(error)) < incumbent.cost * (1 - TOLERANCE / 4):
            _round_up_on(error, problem.cost, costs)
        return costs
