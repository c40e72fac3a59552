"""The errors of a Stim model, with its repeat blocks written out. Its size is checked before that is done."""

import re
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from ldpc_bpc.core.algebra.sparse import Ones, odd_ones
from ldpc_bpc.core.arrays import FloatArray, IntArray
from ldpc_bpc.core.errors import LimitError
from ldpc_bpc.core.limits import MAX_LENGTH, MAX_ONES

_TARGETS = re.compile(r"^error\(.*\)(.*)", re.MULTILINE)
_BLOCK = 2**16  # instructions, whose text is held at once
_MAX_DEPTH = 100
_MAX_SHIFT = 2**60  # past it, Stim's count of the detectors may overflow


class Errors(NamedTuple):
    """A column for each error. The matrices' numbers of rows are left at 0."""

    detectors: Ones
    observables: Ones
    rates: FloatArray


class ModelBlock(NamedTuple):
    """Parts of a model that follow each other, all of them `repeats` times. The sizes are those of one time."""

    parts: "list[ModelBlock] | Errors"
    repeats: int
    errors: int
    ones: int
    shift: int  # of the detectors, from its start to its end


def _flipped(targets: list[str], letter: str, shifts: IntArray) -> Ones:
    """Return the detectors (D) or the observables (L) that each error flips.

    The parts between `^` happen together, so what two of them flip is not flipped.
    """
    rows = np.array(list(map(int, re.findall(letter + r"(\d+)", "".join(targets)))), np.int64)
    columns = np.repeat(np.arange(len(targets)), [own.count(letter) for own in targets])
    rows += shifts[columns]
    if rows.max(initial=0) >= MAX_LENGTH:
        raise LimitError(f"the model's {letter}{rows.max()} is past the limit of {MAX_LENGTH:,} rows")
    return odd_ones(0, len(targets), rows, columns)


def _plain_block(instructions: Any) -> ModelBlock:
    """The targets come from Stim's text, which is ten times as quick. On some machines it lacks a rate's last digit."""
    rates = []
    shifts = []
    shift = 0
    for instruction in instructions:
        if (kind := instruction.type) == "error":
            rates += instruction.args_copy()
            shifts.append(min(shift, MAX_LENGTH))
        elif kind == "shift_detectors":
            shift += instruction.targets_copy()[0]
    targets = _TARGETS.findall(str(instructions.without_tags()))
    detectors = _flipped(targets, "D", np.array(shifts, np.int64))
    observables = _flipped(targets, "L", np.zeros(len(shifts), np.int64))
    ones = len(detectors.rows) + len(observables.rows)
    return ModelBlock(Errors(detectors, observables, np.array(rates)), 1, len(rates), ones, shift)


def _parts(model: Any, depth: int, on_progress: Callable[[float], object]) -> Iterator[ModelBlock]:
    start = 0
    for place, item in enumerate(model):
        if item.type == "repeat":
            yield _plain_block(model[start:place])
            yield _block(item.body_copy(), item.repeat_count, depth + 1, on_progress)
            start = place + 1
        elif place - start == _BLOCK:
            on_progress(start / len(model))
            yield _plain_block(model[start:place])
            start = place
    yield _plain_block(model[start:])


def _block(model: Any, repeats: int, depth: int, on_progress: Callable[[float], object]) -> ModelBlock:
    if depth > _MAX_DEPTH:
        raise LimitError(f"the model's repeat blocks are past the limit of {_MAX_DEPTH} levels")
    parts = list(_parts(model, depth, on_progress))
    sizes = (sum(part.repeats * getattr(part, name) for part in parts) for name in ("errors", "ones", "shift"))
    return ModelBlock(parts, repeats, *sizes)


class Folded(NamedTuple):
    """A model that is within the limits, and takes no more room than its text."""

    block: ModelBlock
    detectors: int
    observables: int


def folded(model: Any, on_progress: Callable[[float], object]) -> Folded:
    """`on_progress` gets the share of a long block that has been read."""
    block = _block(model, 1, 0, on_progress)
    detectors = model.num_detectors if block.shift < _MAX_SHIFT else block.shift
    sizes = {"errors": block.errors, "detectors": detectors, "observables": model.num_observables}
    for name, size in sizes.items():
        if size > MAX_LENGTH:
            raise LimitError(f"a model with {size:,} {name} is past the limit of {MAX_LENGTH:,}")
    if block.ones > MAX_ONES:
        raise LimitError(f"a model with {block.ones:,} ones is past the limit of {MAX_ONES:,}")
    return Folded(block, detectors, model.num_observables)


def _joined(matrices: list[Ones], shifts: list[int], repeats: int, shift: int) -> Ones:
    """Put matrices side by side, each moved down by its shift, and repeat all that `shift` further down each time."""
    starts = np.cumsum([0, *(matrix.n for matrix in matrices)]).tolist()
    none = np.zeros(0, np.int32)
    placed = [own for own in zip(matrices, shifts, starts, strict=False) if len(own[0].rows)]
    rows = np.concatenate([none, *(matrix.rows + down for matrix, down, _ in placed)], dtype=np.int32)
    columns = np.concatenate([none, *(matrix.columns + start for matrix, _, start in placed)], dtype=np.int32)
    if repeats > 1 and len(rows):
        times = np.arange(repeats, dtype=np.int32)[:, None]
        rows, columns = (rows + times * shift).ravel(), (columns + times * starts[-1]).ravel()
    return Ones(0, repeats * starts[-1], rows, columns)


def flattened(block: ModelBlock) -> Errors:
    """The block must have an error."""
    if isinstance(block.parts, Errors):
        return block.parts
    parts = []
    shifts = []
    shift = 0
    for part in block.parts:
        if part.repeats and part.errors:
            parts.append(flattened(part))
            shifts.append(shift)
        shift += part.repeats * part.shift
    return Errors(
        _joined([part.detectors for part in parts], shifts, block.repeats, shift),
        _joined([part.observables for part in parts], [0] * len(parts), block.repeats, 0),
        np.tile(np.concatenate([part.rates for part in parts]), block.repeats),
    )
