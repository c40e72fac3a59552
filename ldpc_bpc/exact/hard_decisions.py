"""A hard decision that is a solution costs nothing, and so is optimal."""

from ldpc_bpc.core.algebra.sparse import Sparse, checks_of, has_ones, satisfies
from ldpc_bpc.core.arrays import BitArray, FloatArray
from ldpc_bpc.core.kernels.jit import entry_kernel, inner_kernel
from ldpc_bpc.core.problem.block import Block, BlockResults, is_valid
from ldpc_bpc.core.problem.status import OPTIMAL


@inner_kernel
def _are_valid(llr: FloatArray) -> bool:
    valid = True
    for bit in range(len(llr)):
        valid &= is_valid(llr[bit])
    return valid


@entry_kernel
def _take(checks: Sparse, llrs: FloatArray, syndromes: BitArray, results: BlockResults) -> None:
    for frame, llr in enumerate(llrs):
        word = results.words[frame]
        for bit in range(len(llr)):
            word[bit] = llr[bit] < 0
        is_solved = satisfies(checks, word, syndromes[frame]) if has_ones(word) else not has_ones(syndromes[frame])
        if is_solved and _are_valid(llr):
            results.objectives[frame] = 0
            results.status[frame] = OPTIMAL


def take_hard_decisions(block: Block) -> None:
    _take(checks_of(block.code), block.llrs, block.syndromes, block.results)
