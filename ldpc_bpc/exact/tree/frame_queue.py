"""The open frames of a block, one after another, each with sum-product's word. It finds 32 of those at a time."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ldpc_bpc.core.algebra.sparse import is_dense
from ldpc_bpc.core.arrays import BitArray, FloatArray, IntArray, Record, record
from ldpc_bpc.core.codes.code import Code
from ldpc_bpc.core.kernels.jit import inner_kernel, template
from ldpc_bpc.core.kernels.lanes import WIDTH
from ldpc_bpc.core.kernels.reference import dereference
from ldpc_bpc.core.kernels.simd import store
from ldpc_bpc.core.problem.block import OPEN, Block, BlockResults
from ldpc_bpc.exact.relaxation.weights import typical_cost
from ldpc_bpc.iterative.lane_words import LaneWords, find_words, new_lane_words, receive, scale_of_bits


@dataclass(frozen=True)
class QueueParameters:
    sweeps: int = 32  # of sum-product, at most
    dense_sweeps: int = 8  # on a dense H it seldom converges later
    least_llr: float = 0.8  # a frame's mean |LLR| is raised to this many times that in the code's waterfall,
    most_llr: float = 1.5  # or lowered to this many times,
    usual_llr: float = 6.0  # but not below this: a redundant H hides the code's rate


QUEUE = QueueParameters()
_SCALARS = np.dtype(
    [
        ("sweeps", "i8"),
        ("least_llr", "f8"),  # of a frame's mean size, as sum-product gets it
        ("most_llr", "f8"),
        ("read", "i8"),  # frames of the block
        ("queued", "i8"),  # lanes of `words`
        ("taken", "i8"),  # of those
    ]
)


class BlockArrays(NamedTuple):
    llrs: FloatArray
    syndromes: BitArray
    soft: bool
    results: BlockResults


class FrameQueue(NamedTuple):
    scalars: Record
    words: LaneWords
    place: IntArray  # (WIDTH,) that in the block of each lane's frame


def _llr_in_the_waterfall(code: Code) -> float:
    """Return about the mean |LLR| at which a code of this rate begins to work. It is a fit, for rates of 0.2 to 0.9."""
    redundancy = max(1, code.m - len(code.punctured)) / (code.n - len(code.punctured))
    return 0.6 - 4 * math.log(min(redundancy, 1))


def new_frame_queue(code: Code) -> FrameQueue:
    llr = _llr_in_the_waterfall(code)
    scalars = record(_SCALARS)
    scalars["sweeps"] = QUEUE.dense_sweeps if is_dense(code) else QUEUE.sweeps
    scalars["least_llr"] = QUEUE.least_llr * llr
    scalars["most_llr"] = max(QUEUE.most_llr * llr, QUEUE.usual_llr)
    return FrameQueue(scalars, new_lane_words(code), np.zeros(WIDTH, np.int64))


def start_block(queue: FrameQueue, block: Block) -> BlockArrays:
    queue.scalars["read"] = queue.scalars["queued"] = queue.scalars["taken"] = 0
    return BlockArrays(block.llrs, block.syndromes, block.soft, block.results)


@inner_kernel
def _scale_of_values(queue: FrameQueue, llr: FloatArray) -> float:
    """The optimum does not depend on the scale, but sum-product does. Return 1 for values that could be LLRs."""
    typical = max(typical_cost(llr)[0], 1e-300)
    return float(min(max(typical, queue.scalars.least_llr), queue.scalars.most_llr) / typical)


@template
def _refill(queue: FrameQueue, block: BlockArrays) -> None:
    """Each frame that is read gets its hard decision as its word. One with an invalid LLR is passed over."""
    scalars = queue.scalars
    words = dereference(queue.words)
    scalars.queued = scalars.taken = 0
    store(words.searching, 0, 0)
    while scalars.queued < WIDTH and scalars.read < len(block.llrs):
        place = queue.place[scalars.queued] = scalars.read
        scalars.read += 1
        if block.results.status[place] == OPEN:
            llr, syndrome = block.llrs[place], block.syndromes[place]
            scale = _scale_of_values(queue, llr) if block.soft else scale_of_bits(words, llr, syndrome)
            scalars.queued += receive(words, scalars.queued, llr, syndrome, scale, block.results.words[place])
    if scalars.queued:
        find_words(words, scalars.sweeps)


@template
def has_frame(queue: FrameQueue, block: BlockArrays) -> bool:
    if queue.scalars.taken == queue.scalars.queued:
        _refill(queue, block)
    return bool(queue.scalars.taken < queue.scalars.queued)


@inner_kernel
def take_frame(queue: FrameQueue, error: BitArray, syndrome: BitArray) -> tuple[int, np.bool_]:
    """Fill in the next frame's word, as an error pattern, and the syndrome that this should have.

    Return the frame's place in the block, and whether the word is a solution.
    """
    lane = queue.scalars.taken
    queue.scalars.taken += 1
    found = queue.words.found[lane]
    for bit in range(len(error)):
        error[bit] = found[bit] < 0
    odd = queue.words.lanes.odd
    for check in range(len(syndrome)):
        syndrome[check] = odd[np.uint64(check * WIDTH + lane)] & 1
    return queue.place[lane], queue.words.searching[lane] == 0
