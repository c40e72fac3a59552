"""What other programs save. The mark at a file's start says whose it is."""

import re

from ldpc_bpc.core.errors import InputError
from ldpc_bpc.core.inputs import Input
from ldpc_bpc.formats.saved import matlab, matrix_market, numpy_files, octave, pchk
from ldpc_bpc.formats.text.lines import decode_text, normalised
from ldpc_bpc.formats.variables import Chosen, Role, flag_of, load_chosen

_BINARY_MARKS = {"npy": numpy_files.NPY_MARK, "npz": numpy_files.NPZ_MARK, "mat": matlab.MARK, "pchk": pchk.MARK}
_TEXT_MARKS = {
    "mtx": matrix_market.BANNER,
    "octave": octave.VARIABLE,
    "Stim error model": re.compile(r"(?m)^[ \t]*(?:error|detector)(?:\S*\(.*\))? +[DL]\d"),
    "Stim circuit": re.compile(
        r"(?m)\brec\[-\d|^[ \t]*(?:TICK$|(?:QUBIT_COORDS|[XYZ]_ERROR|DEPOLARIZE[12])\(|(?:CX|CZ|MR) \d)"
    ),
}
SAVED_FORMATS = *_BINARY_MARKS, "mtx"


def binary_format(head: bytes) -> str | None:
    return next((name for name, mark in _BINARY_MARKS.items() if head.startswith(mark)), None)


def saved_format(head: bytes) -> str | None:
    """Return the format that the first bytes name, or None for any other text."""
    if format := binary_format(head):
        return format
    text = normalised(decode_text(head[: 2**13]))
    return next((name for name, mark in _TEXT_MARKS.items() if mark.search(text)), None)


def read_saved(file: Input, format: str, role: Role) -> Chosen:
    if format.startswith("Stim"):
        raise InputError(f"this is a {format}, which goes to --dem, not to {flag_of(role)}")
    data = file.whole()
    if format == "npz":
        return numpy_files.read_npz(data, role, file.variable)
    if format == "octave" or (format == "mat" and data.startswith(b"#")):
        return load_chosen(octave.variables_in(normalised(decode_text(data))), role, file.variable)
    if format == "mat":
        return matlab.read_mat(data, role, file.variable)
    if file.variable:
        raise InputError(f"a file in the format {format} has no variable {file.variable}")
    if format == "mtx":
        text = normalised(decode_text(data))
        return Chosen(matrix_market.read_mtx(text), remarks=text)
    return Chosen(numpy_files.read_npy(data) if format == "npy" else pchk.read_pchk(data))
