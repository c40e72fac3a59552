"""Stim's detector error models, as a parity-check matrix with priors."""

import os
import re
from collections.abc import Callable
from types import ModuleType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ldpc_bpc.algebra.sparse import Matrix, Ones, bits_of, first_equal_column, odd_ones, stacked, syndrome_of_error
from ldpc_bpc.arrays import BitArray, FloatArray, IntArray
from ldpc_bpc.codes.code import Code, as_bits
from ldpc_bpc.errors import InputError, notify
from ldpc_bpc.formats.files import Input, naming
from ldpc_bpc.formats.plain.text import decode_text
from ldpc_bpc.limits import check_size
from ldpc_bpc.problem.soft_values import llrs_of_probabilities

_ERROR = re.compile(r"^error\((.*)\)(.*)", re.MULTILINE)
_BLOCK = 2**16  # instructions, whose text is held at once

Stage = Callable[[str], object]
"""Is told what the loading of a large model does next."""
_MANY_DETECTORS = 5000  # a circuit with fewer, or a model with fewer errors, loads in about a second
_MANY_ERRORS = 200_000


def import_stim() -> ModuleType:
    try:
        import stim
    except ImportError:
        raise InputError("this needs Stim: install this project's extra [stim]") from None
    return stim


def first_line(error: Exception) -> str:
    """Stim's messages go on with advice for its own commands."""
    return str(error).strip().partition("\n")[0]


def _read(path: str | os.PathLike[str]) -> Any:
    """Return a model or a circuit, whichever the text is."""
    stim = import_stim()
    text = decode_text(Input(path).whole())
    faults = []
    for kind in stim.DetectorErrorModel, stim.Circuit:
        try:
            return kind(text)
        except (ValueError, IndexError) as error:
            faults.append(first_line(error).rstrip("."))
    raise InputError(f"Stim reads it neither as an error model ({faults[0]}) nor as a circuit ({faults[1]})")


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


def _as_model(given: Any, progress: Stage) -> tuple[Any, bool]:
    stim = import_stim()
    has_gauge = False
    if isinstance(given, stim.Circuit):
        check_size(given.num_detectors, given.num_measurements)
        if given.num_detectors >= _MANY_DETECTORS:
            progress(f"finding the errors of a circuit with {given.num_detectors:,} detectors")
        given, has_gauge = _model_of(given)
    if not isinstance(given, stim.DetectorErrorModel):
        raise InputError(f"the model must be a path, or Stim's error model or circuit, not {type(given).__name__}")
    check_size(max(given.num_detectors, given.num_observables), given.num_errors)
    return given, has_gauge


def _flipped(targets: list[str], letter: str, m: int) -> Ones:
    """Return the detectors (D) or the observables (L) that each error flips.

    The parts between `^` happen together, so what two of them flip is not flipped.
    """
    rows = np.array(list(map(int, re.findall(letter + r"(\d+)", "".join(targets)))), np.int64)
    columns = np.repeat(np.arange(len(targets)), [own.count(letter) for own in targets])
    return odd_ones(m, len(targets), rows, columns)


def _side_by_side(blocks: list[Ones]) -> Code:
    starts = np.cumsum([0, *(block.n for block in blocks)])
    columns = np.concatenate([block.columns + start for block, start in zip(blocks, starts[:-1], strict=True)])
    return Code(Ones(blocks[0].m, starts[-1], np.concatenate([block.rows for block in blocks]), columns))


def _errors_of(model: Any, progress: Stage) -> tuple[Code, Code, FloatArray]:
    """Return the detectors and the observables that the errors flip, as matrices, and the errors' probabilities."""
    flat = model.flattened() if model.num_errors else type(model)("error(0)")  # H needs a column
    detectors = []
    observables = []
    rates = []
    for first in range(0, len(flat), _BLOCK):
        if model.num_errors >= _MANY_ERRORS:
            progress(f"reading {model.num_errors:,} errors: {first / len(flat):.0%}")
        # Its text has every digit, and is read ten times as fast as its instructions.
        if errors := _ERROR.findall(str(flat[first : first + _BLOCK].without_tags())):
            targets = [own for _, own in errors]
            detectors.append(_flipped(targets, "D", model.num_detectors))
            observables.append(_flipped(targets, "L", model.num_observables))
            rates.append(np.array([float(rate) for rate, _ in errors]))
    del flat
    return _side_by_side(detectors), _side_by_side(observables), np.concatenate(rates)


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

    _has_gauge = False  # also in a pickle of release 0.2.0

    def __init__(self, model: Any, progress: Stage = lambda step: None) -> None:
        if isinstance(model, str | os.PathLike):
            with naming(model):
                model, self._has_gauge = _as_model(_read(model), progress)
        else:
            model, self._has_gauge = _as_model(model, progress)
        if self._has_gauge:
            notify("some detectors are random even without noise; each such gauge is an error of probability 1/2")
        self.observables = int(model.num_observables)
        self.code, self._effects, self._rates = _errors_of(model, progress)
        self._first = first_equal_column(Matrix(stacked(self.code, self._effects)))
        rates = self._rates.copy()
        for later in np.flatnonzero(self._first != np.arange(len(rates))).tolist():
            first = self._first[later]
            rates[first] = min(1.0, rates[first] * (1 - rates[later]) + rates[later] * (1 - rates[first]))
            rates[later] = 0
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
