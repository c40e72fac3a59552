"""Many frames in one tree: what it proves is true, and no frame depends on its neighbours."""

import dataclasses
import math
import time

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import LLR_KINDS, StopAfter, all_words, brute_force, distance, random_llr, random_matrix, seeds

from ldpc_bpc import CertificateWriter, Code, Decoder, load_code, verify
from ldpc_bpc.core.budget import Budget, Limits
from ldpc_bpc.core.channels.operating_point import OperatingPoint
from ldpc_bpc.core.channels.transmitter import make_frames
from ldpc_bpc.core.problem.block import OPEN
from ldpc_bpc.core.problem.received import make_block
from ldpc_bpc.decoders.auto import Auto, AutoOptions
from ldpc_bpc.decoders.prepared import Prepared
from ldpc_bpc.exact.tree import thread_state
from ldpc_bpc.exact.tree.many_frames import MANY_FRAMES, ManyFrames


def in_lanes(code, budget=None, **frames):
    block = make_block(code, **frames, batch=True)
    ManyFrames(code, dataclasses.replace(MANY_FRAMES, most_work_if_short=1e7)).prove(block, budget or Budget())
    return block.results


def received(code, ebn0_db, count):
    return make_frames(code, OperatingPoint("ebn0_db", ebn0_db), 1, 0, count).received


def without_time(results):
    return [result.as_dict() | {"seconds": 0} for result in results]


def mixed_frames(random, H, count):
    """Frames of every kind, with little noise or much. Known bits and free syndromes leave some with no solution."""
    m, n = H.shape
    llrs = np.array([random_llr(random, n, random.choice(LLR_KINDS)) for _ in range(count)])
    llrs = np.where(random.random((count, n)) < random.random((count, 1)), np.abs(llrs), llrs)
    llrs *= random.choice([1, 1, 1, 1e-200, 1e200], (count, 1))
    return llrs, random.integers(0, 2, (count, m)) * (random.random((count, 1)) < 0.3)


@settings(max_examples=150)
@given(seeds)
def test_what_the_lanes_prove_equals_brute_force(random):
    H = random_matrix(random, 12)
    llrs, syndromes = mixed_frames(random, H, 70)
    settled = in_lanes(Code(H), llr=llrs, syndrome=syndromes)
    for status, word, objective, llr, syndrome in zip(*settled[:3], llrs, syndromes, strict=True):
        if status != OPEN:
            assert np.array_equal(H.astype(int) @ word % 2, syndrome)
            best = pytest.approx(brute_force(H, llr, syndrome), rel=1e-14, abs=0)
            assert objective == best and distance(word, llr) == best


KINDS = {
    "gaussian": lambda llrs: llrs,
    "near ties": lambda llrs: np.round(llrs / 2) * 2 + np.random.default_rng(1).normal(0, 1e-5, llrs.shape),
    "whole numbers": np.round,
    "bits": np.sign,
}


@pytest.mark.parametrize("kind", KINDS)
def test_trees_that_branch_equal_a_search_of_every_codeword(kind):
    trees = 0
    for code in map(load_code, ["golay-24", "bch-31-16", "rm-32-16", "nr-64-12"]):
        llrs = KINDS[kind](received(code, 3.5, 400))
        status, words, objectives, nodes, _ = in_lanes(code, llr=llrs)
        llrs = make_block(code, llr=llrs, batch=True).llrs
        codewords = code.encode(all_words(code.k)).astype(float)
        for frame in np.flatnonzero(status != OPEN):
            best = (codewords @ llrs[frame]).min() - llrs[frame] @ (llrs[frame] < 0)
            assert objectives[frame] == pytest.approx(best, abs=1e-11) and not code.syndrome(words[frame]).any()
        trees += np.count_nonzero(nodes)
    assert trees >= 20


@settings(max_examples=60)
@given(seeds, st.sampled_from([None, 0, 1, 3]), st.sampled_from([math.inf, 0, 1, 2, 10, 50]))
def test_a_mixed_block_has_true_bounds_at_every_stop(random, node_limit, looks):
    H = random_matrix(random, 12)
    llrs, syndromes = mixed_frames(random, H, 40)
    decoder = Decoder(H, node_limit=node_limit, stop=StopAfter(looks))
    for result, llr, syndrome in zip(decoder.decode_batch(llr=llrs, syndrome=syndromes), llrs, syndromes, strict=True):
        best = brute_force(H, llr, syndrome)
        assert result.lower_bound <= best * (1 + 1e-14) and best <= result.objective * (1 + 1e-14)
        assert result.status != "optimal" or result.objective == pytest.approx(best, rel=1e-9, abs=0)
        if node_limit is None and looks == math.inf:
            assert result.status == ("optimal" if best < math.inf else "infeasible")


@pytest.mark.parametrize(
    ("name", "ebn0_db"),
    [("tanner-155", 4), ("wifi-648-324", 3), ("nr-512-256", 3.5), ("wifi-1944-972", 3), ("wimax-2304-1152", 2.5)],
)
def test_nearly_every_frame_deep_in_a_curve_is_proven_in_lanes_and_has_a_certificate(tmp_path, name, ebn0_db):
    code = load_code(name)
    llrs = received(code, ebn0_db, 100)
    status, words, *_ = in_lanes(code, llr=llrs)
    assert (status != OPEN).mean() >= 0.99
    with CertificateWriter(tmp_path / "proof", code) as writer:
        searched = [result.codeword for result in Decoder(code).decode_batch(llr=llrs, certificate=writer)]
    assert (words == searched)[status != OPEN].all()
    assert {verdict.status for verdict in verify(tmp_path / "proof", code, llr=llrs)} == {"optimal"}


@pytest.mark.parametrize("change", [lambda llrs: llrs / 9, lambda llrs: llrs * 1e3, lambda llrs: np.round(2 * llrs)])
def test_values_on_another_scale_are_proven_in_lanes_too(change):
    code = load_code("wifi-648-324")
    assert (in_lanes(code, llr=change(received(code, 3, 100))).status != OPEN).mean() >= 0.97


@pytest.mark.parametrize("sure", [100, 1e9, math.inf])
def test_shortened_bits_do_not_set_the_scale(sure):
    code = load_code("wifi-648-324")
    frames = make_frames(code, OperatingPoint("ebn0_db", 2.0), 1, 0, 100)
    frames.received[:, :200] = sure * (1 - 2.0 * frames.sent[:, :200])
    assert (in_lanes(code, llr=frames.received).status != OPEN).mean() >= 0.97


@pytest.mark.parametrize(("node_limit", "snapshot_bytes"), [(math.inf, 2**27), (25, 2**27), (math.inf, 2**18)])
def test_a_tree_is_the_same_whichever_lanes_take_its_nodes(monkeypatch, node_limit, snapshot_bytes):
    monkeypatch.setattr(thread_state, "TREE", dataclasses.replace(thread_state.TREE, snapshot_bytes=snapshot_bytes))
    code = load_code("nr-256-128")
    llrs = received(code, 2.5, 120)

    def outcomes(rows):
        status, _, objectives, nodes, _ = in_lanes(code, Budget(node_limit=node_limit), llr=rows)
        return [None if s == OPEN else (z, count) for s, z, count in zip(status, objectives, nodes, strict=True)]

    together = outcomes(llrs)
    assert together == outcomes(llrs[::-1])[::-1] == [outcomes(row[None])[0] for row in llrs]
    assert None in together and 10 < max(outcome[1] for outcome in together if outcome) <= node_limit


@pytest.mark.parametrize("budget", [{"stop": StopAfter(0)}, {"time_limit": 0}])
def test_a_stop_or_a_time_limit_ends_a_block_after_a_slice(budget):
    code = load_code("wifi-648-324")
    assert (in_lanes(code, Budget(**budget), llr=received(code, 3, 2000)).status[1000:] == OPEN).all()


def test_an_interrupt_between_two_slices_has_a_result():
    class Interrupting(StopAfter):
        def is_set(self):
            if super().is_set():
                raise KeyboardInterrupt
            return False

    code = load_code("wifi-648-324")
    with pytest.raises(KeyboardInterrupt) as caught:
        next(Decoder(code, stop=Interrupting(1)).decode_batch(llr=received(code, 2.5, 200)))
    assert (caught.value.result.status, caught.value.result.lower_bound) == ("failed", 0)


def test_a_block_that_was_stopped_leaves_nothing_for_the_next():
    code = load_code("wifi-648-324")
    llrs, stop = received(code, 2.5, 200), StopAfter(0)
    decoder = Decoder(code, node_limit=500, stop=stop)
    assert any(result.status == "feasible" for result in decoder.decode_batch(llr=llrs[::-1]))
    stop.looks = math.inf
    fresh = Decoder(code, node_limit=500)
    assert without_time(decoder.decode_batch(llr=llrs)) == without_time(fresh.decode_batch(llr=llrs))


@pytest.mark.slow
@pytest.mark.parametrize("method", ["auto", "sum-product", "osd", "near-ml"])
@pytest.mark.parametrize("channel", [OperatingPoint("ebn0_db", 2.5), OperatingPoint("p", 0.05)], ids=["AWGN", "BSC"])
def test_a_frames_result_does_not_depend_on_its_batch_or_the_order(method, channel):
    code, name = load_code("permutation-96-3-6"), "bits" if channel.axis == "p" else "llr"
    rows, decoder = make_frames(code, channel, 1, 0, 800).received, Decoder(code, method)
    together = without_time(decoder.decode_batch(**{name: rows}))
    assert together == without_time(decoder.decode_batch(**{name: rows[::-1]}))[::-1]
    assert together == without_time(decoder.decode(**{name: row}) for row in rows)


def test_the_seconds_of_a_batch_add_up_to_its_work(monkeypatch):
    code, now = load_code("permutation-96-3-6"), [0.0]
    llrs = make_frames(code, OperatingPoint("ebn0_db", 3.0), 1, 0, 1000).received

    class Slow(Auto):
        def decode_easy(self, block, budget):
            now[0] += 7
            super().decode_easy(block, budget)

        def solve(self, job):
            now[0] += 1
            return super().solve(job)

    decoder = Prepared(code, Slow(code, AutoOptions()), Limits())
    monkeypatch.setattr(time, "perf_counter", lambda: 1e6 + now[0])
    block = decoder.start_block(llr=llrs, batch=True)
    seconds = [decoder.finish_frame(block, index, 0).seconds for index in range(len(block))]
    assert sum(seconds) == pytest.approx(now[0]) and now[0] > 15 and np.median(seconds) < 0.1


@pytest.mark.parametrize(
    ("limits", "is_used"),
    [({}, True), ({"time_limit": 0.005}, True), ({"time_limit": 1e-5}, False), ({"stop": StopAfter(0)}, False)],
)
def test_a_dense_code_skips_the_lanes_if_they_would_outlast_its_limit(limits, is_used):
    code = load_code("bch-511-259")
    decoder = Prepared(code, Auto(code, AutoOptions()), Limits(limits.get("time_limit", math.inf)), limits.get("stop"))
    block = decoder.start_block(llr=np.ones((128, code.n)), batch=True)
    assert (block.results.status != OPEN).all() == is_used and decoder.finish_frame(block, 0, 0).status == "optimal"


def test_a_short_limit_leaves_a_sparse_codes_syndromes_their_compiled_path():
    code = load_code("tanner-155")
    syndromes = code.H.toarray().T[np.arange(4000) % code.n]  # of single errors
    results = list(Decoder(code, time_limit=0.005).decode_batch(syndrome=syndromes, error_rate=0.01))
    assert all(result.status == "optimal" and result.codeword.sum() == 1 for result in results)
    assert len({result.seconds for result in results}) < 50  # frames with equal work in a block share theirs
