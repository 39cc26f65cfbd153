"""Checks against the paper's data and known enumerators, kept in a folder beside the project."""

import csv
import json
from itertools import combinations
from pathlib import Path

import galois
import networkx as nx
import numpy as np
import pytest
import stim

import cotengra_sst as sst
from benchmarks.networks import NETWORKS
from cotengra_sst import layouts

SHARED = Path(__file__).parents[2] / "shared"
pytestmark = pytest.mark.skipif(not SHARED.is_dir(), reason="the published data is absent")


def published(name):
    return json.loads((SHARED / "enumerators" / f"{name}.json").read_text())


def paper(name):
    with (SHARED / "paper" / "costs.csv").open() as file:
        row = next(row for row in csv.DictReader(file) if row["network"] == name)
    return sst.load(SHARED / "paper" / "networks" / f"{name}.json"), row


def assert_is_published(result, name):
    expected = published(name)
    found = {"n": result.n, "k": result.k, "distance": result.distance}
    assert found | {"A": list(result.A), "B": list(result.B)} == {
        key: expected[key] for key in [*found, "A", "B"]
    }


def graph(tn):
    """The legos, each labelled by its own enumerator, and their bonds."""
    legos = nx.MultiGraph()
    for number, tensor in tn.tensor_map.items():
        legos.add_node(number, label=sst.analyze(tensor.data.stabilizers).A)
    legos.add_edges_from(map(tuple, tn.ind_map.values()))
    return legos


@pytest.mark.parametrize("name", NETWORKS)
def test_the_layouts_are_the_papers_networks(name):
    ours, (theirs, row) = NETWORKS[name](), paper(name)
    graphs = graph(ours), graph(theirs)
    assert nx.utils.graphs_equal(*graphs) or nx.vf2pp_is_isomorphic(*graphs, node_label="label")
    for tn in (ours, theirs):
        cost = sst.cost(tn, tn.contraction_tree("greedy"))
        assert (cost.leaf_terms, cost.brute_force) == (
            int(row["leaf_terms"]),
            int(row["brute_force"]),
        )
    assert_is_published(sst.analyze(ours), row["code"])


LAYOUTS = {
    **{f"concat-{3**levels}": (layouts.concatenated, levels) for levels in range(2, 6)},
    **{f"rsc-{d * d}": (layouts.rotated_surface, d) for d in range(3, 12, 2)},
    "happy-25": (layouts.happy, 2),
    "happy-95": (layouts.happy, 3),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_the_layouts_give_the_published_enumerators(name):
    layout, size = LAYOUTS[name]
    assert_is_published(sst.analyze(layout(size), method="network"), name)


@pytest.mark.parametrize("name", ["happy-125", "hamming-tanner-7", "hamming-msp-7", "rsc-msp-25"])
def test_the_papers_networks_give_the_published_enumerators(name):
    tn, row = paper(name)
    assert list(tn.contract()) == published(row["code"])["A"]


SMALL_ENOUGH = sorted(
    {path.stem for path in SHARED.glob("enumerators/*.json")} - {"bb-54", "rsc-289"}
)


@pytest.mark.parametrize("name", SMALL_ENOUGH)
def test_the_stabilizers_alone_give_the_published_enumerators(name):
    expected = published(name)
    result = sst.analyze(
        expected["stabilizers"], method="minimal", max_weight=expected.get("max_weight")
    )
    assert_is_published(result, name)
    if "minimal_multiplications" in expected:
        assert result.plan.multiplications <= 1.5 * expected["minimal_multiplications"]


@pytest.mark.parametrize(
    ("spec", "name"),
    [
        ("golay", "golay-23"),
        ("shor", "concat-9"),
        ("toric:4", "toric-32"),
        ("color:11", "color-91"),
        ("bb:42", "bb-42"),
        ("hamming:6", "hamming-63"),
    ],
)
def test_the_named_codes_give_the_published_enumerators(spec, name):
    assert_is_published(sst.analyze(sst.codes.named(spec)), name)


def test_files_as_researchers_store_them():
    for case in json.loads((SHARED / "inputs" / "expected.json").read_text()):
        result = sst.analyze(sst.load(*(SHARED / "inputs" / name for name in case["files"])))
        found = {"n": result.n, "k": result.k, "distance": result.distance, "A": list(result.A)}
        assert found.items() <= case.items()


def test_the_database_of_qiskit_qec():
    records = json.loads((SHARED / "inputs" / "qiskit-qec-enumerators.json").read_text())
    assert [list(sst.analyze(json.dumps(record) + "\n").A) for record in records] == [
        record["A"] for record in records
    ]


REPORTED = SHARED / "inputs" / "reported"
CASES = json.loads((REPORTED / "expected.json").read_text()) if SHARED.is_dir() else []


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["files"][0])
def test_reported_files(case):
    try:
        code = sst.load(*(REPORTED / name for name in case["files"]))
        outcome = "read" if list(sst.analyze(code).A) == case["A"] else "misread"
    except sst.InputError:
        outcome = "refuse"
    assert outcome in case["want"].split(" or ")


def answers(name):
    return json.loads((SHARED / "answers" / f"{name}.json").read_text())


def test_the_x_sectors():
    for name, expected in answers("x-sectors").items():
        if name not in ("bb:108", "bb:144"):
            result = sst.analyze(sst.codes.named(name), basis="X")
            found = {"distance": result.distance, "A": list(result.A), "B": list(result.B)}
            assert found == {key: expected[key] for key in found}


def test_the_classical_codes():
    points = np.arange(64) >> np.arange(6)[:, None] & 1
    monomials = [points[list(c)].all(axis=0) for r in range(4) for c in combinations(range(6), r)]
    # The words of the extended BCH code are traces of the powers 1, 5, 9 and 21, and all ones.
    field = galois.GF(64)
    scales = field.primitive_element ** np.arange(6)
    traces = [(c * field.elements**p).field_trace() for p in (1, 5, 9, 21) for c in scales]
    bch = [np.ones(64), *map(np.asarray, traces)]
    found = [
        sst.analyze(sst.LinearCode.from_generators(rows)).A.to_dict()
        for rows in (monomials[:22], monomials, bch)
    ]
    assert found == [{int(w): c for w, c in a.items()} for a in answers("classical").values()]


def test_the_optimal_error_rates():
    for name, cases in answers("optimal-error-rates").items():
        for case in cases:
            job = sst.codes.named(name), sst.noise.pauli(*case["px_py_pz"])
            rate = sst.logical_error_rate(*job, method="exact")
            assert (rate.value, rate.exact) == (pytest.approx(case["rate"], rel=1e-9, abs=0), True)


def test_the_beam_finds_faults_that_hide_each_other():
    """One narrow sweep with its repairs gets all of these shots wrong."""
    circuit = stim.Circuit.from_file(SHARED / "circuits" / "surface-11-0.001.stim")
    events, flips = stim.read_shot_data_file(
        path=SHARED / "inputs" / "rates" / "surface-11-0.001-missed.dets",
        format="dets",
        num_detectors=circuit.num_detectors,
        num_observables=1,
        separate_observables=True,
    )
    wrong = sst.Decoder(circuit, method="beam").decode_batch(events) != flips
    # Correlated matching gets 10 of the 111 wrong.
    assert wrong.sum() <= 10
