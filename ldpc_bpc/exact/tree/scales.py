"""Each node's own scale, for frames whose costs differ widely in size.

Sixteen bits resolve 1/1000 of a typical cost and reach 16 times it, and the ascent moves a multiplier by a fraction of
it in a sweep. So each lane has a binary exponent, its shift, which follows the size of its node's multipliers.
"""

from dataclasses import dataclass

from ldpc_bpc.core.arrays import BitArray
from ldpc_bpc.core.kernels.jit import KernelConstants, inner_kernel
from ldpc_bpc.core.kernels.lanes import WIDTH
from ldpc_bpc.exact.relaxation.ascent import MAX_WEIGHT, Ascent
from ldpc_bpc.exact.relaxation.batch import NodeBatch
from ldpc_bpc.exact.relaxation.lagrangian import FREE
from ldpc_bpc.exact.relaxation.snapshots import WarmStarts
from ldpc_bpc.exact.tree.branching_score import BRANCHING


@dataclass(frozen=True)
class ScaleParameters(KernelConstants):
    """In halves of the proximal weight."""

    coarsen_above: int = 6  # a node's unit doubles when its largest multiplier passes this
    refine_below: float = 1.5  # and halves when it falls below this
    small_gap: int = 1  # a node on a coarse scale whose bound is short by less branches on a costly bit
    max_rescalings: int = 24  # a count, at one node: enough for costs ten million times apart


SCALES = ScaleParameters()


@inner_kernel
def set_shift(batch: NodeBatch, lane: int, shift: int) -> None:
    if batch.shift[lane] != shift:
        batch.shift[lane] = shift
        for bit in range(len(batch.cost)):
            batch.weight[bit * WIDTH + lane] = min(batch.cost[bit] >> shift, MAX_WEIGHT)


@inner_kernel
def follow_multipliers(batch: NodeBatch, ascent: Ascent, warm: WarmStarts, lane: int) -> bool:
    """Double or halve a lane's unit if its largest multiplier is far from a typical cost. Return if it was."""
    scalars = ascent.scalars
    if scalars.least_shift == scalars.most_shift:
        return False
    multipliers = warm.by_lane[lane, : len(batch.multiplier) // WIDTH]
    peak = 0
    for multiplier in multipliers:
        peak = max(peak, multiplier)
    shift = batch.shift[lane]
    coarser = peak > SCALES.coarsen_above * scalars.half and shift < scalars.most_shift
    finer = peak < SCALES.refine_below * scalars.half and shift > scalars.least_shift
    if coarser or finer:
        set_shift(batch, lane, shift + (1 if coarser else -1))
        for check in range(len(multipliers)):
            multipliers[check] = multipliers[check] >> 1 if coarser else multipliers[check] << 1
    return coarser or finer


@inner_kernel
def costliest_bit_in_use(batch: NodeBatch, ascent: Ascent, value: BitArray, lane: int) -> int:
    """Return the costliest free bit that is not at 0, if it is what keeps the lane's scale coarse, or else -1."""
    if batch.shift[lane] <= ascent.scalars.least_shift:
        return -1
    half = ascent.scalars.half
    costliest = -1
    most = half
    for bit in range(len(value)):
        place = bit * WIDTH + lane
        if value[bit] == FREE and ascent.unclipped[place] < BRANCHING.decided * half and batch.weight[place] > most:
            costliest = bit
            most = batch.weight[place]
    return costliest
