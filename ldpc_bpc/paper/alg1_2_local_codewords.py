"""Algorithms 1 and 2: the cheapest of a check's local codewords, which are the subsets of its bits that satisfy it."""

import math

from ldpc_bpc.core.algebra.sparse import Sparse
from ldpc_bpc.core.arrays import BitArray, FloatArray
from ldpc_bpc.core.kernels.jit import kernel
from ldpc_bpc.exact.relaxation.lagrangian import FREE

Column = tuple[int, BitArray]
"""A local codeword as a master's column: a check, and a mark for each of its edges."""
NEGATIVE = -1e-7
"""A reduced cost below this counts. It is SCIP's own tolerance."""


@kernel
def cheapest_local_codewords(
    checks: Sparse, parity: BitArray, tau: FloatArray, value: BitArray, chosen: BitArray, costs: FloatArray
) -> None:
    """Solve every check's pricing problem, without the paper's sort.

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
