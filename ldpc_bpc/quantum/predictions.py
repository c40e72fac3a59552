"""A file of predictions: the observables of each shot, in one of Stim's formats or as a NumPy array."""

import gzip
import io
import tempfile
from pathlib import Path

import numpy as np

from ldpc_bpc.arrays import BitArray
from ldpc_bpc.errors import InputError, StorageError
from ldpc_bpc.formats import SHOT_FORMATS
from ldpc_bpc.quantum.error_model import import_stim
from ldpc_bpc.quantum.shot_files import suffix_of


class PredictionFile:
    """Use it in a `with` block, at whose end it is written, however that ends. `shots` is their number, if known."""

    def __init__(self, path: str, observables: int, shots: int | None) -> None:
        self._path = path
        self._form = suffix_of(path) if suffix_of(path) in (*SHOT_FORMATS, "npy") else "01"
        self._observables = observables
        self._records = bytearray()
        self._shots = 0
        if self._form == "ptb64" and (shots is None or shots % 64):
            raise InputError(f"{path}: ptb64 needs a file of shots whose number is a multiple of 64; b8 takes any")
        try:
            self._stream = open(path, "wb")  # noqa: SIM115 - now, so that a wrong path costs no decoding
        except OSError as error:
            raise InputError(f"cannot write {path}: {error.strerror}") from None

    def add(self, flips: BitArray) -> None:
        self._records += flips.tobytes()
        self._shots += 1

    def _content(self) -> bytes:
        flips = np.frombuffer(self._records, bool).reshape(self._shots, self._observables)
        if self._form == "npy":
            np.save(stream := io.BytesIO(), flips)
            return stream.getvalue()
        if self._form == "ptb64":  # after an interruption
            flips = flips[: self._shots - self._shots % 64]
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "predictions")
            import_stim().write_shot_data_file(
                data=flips, path=str(path), format=self._form, num_observables=self._observables
            )
            return path.read_bytes()

    def __enter__(self) -> "PredictionFile":
        return self

    def __exit__(self, *_: object) -> None:
        try:
            with self._stream:
                content = self._content()
                self._stream.write(gzip.compress(content) if self._path.lower().endswith(".gz") else content)
        except OSError as error:
            raise StorageError(f"cannot write {self._path}: {error.strerror}") from None
