"""For each rule of a distance's proof, a false certificate that passes once that rule's check is taken out."""

import itertools
import re
import sys

import numpy as np
import pytest
import stim
from checker_support import one_file
from distance_support import File
from support import only_prover, toric_code

from ldpc_bpc import CertificateError, minimum_distance, verify_distance
from ldpc_bpc.certificates.format import require
from ldpc_bpc.core.parallel.shards import Threads
from ldpc_bpc.quantum import circuit_distance, css_distance, verify_circuit_distance, verify_css_distance

CODE = minimum_distance, verify_distance
CSS = css_distance, verify_css_distance
MODEL = circuit_distance, verify_circuit_distance
PAIR = [[1, 1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]]
TRIPLE = [[1, 1, 0, 0], [0, 1, 1, 0], [0, 0, 0, 1]]
SHOR = [[1] * 6], np.kron(np.eye(2, dtype=int), [[1, 1, 0], [0, 1, 1]])  # its distances are 3 and 2


def model(*errors):
    return stim.DetectorErrorModel("\n".join(f"error(0.1) {error}" for error in errors))


CHAIN = model("D0 L0", "D0 D1", "D1", "D2")


def side(n, bound, **fields):
    return {"word": None, "lower_bound": bound, "proof": "clusters", "symmetries": [], "heads": [*range(n)]} | fields


@pytest.fixture
def only_rule(tmp_path, monkeypatch):
    def check(rule, kind, subject, *sides):
        search, verify = kind
        true = search(*subject, certificate=tmp_path / "proof", force=True)
        file = File(tmp_path / "proof")
        file.chunks = [[b"D", own] for own in sides]
        with pytest.raises(CertificateError, match=rule):
            verify(file.saved(), *subject)
        if kind is not MODEL:
            flags = ["H"] if kind is CODE else ["Hx", "Hz"]
            assert one_file(file.path, **dict(zip(flags, subject, strict=True))).status == 1
        with monkeypatch.context() as patch:
            for name, module in list(sys.modules.items()):
                if name.startswith("ldpc_bpc.certificates.check.distance") and hasattr(module, "require"):
                    patch.setattr(
                        module, "require", lambda holds, fault: require(holds or re.search(rule, fault), fault)
                    )
            verdict = verify(file.path, *subject)
        pairs = [(verdict.x, true.x), (verdict.z, true.z)] if kind is CSS else [(verdict, true)]
        assert any(claimed.lower_bound > own.distance for claimed, own in pairs)

    return check


def test_a_bound_needs_a_proof(only_rule):
    only_rule("it has no proof", CODE, [PAIR], side(4, 3, proof="none"))


def test_a_listed_check_must_be_a_sum_of_checks(only_rule):
    only_rule("no sum of the code's", CODE, [PAIR], side(4, 3, checks=[[0], [1], [2], [3]]))


def test_weights_must_be_even_if_that_is_claimed(only_rule):
    only_rule("makes every weight even", CODE, [TRIPLE], side(4, 4, even=True))


def test_an_orbit_without_a_case_must_hold_no_word(only_rule):
    claim = side(4, 4, heads=[3, 0, 1, 2], cases=1)
    only_rule("orbits that have none", MODEL, [CHAIN], claim)
    only_rule("orbits that have none", CODE, [TRIPLE], claim)


def test_a_symmetry_must_keep_the_checks_and_the_stabilisers(only_rule):
    only_rule("does not map the code to itself", CODE, [PAIR], side(4, 3, symmetries=[[1, 2, 3, 0]], heads=[3]))
    matrices = [[1, 1, 0, 0]], [[1, 1, 0, 0], [0, 0, 1, 1]]
    swap = side(4, 3, symmetries=[[2, 3, 0, 1]], heads=[0, 1])
    only_rule("does not map the code to itself", CSS, matrices, swap, side(4, 1))


def test_a_symmetry_must_keep_the_observables(only_rule):
    errors = model("D0", "D0 D1", "D1", "D2 L0", "D2 D3", "D3")
    swap = side(6, 4, symmetries=[[3, 4, 5, 0, 1, 2]], heads=[0, 1, 2])
    only_rule("does not map the code to itself", MODEL, [errors], swap)


@pytest.mark.parametrize("stabiliser", [[0, 1, 2], [1, 2]])
def test_a_stabiliser_must_be_a_codeword_and_not_logical(only_rule, stabiliser):
    only_rule("stabiliser 1 is no codeword, or is logical", MODEL, [CHAIN], side(4, 4, stabilisers=[stabiliser]))


def test_a_classical_codeword_is_no_stabiliser(only_rule):
    only_rule("a classical code has no stabilisers", CODE, [PAIR], side(4, 3, stabilisers=[[0, 1]]))


def test_an_exchange_must_swap_the_matrices(only_rule):
    only_rule("does not swap", CSS, SHOR, side(6, 3), side(6, 3, proof="exchange", exchange=[*range(6)]))


def test_an_exchange_gives_no_more_than_the_other_bound(only_rule):
    matrices = [[1, 1, 1, 1]], [[1, 1, 1, 1]]
    only_rule("have a lower bound", CSS, matrices, side(4, 2), side(4, 3, proof="exchange", exchange=[0, 1, 2, 3]))


def test_an_exchange_needs_another_side(only_rule):
    only_rule("no other side", CODE, [PAIR], side(4, 3, proof="exchange"))
    outer = side(4, 4, proof="projection", sums=[[0], [1], [2]])
    only_rule("no other side", MODEL, [CHAIN], outer, side(4, 4, proof="exchange"))


def test_a_window_must_determine_the_other_bits(only_rule):
    H = [[0, 1, 1, 0], [0, 0, 1, 1]]
    only_rule("does not determine", CODE, [H], side(4, 2, proof="windows", windows=[[0]], ones=3))


def test_some_window_must_have_few_ones(only_rule):
    only_rule("may have more than 1 ones", CODE, [TRIPLE], side(4, 4, proof="windows", windows=[[0]], ones=1))


def test_paths_need_a_graph(only_rule):
    only_rule("so it is no edge", MODEL, [model("D0 D1 D2 L0", "D0", "D1 D2", "D3")], side(4, 4, proof="paths"))


def test_a_smaller_model_gives_at_most_one_more_than_its_bound(only_rule):
    outer = side(4, 4, proof="projection", sums=[[0, 1]], lightest=side(2, 1))
    only_rule("has only the bound 1", MODEL, [model("D0 D1 L0", "D0", "D1", "D2")], outer, side(2, 1))


def test_a_smaller_models_own_proof_is_checked(only_rule):
    outer = side(4, 4, proof="projection", sums=[[0], [1], [2]])
    only_rule("has a word of weight 3", MODEL, [CHAIN], outer, side(4, 4))


@pytest.mark.parametrize("cases", [{}, {"symmetries": [[2, 3, 0, 1]], "heads": [0, 1]}])
def test_no_image_of_a_lightest_word_may_have_a_lift(only_rule, cases):
    outer = side(4, 3, proof="projection", sums=[[0], [1]], lightest=side(4, 2, **cases))
    only_rule("has a lift", MODEL, [model("D0 D2 L0", "D0", "D1 L0", "D1")], outer, side(4, 2))


# The rules inside the search read nothing from the file. Here the only lightest word lies just on one rule's limit, so
# the false bound passes if that rule is the least bit too eager.


def one_word(weight, checks):
    """The last bit is in no word, so that a bound can pass the weight."""
    H = np.zeros((len(checks) + 1, weight + 1), int)
    for row, bits in enumerate([*checks, [weight]]):
        H[row, list(bits)] = 1
    return H


def ring(weight):
    return [(bit, (bit + 1) % weight) for bit in range(weight)]


@pytest.mark.parametrize("prover", ["clusters", "sparse"])
@pytest.mark.parametrize("weight", [3, 4, 5, 7, 9, 19])
def test_a_word_that_costs_just_the_prices_is_met(only_rule, monkeypatch, prover, weight):
    only_prover(monkeypatch, prover)
    H = one_word(weight, list(itertools.combinations(range(weight), 2)))
    only_rule("has a word", CODE, [H], side(weight + 1, weight + 1))


@pytest.mark.parametrize("copies", [1, 2, 3])
def test_a_word_whose_next_bits_cost_just_the_slack_is_met(only_rule, copies):
    only_rule("has a word", CODE, [one_word(12, ring(12) * copies)], side(13, 13))


@pytest.mark.parametrize("cases", [{}, {"symmetries": [[3, 4, 5, 0, 1, 2]], "heads": [0, 1, 2]}])
def test_a_word_that_holds_just_half_a_stabiliser_is_met(only_rule, cases):
    only_rule("has a word", CSS, SHOR, side(6, 4, stabilisers=[[*range(6)]], **cases), side(6, 2))


def test_a_word_that_holds_just_half_a_short_stabiliser_is_met(only_rule):
    claim = side(4, 3, stabilisers=[[0, 1, 2, 3]], symmetries=[[1, 2, 3, 0]], heads=[0])
    only_rule("has a word", CSS, ([[1] * 4], [[1] * 4]), claim, side(4, 2))


def test_a_word_that_is_made_of_images_of_its_first_pair_is_met(only_rule):
    claim = side(9, 9, symmetries=[[*range(1, 8), 0, 8]], heads=[0, 8])
    only_rule("has a word", CODE, [one_word(8, ring(8))], claim)


@pytest.mark.parametrize("size", [3, 4])
def test_a_cycle_of_just_the_weight_is_met(only_rule, size):
    n = 2 * size**2
    only_rule("has a word", CSS, toric_code(size), side(n, size + 1, proof="paths"), side(n, size, proof="paths"))


def both_verdicts(tmp_path, H, claim):
    minimum_distance(H, certificate=tmp_path / "proof")
    file = File(tmp_path / "proof")
    file.chunks = [[b"D", claim]]
    status = one_file(file.saved(), H=H).status
    try:
        return verify_distance(file.path, H).lower_bound, status
    except CertificateError as fault:
        return str(fault), status


@pytest.mark.parametrize("fields", [{}, {"stabilisers": []}, {"proof": "windows", "windows": [[0, 1, 3]], "ones": 1}])
def test_a_classical_proof_may_leave_out_the_cases_that_have_no_word(tmp_path, fields):
    assert both_verdicts(tmp_path, TRIPLE, side(4, 3, cases=1, **fields)) == (3, 0)


@pytest.mark.parametrize("bound", [1, 3])
@pytest.mark.parametrize(
    ("cause", "fields"),
    [
        ("no sum of the code's", {"proof": "windows", "windows": [[0, 1, 3]], "ones": 1, "checks": [[0]]}),
        ("no sum of the code's", {"checks": [[0]]}),
        ("lists no windows", {"proof": "windows"}),
        ("does not determine", {"proof": "windows", "windows": [[0, 1, 2]], "ones": 1}),
        ("needs logical rows", {"proof": "paths"}),
        ("needs logical rows", {"proof": "projection", "sums": []}),
        ("has no stabilisers", {"stabilisers": [[0, 1, 2]]}),
    ],
)
def test_a_false_proof_of_a_true_bound_is_refused_even_if_the_bound_needs_none(tmp_path, bound, cause, fields):
    fault, status = both_verdicts(tmp_path, TRIPLE, side(4, bound, **fields))
    assert cause in fault and status == 1


def test_false_stabilisers_are_refused_by_a_search_that_does_not_use_them(tmp_path, monkeypatch):
    only_prover(monkeypatch, "sparse")
    assert both_verdicts(tmp_path, TRIPLE, side(4, 3, stabilisers=[[0]])) == ("a classical code has no stabilisers", 1)


@pytest.mark.parametrize("work", [2**63, 10**30, -1, 0.5, "much", None])
def test_no_hint_of_the_work_changes_the_verdict_or_cuts_a_check_into_many_parts(tmp_path, monkeypatch, work):
    shards = []
    run = Threads.run
    monkeypatch.setattr(Threads, "run", lambda own, task, all: run(own, task, (shards.append(s) or s for s in all)))
    assert both_verdicts(tmp_path, TRIPLE, side(4, 3, work=work)) == (3, 0)
    assert 0 < max(shard.of for shard in shards) <= 128


@pytest.mark.parametrize(
    ("cause", "sides"),
    [
        ("listed checks leave out", [side(4, 3, checks=[[0, 1]])]),
        ("no side has observable 1", [side(4, 3, observables=[0])]),
        ("no observables of its own", [side(4, 3, observables=[0])] * 2),
        ("nested too deeply", [side(4, 2, proof="projection", sums=[[0], [1], [2]])] * 5),
    ],
)
def test_a_claim_that_is_not_whole_is_refused(tmp_path, cause, sides):
    errors = model("D0 L0", "D0 D1", "D1 L1", "D2")
    circuit_distance(errors, certificate=tmp_path / "proof")
    file = File(tmp_path / "proof")
    file.chunks = [[b"D", own] for own in sides]
    with pytest.raises(CertificateError, match=cause):
        verify_circuit_distance(file.saved(), errors)
