"""ldpc-bpc model"""

import itertools
from typing import Literal

import click

from ldpc_bpc.cli import inputs
from ldpc_bpc.cli.console import note
from ldpc_bpc.cli.frame_inputs import FrameSource, frame_options
from ldpc_bpc.core.errors import InputError


@click.command("model")
@inputs.code_options
@frame_options
@click.option("--frame", type=click.IntRange(1), metavar="N", help="Which frame, from 1, if there are several.")
@click.option(
    "--formulation",
    type=click.Choice(["em", "ipm"], case_sensitive=False),
    default="em",
    help="The paper's Exact Model, or its master with every local codeword.  [default: em]",
)
@click.option("--out", required=True, metavar="FILE", help="Ends in .lp or .mps.")
@inputs.force_option
def command(
    source: inputs.CodeSource,
    words: FrameSource,
    frame: int | None,
    formulation: Literal["em", "ipm"],
    out: str,
    force: bool,
) -> None:
    """Write one frame's integer program, for any solver. Its optimum is the frame's objective."""
    from ldpc_bpc import save_model
    from ldpc_bpc.core.outputs import check_output

    check_output(out, force, words.files(source))
    code, frames, _ = words.load(source)
    chosen = list(itertools.islice(frames, frame - 1, frame) if frame else itertools.islice(frames, 2))
    if not chosen:
        raise InputError(f"there is no frame {frame or 1}")
    if len(chosen) > 1:
        raise InputError("there are several frames, and a model is of one; choose it with --frame")
    rows, columns = save_model(code, out, **chosen[0], formulation=formulation, force=force)
    note(f"wrote {out}: {rows:,} rows, {columns:,} columns")
