"""Write the atlas's page from the tables beside it, and cut their files of failures down to the common kinds.

Usage: atlas_page.py FOLDER CONFIG... A config that lacks those files in the folder is listed as missing.
"""

import itertools
import json
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from tabulate import tabulate

from ldpc_bpc.experiments.report.curves import NORMAL_APPROXIMATION
from ldpc_bpc.experiments.report.gaps_to_ml import as_range

FACTOR = 1.5
DEEP = 1e-9
KINDS = 3  # that are kept at each point
ITERATIVE = {"Sum-product": "sum-product", "Min-sum": "min-sum"}
GAPS = {
    "Sum-product, 10⁻⁴": ("Sum-product", 1e-4),
    "Min-sum, 10⁻⁴": ("Min-sum", 1e-4),
    "Normal approximation, 10⁻⁴": (NORMAL_APPROXIMATION, 1e-4),
    "Sum-product, 10⁻⁹": ("Sum-product", DEEP),
    "Min-sum, 10⁻⁹": ("Min-sum", DEEP),
}
INTRODUCTION = f"""# An atlas of ML curves

The frame error rate of maximum-likelihood decoding for codes of the standards, with BPSK on AWGN, down to 10⁻¹².
Beside each curve are sum-product (flooding, 100 iterations), min-sum (layered, offset 0.5, 50 iterations), and the
[normal approximation](../../docs/experiments.md#the-normal-approximation), which is an estimate.
`make atlas` makes all these files.

Above about 10⁻⁴ a point counts 30 errors, and its 95 % interval is about 0.7 to 1.4 times its rate. Below that it is
[an estimate](../../docs/floors.md), which is *finished* once its interval is within 30 %.
A published point has a sampling error of the same order, so some lie outside our intervals.

Each point has [two bounds on the ML rate](../../docs/algorithms.md#bounds-on-the-ml-error-rate), from `near-ml` in the
waterfall and from `auto` where proofs are cheap. A curve is *a band* where they differ by more than a factor of
{FACTOR}. It is *proven* where `auto` proved every frame that it was given. The last three columns have each curve's
lowest finished point.
"""
GAPS_INTRODUCTION = """## Gaps to ML

How many dB further each curve needs to reach a frame error rate. A range spans the two bounds. Sampling adds about
0.05 dB where the curves are steep, and more on a floor.
"""
FAILURES_INTRODUCTION = """## What fails at 10⁻⁹

Each decoder's commonest kind of failure at its finished point nearest to that rate, as (wrong bits, violated
checks), with its share of the rate. With no violated check, it is a codeword.
"""


def table(rows: list[list[object]], headers: list[str]) -> str:
    alignments = ["left"] + ["right"] * (len(headers) - 1)
    return tabulate(rows, headers, "pipe", disable_numparse=True, colalign=alignments) + "\n"


def decibels(is_named: pd.Series) -> str:
    """Name the marked points of a curve, with those that follow one another as a range."""
    runs = [
        [point for point, _ in run] for named, run in itertools.groupby(is_named.items(), lambda own: own[1]) if named
    ]
    ranges = [" to ".join(dict.fromkeys([f"{run[0]:g}", f"{run[-1]:g}"])) for run in runs]
    return f"{', '.join(ranges)} dB" if runs else "-"


def scientific(rate: float) -> str:
    digits, exponent = f"{rate:.1e}".split("e")
    return f"{digits} × 10{str(int(exponent)).translate(str.maketrans('-0123456789', '⁻⁰¹²³⁴⁵⁶⁷⁸⁹'))}"


class Entry:
    def __init__(self, folder: Path, name: str) -> None:
        config = json.loads((folder / f"{name}.json").read_text())["config"]
        if "Unfinished run" in (folder / f"{name}.md").read_text():
            sys.exit(f"{name} is unfinished")
        rows = pd.read_csv(folder / f"{name}.csv").set_index("ebn0_db")
        methods = {"ML": rows["method"].iloc[0]} | ITERATIVE
        self.curves = {label: rows[rows["method"] == method] for label, method in methods.items()}
        self.name = name
        self.title = config["table"]["title"].removesuffix(" on AWGN")
        self.gaps = pd.read_csv(folder / f"{name}-gaps.csv").set_index(["method", "fer"])
        self.published = config.get("published")
        self.failures = pd.read_csv(folder / f"{name}-failures.csv").groupby(["method", "ebn0_db"]).head(KINDS)
        self.failures.to_csv(folder / f"{name}-failures.csv", index=False)

    def finished(self, label: str) -> pd.DataFrame:
        return self.curves[label].query("finished and fer > 0")

    def overview(self) -> list[object]:
        ml = self.curves["ML"]
        lowest = [scientific(self.finished(label)["fer"].min()) for label in self.curves]
        return [self.title, decibels(ml["ml_high"] > FACTOR * ml["ml_low"]), decibels(ml["unproven"] == 0), *lowest]

    def gap(self, method: str, rate: float) -> str:
        if (method, rate) not in self.gaps.index:
            return "-"
        least, most = self.gaps.loc[(method, rate), ["gap_db", "gap_max_db"]]
        return as_range(least, most, 2, "more")

    def ml_at(self, rate: float) -> str:
        """Return the Eb/N0 at which the ML curve has this rate."""
        rows = self.gaps[self.gaps.index.get_level_values("fer") == rate]
        return as_range(*rows.iloc[0][["ml_high_at", "ml_low_at"]], 2, "less") if len(rows) else "-"

    def commonest_failure(self, label: str) -> str:
        points = self.finished(label)
        decades = np.log10(points["fer"] / DEEP).abs()
        if decades.min() > 1:
            return "-"
        of_method = self.failures[self.failures["method"] == points["method"].iloc[0]]
        kind = of_method[of_method["ebn0_db"] == decades.idxmin()].iloc[0]
        return f"({kind['wrong_bits']},{kind['violated_checks']}) {100 * kind['share']:.0f} %"

    def comparison(self) -> str:
        """Name the published points, and those of them that lie outside our intervals."""
        if not self.published:
            return "We know of no published ML points."
        ml = self.curves["ML"]
        rates = pd.Series({float(point): rate for point, rate in self.published["fer"].items()}).reindex(ml.index)
        is_outside = (rates < ml["ml_low_from"]) | (rates > ml["ml_high_to"])
        verdict = "Each lies in our 95 % interval"
        if is_outside.any():
            verdict = f"Our 95 % interval misses its rate at {decibels(is_outside)}"
        return f"The {self.published['credit']} has points at {decibels(rates.notna())}. {verdict}."

    def section(self) -> str:
        name = self.name
        open_curves = {label: ~own["finished"] for label, own in self.curves.items() if not own["finished"].all()}
        sentences = [f"{label} is unfinished at {decibels(points)}." for label, points in open_curves.items()]
        ends = {"table": ".md", "CSV": ".csv", "LaTeX": ".tex", "gaps": "-gaps.csv", "failures": "-failures.csv"}
        files = f"`ldpc-bpc run {name}`: " + ", ".join(f"[{kind}]({name}{end})" for kind, end in ends.items()) + "."
        text = " ".join([*sentences, self.comparison()])
        return f"## {self.title}\n\n![The frame error rates of {self.title}]({name}-fer.png)\n\n{text}\n\n{files}\n"


folder = Path(sys.argv[1])
missing = [name for name in sys.argv[2:] if not (folder / f"{name}-failures.csv").exists()]
entries = [Entry(folder, name) for name in sys.argv[2:] if name not in missing]
labels = ["ML", *ITERATIVE]
parts = [INTRODUCTION, table([entry.overview() for entry in entries], ["Code", "A band at", "Proven at", *labels])]
if missing:
    parts.append(f"These shipped configs have no entry yet: {', '.join(f'`{name}`' for name in missing)}.\n")
gaps = [[entry.title, *(entry.gap(*key) for key in GAPS.values()), entry.ml_at(DEEP)] for entry in entries]
failures = [[entry.title, *map(entry.commonest_failure, labels)] for entry in entries]
parts += [GAPS_INTRODUCTION, table(gaps, ["Code", *GAPS, "ML's Eb/N0 at 10⁻⁹"])]
parts += [FAILURES_INTRODUCTION, table(failures, ["Code", *labels]), *(entry.section() for entry in entries)]
(folder / "README.md").write_text("\n".join(parts))
