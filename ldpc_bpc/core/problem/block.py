"""Frames side by side, and their results, as the compiled paths take them and fill them in."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ldpc_bpc.core.algebra.sparse import Sparse, checks_of, has_ones
from ldpc_bpc.core.arrays import BitArray, FloatArray, IntArray
from ldpc_bpc.core.codes.code import Code
from ldpc_bpc.core.errors import InputError
from ldpc_bpc.core.kernels.jit import inner_kernel, kernel
from ldpc_bpc.core.kernels.simd import INTEGER_LANES
from ldpc_bpc.core.problem.problem import MAX_LLR, Problem

_BLOCK_BITS = 2**19  # enough frames that few lanes are idle at a block's end
_SYNDROME_BLOCK_BITS = 2**16  # so that a row of priors for each stays in the second-level cache
_BLOCK_FRAMES = 1024
_BLOCK_EDGES = 2**23  # so that a compiled path is through a block of a dense code in some hundredths of a second


def block_size(code: Code, are_syndromes: bool = False) -> int:
    """Return how many frames to take at a time: whole vectors of them, unless the code is large."""
    by_bits = (_SYNDROME_BLOCK_BITS if are_syndromes else _BLOCK_BITS) // max(code.n, code.transmitted)
    frames = max(1, min(_BLOCK_FRAMES, by_bits, _BLOCK_EDGES // (code.ones + code.m + 1)))
    if 4 * frames < INTEGER_LANES:
        return frames
    return INTEGER_LANES * math.ceil(frames / INTEGER_LANES)


@inner_kernel
def is_valid(llr: float) -> bool:
    return (abs(llr) <= MAX_LLR) | (abs(llr) == math.inf)


@kernel
def split_llrs(
    checks: Sparse, llr: FloatArray, given: BitArray, hard: BitArray, cost: FloatArray, syndrome: BitArray
) -> bool:
    """Fill a frame's arrays, from its LLRs and a given syndrome. Return whether every LLR is valid."""
    valid = True
    for bit in range(len(llr)):  # with no way out, and one type of store, so that it is done in vectors
        cost[bit] = abs(llr[bit])
        valid &= is_valid(llr[bit])
    for bit in range(len(llr)):
        hard[bit] = llr[bit] < 0
    any_ones = has_ones(hard)
    for check in range(len(syndrome)):
        parity = given[check]
        if any_ones:
            for edge in range(checks.start[check], checks.start[check + 1]):
                parity ^= hard[checks.members[edge]]
        syndrome[check] = parity
    return valid


OPEN = 255
"""The status of a frame that has yet to be searched."""


class BlockResults(NamedTuple):
    status: BitArray  # (frames,) OPTIMAL, FEASIBLE, FAILED or OPEN
    words: BitArray  # (frames, n)
    objectives: FloatArray  # (frames,)
    nodes: IntArray  # (frames,)
    seconds: FloatArray  # (frames,) what each has had so far. `decode_easy` may put in any measure of their shares


class Block:
    """Frames side by side. Their LLRs are checked by `check`, when one is taken out, or by a kernel that reads them.

    `llrs` is (frames, n), or one row of priors for all the syndromes. `syndromes` (frames, m) are zero unless given.
    """

    def __init__(self, code: Code, llrs: FloatArray, syndromes: BitArray, soft: bool, are_syndromes: bool) -> None:
        self.code = code
        self._llrs = llrs
        self.syndromes = syndromes
        self.soft = soft
        self.are_syndromes = are_syndromes
        frames = len(self)
        status, words = np.full(frames, OPEN, np.uint8), np.empty((frames, code.n), np.uint8)
        self.results = BlockResults(status, words, np.empty(frames), np.zeros(frames, np.int64), np.ones(frames))
        self._shared: tuple[BitArray, FloatArray, BitArray] | None = None  # what a single row splits into

    def __len__(self) -> int:
        return len(self.syndromes)

    @cached_property
    def llrs(self) -> FloatArray:
        """With a row for each frame."""
        return self._llrs if len(self._llrs) == len(self) else np.repeat(self._llrs, len(self), axis=0)

    def check(self) -> None:
        llrs = self._llrs
        if llrs.max(initial=0) <= MAX_LLR and llrs.min(initial=0) >= -MAX_LLR:  # as is usual, but for inf
            return
        for row, at in np.argwhere(~(np.abs(llrs) <= MAX_LLR) & ~np.isinf(llrs))[:1]:
            fault = "NaN" if math.isnan(llrs[row, at]) else f"past {MAX_LLR:g} (a known bit is inf or -inf)"
            raise InputError(f"the LLR at position {at + 1} is {fault}")

    def _split(self, llr: FloatArray, last_cost: FloatArray | None) -> tuple[BitArray, FloatArray, BitArray]:
        """Return the hard decision, the costs, and the checks that the former violates."""
        hard, violated = np.zeros(len(llr), np.uint8), np.zeros(self.code.m, np.uint8)
        if self.are_syndromes and last_cost is not None and (llr == last_cost).all():
            return hard, last_cost, violated
        cost = np.empty(len(llr))
        if not split_llrs(checks_of(self.code), llr, violated, hard, cost, violated):
            self.check()
        return hard, cost, violated

    def problem(self, index: int, last_cost: FloatArray | None = None) -> Problem:
        """Priors that come again give the very same array of costs, which a search then need not round again."""
        if len(self._llrs) == 1:
            hard, cost, violated = self._shared = self._shared or self._split(self._llrs[0], last_cost)
        else:
            hard, cost, violated = self._split(self._llrs[index], None)
        syndrome = violated ^ self.syndromes[index]
        return Problem(self.code, hard, cost, syndrome, self.soft, is_syndrome=self.are_syndromes)
