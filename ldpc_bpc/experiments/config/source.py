"""Where a config comes from: a file, the package, or a mapping of Python's values."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ldpc_bpc.core.codes.code import Code
from ldpc_bpc.core.errors import InputError, shown
from ldpc_bpc.core.inputs import naming
from ldpc_bpc.experiments.config.schema import Config, load_profiles, profiles_of
from ldpc_bpc.experiments.config.shipped import find_config

ConfigLike = str | os.PathLike[str] | Mapping[str, Any]


@dataclass(frozen=True)
class ConfigSource:
    path: Path  # its stem names the run, and relative paths start at its folder. For a mapping it is no file
    profiles: dict[str | None, Config]
    codes: dict[str, Code] = field(default_factory=dict)  # given as objects, by the path that stands for each


def _is_code(value: Any) -> bool:
    return isinstance(value, Code) or getattr(value, "ndim", 0) == 2


def _code_entry(entry: Any, codes: dict[str, Code]) -> Any:
    """Move a code that is given as an object, alone or as the `path` of a mapping, to `codes`."""
    keys = entry if isinstance(entry, Mapping) else {"path": entry}
    if not _is_code(given := keys.get("path")):
        return entry
    path = f"<Code {len(codes) + 1}>"
    code = codes[path] = given if isinstance(given, Code) else Code(given)
    return {"label": f"({code.transmitted},{code.k})", **keys, "path": path}


def _as_from_yaml(value: Any, codes: dict[str, Code], key: object = None) -> Any:
    """Turn NumPy's arrays and numbers, tuples, ranges and paths into what a file would give."""
    if str(key).lower() == "code":
        is_list = isinstance(value, list | tuple)
        value = [_code_entry(entry, codes) for entry in value] if is_list else _code_entry(value, codes)
    if isinstance(value, Mapping):
        return {key: _as_from_yaml(entry, codes, key) for key, entry in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, list | tuple | range):
        return [_as_from_yaml(entry, codes) for entry in value]
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def config_source(config: ConfigLike) -> ConfigSource:
    if isinstance(config, str | os.PathLike):
        path = find_config(Path(config))
        return ConfigSource(path, load_profiles(path))
    if not isinstance(config, Mapping):
        raise InputError(f"a config is a path, a shipped name or a mapping, not {shown(config)}")
    path = Path("config")
    codes: dict[str, Code] = {}
    with naming(path):
        return ConfigSource(path, profiles_of(_as_from_yaml(config, codes)), codes)
