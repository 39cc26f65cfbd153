"""The beam where it has to drop states. `test_soft` has it at a width that drops none."""

import json
import math
import tracemalloc
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pymatching
import pytest
import scipy.sparse
import sinter
from distributed import Client
from hypothesis import given

import cotengra_sst as sst
from cotengra_sst import codes, noise
from cotengra_sst._engine.beam.last_resort import any_error
from cotengra_sst._questions.rates import bracket
from tests import reference, strategies
from tests.questions.decoding.test_decoder import close


def sampled(circuit, shots):
    return circuit.compile_detector_sampler(seed=0).sample(shots, separate_observables=True)


def sampled_from(model, shots):
    """Unlike Stim's, these shots are the same on every processor."""
    errors = np.random.default_rng(0).random((shots, model.n), np.float32) < model.probabilities
    rows = (scipy.sparse.csr_array(each) for each in (model.checks, model.observables))
    return [(scipy.sparse.csr_array(errors) @ each.T).toarray() % 2 for each in rows]


def with_few_states(decoder, most):
    beam = decoder._method.beam
    decoder._method.beam = replace(beam, sweeps=replace(beam.sweeps, most_states=most))
    return decoder


@pytest.mark.parametrize("has_groups", [False, True])
@given(rng=strategies.randoms)
def test_a_narrow_beam_answers_every_possible_syndrome_with_a_possible_error(has_groups, rng):
    model = strategies.random_model(rng, has_groups, most=11)
    masses = reference.model_masses(model)
    decoder = sst.Decoder(model, method="beam", beam=rng.choice([None, 0.01, 1, 30]))
    with_few_states(decoder, 128 if has_groups else rng.choice([1, 2, 128]))
    groups = range(model.n) if model.exclusive is None else model.exclusive.tolist()
    possible = {frozenset(e) for e, _ in reference.exclusive_errors(groups, model.probabilities)}
    shots = list(masses)
    kept = decoder.class_probabilities(shots) * np.exp(decoder.log_probability(shots))[:, None]
    for shot, flips, own in zip(shots, decoder.decode_batch(shots), kept, strict=True):
        assert frozenset(error := decoder.correction(shot)) in possible
        assert reference.symptom(model, error) == (shot, flips @ (1 << np.arange(len(flips))))
        assert all(mass <= masses[shot][c] * (1 + 1e-9) for c, mass in enumerate(own))
    assert not np.isnan(decoder.decode_batch(shots, return_gaps=True)[1]).any()


@given(rng=strategies.randoms)
def test_the_last_resort_solves_for_paulis(rng):
    code = sst.StabilizerCode(strategies.random_generators(rng, 5, 4, redundant=1))
    beam = sst.Decoder(code, noise.depolarizing(0.1), method="beam")._method.beam
    error = strategies.random_pauli(rng, 5)
    bits = [not reference.commute(error, each) for each in code.stabilizers]
    found = any_error(
        beam.faults, beam.sweeps.forward, np.ones(15, bool), np.packbits(bits, bitorder="little")
    )
    assert len(set(found // 3)) == len(found)
    assert (beam.faults.checks[:, found].sum(axis=1) % 2).tolist() == bits


@given(rng=strategies.randoms)
def test_the_bound_holds_for_beams_that_are_far_too_narrow(rng, monkeypatch):
    """The chance of the event that is sampled is summed here over every error."""
    monkeypatch.setattr("cotengra_sst._engine.beam.beam._SMALL_EXACT_SWEEP", 0)
    monkeypatch.setattr(
        "cotengra_sst._engine.beam.beam._BOUND_WIDTH", width := rng.choice([0.1, 1, 3, np.inf])
    )
    model = strategies.random_model(rng, rng.random() < 0.5)
    beam = sst.Decoder(model, method="beam", beam=0.1)._method.beam
    changes = beam.sweeps.faults
    errors, chances = zip(
        *reference.exclusive_errors(changes.group_labels.tolist(), changes.chances), strict=True
    )
    columns = scipy.sparse.csc_array(
        [[j in error for error in errors] for j in range(model.n)], dtype=np.uint8
    )
    is_unavoidable = beam.are_unavoidable(columns, *beam.symptoms(columns), np.zeros(1, np.int64))
    bound, optimal = (
        float(np.array(chances) @ is_unavoidable),
        float(reference.failure_rate(reference.model_masses(model))),
    )
    assert bound == close(optimal) if width == np.inf else bound <= optimal * (1 + 1e-9)


@pytest.mark.parametrize("beam", [0.3, None])
def test_the_bracket_holds_the_exact_rate(beam):
    circuit = strategies.memory_circuit(3, 2, 0.01)
    exact = sst.logical_error_rate(circuit, relative_error=None)
    assert (exact.lower, exact.lower_standard_error) == (exact.value, 0)
    rate = sst.logical_error_rate(circuit, method="beam", beam=beam, shots=30_000)
    assert (
        rate.lower - 4 * rate.lower_standard_error
        < exact.value
        < rate.value + 4 * rate.standard_error
    )
    assert rate.lower > 0.6 * exact.value
    assert (rate.lower > 0.95 * rate.value) == (beam is None)
    assert "optimal rate is at least" in str(rate)


def test_a_seed_gives_one_bracket_on_any_workers():
    circuit = strategies.memory_circuit(3, 3, 0.01)
    options = {"method": "beam", "relative_error": 0.03, "seed": 5}
    expected = sst.logical_error_rate(circuit, threads=1, **options)
    assert expected.standard_error <= 0.03 * expected.value
    assert sst.logical_error_rate(circuit, threads=3, **options) == expected
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        assert sst.logical_error_rate(circuit, executor=pool, **options) == expected
    with Client(
        processes=False,
        n_workers=1,
        protocol="tcp",
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
    ) as client:
        assert sst.logical_error_rate(circuit, executor=client, **options) == expected


def test_an_interrupted_bracket_resumes(tmp_path, monkeypatch):
    circuit, path = strategies.memory_circuit(3, 3, 0.01), tmp_path / "saved"
    options = {"method": "beam", "shots": 60_000, "threads": 1}
    expected, run, calls = sst.logical_error_rate(circuit, **options), bracket._Task.__call__, []

    def interrupted(task, number, stop):
        calls.append(number)
        if len(calls) == 20:
            raise KeyboardInterrupt
        return run(task, number, stop)

    monkeypatch.setattr(bracket._Task, "__call__", interrupted)
    with pytest.raises(KeyboardInterrupt):
        sst.logical_error_rate(circuit, checkpoint=path, **options)
    assert json.loads(path.read_text())["counts"][0]["done"]
    assert sst.logical_error_rate(circuit, checkpoint=path, **options) == expected
    assert calls.count(0) == 1
    with pytest.raises(sst.InputError, match="another job"):
        sst.logical_error_rate(circuit, checkpoint=path, beam=3, **options)


def test_a_stored_bracket_resumes(tmp_path):
    stored = Path(__file__).parents[2] / "data" / "checkpoint-v3-bracket.json"
    (tmp_path / "saved").write_bytes(stored.read_bytes())
    job, options = (
        (codes.named("rotated-surface:5"), noise.depolarizing(0.1)),
        {"method": "beam", "checkpoint": tmp_path / "saved"},
    )
    shots, failures, unavoidable = json.loads(stored.read_text())["route"]["counts"]
    same = sst.logical_error_rate(*job, relative_error=0.5, **options)
    assert (same.shots, same.value, same.lower) == (shots, failures / shots, unavoidable / shots)
    assert sst.logical_error_rate(*job, relative_error=0.03, **options).shots > shots


def test_the_default_is_as_good_as_exact_on_a_small_circuit():
    model = sst.load(strategies.memory_circuit(3, 3, 0.008))
    events, _ = sampled_from(model, 2000)
    exact = sst.Decoder(model).class_probabilities(events)
    picked = np.take_along_axis(
        exact, sst.Decoder(model, method="beam").decode_batch(events), axis=1
    )
    assert (1 - picked).sum() < 1.01 * exact.min(axis=1).sum()
    wide = sst.Decoder(model, method="beam", beam=60).class_probabilities(events[:8])
    assert wide == close(exact[:8])


def test_it_beats_matching_with_calibrated_gaps():
    circuit = strategies.memory_circuit(5, 5, 0.008)
    events, flips = sampled_from(sst.load(circuit), 10_000)
    predictions, gaps = sst.Decoder(circuit, method="beam").decode_batch(events, return_gaps=True)
    failures = (predictions != flips).sum()
    matching = pymatching.Matching(circuit.detector_error_model(decompose_errors=True))
    assert failures < 0.75 * (matching.decode_batch(events) != flips).sum()
    assert (1 / (1 + np.exp(gaps))).sum() == pytest.approx(failures, rel=0.2)


def test_batches_threads_and_memory_change_no_answer():
    model = sst.load(strategies.memory_circuit(5, 3, 0.008))
    events, _ = sampled_from(model, 600)
    whole = sst.Decoder(model, method="beam").decode_batch(events, return_gaps=True)
    decoder, order = (
        sst.Decoder(model, method="beam", threads=1, max_memory=1e8),
        np.arange(600)[::-1],
    )
    pieces = [
        decoder.decode_batch(events[rows], return_gaps=True)
        for rows in np.split(order, [1, 14, 300])
    ]
    for found, expected in zip(zip(*pieces, strict=True), whole, strict=True):
        assert np.array_equal(np.concatenate(found), expected[order])
    own = decoder.decode_batch(events, priors=np.tile(model.probabilities, (600, 1)))
    assert np.array_equal(own, whole[0])


def test_any_number_of_shots_stays_within_the_memory():
    circuit = strategies.memory_circuit(5, 5, 0.002)
    events, _ = sampled(circuit, 60_000)
    decoder = sst.Decoder(circuit, method="beam", max_memory=6e6)
    tracemalloc.start()
    decoder.decode_batch(events)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 6e6 < events.nbytes
    with pytest.raises(sst.TooExpensiveError, match="at least"):
        sst.Decoder(circuit, method="beam", max_memory=1e4)


def test_a_long_run_frees_the_links_that_it_has_dropped():
    model = sst.load(strategies.memory_circuit(3, 200, 0.01))
    decoder = with_few_states(sst.Decoder(model, method="beam", beam=12), 32)
    for shot in sampled_from(model, 3)[0]:
        assert reference.symptom(model, decoder.correction(shot)) == (
            tuple(shot),
            decoder.decode(shot)[0],
        )


def test_shuffled_detectors_likely_faults_and_many_observables():
    one, rng = (
        sst.load(strategies.memory_circuit(3, 4, 0.002, "repetition_code:memory")),
        np.random.default_rng(0),
    )
    checks, observables = (np.kron(np.eye(70, dtype=int), m) for m in (one.checks, one.observables))
    chances = np.tile(one.probabilities, 70)
    chances[::5] = 1 - chances[::5]
    model = sst.ErrorModel(checks[rng.permutation(len(checks))], observables, chances)
    events, _ = sampled_from(model, 50)
    expected = sst.Decoder(model).decode_batch(events)
    assert np.array_equal(sst.Decoder(model, method="beam").decode_batch(events), expected)


def test_the_gross_code():
    rate = sst.logical_error_rate(
        codes.named("bb:144"), noise.depolarizing(0.05), method="beam", shots=3000
    )
    assert rate.value < 0.002


def test_sinter():
    task = sinter.Task(circuit=strategies.memory_circuit(5, 5, 0.005))
    custom = sst.sinter_decoders(beam=7, optimize="greedy")
    (stats,) = sinter.collect(
        num_workers=1, tasks=[task], decoders=["sst-beam"], custom_decoders=custom, max_shots=4000
    )
    assert 0 < stats.errors < 0.015 * stats.shots


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "bean"}, "method must be one of"),
        ({"beam": 5}, 'beam= is for method="beam"'),
        ({"method": "beam", "beam": 0}, "positive"),
        ({"method": "beam", "beam": math.nan}, "positive"),
        ({"method": "beam", "optimize": "greedy"}, "no tree"),
    ],
)
@pytest.mark.parametrize("call", [sst.Decoder, sst.logical_error_rate])
def test_bad_options(call, options, message):
    with pytest.raises(sst.InputError, match=message):
        call(["ZZI", "IZZ"], noise.bit_flip(0.1), **options)


def test_the_exact_refusal_names_the_beam():
    with pytest.raises(sst.TooExpensiveError, match='method="beam"'):
        sst.Decoder(circuit := strategies.memory_circuit(9, 9))
    decoder = sst.Decoder(circuit, method="beam")
    assert (decoder.exact, decoder.plan.method) == (False, "beam")
