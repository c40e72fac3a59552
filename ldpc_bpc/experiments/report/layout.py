"""The paper's layout of a table: a row for each grid point, and a group of columns for each method."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple, get_args

import pandas as pd

from ldpc_bpc.core.channels.models import Axis
from ldpc_bpc.experiments.config.schema import Config
from ldpc_bpc.experiments.report.curves import NORMAL_APPROXIMATION
from ldpc_bpc.experiments.report.notes import (
    doubt_notes,
    is_proven_ml,
    ml_notes,
    punctured_bits_note,
    stopping_note,
    table_notes,
)
from ldpc_bpc.experiments.report.summary import figures_of

TIME = "time"
ERROR = "error"
_MOST_DECIMALS = 4
_BOUNDS_NOTE = (
    "ML low counts the frames on which ML decoding surely fails, and ML high is the method's own error rate. "
    "The ML error rate lies between them."
)
_LENGTHS_NOTE = "n counts all the bits of a codeword, and Sent those on the channel: none punctured, and all repeats."
_NORMAL_NOTE = (
    "The normal approximation estimates the error rate of the best code of this length and rate. It is no bound."
)
_RARE_NOTE = (
    "A rare point is an estimate from weighted failures, with an interval from independent replicas. Its #Frames "
    "counts decodings. Failure is its commonest kind, as (wrong bits, violated checks), with its share of the rate."
)

Figures = dict[str, Any]
Format = Callable[[list[Figures]], list[str]]
"""Writes a whole column, so that it has one number format."""


class Heading(NamedTuple):
    text: str
    latex: str
    unit: str = ""
    latex_unit: str = ""
    is_appended: bool = False  # whether it means nothing without the column before it


class TableColumn(NamedTuple):
    heading: Heading
    cells: list[str]


@dataclass(frozen=True)
class TableLayout:
    title: str
    axes: list[TableColumn]
    groups: dict[str, list[TableColumn]]  # by method
    notes: list[str]  # sentences that go below it


def _number(name: str, form: str, scale: float = 1.0) -> Format:
    return lambda rows: ["-" if math.isnan(row[name]) else format(row[name] * scale, form) for row in rows]


def _scientific(value: float, decimals: int) -> str:
    return f"{value:.{decimals}e}" if value else "0"


def _range(low: float, high: float) -> str:
    return f"{_scientific(low, 1)} to {_scientific(high, 1)}"


def _rate(name: str) -> Format:
    return lambda rows: ["-" if math.isnan(row[name]) else _scientific(row[name], 2) for row in rows]


def _interval(row: Figures, name: str) -> str:
    if math.isnan(row[f"{name}_to"]):
        return "-"
    if row[name] == 0:
        return f"below {row[f'{name}_to']:.1e}"
    return _range(row[f"{name}_from"], row[f"{name}_to"])


def _intervals(name: str) -> Format:
    return lambda rows: [_interval(row, name) for row in rows]


def _fer_interval(row: Figures) -> str:
    """For an exact method, it is widened by the frames that have no proof."""
    if row["opt"] < row["frames"] and not math.isnan(row["ml_fer_max"]):
        return _range(row["fer_low"], row["fer_high"])
    return _interval(row, "ml_high")


def _sampling(row: Figures) -> str:
    if row.get("sampling") != "rare":
        return "plain"
    return "rare" if row["finished"] else "unfinished"


_INTERVAL = Heading("95 % interval", r"95\,\% interval", is_appended=True)


def _seconds(name: str) -> Format:
    """Give the shortest time two digits, and the others as many decimals."""

    def show(rows: list[Figures]) -> list[str]:
        shortest = min((row[name] for row in rows if row[name] > 0), default=1.0)
        decimals = max(2, 1 - math.floor(math.log10(shortest)))
        form = f".{decimals}f" if decimals <= _MOST_DECIMALS else ".1e"
        cells = _number(name, form)(rows)
        return [
            TIME if row["timeouts"] == row["frames"] - row["faults"] else cell
            for row, cell in zip(rows, cells, strict=True)
        ]

    return show


_COLUMNS: dict[str, tuple[Heading, Format]] = {
    "z_l": (Heading("z_l", "$z_l$"), _number("z_l", ".1f")),
    "z": (Heading("z", "$z$"), _number("z", ".1f")),
    "gap": (Heading("Gap", "Gap", "(%)", r"(\%)"), _number("gap", ".1f", 100)),
    "ber": (Heading("BER", "BER", "(%)", r"($\times 10^{-2}$)"), _number("ber", ".1f", 100)),
    "message_ber": (Heading("Message BER", "Message BER"), _rate("message_ber")),
    "fer": (Heading("FER", "FER"), _rate("fer")),
    "interval": (_INTERVAL, lambda rows: list(map(_fer_interval, rows))),
    "ml_low": (Heading("ML low", "ML low"), _rate("ml_low")),
    "ml_low_interval": (_INTERVAL, _intervals("ml_low")),
    "ml_high": (Heading("ML high", "ML high"), _rate("ml_high")),
    "ml_high_interval": (_INTERVAL, _intervals("ml_high")),
    "cpu": (Heading("CPU", "CPU", "(s)", "(secs)"), _seconds("cpu")),
    "geomean": (Heading("Geomean", "Geomean", "(s)", "(secs)"), _seconds("cpu_geomean")),
    "frames": (Heading("#Frames", r"\#Frames"), _number("frames", ".0f")),
    "opt": (Heading("#Opt", r"\#Opt"), _number("opt", ".0f")),
    "feasible": (Heading("#Feas", r"\#Feas"), _number("feasible", ".0f")),
    "nodes": (Heading("#Nodes", r"\#Nodes"), _number("nodes", ".1f")),
    "cuts": (Heading("#Cuts", r"\#Cuts"), _number("cuts", ".1f")),
    "sampling": (Heading("Sampling", "Sampling"), lambda rows: [_sampling(row) for row in rows]),
    "failure": (Heading("Failure", "Failure"), lambda rows: [row.get("failure", "-") for row in rows]),
    "faults": (Heading("#Errors", r"\#Errors"), _number("faults", ".0f")),
}
CODE = Heading("Code", "Code")
AXES = {
    "p": Heading("p", "$p$"),
    "ebn0_db": Heading("Eb/N0", "$E_b/N_0$", "(dB)", "(dB)"),
    "esn0_db": Heading("Es/N0", "$E_s/N_0$", "(dB)", "(dB)"),
    "code": CODE,
    "n": Heading("n", "$n$"),
    "transmitted": Heading("Sent", "Sent"),
    "sigma": Heading("σ", r"$\sigma$"),
}


def _columns_for(config: Config, rows: pd.DataFrame) -> list[str]:
    exact = rows["exact"].any()
    if config.table.columns:
        names: list[str] = list(config.table.columns)
    elif config.is_a_curve:
        has_bounds = rows["seeks_ml"].iloc[0] and not is_proven_ml(rows)
        rates = ["ml_low", "ml_high"] if has_bounds else ["fer", "interval"]
        names = ["frames", *rates, "cpu"]
        if exact:
            names.append("opt")
    elif exact:
        names = ["z_l", "z", "gap", "ber", "cpu", "opt", "nodes"]
        if rows["algorithm"].iloc[0] == "bpc":
            names.append("cuts")
    else:
        names = ["z", "ber", "cpu", "feasible"]
    for bound in {"ml_low", "ml_high"}.intersection(names):
        names.insert(names.index(bound) + 1, f"{bound}_interval")
    if config.sampling == "rare":
        if not config.table.columns:  # a rare point has no typical frame to time or to prove
            names = [*(name for name in names if name not in ("cpu", "opt")), "failure"]
        if "sampling" not in names:
            names.insert(0, "sampling")
    if rows["faults"].any():
        names.append("faults")
    return names


def _pooled(rows: pd.DataFrame) -> Figures:
    """Take the mean over the grid points of one table cell."""
    if rows["sampling"].iloc[0] == "rare":
        return rows.iloc[0].to_dict()
    return figures_of(rows["sums"], rows["n"].iloc[0], rows["exact"].iloc[0])


def _column(name: str, rows: list[Figures]) -> TableColumn:
    heading, show = _COLUMNS[name]
    cells = show(rows)
    for place, row in enumerate(rows):
        if row["frames"] == row["faults"] and name != "faults":
            cells[place] = ERROR if row["faults"] else "-"
    return TableColumn(heading, cells)


def _axis(name: str, points: pd.DataFrame, outer: bool) -> TableColumn:
    """An outer axis shows a value only where it changes."""
    values = points[name].tolist()
    form = ".4f" if name == "sigma" else ""
    if name in get_args(Axis):
        form = f".{max(len(f'{value:.10f}'.rstrip('0').partition('.')[2]) for value in values)}f"
    cells = ["" if outer and place and x == values[place - 1] else format(x, form) for place, x in enumerate(values)]
    return TableColumn(AXES[name], cells)


def lay_out(name: str, config: Config, summary: pd.DataFrame) -> TableLayout:
    by_point = not config.table.average_over_p
    axes = ["code", "n"] if len(config.code) > 1 else ["n"]
    if by_point:
        axes.insert(0, config.axis)
    groups = {}
    notes = table_notes(config, summary)
    shown: set[str] = set()
    for label, own in summary.groupby("group", sort=False):
        rows = [_pooled(cell) for _, cell in own.groupby(axes, sort=False)]
        names = _columns_for(config, own)
        groups[str(label)] = [_column(column, rows) for column in names]
        shown.update(names)
    if shown & {"ml_low", "ml_high"}:
        notes.append(_BOUNDS_NOTE)
    if shown & {"fer", "ml_low", "ml_high"}:
        notes += ml_notes(config, summary)
    if shown & {"fer", "ber", "message_ber", "ml_low", "ml_high"}:
        notes += stopping_note(config, summary)
    if config.sampling == "rare":
        notes += [_RARE_NOTE, *doubt_notes(config, summary)]
    if "transmitted" in summary:
        notes.append(_LENGTHS_NOTE)
    if "ber" in shown:
        notes += punctured_bits_note(summary)
    points = summary.drop_duplicates(axes)
    if by_point and config.normal_approximation:
        estimates = [_scientific(rate, 2) for rate in points["normal_approximation"]]
        groups[NORMAL_APPROXIMATION] = [TableColumn(Heading("FER", "FER"), estimates)]
        notes.append(_NORMAL_NOTE)
    if "transmitted" in summary:
        axes.append("transmitted")
    if config.sampling == "rare":  # its columns need the room
        fixed = [axis for axis in axes[1:] if points[axis].nunique() == 1]
        notes[:0] = [f"{AXES[axis].text} = {points[axis].iloc[0]}." for axis in fixed]
        axes = [axis for axis in axes if axis not in fixed]
    elif by_point and "sigma" in summary:
        axes.append("sigma")
    columns = [_axis(axis, points, outer=axis == config.axis) for axis in axes]
    return TableLayout(config.table.title or name, columns, groups, notes)
