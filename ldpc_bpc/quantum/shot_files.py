"""Files of detection events, a block at a time: in Stim's formats and through Stim's reader, or as arrays."""

import itertools
import os
import re
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from ldpc_bpc.core.arrays import BitArray
from ldpc_bpc.core.errors import InputError, StorageError
from ldpc_bpc.core.inputs import Input, Source, naming
from ldpc_bpc.formats import SHOT_FORMATS
from ldpc_bpc.formats.refusals import ambiguous, listing
from ldpc_bpc.formats.saved import binary_format, numpy_files
from ldpc_bpc.formats.text.lines import decode_text, whole_lines
from ldpc_bpc.formats.words import WordFile
from ldpc_bpc.quantum.error_model import ErrorModel, first_line, import_stim

_TEXT_FORMATS = "01", "dets", "hits"
_BLOCK_BITS = 2**22
_FORMS = f"an array; Stim's {', '.join(SHOT_FORMATS)}, which the suffix or --shots-format names"


def shots_per_block(bits: int) -> int:
    return max(1, _BLOCK_BITS // (bits + 1))


def suffix_of(source: Source) -> str:
    return os.fspath(source).lower().removesuffix(".gz").rpartition(".")[2]


def _format_of(head: bytes) -> str | None:
    """Return the format of a file whose name does not tell, or None if it holds an array."""
    if binary_format(head):
        return None
    lines = [line.strip() for line in decode_text(head[: 2**16]).splitlines()]
    first = next((line for line in lines if line and not line.startswith("#")), "")
    if first.startswith("shot"):
        return "dets"
    return "01" if re.fullmatch("[01]*", first) else None


def _text_blocks(chunks: Iterable[bytes], form: str, most: int) -> Iterator[bytes]:
    """Yield up to `most` lines at a time, as Stim wants them. In `hits` an empty line is a shot, and stays."""
    for text in whole_lines(chunks):
        lines = [line.strip() for line in text.splitlines()]
        if form != "hits":
            lines = [line for line in lines if line and not line.startswith("#")]
        for first in range(0, len(lines), most):
            yield "".join(f"{line}\n" for line in lines[first : first + most]).encode()


def _record_size(form: str, bits: int) -> int:
    """Return the bytes of a shot in `b8`, or of 64 in `ptb64`. The other formats have no fixed size."""
    return max(1, {"b8": -(-bits // 8), "ptb64": 8 * bits}.get(form, 0))


def _record_ends(data: bytes, form: str, bits: int) -> np.ndarray:
    """Return where each whole shot ends, or in `ptb64` each 64 of them."""
    if form == "r8":  # a byte stands for its zeros and then, unless it is 255, a one. A one follows each shot
        runs = np.frombuffer(data, np.uint8).astype(np.int64)
        return 1 + np.flatnonzero((np.cumsum(runs + (runs < 255)) % (bits + 1) == 0) & (runs < 255))
    size = _record_size(form, bits)
    return np.arange(size, len(data) + 1, size)


def _binary_blocks(chunks: Iterable[bytes], form: str, bits: int, most: int) -> Iterator[bytes]:
    """Yield whole records, up to `most` at a time, and then whatever is left."""
    data = b""
    for chunk in chunks:
        data += chunk
        ends = _record_ends(data, form, bits).tolist()
        cuts = [0, *ends[most - 1 : -1 : most], *ends[-1:]]
        for start, end in itertools.pairwise(cuts):
            yield data[start:end]
        data = data[cuts[-1] :]
        if len(data) > 8 * (bits + 1):  # longer than any record
            break
    if data:
        yield data


def _has_spare_ones(records: np.ndarray, bits: int) -> bool:
    return bits % 8 != 0 and bool((records[:, -1] >> bits % 8).any())


def _are_whole_records(chunks: Iterable[bytes], form: str, bits: int) -> bool:
    size = _record_size(form, bits)
    return all(
        len(block) % size == 0
        and not (form == "b8" and _has_spare_ones(np.frombuffer(block, np.uint8).reshape(-1, size), bits))
        for block in _binary_blocks(chunks, form, bits, _BLOCK_BITS)
    )


class ShotFile:
    """A file, unlike a pipe, is checked to its end before the first shot is given.

    With `with_observables` the observables follow each shot's detectors, as they always may in `dets`. If it is None
    they do not, but bytes that would also fit them are refused.
    """

    def __init__(self, source: Source, model: ErrorModel, form: str | None, with_observables: bool | None) -> None:
        self._source = source
        self._model = model
        self._with_observables = with_observables
        self._bits = model.code.m + (model.observables if with_observables else 0)
        self._most = shots_per_block(self._bits)
        if form is None and suffix_of(source) in SHOT_FORMATS:
            form = suffix_of(source)
        self._input = Input(source, may_be_gzip=form in (None, *_TEXT_FORMATS) or os.fspath(source).endswith(".gz"))
        with naming(source), listing(_FORMS):
            self._form = form or _format_of(self._input.head)
            self._refuse_two_readings()
        self.count = sum(map(len, self.blocks())) if self._input.is_file else None

    def _refusal(self, form: str, cause: object) -> InputError:
        size = f"{self._model.code.m} detectors"
        advice = "--shots-format names another format"
        if self._with_observables:
            size += f" and {self._model.observables} observables"
        else:
            advice += ", and --with-observables more bits"
        return InputError(f"these are not shots of {size} in the format {form}: {cause} ({advice})")

    def _parsed(self, blocks: Iterable[bytes], form: str) -> Iterator[BitArray]:
        detectors = self._model.code.m
        observables = self._model.observables if form == "dets" else self._bits - detectors
        sizes = {"num_detectors": detectors, "num_observables": observables}
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "shots")
            for block in blocks:
                try:
                    path.write_bytes(block)
                except OSError as error:
                    copy = f"a copy of {os.fspath(self._source)} to {tempfile.gettempdir()}"
                    raise StorageError(f"cannot write {copy}, where Stim reads it: {error.strerror}") from None
                try:
                    shots = import_stim().read_shot_data_file(path=str(path), format=form, bit_packed=True, **sizes)
                except (ValueError, RuntimeError, IndexError) as error:
                    raise self._refusal(form, first_line(error)) from None
                if form == "b8" and _has_spare_ones(np.frombuffer(block, np.uint8).reshape(shots.shape), self._bits):
                    raise self._refusal(form, "a shot has a one after its last bit.")
                yield np.unpackbits(shots, axis=1, count=detectors, bitorder="little")

    def _stim_blocks(self, chunks: Iterable[bytes], form: str) -> Iterator[BitArray]:
        if form in _TEXT_FORMATS:
            yield from self._parsed(_text_blocks(chunks, form, self._most), form)
            return
        most = max(1, self._most // 64) if form == "ptb64" else self._most
        yield from self._parsed(_binary_blocks(chunks, form, self._bits, most), form)

    def _refuse_two_readings(self) -> None:
        """Bytes do not say where a shot ends. A pipe's would show it only after its first shots were answered."""
        form = self._form or ""
        detectors = self._model.code.m
        both = detectors, detectors + self._model.observables
        if self._with_observables is not None or len({_record_size(form, bits) for bits in both}) == 1:
            return
        if not self._input.is_file or all(_are_whole_records(self._input.chunks(), form, bits) for bits in both):
            raise ambiguous("detectors alone (--no-observables)", "detectors and observables (--with-observables)")

    def _packed_array(self) -> Iterable[bytes] | None:
        """Return the entries of a .npy file that has eight detectors to a byte, as Stim's `bit_packed` gives them."""
        head = self._input.head
        if not head.startswith(numpy_files.NPY_MARK):
            return None
        shape, by_columns, dtype, start = numpy_files.npy_header(head)
        if dtype != np.uint8 or self._bits in shape or shape[-1:] != (-(-self._bits // 8),):
            return None
        if by_columns:
            return [numpy_files.read_npy(self._input.whole()).tobytes()]
        if self._input.is_file and sum(map(len, self._input.chunks())) - start != np.prod(shape, dtype=object):
            raise InputError(f"the .npy file is truncated or overlong: it has the shape {shape}")
        chunks = self._input.chunks()
        return itertools.chain([next(chunks)[start:]], chunks)

    def _array_blocks(self) -> Iterator[BitArray]:
        expected = f"the model has {self._model.code.m} detectors and {self._model.observables} observables"
        expected += " (--with-observables says that these follow, and --shots-format names a format of Stim's)"
        frames = WordFile(self._source, "syndrome", opened=self._input).one_pass([self._bits], expected)
        while block := list(itertools.islice(frames, self._most if self._input.is_file else 1)):
            yield np.array(block)[:, : self._model.code.m]

    def blocks(self) -> Iterator[BitArray]:
        """Yield arrays with a row for each shot, and a column for each detector."""
        with naming(self._source), listing(_FORMS):
            if self._form is not None:
                blocks = self._stim_blocks(self._input.chunks(), self._form)
            elif (packed := self._packed_array()) is not None:
                blocks = self._parsed(_binary_blocks(packed, "b8", self._bits, self._most), "b8")
            else:
                blocks = None
            if blocks is not None:
                if (first := next(blocks, None)) is None:
                    raise InputError("the file holds no shot")
                yield from itertools.chain([first], blocks)
                return
        yield from self._array_blocks()
