"""Time the reading of large files. With the source folder of another release as its argument, time that beside it."""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from tabulate import tabulate

import ldpc_bpc

ROUNDS = 3
TIMED = """
import sys, time, warnings, ldpc_bpc, scipy.io, scipy.sparse
from ldpc_bpc import load_code, load_words
warnings.simplefilter("ignore")
path, kind = sys.argv[1:]
code = load_code("wifi-648-324")
start = time.perf_counter()
load_code(path) if kind == "H" else load_words(path, code, kind)
print(time.perf_counter() - start)
"""


def write_files(folder: Path) -> dict[str, str]:
    """Return each file's name and what it holds."""
    random = np.random.default_rng(1)
    long, short = (ldpc_bpc.load_code(f"permutation-{n}-3-6") for n in (64800, 3000))
    H = short.H.toarray()
    for code, name in (long, "h.alist"), (long, "h.mtx"), (short, "h.txt"), (short, "h.csv"):
        ldpc_bpc.save_code(code, folder / name)
    checks = long.H.indices.reshape(-1, 6).tolist()
    (folder / "checks.json").write_text(json.dumps({"n": long.n, "checks": checks}))
    np.savetxt(folder / "pairs.txt", np.transpose(long.H.nonzero()), "%d")
    np.savetxt(folder / "packed.txt", H, "%d", "")
    (folder / "h.py").write_text(f"H = np.array({H[:500].tolist()}, dtype=np.uint8)")
    (folder / "h.m").write_text("H = [" + ";\n".join(" ".join(map(str, row)) for row in H[:500]) + "];")
    kinds = dict.fromkeys(sorted(path.name for path in folder.iterdir()), "H")
    llr = random.normal(2, 2, (5000, 648)).round(4)
    np.savetxt(folder / "llr.txt", llr, "%g")
    pd.DataFrame(llr).to_csv(folder / "llr.csv")
    pd.DataFrame(llr[:1000]).to_csv(folder / "commas.csv", sep=";", decimal=",", header=False, index=False)
    np.savetxt(folder / "column.txt", llr[:1000].ravel(), "%g")
    (folder / "llr.json").write_text(json.dumps({"llr": llr[:2000].tolist()}))
    np.save(folder / "llr.npy", np.tile(llr, (8, 1)))
    kinds |= dict.fromkeys(["llr.txt", "llr.csv", "commas.csv", "column.txt", "llr.json", "llr.npy"], "llr")
    np.savetxt(folder / "r.txt", np.tile(llr < 0, (8, 1)), "%d", "")
    np.savetxt(folder / "spaced.txt", llr < 0, "%d")
    return kinds | {"r.txt": "bits", "spaced.txt": "bits"}


def seconds(path: Path, kind: str, source: str) -> float:
    command = [sys.executable, "-c", TIMED, str(path), kind]
    return float(subprocess.check_output(command, cwd=path.parent, env=os.environ | {"PYTHONPATH": source}))


def main(others: list[str]) -> None:
    sources = [str(Path(ldpc_bpc.__file__).parents[1]), *map(os.path.abspath, others)]
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for name, kind in write_files(Path(folder)).items():
            path = Path(folder, name)
            times = np.min([[seconds(path, kind, source) for source in sources] for _ in range(ROUNDS)], axis=0)
            rows.append([name, path.stat().st_size / 1e6, *times, *times[0] / times[1:]])
    print(tabulate(rows, ["File", "MB", "Seconds", *others, *["Ratio"] * len(others)], floatfmt=".2f"))


if __name__ == "__main__":
    main(sys.argv[1:])
