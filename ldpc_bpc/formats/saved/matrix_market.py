"""Sparse matrices as lists of entries, through SciPy: Matrix Market's, and those that other readers find."""

import io
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from ldpc_bpc.core.algebra.sparse import Ones
from ldpc_bpc.core.codes.code import ones_of
from ldpc_bpc.core.errors import InputError
from ldpc_bpc.core.limits import check_size
from ldpc_bpc.formats.saved.numpy_files import reading
from ldpc_bpc.formats.text.fields import IN_PROSE, refuse_other_fields
from ldpc_bpc.formats.text.lines import content_lines

# Any spelling counts. Taken for a comment, the banner would leave what looks like a .qc file.
BANNER = re.compile(r"(?im)^[ \t\"]*%%?MatrixMarket([ \t\w-]*)")


def ones_at(places: np.ndarray, values: np.ndarray | int, shape: Sequence[int]) -> Ones:
    """Return the matrix with these values at these (row, column) places, which count from 0."""
    from scipy.sparse import coo_array

    m, n = shape
    check_size(m, n, len(places))
    if not (inside := ((places >= 0) & (places < shape) & (places == np.rint(places))).all(axis=1)).all():
        raise InputError(f"entry number {inside.argmin() + 1} lies outside the {m} x {n} matrix")
    return ones_of(coo_array((np.ones(len(places)) * values, places.T.astype(np.int64)), (m, n)))


def read_mtx(text: str) -> Any:
    from scipy.io import mminfo, mmread

    words = banner[1].lower().split() if (banner := BANNER.search(text)) else []
    if "complex" in words:
        raise InputError("this is a complex matrix, such as a quantum code's X and Z parts; save each as its own")
    refuse_other_fields("\n".join(re.findall(r"(?m)^[ \t]*%.*", text)), IN_PROSE)
    lines = list(content_lines([text]))
    # SciPy stops at the first character that is not part of a number, so it would read "1.5" or "1x" as 1.
    value = r"[-+]?(\d+\.?\d*|\.\d+)([eEdD][-+]?\d+)?" if {"real", "double"} & set(words) else r"[-+]?\d+"
    indices = 0 if "array" in words else 1 if "pattern" in words else 2
    entry = re.compile(rf"\s*(\d+\s+){{{indices}}}{value}\s*", re.A)
    for place, (number, line) in enumerate(lines):
        if not (entry.fullmatch(line) if place else re.fullmatch(r"[\d\s]+", line)):
            raise InputError(f"line {number}: {line[:30]!r} is not an entry of this Matrix Market file")
    # Fortran writes 1 as +.1D+01.
    body = re.sub(r"(?<![eE])\+", "", re.sub("[dD]", "e", "\n".join(line.strip() for _, line in lines)))
    clean = f"%%MatrixMarket {' '.join(words)}\n{body}\n".encode()
    with reading("Matrix Market"):
        m, n, entries, layout, _, symmetry = mminfo(io.BytesIO(clean))
        check_size(m, n, entries if layout == "coordinate" else 0)
        if symmetry != "general" and m != n:
            raise InputError(f"a {symmetry} matrix cannot be {m} x {n}")
        if layout != "coordinate" and symmetry != "general":
            entries = m * (m - 1 if symmetry == "skew-symmetric" else m + 1) // 2
        if len(lines) - 1 != entries:
            cause = "truncated" if len(lines) - 1 < entries else "overlong"
            raise InputError(f"line {lines[-1][0]}: the file is {cause}: it has {len(lines) - 1} of {entries} entries")
        return mmread(io.BytesIO(clean))
