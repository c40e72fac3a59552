"""Lists of bits, such as 0-15,40."""

import re
from typing import Any

import numpy as np

from ldpc_bpc.core.algebra import gf2
from ldpc_bpc.core.algebra.row_space import QUICKLY_ELIMINATED
from ldpc_bpc.core.algebra.sparse import Matrix, columns_of, packed_columns
from ldpc_bpc.core.arrays import IntArray
from ldpc_bpc.core.codes.code import Code, repeated_bit, with_punctured
from ldpc_bpc.core.errors import InputError, notify, shown


def read_positions(positions: Any, n: int) -> IntArray:
    """Return the bits that a text, a number, or a sequence of both names. A range includes both ends."""
    parts = [positions] if isinstance(positions, str) or not np.iterable(positions) else positions
    marked = np.zeros(n, bool)
    for part in parts:
        for text in re.split(r"\s*[,;]\s*|(?<=\d)\s+(?=\d)", part.strip() if isinstance(part, str) else shown(part)):
            match = re.fullmatch(r"(\d{1,18})(?:\s*[-–]\s*(\d{1,18}))?", text)
            if not match:
                raise InputError(f"punctured bits are numbers from 0, or ranges, as in 0-15,40; not {shown(text)}")
            first = int(match[1])
            last = int(match[2] or match[1])
            if first > last:
                raise InputError(f"the range {text} of punctured bits must start at its lower end")
            if last >= n:
                raise InputError(f"there is no bit {last} to puncture: the bits count from 0 to {n - 1}")
            if marked[first : last + 1].any():
                raise repeated_bit(first + int(marked[first:].argmax()))
            marked[first : last + 1] = True
    return np.flatnonzero(marked)


def as_ranges(positions: IntArray) -> str:
    """The inverse of `read_positions`."""
    runs = np.split(positions, np.flatnonzero(np.diff(positions) > 1) + 1)
    return ",".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)


def punctured_at(code: Code, positions: Any, name: str) -> Code:
    """Return the code with these bits punctured too, if any are given, and warn if all of them lose information."""
    if positions is not None:
        code = with_punctured(code, read_positions(positions, code.n))
    warn_of_lost_bits(code, name)
    return code


def warn_of_lost_bits(code: Code, name: str) -> None:
    """If the punctured bits' columns are dependent, a codeword lies within them, and is sent like the zero word."""
    count = len(code.punctured)
    if not count or count * code.m > QUICKLY_ELIMINATED:
        return
    pivots = gf2.eliminate(packed_columns(Matrix(columns_of(code, code.punctured))), code.m)
    if lost := count - len(pivots):
        notify(
            f"{name}: the rank of the {code.transmitted} sent bits is {lost} below k, so different codewords are sent "
            "alike, and the frame error rate is at least 1/2 even without noise"
        )
