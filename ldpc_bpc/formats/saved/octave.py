"""Octave's text format, which its `save` writes by default, also under the name .mat."""

import functools
import math
import re
from typing import Any

import numpy as np

from ldpc_bpc.core.errors import InputError
from ldpc_bpc.formats.saved.matrix_market import ones_at
from ldpc_bpc.formats.text.cells import Row, numbers_of
from ldpc_bpc.formats.variables import Variable, axes_of

VARIABLE = re.compile(r"^# name: (.*)\n# type: (?:global )?(.*)$", re.M)


def _numbers(body: str, line: int, count: int) -> np.ndarray:
    lines = enumerate(body.split("\n"), line)
    parts = [numbers_of(Row(number, text.split())) for number, text in lines if not text.startswith("#")]
    values = np.concatenate(parts)
    if len(values) != count:
        raise InputError(f"line {line}: this variable calls for {count} numbers, but has {len(values)}")
    return values


def _load(kind: str, body: str, line: int, sizes: dict[str, int], shape: tuple[int, ...]) -> Any:
    if "complex" in kind or "diagonal" in kind or "permutation" in kind:
        raise InputError(f"line {line}: an Octave {kind} is not supported")
    if "sparse" in kind:
        entries = _numbers(body, line, 3 * sizes.get("nnz", 0)).reshape(-1, 3)
        return ones_at(entries[:, :2] - 1, entries[:, 2], shape)
    if "ndims" in sizes:  # the sizes, and then the entries by columns
        return _numbers(body, line, len(shape) + math.prod(shape))[len(shape) :].reshape(shape, order="F")
    return _numbers(body, line, math.prod(shape)).reshape(shape)


def variables_in(text: str) -> list[Variable]:
    """Return the matrices and the numbers. A struct's fields follow it as variables of their own."""
    starts = list(VARIABLE.finditer(text))
    variables = []
    for start, end in zip(starts, [match.start() for match in starts[1:]] + [len(text)], strict=True):
        name = start[1].strip()
        kind = start[2].strip()
        body = text[start.end() : end]
        sizes = {key: int(value) for key, value in re.findall(r"^# (\w+): (\d{1,18})\s*$", body, re.M)}
        dimensions = re.search(r"^# ndims: \d+\s*\n((?: *\d{1,18}\b){1,8})", body, re.M)
        if dimensions:
            shape = tuple(map(int, dimensions[1].split()))
        else:
            shape = (sizes.get("rows", 0), sizes.get("columns", 0))
        if kind.endswith("scalar") and "complex" not in kind and "struct" not in kind:
            shape = (1, 1)
        elif not kind.endswith("matrix"):
            continue
        if min(shape) > 0:
            line = text.count("\n", 0, start.end()) + 1
            variables.append(Variable(name, axes_of(shape), functools.partial(_load, kind, body, line, sizes, shape)))
    return variables
