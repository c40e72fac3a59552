"""Time distances and their certificates.

Usage: distances.py [NAME | CIRCUIT.stim ...] [--time-limit SECONDS]

Without names it takes some classical codes, and bivariate bicycle codes.
"""

import argparse
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from bicycle_codes import BICYCLES, bicycle
from tabulate import tabulate

from ldpc_bpc import load_code, minimum_distance, quantum, verify_distance

CLASSICAL = ["wimax-576-480", "bch-63-45", "ebch-64-36", "ccsds-128", "wifi-648-324", "tanner-155"]
QUANTUM = ["144-12-12", "288-12-18", "360-12-24"]
QUICK_SECONDS = 1.0  # a quicker search is timed as the best of five


def subject_of(name: str) -> tuple[list[Any], Callable[..., Any], Callable[..., Any]]:
    """Return the arguments, the search and the check."""
    if name.endswith((".stim", ".dem")):
        return [quantum.ErrorModel(name)], quantum.circuit_distance, quantum.verify_circuit_distance
    if name in BICYCLES:
        return bicycle(name), quantum.css_distance, quantum.verify_css_distance
    return [load_code(name).H.toarray()], minimum_distance, verify_distance


def row(name: str, path: Path, limit: float) -> list[object]:
    subject, search, check = subject_of(name)
    result = search(*subject, certificate=path, force=True, time_limit=limit)
    started = time.perf_counter()
    verdict = check(path, *subject)
    checking = time.perf_counter() - started
    assert (verdict.lower_bound, verdict.distance) == (result.lower_bound, result.distance)
    times = [result.seconds, None]
    if result.seconds < min(limit, QUICK_SECONDS):
        times[0] = min(search(*subject).seconds for _ in range(5))
        if isinstance(subject[0], np.ndarray):
            random = np.random.default_rng(1)
            columns = random.permutation(subject[0].shape[1])
            shuffled = [random.permutation(H)[:, columns] for H in subject]
            times[1] = min(search(*shuffled, time_limit=limit).seconds for _ in range(5))
    return [Path(name).stem, result.lower_bound, result.distance, *times, path.stat().st_size / 1000, checking]


parser = argparse.ArgumentParser()
parser.add_argument("names", nargs="*", default=[*CLASSICAL, *QUANTUM])
parser.add_argument("--time-limit", type=float, default=3600)
arguments = parser.parse_args()
with tempfile.TemporaryDirectory() as folder:
    proof = Path(folder, "proof")
    for name in "bch-63-45", "tanner-155", "144-12-12", arguments.names[0]:  # these load the checker's kernels
        row(name, proof, min(arguments.time_limit, QUICK_SECONDS))
    rows = [row(name, proof, arguments.time_limit) for name in arguments.names]
headers = ["Code", "Bound", "Witness", "Search (s)", "Shuffled (s)", "Certificate (kB)", "Check (s)"]
print(tabulate(rows, headers, "pipe", floatfmt=["", "", "", ".3f", ".3f", ".1f", ".3f"]))
print(f"\n{sum(bound == witness for _, bound, witness, *_ in rows)} of {len(rows)} are closed.")
