"""A user's function from LLRs to bits, as a method. It gets H, its options and the LLRs, and nothing else."""

import copy
import functools
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from ldpc_bpc.core.arrays import BitArray, FloatArray
from ldpc_bpc.core.budget import Budget
from ldpc_bpc.core.codes.code import Code, as_bits
from ldpc_bpc.core.errors import InputError, SolverError
from ldpc_bpc.core.problem.block import Block
from ldpc_bpc.core.problem.method import Job, Method, Outcome
from ldpc_bpc.core.problem.status import FAILED, FEASIBLE, OPTIMAL
from ldpc_bpc.decoders.plugin_file import PluginFile, factories_of

KNOWN_LLR = 100.0
"""What a plugin gets for a known bit. Most decoders would turn infinity into NaN."""


@dataclass(frozen=True)
class PluginOptions:
    file: PluginFile
    name: str
    options: Mapping[str, Any]  # for the factory
    llr_of_a_bit: float  # the channel's


class Plugin(Method):
    """A block on which the function fails is given to it again, frame by frame. So a fault costs only its own frame."""

    Options = PluginOptions

    def __init__(self, code: Code, options: PluginOptions) -> None:
        from scipy.sparse import csr_matrix

        self._H = csr_matrix(code.H)  # which more libraries take than a csr_array
        self._options = options
        self.block_fault = ""  # why the latest block that failed did so
        self._scale = np.clip(options.llr_of_a_bit, -KNOWN_LLR, KNOWN_LLR)

    @contextmanager
    def _users_code(self) -> Iterator[None]:
        try:
            yield
        except (Exception, SystemExit) as error:
            raise SolverError(self._options.file.explain(error)) from None

    @functools.cached_property
    def _function(self) -> Callable[[FloatArray], Any]:
        own = self._options
        with self._users_code():
            function = factories_of(own.file)[own.name](self._H.copy(), **copy.deepcopy(own.options))
        if not callable(function):
            raise SolverError(f"{own.file.path.name}: the factory returned {type(function).__name__}, not a function")
        return function

    def start(self) -> None:
        """Call the factory, outside any frame's time. If it fails, each frame will say why."""
        with suppress(SolverError):
            _ = self._function

    def _decode(self, llrs: FloatArray) -> BitArray:
        function = self._function
        given = np.where(np.isinf(llrs), np.copysign(KNOWN_LLR, llrs), llrs) * self._scale
        with self._users_code():
            returned = function(given)
            words = np.asarray(returned)
        what = f"{self._options.file.path.name}: the decoder's result"
        if words.shape != llrs.shape:
            shape = f"has shape {words.shape}" if words.ndim else f"is {type(returned).__name__}"
            raise SolverError(f"{what} {shape}, but must have the LLRs' shape, {llrs.shape}")
        try:
            return as_bits(words, what)
        except InputError as error:
            raise SolverError(str(error)) from None

    def decode_easy(self, block: Block, budget: Budget) -> None:
        try:
            words = self._decode(block.llrs)
        except SolverError as error:
            self.block_fault = str(error)
            return
        results = block.results
        results.words[:] = words
        results.objectives[:] = np.where(words != (block.llrs < 0), np.abs(block.llrs), 0.0).sum(axis=1)
        is_solution = ~(self._H @ words.T % 2).any(axis=0) & (results.objectives < np.inf)
        results.status[:] = np.select([~is_solution, results.objectives > 0], [FAILED, FEASIBLE], OPTIMAL)

    def solve(self, job: Job) -> Outcome:
        problem = job.problem
        llr = np.where(problem.hard, -problem.cost, problem.cost)
        return Outcome(self._decode(llr[None])[0] ^ problem.hard)
