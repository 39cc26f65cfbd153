"""Error budgets, against the derivatives of exact rates."""

import numpy as np
import pytest
import stim

import cotengra_sst as sst
from tests.rates import MATCHING, assert_agrees, chain, exact_rate
from tests.strategies import memory_circuit, with_weak_chain


def test_a_weak_spot_is_found_and_named():
    circuit = with_weak_chain(chain(1e-3, 11), 1e-6)
    budget = sst.error_budget(circuit, by="tag", **MATCHING)
    assert_agrees(budget.rate, exact_rate(circuit))
    assert next(iter(budget.shares)) == "weak"
    assert budget.shares["weak"] == pytest.approx(2, abs=0.05)


def test_a_budget_has_the_derivatives_of_the_exact_rate():
    def circuit(gates=1.0, data=1.0):
        return stim.Circuit.generated(
            "repetition_code:memory",
            distance=3,
            rounds=2,
            after_clifford_depolarization=0.002 * gates,
            before_round_data_depolarization=0.004 * data,
        )

    budget = sst.error_budget(circuit(), relative_error=0.1)
    names = {"DEPOLARIZE2 after CX": "gates", "DEPOLARIZE1 after wait": "data"}
    assert budget.shares.keys() == names.keys()
    for group, name in names.items():
        ratio = exact_rate(circuit(**{name: 1.001})) / exact_rate(circuit())
        error = budget.standard_errors[group]
        assert abs(budget.shares[group] - np.log(ratio) / np.log(1.001)) < 3.5 * error < 0.3


def test_a_budget_of_likely_noise_and_its_picture():
    circuit = chain(0.2, 3, {0: "$a_$"})
    budget = sst.error_budget(circuit, by="tag", shots=80_000)
    assert budget.rate.sampler == "shots"
    # The rate is 3p^2 - 2p^3, and each qubit adds 2p(1 - p) to its derivative.
    assert budget.shares["$a_$"] == pytest.approx(0.064 / 0.104, abs=0.03)
    ax = sst.plot.budget(budget)
    ax.figure.canvas.draw()
    assert [label.get_text() for label in ax.get_yticklabels()] == ["plain", "$a_$"]
    with pytest.raises(sst.InputError, match="needs a circuit"):
        sst.error_budget(circuit.detector_error_model())


def test_a_checkpoint_of_other_tags_is_refused(tmp_path):
    options = {"by": "tag", "shots": 500, "checkpoint": tmp_path / "budget.json"}
    sst.error_budget(chain(0.2, 3, {0: "a"}), **options)
    with pytest.raises(sst.InputError, match="another job"):
        sst.error_budget(chain(0.2, 3, {1: "a"}), **options)


def test_tracing_a_long_circuit_keeps_the_time_limit(ticking_clock):
    model = sst.load(memory_circuit(3, 1000, 1e-3))
    ticking_clock(0.01)
    with pytest.raises(sst.TooExpensiveError, match="max_seconds"):
        sst.error_budget(model, decoder="pymatching", max_seconds=0.2)
    assert model._faults.origin._sources is None
