"""Stim models and circuits that the tests of shots share."""

import stim

MODEL = """
error(0.1) D0 D1 ^ D1 D2 L0
repeat 2 {
    error(0.2) D0 L1 ^ L1
    shift_detectors 1
}
error(0.3) D0
detector D1
"""


def memory(distance=3, noise=0.01, rounds=None):
    rates = ["after_clifford_depolarization", "before_measure_flip_probability", "after_reset_flip_probability"]
    size = {"distance": distance, "rounds": rounds or distance}
    return stim.Circuit.generated("surface_code:rotated_memory_x", **size, **dict.fromkeys(rates, noise))
