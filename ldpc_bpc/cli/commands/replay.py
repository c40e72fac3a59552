"""ldpc-bpc replay"""

import functools
import json
import threading
from pathlib import Path

import click

from ldpc_bpc.cli import inputs
from ldpc_bpc.cli.commands.generate import export
from ldpc_bpc.cli.console import INTERRUPTED, stopping_on_interrupt
from ldpc_bpc.core.errors import InputError


@click.command("replay")
@click.argument("config", type=click.Path(path_type=Path))
@inputs.profile_option
@inputs.plugin_option
@click.option("--frame", type=click.IntRange(0, 10**12), required=True, help="As in the CSV of frames, from 0.")
@click.option("--code", "code_name", metavar="NAME", help="The code, if the grid has several.")
@click.option("--n", type=int, help="The length, if the grid has several.")
@click.option("--p", "--ebn0-db", "--esn0-db", "point", type=float, help="The config's value, if it has several.")
@click.option("--method", help="Only this method or label.")
@click.option("--export", "folder", type=click.Path(file_okay=False, path_type=Path), help="Write files instead.")
@inputs.force_option
@inputs.json_option
def command(
    config: Path,
    profile: str | None,
    plugins: tuple[Path, ...],
    frame: int,
    code_name: str | None,
    n: int | None,
    point: float | None,
    method: str | None,
    folder: Path | None,
    force: bool,
    as_json: bool,
) -> int:
    """Decode one frame of an experiment again, or export it with its code."""
    from ldpc_bpc.core.parallel.children import call_in_child
    from ldpc_bpc.experiments.config.plan import load_plan
    from ldpc_bpc.experiments.run.worker import replay_frame

    plan = load_plan(config, profile, plugins)
    stop = threading.Event()
    chosen = [s for s in plan.series if n in (None, s.n) and point in (None, s.point) and method in (None, s.name)]
    chosen = [series for series in chosen if code_name in (None, series.code)]
    if len({(series.code, series.n, series.point) for series in chosen}) != 1:
        grid = f"n in {[code.n for code in plan.codes.values()]}, {plan.config.axis} in {plan.config.points}"
        if len(plan.config.code) > 1:
            grid = f"code in {[spec.name for spec in plan.config.code]}, {grid}"
        names = ", ".join(dict.fromkeys(series.name for series in plan.series))
        raise InputError(f"choose one grid point, from {grid}, and optionally a method, from {names}")
    work = plan.works[chosen[0].key]
    code = plan.codes[work.code]
    if folder:
        export(folder, code, work.channel, work.seed, range(frame, frame + 1), force, plan.inputs)
        return 0
    for series in chosen:
        work = plan.works[series.key]
        if plugin := plan.plugin_for(work):
            replay = functools.partial(replay_frame, code, work, plugin, frame)
            result, sent, errors = call_in_child(f"{plugin.path.name}: its process", replay)
        else:
            with stopping_on_interrupt(stop):
                result, sent, errors = replay_frame(code, work, None, frame, stop)
        fields = {"method": series.name, **result.as_dict(), "sent_distance": sent, "bit_errors": errors}
        line = f"{series.name}: {result.summary()}; {errors} bit errors, sent word at {sent:.10g}"
        click.echo(json.dumps(fields) if as_json else line)
        if stop.is_set():
            return INTERRUPTED
    return 0
