"""Plots of a summary: error rates, frames proven against time, and the gap against length.

Colour only repeats what the markers and the dashes say, so that a plot can be printed in grey.
"""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.ticker import NullLocator

from ldpc_bpc.core.channels.models import CHANNELS
from ldpc_bpc.core.errors import notify
from ldpc_bpc.experiments.config.schema import Config
from ldpc_bpc.experiments.report.curves import Curve, curves_of, normal_curve
from ldpc_bpc.experiments.report.layout import AXES
from ldpc_bpc.experiments.report.notes import channel_note, conditions, ml_notes, punctured_bits_note
from ldpc_bpc.experiments.report.summary import TIME_EDGES

_COLOURS = "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9"  # told apart by colour-blind readers
_MARKERS = "os^DvP<X>*"
_DASHES = "-", "--", ":", "-.", (0, (8, 2, 1, 2, 1, 2)), (0, (1, 4))
_MOST_LENGTHS = 4  # of a family, in one plot of error rates
_ARROW = 0.45  # an upper limit's arrow points down to this fraction of it
_BELOW_THE_DATA = 3.0  # a factor
_UNFINISHED = {"marker": "$?$", "markersize": 9}
_RATES = {
    "fer": "Frame error rate",
    "ber": "Bit error rate, over the whole codeword",
    "message-ber": "Bit error rate of the message",
}


def _plain(text: str) -> str:
    """Keep a label as text: matplotlib reads $...$ as mathematics, and hides a label that starts with _."""
    return (" " if text.startswith("_") else "") + text.expandtabs(1).replace("$", r"\$")


def _style(marker: int, dash: int) -> dict[str, Any]:
    colour = _COLOURS[marker % len(_COLOURS)]
    return {
        "color": colour,
        "marker": _MARKERS[marker % len(_MARKERS)],
        "markersize": 5,
        "markerfacecolor": "white" if dash % 2 else colour,
        "linestyle": _DASHES[dash % len(_DASHES)],
        "linewidth": 1.3,
    }


def _estimated(colour: str) -> dict[str, Any]:
    return {"fillstyle": "left", "markerfacecolor": colour, "markerfacecoloralt": "white", "markersize": 6}


def _figure(title: str, x_label: str, y_label: str, notes: list[str]) -> tuple[Figure, Any]:
    figure = Figure(figsize=(6.4, 4.8), dpi=150, layout="constrained")
    axes = figure.subplots()
    axes.set_title(_plain(title), wrap=True)
    axes.set(xlabel=x_label, ylabel=y_label)
    axes.grid(alpha=0.35)
    axes.grid(which="minor", alpha=0.12)
    figure.supxlabel(_plain(" ".join(notes)), fontsize=8, wrap=True)
    return figure, axes


def _legend_below(axes: Any) -> None:
    """Anywhere inside, it could hide data. The figure grows, so that the axes keep their size."""
    legend = axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.14), ncols=2, fontsize=8, handlelength=3)
    legend.set_frame_on(False)
    width, height = axes.figure.get_size_inches()
    size = legend.get_window_extent().size / axes.figure.dpi
    axes.figure.set_size_inches(max(width, size[0] + 1), height + size[1])


def _draw_line(axes: Any, points: pd.DataFrame, rates: pd.Series, label: str, style: dict[str, Any]) -> None:
    """An estimate has a half-filled marker. One that is unfinished has a question mark, and the line leaves it out."""
    is_rare, is_unfinished = (points.get(name, 0 * rates) > 0 for name in ("rare", "unfinished"))
    axes.plot(points.index, rates.mask(is_unfinished), label=_plain(label), markevery=list(~is_rare), **style)
    if is_rare.any():
        marks = style | {"linestyle": "none"}
        axes.plot(points.index, rates.where(is_rare & ~is_unfinished), **marks | _estimated(style["color"]))
        axes.plot(points.index, rates.where(is_unfinished), **marks | _UNFINISHED)


def _draw_rate(axes: Any, points: pd.DataFrame, bound: str, label: str, style: dict[str, Any]) -> None:
    """Draw a rate where it has errors, with its interval."""
    seen = points.where(points[bound] > 0)
    _draw_line(axes, points, seen[bound], label, style)
    axes.vlines(points.index, seen[f"{bound}from"], seen[f"{bound}to"], color=style["color"], linewidth=0.9)


def _draw_frame_errors(axes: Any, curve: Curve, style: dict[str, Any]) -> None:
    """A method that seeks the ML word gets one line only if its two bounds meet everywhere."""
    points = curve.points
    if curve.rows["seeks_ml"].any() and (points["mllow"] < points["mlhigh"]).any():
        lower = style | {"marker": "^", "markerfacecolor": "none", "markersize": 7, "linewidth": 0.7}
        _draw_rate(axes, points, "mlhigh", f"{curve.name}: upper bound on ML", style)
        _draw_rate(axes, points, "mllow", f"{curve.name}: lower bound on ML", lower)
        seen = points.where(points["mlhigh"] > 0)  # a lower bound of 0 takes the band down to the axis
        axes.fill_between(points.index, seen["mllow"], seen["mlhigh"], color=style["color"], alpha=0.2, linewidth=0)
    else:
        _draw_rate(axes, points, "mlhigh", curve.name, style)
    if curve.union_name:
        thin = {"color": style["color"], "linewidth": 0.8, "linestyle": (0, (1, 1))}
        axes.plot(points.index, points["union"].where(points["union"] <= 1), label=_plain(curve.union_name), **thin)


def _draw_curves(axes: Any, curves: list[Curve], rate: str) -> None:
    """The marker tells the code, or the method if there is one code. The dashes tell the method."""
    several_codes = curves[-1].code > 0
    for curve in curves:
        style = _style(curve.code if several_codes else curve.method, curve.method)
        if rate == "fer":
            _draw_frame_errors(axes, curve, style)
        else:
            _draw_line(axes, curve.points, curve.points[rate.replace("-", "")].replace(0.0, np.nan), curve.name, style)
        limits = curve.points["limit"].dropna()
        if len(limits):
            arrows = {"yerr": limits * (1 - _ARROW), "uplims": True, "capsize": 2.5}
            axes.errorbar(limits.index, limits, **arrows, **style | {"linestyle": "none"})
    if any(curve.points["limit"].notna().any() for curve in curves):
        has_errors = any(curve.rows.eval("fer == 0 and frame_errors > 0").any() for curve in curves)  # max_errors: 1
        label = "Upper end of the 95 % interval" if has_errors else "No error: one-sided 95 % limit"
        axes.plot([], [], color="grey", marker=r"$\downarrow$", linestyle="none", label=label)
    keys = {
        "rare": ("Estimated from weighted failures", {"marker": "o"} | _estimated("grey")),
        "unfinished": ("Unfinished estimate", _UNFINISHED),
    }
    for name, (label, marks) in keys.items():
        if any(name in curve.points and curve.points[name].any() for curve in curves):
            axes.plot([], [], color="grey", linestyle="none", label=label, **marks)


def _draw_normal_approximations(axes: Any, config: Config, curves: list[Curve]) -> None:
    """They fall far below anything that was measured, so they are cut off a little below that."""
    lowest = min(axes.dataLim.minposy, 1.0) / _BELOW_THE_DATA
    for curve in curves:
        if curve.normal_name:
            rates = normal_curve(config, curve.rows).loc[curve.points.index[0] : curve.points.index[-1]]
            colour = _style(curve.code, 0)["color"] if curves[-1].code else "black"
            thin = {"color": colour, "linewidth": 0.8, "linestyle": (0, (10, 3))}
            axes.plot(rates.index, rates.where(rates >= lowest), label=_plain(curve.normal_name), **thin)


def _error_rates(title: str, config: Config, summary: pd.DataFrame, rate: str) -> Figure:
    notes = conditions(config, summary) + ml_notes(config, summary)
    published = config.published if rate == "fer" else None
    if rate == "fer":
        notes.append("Bars are 95 % intervals.")
    elif rate == "ber":
        notes += punctured_bits_note(summary)
    if published:
        notes.append(f"Published: {published.credit}.")
    if config.axis == "p":
        x_label = f"{CHANNELS[config.channel_name].description} $p$"
    else:
        x_label = f"{AXES[config.axis].latex} (dB)"
        if config.channel_name != "awgn":
            notes += channel_note(config)
    figure, axes = _figure(title, x_label, _RATES[rate], notes)
    axes.set_yscale("log")
    if published:
        points = {x: fer for x, fer in published.fer.items() if min(config.points) <= x <= max(config.points)}
        axes.plot(list(points), list(points.values()), "kx", markersize=8, label="Published", zorder=3)
    curves = curves_of(config, summary)
    _draw_curves(axes, curves, rate)
    if rate == "fer":
        _draw_normal_approximations(axes, config, curves)
    _legend_below(axes)
    return figure


def _proof_times(title: str, notes: list[str], exact: pd.DataFrame) -> Figure:
    figure, axes = _figure(title, "Time for a frame (s)", "Frames proven within that time (%)", notes)
    used = np.flatnonzero(sum(exact["proof_times"]))
    for place, (label, rows) in enumerate(exact.groupby("group", sort=False)):
        percent = 100 * np.cumsum(sum(rows["proof_times"])) / rows["frames"].sum()
        axes.step(TIME_EDGES[1:], percent, where="post", label=_plain(label), **_style(place, place) | {"marker": ""})
    axes.set(xscale="log", xlim=(TIME_EDGES[used[0]] / 2, TIME_EDGES[used[-1] + 1] * 2), ylim=(-2, 102))
    _legend_below(axes)
    return figure


def _gaps(title: str, notes: list[str], axis: str, exact: pd.DataFrame) -> Figure:
    figure, axes = _figure(title, "Length $n$", "Mean gap (%)", notes)
    for place, (label, own) in enumerate(exact.groupby("group", sort=False)):
        for dash, (point, rows) in enumerate(own.sort_values("n").groupby(axis)):
            at = f"p = {point:g}" if axis == "p" else f"{point:g} dB"
            axes.plot(rows["n"], 100 * rows["gap"], label=f"{_plain(label)}, {at}", **_style(place, dash))
    lengths = sorted(exact["n"].unique())
    axes.set(xscale="log", ylim=(-3, 103))
    axes.set_xticks(lengths, map(str, lengths), fontsize=8, rotation=60)
    axes.xaxis.set_minor_locator(NullLocator())
    figure.legend(loc="outside right center", fontsize=9, handlelength=3)
    return figure


def plots_of(title: str, config: Config, summary: pd.DataFrame) -> dict[str, Figure]:
    """Return the plots that this experiment has data for."""
    plots: dict[str, Figure] = {}
    notes = conditions(config, summary)
    exact = summary[summary["exact"] & (summary["frames"] > 0) & (summary["sampling"] == "plain")]
    if len(config.points) > 1 and len(config.n or []) <= _MOST_LENGTHS and summary["frames"].any():
        rates = [rate for rate in _RATES if rate != "message-ber" or (summary["message_ber"] > 0).any()]
        plots |= {rate: _error_rates(title, config, summary, rate) for rate in rates}
    if exact["opt"].any() and not exact["counted"].any():
        plots["proven"] = _proof_times(title, notes, exact)
    if len(config.code) == 1 and exact["n"].nunique() > 1:
        plots["gap"] = _gaps(title, notes, config.axis, exact)
    for figure in plots.values():  # once, for all its formats
        ConstrainedLayoutEngine().execute(figure)
        figure.set_layout_engine(None)
    return plots


@contextmanager
def one_notice_of_missing_glyphs() -> Iterator[None]:
    """matplotlib warns of each glyph in each file."""
    with warnings.catch_warnings(record=True) as caught:
        yield
    missing = set()
    for warning in caught or []:
        if match := re.match(r"Glyph (\d+)", str(warning.message)):
            missing.add(chr(int(match[1])))
        else:
            warnings.warn(warning.message, stacklevel=3)
    if missing:
        notify(f"the plots' font lacks {''.join(sorted(missing))!r}; a file matplotlibrc can name another font.family")


def save(figure: Figure, stream: IO[bytes], form: str) -> None:
    """The same plot gives the same bytes. A PDF has TrueType fonts, since journals refuse Type 3."""
    undated = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}.get(form)
    with matplotlib.rc_context({"pdf.fonttype": 42, "svg.hashsalt": "ldpc-bpc"}):
        figure.savefig(stream, format=form, metadata=undated)
