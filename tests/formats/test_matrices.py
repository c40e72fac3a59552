import contextlib
import gzip
import io
import struct
import tracemalloc
import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import io as scipy_io
from scipy import sparse
from support import HAMMING, random_matrix, seeds

from ldpc_bpc import Code, InputError, LimitError, Notice, load_code, save_code
from ldpc_bpc.core import inputs

HEAD = "7 3\n3 4\n1 1 2 1 2 2 3\n4 4 4\n"
COLUMNS = "1 0 0\n2 0 0\n1 2 0\n3 0 0\n1 3 0\n2 3 0\n1 2 3\n"
ROWS = "1 3 5 7\n2 3 6 7\n4 5 6 7\n"
ALIST = HEAD + COLUMNS + ROWS
DENSE = "1 0 1 0 1 0 1\n0 1 1 0 0 1 1\n0 0 0 1 1 1 1\n"
QC = "4 2 3\n\n0 1 -1 2\n2 -1 0 1\n"
SUFFIXES = ["alist", "txt", "csv", "mtx", "npy", "npz", "pchk"]


def saved(write, *arguments, **named):
    stream = io.BytesIO()
    write(stream, *arguments, **named)
    return stream.getvalue()


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        (tmp_path / "h").write_bytes(content.encode() if isinstance(content, str) else content)
        return load_code(tmp_path / "h", **options)

    return read


FORMS = {
    "padded alist": ALIST,
    "unpadded alist": ALIST.replace(" 0", ""),
    "alist with tabs": ALIST.replace(" ", "\t"),
    "alist on one line": ALIST.replace("\n", " "),
    "alist with a number to a line": ALIST.replace(" ", "\n"),
    "alist with comments": "# Hamming\n" + HEAD + "% columns\n" + COLUMNS + "\n" + ROWS,
    "alist with unsorted indices": HEAD + COLUMNS + "7 5 3 1\n3 2 7 6\n4 5 6 7\n",
    "alist over GF(2)": ALIST.replace("7 3\n", "7 3 2\n"),
    "short alist": "7 3\n3 4\n" + COLUMNS,
    "short unpadded alist": "7 3\n3 4\n" + COLUMNS.replace(" 0", ""),
    "alist in UTF-16 with CRLF": ALIST.replace("\n", "\r\n").encode("utf-16"),
    "alist in UTF-16 with no mark": ALIST.encode("utf-16-be"),
    "gzipped alist": gzip.compress(ALIST.encode(), mtime=0),
    "dense": DENSE,
    "packed": DENSE.replace(" ", ""),
    "CSV with a byte-order mark": "\ufeff" + DENSE.replace(" ", ","),
    "semicolons and decimal commas": DENSE.replace(" ", ",0;"),
    "floats": saved(np.savetxt, HAMMING),
    "NumPy's repr": repr(HAMMING),
    "MATLAB's literal": "H = [" + DENSE.replace("\n", ";\n") + "];",
    "Matrix Market": saved(scipy_io.mmwrite, sparse.coo_array(HAMMING)),
    "Matrix Market pattern": saved(scipy_io.mmwrite, sparse.coo_array(HAMMING), field="pattern"),
    "Matrix Market array": saved(scipy_io.mmwrite, HAMMING.astype(float)),
    "npy": saved(np.save, np.asfortranarray(HAMMING == 1)),
    "dense npz": saved(np.savez, checks=HAMMING, n=7),
    "sparse npz": saved(sparse.save_npz, sparse.csc_array(HAMMING)),
    "mat": saved(scipy_io.savemat, {"checks": HAMMING, "name": "Hamming", "n": 7}),
    "Matrix Market from Fortran": "%%MatrixMarket matrix array real general\n3 7\n"
    + "".join(["0.\n", "+.1D+01\n"][one] for one in HAMMING.T.ravel()),
    "pchk": struct.pack("<19i", 0x5080, 3, 7, -1, 1, 3, 5, 7, -2, 2, 3, 6, 7, -3, 4, 5, 6, 7, 0),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_matrix(read, form):
    with warnings.catch_warnings(action="error", category=Notice):
        assert read(FORMS[form]).H.toarray().tolist() == HAMMING.tolist()


@pytest.mark.parametrize("suffix", SUFFIXES)
@given(seeds, st.sampled_from(["", ".gz"]))
def test_a_saved_matrix_reads_back_by_its_content(tmp_path, suffix, random, packing):
    H, path = random_matrix(random, 20), tmp_path / f"h.{suffix}{packing}"
    save_code(Code(H), path)
    assert load_code(path.rename(tmp_path / "nameless"), transpose=False).H.toarray().tolist() == H.tolist()


def test_a_mat_file_reads_back_and_gives_the_variable_h(read, tmp_path):
    save_code(Code(HAMMING), tmp_path / "h.mat")
    assert load_code(tmp_path / "h.mat").H.toarray().tolist() == HAMMING.tolist()
    assert read(saved(scipy_io.savemat, {"G": np.eye(4), "H": HAMMING == 1})).ones == 12


@pytest.mark.parametrize("element_type", [0, 14, 20, 255])
def test_a_mat_file_that_can_crash_scipy_is_refused(read, element_type):
    data = bytearray(saved(scipy_io.savemat, {"H": HAMMING}))
    data[176] = element_type
    with pytest.raises(InputError, match=r"\.mat file"):
        read(bytes(data))


@pytest.mark.filterwarnings("ignore:.*sent alike")
@given(seeds)
def test_a_qc_file_is_lifted_and_punctured(read, random):
    rows, columns, size = int(random.integers(1, 4)), int(random.integers(4, 7)), int(random.integers(2, 9))
    shifts, sent = random.integers(-1, size, (rows, columns)), np.append(random.integers(0, 2, columns - 1), 1)
    code = read("\n".join(" ".join(map(str, line)) for line in [[columns, rows, size], [], *shifts, [], sent]))
    blocks = [[np.roll(np.eye(size), shift, axis=1) * (shift >= 0) for shift in row] for row in shifts]
    assert np.array_equal(code.H.toarray(), np.block(blocks))
    assert code.punctured.tolist() == np.flatnonzero(np.repeat(sent, size) == 0).tolist()


@given(seeds)
def test_an_alist_with_any_number_changed_or_dropped_is_refused_or_unchanged(read, random):
    lines = [line.split() for line in ALIST.splitlines()]
    line = lines[random.integers(len(lines))]
    line[random.integers(len(line))] = str(random.choice(["", *"012345678"]))
    with contextlib.suppress(InputError):
        assert read("\n".join(map(" ".join, lines))).H.toarray().tolist() == HAMMING.tolist()


@pytest.mark.parametrize("form", ["padded alist", "unpadded alist", "short alist", "Matrix Market", "npy", "pchk"])
def test_a_file_that_states_its_size_is_refused_wherever_it_is_cut(read, form):
    content = FORMS[form].rstrip("\n" if isinstance(FORMS[form], str) else b"\n")
    for size in range(len(content)):
        with pytest.raises(InputError):
            read(content[:size])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        (ALIST[:-8], "line 13: the file ends after 20 of its 24 indices"),
        (ALIST.replace("1 3 5 7", "1 3 4 7"), "line 12: the halves disagree"),
        (ALIST.replace("1 2 3\n1 3", "1 2 4\n1 3"), "line 11: column 7 names row 4"),
        (ALIST.replace("7 3\n", "7 3 256\n"), r"GF\(256\)"),
        (DENSE.replace("0 1 1 0", "0 1 2 0"), "line 2: the matrix is not binary: position 3"),
        (DENSE[:-3], "line 3: this row has 6 entries, but the first has 7"),
        ("Row;Column;Shift\n;;0\n0;0;9\n", "line 2, position 1: the cell is empty"),
        (QC[:-3], "line 4: this row of shifts has 3 entries, not 4"),
        (QC + "1 1 2 1\n0 0 0 0\n", "do not fit the 4 x 4 shifts"),
        (FORMS["Matrix Market"].replace(b"3 7 1\n", b"3 7 1.5\n"), "not an entry"),
        (saved(np.save, np.array([[{}]])), "never loaded"),
        (saved(np.savez, a=HAMMING, b=HAMMING), "one named H"),
        (FORMS["gzipped alist"][:-9], "gzip data is damaged"),
        ("%%MatrixMarket matrix array integer symmetric\n2 2\n1\n0\n", "truncated: it has 2 of 3"),
        ("%%MatrixMarket matrix coordinate complex general\n1 2 1\n1 1 1 0\n", "complex matrix"),
        ("%%MatrixMarket matrix coordinate integer general\n% Field: GF(2^3)\n1 2 1\n1 1 1\n", r"GF\(8\)"),
        ("5 900 31 77\n6 12 410\n7 88 3\n", "list of indices"),
        (QC.replace("0 1 -1", "0&3 1 -1"), "a sum of different circulants"),
    ],
    ids=lambda value: "",
)
@pytest.mark.filterwarnings("ignore::ldpc_bpc.Notice")
def test_a_refusal_names_the_line_and_the_fault(read, content, cause):
    with pytest.raises(InputError, match=cause):
        read(content)


@pytest.mark.parametrize(
    "content",
    [
        "2000000000 3\n3 4\n1 1\n",
        QC.replace("4 2 3", "4 2 2000000000"),
        "%%MatrixMarket matrix coordinate pattern general\n3 2000000000 1\n1 1\n",
        struct.pack("<4i", 0x5080, 3, 2 * 10**9, 0),
    ],
)
def test_a_huge_header_is_refused_at_once(read, content):
    with pytest.raises(LimitError, match="past the limit"):
        read(content)


def test_a_tall_matrix_is_transposed_if_it_leaves_no_code_as_written(read):
    tall = saved(np.savetxt, HAMMING.T, "%d")
    with pytest.warns(Notice, match="leaves no code"):
        assert read(tall).n == 7
    assert read(tall, transpose=False).n == 3


@pytest.mark.parametrize("generator", [False, True])
@pytest.mark.filterwarnings("ignore:G has")
def test_a_tall_matrix_that_is_a_code_either_way_needs_a_flag(read, generator):
    with pytest.raises(InputError, match=r"rows of 7 bits \(--no-transpose\), or as 7 rows of 9 bits \(--transpose\)"):
        read(DENSE * 3, generator=generator)
    assert [read(DENSE * 3, generator=generator, transpose=flag).n for flag in (False, True)] == [7, 9]


def test_a_generator_that_spans_every_word_is_refused_in_python():
    with pytest.raises(InputError, match="give its transpose"):
        Code.from_generator(HAMMING.T)


def test_a_shift_past_the_lifting_size_needs_the_format(read):
    content = QC.replace("0 1 -1", "6 4 -1")
    with pytest.raises(InputError, match=r"modulo 3 \(--format qc\), or as shifts that must be scaled"):
        read(content)
    assert (read(content, format="qc").H != read(QC).H).nnz == 0


@pytest.mark.parametrize("pattern", [[1, 1, 1, 0], "1,1,1,0", "0-3,2", ["0", "0"]])
def test_a_repeated_punctured_bit_is_refused(pattern):
    with pytest.raises(InputError, match="is repeated, so this is no list of bits"):
        load_code("hamming-7", punctured=pattern)
    with pytest.raises(InputError, match="bit 1 is repeated"):
        Code(HAMMING, punctured=[1, 1, 1, 0])


def test_the_format_can_be_named(read):
    with pytest.raises(InputError, match="not binary"):
        read(ALIST, format="dense")
    assert read(QC, format="qc").n == 12


@pytest.mark.filterwarnings("ignore::ldpc_bpc.Notice")
@pytest.mark.parametrize("header", ["2 4 3", "3 2 4", "3 4 2"])
def test_the_table_of_a_qc_file_settles_the_order_of_its_header(read, header):
    assert (read(QC.replace("4 2 3", header)).H != read(QC).H).nnz == 0


def test_a_block_may_be_a_sum_of_circulants(read):
    summed, other = read(QC.replace("0 1 -1", "0&1&2 1 -1")), read(QC)
    assert (summed.H.toarray()[:3, :3] == 1).all() and summed.ones == other.ones + 6


def test_a_file_past_the_limit_is_refused_before_it_is_held(read, monkeypatch):
    monkeypatch.setattr(inputs, "MAX_FILE_BYTES", 2**22)
    for content in b"0" * 2**25, gzip.compress(b"0" * 2**25, 1):
        tracemalloc.start()
        with pytest.raises(LimitError):
            read(content)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert peak < 2**21


@pytest.mark.parametrize("form", ["\x1b[32m%%{}\x1b[0m", "%{}", "% saved today\n%%{}"])
def test_a_disguised_banner_does_not_turn_matrix_market_into_a_qc_file(read, form):
    banner = form.format("MatrixMarket\xa0matrix coordinate integer general")
    assert read(f"{banner}\n2 3 4\n1 1 1\n1 2 1\n2 2 1\n2 3 1\n").H.toarray().tolist() == [[1, 1, 0], [0, 1, 1]]


def test_a_coloured_row_is_no_title(read):
    assert read("\x1b[1;32m1 1 0\x1b[0m\n0 1 1\n").H.toarray().tolist() == [[1, 1, 0], [0, 1, 1]]
