"""A file of predictions: the observables of each shot, in one of Stim's formats or as a NumPy array."""

import gzip
import io
import tempfile
from contextlib import closing, suppress
from pathlib import Path

import numpy as np

from ldpc_bpc.core.arrays import BitArray
from ldpc_bpc.core.errors import InputError, StorageError
from ldpc_bpc.core.outputs import Draft, is_failure
from ldpc_bpc.formats import SHOT_FORMATS
from ldpc_bpc.quantum.error_model import import_stim
from ldpc_bpc.quantum.shot_files import suffix_of


class PredictionFile:
    """Use it in a `with` block, at whose end it takes its place. `shots` is their number, if known."""

    def __init__(self, path: str, observables: int, shots: int | None, force: bool) -> None:
        self._form = suffix_of(path) if suffix_of(path) in (*SHOT_FORMATS, "npy") else "01"
        self._observables = observables
        self._records = bytearray()
        self._shots = 0
        self._is_written = False
        if self._form == "ptb64" and (shots is None or shots % 64):
            raise InputError(f"{path}: ptb64 needs a file of shots whose number is a multiple of 64; b8 takes any")
        try:
            self._draft = Draft(path, force)  # now, so that a wrong path costs no decoding
        except StorageError as error:
            raise InputError(*error.args) from None

    def add(self, flips: BitArray) -> None:
        self._records += flips.tobytes()
        self._shots += 1

    def _flips(self) -> np.ndarray:
        flips = np.frombuffer(self._records, bool).reshape(self._shots, self._observables)
        return flips[: len(flips) - len(flips) % 64] if self._form == "ptb64" else flips  # after an interruption

    def _content(self) -> bytes:
        """Stim's writer raises nothing when the disk is full, so its file is read back."""
        flips = self._flips()
        if self._form == "npy":
            np.save(stream := io.BytesIO(), flips)
            return stream.getvalue()
        stim = import_stim()
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "predictions")
            file = {"path": str(path), "format": self._form, "num_observables": self._observables}
            with suppress(ValueError, RuntimeError, IndexError):
                stim.write_shot_data_file(data=flips, **file)
                if not flips.size or np.array_equal(stim.read_shot_data_file(**file), flips):
                    return path.read_bytes()
        cause = f"its copy in {tempfile.gettempdir()} was cut short, by a full disk or a limit on a file's size"
        raise StorageError(f"cannot write {self._draft.path}: {cause}")

    def finish(self) -> None:
        """Write the shots so far, which are then all."""
        if not self._is_written:
            with self._draft.writing():
                content = self._content()
            self._is_written = True
            self._draft.write(gzip.compress(content) if self._draft.path.lower().endswith(".gz") else content)
        self._draft.finish()

    def __enter__(self) -> "PredictionFile":
        return self

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> None:
        with closing(self._draft):
            if len(self._flips()):
                self.finish()
                self._draft.commit(is_failure(error))
