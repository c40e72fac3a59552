"""The options `log` and `settings`, which open SCIP to its user."""

import os
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pyscipopt import Model

from ldpc_bpc.core.errors import InputError, StorageError, shown
from ldpc_bpc.core.inputs import Input, naming
from ldpc_bpc.core.outputs import is_stream
from ldpc_bpc.formats.text.lines import decode_text

_MARK = "ldpc-bpc: "  # starts each of our own lines in a log

# Only settings that steer the search are taken. With a pricer those are few: the rest assume that no column is missing.
_ALWAYS_SAFE = (
    r"(display|table|limits|nodeselection|randomization)/.*|separating/max(stall)?rounds(root)?"
    r"|lp/(pricing|initalgorithm|resolvealgorithm|rowrepswitch|refactorinterval|scaling|rowagelimit)"
    r"|branching/(mostinf|leastinf|pscost|inference|random)/.*"
)
_SAFE_WITHOUT_PRICER = (
    r"(presolving|separating|cutselection|heuristics|branching|propagating|conflict)/.*"
    r"|constraints/(?!countsols|benders).*|misc/usesymmetry"
)
_NEVER_SAFE = r".*(tol|eps|huge|filename|maxorigsol).*"


@dataclass(frozen=True, kw_only=True)
class ScipOptions:
    log: Path | None = None
    settings: Any = None  # a file or a mapping; once checked, a dict

    def check_scip_options(self, prepare_master: Callable[[Any], None] | None) -> None:
        """Make both options hold in another process, whatever its folder and whatever becomes of the settings' file."""
        if self.log is not None:
            object.__setattr__(self, "log", _checked_log(self.log))
        if self.settings is None:
            return
        is_file = isinstance(self.settings, str | os.PathLike)
        if not is_file and not isinstance(self.settings, Mapping):
            raise InputError(f"option settings is a file or a mapping, not {shown(self.settings)}")
        with naming(self.settings if is_file else "settings"):
            given = _read_settings(self.settings) if is_file else self.settings
            object.__setattr__(self, "settings", _checked_settings(given, prepare_master))

    def start_frame(self) -> None:
        self.note("a new frame. SCIP's log follows, unless the frame ends before SCIP starts.")

    def note(self, line: str) -> None:
        """Add a line of our own to the log, if there is one."""
        if self.log is not None:
            try:
                with self.log.open("a", encoding="utf-8") as stream:
                    stream.write(f"{_MARK}{line}\n")
            except OSError as error:
                raise StorageError(f"cannot write the log {self.log}: {error.strerror}") from None


def _checked_log(path: Path) -> Path:
    """SCIP adds to the end of a file, which would spoil any but a log."""
    if str(path) == "-":
        raise InputError("option log needs a file; /dev/stderr shows it as it grows")
    if path.is_dir() or not path.parent.is_dir():
        raise InputError(f"cannot write the log {path}: {'it is a' if path.is_dir() else 'there is no such'} folder")
    if path.is_file() and not is_stream(path):
        with naming(path):
            if path.stat().st_size and not Input(path, may_be_gzip=False).head.startswith(_MARK.encode()):
                raise InputError("the file exists, and is no log to add to; choose another name")
    return path.absolute()


def _read_settings(path: str | os.PathLike[str]) -> dict[str, str]:
    """Read SCIP's lines `name = value`. Its own reader only warns of a name that it does not know."""
    settings: dict[str, str] = {}
    for number, line in enumerate(decode_text(Input(path).whole()).splitlines(), 1):
        if not (line := line.partition("#")[0].strip()):
            continue
        if not (match := re.fullmatch(r'([\w/-]+)\s*=\s*"?(.*?)"?(\s+fix)?', line)):
            raise InputError(f"line {number} is not NAME = VALUE: {shown(line)}")
        if settings.setdefault(match[1].lower(), match[2]) != match[2]:
            raise InputError(f"line {number} gives {match[1]} a second value")
    return settings


def _checked_settings(given: Mapping[Any, Any], prepare_master: Callable[[Any], None] | None) -> dict[str, Any]:
    """Return the settings in SCIP's types. One that is not safe passes only with the value that it has anyway."""
    from pydantic import TypeAdapter

    model = Model()
    safe = f"{_ALWAYS_SAFE}|{_SAFE_WITHOUT_PRICER}"
    if prepare_master:
        prepare_master(model)
        safe = _ALWAYS_SAFE
    usual = model.getParams()
    spelling = {name.lower(): name for name in usual}
    settings = {}
    for key, text in given.items():
        if (name := spelling.get(str(key).lower())) is None:
            raise InputError(f"SCIP has no setting {shown(key)}")
        try:
            value = TypeAdapter(type(usual[name])).validate_python(text)
            model.setParam(name, value)
        except (ValueError, TypeError, OverflowError):
            raise InputError(f"{name} cannot be {shown(text)}; it is usually {usual[name]!r}") from None
        if re.fullmatch(safe, name) and not re.fullmatch(_NEVER_SAFE, name):
            settings[name] = value
        elif value != usual[name]:
            raise InputError(f"{name} must stay {usual[name]!r}: a setting that could make a bound false is refused")
    return settings
