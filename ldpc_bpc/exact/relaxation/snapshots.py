"""Snapshots: one node's cuts and centre, as a flat array from which the ascent can start warm.

A snapshot holds each check's multiplier, then the sets, then the centre. The batch holds the same as rows, with a lane
for each node, so the one is a transposition of the other.
"""

from typing import NamedTuple

import numpy as np

from ldpc_bpc.core.algebra.sparse import Sparse
from ldpc_bpc.core.arrays import BitArray, IntArray
from ldpc_bpc.core.kernels.jit import inner_kernel
from ldpc_bpc.core.kernels.lanes import LARGEST, WIDTH, rows
from ldpc_bpc.core.kernels.simd import transpose_tile
from ldpc_bpc.exact.relaxation.ascent import Ascent, new_ascent
from ldpc_bpc.exact.relaxation.batch import NodeBatch, new_batch
from ldpc_bpc.exact.relaxation.root import Root


class WarmStarts(NamedTuple):
    by_row: IntArray  # the memory behind the batch's multipliers and sets, and the ascent's centre
    by_lane: IntArray  # (WIDTH, size) each lane's snapshot


def new_warm_batch(checks: Sparse, n: int) -> tuple[NodeBatch, Ascent, WarmStarts]:
    batch = new_batch(checks, n)
    ascent = new_ascent(checks, n)
    ends = np.cumsum([len(batch.multiplier), len(batch.sets), len(ascent.centre)])
    size = -(-ends[-1] // WIDTH**2) * WIDTH  # whole tiles
    warm = WarmStarts(rows(size), rows(size).reshape(WIDTH, size))
    multiplier, sets, centre, _ = np.split(warm.by_row, ends)
    return batch._replace(multiplier=multiplier, sets=sets), ascent._replace(centre=centre), warm


@inner_kernel
def to_lanes(warm: WarmStarts) -> None:
    """Take every lane's snapshot from the batch."""
    size = warm.by_lane.shape[1]
    for first in range(0, size, WIDTH):
        transpose_tile(warm.by_row, first * WIDTH, WIDTH, warm.by_lane, first, size)


@inner_kernel
def to_rows(warm: WarmStarts) -> None:
    """Put every lane's snapshot into the batch."""
    size = warm.by_lane.shape[1]
    for first in range(0, size, WIDTH):
        transpose_tile(warm.by_lane, first, size, warm.by_row, first * WIDTH, WIDTH)


@inner_kernel
def copy(source: IntArray, target: IntArray) -> None:
    """Fill `target` from the start of `source`."""
    for place in range(len(target)):
        target[place] = source[place]


@inner_kernel
def snapshot_of_word(error: BitArray, batch: NodeBatch, ascent: Ascent, snapshot: IntArray) -> None:
    """Fill a snapshot with no cuts, and this error pattern as its centre."""
    cuts = (len(batch.multiplier) + len(batch.sets)) // WIDTH
    for place in range(cuts):
        snapshot[place] = 0
    centre = snapshot[cuts:]
    half = ascent.scalars.half
    for bit in range(len(error)):
        centre[bit] = -half if error[bit] else half


def snapshot_of_admm(root: Root, batch: NodeBatch, ascent: Ascent, snapshot: IntArray) -> None:
    """Fill a snapshot with ADMM's facets, their multipliers, and its solution."""
    graph = root.graph
    admm = root.admm
    multiplier = (admm.level[graph.check_place] - 0.5) * (root.scalars["penalty"] / 2 ** int(batch.shift[0]))
    sets = np.zeros(len(batch.sets) // WIDTH * 16, bool)
    sets[: len(graph.edge_slot)] = admm.tau[graph.edge_slot] < 0
    centre = -2 * int(ascent.scalars["half"]) * admm.x[: len(batch.cost)]
    parts = np.fmin(multiplier, LARGEST), np.packbits(sets, bitorder="little").view("<i2"), centre
    np.concatenate(parts, out=snapshot[: sum(map(len, parts))], casting="unsafe")
