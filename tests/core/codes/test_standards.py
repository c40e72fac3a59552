import hashlib
import warnings
from fractions import Fraction

import numpy as np
import pytest

from ldpc_bpc import Code, Decoder, InputError, Notice, load_code, minimum_distance
from ldpc_bpc.core.channels.operating_point import OperatingPoint
from ldpc_bpc.core.channels.transmitter import make_frames
from ldpc_bpc.core.codes.catalogue.standards import nr_graph_and_lifting
from ldpc_bpc.core.codes.code import identity

WIFI = [(n, n * Fraction(rate), "") for n in (648, 1296, 1944) for rate in ("1/2", "2/3", "3/4", "5/6")]
WIMAX_RATES = "1/2", "2/3a", "2/3b", "3/4a", "3/4b", "5/6"
WIMAX = [(24 * z, 24 * z * Fraction(rate[:3]), rate[3:]) for z in range(24, 97, 4) for rate in WIMAX_RATES]
NR = [(12, 1), (20, 3), (60, 40), (128, 64), (368, 48), (300, 280), (400, 320), (1000, 500), (1200, 1100), (9000, 3000)]


def assert_encodes_systematically(code, k):
    messages = np.random.default_rng(k).integers(0, 2, (3, k))
    words = code.encode(messages)
    assert not (code.H @ words.T % 2).any()
    assert np.array_equal(words[:, :k], messages) and np.array_equal(code.message(words), messages)
    return words


@pytest.mark.parametrize(("family", "sizes"), [("wifi", WIFI), ("wimax", WIMAX)])
def test_every_ieee_size_has_its_length_and_dimension(family, sizes):
    for n, k, letter in sizes:
        code = load_code(f"{family}-{n}-{k}{letter}")
        assert (code.n, Code(code.H).k) == (n, k)
        assert_encodes_systematically(code, int(k))


@pytest.mark.parametrize(("name", "distance"), [("wimax-576-480", 5), ("wifi-648-540", 8), ("wimax-576-432b", 8)])
def test_ieee_codes_have_their_known_distances(name, distance):
    assert minimum_distance(load_code(name)).distance == distance


@pytest.mark.parametrize(
    ("n", "k", "graph", "size"),
    [
        (300, 292, 2, 40),  # short, whatever the rate: 8 columns
        (320, 309, 1, 15),
        (1000, 670, 2, 72),  # the highest rate of graph 2
        (1000, 687, 1, 32),
        (1000, 192, 2, 32),  # 6 columns
        (1000, 193, 2, 26),
        (2000, 560, 2, 72),
        (2000, 561, 2, 64),  # 9 columns
        (2000, 640, 2, 72),
        (8000, 3824, 2, 384),
        (8000, 3841, 1, 176),
        (15360, 3840, 2, 384),  # rate 1/4
        (25344, 8448, 1, 384),
    ],
)
def test_nr_takes_the_standards_graph_and_lifting_size(n, k, graph, size):
    assert nr_graph_and_lifting(n, k) == (graph, size)


@pytest.mark.parametrize(
    ("n", "k"), [(300, 293), (400, 304), (320, 308), (1000, 671), (1000, 686), (8000, 3825), (7680, 3840)]
)
def test_an_nr_name_must_give_the_graph_where_the_crc_decides_it(n, k):
    with pytest.raises(InputError, match=f"nr-{n}-{k}-bg2 if these are {k - 16} bits .* nr-{n}-{k}-bg1 if"):
        load_code(f"nr-{n}-{k}")
    assert identity(load_code(f"nr-{n}-{k}-bg1")) != identity(load_code(f"nr-{n}-{k}-bg2"))


@pytest.mark.parametrize(("n", "k"), NR)
def test_an_nr_code_encodes_and_decodes(n, k):
    code = load_code(f"nr-{n}-{k}")
    size = nr_graph_and_lifting(n, k)[1]
    assert (code.transmitted, Code(code.H).k) == (n, k)
    assert code.punctured[code.punctured < k].tolist() == list(range(min(k, 2 * size)))
    words = assert_encodes_systematically(code, k)
    sent = np.delete(words, code.punctured, axis=1)
    llr = 2 * (1.0 - 2.0 * sent + 0.3 * np.random.default_rng(n).normal(size=sent.shape)) / 0.3**2
    results = list(Decoder(code).decode_batch(llr=llr))
    assert {result.status for result in results} == {"optimal"}
    assert np.array_equal([result.codeword for result in results], words)


def test_a_shorter_nr_transmission_is_the_start_of_a_longer_one():
    message = np.random.default_rng(0).integers(0, 2, 100)
    codes = [load_code(f"nr-{n}-100") for n in (110, 137, 301, 820)]
    *shorter, whole = [np.delete(code.encode(message), code.punctured) for code in codes]
    assert all(np.array_equal(word, whole[: len(word)]) for word in shorter)


def test_a_standards_encoder_survives_puncturing_and_has_its_own_frames():
    code = load_code("wifi-648-324", punctured="600-647")
    assert_encodes_systematically(code, 324)
    assert identity(code) != identity(Code(code.H, code.punctured))


@pytest.mark.parametrize(
    ("name", "distance"), [("ebch-8-4", 4), ("ebch-32-16", 8), ("ebch-64-45", 8), ("rm-8-4", 4), ("rm-64-22", 16)]
)
def test_extended_bch_and_reed_muller_codes_have_their_distances(name, distance):
    code = load_code(name)
    assert name.endswith(f"-{code.n}-{code.k}") and minimum_distance(code).distance == distance


@pytest.mark.parametrize(("r", "m"), [(0, 1), (0, 4), (1, 5), (3, 7), (5, 6)])
def test_a_reed_muller_code_holds_the_polynomials_of_its_order(r, m):
    monomials = [variables for variables in range(2**m) if variables.bit_count() <= r]
    generator = np.array([[point & variables == variables for point in range(2**m)] for variables in monomials])
    code = load_code(f"rm-{2**m}-{len(monomials)}")
    assert code.k == len(monomials) and not (code.H @ generator.T.astype(int) % 2).any()
    assert set(code.H.sum(axis=1)) == {2 ** (r + 1)}


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("wifi-648-325", "that length has wifi-648-324, wifi-648-432"),
        ("wifi-640-320", "length 648, 1296 or 1944"),
        ("wimax-576-384", "wimax-576-384a, wimax-576-384b"),
        ("wimax-576-288a", "that length has wimax-576-288,"),
        ("wimax-600-300", "length 576, 672"),
        ("nr-100-100", "N must be above K"),
        ("nr-100-0", "K above 0"),
        ("nr-400-48-bg3", "bg1 or bg2, not bg3"),
        ("nr-5000-4000-bg2", "base graph 2 holds at most 3840 bits"),
        ("nr-400-48-q3", "1, 2, 4, 6, 8 or 10 bits"),
        ("nr-400-48-q6", "a multiple of 6"),
        ("nr-400-48-q2-q4", "has the form nr-N-K"),
        ("nr-400-48-rv2", "has the form nr-N-K"),
        ("nr-99999999999-48", "past the limit"),
        ("NR_400_48_BG2_Q4", "did you mean nr-400-48-bg2-q4"),
        ("nr-20000-9000", "at most 8448 bits"),
        ("nr-20000-4000", "at most 3840 bits"),
        ("ebch-63-45", "length 8, 16"),
        ("rm-128-60", "dimension 1, 8, 29, 64"),
        ("rm-0-0", "length 2, 4"),
        ("wimx-576-384b", "did you mean wimax-576-384b"),
        ("WiFi_648_324", "did you mean wifi-648-324"),
        ("802.11n-1296-648", "did you mean wifi-1296-648"),
        ("5G-NR-200-100", "did you mean nr-200-100"),
        ("reed-muller-32-16", "did you mean rm-32-16"),
        ("taner155", "did you mean tanner-155"),
        ("h.alist", "info --list"),
    ],
)
def test_a_near_miss_says_what_exists(name, cause):
    with pytest.raises(InputError, match=cause):
        load_code(name)


@pytest.mark.parametrize(
    ("n", "first_row", "frames_of_0_2_0"),
    [  # The first row of W is from CCSDS 231.1-O-1.
        (128, "0E69166BEF4C0BC2", "880827669947e48f"),
        (256, "73F5E8390220CE5136ED68E9F39EB162", "8691a6e2a5ae0c7d"),
        (512, "1D21794A22761FAE59945014257E130D74D60540037940142DADEB9CA25EF12E", "2c51916a93932b0d"),
    ],
)
def test_ccsds_has_the_standards_generator_and_a_seed_keeps_its_frames(n, first_row, frames_of_0_2_0):
    code, k = load_code(f"ccsds-{n}"), n // 2
    assert_encodes_systematically(code, k)
    assert_encodes_systematically(load_code(f"ccsds-{n}", punctured=[0, n - 1]), k)
    assert np.packbits(code.encode(np.eye(k)[0])[k:]).tobytes() == bytes.fromhex(first_row)
    sent = make_frames(code, OperatingPoint("p", 0.05), 1, 0, 4).sent
    assert hashlib.sha256(sent.tobytes()).hexdigest().startswith(frames_of_0_2_0)


@pytest.mark.parametrize(
    ("name", "punctured"), [("nr-105-100", None), ("nr-128-64", None), ("hamming-7", "0-1"), ("hamming-7", "0-5")]
)
def test_a_puncturing_that_loses_information_gets_a_warning(name, punctured):
    with warnings.catch_warnings(record=True, action="always", category=Notice) as notices:
        code = load_code(name, punctured=punctured)
    lost = Code(np.delete(code.encode(np.eye(code.k)), code.punctured, axis=1).T).k  # the messages that are sent as 0
    assert bool(lost) == (name == "nr-105-100" or punctured == "0-5")
    assert [f"is {lost} below k" in str(notice.message) for notice in notices] == [True] * bool(lost)
