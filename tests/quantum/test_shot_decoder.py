import time
from pathlib import Path

import numpy as np
import pytest
import stim
from distance_support import model_of
from hypothesis import given
from stim_support import memory
from support import StopAfter, all_words, banded_matrix, seeds, tune

from ldpc_bpc import Decoder, InputError
from ldpc_bpc.iterative.first_word import FirstWord
from ldpc_bpc.quantum import ErrorModel, ShotDecoder, margins
from ldpc_bpc.syndromes.search import CIRCUIT


def random_model(random, errors=9):
    observables = random.integers(0, 4)
    symptoms = random.permutation(2 ** (4 + observables))[:errors]
    rates = random.uniform(0.01, random.choice([0.3, 0.7]), errors)
    lines = [
        f"error({rate}) " + " ".join(f"D{k}" if k < 4 else f"L{k - 4}" for k in range(7) if symptom >> k & 1)
        for rate, symptom in zip(rates, symptoms, strict=True)
    ]
    return stim.DetectorErrorModel("\n".join([*lines, "detector D3"])), rates


@given(seeds)
def test_objectives_and_margins_equal_brute_force_on_stims_own_replay(monkeypatch, random):
    monkeypatch.setattr(margins, "_FIRST_WORK", random.choice([1e3, 1e9]))
    dem, rates = random_model(random)
    errors = all_words(len(rates)).astype(bool)
    detectors, observables, _ = dem.compile_sampler().sample(len(errors), recorded_errors_to_replay=errors)
    costs = -np.log(np.where(errors, rates, 1 - rates)).sum(axis=1)
    costs -= costs.min()
    shots = detectors[random.integers(len(errors), size=3)]
    for events, shot in zip(shots, ShotDecoder(dem, margin=True).decode_batch(shots), strict=True):
        fitting = np.where((detectors == events).all(axis=1), costs, np.inf)
        assert shot.result.status == "optimal" and shot.result.objective == pytest.approx(fitting.min())
        assert np.array_equal(shot.observables, observables[fitting.argmin()])
        margin = fitting[(observables != shot.observables).any(axis=1)].min(initial=np.inf) - fitting.min()
        assert shot.margin == pytest.approx(margin) and shot.margin_lower_bound == pytest.approx(margin, abs=1e-7)


def test_the_margins_of_a_circuit_equal_those_of_highs():
    model = ErrorModel(memory(noise=0.004))
    shots = memory(noise=0.004).compile_detector_sampler(seed=1).sample(6)
    highs = Decoder(np.vstack([model.code.H.toarray(), model._effects.H.toarray()]), "emd", options={"solver": "highs"})
    for events, shot in zip(shots, ShotDecoder(model, margin=True).decode_batch(shots), strict=True):
        other = highs.decode(syndrome=np.append(events, 1 - shot.observables), llr=model.llr)
        assert shot.margin == pytest.approx(other.objective - shot.result.objective)


def test_at_a_limit_the_margin_is_a_true_bound_and_no_more():
    circuit = memory(distance=5, noise=0.003)
    model = ErrorModel(circuit)
    events = circuit.compile_detector_sampler(seed=1).sample(1)[0]
    margin = ShotDecoder(model, margin=True).decode(events).margin
    stopped = [ShotDecoder(model, margin=True, stop=StopAfter(looks)).decode(events) for looks in (0, 3, 10, 30, 60)]
    stopped.append(ShotDecoder(model, margin=True, node_limit=50).decode(events))
    assert all(shot.margin_lower_bound <= margin and shot.margin in (None, margin) for shot in stopped)
    assert any(shot.margin is None and shot.margin_lower_bound > margin / 4 for shot in stopped)


def test_the_command_gives_margins_and_null_for_none(cli):
    Path("m").write_text("error(0.1) D0 L0\nerror(0.2) D0")
    Path("n").write_text("error(0.1) D0 L0")
    Path("s.01").write_text("1\n0\n")
    found = cli("decode --dem m --syndrome s.01 --margin --json").objects
    assert [shot["margin"] for shot in found] == pytest.approx(np.log([9 / 4, 36]))
    assert "; margin 0.8109302162; errors [1]" in cli("decode --dem m --syndrome s.01 --margin").out
    (first, _) = cli("decode --dem n --syndrome s.01 --margin --json").objects
    assert first["margin"] is None and first["margin_lower_bound"] is None
    assert "margin" not in cli("decode --dem m --syndrome s.01 --json").objects[0]
    assert "for the shots of --dem" in cli("decode --H hamming-7 --syndrome s.01 --margin").err


def test_with_no_time_every_shot_gets_an_error_and_the_unproven_are_counted(cli):
    circuit = memory(distance=7, noise=0.02)
    circuit.to_file("c.stim")
    shots = circuit.compile_detector_sampler(seed=1).sample(10)
    np.save("s.npy", shots)
    ran = cli("decode --dem c.stim --syndrome s.npy --time-limit 0 --margin --json")
    code = ErrorModel(circuit).code
    assert np.array_equal([code.syndrome(list(map(int, shot["codeword"]))) for shot in ran.objects], shots)
    unproven = [shot["status"] for shot in ran.objects].count("feasible")
    assert ran.status == 0 and unproven > 5 and f", {unproven} unproven; 10 with only a bound on the margin" in ran.err


def test_a_shot_gets_an_error_even_if_the_decoder_gives_elimination_up(monkeypatch):
    tune(monkeypatch, CIRCUIT, elimination_work=0)
    monkeypatch.setattr(FirstWord, "first_word", lambda _: None)
    circuit = memory(distance=7, noise=0.02)
    model = ErrorModel(circuit)
    events = circuit.compile_detector_sampler(seed=1).sample(1)[0]
    assert Decoder(model.code, time_limit=0).decode(syndrome=events, llr=model.llr).status == "failed"
    result = ShotDecoder(model, time_limit=0).decode(events).result
    assert result.status == "feasible" and np.array_equal(model.code.syndrome(result.codeword), events)


def test_shots_of_another_shape_are_refused():
    with pytest.raises(InputError, match=r"shape \(2, 3\), but the model has 24 detectors"):
        ShotDecoder(memory()).decode_batch(np.zeros((2, 3), np.uint8))


def test_a_short_limit_gives_every_observable_a_try(monkeypatch):
    tries = []

    def record(_, flip, *__):
        tries.append(flip.work)
        flip.objective = 9

    monkeypatch.setattr(margins.Margins, "_try", record)
    monkeypatch.setattr(margins, "_FIRST_WORK", 1e12)
    ShotDecoder(stim.DetectorErrorModel("error(0.1) D0 L9"), margin=True, time_limit=100).decode([1])
    assert 1e9 < tries[0] <= 1e9 * 100 / 10


def test_margins_share_their_effort_alike_however_the_clock_runs(monkeypatch):
    random = np.random.default_rng(1)
    model = model_of(banded_matrix(random, 40, 8), random.random((3, 320)) < 0.05)
    shots = model.compile_sampler(seed=2).sample(4)[0]
    attempt, clock = margins.Margins._try, time.perf_counter
    monkeypatch.setattr(margins, "_FIRST_WORK", 1e3)

    def tries(speed):
        seen = []

        def record(own, flip, *more):
            attempt(own, flip, *more)
            seen.append((flip.observable, flip.lower_bound, flip.objective))

        with monkeypatch.context() as patch:
            patch.setattr(margins.Margins, "_try", record)
            patch.setattr(time, "perf_counter", lambda: speed * clock())
            list(ShotDecoder(model, margin=True).decode_batch(shots))
        return seen

    assert tries(1e-3) == tries(1e3) and len(tries(1)) > 2 * len(shots)


def test_a_batch_of_shots_is_what_its_buffer_held_at_the_call():
    decoder = ShotDecoder(stim.DetectorErrorModel("error(0.1) D0 L0"), margin=True)
    buffer = np.ones((2, 1), np.uint8)
    shots = decoder.decode_batch(buffer)
    buffer[:] = 0
    assert [shot.observables.tolist() for shot in shots] == [[1], [1]]
    with pytest.raises(InputError, match="detectors"):
        decoder.decode_batch(np.ones((2, 5), np.uint8))
