"""Time whole commands, and take their peak memory: start-up, length, certificates and a long run."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from tabulate import tabulate

CURVE = "{code: tanner-155, ebn0_db: 4, frames: 5e6, keep: errors, methods: [auto]}"
WIFI = "{code: wifi-648-324, ebn0_db: 3, frames: 1e6, keep: errors, methods: [near-ml]}"
PREPARATIONS = [
    "generate --n 1200 --p 0.04 --out easy",
    "generate --n 8400 --p 0.04 --frames 100 --out long",
    "generate --H ccsds-128 --ebn0-db 2 --frames 1000 --out short",
    "compile",
]
COMMANDS = {
    "`--help`": "--help",
    "`decode`, one frame of n = 1200 at p = 0.04": "decode --H easy/h.alist --r easy/r.txt",
    "`decode`, 100 frames of n = 8400 at p = 0.04": "decode --H long/h.alist --r long/r.txt",
    "`decode`, 1000 frames of CCSDS (128,64) at 2 dB": "decode --H ccsds-128 --llr short/llr.txt",
    "The same with `--certificate`": "decode --H ccsds-128 --llr short/llr.txt --certificate proof",
    "`verify` of that": "verify proof --H ccsds-128 --llr short/llr.txt",
    "`run`, 5 million frames of Tanner (155,64) at 4 dB": "run curve.yaml --jobs 1 --no-plots",
    "`run`, a million frames of WiFi (648,324) at 3 dB with `near-ml`": "run wifi.yaml --jobs 1 --no-plots",
}
FIRST_RUNS = {
    "`decode` of that one frame, with nothing compiled": "decode --H easy/h.alist --r easy/r.txt",
    "`compile`, with nothing compiled": "compile",
}


def measured(arguments: str, folder: str, **environment: str) -> tuple[float, float]:
    """Return the seconds, and the peak megabytes of the largest process."""
    started = time.perf_counter()
    command = [sys.executable, "-m", "ldpc_bpc", *arguments.split()]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(command, cwd=folder, env=os.environ | environment, **quiet) as process:
        _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, arguments
    return time.perf_counter() - started, usage.ru_maxrss / 1000


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "curve.yaml").write_text(CURVE)
        Path(folder, "wifi.yaml").write_text(WIFI)
        for arguments in PREPARATIONS:
            measured(arguments, folder)
        rows = [[name, *measured(arguments, folder)] for name, arguments in COMMANDS.items()]
        for number, (name, arguments) in enumerate(FIRST_RUNS.items()):
            rows.append([name, *measured(arguments, folder, NUMBA_CACHE_DIR=f"{folder}/kernels{number}")])
        print(tabulate(rows, ["Command", "Time (s)", "Memory (MB)"], "pipe", floatfmt=["", ".2f", ".0f"]))
        print(f"\nThe certificate has {Path(folder, 'proof').stat().st_size / 1e6:.1f} MB.")
