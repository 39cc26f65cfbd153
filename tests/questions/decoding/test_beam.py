"""The beam where it has to drop states. `test_soft` has it at a width that drops none."""

import itertools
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
import scipy.stats
import sinter
import stim
from distributed import Client
from hypothesis import given, settings

import cotengra_sst as sst
from cotengra_sst import codes, noise
from cotengra_sst._base.jit import kernel, pointers
from cotengra_sst._engine.beam import sweep
from cotengra_sst._engine.beam.last_resort import any_error
from cotengra_sst._engine.beam.states import BEFORE, FAULT, LINK, LINK_SIZE, collect_links
from cotengra_sst._questions.decoding import exact_stand_in
from tests import reference, strategies
from tests.executors import Watched
from tests.questions.decoding.test_decoder import close
from tests.questions.decoding.test_soft import check_shots
from tests.schedules import ibm_schedule


def sampled(circuit, shots):
    return circuit.compile_detector_sampler(seed=0).sample(shots, separate_observables=True)


def sampled_from(model, shots):
    """Unlike Stim's, these shots are the same on every processor."""
    errors = np.random.default_rng(0).random((shots, model.n), np.float32) < model.probabilities
    rows = (scipy.sparse.csr_array(each) for each in (model.checks, model.observables))
    return [(scipy.sparse.csr_array(errors) @ each.T).toarray() % 2 for each in rows]


@pytest.fixture
def beam_alone(monkeypatch):
    """Leave even the smallest model to the beam's narrow sweeps."""
    monkeypatch.setattr("cotengra_sst._engine.beam.beam._SMALL_EXACT_SWEEP", 0)
    monkeypatch.setattr(exact_stand_in, "_MOST_FAULTS", -1)


@pytest.mark.parametrize("has_groups", [False, True])
@given(rng=strategies.randoms)
def test_a_narrow_beam_answers_every_possible_syndrome_with_a_possible_error(
    has_groups, rng, beam_alone
):
    model = strategies.random_model(rng, has_groups, most=11)
    masses = reference.model_masses(model)
    margin = rng.choice([None, None, 0.01, 1, 30])
    most = 128 if has_groups else rng.choice([1, 2, 128])
    decoder = sst.Decoder(model, method="beam", beam=margin, max_states=most)
    groups = range(model.n) if model.exclusive is None else model.exclusive.tolist()
    possible = {frozenset(e) for e, _ in reference.exclusive_errors(groups, model.probabilities)}
    shots = list(masses)
    tables = decoder.class_probabilities(shots)
    answers = decoder.decode_batch(shots), decoder.correction(shots), tables
    packed = np.packbits(np.array(shots, np.uint8), axis=1, bitorder="little")
    kept = decoder._method.beam.decode(packed, np.zeros(1, np.int64), with_classes=True).classes
    for row, (number,), mass in zip(*kept, strict=True):
        assert math.exp(mass) <= masses[shots[row]][number] * (1 + 1e-9)
    for shot, flips, error, table in zip(shots, *answers, strict=True):
        assert frozenset(error) in possible
        assert reference.symptom(model, error) == (shot, flips @ (1 << np.arange(len(flips))))
        assert all(table[number] > 0 for number, mass in masses[shot].items() if mass)
        assert table.sum() == close(1)
    assert not np.isnan(decoder.decode_batch(shots, return_gaps=True)[1]).any()


@given(rng=strategies.randoms)
def test_the_last_resort_solves_for_paulis(rng):
    code = sst.StabilizerCode(strategies.random_generators(rng, 5, 4, redundant=1))
    beam = sst.Decoder(code, noise.depolarizing(0.1), method="beam")._method.beam
    error = strategies.random_pauli(rng, 5)
    bits = [not reference.commute(error, each) for each in code.stabilizers]
    found = any_error(
        beam.faults, beam.layout.steps, np.ones(15, bool), np.packbits(bits, bitorder="little")
    )
    assert len(set(found // 3)) == len(found)
    assert (beam.faults.checks[:, found].sum(axis=1) % 2).tolist() == bits


@given(rng=strategies.randoms)
def test_the_bound_holds_for_beams_that_are_far_too_narrow(rng, monkeypatch):
    """The probability of the event that is sampled is summed here over every error."""
    monkeypatch.setattr("cotengra_sst._engine.beam.beam._SMALL_EXACT_SWEEP", 0)
    monkeypatch.setattr(
        "cotengra_sst._engine.beam.beam._BOUND_MARGIN", width := rng.choice([0.1, 1, 3, np.inf])
    )
    model = strategies.random_model(rng, rng.random() < 0.5)
    beam = sst.Decoder(model, method="beam", beam=0.1)._method.beam
    changes = beam.layout.faults
    errors, probabilities = zip(
        *reference.exclusive_errors(changes.group_labels.tolist(), changes.probabilities),
        strict=True,
    )
    columns = scipy.sparse.csc_array(
        [[j in error for error in errors] for j in range(model.n)], dtype=np.uint8
    )
    is_unavoidable = beam.are_unavoidable(columns, np.zeros(1, np.int64))
    bound, optimal = (
        float(np.array(probabilities) @ is_unavoidable),
        float(reference.failure_rate(reference.model_masses(model))),
    )
    assert bound == close(optimal) if width == np.inf else bound <= optimal * (1 + 1e-9)


@pytest.mark.parametrize("beam", [0.3, None])
def test_the_bracket_holds_the_exact_rate(beam, beam_alone):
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


def test_an_interrupted_bracket_resumes(tmp_path):
    circuit, path = strategies.memory_circuit(3, 3, 0.01), tmp_path / "saved"
    options = {"method": "beam", "shots": 60_000}
    expected = sst.logical_error_rate(circuit, **options)
    with pytest.raises(sst.Interrupted) as interrupt:
        sst.logical_error_rate(circuit, checkpoint=path, executor=Watched(6), **options)
    done = interrupt.value.result.shots
    assert 0 < done == json.loads(path.read_text())["route"]["counts"]["shots"] < 60_000
    assert sst.logical_error_rate(circuit, checkpoint=path, **options) == expected
    sst.logical_error_rate(circuit, checkpoint=path, executor=(rest := Watched()), **options)
    assert not rest.tasks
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


def test_the_default_is_as_good_as_exact_on_a_small_circuit(beam_alone):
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
    decoder = sst.Decoder(circuit, method="beam", max_states=512, max_memory=6e6)
    tracemalloc.start()
    decoder.decode_batch(events)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 6e6 < events.nbytes
    with pytest.raises(sst.TooExpensiveError, match="for its 8,192 states"):
        sst.Decoder(circuit, method="beam", max_memory=6e6)


@kernel
def collected(states, count, links):
    return collect_links(pointers(states), count, links)


@given(rng=strategies.randoms)
def test_just_the_links_that_no_state_reaches_are_freed(rng):
    steps = sst.Decoder(
        strategies.memory_circuit(3, 1), method="beam", beam=1
    )._method.beam.layout.steps
    states = sweep._new_states(steps, 8)
    words = states.words[0, : (states.incumbent + 1) * states.size].reshape(-1, states.size)
    links = states.links[0, : 60 * LINK_SIZE].reshape(-1, LINK_SIZE)
    links[:] = [[rng.randrange(-1, link), link, 0] for link in range(60)]
    roots = [*range(rng.randint(0, 4)), states.incumbent]
    words[roots, LINK] = [rng.randrange(-1, 60) for _ in roots]

    def chain(link):
        return [] if link < 0 else [links[link, FAULT], *chain(links[link, BEFORE])]

    before = [chain(words[root, LINK]) for root in roots]
    assert collected(states, len(roots) - 1, 60) == len({*itertools.chain(*before)}) < 60
    assert [chain(words[root, LINK]) for root in roots] == before


def test_a_long_run_keeps_its_error_through_many_freeings_of_links():
    model = sst.load(strategies.memory_circuit(3, 200, 0.01))
    decoder = sst.Decoder(model, method="beam", beam=12, max_states=32)
    shots = sampled_from(model, 3)[0]
    for shot, error in zip(shots, decoder.correction(shots), strict=True):
        assert reference.symptom(model, error) == (tuple(shot), decoder.decode(shot)[0])


@pytest.mark.parametrize("has_priors", [False, True])
def test_the_windows_of_a_long_circuit_mend_the_first_sweep(has_priors):
    model = sst.load(strategies.memory_circuit(5, 60, 0.006))
    events, _ = sampled_from(model, 100)
    beam = sst.Decoder(model, method="beam")._method.beam
    assert len(beam.layout.forward.windows) > 8
    packed = np.packbits(events.astype(np.uint8), axis=1, bitorder="little")
    probabilities = np.tile(model.probabilities, (100, 1)) if has_priors else None
    log_odds = np.log(model.probabilities / (1 - model.probabilities))

    def merits(margin):
        found = replace(beam, margin=margin).decode(packed, np.zeros(1, np.int64), probabilities)
        errors = beam.errors_of(found.changes)
        syndromes, classes = beam.faults.symptoms(errors)
        assert np.array_equal(syndromes, packed)
        assert np.array_equal(classes, found.picks)
        return errors.T @ log_odds

    first, mended, wide = merits(5), merits(None), merits(10)
    assert (wide - mended).mean() < 0.2 * (wide - first).mean()


@settings(max_examples=6)
@given(rng=strategies.randoms)
def test_windows_of_any_model_keep_the_syndrome_and_the_class(rng):
    detectors, n = rng.randint(200, 300), 900
    checks = np.zeros((detectors + 8, n), int)
    for fault in range(n):
        start = fault * detectors // n
        checks[[start + rng.randrange(8) for _ in range(rng.randint(1, 4))], fault] = 1
    groups = np.arange(n) // rng.choice([1, 3])
    probabilities = [rng.choice([0.01, 0.05, 0.2]) for _ in range(n)]
    model = sst.ErrorModel(
        checks, strategies.random_bits(rng, 2, n), probabilities, exclusive=groups
    )
    decoder = sst.Decoder(model, method="beam", max_states=256)
    errors = model._faults.sampled(10, np.random.default_rng(0)).toarray()
    shots = (checks @ errors % 2).T
    for shot, flips, error in zip(
        shots, decoder.decode_batch(shots), decoder.correction(shots), strict=True
    ):
        assert len(set(groups[list(error)])) == len(error)
        assert np.array_equal(checks[:, error].sum(axis=1) % 2, shot)
        assert np.array_equal(model.observables[:, error].sum(axis=1) % 2, flips)


def test_a_shot_that_meets_the_bound_on_work_has_a_low_gap():
    model = sst.load(strategies.memory_circuit(7, 7, 0.015))
    events, _ = sampled_from(model, 40)
    decoder = sst.Decoder(model, method="beam", max_states=8)
    beam = decoder._method.beam
    packed = np.packbits(events.astype(np.uint8), axis=1, bitorder="little")
    is_unsettled = beam.decode(packed, np.zeros(1, np.int64)).is_unsettled
    assert is_unsettled.mean() > 0.5
    assert decoder.decode_batch(events, return_gaps=True)[1][is_unsettled].max() <= 2.5


def test_high_gaps_of_a_narrow_circuit_are_exact():
    model = sst.load(strategies.memory_circuit(3, 3, 0.002))
    events, _ = sampled_from(model, 500)
    _, exact = sst.Decoder(model).decode_batch(events, return_gaps=True)
    assert exact.max() > 11
    assert sst.Decoder(model, method="beam").decode_batch(events, return_gaps=True)[1] == close(
        exact
    )


def test_corrections_agree_with_the_exact_decoder_that_stands_in():
    checks = codes.rotated_surface(7).matrix[:, :49]
    logical = codes.rotated_surface(7).logical_operators[0][0]
    lines = [
        f"error(0.1) {' '.join(f'D{i}' for i in np.flatnonzero(column))} {'L0' * (letter == 'X')}"
        for column, letter in zip(checks.T, logical, strict=True)
    ]
    model = sst.load(stim.DetectorErrorModel("\n".join(lines)))
    decoder = sst.Decoder(model, method="beam")
    assert "stands in" in decoder.plan.reason
    events, _ = sampled_from(model, 3000)
    flips = decoder.decode_batch(events)
    assert np.array_equal(flips, sst.Decoder(model).decode_batch(events))
    for shot, (flip,), error in zip(events, flips, decoder.correction(events), strict=True):
        assert reference.symptom(model, error) == (tuple(shot), flip)


@given(rng=strategies.randoms)
def test_a_small_model_loses_no_class(rng, monkeypatch):
    monkeypatch.setattr(exact_stand_in, "_MOST_FAULTS", rng.choice([-1, 100]))
    model = strategies.random_model(rng, has_groups=True)
    masses = reference.model_masses(model)
    check_shots(sst.Decoder(model, method="beam"), list(masses), list(masses.values()))


@pytest.mark.parametrize("is_code", [False, True])
def test_likely_faults_in_a_shot_need_no_beam_of_their_own(is_code, monkeypatch, beam_alone):
    rng = np.random.default_rng(0)
    if is_code:
        job = codes.rotated_surface(5), noise.depolarizing(0.03)
        priors = np.full((200, 25, 3), 0.01)
        priors[np.arange(200), rng.integers(25, size=200), rng.integers(3, size=200)] = 0.9
    else:
        job = (sst.load(strategies.memory_circuit(3, 3, 0.003)),)
        priors = np.tile(job[0].probabilities, (200, 1))
        priors[rng.random(priors.shape) < 0.01] = 0.9
    decoder = sst.Decoder(*job, method="beam")
    events = rng.random((200, 24)) < 0.1
    exact = sst.Decoder(*job).class_probabilities(events, priors=priors)

    def successes(flips):
        return exact[np.arange(200), flips @ (1 << np.arange(flips.shape[1]))].sum()

    alone = [decoder.decode_batch(events[[shot]], priors=priors[shot]) for shot in range(200)]
    monkeypatch.delattr(type(decoder._method.beam), "under")
    together = decoder.decode_batch(events, priors=priors)
    assert successes(together) > 0.995 * successes(np.vstack(alone))
    assert successes(together) > 0.99 * exact.max(axis=1).sum()


def test_shuffled_detectors_likely_faults_and_many_observables(beam_alone):
    one, rng = (
        sst.load(strategies.memory_circuit(3, 4, 0.002, "repetition_code:memory")),
        np.random.default_rng(0),
    )
    checks, observables = (np.kron(np.eye(70, dtype=int), m) for m in (one.checks, one.observables))
    probabilities = np.tile(one.probabilities, 70)
    probabilities[::5] = 1 - probabilities[::5]
    model = sst.ErrorModel(checks[rng.permutation(len(checks))], observables, probabilities)
    events, _ = sampled_from(model, 50)
    expected = sst.Decoder(model).decode_batch(events)
    assert np.array_equal(sst.Decoder(model, method="beam").decode_batch(events), expected)


def test_three_faults_that_hide_each_other_never_beat_a_distance_of_eight():
    model = sst.load(ibm_schedule(90).circuit(noise.si1000(1e-3), rounds=2))
    checks, observables = model.checks.T, model.observables.T
    likely = np.flatnonzero((model.probabilities > 1e-3) & (checks.sum(axis=1) >= 3))
    rows = scipy.sparse.csr_array(checks[likely])
    touch = np.triu((rows @ rows.T).toarray(), 1) > 0
    triangles = [
        (first, second, third)
        for first, second in np.argwhere(touch)
        for third in np.flatnonzero(touch[first] & touch[second])
    ]
    faults = likely[np.array(triangles)]
    events, flips = (np.bitwise_xor.reduce(each[faults], axis=1) for each in (checks, observables))
    is_hidden = events.sum(axis=1) <= 4
    assert is_hidden.sum() > 500
    predictions = sst.Decoder(model, method="beam").decode_batch(events[is_hidden])
    assert np.array_equal(predictions, flips[is_hidden])


def test_two_faults_that_hide_each_other_are_found_at_very_low_noise():
    model = sst.load(strategies.memory_circuit(7, 3, 1e-6, "color_code:memory_xyz"))
    checks = model.checks.T
    rows = scipy.sparse.csr_array(checks.astype(int))
    first, second = scipy.sparse.triu(rows @ rows.T > 1, 1).nonzero()
    corrections = sst.Decoder(model, method="beam").correction(checks[first] ^ checks[second])
    assert max(map(len, corrections)) == 2


def test_the_gross_code():
    rate = sst.logical_error_rate(
        codes.named("bb:144"), noise.depolarizing(0.05), method="beam", shots=3000
    )
    assert rate.upper < 0.005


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
        ({"method": "exact", "beam": 5}, 'beam= is for method="beam"'),
        ({"method": "exact", "max_states": 5}, 'max_states= is for method="beam"'),
        ({"method": "beam", "max_states": 0}, "at least 1"),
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
