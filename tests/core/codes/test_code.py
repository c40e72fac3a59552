import pickle

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy import sparse
from support import HAMMING, all_words, random_matrix, seeds, solutions

from ldpc_bpc import Code, InputError, LimitError, load_code
from ldpc_bpc.core.algebra import gf2
from ldpc_bpc.core.codes.girth import girth


def rank_by_integers(H):
    basis = []
    for row in H:
        value = int("".join(map(str, row)), 2)
        for other in basis:
            value = min(value, value ^ other)
        basis += [value] * bool(value)
    return len(basis)


@given(seeds)
def test_the_encoder_gives_each_codeword_once(random):
    H = random_matrix(random, 10)
    code = Code(H)
    assert sorted(code.encode(all_words(code.k)).tolist()) == sorted(solutions(H).tolist())


@given(seeds)
def test_the_rank_holds_across_word_boundaries(random):
    m, n, inner = random.integers(1, 200, 3)
    H = random.integers(0, 2, (m, inner)) @ random.integers(0, 2, (inner, n)) % 2
    code = Code(H)
    assert code.k == n - rank_by_integers(H)
    assert not (H @ code.encode(random.integers(0, 2, code.k)) % 2).any()
    assert np.array_equal(gf2.unpack(gf2.pack(H.astype(np.uint8)), n), H)


@pytest.mark.parametrize(("m", "n", "columns"), [(150, 300, 300), (260, 200, 130), (260, 3500, 3499), (400, 700, 650)])
def test_elimination_gives_the_reduced_echelon_form(m, n, columns):
    random = np.random.default_rng(m)
    H = (random.random((m, n)) < 2 / m).astype(np.uint8) * (random.random(n) < 0.9)
    rows = gf2.pack(H)
    pivots = gf2.eliminate(rows, columns)
    reduced, rank = gf2.unpack(rows, n), len(pivots)
    assert reduced[:rank].argmax(axis=1).tolist() == sorted(pivots)
    assert np.array_equal(reduced[:, pivots], np.eye(m, rank)) and not reduced[rank:, :columns].any()
    assert rank_by_integers(H) == rank_by_integers(reduced) == rank_by_integers(np.vstack([H, reduced]))


@pytest.mark.parametrize("form", [np.array, np.ndarray.tolist, sparse.csr_array, sparse.coo_matrix, np.bool_, np.half])
def test_dense_and_sparse_matrices_give_the_same_code(form):
    assert np.array_equal(Code(form(HAMMING)).H.toarray(), HAMMING)


@pytest.mark.parametrize(
    ("H", "cause"),
    [
        ([[1, 2]], "row 1, column 2 holds 2"),
        ([[1, np.nan]], "holds nan"),
        ([[1, 1], [1]], "differ in length"),
        ([1, 1], "2-D"),
        ([["1", "1"]], "numbers"),
        (sparse.coo_array(([1, 1], ([0, 0], [0, 0]))), "row 1, column 1 is listed twice"),
    ],
)
def test_a_bad_matrix_is_refused_with_its_cause(H, cause):
    with pytest.raises(InputError, match=cause):
        Code(H)


def test_a_huge_shape_is_refused_before_allocating():
    with pytest.raises(LimitError):
        Code(sparse.coo_array((1, 2 * 10**9)))


def test_the_rate_counts_rank_and_puncturing_and_survives_pickling():
    code = pickle.loads(pickle.dumps(Code(np.vstack([HAMMING, HAMMING]), punctured=[2])))
    assert (code.k, code.transmitted, code.rate) == (4, 6, 4 / 6)


@given(seeds)
def test_the_girth_is_the_shortest_way_round_an_edge(random):
    H = random_matrix(random)
    shortest = np.inf
    for row, column in np.argwhere(H):
        cut = sparse.lil_array(sparse.block_array([[None, sparse.csr_array(H)], [sparse.csr_array(H.T), None]]))
        cut[row, len(H) + column] = cut[len(H) + column, row] = 0
        shortest = min(shortest, 1 + sparse.csgraph.shortest_path(cut.toarray(), indices=row)[len(H) + column])
    assert (girth(Code(H)) or np.inf) == shortest


@pytest.mark.filterwarnings("ignore::ldpc_bpc.Notice")
@given(seeds)
def test_a_generator_matrix_gives_its_row_space_and_encodes_by_itself(random):
    G = random_matrix(random, 9)
    assume(len(G) <= G.shape[1] or Code(G).k)  # or else it is refused, as a transpose
    code = pickle.loads(pickle.dumps(Code.from_generator(G)))
    row_space = {tuple(word) for word in (all_words(len(G)).astype(int) @ G % 2).tolist()}
    assert {tuple(word) for word in solutions(code.H.toarray()).tolist()} == row_space
    rows = code.encode(np.eye(code.k)).tolist()
    assert rows == G.tolist() if code.k == len(G) else all(row in G.tolist() for row in rows)


@pytest.mark.filterwarnings("ignore::ldpc_bpc.Notice")
@given(seeds, st.sampled_from([Code, Code.from_generator]))
def test_message_inverts_encode(random, make):
    code = make(random_matrix(random, 90))
    messages = random.integers(0, 2, (3, code.k))
    assert code.message(code.encode(messages)).tolist() == messages.tolist()
    assert code.message(code.encode(messages[0])).tolist() == messages[0].tolist()


def test_only_a_codeword_has_a_message():
    with pytest.raises(InputError, match="only a codeword"):
        Code([[1, 1]]).message([0, 1])


def test_an_array_whose_type_names_another_field_is_refused():
    """The package `galois` makes a subclass of ndarray for each field."""
    fields = {order: type("GF", (np.ndarray,), {"order": order, "irreducible_poly": "x + 1"}) for order in (2, 3)}
    assert Code(np.eye(2, dtype=int).view(fields[2])).k == 0
    with pytest.raises(InputError, match=r"GF\(3\)"):
        Code(np.eye(2, dtype=int).view(fields[3]))


@pytest.mark.parametrize("name", ["hamming-7", "wifi-648-324", "nr-128-64", "ccsds-128", "bch-63-45", "rm-32-16"])
def test_g_is_what_encode_multiplies_by(name):
    code = load_code(name)
    messages = np.random.default_rng(1).integers(0, 2, (5, code.k))
    assert code.G.shape == (code.k, code.n) and not (code.H @ code.G.T % 2).any()
    assert np.array_equal(messages @ code.G % 2, code.encode(messages))
    code.G[:] = 0
    assert np.array_equal(Code.from_generator(code.G).G, code.G) and code.G.any()


def test_a_table_of_shifts_gives_tanners_code_and_empty_blocks():
    shifts = np.outer([1, 5, 25], [1, 2, 4, 8, 16]) % 31
    assert (Code.from_shifts(shifts.astype(float), 31).H != load_code("tanner-155").H).nnz == 0
    code = Code.from_shifts([[1, -1]], np.int32(3), punctured=[0])
    assert code.H.toarray().tolist() == [[0, 1, 0, 0, 0, 0], [0, 0, 1, 0, 0, 0], [1, 0, 0, 0, 0, 0]]
    assert code.transmitted == 5


@pytest.mark.parametrize(
    ("table", "size", "cause"),
    [
        ([[0, 3]], 3, "row 1, column 2 of the table holds 3.*modulo Z for 5G NR"),
        ([[0], [-2]], 3, "row 2, column 1 of the table holds -2"),
        ([[0.5]], 3, "holds 0.5"),
        ([[np.nan]], 3, "holds nan"),
        ([0, 1], 3, "rows of shifts"),
        ([[0, 1], [2]], 3, "differ in length"),
        ([[0]], 0, "Z must be"),
        ([[0]], 2.5, "Z must be"),
        ([[0]], 10**30, "past the limit"),
    ],
)
def test_a_bad_table_of_shifts_names_its_cause(table, size, cause):
    with pytest.raises(InputError, match=cause):
        Code.from_shifts(table, size)
