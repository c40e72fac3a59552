import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import LLR_KINDS, random_llr, random_matrix, seeds

from ldpc_bpc import CertificateWriter, Decoder, InputError, load_code, verify
from ldpc_bpc.core.channels.operating_point import OperatingPoint
from ldpc_bpc.core.channels.transmitter import make_frames


def assert_equals_the_batch(decoder, **frames):
    arrays, results = decoder.decode_array(**frames), list(decoder.decode_batch(**frames))
    for name in "status", "objective", "lower_bound", "nodes", "found":
        assert getattr(arrays, name).tolist() == [getattr(result, name) for result in results]
    for row, result in zip(arrays.codeword, results, strict=True):
        assert result.codeword is None or np.array_equal(row, result.codeword)
    assert (arrays.seconds > 0).all() and len(arrays) == len(results)
    return arrays


@settings(max_examples=60)
@given(seeds, st.sampled_from(["auto", "near-ml", "sum-product", "lp"]), st.sampled_from(LLR_KINDS))
def test_the_arrays_hold_what_the_batch_gives(random, method, kind):
    H = random_matrix(random)
    llrs = np.array([random_llr(random, H.shape[1], kind) for _ in range(20)])
    syndromes = random.integers(0, 2, (20, len(H)))
    decoder = Decoder(H, method, node_limit=50)
    for frames in {"llr": llrs}, {"bits": llrs < 0}, {"syndrome": syndromes, "llr": llrs[0]}:
        assert_equals_the_batch(decoder, **frames)


def test_many_blocks_of_a_punctured_code_keep_their_order_and_leave_the_input_alone():
    code = load_code("nr-128-64")
    frames = make_frames(code, OperatingPoint("ebn0_db", 3.0), 1, 0, 2500)
    frames.received.flags.writeable = False
    arrays = assert_equals_the_batch(Decoder(code), llr=frames.received)
    assert (arrays.codeword == frames.sent).all(axis=1).mean() > 0.99
    assert repr(arrays).startswith("<ResultArrays: 2500 frames, 2500 optimal, ")


def test_a_frame_with_no_word_has_its_hard_decision_and_no_frames_give_empty_arrays():
    decoder = Decoder([[1, 1, 0]])
    arrays = decoder.decode_array(llr=[[math.inf, -math.inf, -1], [2, -1, -1]])
    assert arrays.codeword.tolist() == [[0, 1, 1], [0, 0, 1]] and arrays.status.tolist() == ["infeasible", "optimal"]
    assert decoder.decode_array(llr=np.zeros((0, 3))).codeword.shape == (0, 3)
    with pytest.raises(InputError, match="row 2: the LLR at position 1 is NaN"):
        decoder.decode_array(llr=[[1, 1, 1], [math.nan, 1, 1]])


def test_the_arrays_take_a_certificate(tmp_path):
    code = load_code("golay-24")
    llrs = make_frames(code, OperatingPoint("ebn0_db", 2.0), 1, 0, 30).received
    with CertificateWriter(tmp_path / "proof", code) as writer:
        arrays = Decoder(code).decode_array(llr=llrs, certificate=writer)
    assert [verdict.objective for verdict in verify(tmp_path / "proof", code, llr=llrs)] == pytest.approx(
        arrays.objective
    )


def test_an_interrupt_keeps_the_frames_so_far():
    code = load_code("permutation-300-5-10")
    bits = np.zeros((5, 300), np.uint8)
    bits[:, 0] = bits[3, ::7] = 1

    def interrupt(_):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt) as caught:
        Decoder(code).decode_array(bits=bits, progress=interrupt)
    assert caught.value.result.objective.tolist() == [1, 1, 1] and len(caught.value.__notes__) == 1
