"""Which of a file's variables a flag means."""

import re
from collections.abc import Callable, Sequence
from typing import Any, Literal, NamedTuple

import numpy as np

from ldpc_bpc.core.errors import InputError
from ldpc_bpc.formats.refusals import UnknownForm

Role = Literal["H", "G", "Hx", "Hz", "stabilisers", "bits", "llr", "syndrome", "error_rate"]

MATRICES: tuple[Role, ...] = "H", "G", "Hx", "Hz"
LENGTH = r"[nN]|length|block_?length|n(?:um|umber_of)?_?(?:data_?)?(?:qubits|bits|col(?:umn)?s)|qubits"
"""The names of a code's length."""
_USUAL_NAMES = {"bits": "r", "syndrome": "s", "error_rate": "p"}
_OTHER_NAMES = {
    "H": r"^H(?![a-z]{4})|^h(?![a-z]{2})|_[Hh]$|(?i:parity|check|pcm)",
    "G": r"^G(?![a-z]{2}|F)|^g(?![a-z]{2})|_[Gg]$|(?i:generat(or|ing)|(?<![a-z])gen(mat|(?![a-z])))",
    "stabilisers": r"(?i)(?<!de)stab|^gen|gauge|check|^[sgh]$",
    "bits": r"(?i)^(r|y|rx)(?![a-z])|receiv|recv|noisy|^hard|^bits$|^words?$",
    "llr": r"(?i)llr|^l(ch|c)?(?![a-z])|soft|prior",
    "syndrome": r"(?i)^s(?![a-z])|^syn",
    "error_rate": r"(?i)^p(?![a-z])|prob|rate|prior",
}
_MISTAKEN: dict[Role, tuple[Role, ...]] = {"H": ("G",), "G": ("H",), "Hx": ("Hz", "G"), "Hz": ("Hx", "G")}


class Variable(NamedTuple):
    name: str  # empty if it has none; a field's is struct.field
    axes: int  # how many are longer than 1
    load: Callable[[], Any]


class Chosen(NamedTuple):
    value: Any
    name: str = ""
    remarks: str = ""  # text that may state the code's length


def axes_of(shape: Sequence[int]) -> int:
    return sum(size > 1 for size in shape)


def flag_of(role: Role) -> str:
    return "--r" if role == "bits" else f"--{role.replace('_', '-')}"


def is_named_as(name: str, role: Role) -> bool:
    """Whether a variable's name, or a title, says that it plays this role. Logical operators are no checks."""
    name = name.strip()
    words = [word.lower() for word in re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])", name)]
    if role in ("Hx", "Hz", "stabilisers") and any(re.fullmatch("l[xz]?|logicals?|obs.*", word) for word in words):
        return False
    if role in ("Hx", "Hz"):
        if " " in name:
            return bool(re.search(rf"(?i)(?<![a-z])h_?{role[1]}\b|\b{role[1]}[- ](type )?(check|stabili|parity)", name))
        return any(re.fullmatch(f"(h|s|g|pcm|check)?{role[1]}", word) for word in words)
    if role in ("H", "G") and " " in name:
        says_h = re.search(r"(?i:parity|check)|\bH\b", name)
        return bool(says_h if role == "H" else re.search(r"(?i:generat(or|ing)[ _]?mat)|\bG\b", name) and not says_h)
    return bool(re.search(_OTHER_NAMES[role], name.rpartition(".")[2]))


def refuse_another_matrix(name: str, role: Role, otherwise: str = "choose it as FILE:NAME") -> None:
    for other in _MISTAKEN.get(role, ()):
        if is_named_as(name, other) and not is_named_as(name, role):
            advice = f"give it to {flag_of(other)}, or if it does hold {role}, {otherwise}"
            raise InputError(f"the name {name[:40]!r} says that it holds {other}, not {role}; {advice}")


def _listed(variables: Sequence[Variable]) -> str:
    names = [variable.name[:20] or "one without a name" for variable in variables]
    return ", ".join(names[:8]) + (f" and {len(names) - 8} more" if len(names) > 8 else "") or "nothing"


def _could_be(variable: Variable, role: Role) -> bool:
    """A matrix may have a single row if its name says what it is."""
    if role in ("Hx", "Hz"):
        return variable.axes > (0 if is_named_as(variable.name, "Hx") or is_named_as(variable.name, "Hz") else 1)
    if role in MATRICES:
        return variable.axes > 1 or variable.name.rpartition(".")[2] == role
    is_matrix = variable.axes > 1 and (is_named_as(variable.name, "H") or is_named_as(variable.name, "G"))
    return role == "stabilisers" or not is_matrix


def _named_for(candidates: Sequence[Variable], role: Role) -> list[Variable]:
    """Return those that have the role's usual name, or else one like it."""
    named = [own for own in candidates if is_named_as(own.name, role)]
    if role in ("Hx", "Hz"):
        return [own for own in named if own.name.lower().replace("_", "").endswith(role.lower())] or named
    return [own for own in candidates if own.name.rpartition(".")[2] == _USUAL_NAMES.get(role, role)] or named


def choose(variables: Sequence[Variable], role: Role, wanted: str | None) -> Variable:
    """Return the variable called `wanted`, or the only one that can play the role, or the one whose name says so."""
    if wanted is not None:
        named = [variable for variable in variables if f".{variable.name}".endswith(f".{wanted}")]
        if len(named) != 1:
            raise InputError(f"it must hold one variable called {wanted}, but holds {_listed(variables)}")
        return named[0]
    arrays = [variable for variable in variables if variable.axes] or variables
    candidates = [variable for variable in arrays if _could_be(variable, role)] if len(arrays) > 1 else arrays
    if not candidates:
        raise UnknownForm(f"nothing among {_listed(arrays)} can be what {flag_of(role)} needs")
    named = list(candidates) if len(candidates) == 1 else _named_for(candidates, role)
    if len(named) != 1:
        needed = f"{flag_of(role)} needs one array, or one named {_USUAL_NAMES.get(role, role)}"
        raise InputError(f"{needed}, but the file holds {_listed(candidates)}; choose one as FILE:NAME")
    if sum(variable.name == named[0].name for variable in variables) > 1:
        raise InputError(f"{named[0].name[:40]} is given a value twice")
    refuse_another_matrix(named[0].name, role)
    return named[0]


def load_chosen(variables: Sequence[Variable], role: Role, wanted: str | None) -> Chosen:
    """Load the array that a flag means from a saved workspace."""
    chosen = choose(variables, role, wanted)
    lengths = [own for own in variables if not own.axes and re.fullmatch(LENGTH, own.name.rpartition(".")[2])]
    return Chosen(chosen.load(), chosen.name, " ".join(f"n = {np.squeeze(own.load())}" for own in lengths))
