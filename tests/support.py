"""Independent references, and the inputs that the tests share."""

import functools
import itertools
import json
import math
import os
import re
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
from hypothesis import strategies as st
from numba import njit
from scipy.optimize import linprog

from ldpc_bpc.certificates.check.distance import side_checker
from ldpc_bpc.core.budget import Budget
from ldpc_bpc.core.channels.operating_point import OperatingPoint
from ldpc_bpc.core.channels.transmitter import make_frames
from ldpc_bpc.core.clock import set_up
from ldpc_bpc.core.codes.catalogue.constructions import permutation_code
from ldpc_bpc.core.problem.method import Job, Outcome
from ldpc_bpc.core.problem.received import make_problem
from ldpc_bpc.decoders.methods import METHODS
from ldpc_bpc.decoders.prepared import checked_result
from ldpc_bpc.distance import sharded_prover
from ldpc_bpc.distance.case_prover import CASE_FORECAST
from ldpc_bpc.distance.clusters.cluster_prover import CLUSTERS
from ldpc_bpc.distance.light_words.search import LIGHT_SEARCH
from ldpc_bpc.distance.shortest_paths import PathProver
from ldpc_bpc.distance.windows.window_prover import WINDOWS
from ldpc_bpc.exact.enumeration.ordered_enumeration import Enumeration
from ldpc_bpc.experiments.config.plan import Series

ROOT = Path(__file__).parents[1]
COMMAND = [sys.executable, "-m", "ldpc_bpc"]
HAMMING = np.array([[1, 0, 1, 0, 1, 0, 1], [0, 1, 1, 0, 0, 1, 1], [0, 0, 0, 1, 1, 1, 1]])

seeds = st.integers(0, 2**32 - 1).map(np.random.default_rng)
EXAMPLES = int(os.environ.get("FUZZ_EXAMPLES", 40))
"""Scales the fuzz tests. `make fuzz` raises it."""


def as_words(numbers, n):
    return (numbers[:, None] >> np.arange(n) & 1).astype(np.uint8)


def all_words(n):
    return as_words(np.arange(2**n), n)


def solutions(H, syndrome=0):
    """Try every word. Each column doubles the list of violated checks, which is in the order of `all_words`."""
    violated = np.packbits(np.broadcast_to(syndrome, (1, len(H))) % 2 == 1, axis=1)
    for column in np.packbits(H.T % 2 == 1, axis=1):
        violated = np.vstack([violated, violated ^ column])
    return as_words(np.flatnonzero(~violated.any(axis=1)), H.shape[1])


def distance(word, llr):
    return np.where(word != (llr < 0), np.abs(llr), 0.0).sum(axis=-1)


def brute_force(H, llr, syndrome=0):
    return distance(solutions(H, syndrome), llr).min(initial=np.inf)


def random_matrix(random, longest=13):
    """Any shape and density, often with an empty or repeated row, or an unused or repeated column."""
    n = int(random.integers(1, longest + 1))
    H = (random.random((random.integers(1, n + 3), n)) < random.uniform(0.15, 0.6)).astype(np.uint8)
    if random.random() < 0.7:
        H = H[: max(1, 2 * n // 3)]
    for view in H, H.T:
        if random.random() < 0.3:
            view[random.integers(len(view))] = view[random.integers(len(view))] * random.integers(2)
    return H


def banded_matrix(random, m, per_check, width=6):
    """Like a circuit's: each column has a few ones within `width` rows. Sometimes it is a graph's."""
    H = np.zeros((m + width, m * per_check), np.uint8)
    most = random.choice([2, 3, 4])
    for column in range(H.shape[1]):
        ones = random.permutation(width)[: 1 if random.random() < 0.03 else random.integers(2, most + 1)]
        H[column // per_check + ones, column] = 1
    return H


def by_trellis(H, costs, syndrome, width=6):
    """Return the least cost of a solution, by Viterbi's algorithm on a banded matrix."""
    states = np.arange(2**width)
    best = np.where(states, np.inf, 0)
    tops = H.argmax(axis=0)
    for row, parity in enumerate(syndrome):
        for column in np.flatnonzero(tops == row):
            window = H[row : row + width, column]
            best = np.minimum(best, best[states ^ int(window @ 2 ** np.arange(len(window)))] + costs[column])
        best = np.append(best[int(parity) :: 2], np.full(2 ** (width - 1), np.inf))
    return best[0]


def random_llr(random, n, kind):
    signs = random.choice([-1.0, 1.0], n)
    if kind == "bits":
        return signs
    if kind == "ties":
        return signs * random.integers(0, 3, n)
    if kind == "wide":
        return signs * 10 ** random.uniform(-6, 6, n)
    llr = random.normal(0.5, 2, n)
    return np.where(random.random(n) < 0.25, signs * np.inf, llr) if kind == "known" else llr


LLR_KINDS = ["bits", "gaussian", "ties", "wide", "known"]


@functools.cache
def callable_kernel(inner):
    """Give a kernel that only other kernels call an entry from Python."""
    return njit(lambda *args: inner(*args))


def noisy_frame(n, value, seed=1, axis="p", weights=(5, 10)):
    """Return a permutation code, a sent word, and the received word as LLRs."""
    code = permutation_code(n, *weights, seed)
    frames = make_frames(code, OperatingPoint(axis, value), seed, 0, 1)
    received = frames.received[0]
    return code, frames.sent[0], 1.0 - 2.0 * received if axis == "p" else received


def full_lp(H, llr):
    """Return the value and the solution of the LP with every odd-set row, by SciPy's HiGHS."""
    rows, limits = [], []
    for check in H:
        bits = np.flatnonzero(check)
        for size in range(1, len(bits) + 1, 2):
            for inside in itertools.combinations(bits, size):
                rows.append(-check.astype(float))
                rows[-1][list(inside)] = 1
                limits.append(size - 1)
    result = linprog(llr, rows, limits, bounds=(0, 1))
    return result.fun - llr[llr < 0].sum(), result.x


def force_window(monkeypatch, window):
    """Make the enumeration look free, with a trellis that a small frame would not otherwise get."""
    monkeypatch.setattr(Enumeration, "_planned", lambda own, _: (0.0, min(window, len(own.form.pivots))))


def decoded_by(search, code, time_limit=math.inf, node_limit=math.inf, stop=None, **frame):
    """Return the checked result of a search or a method that was made with parameters of its own."""
    job = Job(make_problem(code, **frame), Budget(time_limit, node_limit, stop), 0)
    return checked_result(job.problem, search.solve(job), job.budget.elapsed())


class Ran(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def objects(self):
        return [json.loads(line) for line in self.out.splitlines()]


def start(*arguments, **options):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen(COMMAND + [str(argument) for argument in arguments], **pipes | options)


def blocks(page, language):
    """Return the examples in one language on a page of the manual."""
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.S)


def wait_until(condition):
    """Poll. The deadline only keeps a broken test from hanging."""
    deadline = time.monotonic() + 120
    while not (value := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return value


class StopAfter:
    """Stands in for an event that is set at the n-th look, so that a stop falls at a repeatable place."""

    def __init__(self, looks):
        self.looks = looks

    def is_set(self):
        self.looks -= 1
        return self.looks < 0


@set_up()
def long_set_up(seconds):
    time.sleep(seconds)
    return "done"


class Misbehaving:
    """A method for another process. Its options say what goes wrong."""

    def __init__(self, code, options):
        self.how = options

    def solve(self, job):
        if self.how == "crash":
            os.kill(os.getpid(), 9)
        if self.how == "hang":
            job.report(Outcome(np.eye(7, dtype=np.uint8)[6], 1.0, nodes=os.getpid()))
        time.sleep(1 / 0 if self.how == "raise" else 600)


def mutated(random, content):
    """Drop, repeat, swap or replace a few of a text's numbers, words, brackets or lines."""
    text = content if isinstance(content, str) else content.decode("latin-1")
    pieces = re.findall(r"[^\n]*\n|[^\n]+" if random.random() < 0.3 else r"\d+|[A-Za-z]+|.", text, re.S)
    hostile = ["", "0", "1", "-1", "2", "9" * 9, "9" * 30, "1e999", "nan", "\n", "?", *"[](){},;:=.'\"&#|"]
    for _ in range(random.integers(1, 4)):
        here, there = random.integers(len(pieces), size=2)
        pieces[here] = [str(random.choice(hostile)), pieces[here] * 2, pieces[there], ""][random.integers(4)]
    return "".join(pieces).encode("utf-8" if isinstance(content, str) else "latin-1")


_VALUES = [None, True, "", "ff", [], [[]], [0], [0, 0], [[0]], {}, 0, 1, -1, 0.5, 61, -62, 2**62, 1e300, np.inf, np.nan]


def pick(random, values):
    return values[random.integers(len(values))]


def mutated_json(random, value, keys):
    if isinstance(value, dict) and value and random.random() < 0.95:
        key = pick(random, [*value, *value, *keys])
        others = {name: own for name, own in value.items() if name != key}
        return others if random.random() < 0.1 else others | {key: mutated_json(random, value.get(key), keys)}
    if isinstance(value, list) and value and random.random() < 0.9:
        at = random.integers(len(value))
        return (
            value[:at] + pick(random, [[], [value[at]] * 2, [mutated_json(random, value[at], keys)]]) + value[at + 1 :]
        )
    if isinstance(value, int | float) and random.random() < 0.7:
        return pick(random, [value + 1, value - 1, value * 2, value / 2, -value])
    return pick(random, _VALUES)


PROVERS = ["clusters", "sparse", "windows", "cases"]


def tune(monkeypatch, parameters, **fields):
    """Change a component's parameters, wherever it lives. Those that a kernel reads are compiled in."""
    assert fields.keys() <= vars(parameters).keys()
    for name, value in fields.items():
        monkeypatch.setitem(vars(parameters), name, value)


def only_prover(monkeypatch, name):
    """Give one prover every pass of a distance that it can make, by making the others look slow."""
    if name == "sparse":
        tune(monkeypatch, CLUSTERS, lane_checks=-1)
        monkeypatch.setattr(side_checker, "_LANE_CHECKS", -1)
    if name != "windows":
        tune(monkeypatch, WINDOWS, max_entries=-1)
    if name != "cases":
        tune(monkeypatch, CASE_FORECAST, root_work=10**100)
    if name != "paths":
        monkeypatch.setattr(PathProver, "estimate", lambda *_: math.inf)
    if name not in ("clusters", "sparse"):  # the clusters make the passes that it cannot
        tune(monkeypatch, CLUSTERS, least_work=1e30)
        monkeypatch.setattr(sharded_prover, "shard_count", lambda *_: 1)
    tune(monkeypatch, LIGHT_SEARCH, shares=((math.inf, 0),))


def without_light_search(monkeypatch):
    """Then the provers have to find every word, and one that they miss shows."""
    tune(monkeypatch, LIGHT_SEARCH, quick_work=0, shares=((math.inf, 0),))


def in_shards(monkeypatch, count):
    for module in sharded_prover, side_checker:
        monkeypatch.setattr(module, "shard_count", lambda *_: count)


def shuffled(random, *matrices):
    """Shuffle each matrix's rows, and all their columns alike."""
    columns = random.permutation(matrices[0].shape[1])
    return [H[random.permutation(H.shape[0])][:, columns] for H in matrices]


def toric_code(size):
    ring, eye = np.eye(size, dtype=int) + np.roll(np.eye(size, dtype=int), 1, 1), np.eye(size, dtype=int)
    return np.hstack([np.kron(ring, eye), np.kron(eye, ring.T)]), np.hstack([np.kron(eye, ring), np.kron(ring.T, eye)])


def random_css(random):
    Hz = random_matrix(random, 12)
    words = solutions(Hz)
    return words[random.integers(len(words), size=random.integers(1, 6))], Hz


def logical_operators(stabilisers, checks):
    trivial = {word.tobytes() for word in (all_words(len(stabilisers)) @ stabilisers % 2).astype(np.uint8)}
    words = solutions(checks)
    return words[[word.tobytes() not in trivial for word in words]]


def series_of(method="auto", frames=10**9, max_errors=None):
    """Of a code of length 10."""
    return Series("key", "", "", method, 1, METHODS[method].exact, 10, 0.1, None, frames, max_errors)
