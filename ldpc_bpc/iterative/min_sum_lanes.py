"""The first iterations of `min_sum`, on a frame in each lane. Both give the same word, to the last bit."""

from dataclasses import dataclass
from typing import NamedTuple

from ldpc_bpc.core.algebra.sparse import Sparse, checks_of, span
from ldpc_bpc.core.arrays import BitArray, FloatArray
from ldpc_bpc.core.codes.code import Code
from ldpc_bpc.core.kernels.jit import entry_kernel, inner_kernel
from ldpc_bpc.core.kernels.lanes import aligned
from ldpc_bpc.core.kernels.reference import dereference, pin
from ldpc_bpc.core.kernels.simd import LANES, load, maximum, minimum, splat, store, where
from ldpc_bpc.core.problem.block import Block, BlockResults
from ldpc_bpc.iterative.frame_lanes import Scratch, collect_words, new_scratch, read_frame
from ldpc_bpc.iterative.min_sum import KNOWN, SURE, Correction


@dataclass(frozen=True)
class MinSumLaneParameters:
    fewest_frames: int = 2  # one is quicker alone
    iterations: int = 24  # a frame that has not converged by then is decoded on its own


MIN_SUM_LANES = MinSumLaneParameters()


class _State(NamedTuple):
    """An array has a row of LANES frames for each bit, check or edge."""

    checks: Sparse
    scratch: Scratch
    posterior: FloatArray  # per bit: log P(error) / P(no error), which is minus that of `min_sum`
    message: FloatArray  # per edge: from the check to the bit
    parity: FloatArray  # per check
    violated: FloatArray  # (LANES,) checks that the posterior breaks


@inner_kernel
def _sweep(state: _State, rule: Correction) -> None:
    checks, _, posterior, message, parity, _ = state
    for check in range(len(checks.start) - 1):
        first, end = span(checks, check)
        least = second = splat(SURE)
        odd = load(parity, check) > 0.5
        for edge in range(first, end):
            incoming = load(posterior, checks.members[edge]) - load(message, edge)
            store(message, edge, incoming)
            odd ^= incoming > 0.0
            second = minimum(second, maximum(least, abs(incoming)))
            least = minimum(least, abs(incoming))
        to_the_least = maximum(second * rule.scale - rule.offset, 0.0)
        to_the_others = maximum(least * rule.scale - rule.offset, 0.0)
        for edge in range(first, end):
            incoming = load(message, edge)
            size = where(abs(incoming) > least, to_the_others, to_the_least)
            outgoing = where(odd ^ (incoming > 0.0), size, 0.0 - size)
            store(message, edge, outgoing)
            store(posterior, checks.members[edge], incoming + outgoing)


@inner_kernel
def _count_violated(state: _State) -> None:
    checks, _, posterior, _, parity, violated = state
    count = splat(0.0)
    for check in range(len(checks.start) - 1):
        odd = load(parity, check) > 0.5
        for edge in range(*span(checks, check)):
            odd ^= load(posterior, checks.members[edge]) > 0.0
        count += where(odd, 1.0, 0.0)
    store(violated, 0, count)


@inner_kernel
def _start(state: _State, frames: range, llrs: FloatArray, given: BitArray, soft: bool, results: BlockResults) -> None:
    scratch = state.scratch
    for lane, frame in enumerate(frames):
        scratch.busy[lane] = read_frame(state.checks, llrs[frame], given[frame], soft, results.words[frame], scratch)
        for bit in range(len(scratch.llr)):
            state.posterior[bit * LANES + lane] = -min(scratch.llr[bit], KNOWN)
        for check in range(len(scratch.syndrome)):
            state.parity[check * LANES + lane] = scratch.syndrome[check]
    for edge in range(len(state.checks.members)):
        store(state.message, edge, 0.0)


@entry_kernel
def _decode_easy(
    pinned: _State,
    rule: Correction,
    iterations: int,
    llrs: FloatArray,
    given: BitArray,
    soft: bool,
    results: BlockResults,
) -> None:
    state = dereference(pinned)
    for first in range(0, len(llrs), LANES):
        frames = range(first, min(first + LANES, len(llrs)))
        _start(state, frames, llrs, given, soft, results)
        for _ in range(iterations):
            _sweep(state, rule)
            _count_violated(state)
            if not collect_words(state.scratch, state.violated, state.posterior, 0.0, frames, llrs, results):
                break


class MinSumLanes:
    def __init__(self, code: Code, rule: Correction, iterations: int) -> None:
        state = _State(
            checks=checks_of(code).unsigned(),
            scratch=new_scratch(code),
            posterior=aligned(LANES * code.n),
            message=aligned(LANES * code.ones),
            parity=aligned(LANES * code.m),
            violated=aligned(LANES),
        )
        self._state = pin(state)
        self._rule = rule
        self._iterations = min(iterations, MIN_SUM_LANES.iterations)

    def decode_easy(self, block: Block, results: BlockResults) -> None:
        """Fill in the frames that converge in time."""
        if len(block) >= MIN_SUM_LANES.fewest_frames:
            _decode_easy(self._state, self._rule, self._iterations, block.llrs, block.syndromes, block.soft, results)
