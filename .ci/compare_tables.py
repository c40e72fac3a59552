"""Compare each CSV in one folder with its namesake in another, in every column but the times."""

import sys
from pathlib import Path

import pandas as pd

TIMES = ["cpu", "cpu_geomean"]


def main(expected: Path, actual: Path) -> int:
    paths, failures = sorted(expected.glob("*.csv")), 0
    for path in paths:
        tables = [pd.read_csv(folder / path.name).drop(columns=TIMES) for folder in (expected, actual)]
        try:
            pd.testing.assert_frame_equal(*tables, rtol=1e-7, atol=0, obj=path.name)
            print(f"{path.name}: reproduced")
        except AssertionError as difference:
            print(difference)
            failures += 1
    if not paths:
        print(f"{expected} holds no tables")
    return int(failures > 0 or not paths)


if __name__ == "__main__":
    sys.exit(main(*map(Path, sys.argv[1:])))
