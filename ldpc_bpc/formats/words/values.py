"""The values that a frame may hold, and how a row of text writes them."""

import re
from collections.abc import Collection

import numpy as np

from ldpc_bpc.core.errors import InputError
from ldpc_bpc.core.problem.problem import MAX_LLR
from ldpc_bpc.formats.text.cells import HEX, Row, bits_of, numbers_of
from ldpc_bpc.formats.variables import Role

SOFT = "llr", "error_rate"
_ERASED = -(2.0**-1000)  # stands for a ? until the frame is checked
_LONGEST_NUMBER = 20  # significant digits


def checked(frame: np.ndarray, role: Role, number: int) -> np.ndarray:
    """Return soft values as floats, and bits as bytes that are masked where they are erased."""
    if role == "llr":
        size = np.abs(frame, dtype=np.float64)
        valid = (size <= MAX_LLR) | (size == np.inf)
    else:
        valid = (frame >= 0) & (frame <= 1) if role == "error_rate" else (frame == 0) | (frame == 1)
    if valid.all():
        return frame.astype(np.float64 if role in SOFT else np.uint8, copy=False)
    if role == "bits" and (valid := valid | (erased := frame == np.float64(_ERASED))).all():
        return np.ma.array(frame == 1, np.uint8, mask=erased)
    value = frame[at := int(valid.argmin())]
    if np.isnan(value):
        fault = "NaN is not a value (an erased bit has the LLR 0, or is a ? among bits)"
    elif role == "llr":
        fault = f"{value:g} is past {MAX_LLR:g} (a known bit is inf or -inf)"
    else:
        fault = f"{value:g} is not a {'probability' if role == 'error_rate' else 'bit'}"
        fault += "; give LLRs to --llr" if role != "syndrome" else ""
    raise InputError(f"frame {number}, position {at + 1}: {fault}")


def hex_bytes(row: Row, lengths: Collection[int]) -> np.ndarray:
    """Return the bits of hex digits, first bit highest, without the zeros that fill the last digit or byte."""
    cells = [cell.lower().removeprefix("0x") for cell in row.cells]
    digits = "".join(cells)
    if not re.fullmatch(r"[\da-f]+", digits, re.A) or (len(cells) > 1 and len({len(cell) % 2 for cell in cells}) > 1):
        raise InputError(f"line {row.line}: {' '.join(row.cells)[:30]!r} is not hex with all its digits")
    bits = np.unpackbits(np.frombuffer(bytes.fromhex(digits + "0" * (len(digits) % 2)), np.uint8))[: 4 * len(digits)]
    fitting = [length for length in lengths if 0 <= len(bits) - length < 8 and not bits[length:].any()]
    return bits[: max(fitting, default=len(bits))]


def hex_number(row: Row, lengths: Collection[int]) -> np.ndarray:
    """Return the bits of a number such as 0xC7, whose highest comes first."""
    bits = hex_bytes(row, ())
    length = min((own for own in lengths if own > len(bits) - 4), default=max(lengths))
    bits = np.trim_zeros(bits, "f")
    return np.pad(bits, (max(0, length - len(bits)), 0))


def is_hex_number(row: Row) -> bool:
    return len(row.cells) == 1 and bool(HEX.fullmatch(row.cells[0])) and row.cells[0] not in ("0x00", "0x01")


def values_of(row: Row, role: Role, lengths: Collection[int]) -> np.ndarray:
    cells = row.cells
    # Among soft values too, a word of bits is no number: its digits get the refusal that names --r.
    is_word = len(cells) == 1 and (3 < len(cells[0]) in lengths or len(cells[0].rstrip("0")) > _LONGEST_NUMBER)
    if (role not in SOFT or is_word) and (bits := bits_of(row)) is not None:
        return bits
    if role not in SOFT and len(cells) not in lengths:
        if is_hex_number(row):
            return hex_number(row, lengths)
        if len(cells) > 1 and all(map(HEX.fullmatch, cells)):
            return hex_bytes(row, lengths)
    signs = "".join(cells) if role == "bits" and all(cells) else ""
    if re.fullmatch("[01?*eE]+" if len(signs) in (len(cells), *lengths) else "[01?*]+", signs):  # 1e0 is a number
        return np.array([float(sign) if sign in "01" else _ERASED for sign in signs])
    return numbers_of(row)
