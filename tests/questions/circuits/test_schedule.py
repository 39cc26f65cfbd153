"""Schedules, their circuits and their distances, against Stim and against plain enumeration."""

import json
import random
from collections import Counter
from itertools import combinations
from pathlib import Path

import numpy as np
import pymatching
import pytest
import stim
from hypothesis import given, settings
from hypothesis import strategies as st

import cotengra_sst as sst
from cotengra_sst import codes, noise
from cotengra_sst._algebra.gf2 import sparse
from cotengra_sst._questions.circuits.blocking_clauses import Generalizer
from cotengra_sst._questions.circuits.effort import Effort
from cotengra_sst._questions.circuits.first_schedule import first_schedule
from cotengra_sst._questions.circuits.gates import Gates
from cotengra_sst._questions.circuits.prover import Prover, SymmetricMemory
from cotengra_sst._questions.circuits.solver import Solver
from cotengra_sst._questions.circuits.symmetries import invariant_orbits
from tests import strategies
from tests.schedules import ibm_schedule, shuffled, xzzx

NOISE = noise.si1000(0.001)
SEEDS = st.integers(0, 2**32)
GOOD_CODES = [
    codes.named("steane"),
    codes.named("five-qubit"),
    codes.named("bb:18"),
    codes.toric(3),
    codes.rotated_surface(4),
    codes.color(5),
    xzzx(3),
    sst.StabilizerCode(["XXXX", "ZZZZ", "YYYY"]),
]


def unlimited():
    return Effort(np.inf, np.zeros(1, np.int64))


def random_generators(rng, *sizes):
    return strategies.random_generators(random.Random(int(rng.integers(2**32))), *sizes)


def random_code(rng):
    if rng.random() < 0.6:
        return shuffled(GOOD_CODES[rng.integers(len(GOOD_CODES))], rng)
    n = int(rng.integers(2, 7))
    return sst.StabilizerCode(random_generators(rng, n, int(rng.integers(1, n)), 1))


def random_solver(rng, code):
    gates = Gates.of(code)
    memory = SymmetricMemory(gates, invariant_orbits(gates, rng)[0])
    depth = first_schedule(gates).max() + 3
    solver = Solver(memory.orders, depth, rng, unlimited())
    if solver.solve() is None:
        memory = SymmetricMemory(gates, np.arange(len(gates)))
        solver = Solver(memory.orders, depth, rng, unlimited())
    return memory, solver


def random_schedule(rng):
    code = random_code(rng)
    memory, solver = random_solver(rng, code)
    return sst.SyndromeSchedule(code, memory.gates.layers_of(solver.solve()))


def measures_the_checks(code, layers):
    circuit = stim.Circuit()
    ancillas = [code.n + check for check in range(len(code.stabilizers))]
    circuit.append("RX", ancillas)
    for layer in layers:
        for check, qubit in layer:
            circuit.append("C" + code.stabilizers[check][qubit], [ancillas[check], qubit])
    circuit.append("MX", ancillas)
    flows = [
        stim.Flow(input=stim.PauliString(row), measurements=[check])
        for check, row in enumerate(code.stabilizers)
    ]
    return circuit.has_all_flows(flows, unsigned=True)


@given(SEEDS)
def test_layers_are_taken_exactly_if_they_measure_the_checks(seed):
    rng = np.random.default_rng(seed)
    code = sst.StabilizerCode(random_generators(rng, 4, int(rng.integers(2, 4))))
    gates = Gates.of(code)
    assert measures_the_checks(code, gates.layers_of(first_schedule(gates)))
    layers = gates.layers_of(rng.permutation(len(gates)))
    if measures_the_checks(code, layers):
        assert sst.SyndromeSchedule(code, layers).layers == layers
    else:
        with pytest.raises(sst.InputError, match=r"checks \d and \d disturb"):
            sst.SyndromeSchedule(code, layers)


@given(SEEDS, st.sampled_from(["X", "Z", None]), st.integers(1, 4))
def test_every_detector_is_deterministic_and_declared(seed, basis, rounds):
    schedule = random_schedule(np.random.default_rng(seed))
    circuit = schedule.circuit(NOISE, rounds, basis)
    circuit.detector_error_model()
    assert not len(circuit.missing_detectors())
    assert circuit.num_observables == schedule.code.k * (2 if basis is None else 1)
    for instruction in circuit.flattened():
        if instruction.name in ("X_ERROR", "DEPOLARIZE1", "DEPOLARIZE2"):
            assert instruction.gate_args_copy() == [getattr(NOISE, instruction.tag)]


@given(SEEDS)
@settings(max_examples=30)
def test_the_distance_is_that_of_stims_model(seed):
    schedule = random_schedule(np.random.default_rng(seed))
    distance = schedule.distance
    for bases in (["X", "Z"], [None]):
        circuits = (schedule.circuit(NOISE, distance.upper + 1, basis) for basis in bases)
        assert min(sst.distance(circuit).value for circuit in circuits) == distance.value
    assert len(distance.explain().splitlines()) == len(distance.witness) == distance.value


@given(SEEDS)
@settings(max_examples=15)
def test_the_faults_and_their_probabilities_are_stims(seed):
    schedule = random_schedule(np.random.default_rng(seed))
    faint = noise.CircuitNoise(*np.random.default_rng(seed).uniform(1e-7, 1e-6, 6))
    gates = schedule._gates
    for basis, sector in enumerate(SymmetricMemory(gates, np.arange(len(gates))).sectors):
        watched = np.flatnonzero(sector.is_watched).tolist()
        ours = Counter()
        symptoms = sector.symptoms(schedule._schedule)
        for place, probability in enumerate(sector.probabilities(schedule._schedule, faint)):
            rows = [divmod(row, max(1, len(watched))) for row in sparse.rows_of(symptoms, place)]
            ours[
                from_round_zero((when, watched[row]) for when, row in rows if when < 2 and watched)
            ] += probability

        theirs = Counter()
        model = schedule.circuit(faint, 5, "XZ"[basis]).detector_error_model()
        coordinates = model.get_detector_coordinates()
        for error in (each for each in model.flattened() if each.type == "error"):
            flipped = (
                coordinates[t.val] for t in error.targets_copy() if t.is_relative_detector_id()
            )
            detectors = [(when, check) for check, when in flipped if check in watched]
            if min(detectors, default=(0,))[0] == 3:
                theirs[from_round_zero(detectors)] += error.args_copy()[0]
        del ours[()]
        assert ours == pytest.approx(theirs, rel=1e-3, abs=0)


def from_round_zero(detectors):
    detectors = sorted(detectors)
    return tuple((when - detectors[0][0], check) for when, check in detectors)


@pytest.mark.parametrize("code", [codes.toric(3), codes.named("steane"), codes.named("five-qubit")])
@pytest.mark.parametrize("seed", range(2))
def test_the_mass_of_the_lightest_failures(code, seed):
    memory, solver = random_solver(np.random.default_rng(seed), code)
    schedule = solver.solve()
    prover = Prover(memory, schedule, unlimited())
    assert prover.failures_below(4)
    expected = sum(mass_by_listing(sector, schedule, prover.lower) for sector in memory.sectors)
    assert prover.weighted_failures(prover.lower, NOISE).total == pytest.approx(expected)


def mass_by_listing(sector, schedule, weight):
    """Try all sets of faults of a few rounds whose first detector is in round 1."""
    size = sector.detectors
    symptoms = sector.symptoms(schedule)
    probabilities = Counter()
    for place, probability in enumerate(sector.probabilities(schedule, NOISE)):
        rows = sparse.rows_of(symptoms, place)
        observables = sum(1 << (row - 2 * size) for row in rows if row >= 2 * size)
        for when in range(weight + 2):
            detectors = sum(1 << (row + when * size) for row in rows if row < 2 * size)
            if (detectors or when == 0) and rows and not detectors % (1 << size):
                probabilities[detectors, observables] += probability
    by_syndrome = {}
    for fault in probabilities:
        by_syndrome.setdefault(fault[0], []).append(fault)
    total = 0
    for some in combinations(sorted(probabilities), weight - 1):
        detectors = observables = 0
        for fault in some:
            detectors ^= fault[0]
            observables ^= fault[1]
        for last in by_syndrome.get(detectors, ()):
            failure = (*some, last)
            starts_now = weight == 1 or any(fault[0] % (1 << 2 * size) for fault in failure)
            if last[1] != observables and all(fault < last for fault in some) and starts_now:
                total += np.prod([2 * np.sqrt(probabilities[fault]) for fault in failure])
    return total


@given(SEEDS)
@settings(max_examples=15)
def test_a_blocking_clause_rules_out_only_schedules_that_have_such_a_failure(seed):
    rng = np.random.default_rng(seed)
    memory, solver = random_solver(rng, random_code(rng))
    schedule = solver.solve()
    failure = Prover(memory, schedule, unlimited()).failures_below(100)[0]
    blocking_clause = Generalizer(memory, schedule).blocking_clause(failure)
    others = Solver(memory.orders, len(solver._is_in.T), rng, unlimited())
    held = [*blocking_clause.orders, *(order for hook in blocking_clause.hooks for order in hook)]
    holding = set(solver.orders_in(solver.assignment))
    other = others.solve([others._variable_of[o if o in holding else -o] for o in held])
    assert Prover(memory, other, unlimited()).failures_below(blocking_clause.weight + 1)
    solver.learn([blocking_clause])
    assert solver.solve(solver.literals_of(schedule)) is None


@pytest.mark.parametrize(("n", "distance"), [(72, 6), (90, 8), (108, 8)])
def test_the_published_schedules(n, distance):
    schedule = ibm_schedule(n)
    assert (schedule.depth, schedule.distance.value) == (7, distance)


@pytest.mark.parametrize("code", [codes.toric(3), xzzx(3)])
@pytest.mark.parametrize("basis", ["X", "Z", None])
def test_matching_takes_the_circuit(code, basis):
    circuit = sst.syndrome_schedule(code, target=3).circuit(noise.uniform(1e-3), basis=basis)
    matching = pymatching.Matching(circuit.detector_error_model(decompose_errors=True))
    sampler = circuit.compile_detector_sampler(seed=0)
    events, flips = sampler.sample(2000, separate_observables=True)
    assert (matching.decode_batch(events) != flips).sum() < flips.sum() / 5


@pytest.mark.parametrize(
    ("layers", "message"),
    [
        ([[(0, 0)], [(0, 1)], [(1, 1)]], r"no layer has the gate \(1, 2\)"),
        ([[(0, 0), (0, 1)]], "uses check 0 twice"),
        ([[(0, 1), (1, 1)]], "uses qubit 1 twice"),
        ([[(0, 0)], [(0, 0)]], "and again"),
        ([[(0, 2)]], "check 0 does not act on qubit 2"),
        ([[(2, 0)]], "has 2 checks"),
        ([[(0, -1)]], "has 3 qubits"),
        ([(0, 0)], "no pair"),
        ([[(0.0, 0)]], "must be an integer"),
        (3, "must be a list"),
    ],
)
def test_bad_layers(layers, message):
    with pytest.raises(sst.InputError, match=message):
        sst.SyndromeSchedule(["ZZI", "IZZ"], layers)


def test_a_file_keeps_the_proof_unless_it_is_edited(tmp_path):
    stored = Path(__file__).parents[2] / "data" / "schedule-v1.json"
    schedule = sst.load(stored)
    assert str(schedule) == "[[19,1]] in 6 layers, circuit distance 4"
    schedule.save(path := tmp_path / "schedule.json")
    assert path.read_text() == stored.read_text()

    document = json.loads(stored.read_text())
    document["proof"][1] = 5
    path.write_text(json.dumps(document))
    assert sst.load(path).distance.value == 4
    path.write_text(json.dumps(document | {"version": 2}))
    with pytest.raises(sst.InputError, match="upgrade"):
        sst.load(path)
    for given_schedule in (stored, schedule):
        with pytest.raises(sst.InputError, match=r"give its \.code"):
            sst.distance(given_schedule)


def test_bad_noise():
    schedule = sst.SyndromeSchedule(["Z"], [[(0, 0)]])
    with pytest.raises(sst.InputError, match="that of a circuit"):
        schedule.circuit(noise.depolarizing(0.1))
    with pytest.raises(sst.InputError, match="5p"):
        noise.si1000(0.3)
    with pytest.raises(sst.InputError, match="idle must be"):
        noise.CircuitNoise(0, 0, 0, 0, -1, 0)
