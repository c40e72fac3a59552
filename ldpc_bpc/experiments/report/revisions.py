"""A row of a table is one algorithm's work, so the frames of a method's earlier revision have rows of their own."""

import dataclasses
from collections import defaultdict

from ldpc_bpc.experiments.config.plan import Series, Work
from ldpc_bpc.experiments.store.database import Run, Store
from ldpc_bpc.experiments.store.rare_points import RarePoint, rare_points

NO_WORK = ""
"""The key of a row that only fills the grid, where a revision has no frames."""
_NEWEST = 0  # in place of a revision. The methods that share a curve each have their own


def _row_of(series: Series, work: Work) -> tuple[object, ...]:
    """Return what stays the same from one revision of a row to the next. The options need not."""
    return series.name, series.t_max, dataclasses.replace(work, options={}, revision=0).key


def earlier_series(store: Store, run: Run, works: dict[str, Work]) -> list[Series]:
    """Return the series in which earlier runs decoded this run's rows with another revision."""
    rows = {_row_of(series, works[series.key]): series for series in run.series}
    found = {}
    for earlier in store.runs():
        for series in earlier.series:
            row = _row_of(series, works[series.key])
            if row in rows and series.revision != rows[row].revision and (series.estimator or store.spans(series.key)):
                found[row, series.revision] = dataclasses.replace(series, code=rows[row].code)
    for series in run.series:
        found.pop((_row_of(series, works[series.key]), series.revision), None)
    return list(found.values())


def earlier_rare_points(store: Store, earlier: list[Series]) -> dict[str, RarePoint]:
    """Return those series' rare points, each as the last run that had it left it."""
    keys = {series.key for series in earlier if series.estimator}
    points: dict[str, RarePoint] = {}
    for run in store.runs() if keys else ():
        points |= rare_points(store, run.config, run.series)
    return {key: point for key, point in points.items() if key in keys}


def by_revision(own: list[Series], earlier: list[Series]) -> list[Series]:
    """Give each revision of a method a row at every grid point. The run's newest keeps the method's name."""
    newest: dict[tuple[str, str], int] = defaultdict(int)
    for series in own:
        newest[series.name, series.algorithm] = max(newest[series.name, series.algorithm], series.revision)
    cells: dict[tuple[object, ...], dict[int, Series]] = defaultdict(dict)
    superseded: dict[str, set[int]] = defaultdict(set)
    for series in *own, *earlier:
        revision = _NEWEST if series.revision == newest[series.name, series.algorithm] else series.revision
        cells[series.name, series.t_max, series.code, series.n, series.point][revision] = series
        superseded[series.name] |= {revision} - {_NEWEST}
    rows = []
    for cell in cells.values():
        first = next(iter(cell.values()))
        for revision in _NEWEST, *sorted(superseded[first.name], reverse=True):
            number = revision or newest[first.name, first.algorithm]
            series = cell.get(revision) or dataclasses.replace(first, key=NO_WORK, revision=number)
            suffix = f" (revision {revision})" if revision else ""
            rows.append(dataclasses.replace(series, name=first.name + suffix, label=first.label + suffix))
    return rows
