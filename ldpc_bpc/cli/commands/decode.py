"""ldpc-bpc decode"""

import contextlib
import functools
import os
import threading
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any

import click

from ldpc_bpc.cli import inputs
from ldpc_bpc.cli.console import INTERRUPTED, note, stopping_on_interrupt
from ldpc_bpc.cli.decode_output import ShotPrinter, print_frame
from ldpc_bpc.cli.frame_inputs import FrameSource, frame_options
from ldpc_bpc.cli.status_line import StatusLine, show_search
from ldpc_bpc.decoders.methods import METHODS

if TYPE_CHECKING:
    from ldpc_bpc.core.codes.code import Code
    from ldpc_bpc.core.problem.progress import Progress

_METHOD_LIST = "\b\nMethods:\n" + "\n".join(
    f"  {name:12} {'exact' if entry.exact else '':6} {entry.summary}" for name, entry in METHODS.items()
)


def _parse_options(pairs: tuple[str, ...]) -> dict[str, Any]:
    options: dict[str, Any] = {}
    for pair in pairs:
        name, equals, text = pair.partition("=")
        if not equals:
            raise click.BadParameter(f"{pair!r} is not NAME=VALUE", param_hint="--option")
        options[name] = text
    return options


def _check_outputs(certificate: str | None, predictions: str | None, force: bool, given: list[str | None]) -> None:
    from ldpc_bpc.core.outputs import check_output

    if predictions == "-":
        raise click.UsageError("--predictions needs a file. Standard output has them already, between the comments.")
    if predictions and certificate and os.path.realpath(predictions) == os.path.realpath(certificate):
        raise click.UsageError("--predictions and --certificate need a file each.")
    for output in certificate, predictions:
        check_output(output, force, given)


def _decode_all(
    batches: Iterable[Any],
    total: int | None,
    decode: Callable[..., Iterable[Any]],
    print_one: Callable[[Any, int], bool],
    stop: threading.Event,
) -> int:
    """Decode and print each frame, and return the exit status."""
    status = done = 0

    def show(progress: "Progress") -> None:
        show_search(line, f"frame {done + 1}: ", progress)

    with StatusLine() as line:
        for batch in batches:
            with stopping_on_interrupt(stop):  # not while it waits for the next frame
                for result in decode(batch, progress=show):
                    done += 1
                    line.clear()
                    if not print_one(result, done):
                        status = 1
                    if stop.is_set():
                        note(f"interrupted at frame {done}" + (f" of {total}" if total else ""))
                        return INTERRUPTED
    return status


@click.command("decode", epilog=_METHOD_LIST)
@inputs.code_options
@frame_options
@click.option(
    "--method",
    type=click.Choice(list(METHODS), case_sensitive=False),
    default="auto",
    metavar="NAME",
    help="[default: auto]",
)
@inputs.time_limit_option
@click.option("--node-limit", type=click.IntRange(0), help="Stop after this much work. Such a run repeats exactly.")
@inputs.threads_option
@click.option("--option", "pairs", multiple=True, metavar="NAME=VALUE", help="A method's option, such as solver=highs.")
@click.option("--seed", type=click.IntRange(0), default=0, help="For the randomised heuristics.")
@inputs.certificate_options
@click.option("--message", is_flag=True, help="Print the k message bits in place of the codeword.")
@click.option(
    "--margin", is_flag=True, help="With --dem: how much more the likeliest error with other observables costs."
)
@click.option("--predictions", metavar="FILE", help="With --dem: write the observables, in the format of the suffix.")
@inputs.force_option
@inputs.json_option
def command(
    source: inputs.CodeSource,
    words: FrameSource,
    method: str,
    time_limit: float | None,
    node_limit: int | None,
    threads: int | None,
    pairs: tuple[str, ...],
    seed: int,
    certificate: inputs.CertificateTarget,
    message: bool,
    margin: bool,
    predictions: str | None,
    force: bool,
    as_json: bool,
) -> int:
    """Find the nearest codeword to each frame.

    With --dem, find each shot's likeliest error and the observables that it flips. That is not the likeliest coset.

    Limits apply to each frame. Ctrl-C prints the best word and bound so far.
    """
    from ldpc_bpc import CertificateWriter, Decoder
    from ldpc_bpc.cli.batches import stacked
    from ldpc_bpc.core.problem.block import block_size

    if certificate.path and method != "auto":
        raise click.UsageError("--certificate needs --method auto.")
    if threads and method != "auto":
        raise click.UsageError("--threads needs --method auto.")
    if message and words.syndrome is not None:
        raise click.UsageError("An error pattern has no message, so --message does not go with --syndrome.")
    if words.dem is None and (margin or predictions):
        raise click.UsageError("--margin and --predictions are for the shots of --dem.")
    _check_outputs(certificate.path, predictions, force, words.files(source))
    options = _parse_options(pairs) | ({"threads": threads} if threads else {})
    stop = threading.Event()
    settings: dict[str, Any] = {"time_limit": time_limit, "node_limit": node_limit, "options": options, "stop": stop}
    stack = contextlib.ExitStack()

    def writer_for(code: "Code") -> CertificateWriter | None:
        if certificate.path is None:
            return None
        return stack.enter_context(CertificateWriter(certificate.path, code, certificate.limit, force=force))

    with stack:
        if words.dem is not None:
            from ldpc_bpc.quantum import ShotDecoder
            from ldpc_bpc.quantum.predictions import PredictionFile

            model, shots = words.load_shots(words.dem, source)
            shot_decoder = ShotDecoder(model, method, margin=margin, **settings)
            file = None
            if predictions:
                file = stack.enter_context(PredictionFile(predictions, model.observables, shots.count, force))
            decode = functools.partial(shot_decoder.decode_batch, seed=seed, certificate=writer_for(model.code))
            printer = ShotPrinter(as_json, model.observables, file)
            status = _decode_all(shots.blocks(), shots.count, decode, printer, stop)
            printer.sum_up()
            if file:
                file.finish()  # if this fails, the certificate must replace nothing either
            return status
        code, frames, total = words.load(source)
        decoder = Decoder(code, method, **settings)
        writer = writer_for(code)
        return _decode_all(
            stacked(frames, block_size(code) if total else 1),  # what comes through a pipe is decoded as it arrives
            total,
            lambda batch, progress: decoder.decode_batch(**batch, seed=seed, certificate=writer, progress=progress),
            functools.partial(print_frame, as_json, code, message),
            stop,
        )
