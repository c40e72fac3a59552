"""The options that several commands share, and reading the code that they name."""

import dataclasses
import functools
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ldpc_bpc.cli.status_line import StatusLine
from ldpc_bpc.core.budget import checked_limit
from ldpc_bpc.core.limits import MAX_THREADS
from ldpc_bpc.formats import MATRIX_FORMATS

if TYPE_CHECKING:
    from ldpc_bpc.core.codes.code import Code
    from ldpc_bpc.quantum import ErrorModel

Command = Callable[..., Any]


def checked_as_limit(_: click.Context, parameter: click.Parameter, value: float | None) -> float | None:
    """Refuse a bad limit under its flag's name. Click's ranges let NaN pass."""
    checked_limit(parameter.opts[0], value)
    return value


json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object a line.")
time_limit_option = click.option(
    "--time-limit", type=float, callback=checked_as_limit, metavar="SECONDS", help="Stop with the best answer so far."
)
threads_option = click.option(
    "--threads", type=click.IntRange(1, MAX_THREADS), help="Cores for one search.  [default: 1]"
)
scheduler_option = click.option(
    "--scheduler", metavar="ADDRESS", help="Share a distance's search among the workers of a Dask cluster."
)
profile_option = click.option("--profile", metavar="NAME", help="Apply one of the config's profiles.")
plugin_option = click.option(
    "--plugin",
    "plugins",
    multiple=True,
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    metavar="FILE.py",
    help="Run this Python file, and let the config name its DECODERS as methods.",
)
all_bits_option = click.option(
    "--all-bits", is_flag=True, help="Weigh each bit of a codeword once, though it is punctured or repeated."
)
force_option = click.option("--force", is_flag=True, help="Replace files that exist, but never an input.")


def gathering(kind: type, parameter: str, *options: Callable[[Command], Command]) -> Callable[[Command], Command]:
    """Return a decorator that adds these options, and passes them to the command as one dataclass."""

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def wrapper(**given: Any) -> Any:
            own = {field.name: given.pop(field.name) for field in dataclasses.fields(kind)}
            return command(**given, **{parameter: kind(**own)})

        decorated: Command = wrapper
        for option in reversed(options):
            decorated = option(decorated)
        return decorated

    return decorate


@dataclass(frozen=True)
class CodeSource:
    checks: str | None
    generator: str | None
    format: str | None
    transpose: bool | None
    punctured: tuple[str, ...]

    @property
    def name(self) -> str | None:
        return self.generator if self.checks is None else self.checks

    def load(self, frames_fit: Callable[[int, int], bool] | None = None) -> "Code":
        from ldpc_bpc.core.codes.positions import punctured_at
        from ldpc_bpc.formats.matrices import read_code

        if self.name is None or None not in (self.checks, self.generator):
            raise click.UsageError("Give either --H or --G.")
        code = read_code(self.name, "G" if self.checks is None else "H", self.format, self.transpose, frames_fit)
        return punctured_at(code, self.punctured or None, self.name)


code_options = gathering(
    CodeSource,
    "source",
    click.option("--H", "checks", metavar="CODE", help="A parity-check file, or a built-in name such as tanner-155."),
    click.option("--G", "generator", metavar="FILE", help="A generator matrix, in place of --H."),
    click.option("--format", type=click.Choice(MATRIX_FORMATS), help="The matrix's format, if it fits several."),
    click.option("--transpose/--no-transpose", default=None, help="Read it transposed, or strictly as written."),
    click.option(
        "--punctured",
        multiple=True,
        metavar="BITS",
        help="The bits that are not sent, counted from 0, such as 0-15,40.",
    ),
)


@dataclass(frozen=True)
class QuantumSource:
    x_checks: str | None
    z_checks: str | None
    stabilisers: str | None
    gauge: bool

    @property
    def files(self) -> list[str | None]:
        return [self.x_checks, self.z_checks, self.stabilisers]

    @property
    def is_given(self) -> bool:
        return self.gauge or any(name is not None for name in self.files)

    def check_usage(self, source: CodeSource, dem: str | None, all_bits: bool) -> None:
        has_css = self.x_checks is not None or self.z_checks is not None
        subjects = source.name is not None, has_css, self.stabilisers is not None, dem is not None
        if sum(subjects) != 1 or (has_css and None in (self.x_checks, self.z_checks)):
            raise click.UsageError("Give either --H, or --G, or both --Hx and --Hz, or --stabilisers, or --dem.")
        if self.gauge and not has_css and self.stabilisers is None:
            raise click.UsageError("--gauge goes with --Hx and --Hz, or with --stabilisers.")
        if (source.punctured or all_bits) and source.name is None:
            raise click.UsageError("--punctured and --all-bits do not go with --Hx and --Hz, --stabilisers or --dem.")
        if dem is not None and (source.format or source.transpose is not None):
            raise click.UsageError("--format and --transpose describe a matrix, so they do not go with --dem.")

    def load(self, source: CodeSource) -> "list[Code]":
        """Return the matrix [X | Z], or Hx and Hz."""
        from ldpc_bpc.formats.matrices import read_code
        from ldpc_bpc.quantum.stabiliser_code import as_operators

        transpose = bool(source.transpose)
        if self.stabilisers is not None:
            return [as_operators(self.stabilisers, source.format, transpose)]
        Hx = read_code(self.x_checks or "", "Hx", source.format, transpose)
        return [Hx, read_code(self.z_checks or "", "Hz", source.format, transpose)]


quantum_options = gathering(
    QuantumSource,
    "quantum",
    click.option("--Hx", "x_checks", metavar="FILE", help="The X checks of a CSS code, in place of --H."),
    click.option("--Hz", "z_checks", metavar="FILE", help="Its Z checks."),
    click.option(
        "--stabilisers",
        "--stabilizers",
        "stabilisers",
        metavar="FILE",
        help="Any stabiliser code: Pauli strings such as XZZXI, or a binary matrix [X | Z].",
    ),
    click.option("--gauge", is_flag=True, help="Those rows generate the gauge group of a subsystem code."),
)


@dataclass(frozen=True)
class CertificateTarget:
    path: str | None
    megabytes: float

    @property
    def limit(self) -> int:
        return int(self.megabytes * 1e6)


def load_model(path: str) -> "ErrorModel":
    from ldpc_bpc.quantum import ErrorModel

    with StatusLine(at_once=True) as line:
        return ErrorModel(path, lambda step: line.update(lambda: f"{path}: {step}"))


certificate_options = gathering(
    CertificateTarget,
    "certificate",
    click.option("--certificate", "path", metavar="FILE", help="Write the proof, for `ldpc-bpc verify`."),
    click.option(
        "--certificate-limit",
        "megabytes",
        type=click.FloatRange(0, 1e9),
        callback=checked_as_limit,
        default=2000,
        metavar="MB",
        show_default=True,
    ),
)
