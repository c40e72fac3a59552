"""Stim's detector error models, as a parity-check matrix with priors."""

import os
import re
from types import ModuleType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ldpc_bpc.algebra.sparse import Matrix, bits_of, first_equal_column, odd_ones, stacked, syndrome_of
from ldpc_bpc.arrays import BitArray, IntArray
from ldpc_bpc.codes.code import Code, as_bits
from ldpc_bpc.errors import InputError
from ldpc_bpc.formats.files import Input, naming
from ldpc_bpc.formats.plain.text import decode_text
from ldpc_bpc.limits import check_size
from ldpc_bpc.problem.soft_values import llrs_of_probabilities

_ERROR = re.compile(r"^error\((.*)\)(.*)", re.MULTILINE)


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


def _as_model(given: Any) -> Any:
    stim = import_stim()
    if isinstance(given, stim.Circuit):
        check_size(given.num_detectors, given.num_measurements)
        try:
            given = given.detector_error_model(approximate_disjoint_errors=True)
        except ValueError as error:
            raise InputError(f"Stim finds no error model for the circuit: {first_line(error)}") from None
    if not isinstance(given, stim.DetectorErrorModel):
        raise InputError(f"the model must be a path, or Stim's error model or circuit, not {type(given).__name__}")
    check_size(max(given.num_detectors, given.num_observables), given.num_errors)
    return given


def _flipped(targets: list[str], letter: str, m: int) -> Code:
    """Return the detectors (D) or the observables (L) that each error flips.

    The parts between `^` happen together, so what two of them flip is not flipped.
    """
    rows = np.array(list(map(int, re.findall(letter + r"(\d+)", "".join(targets)))), np.int64)
    columns = np.repeat(np.arange(len(targets)), [own.count(letter) for own in targets])
    return Code(odd_ones(m, len(targets), rows, columns))


class ErrorModel:
    """A Stim error model or circuit, or the path of one. Decode with `Decoder(code).decode(syndrome=..., llr=llr)`.

    That gives the likeliest error. The likeliest value of the observables, which sums over all the errors that flip
    them alike, may differ.

    Attributes:
        code: H has a row for each detector, and a column for each error of the flattened model.
        llr: The errors' priors. Errors with one symptom cannot be told apart: the first stands for an odd number of
            them, and the others are known not to happen.
        observables: Their number.
    """

    def __init__(self, model: Any) -> None:
        if isinstance(model, str | os.PathLike):
            with naming(model):
                model = _as_model(_read(model))
        model = _as_model(model)
        # Its text has every digit, and is read ten times as fast as its instructions.
        errors = _ERROR.findall(str(model.flattened().without_tags())) or [("0", "")]  # H needs a column
        targets = [own for _, own in errors]
        self.observables = int(model.num_observables)
        self.code = _flipped(targets, "D", model.num_detectors)
        self._effects = _flipped(targets, "L", self.observables)
        self._rates = np.array([float(rate) for rate, _ in errors])
        self._first = first_equal_column(Matrix(stacked(self.code, self._effects)))
        rates = np.zeros(len(errors))
        for column, rate in zip(self._first.tolist(), self._rates.tolist(), strict=True):
            rates[column] = min(1.0, rates[column] * (1 - rate) + rate * (1 - rates[column]))
        self.llr = llrs_of_probabilities(rates, "an error's probability")

    def __repr__(self) -> str:
        return f"ErrorModel(detectors={self.code.m}, errors={self.code.n}, observables={self.observables})"

    def flips(self, error: ArrayLike) -> BitArray:
        """Return a bit for each observable: whether this error pattern, a result's `codeword`, flips it."""
        bits = as_bits(error, "the error")
        if bits.shape != (self.code.n,):
            raise InputError(f"the error has shape {bits.shape}, but the model has {self.code.n} errors")
        return syndrome_of(self._effects, bits)


def effects_of(model: ErrorModel) -> Code:
    """Return the matrix with a row for each observable, and a column for each error."""
    return model._effects


def distinct_errors(model: ErrorModel) -> IntArray:
    """Return the errors that can happen and flip something, but for those that flip the same as an earlier one."""
    flips_something = bits_of(model.code).degrees() + bits_of(model._effects).degrees() > 0
    possible = np.flatnonzero((model._rates > 0) & flips_something)
    return np.sort(possible[np.unique(model._first[possible], return_index=True)[1]])


def error_line(model: ErrorModel, error: int) -> str:
    """Return an error as a line of a model."""
    detectors = (f"D{detector}" for detector in bits_of(model.code).of(error))
    observables = (f"L{observable}" for observable in bits_of(model._effects).of(error))
    return " ".join([f"error({model._rates[error]:.6g})", *detectors, *observables])
