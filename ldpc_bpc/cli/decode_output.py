"""What `decode` prints. A summary is a comment, so the plain output is itself a file of words, or of predictions."""

import json
from collections import Counter
from typing import TYPE_CHECKING

import click

from ldpc_bpc.cli.console import note

if TYPE_CHECKING:
    from ldpc_bpc.core.codes.code import Code
    from ldpc_bpc.core.problem.result import Result
    from ldpc_bpc.quantum import Shot
    from ldpc_bpc.quantum.predictions import PredictionFile

_MOST_NAMED = 10  # of the shots that get no error


def print_frame(as_json: bool, code: "Code", message: bool, result: "Result", number: int) -> bool:
    """Print the codeword, or its `message`. Return whether there is one."""
    from ldpc_bpc.core.problem.result import bit_string

    fields = result.as_dict()
    word = fields["codeword"]
    if message:
        codeword = result.codeword if result.found else None
        word = fields["message"] = None if codeword is None else bit_string(code.message(codeword))
    if as_json:
        click.echo(json.dumps(fields))
    else:
        erased = "?" * (code.k if message else code.n)  # so that later frames keep their places
        click.echo(f"# frame {number}: {result.summary()}\n{word or erased}")
    return result.found


class ShotPrinter:
    """Every shot gets a record of its observables, so that later ones keep their places."""

    def __init__(self, as_json: bool, observables: int, predictions: "PredictionFile | None") -> None:
        self._as_json = as_json
        self._observables = observables
        self._predictions = predictions
        self._counts: Counter[str] = Counter()  # by status
        self._open_margins = 0

    def __call__(self, shot: "Shot", number: int) -> bool:
        """Return whether the shot has an error."""
        import numpy as np

        from ldpc_bpc.core.problem.result import bit_string

        status = shot.result.status
        self._counts[status] += 1
        if shot.margin_lower_bound is not None and shot.result.found and shot.margin is None:
            self._open_margins += 1
        flips = np.zeros(self._observables, np.uint8) if shot.observables is None else shot.observables
        if self._predictions:
            self._predictions.add(flips)
        click.echo(
            json.dumps(shot.as_dict()) if self._as_json else f"# frame {number}: {shot.summary()}\n{bit_string(flips)}"
        )
        if not shot.result.found and self._counts[status] <= _MOST_NAMED:
            cause = "no error explains it" if status == "infeasible" else "no error was found"
            note(f"shot {number}: {cause}, so its record of zeros is no prediction")
        return shot.result.found

    def sum_up(self) -> None:
        counts = self._counts
        shots = counts.total()
        line = f"{shots} shot{'' if shots == 1 else 's'}: {counts['optimal']} proven, {counts['feasible']} unproven"
        if counts["failed"]:
            line += f", {counts['failed']} with no error found"
        if counts["infeasible"]:
            line += f", {counts['infeasible']} that no error explains"
        if self._open_margins:
            line += f"; {self._open_margins} with only a bound on the margin"
        note(line)
