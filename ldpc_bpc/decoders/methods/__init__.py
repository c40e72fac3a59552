"""The table of methods. It imports none of them until one is asked for."""

import dataclasses
import importlib
import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

from ldpc_bpc.budget import Limits, checked_limit
from ldpc_bpc.errors import InputError, shown

if TYPE_CHECKING:
    from ldpc_bpc.decoders.protocol import Method


class Entry(NamedTuple):
    where: str  # module:class, in this folder
    label: str  # in tables
    exact: bool
    summary: str
    revision: int = 1  # it rises whenever the method's answers or its work can change, and stores keep each apart
    isolated: bool = False  # whether it needs a process of its own to end on time
    default_node_limit: float = math.inf  # if a frame has no limit at all
    default_time_limit: float = math.inf  # if a frame has no time limit
    note: str = ""  # below a table, with the options filled in

    @property
    def seeks_ml(self) -> bool:
        """Whether it searches on for a nearer word, and counts that work in nodes."""
        return self.exact or self.default_node_limit < math.inf

    def limits(self, time_limit: float | None, node_limit: float | None) -> Limits:
        """Return the limits that hold for the method, if a user sets these."""
        limits = Limits(checked_limit("time_limit", time_limit), checked_limit("node_limit", node_limit))
        if limits == Limits():
            limits = Limits(nodes=self.default_node_limit)
        if time_limit is None:
            limits = Limits(self.default_time_limit, limits.nodes)
        return limits


METHODS = {
    "auto": Entry("auto:Auto", "Auto", True, "branch and bound, or enumeration: the fastest", revision=3),
    "bpc": Entry("branch_and_price:Bpc", "BPC", True, "SCIP branch-price-and-cut", revision=3, isolated=True),
    "bprs": Entry(
        "branch_and_price:Bprs", "BPRS", True, "the paper's branch-and-price with Random Sum", revision=3, isolated=True
    ),
    "bp": Entry(
        "branch_and_price:Bp",
        "BP",
        True,
        "the paper's branch-and-price (not belief propagation)",
        revision=3,
        isolated=True,
    ),
    "emd": Entry("emd:Emd", "EMD", True, "the paper's Exact Model, on SCIP or HiGHS", revision=3, isolated=True),
    "near-ml": Entry(
        "near_ml:NearMl",
        "Near-ML",
        False,
        "the nearest word that can be found, unproven",
        revision=3,
        default_node_limit=100_000,
    ),
    "rs": Entry("random_sum:RandomSum", "RS", False, "the paper's Random Sum", revision=3),
    "gallager-a": Entry("gallager:GallagerA", "Gallager A", False, "the paper's bit flipping", revision=3),
    "sum-product": Entry("iterative:BeliefPropagation", "Sum-product", False, "belief propagation", revision=3),
    "min-sum": Entry(
        "min_sum:MinSum",
        "Min-sum",
        False,
        "layered min-sum, with a scale and an offset",
        revision=3,
        note="layered, with scale {scale:g}, offset {offset:g} and at most {iterations} iterations",
    ),
    "osd": Entry(
        "iterative:OrderedStatistics", "OSD", False, "belief propagation, then ordered statistics", revision=3
    ),
    "lp": Entry("lp:Lp", "LP", False, "LP decoding by ADMM", revision=3),
}

PLUGIN = "plugin"
"""The method of a stored series that a user's decoder made."""
_PLUGIN_ENTRY = Entry(
    where="",
    label="",
    exact=False,
    summary="a user's own decoder",
    revision=3,  # of what it is given. Its own code is among the options
    default_time_limit=30.0,  # or a hang would never end
    note="from the plugin whose SHA-256 starts with {sha256:.8}",
)


def entry_of(method: str) -> Entry:
    return _PLUGIN_ENTRY if method == PLUGIN else METHODS[method]


def method_class(name: str) -> "type[Method]":
    if not isinstance(name, str) or name not in METHODS:
        raise InputError(f"unknown method {shown(name)}; choose from {', '.join(METHODS)}")
    module, attribute = METHODS[name].where.split(":")
    return getattr(importlib.import_module(f"{__name__}.{module}"), attribute)


def _checked_option(method: str, field: "dataclasses.Field[Any]", value: Any) -> Any:
    """An option takes its default's type, or NumPy's. A whole number is at least 1, and a real one at least 0."""
    if hasattr(value, "item") and not value.shape:
        value = value.item()
    kind = type(field.default)
    most = field.metadata.get("most", 10**12)
    if kind is float:
        if type(value) in (int, float) and 0 <= value <= most:
            return value + 0.0  # so that 1 and 1.0 are the same work
        expected = f"a number from 0 to {most:,}"
    elif kind is int:
        if type(value) is int and 1 <= value <= most:
            return value
        expected = f"a whole number from 1 to {most:,}"
    elif kind is bool:
        if type(value) is bool:
            return value
        expected = "true or false"
    else:
        names = {choice: choice for choice in field.metadata["choices"]} | field.metadata.get("former_names", {})
        if isinstance(value, str) and value in names:
            return names[value]
        expected = f"one of {', '.join(field.metadata['choices'])}"
    raise InputError(f"option {field.name} of method {method} must be {expected}, not {shown(value)}")


def make_options(name: str, given: Mapping[str, Any]) -> Any:
    """Return a method's options, once they are checked."""
    options = method_class(name).Options
    fields = {field.name: field for field in dataclasses.fields(options)}
    for key in given:
        if key not in fields:
            raise InputError(f"method {name} has no option {shown(key)}; it has {', '.join(fields) or 'none'}")
    return options(**{key: _checked_option(name, fields[key], value) for key, value in given.items()})
