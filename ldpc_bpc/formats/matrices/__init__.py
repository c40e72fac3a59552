"""Codes from files and names, and into files."""

import gzip
import io
import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from ldpc_bpc.algebra.sparse import Ones, transposed
from ldpc_bpc.arrays import IntArray
from ldpc_bpc.codes.catalogue.builtin import builtin_code, nearest_name
from ldpc_bpc.codes.code import Code, ones_of, sent_bits
from ldpc_bpc.errors import InputError, LimitError, notify, shown
from ldpc_bpc.formats import MATRIX_FORMATS
from ldpc_bpc.formats.files import Input, Source, naming
from ldpc_bpc.formats.matrices import pchk
from ldpc_bpc.formats.matrices.alist import write_alist
from ldpc_bpc.formats.matrices.positions import as_ranges, punctured_at
from ldpc_bpc.formats.matrices.text_matrices import NO_BITS, read_text_matrix
from ldpc_bpc.formats.outputs import check_output, write_file
from ldpc_bpc.formats.plain.text import decode_text
from ldpc_bpc.formats.saved import matlab, scientific
from ldpc_bpc.formats.supports import as_matrix
from ldpc_bpc.formats.variables import Role
from ldpc_bpc.limits import MAX_FILE_BYTES

_MARKS = {"npy": scientific.NPY_MARK, "npz": scientific.NPZ_MARK, "mat": matlab.MARK, "pchk": pchk.MARK}
_SUFFIXES = ("alist", "txt", "csv", "mtx", "npy", "npz", "mat", "pchk")
_GENERATOR_FILE = re.compile(r"^G(?![A-Za-z])|(?i:generator|gen_?mat|\.gen$)")


def _read_ones(file: Input, format: str | None, role: Role) -> tuple[Ones, IntArray]:
    """Return a file's matrix, and the positions that it marks as punctured."""
    data = file.whole()
    format = format or next((name for name, mark in _MARKS.items() if data.startswith(mark)), None)
    if format == "npy":
        return ones_of(as_matrix(scientific.read_npy(data))), NO_BITS
    if format == "npz":
        return ones_of(scientific.read_npz(data, role, file.variable)), NO_BITS
    if format == "mat" and not data.startswith(b"#"):  # Octave's text may have this name too
        return ones_of(matlab.read_mat(data, role, file.variable)), NO_BITS
    if format == "pchk":
        return pchk.read_pchk(data), NO_BITS
    return read_text_matrix(decode_text(data), format, role, file.variable)


def is_binary_file(data: bytes) -> bool:
    return data.startswith(tuple(_MARKS.values()))


def matrix_in(file: Input, format: str | None, role: Role) -> Code:
    return Code(*_read_ones(file, format, role))


def _should_transpose(matrix: Code, name: str, word_fits: Callable[[int, int], bool] | None) -> bool:
    """Decide for a matrix with more rows than columns, which many files hold by mistake or by convention."""
    shape = f"{name} has more rows ({matrix.m}) than columns ({matrix.n})"
    if word_fits and word_fits(matrix.m, matrix.n):
        return False
    if word_fits and word_fits(matrix.n, matrix.m):
        reason = "the frames' length fits that"
    elif matrix.k == 0:
        reason = "as written it has full rank, and so k = 0 or k = n"
    else:
        notify(f"{shape}, and is read as written; --transpose reads it the other way")
        return False
    notify(f"{shape}, and is read transposed, since {reason}")
    return True


def _matrix_in_file(source: Source, format: str | None, role: Role) -> Code:
    file = Input(source)
    with naming(source):
        if file.path != "-" and not os.path.exists(file.path):
            near = nearest_name(os.path.basename(file.path))
            advice = f"did you mean {near}?" if near else "`ldpc-bpc info --list` names the built-in ones"
            raise InputError(f"no such file or built-in code; {advice}")
        matrix = matrix_in(file, format, role)
    base = os.path.basename(file.path)
    if role == "H" and _GENERATOR_FILE.search(base) and "H" not in base and not file.variable:
        notify(f"{base} is named like a generator matrix, yet is read as H; if it is one, give it to --G")
    return matrix


def read_code(
    source: Source,
    role: Role,
    format: str | None = None,
    transpose: bool | None = None,
    word_fits: Callable[[int, int], bool] | None = None,
) -> Code:
    """Read the matrix that plays this role. `word_fits(m, n)` tells whether the frames at hand suit that shape."""
    if format is not None and format not in MATRIX_FORMATS:
        raise InputError(f"unknown format {shown(format)}; choose from {', '.join(MATRIX_FORMATS)}")
    name = os.fspath(source)
    if name != "-" and not os.path.isfile(name) and (code := builtin_code(name)) is not None:
        if role == "G":
            raise InputError(f"{name} is a built-in code, not a file with G; give it to --H")
        transpose = bool(transpose)
    else:
        code = _matrix_in_file(source, format, role)
    if transpose is None:
        transpose = code.m > code.n and not len(code.punctured) and _should_transpose(code, name, word_fits)
    if transpose:
        if len(code.punctured):
            raise InputError(f"{name}: a matrix with a puncturing line cannot be transposed")
        code = Code(transposed(code))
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

    The format is recognised by content unless `format` names it, and `FILE:NAME` picks one of a file's variables.
    With `generator` the file holds G. `punctured` names bits that are not sent: numbers, or text such as "0-15,40".
    By default a matrix with more rows than columns is transposed if it has full rank as written. That, and any
    other guess, raises a `Notice` warning.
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
