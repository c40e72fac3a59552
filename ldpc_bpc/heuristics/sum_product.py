"""Sum-product decoding (Gallager, 1962), on likelihood ratios, which needs no logarithm in the loop."""

import math
from typing import NamedTuple

import numpy as np

from ldpc_bpc.arrays import BitArray, FloatArray
from ldpc_bpc.budget import Budget
from ldpc_bpc.codes.frame import Frame
from ldpc_bpc.compiled.jit import entry_kernel
from ldpc_bpc.compiled.simd import gather, lane_sum, load, maximum, minimum, splat, store, where
from ldpc_bpc.relaxation.layout import Graph, per_bit, per_check, per_slot, rounds_per_slice

_BELOW_ONE = 1 - 1e-6  # keeps a message between 5e-7 and 2e6
_TINY = 1e-30
_HUGE = 1e30


class Beliefs(NamedTuple):
    """Every ratio is P(error) / P(no error)."""

    prior: FloatArray  # per bit
    posterior: FloatArray  # per bit
    message: FloatArray  # per slot: from the check to the bit
    bias: FloatArray  # per slot: P(no error) - P(error), from the bit to the check
    parity: FloatArray  # per check


@entry_kernel
def _start(graph: Graph, beliefs: Beliefs, llr: FloatArray, syndrome: BitArray) -> None:
    for bit in range(len(beliefs.prior)):
        ratio = math.exp(-min(max(llr[bit], -60.0), 60.0)) if bit < len(llr) else _TINY
        beliefs.prior[bit] = beliefs.posterior[bit] = ratio
    for row in range(graph.check_rows[-1] + 1):
        store(beliefs.message, row, 1.0)
    for check in range(len(syndrome)):
        beliefs.parity[graph.check_place[check]] = syndrome[check]


@entry_kernel
def _propagate(graph: Graph, beliefs: Beliefs, iterations: int, trust: float) -> int:
    """Flood messages. Return after how many rounds the posterior satisfied every check, or -1 if it never did."""
    message = beliefs.message
    bias = beliefs.bias
    for done in range(iterations):
        violated = splat(0.0)
        for block in range(len(graph.check_rows) - 1):
            first = graph.check_rows[block]
            last = graph.check_rows[block + 1]
            odd = load(beliefs.parity, block) > 0.5
            before = where(odd, -trust, trust)
            for row in range(first, last):
                ratio = gather(beliefs.posterior, graph.slot_bit, row)
                own = load(message, row)
                odd ^= ratio > 1.0
                incoming = (own - ratio) / (own + ratio)
                store(bias, row, incoming)
                store(message, row, before)
                before *= incoming
            after = splat(_BELOW_ONE)
            for row in range(last - 1, first - 1, -1):
                others = load(message, row) * after
                store(message, row, (1.0 - others) / (1.0 + others))
                after *= load(bias, row)
            violated += where(odd, 1.0, 0.0)
        if lane_sum(violated) == 0:
            return done
        for block in range(len(graph.bit_rows) - 1):
            ratio = load(beliefs.prior, block)
            for row in range(graph.bit_rows[block], graph.bit_rows[block + 1]):
                ratio = minimum(maximum(ratio * gather(message, graph.bit_slots, row), _TINY), _HUGE)
            # A known bit stays known, however many checks speak against it.
            store(beliefs.posterior, block, where(load(beliefs.prior, block) < 1e-26, _TINY, ratio))
    return -1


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

    def run(self, iterations: int, budget: Budget, trust: float = 1.0) -> bool:
        """Iterate, and return whether `decision` solves H e = s. A `trust` below 1 tempers the checks' messages."""
        for done in range(0, iterations, self._slice):
            if _propagate(self.graph, self._beliefs, min(self._slice, iterations - done), trust) >= 0:
                return True
            if budget.spent():
                break
        return False

    def decision(self) -> BitArray:
        return (self._beliefs.posterior[: self.n] > 1).view(np.uint8)

    def posterior(self) -> FloatArray:
        """Return the LLRs of "no error"."""
        return -np.log(self._beliefs.posterior[: self.n], dtype=np.float64)

    def channel_llr(self, frame: Frame) -> FloatArray:
        """Return the frame's costs as LLRs. For hard bits, estimate the crossover from the syndrome's weight."""
        if frame.soft:
            return frame.cost
        m = max(1, len(frame.syndrome))
        edges = max(1, len(self.graph.edge_slot))
        agreement = max(0.0, 1 - 2 * np.count_nonzero(frame.syndrome) / m)
        p = min(max((1 - agreement ** (m / edges)) / 2, 0.01), 0.09)
        return frame.cost * math.log((1 - p) / p)
