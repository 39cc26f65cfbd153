"""Each method, on every kind of object, against the slow reference."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given

import cotengra_sst as sst
from cotengra_sst._engine.light_words.tallies import TALLY_LIMIT
from cotengra_sst._questions import planning
from cotengra_sst._questions.distance import direct_proof, findings, planner
from cotengra_sst._questions.distance.distance import METHOD_NAMES
from cotengra_sst._questions.distance.methods import clusters, information_sets
from cotengra_sst._questions.distance.problem import DistanceProblem
from cotengra_sst._questions.distance.witnesses import WitnessSearch
from cotengra_sst._questions.subject import Subject
from cotengra_sst._runtime.settings import Settings
from cotengra_sst._runtime.workers import Workers
from tests import reference, strategies


def as_word(witness, n):
    return witness if isinstance(witness, str) else "".join("IX"[i in witness] for i in range(n))


def symmetric_case(rng, kind, basis):
    """A cyclic code, on shuffled sites."""
    n = rng.randint(4, 6 if kind == "stabilizer" or (kind == "css" and not basis) else 9)
    order = rng.sample(range(n), n)

    def shifts(word):
        return ["".join(word[(q + shift) % n] for q in order) for shift in range(n)]

    def commutes(rows):
        return all(itertools.starmap(reference.commute, itertools.combinations(rows, 2)))

    rows = shifts("I" * n)
    for alphabet in {"stabilizer": ["IXYZ"] * 9, "css": ["IX", "IZ"] * 4, "classical": ["IX"]}[
        kind
    ]:
        more = shifts(rng.choices(alphabet, k=n))
        rows += more if len(rows) < 3 * n and commutes(rows + more) else []
    if kind == "classical":
        checks = [[int(letter == "X") for letter in row] for row in rows]
        return strategies.Case(sst.LinearCode(checks), None, reference.null_words(checks, n), set())
    words = reference.harmless_and_undetected(rows, basis)
    return strategies.Case(sst.StabilizerCode(rows), basis, *words)


@pytest.mark.parametrize("method", [*METHOD_NAMES, "tiny"])
@pytest.mark.parametrize("is_symmetric", [False, True])
@given(rng=strategies.randoms)
def test_value_count_and_witness(method, is_symmetric, rng, monkeypatch, ticking_clock):
    ticking_clock(rng.choice([1e-5, 1e-4, 1e-2]))
    basis = rng.choice([None, None, "X", "Z"])
    if is_symmetric:
        case = symmetric_case(rng, rng.choice(["stabilizer", "css", "classical"]), basis)
    else:
        case = strategies.random_case(rng, rng.choice(strategies.KINDS), basis)
    # Codes that can be listed are otherwise too small for symmetries, several sets or tasks.
    monkeypatch.setattr(direct_proof, "_TINY", 40 * (method == "tiny"))
    monkeypatch.setattr(planner, "_INSTANT", rng.choice([0, 0, 1e-3]))
    monkeypatch.setattr(planning, "PAYBACK", 1e-12 if is_symmetric else 2)
    tasks = rng.choice([1, 3])
    for module in (clusters, information_sets):
        monkeypatch.setattr(module, "task_count", lambda *_: tasks)
    result = sst.distance(
        case.x, basis=case.basis, count=True, method=method.replace("tiny", "auto")
    )

    counts = reference.counted(case.logicals)
    if not counts:
        assert (result.lower, result.upper, result.witness, result.count) == (None, None, None, 0)
        return
    word = as_word(result.witness, result.n)
    assert word in case.logicals
    assert result.lower <= min(counts) <= result.upper == reference.weight(word)
    is_state = not result.k and not isinstance(case.x, sst.LinearCode)
    # These two methods have cases that they cannot settle.
    is_beyond = method == "graph" or (
        method == "contraction" and (isinstance(case.x, sst.LinearCode) or is_state)
    )
    if not is_beyond:
        assert result.value == min(counts)
    if result.count is not None or not (is_beyond or method == "contraction"):
        assert result.count == (0 if is_state else counts[min(counts)])


@pytest.mark.parametrize("method", ["clusters", "information-sets", "contraction", "pruned"])
@given(rng=strategies.randoms)
def test_larger_codes_agree_with_their_enumerators(method, rng, monkeypatch, ticking_clock):
    ticking_clock(rng.choice([1e-4, 1e-3]))
    monkeypatch.setattr(planner, "_INSTANT", 0)
    monkeypatch.setattr(planning, "PAYBACK", rng.choice([1e-12, 2]))
    orders = rng.choice([(3, 3), (7, 1), (3, 4), (2, 5)])
    terms = ([(rng.randrange(9), rng.randrange(9)) for _ in range(rng.randint(2, 4))] for _ in "ab")
    code = sst.codes.bivariate_bicycle(*orders, *terms)
    code = rng.choice([code, code, strategies.disguised(rng, code)])
    expected, found = sst.analyze(code), sst.distance(code, count=True, method=method)
    if method != "contraction" or 0 < expected.k <= 2:
        assert (found.value, found.count) == (expected.distance, expected.minimum_weight_logicals)
    elif expected.k:  # A contraction counts for at most four observables.
        assert found.value == expected.distance
        assert found.count in (None, expected.minimum_weight_logicals)
    else:  # It needs an observable, so only the search for witnesses has run.
        assert found.lower <= expected.distance <= found.upper


@given(strategies.randoms)
def test_a_graph_is_settled_by_its_shortest_cycle(rng):
    size, edges = rng.randint(8, 20), rng.randint(41, 50)
    checks = np.zeros((size + 1, edges), int)
    for edge in range(edges):
        checks[rng.sample(range(size + 1), 2), edge] = 1
    model = sst.ErrorModel(checks[:-1], np.array(strategies.random_bits(rng, 2, edges)), 0.1)
    assert sst.distance(model, method="graph").value == sst.analyze(model).distance


@pytest.mark.parametrize("kind", [clusters.Clusters, information_sets.InformationSets])
@given(rng=strategies.randoms)
def test_any_split_into_units_gives_the_same_count(kind, rng):
    name, basis, weight, count = rng.choice([("bb:72", "X", 6, 84), ("bb:42", None, 6, None)])
    problem = DistanceProblem(Subject.of(sst.codes.named(name), basis))
    count = count or sst.analyze(problem.subject.source, max_weight=6).minimum_weight_logicals
    if rng.random() < 0.5:
        problem.prepare()
    method = kind(problem, Settings.of())
    method.set_up(math.inf)
    *parameters, _, _ = method.step(weight, True).parameters
    parameters = [rng.randint(1, weight)] if kind is clusters.Clusters else parameters
    step = method.step(weight, True, [*parameters, rng.randint(2, 9)])
    assert step.outcome(step.computations[0].run(Workers(1))).count == count


@pytest.mark.parametrize("size", [3, 66])
def test_a_count_past_64_bits_is_exact(size):
    # The one light X word of a block stands for itself times each of 2^(size - 1) Z stabilizers.
    checks = np.eye(size - 1, size, dtype=int) + np.eye(size - 1, size, 1, dtype=int)
    other_sector_checks = np.ones((1, size), np.uint8)
    problem = DistanceProblem(
        Subject.of(sst.ErrorModel(checks, np.eye(1, size), 0.1)), other_sector_checks
    )
    for kind, one_task in {
        clusters.Clusters: [0, 1],
        information_sets.InformationSets: [1, 1, 1],
    }.items():
        step = kind(problem, Settings.of()).step(size, True, one_task)
        assert step.outcome(step.computations[0].run(Workers(1))).count == 2 ** (size - 1)


def test_tallies_that_reach_their_limit_end_the_search():
    nearly = np.array([0, 0, 0, TALLY_LIMIT - 1])
    with pytest.raises(sst.TooExpensiveError, match="too many words"):
        findings._merged(1, nearly, np.array([0, 0, 0, 1]))


@pytest.mark.parametrize("method", ["pruned", "brute-force", "enumerator"])
def test_a_proved_weight_gets_its_witness_with_no_luck(method, monkeypatch):
    def fruitless(self, seconds, lower, upper):
        self.seconds += seconds

    monkeypatch.setattr(WitnessSearch, "search", fruitless)
    found = sst.distance(sst.codes.named("golay"), method=method, max_seconds=None)
    assert (found.value, reference.weight(found.witness)) == (7, 7)
