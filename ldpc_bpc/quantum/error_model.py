"""Stim's detector error models, as a parity-check matrix with priors."""

import functools
import os
from collections.abc import Callable
from contextlib import nullcontext
from types import ModuleType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ldpc_bpc.core.algebra.sparse import Matrix, Ones, bits_of, first_equal_column, stacked, syndrome_of_error
from ldpc_bpc.core.arrays import BitArray, FloatArray, IntArray
from ldpc_bpc.core.codes.code import Code, as_bits
from ldpc_bpc.core.errors import InputError, LimitError, notify
from ldpc_bpc.core.inputs import Input, naming
from ldpc_bpc.core.kernels.jit import kernel
from ldpc_bpc.core.limits import MAX_ONES, check_size
from ldpc_bpc.core.parallel.children import call_in_child
from ldpc_bpc.core.problem.soft_values import llrs_of_probabilities
from ldpc_bpc.formats.text.lines import decode_text
from ldpc_bpc.quantum.flattening import Errors, Folded, flattened, folded

Stage = Callable[[str], object]
"""Is told what the loading of a large model does next."""
_MANY_DETECTORS = 5000  # a circuit with fewer, or a model with fewer errors, loads in about a second
_MANY_TARGETS = 1_000_000  # of a circuit's operations, with their repeats. Stim may take seconds for more
_MANY_ERRORS = 200_000
_MAX_TARGETS = 100 * MAX_ONES
_NO_ONES = Ones(0, 1, np.zeros(0, np.int32), np.zeros(0, np.int32))
_NO_ERROR = Errors(_NO_ONES, _NO_ONES, np.zeros(1))  # H needs a column


def import_stim() -> ModuleType:
    try:
        import stim
    except ImportError:
        raise InputError("this needs Stim: install this project's extra [stim]") from None
    return stim


def first_line(error: Exception) -> str:
    """Stim's messages go on with advice for its own commands."""
    return str(error).strip().partition("\n")[0]


def _parsed(text: str) -> Any:
    """Return a model or a circuit, whichever the text is."""
    stim = import_stim()
    faults = []
    for kind in stim.DetectorErrorModel, stim.Circuit:
        try:
            return kind(text)
        except (ValueError, IndexError) as error:
            faults.append(first_line(error).rstrip("."))
    raise InputError(f"Stim reads it neither as an error model ({faults[0]}) nor as a circuit ({faults[1]})")


def _targets_of(circuit: Any) -> int:
    """Count those of all its operations as they are run, and one for each operation. Stim's own counts overflow."""
    total = 0
    repeats = [1]
    for line in str(circuit.without_tags()).splitlines():
        words = line.split()
        if words[:1] == ["REPEAT"]:
            repeats.append(min(repeats[-1] * int(words[1]), _MAX_TARGETS + 1))
        elif words == ["}"]:
            total += repeats.pop()
        else:
            total += repeats[-1] * len(words)
    return total


def _model_of(circuit: Any) -> tuple[Any, bool]:
    """Return a circuit's error model, and whether it has gauge detectors."""
    try:
        return circuit.detector_error_model(approximate_disjoint_errors=True), False
    except ValueError:
        pass
    try:
        return circuit.detector_error_model(approximate_disjoint_errors=True, allow_gauge_detectors=True), True
    except ValueError as error:
        raise InputError(f"Stim finds no error model for the circuit: {first_line(error)}") from None


def _folded(given: Any, progress: Stage) -> tuple[Folded, bool]:
    """Take Stim's model or circuit. Also return whether it has gauge detectors."""
    stim = import_stim()
    model, has_gauge = _model_of(given) if isinstance(given, stim.Circuit) else (given, False)
    if not isinstance(model, stim.DetectorErrorModel):
        raise InputError(f"the model must be a path, or Stim's error model or circuit, not {type(given).__name__}")
    return folded(model, lambda share: progress(f"reading its errors: {share:.0%}")), has_gauge


def _folded_text(text: str) -> tuple[Folded, bool]:
    return _folded(_parsed(text), lambda step: None)


def _loaded(source: Any, progress: Stage) -> tuple[Folded, bool]:
    stim = import_stim()
    text = decode_text(Input(source).whole()) if isinstance(source, str | os.PathLike) else None
    given = source if text is None else _parsed(text)
    if not isinstance(given, stim.Circuit):
        return _folded(given, progress)
    if (targets := _targets_of(given)) > _MAX_TARGETS:
        raise LimitError(f"the circuit is past the limit of {_MAX_TARGETS:,} operations, with its repeats")
    check_size(given.num_detectors, given.num_measurements)
    step = f"finding the errors of a circuit with {given.num_detectors:,} detectors"
    if given.num_detectors >= _MANY_DETECTORS:
        progress(step)
    if text is None or targets < _MANY_TARGETS:  # a circuit in memory would lose digits on its way to a child
        return _folded(given, progress)
    name = "the process in which Stim found the circuit's errors"  # it hears no signal
    return call_in_child(name, functools.partial(_folded_text, text), on_report=lambda _: progress(step))


@kernel
def _merge(first_equal: IntArray, rates: FloatArray) -> None:
    """Let the first error with each symptom stand for an odd number of them."""
    for later, first in enumerate(first_equal):
        if later != first:
            rates[first] = min(1.0, rates[first] * (1 - rates[later]) + rates[later] * (1 - rates[first]))
            rates[later] = 0


class ErrorModel:
    """A Stim error model or circuit, or the path of one. `progress` gets lines about a large one's loading.

    `ShotDecoder` finds a shot's likeliest error, as does `Decoder(code).decode(syndrome=..., llr=llr)`. The likeliest
    value of the observables, which sums over all the errors that flip them alike, may differ.

    Attributes:
        code: H has a row for each detector, and a column for each error of the flattened model.
        llr: The errors' priors. Errors with one symptom cannot be told apart: the first stands for an odd number of
            them, and the others are known not to happen.
        observables: Their number.
    """

    def __init__(self, model: Any, progress: Stage = lambda step: None) -> None:
        with naming(model) if isinstance(model, str | os.PathLike) else nullcontext():
            (block, detectors, self.observables), self._has_gauge = _loaded(model, progress)
        if self._has_gauge:
            notify("some detectors are random even without noise; each such gauge is an error of probability 1/2")

        def step(done: int) -> None:
            if block.errors >= _MANY_ERRORS:
                progress(f"writing out {block.errors:,} errors: {done / 4:.0%}")

        step(0)
        errors = flattened(block) if block.errors else _NO_ERROR
        self.code = Code(errors.detectors._replace(m=detectors))
        step(1)
        self._effects = Code(errors.observables._replace(m=self.observables))
        self._rates = errors.rates
        step(2)
        self._first = first_equal_column(Matrix(stacked(self.code, self._effects)))
        step(3)
        rates = self._rates.copy()
        _merge(self._first, rates)
        self.llr = llrs_of_probabilities(rates, "an error's probability")

    def __repr__(self) -> str:
        return f"ErrorModel(detectors={self.code.m}, errors={self.code.n}, observables={self.observables})"

    def flips(self, error: ArrayLike) -> BitArray:
        """Return a bit for each observable: whether this error pattern, a result's `codeword`, flips it."""
        bits = as_bits(error, "the error")
        if bits.shape != (self.code.n,):
            raise InputError(f"the error has shape {bits.shape}, but the model has {self.code.n} errors")
        return syndrome_of_error(self._effects, bits)


def as_model(model: Any) -> ErrorModel:
    return model if isinstance(model, ErrorModel) else ErrorModel(model)


def effects_of(model: ErrorModel) -> Code:
    """Return the matrix with a row for each observable, and a column for each error."""
    return model._effects


def distinct_errors(model: ErrorModel) -> IntArray:
    """Return the errors that can happen and flip something, but for those that flip the same as an earlier one."""
    if model._has_gauge:
        raise InputError("a circuit with gauge detectors has no distance here: each gauge would count as an error")
    flips_something = bits_of(model.code).degrees() + bits_of(model._effects).degrees() > 0
    possible = np.flatnonzero((model._rates > 0) & flips_something)
    return np.sort(possible[np.unique(model._first[possible], return_index=True)[1]])


def error_line(model: ErrorModel, error: int) -> str:
    """Return an error as a line of a model."""
    detectors = (f"D{detector}" for detector in bits_of(model.code).of(error))
    observables = (f"L{observable}" for observable in bits_of(model._effects).of(error))
    return " ".join([f"error({model._rates[error]:.6g})", *detectors, *observables])
