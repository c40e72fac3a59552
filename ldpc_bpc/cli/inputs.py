"""The options that name a code and its frames, and reading them."""

import functools
import os
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import click

from ldpc_bpc.cli.console import announcing_compilation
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


@dataclass(frozen=True)
class CodeSource:
    name: str | None
    format: str | None
    transpose: bool | None

    def load(self, word_fits: Callable[[int, int], bool] | None = None) -> "Code":
        from ldpc_bpc.formats.matrices import read_code

        if self.name is None:
            raise click.UsageError("Missing option '--H'.")
        return read_code(self.name, self.format, self.transpose, word_fits)


def code_options(command: Command) -> Command:
    """Pass `--H` and its companions to a command as `source`."""

    @click.option("--H", "name", metavar="CODE", help="A parity-check file, or a built-in name such as tanner-155.")
    @click.option("--format", type=click.Choice(MATRIX_FORMATS), help="H's format, if its content misleads.")
    @click.option("--transpose/--no-transpose", default=None, help="Read H transposed, or strictly as written.")
    @functools.wraps(command)
    def wrapper(name: str | None, format: str | None, transpose: bool | None, **others: Any) -> Any:
        with announcing_compilation():
            return command(source=CodeSource(name, format, transpose), **others)

    return wrapper


@dataclass(frozen=True)
class FrameSource:
    bits: str | None
    llr: str | None
    syndrome: str | None
    error_rate: float | None

    def load(self, source: CodeSource) -> "tuple[Code, list[dict[str, Any]]]":
        """Return the code, and each frame as keyword arguments for `Decoder.decode`."""
        from ldpc_bpc.codes.frame import priors_of, split_batch
        from ldpc_bpc.formats.words import WordFile

        if (self.bits is None) == (self.llr is None and self.syndrome is None):
            raise click.UsageError("Give --r, or --llr, or --syndrome with optional priors.")
        if self.error_rate is not None and (self.syndrome is None or self.llr is not None):
            raise click.UsageError("--error-rate goes with --syndrome, in place of --llr.")
        if [source.name, self.bits, self.llr, self.syndrome].count("-") > 1:
            raise click.UsageError("Only one input can be standard input.")
        bits = None if self.bits is None else WordFile(self.bits, "bits")
        llr = None if self.llr is None else WordFile(self.llr, "llr")
        syndrome = None if self.syndrome is None else WordFile(self.syndrome, "syndrome")
        first = syndrome or bits or llr
        assert first is not None
        code = source.load(lambda m, n: first.fits(m if syndrome else n))
        expected = f"the code has length {code.n}"
        expected += f" ({code.transmitted} transmitted)" if len(code.punctured) else ""
        lengths = {code.n, code.transmitted}
        syndromes = syndrome.read({code.m}, f"H has {code.m} rows") if syndrome else None
        priors = priors_of(code, llr.read(lengths, expected) if llr else None, self.error_rate, syndromes)
        return code, split_batch(bits.read(lengths, expected) if bits else None, priors, syndromes)

    def refuse_to_overwrite(self, target: str, source: CodeSource) -> None:
        for name in source.name, self.bits, self.llr, self.syndrome:
            if name and os.path.exists(name) and os.path.exists(target) and os.path.samefile(name, target):
                raise InputError(f"{target} is one of the inputs, and would be overwritten")


def frame_options(command: Command) -> Command:
    """Pass the options that name frames to a command as `words`."""

    @click.option(
        "--r", "bits", metavar="BITS", help="A file of received bits, a frame to a line; - for standard input."
    )
    @click.option("--llr", metavar="LLRS", help="A file of LLRs. Positive favours 0, zero is erased, inf is known.")
    @click.option("--syndrome", metavar="BITS", help="A file of syndromes: find the likeliest error pattern.")
    @click.option("--error-rate", type=float, metavar="P", help="With --syndrome: each bit's prior of being in error.")
    @functools.wraps(command)
    def wrapper(
        bits: str | None, llr: str | None, syndrome: str | None, error_rate: float | None, **others: Any
    ) -> Any:
        return command(words=FrameSource(bits, llr, syndrome, error_rate), **others)

    return wrapper
