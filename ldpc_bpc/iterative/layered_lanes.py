"""The easy frames of `near-ml`: layered sum-product on a frame in each lane, and two tests of each word.

Sum-product can converge to a neighbour of the nearest word, and its posteriors then grow as they do at any codeword.
So one test starts again, from weak messages for the word: on the bits in which a rival of about the same cost differs,
the posteriors grow slowly. The other is for far rivals. It weighs the word's likelihood against that of all the
solutions which a random code would have. A frame that fails either stays open, for a second look.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ldpc_bpc.core.algebra.sparse import bits_of
from ldpc_bpc.core.arrays import BitArray, FloatArray, IntArray
from ldpc_bpc.core.codes.code import Code
from ldpc_bpc.core.kernels.jit import KernelConstants, entry_kernel, inner_kernel, int64
from ldpc_bpc.core.kernels.lanes import LARGEST, WIDTH, rows
from ldpc_bpc.core.kernels.reference import dereference, pin
from ldpc_bpc.core.kernels.simd import minimum, splat, store
from ldpc_bpc.core.problem.block import OPEN, Block, BlockResults
from ldpc_bpc.core.problem.status import FEASIBLE
from ldpc_bpc.iterative.frame_lanes import record_word
from ldpc_bpc.iterative.lane_words import LaneWords, find_words, new_lane_words, receive, scale_of_bits
from ldpc_bpc.iterative.layered import (
    UNIT,
    support,
    sweep_from_word,
)


@dataclass(frozen=True)
class WordTestParameters(KernelConstants):
    finding_sweeps: int = 16  # a frame that has not converged by then is decoded on its own
    sweeps: int = 7  # of the test, times m / n: with few checks, the posteriors grow faster
    max_redundancy: float = 0.5  # a greater m / n counts as this
    support: float = 0.85  # a word passes if every posterior then favours it by this many times the mean |LLR|
    support_per_sweep: float = 0.15  # added to that for each sweep of finding it: a wrong word tends to come late
    max_support: int = 12  # an LLR that is enough, since the messages are limited
    # A check with a bit of degree 1, as 5G NR has many, only repeats that bit's LLR. A wrong word then looks firmer, so
    # these two are added, times the number of such bits over that of the checks.
    degree_one_llr_per_sweep: float = 3.5  # to the support that is needed
    degree_one_max_support: int = 10  # to the one that is enough
    degree_one_length: int = 300  # past this n both fall as 1 / sqrt(n): the weakest of more bits is weaker by chance
    odds_bits: int = 12  # it must also be 2**12 times as likely as all the solutions of a random code together


WORD_TEST = WordTestParameters()
_FIXED_POINT = 2**40  # a sum of integers runs in vectors
_LOG_PARTITION = (_FIXED_POINT * np.log1p(np.exp(-np.arange(8 * UNIT + 1) / UNIT))).astype(np.int64)  # by a bit's prior


class _SupportTest(NamedTuple):
    """The settings of the first test that depend on the code."""

    sweeps: int
    llr_per_sweep: float  # of finding the word
    max_support: float


def _support_test(code: Code) -> _SupportTest:
    degree_one = min(1.0, np.count_nonzero(bits_of(code).degrees() == 1) / max(1, code.m))
    degree_one *= min(1.0, math.sqrt(WORD_TEST.degree_one_length / code.n))
    return _SupportTest(
        sweeps=math.ceil(WORD_TEST.sweeps * min(code.m / code.n, WORD_TEST.max_redundancy)),
        llr_per_sweep=float(degree_one * WORD_TEST.degree_one_llr_per_sweep),
        max_support=float(WORD_TEST.max_support + degree_one * WORD_TEST.degree_one_max_support),
    )


class _State(NamedTuple):
    words: LaneWords
    tested: IntArray  # the bits with two checks or more: the posterior of another cannot grow
    weakest: IntArray  # (WIDTH,) the least support of a bit of the word


@inner_kernel
def _test_words(state: _State, sweeps: int) -> None:
    """Find each word's weakest support."""
    lanes = state.words.lanes
    sweep_from_word(lanes, sweeps)
    weakest = splat(np.int16(LARGEST))
    for bit in state.tested:
        weakest = minimum(weakest, support(lanes, bit))
    store(state.weakest, 0, weakest)


@inner_kernel
def _take_word(state: _State, test: _SupportTest, lane: int) -> bool:
    """Copy a lane's word to the scratch, and return whether it needs no second look."""
    received = state.words.received[lane]
    found = state.words.found[lane]
    error = state.words.scratch.error
    cost = total = log_partition = 0
    for bit in range(len(error)):
        prior = max(received[bit], ~received[bit])
        error[bit] = found[bit] < 0
        cost += prior if found[bit] < 0 else 0
        total += prior
    for bit in range(len(error)):
        log_partition += _LOG_PARTITION[np.uint64(min(max(received[bit], ~received[bit]), 8 * UNIT))]
    # The log of the likelihood of all the solutions of a random code, over that of no error.
    rivals = log_partition / _FIXED_POINT - len(state.words.scratch.syndrome) * math.log(2)
    log_odds = -cost / UNIT - rivals
    firm = total / len(error) * (WORD_TEST.support + WORD_TEST.support_per_sweep * state.words.sweeps[lane])
    firm += test.llr_per_sweep * UNIT * state.words.sweeps[lane]
    is_firm = state.weakest[lane] >= min(firm, test.max_support * UNIT)
    return is_firm and log_odds >= WORD_TEST.odds_bits * math.log(2)


@entry_kernel
def _decode_easy(
    pinned: _State, test: _SupportTest, llrs: FloatArray, given: BitArray, soft: bool, results: BlockResults
) -> None:
    state = dereference(pinned)
    scratch = state.words.scratch
    for first in range(0, len(llrs), WIDTH):
        frames = range(first, min(first + WIDTH, len(llrs)))
        store(state.words.searching, 0, 0)
        for lane, frame in enumerate(frames):
            scale = 1.0 if soft else scale_of_bits(state.words, llrs[frame], given[frame])
            scratch.busy[lane] = receive(state.words, lane, llrs[frame], given[frame], scale, results.words[frame])
        find_words(state.words, int64(WORD_TEST.finding_sweeps))
        _test_words(state, test.sweeps)
        for lane, frame in enumerate(frames):
            if scratch.busy[lane] and not state.words.searching[lane]:
                trusted = _take_word(state, test, lane)
                record_word(results, frame, llrs[frame], scratch.error)
                if results.status[frame] == FEASIBLE and not trusted:
                    results.status[frame] = OPEN


class LayeredLanes:
    def __init__(self, code: Code) -> None:
        self._test = _support_test(code)
        self._state = pin(_State(new_lane_words(code), np.flatnonzero(bits_of(code).degrees() >= 2), rows(1)))

    def decode_easy(self, block: Block) -> None:
        """Fill in the frames that converge in time, to a word that passes both tests."""
        _decode_easy(self._state, self._test, block.llrs, block.syndromes, block.soft, block.results)
