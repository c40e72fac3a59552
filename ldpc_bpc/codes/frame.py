"""One decoding problem, in the form that every decoder solves."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ldpc_bpc.arrays import BitArray, FloatArray
from ldpc_bpc.codes.code import Code, Sparse, as_bits, as_numbers, checks_of, multiply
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
            self.error, self.cost = error.copy(), cost


@kernel
def _weigh(cost: FloatArray, error: BitArray) -> float:
    """Sum with Kahan's compensation, so that a long word's cost is right to the last digit or two."""
    total, lost = 0.0, 0.0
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
        hard[bit], cost[bit] = llr[bit] < 0, abs(llr[bit])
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


def priors_of(
    code: Code, llr: ArrayLike | None, error_rate: ArrayLike | None, syndrome: ArrayLike | None
) -> ArrayLike | None:
    """Return `llr`, or the LLRs of bits that are in error with these probabilities: one for all, or one each."""
    if error_rate is None:
        return llr
    if syndrome is None or llr is not None:
        raise InputError("error_rate goes with syndrome, in place of llr")
    rates = as_numbers(error_rate, "error_rate").astype(np.float64)
    if not np.all((rates >= 0) & (rates <= 1)):
        raise InputError("error_rate must lie between 0 and 1")
    with np.errstate(divide="ignore"):
        priors = np.log1p(-rates) - np.log(rates)
    return np.full(code.n, priors) if priors.ndim == 0 else priors


def make_frame(
    code: Code, bits: ArrayLike | None = None, llr: ArrayLike | None = None, syndrome: ArrayLike | None = None
) -> Frame:
    """Check received bits, or LLRs, or a syndrome with optional prior LLRs, and return the problem they pose."""
    if (bits is None) == (llr is None and syndrome is None):
        raise InputError("give bits, or llr, or syndrome with optional llr as its priors")
    if llr is not None:
        values = _full_length(code, np.array(as_numbers(llr, "llr"), np.float64, order="C"), "llr")
    elif bits is not None:
        values = _full_length(code, 1.0 - 2.0 * as_bits(bits, "bits", "; soft values go in llr"), "the word")
    else:
        values = np.ones(code.n)
    frame = Frame(np.empty(code.n, np.uint8), np.empty(code.n), np.empty(code.m, np.uint8), soft=llr is not None)
    if (at := _split(checks_of(code), values, frame.hard, frame.cost, frame.syndrome)) >= 0:
        fault = "NaN" if math.isnan(values[at]) else f"past {MAX_LLR:g} (a known bit is inf or -inf)"
        raise InputError(f"the LLR at position {at + 1} is {fault}")
    if syndrome is not None:
        wanted = as_bits(syndrome, "the syndrome")
        _check_length(wanted, "the syndrome", (code.m,), f"H has {code.m} rows")
        frame.syndrome ^= wanted
    return frame


def split_batch(
    bits: ArrayLike | None, llr: ArrayLike | None, syndrome: ArrayLike | None
) -> list[dict[str, np.ndarray]]:
    """Return each frame's arguments to `make_frame`. A single row of priors serves every syndrome."""
    given = {"bits": bits, "llr": llr, "syndrome": syndrome}
    arrays = {name: np.atleast_2d(as_numbers(rows, name)) for name, rows in given.items() if rows is not None}
    if not arrays:
        raise InputError("give bits, llr or syndrome")
    if "syndrome" in arrays and "llr" in arrays:
        count, priors = len(arrays["syndrome"]), arrays["llr"]
        if len(priors) not in (1, count):
            raise InputError(f"there are {count} syndromes, but {len(priors)} rows of priors")
        arrays["llr"] = np.broadcast_to(priors, (count, *priors.shape[1:]))
    return [dict(zip(arrays, rows, strict=True)) for rows in zip(*arrays.values(), strict=False)]
