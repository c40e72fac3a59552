"""The compiled path for blocks: what it proves is true, and no frame depends on its neighbours."""

import math
import time

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numba import njit
from support import LLR_KINDS, StopAfter, brute_force, distance, random_llr, random_matrix, seeds

from ldpc_bpc import CertificateWriter, Code, Decoder, load_code, verify
from ldpc_bpc.core.algebra.sparse import checks_of
from ldpc_bpc.core.budget import Limits
from ldpc_bpc.core.channels.operating_point import OperatingPoint
from ldpc_bpc.core.channels.transmitter import make_frames
from ldpc_bpc.core.kernels.lanes import WIDTH
from ldpc_bpc.core.kernels.simd import store
from ldpc_bpc.core.problem.block import OPEN
from ldpc_bpc.core.problem.received import make_block
from ldpc_bpc.decoders.auto import Auto, AutoOptions
from ldpc_bpc.decoders.prepared import Prepared
from ldpc_bpc.exact.easy_frames import EasyFrames
from ldpc_bpc.exact.relaxation.ascent import MAX_WEIGHT, new_ascent
from ldpc_bpc.exact.relaxation.batch import new_batch
from ldpc_bpc.exact.relaxation.slackness import count_faults


def decode_easy(code, **frames):
    block = make_block(code, **frames, batch=True)
    EasyFrames(code).decode_easy(block)
    return block.results


@njit
def store_faults(checks, batch, ascent):
    broken, spoiling = count_faults(checks, batch, ascent)
    store(batch.fixed, 0, broken + spoiling)


def without_time(results):
    return [result.as_dict() | {"seconds": 0} for result in results]


@settings(max_examples=200)
@given(seeds, st.sampled_from(LLR_KINDS), st.booleans(), st.sampled_from([1, 1e-200, 1e200]))
def test_what_the_lanes_prove_equals_brute_force(random, kind, with_syndrome, scale):
    H = random_matrix(random, 10)
    llrs = scale * np.array([random_llr(random, H.shape[1], kind) for _ in range(40)])
    syndromes = random.integers(0, 2, (40, H.shape[1])) @ H.T % 2 * with_syndrome
    settled = decode_easy(Code(H), llr=llrs, syndrome=syndromes)
    for status, word, objective, llr, syndrome in zip(*settled[:3], llrs, syndromes, strict=True):
        if status != OPEN:
            assert np.array_equal(H.astype(int) @ word % 2, syndrome)
            best = pytest.approx(brute_force(H, llr, syndrome), rel=1e-14, abs=0)
            assert objective == best and distance(word, llr) == best


@settings(max_examples=100)
@given(seeds)
def test_any_contents_of_the_lanes_that_pass_the_proof_are_optimal(random):
    """Small numbers make near ties common. Each true cost lies anywhere above its weight, within one unit."""
    H = np.array([[1, 1, 1, 0], [0, 1, 1, 1]])
    checks = checks_of(Code(H))
    batch, ascent, passed = new_batch(checks, 4), new_ascent(checks, 4), 0
    batch.scalars["max_multiplier"] = 2**14 - 1

    for _ in range(30):
        unit = random.choice([1, MAX_WEIGHT // 2])
        weights, errors = unit * random.integers(0, 3, (4, WIDTH)), random.random((4, WIDTH)) < 0.3
        syndromes = H @ errors % 2 ^ (random.random((2, WIDTH)) < 0.1)
        ascent.weight[:], ascent.unclipped[:], batch.odd[:] = (
            weights.ravel(),
            -errors.ravel().astype(int),
            -syndromes.ravel(),
        )
        batch.multiplier[:] = unit * random.integers(-1, 3, 2 * WIDTH) + random.integers(0, 2, 2 * WIDTH)
        batch.sets[:] = random.integers(0, 64, WIDTH)
        store_faults(checks, batch, ascent)
        for lane in np.flatnonzero(batch.fixed[:WIDTH] == 0):
            costs = weights[:, lane] + random.random(4) + 1e6 * (weights[:, lane] == MAX_WEIGHT)
            assert costs @ errors[:, lane] == pytest.approx(brute_force(H, costs, syndromes[:, lane]), rel=1e-14)
            passed += 1
    assert passed > 0


def test_nearly_every_frame_deep_in_a_curve_is_settled_and_has_a_certificate(tmp_path):
    code = load_code("tanner-155")
    llrs = make_frames(code, OperatingPoint("ebn0_db", 4.0), 1, 0, 1000).received
    assert (decode_easy(code, llr=llrs).status != OPEN).mean() > 0.99
    decoder = Decoder(code)
    with CertificateWriter(tmp_path / "proof", code) as writer:
        searched = list(decoder.decode_batch(llr=llrs, certificate=writer))
    for quick, slow in zip(without_time(decoder.decode_batch(llr=llrs)), without_time(searched), strict=True):
        assert quick == slow | {"lower_bound": pytest.approx(slow["lower_bound"], rel=1e-9)}
    assert {verdict.status for verdict in verify(tmp_path / "proof", code, llr=llrs)} == {"optimal"}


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
        def decode_easy(self, block):
            now[0] += 7
            super().decode_easy(block)

        def solve(self, job):
            now[0] += 1
            return super().solve(job)

    decoder = Prepared(code, Slow(code, AutoOptions()), Limits())
    monkeypatch.setattr(time, "perf_counter", lambda: 1e6 + now[0])
    block = decoder.start_block(llr=llrs, batch=True)
    seconds = [decoder.finish_frame(block, index, 0).seconds for index in range(len(block))]
    assert sum(seconds) == pytest.approx(now[0]) and now[0] > 15 and np.median(seconds) < 0.1


@pytest.mark.parametrize(
    ("limits", "is_used"), [({}, True), ({"time_limit": 0.005}, False), ({"stop": StopAfter(0)}, False)]
)
def test_a_dense_codes_first_frame_does_not_wait_for_a_block_that_outlasts_its_limit(limits, is_used):
    code = load_code("bch-511-259")
    decoder = Prepared(code, Auto(code, AutoOptions()), Limits(limits.get("time_limit", math.inf)), limits.get("stop"))
    block = decoder.start_block(llr=np.ones((128, code.n)), batch=True)
    assert (block.results.status != OPEN).all() == is_used and decoder.finish_frame(block, 0, 0).status == "optimal"


def test_a_short_limit_leaves_a_sparse_codes_syndromes_their_compiled_path():
    code = load_code("tanner-155")
    syndromes = code.H.toarray().T[np.arange(4000) % code.n]  # of single errors
    results = list(Decoder(code, time_limit=0.005).decode_batch(syndrome=syndromes, error_rate=0.01))
    assert all(result.status == "optimal" and result.codeword.sum() == 1 for result in results)
    assert len({result.seconds for result in results}) < 20  # a block's easy frames share theirs
