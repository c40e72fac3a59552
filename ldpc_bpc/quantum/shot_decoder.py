"""A Stim shot's likeliest error, the observables that it flips, and its margin."""

import dataclasses
import math
import threading
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ldpc_bpc.certificates.write.frame_writer import CertificateWriter
from ldpc_bpc.core.algebra.sparse import syndrome_of_error
from ldpc_bpc.core.arrays import BitArray
from ldpc_bpc.core.budget import Budget, Limits, checked_limit
from ldpc_bpc.core.clock import now
from ldpc_bpc.core.codes.code import as_numbers
from ldpc_bpc.core.errors import InputError
from ldpc_bpc.core.problem.progress import ProgressCallback
from ldpc_bpc.core.problem.received import make_problem
from ldpc_bpc.core.problem.result import Result, bit_string
from ldpc_bpc.decoders.decoder import Decoder
from ldpc_bpc.decoders.prepared import checked_result
from ldpc_bpc.quantum.error_model import as_model, effects_of
from ldpc_bpc.quantum.margins import Margins
from ldpc_bpc.syndromes.local_solution import local_solution


@dataclass(frozen=True, eq=False)
class Shot:
    """A decoded shot.

    Attributes:
        result: Its `codeword` has a bit for each error of the flattened model.
        observables: Whether that error flips each of them; None if no error was found.
        margin: How much more the likeliest error with other observables costs; inf if there is none. It is None if a
            limit came before it was proven, or if it was not asked for.
        margin_lower_bound: The margin is no less, also at a limit. It is None if that was not asked for.
    """

    result: Result
    observables: BitArray | None
    margin: float | None = None
    margin_lower_bound: float | None = None

    def as_dict(self) -> dict[str, Any]:
        """Return the result's fields and these as JSON can hold them, with None for inf."""
        fields = self.result.as_dict() | {"observables": bit_string(self.observables)}
        if self.margin_lower_bound is not None:
            margins = {"margin": self.margin, "margin_lower_bound": self.margin_lower_bound}
            fields |= {name: None if value == math.inf else value for name, value in margins.items()}
        return fields

    def summary(self) -> str:
        """Return one line for people."""
        parts = [self.result.summary()]
        if self.observables is None or self.result.codeword is None:
            return parts[0]
        if self.margin == math.inf:
            parts.append("no error has other observables")
        elif self.margin is not None:
            parts.append(f"margin {self.margin:.10g}")
        elif self.margin_lower_bound is not None:
            parts.append(f"margin at least {self.margin_lower_bound:.10g}")
        return "; ".join([*parts, f"errors {self.result.codeword.nonzero()[0].tolist()}"])


class ShotDecoder:
    """Decodes the shots of an `ErrorModel`, or of what that takes. The other arguments are those of `Decoder`.

    With `auto`, every shot that some error explains gets one, whatever the limits. With `margin`, each shot also gets
    its margin, in the time that its error has left of the limit.
    """

    def __init__(
        self,
        model: Any,
        method: str = "auto",
        *,
        margin: bool = False,
        time_limit: float | None = None,
        node_limit: int | None = None,
        options: Mapping[str, Any] | None = None,
        stop: threading.Event | None = None,
    ) -> None:
        self.model = as_model(model)
        limits: dict[str, Any] = {"time_limit": time_limit, "node_limit": node_limit}
        self._decoder = Decoder(self.model.code, method, options=options, stop=stop, **limits)
        self._limits = Limits(checked_limit("time_limit", time_limit), checked_limit("node_limit", node_limit))
        self._margins = Margins(self.model, self._decoder.stop) if margin else None

    def _with_any_error(self, events: BitArray, result: Result) -> Result:
        """Take the time that elimination needs. `Decoder` gives it up on a matrix that is far from local."""
        budget = Budget(started=now() - result.seconds)
        problem = make_problem(self.model.code, llr=self.model.llr, syndrome=events)
        outcome = local_solution(problem, problem.syndrome, budget, math.inf)
        outcome.lower_bound = max(outcome.lower_bound, result.lower_bound)
        outcome.nodes = result.nodes
        return checked_result(problem, outcome, budget.elapsed())

    def _shot(self, events: BitArray, result: Result, progress: ProgressCallback | None) -> Shot:
        if result.status == "failed" and self._decoder.method == "auto":
            result = self._with_any_error(events, result)
        flips = None
        if result.found and result.codeword is not None:
            flips = syndrome_of_error(effects_of(self.model), result.codeword)
        if self._margins is None:
            return Shot(result, flips)
        if result.status != "optimal" or flips is None:
            return Shot(result, flips, None, 0.0)
        budget = Budget(*self._limits, stop=self._decoder.stop, started=now() - result.seconds)
        margins = self._margins.margin(events, flips, result.objective, budget, progress)
        return Shot(dataclasses.replace(result, seconds=budget.elapsed()), flips, *margins)

    def _checked(self, rows: np.ndarray) -> np.ndarray:
        if rows.ndim != 2 or rows.shape[1] != self.model.code.m:
            raise InputError(f"the shots have shape {rows.shape}, but the model has {self.model.code.m} detectors")
        return rows

    def decode_batch(
        self,
        shots: ArrayLike,
        *,
        seed: int = 0,
        certificate: CertificateWriter | None = None,
        progress: ProgressCallback | None = None,
    ) -> Iterator[Shot]:
        """Decode an array with a row for each shot and a column for each detector, as Stim's sampler returns it."""
        rows = self._checked(as_numbers(shots, "shots").copy())
        settings: dict[str, Any] = {"seed": seed, "certificate": certificate, "progress": progress}
        results = self._decoder.decode_batch(syndrome=rows, llr=self.model.llr, **settings)
        return (self._shot(events, result, progress) for events, result in zip(rows, results, strict=True))

    def decode(self, shot: ArrayLike, **settings: Any) -> Shot:
        """Decode one shot, with the settings of `decode_batch`."""
        events = self._checked(as_numbers(shot, "the shot")[np.newaxis])[0]
        result = self._decoder.decode(syndrome=events, llr=self.model.llr, **settings)
        return self._shot(events, result, settings.get("progress"))
