"""YAML 1.2, in which 0100 is a hundred, and 1:3, 10:00 and `no` are text."""

import re
from decimal import Decimal
from typing import Any

from ruamel.yaml import YAML, SafeConstructor, YAMLError

from ldpc_bpc.errors import InputError


class _Constructor(SafeConstructor):
    def construct_real(self, node: Any) -> Any:
        """A count may be written as 1e6, and a plugin gets it as an int."""
        is_count = re.fullmatch(r"[-+]?[\d.]+[eE]\+?\d\d?", node.value) and Decimal(node.value) == int(
            Decimal(node.value)
        )
        return int(Decimal(node.value)) if is_count else self.construct_yaml_float(node)


_Constructor.add_constructor("tag:yaml.org,2002:float", _Constructor.construct_real)


def read_yaml(text: str) -> Any:
    if unread := re.search(r"(?m)^[^#\n]*\ufffd", text):
        raise InputError(f"{unread[0].strip()[-40:]!r} has a byte that is not Unicode; save the file as UTF-8")
    for numbers in re.findall(r"(?m)^[^#\n\"']*?(\[[-\d\s.,]*, [-\d\s.,]*\])", text):
        if commas := re.search(r"(?<![\d.])\d+,\d+(?![\d.])", numbers):  # [1,5, 2,5] would be four numbers
            raise InputError(f"{commas[0]} is unclear: write a decimal point, or a space after the comma")
    loader = YAML(typ="safe", pure=True)
    loader.Constructor = _Constructor
    try:
        return loader.load(text)
    except (YAMLError, ValueError, LookupError, TypeError, ArithmeticError, AssertionError, RecursionError) as error:
        problem, mark = getattr(error, "problem", None) or error, getattr(error, "problem_mark", None)
        raise InputError(f"{f'line {mark.line + 1}: ' if mark else ''}not valid YAML: {str(problem)[:100]}") from None
