import numpy as np
from hypothesis import given
from support import random_matrix, seeds, solutions

from ldpc_bpc import Code, load_code
from ldpc_bpc.core.algebra.sparse import syndrome_of_error
from ldpc_bpc.core.algebra.sparse_elimination import NO_SOLUTION, SOLVED, TOO_MUCH_WORK, solve_sparsely


@given(seeds)
def test_it_solves_within_the_fewest_leading_columns(random):
    H = random_matrix(random, longest=9)
    syndrome = random.integers(0, 2, len(H), np.uint8)
    columns = random.permutation(H.shape[1])[: random.integers(H.shape[1] + 1)]
    needed = [size for size in range(len(columns) + 1) if len(solutions(H[:, columns[:size]], syndrome))]
    state, error = solve_sparsely(Code(H), syndrome, columns, np.inf)
    assert state == (SOLVED if needed else NO_SOLUTION)
    if needed:
        assert (H @ error % 2 == syndrome).all() and set(np.flatnonzero(error)) <= set(columns[: needed[0]])


def test_a_matrix_that_fills_in_gets_more_room_or_meets_the_limit():
    code, random = load_code("permutation-4800-3-6"), np.random.default_rng(1)
    syndrome = code.syndrome(random.integers(0, 2, code.n))
    state, error = solve_sparsely(code, syndrome, random.permutation(code.n), np.inf)
    assert state == SOLVED and (code.syndrome(error) == syndrome).all()
    assert (syndrome_of_error(code, error) == syndrome).all()
    assert solve_sparsely(code, syndrome, random.permutation(code.n), 10**5)[0] == TOO_MUCH_WORK
