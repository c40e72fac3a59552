"""Codes from files and names, and into files."""

import gzip
import io
import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from ldpc_bpc.core.algebra.sparse import transposed
from ldpc_bpc.core.codes.catalogue.builtin import builtin_code, nearest_name
from ldpc_bpc.core.codes.code import Code, ones_of, sent_bits
from ldpc_bpc.core.codes.positions import as_ranges, punctured_at
from ldpc_bpc.core.errors import InputError, LimitError, notify, shown
from ldpc_bpc.core.inputs import Input, Source, naming
from ldpc_bpc.core.limits import MAX_FILE_BYTES
from ldpc_bpc.core.outputs import check_output, write_file
from ldpc_bpc.formats import MATRIX_FORMATS
from ldpc_bpc.formats.matrices.alist import write_alist
from ldpc_bpc.formats.matrices.choice import matrix_in
from ldpc_bpc.formats.refusals import MATRIX_FORMS, PAULI_FORMS, ambiguous, listing
from ldpc_bpc.formats.saved import pchk
from ldpc_bpc.formats.variables import Role

_SUFFIXES = ("alist", "txt", "csv", "mtx", "npy", "npz", "mat", "pchk")
_GENERATOR_FILE = re.compile(r"^G(?![A-Za-z])|(?i:generator|gen_?mat|\.gen$)")


def _is_transposed(tall: Code, name: str, frames_fit: Callable[[int, int], bool] | None) -> bool:
    """Decide for a matrix with more rows than columns. It may have redundant rows, or hold a row for each bit."""
    if tall.k == 0:
        reason = "as written it has full rank, and leaves no code"
    elif frames_fit and (fits := frames_fit(tall.m, tall.n)) != frames_fit(tall.n, tall.m):
        if fits:
            return False
        reason = "only that fits the frames"
    else:
        raise ambiguous(
            f"{tall.m} redundant rows of {tall.n} bits (--no-transpose)",
            f"{tall.n} rows of {tall.m} bits (--transpose)",
        )
    notify(f"{name} has more rows ({tall.m}) than columns ({tall.n}), and is read transposed: {reason}")
    return True


def _matrix_in_file(source: Source, format: str | None, role: Role) -> Code:
    file = Input(source)
    base = os.path.basename(file.path)
    if file.path != "-" and not os.path.exists(file.path):
        near = nearest_name(base)
        advice = f"did you mean {near}?" if near else "`ldpc-bpc info --list` names the built-in ones"
        raise InputError(f"no such file or built-in code; {advice}")
    with listing(PAULI_FORMS if role == "stabilisers" else MATRIX_FORMS):
        matrix, name = matrix_in(file, format, role)
    if role == "H" and _GENERATOR_FILE.search(base) and "H" not in base and not (name or format):
        raise InputError("it is named as a generator matrix; give it to --G, or if it does hold H, give its --format")
    return matrix


def read_code(
    source: Source,
    role: Role,
    format: str | None = None,
    transpose: bool | None = None,
    frames_fit: Callable[[int, int], bool] | None = None,
) -> Code:
    """Read the matrix that plays this role. `frames_fit(m, n)` tells whether the frames at hand suit that shape."""
    if format is not None and format not in MATRIX_FORMATS:
        raise InputError(f"unknown format {shown(format)}; choose from {', '.join(MATRIX_FORMATS)}")
    name = os.fspath(source)
    code = builtin_code(name) if role != "stabilisers" and not os.path.isfile(name) else None
    if code is not None and role == "G":
        raise InputError(f"{name} is a built-in code, not a file with G; give it to --H")
    with naming(source):
        if code is None:
            code = _matrix_in_file(source, format, role)
            if transpose is None and code.m > code.n and not len(code.punctured):
                transpose = _is_transposed(code, name, frames_fit)
        if transpose and len(code.punctured):
            raise InputError("a matrix with a puncturing line cannot be transposed")
        code = Code(transposed(code)) if transpose else code
        return Code.from_generator(ones_of(code), code.punctured) if role == "G" else code


def load_code(
    source: Source,
    *,
    format: str | None = None,
    transpose: bool | None = None,
    generator: bool = False,
    punctured: Any = None,
) -> Code:
    """Read a parity-check matrix from a file, or build the built-in code of that name.

    A file that can be read in two ways is refused until `format` or `transpose` says which, and `FILE:NAME` picks one
    of its variables. With `generator` the file holds G. `punctured` names bits that are not sent: numbers, or text
    such as "0-15,40".
    """
    code = read_code(source, "G" if generator else "H", format, transpose)
    return punctured_at(code, punctured, os.fspath(source))


def as_code(code: Any) -> Code:
    """Take a `Code`, H itself, a path or a built-in name."""
    if isinstance(code, str | os.PathLike):
        return load_code(code)
    return code if isinstance(code, Code) else Code(code)


def _serialise(code: Code, suffix: str) -> bytes:
    if suffix == "alist":
        return write_alist(code).encode()
    if suffix == "pchk":
        return pchk.write_pchk(code)
    from scipy import io as scipy_io
    from scipy import sparse

    stream = io.BytesIO()
    if suffix == "npz":
        sparse.save_npz(stream, code.H)
    elif suffix == "mat":
        scipy_io.savemat(stream, {"H": code.H.astype(np.float64).tocsc()}, do_compression=True)
    elif suffix == "mtx":
        scipy_io.mmwrite(stream, code.H.astype(np.int64), symmetry="general")
    elif 2 * code.m * code.n > MAX_FILE_BYTES:
        raise LimitError(f"a dense {code.m} x {code.n} file would be past the limit of {MAX_FILE_BYTES:,} bytes")
    elif suffix == "npy":
        np.save(stream, code.H.toarray())
    else:
        np.savetxt(stream, code.H.toarray(), "%d", "," if suffix == "csv" else " ")
    return stream.getvalue()


def save_code(code: Any, path: Source, *, force: bool = False) -> None:
    """Write H in the format that the file's suffix names, gzipped if `.gz` follows it. `force` replaces a file."""
    check_output(path, force, [code])
    code = as_code(code)
    target = Path(path)
    suffix = target.name.lower().removesuffix(".gz").rpartition(".")[2]
    if suffix not in _SUFFIXES:
        raise InputError(f"{target}: the name must end in one of .{', .'.join(_SUFFIXES)}, and then maybe .gz")
    if np.any(np.diff(sent_bits(code)) <= 0):
        notify(f"{target} cannot record the order or the repeats of the sent bits; its frames have {code.n} values")
    elif len(code.punctured):
        notify(f"{target} cannot record the punctured bits; give it with --punctured {as_ranges(code.punctured)}")
    data = _serialise(code, suffix)
    write_file(target, gzip.compress(data, mtime=0) if target.suffix.lower() == ".gz" else data, force)
