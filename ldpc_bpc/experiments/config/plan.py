"""A config's grid, as series of frames that are each identified by what determines them."""

import dataclasses
import hashlib
import itertools
import json
import math
import os
from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ldpc_bpc.core.budget import Limits
from ldpc_bpc.core.channels.operating_point import OperatingPoint, rate_for
from ldpc_bpc.core.channels.transmitter import code_seed
from ldpc_bpc.core.codes.catalogue.builtin import builtin_code
from ldpc_bpc.core.codes.catalogue.constructions import check_permutation_shape, permutation_code
from ldpc_bpc.core.codes.code import Code, identity
from ldpc_bpc.core.codes.positions import punctured_at
from ldpc_bpc.core.errors import InputError, shown
from ldpc_bpc.core.inputs import naming
from ldpc_bpc.core.limits import check_size
from ldpc_bpc.decoders.methods import METHODS, PLUGIN, Entry, entry_of, make_options
from ldpc_bpc.decoders.plugin_file import Factory, PluginDecoder, PluginFile, load_plugins, read_plugin
from ldpc_bpc.decoders.plugin_functions import as_plugin_files
from ldpc_bpc.experiments.config.schema import CodeSpec, Config, MethodSpec
from ldpc_bpc.experiments.config.source import ConfigLike, ConfigSource, config_source
from ldpc_bpc.floors.estimate import LOWEST_PLAIN_RATE, REVISION, effort_within
from ldpc_bpc.formats.matrices import read_code

_BYTES_PER_ROW = 152
_NOT_IN_A_RUN = "log", "pricer", "branching"  # workers would mix their logs, and a store cannot know a class

Variant = tuple[MethodSpec, dict[str, Any], int | None]  # an entry, its full options, and t_max if that is an axis


@dataclass(frozen=True)
class Work:
    """Everything that determines the result of each frame of a series, but for the frame's number."""

    code: str  # a hash of H and of the bits that are sent
    channel: OperatingPoint
    seed: int
    method: str
    revision: int
    options: dict[str, Any]  # of a plugin: the decoder's `name`, its code's `sha256`, and the factory's `options`
    time_limit: float | None
    node_limit: int | None

    def as_dict(self) -> dict[str, Any]:
        return vars(self) | {"channel": self.channel.as_dict()}

    @property
    def key(self) -> str:
        return hashlib.sha256(json.dumps(self.as_dict(), sort_keys=True).encode()).hexdigest()

    @property
    def entry(self) -> Entry:
        return entry_of(self.method)

    @property
    def limits(self) -> Limits:
        return self.entry.limits(self.time_limit, self.node_limit)

    def without_limits(self) -> "Work":
        return dataclasses.replace(self, time_limit=None, node_limit=None)


def work_from(fields: dict[str, Any]) -> Work:
    """The inverse of `as_dict`."""
    return dataclasses.replace(Work(**fields), channel=OperatingPoint(**fields["channel"]))


@dataclass(frozen=True)
class Series:
    """One method at one grid point: a row of the CSV."""

    key: str
    name: str  # the label if the config gives one, or else the method
    label: str  # for people
    algorithm: str  # the method, or PLUGIN
    revision: int
    exact: bool
    n: int
    point: float
    t_max: int | None  # where it is an axis of the grid
    frames: int = dataclasses.field(compare=False)  # it ends before the frame of this number
    max_errors: int | None = dataclasses.field(compare=False)  # or with this many frame errors
    has_gaps: bool = dataclasses.field(default=False, compare=False)  # whose frames another revision decoded
    # A store of format 1 has neither of these.
    code: str = dataclasses.field(default="", compare=False)  # its name
    sigma: float | None = dataclasses.field(default=None, compare=False)  # of the noise, unless the axis is p
    transmitted: int | None = dataclasses.field(default=None, compare=False)  # nor has one of format 2
    k: int | None = dataclasses.field(default=None, compare=False)  # if the report needs it
    estimator: int = 0  # its revision, under `sampling: rare`
    effort: float = 1.0  # by which the estimator's sizes shrink, where `frames` is small

    @property
    def curve(self) -> tuple[object, ...]:
        """What the series of one curve have in common."""
        return self.code, self.n, self.name, self.t_max

    def has_enough(self, frames: int, errors: int) -> bool:
        """Whether it is finished with these frames and frame errors."""
        return bool(frames >= self.frames or errors >= (self.max_errors or math.inf))

    def omits_last_frame(self, frames: int, errors: int) -> bool:
        """One that ends at `max_errors` always ends on an error. Only without that frame are its rates unbiased."""
        return bool(frames > 1 and errors == self.max_errors)


@dataclass(frozen=True)
class Plan:
    name: str
    config: Config
    series: list[Series]
    works: dict[str, Work]
    codes: dict[str, Code]
    profiles: list[str]
    plugins: dict[str, PluginFile]  # by the name of each decoder that the config uses
    inputs: list[Path]  # the files that it was made from

    @property
    def labels(self) -> dict[str, str]:
        """Each series' method, by its key."""
        return {series.key: series.label for series in self.series}

    def plugin_for(self, work: Work) -> PluginFile | None:
        return self.plugins[work.options["name"]] if work.method == PLUGIN else None

    def plain_frames(self) -> int:
        """Return about the most that a plain point takes."""
        config = self.config
        if config.sampling == "rare":
            return min(config.frames, round((config.error_limit or 0) / LOWEST_PLAIN_RATE))
        return config.frames

    def worst_case_bytes(self) -> int:
        """Return what the rows of all frames would take, in the store and in the CSV."""
        return _BYTES_PER_ROW * self.plain_frames() * len(self.works) if self.config.keep == "all" else 0

    def worst_case_seconds(self) -> float | None:
        """Return the processor time if every frame ran to the time limit."""
        limit = self.config.time_limit
        return None if limit is None else limit * self.config.frames * len(self.works)


def _path_of(spec: CodeSpec, folder: Path) -> Path:
    return folder / os.path.expanduser(spec.path or "")


def _named_code(spec: CodeSpec, source: ConfigSource) -> Code:
    if spec.path in source.codes:
        if spec.generator or spec.transpose or spec.format:
            raise InputError("format, transpose and generator are for a file, not for a Code or a matrix")
        return source.codes[spec.path]
    beside = _path_of(spec, source.path.parent)
    # A bare name that is no file beside the config is a built-in code, whatever the working directory holds.
    code = None if beside.exists() or spec.generator else builtin_code(spec.path or "")
    return code or read_code(beside, "G" if spec.generator else "H", spec.format, spec.transpose)


def _codes(config: Config, source: ConfigSource) -> tuple[dict[str, Code], dict[str, str]]:
    """Return the codes and their names, each by the code's hash."""
    codes = {}
    names: dict[str, str] = {}
    for spec in config.code:
        family = _family(spec, config) if spec.family else []
        with naming("code"):
            for code in family or [_named_code(spec, source)]:
                code = punctured_at(code, spec.punctured, spec.name)
                if (key := identity(code)) in names:
                    raise InputError(f"{names[key]} and {spec.name} are the same code")
                codes[key] = code
                names[key] = spec.name
    return codes, names


def _family(spec: CodeSpec, config: Config) -> list[Code]:
    try:
        for n in config.n or []:
            check_permutation_shape(n, spec.column_weight, spec.row_weight)
        check_size(0, 0, sum(config.n or []) * spec.column_weight)
    except InputError as error:
        raise type(error)(f"n: {error}") from None
    return [permutation_code(n, spec.column_weight, spec.row_weight, code_seed(config.seed, n)) for n in config.n or []]


def _plugin_options(decoder: PluginDecoder, given: dict[str, Any]) -> dict[str, Any]:
    decoder.check(given)
    try:
        json.dumps(given, sort_keys=True)
    except TypeError:
        raise InputError(f"a plugin's options are numbers, text, lists and mappings, not {shown(given)}") from None
    return {"name": decoder.name, "sha256": decoder.file.digest, "options": given}


def _options(entry: MethodSpec, plugins: dict[str, PluginDecoder], folder: Path) -> dict[str, Any]:
    given = entry.options
    if entry.method in plugins:
        return _plugin_options(plugins[entry.method], given)
    if entry.method not in METHODS:
        choices = f"choose from {', '.join([*METHODS, *plugins])}"
        raise InputError(
            f"unknown method {shown(entry.method)}; {choices}, or give its file to --plugin (from Python, decoders=)"
        )
    given = {key.lower(): value for key, value in given.items()}
    if isinstance(given.get("settings"), str):
        given["settings"] = folder / os.path.expanduser(given["settings"])
    options = make_options(entry.method, given)
    for name in _NOT_IN_A_RUN:
        if getattr(options, name, None):
            raise InputError(f"option {name} is for `decode`, not for a run; `replay --export` gives it a run's frame")
    return {name: value for name, value in vars(options).items() if value is not None}


def _check_curve(config: Config, earlier: list[MethodSpec], entry: MethodSpec, plugins: Container[str]) -> None:
    """Entries of one name share a curve. That has a meaning only if each of them measures the ML error rate."""
    if entry.start is None:
        if earlier:
            raise InputError("an entry is repeated; give each a label")
    elif not earlier or earlier[-1].label != entry.label:
        raise InputError("from: it takes over the curve of an earlier entry, and none has its label")
    elif any(own.method in plugins or not entry_of(own.method).seeks_ml for own in (earlier[-1], entry)):
        raise InputError("from: only near-ml and the exact methods can share a curve")
    elif earlier[-1].start is not None and config.worst_first(entry.start) <= config.worst_first(earlier[-1].start):
        raise InputError("from: it must be a better channel than that of the entry before")


def _in_charge(config: Config, variants: list[Variant], value: float) -> list[Variant]:
    """Return the variant of each curve that has this value of the channel."""
    return list(
        {
            (entry.name, t_max): (entry, options, t_max)
            for entry, options, t_max in variants
            if entry.start is None or config.worst_first(entry.start) <= config.worst_first(value)
        }.values()
    )


def _variants(config: Config, plugins: dict[str, PluginDecoder], folder: Path) -> list[Variant]:
    """Return each method with its full options, once for each t_max if it takes that from the grid."""
    variants: list[Variant] = []
    names = {name.lower(): name for name in [*plugins, *METHODS]}
    for index, entry in enumerate(config.methods):
        if entry.method not in plugins:
            entry = entry.model_copy(update={"method": names.get(entry.method.lower(), entry.method)})
        with naming(f"methods[{index}]"):
            options = _options(entry, plugins, folder)
            _check_curve(config, [other for other, _, _ in variants if other.name == entry.name], entry, plugins)
        if "t_max" not in options or "t_max" in map(str.lower, entry.options):
            variants.append((entry, options, None))
        else:
            on_axis = len(config.t_max) > 1
            variants += [(entry, options | {"t_max": t}, t if on_axis else None) for t in config.t_max]
    return variants


def load_plan(
    given: ConfigLike,
    profile: str | None = None,
    plugin_paths: Sequence[Path] = (),
    decoders: Mapping[str, Factory] | None = None,
) -> Plan:
    source = config_source(given)
    path = source.path
    configs = source.profiles
    plugins = load_plugins([*map(read_plugin, plugin_paths), *as_plugin_files(decoders or {})])
    profiles = [name for name in configs if name is not None]
    with naming(path):
        if profile not in configs:
            raise InputError(f"there is no profile {profile!r}; it has {', '.join(profiles) or 'none'}")
        config = configs[profile]
        with naming(config.axis):  # a stored config need not pass this, so it is no part of the schema
            for value in config.points:
                OperatingPoint(config.axis, value, config.channel).check()
        variants = _variants(config, plugins, path.parent)
        codes, names = _codes(config, source)
    series = []
    error_limit = config.error_limit
    is_rare = config.sampling == "rare"
    works = {}
    grid = itertools.product(config.points, codes.items())
    cells = ((value, *code, *own) for value, code in grid for own in _in_charge(config, variants, value))
    for value, code_key, code, entry, options, t_max in cells:
        point = OperatingPoint(config.axis, value, config.channel)
        method = PLUGIN if entry.method in plugins else entry.method
        work = Work(
            code_key,
            point,
            config.seed,
            method,
            entry_of(method).revision,
            options,
            config.time_limit,
            config.node_limit,
        )
        works[work.key] = work
        rate = rate_for(config.axis, code)
        own = Series(
            key=work.key,
            name=entry.name,
            label=entry.label or work.entry.label or entry.method,
            algorithm=work.method,
            revision=work.revision,
            exact=work.entry.exact,
            n=code.n,
            point=value,
            t_max=t_max,
            frames=config.frames,
            max_errors=error_limit,
            code=names[code_key],
            sigma=math.sqrt(point.noise(rate)) if rate else None,
            transmitted=code.transmitted,
            k=code.k if rate or config.normal_approximation else None,
            estimator=REVISION if is_rare else 0,
            effort=effort_within(config.frames) if is_rare else 1.0,
        )
        series.append(own)
    used = {entry.method: plugins[entry.method].file for entry in config.methods if entry.method in plugins}
    inputs = [path, *plugin_paths, *(_path_of(spec, path.parent) for spec in config.code if spec.path)]
    inputs += [Path(own) for file in used.values() for own, _ in file.local.files]
    return Plan(path.stem, config, series, works, codes, profiles, used, inputs)
