"""MATLAB's .mat files. SciPy's reader can crash on a damaged one, so it runs in a process of its own."""

import io
import json
import math
import subprocess
import sys
import warnings
from typing import Any

from ldpc_bpc.errors import MAX_FILE_BYTES, InputError, LimitError, Notice, check_size
from ldpc_bpc.formats.scientific import read_npz, reading, the_matrix, validated

_PROGRAM = "from ldpc_bpc.formats.matlab import serve; serve()"


def _as_npz(data: bytes) -> bytes:
    from scipy import sparse
    from scipy.io import loadmat, whosmat

    with reading(".mat"):
        variables = {name: (shape, kind) for name, shape, kind in whosmat(io.BytesIO(data))}
        numeric = {name: shape for name, (shape, kind) in variables.items() if kind not in ("cell", "struct", "char")}
        name = the_matrix(numeric)
        check_size(*numeric[name])
        if variables[name][1] not in ("sparse", "logical") and math.prod(numeric[name]) > MAX_FILE_BYTES:
            raise LimitError(f"a dense matrix of shape {numeric[name]} is past the limit of {MAX_FILE_BYTES:,} entries")
        matrix, stream = validated(loadmat(io.BytesIO(data), variable_names=[name])[name]), io.BytesIO()
        sparse.save_npz(stream, sparse.coo_array(matrix * 1.0), compressed=False)
        return stream.getvalue()


def serve() -> None:
    """Read a .mat file from standard input. Write a line of JSON with any messages, then the matrix as .npz."""
    matrix, fault, past_limit = b"", "", False
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            matrix = _as_npz(sys.stdin.buffer.read())
        except InputError as error:
            fault, past_limit = str(error), isinstance(error, LimitError)
    notices = [str(warning.message) for warning in caught or [] if warning.category is Notice]
    sys.stdout.buffer.write(json.dumps([notices, fault, past_limit]).encode() + b"\n" + matrix)


def read_mat(data: bytes) -> Any:
    if data.startswith(b"MATLAB 7.3"):
        raise InputError("MATLAB's version 7.3 files are not supported; save it with the option -v7")
    child = subprocess.run([sys.executable, "-P", "-c", _PROGRAM], input=data, capture_output=True)
    if child.returncode:
        last = child.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise InputError(f"the .mat file could not be read, and may be damaged: {last or 'the reader crashed'}")
    messages, _, matrix = child.stdout.partition(b"\n")
    notices, fault, past_limit = json.loads(messages)
    for notice in notices:
        warnings.warn(Notice(notice), stacklevel=2)
    if fault:
        raise (LimitError if past_limit else InputError)(fault)
    return read_npz(matrix)
