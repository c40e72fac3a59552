"""Frames from binary files: raw dumps of one NumPy type, and saved arrays."""

import itertools
import math
import re
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from ldpc_bpc.core.algebra.sparse import Ones
from ldpc_bpc.core.codes.code import Code, as_numbers
from ldpc_bpc.core.errors import InputError, LimitError
from ldpc_bpc.core.inputs import Input
from ldpc_bpc.core.limits import MAX_FILE_BYTES
from ldpc_bpc.formats.refusals import ambiguous
from ldpc_bpc.formats.saved import numpy_files
from ldpc_bpc.formats.words.layout import Layout, cut

PACKED = "packed"


def _entries(chunks: Iterable[bytes], dtype: np.dtype) -> Iterator[np.ndarray]:
    """Yield the entries of each chunk, as soon as they are whole."""
    left = b""
    for chunk in chunks:
        data = left + chunk
        count = len(data) // dtype.itemsize
        left = data[count * dtype.itemsize :]
        yield np.frombuffer(data, dtype, count)
    if left:
        raise InputError(f"the file ends inside a number of type {dtype}")


def _dump_type(dtype: Any) -> np.dtype:
    try:
        kind = np.dtype(np.uint8 if dtype == PACKED else dtype)
    except (TypeError, ValueError, SyntaxError):
        kind = None
    if kind is None or kind.kind not in "biuf":
        raise InputError(f"--dtype must be packed, hex, hex-number or a real NumPy type such as float32, not {dtype!r}")
    return np.dtype(np.uint8) if kind.kind == "b" else kind


def dump_frames(file: Input, dtype: Any, layout: Layout) -> Iterator[np.ndarray]:
    def size(length: int) -> int:
        return -(-length // 8) if dtype == PACKED else length

    kind = _dump_type(dtype)
    if len(file.head) >= 8 and re.fullmatch(rb"[-+.,;\deE\s]*", file.head):
        raise InputError("this is text, not a raw dump; leave out --dtype")
    total = sum(map(len, file.chunks())) // kind.itemsize if file.is_file and len(layout.lengths) > 1 else None
    length = layout.length_end_to_end(total, size)
    for number, frame in enumerate(cut(_entries(file.chunks(), kind), size(length), layout.expected), 1):
        if dtype == PACKED and (frame := np.unpackbits(frame))[length:].any():
            raise InputError(f"frame {number}: the bits after its {length} are not zero; pad each frame to whole bytes")
        yield frame[:length]


def npy_frames(file: Input, layout: Layout) -> Iterator[np.ndarray]:
    """Rows that lie one after the other need not be held."""
    shape, by_columns, dtype, start = numpy_files.npy_header(file.head)
    if by_columns or dtype.kind not in "biuf" or not shape or not layout.is_a_frame(shape[-1]) or 0 in shape:
        yield from array_frames(numpy_files.read_npy(file.whole()), layout)
        return
    chunks = file.chunks()
    count = 0
    for row in cut(_entries(itertools.chain([next(chunks)[start:]], chunks), dtype), shape[-1], "it is truncated"):
        count += 1
        yield row
    if count * shape[-1] != math.prod(shape):
        raise InputError(f"the .npy file is truncated or overlong: it has {count} frames, and the shape {shape}")


def array_frames(array: Any, layout: Layout, is_matlabs: bool = False) -> Iterator[np.ndarray]:
    array = Code(array).H if isinstance(array, Ones) else array
    if hasattr(array, "toarray") and 8 * math.prod(array.shape) > MAX_FILE_BYTES:
        raise LimitError(f"a sparse array of shape {array.shape} is past the limit of {MAX_FILE_BYTES:,} bytes")
    array = as_numbers(array.toarray() if hasattr(array, "toarray") else array, "the array")
    if array.ndim > 2 and array.size and array.shape[-1] in layout.lengths:
        array = array.reshape(-1, array.shape[-1])
    array = np.atleast_2d(array.squeeze())
    if not array.size or array.ndim > 2:
        raise InputError(f"an array of shape {array.shape} holds no frames: {layout.expected}")
    fits_both = set(array.shape) <= set(layout.lengths) and not np.array_equal(array, array.T)
    if fits_both and is_matlabs and not layout.frames_in:
        raise ambiguous("a frame in each row (--frames-in rows)", "one in each column (--frames-in columns)")
    return layout.frames(("a row", row) for row in array)
