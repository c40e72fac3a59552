"""Decodes and proves the easy frames of a block, one in each lane, with no Python between them.

A frame whose hard decision is a codeword needs nothing. For the others, a few rounds of the ascent solve the LP, and
complementary slackness proves its solution. A lane that is done takes the next frame. Lanes do not affect each other,
so a frame's result does not depend on its block.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ldpc_bpc.core.algebra.sparse import Sparse, bits_of, checks_of, has_ones, satisfies, span
from ldpc_bpc.core.arrays import BitArray, FloatArray, IntArray
from ldpc_bpc.core.codes.code import Code
from ldpc_bpc.core.kernels.jit import KernelConstants, entry_kernel, inner_kernel, int64
from ldpc_bpc.core.kernels.lanes import LARGEST, WIDTH, rows
from ldpc_bpc.core.kernels.reference import dereference, pin
from ldpc_bpc.core.kernels.simd import load, store
from ldpc_bpc.core.problem.block import OPEN, Block, BlockResults, is_valid
from ldpc_bpc.core.problem.problem import weigh
from ldpc_bpc.core.problem.status import OPTIMAL
from ldpc_bpc.exact.relaxation.ascent import MAX_WEIGHT, TYPICAL_BITS, Ascent, ascend, new_ascent, set_proximal_weight
from ldpc_bpc.exact.relaxation.batch import NodeBatch, new_batch
from ldpc_bpc.exact.relaxation.slackness import count_faults


@dataclass(frozen=True)
class EasyFrameParameters(KernelConstants):
    max_edges: int = 2048  # of a code that gets lanes
    max_mean_degree: int = 16  # of its checks
    proximal_weight: float = 0.35  # over the power of two just above a frame's mean cost
    sweeps: int = 4  # in a round, which ends with a try at a proof
    rounds: int = 12  # a frame that is unproven by then goes to the full search
    broken_checks: int = 10  # so does one that after r rounds breaks more checks than this, plus
    broken_fraction: float = 0.08  # this times m / r: few such frames would be proven


EASY = EasyFrameParameters()
_IDLE = -1
_LEAST_MEAN = 1e-290  # below it, the power of two that scales the costs would overflow


class _Lanes(NamedTuple):
    checks: Sparse
    batch: NodeBatch
    ascent: Ascent
    hard: IntArray  # per bit: -1 where the hard decision is 1
    given: IntArray  # per check: -1 where the given syndrome is 1
    frame: IntArray  # (WIDTH,) each lane's place in the block, or _IDLE
    rounds: IntArray  # (WIDTH,) that it has had
    broken: IntArray  # (WIDTH,) checks that its word breaks
    spoiling: IntArray  # (WIDTH,) bits that spoil its proof
    most_broken: IntArray  # after each round: a word that breaks more checks is given up
    error: BitArray  # (n,) scratch


@inner_kernel
def _mean_cost(llr: FloatArray) -> float:
    """Return the mean of the finite costs, or NaN if an LLR is invalid."""
    total = 0.0
    valid = True
    for value in llr:
        valid &= is_valid(value)
        total += abs(value) if abs(value) < math.inf else 0.0
    return total / len(llr) if valid else math.nan


@inner_kernel
def _load(lanes: _Lanes, lane: int, llr: FloatArray, syndrome: BitArray, mean: float) -> None:
    """Start a lane at the hard decision, with no cuts. Scaling by a power of two is exact."""
    ascent = lanes.ascent
    scale = math.ldexp(1.0, TYPICAL_BITS - math.frexp(mean)[1])
    for bit in range(len(llr)):
        place = np.uint64(bit * WIDTH + lane)
        ascent.weight[place] = int(min(abs(llr[bit]) * scale, MAX_WEIGHT))
        ascent.centre[place] = ascent.scalars.half
        lanes.hard[place] = -int(llr[bit] < 0)
    for check in range(len(syndrome)):
        place = np.uint64(check * WIDTH + lane)
        lanes.batch.multiplier[place] = 0
        lanes.given[place] = -int64(syndrome[check])


@inner_kernel
def _round(lanes: _Lanes) -> None:
    checks = lanes.checks
    for check in range(len(checks.start) - 1):
        odd = load(lanes.given, check)
        for edge in range(*span(checks, check)):
            odd ^= load(lanes.hard, checks.members[edge])
        store(lanes.batch.odd, check, odd)
    ascend(checks, lanes.batch, lanes.ascent, int64(EASY.sweeps))
    broken, spoiling = count_faults(checks, lanes.batch, lanes.ascent)
    store(lanes.broken, 0, broken)
    store(lanes.spoiling, 0, spoiling)


@inner_kernel
def _collect(lanes: _Lanes, lane: int, llrs: FloatArray, results: BlockResults) -> None:
    """After a round, take a lane's word if it is proven, and free the lane if it is or if it shows no promise."""
    frame = lanes.frame[lane]
    if lanes.broken[lane] == 0 and lanes.spoiling[lane] == 0:
        word = results.words[frame]
        for bit in range(len(word)):
            lanes.error[bit] = lanes.ascent.unclipped[np.uint64(bit * WIDTH + lane)] < 0
        for bit in range(len(word)):
            word[bit] ^= lanes.error[bit]
        results.objectives[frame] = weigh(llrs[frame], lanes.error)
        results.status[frame] = OPTIMAL
        lanes.frame[lane] = _IDLE
    elif lanes.broken[lane] > lanes.most_broken[lanes.rounds[lane]]:
        lanes.frame[lane] = _IDLE
    lanes.rounds[lane] += 1


@entry_kernel
def _take_hard_decisions(checks: Sparse, llrs: FloatArray, syndromes: BitArray, results: BlockResults) -> None:
    """Give each frame its hard decision, which is optimal if it is a solution."""
    for frame, llr in enumerate(llrs):
        word = results.words[frame]
        for bit in range(len(llr)):
            word[bit] = llr[bit] < 0
        is_solved = satisfies(checks, word, syndromes[frame]) if has_ones(word) else not has_ones(syndromes[frame])
        if is_solved and not math.isnan(_mean_cost(llr)):
            results.objectives[frame] = 0
            results.status[frame] = OPTIMAL


@entry_kernel
def _decode_in_lanes(state: _Lanes, llrs: FloatArray, syndromes: BitArray, results: BlockResults) -> None:
    lanes = dereference(state)
    following = 0
    busy = True
    for lane in range(WIDTH):
        lanes.frame[lane] = _IDLE
    while busy:
        busy = False
        for lane in range(WIDTH):
            while lanes.frame[lane] == _IDLE and following < len(llrs):
                mean = _mean_cost(llrs[following]) if results.status[following] == OPEN else math.nan
                if mean > _LEAST_MEAN:
                    _load(lanes, lane, llrs[following], syndromes[following], mean)
                    lanes.frame[lane] = following
                    lanes.rounds[lane] = 0
                following += 1
            busy |= lanes.frame[lane] != _IDLE
        if busy:
            _round(lanes)
        for lane in range(WIDTH):
            if lanes.frame[lane] != _IDLE:
                _collect(lanes, lane, llrs, results)


def _new_lanes(code: Code) -> _Lanes:
    batch = new_batch(checks_of(code), code.n)
    ascent = new_ascent(checks_of(code), code.n)
    batch.scalars["max_multiplier"] = LARGEST // max(1, bits_of(code).degrees().max())
    set_proximal_weight(ascent, EASY.proximal_weight * 2**TYPICAL_BITS, with_margin=True)
    most_broken = EASY.broken_checks + EASY.broken_fraction * code.m / np.arange(1, EASY.rounds)
    lanes = _Lanes(
        checks=checks_of(code),
        batch=batch,
        ascent=ascent,
        hard=rows(code.n),
        given=rows(code.m),
        frame=rows(1, np.int64),
        rounds=rows(1),
        broken=rows(1),
        spoiling=rows(1),
        most_broken=np.array([*most_broken, -1], np.int64),
        error=np.zeros(code.n, np.uint8),
    )
    return pin(lanes)


class EasyFrames:
    def __init__(self, code: Code) -> None:
        self._checks = checks_of(code)
        # A lone frame pays for all the lanes, and the LP of a dense H is seldom integral.
        self._lanes = _new_lanes(code) if code.ones <= min(EASY.max_edges, EASY.max_mean_degree * code.m) else None

    def decode_easy(self, block: Block) -> None:
        if block.are_syndromes and not self._lanes and block.syndromes.any(axis=1).all():
            return  # the priors of a circuit are long, and their hard decision explains no event
        _take_hard_decisions(self._checks, block.llrs, block.syndromes, block.results)
        if self._lanes:
            _decode_in_lanes(self._lanes, block.llrs, block.syndromes, block.results)
