"""Known distances, limits, symmetries and long proofs."""

import json
import multiprocessing
import random
import shutil
import signal
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from hypothesis import given

import cotengra_sst as sst
from cotengra_sst import codes, layouts
from cotengra_sst._algebra.gf2.space import BIT, Space
from cotengra_sst._algebra.symmetry.graph import orbit_labels
from cotengra_sst._algebra.symmetry.maps import Structure, automorphisms, isomorphism
from cotengra_sst._base.deadline import deadline
from cotengra_sst._questions.distance import direct_proof
from cotengra_sst._questions.distance.methods import clusters
from cotengra_sst._questions.distance.problem import DistanceProblem
from cotengra_sst._questions.subject import Subject
from tests import reference, strategies
from tests.stored import DATA

#: No method proves this one's distance in any time that a test has.
HARD = sst.LinearCode(np.random.default_rng(0).integers(0, 2, (150, 300)))


@pytest.mark.parametrize(
    ("build", "options", "value", "count"),
    [
        (lambda: codes.named("bb:144"), {"basis": "X"}, 12, 1884),
        (lambda: codes.named("bb:72"), {}, 6, 180),
        (lambda: codes.named("bb:288"), {"basis": "Z"}, 18, 336),
        (lambda: codes.named("golay"), {}, 7, 759),
        (lambda: codes.bacon_shor(6), {"basis": "X"}, 6, 6**6),
        (lambda: strategies.memory_circuit(3, 3), {}, 3, None),
        (lambda: strategies.memory_circuit(7, 7), {"count": False}, 7, None),
        (lambda: layouts.rotated_surface(9), {}, 9, None),
        (lambda: codes.color(17), {"basis": "X"}, 17, None),
        (lambda: codes.toric(20), {"count": False}, 20, None),
        (
            lambda: strategies.disguised(random.Random(0), codes.named("bb:90")),
            {"count": False},
            10,
            None,
        ),
    ],
)
def test_known_distances_and_counts(build, options, value, count):
    found = sst.distance(build(), **{"count": True} | options)
    if count is None and options.get("count", True):
        count = sst.analyze(build(), basis=options.get("basis")).minimum_weight_logicals
    assert (found.value, found.count) == (value, count)


def test_the_contraction_spells_out_a_witness_that_the_walk_misses(monkeypatch):
    monkeypatch.setattr(direct_proof.DirectProof, "_search_for_witnesses", lambda *_: False)
    code = codes.color(21)
    found = sst.distance(code, basis="Z", method="contraction")
    assert found.value == reference.weight(found.witness) == 21
    assert all(reference.commute(found.witness, row) for row in code.stabilizers)
    assert not reference.commute(found.witness, code.logical_operators[0][0])


@pytest.mark.parametrize("limit", [{"max_seconds": 0.3}, {"max_seconds": 1e-9}, {"max_weight": 6}])
def test_a_limit_leaves_bounds_and_a_witness(limit, capsys, ticking_clock):
    ticking_clock(0.001)
    found = sst.distance(HARD, count=True, progbar=True, **limit)
    assert (found.value, found.count, len(found.witness)) == (None, None, found.upper)
    assert limit.get("max_weight", 0) < found.lower < found.upper
    assert not (HARD.checks[:, found.witness].sum(axis=1) % 2).any()
    assert f"distance: {found.lower} to" in capsys.readouterr().err or limit == {
        "max_seconds": 1e-9
    }


def test_ctrl_c_prints_the_bounds_and_the_checkpoint_keeps_them(tmp_path):
    np.save(tmp_path / "h.npy", HARD.checks)
    path = tmp_path / "run.json"
    command = [sys.executable, "-m", "cotengra_sst", "distance", tmp_path / "h.npy", "--json"]
    with subprocess.Popen(
        [*command, "--reading", "classical", "--checkpoint", path],
        stdout=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as run:
        while not path.exists() or json.loads(path.read_text())["route"]["bounds"][0][0] < 9:
            assert run.poll() is None
            time.sleep(0.05)
        run.send_signal(signal.SIGINT)
        printed = json.loads(run.communicate()[0])
    assert (run.returncode, printed["distance"], printed["status"]) == (130, None, "interrupted")
    resumed = sst.distance(HARD, checkpoint=path, max_seconds=1e-9)
    assert (resumed.lower, resumed.upper) == (printed["lower"], printed["upper"])


def test_a_stored_proof_resumes_within_its_step_on_an_executor(tmp_path):
    path = Path(shutil.copy(DATA / "checkpoint-v2-distance.json", tmp_path))
    stored = json.loads(path.read_text())
    ((_, done),), tasks = stored["counts"][0]["done"], stored["route"]["step"][-1][1]

    class Counting(ProcessPoolExecutor):
        tasks = 0

        def submit(self, task, run, stop):
            self.tasks += len(run)
            return super().submit(task, run, stop)

    with Counting(2, multiprocessing.get_context("spawn")) as executor:
        found = sst.distance(
            codes.named("bb:288"), basis="X", count=True, checkpoint=path, executor=executor
        )
    assert (found.value, found.count) == (18, 336)
    assert 0 < executor.tasks == tasks - done < tasks
    with pytest.raises(sst.InputError, match="another job"):
        sst.analyze(codes.named("bb:288"), basis="X", checkpoint=path)


def test_where_there_is_no_logical_error_it_says_so():
    assert str(sst.distance(sst.ErrorModel([[1]], [[1]], 0.1))) == "1 faults, no logical error"
    assert str(sst.distance(["Z"], basis="X")) == "[[1,0]] in the X basis, with no logical error"


@pytest.mark.parametrize(
    "options",
    [{"max_seconds": 0}, {"max_weight": 0}, {"max_memory": -1}, {"threads": 0}, {"method": "?"}],
)
def test_bad_options_are_named(options):
    with pytest.raises(sst.InputError, match=f"{next(iter(options))} must be"):
        sst.distance(["XX"], **options)


def edges_of(graph, order):
    rows = nx.incidence_matrix(graph, nodelist=order).toarray().T.astype(np.uint8)
    return Structure([Space.spanned_by(rows, BIT)], [rows])


@given(strategies.randoms)
def test_the_orbits_and_isomorphisms_are_those_that_networkx_finds(rng):
    n = rng.randint(4, 10)
    regular = nx.random_regular_graph(2 + n % 2 * 2 + (n % 2 == 0), n, seed=rng.getrandbits(32))
    graph = rng.choice([regular, nx.circulant_graph(n, [1, rng.randint(1, n // 2)])])
    maps = list(nx.vf2pp_all_isomorphisms(graph, graph))
    found = automorphisms(edges_of(graph, range(n)))
    assert orbit_labels(found, n).tolist() == [min(each[v] for each in maps) for v in range(n)]
    other = rng.choice([graph, regular])
    image = isomorphism(edges_of(graph, range(n)), edges_of(other, rng.sample(range(n), n)))
    assert (image is not None) == nx.is_isomorphic(graph, other)


def test_a_map_of_the_graph_that_moves_the_space_is_not_used():
    ring = edges_of(nx.cycle_graph(6), range(6))
    space = Space.spanned_by(np.eye(1, 6, dtype=np.uint8), BIT)
    assert all(image[0] == 0 for image in automorphisms(Structure([space], ring.words)))


@pytest.mark.parametrize("ask", [sst.distance, sst.analyze])
@given(rng=strategies.randoms)
def test_faults_of_probability_zero_are_in_no_error(ask, rng):
    model = strategies.random_case(rng, "model").x
    kept = np.array([rng.random() < 0.7 for _ in range(model.n)])
    given = sst.ErrorModel(model.checks, model.observables, 0.1 * kept)
    without = sst.ErrorModel(model.checks[:, kept], model.observables[:, kept], 0.1)
    found, expected = ask(given), ask(without)
    assert found.n == model.n
    if ask is sst.analyze:
        assert (found.distance, found.B.to_dict()) == (expected.distance, expected.B.to_dict())
        assert found.undetected_error_probability(0.1) == expected.undetected_error_probability(0.1)
        return
    assert found.value == expected.value
    if found.witness is not None:
        assert kept[[*found.witness]].all()
        assert not (model.checks[:, found.witness].sum(axis=1) % 2).any()


@pytest.mark.parametrize(("name", "ask"), [("distance", sst.distance), ("count", sst.analyze)])
def test_a_checkpoint_that_counted_impossible_faults_is_set_aside(name, ask, tmp_path):
    stored = DATA / f"checkpoint-v2-impossible-{name}.json"
    path = Path(shutil.copy(stored, tmp_path))
    with pytest.warns(sst.InputWarning, match="probability 0.* kept as it is"):
        found = ask(sst.ErrorModel([[0, 1, 1]], [[1, 1, 0]], [0, 0.1, 0.1]), checkpoint=path)
    assert str(found) == "3 faults, distance 2"
    assert path.read_bytes() == stored.read_bytes()


def test_a_step_of_another_graph_starts_anew(tmp_path, monkeypatch):
    code, path, run = codes.named("bb:72"), tmp_path / "proof.json", clusters.ClusterTask.__call__

    def interrupted(self, number, stop):
        if self.is_counted and number == 5:
            raise KeyboardInterrupt
        return run(self, number, stop)

    options = {"basis": "X", "count": True, "method": "clusters", "checkpoint": path, "threads": 1}
    monkeypatch.setattr(clusters, "task_count", lambda *_: 8)
    monkeypatch.setattr("cotengra_sst._runtime.workers._WORTH_THREADS", 0)
    with monkeypatch.context() as patch:
        patch.setattr(clusters.ClusterTask, "__call__", interrupted)
        with pytest.raises(KeyboardInterrupt):
            sst.distance(code, **options)
    assert json.loads(path.read_text())["counts"][0]["done"]
    # Another numpy may give other light checks, and so cut the search into other tasks.
    graph_of = clusters.tanner_of

    def reordered(problem):
        graph = graph_of(problem)
        return graph._replace(
            roots=graph.roots[::-1].copy(), orbit_sizes=graph.orbit_sizes[::-1].copy()
        )

    monkeypatch.setattr(clusters, "tanner_of", reordered)
    assert sst.distance(code, **options).count == 84


def test_preparing_gives_up_at_the_deadline_and_changes_nothing():
    problem = DistanceProblem(
        Subject.of(strategies.disguised(random.Random(0), codes.named("bb:72")))
    )
    given = problem.checks
    with deadline(0):
        problem.try_to_prepare()
    assert (problem.is_prepared, problem.took_too_long, problem.checks is given) == (
        False,
        True,
        True,
    )


def test_a_css_count_of_version_2_resumes_with_its_tallies(tmp_path):
    path = shutil.copy(DATA / "checkpoint-v2-css-count.json", tmp_path)
    assert any(json.loads(Path(path).read_text())["counts"][0]["totals"][0][-6:])
    assert sst.distance(codes.named("bb:72"), count=True, checkpoint=path).count == 180
