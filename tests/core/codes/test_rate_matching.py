"""Repeats, base graphs and the interleaver of 5G NR, beside the loops of TS 38.212."""

import itertools
import pickle
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ldpc_bpc import CertificateWriter, Decoder, InputError, Notice, decode, load_code, save_code, verify
from ldpc_bpc.core.codes.catalogue.standards import nr_graph_and_lifting
from ldpc_bpc.core.codes.code import identity, sent_bits


def transmission(message, n, graph, q):
    """Encode the whole mother code, and then select bits (5.4.2.1) and interleave them (5.4.2.2) one at a time."""
    k = len(message)
    size = nr_graph_and_lifting(n, k, graph)[1]
    columns, length = (22, 66 * size) if graph == 1 else (10, 50 * size)
    mother = load_code(f"nr-{length + k}-{k}-bg{graph}").encode(message).tolist()
    buffer = (mother[:k] + [None] * (columns * size - k) + mother[k:])[2 * size :]
    assert len(buffer) == length
    selected = list(itertools.islice((bit for bit in itertools.cycle(buffer) if bit is not None), n))
    interleaved = [None] * n
    for j, i in itertools.product(range(n // q), range(q)):
        interleaved[i + j * q] = selected[i * (n // q) + j]
    return np.array(interleaved)


@given(st.integers(1, 200), st.integers(1, 300), st.sampled_from([1, 2]), st.sampled_from([1, 2, 4, 6, 8, 10]))
def test_the_sent_bits_are_the_standards_and_decode_to_their_message(k, more, graph, q):
    n = q * (2 * k // q + 30 + more)
    message = np.random.default_rng(n).integers(0, 2, k)
    code = load_code(f"nr-{n}-{k}-bg{graph}-q{q}")
    sent = transmission(message, n, graph, q)
    assert (code.transmitted, code.k, code.rate) == (n, k, k / n)
    assert np.array_equal(code.encode(message)[sent_bits(code)], sent)
    assert np.array_equal(code.message(decode(code, bits=sent).codeword), message)


def test_with_repeats_the_word_is_the_nearest_on_the_channel_and_its_proof_is_checked(tmp_path):
    code = load_code("nr-200-6-q4")
    messages = np.array(list(itertools.product((0, 1), repeat=6)))
    signs = 1.0 - 2.0 * np.array([transmission(message, 200, 2, 4) for message in messages])
    llrs = signs[:20] + np.random.default_rng(1).normal(0, 8, (20, 200))
    with CertificateWriter(tmp_path / "p.cert", code) as writer:
        results = list(Decoder(code).decode_batch(llr=llrs, certificate=writer))
    nearest = (llrs @ signs.T).argmax(axis=1)
    assert np.array_equal(code.message([result.codeword for result in results]), messages[nearest])
    assert (nearest != np.arange(20)).any()
    assert [verdict.status for verdict in verify(tmp_path / "p.cert", code, llr=llrs)] == ["optimal"] * 20


def test_where_both_lengths_agree_a_word_is_in_the_sent_order_and_priors_are_not(cli):
    n = load_code("nr-1000-20").n
    code = load_code(f"nr-{n}-20")
    message = np.arange(20) % 3 == 0
    sent = transmission(message, n, 2, 1)
    assert code.n == code.transmitted and not np.array_equal(sent, code.encode(message))
    Path("r.txt").write_text("".join(map(str, sent)))
    ran = cli(f"decode --H nr-{n}-20 --r r.txt --message")
    assert ran.out.split()[-1] == "".join(map(str, message.astype(int))) and f"the {n} transmitted values" in ran.err
    error = np.eye(n, dtype=int)[12]
    assert decode(code, syndrome=code.syndrome(error), llr=np.where(error, 0.5, 9)).objective == 0.5


def test_repeats_that_contradict_each_other_and_nan_are_named():
    code = load_code("nr-400-48")
    llr = np.ones(400)
    llr[[0, 368]] = np.inf, -np.inf
    with pytest.raises(InputError, match="bit 17 is sent twice, and is known as both 0 and 1"):
        decode(code, llr=llr)
    llr[390] = np.nan
    with pytest.raises(InputError, match="position 391 is NaN"):
        decode(code, llr=llr)


def test_a_code_is_known_by_what_it_sends():
    names = "nr-128-64", "nr-128-64-bg1", "nr-128-64-q2", "nr-128-64-q4", "nr-1000-64", "nr-1001-64"
    assert len({identity(load_code(name)) for name in names}) == len(names)
    assert identity(load_code("nr-128-64-q1-bg2")) == identity(load_code("nr-128-64"))
    code = load_code("nr-1000-64-q4")
    assert identity(pickle.loads(pickle.dumps(code))) == identity(code)


def test_puncturing_takes_a_bit_out_wherever_it_was_sent():
    whole = sent_bits(load_code("nr-1000-64-q4"))
    assert np.count_nonzero(whole == 30) == 2
    assert np.array_equal(sent_bits(load_code("nr-1000-64-q4", punctured=30)), whole[whole != 30])


def test_saving_h_says_what_the_file_cannot_hold(tmp_path):
    with pytest.warns(Notice, match="the order or the repeats"):
        save_code("nr-128-64-q4", tmp_path / "h.alist")


@pytest.mark.parametrize("punctured", [None, "40,42-44"])
def test_saving_a_punctured_code_gives_the_flag_that_restores_it(cli, punctured):
    code = load_code("nr-128-100", punctured=punctured)
    with pytest.warns(Notice, match="give it with --punctured") as notices:
        save_code(code, "h.alist")
    restored = load_code("h.alist", punctured=str(notices[-1].message).split()[-1])
    assert np.array_equal(sent_bits(restored), sent_bits(code))
