"""Stim's circuits and error models, told by their first lines where a matrix or a word was expected."""

import re

from ldpc_bpc.errors import InputError
from ldpc_bpc.formats.variables import Role, flag_of

_MODEL = re.compile(r"(?m)^[ \t]*(?:error(?:\[.*?\])?\([^)\n]*\)\s+[DL]\d|detector(?:\([^)\n]*\))?\s+D\d)")
_CIRCUIT = re.compile(
    r"(?m)^[ \t]*(?:(?:DETECTOR|OBSERVABLE_INCLUDE)\b.*rec\[|TICK\s*$|(?:QUBIT_COORDS|[XYZ]_ERROR|DEPOLARIZE[12])\(|"
    r"(?:CX|CNOT|CZ|MR|MPP|RX)(?:\([^)\n]*\))? +[XYZ]?\d)"
)


def refuse_stim(text: str, role: Role) -> None:
    for kind, pattern in ("error model", _MODEL), ("circuit", _CIRCUIT):
        if pattern.search(text, 0, 2**16):
            raise InputError(f"this is a Stim {kind}, which goes to --dem, not to {flag_of(role)}")
