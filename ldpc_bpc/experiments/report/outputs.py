"""The files of an experiment, rebuilt from its store."""

import csv
import dataclasses
import io
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from ldpc_bpc.decoders.methods import entry_of
from ldpc_bpc.experiments.config.plan import Series, Work
from ldpc_bpc.experiments.config.schema import Config
from ldpc_bpc.experiments.report import tables
from ldpc_bpc.experiments.report.curves import as_pgfplots, normal_estimate
from ldpc_bpc.experiments.report.files import PLOTS, ReportFiles, path_of
from ldpc_bpc.experiments.report.gaps_to_ml import gaps_to_ml, lay_out_gaps
from ldpc_bpc.experiments.report.latex import as_latex
from ldpc_bpc.experiments.report.layout import TableLayout, lay_out
from ldpc_bpc.experiments.report.rare_rows import failure_rows, rare_figures
from ldpc_bpc.experiments.report.revisions import NO_WORK, by_revision, earlier_rare_points, earlier_series
from ldpc_bpc.experiments.report.summary import summarise
from ldpc_bpc.experiments.report.union_bound import union_estimate
from ldpc_bpc.experiments.store.curve_ends import past_the_end
from ldpc_bpc.experiments.store.database import Run, Store
from ldpc_bpc.experiments.store.rare_points import RarePoint, rare_points
from ldpc_bpc.experiments.store.records import RECORD_STATUSES

_FAULTS_SHOWN = 3  # for each method
_FRAME_COLUMNS = "frame,status,objective,lower_bound,seconds,nodes,cuts,columns,sent_distance,bit_errors,message_ber"
_FRAME_FORMAT = "%s,%d,%s,%.10g,%.10g,%.4g,%d,%d,%d,%.10g,%d,%.8g\n"
_NOT_IN_THE_CSV = [
    "sums", "proof_times", "counted", "group", "exact", "seeks_ml", "algorithm", "end", "note", "size", "is_needed",
    "doubt", "worth", "failure",
]  # fmt: skip


@dataclass(frozen=True)
class Report:
    table: str
    faults: dict[str, list[str]]  # by method
    left_out: list[str]  # the methods whose frames of another revision have no rows
    rows_missing: bool  # whether a run that keeps all rows met frames that were only counted
    plots: list[Path]
    stale_plots: list[Path]  # that an earlier report drew, and this one did not

    @property
    def lost(self) -> int:
        return sum(map(len, self.faults.values()))

    def notes(self) -> Iterator[str]:
        """Yield what a reader of the table should know."""
        if self.left_out:
            others = f"frames of another revision of {', '.join(self.left_out)}"
            yield f"the store also has {others}; `ldpc-bpc report` gives them their own rows"
        if self.rows_missing:
            yield "warning: some frames were decoded with `keep: errors`, so the table counts them but they have no row"
        if self.stale_plots:
            yield f"not drawn again, and maybe out of date: {', '.join(map(str, self.stale_plots))}"
        for faults in self.faults.values():
            yield from (f"error: {fault}" for fault in faults[:_FAULTS_SHOWN])
        if self.lost:
            yield f"{self.lost} frames were lost, and count as errors; `run --retry-errors` decodes them again"


def _inert(name: str) -> str:
    """A spreadsheet would run a cell that starts with one of these signs. Some start a cell at each of these marks."""
    lines = "\n".join(name.splitlines())  # a carriage return would not be quoted
    return re.sub(r"(^|(?<=[;\t\n]))(?=[\s\"]*[=+\-@＝＋－＠])", "'", lines)


def _identity(run: Run, series: Series) -> dict[str, Any]:
    identity = {"method": _inert(series.name), "n": series.n, run.config.axis: series.point}
    if len(run.config.code) > 1:
        identity["code"] = _inert(series.code)
    if len(run.config.t_max) > 1:
        identity["t_max"] = series.t_max or ""
    return identity


def _write_frames(store: Store, run: Run, files: ReportFiles, rare: dict[str, RarePoint]) -> None:
    with files.writing("-frames.csv") as draft:
        draft.write(f"{','.join(_identity(run, run.series[0]))},{_FRAME_COLUMNS}\n".encode())
        for series in (series for series in run.series if series.key not in rare):
            cells = io.StringIO()
            csv.writer(cells).writerow(_identity(run, series).values())
            prefix = cells.getvalue().rstrip("\r\n")
            for batch in store.batches(series):
                rows = zip(batch.numbers().tolist(), batch.records.tolist(), strict=True)
                lines = [_FRAME_FORMAT % (prefix, frame, RECORD_STATUSES[row[0]], *row[1:]) for frame, row in rows]
                draft.write("".join(lines).encode())


def _channel_columns(config: Config, series: Series) -> dict[str, Any]:
    """Return the channel's name, the energy that is not the axis, and the normal approximation."""
    columns: dict[str, Any] = {"channel": config.channel_name}
    sent = series.transmitted or series.n
    if config.axis == "esn0_db" and series.k:
        columns["ebn0_db"] = series.point - 10 * math.log10(series.k / sent)
    elif config.axis == "ebn0_db" and series.sigma:  # which a store of format 1 lacks
        columns["esn0_db"] = round(-10 * math.log10(2 * series.sigma**2), 12) + 0.0
    if config.normal_approximation and series.k is not None:
        columns["normal_approximation"] = normal_estimate(config, series.point, sent, series.k)
    return columns | {"size": (sent, series.k)}


def _row(store: Store, run: Run, series: Series, work: Work | None, rare: RarePoint | None) -> dict[str, Any]:
    config = run.config
    figures = rare_figures(rare) if rare else summarise(series, store.batches(series), config.time_limit)
    method = entry_of(series.algorithm)
    about = {
        "pricing": work.options.get("pricing", "") if work else "",
        "code": series.code,
        "transmitted": series.transmitted or series.n,
        "sigma": series.sigma,
        "time_limit": config.time_limit,
        "finished": not rare.doubt if rare else series.has_enough(figures["frames"], figures["frame_errors"]),
        "group": series.label + (f", t_max = {series.t_max}" if series.t_max else ""),
        "exact": series.exact,
        "seeks_ml": method.seeks_ml,
        "note": method.note.format_map(work.options) if work else "",
        "algorithm": series.algorithm,
    }
    added = {"message_ber": figures.pop("message_ber"), "revision": series.revision}
    added |= {"sampling": "rare" if rare else "plain", "replicas": figures.pop("replicas", math.nan)}
    unproven = figures.pop("unproven", figures["frames"] - figures["opt"])
    added["unproven"] = unproven if method.seeks_ml else math.nan
    about |= {"doubt": rare.doubt if rare and rare.has_ended else ""}
    figures = figures | {"worth": figures.get("worth", figures["frame_errors"]), "failure": figures.get("failure", "-")}
    channel = _channel_columns(config, series)
    return _identity(run, series) | figures | about | union_estimate(run, series) | channel | added


def _up_to_the_ends(store: Store, run: Run, summary: pd.DataFrame, rare: dict[str, RarePoint]) -> pd.DataFrame:
    """A row past the end of its curve lacks nothing. Leave out the grid points that have only such empty rows."""
    past = past_the_end(store, run.config, run.series, rare) | {NO_WORK}
    is_past = pd.Series([series.key in past for series in run.series])
    summary = summary.assign(finished=summary["finished"] | is_past, is_needed=~is_past | (summary["frames"] > 0))
    return summary[summary.groupby([run.config.axis, "code", "n"])["is_needed"].transform("any")]


def _as_csv(table: pd.DataFrame) -> str:
    return table.to_csv(index=False, float_format="%.8g", lineterminator="\n")


def _write_gaps(files: ReportFiles, config: Config, summary: pd.DataFrame) -> list[TableLayout]:
    """Write the gaps to ML, and return their table if there is one."""
    gaps = gaps_to_ml(config, summary)
    if gaps.empty:
        files.remove("-gaps.csv")
        files.remove("-gaps.tex")
        return []
    layout = lay_out_gaps(config.table.title or files.store.stem, config, gaps)
    names = {name: gaps[name].map(_inert) for name in ("code", "method", "ml_method")}
    unit = "p" if config.axis == "p" else "db"
    headings = {"gap": f"gap_{unit}", "gap_max": f"gap_max_{unit}", "at": config.axis}
    files.write("-gaps.csv", _as_csv(gaps.assign(**names).rename(columns=headings)))
    files.write("-gaps.tex", as_latex(layout))
    return [layout]


def _write_tables(files: ReportFiles, config: Config, summary: pd.DataFrame) -> str:
    """Write the summary in each format, and return it as text."""
    layout = lay_out(files.store.stem, config, summary)
    public = summary[summary["is_needed"]].drop(columns=_NOT_IN_THE_CSV)
    if not any(summary["pricing"]):
        del public["pricing"]
    if config.sampling == "plain":
        del public["replicas"], public["unproven"]
    public["code"] = public["code"].map(_inert)
    files.write(".csv", _as_csv(public))
    files.write(".tex", as_latex(layout))
    layouts = [layout, *_write_gaps(files, config, summary)]
    files.write(".md", "\n".join(map(tables.as_markdown, layouts)))
    files.write("-curves.dat", as_pgfplots(config, summary))
    return "\n".join(map(tables.as_text, layouts))


def _write_failures(files: ReportFiles, run: Run, rare: dict[str, RarePoint]) -> None:
    points = [(series, rare[series.key]) for series in run.series if series.key in rare]
    if rows := [_identity(run, series) | row for series, point in points for row in failure_rows(point)]:
        files.write("-failures.csv", _as_csv(pd.DataFrame(rows)))
    else:
        files.remove("-failures.csv")


def _write_plots(files: ReportFiles, config: Config, summary: pd.DataFrame) -> list[Path]:
    """Draw the plots for which the grid has the data, and return their files."""
    from ldpc_bpc.experiments.report.plots import one_notice_of_missing_glyphs, plots_of, save

    with one_notice_of_missing_glyphs():
        figures = plots_of(config.table.title or "", config, summary)
        drawn = {end: figures[name] for end, name in PLOTS.items() if name in figures}
        for end, figure in drawn.items():
            with files.writing(end) as draft:
                save(figure, draft.stream, end.rpartition(".")[2])
    return [path_of(files.store, end) for end in drawn]


def _faults(store: Store, run: Run, rows: list[dict[str, Any]]) -> dict[str, list[str]]:
    faults: dict[str, list[str]] = {row["group"]: [] for row in rows}
    for series, row in zip(run.series, rows, strict=True):
        where = f"{row['group']}, {row['code']}, n = {series.n}, {run.config.axis} = {series.point:g}"
        lost = store.faults(series.key)
        faults[row["group"]] += [f"{where}, frame {frame}: {why}" for frame, why in lost if frame < row["end"]]
    return faults


def write_report(store: Store, plots: bool = True, earlier: bool = True) -> Report:
    """Write the latest run's tables and plots beside the store, from the frames that it has so far.

    With `earlier`, the frames of its methods' other revisions get rows too.
    """
    run = store.latest_run()
    config = run.config
    works = store.works()
    others = earlier_series(store, run, works)
    rare = rare_points(store, config, run.series)
    if earlier:
        rare |= earlier_rare_points(store, others)
    run = dataclasses.replace(run, series=by_revision(run.series, others if earlier else []))
    rows = [_row(store, run, series, works.get(series.key), rare.get(series.key)) for series in run.series]
    summary = _up_to_the_ends(store, run, pd.DataFrame(rows), rare)
    if summary["sigma"].isna().all():
        del summary["sigma"]
    if summary["transmitted"].equals(summary["n"]):
        del summary["transmitted"]
    about = {"finished": bool(summary["finished"].all()), "config": config.model_dump(exclude_none=True)}
    files = ReportFiles(store.path)
    try:
        text = _write_tables(files, config, summary)
        _write_frames(store, run, files, rare)
        _write_failures(files, run, rare)
        drawn = _write_plots(files, config, summary) if plots else []
    finally:
        files.write_about(run.provenance | about)
    stale = [plot for end in PLOTS if (plot := path_of(store.path, end)).exists() and plot not in drawn]
    left_out = [] if earlier else list(dict.fromkeys(series.name for series in others))
    rows_missing = config.keep == "all" and bool(summary["counted"].any())
    return Report(text, _faults(store, run, rows), left_out, rows_missing, drawn, stale)
