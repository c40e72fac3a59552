"""ldpc-bpc decode"""

import contextlib
import json
import threading
from typing import TYPE_CHECKING, Any

import click

from ldpc_bpc.cli import inputs
from ldpc_bpc.cli.console import INTERRUPTED, note, stopping_on_interrupt
from ldpc_bpc.cli.frame_inputs import FrameSource, frame_options
from ldpc_bpc.cli.status_line import StatusLine, show_search
from ldpc_bpc.decoders.methods import METHODS

if TYPE_CHECKING:
    from ldpc_bpc.codes.code import Code
    from ldpc_bpc.problem.progress import Progress
    from ldpc_bpc.problem.result import Result
    from ldpc_bpc.quantum import ErrorModel

_METHOD_LIST = "\b\nMethods:\n" + "\n".join(
    f"  {name:12} {'exact' if entry.exact else '':6} {entry.summary}" for name, entry in METHODS.items()
)


def _parse_options(pairs: tuple[str, ...]) -> dict[str, Any]:
    options: dict[str, Any] = {}
    for pair in pairs:
        name, equals, text = pair.partition("=")
        if not equals:
            raise click.BadParameter(f"{pair!r} is not NAME=VALUE", param_hint="--option")
        options[name] = int(text) if text.isdecimal() else {"true": True, "false": False}.get(text.lower(), text)
    return options


def _print_result(
    result: "Result", number: int, as_json: bool, encoder: "Code | None", model: "ErrorModel | None"
) -> None:
    """The summary is a comment, so the plain output is itself a file of words.

    They are messages with an `encoder`, and the observables that are flipped with a `model`.
    """
    from ldpc_bpc.problem.result import bit_string

    fields = result.as_dict()
    word = fields["codeword"]
    codeword = result.codeword if result.found else None
    summary = result.summary()
    if encoder:
        word = fields["message"] = None if codeword is None else bit_string(encoder.message(codeword))
    if model:
        word = fields["observables"] = None if codeword is None else bit_string(model.flips(codeword))
        if codeword is not None:
            summary += f"; errors {codeword.nonzero()[0].tolist()}"
    if as_json:
        click.echo(json.dumps(fields))
    else:
        click.echo(f"# frame {number}: {summary}" + (f"\n{word}" if word else ""))


@click.command("decode", epilog=_METHOD_LIST)
@inputs.code_options
@frame_options
@click.option("--method", type=click.Choice(list(METHODS)), default="auto", metavar="NAME", help="[default: auto]")
@inputs.time_limit_option
@click.option("--node-limit", type=click.IntRange(0), help="Stop after this much work. Such a run repeats exactly.")
@inputs.threads_option
@click.option("--option", "pairs", multiple=True, metavar="NAME=VALUE", help="A method's option, such as solver=highs.")
@click.option("--seed", type=click.IntRange(0), default=0, help="For the randomised heuristics.")
@inputs.certificate_options
@click.option("--message", is_flag=True, help="Print the k message bits in place of the codeword.")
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
    as_json: bool,
) -> int:
    """Find the nearest codeword to each frame.

    With --dem, find each shot's likeliest error and the observables that it flips. That is not the likeliest coset.

    Limits apply to each frame. Ctrl-C prints the best word and bound so far.
    """
    from ldpc_bpc import CertificateWriter, Decoder
    from ldpc_bpc.formats.words.word_frames import stacked
    from ldpc_bpc.problem.block import block_size

    if certificate.path and method != "auto":
        raise click.UsageError("--certificate needs --method auto.")
    if threads and method != "auto":
        raise click.UsageError("--threads needs --method auto.")
    if message and words.syndrome is not None:
        raise click.UsageError("An error pattern has no message, so --message does not go with --syndrome.")
    code, frames, total, model = words.load(source)
    options = _parse_options(pairs) | ({"threads": threads} if threads else {})
    stop = threading.Event()
    decoder = Decoder(code, method, time_limit=time_limit, node_limit=node_limit, options=options, stop=stop)
    with contextlib.ExitStack() as stack:
        writer = None
        if certificate.path:
            certificate.refuse_to_overwrite(words.files(source))
            writer = stack.enter_context(CertificateWriter(certificate.path, code, certificate.limit))
        line = stack.enter_context(StatusLine())
        status = done = 0

        def show(progress: "Progress") -> None:
            show_search(line, f"frame {done + 1}: ", progress)

        # What comes through a pipe is decoded as it arrives.
        for batch in stacked(frames, block_size(code) if total else 1):
            with stopping_on_interrupt(stop):  # not while it waits for the next frame
                for result in decoder.decode_batch(**batch, seed=seed, certificate=writer, progress=show):
                    done += 1
                    line.clear()
                    _print_result(result, done, as_json, code if message else None, model)
                    status |= not result.found
                    if stop.is_set():
                        note(f"interrupted at frame {done}" + (f" of {total}" if total else ""))
                        return INTERRUPTED
    return status
