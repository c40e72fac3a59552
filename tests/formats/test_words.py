import contextlib
import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import seeds

from ldpc_bpc import InputError, Notice
from ldpc_bpc.formats.words import WordFile, write_words


def joined(separator, show=repr, end="\n"):
    return lambda frames: "".join(separator.join(map(show, row)) + end for row in frames.tolist())


def saved(write):
    def content(frames):
        stream = io.BytesIO()
        write(stream, frames)
        return stream.getvalue()

    return content


def printed(show):
    def content(frames):
        with np.printoptions(precision=17, threshold=10**6, linewidth=40):
            return show(frames[0] if len(frames) == 1 else frames)

    return content


def comma(value):
    return repr(float(value)).replace(".", ",")


FORMS = {
    "ours": write_words,
    "spaces": joined(" "),
    "commas": joined(","),
    "comma and space": joined(", "),
    "semicolons": joined(";"),
    "tabs and CRLF": joined("\t", end="\r\n"),
    "old Mac line ends": joined(" ", end="\r"),
    "trailing separators and empty rows": joined(",", end=",\n,,,\n\n"),
    "quoted": joined(",", lambda value: f'"{value}"'),
    "decimal commas": joined(";", comma),
    "decimal commas and spaces": joined(" ", comma),
    "quoted decimal commas": joined(",", lambda value: f'"{comma(value)}"'),
    "Unicode minus": joined(" ", lambda value: repr(value).replace("-", "\u2212")),
    "title": lambda frames: "Received words\n" + joined(" ")(frames),
    "comments": lambda frames: "# 2 dB\n" + joined(" ", end=" # frame\n")(frames),
    "Python": lambda frames: str(frames.tolist()),
    "Python scalars": lambda frames: "\n".join(str(list(row)) for row in frames),
    "NumPy's str": printed(str),
    "NumPy's repr": printed(repr),
    "MATLAB": lambda frames: "r = [" + joined(" ", end=";\n")(frames) + "];",
    "pandas": lambda frames: pd.DataFrame(frames).to_csv(),
    "savetxt": saved(np.savetxt),
    "npy": saved(np.save),
}
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]


@pytest.fixture
def read(tmp_path):
    def read(content, kind, n, encoding="utf-8"):
        (tmp_path / "words").write_bytes(content.encode(encoding) if isinstance(content, str) else content)
        return WordFile(tmp_path / "words", kind).read({n}, f"the code has length {n}")

    return read


def random_frames(random, kind):
    shape = random.integers(1, 4), random.integers(4, 40)
    if kind == "bits":
        return random.integers(0, 2, shape)
    return np.where(random.random(shape) < 0.05, -np.inf, random.normal(0, 3, shape))


@pytest.mark.filterwarnings("ignore::ldpc_bpc.Notice")
@pytest.mark.parametrize("form", FORMS)
@settings(max_examples=30)
@given(seeds, st.sampled_from(["bits", "llr"]), st.sampled_from(ENCODINGS))
def test_every_form_gives_the_same_frames(read, form, random, kind, encoding):
    frames = random_frames(random, kind)
    assert read(FORMS[form](frames), kind, frames.shape[1], encoding) == pytest.approx(frames, rel=1e-12)


@pytest.mark.parametrize("form", ["spaces", "decimal commas", "Python", "NumPy's repr", "MATLAB", "npy"])
@given(seeds, st.sampled_from(["bits", "llr"]))
def test_a_column_is_one_frame(read, form, random, kind):
    frame = random_frames(random, kind)[:1]
    assert read(FORMS[form](frame.T), kind, frame.size) == pytest.approx(frame, rel=1e-12)


@pytest.mark.filterwarnings("ignore::ldpc_bpc.Notice")
@settings(max_examples=1000)
@given(seeds, st.sampled_from(list(FORMS)), st.sampled_from(["bits", "llr"]))
def test_a_damaged_file_gives_whole_frames_or_a_refusal(read, random, form, kind):
    frames = random_frames(random, kind)
    content = FORMS[form](frames)
    data = bytearray(content.encode() if isinstance(content, str) else content)
    at = int(random.integers(len(data)))
    noise = random.choice(list(b'019 -.,;[]()e"\n\0\xff'), at % 3).tolist()
    data[at : at + random.choice([0, 1, 3, 10**6])] = bytes(noise)
    with contextlib.suppress(InputError):
        found = read(bytes(data), kind, frames.shape[1])
        assert found.shape[1] == frames.shape[1] and not np.isnan(found).any()


@pytest.mark.parametrize(
    ("content", "kind", "cause"),
    [
        ("0 1 1 0\n0 1 1\n", "bits", "line 2 has length 3, but the code has length 4"),
        ("0.5 -1.2 3 4", "bits", "--llr"),
        ("1 2 nan 4", "llr", "line 1, position 3: NaN"),
        ("1,2,,4", "llr", "position 3: the cell is empty"),
        ("1;2;#N/A;4", "llr", "position 3: '#N/A' is not a number"),
        ("1 2 3 1_0", "llr", "position 4"),
        ("1.5;2,5;3;4", "llr", "decimal sign is unclear"),
        ("[1 2 ... 3 4]", "llr", "left out in printing"),
        ("[1 2 3 4", "llr", "ends inside brackets"),
        ("0 1\n1 1\n0 0\n1 0\n", "bits", "must be a row"),
        ("01O1\n0101\n", "bits", "line 1"),
    ],
)
def test_a_refusal_names_the_place_and_the_fault(read, content, kind, cause):
    with pytest.raises(InputError, match=cause):
        read(content, kind, 4)


@pytest.mark.parametrize(
    ("content", "cause"), [("0 1 1 0", "hard bits to --r"), ("LLRs\n1 2 3 4", "taken for a title")]
)
def test_a_guess_comes_with_a_notice(read, content, cause):
    with pytest.warns(Notice, match=cause):
        assert read(content, "llr", 4).shape == (1, 4)
