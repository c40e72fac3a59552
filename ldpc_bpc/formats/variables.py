"""Which of a file's variables a flag means."""

import math
import re
from collections.abc import Callable, Sequence
from typing import Any, Literal, NamedTuple

from ldpc_bpc.errors import InputError, notify

Role = Literal["H", "G", "Hx", "Hz", "bits", "llr", "syndrome", "error_rate"]

MATRICES = "H", "G", "Hx", "Hz"
_OTHER_KIND: dict[Role, Role] = {"Hx": "Hz", "Hz": "Hx"}
_USUAL_NAMES = {role: role for role in MATRICES} | {"bits": "r", "llr": "llr", "syndrome": "s", "error_rate": "p"}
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


def flag_of(role: Role) -> str:
    return "--r" if role == "bits" else f"--{role.replace('_', '-')}"


def _names_checks_of_kind(name: str, kind: str) -> bool:
    """Whether a name is like hx, H_X, checks.X or x_stabilizers. Logical operators are no checks."""
    words = [word.lower() for word in re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])", name)]
    if any(re.fullmatch("l[xz]?|log.*|obs.*", word) for word in words):
        return False
    if " " in name.strip() and not re.search(
        rf"(?i)(?<![a-z])h_?{kind}\b|\b{kind}[- ](type )?(check|stabili|parity)", name
    ):
        return False  # a title, such as 3 x 7 matrix
    return any(re.fullmatch(f"(h|s|g|pcm|check)?{kind}", word) for word in words)


def is_named_as(name: str, role: Role) -> bool:
    """Whether a variable's name, or a title, says that it plays this role."""
    if role in _OTHER_KIND:
        return _names_checks_of_kind(name, role[1])
    if " " in name.strip() and role in ("H", "G"):  # a title
        says_h = re.search(r"(?i:parity|check)|\bH\b", name)
        return bool(says_h if role == "H" else re.search(r"(?i:generat(or|ing)[ _]?mat)|\bG\b", name) and not says_h)
    return bool(re.search(_OTHER_NAMES[role], name.strip().rpartition(".")[2]))


def refuse_the_other_matrix(name: str, role: Role) -> None:
    if role in _OTHER_KIND and is_named_as(name, role):
        return
    if role in ("H", "Hx", "Hz") and is_named_as(name, "G") and not is_named_as(name, "H"):
        advice = "give it to --G" if role == "H" else "if it does hold checks, choose it as FILE:NAME"
        raise InputError(f"it holds a generator matrix ({name[:40]!r}), not {role}; {advice}")
    if role == "G" and is_named_as(name, "H") and not is_named_as(name, "G"):
        raise InputError(f"it holds a parity-check matrix ({name[:40]!r}), not G; give it to --H")


def _listed(variables: Sequence[Variable]) -> str:
    names = [variable.name[:30] or "one without a name" for variable in variables]
    return ", ".join(names[:12]) + (f" and {len(names) - 12} more" if len(names) > 12 else "") or "nothing"


def _candidates(variables: Sequence[Variable], role: Role) -> list[Variable]:
    """Leave out scalars and, where a matrix is wanted, vectors: unless nothing else is there."""

    def fits(variable: Variable) -> bool:
        if variable.shape is None:
            return True
        if role in MATRICES and variable.name.rpartition(".")[2] == ("G" if role == "G" else "H"):
            return True
        if role in _OTHER_KIND and variable.shape and any(is_named_as(variable.name, kind) for kind in _OTHER_KIND):
            return math.prod(variable.shape) > 1  # a CSS code may have a single check of one kind
        if role in MATRICES:
            return len(variable.shape) == 2 and min(variable.shape) > 1
        return math.prod(variable.shape) > 1 and not any(is_named_as(variable.name, other) for other in ("H", "G"))

    longer = [variable for variable in variables if math.prod(variable.shape or ()) > 1]
    return [variable for variable in variables if fits(variable)] or longer or list(variables)


def _named_for(candidates: list[Variable], role: Role) -> list[Variable]:
    """Return those that have the role's usual name, or else one like it."""
    named = [variable for variable in candidates if is_named_as(variable.name, role)]
    if role in _OTHER_KIND:
        usual = [variable for variable in named if variable.name.lower().replace("_", "").endswith(role.lower())]
        has_both_kinds = any(is_named_as(variable.name, _OTHER_KIND[role]) for variable in candidates)
        return usual or (named if named and has_both_kinds else _named_for(candidates, "H"))
    return [variable for variable in candidates if variable.name.rpartition(".")[2] == _USUAL_NAMES[role]] or named


def choose(variables: Sequence[Variable], role: Role, wanted: str | None = None) -> Variable:
    """Return the variable called `wanted`, or the only one that can play the role, or the one whose name says so."""
    if wanted is not None:
        named = [variable for variable in variables if f".{variable.name}".endswith(f".{wanted}")]
        if len(named) != 1:
            raise InputError(f"it must hold one variable called {wanted}, but holds {_listed(variables)}")
        return named[0]
    candidates = _candidates(variables, role)
    named = candidates if len(candidates) == 1 else _named_for(candidates, role)
    if len(named) != 1:
        raise InputError(
            f"{flag_of(role)} needs one array, or one named {_USUAL_NAMES[role]}, but the file holds "
            f"{_listed(candidates)}; choose one as FILE:NAME"
        )
    name = named[0].name
    if len(candidates) == 1:
        refuse_the_other_matrix(name, role)
    else:
        notify(f"took {name[:40]} from among {_listed(candidates)}")
    if role in _OTHER_KIND and is_named_as(name, _OTHER_KIND[role]) and not is_named_as(name, role):
        notify(f"{name[:40]} is named like {_OTHER_KIND[role]}, yet is read as {role}")
    return named[0]
