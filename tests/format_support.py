"""For each format a writer, and a reader that shares nothing with the package's.

A reader is another library's, or a few plain lines. It may be lenient, and raises anything if a file means nothing.
"""

import io
import json
import re
import struct

import numpy as np
import pandas as pd
import stim
from scipy import io as scipy_io
from scipy import sparse


def lines(rows, between=" "):
    return "".join(between.join(map(str, row)) + "\n" for row in rows)


def cells(data):
    """Return the rows that hold something, less comments and the lines of words above them."""
    text = re.sub(r"(?m)(^|[\s,;])#.*", "", data.decode())
    rows = [own for line in text.splitlines() if (own := re.findall(r"[^\s,;|\"']+", line))]
    while re.search("[a-df-z]", "".join(rows[0]).replace("nan", ""), re.I):
        rows.pop(0)
    return rows


def numbers(data):
    return [[float(cell) for cell in row] for row in cells(data)]


def saved(write):
    def content(array):
        write(stream := io.BytesIO(), array)
        return stream.getvalue()

    return content


def from_supports(supports, n, first):
    matrix = np.zeros((len(supports), int(n)), int)
    for row, support in zip(matrix, supports, strict=True):
        for index in support:
            assert index == int(index) >= first
            row[int(index) - first] += 1
    return matrix


def supports(H, first, width=0):
    return [[*(own := (np.flatnonzero(row) + first).tolist()), *[0] * (width - len(own))] for row in H]


def read_dense(data):
    """An erased bit is -1."""
    return [[-1 if cell in "?*eE" else float(cell) for cell in row] for row in cells(data)]


def with_points(data):
    return re.sub(rb",(?=\d)", b".", data)


def read_digits(data):
    """GAP prints a dot for 0."""
    return [[{"0": 0, "1": 1, ".": 0, "?": -1, "e": -1}[sign] for sign in "".join(row)] for row in cells(data)]


def read_labelled(data):
    body = [row for row in data.decode().splitlines()[1:] if row.strip(" ,;\"'")]
    return read_dense("\n".join(re.sub(r"^[^,]*,", "", row) if row[0] != "#" else "" for row in body).encode())


def write_alist(H, short=False):
    degrees = H.sum(axis=0), H.sum(axis=1)
    top = [H.shape[::-1], [own.max() for own in degrees]]
    columns = supports(H.T, 1, degrees[0].max())
    return lines(top + columns if short else [*top, *degrees, *columns, *supports(H, 1)])


def read_alist(data):
    """Only the second half, which has the rows."""
    n, m, _, _, *rest = map(int, sum(numbers(data), []))
    indices = [index for index in rest[n + m :] if index][sum(rest[:n]) :]
    return from_supports(np.split(indices, np.cumsum(rest[n : n + m])[:-1]), n, 1)


def read_short_alist(data):
    has_field = len(numbers(data)[0]) == 3
    n, m, most, _, *rest = map(int, np.delete(sum(numbers(data), []), [2] * has_field))
    columns = np.reshape(rest, (n, most)) if len(rest) == n * most else numbers(data)[2:]
    return from_supports([[index for index in column if index] for column in columns], m, 1).T


def write_qc(H):
    shifts = np.where(H, np.arange(H.size).reshape(H.shape) % 11, -1)
    return lines([[*H.shape[::-1], 11], *shifts])


def read_qc(data):
    header, *table = cells(data)
    header = [int(float(size)) for size in header]
    for size in len(table[0]), len(table):
        header.remove(size)

    def block(cell):
        shifts = [int(float(shift)) for shift in cell.split("&")]
        return sum(np.roll(np.eye(header[0]), shift, axis=1) * (shift >= 0) for shift in shifts)

    return np.block([list(map(block, row)) for row in table])


def read_pairs(data):
    pairs = np.array(numbers(data.replace(b"%", b"#")), int)[:, :2]
    assert pairs.max() < 1000
    return sparse.coo_array((np.ones(len(pairs)), pairs.T - pairs.min())).toarray()


def read_peg(data):
    (n,), _, _, *checks = numbers(data)
    return from_supports([[bit for bit in check if bit] for check in checks], n, 1)


def literal(text):
    """Python's value, once missing commas are put in, and zeros that lead are taken out."""
    text = re.sub(
        r"(?<![\d.])0+(?=\d)", "", re.sub(r"(?<=[\d.\]])[\s|]+(?=[-\d.\[])", ",", text.strip(" \n;,").replace("|", " "))
    )
    text = re.sub(r",\s*,", ",", re.sub(r"[\w.]+\.array", "array", text))
    return eval(f"({text}\n)", {"array": np.array, "nan": np.nan})


def read_checks(data):
    content = literal(data.decode())
    checks = next(value for value in content.values() if isinstance(value, list))
    bits = [int(bit) for bit in sum(checks, [])]
    return from_supports(checks, max(content.get("n", 0), len(set(bits))), min(min(bits), 1))


def read_pchk(data):
    _, m, n, *body, _ = struct.unpack(f"<{len(data) // 4}i", data)
    matrix = np.zeros((m, n), int)
    for word in body:
        if word < 0:
            row = -word - 1
        else:
            matrix[row, word - 1] += 1
    return matrix


def write_pchk(H):
    body = [word for row, own in enumerate(supports(H, 1), 1) for word in [-row, *own]]
    return struct.pack(f"<{len(body) + 4}i", 0x5080, *H.shape, *body, 0)


def read_mtx(data):
    (m, n, _), *entries = numbers(re.sub(rb"(?m)%.*", b"", data))
    rows, columns, values = np.array(entries).T
    return sparse.coo_array((values, (rows.astype(int) - 1, columns.astype(int) - 1)), (int(m), int(n))).toarray()


def read_npz(data):
    arrays = np.load(io.BytesIO(data))
    return arrays[arrays.files[0]]


def run_python(data):
    return literal(re.sub(r"^[^(\[]*[=\n]", "", data.decode()))


def read_matlab(data):
    body, transposes = re.search(r"\[(.*)\](\.?'|)", data.decode(), re.S).groups()
    matrix = np.array(read_dense(body.replace(";", "\n").encode()))
    return matrix.T if transposes else matrix


def read_octave(data):
    shape = [int(re.search(rf"{key}: (\d+)", data.decode())[1]) for key in ("rows", "columns")]
    return np.reshape(sum(numbers(data), []), shape)


def write_paulis(H):
    letters = np.array(list("IXZY"))[H + 2 * H[::-1]]
    return lines(letters, "")


def read_paulis(data):
    strings = [own.replace(".", "_") for own in sum(cells(b"0\n" + re.sub(rb"\d+[=:]", b"", data))[1:], [])]
    return [np.concatenate(stim.PauliString(own).to_numpy()) for own in strings]


MATRICES = {
    "dense": (lines, read_dense),
    "packed": (lambda H: lines(H, ""), read_digits),
    "CSV": (lambda H: lines(H, ","), read_dense),
    "pandas": (lambda H: pd.DataFrame(H).add_prefix("b").to_csv(), read_labelled),
    "alist": (write_alist, read_alist),
    "short alist": (lambda H: write_alist(H, short=True), read_short_alist),
    "qc": (write_qc, read_qc),
    "pairs": (lambda H: lines(np.argwhere(H) + 1), read_pairs),
    "peg": (lambda H: lines([[H.shape[1]], [len(H)], [H.shape[1]], *supports(H, 1, H.shape[1])]), read_peg),
    "checks": (lambda H: json.dumps({"n": H.shape[1], "checks": supports(H, 0)}), read_checks),
    "Python": (lambda H: f"H = np.array({H.T.tolist()}).T\n", run_python),
    "MATLAB": (lambda H: f"H = [{lines(H).replace(chr(10), '; ')}];\n", read_matlab),
    "Octave": (
        lambda H: f"# name: H\n# type: matrix\n# rows: {len(H)}\n# columns: {H.shape[1]}\n{lines(H)}",
        read_octave,
    ),
    "mtx": (lambda H: saved(scipy_io.mmwrite)(sparse.coo_array(H)).decode(), read_mtx),
    "pchk": (write_pchk, read_pchk),
    "npy": (saved(np.save), lambda data: np.load(io.BytesIO(data))),
    "npz": (saved(np.savez), read_npz),
    "mat": (saved(lambda stream, H: scipy_io.savemat(stream, {"H": H})), lambda data: read_mat(data)),
    "Paulis": (write_paulis, read_paulis),
}


def read_mat(data):
    return next(value for name, value in scipy_io.loadmat(io.BytesIO(data)).items() if not name.startswith("__"))


def read_named_column(data):
    if b"bit" not in data and set(np.diff(sorted(bit for bit, _ in numbers(data)))) != {1}:
        return np.transpose(numbers(data))  # with its header and a number gone, it has two frames
    return [value for _, value in (sorted(numbers(data)) if re.search(rb"\bbit\b|^\d", data) else numbers(data))]


LLRS = {
    "rows": (lines, numbers),
    "CSV": (lambda llr: lines(llr, ","), numbers),
    "decimal commas": (
        lambda llr: lines(llr, ";").replace(".", ","),
        lambda data: numbers(with_points(data)),
    ),
    "one column": (lambda llr: lines(llr.reshape(-1, 1)), numbers),
    "named column": (lambda llr: "bit,llr\n" + lines(enumerate(llr[0]), ","), read_named_column),
    "Python": (lambda llr: f"llr = np.array({llr.tolist()})\n", run_python),
    "npy": MATRICES["npy"],
    "dump": (np.ndarray.tobytes, np.frombuffer),
}
BITS = {"packed": MATRICES["packed"], "rows": MATRICES["dense"]}
