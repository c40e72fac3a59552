"""Quantum codes, on top of the decoders: the distance of a CSS code, and the likeliest error of a Stim shot.

The names listed here are public. `ErrorModel` and the sinter decoder need the extra [stim].
"""

from ldpc_bpc.quantum.css import CssDistance, CssVerdict, css_distance, verify_css_distance
from ldpc_bpc.quantum.error_model import ErrorModel
from ldpc_bpc.quantum.sinter_decoder import SinterDecoder, sinter_decoders

__all__ = [
    "CssDistance",
    "CssVerdict",
    "ErrorModel",
    "SinterDecoder",
    "css_distance",
    "sinter_decoders",
    "verify_css_distance",
]
