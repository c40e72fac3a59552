"""The first words of 32 frames at once, by layered sum-product. Lanes do not affect each other."""

import math
from typing import NamedTuple

import numpy as np

from ldpc_bpc.core.algebra.sparse import span
from ldpc_bpc.core.arrays import BitArray, FloatArray, IntArray
from ldpc_bpc.core.codes.code import Code
from ldpc_bpc.core.kernels.jit import inner_kernel
from ldpc_bpc.core.kernels.lanes import WIDTH, rows
from ldpc_bpc.core.kernels.simd import load, store, transpose_tile, where
from ldpc_bpc.core.problem.block import is_valid, split_llrs
from ldpc_bpc.iterative.frame_lanes import Scratch, new_scratch
from ldpc_bpc.iterative.layered import Layered, as_prior, count_broken, new_layered, start_at_priors, sweep
from ldpc_bpc.iterative.sum_product import llr_of_a_bit


class LaneWords(NamedTuple):
    lanes: Layered
    scratch: Scratch
    received: IntArray  # (WIDTH, whole tiles) each frame's priors, complemented where the hard decision is 1
    found: IntArray  # (WIDTH, whole tiles) each frame's word: negative for a bit in error
    tiles: IntArray  # either of those two, with a row for each bit
    searching: IntArray  # (WIDTH,) not 0 while a lane has a frame and no word for it
    sweeps: IntArray  # (WIDTH,) that the word took


def new_lane_words(code: Code) -> LaneWords:
    size = WIDTH * math.ceil(code.n / WIDTH)
    received, found = (rows(size).reshape(WIDTH, size) for _ in range(2))
    return LaneWords(new_layered(code), new_scratch(code), received, found, rows(size), rows(1), rows(1))


@inner_kernel
def scale_of_bits(words: LaneWords, llr: FloatArray, given: BitArray) -> float:
    """Return what turns a frame of +1 and -1 into LLRs."""
    scratch = words.scratch
    split_llrs(words.lanes.checks, llr, given, scratch.error, scratch.llr, scratch.syndrome)
    return llr_of_a_bit(scratch.syndrome, len(words.lanes.checks.members))


@inner_kernel
def receive(words: LaneWords, lane: int, llr: FloatArray, given: BitArray, scale: float, hard: BitArray) -> bool:
    """Give a lane a frame, whose values times `scale` are LLRs, and fill `hard`. Return whether they are valid."""
    received = words.received[lane]
    valid = True
    for bit in range(len(llr)):
        valid &= is_valid(llr[bit])
        hard[bit] = llr[bit] < 0
    if not valid:
        return False
    for bit in range(len(llr)):
        prior = as_prior(scale * abs(llr[bit]))
        received[bit] = ~prior if llr[bit] < 0 else prior
    for check in range(len(given)):
        words.lanes.odd[np.uint64(check * WIDTH + lane)] = -np.int16(given[check])
    words.searching[lane] = 1
    return True


@inner_kernel
def _pose(words: LaneWords) -> None:
    """Turn the received frames into priors of "no error", and add the hard decisions' syndromes to the given ones."""
    checks, odd, prior, _, _, _ = words.lanes
    size = words.received.shape[1]
    for first in range(0, size, WIDTH):
        transpose_tile(words.received, first, size, words.tiles, first * WIDTH, WIDTH)
    for bit in range(len(prior) // WIDTH):
        signed = load(words.tiles, bit)
        store(prior, bit, signed ^ (signed >> 15))
    for check in range(len(checks.start) - 1):
        signs = load(odd, check)
        for edge in range(*span(checks, check)):
            signs ^= load(words.tiles, checks.members[edge])
        store(odd, check, signs >> 15)


@inner_kernel
def find_words(words: LaneWords, most_sweeps: int) -> None:
    """Sweep, and keep the first word of each lane that satisfies H, or else its last guess."""
    lanes = words.lanes
    n = len(words.scratch.llr)
    _pose(words)
    store(words.sweeps, 0, 0)
    start_at_priors(lanes, load(words.searching, 0) > 0)
    for _ in range(most_sweeps):
        sweep(lanes)
        searching = load(words.searching, 0) != 0
        for bit in range(n):
            store(lanes.word, bit, where(searching, load(lanes.posterior, bit), load(lanes.word, bit)))
        store(words.sweeps, 0, where(searching, load(words.sweeps, 0) + 1, load(words.sweeps, 0)))
        store(words.searching, 0, where(searching, count_broken(lanes), 0))
        if not words.searching.any():
            break
    for bit in range(n):
        store(words.tiles, bit, load(lanes.word, bit))
    size = words.found.shape[1]
    for first in range(0, size, WIDTH):
        transpose_tile(words.tiles, first * WIDTH, WIDTH, words.found, first, size)
