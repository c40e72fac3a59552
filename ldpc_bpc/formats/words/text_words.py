"""Frames from text, row by row."""

import itertools
from collections.abc import Iterator

import numpy as np

from ldpc_bpc.core.errors import InputError
from ldpc_bpc.formats.refusals import ambiguous
from ldpc_bpc.formats.text.cells import NUMBER, Row, numbers_of
from ldpc_bpc.formats.text.headers import with_header
from ldpc_bpc.formats.text.lines import Line
from ldpc_bpc.formats.text.tables import as_variables, tables
from ldpc_bpc.formats.variables import choose
from ldpc_bpc.formats.words import values
from ldpc_bpc.formats.words.columns import picked
from ldpc_bpc.formats.words.layout import Layout, order_of

_BLOCK = 4096  # lines of a column that are converted at once, unless they arrive through a pipe
_SAMPLE = 100  # hex words that may show which end of them is padded


def _as_one_number(row: Row) -> Row:
    text = row.text.strip(' \t,;"') if len(row.cells) == 2 else ""
    return Row(row.line, [text]) if text and NUMBER.fullmatch(text) else row


def _with_decimal_commas(rows: Iterator[Row], layout: Layout) -> Iterator[Row]:
    """Lines such as 2,5 are a column of numbers, if all of a frame's lines can be."""
    top = [next(rows)]
    if _as_one_number(top[0]) is not top[0] and 2 not in layout.lengths and layout.frames_in != "columns":
        top += itertools.islice(rows, max(layout.lengths) - 1)
        can_be = layout.role in values.SOFT or not any(row.cells[1:] == ["1"] for row in top)
        if can_be and all(len(_as_one_number(row).cells) == 1 for row in top):
            if len(top) > 2 and order_of(numbers_of(Row(0, [row.cells[0] or "0" for row in top]))) is not None:
                raise ambiguous("decimal commas (write points)", "the bits' numbers and values (--frames-in columns)")
            top[0] = _as_one_number(top[0])
    return itertools.chain(top, rows)


def _rows(lines: Iterator[Line], layout: Layout, wanted: str | None) -> Iterator[Row]:
    """Yield the rows as they are read. Only a file that names its arrays has to be read to its end first."""
    found = tables(lines, layout.lengths)
    table = next(table for table in found if table.kind != "scalar")
    if table.name:
        table, wanted = choose(as_variables(itertools.chain([table], found)), layout.role, wanted).load(), None
    names, rows = with_header(table, are_bits=layout.role not in values.SOFT)
    if len(names) > 1:
        yield from picked(names, rows, layout, wanted)
    elif wanted not in (None, *names):
        raise InputError(f"it has no variable or column called {wanted}")
    else:
        yield from _with_decimal_commas(rows, layout) if table.kind == "printed" else rows
    as_variables(itertools.chain([table._replace(rows=[])], found))  # refuses a second array


def _column(rows: Iterator[Row], layout: Layout, block_size: int) -> Iterator[np.ndarray]:
    """Yield the values of a file that has one to a line."""
    while block := list(map(_as_one_number, itertools.islice(rows, block_size))):
        cells = [cell for row in block for cell in row.cells]
        try:
            found = values.values_of(Row(block[0].line, cells), layout.role, [len(block)])
            if not len(found) == len(cells) == len(block):
                raise InputError(f"line {block[0].line}: from here, some line does not have one value")
        except InputError:
            for row in block:  # line by line, the fault gets its own line
                if (count := len(values.values_of(row, layout.role, layout.lengths))) != 1:
                    raise InputError(f"line {row.line} has {count} values, but those before it have one") from None
            raise
        yield found


def _refuse_unclear_padding(top: list[Row], layout: Layout) -> None:
    """0x1C for 7 bits may be the number 0011100, or a byte with a 0 after 0001110."""
    words = [(values.hex_number(row, layout.lengths), values.hex_bytes(row, layout.lengths)) for row in top]
    fit_both = all(len(own) in layout.lengths for pair in words for own in pair)
    if fit_both and not all(np.array_equal(*pair) for pair in words):
        raise ambiguous("numbers (--dtype hex-number)", "bytes with zeros after each word (--dtype hex)")


def text_frames(lines: Iterator[Line], layout: Layout, wanted: str | None, is_file: bool) -> Iterator[np.ndarray]:
    rows = _rows(lines, layout, wanted)
    top = [next(rows)]
    if values.is_hex_number(top[0]) and layout.role not in values.SOFT:
        top += itertools.islice(rows, _SAMPLE if is_file else 0)
        _refuse_unclear_padding(top, layout)
    rows = itertools.chain(top, rows)
    if len(top[0].cells) == 1 == len(values.values_of(top[0], layout.role, layout.lengths)):
        return layout.end_to_end(_column(rows, layout, _BLOCK if is_file else 1))
    return layout.frames((f"line {row.line}", values.values_of(row, layout.role, layout.lengths)) for row in rows)
