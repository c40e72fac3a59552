import collections

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import StopAfter, all_words, random_matrix, seeds, shuffled, solutions, tune

from ldpc_bpc import Code, load_code, minimum_distance
from ldpc_bpc.core.codes.catalogue.constructions import blocks_of, lift
from ldpc_bpc.distance.spectrum import SPECTRUM

WAYS = {"clusters": {"max_listed": -1}, "listing": {"cluster_share": -1}}


def tally(words, most):
    return {
        weight: count for weight, count in collections.Counter(words.sum(axis=1).tolist()).items() if 0 < weight <= most
    }


@settings(max_examples=200)
@given(seeds, st.sampled_from(list(WAYS)), st.integers(1, 15))
def test_the_spectrum_equals_brute_force(monkeypatch, random, way, most):
    tune(monkeypatch, SPECTRUM, **WAYS[way])
    H = random_matrix(random)
    result = minimum_distance(H, count=most)
    assert (result.spectrum, result.spectrum_up_to) == (tally(solutions(H), most), most)


@given(seeds, st.integers(1, 16), st.integers(1, 3))
def test_symmetry_and_threads_count_each_word_once(monkeypatch, random, most, threads):
    tune(monkeypatch, SPECTRUM, **WAYS["clusters"])
    size = int(random.integers(2, 7))
    code = Code(*shuffled(random, Code(lift((3, 5), size, blocks_of(random.integers(-1, size, (3, 5))))).H))
    assert minimum_distance(code, count=most, threads=threads).spectrum == tally(code.encode(all_words(code.k)), most)


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize(
    ("name", "published"),
    [
        ("golay-23", {7: 253, 8: 506, 11: 1288, 12: 1288, 15: 506, 16: 253, 23: 1}),
        ("golay-24", {8: 759, 12: 2576, 16: 759, 24: 1}),
    ],
)
def test_the_golay_codes_have_their_known_spectra(monkeypatch, name, published, way):
    tune(monkeypatch, SPECTRUM, **WAYS[way])
    assert minimum_distance(name, count=24).spectrum == published


def test_a_code_too_large_to_list_is_counted_through_its_dual():
    counts = minimum_distance("bch-63-45", count=63).spectrum
    assert sum(counts.values()) == 2**45 - 1 and counts[7] == counts[56] == 3411


@pytest.mark.slow
def test_tanners_code_has_1023_lightest_words():
    assert minimum_distance("tanner-155", count=21).spectrum == {20: 1023}


@pytest.mark.slow
@pytest.mark.parametrize("looks", [0, 60, 400])
def test_a_limit_leaves_only_complete_weights(looks):
    result = minimum_distance(load_code("wimax-576-288"), count=40, stop=StopAfter(looks))
    assert result.spectrum_up_to < 40 and (looks < 400 or result.spectrum)
    assert result.spectrum == minimum_distance("wimax-576-288", count=max(1, result.spectrum_up_to)).spectrum
    assert np.all(np.array(list(result.spectrum)) <= result.spectrum_up_to)
