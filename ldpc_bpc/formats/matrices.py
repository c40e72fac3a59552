"""Parity-check matrices from files and names, and into files."""

import gzip
import io
import os
import re
import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np

from ldpc_bpc.arrays import IntArray
from ldpc_bpc.codes.builtin import builtin_code
from ldpc_bpc.codes.code import Code, Ones, checks_of, ones_of
from ldpc_bpc.errors import MAX_FILE_BYTES, InputError, LimitError, Notice
from ldpc_bpc.formats import MATRIX_FORMATS, matlab, pchk, scientific
from ldpc_bpc.formats.alist import read_alist, write_alist
from ldpc_bpc.formats.files import Line, Source, content_lines, decode_text, naming, read_bytes, replacing
from ldpc_bpc.formats.integers import Integers
from ldpc_bpc.formats.qc import looks_like_qc, read_qc
from ldpc_bpc.formats.table import is_packed, numbers_of, read_rows, unpacked, without_title

_NONE = np.zeros(0, np.int64)
_BINARY: dict[str, tuple[bytes, Callable[[bytes], object]]] = {
    "npy": (scientific.NPY_MARK, scientific.read_npy),
    "npz": (b"PK\x03\x04", scientific.read_npz),
    "mat": (b"MATLAB ", matlab.read_mat),
    "pchk": (pchk.MARK, pchk.read_pchk),
}
_SUFFIXES = ("alist", "txt", "csv", "mtx", "npy", "npz", "mat", "pchk")


def _read_dense(lines: list[Line]) -> Ones:
    rows = read_rows(lines)
    packed = all(is_packed(row) for row in rows)
    width, columns = 0, []
    for row in rows:
        values = unpacked(row) if packed else numbers_of(row)
        width = width or len(values)
        if len(values) != width:
            raise InputError(f"line {row.line}: this row has {len(values)} entries, but the first has {width}")
        if (wrong := np.flatnonzero((values != 0) & (values != 1))).size:
            raise InputError(f"line {row.line}: H is not binary: position {wrong[0] + 1} holds {values[wrong[0]]:g}")
        columns.append(np.flatnonzero(values))
    return Ones(len(rows), width, np.repeat(np.arange(len(rows)), list(map(len, columns))), np.concatenate(columns))


def _text_format(lines: list[Line]) -> str:
    """Tell the text formats apart. An alist or .qc file starts with whole numbers that are not all 0 or 1."""
    first = re.findall(r'[^\s,;"]+', lines[0][1])
    if not all(re.fullmatch(r"-?\d+", cell) for cell in first) or first == [str(n) for n in range(len(first))]:
        return "dense"
    if len(first) > 3 and "-1" in first and len({len(text.split()) for _, text in lines}) == 1:
        raise InputError("this looks like a table of shifts; to read it, add a first line: columns, rows, lifting size")
    if all(re.fullmatch("[01]+", cell) for cell in first):
        # Sizes such as "100 10" also look like bits, but no dense matrix goes on with other digits or ragged rows.
        shapes = {len(re.findall(r"\d", text)) for _, text in lines}
        bits_only = not any(re.search("[2-9]", text) for _, text in lines)
        sizes = len(first) <= 3 and all(cell[0] == "1" for cell in first[:1])
        if not sizes or len(shapes) == 1 or (bits_only and len(first) == 1) or first[:1] == ["1"] and len(first) == 3:
            return "dense"
    return "numbers"


def _read_matrix(data: bytes, format: str | None) -> tuple[Ones, IntArray]:
    format = format or next((name for name, (mark, _) in _BINARY.items() if data.startswith(mark)), None)
    if format in _BINARY:
        return ones_of(_BINARY[format][1](data)), _NONE
    text = decode_text(data)
    if format == "mtx" or (format is None and text.lstrip().lower().startswith("%%matrixmarket")):
        return ones_of(scientific.read_mtx(data)), _NONE
    lines = without_title(content_lines(text))
    if (format or _text_format(lines)) == "dense":
        try:
            return _read_dense(lines), _NONE
        except InputError as error:
            if format:
                raise
            known = ", ".join(MATRIX_FORMATS)
            raise InputError(f"{error} (the file was taken for a dense matrix; the formats are {known})") from None
    numbers = Integers(lines)
    try:
        if format == "qc" or (format is None and looks_like_qc(numbers)):
            return read_qc(numbers)
        return read_alist(numbers), _NONE
    except InputError as error:
        if format is None and len(set(numbers.counts.tolist())) == 1 and np.median(np.abs(numbers.values)) <= 1:
            _read_dense(lines)  # a dense matrix with a stray entry in its first row: report that
        raise error


def _should_transpose(code: Code, name: str, word_fits: Callable[[int, int], bool] | None) -> bool:
    """Decide for a matrix with more rows than columns, which many files hold by mistake or by convention."""
    shape = f"{name} has more rows ({code.m}) than columns ({code.n})"
    if word_fits and word_fits(code.m, code.n):
        return False
    if word_fits and word_fits(code.n, code.m):
        reason = "the frames' length fits that"
    elif code.k == 0:
        reason = "as written it has k = 0"
    else:
        warnings.warn(Notice(f"{shape}, and is read as written; --transpose reads it the other way"), stacklevel=4)
        return False
    warnings.warn(Notice(f"{shape}, and is read transposed, since {reason}"), stacklevel=4)
    return True


def read_code(
    source: Source, format: str | None, transpose: bool | None, word_fits: Callable[[int, int], bool] | None = None
) -> Code:
    """Like `load_code`. `word_fits(m, n)` tells whether the frames at hand suit a matrix of that shape."""
    if format is not None and format not in MATRIX_FORMATS:
        raise InputError(f"unknown format {format!r}; choose from {', '.join(MATRIX_FORMATS)}")
    name = os.fspath(source)
    if name != "-" and not os.path.isfile(name) and (code := builtin_code(name)) is not None:
        transpose = bool(transpose)
    else:
        with naming(source):
            if name != "-" and not os.path.exists(name):
                raise InputError("no such file or built-in code; `ldpc-bpc info --list` names the built-in ones")
            code = Code(*_read_matrix(read_bytes(source), format))
    if transpose is None:
        transpose = code.m > code.n and not len(code.punctured) and _should_transpose(code, name, word_fits)
    if not transpose:
        return code
    if len(code.punctured):
        raise InputError(f"{name}: a matrix with a puncturing line cannot be transposed")
    checks = checks_of(code)
    return Code(Ones(code.n, code.m, checks.members, checks.owners()))


def load_code(source: Source, *, format: str | None = None, transpose: bool | None = None) -> Code:
    """Read a parity-check matrix from a file, or build the built-in code of that name.

    The format is recognised by content unless `format` names it. By default a matrix with more rows than columns
    is transposed if it has k = 0 as written. That, and any other guess, raises a `Notice` warning.
    """
    return read_code(source, format, transpose)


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


def save_code(code: Code, path: Source) -> None:
    """Write H in the format that the file's suffix names, gzipped if `.gz` follows it."""
    target = Path(path)
    suffix = target.name.lower().removesuffix(".gz").rpartition(".")[2]
    if suffix not in _SUFFIXES:
        raise InputError(f"{target}: the name must end in one of .{', .'.join(_SUFFIXES)}, and then maybe .gz")
    if len(code.punctured):
        warnings.warn(Notice(f"{target} cannot record the {len(code.punctured)} punctured bits"), stacklevel=2)
    data = _serialise(code, suffix)
    with replacing(target) as stream:
        stream.write(gzip.compress(data, mtime=0) if target.suffix.lower() == ".gz" else data)
