"""Where the frames lie among a file's values: in rows, in columns, or end to end."""

import itertools
from collections.abc import Callable, Collection, Iterable, Iterator
from typing import Literal, NamedTuple

import numpy as np

from ldpc_bpc.core.errors import InputError
from ldpc_bpc.formats.refusals import ambiguous
from ldpc_bpc.formats.variables import Role

FramesIn = Literal["rows", "columns"]


class Layout(NamedTuple):
    role: Role
    lengths: Collection[int]  # that a frame may have. A punctured code has two
    expected: str  # says so in a refusal
    frames_in: FramesIn | None = None  # if the user has said it

    def is_a_frame(self, width: int) -> bool:
        """Whether a row of this many values is one."""
        return width in self.lengths and self.frames_in != "columns"

    def length_end_to_end(self, total: int | None, size: Callable[[int], int] = int) -> int:
        """`total` counts the entries, unless they come through a pipe, and `size` those of one frame."""
        fitting = sorted(length for length in self.lengths if total is None or total % size(length) == 0)
        if len(fitting) > 1:
            raise ambiguous(*(f"frames of {length} values (--frame-length {length})" for length in fitting))
        return min(fitting or self.lengths)

    def end_to_end(self, pieces: Iterable[np.ndarray]) -> Iterator[np.ndarray]:
        held = list(pieces) if len(self.lengths) > 1 else []
        return cut(held or pieces, self.length_end_to_end(sum(map(len, held))), self.expected)

    def frames(self, rows: Iterator[tuple[str, np.ndarray]]) -> Iterator[np.ndarray]:
        """Each row comes after its place, for a message."""
        top, first = next(rows, ("it", np.zeros(0)))
        if self.is_a_frame(len(first)):
            for place, row in itertools.chain([(top, first)], rows):
                if len(row) != len(first):
                    cause = f"the first frame has {len(first)}" if len(row) in self.lengths else self.expected
                    raise InputError(f"{place} has length {len(row)}, but {cause}")
                yield row
            return
        # The columns may be the frames, but then there are no more rows than a frame has bits.
        table = [first, *(row for _, row in itertools.islice(rows, max(self.lengths)))]
        *widths, last = map(len, table)
        if set(widths) <= {last} and len(table) in self.lengths and self.frames_in != "rows":
            yield from self._without_numbers(np.array(table)).T
        elif not widths and last and any(last % length == 0 for length in self.lengths):
            yield from self.end_to_end(table)
        elif set(widths) == {len(first)} and last < len(first) and sum(widths) + last in self.lengths:
            yield np.concatenate(table)  # one frame, wrapped
        else:
            raise InputError(f"{top} has length {len(first)}, but {self.expected}")

    def _without_numbers(self, array: np.ndarray) -> np.ndarray:
        """Take out a first or last column that holds each bit's number once, and sort the rows by it."""
        is_llr = self.role == "llr"
        for place in (0, -1) if min(array.shape) > 1 else ():
            column = array[:, place]
            order = order_of(column) if column.min() in (0, 1) else None
            if order is not None and len(array) >= (5 if is_llr else 3):
                return np.delete(array, place, axis=1)[order]
            is_whole = column.min() >= 0 and np.all(column == np.rint(column)) and np.any(array != np.rint(array))
            if is_llr and (order is not None or is_whole) and not self.frames_in:
                raise ambiguous("frames alone (--frames-in columns)", "frames beside labels (add a header)")
        return array


def order_of(numbers: np.ndarray) -> np.ndarray | None:
    """Return the order that sorts these, if they then count up by one."""
    order = np.argsort(numbers)
    return order if np.array_equal(numbers[order], numbers[order[0]] + np.arange(len(order))) else None


def cut(pieces: Iterable[np.ndarray], length: int, expected: str) -> Iterator[np.ndarray]:
    """Yield the frames that lie end to end in these pieces."""
    held: list[np.ndarray] = []
    count = total = 0
    for piece in pieces:
        held.append(piece)
        count += len(piece)
        total += len(piece)
        if count >= length:
            values = np.concatenate(held)
            count %= length
            yield from values[: len(values) - count].reshape(-1, length)
            held = [values[len(values) - count :]]
    if count or not total:
        raise InputError(f"it holds {total} values, which are no whole number of frames: {expected}")
