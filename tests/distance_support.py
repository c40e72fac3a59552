"""References for distances that share nothing with the package, and certificates taken apart."""

import json
import struct

import numpy as np
import stim


class File:
    """A certificate, taken apart as docs/certificates.md describes it."""

    def __init__(self, path):
        data = path.read_bytes()
        self.path, self.header, self.chunks = path, data[:44], []
        at = 44
        while at < len(data):
            kind, size = struct.unpack_from("<cI", data, at)
            payload = data[at + 5 : at + 5 + size]
            self.chunks.append([kind, json.loads(payload) if kind in b"CD" else payload])
            at += 5 + size
        self.sides = [claim for kind, claim in self.chunks if kind == b"D"]

    def saved(self):
        payloads = [(kind, json.dumps(own).encode() if kind in b"CD" else own) for kind, own in self.chunks]
        self.path.write_bytes(self.header + b"".join(k + struct.pack("<I", len(own)) + own for k, own in payloads))
        return self.path


def as_hex(word):
    return np.packbits(np.asarray(word, np.uint8)).tobytes().hex()


def as_integers(rows):
    return [int("".join(map(str, row[::-1])) or "0", 2) for row in np.asarray(rows, int).tolist()]


def basis_of(vectors):
    basis = []
    for vector in vectors:
        for own in basis:
            vector = min(vector, vector ^ own)
        if vector:
            basis.append(vector)
    return basis


def null_space(H):
    """Return a basis, as integers whose lowest digit is the first bit."""
    n = H.shape[1]
    columns = (column << n | 1 << bit for bit, column in enumerate(as_integers(H.T)))
    return [vector for vector in basis_of(columns) if vector < 1 << n]


def span(basis):
    words = np.zeros(1, np.uint64)
    for vector in basis:
        words = np.append(words, words ^ np.uint64(vector))
    return words


def nontrivial_words(checks, trivial):
    """Return the words of up to 64 bits that satisfy the checks, and are no sum of the trivial rows."""
    words = span(null_space(checks))
    return words[~np.isin(words, span(basis_of(as_integers(trivial))))]


def least_weight(words):
    return int(np.bitwise_count(words).min()) if len(words) else None


def centre(rows, others):
    """Return the sums of the rows that meet each of the others evenly."""
    sums = [[vector >> row & 1 for row in range(len(rows))] for vector in null_space(others @ rows.T % 2)]
    return np.array(sums, int).reshape(-1, len(rows)) @ rows % 2


def bicycle(rows, columns, a, b):
    """Each polynomial is a list of the exponents of x and y."""

    def matrix(terms):
        shifts = (np.kron(np.roll(np.eye(rows), i, 1), np.roll(np.eye(columns), j, 1)) for i, j in terms)
        return sum(shifts).astype(int) % 2

    return np.hstack([matrix(a), matrix(b)]), np.hstack([matrix(b).T, matrix(a).T])


GROSS = bicycle(12, 6, [(3, 0), (0, 1), (0, 2)], [(0, 3), (1, 0), (2, 0)])


def random_bicycle(random, longest=15):
    """It has a logical qubit."""
    while True:
        rows = int(random.integers(1, 4))
        columns = int(random.integers(3, longest // rows + 1))
        terms = random.integers(99, size=(2, random.integers(2, 5), 2))
        Hx, Hz = bicycle(rows, columns, *terms)
        if 0 < len(null_space(Hx)) - len(basis_of(as_integers(Hz))) <= 6:
            return Hx, Hz


def fewest_errors(detectors, observables):
    """Search breadth-first through all that sets of errors can flip."""
    errors = set(as_integers(np.vstack([observables, detectors]).T))
    reached = last = {0}
    count = 1
    while last := {flipped ^ error for flipped in last for error in errors} - reached:
        if min(last) < 1 << len(observables):
            return count
        reached = reached | last
        count += 1
    return None


def model_of(detectors, observables):
    lines = [f"detector D{len(detectors) - 1}"]
    for flipped, logical in zip(detectors.T, observables.T, strict=True):
        targets = [f"D{row}" for row in np.flatnonzero(flipped)] + [f"L{row}" for row in np.flatnonzero(logical)]
        lines.append(" ".join(["error(0.01)", *targets]))
    return stim.DetectorErrorModel("\n".join(lines))


def repeated_rounds(random, checks, logicals, rounds):
    """Return a model's two matrices. Some checks see a bit's error a round late, and measurements can fail."""
    late = checks * random.integers(2, size=checks.shape)
    now, then = np.eye(rounds, rounds - 1, dtype=int), np.eye(rounds, rounds - 1, -1, dtype=int)
    measurements = np.kron(now + then, np.eye(len(checks), dtype=int))
    detectors = np.hstack([np.kron(now, checks - late) + np.kron(then, late), measurements])
    return detectors, np.hstack([*[logicals] * (rounds - 1), np.zeros((len(logicals), measurements.shape[1]), int)])
