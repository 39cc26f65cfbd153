"""The way back from a fault to its gates, against running each source in Stim's simulator."""

import pickle

import numpy as np
import pytest
import stim
from hypothesis import given

import cotengra_sst as sst
from tests import strategies

NOISES = [
    "X_ERROR(0.01) 0 1",
    "Y_ERROR[odd](0.02) 1",
    "DEPOLARIZE1(0.03) 1 0",
    "DEPOLARIZE2[gate](0.01) 0 1",
    "PAULI_CHANNEL_1(0.01, 0, 0.02) 0 1",
    f"PAULI_CHANNEL_2({', '.join([repr(1 / 15)] * 15)}) 1 0",
    "HERALDED_ERASE(0.1) 1\nDETECTOR rec[-1]",
    "E(0.1) X0 Z1\nELSE_CORRELATED_ERROR(0.2) Y1 Z1",
    "MPAD(0.1) 0\nOBSERVABLE_INCLUDE(0) rec[-1]",
    "MPP(0.1) X0*X2 Z1*Z3\nDETECTOR rec[-2]\nCX rec[-1] 0",
    "MZZ(0.1) 0 2\nDETECTOR rec[-1]",
]
START = "H 0 1\nCX 0 2 1 3"
END = "MPP X0*X2 Z0*Z2 X1*X3 Z1*Z3\nOBSERVABLE_INCLUDE(0) rec[-4]" + "".join(
    f"\nDETECTOR rec[-{i}]" for i in (1, 2, 3)
)


def with_only(source, circuit):
    """Return the circuit with no noise, but for one source that surely happens."""
    instruction, qubits, case = source
    lines = []
    tick = 0
    for each in circuit.flattened():
        tick += each.name == "TICK"
        is_it = (tick, each.name) == (instruction.tick, instruction.name)
        if is_it:
            lines += [
                f"{p}_ERROR(1) {q}" for p, q in zip(case.paulis, qubits, strict=False) if p != "I"
            ]
        if each.num_measurements:
            name = "MPAD" if each.name == "HERALDED_ERASE" else each.name
            for group in each.target_groups():
                is_hit = is_it and qubits in ((), tuple(t.qubit_value for t in group))
                targets = {
                    "MPAD": "0",
                    "MPP": "*".join(f"{t.pauli_type}{t.value}" for t in group),
                }.get(name, " ".join(str(t.value) for t in group))
                lines.append(f"{name}({int(is_hit)}) {targets}")
        elif not stim.gate_data(each.name).is_noisy_gate:
            lines.append(str(each))
    return stim.Circuit("\n".join(lines))


@given(rng=strategies.randoms)
def test_each_source_has_the_symptom_of_its_fault(rng):
    noises = [f"TICK\n{noise}" for noise in rng.sample(NOISES, 3)]
    circuit = stim.Circuit(
        f"{START}\nREPEAT 2 {{\n{noises[0]}\n}}\n{noises[1]}\n{noises[2]}\nTICK\n{END}"
    )
    model = pickle.loads(pickle.dumps(sst.load(circuit).scaled(0.5)))
    sources = model._faults.sources
    for fault, column in enumerate(np.vstack([model.checks, model.observables]).T):
        own = sources.of_fault(fault)
        sampler = with_only(rng.choice(own), circuit).compile_detector_sampler()
        assert sampler.sample(1, append_observables=True)[0].tolist() == column.tolist()


def test_the_sources_of_a_fault_add_up_to_its_probability():
    model = sst.load(strategies.memory_circuit(3, 5, 1e-5))
    sources = model._faults.sources
    assert np.bincount(sources.fault, sources.probability) == pytest.approx(
        model.probabilities, 1e-3
    )


def test_tags_are_kept():
    model = sst.load(f"{START}\nX_ERROR[left](0.1) 0\nX_ERROR[right](0.2) 2\n{END}")
    found = [(s.instruction.tag, s.qubits) for s in model._faults.sources.of_fault(0)]
    assert found == [("left", (0,)), ("right", (2,))]


def test_explain_names_a_noisy_padding():
    circuit = """
        X_ERROR(0.1) 0
        TICK
        X_ERROR(0.1) 5
        TICK
        MPAD(0.1) 0
        M 0 5
        DETECTOR rec[-2] rec[-3]
        DETECTOR rec[-1]
        OBSERVABLE_INCLUDE(0) rec[-2]
    """
    assert sst.distance(circuit).explain().splitlines() == [
        "tick 0, X_ERROR on qubit 0: X0 flips D0 L0",
        "tick 2, MPAD: a wrong result flips D0",
    ]


def test_explain_keeps_every_digit_of_a_probability():
    found = sst.distance(stim.Circuit(f"{START}\n{NOISES[5]}\n{END}"))
    expected = "tick 0, PAULI_CHANNEL_2 on qubits 1 0: Z0 flips L0"
    assert pickle.loads(pickle.dumps(found)).explain() == expected
