"""Frames side by side, and their results, as the compiled paths take them and fill them in."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ldpc_bpc.core.algebra.sparse import Sparse, checks_of
from ldpc_bpc.core.arrays import BitArray, FloatArray
from ldpc_bpc.core.codes.code import Code
from ldpc_bpc.core.errors import InputError
from ldpc_bpc.core.kernels.jit import inner_kernel, kernel
from ldpc_bpc.core.kernels.simd import INTEGER_LANES
from ldpc_bpc.core.problem.problem import MAX_LLR, Problem

_BLOCK_BITS = 2**16  # so that a block's LLRs stay in the second-level cache
_BLOCK_EDGES = 2**23  # so that a compiled path is through a block of a dense code in some hundredths of a second


def block_size(code: Code) -> int:
    """Return how many frames to take at a time: whole vectors of them, unless the code is large."""
    frames = max(1, min(_BLOCK_BITS // max(code.n, code.transmitted), _BLOCK_EDGES // (code.ones + code.m + 1)))
    if 4 * frames < INTEGER_LANES:
        return frames
    return INTEGER_LANES * math.ceil(frames / INTEGER_LANES)


@inner_kernel
def is_valid(llr: float) -> bool:
    return (abs(llr) <= MAX_LLR) | (abs(llr) == math.inf)


@kernel
def split_llrs(
    checks: Sparse, llr: FloatArray, given: BitArray, hard: BitArray, cost: FloatArray, syndrome: BitArray
) -> int:
    """Fill a frame's arrays, from its LLRs and a given syndrome. Return the position of an invalid LLR, or -1."""
    first_invalid = len(llr)
    any_ones = False
    for bit in range(len(llr)):  # with no way out, so that it is done in vectors
        hard[bit] = llr[bit] < 0
        any_ones |= llr[bit] < 0
        cost[bit] = abs(llr[bit])
        first_invalid = min(first_invalid, len(llr) if is_valid(llr[bit]) else bit)
    if first_invalid < len(llr):
        return first_invalid
    for check in range(len(syndrome)):
        parity = given[check]
        if any_ones:
            for edge in range(checks.start[check], checks.start[check + 1]):
                parity ^= hard[checks.members[edge]]
        syndrome[check] = parity
    return -1


OPEN = 255
"""The status of a frame that has yet to be searched."""


class BlockResults(NamedTuple):
    status: BitArray  # (frames,) OPTIMAL, FEASIBLE, FAILED or OPEN
    words: BitArray  # (frames, n)
    objectives: FloatArray  # (frames,)


@dataclass(slots=True)
class Block:
    """Frames side by side. Their LLRs are checked by `check`, when one is taken out, or by a kernel that reads them."""

    code: Code
    llrs: FloatArray  # (frames, n)
    syndromes: BitArray  # (frames, m): zero unless they were given
    soft: bool
    are_syndromes: bool
    results: BlockResults = field(init=False)
    seconds: float = 0.0  # that each frame has had so far

    def __post_init__(self) -> None:
        frames = len(self.llrs)
        words = np.empty(self.llrs.shape, np.uint8)
        self.results = BlockResults(np.full(frames, OPEN, np.uint8), words, np.empty(frames))

    def __len__(self) -> int:
        return len(self.llrs)

    def check(self) -> None:
        if not (self.llrs.max(initial=0) <= MAX_LLR and self.llrs.min(initial=0) >= -MAX_LLR):  # seldom, but for inf
            is_invalid = ~(np.abs(self.llrs) <= MAX_LLR) & ~np.isinf(self.llrs)
            for index in np.flatnonzero(is_invalid.any(axis=1)).tolist():
                self.problem(index)

    def problem(self, index: int) -> Problem:
        code = self.code
        llr = self.llrs[index]
        hard = np.empty(code.n, np.uint8)
        cost = np.empty(code.n)
        syndrome = np.empty(code.m, np.uint8)
        if (at := split_llrs(checks_of(code), llr, self.syndromes[index], hard, cost, syndrome)) >= 0:
            fault = "NaN" if math.isnan(llr[at]) else f"past {MAX_LLR:g} (a known bit is inf or -inf)"
            raise InputError(f"the LLR at position {at + 1} is {fault}")
        return Problem(code, hard, cost, syndrome, self.soft, is_syndrome=self.are_syndromes)
