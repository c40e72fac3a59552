"""Time boxstep's tree and its proofs, and set the default `bpc` beside `emd`, in whole runs on one core.

The argument may name the Python of another installation, whose boxstep then gets the same frames.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import pandas as pd
from scipy.stats import gmean
from tabulate import tabulate

FROM_RANDOM_SUM = "[{method: bp, pricing: boxstep}, {method: bpc, pricing: boxstep, warm_start: false}]"
TREE = f"n: 300, p: 0.10, frames: 6, time_limit: 10, methods: {FROM_RANDOM_SUM}"
PROOFS = f"n: [60, 120, 180], p: [0.03, 0.05], frames: 10, time_limit: 20, methods: {FROM_RANDOM_SUM}"
HIGH_NOISE = "n: [300, 600, 1200, 1800], p: 0.07, frames: 10, time_limit: 10, methods: [emd, bpc]"


def table_of(python: str, keys: str, file: str = "case.csv") -> pd.DataFrame:
    with tempfile.TemporaryDirectory() as folder:
        code = "{family: permutation, column_weight: 5, row_weight: 10}"
        Path(folder, "case.yaml").write_text(f"{{seed: 2027, code: {code}, {keys}}}")
        command = [python, "-m", "ldpc_bpc", "run", "case.yaml", "--jobs", "1", "--no-plots"]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
        return pd.read_csv(Path(folder, "out", file))


def trees(pythons: dict[str, str]) -> pd.DataFrame:
    rows = pd.concat(table_of(python, TREE).assign(installation=name) for name, python in pythons.items())
    return rows.assign(nodes_a_second=rows.nodes / rows.cpu)[["method", "installation", "nodes_a_second", "z_l"]]


def proofs(pythons: dict[str, str]) -> pd.DataFrame:
    """The times are those of the frames that every installation proves."""
    frames = pd.concat(
        table_of(own, PROOFS, "case-frames.csv").assign(installation=name) for name, own in pythons.items()
    )
    frames["proven"] = frames["status"] == "optimal"
    frames["time"] = frames["seconds"].where(frames.groupby(["method", "n", "p", "frame"])["proven"].transform("all"))
    return frames.groupby(["method", "p", "installation"], as_index=False).agg(
        proven=("proven", "sum"), total=("time", "sum"), geometric_mean=("time", lambda times: gmean(times.dropna()))
    )


def show(table: pd.DataFrame) -> None:
    print(tabulate(table, "keys", "pipe", floatfmt=".4g", showindex=False), end="\n\n", flush=True)


if __name__ == "__main__":
    installations = dict(zip(("this", "other"), (sys.executable, *sys.argv[1:]), strict=False))
    show(trees(installations))
    show(proofs(installations))
    show(table_of(sys.executable, HIGH_NOISE)[["n", "method", "z_l", "z", "gap", "ber", "opt"]])
