"""Plots of a summary: error rates, frames proven against time, and the gap against length."""

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from ldpc_bpc.experiments.config import Config
from ldpc_bpc.experiments.summary import TIME_EDGES

_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")  # told apart by colour-blind readers
_MARKERS = "os^Dv<"
_DASHES = ("-", "--", ":", "-.")


def _plain(text: str) -> str:
    """Keep a label as text: matplotlib reads $...$ as mathematics, and hides a label that starts with _."""
    return (" " if text.startswith("_") else "") + text.replace("$", r"\$")


def _groups(summary: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame, dict[str, Any]]]:
    styles = itertools.cycle(zip(_COLOURS, _MARKERS, strict=True))
    for (label, rows), (colour, marker) in zip(summary.groupby("group", sort=False), styles, strict=False):
        yield _plain(str(label)), rows[rows["frames"] > 0], {"color": colour, "marker": marker, "markersize": 4}


def _figure(title: str, x_label: str, y_label: str) -> tuple[Figure, Any]:
    figure = Figure(figsize=(7, 4.8), dpi=120, layout="constrained")
    axes = figure.subplots()
    axes.set(title=_plain(title), xlabel=x_label, ylabel=y_label)
    axes.grid(alpha=0.3)
    return figure, axes


def _error_rates(title: str, config: Config, summary: pd.DataFrame) -> Figure:
    x_label = "$E_b/N_0$ (dB)" if config.axis == "ebn0_db" else "Crossover probability $p$"
    figure, axes = _figure(title, x_label, "Frame error rate, with 95 % interval")
    axes.set_yscale("log")
    for label, own, style in _groups(summary):
        for (n, rows), dash in zip(own.groupby("n"), itertools.cycle(_DASHES)):
            rows = rows.sort_values(config.axis)
            seen = rows[rows["fer"] > 0]
            unseen = rows[rows["fer"] == 0]
            name = label if summary["n"].nunique() == 1 else f"{label}, n = {n}"
            axes.plot(seen[config.axis], seen["fer"], linestyle=dash, label=name, **style)
            axes.vlines(seen[config.axis], seen["fer_low"], seen["fer_high"], color=style["color"])
            axes.plot(unseen[config.axis], unseen["fer_high"], "v", color=style["color"], markerfacecolor="none")
    if (summary["fer"] == 0).any():
        axes.plot([], [], "v", color="grey", markerfacecolor="none", label="No error seen: upper limit")
    if config.published:
        points = {x: rate for x, rate in config.published.fer.items() if min(config.points) <= x <= max(config.points)}
        axes.plot(list(points), list(points.values()), "kx", markersize=8, label="Published")
        figure.supxlabel(f"Published: {_plain(config.published.credit)}", fontsize=8, wrap=True)
    axes.legend(fontsize=9)
    return figure


def _proof_times(title: str, summary: pd.DataFrame) -> Figure:
    figure, axes = _figure(title, "Time for a frame (s)", "Frames proven within that time (%)")
    used = np.flatnonzero(sum(summary["proof_times"]))
    for label, rows, style in _groups(summary):
        if rows["exact"].any():
            share = 100 * np.cumsum(sum(rows["proof_times"])) / rows["frames"].sum()
            axes.step(TIME_EDGES[1:], share, where="post", label=label, color=style["color"])
    axes.set(xscale="log", xlim=(TIME_EDGES[used[0]] / 2, TIME_EDGES[used[-1] + 1] * 2), ylim=(-2, 102))
    axes.legend(fontsize=9)
    return figure


def _gaps(title: str, config: Config, summary: pd.DataFrame) -> Figure:
    figure, axes = _figure(title, "Length $n$", "Mean gap (%)")
    for label, own, style in _groups(summary):
        for (point, rows), dash in zip(own[own["exact"]].groupby(config.axis), itertools.cycle(_DASHES)):
            rows = rows.sort_values("n")
            at = f"p = {point:g}" if config.axis == "p" else f"{point:g} dB"
            axes.plot(rows["n"], 100 * rows["gap"], linestyle=dash, label=f"{label}, {at}", **style)
    lengths = sorted(summary["n"].unique())
    axes.set(xscale="log", ylim=(-3, 103))
    axes.set_xticks(lengths, map(str, lengths), fontsize=8, rotation=45)
    axes.xaxis.set_minor_locator(NullLocator())
    figure.legend(loc="outside right center", fontsize=9)
    return figure


def plots_of(title: str, config: Config, summary: pd.DataFrame) -> dict[str, Figure]:
    """Return the plots that this experiment has data for."""
    plots = {}
    exact = summary[summary["exact"]]
    if len(config.points) > 1 and summary["n"].nunique() <= len(_DASHES) and summary["frames"].any():
        plots["fer"] = _error_rates(title, config, summary)
    if exact["opt"].any() and not exact["counted"].any():
        plots["proven"] = _proof_times(title, summary)
    if exact["n"].nunique() > 1 and exact["frames"].any():
        plots["gap"] = _gaps(title, config, summary)
    return plots
