"""Files of received words, LLRs or syndromes: one frame, or one a line."""

import warnings
from collections.abc import Collection
from typing import Literal

import numpy as np

from ldpc_bpc.codes.code import as_numbers
from ldpc_bpc.codes.frame import MAX_LLR
from ldpc_bpc.errors import InputError, Notice
from ldpc_bpc.formats.files import Source, content_lines, decode_text, naming, read_bytes
from ldpc_bpc.formats.scientific import NPY_MARK, read_npy
from ldpc_bpc.formats.table import is_packed, numbers_of, read_rows, unpacked

Kind = Literal["bits", "llr", "syndrome"]


class WordFile:
    """A file's content, read once, so that standard input can be tried against more than one length."""

    def __init__(self, source: Source, kind: Kind) -> None:
        self.source, self.kind = source, kind
        with naming(source):
            self._data = read_bytes(source)

    def _rows(self, lengths: Collection[int]) -> list[tuple[str, np.ndarray]]:
        """Return each row, after a phrase that says where it is."""
        if self._data.startswith(NPY_MARK):
            array = as_numbers(read_npy(self._data), "the array")
            if array.ndim not in (1, 2) or not array.size:
                raise InputError(f"the array must hold one frame, or one in each row, but has shape {array.shape}")
            return [(f"row {number}", row) for number, row in enumerate(np.atleast_2d(array), 1)]
        rows = []
        for row in read_rows(content_lines(decode_text(self._data)), lengths):
            whole = len(row.cells) == 1 and len(row.cells[0]) in lengths and len(row.cells[0]) > 3
            packed = len(row.cells) not in lengths and (self.kind != "llr" or whole) and is_packed(row)
            rows.append((f"line {row.line}", unpacked(row) if packed else numbers_of(row)))
        return rows

    def _frames(self, lengths: Collection[int]) -> list[tuple[str, np.ndarray]]:
        rows = self._rows(lengths)
        if len(rows) > 1 and 1 not in lengths and all(len(values) == 1 for _, values in rows):
            return [("the column", np.concatenate([values for _, values in rows]))]
        return rows

    def fits(self, length: int) -> bool:
        with naming(self.source), warnings.catch_warnings(action="ignore", category=Notice):
            return len(self._frames([length])[0][1]) == length

    def _check_values(self, where: str, values: np.ndarray) -> None:
        if self.kind == "llr":
            wrong = np.isnan(values) | ((np.abs(values) > np.float64(MAX_LLR)) & np.isfinite(values))
        else:
            wrong = (values != 0) & (values != 1)
        if wrong.any():
            at = int(wrong.argmax())
            if np.isnan(values[at]):
                fault = "NaN is not a value (an erased bit has the LLR 0)"
            elif self.kind == "llr":
                fault = f"{values[at]:g} is past {MAX_LLR:g} (a known bit is inf or -inf)"
            else:
                fault = f"{values[at]:g} is not a bit" + ("; give LLRs to --llr" if self.kind == "bits" else "")
            raise InputError(f"{where}, position {at + 1}: {fault}")

    def read(self, lengths: Collection[int], expected: str) -> np.ndarray:
        """Return the frames as rows. All have one of `lengths`, or the message ends with `expected`."""
        with naming(self.source):
            frames = self._frames(lengths)
            for where, values in frames:
                self._check_values(where, values)
                if len(values) not in lengths:
                    hint = "; each frame must be a row, not a column" if len(frames) in lengths else ""
                    raise InputError(f"{where} has length {len(values)}, but {expected}{hint}")
                if len(values) != len(frames[0][1]):
                    raise InputError(f"{where} has length {len(values)}, but the first frame has {len(frames[0][1])}")
        array = np.array([values for _, values in frames], np.float64 if self.kind == "llr" else np.uint8)
        if self.kind == "llr" and np.isin(array, (0, 1)).all():
            message = f"{self.source} holds only zeros and ones, yet is read as LLRs; give hard bits to --r"
            warnings.warn(Notice(message), stacklevel=2)
        return array


def write_words(frames: np.ndarray) -> str:
    """Return bits packed, or LLRs with every digit, a frame to a line."""
    separator = " " if frames.dtype.kind == "f" else ""
    return "".join(separator.join(map(repr, row)) + "\n" for row in frames.tolist())
