"""The primal search, and `near-ml`, which is that search alone."""

import functools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import LLR_KINDS, StopAfter, brute_force, distance, noisy_frame, random_llr, random_matrix, seeds

from ldpc_bpc import Decoder, load_code, minimum_distance
from ldpc_bpc.core.channels.operating_point import OperatingPoint
from ldpc_bpc.core.channels.transmitter import make_frames
from ldpc_bpc.core.problem.problem import Incumbent
from ldpc_bpc.core.problem.received import make_problem
from ldpc_bpc.floors.light_words import light_words
from ldpc_bpc.floors.mixture import HALFWAY, Mixture
from ldpc_bpc.floors.noise import GaussianNoise
from ldpc_bpc.floors.supports import symmetry_group
from ldpc_bpc.iterative.primal import Primal, surprise
from ldpc_bpc.iterative.trials import Trials


@functools.cache
def hard_frames(name, ebn0_db, drawn):
    """Return a code, and the sent words and the LLRs of the frames on which `osd` misses."""
    code = load_code(name)
    frames = make_frames(code, OperatingPoint("ebn0_db", ebn0_db), 1, 0, drawn)
    objectives = np.array([result.objective for result in Decoder(code, "osd").decode_batch(llr=frames.received)])
    missed = objectives > distance(frames.sent, frames.received) + 1e-9
    return code, frames.sent[missed], frames.received[missed]


@given(seeds, st.sampled_from(LLR_KINDS), st.booleans())
def test_near_ml_equals_brute_force_on_small_codes_and_claims_only_what_is_proven(random, kind, with_syndrome):
    H = random_matrix(random, 9)
    llr = random_llr(random, H.shape[1], kind)
    syndrome = random.integers(0, 2, len(H)) * with_syndrome
    result, best = Decoder(H, "near-ml").decode(llr=llr, syndrome=syndrome), brute_force(H, llr, syndrome)
    if best == math.inf:
        assert result.status == "infeasible"
    else:
        assert np.array_equal(H.astype(int) @ result.codeword % 2, syndrome)
        assert result.objective == pytest.approx(best) == distance(result.codeword, llr)
        assert (result.status, result.lower_bound) == ("feasible" if best else "optimal", 0)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "ebn0_db", "count"), [("nr-128-64", 1.5, 400), ("bch-63-45", 2, 60), ("ccsds-128", 1.5, 60)]
)
def test_near_ml_finds_the_proven_word(name, ebn0_db, count):
    code = load_code(name)
    llrs = make_frames(code, OperatingPoint("ebn0_db", ebn0_db), 1, 0, count).received
    found, proven = ([r.objective for r in Decoder(code, m).decode_batch(llr=llrs)] for m in ("near-ml", "auto"))
    assert found == pytest.approx(proven)


def test_guided_guessing_alone_reaches_the_sent_word_where_osd_does_not():
    code, sent, llrs = hard_frames("wifi-648-324", 1.5, 600)
    trials, reached = Trials(code), 0
    for word, llr in zip(sent, llrs, strict=True):
        incumbent = Incumbent(make_problem(code, llr=llr))
        trials.start(incumbent.problem, incumbent.problem.cost, 1)
        if (found := trials.guess(incumbent, 3e7)).arrivals:
            assert np.array_equal(code.syndrome(found.error), incumbent.problem.syndrome)
            reached += np.array_equal(found.error ^ incumbent.problem.hard, word)
    assert len(sent) > 20 and reached > 0.75 * len(sent)


@pytest.mark.slow
@pytest.mark.parametrize(("method", "node_limit"), [("auto", 4000), ("bpc", 0), ("near-ml", 4000)])
@pytest.mark.parametrize("as_syndrome", [False, True])
def test_the_search_serves_each_method_and_syndromes(method, node_limit, as_syndrome):
    code, sent, llrs = hard_frames("ccsds-256", 1.5, 600)
    decoder, reached = Decoder(code, method, node_limit=node_limit), 0
    for word, llr in zip(sent[:8], llrs[:8], strict=True):
        frame = {"syndrome": code.syndrome(llr < 0), "llr": np.abs(llr)} if as_syndrome else {"llr": llr}
        reached += decoder.decode(**frame).objective < distance(word, llr) + 1e-9
    assert reached >= 6


def test_a_second_look_mends_a_wrong_codeword_that_sum_product_converges_to():
    """In each frame the zero word is a little nearer than one of the lightest codewords."""
    code, random = load_code("wifi-648-324"), np.random.default_rng(1)
    rival = minimum_distance(code).codeword == 1
    llrs = random.normal(3.5, math.sqrt(7), (600, code.n))
    llrs[:, rival] += (random.uniform(0, 2, (600, 1)) - llrs[:, rival].sum(axis=1, keepdims=True)) / rival.sum()

    def wrong(method):
        return sum(np.array_equal(result.codeword, rival) for result in Decoder(code, method).decode_batch(llr=llrs))

    assert wrong("sum-product") > 100 and wrong("near-ml") < 20


def test_bits_of_degree_one_do_not_hide_a_nearer_word():
    """On each of these frames of 5G NR, layered sum-product converges to a word that is farther than the sent one."""
    code, point = load_code("nr-256-128"), OperatingPoint("ebn0_db", 2.5)
    frames = [make_frames(code, point, 1, number, 1) for number in (10336, 18184, 45039, 61498, 84401, 130138, 158039)]
    decoder = Decoder(code, "near-ml")
    for frame in frames:
        assert np.array_equal(decoder.decode(llr=frame.received[0]).codeword, frame.sent[0])


@pytest.mark.parametrize(("name", "ebn0_db"), [("ccsds-128", 5.5), ("nr-128-64", 6), ("wimax-576-480", 5.5)])
def test_near_ml_has_the_error_floor_of_ml(name, ebn0_db):
    """The noise is shifted halfway to a light word, and each frame is weighed by its likelihood ratio."""
    code, random = load_code(name), np.random.default_rng(1)
    group, channel = symmetry_group(code), GaussianNoise(1 / (2 * code.rate * 10 ** (ebn0_db / 10)))
    mixture = Mixture(group, light_words(code, group, 0.05)[:4], np.full(4, HALFWAY), np.full(4, 0.25))
    noise = np.vstack(list(mixture.draw(code, channel, 4000, random)))
    llrs = channel.received(np.zeros(noise.shape, np.uint8), noise)
    wrong = [Decoder(code, method).decode_array(llr=llrs).codeword.any(axis=1) for method in ("near-ml", "auto")]
    near, ml = np.array(wrong) @ (1 / mixture.ratios(code, channel, noise))
    assert near == pytest.approx(ml, rel=0.15, abs=0) and ml > 0


@pytest.mark.slow
def test_near_ml_repeats_exactly_whatever_came_before_and_stops_by_itself():
    code, _, llrs = hard_frames("wifi-648-324", 1.5, 600)
    decoder = Decoder(code, "near-ml")
    first = [decoder.decode(llr=llr, seed=3**50).as_dict() | {"seconds": 0} for llr in llrs[:6]]
    decoder = Decoder(code, "near-ml")
    again = [decoder.decode(llr=llr, seed=3**50).as_dict() | {"seconds": 0} for llr in llrs[5::-1]]
    assert first == again[::-1] and 0 < np.median([result["nodes"] for result in first]) < 3000


@pytest.mark.slow
def test_a_doubtful_frame_gets_all_that_its_limit_allows():
    code, _, llr = noisy_frame(600, -1.0, axis="ebn0_db")
    results = [Decoder(code, "near-ml", node_limit=limit).decode(llr=llr) for limit in (0, 2000, None)]
    assert [result.nodes for result in results] == pytest.approx([0, 2000, 100_000], abs=200)
    assert results[0].objective >= results[1].objective > results[2].objective
    # A time limit takes the place of the default node limit.
    assert Decoder(code, "near-ml", time_limit=1e4, stop=StopAfter(4000)).decode(llr=llr).nodes > 110_000


@pytest.mark.parametrize(
    ("name", "ebn0_db", "reencoding_wins"), [("bch-511-259", 0, True), ("wifi-1296-648", 0.7, False)]
)
def test_the_work_goes_to_what_succeeds(monkeypatch, name, ebn0_db, reencoding_wins):
    code, work = load_code(name), {"_guess": 0, "_reencode": 0}
    decoder = Decoder(code, "near-ml", node_limit=10_000)

    def counted(step, original):
        def call(primal):
            work[step] -= primal.allowance.spent
            original(primal)
            work[step] += primal.allowance.spent

        return call

    for step in work:
        monkeypatch.setattr(Primal, step, counted(step, getattr(Primal, step)))
    decoder.decode(llr=make_frames(code, OperatingPoint("ebn0_db", ebn0_db), 1, 0, 1).received[0])
    less, more = sorted(work, key=work.get)
    assert (more == "_reencode") == reencoding_wins and work[more] > 1.5 * work[less] > 0


@pytest.mark.parametrize("weight", [20, 28, 36, 100])
def test_the_surprise_of_a_word_is_near_what_counting_patterns_gives(weight):
    code = load_code("permutation-300-5-10")
    counted = code.m - math.log2(sum(math.comb(code.n, lighter) for lighter in range(weight + 1)))
    assert counted - 8 < surprise(make_problem(code, syndrome=np.zeros(code.m)), weight) <= counted
