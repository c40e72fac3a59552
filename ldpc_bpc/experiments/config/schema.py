"""An experiment's YAML file: its keys, its profiles, and messages that name the key at fault."""

import bisect
import difflib
import math
import re
from collections.abc import Collection
from pathlib import Path
from typing import Annotated, Any, Literal, get_args

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    TypeAdapter,
    ValidationError,
    model_validator,
)

from ldpc_bpc.core.channels.models import Axis
from ldpc_bpc.core.channels.operating_point import channel_name
from ldpc_bpc.core.errors import InputError, shown
from ldpc_bpc.core.inputs import Input, naming
from ldpc_bpc.core.limits import MAX_LENGTH
from ldpc_bpc.experiments.config.ranges import expanded
from ldpc_bpc.experiments.config.yaml_text import read_yaml
from ldpc_bpc.floors.noise import NOISES
from ldpc_bpc.formats.text.lines import decode_text

MAX_SERIES = 100_000
"""Most methods times grid points in one config."""
_PRECISION = 0.3
_AXES: tuple[Axis, ...] = get_args(Axis)


def _number(value: Any) -> Any:
    """Pydantic would take true for 1."""
    if isinstance(value, bool):
        raise ValueError(f"must be a number, not {value}")
    try:
        return float(value) if isinstance(value, str) and not value.isdigit() else value
    except ValueError:
        raise ValueError(f"must be a number, not {shown(value)}") from None


def _axis(value: Any) -> Any:
    values = value if isinstance(value, list) else [value]
    if not 1 <= len(values) <= MAX_SERIES:
        raise ValueError(f"must have from 1 to {MAX_SERIES:,} entries")
    return values


def _with_ranges(values: Any) -> Any:
    numbers: list[Any] = []
    for value in _axis(values):
        numbers += expanded(value, MAX_SERIES)
        _axis(numbers)
    return numbers


def _seconds(value: Any) -> Any:
    """A time may be written as minutes:seconds, or with hours before them."""
    if isinstance(value, str) and re.fullmatch(r"\d{1,9}(:[0-5]?\d){1,2}(\.\d*)?", value):
        return sum(float(part) * 60**place for place, part in enumerate(reversed(value.split(":"))))
    return _number(value)


def _share(value: Any) -> Any:
    """It may be written in per cent."""
    return float(_number(value[:-1])) / 100 if isinstance(value, str) and value.endswith("%") else _number(value)


def _lower(value: Any) -> Any:
    return value.lower() if isinstance(value, str) else value


def _switch(value: Any) -> Any:
    """No schema says which of a plugin's options are switches, and the text `no` would count as true."""
    is_switch = isinstance(value, str) and value.lower() in ("yes", "no", "on", "off")
    return TypeAdapter(bool).validate_python(value) if is_switch else value


def _with_keys_as(data: dict[Any, Any], names: Collection[str]) -> dict[Any, Any]:
    """Take these keys in any case."""
    missing = set(names) - data.keys()
    keys = [key.lower() if isinstance(key, str) and key.lower() in missing else key for key in data]
    if len(set(keys)) < len(keys):
        raise InputError(f"the key {max(keys, key=keys.count)} is given twice")
    return dict(zip(keys, data.values(), strict=True))


def _short_for(key: str) -> BeforeValidator:
    """Let plain text stand for a mapping with this one key."""
    return BeforeValidator(lambda value: {key: value} if isinstance(value, str) else value)


Number = BeforeValidator(_number)
AnyCase = BeforeValidator(_lower)
OneOrMany = BeforeValidator(_axis)
Ranges = BeforeValidator(_with_ranges)
Count = Annotated[int, Field(ge=1, le=10**12), Number]
Length = Annotated[int, Field(ge=1, le=MAX_LENGTH), Number]
Probability = Annotated[float, Field(ge=0, le=1), Number]
Decibels = Annotated[float, Field(ge=-100, le=100), Number]
ColumnName = Literal[
    "z_l", "z", "gap", "ber", "message_ber", "fer", "interval", "ml_low", "ml_high", "cpu", "geomean", "frames", "opt",
    "feasible", "nodes", "cuts", "sampling", "failure",
]  # fmt: skip


class _Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        data = _with_keys_as(data, cls.model_fields)
        for key in data.keys() - cls.model_fields.keys() if cls.model_config["extra"] == "forbid" else ():
            near = difflib.get_close_matches(str(key)[:40], cls.model_fields, 1)
            advice = f"did you mean {near[0]}?" if near else f"the keys are {', '.join(cls.model_fields)}"
            raise ValueError(f"unknown key {shown(key)}; {advice}")
        return data


class CodeSpec(_Strict):
    """A family of codes, or one code: a path or a built-in name."""

    family: Annotated[Literal["permutation"], AnyCase] | None = None
    column_weight: Length = 5
    row_weight: Length = 10
    path: str | None = None
    label: str | None = None
    format: Annotated[str, AnyCase] | None = None
    transpose: bool | None = None
    generator: bool | None = None
    punctured: str | int | list[str | int] | None = None

    @model_validator(mode="after")
    def _one_source(self) -> "CodeSpec":
        if (self.family is None) == (self.path is None):
            raise ValueError("give either family or path")
        return self

    @property
    def name(self) -> str:
        if self.family:
            return self.label or f"{self.family} ({self.column_weight},{self.row_weight})"
        return self.label or Path(self.path or "").name


class MethodSpec(_Strict):
    """A method with an optional label. Its other keys are its options, but for `from`."""

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, Annotated[Any, BeforeValidator(_switch)]]
    method: str
    label: str | None = None

    @property
    def name(self) -> str:
        return self.label or self.method

    @property
    def options(self) -> dict[str, Any]:
        return {key: value for key, value in (self.model_extra or {}).items() if key.lower() != "from"}

    @property
    def start(self) -> float | None:
        """The channel's value from which it takes over the curve of an earlier entry, if it does."""
        return next((_number(value) for key, value in (self.model_extra or {}).items() if key.lower() == "from"), None)

    @model_validator(mode="after")
    def _starts_at_a_number(self) -> "MethodSpec":
        if self.start is not None and not (isinstance(self.start, int | float) and abs(self.start) <= 100):
            raise ValueError(f"from: must be one value of the channel, not {shown(self.start)}")
        return self


class TableSpec(_Strict):
    title: str | None = None
    columns: Annotated[list[Annotated[ColumnName, AnyCase]], OneOrMany] | None = None
    average_over_p: bool = False


class Published(_Strict):
    """Frame error rates from elsewhere, to draw beside the measured ones."""

    credit: str
    fer: dict[Annotated[float, Number], Probability]


class Config(_Strict):
    seed: Annotated[int, Field(ge=0, lt=2**64), Number] = 1
    code: Annotated[list[Annotated[CodeSpec, _short_for("path")]], OneOrMany]
    n: Annotated[list[Length], Ranges] | None = None
    channel: Annotated[str, AnyCase] | None = None
    p: Annotated[list[Probability], Ranges] | None = None
    ebn0_db: Annotated[list[Decibels], Ranges] | None = None
    esn0_db: Annotated[list[Decibels], Ranges] | None = None
    frames: Count
    max_errors: Count | None = None
    min_fer: Probability | None = None
    sampling: Annotated[Literal["plain", "rare"], AnyCase] = "plain"
    precision: Annotated[float, Field(ge=0.001, le=1), BeforeValidator(_share)] | None = None
    keep: Annotated[Literal["all", "errors"], AnyCase] = "all"
    t_max: Annotated[list[Count], Ranges] = [10_000]
    time_limit: Annotated[float, Field(gt=0, le=1e6), BeforeValidator(_seconds)] | None = None
    node_limit: Annotated[int, Field(ge=0, le=10**15), Number] | None = None
    methods: Annotated[list[Annotated[MethodSpec, _short_for("method")]], OneOrMany]
    table: TableSpec = TableSpec()
    published: Published | None = None
    union_bound: Length | None = None
    normal_approximation: bool = False

    @model_validator(mode="after")
    def _consistent(self) -> "Config":
        if sum(getattr(self, axis) is not None for axis in _AXES) != 1:
            raise ValueError("give either p or ebn0_db, or esn0_db in place of that")
        channel_name(self.axis, self.channel)
        if any(spec.family for spec in self.code) == (self.n is None):
            raise ValueError("n: a family of codes needs it, and a single code cannot have it")
        names = [entry.name for entry in self.methods if entry.start is None]
        labelled = {"code": [spec.name for spec in self.code], "methods": names}
        axes: dict[str, list[Any]] = {"n": self.n or [0], self.axis: self.points, "t_max": self.t_max, **labelled}
        for key, values in axes.items():
            if len(set(values)) < len(values):
                raise ValueError(f"{key}: an entry is repeated" + ("; give each a label" if key in labelled else ""))
        if math.prod(map(len, axes.values())) > MAX_SERIES:
            raise ValueError(f"the grid of {', '.join(axes)} is past the limit of {MAX_SERIES:,} cells")
        if self.sampling == "rare":
            self._check_rare_sampling()
        return self

    def _check_rare_sampling(self) -> None:
        if self.channel_name not in NOISES:
            raise ValueError(f"sampling: rare serves the channels {', '.join(NOISES)}, not {self.channel_name}")
        if 0 in (self.p or []):
            raise ValueError("p: with sampling: rare it must be above 0")
        if self.table.average_over_p:
            raise ValueError("table.average_over_p: estimates of rare errors have no frames to average")

    @property
    def aim(self) -> float:
        """The share of a rate within which a rare point's interval must lie."""
        return self.precision or _PRECISION

    @property
    def error_limit(self) -> int | None:
        """The errors at which a plain point ends: `max_errors`, or enough for the precision if those are fewer."""
        if self.precision is None and (self.max_errors or self.sampling == "plain"):
            return self.max_errors
        from scipy.special import gammaincinv

        # The exact interval's upper end is the farther one. The rate leaves out the last error.
        enough = bisect.bisect(
            range(10**8), False, 2, key=lambda e: gammaincinv(e + 1, 0.975) <= (1 + self.aim) * (e - 1)
        )
        return min(enough, self.max_errors or enough)

    @property
    def axis(self) -> Axis:
        return next(axis for axis in _AXES if getattr(self, axis) is not None)

    @property
    def points(self) -> list[float]:
        return getattr(self, self.axis)

    def worst_first(self, point: float) -> float:
        """Return a key that sorts the points from the worst channel to the best."""
        return -point if self.axis == "p" else point

    @property
    def is_a_curve(self) -> bool:
        """Whether the run is about error rates. Otherwise it is about the search, as the paper's tables are."""
        is_about_rates = self.max_errors or self.min_fer or self.precision or self.sampling == "rare"
        return self.channel_name != "bsc" or bool(is_about_rates) or self.normal_approximation

    @property
    def channel_name(self) -> str:
        return channel_name(self.axis, self.channel)


def _validated(settings: dict[Any, Any], prefix: str) -> Config:
    try:
        return Config.model_validate(settings)
    except ValidationError as failure:
        error = failure.errors(include_input=False)[0]
        key = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in error["loc"]).lstrip(".")
        if not isinstance(settings.get("code"), list):
            key = key.replace("code[0]", "code")
        if error["type"] == "missing":
            message = "this key is required"
        else:
            message = error["msg"].removeprefix("Value error, ").replace("Input should", "must")
        raise InputError(f"{prefix}{key}: {message}" if key else f"{prefix}{message}") from None


def profiles_of(settings: Any) -> dict[str | None, Config]:
    """Return the config under the key None, and each of its profiles under its name."""
    if not isinstance(settings, dict):
        raise InputError("a config is a mapping, with keys such as code, p, frames and methods")
    settings = _with_keys_as(settings, ["profiles", *Config.model_fields])
    profiles = settings.pop("profiles", None) or {}
    if not isinstance(profiles, dict) or not all(isinstance(changes, dict) for changes in profiles.values()):
        raise InputError("profiles: each must be a name with a mapping of the keys that it overrides")
    configs: dict[str | None, Config] = {None: _validated(settings, "")}
    for name, changes in profiles.items():
        changes = _with_keys_as(changes, Config.model_fields)
        replaced = _AXES if changes.keys() & _AXES else ()
        kept = {key: value for key, value in settings.items() if key not in replaced}
        configs[str(name)] = _validated(kept | changes, f"profiles.{name}: ")
    return configs


def load_profiles(path: Path) -> dict[str | None, Config]:
    with naming(path):
        return profiles_of(read_yaml(decode_text(Input(path).whole())))
