"""ADMM for the decoding LP, in float32 vectors (Barman, Liu, Draper and Recht, 2013).

Coordinates are centred: a bit runs from -1/2 to 1/2. In Douglas-Rachford form each edge carries one number, v.
Its projection z onto the check's parity polytope is the local solution, and z - v is the multiplier tau.
Nothing here is trusted: `lagrangian.py` decides what the multipliers prove.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ldpc_bpc.core.arrays import FloatArray
from ldpc_bpc.core.codes.tanner_graph import Graph, per_bit, per_check, per_slot
from ldpc_bpc.core.kernels.jit import KernelConstants, inner_kernel
from ldpc_bpc.core.kernels.simd import gather, lane_sum, load, maximum, minimum, splat, store, where


@dataclass(frozen=True)
class AdmmParameters(KernelConstants):
    penalty: float = 0.3  # in typical costs. It is low because the multipliers, not x, are what must converge
    over_relaxation: float = 1.8
    iterations: int = 8  # in a round, which ends with an estimate of the bound that takes as long as one
    rounding_error: float = 0.01  # x is rounded and tried once the bound is relatively this near the LP's value
    root_accuracy: float = 0.1  # in typical costs. The tree goes on from the root's multipliers
    root_rounds: int = 12
    bits_per_root_round: int = 8  # for one more


ADMM = AdmmParameters()

FAR = 1e9
"""An edge with v = -FAR takes no part in its check."""
FIXED_WEIGHT = 1e30
"""A bit with this weight stays at 0."""


class Admm(NamedTuple):
    v: FloatArray  # per slot
    reflection: FloatArray  # per slot: 2z - v, the message to the bit
    level: FloatArray  # per check: the water level of its last projection
    tau: FloatArray  # per slot: filled by `estimate`, in the units of `weight`
    parity: FloatArray  # per check: its right-hand side, 0 or 1
    x: FloatArray  # per bit
    weight: FloatArray  # per bit: cost / penalty
    spread: FloatArray  # per bit: its reduced cost over its degree
    inverse_degree: FloatArray  # per bit


def new_admm(graph: Graph) -> Admm:
    parity = per_check(graph)
    level = per_check(graph)
    inverse_degree = per_bit(graph)
    degrees = graph.bits.degrees()
    inverse_degree[:] = 1
    inverse_degree[: len(degrees)] = 1 / np.maximum(degrees, 1)
    x = per_bit(graph)
    weight = per_bit(graph)
    spread = per_bit(graph)
    return Admm(per_slot(graph), per_slot(graph), level, per_slot(graph), parity, x, weight, spread, inverse_degree)


@inner_kernel
def start_at_x(graph: Graph, admm: Admm) -> None:
    """Start from the point in `admm.x`, with zero multipliers."""
    for row in range(graph.check_rows[-1]):
        x = gather(admm.x, graph.slot_bit, row)
        pinned = gather(admm.weight, graph.slot_bit, row) > 0.5 * FIXED_WEIGHT
        store(admm.v, row, where(pinned, -FAR, x))
        store(admm.reflection, row, where(pinned, FAR, x))
    for block in range(len(graph.check_rows) - 1):
        store(admm.level, block, 0.5)


@inner_kernel
def newton_step(level: Any, below: Any, count: Any, least: Any, nearest: Any) -> Any:
    """Improve the root t of (t - nearest) + sum of max(t - |v|, 0) over the other edges = 1.

    `below` and `count` sum the |v| under `level`, and include `least` if it is one of them.
    """
    counted = least < level
    return maximum((1.0 + nearest + below - where(counted, least, 0.0)) / where(counted, count, count + 1.0), 0.5)


@inner_kernel
def iterate(graph: Graph, admm: Admm, iterations: int) -> None:
    """Run ADMM. A projection is two Newton steps from the check's last water level, without a branch or a sort."""
    v = admm.v
    reflection = admm.reflection
    x = admm.x
    for _ in range(iterations):
        for block in range(len(graph.bit_rows) - 1):
            pull = 0.0 - load(admm.weight, block)
            for row in range(graph.bit_rows[block], graph.bit_rows[block + 1]):
                pull += gather(reflection, graph.bit_slots, row)
            store(x, block, minimum(maximum(pull * load(admm.inverse_degree, block), -0.5), 0.5))

        for block in range(len(graph.check_rows) - 1):
            first = graph.check_rows[block]
            last = graph.check_rows[block + 1]
            level = load(admm.level, block)
            satisfied = load(admm.parity, block) < 0.5
            least = splat(FAR)
            below = splat(0.0)
            count = splat(0.0)
            for row in range(first, last):
                z = 0.5 * (load(v, row) + load(reflection, row))
                moved = load(v, row) + ADMM.over_relaxation * (gather(x, graph.slot_bit, row) - z)
                store(v, row, moved)
                size = abs(moved)
                satisfied ^= moved > 0.0
                least = minimum(least, size)
                below = where(size < level, below + size, below)
                count = where(size < level, count + 1.0, count)
            # Only the facet that cuts off the nearest vertex of the wrong parity can be violated. If rounding
            # satisfies the check, that vertex lies across the least decided edge.
            nearest = where(satisfied, 0.0 - least, least)
            level = newton_step(level, below, count, least, nearest)
            below = splat(0.0)
            count = splat(0.0)
            for row in range(first, last):
                size = abs(load(v, row))
                below = where(size < level, below + size, below)
                count = where(size < level, count + 1.0, count)
            level = newton_step(level, below, count, least, nearest)
            store(admm.level, block, level)
            shift = level - 0.5
            crossing = where(satisfied, least, -1.0)
            for row in range(first, last):
                point = load(v, row)
                z = where((point > 0.0) ^ (abs(point) > crossing), point + shift, point - shift)
                z = minimum(maximum(z, -0.5), 0.5)
                store(reflection, row, z + z - point)


@inner_kernel
def cheapest_local_costs(tau: FloatArray, first: int, last: int, parity: Any) -> Any:
    """Return the cost of the cheapest local codeword for each of the 16 checks in rows first..last-1."""
    total = splat(0.0)
    wrong = parity > 0.5
    least = splat(FAR)
    for row in range(first, last):
        multiplier = load(tau, row)
        wrong ^= multiplier < 0.0
        least = minimum(least, abs(multiplier))
        total += minimum(multiplier, 0.0)
    return total + where(wrong, least, 0.0)


@inner_kernel
def estimate(graph: Graph, admm: Admm) -> tuple[float, float]:
    """Fill `admm.tau`, and return float32 guesses at its bound and at the LP's value, both over the free bits.

    Each bit's reduced cost is spread over its edges. That never lowers the bound, and about halves its error.
    The second guess is the Lagrangian at the current x: its error is of second order, so it settles much sooner.
    """
    tau = admm.tau
    value = splat(0.0)
    bound = splat(0.0)
    for block in range(len(graph.check_rows) - 1):
        first = graph.check_rows[block]
        last = graph.check_rows[block + 1]
        for row in range(first, last):
            store(tau, row, 0.5 * (load(admm.reflection, row) - load(admm.v, row)))
        value += cheapest_local_costs(tau, first, last, load(admm.parity, block))
    for block in range(len(graph.bit_rows) - 1):
        reduced = load(admm.weight, block)
        for row in range(graph.bit_rows[block], graph.bit_rows[block + 1]):
            reduced -= gather(tau, graph.bit_slots, row)
        value += reduced * (load(admm.x, block) + 0.5)
        store(admm.spread, block, minimum(reduced * load(admm.inverse_degree, block), FAR))
    for block in range(len(graph.check_rows) - 1):
        first = graph.check_rows[block]
        last = graph.check_rows[block + 1]
        for row in range(first, last):
            store(tau, row, load(tau, row) + gather(admm.spread, graph.slot_bit, row))
        bound += cheapest_local_costs(tau, first, last, load(admm.parity, block))
    return lane_sum(bound), lane_sum(value)
