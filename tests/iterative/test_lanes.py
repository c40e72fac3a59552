"""Sum-product in lanes, against plain NumPy and against the kernel for one frame."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import LLR_KINDS, callable_kernel, random_llr, random_matrix, seeds

from ldpc_bpc import Code, Decoder, load_code
from ldpc_bpc.core.channels.operating_point import OperatingPoint
from ldpc_bpc.core.channels.transmitter import make_frames
from ldpc_bpc.core.kernels.lanes import WIDTH
from ldpc_bpc.core.problem.block import OPEN
from ldpc_bpc.iterative.frame_lanes import MAX_LANE_EDGES
from ldpc_bpc.iterative.layered import LAYERED, UNIT, new_layered, sweep


def box_plus(sizes):
    return 2 * np.arctanh(np.tanh(sizes / 2).prod(axis=0))


def plain_layered_sweep(H, llrs, syndrome):
    """The first sweep of A-min*, with the true box-plus. `llrs` is (n, lanes)."""
    posterior = llrs.copy()
    for check, parity in zip(H, syndrome, strict=True):
        incoming = posterior[check == 1]
        sizes = np.sort(np.vstack([np.abs(incoming), np.full(WIDTH, LAYERED.max_message)]), axis=0)
        signs = np.where(incoming < 0, -1, 1)
        size = np.where(np.abs(incoming) == sizes[0], box_plus(sizes[1:]), box_plus(sizes))
        posterior[check == 1] += (1 - 2 * parity) * signs.prod(axis=0) * signs * size
    return posterior


@given(seeds)
def test_a_layered_sweep_is_close_to_the_tanh_rule(random):
    """The checks form a chain, so the second is right only if it sees what the first sent."""
    degree = int(random.integers(2, 9))
    H = np.zeros((2, 2 * degree - 1), int)
    H[0, :degree] = H[1, degree - 1 :] = 1
    syndrome = random.integers(0, 2, 2)
    sizes = random.permuted(np.tile(np.linspace(0.5, 7, H.shape[1]), (WIDTH, 1)), axis=1).T
    llrs = np.round(sizes * random.choice([-UNIT, UNIT], sizes.shape)) / UNIT
    state = new_layered(Code(H))
    state.posterior[:], state.odd[:] = (llrs * UNIT).ravel(), -np.repeat(syndrome, WIDTH)
    callable_kernel(sweep)(state)
    errors = np.abs(state.posterior.reshape(-1, WIDTH) / UNIT - plain_layered_sweep(H, llrs, syndrome))
    assert errors.mean() < 0.12 and np.quantile(errors, 0.95) < 0.35


@given(seeds, st.sampled_from(LLR_KINDS), st.sampled_from([1, 3, 100]))
def test_flooding_in_lanes_gives_the_words_of_the_kernel_for_one_frame(random, kind, iterations):
    H = random_matrix(random, 30)
    llrs = np.array([random_llr(random, H.shape[1], kind) for _ in range(37)])
    syndromes = (random.random(llrs.shape) < 0.1) @ H.T.astype(int) % 2
    decoder = Decoder(H, "sum-product", options={"iterations": iterations})
    for together, llr, syndrome in zip(
        decoder.decode_batch(llr=llrs, syndrome=syndromes), llrs, syndromes, strict=True
    ):
        alone = decoder.decode(llr=llr, syndrome=syndrome)
        assert together.as_dict() | {"seconds": 0} == alone.as_dict() | {"seconds": 0}


@pytest.mark.parametrize("method", ["near-ml", "sum-product", "osd"])
@pytest.mark.parametrize(
    ("name", "ebn0_db"), [("wifi-648-324", 3), ("wimax-2304-1920", 6), ("nr-2304-1000", 2), ("bch-1023-513", 16)]
)
def test_the_easy_frames_of_the_largest_built_in_codes_are_decoded_in_lanes(method, name, ebn0_db):
    code = load_code(name)
    frames = make_frames(code, OperatingPoint("ebn0_db", ebn0_db), 1, 0, 64)
    results = Decoder(code, method)._prepared.start_block(llr=frames.received, batch=True).results
    done = results.status != OPEN
    assert done.mean() > 0.9 and np.array_equal(results.words[done], frames.sent[done])


@pytest.mark.parametrize("name", ["rm-2048-12", "rm-2048-1024", "ebch-1024-513", "array-2209-92", "hamming-2047"])
def test_no_dense_built_in_code_is_too_large_for_the_lanes(name):
    assert load_code(name).ones <= MAX_LANE_EDGES
