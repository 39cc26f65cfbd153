"""Every object, basis and kind of weight, against the slow reference."""

import json
import pickle
import random
import shutil
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from pathlib import Path

import cotengra as ctg
import numpy as np
import pytest
import qldpc
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import cotengra_sst as sst
from cotengra_sst import codes, layouts
from cotengra_sst._algebra.enumerators.macwilliams import dual_counts
from cotengra_sst._algebra.enumerators.weights import Weights
from cotengra_sst._questions.counting import problem
from tests import reference, strategies
from tests.stored import DATA

JOINT = ("double", "complete")


@pytest.mark.parametrize("kind", strategies.KINDS)
@settings(max_examples=2 * settings().max_examples)
@given(rng=strategies.randoms)
def test_a_and_b(kind, rng, monkeypatch):
    # Codes that can be listed are otherwise too small to be taken apart.
    monkeypatch.setattr(problem, "SMALL_RANK", rng.choice([0, 0, 22]))
    case = strategies.random_case(rng, kind, rng.choice([None, None, "X", "Z"]))
    n, is_quantum = len(min(case.harmless)), kind not in ("classical", "model")
    weights = rng.choice(["hamming", *JOINT]) if is_quantum and not case.basis else "hamming"
    max_weight, coset = rng.choice([None, None, rng.randint(0, n)]), None
    if is_quantum and rng.random() < 0.4:
        coset = "".join(rng.choices("I" + (case.basis or "XYZ"), k=n))
    method = rng.choice(["auto", "brute-force", "minimal", *["network"] * 3 * (kind == "network")])
    options = {"basis": case.basis, "weights": weights, "max_weight": max_weight, "coset": coset}
    result = sst.analyze(case.x, method=method, **options)

    for found, words in ((result.A, case.harmless), (result.B, case.undetected)):
        shifted = [reference.times(word, coset or "I" * n) for word in words]
        assert found.to_dict() == reference.counted(shifted, weights, max_weight)
    lightest = reference.counted(case.logicals, max_weight=max_weight) if coset is None else {}
    assert result.distance == min(lightest, default=None)
    if lightest and result.k and (weights != "double" or problem.SMALL_RANK):
        assert result.minimum_weight_logicals == lightest[result.distance]


@given(strategies.networks(), strategies.randoms, st.sampled_from(JOINT))
def test_a_network_contracts_to_each_entry(network, rng, weights):
    tn, legs = network.build(), len(network.open_legs)
    coset = strategies.random_pauli(rng, len(tn.qubits))
    entries = {}
    for pauli in reference.conjoined(network.legos, [*tn.open_legs, *tn.qubits]):
        entries.setdefault(pauli[:legs], []).append(reference.times(pauli[legs:], coset))
    expected = {key: reference.counted(paulis, weights) for key, paulis in entries.items()}
    tn = tn.with_coset(coset).with_weights(weights)
    tn = layouts.minimal(tn) if tn.code().n and rng.random() < 0.3 else tn
    result = tn.contract(optimize=strategies.random_tree(rng, tn, rng.randint(0, 2)))
    found = result.data.to_dict() if legs else {"": result}
    assert {key: entry.to_dict() for key, entry in found.items()} == expected
    if legs:
        limit = rng.choice([None, 1, 2])
        found = sst.analyze(tn, open_legs=tn.open_legs, max_weight=limit).A
        expected = {key: reference.counted(each, weights, limit) for key, each in entries.items()}
        assert {k: v.to_dict() for k, v in found.items()} == {
            k: v for k, v in expected.items() if v
        }


@pytest.mark.parametrize("weights", JOINT)
def test_the_plugin_counts_joint_weights(weights, tmp_path):
    tn = layouts.rotated_surface(5)
    optimizer = ctg.HyperOptimizer(minimize="sst", max_repeats=2, parallel=False)
    found = tn.contract(optimize=optimizer, weights=weights)
    assert found == sst.analyze(tn.code(), weights=weights, method="brute-force").A
    assert pickle.loads(pickle.dumps(found)) == found
    tn.with_weights(weights).save(tmp_path / "network")
    assert sst.load(tmp_path / "network").contract() == found


def test_version_2_of_the_network_file():
    assert str(sst.load(DATA / "network-v2.json").contract()) == "1 + x^4 + y^4 + z^4"


def test_joint_enumerators_past_64_bits_agree_with_each_other():
    code = strategies.disguised(random.Random(0), codes.color(11))
    plain, double, complete = (sst.analyze(code, weights=w) for w in ("hamming", *JOINT))
    for side in "AB":
        by_weight, by_type = Counter(), Counter()
        for (x, y, z), count in getattr(complete, side).to_dict().items():
            by_weight[x + y + z] += count
            by_type[x + y, z + y] += count
        assert by_weight == getattr(plain, side).to_dict()
        assert by_type == getattr(double, side).to_dict()
    assert max(complete.A.to_dict().values()) > 2**64
    assert plain.distance == double.distance == complete.distance == 11


@pytest.mark.parametrize("weights", [Weights.DOUBLE, Weights.COMPLETE])
def test_a_misplaced_count_fails_the_macwilliams_identity(weights):
    terms = sst.analyze(sst.legos.STEANE, weights=str(weights)).A.to_dict()
    counts = [terms.get(tuple(key), 0) for key in weights.terms(7).tolist()]
    assert sum(dual_counts(counts, weights, 7, 2, 6)) == 2**8
    counts[counts.index(7)] -= 1
    counts[-1] += 1
    with pytest.raises(ArithmeticError, match="B counts operators"):
        dual_counts(counts, weights, 7, 2, 6)


def test_a_joint_enumerator_is_a_polynomial():
    result = sst.analyze(["XXXX", "ZZZZ"], weights="complete")
    x, y, z = sympy.symbols("x y z")
    assert result.A.to_sympy() == 1 + x**4 + y**4 + z**4
    assert (result.A(2, Fraction(1, 2), np.int64(10**6)), result.B[2, 0, 0]) == (
        17 + Fraction(1, 16) + 10**24,
        6,
    )
    assert result.A._repr_latex_() == "$1 + x^{4} + y^{4} + z^{4}$"
    assert result.A == sst.JointEnumerator(result.A.to_dict(), 4, "complete") != result.B
    truncated = sst.analyze(["XXXX", "ZZZZ"], weights="double", max_weight=2).B
    for use in (lambda: truncated(1, 1), lambda: truncated[2, 2], lambda: result.A[1, 1]):
        with pytest.raises(sst.InputError, match=r"truncated at weight 2|has 3 variables"):
            use()


def test_independent_parts_are_counted_apart_and_equal_ones_once():
    single = codes.rotated_surface(5)
    rows = ["I" * 25 * i + row + "I" * 25 * (3 - i) for i in range(4) for row in single.stabilizers]
    result = sst.analyze(rows, method="brute-force")
    assert result.plan.multiplications == 2**24
    assert result.A(3) == sst.analyze(single).A(3) ** 4
    assert len(sst.plan(rows, method="minimal").path) == 99


def test_a_classical_code_is_counted_by_way_of_its_dual():
    hamming = sst.load(qldpc.codes.HammingCode(6))
    result = sst.analyze(hamming, method="brute-force")
    assert (str(result), result.plan.multiplications) == ("[63,57,3]", 64)
    assert (result.B.to_dict(), result.minimum_weight_logicals) == ({0: 1, 32: 63}, 651)
    repetition = sst.analyze(sst.LinearCode.from_generators([[1] * 200]), method="brute-force")
    assert repetition.undetected_error_probability(Fraction(1, 3)) == Fraction(1, 3**200)


def test_bacon_shor():
    code = codes.bacon_shor(3, 5)
    assert [sst.analyze(code, basis=basis).distance for basis in (None, "X", "Z")] == [3, 5, 3]
    assert str(sst.analyze(codes.named("bacon-shor:7"))) == "[[49,1,7]] with 36 gauge qubits"
    ((x, z),) = code.logical_operators
    assert not reference.commute(x, z)
    assert all(reference.commute(g, bare) for g in code.gauge_generators for bare in (x, z))


def test_a_sector_can_be_sliced_sent_away_and_resumed(tmp_path):
    code, path = codes.named("bb:72"), tmp_path / "run.json"
    with ThreadPoolExecutor(2) as executor:
        options = {"basis": "X", "max_memory": 200_000, "checkpoint": path}
        capped = sst.analyze(code, executor=executor, **options)
    assert capped.plan.slices > 1
    assert capped == sst.analyze(code, **options) == sst.analyze(code, basis="X")
    assert (capped.distance, capped.minimum_weight_logicals) == (6, 84)
    with pytest.raises(sst.InputError, match="another job"):
        sst.analyze(code, basis="Z", checkpoint=path)


@pytest.mark.parametrize(
    ("name", "x", "options"),
    [
        ("sector", codes.named("bb:72"), {"basis": "X", "max_memory": 200_000}),
        ("complete", codes.color(3), {"weights": "complete", "method": "minimal", "coset": "X0"}),
    ],
)
def test_version_2_of_the_checkpoint_resumes(tmp_path, name, x, options):
    path = Path(shutil.copy(DATA / f"checkpoint-v2-{name}.json", tmp_path))
    assert any(count["done"] for count in json.loads(path.read_text())["counts"])
    result = sst.analyze(x, checkpoint=path, **options)
    assert result.plan.reason == "it resumes from the checkpoint"
    assert result == sst.analyze(x, **options | {"max_memory": None})


CLASSICAL, MODEL = sst.LinearCode([[1, 1]]), sst.ErrorModel([[1, 1]], [[1, 0]], 0.1)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: sst.analyze(CLASSICAL, basis="X"), "basis= means nothing for a classical code"),
        (lambda: sst.analyze(MODEL, weights="double"), "means nothing for an error model"),
        (lambda: sst.analyze(MODEL, coset="XI"), "a coset means nothing"),
        (lambda: sst.analyze(CLASSICAL, open_legs=["q0"]), "open_legs is for"),
        (lambda: sst.analyze(["XX"], basis="Y"), "basis must be"),
        (lambda: sst.analyze(["XX"], weights="triple"), "weights must be"),
        (lambda: sst.analyze(["XX"], basis="X", weights="complete"), "means nothing with basis="),
        (lambda: sst.analyze(["XX"], basis="X", coset="ZI"), "the coset is of I and X"),
        (lambda: sst.analyze(CLASSICAL).shadow, "of a whole stabilizer code"),
        (lambda: sst.ErrorModel([[1, 1]], [[1]], 0.1), "observables has 1"),
        (lambda: sst.ErrorModel([[1, 1]], [[1, 0]], [0.1]), "2 faults, but 1 probabilities"),
        (lambda: sst.ErrorModel([[1, 1]], [[1, 0]], [0.1, 1.5]), r"probabilities\[1\] must be"),
        (lambda: sst.ErrorModel([[1, 1]], [[1, 0]], float("nan")), "must be a probability"),
        (lambda: sst.ErrorModel([[1, 1]], [], 0.1), "no observable"),
        (lambda: sst.load("XX\nZZ", reading="classical"), "is for one matrix of bits"),
    ],
)
def test_what_means_nothing_is_refused(call, message):
    with pytest.raises(sst.InputError, match=message):
        call()


def test_too_many_terms_are_refused_at_once():
    code = codes.rotated_surface(17)
    for call in (sst.analyze, lambda x, **options: layouts.minimal(x).contract(**options)):
        with pytest.raises(sst.TooExpensiveError, match="terms, and the limit is"):
            call(code, weights="complete")
    assert sst.analyze(code, weights="complete", max_weight=2).A.to_dict() == {
        (0, 0, 0): 1,
        (2, 0, 0): 16,
        (0, 0, 2): 16,
    }
