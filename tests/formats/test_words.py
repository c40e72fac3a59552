import io
import sys

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import io as scipy_io
from support import EXAMPLES, mutated, seeds

from ldpc_bpc import Code, InputError, load_words
from ldpc_bpc.core import inputs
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


def braces(frames):
    return ",\n".join("{" + ", ".join(map(repr, row)) + "}" for row in frames.tolist())


def r_vector(row):
    return "".join(f" [{first + 1}] {' '.join(map(repr, row[first : first + 3]))}\n" for first in range(0, len(row), 3))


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
    "npy with batch axes": saved(lambda stream, frames: np.save(stream, frames[:, None, :])),
    "npz beside H": saved(lambda stream, frames: np.savez(stream, H=np.eye(3), frames=frames, snr=2.0)),
    "columns": lambda frames: joined(" ")(frames.T),
    "end to end on one line": lambda frames: joined(" ")(frames.reshape(1, -1)),
    "end to end, a value to a line": lambda frames: joined(" ")(frames.reshape(-1, 1)),
    "a script": lambda frames: f"import numpy as np\nn = 9\nH = [[1, 1], [0, 1]]\nx = np.array({frames.tolist()})\n",
    "JSON": lambda frames: f'{{"snr": 2, "x": {frames.tolist()}}}',
    "C": lambda frames: f"static const float x[][{frames.shape[1]}] = {{{braces(frames)}}};",
    "R's vectors": lambda frames: "".join(r_vector(row) for row in frames.tolist()),
    "R's source": lambda frames: f"x <- matrix(c({str(frames.T.ravel().tolist())[1:-1]}), nrow = {len(frames)})",
    "R's CSV": lambda frames: pd.DataFrame(frames).add_prefix("V").to_csv(quoting=1),
    "Julia": lambda frames: f"{len(frames)}×{frames.shape[1]} Matrix{{Float64}}:\n" + joined("  ")(frames),
    "Octave's save": lambda frames: (
        f"# name: x\n# type: matrix\n# rows: {len(frames)}\n# columns: {frames.shape[1]}\n" + joined(" ")(frames)
    ),
}
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-32"]


@pytest.fixture
def read(tmp_path):
    def read(content, kind, n, encoding="utf-8", dtype=None):
        (tmp_path / "words").write_bytes(content.encode(encoding) if isinstance(content, str) else content)
        return load_words(tmp_path / "words", np.ones((1, n)), kind, dtype=dtype)

    return read


def random_frames(random, kind):
    shape = random.integers(1, 4), random.integers(4, 40)
    if kind == "bits":
        return random.integers(0, 2, shape)
    return np.where(random.random(shape) < 0.05, -np.inf, random.normal(0, 3, shape))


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


@pytest.mark.parametrize("kind", ["bits", "llr"])
def test_a_mutated_file_of_any_form_gives_whole_frames_or_a_refusal_of_one_line(read, kind):
    random = np.random.default_rng(1)
    for form in list(FORMS.values()) * (EXAMPLES // 10):
        frames = random_frames(random, kind)
        try:
            found = read(mutated(random, form(frames)), kind, frames.shape[1])
        except InputError as refusal:
            assert str(refusal).isprintable()
        else:
            assert found.shape[1] == frames.shape[1] and not np.isnan(found).any()


@pytest.mark.parametrize(
    ("content", "kind", "cause"),
    [
        ("0 1 1 0\n0 1 1\n", "bits", "line 2 has length 3, but the code has length 4"),
        ("0.5 -1.2 3 4", "bits", "--llr"),
        ("1 2 nan 4", "llr", "frame 1, position 3: NaN"),
        ("1,2,,4", "llr", "position 3: the cell is empty"),
        ("1;2;#N/A;4", "llr", "position 3: '#N/A' is not a number"),
        ("1 2 3 1_0", "llr", "position 4"),
        ("1.5;2,5;3;4", "llr", "decimal sign is unclear"),
        ("[1 2 ... 3 4]", "llr", "left out in printing"),
        ("[1 2 3 4", "llr", "ends inside brackets"),
        ("0 1\n1 1\n0 0\n", "bits", "line 1 has length 2, but the code has length 4"),
        ("0\n1\n1\n0\n1\n", "bits", "5 values, which are no whole number of frames"),
        ("0\n1\n7\n0\n", "bits", "frame 1, position 3: 7 is not a bit"),
        ("a = [0 1 1 0]\nb = [1 1 0 0]", "bits", "holds a, b; choose one as FILE:NAME"),
        ("0 1 1 0\nSent\n1 1 0 0", "bits", "line 2: 'Sent' is neither numbers nor"),
        ("llr = -[1 2 3 4]", "llr", "code is never run"),
        ("llr = [1 2 3 4];\nllr = -llr;", "llr", "line 2: 'llr = -llr;' is no literal"),
        ("1 ? 0 1", "llr", "'\\?' is not a number"),
        (np.float32([1.5, -2, 3, 4]).tobytes(), "llr", "--dtype float32"),
        (bytes([0, 1, 1, 0]), "bits", "--dtype"),
        ("np.array([1.5, 2, 3, 4]).astype(int)", "llr", "would change a value"),
        ("11\nfd\n07\nf3\n", "llr", "line 2: 'fd' .* This form is not known; these are: rows or columns of decimal"),
        ("llr = [1 2 3 4]\nllr = [4 3 2 1]", "llr", "holds llr, llr"),
        ("1.5\n2,5\n3\n4\n", "llr", "decimal sign is unclear"),
        ("01O1\n0101\n", "bits", "line 1"),
    ],
)
def test_a_refusal_names_the_place_and_the_fault(read, content, kind, cause):
    with pytest.raises(InputError, match=cause):
        read(content, kind, 4)


@pytest.mark.parametrize("content", ["LLRs\n1 2 3 -4", "1 2 3\n-4", "snr = 2\n1 2 3 -4", "[1 2\n 3 -4]"])
def test_a_title_or_a_wrapped_line_changes_nothing(read, content):
    assert read(content, "llr", 4).tolist() == [[1, 2, 3, -4]]


def test_matlabs_lines_are_rows_also_where_they_could_be_frames_end_to_end(read):
    assert read("llr = [1 2\n-3 4\n5 -6\n7 8];", "llr", 4).tolist() == [[1, -3, 5, 7], [2, 4, -6, 8]]


def test_a_square_array_of_matlabs_needs_a_flag(tmp_path):
    llr = np.array([[1.5, -2], [3, 4]])
    scipy_io.savemat(tmp_path / "w.mat", {"llr": llr})
    with pytest.raises(InputError, match=r"\(--frames-in rows\), or as .* \(--frames-in columns\)"):
        load_words(tmp_path / "w.mat", [[1, 1]], "llr")
    assert load_words(tmp_path / "w.mat", [[1, 1]], "llr", frames_in="rows").tolist() == llr.tolist()
    assert load_words(tmp_path / "w.mat", [[1, 1]], "llr", frames_in="columns").tolist() == llr.T.tolist()


@pytest.mark.parametrize("dtype", [None, "float64"])
def test_values_that_fit_the_sent_and_the_full_length_need_a_flag(tmp_path, dtype):
    code, values = Code(np.ones((1, 4)), punctured=[0]), np.arange(12.0) - 5.5
    values.tofile(tmp_path / "w", "" if dtype else "\n")
    with pytest.raises(InputError, match=r"\(--frame-length 3\), or as .* \(--frame-length 4\)"):
        load_words(tmp_path / "w", code, "llr", dtype=dtype)
    for length in 3, 4:
        frames = load_words(tmp_path / "w", code, "llr", dtype=dtype, frame_length=length)
        assert frames.tolist() == values.reshape(-1, length).tolist()
    values[:9].tofile(tmp_path / "w", "" if dtype else "\n")
    assert load_words(tmp_path / "w", code, "llr", dtype=dtype).shape == (3, 3)


def test_hex_that_may_be_padded_at_either_end_needs_a_flag(read):
    with pytest.raises(InputError, match=r"\(--dtype hex-number\), or as .* \(--dtype hex\)"):
        read("0x1C", "bits", 7)
    assert read("0x1C", "bits", 7, dtype="hex").tolist() == [[0, 0, 0, 1, 1, 1, 0]]
    assert read("0x1C", "bits", 7, dtype="hex-number").tolist() == [[0, 0, 1, 1, 1, 0, 0]]
    assert read("0x1C\n0x03", "bits", 7).tolist() == [[0, 0, 1, 1, 1, 0, 0], [0, 0, 0, 0, 0, 1, 1]]


@pytest.mark.parametrize("dtype", ["float32", ">f8", "int8", "<i2", np.float16])
@given(seeds)
def test_a_raw_dump_is_read_with_its_type(read, monkeypatch, dtype, random):
    monkeypatch.setattr(inputs, "_CHUNK_BYTES", 7)
    frames = np.rint(random.normal(0, 20, (3, 9))).clip(-99, 99).astype(dtype)
    assert read(frames.tobytes(), "llr", 9, dtype=dtype).tolist() == frames.tolist()
    with pytest.raises(InputError, match="ends inside a number|no whole number of frames"):
        read(frames.tobytes()[:-1], "llr", 9, dtype=dtype)


@given(seeds)
def test_packed_and_hex_bits_have_the_first_bit_highest(read, random):
    frames = random.integers(0, 2, (3, random.integers(9, 40)), np.uint8)
    n, packed = frames.shape[1], np.packbits(frames, axis=1)
    numbers = "".join(hex(int("".join(map(str, row)), 2)) + "\n" for row in frames)
    forms = [
        (packed.tobytes(), "packed"),
        (frames.tobytes(), "uint8"),
        ("\n".join(row.tobytes().hex(" ") for row in packed), "hex"),
        ("\n".join(", ".join(f"0x{byte:02X}" for byte in row) for row in packed), None),
        (numbers, "hex-number"),
    ]
    for content, dtype in forms:
        assert read(content, "bits", n, dtype=dtype).tolist() == frames.tolist()


@pytest.mark.parametrize(
    ("content", "dtype", "cause"),
    [
        (b"\xff", "packed", "are not zero"),
        ("1.5 2.5 3.5 4.5\n", "float32", "this is text"),
        (b"\x01", "object", "a real NumPy type"),
        (FORMS["npy"](np.ones((1, 4))), "float64", "names its own type"),
    ],
)
def test_a_wrong_type_is_refused(read, content, dtype, cause):
    with pytest.raises(InputError, match=cause):
        read(content, "bits", 4, dtype=dtype)


@pytest.mark.parametrize("content", ["1 ? 0 ?", "1?0?", "1e0e", "[1, ?, 0, ?]", "1\n?\n0\n?", "1,*,0,E"])
def test_erased_bits_are_masked(read, content):
    assert read(content, "bits", 4).tolist() == [[1, None, 0, None]]


def test_matlabs_wrapped_and_scaled_printout_is_read(read):
    text = "llr =\n\n   1.0e+02 *\n\n  Columns 1 through 3\n\n  0.5 -1.25 2\n\n  Column 4\n\n  -0.25\n"
    assert read(text, "llr", 4).tolist() == [[50, -125, 200, -25]]


def test_a_workspace_gives_each_flag_its_own_variable(tmp_path):
    llr, code = np.array([[1.5, -2, 3], [-1, 2, 4]]), np.ones((2, 3))
    scipy_io.savemat(tmp_path / "w.mat", {"H": code, "s": [1, 0], "run": {"rx": llr < 0, "LLR": llr.T}, "c": [0, 1, 1]})
    assert load_words(tmp_path / "w.mat", code, "llr").tolist() == llr.tolist()
    assert load_words(tmp_path / "w.mat", code, "bits").tolist() == (llr < 0).tolist()
    assert load_words(tmp_path / "w.mat", code, "syndrome").tolist() == [[1, 0]]
    assert load_words(f"{tmp_path}/w.mat:c", code, "bits").tolist() == [[0, 1, 1]]


@pytest.mark.parametrize("form", ["spaces", "Python scalars", "pandas", "npy", "end to end, a value to a line"])
def test_a_frame_is_given_before_the_rest_of_a_pipe_is_read(monkeypatch, form):
    frames = np.random.default_rng(1).normal(size=(400, 8))
    content = FORMS[form](frames)
    pipe = io.BytesIO(content.encode() if isinstance(content, str) else content)
    monkeypatch.setattr(inputs, "_CHUNK_BYTES", 256)
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BufferedReader(pipe, 256)))
    stream = WordFile("-", "llr").frames(Code(np.ones((1, 8))))
    first = next(stream)
    assert pipe.tell() < 2000
    assert np.array([first, *stream]) == pytest.approx(frames)


def test_a_long_file_is_checked_to_its_end_before_its_first_frame_is_given(tmp_path):
    line, path = "01" * 2**15 + "\n", tmp_path / "words"
    path.write_text("Words\n" + line * 20)
    file, code = WordFile(path, "bits"), Code(np.ones((1, 2**16)))
    assert [int(frame.sum()) for frame in file.frames(code)] == [2**15] * 20 and file.count == 20
    path.write_text(line * 20 + "01\n")
    with pytest.raises(InputError, match="line 21"):
        WordFile(path, "bits").frames(code)
