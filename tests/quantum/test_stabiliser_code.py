import numpy as np
import pytest
import stim
from distance_support import GROSS, centre, least_weight, nontrivial_words
from hypothesis import given, settings
from hypothesis import strategies as st
from support import PROVERS, only_prover, random_matrix, seeds, without_light_search

from ldpc_bpc import CertificateError, InputError, save_code
from ldpc_bpc.quantum import css_distance, stabiliser_distance, verify_css_distance, verify_stabiliser_distance

FIVE = ["XZZXI", "IXZZX", "XIXZZ", "ZXIXZ"]


def as_row(pauli):
    return [int(letter in "XY") for letter in pauli] + [int(letter in "ZY") for letter in pauli]


def scrambled(random, rows, gates):
    """Apply random Clifford gates to [X | Z]."""
    x, z = np.hsplit(rows.copy(), 2)
    for a, b in random.integers(x.shape[1], size=(gates, 2)):
        if a != b:
            x[:, b] ^= x[:, a]
            z[:, a] ^= z[:, b]
        x[:, a], z[:, a] = z[:, a].copy(), x[:, a] ^ z[:, a] * random.integers(2)
    return np.hstack([x, z])


def bacon_shor(rows, columns):
    def neighbours(size):
        return np.eye(size - 1, size, dtype=int) + np.eye(size - 1, size, 1, dtype=int)

    return np.kron(neighbours(rows), np.eye(columns, dtype=int)), np.kron(np.eye(rows, dtype=int), neighbours(columns))


def as_operators(Hx, Hz):
    return np.block([[Hx, 0 * Hx], [0 * Hz, Hz]])


@pytest.mark.slow
@settings(max_examples=200)
@given(seeds, st.sampled_from(PROVERS), st.booleans())
def test_the_distance_equals_brute_force(tmp_path, monkeypatch, random, prover, gauge):
    n = int(random.integers(1, 11))
    count = max(1, n - int(random.integers(0, 3)))
    singles = np.eye(2 * n, dtype=int)
    rows = np.vstack([singles[:count], singles[n : n + gauge * random.integers(3)], singles[:1] * random.integers(2)])
    rows = scrambled(random, rows, random.choice([0, 3, 80]))
    words = nontrivial_words(centre(np.roll(rows, n, 1), rows), rows)
    true = least_weight((words | words >> np.uint64(n)) & np.uint64(2**n - 1))
    with monkeypatch.context() as patch:
        only_prover(patch, prover)
        if random.random() < 0.5:
            without_light_search(patch)
        result = stabiliser_distance(rows, gauge=gauge, certificate=tmp_path / "proof", force=True)
        verdict = verify_stabiliser_distance(tmp_path / "proof", rows, gauge=gauge)
    assert result.distance == result.lower_bound == verdict.distance == verdict.lower_bound == true
    assert result.n == n and (result.k > 0) == bool(true)
    if true:
        assert n - result.pauli.count("I") == true and np.dot(as_row(result.pauli), 2 ** np.arange(2 * n)) in words


@settings(max_examples=150)
@given(seeds, st.sampled_from(PROVERS))
def test_a_css_subsystem_code_equals_brute_force(tmp_path, monkeypatch, random, prover):
    Gx = random_matrix(random).astype(int)
    Gz = (random.random((random.integers(1, 9), Gx.shape[1])) < 0.3).astype(int)
    true = [least_weight(nontrivial_words(centre(other, own), own)) for own, other in ((Gx, Gz), (Gz, Gx))]
    with monkeypatch.context() as patch:
        only_prover(patch, prover)
        result = css_distance(Gx, Gz, gauge=True, certificate=tmp_path / "proof", force=True)
        verdict = verify_css_distance(tmp_path / "proof", Gx, Gz, gauge=True)
    assert [result.x.distance, result.z.distance] == [verdict.x.lower_bound, verdict.z.lower_bound] == true


def cyclic(pauli):
    return [pauli[shift:] + pauli[:shift] for shift in range(len(pauli))]


@pytest.mark.parametrize(
    ("stabilisers", "published"),
    [
        (FIVE, (5, 1, 3)),
        ([stim.PauliString(f"-{pauli}") for pauli in FIVE], (5, 1, 3)),
        (["XXXXXXXX", "ZZZZZZZZ", "IXIXYZYZ", "IXZYIXZY", "IYXZXZIY"], (8, 3, 3)),
        (cyclic("XIZZIXIIIIIII"), (13, 1, 5)),
        (["XXXX", "ZZZZ"], (4, 2, 2)),
    ],
)
def test_the_parameters_equal_the_published_ones(stabilisers, published):
    result = stabiliser_distance(stabilisers)
    assert (result.n, result.k, result.distance, result.status) == (*published, "optimal")


def test_gates_on_single_qubits_keep_the_distance(tmp_path):
    x, z = np.hsplit(as_operators(*GROSS), 2)
    swap, phase = np.random.default_rng(0).integers(2, size=(2, 144))
    x, z = np.where(swap, z, x), np.where(swap, x, z)
    rows = np.hstack([x, z ^ x * phase])
    result = stabiliser_distance(rows, certificate=tmp_path / "proof")
    assert (result.k, result.distance) == (12, 12) and set(result.pauli) > set("IY")
    assert verify_stabiliser_distance(tmp_path / "proof", rows).status == "optimal"


def test_bacon_shor_has_its_dressed_distances(tmp_path):
    result = css_distance(*bacon_shor(5, 7), gauge=True, certificate=tmp_path / "proof")
    assert (result.k, result.x.lower_bound, result.z.lower_bound) == (1, 7, 5)
    assert verify_css_distance(tmp_path / "proof", *bacon_shor(5, 7), gauge=True).status == "optimal"
    assert stabiliser_distance(as_operators(*bacon_shor(5, 7)), gauge=True).distance == 5


def test_a_certificate_is_for_one_choice_of_gauge(tmp_path):
    stabiliser_distance(FIVE, certificate=tmp_path / "proof")
    with pytest.raises(CertificateError, match="another choice of --gauge"):
        verify_stabiliser_distance(tmp_path / "proof", FIVE, gauge=True)


@pytest.mark.parametrize(
    ("stabilisers", "cause"),
    [
        (["XX", "ZZ", "ZI"], "stabilisers 1 and 3 do not commute.*--gauge"),
        (["XX", "ZZZ"], "string 2 has 3 qubits, but string 1 has 2"),
        (["XA"], "string 1: 'XA' is no string with one of"),
        (["X0 Z2"], "Z for every qubit"),
        ([[1, 0, 1]], "an even number of columns"),
    ],
)
def test_bad_stabilisers_are_refused(stabilisers, cause):
    with pytest.raises(InputError, match=cause):
        stabiliser_distance(stabilisers)


def test_the_commands_take_strings_matrices_and_gauge_operators(cli, tmp_path):
    (tmp_path / "five.txt").write_text("\n".join(FIVE))
    save_code([as_row(pauli) for pauli in FIVE], "five.mtx")
    comment, pauli = cli("distance --stabilisers five.txt --certificate proof").out.splitlines()
    assert comment.startswith("# optimal: n = 5, k = 1, distance 3,") and pauli.count("I") == 2
    assert cli("distance --stabilizers five.mtx --json").objects[0].items() >= {"pauli": pauli, "distance": 3}.items()
    assert cli("verify proof --stabilizers five.mtx").out == "verified optimal: distance 3\n"
    for name, matrix in zip(["gx.mtx", "gz.mtx"], bacon_shor(3, 3), strict=True):
        save_code(matrix, name)
    assert "--gauge" in cli("distance --Hx gx.mtx --Hz gz.mtx").err
    assert (
        cli("distance --Hx gx.mtx --Hz gz.mtx --gauge --certificate proof --force --json").objects[0]["distance"] == 3
    )
    assert cli("verify proof --Hx gx.mtx --Hz gz.mtx --gauge").out == "verified optimal: distance 3 (X 3, Z 3)\n"
    for flags in "--H gx.mtx --gauge", "--stabilisers five.txt --count 3", "--stabilisers five.txt --H gx.mtx":
        assert cli(f"distance {flags}").status == 2
