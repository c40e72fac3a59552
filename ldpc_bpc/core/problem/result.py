"""The result of decoding one frame."""

import dataclasses
import math
from dataclasses import dataclass
from typing import Any, Literal

from ldpc_bpc.core.arrays import BitArray
from ldpc_bpc.core.problem.status import WITH_WORD, Status

ColumnSource = Literal["duals", "farkas", "admm", "start"]
_BITS_SHOWN = 24
_SHOWN_IF_ANY = "nodes", "cuts", "columns", "spectrum", "spectrum_up_to"


def no_columns() -> dict[ColumnSource, int]:
    return {"duals": 0, "farkas": 0, "admm": 0, "start": 0}


def bit_string(word: BitArray | None) -> str | None:
    return None if word is None else (word + ord("0")).tobytes().decode()


def brief_repr(result: Any) -> str:
    """Return a result's repr, with only the start of its word, and without the work that it did not do."""
    fields = {field.name: getattr(result, field.name) for field in dataclasses.fields(result) if field.repr}
    word = bit_string(fields["codeword"])
    fields["codeword"] = word and (word if len(word) <= _BITS_SHOWN else f"{word[:_BITS_SHOWN]}...")
    fields["seconds"] = float(f"{result.seconds:.3g}")
    shown = (f"{name}={value!r}" for name, value in fields.items() if value or name not in _SHOWN_IF_ANY)
    return f"{type(result).__name__}({', '.join(shown)})"


def keep_within_reach(error: BaseException, result: Any) -> None:
    """A later call takes the place of an earlier one."""
    note = f"{result.summary()}\nThat is this exception's `result`: at a prompt, sys.last_value.result."
    vars(error).update(result=result, __notes__=[note])


@dataclass(frozen=True, slots=True, eq=False, repr=False)
class Result:
    """A decoded frame.

    Attributes:
        codeword: The decoded word, or the error pattern for a syndrome. With status `failed` it is the heuristic's
            last guess, which is no codeword; it is None if there is not even a guess.
        status: `optimal` (proven ML), `feasible` (a codeword, unproven), `failed` (none found) or `infeasible`
            (none exists).
        objective: The sum of |LLR| over the bits that differ from the hard decision; inf without a word.
        lower_bound: No codeword has a smaller objective; inf if there is none. With real costs, that of an `optimal`
            word may be below its objective by the method's tolerance.
        seconds: Wall time of all the work that depends on this frame.
        nodes, cuts, columns: Work done. The root is not counted as a node.
        columns_from: The columns by source: priced at a master's `duals` or its `farkas` ray, taken from `admm`, or
            there at the `start`.
    """

    codeword: BitArray | None
    status: Status
    objective: float
    lower_bound: float
    seconds: float
    nodes: int = 0
    cuts: int = 0
    columns: int = 0
    columns_from: dict[ColumnSource, int] = dataclasses.field(default_factory=no_columns, repr=False)

    __repr__ = brief_repr

    @property
    def found(self) -> bool:
        """Whether `codeword` satisfies every check."""
        return self.status in WITH_WORD

    @property
    def gap(self) -> float | None:
        """(objective - lower_bound) / objective. It is 0 for a proven word, and None without a codeword."""
        if not self.found:
            return None
        if self.status == "optimal" or not self.objective:
            return 0.0
        return (self.objective - self.lower_bound) / self.objective

    def as_dict(self) -> dict[str, Any]:
        """Return the fields as JSON can hold them: the word as a 0/1 string, and None for inf."""
        return {
            "codeword": bit_string(self.codeword),
            "status": self.status,
            "objective": self.objective if math.isfinite(self.objective) else None,
            "lower_bound": self.lower_bound if math.isfinite(self.lower_bound) else None,
            "gap": self.gap,
            "seconds": self.seconds,
            "nodes": self.nodes,
            "cuts": self.cuts,
            "columns": self.columns,
            "columns_from": dict(self.columns_from),
        }

    def summary(self) -> str:
        """Return one line for people."""
        time = f"{self.seconds:.2f} s" if self.seconds >= 1 else f"{1000 * self.seconds:.2f} ms"
        if self.status == "infeasible":
            return f"infeasible: no word fits the checks and the known bits, {time}"
        if self.status == "failed":
            return f"failed: no codeword found, lower bound {self.lower_bound:.10g}, {time}"
        gap = "" if self.status == "optimal" else f", lower bound {self.lower_bound:.10g}, gap {self.gap:.1%}"
        return f"{self.status}: distance {self.objective:.10g}{gap}, {self.nodes} nodes, {time}"
