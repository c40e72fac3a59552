"""ldpc-bpc verify"""

import json
import math

import click

from ldpc_bpc.cli import inputs


@click.command("verify")
@click.argument("certificate", metavar="FILE")
@inputs.code_options
@inputs.frame_options
@inputs.json_option
def command(certificate: str, source: inputs.CodeSource, words: inputs.FrameSource, as_json: bool) -> None:
    """Check a certificate in exact arithmetic, against the code and frames that it was written for."""
    from ldpc_bpc.certificates.checker import check_frames

    code, frames = words.load(source)
    for number, verdict in enumerate(check_frames(certificate, code, frames), 1):
        if as_json:
            click.echo(
                json.dumps({name: None if value == math.inf else value for name, value in vars(verdict).items()})
            )
            continue
        word = f", distance {verdict.objective:.10g}" if verdict.objective < math.inf else ""
        bound = f", lower bound {verdict.lower_bound:.10g}" if verdict.status in ("feasible", "failed") else ""
        click.echo(f"frame {number}: verified {verdict.status}{word}{bound}")
