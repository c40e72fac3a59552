import numpy as np
import pytest
from hypothesis import given
from scipy.optimize import linprog
from support import callable_kernel, seeds

from ldpc_bpc.core.kernels.reference import pin
from ldpc_bpc.syndromes import dual_simplex


@given(seeds)
def test_it_equals_highs_while_rows_columns_and_costs_change(random):
    add_column, add_row, remove, solve = (
        callable_kernel(getattr(dual_simplex, name)) for name in ("add_column", "add_row", "remove", "solve")
    )
    lp = pin(dual_simplex.new_simplex(30, 80))
    for _ in range(5):
        rows = lp.scalars["rows"]
        for _ in range(random.integers(1, 8)):
            lp.matrix[:rows, add_column(lp, random.uniform(0, 1), 2.0)] = random.integers(-1, 2, rows)
        for _ in range(random.integers(1, 5)):
            rows, columns = lp.scalars["rows"], lp.scalars["columns"]
            lp.matrix[rows, :columns] = random.integers(-1, 2, columns) * (lp.upper[:columns] == 2)
            add_row(lp, float(random.integers(-1, 2)), 50.0)
        rows, columns = lp.scalars["rows"], lp.scalars["columns"]
        lp.cost[:columns] *= random.uniform(0.5, 1.5, columns)
        matrix, cost = lp.matrix[:rows, :columns], lp.cost[:columns]
        expected = linprog(cost, A_eq=matrix, b_eq=lp.rhs[:rows], bounds=[(0, upper) for upper in lp.upper[:columns]])
        state = solve(lp, 10**7, 1.0)
        assert state == (dual_simplex.SOLVED if expected.success else dual_simplex.NO_SOLUTION)
        if expected.success:
            assert cost @ lp.value[:columns] == pytest.approx(expected.fun, abs=1e-8)
            assert lp.reduced[:columns] == pytest.approx(cost + lp.reduced[lp.slack[:rows]] @ matrix, abs=1e-8)
            may_go = np.where(lp.upper[:columns] == 2, lp.direction[:columns] == 1, lp.direction[:columns] == 0)
            remove(lp, (~may_go | (random.random(columns) < 0.5)).astype(np.uint8))
