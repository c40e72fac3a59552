"""The options that several commands share, and reading the code that they name."""

import dataclasses
import functools
import os
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import click

from ldpc_bpc.budget import checked_limit
from ldpc_bpc.errors import InputError
from ldpc_bpc.formats import MATRIX_FORMATS
from ldpc_bpc.limits import MAX_THREADS

if TYPE_CHECKING:
    from ldpc_bpc.codes.code import Code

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
profile_option = click.option("--profile", metavar="NAME", help="Apply one of the config's profiles.")
force_option = click.option("--force", is_flag=True, help="Replace existing files.")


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
    punctured: str | None

    @property
    def name(self) -> str | None:
        return self.generator if self.checks is None else self.checks

    def load(self, word_fits: Callable[[int, int], bool] | None = None) -> "Code":
        from ldpc_bpc.formats.matrices import read_code
        from ldpc_bpc.formats.matrices.positions import punctured_at

        if self.name is None or None not in (self.checks, self.generator):
            raise click.UsageError("Give either --H or --G.")
        code = read_code(self.name, "G" if self.checks is None else "H", self.format, self.transpose, word_fits)
        return punctured_at(code, self.punctured, self.name)


code_options = gathering(
    CodeSource,
    "source",
    click.option("--H", "checks", metavar="CODE", help="A parity-check file, or a built-in name such as tanner-155."),
    click.option("--G", "generator", metavar="FILE", help="A generator matrix, in place of --H."),
    click.option("--format", type=click.Choice(MATRIX_FORMATS), help="The matrix's format, if its content misleads."),
    click.option("--transpose/--no-transpose", default=None, help="Read it transposed, or strictly as written."),
    click.option("--punctured", metavar="BITS", help="The bits that are not sent, counted from 0, such as 0-15,40."),
)


@dataclass(frozen=True)
class CssSource:
    x_checks: str | None
    z_checks: str | None

    @property
    def is_given(self) -> bool:
        return self.x_checks is not None or self.z_checks is not None

    def load(self, source: CodeSource) -> "list[Code]":
        """Return Hx and Hz or, without them, the one code that `source` names."""
        from ldpc_bpc.formats.matrices import read_code
        from ldpc_bpc.quantum.css import as_css

        if not self.is_given and source.name is not None:
            return [source.load()]
        if self.x_checks is None or self.z_checks is None or source.name is not None:
            raise click.UsageError("Give either --H, or --G, or both --Hx and --Hz.")
        if source.punctured is not None:
            raise click.UsageError("--punctured does not go with --Hx and --Hz.")
        Hx = read_code(self.x_checks, "Hx", source.format, bool(source.transpose))
        Hz = read_code(self.z_checks, "Hz", source.format, bool(source.transpose))
        return as_css(Hx, Hz)


css_options = gathering(
    CssSource,
    "css",
    click.option("--Hx", "x_checks", metavar="FILE", help="The X checks of a CSS code, in place of --H."),
    click.option("--Hz", "z_checks", metavar="FILE", help="Its Z checks."),
)


@dataclass(frozen=True)
class CertificateTarget:
    path: str | None
    megabytes: float

    @property
    def limit(self) -> int:
        return int(self.megabytes * 1e6)

    def refuse_to_overwrite(self, inputs: list[str | None]) -> None:
        from ldpc_bpc.formats.files import Input

        if self.path is None or not os.path.exists(self.path):
            return
        for path in (Input(name).path for name in inputs if name):
            if os.path.exists(path) and os.path.samefile(path, self.path):
                raise InputError(f"{self.path} is one of the inputs, and would be overwritten")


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
