"""Probing: bound both children of many bits of one node, 16 bits at a time.

A bit with one child that is pruned can be fixed, which strengthens the next probes. If nothing more can be fixed,
the bit whose children gain most is the one to branch on.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ldpc_bpc.core.algebra.sparse import Sparse
from ldpc_bpc.core.arrays import BitArray, IntArray
from ldpc_bpc.core.budget import Budget
from ldpc_bpc.core.codes.tanner_graph import Graph
from ldpc_bpc.core.kernels.jit import KernelConstants, entry_kernel, int64
from ldpc_bpc.core.kernels.lanes import WIDTH
from ldpc_bpc.core.kernels.reference import dereference, pin
from ldpc_bpc.core.kernels.simd import store
from ldpc_bpc.exact.relaxation.ascent import Ascent, ascend, set_costs
from ldpc_bpc.exact.relaxation.batch import NodeBatch, cut_bounds
from ldpc_bpc.exact.relaxation.costs import IntegerCosts
from ldpc_bpc.exact.relaxation.decoding_lp import DecodingLp
from ldpc_bpc.exact.relaxation.lagrangian import FREE
from ldpc_bpc.exact.relaxation.snapshots import WarmStarts, new_warm_batch, snapshot_of_admm


@dataclass(frozen=True)
class ProbeParameters(KernelConstants):
    sweeps: int = 20  # of the ascent. From 15 to 25 make little difference
    least_gain: float = 0.01  # in typical costs: keeps a child that gains nothing from hiding what its sibling gains


PROBE = ProbeParameters()
_BITS = WIDTH // 2
_WORK_PER_EDGE = 8  # of one sweep


class _State(NamedTuple):
    checks: Sparse
    bits: Sparse
    batch: NodeBatch
    ascent: Ascent
    warm: WarmStarts


@entry_kernel
def _probe(state: _State, syndrome: BitArray, value: BitArray, snapshot: IntArray, probed: IntArray) -> int:
    """Bound the child with probed[k] = v in lane 2k + v, from the node's snapshot. Return the node's fixed cost."""
    checks = dereference(state.checks)
    batch = dereference(state.batch)
    ascent = dereference(state.ascent)
    for row in range(len(snapshot)):
        store(state.warm.by_row, row, snapshot[row])
    fixed_cost = 0
    for bit in range(len(value)):
        store(batch.fixed, bit, np.int16(value[bit] != FREE))
        fixed_cost += batch.cost[bit] * (value[bit] == 1)
    for check in range(len(syndrome)):
        odd = syndrome[check] != 0
        for edge in range(checks.start[check], checks.start[check + 1]):
            odd ^= value[checks.members[edge]] == 1
        store(batch.odd, check, np.int16(-1 if odd else 0))
    for lane in range(2 * len(probed)):
        bit = probed[lane // 2]
        batch.fixed[bit * WIDTH + lane] = 1
        if lane % 2:
            for edge in range(state.bits.start[bit], state.bits.start[bit + 1]):
                batch.odd[state.bits.members[edge] * WIDTH + lane] ^= -1
    ascend(checks, batch, ascent, int64(PROBE.sweeps))
    cut_bounds(checks, batch)
    return fixed_cost


def _new_state(graph: Graph) -> _State:
    return pin(_State(graph.checks, graph.bits, *new_warm_batch(graph.checks, len(graph.bits.start) - 1)))


class Probed(NamedTuple):
    """What probing made of a node. It holds for the solutions that cost less than the target."""

    bound: int
    value: BitArray  # (n,) with the bits that were fixed
    work: int
    bit: int | None = None  # to branch on
    child_bounds: tuple[int, ...] = ()  # with that bit at 0 and at 1


class Prober:
    """Probes the nodes of one frame, each just after `lp` has solved it."""

    def __init__(self, lp: DecodingLp, costs: IntegerCosts) -> None:
        graph = lp.root.graph
        self._root = lp.root
        self._costs = costs
        self._state = _new_state(graph)
        set_costs(graph, self._state.batch, self._state.ascent, costs.units, costs.typical, costs.step)

    def _child_bounds(self, value: BitArray, snapshot: IntArray) -> tuple[IntArray, IntArray]:
        """Probe the most fractional free bits. Return them, and a row with the two children's bounds for each."""
        free = np.flatnonzero(value == FREE)
        batch = self._state.batch
        centre = snapshot[(len(batch.multiplier) + len(batch.sets)) // WIDTH :]
        probed = free[np.argsort(np.abs(centre[free]), kind="stable")[:_BITS]]
        fixed_cost = _probe(self._state, self._root.syndrome, value, snapshot, probed)
        bounds = fixed_cost + batch.bound[: 2 * len(probed)].reshape(-1, 2)
        bounds[:, 1] += self._costs.units[probed]
        return probed, bounds

    def probe(self, bound: int, target: int, budget: Budget) -> Probed:
        """Probe a node that has this bound, until it is pruned or nothing more can be fixed."""
        step = self._costs.step
        value = self._root.node.value.copy()
        if bound > target - step:
            return Probed(bound, value, 0)
        snapshot = self._state.warm.by_lane[0]
        snapshot_of_admm(self._root, self._state.batch, self._state.ascent, snapshot)
        work = 0
        while FREE in value and not budget.spent():
            probed, bounds = self._child_bounds(value, snapshot)
            work += _WORK_PER_EDGE * PROBE.sweeps * len(self._root.tau)
            weaker = bounds.min(axis=1)
            bound = max(bound, int(weaker.max()))
            if bound > target - step:
                break
            forced = np.flatnonzero(bounds.max(axis=1) > target - step)
            if not len(forced):
                gains = bounds - weaker.min() + PROBE.least_gain * self._costs.typical
                best = gains.prod(axis=1).argmax()
                return Probed(bound, value, work, int(probed[best]), tuple(np.maximum(bounds[best], bound).tolist()))
            sides = bounds[forced].argmin(axis=1)
            value[probed[forced]] = sides
            tightest = weaker[forced].argmax()
            snapshot[:] = self._state.warm.by_row[2 * forced[tightest] + sides[tightest] :: WIDTH]
        return Probed(bound, value, work)
