"""MATLAB's .mat files. SciPy's reader can crash on a damaged one, so it runs in a process of its own."""

import functools
import io
import math
from collections.abc import Iterator
from typing import Any

from ldpc_bpc.core.errors import InputError, LimitError
from ldpc_bpc.core.limits import MAX_FILE_BYTES, check_size
from ldpc_bpc.core.parallel.children import ChildFailed, call_in_child
from ldpc_bpc.formats.saved.numpy_files import reading, validated
from ldpc_bpc.formats.variables import Chosen, Role, Variable, axes_of, load_chosen

MARK = b"MATLAB "


def _load(data: bytes, name: str, shape: tuple[int, ...], kind: str) -> Any:
    from scipy.io import loadmat

    check_size(*shape[:2] if kind == "sparse" else (0, 0))
    if kind not in ("sparse", "logical") and math.prod(shape) > MAX_FILE_BYTES:
        raise LimitError(f"a dense array of shape {shape} is past the limit of {MAX_FILE_BYTES:,} entries")
    return loadmat(io.BytesIO(data), variable_names=[name])[name]


def _fields(name: str, value: Any) -> Iterator[Variable]:
    """Yield the numeric arrays in a struct, at any depth."""
    if value.dtype.names and value.size == 1:
        for field in value.dtype.names:
            yield from _fields(f"{name}.{field}", value.flat[0][field])
    elif value.dtype.kind in "biufc":
        yield Variable(name, axes_of(value.shape), lambda: value)


def _variables(data: bytes) -> Iterator[Variable]:
    from scipy.io import whosmat

    for name, shape, kind in whosmat(io.BytesIO(data)):
        load = functools.partial(_load, data, name, shape, kind)
        if kind == "struct":
            yield from _fields(name, load())
        elif kind not in ("cell", "char", "object", "function", "opaque"):
            yield Variable(name, axes_of(shape), load)


def _read(data: bytes, role: Role, wanted: str | None) -> Chosen | InputError:
    try:
        with reading(".mat"):
            chosen = load_chosen(list(_variables(data)), role, wanted)
            validated(chosen.value)
    except InputError as error:
        return error
    return chosen


def read_mat(data: bytes, role: Role, wanted: str | None) -> Chosen:
    if data.startswith(b"MATLAB 7.3"):
        raise InputError("MATLAB's version 7.3 files are not supported; save it with the option -v7")
    try:
        answer = call_in_child("SciPy's process", functools.partial(_read, data, role, wanted))
    except (ChildFailed, MemoryError):
        raise InputError("the .mat file could not be read, and may be damaged: the reader crashed") from None
    if isinstance(answer, InputError):
        raise answer
    return answer
