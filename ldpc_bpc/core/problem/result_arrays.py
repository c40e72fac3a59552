"""The results of many frames, as arrays."""

import dataclasses
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ldpc_bpc.core.arrays import BitArray, FloatArray, IntArray
from ldpc_bpc.core.problem.block import OPEN, Block
from ldpc_bpc.core.problem.result import Result
from ldpc_bpc.core.problem.status import FAILED, OPTIMAL, STATUSES, WITH_WORD

_NAMES = np.array(STATUSES)


@dataclass(frozen=True, slots=True, eq=False, repr=False)
class ResultArrays:
    """Decoded frames. Each attribute is that of `Result`, with a first axis for the frames.

    Attributes:
        codeword: (frames, n). A frame for which there is not even a guess has its hard decision. See `found`.
        status: Strings, so that `status == "optimal"` marks the proven frames.
    """

    codeword: BitArray
    status: NDArray[np.str_]
    objective: FloatArray
    lower_bound: FloatArray
    seconds: FloatArray
    nodes: IntArray

    def __len__(self) -> int:
        return len(self.status)

    def __repr__(self) -> str:
        return f"<ResultArrays: {self.summary()}>"

    @property
    def found(self) -> NDArray[np.bool_]:
        """Whether each row of `codeword` satisfies every check."""
        return np.isin(self.status, WITH_WORD)

    def summary(self) -> str:
        """Return one line for people."""
        counts = (f"{count} {name}" for name in STATUSES if (count := np.count_nonzero(self.status == name)))
        return ", ".join([f"{len(self)} frames", *counts, f"{self.nodes.sum()} nodes", f"{self.seconds.sum():.3g} s"])


def new_result_arrays(frames: int, n: int) -> ResultArrays:
    words = np.empty((frames, n), np.uint8)
    objectives, bounds, seconds = (np.empty(frames) for _ in range(3))
    return ResultArrays(words, np.empty(frames, _NAMES.dtype), objectives, bounds, seconds, np.empty(frames, np.int64))


def part_of(arrays: ResultArrays, frames: slice) -> ResultArrays:
    """Return a view."""
    return ResultArrays(*(getattr(arrays, field.name)[frames] for field in dataclasses.fields(arrays)))


def put_block(arrays: ResultArrays, block: Block) -> None:
    """Fill arrays of a block's length with what it has. Its open frames are left for `put_result`."""
    status, arrays.codeword[:], arrays.objective[:], arrays.nodes[:], arrays.seconds[:] = block.results
    arrays.status[:] = _NAMES[np.where(status == OPEN, FAILED, status)]
    arrays.lower_bound[:] = np.where(status == OPTIMAL, arrays.objective, 0.0)


def put_result(arrays: ResultArrays, block: Block, index: int, result: Result) -> None:
    arrays.codeword[index] = block.problem(index).hard if result.codeword is None else result.codeword
    arrays.status[index] = result.status
    arrays.objective[index] = result.objective
    arrays.lower_bound[index] = result.lower_bound
    arrays.seconds[index] = result.seconds
    arrays.nodes[index] = result.nodes
