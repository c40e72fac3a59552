"""Which of a file's variables a flag means."""

import math
import re
from collections.abc import Callable, Sequence
from typing import Any, Literal, NamedTuple

from ldpc_bpc.errors import InputError, notify

Role = Literal["H", "G", "bits", "llr", "syndrome", "error_rate"]

_FLAGS = {"H": "--H", "G": "--G", "bits": "--r", "llr": "--llr", "syndrome": "--syndrome", "error_rate": "--error-rate"}
_USUAL_NAMES = {"H": "H", "G": "G", "bits": "r", "llr": "llr", "syndrome": "s", "error_rate": "p"}
_OTHER_NAMES = {
    "H": r"^H(?![a-z]{4})|^h(?![a-z]{2})|_[Hh]$|(?i:parity|check|pcm)",
    "G": r"^G(?![a-z]{2}|F)|^g(?![a-z]{2})|_[Gg]$|(?i:generat(or|ing)|(?<![a-z])gen(mat|(?![a-z])))",
    "bits": r"(?i)^(r|y|rx)(?![a-z])|receiv|recv|noisy|^hard|^bits$|^words?$",
    "llr": r"(?i)llr|^l(ch|c)?(?![a-z])|soft|prior",
    "syndrome": r"(?i)^s(?![a-z])|^syn",
    "error_rate": r"(?i)^p(?![a-z])|prob|rate|prior",
}


class Variable(NamedTuple):
    name: str  # empty if it has none; a field's is struct.field
    shape: tuple[int, ...] | None  # None if only code could tell it
    load: Callable[[], Any]


def is_named_as(name: str, role: Role) -> bool:
    """Whether a variable's name, or a title, says that it plays this role."""
    if " " in name.strip() and role in ("H", "G"):  # a title
        says_h = re.search(r"(?i:parity|check)|\bH\b", name)
        return bool(says_h if role == "H" else re.search(r"(?i:generat(or|ing)[ _]?mat)|\bG\b", name) and not says_h)
    return bool(re.search(_OTHER_NAMES[role], name.strip().rpartition(".")[2]))


def refuse_the_other_matrix(name: str, role: Role) -> None:
    if role == "H" and is_named_as(name, "G") and not is_named_as(name, "H"):
        raise InputError(f"it holds a generator matrix ({name[:40]!r}), not H; give it to --G")
    if role == "G" and is_named_as(name, "H") and not is_named_as(name, "G"):
        raise InputError(f"it holds a parity-check matrix ({name[:40]!r}), not G; give it to --H")


def _listed(variables: Sequence[Variable]) -> str:
    names = [variable.name[:30] or "one without a name" for variable in variables]
    return ", ".join(names[:12]) + (f" and {len(names) - 12} more" if len(names) > 12 else "") or "nothing"


def _candidates(variables: Sequence[Variable], role: Role) -> list[Variable]:
    """Leave out scalars and, where a matrix is wanted, vectors: unless nothing else is there."""

    def fits(variable: Variable) -> bool:
        if variable.shape is None or variable.name == _USUAL_NAMES[role] and role in ("H", "G"):
            return True
        if role in ("H", "G"):
            return len(variable.shape) == 2 and min(variable.shape) > 1
        return math.prod(variable.shape) > 1 and not any(is_named_as(variable.name, other) for other in ("H", "G"))

    longer = [variable for variable in variables if math.prod(variable.shape or ()) > 1]
    return [variable for variable in variables if fits(variable)] or longer or list(variables)


def choose(variables: Sequence[Variable], role: Role, wanted: str | None = None) -> Variable:
    """Return the variable called `wanted`, or the only one that can play the role, or the one whose name says so."""
    if wanted is not None:
        named = [variable for variable in variables if wanted in (variable.name, variable.name.rpartition(".")[2])]
        if len(named) != 1:
            raise InputError(f"it must hold one variable called {wanted}, but holds {_listed(variables)}")
        return named[0]
    candidates = _candidates(variables, role)
    if len(candidates) == 1:
        refuse_the_other_matrix(candidates[0].name, role)
        return candidates[0]
    usual = [variable for variable in candidates if variable.name.rpartition(".")[2] == _USUAL_NAMES[role]]
    named = usual or [variable for variable in candidates if is_named_as(variable.name, role)]
    if len(named) != 1:
        raise InputError(
            f"{_FLAGS[role]} needs one array, or one named {_USUAL_NAMES[role]}, but the file holds "
            f"{_listed(candidates)}; choose one as FILE:NAME"
        )
    notify(f"took {named[0].name[:40]} from among {_listed(candidates)}")
    return named[0]
