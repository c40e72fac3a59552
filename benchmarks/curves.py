"""Time a frame deep in a curve, over a whole `run` on one core: `auto` beside `sum-product`. Then in Python.

The argument may name the Python of another installation, whose `auto` then gets the same frames.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd
from tabulate import tabulate

from ldpc_bpc import CertificateWriter, Decoder, load_code
from ldpc_bpc.core.channels.operating_point import OperatingPoint
from ldpc_bpc.core.channels.transmitter import make_frames

CASES = [  # the code, Eb/N0 and the frames
    ("wifi-648-324", 3, 200_000),
    ("wifi-648-324", 2.5, 30_000),
    ("wifi-648-540", 4.5, 600_000),
    ("wifi-1944-972", 3, 100_000),
    ("wimax-576-288", 2.5, 300_000),
    ("wimax-2304-1152", 2.5, 100_000),
    ("nr-512-256", 3.5, 200_000),
]
CONFIG = "{{code: {}, ebn0_db: {}, frames: {}, methods: [{}], seed: 41, time_limit: 1, keep: errors}}"


def whole_run(python: str, code: str, ebn0_db: float, frames: int, method: str) -> tuple[float, pd.Series]:
    """Return the microseconds of a frame, with start-up, the channel and the report, and the table's row."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "case.yaml").write_text(CONFIG.format(code, ebn0_db, frames, method))
        command = [python, "-m", "ldpc_bpc", "run", "case.yaml", "--jobs", "1", "--no-plots"]
        started = time.perf_counter()
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
        seconds = time.perf_counter() - started
        return 1e6 * seconds / frames, pd.read_csv(Path(folder, "out/case.csv")).iloc[0]


def measured(code: str, ebn0_db: float, frames: int, other: str | None) -> dict[str, object]:
    guessing, _ = whole_run(sys.executable, code, ebn0_db, frames, "sum-product")
    proving, table = whole_run(sys.executable, code, ebn0_db, frames, "auto")
    row = {"Code": code, "Eb/N0": ebn0_db, "Frames": frames, "sum-product (µs)": guessing, "auto (µs)": proving}
    row |= {"Nodes": table["nodes"], "Unproven": frames - table["opt"]}
    if other:
        before, table = whole_run(other, code, ebn0_db, frames, "auto")
        row |= {"The other (µs)": before, "Its unproven": frames - table["opt"], "Ratio": proving / before}
    return row


def in_python(name: str, ebn0_db: float) -> dict[str, object]:
    """Return the mean microseconds of a frame, for each way to decode it."""
    code = load_code(name)
    llrs = make_frames(code, OperatingPoint("ebn0_db", ebn0_db), 41, 0, 1000).received
    decoder = Decoder(code, time_limit=1)
    row: dict[str, object] = {"Code": name, "Eb/N0": ebn0_db}
    with tempfile.TemporaryDirectory() as folder, CertificateWriter(Path(folder, "proof"), code) as writer:
        ways = {
            "decode_array": lambda rows: decoder.decode_array(llr=rows),
            "decode": lambda rows: [decoder.decode(llr=llr) for llr in rows],
            "With a certificate": lambda rows: decoder.decode_array(llr=rows, certificate=writer),
        }
        for way, decode in ways.items():
            decode(llrs[:200])  # loads the kernels
            started = time.perf_counter()
            decode(llrs)
            row[f"{way} (µs)"] = 1e6 * (time.perf_counter() - started) / len(llrs)
    return row


if __name__ == "__main__":
    other_python = sys.argv[1] if len(sys.argv) > 1 else None
    subprocess.run([sys.executable, "-m", "ldpc_bpc", "compile"], check=True, capture_output=True)
    print(tabulate([measured(*case, other_python) for case in CASES], "keys", "pipe", floatfmt=".4g"), end="\n\n")
    print(tabulate([in_python(*case[:2]) for case in CASES], "keys", "pipe", floatfmt=".4g"))
