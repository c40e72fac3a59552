"""The files of an experiment, rebuilt from its store."""

import csv
import io
import itertools
import json
import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from ldpc_bpc import __version__
from ldpc_bpc.decoders.methods import method_class
from ldpc_bpc.experiments import tables
from ldpc_bpc.experiments.config import Config
from ldpc_bpc.experiments.plan import Plan, Series
from ldpc_bpc.experiments.records import STATUSES
from ldpc_bpc.experiments.store import Run, Store
from ldpc_bpc.experiments.summary import summarise
from ldpc_bpc.formats.files import replacing, write_text

_FRAME_COLUMNS = "frame,status,objective,lower_bound,seconds,nodes,cuts,columns,sent_distance,bit_errors"
_FRAME_FORMAT = "%s,%d,%s,%.10g,%.10g,%.4g,%d,%d,%d,%.10g,%d\n"
_PLOTS = ("fer", "proven", "gap")


@dataclass(frozen=True)
class Report:
    table: str
    faults: list[str]
    other_releases: list[str]  # that decoded some of the frames
    rows_missing: bool  # whether a run that keeps all rows met frames that were only counted
    stale_plots: list[Path]  # that an earlier report drew, and this one did not


def _identity(run: Run, series: Series) -> dict[str, Any]:
    # A spreadsheet would run a label that starts with one of these as a formula.
    name = f"'{series.name}" if series.name[:1] in "=+-@" else series.name
    identity = {"method": name, "n": series.n, run.config.axis: series.point}
    return identity | ({"t_max": series.t_max or ""} if len(run.config.t_max) > 1 else {})


def _pricing(store: Store, series: Series, releases: set[str]) -> str:
    """Return how a series' frames were priced, or nothing for a method without columns."""
    pricing = store.options(series.key).get("pricing") or getattr(method_class(series.algorithm).Options, "pricing", "")
    used = {"simplex" if release == "0.1.0" else pricing for release in releases}  # 0.1.0 had no other
    return pricing and " and ".join(sorted(used or {pricing}))


def _write_frames(store: Store, run: Run) -> None:
    with replacing(store.path.with_name(f"{store.path.stem}-frames.csv")) as stream:
        stream.write(f"{','.join(_identity(run, run.series[0]))},{_FRAME_COLUMNS}\n".encode())
        for series in run.series:
            cells = io.StringIO()
            csv.writer(cells).writerow(_identity(run, series).values())
            prefix = cells.getvalue().rstrip("\r\n")
            for batch in store.batches(series.key, run.config.frames, run.config.max_errors):
                rows = zip(batch.numbers().tolist(), batch.records.tolist(), strict=True)
                lines = [_FRAME_FORMAT % (prefix, frame, STATUSES[row[0]], *row[1:]) for frame, row in rows]
                stream.write("".join(lines).encode())


def write_report(store: Store, plots: bool = True) -> Report:
    """Write the latest run's tables and plots beside the store, from the frames that it has so far."""
    run = store.latest_run()
    rows = []
    faults = []
    config = run.config
    path = store.path
    other_releases: set[str] = set()
    for series in run.series:
        figures = summarise(series, store.batches(series.key, config.frames, config.max_errors), config.time_limit)
        group = series.label + (f", t_max = {series.t_max}" if series.t_max else "")
        releases = store.releases(series.key, figures["frames"])
        other_releases |= releases - {__version__}
        about = {"group": group, "exact": series.exact, "algorithm": series.algorithm}
        rows.append(_identity(run, series) | figures | about | {"pricing": _pricing(store, series, releases)})
        where = f"{group}, n = {series.n}, {config.axis} = {series.point:g}"
        faults += [
            f"{where}, frame {frame}: {why}" for frame, why in store.faults(series.key) if frame < figures["frames"]
        ]
    summary = pd.DataFrame(rows)
    layout = tables.lay_out(path.stem, config, summary)
    private = ["proof_times", "counted", "group", "exact", "algorithm"] + (
        [] if any(summary["pricing"]) else ["pricing"]
    )
    public = summary.drop(columns=private)
    write_text(path.with_suffix(".csv"), public.to_csv(index=False, float_format="%.8g", lineterminator="\n"))
    write_text(path.with_suffix(".tex"), tables.as_latex(layout))
    write_text(path.with_suffix(".md"), tables.as_markdown(layout))
    record = run.provenance | {"config": config.model_dump(exclude_none=True)}
    write_text(path.with_suffix(".json"), json.dumps(record, indent=1) + "\n")
    _write_frames(store, run)
    stale = _write_plots(path, layout.title, config, summary) if plots else _plot_paths(path)
    rows_missing = config.keep == "all" and bool(summary["counted"].any())
    stale = [plot for plot in stale if plot.exists()]
    return Report(tables.as_text(layout), faults, sorted(other_releases), rows_missing, stale)


def _plot_paths(store: Path) -> list[Path]:
    return [store.with_name(f"{store.stem}-{name}.png") for name in _PLOTS]


def _write_plots(store: Path, title: str, config: Config, summary: pd.DataFrame) -> list[Path]:
    """Draw the plots for which the grid has the data, and return the paths of the others."""
    from ldpc_bpc.experiments.plots import plots_of

    figures = plots_of(title, config, summary)
    others = []
    for name, path in zip(_PLOTS, _plot_paths(store), strict=True):
        if name in figures:
            with replacing(path) as stream:
                figures[name].savefig(stream, format="png")
        else:
            others.append(path)
    return others


def _covers(plan: Plan, run: Run) -> bool:
    """Whether the plan's table will hold all that this earlier run's does."""
    new = plan.config
    old = run.config
    as_long = new.frames >= old.frames and (new.max_errors or math.inf) >= (old.max_errors or math.inf)
    return as_long and new.table == old.table and set(run.series) <= set(plan.series)


def set_aside_report(store: Store, plan: Plan) -> Path | None:
    """Move the files that another config or profile of this name left, and return the folder that now has them."""
    path = store.path
    tables = [path.with_name(f"{path.stem}{end}") for end in (".csv", ".tex", ".md", ".json", "-frames.csv")]
    present = [file for file in tables + _plot_paths(path) if file.exists()]
    if not present or (store.run_count() and _covers(plan, store.latest_run())):
        return None
    folders = (path.parent / "earlier" / f"{path.stem}-{number}" for number in itertools.count(1))
    folder = next(folder for folder in folders if not folder.exists())
    folder.mkdir(parents=True)
    for file in present:
        file.rename(folder / file.name)
    return folder
