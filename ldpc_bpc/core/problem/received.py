"""What a caller hands in, checked and turned into frames: bits, soft values, or syndromes with priors."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ldpc_bpc.core.arrays import FloatArray
from ldpc_bpc.core.codes.code import Code, as_bits, as_numbers, is_sent_as_it_is, sent_bits
from ldpc_bpc.core.errors import InputError
from ldpc_bpc.core.problem.block import Block, block_size
from ldpc_bpc.core.problem.problem import Problem
from ldpc_bpc.core.problem.soft_values import Soft, as_llrs, llrs_of_probabilities


def _is_masked(values: Any) -> bool:
    return isinstance(values, np.ndarray) and hasattr(values, "mask")


def _as_rows(values: np.ndarray, name: str, batch: bool) -> np.ndarray:
    if values.ndim == 1:
        return values[None]
    if values.ndim == 2 and batch:
        return values
    raise InputError(f"{name} must be one frame, a 1-D array, but has shape {values.shape}")


def llrs_of_the_codeword(code: Code, sent: FloatArray) -> FloatArray:
    """Add up, for each bit, the LLRs of the positions at which it was sent. A punctured bit gets 0. Both are rows."""
    places = sent_bits(code) + code.n * np.arange(len(sent))[:, None]
    llrs = np.bincount(places.ravel(), sent.ravel(), len(sent) * code.n).astype(np.float64, copy=False)
    if np.isnan(llrs).any():
        if np.isnan(sent).any():
            raise InputError(f"the LLR at position {np.isnan(sent).nonzero()[1][0] + 1} is NaN")
        raise InputError(f"bit {np.isnan(llrs).argmax() % code.n + 1} is sent twice, and is known as both 0 and 1")
    return llrs.reshape(-1, code.n)


def _llr_rows(bits: Any, llr: Any, error_rate: Any, soft: Soft, n: int, batch: bool) -> tuple[FloatArray, str]:
    """Return what was given as rows of LLRs, with zeros where it is masked, and its name."""
    if bits is not None:
        llrs = 1.0 - 2.0 * as_bits(bits.filled(0) if _is_masked(bits) else bits, "bits", "; soft values go in llr")
        given, name = bits, "the word"
    elif llr is not None:
        values = as_numbers(as_llrs(llr, soft), "llr")
        # One row is decoded at once, or else repeated. So it needs no copy, which takes long for a long circuit.
        is_shared = values.ndim == 1 and values.flags.writeable and values.flags.aligned
        llrs = np.array(values, np.float64, order="C", copy=None if is_shared else True)
        given, name = llr, "llr"
    else:
        priors = np.array(1.0) if error_rate is None else llrs_of_probabilities(error_rate, "error_rate")
        llrs = np.full(n, priors) if priors.ndim == 0 else priors
        given, name = None, "error_rate"
    return _as_rows(np.where(given.mask, 0.0, llrs) if _is_masked(given) else llrs, name, batch), name


def lengths_of(code: Code) -> str:
    """Say in a message how many values a frame may have."""
    transmitted = f" ({code.transmitted} transmitted)" if code.transmitted != code.n else ""
    return f"the code has length {code.n}{transmitted}"


def _full_length(code: Code, llrs: FloatArray, name: str, are_priors: bool) -> FloatArray:
    """Return the LLRs of the n bits. Nothing is known of a punctured one, whatever value stands in its place.

    If n positions are sent, a received word holds those, but a syndrome's priors are those of the bits.
    """
    length = llrs.shape[1]
    if length == code.n and (length != code.transmitted or are_priors or is_sent_as_it_is(code)):
        if len(code.punctured):
            llrs = llrs.copy()
            llrs[:, code.punctured] = 0
        return llrs
    if length != code.transmitted:
        raise InputError(f"{name} has length {length}, but {lengths_of(code)}")
    return llrs_of_the_codeword(code, llrs)


def make_block(
    code: Code,
    bits: ArrayLike | None = None,
    llr: ArrayLike | None = None,
    syndrome: ArrayLike | None = None,
    error_rate: ArrayLike | None = None,
    soft: Soft = "llr",
    batch: bool = False,
) -> Block:
    """Check one frame's arguments or, for a `batch`, rows of them as `BatchArguments` gives them."""
    if error_rate is not None and (syndrome is None or llr is not None):
        raise InputError("error_rate goes with syndrome, in place of llr")
    if (bits is None) == (llr is None and syndrome is None):
        raise InputError("give bits, or llr, or syndrome with optional llr as its priors")
    if soft != "llr" and llr is None:
        raise InputError("soft says what llr holds, so it needs llr")
    llrs, name = _llr_rows(bits, llr, error_rate, soft, code.n, batch)
    llrs = np.ascontiguousarray(_full_length(code, llrs, name, are_priors=syndrome is not None))
    if syndrome is None:
        syndromes = np.zeros((len(llrs), code.m), np.uint8)
    else:
        syndromes = _as_rows(as_bits(syndrome, "the syndrome"), "the syndrome", batch)
        if syndromes.shape[1] != code.m:
            raise InputError(f"the syndrome has length {syndromes.shape[1]}, but H has {code.m} rows")
    return Block(
        code, llrs, syndromes, soft=llr is not None or error_rate is not None, are_syndromes=syndrome is not None
    )


def make_problem(code: Code, *arguments: Any, **named: Any) -> Problem:
    """Return the problem that one frame's arguments to `make_block` pose."""
    return make_block(code, *arguments, **named).problem(0)


class BatchArguments:
    """A batch's arguments, copied if `copy`. A single row of priors, or one rate, serves every syndrome."""

    def __init__(self, copy: bool = True, **given: Any) -> None:
        arrays = {name: r if _is_masked(r) else as_numbers(r, name) for name, r in given.items() if r is not None}
        if copy:
            arrays = {name: array.copy() for name, array in arrays.items()}
        if not arrays:
            raise InputError("give bits, llr or syndrome")
        first = "syndrome" if "syndrome" in arrays else next(iter(arrays))
        self.count = len(np.atleast_2d(arrays[first]))
        self._own = {name: array for name, array in arrays.items() if array.ndim > 1 and len(array) == self.count}
        self._shared = {}
        for name in arrays.keys() - self._own.keys():
            if arrays[name].ndim > 1 and len(arrays[name]) != 1:
                raise InputError(f"{first} has {self.count} rows, but {name} has {len(arrays[name])}")
            self._shared[name] = arrays[name][0] if arrays[name].ndim > 1 else arrays[name]

    @property
    def are_syndromes_alone(self) -> bool:
        return self._own.keys() == {"syndrome"}

    def _check_frames(self, code: Code, soft: Soft, where: int | slice) -> None:
        if self.are_syndromes_alone:  # their priors are the first frame's, and may be many times as long
            as_bits(self._own["syndrome"][where], "the syndrome")
        else:
            make_block(code, **self.at(where), soft=soft, batch=True).check()

    def check(self, code: Code, soft: Soft) -> None:
        """Refuse now whatever one of the frames would be refused for."""
        make_block(code, **self.at(slice(0, 1)), soft=soft, batch=True).check()
        size = block_size(code)
        for first in range(0, self.count, size):
            try:
                self._check_frames(code, soft, slice(first, first + size))
            except InputError:
                for index in range(first, min(first + size, self.count)):
                    try:
                        self._check_frames(code, soft, index)
                    except InputError as error:
                        raise InputError(f"row {index + 1}: {error}") from None
                raise

    def at(self, where: int | slice) -> dict[str, Any]:
        """Return the arguments of one frame, or of a block."""
        return self._shared | {name: array[where] for name, array in self._own.items()}
