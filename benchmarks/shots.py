"""Time Stim shots beside Tesseract with a beam of 15, beam climbing and 16 orders, one call for each shot.

Usage: shots.py [CIRCUIT.stim ...]. Without files it takes the memories of circuits.py, at p = 0.001.
"""

import sys
import time
from statistics import mean, median

import stim
from circuits import bivariate_bicycle, superdense, surface, with_si1000
from tabulate import tabulate
from tesseract_decoder import tesseract, utils

from ldpc_bpc.quantum import ShotDecoder

SHOTS = 200
SECONDS = 10
SEED = 7
MEMORIES = {
    "Surface code, d = 5": lambda: surface(5),
    "Surface code, d = 11": lambda: surface(11),
    "Superdense colour code, d = 9": lambda: superdense(9),
    "Superdense colour code, d = 11": lambda: superdense(11),
    "[[72,12,6]]": lambda: bivariate_bicycle(6, 6),
    "[[144,12,12]]": lambda: bivariate_bicycle(12, 12),
}


def row(name: str, circuit: stim.Circuit) -> list[object]:
    dem = circuit.detector_error_model()
    decoder = ShotDecoder(dem, time_limit=SECONDS)
    orders = utils.build_det_orders(dem, 16)
    other = tesseract.TesseractConfig(dem=dem, det_beam=15, beam_climbing=True, det_orders=orders).compile_decoder()
    list(decoder.decode_batch(circuit.compile_detector_sampler(seed=SEED + 1).sample(SHOTS)))  # loads the kernels
    ours, theirs = [], []
    proven = missed = 0
    for shot in circuit.compile_detector_sampler(seed=SEED).sample(SHOTS):
        started = time.perf_counter()
        result = decoder.decode(shot).result
        between = time.perf_counter()
        errors = other.decode_to_errors(shot)
        theirs.append(1000 * (time.perf_counter() - between))
        ours.append(1000 * (between - started))
        cost = float("inf") if other.low_confidence_flag else other.cost_from_errors(errors)
        assert result.lower_bound <= cost + 1e-9
        proven += result.status == "optimal"
        missed += cost > result.objective + 1e-6
    print(f"{name}: done", file=sys.stderr)
    times = mean(ours), median(ours), mean(theirs), median(theirs)
    return [name, dem.num_detectors, dem.num_errors, proven, *times, mean(theirs) / mean(ours), missed]


circuits = {path: stim.Circuit.from_file(path) for path in sys.argv[1:]}
if not circuits:
    circuits = {name: with_si1000(memory(), 0.001) for name, memory in MEMORIES.items()}
headers = ["Circuit", "Detectors", "Errors", "Proven", "Mean (ms)", "Median (ms)", "Tesseract's mean (ms)"]
headers += ["Tesseract's median (ms)", "Ratio of means", "Tesseract's error is less likely"]
print(tabulate([row(*item) for item in circuits.items()], headers, "pipe", floatfmt=".4g"))
