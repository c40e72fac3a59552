"""Snapshots: one lane's cuts and centre, as a flat array from which the ascent can start warm."""

import numpy as np

from ldpc_bpc.arrays import IntArray
from ldpc_bpc.compiled.jit import inner_kernel, int64
from ldpc_bpc.compiled.simd import store
from ldpc_bpc.relaxation.ascent import Ascent
from ldpc_bpc.relaxation.batch import LARGEST, WIDTH, NodeBatch
from ldpc_bpc.search.root import Root


def snapshot_size(batch: NodeBatch, ascent: Ascent) -> int:
    return (len(batch.strength) + len(batch.sets) + len(ascent.centre)) // WIDTH


@inner_kernel
def read_lane(rows: IntArray, lane: int, words: IntArray, start: int) -> int:
    """Copy one lane of the rows to `words`, from `start` on, and return where it ends."""
    for row in range(len(rows) // WIDTH):
        words[np.uint64(start + row)] = rows[np.uint64(row * WIDTH + lane)]
    return start + len(rows) // WIDTH


@inner_kernel
def save(batch: NodeBatch, ascent: Ascent, lane: int, snapshot: IntArray) -> None:
    start = int64(0)
    for rows in batch.strength, batch.sets, ascent.centre:
        start = read_lane(rows, lane, snapshot, start)


@inner_kernel
def restore(batch: NodeBatch, ascent: Ascent, lane: int, snapshot: IntArray) -> None:
    start = 0
    for rows in batch.strength, batch.sets, ascent.centre:
        for row in range(len(rows) // WIDTH):
            rows[np.uint64(row * WIDTH + lane)] = snapshot[np.uint64(start + row)]
        start += len(rows) // WIDTH


@inner_kernel
def restore_everywhere(batch: NodeBatch, ascent: Ascent, snapshot: IntArray) -> None:
    start = 0
    for rows in batch.strength, batch.sets, ascent.centre:
        for row in range(len(rows) // WIDTH):
            store(rows, row, snapshot[start + row])
        start += len(rows) // WIDTH


def snapshot_of_admm(root: Root, batch: NodeBatch, ascent: Ascent) -> IntArray:
    """Return ADMM's facets, with their multipliers, and its solution."""
    graph = root.graph
    admm = root.admm
    strength = (admm.level[graph.check_place] - 0.5) * (root.scalars["penalty"] / 2 ** int(batch.scalars["shift"]))
    sets = np.zeros(len(batch.sets) // WIDTH * 16, bool)
    sets[: len(graph.edge_slot)] = admm.tau[graph.edge_slot] < 0
    centre = -2 * int(ascent.scalars["half"]) * admm.x[: len(batch.cost)]
    parts = np.fmin(strength, LARGEST), np.packbits(sets, bitorder="little").view("<i2"), centre
    return np.concatenate(parts, dtype=np.int16, casting="unsafe")
