from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ldpc_bpc import Decoder, InputError, load_code
from ldpc_bpc.core.channels.operating_point import OperatingPoint
from ldpc_bpc.core.channels.transmitter import make_frames


def plain_min_sum(H, llr, scale, offset, iterations):
    posterior = llr.copy()
    messages = np.zeros(H.shape)
    for _ in range(iterations):
        for check, row in enumerate(H):
            bits = np.flatnonzero(row)
            incoming = posterior[bits] - messages[check, bits]
            for place, bit in enumerate(bits):
                others = np.delete(incoming, place)
                messages[check, bit] = np.sign(others).prod() * max(0, scale * np.abs(others).min() - offset)
            posterior[bits] = incoming + messages[check, bits]
        if not (H @ (posterior < 0) % 2).any():
            break
    return posterior < 0


@pytest.mark.parametrize(("scale", "offset", "iterations"), [(1, 0, 1), (0.75, 0, 6), (1, 0.5, 6), (0.9, 0.2, 3)])
def test_it_gives_the_words_of_the_textbook_loop(scale, offset, iterations):
    code = load_code("array-49-24")
    llrs = make_frames(code, OperatingPoint("ebn0_db", 1.5), 1, 0, 40).received
    decoder = Decoder(code, "min-sum", options={"scale": scale, "offset": offset, "iterations": iterations})
    results = list(decoder.decode_batch(llr=llrs))
    expected = [plain_min_sum(code.H.toarray(), llr, scale, offset, iterations) for llr in llrs]
    assert np.array_equal([result.codeword for result in results], expected)
    assert {result.found for result in results} == {True, False}


POINTS = [OperatingPoint("ebn0_db", 2.0), OperatingPoint("p", 0.06), OperatingPoint("p", 0.38, "bec")]


@given(st.integers(0, 1000), st.sampled_from(POINTS), st.sampled_from([0.625, 0.8, 1]), st.sampled_from([0, 0.3]))
def test_a_frame_gets_the_same_result_in_a_lane_as_alone(seed, point, scale, offset):
    code = load_code("nr-128-64")
    rows = make_frames(code, point, seed, 0, 21).received
    kind = "llr" if rows.dtype == float else "bits"
    decoder = Decoder(code, "min-sum", options={"scale": scale, "offset": offset})
    for row, together in zip(rows, decoder.decode_batch(**{kind: rows}), strict=True):
        alone = decoder.decode(**{kind: row})
        assert (alone.status, alone.objective) == (together.status, together.objective)
        assert np.array_equal(alone.codeword, together.codeword)


def test_on_erasures_it_gets_what_peeling_gets_and_changes_no_known_bit():
    code = load_code("wifi-648-324")
    H = code.H.toarray()
    frames = make_frames(code, OperatingPoint("p", 0.43, "bec"), 1, 0, 40)
    peeled = []
    results = Decoder(code, "min-sum").decode_batch(llr=frames.received)
    for llr, sent, result in zip(frames.received, frames.sent, results, strict=True):
        erased = llr == 0
        while (last := H[:, erased].sum(axis=1) == 1).any():
            erased &= ~H[last].any(axis=0)
        assert np.array_equal(result.codeword[~erased], sent[~erased])
        peeled.append(not erased.any())
    assert 5 < sum(peeled) < 35


def test_it_solves_a_syndrome():
    code = load_code("tanner-155")
    errors = np.random.default_rng(1).random((5, 155)) < 0.02
    results = Decoder(code, "min-sum").decode_batch(syndrome=[*map(code.syndrome, errors)], error_rate=0.02)
    assert np.array_equal([result.codeword for result in results], errors)


@pytest.mark.parametrize(
    "options", [{"scale": 1.5}, {"scale": True}, {"offset": -1}, {"offset": np.nan}, {"scale": "a"}]
)
def test_a_bad_option_is_named(options):
    with pytest.raises(InputError, match=f"option {next(iter(options))} of method min-sum (must be|is no switch)"):
        Decoder("hamming-7", "min-sum", options=options)


def test_the_command_line_takes_real_options_and_a_whole_number_is_the_same_work(cli):
    Path("llr.txt").write_text("3 3 3 3 3 3 -1")
    decode = "decode --H hamming-7 --llr llr.txt --method min-sum --option scale=0.5 --option"
    assert [cli(decode, f"offset={offset}").status for offset in ("0.25", "2")] == [0, 1]
    for scale, is_stored in ("1", False), ("1.0", True), ("0.9", False):
        Path("c.yaml").write_text(
            f"{{code: hamming-7, p: 0.1, frames: 3, methods: {{method: min-sum, scale: {scale}}}}}"
        )
        ran = cli("run c.yaml --jobs 1 --no-plots")
        assert ("Every frame is in" in ran.err) == is_stored and f"scale {float(scale):g}, offset 0" in ran.out
