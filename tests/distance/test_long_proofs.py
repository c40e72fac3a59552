"""Checkpoints, shards on Dask's workers, and the time that a pass should still take."""

import json
import signal
import subprocess
import sys
from pathlib import Path

import pytest
import stim
from distance_support import GROSS, bicycle, least_weight, nontrivial_words, random_bicycle
from hypothesis import given, settings
from hypothesis import strategies as st
from support import StopAfter, in_shards, only_prover, seeds, without_light_search

from ldpc_bpc import InputError, Notice, StorageError, minimum_distance, save_code
from ldpc_bpc.core.parallel import shards
from ldpc_bpc.distance import checkpoint
from ldpc_bpc.quantum import circuit_distance, css_distance, verify_circuit_distance, verify_css_distance

LARGE = bicycle(30, 6, [(9, 0), (0, 1), (0, 2)], [(0, 3), (25, 0), (26, 0)])  # [[360,12,24]]
KILLED_IN_THE_LAST_PASS = """
import os, runpy, signal
from ldpc_bpc.core.parallel import shards
from ldpc_bpc.distance import checkpoint

def save_and_die(own, save=checkpoint.Checkpoint.save):
    save(own)
    under_way = own.notes.get("X", {}).get("clusters", {}).get("under_way")
    if under_way and under_way["target"] == 24 and len(under_way["done"]) > under_way["shards"] / 2:
        os.kill(os.getpid(), signal.SIGKILL)

shards._SHARD_WORK = 5e7
checkpoint._SECONDS = 0
checkpoint.Checkpoint.save = save_and_die
runpy.run_module("ldpc_bpc", run_name="__main__")
"""


@pytest.fixture
def searched(monkeypatch):
    """The numbers of the shards that threads are given."""
    numbers, run = [], shards.Threads.run

    def spy(own, task, given):
        return run(own, task, (numbers.append(shard.number) or shard for shard in given))

    minimum_distance("hamming-7")  # loading the kernels makes passes too
    monkeypatch.setattr(shards.Threads, "run", spy)
    return numbers


@pytest.mark.slow
def test_a_killed_proof_goes_on_with_the_shards_that_are_left(cli, searched):
    for name, matrix in zip(["hx.mtx", "hz.mtx"], LARGE, strict=True):
        save_code(matrix, name)
    command = "distance --Hx hx.mtx --Hz hz.mtx --checkpoint saved --certificate proof --json"
    killed = subprocess.run([sys.executable, "-c", KILLED_IN_THE_LAST_PASS, *command.split()], check=False)
    assert killed.returncode == -signal.SIGKILL
    under_way = json.loads(Path("saved").read_text())["notes"]["X"]["clusters"]["under_way"]
    assert cli(command).objects[0].items() >= {"status": "optimal", "distance": 24}.items()
    assert searched and sorted(searched + under_way["done"]) == list(range(under_way["shards"]))
    assert cli(command).objects[0].items() >= {"status": "optimal", "nodes": 0}.items()
    assert cli("verify proof --Hx hx.mtx --Hz hz.mtx --threads 2").out == "verified optimal: distance 24 (X 24, Z 24)\n"


@pytest.mark.slow
@settings(max_examples=60)
@given(seeds, st.sampled_from(["clusters", "sparse", "windows"]))
def test_a_proof_that_is_stopped_again_and_again_misses_no_word(tmp_path, monkeypatch, random, prover):
    Hx, Hz = random_bicycle(random)
    files = {"checkpoint": tmp_path / "saved", "certificate": tmp_path / "proof"}
    for path in files.values():
        path.unlink(missing_ok=True)
    with monkeypatch.context() as patch:
        only_prover(patch, prover)
        without_light_search(patch)
        in_shards(patch, 5)
        bounds = [css_distance(Hx, Hz, stop=StopAfter(looks), **files).lower_bound for looks in range(10, 70, 7)]
        result = css_distance(Hx, Hz, **files)
        verdict = verify_css_distance(files["certificate"], Hx, Hz)
    assert result.x.distance == verdict.x.lower_bound == least_weight(nontrivial_words(Hz, Hx))
    assert result.z.distance == verdict.z.lower_bound == least_weight(nontrivial_words(Hx, Hz))
    assert max(bounds) <= result.distance


def test_a_circuits_proof_is_resumed_at_any_stage(tmp_path):
    model = stim.Circuit.generated("color_code:memory_xyz", distance=7, rounds=3, after_clifford_depolarization=0.01)
    files = {"checkpoint": tmp_path / "saved", "certificate": tmp_path / "proof"}
    for looks in range(0, 200, 5):
        result = circuit_distance(model, stop=StopAfter(looks), **files)
        assert verify_circuit_distance(files["certificate"], model).lower_bound == result.lower_bound
        if result.status == "optimal" and result.nodes == 0:  # the checkpoint alone gave the proof
            break
    assert (result.distance, result.status, result.nodes) == (circuit_distance(model).distance, "optimal", 0)


def test_shards_of_another_task_are_searched_again(tmp_path, monkeypatch, searched):
    only_prover(monkeypatch, "clusters")
    in_shards(monkeypatch, 4)
    path = tmp_path / "saved"
    css_distance(*GROSS, checkpoint=path)
    saved = json.loads(path.read_text())
    under_way = {"target": 12, "shards": 4, "task": "another", "done": [0, 1, 2], "work": 1}
    saved["notes"]["X"]["clusters"] |= {"proven": 10, "under_way": under_way}
    path.write_text(json.dumps(saved | {"checksum": checkpoint._checksum(saved["notes"])}))
    searched.clear()
    assert css_distance(*GROSS, checkpoint=path).status == "optimal" and searched == [0, 1, 2, 3]


@pytest.mark.parametrize(
    ("change", "code", "cause"),
    [
        (lambda text: text[:-9], "golay-23", "is no checkpoint, or is damaged"),
        (lambda text: "1 0 1\n", "golay-23", "is no checkpoint"),
        (lambda text: text.replace('"proven": ', '"proven": 1'), "golay-23", "checksum is wrong"),
        (lambda text: text.replace('"version": 1', '"version": 2'), "golay-23", "has format version 2"),
        (lambda text: text, "golay-24", "another code or model"),
    ],
)
def test_a_bad_checkpoint_is_refused_and_nothing_is_lost(tmp_path, change, code, cause):
    path, proof = tmp_path / "saved", tmp_path / "proof"
    minimum_distance("golay-23", checkpoint=path, certificate=proof)
    path.write_text(change(path.read_text()))
    before = path.read_bytes(), proof.read_bytes()
    with pytest.raises(InputError, match=cause):
        minimum_distance(code, checkpoint=path, certificate=proof)
    assert (path.read_bytes(), proof.read_bytes()) == before


def test_a_full_disk_does_not_stop_the_search(tmp_path, monkeypatch):
    def write_once(path, text):
        if path.exists():
            raise StorageError("no space left")
        path.write_text(text)

    monkeypatch.setattr(checkpoint, "write_file", write_once)
    with pytest.warns(Notice, match="the search goes on"), pytest.raises(StorageError) as caught:
        css_distance(*GROSS, checkpoint=tmp_path / "saved")
    assert (caught.value.result.status, caught.value.result.distance) == ("optimal", 12)


@pytest.mark.slow
def test_dask_proves_and_checks_though_a_worker_is_killed(cli, cluster, searched):
    address, workers = cluster

    def kill_a_worker(progress):
        if progress.lower_bound == 22 and progress.pass_seconds_left:
            workers[0].kill()

    result = css_distance(*LARGE, scheduler=address, certificate="proof", progress=kill_a_worker)
    assert (result.status, result.distance) == ("optimal", 24) and workers[0].wait(60) == -signal.SIGKILL
    for name, matrix in zip(["hx.mtx", "hz.mtx"], LARGE, strict=True):
        save_code(matrix, name)
    assert cli(f"verify proof --Hx hx.mtx --Hz hz.mtx --scheduler {address} --json").objects[0]["lower_bound"] == 24
    assert not searched


def test_progress_gives_the_time_left_in_a_pass(monkeypatch):
    in_shards(monkeypatch, 20)
    seen = []
    css_distance(*LARGE, progress=seen.append)
    estimates = [step.pass_seconds_left for step in seen if step.pass_seconds_left is not None]
    assert seen[0].pass_seconds_left is seen[-1].pass_seconds_left is None
    assert estimates and min(estimates) > 0


def test_cutting_a_tree_yields_at_each_slice_and_ends_once_it_has_seen_enough():
    class Endless(shards.TreeTask):
        height = 9

        def __call__(self, shard):
            yield shards.Slice(work=1, nodes=10)
            while self.split == 4:
                yield shards.Slice(work=2, nodes=10)

    assert list(shards.cut_into(Endless(), 2)) == [1, 1, 1, 2, 2, 2, 2, 2, 2]
