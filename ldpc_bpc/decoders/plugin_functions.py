"""A user's decoders that are given as functions. Each becomes a plugin file that unpickles it.

So it runs in a worker, and its stored frames are known by all that it holds and by the local modules that it needs.
"""

import io
from collections.abc import Mapping
from pathlib import Path
from types import CodeType
from typing import Any

import cloudpickle

from ldpc_bpc.core.errors import InputError, shown
from ldpc_bpc.decoders.plugin_file import Factory, PluginFile


class _Pickler(cloudpickle.Pickler):
    """Where a function was written is left out. A notebook names each cell anew, and a run could not resume."""

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, CodeType):
            return self.dispatch_table[CodeType](value.replace(co_filename="<decoders>", co_firstlineno=1))
        return super().reducer_override(value)


def _as_file(name: str, factory: Factory) -> PluginFile:
    if not isinstance(name, str) or not name or not callable(factory):
        raise InputError(f"decoders maps names to functions, not {shown({name: factory})}")
    pickled = io.BytesIO()
    try:
        _Pickler(pickled).dump({name: factory})
    except Exception as error:
        raise InputError(f"decoders: {name} cannot be sent to a worker ({error}); make that in the factory") from None
    return PluginFile(
        Path.cwd() / "decoders", f"import pickle\nDECODERS = pickle.loads({pickled.getvalue()!r})".encode()
    )


def as_plugin_files(decoders: Mapping[str, Factory]) -> list[PluginFile]:
    """Return one for each, so that a change to one starts no new work for the others."""
    if not isinstance(decoders, Mapping):
        raise InputError('decoders must be a dictionary such as {"mine": factory}')
    return [_as_file(name, factory) for name, factory in decoders.items()]
