"""The one place that chooses how a matrix is read: every reader is asked, and exactly one reading has to fit."""

import re
from collections.abc import Callable

import numpy as np

from ldpc_bpc.core.codes.code import Code, identity
from ldpc_bpc.core.errors import InputError, notify
from ldpc_bpc.core.inputs import Input
from ldpc_bpc.formats.matrices import alist, dense, lists, paulis, qc
from ldpc_bpc.formats.matrices.written import Reading, Written
from ldpc_bpc.formats.refusals import UnknownForm, ambiguous
from ldpc_bpc.formats.saved import SAVED_FORMATS, read_saved, saved_format
from ldpc_bpc.formats.text.cells import Row, Table, numbers_of
from ldpc_bpc.formats.text.fields import IN_PROSE, refuse_other_fields
from ldpc_bpc.formats.text.lines import content_lines, decode_text
from ldpc_bpc.formats.text.tables import as_variables, tables
from ldpc_bpc.formats.variables import Role, choose, refuse_another_matrix

# A reader returns nothing if the file is not its own. It raises an error if it is, but has a fault.
_READERS: list[tuple[str, Callable[[Written], list[Reading]]]] = [
    ("paulis", paulis.read_paulis),
    ("pairs", lists.read_printed_entries),
    ("peg", lists.read_peg),
    ("dense", dense.read_below_sizes),
    ("dense", dense.read_dense),
    ("qc", qc.read_qc),
    ("alist", alist.read_alist),
    ("pairs", lists.read_pairs),
    ("checks", lists.read_checks),
]


def _only_reading(written: Written, format: str | None) -> Code:
    readings: list[Reading] = []
    faults = []
    for name, reader in _READERS:
        try:
            readings += reader(written) if format in (None, name) else []
        except InputError as fault:
            faults.append(fault)
    if not readings:
        for row in written.rows if not faults else ():
            numbers_of(row)  # refuses the first cell that is no number
        raise faults[0] if faults else UnknownForm(f"its numbers are no {format or 'binary'} matrix")
    codes = [Code(own.ones, own.punctured) for own in readings if own.ones]
    if len(codes) < len(readings) or any(identity(other) != identity(codes[0]) for other in codes[1:]):
        raise ambiguous(*list(dict.fromkeys(own.meaning for own in readings))[:3])
    code = codes[0]
    if (stated := written.stated_shape) and sorted(stated) != sorted([code.m, code.n]) and not len(code.punctured):
        raise InputError(f"its header says {stated[0]} x {stated[1]}, but the matrix is {code.m} x {code.n}")
    if readings[0].notice:
        notify(readings[0].notice)
    return code


def _heed_opening_comment(text: str, role: Role, is_named: bool) -> None:
    comments = re.match(r"(?:[\s\"]*(?:#|%|//).*\n)*", text[:2000])
    remark = " ".join(re.sub(r"(?i)%%MatrixMarket.*|[#%/\"]", " ", comments[0] if comments else "").split())
    refuse_other_fields(remark, IN_PROSE)
    if not is_named and re.match(r"(?i)(the )?(generator|parity[- ]check) mat|[GH][ :=]*$", remark):
        refuse_another_matrix(remark, role, "change that comment")


def matrix_in(file: Input, format: str | None, role: Role) -> tuple[Code, str]:
    """Return the matrix that a flag means, and its name in the file."""
    if saved := format if format in SAVED_FORMATS else saved_format(file.head):
        array, name, text = read_saved(file, saved, role)
        _heed_opening_comment(text, role, bool(name))
        is_table = isinstance(array, np.ndarray) and array.ndim == 2 and array.dtype.kind in "iuf" and array.size
        if not (is_table and array.max() > 1 and len(np.unique(array[0])) >= array.shape[1] - 2):  # no lists
            return Code(array), name
        rows = [Row(number, list(map(str, row))) for number, row in enumerate(array.tolist(), 1)]
        table = Table(name, rows, "literal")
        format = None if format == saved else format
    else:
        text = decode_text(file.whole())
        if file.path.endswith(".m") and re.search(r"\[\s*\[[^\]]*\] *, *\[", text):
            raise ambiguous("rows, as in Python (put ; between them)", "blocks side by side, as in MATLAB (join them)")
        found = tables(content_lines([text]), None, paulis.row_of_paulis if role == "stabilisers" else None)
        table = choose(as_variables(found), role, file.variable).load()
        _heed_opening_comment(text, role, bool(table.name))
    return _only_reading(Written(table, role, text, has_format=format is not None), format), table.name
