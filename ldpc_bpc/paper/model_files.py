"""A frame's integer programs as files for any solver. Their optimum is the frame's objective."""

import itertools
import os
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike
from pyscipopt import Model, quicksum

from ldpc_bpc.core.algebra.sparse import checks_of, syndrome_of
from ldpc_bpc.core.arrays import BitArray
from ldpc_bpc.core.codes.code import Code
from ldpc_bpc.core.errors import InputError, LimitError, shown
from ldpc_bpc.core.inputs import Source
from ldpc_bpc.core.outputs import check_output, write_file
from ldpc_bpc.core.problem.problem import Problem
from ldpc_bpc.core.problem.received import make_problem
from ldpc_bpc.core.problem.soft_values import Soft
from ldpc_bpc.formats.matrices import as_code
from ldpc_bpc.paper.emd import parity_rows

Formulation = Literal["em", "ipm"]
MAX_COLUMNS = 2**19
"""Of the full master. Writing that many takes a gigabyte of memory."""
_MAX_COST = 1e15  # solvers take a little more for infinite
_SUFFIXES = ".lp", ".mps"


def _local_codewords(degree: int, parity: int) -> Iterator[tuple[int, ...]]:
    """Yield each as the places of its ones among the check's bits."""
    for size in range(parity, degree + 1, 2):
        yield from itertools.combinations(range(degree), size)


def _add_full_master(model: Any, f: list[Any], code: Code, parity: BitArray) -> None:
    checks = checks_of(code)
    for check, odd in enumerate(parity.tolist()):
        bits = checks.of(check).tolist()
        columns = []
        holding: list[list[Any]] = [[] for _ in bits]
        for places in _local_codewords(len(bits), odd):
            columns.append(model.addVar(f"w{check}_{sum(1 << place for place in places)}", "B"))
            for place in places:
                holding[place].append(columns[-1])
        model.addCons(quicksum(columns) == 1, f"check{check}")
        for bit, own in zip(bits, holding, strict=True):
            model.addCons(f[bit] - quicksum(own) == 0, f"edge{bit}_{check}")


def _check(problem: Problem, formulation: Formulation) -> None:
    if formulation not in ("em", "ipm"):
        raise InputError(f"the formulation is em or ipm, not {shown(formulation)}")
    if (largest := problem.cost[~problem.fixed].max(initial=0)) > _MAX_COST:
        raise LimitError(f"an |LLR| of {largest:g} is past the {_MAX_COST:g} that solvers read; a known bit has inf")
    degrees = checks_of(problem.code).degrees()
    if formulation == "ipm" and np.exp2(np.minimum(degrees - 1, 64)).sum() > MAX_COLUMNS:
        raise LimitError(
            f"the full master is past the limit of {MAX_COLUMNS:,} columns: a check of d bits has 2^(d-1), and this "
            f"code has {len(degrees):,} checks of up to {degrees.max()} bits. The formulation em has no such limit"
        )


def save_model(
    code: Any,
    path: Source,
    *,
    bits: ArrayLike | None = None,
    llr: ArrayLike | None = None,
    syndrome: ArrayLike | None = None,
    error_rate: ArrayLike | None = None,
    soft: Soft = "llr",
    formulation: Formulation = "em",
    force: bool = False,
) -> tuple[int, int]:
    """Write one frame's integer program as `.lp` or `.mps`, and return its numbers of rows and columns.

    The frame is given as for `decode`. The `formulation` is the paper's Exact Model, `em`, or its master with every
    local codeword, `ipm`. The variables `f0`, `f1`, ... are the word's bits. Only `force` replaces a file.
    """
    if (suffix := Path(path).suffix.lower()) not in _SUFFIXES:
        raise InputError(f"{os.fspath(path)}: a model's name ends in .lp or .mps")
    check_output(path, force, [code])
    problem = make_problem(as_code(code), bits, llr, syndrome, error_rate, soft)
    _check(problem, formulation)
    code, hard, fixed = problem.code, problem.hard, problem.fixed
    costs = np.where(fixed, 0.0, problem.cost)
    bounds = zip((hard & fixed).tolist(), (hard | ~fixed).tolist(), np.where(hard, -costs, costs).tolist(), strict=True)
    model = Model(formulation)
    try:
        model.hideOutput()
        f = [model.addVar(f"f{bit}", "B", low, high, gamma) for bit, (low, high, gamma) in enumerate(bounds)]
        model.addObjoffset(float(costs[hard == 1].sum()))
        parity = problem.syndrome ^ syndrome_of(code, hard)
        if formulation == "ipm":
            _add_full_master(model, f, code, parity)
        else:
            for check, row in enumerate(parity_rows(model, f, code, parity)):
                model.addCons(row, f"check{check}")
        with tempfile.TemporaryDirectory() as folder:
            draft = Path(folder, f"model{suffix}")
            model.writeProblem(str(draft), verbose=False)
            content = draft.read_bytes()
        if not content.rstrip().endswith((b"End", b"ENDATA")):  # SCIP passes over a short write
            raise OSError(f"the folder for temporary files, {tempfile.gettempdir()}, is full")
        write_file(path, content, force)
        return model.getNConss(), model.getNVars()
    finally:
        model.free()
