"""Time distances and their certificates.

Usage: distances.py [NAME | CIRCUIT.stim | CODE.npz ...] [--time-limit SECONDS]

A CSS code's file holds the arrays hx and hz. Without names it takes some classical codes, and bivariate bicycle codes.
"""

import argparse
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from tabulate import tabulate

from ldpc_bpc import load_code, minimum_distance, quantum, verify_distance

CLASSICAL = ["wimax-576-480", "bch-63-45", "ebch-64-36", "ccsds-128", "wifi-648-324", "tanner-155"]
# Bravyi et al., arXiv:2308.07915: the two cycles' lengths, and the exponents of x and y in A and in B.
BICYCLES = {
    "144-12-12": (12, 6, [(3, 0), (0, 1), (0, 2)], [(0, 3), (1, 0), (2, 0)]),
    "288-12-18": (12, 12, [(3, 0), (0, 2), (0, 7)], [(0, 3), (1, 0), (2, 0)]),
    "360-12-24": (30, 6, [(9, 0), (0, 1), (0, 2)], [(0, 3), (25, 0), (26, 0)]),
}
QUICK_SECONDS = 1.0  # a quicker search is timed as the best of five


def bicycle(name: str) -> list[np.ndarray]:
    rows, columns, *polynomials = BICYCLES[name]
    a, b = (
        sum(np.kron(np.roll(np.eye(rows), i, 1), np.roll(np.eye(columns), j, 1)) for i, j in terms)
        for terms in polynomials
    )
    return [np.hstack([a, b]), np.hstack([b.T, a.T])]


def subject_of(name: str) -> tuple[list[Any], Callable[..., Any], Callable[..., Any]]:
    """Return the arguments, the search and the check."""
    if name.endswith((".stim", ".dem")):
        return [quantum.ErrorModel(name)], quantum.circuit_distance, quantum.verify_circuit_distance
    if name.endswith(".npz"):
        return [np.load(name)[key] for key in ("hx", "hz")], quantum.css_distance, quantum.verify_css_distance
    if name in BICYCLES:
        return bicycle(name), quantum.css_distance, quantum.verify_css_distance
    return [load_code(name).H.toarray()], minimum_distance, verify_distance


def row(name: str, path: Path, limit: float) -> list[object]:
    subject, search, check = subject_of(name)
    result = search(*subject, certificate=path, time_limit=limit)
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
parser.add_argument("names", nargs="*", default=[*CLASSICAL, *BICYCLES])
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
