import copy
from typing import NamedTuple

import numpy as np
import pytest
from numba import njit

from ldpc_bpc.core.arrays import record
from ldpc_bpc.core.kernels.reference import dereference, pin, pin_all


class Inner(NamedTuple):
    at: object
    table: object


class Outer(NamedTuple):
    column: object
    inner: object
    several: object


def inner(seed):
    return Inner(record(np.dtype([("a", "i8"), ("b", "f8")])), np.random.default_rng(seed).random((3, 5)))


@njit
def read_and_write(outer, index):
    chosen, table = outer.several[index], dereference(outer.inner).table
    chosen.at.b = chosen.table[2, 1] + table[1, 4]
    return outer.column[-1], len(outer.column), table.shape, table.size


def test_a_kernel_sees_and_changes_the_pinned_arrays_themselves():
    several, column = [inner(seed) for seed in range(3)], np.arange(12, dtype=np.int16)[1::3]
    outer = pin(Outer(column, inner(9), pin_all(several)))
    assert read_and_write(outer, 2) == (10, 4, (3, 5), 15)
    assert [each.at["b"] for each in several] == [0, 0, several[2].table[2, 1] + outer.inner.table[1, 4]]


def test_a_copy_that_would_keep_the_old_addresses_is_refused():
    with pytest.raises(TypeError, match="cannot be copied"):
        copy.deepcopy(pin(inner(1)))
