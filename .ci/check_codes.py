"""Read each file that a folder's index.tsv lists, and compare it with the size, or the refusal, given there.

The standards' matrices among them must equal the built-in codes.
"""

import csv
import sys
import warnings
from pathlib import Path

import numpy as np

import ldpc_bpc

SIZES = ("n", "m", "k", "ones")
STANDARDS = {
    "wimax-576-480": "wimax_576_480.alist",
    "wimax-576-288": "wimax_576_288_sionna.alist",
    "wifi-648-324": "wifi_648_324.qc",
}


def fault(folder: Path, row: dict[str, str]) -> str | None:
    try:
        code = ldpc_bpc.load_code(folder / row["file"])
    except ldpc_bpc.InputError as error:
        return f"refused: {error}" if row["expect"] == "read" else None
    if row["expect"] == "refuse":
        return "it should have been refused"
    found, expected = [str(getattr(code, size)) for size in SIZES], [row[size] for size in SIZES]
    return None if found == expected else f"{', '.join(SIZES)} are {found}, not {expected}"


def differing_standards(folder: Path) -> list[str]:
    public = {name: ldpc_bpc.load_code(folder / file).H.toarray() for name, file in STANDARDS.items()}
    shifts = np.loadtxt(folder / "nr_bg2_z8.txt", int)
    whole = np.block([[np.roll(np.eye(8), shift, axis=1) * (shift >= 0) for shift in row] for row in shifts])
    public["nr-368-48"] = np.delete(whole, np.s_[48:80], axis=1)  # the filler bits
    return [name for name, H in public.items() if not np.array_equal(ldpc_bpc.load_code(name).H.toarray(), H)]


def main(folder: Path) -> int:
    warnings.simplefilter("ignore", ldpc_bpc.Notice)
    rows = list(csv.DictReader((folder / "index.tsv").read_text().splitlines(), delimiter="\t"))
    faults = [f"{row['file']}: {why}" for row in rows if (why := fault(folder, row))]
    faults += [f"{name} differs from its public matrix" for name in differing_standards(folder)]
    print("\n".join(faults) or f"{len(rows)} files are read or refused as the index says, and the standards are equal")
    return int(bool(faults) or not rows)


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])))
