import sys

import numpy as np
import pytest
import stim
from hypothesis import given

import cotengra_sst as sst
from tests.strategies import memory_circuit, randoms


def random_block(rng, depth):
    lines = []
    for _ in range(rng.randint(1, 4)):
        names = [
            rng.choice(["D0", "D1", "D2", "D11", "L0", "L1"]) for _ in range(rng.randint(1, 4))
        ]
        tag, probability = rng.choice(["", "[a 7]"]), rng.choice([0, 1e-9, 0.1, 0.7])
        error = f"error{tag}({probability}) {rng.choice([' ', ' ^ ']).join(names)}"
        others = [f"shift_detectors(1, 2) {rng.randint(0, 3)}", "detector(4, 5) D3"]
        if depth:
            others.append(f"repeat {rng.randint(1, 3)} {{\n{random_block(rng, depth - 1)}\n}}")
        lines.append(rng.choice([error, error, *others]))
    return "\n".join(lines)


@given(rng=randoms)
def test_the_text_gives_the_faults_of_the_flattened_model(rng):
    given_model, expected = (
        stim.DetectorErrorModel(f"{random_block(rng, 2)}\nlogical_observable L1"),
        {},
    )
    for error in given_model.flattened():
        if error.type == "error" and (p := error.args_copy()[0]):
            names = [str(target) for target in error.targets_copy() if not target.is_separator()]
            if symptom := frozenset(name for name in names if names.count(name) % 2):
                before = expected.get(symptom, 0)
                expected[symptom] = before * (1 - p) + p * (1 - before)
    model = sst.load(given_model)
    rows = [f"D{i}" for i in range(given_model.num_detectors)] + ["L0", "L1"]
    columns = np.vstack([model.checks, model.observables]).T
    assert [{rows[i] for i in np.flatnonzero(column)} for column in columns] == list(expected)
    assert model.probabilities.tolist() == pytest.approx(list(expected.values()))


def test_faults_are_merged_and_kept_in_order():
    model = sst.load(
        """
        error(0.1) D1 ^ D0 L0
        error(0) D2
        repeat 2 {
            error(0.25) D0
            shift_detectors 1
        }
        error(0.5) D0 D0
        error(0.2) D0 ^ D0 D1
        error(0.1) D1
        """
    )
    assert model.checks.T.tolist() == [[1, 1, 0, 0], [1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 0, 1]]
    assert model.observables.tolist() == [[1, 0, 0, 0]]
    assert model.probabilities == pytest.approx([0.1, 0.25, 0.25, 0.2 * 0.9 + 0.8 * 0.1])


def test_a_circuit_and_its_model_as_objects_and_as_files(tmp_path):
    circuit = memory_circuit(3, 3)
    circuit.to_file(tmp_path / "circuit")
    circuit.detector_error_model().to_file(tmp_path / "model")
    expected = sst.load(circuit)
    for form in (tmp_path / "circuit", tmp_path / "model", circuit.detector_error_model()):
        model = sst.load(form)
        assert np.array_equal(model.checks, expected.checks)
        assert model.probabilities == pytest.approx(expected.probabilities)
    result = sst.analyze(circuit)
    assert str(result) == "219 faults, distance 3"
    # Three columns fail together if the third is the sum of two, but for the observable.
    columns = [int("".join(map(str, column)), 2) for column in model.observables.T.tolist()]
    columns = [
        2 * int("".join(map(str, c)), 2) + o for c, o in zip(model.checks.T, columns, strict=True)
    ]
    failures = sum(a ^ b ^ 1 in columns for a in columns for b in columns)
    assert result.minimum_weight_logicals == failures // 6


@pytest.mark.parametrize(("d", "rounds", "most"), [(3, 25, 1e6), (5, 3, 1e8)])
def test_the_search_holds_at_thousands_of_sites(d, rounds, most, ticking_clock):
    ticking_clock(0)
    assert (
        sst.plan(memory_circuit(d, rounds), method="minimal", max_seconds=1).multiplications <= most
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("X_ERROR(0.1) 0\nM 0\nDETECTOR rec[-1]", "no observable"),
        ("error(0.1) D0 L0\nerror[abc", "tag wasn't closed"),
        ("M 0\nOBSERVABLE_INCLUDE(0) rec[-1]\nTICK[abc", "tag wasn't closed"),
        ("H 0\nM 0 1\nDETECTOR rec[-2]\nOBSERVABLE_INCLUDE(0) rec[-1]", "D0.*allow_gauge_det"),
        ("H 0\nM 0\nOBSERVABLE_INCLUDE(0) rec[-1]", "observable that is not det"),
        ("REPEAT 999999999999 {\nM(0.1) 0\n}\nOBSERVABLE_INCLUDE(0) rec[-1]", "would unroll"),
        ("repeat 99999 {\nrepeat 99999 {\nerror(0.1) L0\n}\n}", "would unroll"),
        ("error(0.1) D4000000000 L0\n", "4,000,000,002 detectors.* limit of 5,000,000"),
        ("error(1.5) D0 L0\n", "probability"),
        ("TICK\nNO_SUCH_GATE 0", "cannot be read"),
    ],
)
def test_bad_circuits_are_named_with_the_cause(text, message):
    with pytest.raises(sst.InputError, match=message):
        sst.load(text)


@pytest.mark.parametrize("end", ["\r", "\r\n"])
def test_other_line_ends(end, tmp_path):
    circuit = memory_circuit(3, 2)
    for source in (circuit, circuit.detector_error_model()):
        (tmp_path / "file").write_bytes(f"# A title\n{source}".replace("\n", end).encode())
        assert sst.load(tmp_path / "file") == sst.load(f"{source}\n")


def test_the_extra_is_named_if_stim_is_missing(monkeypatch):
    monkeypatch.setitem(sys.modules, "stim", None)
    with pytest.raises(sst.InputError, match=r"cotengra-sst\[stim\]"):
        sst.load("error(0.1) D0 L0\n")


@pytest.mark.parametrize("task", ["surface_code:rotated_memory_x", "color_code:memory_xyz"])
def test_a_crumble_link(task, tmp_path):
    circuit = memory_circuit(3, 4, task=task)
    (tmp_path / "link").write_text(circuit.to_crumble_url() + "\n")
    assert sst.load(circuit.to_crumble_url()) == sst.load(tmp_path / "link") == sst.load(circuit)


@pytest.mark.parametrize(
    "text",
    [
        "repeat 2 {error(0.1) D0 L0\n}",
        "repeat 2 {error(0.1) D0 L0}",
        "REPEAT 1 { repeat 2 { error(0.1) D0 L0 } }",
    ],
)
def test_a_loop_on_one_line(text):
    assert sst.load(text).probabilities.tolist() == pytest.approx([0.18])
