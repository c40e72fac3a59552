"""Each value is worked out from the channel's outputs, not from the distribution of its LLRs."""

import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

from ldpc_bpc.core.channels.models import Awgn, Bec, Bsc, Rayleigh
from ldpc_bpc.core.channels.normal_approximation import capacity_and_dispersion, normal_approximation


def on_awgn(n, k, ebn0_db):
    sigma = math.sqrt(n / (2 * k) * 10 ** (-ebn0_db / 10))

    def moment(y, power):
        given_plus, given_minus = stats.norm.pdf(y, [1, -1], sigma)
        return given_plus * math.log2(2 * given_plus / (given_plus + given_minus)) ** power

    mean, square = (integrate.quad(moment, 1 - 12 * sigma, 1 + 12 * sigma, (power,))[0] for power in (1, 2))
    return stats.norm.sf((n * mean - k + math.log2(n) / 2) / math.sqrt(n * (square - mean**2)))


def on_the_bsc(n, k, p):
    capacity = 1 + p * math.log2(p) + (1 - p) * math.log2(1 - p)
    return stats.norm.sf((n * capacity - k + math.log2(n) / 2) / math.sqrt(n * p * (1 - p)) / math.log2((1 - p) / p))


def on_erasures(n, k, p):
    return stats.norm.sf((n * (1 - p) - k) / math.sqrt(n * p * (1 - p)))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("axis", "expected"),
    [
        ("ebn0_db: 2.5", lambda: on_awgn(128, 64, 2.5)),
        ("esn0_db: 0", lambda: on_awgn(128, 64, 10 * math.log10(2))),
        ("p: 0.05", lambda: on_the_bsc(128, 64, 0.05)),
        ("channel: bec, p: 0.35", lambda: on_erasures(128, 64, 0.35)),
    ],
)
def test_the_csv_has_it_for_the_sent_length(cli, axis, expected):
    config = f"{{code: [ccsds-128, nr-128-64], {axis}, frames: 1, normal_approximation: true, methods: min-sum}}"
    Path("c.yaml").write_text(config)
    ran = cli("run c.yaml --jobs 1 --no-plots")
    assert pd.read_csv("out/c.csv")["normal_approximation"].tolist() == pytest.approx([expected()] * 2, rel=1e-6)
    assert "Normal approximation (estimate)" in ran.out and f"{expected():.2e}" in ran.out


@pytest.mark.parametrize(("n", "k", "ebn0_db"), [(648, 324, 1.5), (648, 540, 4.0), (1000, 100, 0.0), (255, 247, 8.0)])
def test_it_holds_at_other_rates_and_far_down_the_curve(n, k, ebn0_db):
    channel = Awgn(n / (2 * k) * 10 ** (-ebn0_db / 10))
    assert normal_approximation(channel, n, k) == pytest.approx(on_awgn(n, k, ebn0_db), rel=1e-5)


def test_the_capacity_is_one_half_at_the_known_limits():
    assert capacity_and_dispersion(Awgn(10**-0.0187))[0] == pytest.approx(0.5, abs=1e-4)
    assert capacity_and_dispersion(Bsc(0.110028))[0] == pytest.approx(0.5, abs=1e-5)


def test_fading_has_the_moments_of_awgn_averaged_over_the_power():
    def moments(power):
        capacity, dispersion = capacity_and_dispersion(Awgn(0.4 / power))
        return math.exp(-power) * np.array([capacity, dispersion + capacity**2])

    mean, square = integrate.quad_vec(moments, 1e-12, 40)[0]
    assert capacity_and_dispersion(Rayleigh(0.4)) == pytest.approx((mean, square - mean**2), rel=1e-6)


@pytest.mark.parametrize(("channel", "rate"), [(Bsc(0), 0), (Bsc(0.5), 1), (Bec(0), 0), (Bec(1), 1), (Awgn(1e-10), 0)])
def test_a_perfect_channel_and_a_useless_one_give_a_number(channel, rate):
    assert normal_approximation(channel, 128, 64) == rate
