"""A table's columns, picked by their names as arrays are."""

import itertools
from collections.abc import Iterable, Iterator

import numpy as np

from ldpc_bpc.core.errors import InputError
from ldpc_bpc.formats.text.cells import WORD, Row
from ldpc_bpc.formats.text.headers import BIT_LABEL, FRAME_LABEL, columns_by_stem, numbered
from ldpc_bpc.formats.variables import Variable, choose, is_named_as
from ldpc_bpc.formats.words.layout import Layout, order_of


def _chosen(stems: dict[str, list[int]], layout: Layout, wanted: str | None, spaced: bool) -> list[int]:
    """Return the places of the values. `stems` has no labels. A line with only spaces in it may be prose."""
    every = sorted(itertools.chain(*stems.values()))
    if wanted is None:
        is_named = any(is_named_as(stem, layout.role) for stem in stems) and not spaced
        if len(stems) == 1 or layout.frames_in == "columns" or (len(every) in layout.lengths and not is_named):
            return every
        if len(whole := [own for own in stems.values() if len(own) in layout.lengths]) == 1 and not is_named:
            return whole[0]
        if spaced:
            raise InputError(f"choose one of {', '.join(stems)} as FILE:NAME, or all with --frames-in columns")
    return choose([Variable(stem, 1, own.copy) for stem, own in stems.items()], layout.role, wanted).load()


def _in_order(rows: list[Row], place: int, name: str) -> list[Row]:
    """Sort rows by the bits' numbers, such as 3 or b3."""
    stems, numbers = zip(*(numbered(row.cells[place]) for row in rows), strict=True)
    if set(numbers) == {None} and not name:
        return rows
    if None in numbers or len(set(stems)) > 1 or (order := order_of(np.array(numbers))) is None:
        raise InputError(f"line {rows[0].line}: the column {name or 'of labels'} does not number each bit once")
    return [rows[own] for own in order]


def _of_width(rows: Iterable[Row], width: int) -> Iterator[Row]:
    for row in rows:
        if len(row.cells) != width:
            raise InputError(f"line {row.line} has {len(row.cells)} cells, but the header has {width}")
        yield row


def picked(names: list[str], rows: Iterator[Row], layout: Layout, wanted: str | None) -> Iterator[Row]:
    """Yield rows of values alone. Where each row is one bit, they come in the order of the bits."""
    first = next(rows)
    rows = _of_width(itertools.chain([first], rows), len(names))
    stems = columns_by_stem(names)
    single = [(own[0], names[own[0]]) for own in stems.values() if len(own) == 1 and names[own[0]] != wanted]
    frame = [place for place, name in single if FRAME_LABEL.fullmatch(name)]
    bit = sorted((place for place, name in single if BIT_LABEL.fullmatch(name)), key=lambda place: not names[place])
    stems = {stem: own for stem, own in stems.items() if own[0] not in frame + bit}
    spaced = not any(sign in first.text for sign in ",;\t")
    if spaced and len(stems) > 1 and wanted is None and layout.is_a_frame(len(names)):  # a title
        yield from rows
        return
    if not stems:
        raise InputError("its columns number the frames or the bits, and there are no values beside them")
    places = [names.index(wanted)] if wanted in names else _chosen(stems, layout, wanted, spaced)
    if layout.is_a_frame(len(places)):
        yield from (Row(row.line, [row.cells[place] for place in places]) for row in rows)
        return
    for label, group in itertools.groupby(rows, lambda row: [row.cells[place] for place in frame]):
        held = list(group)
        held = _in_order(held, bit[0], names[bit[0]]) if bit else held
        if frame and len(held) not in layout.lengths and not WORD.fullmatch(held[0].cells[places[0]]):
            raise InputError(f"line {held[0].line}: frame {label[0][:20]} has {len(held)} rows, but {layout.expected}")
        yield from (Row(row.line, [row.cells[place] for place in places]) for row in held)
