"""The user's own code that a plugin rests on: all that it imports or loads, but for installed packages.

It is read once. Every process then imports those copies, so an edit during a run cannot reach its frames.
"""

import ast
import functools
import importlib.util
import os
import pkgutil
import sys
import sysconfig
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from importlib.machinery import ModuleSpec, SourceFileLoader
from pathlib import Path
from types import CodeType
from typing import Any, NamedTuple

from ldpc_bpc.core.inputs import sha256_of

_COMPUTED_IMPORTS = "import_module", "__import__"
_CODE_SUFFIXES = ".py", ".so", ".dll", ".dylib"


class Module(NamedTuple):
    name: str
    path: str  # empty for a folder with no __init__.py
    source: bytes
    folders: tuple[str, ...] | None  # of a package's modules


class LocalCode(NamedTuple):
    modules: tuple[Module, ...] = ()
    files: tuple[tuple[str, str], ...] = ()  # the path and the SHA-256 of each library or file of data


@functools.cache
def _holds_installed_packages(folder: Path) -> bool:
    is_pythons = folder in (Path(sysconfig.get_path(name)) for name in ("stdlib", "platstdlib"))
    return is_pythons or folder.name in ("site-packages", "dist-packages", "lib-dynload", "DLLs")


def _is_local(path: str | Path) -> bool:
    place = Path(os.path.abspath(path))
    is_ours = place.is_relative_to(Path(__file__).parents[1])
    return not is_ours and not any(map(_holds_installed_packages, place.parents))


def _place_of(spec: ModuleSpec) -> str | None:
    """Return a module's file or folder, or None if it is built in."""
    return spec.origin if spec.has_location else next(iter(spec.submodule_search_locations or ()), None)


def _spec_in(name: str, folders: Iterable[str]) -> ModuleSpec | None:
    finders = filter(None, map(pkgutil.get_importer, folders))
    return next(filter(None, (finder.find_spec(name) for finder in finders)), None)


class _Loader(SourceFileLoader):
    """It passes over Python's cache too, which misses an edit that keeps a file's size and second."""

    def __init__(self, module: Module) -> None:
        super().__init__(module.name, module.path)
        self._source = module.source

    def get_code(self, fullname: str) -> CodeType:
        return self.source_to_code(self._source, self.path)


class Importer:
    """Serves the copies of a plugin's modules. It belongs at the front of `sys.meta_path`."""

    def __init__(self, folder: Path, modules: Iterable[Module] = ()) -> None:
        self._folder = folder
        self._modules = {module.name: module for module in modules}
        self._inherited = {Path(os.path.abspath(entry)) for entry in sys.path}

    def _local_spec(self, name: str, folders: Sequence[str] | None) -> ModuleSpec | None:
        """Find what an import would, if that is local. A neighbour comes before the working directory's module."""
        if folders is not None:
            spec = _spec_in(name, folders) if name.rpartition(".")[0] in self._modules else None
        else:
            finders = (finder for finder in sys.meta_path if finder is not self)
            spec = next(filter(None, (finder.find_spec(name, None) for finder in finders)), None)
        if spec is None or (place := _place_of(spec)) is None or not _is_local(place):
            return None
        if folders is None:
            root = Path(os.path.abspath(place)).parents[Path(place).stem == "__init__"]
            if root != self._folder and any(root.glob("*.dist-info")):  # as from `pip install --target`
                return None
            if root in self._inherited:
                return _spec_in(name, [str(self._folder)]) or spec
        return spec

    def _meet(self, spec: ModuleSpec) -> None:
        """Deal with a local module of which there is no copy."""
        if isinstance(spec.loader, SourceFileLoader):
            raise ImportError(f"{spec.origin} is no known part of the plugin; import it at the top of the file")

    def find_spec(self, name: str, path: Sequence[str] | None, target: object = None) -> ModuleSpec | None:
        if name not in self._modules and (found := self._local_spec(name, path)):
            self._meet(found)
            if name not in self._modules:
                return found
        if (module := self._modules.get(name)) is None:
            return None
        spec = ModuleSpec(name, _Loader(module), origin=module.path or None)
        spec.has_location = bool(module.path)
        spec.submodule_search_locations = None if module.folders is None else list(module.folders)
        return spec


class Recorder(Importer):
    """Copies each local module that is imported, and notes the files that are read meanwhile."""

    def __init__(self, folder: Path) -> None:
        super().__init__(folder)
        self._files: set[str] = set()
        sys.addaudithook(self._audit)

    def _audit(self, event: str, arguments: tuple[Any, ...]) -> None:
        if event not in ("open", "ctypes.dlopen") or not isinstance(arguments[0], str | os.PathLike):
            return
        path = Path(arguments[0])
        if event == "open":
            if path.suffix == ".pyc" and path.parent.name == "__pycache__":
                path = Path(importlib.util.source_from_cache(str(path)))
            own = path.relative_to(self._folder) if path.is_relative_to(self._folder) else path
            is_cached = any(part == "__pycache__" or (part[0] == "." and part != "..") for part in own.parts)
            is_written = arguments[2] & (os.O_WRONLY | os.O_RDWR)
            if is_cached or is_written or (own.is_absolute() and own.suffix != ".py"):
                return
        self._files.add(os.path.abspath(path))

    def _meet(self, spec: ModuleSpec) -> None:
        folders = None if spec.submodule_search_locations is None else tuple(spec.submodule_search_locations)
        if isinstance(spec.loader, SourceFileLoader):
            self._modules[spec.name] = Module(spec.name, spec.loader.path, Path(spec.loader.path).read_bytes(), folders)
        elif spec.origin:  # it is compiled
            self._files.add(os.path.abspath(spec.origin))
        else:
            self._modules[spec.name] = Module(spec.name, "", b"", folders)

    def _named_in(self, module: Module) -> Iterator[str]:
        """Yield every name that the module's imports could mean, also in functions. Note the files of code it names."""
        package = module.name if module.folders is not None else module.name.rpartition(".")[0]
        folder = Path(module.path).parent
        for node in ast.walk(ast.parse(module.source)):
            match node:
                case ast.Import(names):
                    yield from (alias.name for alias in names)
                case ast.ImportFrom(base, names, level):
                    with suppress(ImportError):
                        base = importlib.util.resolve_name("." * level + (base or ""), package)
                        yield from (f"{base}.{alias.name}" for alias in names)
                case ast.Call(ast.Name(function) | ast.Attribute(_, function), given) if function in _COMPUTED_IMPORTS:
                    match given:
                        case [ast.Constant(str(name))]:
                            yield name
                        case _:
                            yield from _all_modules(folder, f"{package}." if package else "")
                case ast.Constant(str(text)) if text.endswith(_CODE_SUFFIXES):
                    self._files |= {os.path.abspath(text), os.path.abspath(folder / text)}

    def _copy(self, name: str) -> None:
        """Copy a module and its packages, if they are local, without running them."""
        parent = name.rpartition(".")[0]
        if not parent:
            self.find_spec(name, None)
            return
        self._copy(parent)
        if parent in self._modules and (folders := self._modules[parent].folders):
            self.find_spec(name, folders)

    def local_code(self, plugin: Module) -> LocalCode:
        """Once the plugin has run, add what its functions may import."""
        scanned: set[str] = set()
        waiting = [plugin]
        while waiting:
            for module in waiting:
                scanned.add(module.name)
                with suppress(SyntaxError):  # an import will say so
                    for name in list(self._named_in(module)):
                        self._copy(name)
            waiting = [module for name, module in self._modules.items() if name not in scanned]
        modules = [module for _, module in sorted(self._modules.items())]
        sources = {os.path.abspath(module.path) for module in (plugin, *modules)}
        paths = [path for path in sorted(self._files - sources) if os.path.isfile(path) and _is_local(path)]
        return LocalCode(tuple(modules), tuple((path, sha256_of(path)) for path in paths))


def _all_modules(folder: Path, prefix: str) -> Iterator[str]:
    for module in pkgutil.iter_modules([str(folder)]):
        yield prefix + module.name
        if module.ispkg:
            yield from _all_modules(folder / module.name, f"{prefix}{module.name}.")
