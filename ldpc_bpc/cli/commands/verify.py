"""ldpc-bpc verify"""

import json
import math
from typing import TYPE_CHECKING

import click

from ldpc_bpc.cli import inputs
from ldpc_bpc.cli.console import duration
from ldpc_bpc.cli.frame_inputs import FrameSource, frame_options
from ldpc_bpc.cli.status_line import StatusLine

if TYPE_CHECKING:
    from ldpc_bpc.certificates.check.distance_checker import DistanceVerdict
    from ldpc_bpc.certificates.check.frame_checker import Verdict


def _described(verdict: "Verdict", number: int, as_json: bool) -> str:
    if as_json:
        return json.dumps(
            {name: value if value not in (math.inf, -math.inf) else None for name, value in vars(verdict).items()}
        )
    if verdict.status == "failed":
        return f"frame {number}: verified lower bound {verdict.lower_bound:.10g}, with no codeword"
    word = f", distance {verdict.objective:.10g}" if verdict.objective < math.inf else ""
    bound = f", lower bound {verdict.lower_bound:.10g}" if verdict.status == "feasible" else ""
    return f"frame {number}: verified {verdict.status}{word}{bound}"


def _described_distance(sides: "list[DistanceVerdict]", as_json: bool) -> str:
    from ldpc_bpc.distance.result import claim_of
    from ldpc_bpc.quantum import CssVerdict

    if len(sides) == 1:
        fields, status, claim = vars(sides[0]), sides[0].status, claim_of(sides[0])
    else:
        verdict = CssVerdict(*sides)
        fields, status, claim = verdict.as_dict(), verdict.status, verdict.claim()
    if as_json:
        return json.dumps(fields)
    if status == "failed":  # the search found no word, but the proof of its bound is valid
        return f"verified lower bound: {claim}, with no witness"
    return f"verified {status}: {claim}"


@click.command("verify")
@click.argument("certificate", metavar="FILE")
@inputs.code_options
@inputs.css_options
@frame_options
@click.option(
    "--time-limit", type=float, metavar="SECONDS", help="For the whole file. A stop claims nothing: status 1."
)
@inputs.json_option
def command(
    certificate: str,
    source: inputs.CodeSource,
    css: inputs.CssSource,
    words: FrameSource,
    time_limit: float | None,
    as_json: bool,
) -> None:
    """Check a certificate in exact arithmetic, against the code and frames that it was written for.

    That of a distance needs only the code.
    """
    from ldpc_bpc.budget import Budget, checked_limit
    from ldpc_bpc.certificates.check.distance_checker import check_distance
    from ldpc_bpc.certificates.check.frame_checker import check_frames
    from ldpc_bpc.certificates.check.reader import is_about_frames

    seconds = checked_limit("--time-limit", time_limit)
    if css.is_given and words.is_given:
        raise click.UsageError("--Hx and --Hz are for the certificate of a distance, which has no frames.")
    with StatusLine() as status:

        def report(place: str, position: int) -> None:
            status.update(lambda: f"checking {place}: {position / 1e6:.1f} MB read, {duration(budget.elapsed())}")

        if words.is_given or (is_about_frames(certificate) and not css.is_given):
            code, frames, *_ = words.load(source)
            budget = Budget(seconds)
            for number, verdict in enumerate(check_frames(certificate, code, frames, budget, report), 1):
                status.clear()
                click.echo(_described(verdict, number, as_json))
        else:
            codes = css.load(source)
            budget = Budget(seconds)
            sides = check_distance(certificate, codes, budget, report)
            status.clear()
            click.echo(_described_distance(sides, as_json))
