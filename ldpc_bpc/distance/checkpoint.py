"""The file from which a search for a distance is resumed: one JSON object, which is replaced whole or not at all."""

import hashlib
import json
import os
import time
from pathlib import Path

from ldpc_bpc.certificates.format import Subject
from ldpc_bpc.core.errors import InputError, StorageError, notify
from ldpc_bpc.core.outputs import write_file
from ldpc_bpc.distance.sharded_prover import Notes

_FORMAT = "ldpc-bpc checkpoint"
_VERSION = 1
_SECONDS = 1.0  # between two saves


def _checksum(notes: Notes) -> str:
    return hashlib.sha256(json.dumps(notes).encode()).hexdigest()


def _is_new(path: Path) -> bool:
    return not path.exists() or (path.is_file() and path.stat().st_size == 0)


def _read(path: Path, subject: Subject) -> Notes:
    advice = "it is left as it is, so remove it or name another file"
    try:
        saved = json.loads(path.read_bytes())
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror}") from None
    except (ValueError, RecursionError):
        saved = None
    if not isinstance(saved, dict) or saved.get("format") != _FORMAT:
        raise InputError(f"{path} is no checkpoint, or is damaged; {advice}")
    if saved.get("version") != _VERSION:
        raise InputError(f"{path} has format version {saved.get('version')}, and this release reads {_VERSION}")
    if saved.get("checksum") != _checksum(saved.get("notes", {})):
        raise InputError(f"{path} is damaged, since its checksum is wrong; {advice}")
    if saved.get("subject") != subject.digest.hex():
        if saved.get("subject") == subject.with_all_bits.digest.hex():
            raise InputError(f"{path} is of a search that weighs all bits, sent or not; --all-bits resumes it")
        raise InputError(f"{path} is the checkpoint of another code or model; {advice}")
    return dict(saved["notes"])


class Checkpoint:
    """With no path, the `notes` are kept nowhere. They are empty unless a search is resumed."""

    def __init__(self, path: str | os.PathLike[str] | None, subject: Subject) -> None:
        self._path = None if path is None else Path(path)
        self._subject = subject
        self._due = 0.0
        self._has_failed = False
        self.notes: Notes = {}
        if self._path is not None and not _is_new(self._path):
            self.notes = _read(self._path, subject)

    def save(self) -> None:
        if self._path is None:
            return
        header = {"format": _FORMAT, "version": _VERSION, "subject": self._subject.digest.hex()}
        write_file(self._path, json.dumps(header | {"checksum": _checksum(self.notes), "notes": self.notes}))

    def save_if_due(self) -> None:
        """A full disk stops no search."""
        if time.monotonic() < self._due:
            return
        self._due = time.monotonic() + _SECONDS
        try:
            self.save()
        except StorageError as error:
            if not self._has_failed:
                notify(f"{error}; the search goes on, and tries again")
            self._has_failed = True
