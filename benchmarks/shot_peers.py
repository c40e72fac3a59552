"""Logical errors and times on the same Stim shots, beside correlated PyMatching and Relay-BP.

Each decoder gets the whole model, and all shots in one batch. Matching takes only the surface code, whose errors
decompose into edges. Relay-BP has the settings that its README gives for [[144,12,12]], and is not tuned to each code.
"""

import sys
import time
from collections.abc import Callable

import numpy as np
import pymatching
import relay_bp
import stim
from circuits import bivariate_bicycle, superdense, surface, with_si1000
from scipy.sparse import csr_matrix
from scipy.special import expit
from tabulate import tabulate

from ldpc_bpc.quantum import ErrorModel, ShotDecoder
from ldpc_bpc.quantum.error_model import effects_of

SECONDS = 1
SEED = 11
RELAY = {"gamma0": 0.1, "pre_iter": 80, "num_sets": 60, "set_max_iter": 60, "gamma_dist_interval": (-0.24, 0.66)}
MEMORIES = [  # with p, and the shots
    ("Surface code, d = 5", surface(5), 0.001, 20_000),
    ("Surface code, d = 11", surface(11), 0.001, 300),
    ("Surface code, d = 5", surface(5), 0.006, 10_000),  # near the threshold
    ("Surface code, d = 7", surface(7), 0.006, 1000),
    ("Superdense colour code, d = 5", superdense(5), 0.001, 5000),
    ("[[72,12,6]]", bivariate_bicycle(6, 6), 0.001, 2000),
    ("[[72,12,6]]", bivariate_bicycle(6, 6), 0.002, 400),
    ("[[144,12,12]]", bivariate_bicycle(12, 12), 0.001, 200),
]

Predict = Callable[[np.ndarray], np.ndarray]  # from detection events to observables, a row for each shot


def ours(circuit: stim.Circuit, statuses: list[str]) -> Predict:
    decoder = ShotDecoder(circuit.detector_error_model(), time_limit=SECONDS)

    def predict(events: np.ndarray) -> np.ndarray:
        shots = list(decoder.decode_batch(events))
        statuses[:] = [shot.result.status for shot in shots]
        return np.array([shot.observables for shot in shots])

    return predict


def matching(circuit: stim.Circuit) -> Predict:
    dem = circuit.detector_error_model(decompose_errors=True)
    graph = pymatching.Matching.from_detector_error_model(dem, enable_correlations=True)
    return lambda events: graph.decode_batch(events, enable_correlations=True)


def relay(circuit: stim.Circuit) -> Predict:
    model = ErrorModel(circuit.detector_error_model())
    possible = np.isfinite(model.llr)
    checks, effects = (csr_matrix(matrix.H)[:, possible] for matrix in (model.code, effects_of(model)))
    decoder = relay_bp.RelayDecoderF32(checks, error_priors=expit(-model.llr[possible]), stop_nconv=1, **RELAY)
    return lambda events: decoder.decode_batch(events.astype(np.uint8)) @ effects.T % 2


def row(name: str, memory: stim.Circuit, p: float, count: int) -> list[object]:
    circuit = with_si1000(memory, p)
    events, flips = circuit.compile_detector_sampler(seed=SEED).sample(count, separate_observables=True)
    warm_up = circuit.compile_detector_sampler(seed=SEED + 1).sample(10)
    statuses: list[str] = []
    decoders = ours(circuit, statuses), matching(circuit) if name.startswith("Surface") else None, relay(circuit)
    errors, times = [], []
    for predict in decoders:
        if predict:
            predict(warm_up)
        started = time.perf_counter()
        errors.append(predict and int((predict(events) != flips).any(axis=1).sum()))
        times.append(predict and 1000 * (time.perf_counter() - started) / count)
    cells = [name, p, count, statuses.count("optimal"), *errors, *times]
    print(*cells, file=sys.stderr)
    return cells


headers = ["Memory", "p", "Shots", "We prove", "Our logical errors", "Matching's", "Relay-BP's"]
headers += ["Our mean (ms)", "Matching's (ms)", "Relay-BP's (ms)"]
print(tabulate([row(*memory) for memory in MEMORIES], headers, "pipe", floatfmt=".3g"))
