"""Sum-product decoding (Gallager, 1962), on likelihood ratios, which needs no logarithm in the loop."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ldpc_bpc.core.arrays import BitArray, FloatArray
from ldpc_bpc.core.budget import Budget
from ldpc_bpc.core.codes.tanner_graph import Graph, per_bit, per_check, per_slot, rounds_per_slice
from ldpc_bpc.core.kernels.jit import KernelConstants, entry_kernel, inner_kernel, kernel
from ldpc_bpc.core.kernels.simd import gather, lane_sum, load, maximum, minimum, splat, store, where
from ldpc_bpc.core.problem.problem import Problem


@dataclass(frozen=True)
class CrossoverParameters(KernelConstants):
    """The estimate for hard bits is noisy, and sum-product does worse with one outside these limits."""

    least: float = 0.01
    most: float = 0.09


CROSSOVER = CrossoverParameters()

BELOW_ONE = 1 - 1e-6  # keeps a message between 5e-7 and 2e6
_TINY = 1e-30
_HUGE = 1e30


class Beliefs(NamedTuple):
    """Every ratio is P(error) / P(no error)."""

    prior: FloatArray  # per bit
    posterior: FloatArray  # per bit
    message: FloatArray  # per slot: from the check to the bit
    bias: FloatArray  # per slot: P(no error) - P(error), from the bit to the check
    parity: FloatArray  # per check


@inner_kernel
def prior_ratio(llr: float) -> float:
    return math.exp(-min(max(llr, -60.0), 60.0))


@inner_kernel
def bias_of(posterior: Any, own_message: Any) -> Any:
    """Return what a bit tells a check: P(no error) - P(error), without the check's own message."""
    return (own_message - posterior) / (own_message + posterior)


@inner_kernel
def message_of(bias: Any) -> Any:
    """Return what a check tells a bit, from the product of the other bits' biases."""
    return (1.0 - bias) / (1.0 + bias)


@inner_kernel
def with_message(ratio: Any, message: Any) -> Any:
    return minimum(maximum(ratio * message, _TINY), _HUGE)


@inner_kernel
def unless_known(prior: Any, posterior: Any) -> Any:
    """A known bit stays known, however many checks speak against it."""
    return where(prior < 1e-26, _TINY, posterior)


@entry_kernel
def _start(graph: Graph, beliefs: Beliefs, llr: FloatArray, syndrome: BitArray) -> None:
    for bit in range(len(beliefs.prior)):
        beliefs.prior[bit] = beliefs.posterior[bit] = prior_ratio(llr[bit]) if bit < len(llr) else _TINY
    for row in range(graph.check_rows[-1] + 1):
        store(beliefs.message, row, 1.0)
    for check in range(len(syndrome)):
        beliefs.parity[graph.check_place[check]] = syndrome[check]


@entry_kernel
def _propagate(graph: Graph, beliefs: Beliefs, iterations: int, damping: float) -> int:
    """Flood messages. Return after how many rounds the posterior satisfied every check, or -1 if it never did."""
    message = beliefs.message
    bias = beliefs.bias
    for done in range(iterations):
        violated = splat(0.0)
        for block in range(len(graph.check_rows) - 1):
            first = graph.check_rows[block]
            last = graph.check_rows[block + 1]
            odd = load(beliefs.parity, block) > 0.5
            before = where(odd, -damping, damping)
            for row in range(first, last):
                ratio = gather(beliefs.posterior, graph.slot_bit, row)
                odd ^= ratio > 1.0
                incoming = bias_of(ratio, load(message, row))
                store(bias, row, incoming)
                store(message, row, before)
                before *= incoming
            after = splat(BELOW_ONE)
            for row in range(last - 1, first - 1, -1):
                store(message, row, message_of(load(message, row) * after))
                after *= load(bias, row)
            violated += where(odd, 1.0, 0.0)
        if lane_sum(violated) == 0:
            return done
        for block in range(len(graph.bit_rows) - 1):
            ratio = load(beliefs.prior, block)
            for row in range(graph.bit_rows[block], graph.bit_rows[block + 1]):
                ratio = with_message(ratio, gather(message, graph.bit_slots, row))
            store(beliefs.posterior, block, unless_known(load(beliefs.prior, block), ratio))
    return -1


@kernel
def llr_of_a_bit(syndrome: BitArray, edges: int) -> float:
    """Return the LLR of a hard bit, with the crossover estimated from the syndrome's weight."""
    m = max(1, len(syndrome))
    violated = 0
    for parity in syndrome:
        violated += parity
    agreement = max(0.0, 1 - 2 * violated / m)
    p = min(max((1 - agreement ** (m / max(1, edges))) / 2, CROSSOVER.least), CROSSOVER.most)
    return math.log((1 - p) / p)


def channel_llr(problem: Problem) -> FloatArray:
    """Return the frame's costs as LLRs. For hard bits, estimate the crossover from the syndrome's weight."""
    if problem.soft:
        return problem.cost
    return problem.cost * llr_of_a_bit(problem.syndrome, problem.code.ones)


class SumProduct:
    """Belief propagation on one code."""

    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self.n = len(graph.bits.start) - 1
        self._beliefs = Beliefs(per_bit(graph), per_bit(graph), per_slot(graph), per_slot(graph), per_check(graph))
        self._slice = rounds_per_slice(graph)

    def start(self, llr: FloatArray, syndrome: BitArray) -> None:
        """Begin with these LLRs of "no error"."""
        _start(self.graph, self._beliefs, llr, syndrome)

    def run(self, iterations: int, budget: Budget, damping: float = 1.0) -> bool:
        """Iterate, and return whether `decision` solves H e = s. A `damping` below 1 tempers the checks' messages."""
        for done in range(0, iterations, self._slice):
            if _propagate(self.graph, self._beliefs, min(self._slice, iterations - done), damping) >= 0:
                return True
            if budget.spent():
                break
        return False

    def decision(self) -> BitArray:
        return (self._beliefs.posterior[: self.n] > 1).view(np.uint8)

    def posterior(self) -> FloatArray:
        """Return the LLRs of "no error"."""
        return -np.log(self._beliefs.posterior[: self.n], dtype=np.float64)
