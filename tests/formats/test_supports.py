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
WITHOUT_N = {"bare lines": lambda rows, _: lines(rows), "bare json": lambda rows, _: json.dumps(rows)}
WITH_SIZES = {"sizes": lambda rows, n: f"{len(rows)} {n}\n" + lines(rows)}


@pytest.fixture
def read(tmp_path):
    def read(text):
        (tmp_path / "h").write_text(text)
        return load_code(tmp_path / "h", transpose=False).H.toarray()

    return read


@pytest.mark.parametrize("first", [0, 1])
@pytest.mark.parametrize("form", TEXTS | WITHOUT_N | WITH_SIZES)
def test_lists_are_read_from_0_or_from_1_with_a_notice(read, form, first):
    with pytest.warns(Notice, match="list of indices|sizes") as notices:
        assert np.array_equal(read((TEXTS | WITHOUT_N | WITH_SIZES)[form]((CHECKS + first).tolist(), 7)), HAMMING)
    assert f"from {first}, among 7 bits" in str(notices[0].message)


@pytest.mark.filterwarnings("ignore::ldpc_bpc.Notice")
def test_a_stated_length_tells_short_lists_from_a_qc_file(read):
    shapes = [read(f"{comment}\n1 2 4\n0 2 3 4\n").shape for comment in ("", "# n = 8", "# n = 5")]
    assert shapes == [(2, 8), (2, 8), (2, 5)]


@pytest.mark.filterwarnings("ignore::ldpc_bpc.Notice")
def test_a_saved_workspace_may_state_a_length_beyond_the_last_index(tmp_path):
    np.savez(tmp_path / "h.npz", checks=CHECKS, n=8)
    scipy_io.savemat(tmp_path / "h.mat", {"checks": CHECKS.astype(float), "n": 8})
    np.save(tmp_path / "h.npy", CHECKS)
    for name, n in ("h.npz", 8), ("h.mat", 8), ("h.npy", 7):
        assert np.array_equal(load_code(tmp_path / name).H.toarray(), np.pad(HAMMING, ((0, 0), (0, n - 7))))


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
        ("[[0, 2, 4, 9], [1, 2, 4, 9]]", "some bits are in no check; state the length"),
        ("n = 5\nchecks = [[1, 2, 3], [2, 3, 4]]", "may count from 0 or from 1"),
        ("n = 4\nchecks = [[0, 2, 3], [1, 2, 4]]", "from 0 to 4 do not fit n = 4"),
        ("n = 96\nH = [[0, 12, 33, 7], [5, 0, 21, 40]]", "as in a table of shifts"),
        ("# n = 6\n6\n1 3 4\n1 4 6\n2 3 5\n", "first line may be the sizes or a check"),
        ("shifts = [[0, 1, 2], [0, 2, 3]]", "its name, shifts, says otherwise"),
        ("[[0, 1], [1, 2], [2, 3]]", "the row and the column of one entry"),
        ("checks = [[1, 2, 3], [2, 4, 0], [3, 4, 5]]", "its zeros may be padding"),
        ("checks = [[3, 0, 1, 2], [3, 1, 4, 5]]", "starts with the count"),
        ("n = 4\nH = [[1, 0, 3, 2], [2, 3, 0, 1]]", "an entry for every bit"),
    ],
)
def test_lists_that_may_mean_something_else_are_refused(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)
