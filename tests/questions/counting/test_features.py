"""Cosets, open legs and truncation, alone and together, by every method."""

from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import cotengra_sst as sst
from cotengra_sst import codes, layouts, legos
from cotengra_sst._questions.counting.methods.pruned import Pruned
from cotengra_sst._questions.counting.problem import Problem
from cotengra_sst._runtime.settings import Settings
from cotengra_sst._runtime.workers import Workers
from tests import reference, strategies
from tests.strategies import entries, random_pauli, random_tree

METHODS = ["auto", "brute-force", "network", "minimal"]
WEIGHTS = st.none() | st.integers(0, 6)


def expected_entries(network, pauli, max_weight=None):
    physical = [leg for leg in reference.free_legs(network.legos) if leg not in network.open_legs]
    group = reference.conjoined(network.legos, [*network.open_legs, *physical])
    shifted = {reference.times(element, "I" * len(network.open_legs) + pauli) for element in group}
    return reference.entries(shifted, len(network.open_legs), max_weight)


@given(strategies.networks(), strategies.randoms, st.integers(0, 2))
def test_contracting_a_coset_counts_each_element_once(network, rng, slices):
    tn = network.build()
    pauli = random_pauli(rng, len(tn.qubits))
    shifted = tn.with_coset(pauli)
    assert entries(shifted.contract(optimize=random_tree(rng, tn, slices))) == expected_entries(
        network, pauli
    )
    assert entries(tn.contract()) == network.expected()


@pytest.mark.parametrize("method", METHODS)
@given(strategies.networks(), strategies.randoms, WEIGHTS, st.sampled_from([None, 12_000]))
def test_a_network_with_everything(method, network, rng, max_weight, max_memory):
    tn = network.build()
    pauli = random_pauli(rng, len(tn.qubits))
    options = {"coset": pauli, "max_weight": max_weight, "open_legs": network.open_legs}
    result = sst.analyze(
        tn, method=method, max_memory=None if network.open_legs else max_memory, **options
    )
    found = result.A if network.open_legs else {"": result.A}
    found = {key: value.coefficients for key, value in found.items() if any(value)}
    assert found == expected_entries(network, pauli, max_weight)


@pytest.mark.parametrize("method", METHODS)
@given(strategies.generators(max_qubits=5), strategies.randoms, WEIGHTS, st.booleans())
def test_a_and_b_of_a_code_or_a_coset(method, rows, rng, max_weight, shifted):
    n = len(rows[0])
    pauli = random_pauli(rng, n) if shifted else None
    result = sst.analyze(layouts.tanner(rows), method=method, coset=pauli, max_weight=max_weight)
    for found, group in ((result.A, reference.group(rows)), (result.B, reference.normalizer(rows))):
        full = reference.histogram([reference.times(g, pauli or "I" * n) for g in group], n)
        assert found.coefficients == full[: None if max_weight is None else max_weight + 1]
        assert found.is_truncated == (max_weight is not None and max_weight < n)
    distance = sst.analyze(rows).distance
    known = pauli is None and (max_weight is None or distance <= max_weight)
    assert result.distance == (distance if known else None)


@given(strategies.generators(max_qubits=80, max_rank=70), strategies.randoms)
def test_the_pruned_sweep_agrees_with_listing_light_paulis(rows, rng):
    n, code = len(rows[0]), sst.StabilizerCode(rows)
    max_weight = min(n - 1, 1 if n > 12 else 2 if n > 7 else rng.randint(0, 6))
    pauli = rng.choice(
        ["I" * n, reference.times(rng.choice(rows), random_pauli(rng, 1).ljust(n, "I"))]
    )
    problem = Problem.of(rows, pauli, max_weight, None)
    (count,), _ = problem.counts(split=False)
    method = Pruned("minimal", rng.sample(range(n), n), count, Settings.of())
    a, b = (computation.run(Workers(1)).distinct[0] for computation in method.computations())

    light = {"I" * n}
    for _ in range(max_weight):
        light |= {p[:q] + letter + p[q + 1 :] for p in light for q in range(n) for letter in "XYZ"}
    shifted = {p: reference.times(p, pauli) for p in light}
    in_b = [p for p in light if all(reference.commute(shifted[p], row) for row in rows)]
    in_a = [p for p in in_b if sst.StabilizerCode([*rows, shifted[p]]).k == code.k]
    assert (a, b) == tuple(reference.histogram(each, n)[: max_weight + 1] for each in (in_a, in_b))


def test_the_pruned_sweep_is_exact_past_64_bits():
    code = layouts.concatenated(4).code()
    problem, full = Problem.of(code, None, 70, None), sst.analyze(code)
    (count,), _ = problem.counts(split=False)
    counts = [
        c.run(Workers(2)).distinct[0]
        for c in Pruned("minimal", range(81), count, Settings.of()).computations()
    ]
    assert counts == [full.A.coefficients[:71], full.B.coefficients[:71]]
    assert max(counts[0]) > 2**64


def test_truncation_reaches_codes_that_are_out_of_reach():
    result = sst.analyze(codes.named("bb:72"), max_weight=6)
    assert (result.A[6], result.minimum_weight_logicals, result.plan.pruned) == (72, 180, True)
    surface = sst.analyze(codes.rotated_surface(25), max_weight=6)
    assert (str(surface), surface.A[2], surface.A) == ("[[625,1,> 6]]", 48, surface.B)


def test_the_full_enumerator_is_taken_where_it_is_cheaper():
    assert not sst.analyze(codes.named("golay"), max_weight=20).plan.pruned


@pytest.mark.parametrize(
    ("pieces", "open_legs"),
    [
        ([(legos.CODE_512, list("abcde")), (legos.bit_flip(3), list("fgh"))], ["c", "a"]),
        ([(legos.CODE_513, list("abcde"))], ["d", "b"]),
        ([(legos.IDENTITY, ["a", "a"]), (legos.CODE_422, list("bcde"))], ["b"]),
        ([(legos.bit_flip(3), list("abc")), (legos.STOPPER_X, ["c"])], []),
        ([(legos.bit_flip(3), list("abc")), (legos.STOPPER_X, ["c"])], ["b", "a"]),
    ],
    ids=["unconnected", "single", "no legs left", "stopper", "stopper, all open"],
)
def test_the_awkward_networks(pieces, open_legs):
    expected = reference.tensor_enumerator(pieces, open_legs)
    assert entries(sst.LegoNetwork.from_legos(pieces, open_legs).contract()) == expected
    assert entries(sst.LegoNetwork.from_legos(pieces).contract(output_inds=open_legs)) == expected


def test_a_coset_on_an_msp_network_with_redundant_checks():
    rows = [*legos.CODE_422, "YYYY", "XXXX"]
    assert layouts.msp(rows).with_coset("XIII").contract().coefficients == (0, 1, 0, 1, 2)


@pytest.mark.parametrize("layout", [layouts.tanner, layouts.minimal])
def test_a_result_can_be_contracted_further(layout):
    tensor = (layout(legos.CODE_604) ^ ["Q0", "Q1"]).contract(output_inds=["q5", "q0"])
    assert (tensor.inds, len(tensor.data.to_dict())) == (("q5", "q0"), 16)
    rest = tensor & sst.lego(legos.STOPPER_I, "q5") & sst.lego(legos.IDENTITY, ["q0", "q"], "q")
    assert rest.contract().coefficients == (1, 0, 0, 0, 15, 0)


@given(strategies.generators(max_qubits=5))
def test_what_people_ask(rows):
    result, n, p = sst.analyze(rows), len(rows[0]), Fraction(1, 7)
    group = reference.group(rows)
    weights = [reference.weight(pauli) for pauli in reference.normalizer(rows) - group]
    assert result.minimum_weight_logicals == weights.count(result.distance)
    assert result.is_pure == all(not 0 < reference.weight(g) < result.distance for g in group)
    paulis = map("".join, product("IXYZ", repeat=n))
    shadow = [
        e for e in paulis if all(reference.commute(e, g) != reference.weight(g) % 2 for g in group)
    ]
    assert result.shadow.coefficients == reference.histogram(shadow, n)
    probability = sum((p / 3) ** w * (1 - p) ** (n - w) for w in weights)
    assert result.undetected_error_probability(p) == probability
    np.testing.assert_allclose(
        result.undetected_error_probability(np.array([[0, 1 / 7]])), [[0, float(probability)]]
    )


def test_a_tiny_probability_keeps_its_digits():
    result = sst.analyze(layouts.concatenated(4))
    leading = result.minimum_weight_logicals * (1e-12 / 3) ** 9
    assert result.undetected_error_probability(1e-12) == pytest.approx(leading, rel=1e-8, abs=0)


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda: sst.analyze(legos.STEANE, coset="XX"), "2 letters, but there are 7"),
        (lambda: layouts.happy(1).with_coset("XXQXX"), "'Q' at qubit 2"),
        (lambda: sst.analyze(legos.STEANE, max_weight=-1), "max_weight must be"),
        (lambda: sst.analyze(legos.STEANE, open_legs=["q7"]), "cannot open 'q7'"),
        (lambda: layouts.happy(1).contract(output_inds=["nowhere"]), "cannot open 'nowhere'"),
        (lambda: layouts.happy(1).with_coset("XIIII").with_open_legs("q0"), "coset acts on it"),
        (lambda: sst.analyze(legos.STEANE, max_weight=4).shadow, "truncated"),
        (
            lambda: sst.analyze(legos.STEANE, max_weight=4).undetected_error_probability(0.1),
            "truncated",
        ),
        (lambda: sst.analyze(legos.STEANE, max_weight=2).is_pure, "more than 2"),
        (lambda: sst.analyze(legos.STEANE, coset="X0").minimum_weight_logicals, "of a coset"),
        (lambda: sst.analyze(legos.STEANE).undetected_error_probability(1.5), "from 0 to 1"),
    ],
)
def test_bad_requests_are_named(ask, message):
    with pytest.raises(sst.InputError, match=message):
        ask()
