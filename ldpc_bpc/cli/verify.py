"""ldpc-bpc verify"""

import json
import math
from typing import TYPE_CHECKING

import click

from ldpc_bpc.cli import inputs
from ldpc_bpc.cli.console import duration
from ldpc_bpc.cli.status import StatusLine

if TYPE_CHECKING:
    from ldpc_bpc.certificates.checker import Verdict


def _described(verdict: "Verdict", number: int, as_json: bool) -> str:
    if as_json:
        return json.dumps(
            {name: value if value not in (math.inf, -math.inf) else None for name, value in vars(verdict).items()}
        )
    word = f", distance {verdict.objective:.10g}" if verdict.objective < math.inf else ""
    bound = f", lower bound {verdict.lower_bound:.10g}" if verdict.status in ("feasible", "failed") else ""
    return f"frame {number}: verified {verdict.status}{word}{bound}"


@click.command("verify")
@click.argument("certificate", metavar="FILE")
@inputs.code_options
@inputs.frame_options
@click.option(
    "--time-limit", type=float, metavar="SECONDS", help="For the whole file. A stop claims nothing: status 1."
)
@inputs.json_option
def command(
    certificate: str, source: inputs.CodeSource, words: inputs.FrameSource, time_limit: float | None, as_json: bool
) -> None:
    """Check a certificate in exact arithmetic, against the code and frames that it was written for."""
    from ldpc_bpc.budget import Budget, checked_limit
    from ldpc_bpc.certificates.checker import check_frames

    code, frames, _ = words.load(source)
    budget = Budget(checked_limit("--time-limit", time_limit))
    with StatusLine() as status:

        def report(frame: int, position: int) -> None:
            status.update(lambda: f"checking frame {frame}: {position / 1e6:.1f} MB read, {duration(budget.elapsed())}")

        for number, verdict in enumerate(check_frames(certificate, code, frames, budget, report), 1):
            status.clear()
            click.echo(_described(verdict, number, as_json))
