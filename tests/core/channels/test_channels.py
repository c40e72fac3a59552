import itertools
import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats
from support import HAMMING

from ldpc_bpc import Code, load_code
from ldpc_bpc.core.channels.models import CHANNELS
from ldpc_bpc.core.channels.operating_point import OperatingPoint
from ldpc_bpc.core.channels.transmitter import make_frames

POINTS = [
    OperatingPoint("p", 0.1),
    OperatingPoint("p", 0.3, "bec"),
    OperatingPoint("ebn0_db", 2.0),
    OperatingPoint("esn0_db", -1.0),
    OperatingPoint("ebn0_db", 4.0, "rayleigh"),
]


@pytest.mark.parametrize("channel", POINTS, ids=str)
def test_a_frame_does_not_depend_on_its_batch(channel):
    code = load_code("tanner-155")
    whole, part = make_frames(code, channel, 7, 0, 20), make_frames(code, channel, 7, 13, 4)
    assert np.array_equal(whole.sent[13:17], part.sent)
    assert np.array_equal(whole.received[13:17], part.received)
    assert np.array_equal(whole.decoder_seeds[13:17], part.decoder_seeds)
    assert not np.array_equal(whole.sent, make_frames(code, channel, 8, 0, 20).sent)


def test_sent_words_are_uniform_codewords_and_the_bsc_flips_at_its_rate():
    frames = make_frames(Code(HAMMING), OperatingPoint("p", 0.2), 1, 0, 16_000)
    words, counts = np.unique(frames.sent, axis=0, return_counts=True)
    assert len(words) == 16 and not (words @ HAMMING.T % 2).any()
    assert np.abs(counts - 1000).max() < 150
    assert (frames.sent != frames.received).mean() == pytest.approx(0.2, abs=0.005)


def test_awgn_llrs_have_the_moments_of_the_punctured_rate():
    frames = make_frames(
        Code(np.vstack([HAMMING, HAMMING]), punctured=[0]), OperatingPoint("ebn0_db", 3.0), 1, 0, 30_000
    )
    signed, mean = frames.received * (1.0 - 2.0 * frames.sent[:, 1:]), 4 * (4 / 6) * 10**0.3
    assert signed.mean() == pytest.approx(mean, rel=0.01)
    assert signed.var() == pytest.approx(2 * mean, rel=0.02)


def test_every_channel_is_among_the_points():
    assert {type(point.channel(0.5)) for point in POINTS} == set(CHANNELS.values())


@pytest.mark.parametrize("point", POINTS, ids=str)
def test_a_channels_formulas_describe_the_llrs_that_it_gives(point):
    code = load_code("hamming-7")
    channel = point.channel_for(code)
    frames = make_frames(code, point, 1, 0, 60_000)
    received = frames.received if frames.received.dtype == float else 1.0 - 2.0 * frames.received
    llrs = channel.llr_of_a_bit() * received * (1.0 - 2.0 * frames.sent)  # as if 0 had been sent
    values, chances = channel.llr_distribution()
    for most in -1.0, 0.5, 3.0:
        assert (llrs <= most).mean() == pytest.approx(chances[values <= most].sum(), abs=0.005)
    # True LLRs are calibrated: each predicts its own chance to be wrong.
    wrong = (llrs < 0) + (llrs == 0) / 2
    assert wrong.mean() == pytest.approx((1 / (1 + np.exp(np.abs(llrs)))).mean(), abs=0.002)
    sums = llrs.cumsum(axis=1)[:, :4].round(9)
    measured = ((sums < 0) + (sums == 0) / 2).mean(axis=0)
    assert measured == pytest.approx(channel.pairwise_errors(np.arange(1, 5)), abs=0.004)


def rates_of(cli, config):
    Path("c.yaml").write_text(config)
    assert cli("run c.yaml --jobs 1 --no-plots").status == 0
    return pd.read_csv("out/c.csv")


def assert_near(rows, rates):
    for row, rate in zip(rows.itertuples(), rates, strict=True):
        assert stats.binomtest(row.frame_errors, row.frames, rate).pvalue > 1e-3, (row.fer, rate)


@pytest.mark.slow
def test_on_erasures_ml_equals_brute_force_and_a_tie_is_a_fair_guess(cli):
    words = np.array([word for word in itertools.product((0, 1), repeat=7) if not (HAMMING @ word % 2).any()])

    def ml_rate(p):
        total = 0.0
        for erased in map(np.array, itertools.product((False, True), repeat=7)):
            alike = np.count_nonzero(~words[:, ~erased].any(axis=1))
            total += p ** erased.sum() * (1 - p) ** (7 - erased.sum()) * (1 - 1 / alike)
        return total

    rows = rates_of(cli, "{code: hamming-7, channel: bec, p: [0.3, 0.6, 1], frames: 4000, methods: [auto, near-ml]}")
    assert_near(rows, map(ml_rate, rows["p"]))
    assert rows["opt"].equals(rows["frames"]) and rows["ml_low"].equals(rows["fer"])
    assert not pd.read_csv("out/c-frames.csv")["sent_distance"].any()


def test_a_repetition_code_has_the_closed_forms_of_fading_and_of_es_n0(cli):
    Path("h.txt").write_text("1 1 0\n0 1 1\n")
    config = "{code: h.txt, channel: %s, %s: [-3, 1], frames: 30000, keep: errors, methods: auto}"

    def three_branches(snr):  # Proakis's formula for maximal-ratio combining
        mu = math.sqrt(snr / (1 + snr))
        return ((1 - mu) / 2) ** 3 * sum(math.comb(2 + k, k) * ((1 + mu) / 2) ** k for k in range(3))

    rows = rates_of(cli, config % ("rayleigh", "ebn0_db"))
    assert_near(rows, [three_branches(10 ** (db / 10) / 3) for db in (-3, 1)])
    assert (rows["ebn0_db"] - rows["esn0_db"]).tolist() == pytest.approx([4.7712125] * 2)
    rows = rates_of(cli, config % ("awgn", "esn0_db"))
    assert_near(rows, [stats.norm.sf(math.sqrt(6 * 10 ** (db / 10))) for db in (-3, 1)])
    assert rows["ebn0_db"].tolist() == pytest.approx([1.7712125, 5.7712125])


def test_a_fading_amplitude_has_unit_mean_power():
    frames = make_frames(Code([[1, 1]]), OperatingPoint("esn0_db", 0.0, "rayleigh"), 1, 0, 100_000)
    llrs = frames.received * (1.0 - 2.0 * frames.sent)
    below_one = integrate.quad(lambda power: math.exp(-power) * stats.norm.cdf(1, 4 * power, (8 * power) ** 0.5), 0, 40)
    assert llrs.mean() == pytest.approx(4, rel=0.01) and (llrs < 1).mean() == pytest.approx(below_one[0], abs=0.004)
    assert abs(np.corrcoef(llrs.T)[0, 1]) < 0.01


@pytest.mark.slow
@pytest.mark.parametrize(
    ("code", "flags", "keys"),
    [
        ("hamming-15", "--channel bec --p 0.3", "channel: bec, p: 0.3"),
        ("hamming-15", "--channel rayleigh --ebn0-db 3", "channel: rayleigh, ebn0_db: 3"),
        ("nr-40-20-q4", "--esn0-db -2", "esn0_db: -2"),
        ("nr-200-10", "--p 0.3", "p: 0.3"),
        ("nr-200-10", "--channel bec --p 0.9", "channel: bec, p: 0.9"),
    ],
)
def test_generate_writes_the_frames_of_a_run(cli, code, flags, keys):
    rates_of(cli, f"{{code: {code}, {keys}, frames: 30, methods: auto}}")
    assert cli(f"generate --H {code} {flags} --frames 30").status == 0
    ran = cli("decode --H h.alist --llr llr.txt --json")
    sent = Path("sent.txt").read_text().split()
    errors = [sum(map(str.__ne__, own["codeword"], word)) for own, word in zip(ran.objects, sent, strict=True)]
    frames = pd.read_csv("out/c-frames.csv")
    assert [own["objective"] for own in ran.objects] == pytest.approx(frames["objective"].tolist())
    assert errors == frames["bit_errors"].tolist() or keys == "p: 0.3"  # where ties may go another way


@pytest.mark.parametrize(
    ("keys", "flags", "cause"),
    [
        ("channel: bec, ebn0_db: 1", "--channel bec --ebn0-db 1", "bec needs p, not ebn0_db"),
        ("channel: rayleigh, p: 0.1", "--channel rayleigh --p 0.1", "needs ebn0_db or esn0_db, not p"),
        ("channel: rice, p: 0.1", "--channel rice", "choose from bsc, bec, awgn, rayleigh"),
        ("ebn0_db: 1, esn0_db: 1", "--ebn0-db 1 --esn0-db 1", "esn0"),
    ],
)
def test_a_channel_that_does_not_fit_its_axis_is_refused(cli, keys, flags, cause):
    Path("c.yaml").write_text(f"{{code: hamming-7, {keys}, frames: 1, methods: auto}}")
    for ran in cli("run c.yaml"), cli(f"generate --H hamming-7 {flags}"):
        assert ran.status == 2 and cause in ran.err


def test_naming_the_default_channel_keeps_the_stored_frames_and_another_does_not(cli):
    config = "{code: hamming-7, %s p: 0.1, frames: 5, methods: auto}"
    for key, is_stored in ("", False), ("channel: bsc,", True), ("channel: bec,", False):
        Path("c.yaml").write_text(config % key)
        assert ("Every frame is in" in cli("run c.yaml --jobs 1 --no-plots").err) == is_stored
