"""The decoder for sinter, which asks only for these methods and so need not be imported."""

import sys
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ldpc_bpc.core.arrays import BitArray
from ldpc_bpc.core.errors import InputError, notify
from ldpc_bpc.quantum.shot_decoder import ShotDecoder
from ldpc_bpc.quantum.shot_files import shots_per_block

_COUNTED_AS = {"feasible": "unproven", "infeasible": "unexplained"}


def _warn_of(counts: Counter[str], shots: int) -> None:
    if counts["unproven"]:
        notify(f"{counts['unproven']} of {shots} shots were unproven at the time limit, and got the best error found")
    if counts["unexplained"]:
        notify(f"no error explains {counts['unexplained']} of {shots} shots; their predictions are no flip")


class _Compiled:
    def __init__(self, decoder: ShotDecoder) -> None:
        self._decoder = decoder
        self.block = shots_per_block(decoder.model.code.m)

    def predict(self, packed: BitArray, counts: Counter[str]) -> BitArray:
        """Return the packed observables of packed shots, and count those that are not proven."""
        model = self._decoder.model
        flips = np.zeros((len(packed), model.observables), np.uint8)
        for first in range(0, len(packed), self.block):
            block = packed[first : first + self.block]
            # On a small circuit, most shots are like an earlier one.
            firsts: dict[bytes, int] = {}
            like = np.array([firsts.setdefault(shot.tobytes(), number) for number, shot in enumerate(block)])
            repeats = np.bincount(like)
            distinct = list(firsts.values())
            events = np.unpackbits(block[distinct], axis=1, count=model.code.m, bitorder="little")
            for number, shot in zip(distinct, self._decoder.decode_batch(events), strict=True):
                if shot.observables is not None:
                    flips[first + number] = shot.observables
                if shot.result.status != "optimal":
                    counts[_COUNTED_AS[shot.result.status]] += int(repeats[number])
            flips[first : first + len(block)] = flips[first + like]
        return np.packbits(flips, axis=1, bitorder="little")

    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data: BitArray) -> BitArray:
        counts: Counter[str] = Counter()
        predictions = self.predict(bit_packed_detection_event_data, counts)
        # Sinter takes counts only from a `Sampler`, but refuses `count_detection_events` and
        # `count_observable_error_combos` for one. So that both keep working, add to the counter of the caller.
        statistics = sys._getframe(1).f_locals.get("custom_counts")
        if isinstance(statistics, Counter):
            statistics.update(counts)
        else:
            _warn_of(counts, len(predictions))
        return predictions


@dataclass(frozen=True)
class SinterDecoder:
    """Predicts the observables that the likeliest error flips.

    With a `time_limit` in seconds, a shot that is not proven by then gets the best error found. `sinter.collect` has
    their number in `custom_counts` as `unproven`, and that of the shots which no error explains as `unexplained`.
    Where there are no statistics, as in `sinter.predict_observables`, both give a warning.
    """

    time_limit: float | None = None

    def compile_decoder_for_dem(self, *, dem: Any) -> _Compiled:
        return _Compiled(ShotDecoder(dem, time_limit=self.time_limit))

    def decode_via_files(
        self,
        *,
        num_shots: int,
        num_dets: int,
        num_obs: int,
        dem_path: Path,
        dets_b8_in_path: Path,
        obs_predictions_b8_out_path: Path,
        tmp_dir: Path,
    ) -> None:
        """Either file may be a named pipe."""
        compiled = self.compile_decoder_for_dem(dem=dem_path)
        counts: Counter[str] = Counter()
        size = -(-num_dets // 8)
        with open(dets_b8_in_path, "rb") as shots, open(obs_predictions_b8_out_path, "wb") as predictions:
            for first in range(0, num_shots, compiled.block):
                count = min(compiled.block, num_shots - first)
                data = np.frombuffer(shots.read(count * size), np.uint8)
                if len(data) < count * size:
                    raise InputError(f"{dets_b8_in_path} ends before its {num_shots} shots do")
                predictions.write(compiled.predict(data.reshape(count, size), counts).tobytes())
        _warn_of(counts, num_shots)


def sinter_decoders() -> dict[str, SinterDecoder]:
    """For `sinter collect --custom_decoders_module_function ldpc_bpc.quantum:sinter_decoders --decoders ldpc-bpc`."""
    limits = {"ldpc-bpc": None, "ldpc-bpc-10ms": 0.01, "ldpc-bpc-100ms": 0.1, "ldpc-bpc-1s": 1.0, "ldpc-bpc-10s": 10.0}
    return {name: SinterDecoder(seconds) for name, seconds in limits.items()}
