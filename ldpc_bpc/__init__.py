"""Exact maximum-likelihood decoding of binary LDPC codes.

The names listed here are the public API. Each is imported when first used, so `import ldpc_bpc` is instant.
"""

import importlib
from typing import TYPE_CHECKING, Any

from ldpc_bpc.core.errors import (
    CertificateError,
    InputError,
    LdpcError,
    LimitError,
    Notice,
    SolverError,
    StorageError,
    TimeLimitError,
)

if TYPE_CHECKING:
    from ldpc_bpc.certificates.check.distance_checker import verify_distance
    from ldpc_bpc.certificates.check.frame_checker import verify
    from ldpc_bpc.certificates.check.verdicts import DistanceVerdict, Verdict
    from ldpc_bpc.certificates.write.frame_writer import CertificateWriter
    from ldpc_bpc.core.codes.code import Code
    from ldpc_bpc.core.problem.progress import Progress
    from ldpc_bpc.core.problem.result import Result
    from ldpc_bpc.core.problem.result_arrays import ResultArrays
    from ldpc_bpc.decoders.decoder import Decoder, decode
    from ldpc_bpc.distance.minimum import minimum_distance
    from ldpc_bpc.distance.result import Distance
    from ldpc_bpc.experiments.run.experiment import run
    from ldpc_bpc.formats.matrices import load_code, save_code
    from ldpc_bpc.formats.words import load_words
    from ldpc_bpc.paper.model_files import save_model
    from ldpc_bpc.paper.pricings.boxstep import BoxstepBranching, BoxstepPricer

__version__ = "0.4.0"
__all__ = [
    "BoxstepBranching",
    "BoxstepPricer",
    "CertificateError",
    "CertificateWriter",
    "Code",
    "Decoder",
    "Distance",
    "DistanceVerdict",
    "InputError",
    "LdpcError",
    "LimitError",
    "Notice",
    "Progress",
    "Result",
    "ResultArrays",
    "SolverError",
    "StorageError",
    "TimeLimitError",
    "Verdict",
    "decode",
    "load_code",
    "load_words",
    "minimum_distance",
    "run",
    "save_code",
    "save_model",
    "verify",
    "verify_distance",
]

_HOMES = {
    "certificates.check.frame_checker": ("verify",),
    "certificates.check.distance_checker": ("verify_distance",),
    "certificates.check.verdicts": ("DistanceVerdict", "Verdict"),
    "certificates.write.frame_writer": ("CertificateWriter",),
    "core.codes.code": ("Code",),
    "decoders.decoder": ("Decoder", "decode"),
    "core.problem.progress": ("Progress",),
    "core.problem.result": ("Result",),
    "core.problem.result_arrays": ("ResultArrays",),
    "experiments.run.experiment": ("run",),
    "distance.minimum": ("minimum_distance",),
    "distance.result": ("Distance",),
    "formats.words": ("load_words",),
    "formats.matrices": ("load_code", "save_code"),
    "paper.model_files": ("save_model",),
    "paper.pricings.boxstep": ("BoxstepBranching", "BoxstepPricer"),
}


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(f"{__name__}.{home}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
