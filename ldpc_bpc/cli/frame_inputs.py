"""The options that name the frames to decode, and reading them."""

import os
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import click

from ldpc_bpc.cli.inputs import CodeSource, gathering, load_model
from ldpc_bpc.errors import InputError
from ldpc_bpc.formats import SHOT_FORMATS

if TYPE_CHECKING:
    from ldpc_bpc.codes.code import Code
    from ldpc_bpc.quantum import ErrorModel
    from ldpc_bpc.quantum.shot_files import ShotFile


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
    dem: str | None
    shots_format: str | None
    with_observables: bool

    @property
    def has_frames(self) -> bool:
        return any(name is not None for name in (self.bits, self.llr, self.syndrome, self.error_rate))

    def _one_error_rate(self) -> float | None:
        """Return the number that --error-rate gives, or None if it names a file."""
        text = self.error_rate or ""
        try:
            rate = float(text if os.path.exists(text) else text.replace(",", "."))
        except ValueError:
            return None
        if not 0 <= rate <= 1:
            raise InputError(f"--error-rate must lie between 0 and 1, not {text}")
        return rate

    def files(self, source: CodeSource) -> list[str | None]:
        return [source.name, self.bits, self.llr, self.syndrome, self.error_rate, self.dem]

    def _check_usage(self, source: CodeSource) -> None:
        if (self.bits is None) == (self.llr is None and self.syndrome is None):
            raise click.UsageError("Give --r, or --llr, or --syndrome with optional priors.")
        if self.error_rate is not None and (self.syndrome is None or self.llr is not None):
            raise click.UsageError("--error-rate goes with --syndrome, in place of --llr.")
        if self.soft != "llr" and self.llr is None:
            raise click.UsageError("--soft says what --llr holds, so it needs --llr.")
        if self.syndrome is not None and source.generator is not None:
            raise click.UsageError("A syndrome belongs to one particular H, so --syndrome needs --H.")
        if self.dem is None and (self.shots_format or self.with_observables):
            raise click.UsageError("--shots-format and --with-observables describe the shots of --dem.")
        if self.files(source).count("-") > 1:
            raise click.UsageError("Only one input can be standard input.")

    def load_shots(self, dem: str, source: CodeSource) -> "tuple[ErrorModel, ShotFile]":
        from ldpc_bpc.quantum.shot_files import ShotFile

        self._check_usage(source)
        others = *vars(source).values(), self.llr, self.error_rate, self.dtype
        if self.syndrome is None or any(given not in (None, ()) for given in others):
            raise click.UsageError(
                "--dem holds the checks and the priors, and goes with the shots as --syndrome alone."
            )
        model = load_model(dem)
        return model, ShotFile(self.syndrome, model, self.shots_format, self.with_observables)

    def load(self, source: CodeSource) -> Inputs:
        from ldpc_bpc.formats.words.word_files import WordFile
        from ldpc_bpc.formats.words.word_frames import frames_in, with_priors

        if self.dem is not None:
            model, shots = self.load_shots(self.dem, source)
            frames = ({"syndrome": shot, "llr": model.llr} for block in shots.blocks() for shot in block)
            return Inputs(model.code, frames, shots.count)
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


frame_options = gathering(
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
    click.option(
        "--dem", metavar="MODEL", help="A Stim error model or circuit, in place of --H. --syndrome has shots."
    ),
    click.option(
        "--shots-format", type=click.Choice(SHOT_FORMATS), help="Stim's format.  [default: the suffix, or 01]"
    ),
    click.option("--with-observables", is_flag=True, help="The observables follow each shot's detectors. Skip them."),
)
