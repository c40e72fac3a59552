"""AFF3CT's .qc format: block columns, block rows and lifting size; the shifts; and an optional puncturing line."""

import numpy as np

from ldpc_bpc.arrays import IntArray
from ldpc_bpc.codes.code import Ones
from ldpc_bpc.codes.constructions import blocks_of, lift
from ldpc_bpc.errors import check_size
from ldpc_bpc.formats.integers import Integers


def looks_like_qc(text: Integers) -> bool:
    """An alist may also start with three numbers, but then two follow, and none is negative."""
    if text.counts[0] != 3:
        return False
    columns, rows = text.values[:2].tolist()
    fits = len(text) - 3 in (columns * rows, columns * (rows + 1))
    return len(text.counts) < 2 or text.counts[1] != 2 or bool((text.values < 0).any()) or (columns == 2 and fits)


def read_qc(text: Integers) -> tuple[Ones, IntArray]:
    """Return the matrix and its punctured positions."""
    if len(text) < 3 or text.values[:3].min() < 1:
        text.refuse(0, "a .qc file starts with three positive numbers: block columns, block rows and lifting size")
    columns, rows, size = text.values[:3].tolist()
    check_size(rows * size, columns * size)
    end = 3 + rows * columns
    if len(text) not in (end, end + columns):
        expected = f"{rows} x {columns} shifts, and maybe {columns} puncturing flags"
        text.refuse(len(text), f"the header calls for {expected}, but {len(text) - 3} numbers follow it")
    shifts, flags = text.values[3:end], text.values[end:]
    if (wrong := np.flatnonzero(shifts < -1)).size:
        text.refuse(3 + wrong[0], f"a shift is -1 for an empty block, or at least 0; not {shifts[wrong[0]]}")
    if (wrong := np.flatnonzero((flags < 0) | (flags > 1))).size:
        text.refuse(end + wrong[0], f"the puncturing line holds only 1 (sent) and 0, not {flags[wrong[0]]}")
    ones = lift((rows, columns), size, blocks_of(shifts.reshape(rows, columns)))
    return ones, np.flatnonzero(np.repeat(flags, size) == 0)
