"""A file that is changed a little is refused, or read as an independent reader reads it."""

import contextlib

import format_support as references
import numpy as np
import pytest
from support import EXAMPLES, mutated

from ldpc_bpc import InputError, load_code, load_words
from ldpc_bpc.quantum.stabiliser_code import as_operators

pytestmark = pytest.mark.filterwarnings("ignore")
N = 9
LARGE = 10**5  # entries, of a matrix whose size was changed. Comparing them would take long


def changed(random, content):
    data = content.encode() if isinstance(content, str) else content
    if isinstance(content, str) and random.random() < 0.6:
        return mutated(random, content)
    at = int(random.integers(len(data)))
    noise = bytes(random.choice(list(b"01129 -.,e\n\0\1"), random.integers(3)).tolist())
    return data[:at] + noise + data[at + random.choice([0, 1, 1, 1, 4, 10**6]) :]


def meanings(reference, data):
    with contextlib.suppress(Exception):
        array = np.atleast_2d(np.array(reference(data), float))
        return (array.tolist(), array.ravel().tolist()) if array.size < LARGE else ()
    return ()


def check(path, write, reference, draw, read, times):
    """The clean file must be read. Some changed ones must be read too, and some refused, or this shows nothing."""
    outcomes = set()
    for seed in range(times):
        random = np.random.default_rng(seed)
        content = write(draw(random))
        data = changed(random, content) if seed else content.encode() if isinstance(content, str) else content
        path.write_bytes(data)
        found = None
        with contextlib.suppress(*[InputError] * bool(seed)):
            found = read(path)
        if found is not None:
            # A change may leave a sound file of a simpler format, or make a decimal comma.
            readers = reference, references.read_dense, references.read_digits, references.read_pairs
            texts = data, references.with_points(data)
            assert any(found.tolist() in meanings(reader, text) for reader in readers for text in texts), data
        outcomes.add("refused" if found is None else "read" if seed else "clean")
    assert outcomes == {"clean", "read", "refused"}


def draw_matrix(random):
    H = np.hstack([np.eye(4, dtype=int), random.integers(0, 2, (4, N - 4))])
    H[random.integers(4)] |= ~H.any(axis=0)
    return H[:, random.permutation(N)]


@pytest.mark.parametrize("form", references.MATRICES)
def test_a_mutated_matrix_is_refused_or_read_rightly(tmp_path, form):
    def read(path):
        code = as_operators(path) if form == "Paulis" else load_code(path, transpose=False)
        return code.H.toarray() if code.m * code.n < LARGE else None

    # Each reading of a MATLAB file starts a process.
    check(tmp_path / "h", *references.MATRICES[form], draw_matrix, read, 25 if form == "mat" else 5 * EXAMPLES)


@pytest.mark.parametrize(
    ("kind", "form"), [*(("llr", own) for own in references.LLRS), *(("bits", own) for own in references.BITS)]
)
def test_mutated_frames_are_refused_or_read_rightly(tmp_path, kind, form):
    def draw(random):
        return random.normal(0, 3, (3, N)).round(2) if kind == "llr" else random.integers(0, 2, (3, N))

    def read(path):
        frames = load_words(path, np.ones((1, N)), kind, dtype="float64" if form == "dump" else None)
        assert frames.shape[1] == N
        return np.ma.filled(frames.astype(float), -1).ravel()

    check(tmp_path / "r", *(references.LLRS if kind == "llr" else references.BITS)[form], draw, read, 5 * EXAMPLES)
