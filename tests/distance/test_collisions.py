import itertools

import numpy as np
import pytest
from distance_support import GROSS, least_weight, nontrivial_words, random_bicycle
from hypothesis import given
from support import seeds

from ldpc_bpc import Code, load_code
from ldpc_bpc.core.budget import Budget
from ldpc_bpc.core.problem.problem import is_nontrivial, lightest_word
from ldpc_bpc.distance.light_words.collisions import Collisions
from ldpc_bpc.distance.light_words.subcodes import subcodes
from ldpc_bpc.distance.symmetry import orbits_of, symmetries
from ldpc_bpc.quantum.logical_operators import operators_of


def x_side(Hx, Hz):
    operators = operators_of(Code(Hx), Code(Hz), False, Budget())
    return lightest_word(operators.checks, operators.logicals)


@given(seeds)
def test_collisions_give_logical_operators_and_none_too_light(random):
    Hx, Hz = random_bicycle(random)
    n = Hx.shape[1]
    word = Collisions(x_side(Hx, Hz), np.arange(n), random).lighter_than(n + 1, 1e6)
    words = nontrivial_words(Hz, Hx)
    assert word @ 2 ** np.arange(n) in words and word.sum() >= least_weight(words)


@pytest.mark.parametrize(("name", "published"), [("tanner-155", 20), ("ebch-128-64", 22), ("wifi-648-324", 15)])
def test_collisions_reach_the_published_distance(name, published):
    code = load_code(name)
    word = Collisions(lightest_word(code), np.arange(code.n), np.random.default_rng(0)).lighter_than(code.n, 3e8)
    assert word.sum() == published and not code.syndrome(word).any()


def test_a_subcodes_word_is_constant_on_its_groups():
    problem, random = x_side(*GROSS), np.random.default_rng(0)
    images = symmetries([Code(H) for H in GROSS], Budget())
    orbit = np.unique(orbits_of(144, images).least, return_inverse=True)[1]
    weights = set()
    for group in itertools.islice(subcodes(images, orbit, random), 60):
        if (word := Collisions(problem, group, random).lighter_than(145, 1e5)) is not None:
            assert problem.is_solved_by(word) and is_nontrivial(problem.logicals, np.flatnonzero(word))
            assert not set(group[word == 1]) & {-1, *group[word == 0]}
            weights.add(word.sum())
    assert min(weights) == 12
