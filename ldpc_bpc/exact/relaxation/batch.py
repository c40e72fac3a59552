"""32 nodes of the search tree side by side, and the exact bound that their odd-set cuts prove.

Take a set V of a check's bits that does not satisfy it. Every solution differs from V on that check, so

    sum of e over the bits outside V  -  sum of e over V  >=  1 - |V|.

Each check has one such cut, with a multiplier. Subtracting the cuts from the cost gives a bound,
whatever the sets and the multipliers are. The best choice gives the value of the LP.
"""

from typing import Any, NamedTuple

import numpy as np

from ldpc_bpc.core.algebra.sparse import Sparse, span
from ldpc_bpc.core.arrays import IntArray, Record, record
from ldpc_bpc.core.kernels.jit import inner_kernel
from ldpc_bpc.core.kernels.lanes import LARGEST, rows
from ldpc_bpc.core.kernels.simd import convert, load, maximum, minimum, splat, store, where

_SCALARS = np.dtype(
    [
        ("max_multiplier", "i8"),
        ("shares_costs", "i8"),  # whether the lanes hold one frame, with `cost`. If not, the weights are the costs
    ]
)


class NodeBatch(NamedTuple):
    """An array "per check" has a row for each check, with a lane for each node. A fixed bit counts as 0."""

    scalars: Record
    shift: IntArray  # (WIDTH,) a lane's multipliers are in units of 2**shift
    cost: IntArray  # (n,)
    weight: IntArray  # per bit: its cost in the lane's unit
    fixed: IntArray  # per bit: whether it is fixed
    odd: IntArray  # per check: -1 if its free bits must sum to 1, else 0
    multiplier: IntArray  # per check
    sets: IntArray  # per 16 edges: a one for each edge in its check's V
    taken: IntArray  # per bit: scratch
    bound: IntArray  # (WIDTH,) on the cost of the free bits


def new_batch(checks: Sparse, n: int) -> NodeBatch:
    m = len(checks.start) - 1
    sets = rows(-(-len(checks.members) // 16))
    return NodeBatch(
        scalars=record(_SCALARS),
        shift=rows(1, np.int64),
        cost=np.zeros(n, np.int64),
        weight=rows(n),
        fixed=rows(n),
        odd=rows(m),
        multiplier=rows(m),
        sets=sets,
        taken=rows(n, np.int32),
        bound=rows(1, np.int64),
    )


@inner_kernel
def in_set(sets: IntArray, edge: int) -> Any:
    return (load(sets, edge >> 4) & (1 << (edge & 15))) != 0


@inner_kernel
def cut_bounds(checks: Sparse, batch: NodeBatch) -> None:
    """Fill `batch.bound`, in integers that cannot overflow. A set that is no cut loses its multiplier."""
    taken = batch.taken
    total = splat(np.int64(0))
    for bit in range(len(batch.cost)):
        store(taken, bit, 0)
    for check in range(len(checks.start) - 1):
        first, last = span(checks, check)
        size = splat(np.int16(0))
        for edge in range(first, last):
            size = where(in_set(batch.sets, edge), size + 1, size)
        is_cut = (((size ^ load(batch.odd, check)) & 1) != 0) & (size < LARGEST)
        multiplier = where(is_cut, minimum(maximum(load(batch.multiplier, check), 0), batch.scalars.max_multiplier), 0)
        store(batch.multiplier, check, multiplier)
        wide = convert(multiplier, np.int32)
        total += convert(wide * convert(1 - size, np.int32), np.int64)
        for edge in range(first, last):
            bit = checks.members[edge]
            store(taken, bit, load(taken, bit) + where(in_set(batch.sets, edge), 0 - wide, wide))
    shift = load(batch.shift, 0)
    total = total << shift
    for bit in range(len(batch.cost)):
        cost = splat(batch.cost[bit]) if batch.scalars.shares_costs else convert(load(batch.weight, bit), np.int64)
        reduced = cost - (convert(load(taken, bit), np.int64) << shift)
        total = where(load(batch.fixed, bit) > 0, total, total + minimum(reduced, 0))
    store(batch.bound, 0, total)
