"""The paper's tables: a row for each grid point, and a group of columns for each method."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import pandas as pd
from tabulate import tabulate

from ldpc_bpc.experiments.config import Config
from ldpc_bpc.experiments.summary import clopper_pearson

TIME = "time"
ERROR = "error"


class Heading(NamedTuple):
    text: str
    latex: str
    unit: str = ""
    latex_unit: str = ""


def _fixed(name: str, scale: float = 1.0) -> Callable[[Any], str]:
    return lambda row: "-" if math.isnan(row[name]) else f"{row[name] * scale:.1f}"


def _count(name: str) -> Callable[[Any], str]:
    return lambda row: f"{row[name]:.0f}"


def _seconds(name: str) -> Callable[[Any], str]:
    def show(row: Any) -> str:
        if row["timeouts"] == row["frames"] - row["faults"]:
            return TIME
        return f"{row[name]:.{max(2, 1 - math.floor(math.log10(max(row[name], 1e-6))))}f}"

    return show


def _rate(value: float) -> str:
    return f"{value:.2e}".replace("e-0", "e-") if 0 < value < 0.1 else f"{value:.3g}"


_COLUMNS: dict[str, tuple[Heading, Callable[[Any], str]]] = {
    "z_l": (Heading("z_l", "$z_l$"), _fixed("z_l")),
    "z": (Heading("z", "$z$"), _fixed("z")),
    "gap": (Heading("Gap", "Gap", "(%)", r"(\%)"), _fixed("gap", 100)),
    "ber": (Heading("BER", "BER", "(%)", r"($\times 10^{-2}$)"), _fixed("ber", 100)),
    "fer": (Heading("FER", "FER"), lambda row: _rate(row["fer"])),
    "interval": (
        Heading("95 % interval", r"95\,\% interval"),
        lambda r: f"{_rate(r['fer_low'])} to {_rate(r['fer_high'])}",
    ),
    "cpu": (Heading("CPU", "CPU", "(s)", "(secs)"), _seconds("cpu")),
    "geomean": (Heading("Geomean", "Geomean", "(s)", "(secs)"), _seconds("cpu_geomean")),
    "frames": (Heading("#Frames", r"\#Frames"), _count("frames")),
    "opt": (Heading("#Opt", r"\#Opt"), _count("opt")),
    "feasible": (Heading("#Feas", r"\#Feas"), _count("feasible")),
    "nodes": (Heading("#Nodes", r"\#Nodes"), _fixed("nodes")),
    "cuts": (Heading("#Cuts", r"\#Cuts"), _fixed("cuts")),
    "faults": (Heading("#Errors", r"\#Errors"), _count("faults")),
}
_AXES = {"p": Heading("p", "$p$"), "ebn0_db": Heading("Eb/N0", "$E_b/N_0$", "(dB)", "(dB)"), "n": Heading("n", "$n$")}


@dataclass(frozen=True)
class Layout:
    title: str
    axes: list[Heading]
    groups: list[tuple[str, list[Heading]]]
    rows: list[list[str]]
    notes: list[str]  # sentences that go below it


def _columns_for(config: Config, rows: pd.DataFrame) -> list[str]:
    exact = rows["exact"].iloc[0]
    cuts = rows["algorithm"].iloc[0] == "bpc"
    if config.table.columns:
        names: list[str] = list(config.table.columns)
    elif config.axis == "ebn0_db" or config.max_errors:
        names = ["frames", "fer", "interval", "cpu"] + ["opt"] * bool(exact)
    elif exact:
        names = ["z_l", "z", "gap", "ber", "cpu", "opt", "nodes"] + ["cuts"] * cuts
    else:
        names = ["z", "ber", "cpu", "feasible"]
    return names + ["faults"] * bool(rows["faults"].any())


def _pooled(rows: pd.DataFrame) -> dict[str, float]:
    """Merge the grid points of one table cell: counts add up, and means are weighted by frames."""
    counts = rows[["frames", "opt", "feasible", "timeouts", "faults", "frame_errors"]].sum()
    if len(rows) == 1:
        return dict(rows.iloc[0])
    means = rows.select_dtypes("number").mul(rows["frames"], axis=0).sum(min_count=1) / max(1, counts["frames"])
    errors = int(counts["frame_errors"])
    low, high = clopper_pearson(errors, errors + int(counts["faults"]), int(counts["frames"]))
    return {**means, **counts, "fer_low": low, "fer_high": high}


def _cells(row: dict[str, float], names: list[str]) -> list[str]:
    if row["frames"] == row["faults"]:
        missing = ERROR if row["faults"] else "-"
        return [_COLUMNS[name][1](row) if name == "faults" else missing for name in names]
    return [_COLUMNS[name][1](row) for name in names]


def _notes(summary: pd.DataFrame) -> list[str]:
    priced = summary[summary["pricing"] != ""].groupby("group", sort=False)["pricing"]
    pricings = {label: " and ".join(sorted(set(" and ".join(own).split(" and ")))) for label, own in priced}
    return [f"{label}: {pricing} pricing." for label, pricing in pricings.items()]


def lay_out(name: str, config: Config, summary: pd.DataFrame) -> Layout:
    axes = ["n"] if config.table.average_over_p else [config.axis, "n"]
    columns = {label: _columns_for(config, rows) for label, rows in summary.groupby("group", sort=False)}
    decimals = max(len(f"{point:.10f}".rstrip("0").partition(".")[2]) for point in config.points)
    rows = []
    above = None
    for values, cell in summary.groupby(axes, sort=False):
        rows.append([str(values[-1])])
        if len(axes) == 2:
            rows[-1].insert(0, "" if values[0] == above else f"{values[0]:.{decimals}f}")
            above = values[0]
        for label, names in columns.items():
            rows[-1] += _cells(_pooled(cell[cell["group"] == label]), names)
    groups = [(str(label), [_COLUMNS[name][0] for name in names]) for label, names in columns.items()]
    return Layout(config.table.title or name, [_AXES[axis] for axis in axes], groups, rows, _notes(summary))


def as_text(layout: Layout) -> str:
    """Return the table for a terminal."""
    headings = layout.axes + [heading for _, own in layout.groups for heading in own]
    labels = [""] * len(layout.axes) + [
        text for label, own in layout.groups for text in [label] + [""] * (len(own) - 1)
    ]
    headers = [f"{heading.text}\n{heading.unit}" for heading in headings]
    lines = tabulate(layout.rows, headers, disable_numparse=True, stralign="right").splitlines()
    rule = next(line for line in lines if line.startswith("-"))
    banner = ""
    for label, column in zip(labels, re.finditer("-+", rule), strict=True):
        banner = f"{banner.ljust(column.start() - 1)} {label}" if label else banner
    notes = ["", " ".join(layout.notes)] if layout.notes else []
    return "\n".join([layout.title, "", banner, *filter(str.strip, map(str.rstrip, lines)), *notes]) + "\n"


def _markdown_text(text: str) -> str:
    return re.sub(r"([\\`*_{}\[\]<>|$&~])", r"\\\1", " ".join(text.split()))


def as_markdown(layout: Layout) -> str:
    headers = [f"{heading.text} {heading.unit}".strip() for heading in layout.axes]
    headers += [f"{_markdown_text(label)} {h.text} {h.unit}".strip() for label, own in layout.groups for h in own]
    rows = [[f"*{cell}*" if cell in (TIME, ERROR) else cell for cell in row] for row in layout.rows]
    table = tabulate(rows, headers, "pipe", disable_numparse=True, stralign="right")
    notes = f"\n{_markdown_text(' '.join(layout.notes))}\n" if layout.notes else ""
    return f"**{_markdown_text(layout.title)}**\n\n{table}\n{notes}"


_LATEX = {character: "\\" + character for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "\n": " ",
}


def as_latex(layout: Layout) -> str:
    """Return a table environment. It needs the packages booktabs and graphicx."""
    headings = layout.axes + [heading for _, own in layout.groups for heading in own]
    escape = str.maketrans(_LATEX)
    banner = [""] * len(layout.axes)
    rules = ""
    column = len(layout.axes) + 1
    for label, own in layout.groups:
        banner.append(rf"\multicolumn{{{len(own)}}}{{c}}{{{label.translate(escape)}}}")
        rules += rf"\cmidrule(lr){{{column}-{column + len(own) - 1}}}"
        column += len(own)

    def line(cells: list[str]) -> str:
        return " & ".join(rf"\textit{{{cell}}}" if cell in (TIME, ERROR) else cell for cell in cells) + r" \\"

    body = []
    for index, row in enumerate(layout.rows):
        starts_block = index and row[0] and len(layout.axes) == 2 and not layout.rows[index - 1][0]
        body += [r"\addlinespace"] * bool(starts_block) + [line(row)]
    units = [line([heading.latex_unit for heading in headings])] * any(heading.unit for heading in headings)
    lines = [
        r"% Needs \usepackage{booktabs,graphicx}.",
        r"\begin{table}",
        r"\centering",
        rf"\caption{{{layout.title.translate(escape)}}}",
        r"\setlength{\tabcolsep}{4pt}",
        r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
        rf"\begin{{tabular}}{{{'r' * len(headings)}}}",
        r"\toprule",
        line(banner),
        rules,
        line([heading.latex for heading in headings]),
        *units,
        r"\midrule",
        *body,
        r"\bottomrule",
        r"\end{tabular}}",
        *[rf"\par\smallskip{{\footnotesize {' '.join(layout.notes).translate(escape)}}}"] * bool(layout.notes),
        r"\end{table}",
    ]
    return "\n".join(lines) + "\n"
