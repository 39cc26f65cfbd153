"""The distance of error models through their reductions, against listing every set of faults."""

import itertools
import json
import tracemalloc
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import reduce
from multiprocessing import get_context
from operator import xor

import numpy as np
import pytest
import scipy.linalg
import scipy.sparse
import stim
from hypothesis import given

import cotengra_sst as sst
from cotengra_sst._algebra.gf2 import sparse
from cotengra_sst._base.deadline import OutOfTime
from cotengra_sst._engine.light_words import word_list
from cotengra_sst._questions import planning
from cotengra_sst._questions.distance import circuit_proof, planned_proof, planner, relaxations
from cotengra_sst._questions.distance import distance as front
from cotengra_sst._questions.distance.circuit_proof import CircuitProof
from cotengra_sst._questions.distance.methods import clusters
from cotengra_sst._questions.distance.reductions.bases import Basis, bases_of
from cotengra_sst._questions.distance.reductions.rounds import Rounds, rounds_of
from cotengra_sst._questions.subject import Subject
from cotengra_sst._runtime.checkpoint import Checkpoint
from tests import reference, strategies


def model_of(faults, detectors, observables):
    """Each fault is a set of rows, with the observables after the detectors."""
    matrix = np.zeros((detectors + observables, len(faults)), int)
    for column, rows in enumerate(faults):
        matrix[list(rows), column] = 1
    return sst.ErrorModel(matrix[:detectors], matrix[detectors:], 0.01)


def lightest_failures(model, most):
    """Return their weight and their number, or None and 0, by joining two lists of half weight."""
    rows = np.vstack([model.observables, model.checks]).astype(object)
    columns, shift = (1 << np.arange(len(rows), dtype=object)) @ rows, len(model.observables)
    for weight in range(1, most + 1):
        halves = []
        for size in (weight // 2, weight - weight // 2):
            halves.append({})
            for some in itertools.combinations(range(model.n), size):
                total = reduce(xor, (columns[i] for i in some), 0)
                halves[-1].setdefault(total >> shift, []).append((some, total))
        count = sum(
            a != b and (not first or first[-1] < second[0])
            for syndrome, lefts in halves[0].items()
            for (first, a), (second, b) in itertools.product(lefts, halves[1].get(syndrome, ()))
        )
        if count:
            return weight, count
    return None, 0


def assert_is_failure(result):
    detectors, observables = (
        Counter(itertools.chain(*each)) for each in zip(*result.symptoms, strict=True)
    )
    assert len(result.symptoms) == result.upper
    assert not any(times % 2 for times in detectors.values())
    assert any(times % 2 for times in observables.values())


def ring_memory(rng):
    """Two cyclic codes over some rounds, with hooks, Y errors, and perhaps faults out of place."""
    size, rounds = rng.randint(3, 5), rng.randint(2, 3)
    detectors, sectors = 2 * size * rounds, []

    def at(basis, check, time):
        return (time * 2 + basis) * size + check % size

    for basis in range(2):
        hook = rng.choice([1, 1, 2])
        shapes = [(0, 0, 1, 0), (0, 0, 0, 1), (0, 0, hook, 1)][: rng.randint(2, 3)]
        has_observable = basis == 0 or rng.random() < 0.4
        sectors.append(
            [
                frozenset({at(basis, c + a, t + s), at(basis, c + b, t + u)})
                | ({detectors + basis} if has_observable and c + b >= size else set())
                for a, s, b, u in shapes
                for c in range(size)
                for t in range(rounds - u)
            ]
        )
    mixed = [rng.choice(sectors[0]) | rng.choice(sectors[1]) for _ in range(rng.randint(0, 8))]
    faults = sectors[0] + sectors[1] + mixed
    if rng.random() < 0.6:
        faults = [fault for fault in faults if rng.random() < 0.85]
        faults += [rng.sample(range(detectors + 2), rng.randint(1, 4)) for _ in range(2)]
    return model_of(faults, detectors, 2), size


@pytest.fixture
def unaided(monkeypatch, ticking_clock):
    """Send every model through the reductions, and leave each witness to the proof itself."""
    ticking_clock(1e-4)
    monkeypatch.setattr(front, "_MOST_FAULTS_UNREDUCED", 0)
    monkeypatch.setattr(CircuitProof, "_search_for_witnesses", lambda *_: False)


@pytest.mark.parametrize("guesses", ["own", "true", "random"])
@given(rng=strategies.randoms)
def test_any_guess_gives_the_true_distance_and_count(guesses, rng, monkeypatch, unaided):
    model, size = ring_memory(rng)
    detectors = Subject.of(model).syndrome_bits
    sides, tasks = detectors // size % 2, rng.choice([1, 3])

    def some_bases(_):
        masks = [
            sides == b if guesses == "true" else np.array([rng.random() < 0.8 for _ in sides])
            for b in range(2)
        ]
        flipped = np.flatnonzero(model.observables.any(axis=1))
        return [
            Basis(np.array([b]), np.where(masks[b], np.cumsum(masks[b]) - 1, -1)) for b in flipped
        ]

    def some_rounds(faults):
        places = np.arange(faults.detectors)
        if guesses == "random":
            places = np.array([rng.randrange(-1, 3 * size) for _ in places], int)
        return Rounds(size, places)

    if guesses != "own":
        monkeypatch.setattr(circuit_proof, "bases_of", some_bases)
        monkeypatch.setattr(relaxations, "rounds_of", some_rounds)
    monkeypatch.setattr(relaxations, "_GRAPH_DEGREE", rng.choice([0, 2]))
    monkeypatch.setattr(planner, "_INSTANT", rng.choice([0, 1e-3]))
    monkeypatch.setattr(planning, "PAYBACK", rng.choice([1e-12, 2]))
    monkeypatch.setattr(
        planned_proof, "METHODS", {"clusters": clusters.Clusters} if tasks > 1 else front.METHODS
    )
    monkeypatch.setattr(clusters, "task_count", lambda *_: tasks)
    monkeypatch.setattr(word_list, "CAPACITY", rng.choice([5, 1000]))
    result, (weight, count) = sst.distance(model, count=True), lightest_failures(model, 6)
    if weight is None:
        assert result.value is None or result.value > 6
    else:
        assert (result.value, result.count) == (weight, count)
        assert_is_failure(result)


@given(rng=strategies.randoms)
def test_clusters_with_triples_and_lookahead_miss_no_failure(rng, monkeypatch):
    detectors, observables = rng.randint(12, 18), rng.randint(1, 2)
    rows = range(detectors + observables)
    faults = [set(rng.sample(rows, rng.randint(2, 4))) for _ in range(rng.randint(16, 24))]
    faults += [a ^ b for a, b in (rng.sample(faults, 2) for _ in range(8))]
    model = model_of(faults, detectors, observables)
    monkeypatch.setattr(planning, "PAYBACK", rng.choice([1e-12, 1e12]))
    tasks = rng.choice([1, 4])
    monkeypatch.setattr(clusters, "task_count", lambda *_: tasks)
    result = sst.distance(model, count=True, method="clusters")
    weight, count = lightest_failures(model, 7)
    assert (result.value, result.count) == (weight, count) or (weight is None and result.value > 7)


@given(strategies.randoms)
def test_sparse_ranks_and_merged_columns(rng):
    model = strategies.random_case(rng, "model").x
    checks, both = model.checks, np.vstack([model.checks, model.observables])
    ranks = [
        reference.rank(int("0" + "".join(map(str, row)), 2) for row in m) for m in (both, checks)
    ]
    found = sparse.null_classes(model.sparse_checks, model.sparse_observables)
    assert found.rank == ranks[0] - ranks[1]
    flipped = both[:, found.example].sum(axis=1) % 2
    assert (flipped[: len(checks)].any(), flipped.any()) == (False, found.rank > 0)

    lists = [rng.choices(range(-1, 4), k=rng.randint(0, 5)) for _ in range(12)]
    sets = [frozenset(r for r in range(4) if each.count(r) % 2) for each in lists]
    distinct = [each for each in dict.fromkeys(sets) if each]
    starts, rows = np.cumsum([0, *map(len, lists)]), np.array([*itertools.chain(*lists)], int)
    matrix, image = sparse.distinct_columns(starts, rows, 4)
    assert [frozenset(np.flatnonzero(column)) for column in matrix.toarray().T] == distinct
    assert image.tolist() == [distinct.index(each) if each else -1 for each in sets]


def bicycle_memory(name, rounds):
    """A Z memory of a CSS code, in which each check's CNOTs come in the order of its qubits."""
    matrix = sst.codes.named(name).matrix
    n, circuit = matrix.shape[1] // 2, stim.Circuit()
    x_checks, z_checks = (
        [np.flatnonzero(r) for r in half if r.any()] for half in np.hsplit(matrix, 2)
    )
    count = len(x_checks) + len(z_checks)
    for time in range(rounds):
        circuit.append("DEPOLARIZE1", range(n), 0.001)
        for check, qubits in enumerate(x_checks + z_checks):
            is_x = check < len(x_checks)
            circuit.append("RX" if is_x else "R", [n])
            for qubit in qubits.tolist():
                circuit.append("CX", [n, qubit] if is_x else [qubit, n])
                circuit.append("DEPOLARIZE1", [qubit], 0.001)
            circuit.append("MX" if is_x else "M", [n], 0.001)
            if time or not is_x:
                circuit.append(
                    "DETECTOR",
                    [stim.target_rec(-1 - back) for back in (0, count)[: 1 + bool(time)]],
                )
        circuit.append("TICK")
    circuit.append("M", range(n), 0.001)
    for check, qubits in enumerate(z_checks):
        records = [*(qubits - n).tolist(), check - len(z_checks) - n]
        circuit.append("DETECTOR", list(map(stim.target_rec, records)))
    logicals = sst.codes.named(name)._logicals
    for number, row in enumerate(row[n:] for row in logicals if not row[:n].any()):
        records = (np.flatnonzero(row) - n).tolist()
        circuit.append("OBSERVABLE_INCLUDE", list(map(stim.target_rec, records)), number)
    return circuit


CIRCUITS = {
    "surface": lambda: strategies.memory_circuit(5, 4),
    "bicycle": lambda: bicycle_memory("bb:42", 3),
    "not CSS": lambda: stim.Circuit.generated(
        "color_code:memory_xyz", distance=5, rounds=4, after_clifford_depolarization=0.001
    ),
}


def faults_of(circuit):
    return Subject.of(circuit).faults


@pytest.mark.parametrize(("name", "period"), [("surface", 12), ("bicycle", 21)])
def test_the_basis_and_the_rounds_are_found_without_coordinates(name, period):
    circuit = strategies.memory_circuit(5, 6) if name == "surface" else bicycle_memory("bb:42", 6)
    (basis,) = bases_of(faults := faults_of(circuit))
    rounds = rounds_of(faults.summed(basis.numbers, basis.observables)[0])
    assert (rounds.period, sorted(rounds.places)) == (period, list(range(7 * period)))


def test_one_heavy_fault_across_the_bases_leaves_them_apart():
    model = sst.load(CIRCUITS["bicycle"]())
    checks = np.column_stack([model.checks, np.ones(len(model.checks), int)])
    changed = sst.ErrorModel(checks, np.pad(model.observables, [(0, 0), (0, 1)]), 0.01)
    (expected,), (found,) = (bases_of(faults_of(each)) for each in (model, changed))
    assert found.numbers.tolist() == expected.numbers.tolist()
    assert min(found.numbers) == -1


@pytest.mark.parametrize("name", CIRCUITS)
def test_circuits_agree_with_the_search_of_the_whole_model(name, unaided):
    circuit = CIRCUITS[name]()
    found, expected = (sst.distance(circuit, count=True, method=m) for m in ("auto", "clusters"))
    assert (found.value, found.count) == (expected.value, expected.count)
    assert found.count > 0
    assert_is_failure(found)


@pytest.mark.parametrize("name", ["surface", "bicycle"])
@pytest.mark.parametrize("seed", range(6))
def test_a_planted_failure_across_rounds_and_bases_is_found(name, seed, unaided):
    model, rng = sst.load(CIRCUITS[name]()), np.random.default_rng(seed)
    chosen = rng.choice(model.n, 1 + seed % 3, replace=False)
    both = np.vstack([model.checks, model.observables])
    planted = both[:, chosen].sum(axis=1) % 2
    planted[-1] ^= 1
    both = np.column_stack([both, planted])
    changed = sst.ErrorModel(*np.split(both, [len(model.checks)]), 0.01)
    found = sst.distance(changed, count=True)
    expected = sst.distance(changed, count=True, method="clusters")
    assert (found.value, found.count) == (expected.value, expected.count)
    assert found.value <= len(chosen) + 1
    assert model.n in found.witness


def test_a_count_resumes_from_a_checkpoint_at_every_step(tmp_path, monkeypatch):
    circuit, run, stops = CIRCUITS["bicycle"](), Checkpoint.run, []
    expected = sst.distance(circuit, count=True)

    def one_task(self, number, computation, workers, notify=None):
        def stop():
            stops.append(self.record["step"][1])
            raise OutOfTime

        return run(self, number, computation, workers, stop)

    monkeypatch.setattr(clusters, "task_count", lambda *_: 2)
    monkeypatch.setattr(circuit_proof, "_NARROW_SPAN", 0)
    monkeypatch.setattr(Checkpoint, "run", one_task)
    for _ in range(200):
        found = sst.distance(circuit, count=True, checkpoint=tmp_path / "saved.json", threads=1)
        if found.count is not None:
            break
    assert (found.value, found.count) == (expected.value, expected.count)
    assert "lifting" in stops
    assert "ladders" in json.loads((tmp_path / "saved.json").read_text())["route"]
    with pytest.raises(sst.InputError, match="another job"):
        sst.distance(CIRCUITS["surface"](), count=True, checkpoint=tmp_path / "saved.json")


def test_a_checkpoint_of_the_whole_model_goes_on_without_reductions(tmp_path):
    circuit, path = CIRCUITS["surface"](), tmp_path / "saved.json"
    assert sst.distance(circuit, method="clusters", max_weight=3, checkpoint=path).lower == 4
    assert (found := sst.distance(circuit, checkpoint=path)).value == 5
    assert not found.reductions


def test_lifting_runs_in_other_processes(monkeypatch):
    expected = sst.distance(circuit := CIRCUITS["bicycle"](), count=True)
    monkeypatch.setattr(planned_proof, "_SHORTEST_REMOTE_STEP", -1)
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        assert sst.distance(circuit, count=True, executor=pool).count == expected.count


def test_a_long_circuit_is_never_made_dense():
    model = sst.load(strategies.memory_circuit(3, 3000))
    found = sst.distance(model)
    assert (found.value, found.method, found.reductions) == (3, "graph", (relaxations.ONE_BASIS,))
    assert_is_failure(found)
    assert_is_failure(sst.distance(model, max_seconds=1e-9))
    with pytest.raises(sst.TooExpensiveError, match="fewer rounds"):
        _ = model.checks
    with pytest.raises(sst.InputError, match="fewer rounds"):
        sst.load(strategies.memory_circuit(3, 60_000))


def test_too_many_failures_to_list_are_counted_by_contraction():
    # Each of 20 links in a chain has 15 faults, and a failure takes one of each.
    checks = np.repeat(np.eye(19, 20, dtype=int) + np.eye(19, 20, 1, dtype=int), 15, axis=1)
    checks = scipy.sparse.csc_array(np.vstack([checks, np.eye(1, 301, 300, dtype=int)[:, :300]]))
    model = sst.ErrorModel(checks, np.arange(300)[None] < 15, 0.1)
    assert sst.distance(model, count=True, max_seconds=60).count == 15**20


def test_symptoms_have_the_numbers_of_the_file():
    text = "error(0.1) D7 L2\nerror(0.2) D7 L2\nerror(0) D7\nerror(0.1) D7 D9\nerror(0.1) D9"
    found = sst.distance(stim.DetectorErrorModel(text))
    assert found.symptoms == (((7,), (2,)), ((7, 9), ()), ((9,), ()))
    assert found.explain().splitlines()[0] == "a fault that flips D7 L2"
    assert sst.distance(sst.legos.STEANE).symptoms is None


def test_explain_gives_places_that_make_the_circuit_fail():
    circuit = stim.Circuit("""
        R 0 1 2
        TICK
        X_ERROR(0.1) 0 2
        TICK
        M 0 2
        M(0.1) 1
        DETECTOR rec[-3] rec[-1]
        DETECTOR rec[-2] rec[-1]
        OBSERVABLE_INCLUDE(0) rec[-3]
    """)
    assert sst.distance(circuit).explain().splitlines() == [
        "tick 1, X_ERROR on qubit 0: X0 flips D0 L0",
        "tick 1, X_ERROR on qubit 2: X2 flips D1",
        "tick 2, M on qubit 1: a wrong result flips D0 D1",
    ]
    assert sst.distance(["ZZI", "IZZ"], basis="X").explain() == "X0*X1*X2"


@given(rng=strategies.randoms)
def test_an_observable_that_no_failure_flips(rng, unaided):
    model, _ = ring_memory(rng)
    # Its faults each have a detector to themselves, or form a chain with no way out.
    safe = rng.choice([np.eye(4), np.eye(4, 3) + np.eye(4, 3, -1)])
    checks = scipy.linalg.block_diag(model.checks, safe)
    observables = scipy.linalg.block_diag(model.observables, np.eye(1, safe.shape[1]))
    found = sst.distance(sst.ErrorModel(checks, observables, 0.01), count=True)
    expected = sst.distance(model, count=True, method="clusters")
    assert (found.value, found.count) == (expected.value, expected.count)


def side_by_side(models):
    checks = scipy.sparse.block_diag([model.sparse_checks for model in models])
    observables = scipy.sparse.block_diag([model.sparse_observables for model in models])
    probabilities = np.concatenate([model.probabilities for model in models])
    groups = [
        1000 * i + (np.arange(model.n) if model.exclusive is None else model.exclusive)
        for i, model in enumerate(models)
    ]
    return sst.ErrorModel(checks, observables, probabilities, exclusive=np.concatenate(groups))


@given(rng=strategies.randoms)
def test_independent_parts_give_the_lightest_of_their_failures(rng, tmp_path_factory):
    kinds = [strategies.random_model(rng, rng.random() < 0.3) for _ in range(2)]
    kinds += [ring_memory(rng)[0] for _ in range(3)]
    models = rng.choices(kinds[rng.choice([0, 2]) :], k=6)
    apart = [sst.distance(model, count=True, method="clusters") for model in models]
    weight = min(filter(None, (each.value for each in apart)), default=None)
    count = sum(each.count for each in apart if each.value == weight)
    path = tmp_path_factory.mktemp("parts") / "saved.json"
    whole = side_by_side(models)
    assert sst.distance(whole, count=True, max_weight=1, checkpoint=path).lower in (
        None,
        *range(1, (weight or 9) + 1),
    )
    found = sst.distance(whole, count=True, checkpoint=path)
    assert (found.value, found.count) == (weight, count)
    if weight:
        assert_is_failure(found)


def test_many_memories_cost_their_sum():
    memory = sst.load(strategies.memory_circuit(5, 5, task="repetition_code:memory"))
    whole = side_by_side([memory] * 200)
    expected = sst.distance(memory, count=True)
    tracemalloc.start()
    found = sst.distance(whole, count=True, max_memory=1e8)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (found.value, found.k, found.count) == (5, 200, 200 * expected.count)
    assert peak < 1e7
