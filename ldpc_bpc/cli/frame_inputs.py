"""The options that name the frames to decode, and reading them."""

import itertools
import os
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import click

from ldpc_bpc.cli.inputs import CodeSource, gathering, load_model
from ldpc_bpc.core.errors import InputError
from ldpc_bpc.formats import SHOT_FORMATS

if TYPE_CHECKING:
    from ldpc_bpc.core.codes.code import Code
    from ldpc_bpc.quantum import ErrorModel
    from ldpc_bpc.quantum.shot_files import ShotFile

_SAMPLE = 100  # frames of a file by which its convention is judged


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
    soft: str | None
    dtype: str | None
    frames_in: Literal["rows", "columns"] | None
    frame_length: int | None
    dem: str | None
    shots_format: str | None
    with_observables: bool | None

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
        if self.soft not in (None, "llr") and self.llr is None:
            raise click.UsageError("--soft says what --llr holds, so it needs --llr.")
        if self.syndrome is not None and source.generator is not None:
            raise click.UsageError("A syndrome belongs to one particular H, so --syndrome needs --H.")
        if self.dem is None and (self.shots_format or self.with_observables is not None):
            raise click.UsageError("--shots-format and --with-observables describe the shots of --dem.")
        if self.files(source).count("-") > 1:
            raise click.UsageError("Only one input can be standard input.")

    def load_shots(self, dem: str, source: CodeSource) -> "tuple[ErrorModel, ShotFile]":
        from ldpc_bpc.quantum.shot_files import ShotFile

        self._check_usage(source)
        others = *vars(source).values(), self.llr, self.error_rate, self.dtype, self.frames_in, self.frame_length
        if self.syndrome is None or any(given not in (None, ()) for given in others):
            raise click.UsageError(
                "--dem holds the checks and the priors, and goes with the shots as --syndrome alone."
            )
        model = load_model(dem)
        return model, ShotFile(self.syndrome, model, self.shots_format, self.with_observables)

    def _frames(self, source: CodeSource) -> Inputs:
        from ldpc_bpc.cli.batches import as_probabilities, with_priors
        from ldpc_bpc.formats.words import WordFile

        def frames_of(file: WordFile, are_priors: bool) -> Iterator[Any]:
            frames = file.frames(code, self.frame_length, are_priors)
            return as_probabilities(frames, file.source) if self.soft == "probability" else frames

        if self.syndrome is not None:
            words = WordFile(self.syndrome, "syndrome", self.dtype, self.frames_in)
        else:
            words = WordFile(self.bits or self.llr or "", "llr" if self.llr else "bits", self.dtype, self.frames_in)
        code = source.load(lambda m, n: words.fits(m if words.role == "syndrome" else n))
        shared = {"soft": self.soft or "llr", "error_rate": self._one_error_rate()}
        if self.syndrome is not None and self.llr is not None:
            priors = WordFile(self.llr, "llr", frames_in=self.frames_in)
        elif self.error_rate is not None and shared["error_rate"] is None:
            priors = WordFile(self.error_rate, "error_rate", frames_in=self.frames_in)
        else:
            rows = frames_of(words, are_priors=False)
            return Inputs(code, (shared | {words.role: row} for row in rows), words.count)
        pairs = with_priors(words.frames(code), frames_of(priors, are_priors=True))
        if words.count and priors.count not in (None, 1, words.count):
            raise InputError(f"there are {words.count} syndromes, but {priors.count} rows of priors")
        return Inputs(code, (shared | {"syndrome": row, priors.role: own} for row, own in pairs), words.count)

    def load(self, source: CodeSource) -> Inputs:
        from ldpc_bpc.core.inputs import naming
        from ldpc_bpc.core.problem.conventions import refuse_other_conventions

        if self.dem is not None:
            model, shots = self.load_shots(self.dem, source)
            frames = ({"syndrome": shot, "llr": model.llr} for block in shots.blocks() for shot in block)
            return Inputs(model.code, frames, shots.count)
        self._check_usage(source)
        inputs = self._frames(source)
        if self.llr is None or self.soft is not None:
            return inputs
        sample = list(itertools.islice(inputs.frames, _SAMPLE if inputs.total and self.llr != "-" else 1))
        with naming(self.llr):
            refuse_other_conventions(inputs.code, sample)
        return inputs._replace(frames=itertools.chain(sample, inputs.frames))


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
        help="What --llr holds: log P(0)/P(1); its negative; or P(1).  [default: llr, unless it looks like another]",
    ),
    click.option("--dtype", metavar="TYPE", help="The words are a raw dump of a NumPy type; packed; hex; hex-number."),
    click.option("--frames-in", type=click.Choice(["rows", "columns"]), help="Where the frames lie, if both fit."),
    click.option("--frame-length", type=int, metavar="N", help="A punctured code's sent or full length, if both fit."),
    click.option(
        "--dem", metavar="MODEL", help="A Stim error model or circuit, in place of --H. --syndrome has shots."
    ),
    click.option(
        "--shots-format", type=click.Choice(SHOT_FORMATS), help="Stim's format.  [default: the suffix, or 01]"
    ),
    click.option(
        "--with-observables/--no-observables",
        default=None,
        help="Whether the observables follow each shot's detectors. They are skipped.",
    ),
)
