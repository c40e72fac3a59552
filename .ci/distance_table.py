"""Make results/distances.csv and .md: certify the built-in standard codes, and check each certificate.

Usage: distance_table.py FOLDER. It resumes from the CSV there.
"""

import csv
import sys
import time
from fractions import Fraction
from pathlib import Path

from tabulate import tabulate

from ldpc_bpc import load_code, minimum_distance, verify_distance
from ldpc_bpc.core.codes.catalogue.standards import WIFI_LENGTHS, WIFI_RATES, WIMAX_LENGTHS, WIMAX_RATES

SECONDS = 600
FIELDS = ["code", "n", "k", "status", "lower_bound", "distance", "seconds", "certificate_bytes", "check_seconds"]
OTHERS = ["ccsds-128", "ccsds-256", "ccsds-512", "tanner-155"]
OTHERS += ["nr-64-32", "nr-128-64", "nr-192-64", "nr-256-128", "nr-512-256"]
GRIDS = {"wifi": (WIFI_LENGTHS, WIFI_RATES), "wimax": (WIMAX_LENGTHS, WIMAX_RATES)}
INTRODUCTION = f"""# Certified minimum distances

Each entry comes from these two commands, with the code's name in place of `wifi-648-324`. A range is a code that
{SECONDS} s on one core did not close: both ends are certified. [distances.csv](distances.csv) has each search's time,
and each certificate's size and checking time.

```sh
ldpc-bpc distance --H wifi-648-324 --time-limit {SECONDS} --certificate proof.cert
ldpc-bpc verify proof.cert --H wifi-648-324
```

We claim no distance as new. Rosnes, Ytrehus, Ambroze and Tomlinson have published those of the WiMAX codes, in their
*Addendum to "An Efficient Algorithm to Find All Small-Size Stopping Sets of Low-Density Parity-Check Matrices"*.
"""


def name_of(family: str, n: int, rate: str) -> str:
    return f"{family}-{n}-{n * Fraction(rate[:3])}{rate[3:]}"


def certified(name: str, path: Path) -> list[object]:
    code = load_code(name)
    result = minimum_distance(code, time_limit=SECONDS, certificate=path, force=True)
    started = time.perf_counter()
    verdict = verify_distance(path, code)
    checking = time.perf_counter() - started
    claims = [verdict.status, verdict.lower_bound, verdict.distance]
    return [name, code.n, code.k, *claims, f"{result.seconds:.3f}", path.stat().st_size, f"{checking:.3f}"]


def read_rows(path: Path) -> dict[str, dict[str, str]]:
    with path.open() as stream:
        return {row["code"]: row for row in csv.DictReader(stream)}


def as_markdown(rows: dict[str, dict[str, str]]) -> str:
    def cell(name: str) -> str:
        row = rows[name]
        return row["distance"] if row["status"] == "optimal" else f"{row['lower_bound']} to {row['distance']}"

    def table(body: list[list[object]], headers: list[str]) -> str:
        return tabulate(body, headers, "pipe", disable_numparse=True, stralign="right")

    closed = sum(row["status"] == "optimal" for row in rows.values())
    parts = [INTRODUCTION, f"{closed} of these {len(rows)} codes are closed.\n"]
    for family, (lengths, rates) in GRIDS.items():
        body = [[n, *(cell(name_of(family, n, rate)) for rate in rates)] for n in lengths]
        parts.append(f"## `{family}-N-K`, by length and rate\n\n{table(body, ['N', *rates])}\n")
    others = table([[f"`{name}`", cell(name)] for name in OTHERS], ["Code", "Distance"])
    parts.append(f"## Others\n\nAn NR code's distance is that of the bits that are sent.\n\n{others}\n")
    return "\n".join(parts)


folder = Path(sys.argv[1])
folder.mkdir(parents=True, exist_ok=True)
table_path = folder / "distances.csv"
if not table_path.exists():
    table_path.write_text(",".join(FIELDS) + "\n")
names = [name_of(family, n, rate) for family, (lengths, rates) in GRIDS.items() for n in lengths for rate in rates]
for name in "bch-63-45", "tanner-155", "wifi-1296-648":  # these load the kernels
    certified(name, folder / "proof.cert")
for name in [*names, *OTHERS]:
    if name not in read_rows(table_path):
        line = ",".join(map(str, certified(name, folder / "proof.cert")))
        print(line, flush=True)
        with table_path.open("a") as stream:
            print(line, file=stream)
(folder / "proof.cert").unlink()
(folder / "distances.md").write_text(as_markdown(read_rows(table_path)))
