"""What a shot's margin, its certificate, and a long memory cost."""

import tempfile
from pathlib import Path
from statistics import mean, median

import stim
from circuits import bivariate_bicycle, superdense, surface, with_si1000
from commands import measured
from tabulate import tabulate

from ldpc_bpc import CertificateWriter
from ldpc_bpc.quantum import ErrorModel, ShotDecoder

SHOTS = 20
SECONDS = 2
SEED = 7
MEMORIES = {
    "Surface code, d = 5": lambda: surface(5),
    "Surface code, d = 7": lambda: surface(7),
    "Surface code, d = 11": lambda: surface(11),
    "Superdense colour code, d = 5": lambda: superdense(5),
    "[[72,12,6]]": lambda: bivariate_bicycle(6, 6),
}
NOISES = [
    "after_clifford_depolarization",
    "before_round_data_depolarization",
    "before_measure_flip_probability",
    "after_reset_flip_probability",
]


def costs(name: str, circuit: stim.Circuit, folder: str) -> list[object]:
    model = ErrorModel(circuit)
    events = circuit.compile_detector_sampler(seed=SEED).sample(SHOTS)
    decoder = ShotDecoder(model, time_limit=SECONDS)
    plain = list(decoder.decode_batch(events))
    with CertificateWriter(Path(folder, "proof"), model.code, force=True) as writer:
        certified = list(decoder.decode_batch(events, certificate=writer))
    margins = list(ShotDecoder(model, margin=True, time_limit=SECONDS).decode_batch(events))
    times = [1000 * mean(shot.result.seconds for shot in shots) for shots in (plain, certified, margins)]
    proven = sum(shot.result.status == "optimal" for shot in certified)
    exact = sum(shot.margin is not None for shot in margins)
    return [name, *times[:2], proven, times[2], exact, median(shot.margin_lower_bound for shot in margins)]


def long_memory(rounds: int, folder: str) -> list[object]:
    noise = dict.fromkeys(NOISES, 0.001)
    circuit = stim.Circuit.generated("surface_code:rotated_memory_x", distance=3, rounds=rounds, **noise)
    circuit.to_file(Path(folder, "long.stim"))
    events = circuit.compile_detector_sampler(seed=SEED).sample(SHOTS)
    stim.write_shot_data_file(data=events, path=Path(folder, "long.b8"), format="b8", num_detectors=events.shape[1])
    whole = measured("decode --dem long.stim --syndrome long.b8", folder)
    shots = list(ShotDecoder(circuit).decode_batch(events))
    assert all(shot.result.status == "optimal" for shot in shots)
    return [rounds, 1000 * mean(shot.result.seconds for shot in shots), *whole]


with tempfile.TemporaryDirectory() as folder:
    measured("compile", folder)
    rows = [long_memory(rounds, folder) for rounds in (1000, 10_000)]  # first: a child's peak counts this process's
    print(tabulate(rows, ["Rounds", "A shot (ms)", "The command (s)", "Its memory (MB)"], "pipe", floatfmt=".3g"))
    rows = [costs(name, with_si1000(memory(), 0.001), folder) for name, memory in MEMORIES.items()]
    headers = ["Circuit", "Alone (ms)", "With a certificate (ms)", "Proven", "With the margin (ms)", "Exact"]
    print(tabulate(rows, [*headers, "Median margin, or bound"], "pipe", floatfmt=".3g"))
