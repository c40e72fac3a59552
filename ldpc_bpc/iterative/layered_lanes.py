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

from ldpc_bpc.core.algebra.sparse import bits_of, span
from ldpc_bpc.core.arrays import BitArray, FloatArray, IntArray
from ldpc_bpc.core.codes.code import Code
from ldpc_bpc.core.kernels.jit import KernelConstants, entry_kernel, inner_kernel
from ldpc_bpc.core.kernels.lanes import LARGEST, WIDTH, rows
from ldpc_bpc.core.kernels.reference import dereference, pin
from ldpc_bpc.core.kernels.simd import load, minimum, splat, store, transpose_tile, where
from ldpc_bpc.core.problem.block import OPEN, Block, BlockResults, is_valid, split_llrs
from ldpc_bpc.core.problem.status import FEASIBLE
from ldpc_bpc.iterative.frame_lanes import Scratch, new_scratch, record_word
from ldpc_bpc.iterative.layered import (
    UNIT,
    Layered,
    as_prior,
    count_broken,
    new_layered,
    start_at_priors,
    support,
    sweep,
    sweep_from_word,
)
from ldpc_bpc.iterative.sum_product import llr_of_a_bit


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
    lanes: Layered
    scratch: Scratch
    received: IntArray  # (WIDTH, whole tiles) each frame's priors, complemented where the hard decision is 1
    found: IntArray  # (WIDTH, whole tiles) each frame's word: negative for a bit in error
    tiles: IntArray  # either of those two, with a row for each bit
    tested: IntArray  # the bits with two checks or more: the posterior of another cannot grow
    searching: IntArray  # (WIDTH,) not 0 until a lane has its word
    sweeps: IntArray  # (WIDTH,) that it took
    weakest: IntArray  # (WIDTH,) the least support of a bit of the word


@inner_kernel
def _receive(state: _State, lane: int, llr: FloatArray, given: BitArray, soft: bool, hard: BitArray) -> bool:
    """Give a lane a frame, and fill `hard`. Return whether the LLRs are valid."""
    scale = 1.0
    if not soft:
        split_llrs(state.lanes.checks, llr, given, hard, state.scratch.llr, state.scratch.syndrome)
        scale = llr_of_a_bit(state.scratch.syndrome, len(state.lanes.checks.members))
    received = state.received[lane]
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
        state.lanes.odd[np.uint64(check * WIDTH + lane)] = -np.int16(given[check])
    return True


@inner_kernel
def _pose(state: _State) -> None:
    """Turn the received frames into priors of "no error", and add the hard decisions' syndromes to the given ones."""
    checks, odd, prior, _, _, _ = state.lanes
    size = state.received.shape[1]
    for first in range(0, size, WIDTH):
        transpose_tile(state.received, first, size, state.tiles, first * WIDTH, WIDTH)
    for bit in range(len(prior) // WIDTH):
        signed = load(state.tiles, bit)
        store(prior, bit, signed ^ (signed >> 15))
    for check in range(len(checks.start) - 1):
        signs = load(odd, check)
        for edge in range(*span(checks, check)):
            signs ^= load(state.tiles, checks.members[edge])
        store(odd, check, signs >> 15)


@inner_kernel
def _find_words(state: _State) -> None:
    """Sweep, and keep the first word of each lane that satisfies H."""
    lanes = state.lanes
    start_at_priors(lanes, load(state.searching, 0) > 0)
    for _ in range(WORD_TEST.finding_sweeps):
        sweep(lanes)
        searching = load(state.searching, 0) != 0
        for bit in range(len(state.scratch.llr)):
            store(lanes.word, bit, where(searching, load(lanes.posterior, bit), load(lanes.word, bit)))
        store(state.sweeps, 0, where(searching, load(state.sweeps, 0) + 1, load(state.sweeps, 0)))
        store(state.searching, 0, where(searching, count_broken(lanes), 0))
        if not state.searching.any():
            break


@inner_kernel
def _test_words(state: _State, sweeps: int) -> None:
    """Find each word's weakest support, and copy the words to `found`."""
    lanes = state.lanes
    sweep_from_word(lanes, sweeps)
    weakest = splat(np.int16(LARGEST))
    for bit in state.tested:
        weakest = minimum(weakest, support(lanes, bit))
    store(state.weakest, 0, weakest)
    for bit in range(len(lanes.word) // WIDTH):
        store(state.tiles, bit, load(lanes.word, bit))
    size = state.found.shape[1]
    for first in range(0, size, WIDTH):
        transpose_tile(state.tiles, first * WIDTH, WIDTH, state.found, first, size)


@inner_kernel
def _take_word(state: _State, test: _SupportTest, lane: int) -> bool:
    """Copy a lane's word to the scratch, and return whether it needs no second look."""
    received = state.received[lane]
    found = state.found[lane]
    error = state.scratch.error
    cost = total = log_partition = 0
    for bit in range(len(error)):
        prior = max(received[bit], ~received[bit])
        error[bit] = found[bit] < 0
        cost += prior if found[bit] < 0 else 0
        total += prior
    for bit in range(len(error)):
        log_partition += _LOG_PARTITION[np.uint64(min(max(received[bit], ~received[bit]), 8 * UNIT))]
    # The log of the likelihood of all the solutions of a random code, over that of no error.
    rivals = log_partition / _FIXED_POINT - len(state.scratch.syndrome) * math.log(2)
    log_odds = -cost / UNIT - rivals
    firm = total / len(error) * (WORD_TEST.support + WORD_TEST.support_per_sweep * state.sweeps[lane])
    firm += test.llr_per_sweep * UNIT * state.sweeps[lane]
    is_firm = state.weakest[lane] >= min(firm, test.max_support * UNIT)
    return is_firm and log_odds >= WORD_TEST.odds_bits * math.log(2)


@entry_kernel
def _decode_easy(
    pinned: _State, test: _SupportTest, llrs: FloatArray, given: BitArray, soft: bool, results: BlockResults
) -> None:
    state = dereference(pinned)
    scratch = state.scratch
    for first in range(0, len(llrs), WIDTH):
        frames = range(first, min(first + WIDTH, len(llrs)))
        store(state.searching, 0, 0)
        store(state.sweeps, 0, 0)
        for lane, frame in enumerate(frames):
            scratch.busy[lane] = _receive(state, lane, llrs[frame], given[frame], soft, results.words[frame])
            state.searching[lane] = scratch.busy[lane]
        _pose(state)
        _find_words(state)
        _test_words(state, test.sweeps)
        for lane, frame in enumerate(frames):
            if scratch.busy[lane] and not state.searching[lane]:
                trusted = _take_word(state, test, lane)
                record_word(results, frame, llrs[frame], scratch.error)
                if results.status[frame] == FEASIBLE and not trusted:
                    results.status[frame] = OPEN


class LayeredLanes:
    def __init__(self, code: Code) -> None:
        self._test = _support_test(code)
        size = WIDTH * math.ceil(code.n / WIDTH)
        state = _State(
            lanes=new_layered(code),
            scratch=new_scratch(code),
            received=rows(size).reshape(WIDTH, size),
            found=rows(size).reshape(WIDTH, size),
            tiles=rows(size),
            tested=np.flatnonzero(bits_of(code).degrees() >= 2),
            searching=rows(1),
            sweeps=rows(1),
            weakest=rows(1),
        )
        self._state = pin(state)

    def decode_easy(self, block: Block) -> None:
        """Fill in the frames that converge in time, to a word that passes both tests."""
        _decode_easy(self._state, self._test, block.llrs, block.syndromes, block.soft, block.results)
