"""Both decoders on gaps, priors and exclusive faults, against listing every error."""

import itertools
import math
import pickle

import numpy as np
import pytest
import stim
from hypothesis import given

import cotengra_sst as sst
from cotengra_sst import codes, noise
from tests import reference, strategies
from tests.questions.decoding.test_decoder import (
    KINDS,
    close,
    letter_probabilities,
    qubit_noise,
    random_noisy,
)

METHODS = {"exact": {}, "wide beam": {"method": "beam", "beam": math.inf}}
each_method = pytest.mark.parametrize("options", METHODS.values(), ids=METHODS)


def check_shots(decoder, shots, masses, priors=None):
    """``masses`` has the true class masses of each shot."""
    syndromes = np.array(shots, int).reshape(len(shots), -1)
    flips, gaps = decoder.decode_batch(syndromes, return_gaps=True, priors=priors)
    assert np.array_equal(flips, decoder.decode_batch(syndromes, priors=priors))
    tables = decoder.class_probabilities(syndromes, priors=priors)
    logs = decoder.log_probability(syndromes, priors=priors)
    for classes, own, gap, table, log in zip(masses, flips, gaps, tables, logs, strict=True):
        total, best = classes.total(), max(classes.values())
        assert table.tolist() == close([float(classes[c] / total) for c in range(len(table))])
        assert math.exp(log) == close(float(total))
        assert float(classes[int(own @ (1 << np.arange(len(own))))]) == close(float(best))
        assert math.exp(-gap) == close(float((total - best) / best))


@each_method
@pytest.mark.parametrize("has_groups", [False, True])
@given(rng=strategies.randoms)
def test_error_models(options, has_groups, rng):
    model = strategies.random_model(rng, has_groups)
    decoder = pickle.loads(pickle.dumps(sst.Decoder(model, **options)))
    masses = reference.model_masses(model)
    shots = rng.choices(list(masses), k=11)
    check_shots(decoder, shots, [masses[shot] for shot in shots])
    syndrome, number = reference.symptom(model, decoder.correction(shots[0]))
    assert (syndrome, number) == (
        shots[0],
        decoder.decode(shots[0]) @ (1 << np.arange(len(model.observables))),
    )
    for impossible in sorted({*itertools.product((0, 1), repeat=len(shots[0]))} - {*masses})[:3]:
        with pytest.raises(sst.InputError, match="shot 2 has a syndrome that no error can give"):
            decoder.decode_batch([*shots[:2], impossible])
    rate = sst.logical_error_rate(model, **options)
    assert [rate.value, rate.lower] == close([float(reference.failure_rate(masses))] * 2)

    groups = np.arange(model.n) if model.exclusive is None else model.exclusive
    priors = np.array([strategies.random_probabilities(rng, groups) for _ in range(10)])
    by_shot = [reference.model_masses(model, each) for each in priors]
    shots = [rng.choice(list(each)) for each in by_shot]
    check_shots(decoder, shots, list(map(dict.get, by_shot, shots)), priors)


@each_method
@given(rng=strategies.randoms)
def test_codes(options, rng):
    case = random_noisy(rng, rng.choice([kind for kind in KINDS if kind != "model"]))
    decoder = sst.Decoder(case.x, case.noise, **options)
    masses = reference.class_masses(case.stabilizers, case.observables, case.probabilities)
    shots = rng.choices(list(masses), k=5)
    check_shots(decoder, shots, [masses[shot] for shot in shots])
    correction = decoder.correction(shots[0])
    flipped = [
        not reference.commute(correction, each) for each in (*case.stabilizers, *case.observables)
    ]
    assert flipped == [*shots[0], *decoder.decode(shots[0])]

    style = rng.choice(["flips", "any"])
    priors = [[qubit_noise(rng, style) for _ in case.probabilities] for _ in range(2)]
    by_shot = [
        reference.class_masses(case.stabilizers, case.observables, letter_probabilities(each))
        for each in priors
    ]
    shots = [rng.choice(list(each)) for each in by_shot]
    check_shots(decoder, shots, list(map(dict.get, by_shot, shots)), priors)


@given(rng=strategies.randoms)
def test_sampled_rates_and_detection_with_groups(rng):
    model = strategies.random_model(rng, has_groups=True)
    masses = reference.model_masses(model)
    rate = sst.logical_error_rate(model, shots=2000, seed=1)
    assert abs(rate.value - reference.failure_rate(masses)) <= 5 * rate.standard_error + 1e-15
    if silent := masses.get((0,) * len(model.checks)):
        found = sst.detection(model)
        assert [found.undetected, found.logical] == close(
            [float(silent.total()), float(silent.total() - silent[0])]
        )


@pytest.mark.parametrize("method", ["exact", "beam"])
def test_erased_qubits_are_corrected_up_to_the_distance(method):
    code, rng = codes.named("rotated-surface:5"), np.random.default_rng(0)
    priors, errors = np.zeros((200, code.n, 3)), []
    for own in priors:
        own[erased := rng.choice(code.n, 4, replace=False)] = 0.25
        errors.append(
            "".join(rng.choice(list("IXYZ")) if q in erased else "I" for q in range(code.n))
        )
    syndromes, flips = (
        [[not reference.commute(error, each) for each in rows] for error in errors]
        for rows in (code.stabilizers, code.logical_operators[0])
    )
    decoder = sst.Decoder(code, noise.bit_flip(0.01), method=method)
    assert np.array_equal(decoder.decode_batch(syndromes, priors=priors), flips)


@pytest.mark.parametrize("method", ["exact", "beam"])
def test_packed_shots_and_predictions(method):
    circuit = strategies.memory_circuit(3, 3, 0.02, "repetition_code:memory")
    circuit.append("OBSERVABLE_INCLUDE", [stim.target_rec(-2)], 9)
    circuit.append("DETECTOR")
    events = circuit.compile_detector_sampler(seed=0).sample(300)
    decoder = sst.Decoder(circuit, method=method)
    packed = np.packbits(events, axis=1, bitorder="little")
    found = decoder.decode_batch(packed, bit_packed_shots=True, bit_packed_predictions=True)
    assert found.any(axis=0).all()
    assert np.array_equal(
        found, np.packbits(decoder.decode_batch(events), axis=1, bitorder="little")
    )
    assert decoder.decode_batch(packed[:0], bit_packed_shots=True).shape == (0, 10)
    packed[7, 1] |= 4
    with pytest.raises(sst.InputError, match="shot 7 has bit 10 set, but there are 9 checks"):
        decoder.decode_batch(packed, bit_packed_shots=True)
    with pytest.raises(sst.InputError, match="is 2 bytes"):
        decoder.decode_batch(events, bit_packed_shots=True)


@pytest.mark.parametrize(
    ("priors", "message"),
    [
        ([0.1, 0.1], r"shape \(1, 3\)"),
        ([[0.1, np.nan, 0.1]], r"priors\[0, 1\] must be a probability"),
        ([[0.1, 0.1, -0.1]], r"priors\[0, 2\] must be a probability"),
        ([[0.6, 0.6, 0.1]], "priors of group 0 add up to 1.2"),
        ([["a", "b", "c"]], "must be probabilities"),
    ],
)
def test_bad_priors(priors, message):
    model = sst.ErrorModel([[1, 1, 0]], [[1, 0, 1]], 0.1, exclusive=[5, 5, 2])
    with pytest.raises(sst.InputError, match=message):
        sst.Decoder(model).decode_batch([[0]], priors=priors)


@pytest.mark.parametrize(
    ("exclusive", "message"),
    [
        ([0], "each of the 2 faults"),
        ([-1, -1], "whole numbers"),
        ([0.5, 1], "whole"),
        ([3, 3], "group 3 .* 1.2"),
    ],
)
def test_bad_groups(exclusive, message):
    with pytest.raises(sst.InputError, match=message):
        sst.ErrorModel([[1, 1]], [[1, 0]], 0.6, exclusive=exclusive)


def test_a_group_too_wide_for_the_exact_decoder_is_left_to_the_beam():
    model = sst.ErrorModel(np.eye(99, 100), np.ones((1, 100)), 0.009, exclusive=[0] * 100)
    with pytest.raises(sst.TooExpensiveError, match='method="beam"'):
        sst.Decoder(model)
    decoder = sst.Decoder(model, method="beam")
    assert decoder.class_probabilities(np.zeros((1, 99)))[0] == close(
        np.array([0.1, 0.009]) / 0.109
    )
    assert decoder.correction(np.eye(99)[70]) == (70,)


@each_method
@pytest.mark.parametrize("n", [11, 33, 34, 101])
def test_gaps_past_the_range_of_floats(options, n):
    checks = np.eye(n - 1, n) + np.eye(n - 1, n, 1)
    model = sst.ErrorModel(checks, np.eye(1, n), 1e-10)
    _, gaps = sst.Decoder(model, **options).decode_batch(shots=[[0] * (n - 1)], return_gaps=True)
    assert gaps.tolist() == close([n * math.log((1 - 1e-10) / 1e-10)])
