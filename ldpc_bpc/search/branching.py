"""Which bit to branch on."""

import math
from typing import NamedTuple

import numpy as np

from ldpc_bpc.arrays import FloatArray
from ldpc_bpc.compiled.jit import inner_kernel
from ldpc_bpc.relaxation.admm import Admm
from ldpc_bpc.relaxation.bound import FREE
from ldpc_bpc.relaxation.lanes import Graph, per_check
from ldpc_bpc.search.node import Node

_DECIDED = 0.02  # a bit this near to 0 or 1 is no candidate
_PRIOR_WEIGHT = 4  # the starting pseudo-cost counts as this many observations


class PseudoCosts(NamedTuple):
    gain: FloatArray  # (2, n) the mean rise of the LP, in penalties, for a unit move of the bit to 0 or to 1
    seen: FloatArray  # (2, n)
    stiffness: FloatArray  # per check; scratch


def new_pseudo_costs(graph: Graph) -> PseudoCosts:
    n = len(graph.bits.start) - 1
    return PseudoCosts(np.zeros((2, n)), np.zeros((2, n)), per_check(graph))


@inner_kernel
def forget(pseudo: PseudoCosts) -> None:
    for bit in range(pseudo.gain.shape[1]):
        pseudo.gain[0, bit], pseudo.gain[1, bit] = 1.7, 2.7
        pseudo.seen[0, bit] = pseudo.seen[1, bit] = _PRIOR_WEIGHT


@inner_kernel
def observe(pseudo: PseudoCosts, bit: int, value: int, x: float, rise: float) -> None:
    """Learn that moving a bit from x to `value` raised the LP by `rise` penalties."""
    pseudo.seen[value, bit] += 1
    gain = max(rise, 0.0) / max(abs(value - x), 0.05)
    pseudo.gain[value, bit] += (gain - pseudo.gain[value, bit]) / pseudo.seen[value, bit]


@inner_kernel
def choose(graph: Graph, admm: Admm, node: Node, pseudo: PseudoCosts) -> tuple[int, float]:
    """Return the free bit to branch on, and how far the most fractional bit is from 0 or 1.

    The score is the product of the two expected gains, weighted by how hard the bit's checks press on the LP's
    solution: moving a bit costs most where its checks' facets have large duals. Some bit must be free.
    """
    for lane in range(len(admm.level)):
        pseudo.stiffness[lane] = math.sqrt(admm.level[lane] - 0.17)
    best, best_score, fraction = -1, -1.0, 0.0
    for bit in range(len(node.value)):
        if node.value[bit] != FREE:
            continue
        distance = 0.5 - abs(admm.x[bit])
        score = 0.0
        if distance > _DECIDED:
            pressure = 0.0
            for edge in range(graph.bits.start[bit], graph.bits.start[bit + 1]):
                pressure += pseudo.stiffness[graph.check_lane[graph.bits.members[edge]]]
            score = distance * (1 - distance) * pseudo.gain[0, bit] * pseudo.gain[1, bit] * pressure**3
            fraction = max(fraction, distance * (pressure > 0))
        elif graph.bits.start[bit + 1] > graph.bits.start[bit]:
            # An integral LP whose bound falls short by rounding: fix the bits in error, which carry its cost.
            score = 1e-20 * (0.6 + admm.x[bit])
        if best < 0 or score > best_score:
            best, best_score = bit, score
    return best, fraction
