"""The options that name a code and its frames, and reading them."""

import dataclasses
import functools
import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import click

from ldpc_bpc.errors import InputError
from ldpc_bpc.formats import MATRIX_FORMATS

if TYPE_CHECKING:
    from ldpc_bpc.codes.code import Code

Command = Callable[..., Any]

json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object a line.")
time_limit_option = click.option(
    "--time-limit", type=float, metavar="SECONDS", help="Stop with the best answer so far."
)
threads_option = click.option("--threads", type=click.IntRange(1, 256), help="Cores for one search.  [default: 1]")
profile_option = click.option("--profile", metavar="NAME", help="Apply one of the config's profiles.")
force_option = click.option("--force", is_flag=True, help="Replace existing files.")


def _gathering(kind: type, parameter: str, *options: Callable[[Command], Command]) -> Callable[[Command], Command]:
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

        if self.name is None or None not in (self.checks, self.generator):
            raise click.UsageError("Give either --H or --G.")
        return read_code(self.name, self.format, self.transpose, self.checks is None, self.punctured, word_fits)


code_options = _gathering(
    CodeSource,
    "source",
    click.option("--H", "checks", metavar="CODE", help="A parity-check file, or a built-in name such as tanner-155."),
    click.option("--G", "generator", metavar="FILE", help="A generator matrix, in place of --H."),
    click.option("--format", type=click.Choice(MATRIX_FORMATS), help="The matrix's format, if its content misleads."),
    click.option("--transpose/--no-transpose", default=None, help="Read it transposed, or strictly as written."),
    click.option("--punctured", metavar="BITS", help="The bits that are not sent, counted from 0, such as 0-15,40."),
)


class Inputs(NamedTuple):
    code: "Code"
    frames: Iterator[dict[str, Any]]  # each as keyword arguments for `Decoder.decode`
    total: int | None  # None if they come through a pipe


@dataclass(frozen=True)
class FrameSource:
    bits: str | None
    llr: str | None
    syndrome: str | None
    error_rate: str | None
    soft: str
    dtype: str | None

    def _one_error_rate(self) -> float | None:
        try:
            return float(self.error_rate or "")
        except ValueError:
            return None

    def _files(self, source: CodeSource) -> list[str | None]:
        return [source.name, self.bits, self.llr, self.syndrome, self.error_rate]

    def _check_usage(self, source: CodeSource) -> None:
        if (self.bits is None) == (self.llr is None and self.syndrome is None):
            raise click.UsageError("Give --r, or --llr, or --syndrome with optional priors.")
        if self.error_rate is not None and (self.syndrome is None or self.llr is not None):
            raise click.UsageError("--error-rate goes with --syndrome, in place of --llr.")
        if self.soft != "llr" and self.llr is None:
            raise click.UsageError("--soft says what --llr holds, so it needs --llr.")
        if self.syndrome is not None and source.generator is not None:
            raise click.UsageError("A syndrome belongs to one particular H, so --syndrome needs --H.")
        if self._files(source).count("-") > 1:
            raise click.UsageError("Only one input can be standard input.")

    def load(self, source: CodeSource) -> Inputs:
        from ldpc_bpc.formats.frames import frames_in, with_priors
        from ldpc_bpc.formats.words import WordFile

        self._check_usage(source)
        if self.syndrome is not None:
            words = WordFile(self.syndrome, "syndrome", self.dtype)
        elif self.bits is not None:
            words = WordFile(self.bits, "bits", self.dtype)
        else:
            words = WordFile(self.llr or "", "llr", self.dtype)
        code = source.load(lambda m, n: words.fits(m if words.role == "syndrome" else n))
        rows = frames_in(words, code, self.soft)
        shared = {"soft": self.soft, "error_rate": self._one_error_rate()}
        if self.syndrome is not None and self.llr is not None:
            priors = WordFile(self.llr, "llr")
        elif self.error_rate is not None and shared["error_rate"] is None:
            priors = WordFile(self.error_rate, "error_rate")
        else:
            return Inputs(code, (shared | {words.role: row} for row in rows), words.count)
        pairs = with_priors(rows, frames_in(priors, code, self.soft, are_priors=True))
        if words.count and priors.count not in (None, 1, words.count):
            raise InputError(f"there are {words.count} syndromes, but {priors.count} rows of priors")
        return Inputs(code, (shared | {"syndrome": row, priors.role: own} for row, own in pairs), words.count)

    def refuse_to_overwrite(self, target: str, source: CodeSource) -> None:
        from ldpc_bpc.formats.files import Input

        for path in (Input(name).path for name in self._files(source) if name):
            if os.path.exists(path) and os.path.exists(target) and os.path.samefile(path, target):
                raise InputError(f"{target} is one of the inputs, and would be overwritten")


frame_options = _gathering(
    FrameSource,
    "words",
    click.option(
        "--r", "bits", metavar="BITS", help="A file of received bits, with ? for erased; - is standard input."
    ),
    click.option("--llr", metavar="LLRS", help="A file of LLRs. Positive favours 0, zero is erased, inf is known."),
    click.option("--syndrome", metavar="BITS", help="A file of syndromes: find the likeliest error pattern."),
    click.option(
        "--error-rate", metavar="P|FILE", help="With --syndrome: the prior of an error, for all bits or each."
    ),
    click.option(
        "--soft",
        type=click.Choice(["llr", "negated", "probability"]),
        default="llr",
        help="What --llr holds: log P(0)/P(1), the default; its negative; or P(1).",
    ),
    click.option("--dtype", metavar="TYPE", help="The words are a raw dump of this NumPy type, or packed, or hex."),
)
