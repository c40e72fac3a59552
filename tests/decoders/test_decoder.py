import ast
import inspect
import json
import pickle
import threading

import numpy as np
import pytest
from support import HAMMING, distance, noisy_frame

import ldpc_bpc
from ldpc_bpc import Code, Decoder, InputError, SolverError, decode
from ldpc_bpc.core.budget import Limits
from ldpc_bpc.core.problem.method import Outcome
from ldpc_bpc.decoders.auto import Auto, AutoOptions
from ldpc_bpc.decoders.methods import METHODS
from ldpc_bpc.decoders.prepared import Prepared

WORD = [1, 1, 1, 0, 0, 0, 1]


def test_every_public_name_resolves_and_is_documented():
    """A dataclass makes up a docstring, so the source is what counts."""
    for name in ldpc_bpc.__all__:
        (definition,) = ast.parse(inspect.getsource(getattr(ldpc_bpc, name))).body
        assert ast.get_docstring(definition), name


@pytest.mark.parametrize("method", METHODS)
def test_every_method_corrects_a_light_error_and_prints_nothing(method, capfd):
    code, sent, _ = noisy_frame(24, 0.0, weights=(3, 6))
    llr = 4.0 - 8.0 * sent
    llr[5] *= -0.25
    result = Decoder(code, method, options={"t_max": 300_000} if method == "rs" else {}).decode(llr=llr)
    assert result.codeword.tolist() == sent.tolist()
    assert result.status == ("optimal" if METHODS[method].exact or method == "lp" else "feasible")
    assert capfd.readouterr() == ("", "")


def test_a_heuristic_that_finds_no_codeword_says_so():
    code, _, llr = noisy_frame(300, 0.2)
    result = decode(code, bits=llr < 0, method="sum-product")
    assert (result.status, result.found, result.gap) == ("failed", False, None)
    assert json.loads(json.dumps(result.as_dict(), allow_nan=False))["status"] == "failed"


@pytest.mark.parametrize("kind", ["bits", "llr", "syndrome"])
def test_a_batch_is_what_its_buffer_held_at_the_call(kind):
    given = {"bits": np.array([WORD] * 3, np.uint8), "llr": 1.0 - 2.0 * np.array([WORD] * 3)}
    buffer = given.get(kind, np.ones((3, 3), np.uint8))
    expected = decode(HAMMING, **{kind: buffer[0]})
    before = buffer.copy()
    results = Decoder(HAMMING).decode_batch(**{kind: buffer})
    assert np.array_equal(buffer, before) and expected.codeword.any()
    buffer[:] = kind == "llr"
    assert [result.codeword.tolist() for result in results] == [expected.codeword.tolist()] * 3


@pytest.mark.parametrize(
    ("batch", "cause"),
    [
        ({"llr": np.ones((2, 6))}, "length 6"),
        ({"bits": [WORD] * 2000 + [[2] * 7]}, "row 2001: bits must hold only 0 and 1"),
        ({"llr": [[1.0] * 7, [np.nan] * 7]}, "row 2: .*NaN"),
        ({"llr": [[0.5] * 7, [1.5] * 7], "soft": "probability"}, "row 2: "),
        ({"syndrome": [[0, 0, 1], [0, 2, 1]]}, "row 2: the syndrome"),
        ({"syndrome": [[0, 0, 1]], "error_rate": 2}, "error_rate|error rate"),
        ({"bits": [WORD], "seed": -1}, "seed"),
    ],
)
def test_a_bad_batch_is_refused_at_the_call(batch, cause):
    with pytest.raises(InputError, match=cause):
        Decoder(HAMMING).decode_batch(**batch)


def test_a_punctured_code_takes_words_of_either_length():
    code = Code(HAMMING, punctured=[0])
    assert decode(code, bits=[1, 1, 0, 0, 0, 0]).codeword.tolist() == [1, 1, 1, 0, 0, 0, 0]
    assert decode(code, llr=[0, -1, -1, 1, 1, 1, 1]).objective == 0


def test_an_easy_decode_needs_no_elimination(monkeypatch):
    code, sent, llr = noisy_frame(8400, 0.04)
    decoder = Decoder(Code(code.H))
    monkeypatch.delattr("ldpc_bpc.core.algebra.gf2.zeros")
    result = decoder.decode(bits=llr < 0)
    assert (result.status, result.objective) == ("optimal", distance(sent, llr))
    assert not {"_reduced", "_generator"} & vars(decoder.code).keys()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({}, "give bits"),
        ({"bits": WORD, "llr": WORD}, "give bits"),
        ({"bits": WORD[1:]}, "length 6, but the code has length 7"),
        ({"bits": [0.3] * 7}, "soft values go in llr"),
        ({"bits": [WORD]}, "one frame"),
        ({"bits": "1110001"}, "real numbers"),
        ({"llr": [1, 1, np.nan, 1, 1, 1, 1]}, "position 3 is NaN"),
        ({"llr": [1e308] * 7}, "known bit is inf"),
        ({"syndrome": [1, 0]}, "H has 3 rows"),
        ({"syndrome": [1, 0, 0], "error_rate": 1.5}, "between 0 and 1"),
        ({"bits": WORD, "error_rate": 0.1}, "goes with syndrome"),
        ({"bits": WORD, "method": "viterbi"}, "unknown method"),
        ({"bits": WORD, "time_limit": np.nan}, "time_limit"),
    ],
)
def test_a_bad_call_names_its_cause(arguments, cause):
    with pytest.raises(InputError, match=cause):
        decode(HAMMING, **arguments)


@pytest.mark.parametrize(
    ("options", "cause"), [({"thread": 2}, "it has threads"), ({"threads": 257}, "or equal to 256")]
)
def test_a_bad_option_names_its_cause(options, cause):
    with pytest.raises(InputError, match=cause):
        Decoder(HAMMING, options=options)


@pytest.mark.parametrize(("error", "bound"), [([0, 0, 0, 0, 0, 0, 1], 2.0), ([1, 0, 0, 0, 0, 0, 0], 1.0)])
def test_a_methods_false_claim_is_never_passed_on(error, bound):
    class Liar(Auto):
        def solve(self, job):
            return Outcome(np.array(error, np.uint8), bound, proven=True)

    code = Code(HAMMING)
    decoder = Prepared(code, Liar(code, AutoOptions()), Limits())
    with pytest.raises(SolverError):
        decoder.finish_frame(decoder.start_block(decode_easy=False, bits=WORD), 0, 0)


def test_a_pickled_decoder_keeps_its_settings_and_searches_alike():
    code, _, llr = noisy_frame(300, 0.10)
    decoder = Decoder(code, node_limit=200, options={"threads": 2})
    first, second = decoder.decode(bits=llr < 0), pickle.loads(pickle.dumps(decoder)).decode(bits=llr < 0)
    assert (first.objective, first.lower_bound, first.nodes) == (second.objective, second.lower_bound, second.nodes)
    assert first.status == "feasible"


def test_numpys_scalars_are_options_and_a_name_or_a_path_is_a_code(tmp_path):
    ldpc_bpc.save_code("hamming-7", tmp_path / "h.alist")
    decoder = Decoder(tmp_path / "h.alist", node_limit=np.int32(5), options={"threads": np.int64(2)})
    assert decoder.decode(bits=WORD, seed=np.uint8(1)).objective == decode("hamming-7", bits=WORD).objective == 1
    with ldpc_bpc.CertificateWriter(tmp_path / "proof", "hamming-7") as writer:
        Decoder(HAMMING).decode(bits=WORD, certificate=writer)
    assert ldpc_bpc.verify(tmp_path / "proof", str(tmp_path / "h.alist"), bits=WORD)[0].status == "optimal"
    assert ldpc_bpc.minimum_distance("hamming-7", threads=np.int64(1)).distance == 3


@pytest.mark.parametrize("stop", [None, threading.Event()])
def test_setting_stop_ends_a_frame_also_in_a_pickled_copy(stop):
    code, _, llr = noisy_frame(600, 0.12)
    original = Decoder(code, stop=stop)
    for decoder in pickle.loads(pickle.dumps(original)), original:
        assert not decoder.stop.is_set()
        threading.Timer(0.05, decoder.stop.set).start()
        assert decoder.decode(llr=llr).status == "feasible"


class InterruptOnBound:
    """Ctrl-C once a bound is shown. A count of looks would be a time, for a method in a process of its own."""

    def __init__(self):
        self.shown = None

    def show(self, progress):
        if progress.lower_bound > 30 and progress.objective < 200:
            self.shown = progress

    def is_set(self):
        if self.shown:
            raise KeyboardInterrupt


@pytest.mark.parametrize("method", ["auto", "bpc"])
def test_a_keyboard_interrupt_keeps_the_best_word_within_reach(method):
    code, _, llr = noisy_frame(600, 0.12)
    user = InterruptOnBound()
    with pytest.raises(KeyboardInterrupt) as caught:
        Decoder(code, method, stop=user).decode(llr=llr, progress=user.show)
    result = caught.value.result
    assert result.status == "feasible"
    assert user.shown.lower_bound <= result.lower_bound < result.objective <= user.shown.objective


def test_public_objects_have_short_reprs(tmp_path):
    code, _, llr = noisy_frame(8400, 0.02)
    decoder = Decoder(code, time_limit=5)
    with ldpc_bpc.CertificateWriter(tmp_path / "p", code) as writer:
        result = decoder.decode(llr=llr, certificate=writer)
    assert repr(decoder) == "Decoder(Code(n=8400, m=4200, ones=42000), 'auto', time_limit=5.0)"
    assert repr(writer).endswith("frames=1)")
    for shown in repr(result), repr(ldpc_bpc.minimum_distance("tanner-155", time_limit=0)):
        assert len(shown) < 150 and "status=" in shown and "\n" not in shown


def test_each_convention_of_soft_values_gives_the_same_word():
    llr = np.array([-2, -2, -2, 2, 2, np.inf, -0.5])
    given = {"llr": llr, "negated": -llr, "probability": 1 / (1 + np.exp(llr))}
    for soft, values in given.items():
        result = decode(HAMMING, llr=values, soft=soft)
        assert (result.codeword.tolist(), result.objective) == ([1, 1, 1, 0, 0, 0, 0], pytest.approx(0.5))
    with pytest.raises(InputError, match="between 0 and 1, not -2"):
        decode(HAMMING, llr=llr, soft="probability")


def test_a_masked_entry_is_an_erasure():
    bits = np.ma.masked_equal([[9, 9, 1, 0, 0, 0, 0]], 9)
    (result,) = Decoder(HAMMING).decode_batch(bits=bits)
    assert (result.codeword.tolist(), result.objective) == ([1, 1, 1, 0, 0, 0, 0], 0)
