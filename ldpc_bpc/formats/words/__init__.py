"""Files of received words, LLRs, syndromes or error rates: one frame or many."""

import itertools
from collections.abc import Collection, Iterator, Sequence
from typing import Any, Literal, get_args

import numpy as np

from ldpc_bpc.core.codes.code import Code, is_sent_as_it_is
from ldpc_bpc.core.errors import InputError, notify, shown
from ldpc_bpc.core.inputs import Input, Source, naming
from ldpc_bpc.core.problem.received import lengths_of
from ldpc_bpc.formats.matrices import as_code
from ldpc_bpc.formats.refusals import WORD_FORMS, listing
from ldpc_bpc.formats.saved import binary_format, read_saved, saved_format
from ldpc_bpc.formats.text.cells import Row
from ldpc_bpc.formats.text.lines import content_lines, whole_lines
from ldpc_bpc.formats.variables import Role
from ldpc_bpc.formats.words import binary, values
from ldpc_bpc.formats.words.layout import FramesIn, Layout
from ldpc_bpc.formats.words.text_words import text_frames

_HEX = {"hex": values.hex_bytes, "hex-number": values.hex_number}


class WordFile:
    """Frames are read as they are needed. A file, unlike a pipe, is checked to its end before the first is given."""

    def __init__(
        self,
        source: Source,
        role: Role,
        dtype: Any = None,
        frames_in: FramesIn | None = None,
        opened: Input | None = None,
    ) -> None:
        self.source = source
        self.role = role
        self.input = opened or Input(source, may_be_gzip=dtype is None or str(source).lower().endswith(".gz"))
        self.count: int | None = None  # of the frames, once it is known
        self._dtype = dtype
        self._frames_in = frames_in
        if dtype in (binary.PACKED, *_HEX) and role in values.SOFT:
            raise InputError(f"--dtype {dtype} is for bits, not for soft values")
        if frames_in not in (None, *get_args(FramesIn)) or (dtype is not None and frames_in == "columns"):
            raise InputError(f"frames are in rows or columns, and with --dtype in rows; not in {shown(frames_in)}")

    def _frames(self, layout: Layout) -> Iterator[np.ndarray]:
        """The one place that chooses how words are read."""
        file = self.input
        lines = content_lines(whole_lines(file.chunks()))
        if self._dtype is not None and binary_format(file.head):
            raise InputError("this file names its own type; leave out --dtype")
        if self._dtype in tuple(_HEX):
            rows = (Row(number, text.replace(",", " ").split()) for number, text in lines)
            return layout.frames((f"line {row.line}", _HEX[self._dtype](row, layout.lengths)) for row in rows)
        if self._dtype is not None:
            return binary.dump_frames(file, self._dtype, layout)
        if not (format := saved_format(file.head)):
            return text_frames(lines, layout, file.variable, file.is_file)
        if format == "npy" and not file.variable:
            return binary.npy_frames(file, layout)
        return binary.array_frames(read_saved(file, format, self.role).value, layout, format in ("mat", "octave"))

    def one_pass(self, lengths: Collection[int], expected: str) -> Iterator[np.ndarray]:
        """Yield the frames, which all have one of `lengths`, or the message ends with `expected`."""
        with naming(self.source), listing(WORD_FORMS):
            for number, frame in enumerate(self._frames(Layout(self.role, lengths, expected, self._frames_in)), 1):
                yield values.checked(frame, self.role, number)

    def fits(self, length: int) -> bool:
        """Whether the frames can have this length. A pipe cannot be asked."""
        try:
            return not self.input.is_file or sum(1 for _ in self.one_pass([length], "")) > 0
        except InputError:
            return False

    def frames(self, code: Code, length: int | None = None, are_priors: bool = False) -> Iterator[np.ndarray]:
        """`length` is that of a frame, if the user has said it."""
        lengths = {code.m} if self.role == "syndrome" else {code.n, code.transmitted}
        expected = f"H has {code.m} rows" if self.role == "syndrome" else lengths_of(code)
        if length is not None:
            if length not in lengths:
                raise InputError(f"--frame-length is {length}, but {expected}")
            lengths, expected = {length}, f"--frame-length is {length}"
        if code.transmitted == code.n and not is_sent_as_it_is(code) and not are_priors and self.role != "syndrome":
            notify(f"a frame holds the {code.n} transmitted values, not the codeword's {code.n} bits")
        frames = self.one_pass(lengths, expected)
        if not self.input.is_file:
            return frames
        few = list(itertools.islice(frames, 1 + 2**20 // max(*lengths, 1)))
        self.count = len(few) + sum(1 for _ in frames)
        return iter(few) if self.count == len(few) else self.one_pass(lengths, expected)


def stack(rows: Sequence[np.ndarray]) -> np.ndarray:
    return np.ma.stack(rows) if any(hasattr(row, "mask") for row in rows) else np.array(rows)


def load_words(
    source: Source,
    code: Any,
    kind: Literal["bits", "llr", "syndrome", "error_rate"],
    *,
    dtype: Any = None,
    frames_in: FramesIn | None = None,
    frame_length: int | None = None,
) -> np.ndarray:
    """Read a file of frames for a code, and return them as rows, to pass as the argument that `kind` names.

    `dtype` says that the file is a raw dump of this NumPy type, or `packed` bits, or `hex` or `hex-number` text.
    `frames_in` and `frame_length` settle a file that fits two layouts. Erased bits are masked.
    """
    if kind not in ("bits", "llr", "syndrome", "error_rate"):
        raise InputError(f"kind must be bits, llr, syndrome or error_rate, not {kind!r}")
    return stack(list(WordFile(source, kind, dtype, frames_in).frames(as_code(code), frame_length)))


def write_words(frames: np.ndarray) -> str:
    """Return bits packed, or LLRs with every digit, a frame to a line."""
    separator = " " if frames.dtype.kind == "f" else ""
    return "".join(separator.join(map(repr, row)) + "\n" for row in frames.tolist())
