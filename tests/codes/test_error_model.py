import numpy as np
import pytest
from hypothesis import given

import cotengra_sst as sst
from tests import strategies


@given(rng=strategies.randoms)
def test_to_stim_has_one_error_for_each_fault_in_order(rng):
    model = strategies.random_model(rng, has_groups=False)
    found = model.to_stim()
    names = [f"D{i}" for i in range(len(model.checks))]
    names += [f"L{i}" for i in range(len(model.observables))]
    columns = np.vstack([model.checks, model.observables]).T
    errors = [each for each in found if each.type == "error"]
    assert [list(map(str, each.targets_copy())) for each in errors] == [
        [names[row] for row in np.flatnonzero(column)] for column in columns
    ]
    assert [each.args_copy()[0] for each in errors] == model.probabilities.tolist()
    assert found.num_detectors + found.num_observables == len(names)


def test_a_long_circuit_is_reweighted_without_a_dense_matrix():
    model = sst.load(strategies.memory_circuit(5, 1000))
    with pytest.raises(sst.TooExpensiveError, match="sparse_checks"):
        _ = model.checks
    halved = model.with_probabilities(model.probabilities / 2)
    assert halved == model.scaled(0.5) != model
    assert halved == sst.ErrorModel(
        model.sparse_checks, model.sparse_observables, halved.probabilities
    )


def test_the_sparse_matrices_are_the_users_to_change():
    model = sst.ErrorModel([[1, 1]], [[1, 0]], 0.1)
    model.sparse_checks.data[:] = 0
    assert model.sparse_checks.toarray().tolist() == [[1, 1]]


def test_other_probabilities_keep_the_groups_and_are_checked():
    model = sst.ErrorModel([[1, 1, 0]], [[1, 0, 1]], 0.3, exclusive=[7, 7, 2])
    assert model.scaled(0.1).exclusive.tolist() == [0, 0, 1]
    for call, argument, message in (
        (model.scaled, 2, "factor 2 is too large.* add up to 1.2"),
        (model.scaled, -1, "at least 0"),
        (model.scaled, np.nan, "at least 0"),
        (model.with_probabilities, [0.1, 0.1], "3 faults, but 2"),
        (model.with_probabilities, np.array([0.1, np.nan, 0.1]), r"probabilities\[1\]"),
    ):
        with pytest.raises(sst.InputError, match=message):
            call(argument)


@pytest.mark.parametrize("method", ["exact", "beam"])
def test_one_row_of_priors_is_the_model_with_those_probabilities(method):
    circuit = strategies.memory_circuit(3, 20, 0.03, "repetition_code:memory")
    model = sst.load(circuit)
    events = circuit.compile_detector_sampler(seed=0).sample(200)
    priors = np.random.default_rng(0).uniform(0.001, 0.1, model.n)
    options = {"method": method, "beam": 60} if method == "beam" else {}
    expected = sst.Decoder(model.with_probabilities(priors).to_stim()).class_probabilities(events)
    for given_priors in (priors, priors[None]):
        found = sst.Decoder(model, **options).class_probabilities(events, priors=given_priors)
        assert found == pytest.approx(expected, rel=1e-6)
