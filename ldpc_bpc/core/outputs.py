"""Files that are written whole or not at all, and that replace nothing unasked."""

import os
import shutil
import uuid
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from typing import IO

from ldpc_bpc.core.errors import InputError, StorageError
from ldpc_bpc.core.inputs import Input, Source

_DESCRIPTORS = "/dev/stdout", "/dev/stderr", "/dev/fd/", "/proc/self/fd/"


def is_stream(path: Source) -> bool:
    """A pipe or a device holds nothing that could be lost, and is written to directly."""
    is_special = os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)
    return is_special or os.path.abspath(path).startswith(_DESCRIPTORS)


def _is_same(path: Source, source: Source) -> bool:
    try:
        return os.path.samestat(os.stat(path), os.stat(0 if source == "-" else Input(source).path))
    except OSError:  # one of them is no file
        return False


def check_output(path: Source | None, force: bool, inputs: Iterable[object] = ()) -> None:
    """Refuse to write over one of the `inputs` that are paths, or without `force` over any file."""
    if path is None or not os.path.isfile(path):
        return
    if any(_is_same(path, source) for source in inputs if isinstance(source, str | os.PathLike)):
        raise InputError(f"{os.fspath(path)} is one of the inputs, and would be overwritten")
    if not force and not is_stream(path):
        raise InputError(f"{os.fspath(path)} exists; choose another name, or give --force to replace it")


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise StorageError(f"cannot make the folder {folder}: {error.strerror}") from None


class Draft:
    """A file that is written beside its place. `commit` moves it there, and `close` removes it if that was not done."""

    def __init__(self, path: Source, force: bool, role: str = "") -> None:
        check_output(path, force)
        self._role = role
        self.path = os.fspath(path)
        self._force = force
        self._target = Path(os.path.realpath(path))  # a link stays a link
        self._draft: Path | None = None
        self._failure: StorageError | None = None
        if self._target.is_dir():
            raise InputError(f"cannot write {self.path}: it is a folder")
        if not is_stream(path):
            self._draft = self._target.with_name(f".{self._target.name[:50]}.{uuid.uuid4().hex[:8]}.tmp")
        with self.writing():
            self.stream: IO[bytes] = open(self._draft or path, "wb" if self._draft else "ab")  # noqa: SIM115

    @property
    def is_stream(self) -> bool:
        return self._draft is None

    @contextmanager
    def writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            self._failure = StorageError(f"cannot write {self._role}{self.path}: {error.strerror}")
            raise self._failure from None

    def write(self, data: bytes) -> None:
        with self.writing():
            self.stream.write(data)

    def finish(self) -> None:
        """Bring all of it to the disk. A short write shows here at the latest."""
        if self._failure:
            raise self._failure
        if self.stream.closed:
            return
        with self.writing(), self.stream:
            self.stream.flush()
            if self._draft:
                os.fsync(self.stream.fileno())

    def commit(self, failed: bool = False) -> None:
        """What a command had done before it `failed` is worth keeping, but not in the place of an earlier file."""
        self.finish()
        if self._draft is None or (failed and self._target.exists()):
            return
        with self.writing():
            if self._target.exists():
                if not self._force:
                    kept, self._draft = self._draft, None
                    raise StorageError(f"{self.path} was made by another program meanwhile; ours is {kept}")
                shutil.copymode(self._target, self._draft)
            self._draft.replace(self._target)

    def close(self) -> None:
        with suppress(OSError):
            self.stream.close()
        if self._draft:
            self._draft.unlink(missing_ok=True)


def is_failure(error: BaseException | None) -> bool:
    """An interruption is none: it asks for the results so far."""
    return error is not None and not isinstance(error, KeyboardInterrupt)


@contextmanager
def replacing(*paths: Source, force: bool = True) -> Iterator[list[Draft]]:
    """Yield a draft of each file. None takes its place until all are whole."""
    with ExitStack() as stack:
        drafts = [stack.enter_context(closing(Draft(path, force))) for path in paths]
        yield drafts
        for step in Draft.finish, Draft.commit:
            for draft in drafts:
                step(draft)


def write_file(path: Source, content: str | bytes, force: bool = True) -> None:
    with replacing(path, force=force) as (draft,):
        draft.write(content.encode() if isinstance(content, str) else content)
