"""The Lagrangian bound, in exact integer arithmetic.

Split each free bit's cost among its edges in any way: these parts are the multipliers tau. No solution of H e = s
then costs less than the fixed bits plus, for each check, its cheapest local codeword under tau. The best split
gives the value of the LP.
"""

from ldpc_bpc.core.arrays import BitArray, IntArray
from ldpc_bpc.core.codes.tanner_graph import Graph
from ldpc_bpc.core.kernels.jit import inner_kernel

FREE = 2
"""The value of a bit that is fixed at neither 0 nor 1."""
INFINITE = 2**62


def multiplier_limit(edges: int, n: int) -> int:
    """Return the largest |tau| and cost with which no sum in the bound can overflow."""
    return 2**60 // (edges + n)


@inner_kernel
def lagrangian_bound(
    graph: Graph, syndrome: BitArray, cost: IntArray, value: BitArray, tau: IntArray, rest: IntArray
) -> int:
    """Return the bound over the words that agree with `value`, or INFINITE if a check has no local codeword.

    `cost`, `value` and the scratch array `rest` are (n,), and `tau` is (edges,). A bit's last edge ignores `tau`
    and takes the rest of its cost, so the split is exact whatever `tau` holds.
    """
    checks = graph.checks
    total = 0
    for bit in range(len(cost)):
        rest[bit] = cost[bit]
        total += cost[bit] * (value[bit] == 1)
    for check in range(len(syndrome)):
        wrong = syndrome[check] != 0
        least = INFINITE
        for edge in range(checks.start[check], checks.start[check + 1]):
            bit = checks.members[edge]
            free = value[bit] == FREE
            last = graph.last_edge[edge] != 0
            multiplier = (tau[edge] + last * (rest[bit] - tau[edge])) * free
            rest[bit] -= multiplier
            total += min(multiplier, 0)
            wrong ^= (multiplier < 0) | (value[bit] == 1)
            least = min(least, abs(multiplier) + INFINITE * (not free))
        if wrong & (least == INFINITE):
            return INFINITE
        total += least * wrong
    return total
