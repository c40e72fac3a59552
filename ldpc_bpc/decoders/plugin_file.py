"""A Python file with a user's decoders. It runs only if the user names it, and as it was at that moment."""

import functools
import hashlib
import inspect
import os
import sys
import traceback
import types
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ldpc_bpc.core.errors import InputError, SolverError, shown
from ldpc_bpc.core.inputs import sha256_of
from ldpc_bpc.core.parallel.children import ChildFailed, call_in_child
from ldpc_bpc.decoders.local_code import Importer, LocalCode, Module, Recorder
from ldpc_bpc.decoders.methods import METHODS

Factory = Callable[..., Any]
_MODULE = "ldpc_bpc_plugin"


@dataclass(frozen=True)
class PluginFile:
    """It travels with each task, so a cluster's workers need no copy. It needs a process to itself."""

    path: Path  # absolute
    source: bytes
    local: LocalCode = LocalCode()

    @functools.cached_property
    def digest(self) -> str:
        """A hash of all its code, wherever that lies. It is the file's own if there is no other."""
        parts = [f"{own.name} {hashlib.sha256(own.source).hexdigest()}" for own in self.local.modules if own.path]
        parts += [f"{os.path.basename(path)} {digest}" for path, digest in self.local.files]
        return hashlib.sha256(self.source + "".join(f"\0{part}" for part in parts).encode()).hexdigest()

    def explain(self, error: BaseException) -> str:
        """Return an exception as one line, with the last line of this file that it passed."""
        lines = [line for frame, line in traceback.walk_tb(error.__traceback__) if self._holds(frame)]
        where = f"{self.path.name}, line {lines[-1]}" if lines else self.path.name
        return f"{where}: {type(error).__name__}: {' '.join(str(error).split())}".removesuffix(": ")

    def _holds(self, frame: types.FrameType) -> bool:
        return frame.f_code.co_filename == str(self.path)

    def check_files(self) -> None:
        """Libraries and data are read from the disk, where they may have changed."""
        for path, digest in self.local.files:
            if os.path.isfile(path) and sha256_of(path) != digest:
                raise SolverError(f"{path} has changed since this run of {self.path.name} began; start it again")


def _run(file: PluginFile, importer: Importer) -> Any:
    """Run the file as a module, and return its DECODERS."""
    module = types.ModuleType(_MODULE)
    module.__file__ = str(file.path)
    sys.modules[_MODULE] = module  # where dataclasses and pickle look for it
    sys.meta_path.insert(0, importer)
    sys.path.append(str(file.path.parent))
    try:
        exec(compile(file.source, file.path, "exec", dont_inherit=True), vars(module))
    except BaseException:
        sys.meta_path.remove(importer)
        raise
    return getattr(module, "DECODERS", None)


@functools.cache
def factories_of(file: PluginFile) -> Any:
    return _run(file, Importer(file.path.parent, file.local.modules))


def _signature(factory: Factory) -> inspect.Signature | None:
    """Return what a factory takes, without its annotations and defaults, which may not survive pickling."""
    try:
        parameters = inspect.signature(factory).parameters.values()
    except (TypeError, ValueError):  # a compiled one may not say
        return None
    bare = [inspect.Parameter(p.name, p.kind, default=p.empty if p.default is p.empty else None) for p in parameters]
    return inspect.Signature(bare)


def _inspected(file: PluginFile) -> tuple[dict[str, inspect.Signature | None], LocalCode]:
    """Return the signature of each factory, and the code that the file rests on."""
    recorder = Recorder(file.path.parent)
    try:
        factories = _run(file, recorder)
    except (Exception, SystemExit) as error:
        raise InputError(file.explain(error)) from None
    if not isinstance(factories, Mapping) or not factories:
        raise InputError(f'{file.path.name} needs a dictionary such as DECODERS = {{"mine": factory}}')
    for name, factory in factories.items():
        if not isinstance(name, str) or not name or not callable(factory):
            raise InputError(f"{file.path.name}: DECODERS maps names to functions, not {shown({name: factory})}")
    signatures = {str(name): _signature(factory) for name, factory in factories.items()}
    return signatures, recorder.local_code(Module(_MODULE, str(file.path), file.source, None))


@dataclass(frozen=True)
class PluginDecoder:
    file: PluginFile
    name: str
    signature: inspect.Signature | None  # of its factory

    def check(self, options: Mapping[str, Any]) -> None:
        try:
            if self.signature is not None:
                self.signature.bind("H", **options)
        except TypeError as error:
            takes = ", ".join(self.signature.parameters if self.signature else ())
            raise InputError(f"{self.name} of {self.file.path.name} takes ({takes}): {error}") from None


def load_plugins(files: Iterable[PluginFile]) -> dict[str, PluginDecoder]:
    """Return the files' decoders by name. A file runs in a child process, where its prints and crashes do no harm."""
    decoders: dict[str, PluginDecoder] = {}
    for file in dict.fromkeys(files):
        try:
            signatures, local = call_in_child("the process that loaded it", functools.partial(_inspected, file))
        except ChildFailed as failure:
            raise InputError(f"{file.path.name}: {failure}") from None
        for name, signature in signatures.items():
            if name in METHODS or name in decoders:
                owner = f"a decoder of {decoders[name].file.path.name}" if name in decoders else "a built-in method"
                raise InputError(f"{file.path.name}: {name} is the name of {owner}; choose another")
            decoders[name] = PluginDecoder(PluginFile(file.path, file.source, local), name, signature)
    return decoders


def read_plugin(path: Path) -> PluginFile:
    path = Path(os.path.abspath(path))
    return PluginFile(path, path.read_bytes())
