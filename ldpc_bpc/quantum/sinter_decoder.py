"""The decoder for sinter, which asks only for these methods and so need not be imported."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ldpc_bpc.arrays import BitArray
from ldpc_bpc.decoders.decoder import Decoder
from ldpc_bpc.quantum.error_model import ErrorModel
from ldpc_bpc.quantum.shots import detection_events


class _Compiled:
    def __init__(self, model: ErrorModel, time_limit: float | None) -> None:
        self._model = model
        self._decoder = Decoder(model.code, time_limit=time_limit)

    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data: BitArray) -> BitArray:
        model = self._model
        syndromes = detection_events(bit_packed_detection_event_data, model)
        flips = np.zeros((len(syndromes), model.observables), np.uint8)
        for shot, result in enumerate(self._decoder.decode_batch(syndrome=syndromes, llr=model.llr)):
            if result.found and result.codeword is not None:
                flips[shot] = model.flips(result.codeword)
        return np.packbits(flips, axis=1, bitorder="little")


@dataclass(frozen=True)
class SinterDecoder:
    """Predicts the observables that the likeliest error flips.

    With a `time_limit` in seconds, a shot that is not proven by then gets the best error found, or no flip.
    """

    time_limit: float | None = None

    def compile_decoder_for_dem(self, *, dem: Any) -> _Compiled:
        return _Compiled(ErrorModel(dem), self.time_limit)


def sinter_decoders() -> dict[str, SinterDecoder]:
    """For `sinter collect --custom_decoders_module_function ldpc_bpc.quantum:sinter_decoders --decoders ldpc-bpc`."""
    return {"ldpc-bpc": SinterDecoder()}
