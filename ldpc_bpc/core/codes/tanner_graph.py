"""The Tanner graph, laid out so that 16 checks, or 16 bits, are worked on at once."""

from typing import NamedTuple

import numpy as np

from ldpc_bpc.core.algebra.sparse import Sparse, bits_of, checks_of
from ldpc_bpc.core.arrays import BitArray, FloatArray, IntArray
from ldpc_bpc.core.budget import SLICE_WORK
from ldpc_bpc.core.codes.code import Code
from ldpc_bpc.core.kernels.lanes import aligned
from ldpc_bpc.core.kernels.simd import LANES


class Graph(NamedTuple):
    """Checks are sorted by degree into blocks of 16. Row r of a block holds each check's r-th edge, in a slot.

    Bits go into blocks of 16 in their own order. A short check is padded with edges to the spare bit n, which is
    fixed at 0. A short bit is padded with the spare slot, the last one, which holds a neutral message.
    """

    checks: Sparse
    bits: Sparse
    check_rows: IntArray  # (check blocks + 1,) first row of each block
    slot_bit: IntArray  # (slots,) the bit at each slot
    bit_rows: IntArray  # (bit blocks + 1,) first row of each block in `bit_slots`
    bit_slots: IntArray  # the slots of each bit's edges, laid out in rows like the slots themselves
    check_place: IntArray  # (m,) each check's place in arrays that have a lane for every check
    edge_slot: IntArray  # (edges,)
    last_edge: BitArray  # (edges,) whether it is its bit's last


def _rows_of_blocks(degrees: IntArray, blocks: int) -> IntArray:
    padded = np.zeros(blocks * LANES, np.int64)
    padded[: len(degrees)] = degrees
    return np.concatenate([[0], np.cumsum(padded.reshape(blocks, LANES).max(axis=1))]).astype(np.int32)


def _places(ones: Sparse, lane: IntArray, block_rows: IntArray) -> IntArray:
    owners = ones.owners()
    depth = np.arange(len(owners)) - ones.start[owners]
    return ((block_rows[lane[owners] // LANES] + depth) * LANES + lane[owners] % LANES).astype(np.int32)


def build_graph(code: Code) -> Graph:
    checks = checks_of(code)
    bits = bits_of(code)
    order = np.argsort(-checks.degrees(), kind="stable")
    check_place = np.argsort(order).astype(np.int32)
    check_rows = _rows_of_blocks(checks.degrees()[order], -(-code.m // LANES))
    edge_slot = _places(checks, check_place, check_rows)
    slot_bit = np.full((check_rows[-1] + 1) * LANES, code.n, np.int32)
    slot_bit[edge_slot] = checks.members

    bit_rows = _rows_of_blocks(bits.degrees(), code.n // LANES + 1)
    bit_slots = np.full(bit_rows[-1] * LANES, len(slot_bit) - 1, np.int32)
    by_bit = np.argsort(checks.members, kind="stable")
    last_edge = np.zeros(len(edge_slot), np.uint8)
    bit_slots[_places(bits, np.arange(code.n), bit_rows)] = edge_slot[by_bit]
    last_edge[by_bit[bits.start[1:][bits.degrees() > 0] - 1]] = 1
    return Graph(checks, bits, check_rows, slot_bit, bit_rows, bit_slots, check_place, edge_slot, last_edge)


def per_slot(graph: Graph) -> FloatArray:
    return aligned(len(graph.slot_bit))


def per_check(graph: Graph) -> FloatArray:
    return aligned((len(graph.check_rows) - 1) * LANES)


def per_bit(graph: Graph) -> FloatArray:
    return aligned((len(graph.bit_rows) - 1) * LANES)


def rounds_per_slice(graph: Graph) -> int:
    """Return how many passes over the edges fit between two looks at the clock."""
    return max(1, SLICE_WORK // len(graph.slot_bit))
