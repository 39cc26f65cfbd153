"""Circuits whose noise has cases that exclude each other, against running every case in Stim."""

import itertools
import math
import re
from collections import Counter, defaultdict

import numpy as np
import pytest
import stim
from hypothesis import given

import cotengra_sst as sst
from cotengra_sst._questions.distance.exclusive_proof import ExclusiveProof
from tests import reference, strategies

ERASURE = "HERALDED_ERASE(0.3) 0 1 2\nDETECTOR rec[-3]\nDETECTOR rec[-2]\nDETECTOR rec[-1]"
ONE_OF_THREE = "E(0.2) X0\nELSE_CORRELATED_ERROR(0.25) X1\nELSE_CORRELATED_ERROR(0.5) X2"
REPETITION = (
    "\nM 0 1 2\nDETECTOR rec[-3] rec[-2]\nDETECTOR rec[-2] rec[-1]\nOBSERVABLE_INCLUDE(0) rec[-1]"
)


def certain(paulis, qubits):
    return "\n".join(f"{p}_ERROR(1) {q}" for p, q in zip(paulis, qubits, strict=True) if p != "I")


def random_channel(rng):
    """Return a channel's text, and each case's probability and the text of its effect."""
    kind, (a, b) = rng.randrange(5), rng.sample(range(2), 2)
    count, style = (
        (3, 15, 4, 4, 3)[kind],
        rng.choice([[0, 0, 0.01, 0.06], [0.0123456789, 0.02], [0.062]]),
    )
    probabilities = [rng.choice(style) * (4 if count < 15 else 1) for _ in range(count)]
    listed = ", ".join(map(repr, probabilities))
    if kind < 2:
        effects = [
            certain(p, (a, b)[: kind + 1]) for p in itertools.product("IXYZ", repeat=kind + 1)
        ]
        text = f"PAULI_CHANNEL_{kind + 1}[mine]({listed}) {a}" + f" {b}" * kind
        return text, list(zip([1 - sum(probabilities), *probabilities], effects, strict=True))
    if kind < 4:
        probabilities, seen = (
            probabilities if kind == 2 else [probabilities[0]] * 4,
            "\nDETECTOR rec[-1]" * rng.randint(0, 1),
        )
        text = (
            f"HERALDED_PAULI_CHANNEL_1({listed})"
            if kind == 2
            else f"HERALDED_ERASE({sum(probabilities)!r})"
        )
        effects = [f"{certain(p, [a])}\nMPAD(1) 0{seen}" for p in "IXYZ"]
        return f"{text} {a}{seen}", [
            (1 - sum(probabilities), f"MPAD 0{seen}"),
            *zip(probabilities, effects, strict=True),
        ]
    products = [rng.choices("XYZ", k=2) for _ in probabilities]
    gates = "E", "ELSE_CORRELATED_ERROR", "ELSE_CORRELATED_ERROR"
    text = "\n".join(
        f"{g}({p}) {x}{a} {y}{b}"
        for g, p, (x, y) in zip(gates, probabilities, products, strict=True)
    )
    left = [math.prod(1 - p for p in probabilities[:i]) for i in range(4)]
    return text, [
        (left[3], ""),
        *((left[i] * probabilities[i], certain(products[i], (a, b))) for i in range(3)),
    ]


@given(rng=strategies.randoms)
def test_the_model_has_the_true_distribution(rng):
    checks = rng.choice(["MPP X0*X2 Z0*Z2 X1*X3 Z1*Z3", "MPP Z0 Z1 Z2 Z3"])
    heralds_at = rng.randint(0, 1)
    ending = f"{checks}\nOBSERVABLE_INCLUDE(0) rec[-4]" + "".join(
        f"\nDETECTOR rec[-{i}]" for i in (1, 2, 3)
    )
    start = "H 0 1\nCX 0 2 1 3" if "X" in checks else "R 0 1 2 3"
    flip = "X_ERROR(0.0123456789) 1", [(1 - 0.0123456789, ""), (0.0123456789, "X_ERROR(1) 1")]
    texts, cases = zip(flip, random_channel(rng), random_channel(rng), strict=True)
    repeats = 1 + heralds_at * (len(cases[1]) < 16)
    noise = f"{texts[0]}\nREPEAT {repeats} {{\n{texts[1]}\n}}\nTICK\n{texts[2]}"
    expected = defaultdict(Counter)
    for choice in itertools.product(cases[0], *[cases[1]] * repeats, cases[2]):
        if probability := math.prod(p for p, _ in choice):
            circuit = stim.Circuit("\n".join([start, *(effect for _, effect in choice), ending]))
            *events, flipped = (
                circuit.compile_detector_sampler().sample(1, append_observables=True)[0].tolist()
            )
            expected[tuple(events)][int(flipped)] += probability
    decoder, shots = sst.Decoder(stim.Circuit(f"{start}\n{noise}\n{ending}")), list(expected)
    found = zip(
        shots, decoder.log_probability(shots), decoder.class_probabilities(shots), strict=True
    )
    for shot, log, table in found:
        assert math.exp(log) * table == pytest.approx(
            [expected[shot][0], expected[shot][1]], rel=1e-8, abs=0
        )


@pytest.mark.parametrize("method", ["exact", "beam"])
@pytest.mark.parametrize(("noise", "rate"), [(ERASURE, 0.0135), (ONE_OF_THREE, 0)])
def test_rates_are_exact_and_no_witness_is_impossible(noise, rate, method):
    model = sst.load(stim.Circuit(noise + REPETITION))
    found = sst.logical_error_rate(model, method=method)
    assert (found.value, found.exact) == (pytest.approx(rate, rel=1e-12, abs=0), True)
    assert (sst.distance(model).witness, sst.distance(model, count=True).lower) == (None, None)
    assert "approximate" in str(sst.analyze(model, approximate_disjoint_errors=True))


def test_a_channel_that_is_independent_faults_makes_no_group():
    text = str(strategies.memory_circuit(3, 2, 0.015))
    pauli = text.replace("DEPOLARIZE2(0.015)", f"PAULI_CHANNEL_2({', '.join(['0.001'] * 15)})")
    expected, found = sst.load(text), sst.load(pauli)
    assert found.exclusive is None
    assert sorted(found.probabilities) == pytest.approx(sorted(expected.probabilities), rel=1e-9)
    assert sst.load(pauli.replace("(0.001, 0.001", "(0.001, 0")).exclusive is not None


@pytest.mark.parametrize("cluster_seconds", [-math.inf, math.inf])
@given(rng=strategies.randoms)
def test_the_distance_has_at_most_one_fault_of_a_group(cluster_seconds, rng, monkeypatch):
    # Either the clusters do all the work after the first clash, or the branches do.
    monkeypatch.setattr(ExclusiveProof, "_cluster_seconds", lambda *_: cluster_seconds)
    model = strategies.random_model(rng, has_groups=True, most=10)
    groups = range(model.n) if model.exclusive is None else model.exclusive.tolist()
    errors = (
        faults for faults, _ in reference.exclusive_errors(groups, 0.01 * (model.probabilities > 0))
    )
    failures = [
        {*e} for e in errors if (found := reference.symptom(model, e))[1] and not any(found[0])
    ]
    result, weights = sst.distance(model, count=True), list(map(len, failures))
    assert result.lower == result.upper == min(weights, default=None)
    if failures:
        assert {*result.witness} in failures
        assert result.count == weights.count(len(result.witness))


def bell_pair(noise, detector, observable):
    """Noise on one half of a Bell pair. A detector and an observable see some of its X and Z."""
    seeing = {"X": "rec[-1] rec[-3]", "Z": "rec[-2] rec[-4]"}

    def records(letters):
        return " ".join(seeing[letter] for letter in letters)

    checks = "MPP X0*X1 Z0*Z1"
    ending = f"DETECTOR {records(detector)}\nOBSERVABLE_INCLUDE(0) {records(observable)}"
    return stim.Circuit(f"{checks}\n{noise}\n{checks}\n{ending}")


@pytest.mark.parametrize(
    ("noise", "distance"),
    [
        ("PAULI_CHANNEL_1(0.004975, 2.5e-5, 0.004975) 0", 1),
        ("PAULI_CHANNEL_1(1e-9, 1e-18, 1e-9) 0", 1),
        ("PAULI_CHANNEL_1(1e-9, 0, 1e-9) 0", None),
        ("PAULI_CHANNEL_1(0, 1e-30, 0) 0", 1),
        ("DEPOLARIZE1(1e-17) 0", 1),
        ("DEPOLARIZE2(1e-16) 0 2", 1),
        ("DEPOLARIZE2(1e-300) 2 0", 1),
        ("REPEAT 2 {\nPAULI_CHANNEL_1(1e-9, 0, 1e-9) 0\n}", 2),
    ],
)
def test_only_a_y_is_a_failure_at_any_strength(noise, distance):
    assert sst.distance(bell_pair(noise, "XZ", "X")).value == distance


@given(rng=strategies.randoms)
def test_each_case_keeps_its_digits_at_any_strength(rng):
    scale = 10.0 ** -rng.choice([1, 4, 7, 9, 12, 15, 18, 40])
    x, y, z = (scale * rng.choice([0, 1, 1, 2.5, scale]) for _ in "xyz")
    noise = f"PAULI_CHANNEL_1({x!r}, {y!r}, {z!r}) 0"
    if rng.random() < 0.4:
        x = y = z = scale
        noise = rng.choice([f"DEPOLARIZE1({3 * x!r}) 0", f"DEPOLARIZE2({3.75 * x!r}) 0 2"])
    model = sst.load(bell_pair(noise, "X", "Z"))
    expected = {((1,), 0): x, ((1,), 1): y, ((0,), 1): z}
    assert {reference.symptom(model, [j]) for j in range(model.n)} == {
        symptom for symptom, probability in expected.items() if probability
    }
    masses = reference.model_masses(model)
    for (syndrome, flip), probability in expected.items():
        found = masses[syndrome][flip] if syndrome in masses else 0
        assert float(found) == pytest.approx(probability, rel=1e-8, abs=0)


@pytest.mark.parametrize("start", ["", "E(0.1) X0\nTICK\n"])
def test_an_alternative_with_nothing_before_it(start):
    alternatives = "ELSE_CORRELATED_ERROR(0.1) X0\nELSE_CORRELATED_ERROR(0.1) X1"
    with pytest.raises(sst.InputError, match="right after a CORRELATED_ERROR"):
        sst.load(stim.Circuit(start + alternatives + REPETITION))


@pytest.mark.parametrize("noise", ["X_ERROR(0.1) 0", ERASURE])
def test_the_advice_on_gauge_detectors_can_be_followed(noise):
    circuit = stim.Circuit(f"{noise}\nMX 3\nDETECTOR rec[-1]{REPETITION}")
    with pytest.raises(sst.InputError, match="gauge") as raised:
        sst.load(circuit)
    call = re.search(r"circuit\.detector_error_model\(.*?\)", str(raised.value))[0]
    assert 0.5 in sst.load(eval(call)).probabilities


def test_a_count_where_most_light_failures_clash():
    rng = np.random.default_rng(0)
    checks = rng.random((14, 200)) < 0.2
    groups = np.arange(200) // 20
    # Within a group, pairs of faults differ only in the observable.
    checks[:, 1::2] = checks[:, ::2]
    seen = np.flatnonzero(checks.any(axis=0))
    model = sst.ErrorModel(checks[:, seen], [seen % 2], 0.01, exclusive=groups[seen])
    columns = [reference.symptom(model, [j]) for j in range(model.n)]
    pairs = [
        (i, j)
        for i, j in itertools.combinations(range(model.n), 2)
        if model.exclusive[i] != model.exclusive[j]
        and columns[i][0] == columns[j][0]
        and columns[i][1] != columns[j][1]
    ]
    found = sst.distance(model, count=True, max_seconds=60)
    assert (found.value, found.count) == (2, len(pairs))
