"""Local codewords: the subsets of a check's bits that satisfy it."""

import itertools
import math

import numpy as np

from ldpc_bpc.core.algebra.sparse import Sparse
from ldpc_bpc.core.arrays import BitArray, FloatArray
from ldpc_bpc.core.kernels.jit import kernel
from ldpc_bpc.exact.relaxation.lagrangian import FREE

Column = tuple[int, BitArray]
"""A local codeword as a master's column: a check, and a mark for each of its edges."""
NEGATIVE = -1e-7
"""A reduced cost below this counts. It is SCIP's own tolerance."""

_REACH = 10
_FLIPS = np.array([row for row in itertools.product((0, 1), repeat=_REACH) if sum(row) <= 3], np.uint8)


@kernel
def cheapest_local_codewords(
    checks: Sparse, parity: BitArray, tau: FloatArray, value: BitArray, chosen: BitArray, costs: FloatArray
) -> None:
    """Solve every check's pricing problem: the paper's Algorithms 1 and 2, without their sort.

    Take the free edges with negative `tau`; if the parity is then wrong, toggle the one with the least |tau|.
    `chosen` (edges,) gets the subsets and `costs` (m,) their sums, inf if `value` (n,) allows none.
    """
    for check in range(len(parity)):
        total = 0.0
        wrong = parity[check] != 0
        least = math.inf
        weakest = -1
        for edge in range(checks.start[check], checks.start[check + 1]):
            fixed = value[checks.members[edge]]
            chosen[edge] = tau[edge] < 0 if fixed == FREE else fixed
            total += tau[edge] * chosen[edge]
            wrong ^= chosen[edge] != 0
            if fixed == FREE and abs(tau[edge]) < least:
                least = abs(tau[edge])
                weakest = edge
        if wrong and weakest >= 0:
            chosen[weakest] ^= 1
        costs[check] = total + least if wrong else total


def with_neighbours(cheapest: BitArray, tau: FloatArray, free: BitArray, count: int) -> BitArray:
    """Return up to `count` subsets of one check's bits, as rows: the cheapest, and then some that differ in two bits.

    One of the two is the free bit with the least |tau|, and the other is each of the next in turn.
    """
    weakest = np.flatnonzero(free)[np.argsort(np.abs(tau[free]), kind="stable")[:count]]
    subsets = np.tile(cheapest, (max(1, len(weakest)), 1))
    subsets[1:, weakest[:1]] ^= 1
    subsets[np.arange(1, len(weakest)), weakest[1:]] ^= 1
    return subsets


def cheap_local_codewords(costs: FloatArray, parity: int, count: int) -> BitArray:
    """Return up to `count` cheap subsets of one check's bits, as rows: those within three flips of the cheapest."""
    weakest = np.argsort(np.abs(costs), kind="stable")[:_REACH]
    base = (costs < 0).astype(np.uint8)
    fits = ~_FLIPS[:, len(weakest) :].any(axis=1) & ((_FLIPS.sum(axis=1) + base.sum()) % 2 == parity)
    flips = _FLIPS[fits, : len(weakest)]
    flips = flips[np.argsort((flips * np.abs(costs[weakest])).sum(axis=1), kind="stable")[:count]]
    subsets = np.tile(base, (len(flips), 1))
    subsets[:, weakest] ^= flips
    return subsets
