"""An exact proof in 16 bits that a word is optimal: complementary slackness.

Subtract odd-set cuts from the costs, as `batch.py` does. If the word meets each of those cuts with equality, and each
of its bits has the value that the remaining cost favours, then the cuts' bound is the word's own cost. Only the sign
of each remaining cost matters, so it is enough to know the true cost between two whole numbers.
"""

from typing import Any

import numpy as np

from ldpc_bpc.core.algebra.sparse import Sparse, span
from ldpc_bpc.core.kernels.jit import inner_kernel
from ldpc_bpc.core.kernels.simd import load, maximum, minimum, splat, store, where
from ldpc_bpc.exact.relaxation.ascent import MAX_WEIGHT, Ascent
from ldpc_bpc.exact.relaxation.batch import NodeBatch, in_set


@inner_kernel
def count_faults(checks: Sparse, batch: NodeBatch, ascent: Ascent) -> tuple[Any, Any]:
    """Round each lane's solution, and return how many checks it breaks and how many bits spoil its proof.

    With none of either it is optimal, for any costs that round down to `ascent.weight`, or exceed it where that is
    MAX_WEIGHT. `max_multiplier` times a bit's degree must fit 16 bits.
    """
    taken = ascent.spare
    broken = splat(np.int16(0))
    for bit in range(len(batch.cost)):
        store(taken, bit, 0)
    for check in range(len(checks.start) - 1):
        first, last = span(checks, check)
        odd = load(batch.odd, check) < 0
        distance = splat(np.int16(0))  # from the cut's set
        for edge in range(first, last):
            in_error = load(ascent.unclipped, checks.members[edge]) < 0
            odd ^= in_error
            distance = where(in_error ^ in_set(batch.sets, edge), distance + 1, distance)
        broken = where(odd, broken + 1, broken)
        # One bit from a solution of the check, the set breaks it: so it is a cut, and a tight one. Others are dropped.
        multiplier = where(
            distance != 1, 0, minimum(maximum(load(batch.multiplier, check), 0), batch.scalars.max_multiplier)
        )
        for edge in range(first, last):
            bit = checks.members[edge]
            store(taken, bit, load(taken, bit) + where(in_set(batch.sets, edge), 0 - multiplier, multiplier))
    spoiling = splat(np.int16(0))
    for bit in range(len(batch.cost)):
        weight = load(ascent.weight, bit)
        favours_error = load(taken, bit) > weight
        spoiling = where(favours_error ^ (load(ascent.unclipped, bit) < 0), spoiling + 1, spoiling)
        spoiling = where(favours_error & (weight > MAX_WEIGHT - 1), spoiling + 1, spoiling)
    return broken, spoiling
