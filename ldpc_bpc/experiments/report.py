"""The files of an experiment, rebuilt from its store."""

import csv
import io
import json
from dataclasses import dataclass
from typing import Any

import pandas as pd

from ldpc_bpc import __version__
from ldpc_bpc.decoders.methods import method_class
from ldpc_bpc.experiments import tables
from ldpc_bpc.experiments.plan import Series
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
            cells, first = io.StringIO(), 0
            csv.writer(cells).writerow(_identity(run, series).values())
            prefix = cells.getvalue().rstrip("\r\n")
            for block in store.blocks(series.key, run.config.frames, run.config.max_errors):
                rows = enumerate(block.tolist(), first)
                lines = [_FRAME_FORMAT % (prefix, frame, STATUSES[row[0]], *row[1:]) for frame, row in rows]
                stream.write("".join(lines).encode())
                first += len(block)


def write_report(store: Store, plots: bool = True) -> Report:
    """Write the latest run's tables and plots beside the store, from the frames that it has so far."""
    run, rows, faults = store.latest_run(), [], []
    config, path = run.config, store.path
    other_releases: set[str] = set()
    for series in run.series:
        figures = summarise(series, store.blocks(series.key, config.frames, config.max_errors), config.time_limit)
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
    private = ["proof_times", "group", "exact", "algorithm"] + ([] if any(summary["pricing"]) else ["pricing"])
    public = summary.drop(columns=private)
    write_text(path.with_suffix(".csv"), public.to_csv(index=False, float_format="%.8g", lineterminator="\n"))
    write_text(path.with_suffix(".tex"), tables.as_latex(layout))
    write_text(path.with_suffix(".md"), tables.as_markdown(layout))
    record = run.provenance | {"config": config.model_dump(exclude_none=True)}
    write_text(path.with_suffix(".json"), json.dumps(record, indent=1) + "\n")
    _write_frames(store, run)
    figures = {}
    if plots:
        from ldpc_bpc.experiments.plots import plots_of

        figures = plots_of(layout.title, config, summary)
    for name in _PLOTS:
        target = path.with_name(f"{path.stem}-{name}.png")
        if name in figures:
            with replacing(target) as stream:
                figures[name].savefig(stream, format="png")
        else:
            target.unlink(missing_ok=True)  # it would show an earlier run
    return Report(tables.as_text(layout), faults, sorted(other_releases))
