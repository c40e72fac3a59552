"""A matrix given by the support of each row: every check as the list of its bits.

A table of shifts, a list of pairs, or a matrix over another field can have the same form. So the lists are read only
if the file leaves no doubt that they are checks, how many bits there are, and where their count starts.
"""

import re
from collections.abc import Sequence
from typing import Any, NoReturn

import numpy as np

from ldpc_bpc.algebra.sparse import Ones
from ldpc_bpc.errors import InputError, notify
from ldpc_bpc.formats.variables import MATRICES, Role, Variable, choose, is_named_as
from ldpc_bpc.limits import check_size

_LENGTH = r"[nN]|length|block_?length|n(?:um|umber_of)?_?(?:data_?)?(?:qubits|bits|col(?:umn)?s)|qubits"
_STATED_LENGTH = re.compile(rf"(?<![\w.])[\"']?(?:{_LENGTH})[\"']?\s*(?:[:=]|<-)\s*(\d{{1,9}})(?![\w.]|\s*[-+*/^])")
_NAMES_CHECKS = re.compile(r"(?i)check|support|stabili|plaquette")
_NAMES_OTHER_LISTS = re.compile(r"(?i)shift|expon|base|proto|addr|(?<![a-z])(col|var|vn)")


def length_in_text(text: str) -> int | None:
    """Return the n that a text states, as a key, in an assignment or in a comment, unless it states several."""
    lengths = set(map(int, _STATED_LENGTH.findall(text)))
    return lengths.pop() if len(lengths) == 1 else None


def look_like_supports(rows: Sequence[Sequence[int]]) -> bool:
    """Whether these are indices, with none twice in a row, and are not just zeros and ones."""
    distinct = all(len(set(row)) == len(row) and min(row) >= 0 for row in rows)
    return distinct and any(max(row) > 1 for row in rows)


def _doubt(reason: str) -> NoReturn:
    raise InputError(f"the matrix is not binary. It looks like a list of indices for each check, but {reason}")


def _is_padded(rows: Sequence[Sequence[int]]) -> bool:
    """Whether rows of one length rise, but for a zero at the end of some."""
    rising = all(sorted(row[:-1]) == list(row[:-1]) and row[0] > 0 for row in rows)
    return rising and len({len(row) for row in rows}) == 1 and any(row[-1] == 0 for row in rows)


def _refuse_other_lists(rows: Sequence[Sequence[int]], name: str, n: int | None) -> None:
    """Without a name or a length that says what they are, lists must be sorted and overlap, as checks do."""
    named = bool(_NAMES_CHECKS.search(name)) or is_named_as(name, "Hx") or is_named_as(name, "Hz")
    widths = {len(row) for row in rows}
    used = len(set().union(*rows))
    rising = all(list(row) == sorted(row) for row in rows)
    if _NAMES_OTHER_LISTS.search(name.rpartition(".")[2]):
        _doubt(f"its name, {name[:40]}, says otherwise")
    if not named and (widths == {2} or (widths == {3} and all(row[2] == 1 for row in rows))):
        _doubt("each may also be the row and the column of one entry; call the array checks")
    if not named and n is None and not (rising and used < sum(map(len, rows))):
        _doubt("it does not say which matrix it stands for; state the length, as in n = 7")
    if len(rows) > 1 and all(row[0] == len(row) - 1 for row in rows):
        _doubt("each list starts with the count of its other entries; leave that out")
    if _is_padded(rows):
        _doubt("its zeros may be padding; leave those out, or sort each list")
    if not rising and widths == {n or used}:
        _doubt("each list has an entry for every bit")


def _first_and_length(used: set[int], n: int | None) -> tuple[int, int]:
    least = min(used)
    most = max(used)
    if n is None:
        if least > 1 or len(used) <= most - least:
            _doubt(
                "it does not say which matrix it stands for: some bits are in no check; state the length, as in n = 7"
            )
        return least, len(used)
    if most > n or (least, most) == (0, n):
        _doubt(f"the indices from {least} to {most} do not fit n = {n}")
    if 2 * len(used) <= n:
        _doubt(f"most of the {n} bits are in no check, as in a table of shifts or addresses")
    if least > 0 and most < n:
        _doubt(f"neither 0 nor {n} is among them, so they may count from 0 or from 1")
    return int(least > 0), n


def read_supports(rows: Sequence[Sequence[int]], name: str, n: int | None) -> Ones:
    """Read rows that `look_like_supports`, of an array with this name, in a file that may state n."""
    _refuse_other_lists(rows, name, n)
    first, length = _first_and_length(set().union(*rows), n)
    check_size(len(rows), length, sum(map(len, rows)))
    guessed = "" if n else "; the file states no n"
    notify(f"each of the {len(rows)} rows was read as a list of indices, from {first}, among {length} bits{guessed}")
    owners = np.repeat(np.arange(len(rows)), list(map(len, rows)))
    return Ones(len(rows), length, owners, np.concatenate([np.array(row) for row in rows]) - first)


def _length_in_first_line(rows: list[list[int]]) -> int | None:
    """Return n if the first line can give it, alone or with the number of the other lines."""
    sizes, *others = rows
    if len(sizes) == 2 and len(others) in sizes and {len(row) for row in others} != {2}:
        sizes = [sum(sizes) - len(others)]
    return sizes[0] if len(sizes) == 1 and others and sizes[0] >= max(map(max, others)) else None


def read_lines_of_supports(rows: list[list[int]], name: str, stated: int | None) -> Ones | None:
    """Like `read_supports`, for lines of which the first may give the sizes. Return None if they are no indices."""
    n = _length_in_first_line(rows)
    if n is None or stated not in (None, n):
        return read_supports(rows, name, stated) if look_like_supports(rows) and (stated or len(rows) > 1) else None
    if not look_like_supports(rows[1:]):
        return None
    may_be_a_check = min(map(min, rows)) > 0  # or else n is no index
    if may_be_a_check and (stated or min(map(len, rows[1:])) <= len(rows[0])):
        _doubt("its first line may be the sizes or a check; give n in a comment alone, and put a longer check first")
    ones = read_supports(rows[1:], name, n)
    notify("its first line was taken for the sizes")
    return ones


def _stated_length(variables: Sequence[Variable]) -> int | None:
    for variable in variables:
        if re.fullmatch(_LENGTH, variable.name.rpartition(".")[2]) and set(variable.shape or ()) <= {1}:
            value = np.asarray(variable.load())
            if value.dtype.kind in "iuf" and 0 < value.item() < 10**9:
                return int(value.item())
    return None


def as_matrix(array: Any, name: str = "", variables: Sequence[Variable] = ()) -> Any:
    """Return a saved array as it is, or the matrix whose supports its rows are."""
    if not isinstance(array, np.ndarray) or array.ndim != 2 or array.dtype.kind not in "iuf" or not array.size:
        return array
    if 1 < array.max() < 10**9 and array.min() >= 0 and np.array_equal(array, np.rint(array)):
        is_sparse_list = len(np.unique(array[0])) == array.shape[1]  # spares a large dense matrix the conversion
        if is_sparse_list and look_like_supports(rows := array.astype(np.int64).tolist()):
            return read_supports(rows, name, _stated_length(variables))
    return array


def load_chosen(variables: Sequence[Variable], role: Role, wanted: str | None) -> Any:
    """Load the array that a flag means from a saved workspace."""
    chosen = choose(variables, role, wanted)
    return as_matrix(chosen.load(), chosen.name, variables) if role in MATRICES else chosen.load()
