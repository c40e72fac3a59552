"""ldpc-bpc verify"""

import json
import math
from typing import TYPE_CHECKING

import click

from ldpc_bpc.cli import inputs
from ldpc_bpc.cli.console import duration
from ldpc_bpc.cli.frame_inputs import FrameSource, frame_options
from ldpc_bpc.cli.status_line import StatusLine, time_left

if TYPE_CHECKING:
    from ldpc_bpc.certificates.check.verdicts import DistanceVerdict, Verdict
    from ldpc_bpc.certificates.format import Subject


def _described(verdict: "Verdict", number: int, as_json: bool) -> str:
    if as_json:
        return json.dumps(verdict.as_dict())
    frame = f"frame {number}" + (", with the values of its punctured bits" if verdict.all_bits else "")
    if verdict.status == "failed":
        return f"{frame}: verified lower bound {verdict.lower_bound:.10g}, with no codeword"
    word = f", distance {verdict.objective:.10g}" if verdict.objective < math.inf else ""
    bound = f", lower bound {verdict.lower_bound:.10g}" if verdict.status == "feasible" else ""
    return f"{frame}: verified {verdict.status}{word}{bound}"


def _subject(source: inputs.CodeSource, quantum: inputs.QuantumSource, dem: str | None, all_bits: bool) -> "Subject":
    from ldpc_bpc.certificates.format import code_subject
    from ldpc_bpc.quantum.circuit import model_subject
    from ldpc_bpc.quantum.css import css_subject
    from ldpc_bpc.quantum.stabiliser_code import stabiliser_subject

    quantum.check_usage(source, dem, all_bits)
    if dem is not None:
        return model_subject(inputs.load_model(dem))
    if not quantum.is_given:
        return code_subject(source.load(), all_bits)
    matrices = quantum.load(source)
    if quantum.stabilisers is not None:
        return stabiliser_subject(matrices[0], quantum.gauge)
    return css_subject(matrices[0], matrices[1], quantum.gauge)


def _described_distance(subject: "Subject", sides: "list[DistanceVerdict]", as_json: bool) -> str:
    from ldpc_bpc.certificates.check.verdicts import least_of
    from ldpc_bpc.distance.result import claim_of
    from ldpc_bpc.quantum import CssVerdict
    from ldpc_bpc.quantum.circuit import circuit_claim
    from ldpc_bpc.quantum.stabiliser_code import stabiliser_claim

    least = least_of(sides) if len(sides) > 1 else sides[0]
    status = least.status
    if subject.kind == "css":
        fields = CssVerdict(*sides).as_dict()
        claim = CssVerdict(*sides).claim()
    else:
        fields = least.as_dict()
        claim = {"stabilisers": stabiliser_claim, "model": circuit_claim}.get(subject.kind, claim_of)(least)
    if least.all_bits:
        claim += ", over all bits, punctured or sent (--all-bits)"
    if as_json:
        return json.dumps(fields)
    if status == "failed":  # the search found no word, but the proof of its bound is valid
        return f"verified lower bound: {claim}, with no witness"
    return f"verified {status}: {claim}"


@click.command("verify")
@click.argument("certificate", metavar="FILE")
@inputs.code_options
@inputs.quantum_options
@inputs.all_bits_option
@frame_options
@click.option(
    "--time-limit", type=float, metavar="SECONDS", help="For the whole file. A stop claims nothing: status 1."
)
@inputs.threads_option
@inputs.scheduler_option
@inputs.json_option
def command(
    certificate: str,
    source: inputs.CodeSource,
    quantum: inputs.QuantumSource,
    all_bits: bool,
    words: FrameSource,
    time_limit: float | None,
    threads: int | None,
    scheduler: str | None,
    as_json: bool,
) -> None:
    """Check a certificate in exact arithmetic, against the code and frames that it was written for.

    That of a distance needs only the code or the model, and can be shared among threads or Dask's workers.
    """
    from ldpc_bpc.certificates.check.distance_checker import check_distance
    from ldpc_bpc.certificates.check.frame_checker import check_frames
    from ldpc_bpc.certificates.check.reader import is_about_frames
    from ldpc_bpc.core.budget import Budget, checked_limit
    from ldpc_bpc.core.parallel.shards import workers_at

    seconds = checked_limit("--time-limit", time_limit)
    if quantum.is_given and words.has_frames:
        raise click.UsageError(
            "--Hx, --Hz and --stabilisers are for the certificate of a distance, which has no frames."
        )
    has_frames = words.has_frames or (is_about_frames(certificate) and not quantum.is_given)
    if has_frames and (all_bits or threads or scheduler):
        raise click.UsageError("--all-bits, --threads and --scheduler are for the certificate of a distance.")
    with StatusLine() as status:

        def report(place: str, position: int, seconds_left: float | None) -> None:
            done = f"{position / 1e6:.1f} MB read, {duration(budget.elapsed())}"
            status.update(lambda: f"checking {place}: {done}{time_left(seconds_left)}")

        if has_frames:
            code, frames, _ = words.load(source)
            budget = Budget(seconds)
            for number, verdict in enumerate(check_frames(certificate, code, frames, budget, report), 1):
                status.clear()
                click.echo(_described(verdict, number, as_json))
        else:
            subject = _subject(source, quantum, words.dem, all_bits)
            with workers_at(scheduler, threads or 1) as workers:
                budget = Budget(seconds)
                sides = check_distance(certificate, subject, budget, report, workers)
            status.clear()
            click.echo(_described_distance(subject, sides, as_json))
