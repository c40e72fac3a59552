"""The driver that passes messages on the frames of a block, one in each lane.

The lanes start together, and each gives up its word as soon as that satisfies H. Lanes do not affect each other, so a
frame's result does not depend on its block. A frame that needs many iterations stays open.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ldpc_bpc.core.algebra.sparse import Sparse, checks_of
from ldpc_bpc.core.arrays import BitArray, FloatArray
from ldpc_bpc.core.codes.code import Code
from ldpc_bpc.core.kernels.jit import inner_kernel, template
from ldpc_bpc.core.kernels.lanes import WIDTH, aligned
from ldpc_bpc.core.kernels.reference import dereference, pin
from ldpc_bpc.core.kernels.simd import LANES, load, store
from ldpc_bpc.core.problem.block import BlockResults, split_llrs
from ldpc_bpc.core.problem.problem import weigh
from ldpc_bpc.core.problem.status import FEASIBLE, OPTIMAL
from ldpc_bpc.iterative.sum_product import llr_of_a_bit

MAX_LANE_EDGES = 2**18
"""The most ones of a code that gets lanes: 16 MB of messages. No built-in code up to n = 2304 has more."""


class Scratch(NamedTuple):
    llr: FloatArray  # (n,) of "no error"
    syndrome: BitArray  # (m,)
    error: BitArray  # (n,)
    busy: BitArray  # (WIDTH,) whether a lane still looks for its frame's word


def new_scratch(code: Code) -> Scratch:
    return Scratch(np.zeros(code.n), np.zeros(code.m, np.uint8), np.zeros(code.n, np.uint8), np.zeros(WIDTH, np.uint8))


@inner_kernel
def record_word(results: BlockResults, frame: int, llr: FloatArray, error: BitArray) -> None:
    """Add a solution to the hard decision that `results` holds. The frame stays open if that changes a known bit."""
    word = results.words[frame]
    for bit in range(len(word)):
        word[bit] ^= error[bit]
    objective = results.objectives[frame] = weigh(llr, error)
    if objective < math.inf:
        results.status[frame] = FEASIBLE if objective else OPTIMAL


class FrameLanes(NamedTuple):
    """An array "per bit" has a row of LANES frames for each bit."""

    checks: Sparse
    scratch: Scratch
    prior: FloatArray  # per bit
    posterior: FloatArray  # per bit
    following: FloatArray  # per bit: the next posterior, under a flooding schedule
    message: FloatArray  # per edge: from the check to the bit
    incoming: FloatArray  # per edge of one check
    parity: FloatArray  # per check
    violated: FloatArray  # (LANES,) checks that the posterior breaks


def new_frame_lanes(code: Code) -> FrameLanes:
    checks = checks_of(code)
    sizes = code.n, code.n, code.n, code.ones, checks.degrees().max(initial=0), code.m, 1
    return pin(FrameLanes(checks.unsigned(), new_scratch(code), *(aligned(LANES * size) for size in sizes)))


@inner_kernel
def _read_frame(lanes: FrameLanes, lane: int, llr: FloatArray, given: BitArray, soft: bool, hard: BitArray) -> None:
    """Fill `hard`, the scratch's LLRs and the lane's parities from one frame. Invalid LLRs leave the lane idle."""
    scratch = lanes.scratch
    scratch.busy[lane] = split_llrs(lanes.checks, llr, given, hard, scratch.llr, scratch.syndrome)
    if not soft:
        scale = llr_of_a_bit(scratch.syndrome, len(lanes.checks.members))
        for bit in range(len(llr)):
            scratch.llr[bit] *= scale
    for check in range(len(scratch.syndrome)):
        lanes.parity[check * LANES + lane] = scratch.syndrome[check]


@inner_kernel
def _collect_words(lanes: FrameLanes, neutral: float, frames: range, llrs: FloatArray, results: BlockResults) -> int:
    """Take the word of each lane that has just converged, and return how many are still busy."""
    scratch = lanes.scratch
    busy = 0
    for lane, frame in enumerate(frames):
        if scratch.busy[lane] and lanes.violated[lane] == 0:
            scratch.busy[lane] = False
            for bit in range(len(scratch.error)):
                scratch.error[bit] = lanes.posterior[bit * LANES + lane] > neutral
            record_word(results, frame, llrs[frame], scratch.error)
        busy += scratch.busy[lane]
    return busy


@template
def decode_in_lanes(
    prior_of: Callable[[float], float],
    iterate: Callable[[FrameLanes, Any], None],
    rule: Any,
    iterations: int,
    pinned: FrameLanes,
    llrs: FloatArray,
    given: BitArray,
    soft: bool,
    results: BlockResults,
) -> None:
    """Fill in the frames that converge in time.

    `prior_of` turns an LLR into the decoder's form, which is greater for a likelier error. `iterate` gets the `rule`,
    and leaves the posteriors and the count of the checks that they violate.
    """
    lanes = dereference(pinned)
    neutral = prior_of(0.0)
    for first in range(0, len(llrs), LANES):
        frames = range(first, min(first + LANES, len(llrs)))
        for lane, frame in enumerate(frames):
            _read_frame(lanes, lane, llrs[frame], given[frame], soft, results.words[frame])
            for bit in range(llrs.shape[1]):
                lanes.prior[bit * LANES + lane] = prior_of(lanes.scratch.llr[bit])
        for bit in range(llrs.shape[1]):
            store(lanes.posterior, bit, load(lanes.prior, bit))
            store(lanes.following, bit, load(lanes.prior, bit))
        for edge in range(len(lanes.checks.members)):
            store(lanes.message, edge, neutral)
        for _ in range(iterations):
            iterate(lanes, rule)
            if not _collect_words(lanes, neutral, frames, llrs, results):
                break
