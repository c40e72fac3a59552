"""One decoding problem, in the form that every decoder solves."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ldpc_bpc.arrays import BitArray, FloatArray
from ldpc_bpc.codes.code import Code, Sparse, as_bits, as_numbers, checks_of, multiply
from ldpc_bpc.codes.soft_values import Soft, as_llrs, llrs_of_probabilities
from ldpc_bpc.compiled.jit import kernel
from ldpc_bpc.errors import InputError

MAX_LLR = 1e300
"""The largest finite |LLR|, so that no sum of them overflows."""


@dataclass(slots=True)
class Frame:
    """Find the error pattern e of least cost with H e = syndrome. The decoded word is hard + e.

    Bits, LLRs and syndromes all take this form, and a tie cannot favour the zero word in it.
    """

    hard: BitArray  # the hard decision
    cost: FloatArray  # |LLR|: 0 for an erased bit, inf for a known one
    syndrome: BitArray
    soft: bool  # whether the costs are LLRs, or just count bits

    def cost_of(self, error: BitArray) -> float:
        return _weigh(self.cost, error)


class Incumbent:
    """The cheapest solution seen so far."""

    def __init__(self, frame: Frame) -> None:
        self.frame = frame
        self.error: BitArray | None = None
        self.cost = math.inf

    def offer(self, error: BitArray) -> None:
        cost = self.frame.cost_of(error)
        if cost < self.cost:
            self.error = error.copy()
            self.cost = cost


@kernel
def _weigh(cost: FloatArray, error: BitArray) -> float:
    """Sum with Kahan's compensation, so that a long word's cost is right to the last digit or two."""
    total = 0.0
    lost = 0.0
    for bit in range(len(cost)):
        if error[bit]:
            if cost[bit] == math.inf:
                return math.inf
            term = cost[bit] - lost
            lost = (total + term - total) - term
            total += term
    return total


@kernel
def _split(checks: Sparse, llr: FloatArray, hard: BitArray, cost: FloatArray, syndrome: BitArray) -> int:
    """Fill the frame's arrays. Return the position of an LLR that is not valid, or -1."""
    for bit in range(len(llr)):
        hard[bit] = llr[bit] < 0
        cost[bit] = abs(llr[bit])
        if not (cost[bit] <= MAX_LLR or cost[bit] == math.inf):
            return bit
    multiply(checks, hard, syndrome)
    return -1


def _check_length(values: np.ndarray, name: str, lengths: tuple[int, ...], expected: str) -> None:
    if values.ndim != 1:
        raise InputError(f"{name} must be one frame, a 1-D array, but has shape {values.shape}")
    if len(values) not in lengths:
        raise InputError(f"{name} has length {len(values)}, but {expected}")


def _full_length(code: Code, llr: FloatArray, name: str) -> FloatArray:
    if llr.shape == (code.n,):
        return llr
    punctured = f" ({code.transmitted} transmitted)" if len(code.punctured) else ""
    _check_length(llr, name, (code.transmitted,), f"the code has length {code.n}{punctured}")
    full = np.zeros(code.n)
    full[np.delete(np.arange(code.n), code.punctured)] = llr
    return full


def _llrs(code: Code, llr: Any, error_rate: Any, soft: Soft) -> FloatArray:
    name = "llr" if error_rate is None else "error_rate"
    values = as_llrs(llr, soft) if error_rate is None else llrs_of_probabilities(error_rate, name)
    array = np.array(as_numbers(values, name), np.float64, order="C")
    if error_rate is not None and array.ndim == 0:
        return np.full(code.n, array)
    return _full_length(code, _erased_where_masked(llr, array), name)


def _erased_where_masked(given: Any, llrs: FloatArray) -> FloatArray:
    return np.where(given.mask, 0.0, llrs) if _is_masked(given) else llrs


def _is_masked(values: Any) -> bool:
    return isinstance(values, np.ndarray) and hasattr(values, "mask")


def make_frame(
    code: Code,
    bits: Any = None,
    llr: ArrayLike | None = None,
    syndrome: ArrayLike | None = None,
    error_rate: ArrayLike | None = None,
    soft: Soft = "llr",
) -> Frame:
    """Check received bits, or soft values, or a syndrome with optional priors, and return the problem they pose."""
    if error_rate is not None and (syndrome is None or llr is not None):
        raise InputError("error_rate goes with syndrome, in place of llr")
    if (bits is None) == (llr is None and syndrome is None):
        raise InputError("give bits, or llr, or syndrome with optional llr as its priors")
    if soft != "llr" and llr is None:
        raise InputError("soft says what llr holds, so it needs llr")
    has_llrs = llr is not None or error_rate is not None
    if has_llrs:
        values = _llrs(code, llr, error_rate, soft)
    elif bits is not None:
        signs = 1.0 - 2.0 * as_bits(bits.filled(0) if _is_masked(bits) else bits, "bits", "; soft values go in llr")
        values = _full_length(code, _erased_where_masked(bits, signs), "the word")
    else:
        values = np.ones(code.n)
    frame = Frame(np.empty(code.n, np.uint8), np.empty(code.n), np.empty(code.m, np.uint8), soft=has_llrs)
    if (at := _split(checks_of(code), values, frame.hard, frame.cost, frame.syndrome)) >= 0:
        fault = "NaN" if math.isnan(values[at]) else f"past {MAX_LLR:g} (a known bit is inf or -inf)"
        raise InputError(f"the LLR at position {at + 1} is {fault}")
    if syndrome is not None:
        wanted = as_bits(syndrome, "the syndrome")
        _check_length(wanted, "the syndrome", (code.m,), f"H has {code.m} rows")
        frame.syndrome ^= wanted
    return frame


def split_batch(
    bits: ArrayLike | None, llr: ArrayLike | None, syndrome: ArrayLike | None, error_rate: ArrayLike | None
) -> Iterator[dict[str, Any]]:
    """Return each frame's arguments to `make_frame`. A single row of priors, or one rate, serves every syndrome."""
    given: dict[str, Any] = {"bits": bits, "llr": llr, "syndrome": syndrome, "error_rate": error_rate}
    arrays = {name: r if _is_masked(r) else as_numbers(r, name) for name, r in given.items() if r is not None}
    if not arrays:
        raise InputError("give bits, llr or syndrome")
    first = "syndrome" if syndrome is not None else next(iter(arrays))
    count = len(np.atleast_2d(arrays[first]))
    columns: dict[str, Any] = {}
    for name, array in arrays.items():
        rows = [array] if array.ndim < 2 else array
        if len(rows) not in (1, count):
            raise InputError(f"{first} has {count} rows, but {name} has {len(rows)}")
        columns[name] = itertools.repeat(rows[0], count) if len(rows) == 1 else rows
    return (dict(zip(columns, frame, strict=True)) for frame in zip(*columns.values(), strict=True))
