import numpy as np
import pytest
from support import all_words

from ldpc_bpc import InputError, load_code, save_code
from ldpc_bpc.core.codes.code import fingerprint
from ldpc_bpc.core.codes.girth import girth


@pytest.mark.parametrize(
    ("name", "n", "k"),
    [
        ("hamming-15", 15, 11),
        ("golay-23-12", 23, 12),
        ("bch-63-45", 63, 45),
        ("bch-127-85", 127, 85),
        ("array-49-24", 49, 24),
        ("tanner-155", 155, 64),
        ("ccsds-128", 128, 64),
        ("ccsds-256", 256, 128),
        ("CCSDS-512-256", 512, 256),
    ],
)
def test_built_in_codes_have_their_published_sizes(name, n, k):
    code = load_code(name)
    assert (code.n, code.k) == (n, k)


@pytest.mark.parametrize(
    ("name", "counts"),
    [
        ("hamming-7", {0: 1, 3: 7, 4: 7, 7: 1}),
        ("golay-24", {0: 1, 8: 759, 12: 2576, 16: 759, 24: 1}),
        ("bch-15-7", {0: 1, 5: 18, 6: 30, 7: 15, 8: 15, 9: 30, 10: 18, 15: 1}),
    ],
)
def test_built_in_codes_have_their_published_weight_distributions(name, counts):
    code = load_code(name)
    weights, found = np.unique(code.encode(all_words(code.k)).sum(axis=1), return_counts=True)
    assert dict(zip(weights.tolist(), found.tolist(), strict=True)) == counts


def test_tanners_code_has_girth_8():
    assert girth(load_code("tanner-155")) == 8


def test_a_permutation_code_is_a_grid_of_permutation_matrices():
    H = load_code("permutation-60-5-10-3").H.toarray()
    blocks = H.reshape(5, 6, 10, 6)
    assert (blocks.sum(axis=1) == 1).all() and (blocks.sum(axis=3) == 1).all()
    assert not np.array_equal(H, load_code("permutation-60-5-10-4").H.toarray())


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("hamming-8", "length 3, 7"),
        ("hamming-7-3", "dimension 4"),
        ("bch-63-44", "has dimension 57, 51, 45"),
        ("array-36-10", "odd prime"),
        ("permutation-55-5-10", "multiple of 10"),
        ("permutation-2000000000-5-10", "past the limit"),
        ("tanner", "has the form"),
        ("no-such-code", "info --list"),
    ],
)
def test_a_wrong_name_says_what_would_be_right(name, cause):
    with pytest.raises(InputError, match=cause):
        load_code(name)


@pytest.mark.parametrize(
    ("name", "digest"),
    [
        ("permutation-60-5-10", "4b441329bc6a3fcf"),
        ("permutation-96-3-6-7", "025907652a8bd39b"),
        ("permutation-8400-5-10", "32d0ccb9abec1c2a"),
    ],
)
def test_a_permutation_codes_name_gives_the_matrix_of_the_releases(name, digest):
    """It rests on the stream of `Generator.permuted`, which NumPy does not promise to keep."""
    assert fingerprint(load_code(name)).hex().startswith(digest)


@pytest.mark.parametrize(("name", "generator"), [("bch-15-7", 0o721), ("golay-23", 0o5343), ("bch-31-21", 0o3551)])
def test_bit_i_of_a_cyclic_code_is_the_coefficient_of_the_ith_power(tmp_path, name, generator):
    code = load_code(name)
    high_first = np.array(list(f"{generator:0{code.n}b}"), int)
    assert not code.syndrome(high_first[::-1]).any() and code.syndrome(high_first).any()
    save_code(code.H[:, ::-1], tmp_path / "high-first.alist")
    assert not load_code(tmp_path / "high-first.alist").syndrome(high_first).any()
