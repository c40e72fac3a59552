"""Sum-product decoding (Gallager, 1962), on likelihood ratios, which needs no logarithm in the loop."""

import math
from typing import NamedTuple

import numpy as np

from ldpc_bpc.arrays import BitArray, FloatArray
from ldpc_bpc.budget import Budget
from ldpc_bpc.codes.frame import Frame, weigh
from ldpc_bpc.codes.received import Block, split_llrs
from ldpc_bpc.codes.settled import FEASIBLE, OPTIMAL, Settled
from ldpc_bpc.compiled.jit import entry_kernel, entry_to, int64, kernel
from ldpc_bpc.compiled.simd import gather, lane_sum, load, maximum, minimum, splat, store, where
from ldpc_bpc.relaxation.layout import Graph, per_bit, per_check, per_slot, rounds_per_slice

_BELOW_ONE = 1 - 1e-6  # keeps a message between 5e-7 and 2e6
_TINY = 1e-30
_HUGE = 1e30
_CROSSOVERS = 0.01, 0.09  # the estimate is noisy, and sum-product does worse with one outside these


class Beliefs(NamedTuple):
    """Every ratio is P(error) / P(no error)."""

    prior: FloatArray  # per bit
    posterior: FloatArray  # per bit
    message: FloatArray  # per slot: from the check to the bit
    bias: FloatArray  # per slot: P(no error) - P(error), from the bit to the check
    parity: FloatArray  # per check


@kernel
def _start(graph: Graph, beliefs: Beliefs, llr: FloatArray, syndrome: BitArray) -> None:
    for bit in range(len(beliefs.prior)):
        ratio = math.exp(-min(max(llr[bit], -60.0), 60.0)) if bit < len(llr) else _TINY
        beliefs.prior[bit] = beliefs.posterior[bit] = ratio
    for row in range(graph.check_rows[-1] + 1):
        store(beliefs.message, row, 1.0)
    for check in range(len(syndrome)):
        beliefs.parity[graph.check_place[check]] = syndrome[check]


@kernel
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


@kernel
def _llr_of_a_bit(syndrome: BitArray, edges: int) -> float:
    """Return the LLR of a hard bit, with the crossover estimated from the syndrome's weight."""
    m = max(1, len(syndrome))
    violated = 0
    for parity in syndrome:
        violated += parity
    agreement = max(0.0, 1 - 2 * violated / m)
    p = min(max((1 - agreement ** (m / max(1, edges))) / 2, _CROSSOVERS[0]), _CROSSOVERS[1])
    return math.log((1 - p) / p)


@entry_kernel
def _settle(
    graph: Graph,
    beliefs: Beliefs,
    scratch: tuple[FloatArray, BitArray, BitArray],
    llrs: FloatArray,
    syndromes: BitArray,
    soft: bool,
    iterations: int,
    settled: Settled,
) -> None:
    cost, syndrome, error = scratch
    for frame in range(len(llrs)):
        word = settled.words[frame]
        if split_llrs(graph.checks, llrs[frame], syndromes[frame], word, cost, syndrome) >= 0:
            continue
        if not soft:
            scale = _llr_of_a_bit(syndrome, len(graph.edge_slot))
            for bit in range(len(cost)):
                cost[bit] *= scale
        _start(graph, beliefs, cost, syndrome)
        if _propagate(graph, beliefs, int64(iterations), 1.0) >= 0:
            for bit in range(len(word)):
                error[bit] = beliefs.posterior[bit] > 1
                word[bit] ^= error[bit]
            objective = settled.objectives[frame] = weigh(llrs[frame], error)
            if objective < math.inf:
                settled.status[frame] = FEASIBLE if objective else OPTIMAL


_enter_start = entry_to(_start)
_enter_propagate = entry_to(_propagate)


class SumProduct:
    """Belief propagation on one code."""

    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self.n = len(graph.bits.start) - 1
        self._beliefs = Beliefs(per_bit(graph), per_bit(graph), per_slot(graph), per_slot(graph), per_check(graph))
        self._slice = rounds_per_slice(graph)

    def start(self, llr: FloatArray, syndrome: BitArray) -> None:
        """Begin with these LLRs of "no error"."""
        _enter_start(self.graph, self._beliefs, llr, syndrome)

    def run(self, iterations: int, budget: Budget, trust: float = 1.0) -> bool:
        """Iterate, and return whether `decision` solves H e = s. A `trust` below 1 tempers the checks' messages."""
        for done in range(0, iterations, self._slice):
            if _enter_propagate(self.graph, self._beliefs, min(self._slice, iterations - done), trust) >= 0:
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
        return frame.cost if frame.soft else frame.cost * _llr_of_a_bit(frame.syndrome, len(self.graph.edge_slot))

    def settle(self, block: Block, settled: Settled, iterations: int) -> None:
        """Fill in the frames that converge within this many iterations, unless those could outlast a slice of work."""
        if iterations <= self._slice:
            scratch = np.empty(self.n), np.empty(block.code.m, np.uint8), np.empty(self.n, np.uint8)
            _settle(self.graph, self._beliefs, scratch, block.llrs, block.syndromes, block.soft, iterations, settled)
