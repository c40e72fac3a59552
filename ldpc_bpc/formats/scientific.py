"""The formats that NumPy and SciPy read. Sizes are checked first, and nothing is ever unpickled."""

import io
import math
import re
import warnings
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np

from ldpc_bpc.errors import MAX_FILE_BYTES, InputError, LdpcError, LimitError, Notice, check_size
from ldpc_bpc.formats.files import content_lines, decode_text

NPY_MARK = b"\x93NUMPY"


@contextmanager
def reading(kind: str) -> Iterator[None]:
    try:
        yield
    except LdpcError:
        raise
    except Exception as error:  # these readers raise a dozen kinds of exception on a damaged file
        raise InputError(f"not a valid {kind} file: {error}") from None


def read_npy(data: bytes) -> np.ndarray:
    with reading(".npy"):
        stream = io.BytesIO(data)
        old = np.lib.format.read_magic(stream) == (1, 0)
        shape, _, dtype = (np.lib.format.read_array_header_1_0 if old else np.lib.format.read_array_header_2_0)(stream)
        if dtype.hasobject:
            raise InputError("it holds pickled Python objects, which are never loaded; save a plain array")
        if math.prod(shape) * dtype.itemsize > len(data) - stream.tell():
            raise InputError(f"the .npy file is truncated: it is too short for the shape {shape}")
        return np.load(io.BytesIO(data), allow_pickle=False)


def the_matrix(shapes: Mapping[str, tuple[int, ...]]) -> str:
    """Return the name of the only matrix among a file's variables, or else H."""
    names = [name for name, shape in shapes.items() if len(shape) == 2]
    if len(names) > 1:
        names = [name for name in names if min(shapes[name]) > 1 or name == "H"] or names
    if len(names) == 1:
        return names[0]
    if "H" not in names:
        raise InputError(f"it must hold one matrix, or one named H, but holds {', '.join(shapes) or 'nothing'}")
    warnings.warn(Notice(f"took H from among the matrices {', '.join(names)}"), stacklevel=2)
    return "H"


def validated(matrix: Any) -> Any:
    check_size(*matrix.shape)
    if hasattr(matrix, "check_format"):
        matrix.check_format(full_check=True)  # SciPy's conversions trust the indices
    return matrix


def read_npz(data: bytes) -> Any:
    from scipy import sparse

    with reading(".npz"), zipfile.ZipFile(io.BytesIO(data)) as archive:
        if not all(name.endswith(".npy") for name in archive.namelist()):
            raise InputError("this is a zip archive or a spreadsheet, not .npz; unpack it, or save it as CSV")
        if sum(member.file_size for member in archive.infolist()) > MAX_FILE_BYTES:
            raise LimitError(f"unpacked, the file is past the limit of {MAX_FILE_BYTES:,} bytes")
        arrays = {name.removesuffix(".npy"): read_npy(archive.read(name)) for name in archive.namelist()}
        if {"format", "shape", "data"} <= arrays.keys():
            check_size(*arrays["shape"].tolist())
            return validated(sparse.load_npz(io.BytesIO(data)))
        return arrays[the_matrix({name: array.shape for name, array in arrays.items()})]


def read_mtx(data: bytes) -> Any:
    from scipy.io import mminfo, mmread

    text = decode_text(data)
    banner, lines = text.lstrip().partition("\n")[0], content_lines(text)
    # SciPy stops at the first character that is not part of a number, so it would read "1.5" or "1x" as 1.
    fraction = r"(\.\d*)?([eE][-+]?\d+)?" if re.search("real|double", banner.lower()) else ""
    cells = 1 if "array" in banner.lower() else 2 if "pattern" in banner.lower() else 3
    entry = re.compile(rf"(\d+\s+){{{cells - 1}}}[-+]?\d+{fraction}", re.A)
    for number, line in lines[1:]:
        if not entry.fullmatch(line.strip()):
            raise InputError(f"line {number}: {line[:30]!r} is not an entry of this Matrix Market file")
    clean = "\n".join([banner, *(line.strip() for _, line in lines), ""]).encode()
    with reading("Matrix Market"):
        m, n, entries, layout, _, symmetry = mminfo(io.BytesIO(clean))
        check_size(m, n, entries if layout == "coordinate" else 0)
        if len(lines) - 1 < (entries if layout == "coordinate" or symmetry == "general" else entries // 2 - m):
            raise InputError(f"line {lines[-1][0]}: the file ends after {len(lines) - 1} of its {entries} entries")
        return mmread(io.BytesIO(clean))
