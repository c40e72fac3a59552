"""NumPy's .npy and .npz, and SciPy's sparse .npz. Sizes are checked first, and nothing is ever unpickled."""

import functools
import io
import math
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from ldpc_bpc.core.errors import InputError, LdpcError, LimitError
from ldpc_bpc.core.limits import MAX_FILE_BYTES, check_size
from ldpc_bpc.formats.variables import Chosen, Role, Variable, axes_of, load_chosen

NPY_MARK = b"\x93NUMPY"
NPZ_MARK = b"PK\x03\x04"


@contextmanager
def reading(kind: str) -> Iterator[None]:
    try:
        yield
    except (LdpcError, MemoryError):
        raise
    except Exception as error:  # these readers raise a dozen kinds of exception on a damaged file
        raise InputError(f"not a valid {kind} file: {error}") from None


def npy_header(data: bytes) -> tuple[tuple[int, ...], bool, np.dtype, int]:
    """Return the shape, whether the entries go by columns, their type, and where they start."""
    with reading(".npy"):
        stream = io.BytesIO(data)
        old = np.lib.format.read_magic(stream) == (1, 0)
        header = (np.lib.format.read_array_header_1_0 if old else np.lib.format.read_array_header_2_0)(stream)
    return *header, stream.tell()


def read_npy(data: bytes) -> np.ndarray:
    shape, _, dtype, start = npy_header(data)
    if dtype.hasobject:
        raise InputError("it holds pickled Python objects, which are never loaded; save a plain array")
    if math.prod(shape) * dtype.itemsize > len(data) - start:
        raise InputError(f"the .npy file is truncated: it is too short for the shape {shape}")
    with reading(".npy"):
        return np.load(io.BytesIO(data), allow_pickle=False)


def validated(array: Any) -> Any:
    if hasattr(array, "tocoo"):
        check_size(*array.shape)
    if hasattr(array, "check_format"):
        array.check_format(full_check=True)  # SciPy's conversions trust the indices
    return array


def read_npz(data: bytes, role: Role, wanted: str | None) -> Chosen:
    with reading(".npz"), zipfile.ZipFile(io.BytesIO(data)) as archive:
        if not all(name.endswith(".npy") for name in archive.namelist()):
            raise InputError("this is a zip archive or a spreadsheet, not .npz; unpack it, or save it as CSV")
        if sum(member.file_size for member in archive.infolist()) > MAX_FILE_BYTES:
            raise LimitError(f"unpacked, the file is past the limit of {MAX_FILE_BYTES:,} bytes")

        def load(name: str) -> np.ndarray:
            return read_npy(archive.read(f"{name}.npy"))

        def shape(name: str) -> tuple[int, ...]:
            with archive.open(f"{name}.npy") as member:
                return npy_header(member.read(2**16))[0]

        names = [name.removesuffix(".npy") for name in archive.namelist()]
        if {"format", "shape", "data"} <= set(names):
            from scipy import sparse

            m, n = load("shape").tolist()
            check_size(m, n, math.prod(shape("data")))
            for name in names:
                load(name)  # NumPy's own reader would allocate whatever a header claims
            return Chosen(validated(sparse.load_npz(io.BytesIO(data))))
        variables = [Variable(name, axes_of(shape(name)), functools.partial(load, name)) for name in names]
        return load_chosen(variables, role, wanted)
