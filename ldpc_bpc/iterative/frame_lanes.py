"""What the kernels share that pass messages on the frames of a block, one in each lane.

The lanes start together, and each gives up its word as soon as that satisfies H. Lanes do not affect each other, so a
frame's result does not depend on its block. A frame that needs many iterations stays open.
"""

import math
from typing import NamedTuple

import numpy as np

from ldpc_bpc.core.algebra.sparse import Sparse
from ldpc_bpc.core.arrays import BitArray, FloatArray
from ldpc_bpc.core.codes.code import Code
from ldpc_bpc.core.kernels.jit import inner_kernel
from ldpc_bpc.core.kernels.lanes import WIDTH
from ldpc_bpc.core.kernels.simd import LANES
from ldpc_bpc.core.problem.block import Block, BlockResults, split_llrs
from ldpc_bpc.core.problem.problem import weigh
from ldpc_bpc.core.problem.received import make_block, sample_problem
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


def sample_block() -> Block:
    """Return a vector of hard frames, on which kernels are loaded."""
    code = sample_problem().code
    return make_block(code, bits=np.zeros((WIDTH, code.n)), batch=True)


@inner_kernel
def read_frame(checks: Sparse, llr: FloatArray, given: BitArray, soft: bool, hard: BitArray, scratch: Scratch) -> bool:
    """Fill `hard`, and the scratch's LLRs and syndrome, from one frame. Return whether its LLRs are valid."""
    if split_llrs(checks, llr, given, hard, scratch.llr, scratch.syndrome) >= 0:
        return False
    if not soft:
        scale = llr_of_a_bit(scratch.syndrome, len(checks.members))
        for bit in range(len(llr)):
            scratch.llr[bit] *= scale
    return True


@inner_kernel
def record_word(results: BlockResults, frame: int, llr: FloatArray, error: BitArray) -> None:
    """Add a solution to the hard decision that `results` holds. The frame stays open if that changes a known bit."""
    word = results.words[frame]
    for bit in range(len(word)):
        word[bit] ^= error[bit]
    objective = results.objectives[frame] = weigh(llr, error)
    if objective < math.inf:
        results.status[frame] = FEASIBLE if objective else OPTIMAL


@inner_kernel
def collect_words(
    scratch: Scratch,
    violated: FloatArray,
    posterior: FloatArray,
    undecided: float,
    frames: range,
    llrs: FloatArray,
    results: BlockResults,
) -> int:
    """Take the word of each lane that has just converged, and return how many are still busy.

    `violated` (LANES,) counts each lane's broken checks. A bit is in error if its posterior is above `undecided`.
    """
    busy = 0
    for lane, frame in enumerate(frames):
        if scratch.busy[lane] and violated[lane] == 0:
            scratch.busy[lane] = False
            for bit in range(len(scratch.error)):
                scratch.error[bit] = posterior[bit * LANES + lane] > undecided
            record_word(results, frame, llrs[frame], scratch.error)
        busy += scratch.busy[lane]
    return busy
