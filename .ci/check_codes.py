"""Read each file that a folder's index.tsv lists, and compare it with the size, or the refusal, given there."""

import csv
import sys
import warnings
from pathlib import Path

import ldpc_bpc

SIZES = ("n", "m", "k", "ones")


def fault(folder: Path, row: dict[str, str]) -> str | None:
    try:
        code = ldpc_bpc.load_code(folder / row["file"])
    except ldpc_bpc.InputError as error:
        return f"refused: {error}" if row["expect"] == "read" else None
    if row["expect"] == "refuse":
        return "it should have been refused"
    found, expected = [str(getattr(code, size)) for size in SIZES], [row[size] for size in SIZES]
    return None if found == expected else f"{', '.join(SIZES)} are {found}, not {expected}"


def main(folder: Path) -> int:
    warnings.simplefilter("ignore", ldpc_bpc.Notice)
    rows = list(csv.DictReader((folder / "index.tsv").read_text().splitlines(), delimiter="\t"))
    faults = [f"{row['file']}: {why}" for row in rows if (why := fault(folder, row))]
    print("\n".join(faults) or f"{len(rows)} files are read or refused as the index says")
    return int(bool(faults) or not rows)


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])))
