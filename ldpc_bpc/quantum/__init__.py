"""Quantum codes, on top of the decoders: the distance of a code or a circuit, and the likeliest error of a Stim shot.

The names listed here are public. Those for circuits and shots need the extra [stim].
"""

from ldpc_bpc.quantum.circuit import CircuitDistance, circuit_distance, verify_circuit_distance
from ldpc_bpc.quantum.css import CssDistance, CssVerdict, css_distance, verify_css_distance
from ldpc_bpc.quantum.error_model import ErrorModel
from ldpc_bpc.quantum.shot_decoder import Shot, ShotDecoder
from ldpc_bpc.quantum.sinter_decoder import SinterDecoder, sinter_decoders
from ldpc_bpc.quantum.stabiliser_code import StabiliserDistance, stabiliser_distance, verify_stabiliser_distance

__all__ = [
    "CircuitDistance",
    "CssDistance",
    "CssVerdict",
    "ErrorModel",
    "Shot",
    "ShotDecoder",
    "SinterDecoder",
    "StabiliserDistance",
    "circuit_distance",
    "css_distance",
    "sinter_decoders",
    "stabiliser_distance",
    "verify_circuit_distance",
    "verify_css_distance",
    "verify_stabiliser_distance",
]
