import time

import numpy as np
import pytest
from hypothesis import given
from scipy.sparse import coo_array, csgraph
from support import StopAfter, seeds, shuffled, tune

from ldpc_bpc import Code, load_code
from ldpc_bpc.core.algebra.sparse import checks_of
from ldpc_bpc.core.budget import Budget
from ldpc_bpc.distance import automorphisms, symmetry
from ldpc_bpc.distance.automorphisms import GRAPH_SEARCH
from ldpc_bpc.distance.symmetry import orbits_of, symmetries


def orbit_count(code, budget=None):
    images = symmetries([code], budget or Budget())
    words = code.encode(np.eye(code.k, dtype=np.uint8))
    for image in images:
        assert not (code.H @ words[:, np.argsort(image)].T.astype(int) % 2).any()
    return len(np.unique(orbits_of(code.n, images)[0]))


@given(seeds)
def test_the_orbits_are_the_connected_components(random):
    n = int(random.integers(1, 40))
    images = [np.arange(n) for _ in range(3)]
    for image in images:
        moved = random.permutation(n)[: random.integers(n + 1)]
        image[moved] = random.permutation(moved)
    links = coo_array((np.ones(3 * n), (np.tile(np.arange(n), 3), np.concatenate(images))))
    labels = csgraph.connected_components(links)[1]
    least, needed = orbits_of(n, images)
    assert least.tolist() == [np.flatnonzero(labels == label)[0] for label in labels]
    assert np.array_equal(orbits_of(n, needed)[0], least)


@pytest.mark.parametrize(("name", "most"), [("wimax-576-480", 24), ("ccsds-128", 8), ("bch-63-45", 1), ("golay-23", 1)])
def test_shuffling_hides_no_orbit(name, most):
    code = load_code(name)
    assert orbit_count(Code(*shuffled(np.random.default_rng(1), code.H))) == orbit_count(code) <= most


@pytest.mark.parametrize(
    ("name", "orbits"), [("wimax-576-480", 24), ("bch-63-45", 1), ("ebch-64-36", 2), ("tanner-155", 5)]
)
def test_shifts_are_found_without_igraph(monkeypatch, name, orbits):
    monkeypatch.setattr(symmetry, "can_search_graphs", lambda: False)
    code = load_code(name)
    assert orbit_count(code) == orbits
    assert orbit_count(Code(*shuffled(np.random.default_rng(1), code.H))) == code.n


def test_a_search_with_no_time_finds_nothing(monkeypatch):
    code = Code(*shuffled(np.random.default_rng(1), load_code("wimax-576-480").H))
    tune(monkeypatch, GRAPH_SEARCH, max_seconds=0)
    assert orbit_count(code) == code.n


def endless_search(graph):
    time.sleep(600)


@pytest.mark.parametrize("limits", [{"time_limit": 0.3}, {"stop": StopAfter(20)}])
def test_the_search_of_even_a_small_graph_is_ended_by_the_limit_or_the_stop(monkeypatch, limits):
    code = load_code("ccsds-128")
    graph = automorphisms.tanner_graph(code.n, [checks_of(code)])
    with monkeypatch.context() as patch:
        patch.setattr(automorphisms, "_search", endless_search)
        assert automorphisms.generators(graph, Budget(**limits)) == []
    assert automorphisms.generators(graph, Budget())


def test_thousands_of_equal_columns_do_not_get_a_generator_each():
    H = np.zeros((2, 9000), np.uint8)
    H[0, :5000] = H[1, 4000:] = 1
    assert len(symmetries([Code(H)], Budget())) <= 1
