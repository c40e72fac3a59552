"""A config's grid, as series of frames that are each identified by what determines them."""

import dataclasses
import hashlib
import itertools
import json
import math
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ldpc_bpc.budget import Limits
from ldpc_bpc.channels.transmitter import Channel, code_seed, noise_variance
from ldpc_bpc.codes.catalogue.builtin import builtin_code
from ldpc_bpc.codes.catalogue.constructions import check_permutation_shape, permutation_code
from ldpc_bpc.codes.code import Code, identity
from ldpc_bpc.decoders.methods import METHODS, identifying_options, make_options
from ldpc_bpc.errors import InputError
from ldpc_bpc.experiments.config.schema import CodeSpec, Config, MethodSpec, load_profiles
from ldpc_bpc.experiments.config.shipped import find_config
from ldpc_bpc.formats.files import naming
from ldpc_bpc.formats.matrices import read_code
from ldpc_bpc.formats.matrices.positions import punctured_at
from ldpc_bpc.limits import check_size

_BYTES_PER_ROW = 142


@dataclass(frozen=True)
class Work:
    """Everything that determines the result of each frame of a series, but for the frame's number."""

    code: str  # a hash of H and its puncturing
    channel: Channel
    seed: int
    method: str
    options: dict[str, Any]
    time_limit: float | None
    node_limit: int | None

    @property
    def key(self) -> str:
        return hashlib.sha256(json.dumps(dataclasses.asdict(self), sort_keys=True).encode()).hexdigest()

    @property
    def limits(self) -> Limits:
        return METHODS[self.method].limits(self.time_limit, self.node_limit)

    def without_limits(self) -> "Work":
        return dataclasses.replace(self, time_limit=None, node_limit=None)


@dataclass(frozen=True)
class Series:
    """One method at one grid point: a row of the CSV."""

    key: str
    name: str  # the label if the config gives one, or else the method
    label: str  # for people
    algorithm: str  # the method
    exact: bool
    n: int
    point: float
    t_max: int | None  # where it is an axis of the grid
    # A store of format 1 has neither of these.
    code: str = dataclasses.field(default="", compare=False)  # its name
    sigma: float | None = dataclasses.field(default=None, compare=False)  # of the noise, on AWGN
    transmitted: int | None = dataclasses.field(default=None, compare=False)  # nor has one of format 2


@dataclass(frozen=True)
class Plan:
    name: str
    config: Config
    series: list[Series]
    works: dict[str, Work]
    codes: dict[str, Code]
    profiles: list[str]

    def worst_case_bytes(self) -> int:
        """Return what the rows of all frames would take, in the store and in the CSV."""
        return _BYTES_PER_ROW * self.config.frames * len(self.works) if self.config.keep == "all" else 0

    def worst_case_seconds(self) -> float | None:
        """Return the processor time if every frame ran to the time limit."""
        limit = self.config.time_limit
        return None if limit is None else limit * self.config.frames * len(self.works)


def _named_code(spec: CodeSpec, folder: Path) -> Code:
    beside = folder / os.path.expanduser(spec.path or "")
    # A bare name that is no file beside the config is a built-in code, whatever the working directory holds.
    code = None if beside.exists() or spec.generator else builtin_code(spec.path or "")
    return code or read_code(beside, "G" if spec.generator else "H", spec.format, spec.transpose)


def _codes(config: Config, folder: Path) -> tuple[dict[str, Code], dict[str, str]]:
    """Return the codes and their names, each by the code's hash."""
    codes = {}
    names: dict[str, str] = {}
    for spec in config.code:
        family = _family(spec, config) if spec.family else []
        with naming("code"):
            for code in family or [_named_code(spec, folder)]:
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


def _variants(config: Config) -> list[tuple[MethodSpec, dict[str, Any], int | None]]:
    """Return each method with its full options, once for each t_max if it takes that from the grid."""
    variants: list[tuple[MethodSpec, dict[str, Any], int | None]] = []
    for index, entry in enumerate(config.methods):
        given = entry.model_extra or {}
        try:
            options = identifying_options(make_options(entry.method, given))
        except InputError as error:
            raise InputError(f"methods[{index}]: {error}") from None
        if "t_max" not in options or "t_max" in given:
            variants.append((entry, options, None))
        else:
            on_axis = len(config.t_max) > 1
            variants += [(entry, options | {"t_max": t}, t if on_axis else None) for t in config.t_max]
    return variants


def load_plan(path: Path, profile: str | None = None) -> Plan:
    path = find_config(path)
    configs = load_profiles(path)
    profiles = [name for name in configs if name is not None]
    with naming(path):
        if profile not in configs:
            raise InputError(f"there is no profile {profile!r}; it has {', '.join(profiles) or 'none'}")
        config = configs[profile]
        variants = _variants(config)
        codes, names = _codes(config, path.parent)
        if config.union_bound and all(len(code.punctured) for code in codes.values()):
            raise InputError("union_bound: a word's weight counts its punctured bits, so a punctured code has none")
    series = []
    works = {}
    for point, (code_key, code), (entry, options, t_max) in itertools.product(config.points, codes.items(), variants):
        channel = Channel(config.axis, point)
        known = METHODS[entry.method]
        work = Work(code_key, channel, config.seed, entry.method, options, config.time_limit, config.node_limit)
        works[work.key] = work
        name = entry.label or entry.method
        label = entry.label or known.label
        sigma = math.sqrt(noise_variance(code, point)) if config.ebn0_db else None
        about = name, label, entry.method, known.exact, code.n, point, t_max, names[code_key], sigma, code.transmitted
        series.append(Series(work.key, *about))
    return Plan(path.stem, config, series, works, codes, profiles)
