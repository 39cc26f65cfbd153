"""Circuits whose noise has cases that exclude each other, against running every case in Stim."""

import itertools
import math
from collections import Counter, defaultdict

import pytest
import stim
from hypothesis import given

import cotengra_sst as sst
from tests import reference, strategies

ERASURE = "HERALDED_ERASE(0.3) 0 1 2\nDETECTOR rec[-3]\nDETECTOR rec[-2]\nDETECTOR rec[-1]"
ONE_OF_THREE = "E(0.2) X0\nELSE_CORRELATED_ERROR(0.25) X1\nELSE_CORRELATED_ERROR(0.5) X2"
REPETITION = (
    "\nM 0 1 2\nDETECTOR rec[-3] rec[-2]\nDETECTOR rec[-2] rec[-1]\nOBSERVABLE_INCLUDE(0) rec[-1]"
)


def certain(paulis, qubits):
    return "\n".join(f"{p}_ERROR(1) {q}" for p, q in zip(paulis, qubits, strict=True) if p != "I")


def random_channel(rng):
    """Return a channel's text, and each of its cases as its chance and the text of its effect."""
    kind, (a, b) = rng.randrange(5), rng.sample(range(2), 2)
    count, style = (
        (3, 15, 4, 4, 3)[kind],
        rng.choice([[0, 0, 0.01, 0.06], [0.0123456789, 0.02], [0.062]]),
    )
    chances = [rng.choice(style) * (4 if count < 15 else 1) for _ in range(count)]
    listed = ", ".join(map(repr, chances))
    if kind < 2:
        effects = [
            certain(p, (a, b)[: kind + 1]) for p in itertools.product("IXYZ", repeat=kind + 1)
        ]
        text = f"PAULI_CHANNEL_{kind + 1}[mine]({listed}) {a}" + f" {b}" * kind
        return text, list(zip([1 - sum(chances), *chances], effects, strict=True))
    if kind < 4:
        chances, seen = (
            chances if kind == 2 else [chances[0]] * 4,
            "\nDETECTOR rec[-1]" * rng.randint(0, 1),
        )
        text = (
            f"HERALDED_PAULI_CHANNEL_1({listed})"
            if kind == 2
            else f"HERALDED_ERASE({sum(chances)!r})"
        )
        effects = [f"{certain(p, [a])}\nMPAD(1) 0{seen}" for p in "IXYZ"]
        return f"{text} {a}{seen}", [
            (1 - sum(chances), f"MPAD 0{seen}"),
            *zip(chances, effects, strict=True),
        ]
    products = [rng.choices("XYZ", k=2) for _ in chances]
    gates = "E", "ELSE_CORRELATED_ERROR", "ELSE_CORRELATED_ERROR"
    text = "\n".join(
        f"{g}({p}) {x}{a} {y}{b}" for g, p, (x, y) in zip(gates, chances, products, strict=True)
    )
    left = [math.prod(1 - p for p in chances[:i]) for i in range(4)]
    return text, [
        (left[3], ""),
        *((left[i] * chances[i], certain(products[i], (a, b))) for i in range(3)),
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
        if chance := math.prod(p for p, _ in choice):
            circuit = stim.Circuit("\n".join([start, *(effect for _, effect in choice), ending]))
            *events, flipped = (
                circuit.compile_detector_sampler().sample(1, append_observables=True)[0].tolist()
            )
            expected[tuple(events)][int(flipped)] += chance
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
    assert "approximate" in str(sst.analyze(model))


def test_a_channel_that_is_independent_faults_makes_no_group():
    text = str(strategies.memory_circuit(3, 2, 0.015))
    pauli = text.replace("DEPOLARIZE2(0.015)", f"PAULI_CHANNEL_2({', '.join(['0.001'] * 15)})")
    expected, found = sst.load(text), sst.load(pauli)
    assert found.exclusive is None
    assert sorted(found.probabilities) == pytest.approx(sorted(expected.probabilities), rel=1e-9)
    assert sst.load(pauli.replace("(0.001, 0.001", "(0.001, 0")).exclusive is not None


@given(rng=strategies.randoms)
def test_the_distance_has_at_most_one_fault_of_a_group(rng):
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
