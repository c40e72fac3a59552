"""YAML 1.2, in which 0100 is a hundred, and 1:3, 10:00 and `no` are text."""

import itertools
import re
from decimal import Decimal
from typing import Any

from ruamel.yaml import YAML, MappingNode, SafeConstructor, ScalarNode, YAMLError

from ldpc_bpc.core.errors import InputError

_TAG = "tag:yaml.org,2002:"
_TEXT_KEYS = {"label", "title", "credit", "path", "code", "method"}
_MAX_VALUES = 10**6


def _size(node: Any, sizes: dict[int, int]) -> int:
    """Return how many values a node stands for, with its aliases written out."""
    if id(node) not in sizes:
        sizes[id(node)] = _MAX_VALUES + 1  # if it contains itself
        children = [] if isinstance(node, ScalarNode) else node.value
        children = itertools.chain(*children) if isinstance(node, MappingNode) else children
        sizes[id(node)] = 1 + sum(_size(child, sizes) for child in children)
    return sizes[id(node)]


def _as_text(node: Any) -> Any:
    is_typed = isinstance(node, ScalarNode) and node.tag not in (f"{_TAG}null", f"{_TAG}merge")
    return ScalarNode(f"{_TAG}str", node.value, node.start_mark, node.end_mark) if is_typed else node


class _Constructor(SafeConstructor):
    def construct_document(self, node: Any) -> Any:
        if _size(node, {}) > _MAX_VALUES:
            raise InputError(f"with its aliases written out, the config is past the limit of {_MAX_VALUES:,} values")
        return super().construct_document(node)

    def construct_mapping(self, node: Any, deep: bool = False) -> Any:
        """A label or a profile's name such as 0.50 stays as it was typed."""
        for place, (key, value) in enumerate(node.value if isinstance(node, MappingNode) else []):
            name = key.value.lower() if isinstance(key, ScalarNode) else ""
            if name in _TEXT_KEYS:
                node.value[place] = key, _as_text(value)
            elif name == "profiles" and isinstance(value, MappingNode):
                value.value = [(_as_text(profile), changes) for profile, changes in value.value]
        return super().construct_mapping(node, deep)

    def construct_real(self, node: Any) -> Any:
        """A count may be written as 1e6, and a plugin gets it as an int."""
        if re.fullmatch(r"[-+]?[\d.]+[eE]\+?\d\d?", node.value) and (number := Decimal(node.value)) == int(number):
            return int(number)
        return self.construct_yaml_float(node)


_Constructor.add_constructor(f"{_TAG}float", _Constructor.construct_real)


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
    except InputError:
        raise
    except (YAMLError, ValueError, LookupError, TypeError, ArithmeticError, AssertionError, RecursionError) as error:
        problem, mark = getattr(error, "problem", None) or error, getattr(error, "problem_mark", None)
        raise InputError(f"{f'line {mark.line + 1}: ' if mark else ''}not valid YAML: {str(problem)[:100]}") from None
