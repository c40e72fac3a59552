"""Checks as lists of indices."""

import json

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy import io as scipy_io
from support import HAMMING, random_matrix, seeds

from ldpc_bpc import InputError, Notice, load_code

CHECKS = np.array([np.flatnonzero(row) for row in HAMMING])


def lines(rows, separator=" "):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


TEXTS = {
    "lines": lambda rows, n: f"# n = {n}\n" + lines(rows),
    "csv": lambda rows, n: f"# length: {n}\n" + lines(rows, ","),
    "json": lambda rows, n: json.dumps({"checks": rows, "n": n}, indent=1),
    "python": lambda rows, n: f"num_qubits = {n}\nstabilizers = {rows}\n",
}
WITH_SIZES = {"sizes": lambda rows, n: f"{len(rows)} {n}\n" + lines(rows)}


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (tmp_path / "h").write_text(text)
        return load_code(tmp_path / "h", transpose=False, **options).H.toarray()

    return read


@pytest.mark.parametrize("first", [0, 1])
@pytest.mark.parametrize("form", TEXTS | WITH_SIZES)
def test_lists_are_read_from_0_or_from_1(read, form, first):
    assert np.array_equal(read((TEXTS | WITH_SIZES)[form]((CHECKS + first).tolist(), 7)), HAMMING)


@pytest.mark.parametrize("first", [0, 1])
@pytest.mark.parametrize("form", [lines, json.dumps, lambda rows: "# Z = 7\n" + lines(rows)])
def test_bare_lists_that_can_be_shifts_need_the_format(read, form, first):
    text = form((CHECKS + first).tolist())
    with pytest.raises(InputError, match=r"\(--format checks\), or as a table of shifts"):
        read(text)
    with pytest.warns(Notice, match=f"7 bits, from {first}"):
        assert np.array_equal(read(text, format="checks"), HAMMING)


@pytest.mark.filterwarnings("ignore::ldpc_bpc.Notice")
def test_bare_lists_that_would_be_no_code_as_shifts_are_checks(read):
    assert np.array_equal(read(lines([*CHECKS, *CHECKS])), np.vstack([HAMMING, HAMMING]))


@pytest.mark.filterwarnings("ignore::ldpc_bpc.Notice")
def test_a_file_that_two_readers_call_their_own_is_refused(read):
    text = "1 4 5\n0 2 3 4\n"
    with pytest.raises(InputError, match=r"\(--format qc\), or as .* \(--format checks\)"):
        read(text)
    assert [read(text, format=format).shape for format in ("qc", "checks")] == [(5, 20), (2, 6)]


@pytest.mark.filterwarnings("ignore::ldpc_bpc.Notice")
def test_a_saved_workspace_may_state_a_length_beyond_the_last_index(tmp_path):
    np.savez(tmp_path / "h.npz", checks=CHECKS, n=8)
    scipy_io.savemat(tmp_path / "h.mat", {"checks": CHECKS.astype(float), "n": 8})
    np.save(tmp_path / "h.npy", CHECKS)
    for name, n in ("h.npz", 8), ("h.mat", 8), ("h.npy", 7):
        assert np.array_equal(
            load_code(tmp_path / name, format="checks" if n == 7 else None).H.toarray(),
            np.pad(HAMMING, ((0, 0), (0, n - 7))),
        )


@pytest.mark.filterwarnings("ignore::ldpc_bpc.Notice")
@settings(max_examples=400)
@given(seeds, st.sampled_from(list(TEXTS)), st.sampled_from([0, 1]))
def test_lists_with_a_stated_length_give_their_own_matrix_or_none(read, random, form, first):
    H = random_matrix(random)
    H = H[H.any(axis=1)]
    assume(H[:, 2:].any())  # or else they are zeros and ones
    try:
        matrix = read(TEXTS[form]([(np.flatnonzero(row) + first).tolist() for row in H], H.shape[1]))
    except InputError:
        assert form in ("lines", "csv") or not H[:, -first].any() or H.any(axis=0).mean() <= 0.5 or H.sum() < 9
    else:
        assert np.array_equal(matrix, H)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[[0, 2, 4, 9], [1, 2, 4, 9]]", "some bits are in none; state the length"),
        ("n = 5\nchecks = [[1, 2, 3], [2, 3, 4]]", "may count from 0 or from 1"),
        ("n = 4\nchecks = [[0, 2, 3], [1, 2, 4]]", "from 0 to 4 do not fit n = 4"),
        ("n = 96\nH = [[0, 12, 33, 7], [5, 0, 21, 40]]", "a table of shifts or addresses"),
        ("# n = 6\n6\n1 3 4\n1 4 6\n2 3 5\n", "below a line of sizes"),
        ("shifts = [[0, 1, 2], [0, 2, 3]]", "a table of shifts"),
        ("[[0, 1], [1, 2], [2, 3]]", "the row and the column of each one"),
        ("checks = [[1, 2, 3], [2, 4, 0], [3, 4, 5]]", "padded with zeros"),
        ("checks = [[3, 0, 1, 2], [3, 1, 4, 5]]", "after their counts"),
        ("n = 4\nH = [[1, 0, 3, 2], [2, 3, 0, 1]]", "a larger field"),
        ("0,1,2\n0,3,4\n1,3,5\n2,4,5\n", "below their column numbers"),
        ("[[4, 0, 2], [1, 2, 3], [0, 1, 4]]", "not sorted"),
    ],
)
def test_lists_that_may_mean_something_else_are_refused(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)
