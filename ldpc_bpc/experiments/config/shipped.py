"""The configs that come with the package."""

import difflib
from pathlib import Path

from ldpc_bpc.core.errors import InputError, shown

_PACKAGE = Path(__file__).parents[2]


def shipped_configs() -> dict[str, Path]:
    """A wheel has configs/ inside the package, and a clone has it beside it."""
    folder = _PACKAGE / "configs" if (_PACKAGE / "configs").is_dir() else _PACKAGE.parent / "configs"
    return dict(sorted((path.stem, path) for path in folder.glob("*.yaml")))


def shipped_config(name: str, missing: str = "no such shipped config") -> Path:
    configs = shipped_configs()
    if name not in configs:
        near = difflib.get_close_matches(Path(name[-100:]).stem.lower(), configs, 1, 0.8)
        advice = f"did you mean {near[0]}?" if near else f"the shipped ones are {', '.join(configs)}"
        raise InputError(f"{shown(name)}: {missing}; {advice}")
    return configs[name]


def find_config(path: Path) -> Path:
    """A file comes before a shipped config of the same name."""
    if str(path) == "-" or (path.exists() and not path.is_dir()):
        return path
    return shipped_config(str(path), "no such file or shipped config")
