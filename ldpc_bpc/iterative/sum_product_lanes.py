"""The first iterations of `SumProduct`, on a frame in each lane. Both give the same word, to the last bit."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ldpc_bpc.core.algebra.sparse import Sparse, checks_of, span
from ldpc_bpc.core.arrays import BitArray, FloatArray
from ldpc_bpc.core.codes.code import Code
from ldpc_bpc.core.kernels.jit import entry_kernel, inner_kernel, kernel_loader
from ldpc_bpc.core.kernels.lanes import aligned
from ldpc_bpc.core.kernels.reference import dereference, pin
from ldpc_bpc.core.kernels.simd import LANES, load, splat, store, where
from ldpc_bpc.core.problem.block import Block, BlockResults, open_results
from ldpc_bpc.iterative.frame_lanes import (
    Scratch,
    collect_words,
    new_scratch,
    read_frame,
    sample_block,
)
from ldpc_bpc.iterative.sum_product import (
    BELOW_ONE,
    bias_of,
    message_of,
    prior_ratio,
    unless_known,
    with_message,
)


@dataclass(frozen=True)
class FloodingParameters:
    fewest_frames: int = 4  # fewer are quicker one by one
    iterations: int = 20  # a frame that has not converged by then is decoded on its own


FLOODING = FloodingParameters()


class _Flooding(NamedTuple):
    """As `sum_product.Beliefs`, with a row of LANES frames for each bit, check or edge."""

    checks: Sparse
    scratch: Scratch
    prior: FloatArray  # per bit
    posterior: FloatArray  # per bit
    following: FloatArray  # per bit: the next posterior
    message: FloatArray  # per edge
    bias: FloatArray  # per edge of one check
    parity: FloatArray  # per check
    violated: FloatArray  # (LANES,) checks that the posterior breaks


@inner_kernel
def _flood(state: _Flooding) -> None:
    """Count the checks that the posterior breaks, and compute the following one, exactly as `sum_product` does."""
    checks, _, prior, posterior, following, message, bias, parity, violated = state
    for bit in range(len(prior) // LANES):
        store(following, bit, load(prior, bit))
    broken = splat(0.0)
    for check in range(len(checks.start) - 1):
        first, last = span(checks, check)
        odd = load(parity, check) > 0.5
        before = where(odd, -1.0, 1.0)
        for edge in range(first, last):
            ratio = load(posterior, checks.members[edge])
            odd ^= ratio > 1.0
            incoming = bias_of(ratio, load(message, edge))
            store(bias, edge - first, incoming)
            store(message, edge, before)
            before *= incoming
        after = splat(BELOW_ONE)
        for edge in range(last - 1, first - 1, -1):
            outgoing = message_of(load(message, edge) * after)
            store(message, edge, outgoing)
            bit = checks.members[np.uint64(edge)]
            store(following, bit, with_message(load(following, bit), outgoing))
            after *= load(bias, edge - first)
        broken += where(odd, 1.0, 0.0)
    store(violated, 0, broken)


@inner_kernel
def _start(
    state: _Flooding, frames: range, llrs: FloatArray, given: BitArray, soft: bool, results: BlockResults
) -> None:
    scratch = state.scratch
    for lane, frame in enumerate(frames):
        scratch.busy[lane] = read_frame(state.checks, llrs[frame], given[frame], soft, results.words[frame], scratch)
        for bit in range(len(scratch.llr)):
            state.prior[bit * LANES + lane] = prior_ratio(scratch.llr[bit])
        for check in range(len(scratch.syndrome)):
            state.parity[check * LANES + lane] = scratch.syndrome[check]
    for bit in range(len(scratch.llr)):
        store(state.posterior, bit, load(state.prior, bit))
    for edge in range(len(state.checks.members)):
        store(state.message, edge, 1.0)


@entry_kernel
def _decode_easy(
    pinned: _Flooding, llrs: FloatArray, given: BitArray, soft: bool, iterations: int, results: BlockResults
) -> None:
    state = dereference(pinned)
    for first in range(0, len(llrs), LANES):
        frames = range(first, min(first + LANES, len(llrs)))
        _start(state, frames, llrs, given, soft, results)
        for _ in range(iterations):
            _flood(state)
            if not collect_words(state.scratch, state.violated, state.posterior, 1.0, frames, llrs, results):
                break
            for bit in range(llrs.shape[1]):
                store(state.posterior, bit, unless_known(load(state.prior, bit), load(state.following, bit)))


class FloodingLanes:
    def __init__(self, code: Code, iterations: int) -> None:
        checks = checks_of(code)
        state = _Flooding(
            checks=checks.unsigned(),
            scratch=new_scratch(code),
            prior=aligned(LANES * code.n),
            posterior=aligned(LANES * code.n),
            following=aligned(LANES * code.n),
            message=aligned(LANES * code.ones),
            bias=aligned(LANES * checks.degrees().max(initial=0)),
            parity=aligned(LANES * code.m),
            violated=aligned(LANES),
        )
        self._state = pin(state)
        self._iterations = min(iterations, FLOODING.iterations)

    def decode_easy(self, block: Block, results: BlockResults) -> None:
        """Fill in the frames that converge in time."""
        if len(block) >= FLOODING.fewest_frames:
            _decode_easy(self._state, block.llrs, block.syndromes, block.soft, self._iterations, results)


@kernel_loader
def load_flooding_kernels() -> None:
    block = sample_block()
    FloodingLanes(block.code, 1).decode_easy(block, open_results(block))
