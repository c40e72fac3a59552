"""Untrusted JSON, parsed a value at a time, so that it is refused as soon as it is too large.

`json.loads` hears no limit, and takes 25 bytes of memory for each byte of `[[],[],...]`.
"""

import json
import re
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from ldpc_bpc.certificates.format import require
from ldpc_bpc.core.errors import CertificateError

_BYTES_PER_INDEX = 32  # with room for any indentation
_SPARE_BYTES = 2**16
_SPARE_VALUES = 1000
_MAX_DEPTH = 16

_MARK = re.compile(rb"\s*+([\[\]{},:])")
_INDICES = re.compile(rb"\s*+\[(?:\s*+\d{1,9}+(?!\d)\s*+,?+)*+\s*+\]")
_SCALAR = re.compile(rb'\s*+(?:"(?:[^"\\]++|\\.)*+"|[-+.\w]++(?=[\s,\]}]))')
_END = re.compile(rb"\s*+\Z")


class JsonLimits(NamedTuple):
    """The most that a claim for one code needs."""

    length: int  # of a list of indices
    lists: int
    indices: int  # in all of them

    @property
    def size(self) -> int:
        return _SPARE_BYTES + _BYTES_PER_INDEX * self.indices


def _loaded(token: bytes) -> Any:
    try:
        return json.loads(token.decode())
    except ValueError:
        raise CertificateError("the claim is not JSON") from None


class _Parser:
    def __init__(self, text: bytearray, limits: JsonLimits, pause: Callable[[], None]) -> None:
        self._text = text
        self._limits = limits
        self._pause = pause
        self._place = 0
        self._values = 0

    def _look(self, pattern: re.Pattern[bytes]) -> re.Match[bytes] | None:
        """No pattern reads further than the longest list that is allowed."""
        return pattern.match(
            self._text, self._place, self._place + _SPARE_BYTES + _BYTES_PER_INDEX * self._limits.length
        )

    def _take(self, mark: bytes) -> bool:
        match = self._look(_MARK)
        if not match or match[1] != mark:
            return False
        self._place = match.end()
        return True

    def _items(self, closing: bytes) -> Iterator[None]:
        """Stop before each item of a list or an object."""
        if self._take(closing):
            return
        yield
        while self._take(b","):
            yield
        require(self._take(closing), "the claim is not JSON")

    def _member(self, depth: int) -> tuple[str, Any]:
        key = self.value(depth)
        require(type(key) is str and self._take(b":"), "the claim is not JSON")
        return key, self.value(depth)

    def value(self, depth: int) -> Any:
        limits = self._limits
        self._pause()
        self._values += 1
        require(self._values <= limits.lists + _SPARE_VALUES, "the claim has more values than any for this code needs")
        require(depth <= _MAX_DEPTH, "the claim is nested too deeply")
        if match := self._look(_INDICES):
            self._place = match.end()
            count = match[0].count(b",") + 1
            require(count <= limits.length + _SPARE_VALUES, f"the claim has a list of over {limits.length} indices")
            return np.array(_loaded(match[0]), np.int32)
        if self._take(b"["):
            return [self.value(depth + 1) for _ in self._items(b"]")]
        if self._take(b"{"):
            return dict(self._member(depth + 1) for _ in self._items(b"}"))
        if not (match := self._look(_SCALAR)):
            raise CertificateError("the claim is not JSON")
        self._place = match.end()
        return _loaded(match[0])

    def is_at_end(self) -> bool:
        match = self._look(_END)
        return match is not None and match.end() == len(self._text)


def parse_json(text: bytearray, limits: JsonLimits, pause: Callable[[], None]) -> Any:
    """Return what `json.loads` would, but with an array for each list of indices, and so also for an empty list."""
    parser = _Parser(text, limits, pause)
    value = parser.value(0)
    require(parser.is_at_end(), "the claim is not JSON")
    return value
