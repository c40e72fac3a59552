"""The noise's laws, and the mixture's likelihood ratio, on which every weight rests."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse import csr_array
from scipy.stats import kstest
from support import seeds

from ldpc_bpc import Code, load_code
from ldpc_bpc.core.codes.code import sent_bits
from ldpc_bpc.floors.mixture import TILTS, Mixture, thinned
from ldpc_bpc.floors.noise import Erasures, Flips, GaussianNoise
from ldpc_bpc.floors.supports import symmetry_group

CHANNELS = [GaussianNoise(0.7), Flips(0.1), Erasures(0.3)]
UNTILTED = np.zeros((20_000, 10), np.float32)


def assert_has_the_law(noise, channel):
    if isinstance(channel, GaussianNoise):
        assert kstest(noise.ravel(), "norm").pvalue > 1e-3
    else:
        assert noise.mean(axis=0) == pytest.approx(channel.level, abs=0.012)
    assert np.abs(np.corrcoef(noise.T) - np.eye(noise.shape[1])).max() < 0.03


@pytest.mark.parametrize("channel", CHANNELS, ids=str)
def test_moves_and_steps_keep_the_channels_law(channel):
    random = np.random.default_rng(1)
    noise = moved = channel.draw(UNTILTED, random)
    for _ in range(10):
        moved = channel.perturbed(moved, 0.1, random)
    better = type(channel)(channel.level / 2)
    assert_has_the_law(moved, channel)
    assert_has_the_law(channel.carried_to(better.level, noise, random), better)
    assert 0.1 < np.corrcoef(noise.ravel(), moved.ravel())[0, 1] < 0.7


@pytest.mark.parametrize("channel", CHANNELS, ids=str)
@pytest.mark.parametrize("tilt", [0.5, 1.0, 1.3])
def test_a_tilt_multiplies_the_law_by_its_ratio(channel, tilt):
    random = np.random.default_rng(1)
    tilted, plain = channel.draw(UNTILTED + tilt, random), channel.draw(UNTILTED, random)
    assert np.mean((plain > 0.5) * channel.ratios(plain, tilt)) == pytest.approx(np.mean(tilted > 0.5), rel=0.03)


def random_mixture(random, code):
    supports = csr_array(random.random((5, code.n)) < 3 / code.n, dtype=np.int8)
    return Mixture(symmetry_group(code), supports, random.integers(len(TILTS), size=5), random.dirichlet(np.ones(5)))


@given(seeds, st.sampled_from(CHANNELS), st.sampled_from(["hamming-7", "nr-128-64", "nr-300-24"]), st.integers(0, 70))
def test_the_mixtures_ratio_equals_its_definition(random, channel, name, frames):
    """The codes are cyclic, punctured, and sent with repeats."""
    code = load_code(name)
    mixture = random_mixture(random, code)
    noise = channel.draw(np.zeros((frames, code.transmitted), np.float32), random)
    terms = [
        share * np.mean([ratios[:, np.isin(sent_bits(code), own)].prod(axis=1) for own in mixture.group[:, bits]], 0)
        for bits, tilt, share in zip(mixture.supports.toarray() > 0, mixture.tilts, mixture.shares, strict=True)
        for ratios in [channel.ratios(noise, float(TILTS[tilt]))]
    ]
    weights = random.random(frames)
    assert mixture.ratios(code, channel, noise) == pytest.approx(np.sum(terms, axis=0))
    assert mixture.credits(code, channel, noise, weights) == pytest.approx(np.array(terms) @ weights)


def test_a_ratio_that_overflows_costs_the_other_frames_nothing():
    code, channel = load_code("hamming-7"), GaussianNoise(0.01)
    supports = csr_array(np.ones((1, 7), np.int8))
    mixture = Mixture(np.arange(7)[None], supports, np.array([4]), np.ones(1))
    noise = np.array([[17] * 7, [17] * 6 + [-99], [8.5] * 7], np.float32)  # each 17 gives e^144.5, and 8.5 gives 1
    assert mixture.ratios(code, channel, noise) == pytest.approx([np.inf, np.inf, 1], rel=1e-3)
    assert mixture.credits(code, channel, noise, np.array([0, 0, 2.0])) == pytest.approx([2], rel=1e-3)


@pytest.mark.parametrize("channel", CHANNELS, ids=str)
def test_the_weights_of_a_mixtures_samples_have_the_mean_one(channel):
    random, code = np.random.default_rng(2), Code(load_code("hamming-7").H, punctured=[2])
    mixture = random_mixture(random, code)._replace(tilts=np.array([0, 0, 1, 2, 3]))
    noise = np.vstack(list(mixture.draw(code, channel, 100_000, random)))
    assert np.mean(1 / mixture.ratios(code, channel, noise)) == pytest.approx(1, rel=0.05)


def test_thinning_keeps_the_large_shares_and_the_sum_of_the_small_ones():
    shares = np.append([0.5, 0.2], np.full(3000, 1e-4))
    kept = thinned(shares, 200, np.random.default_rng(1))
    assert kept[:2] == pytest.approx([0.5, 0.2], rel=0.06) and 150 < np.count_nonzero(kept) < 250
