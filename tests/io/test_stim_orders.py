"""What a circuit's text leaves open: the order of its faults, and whose noise is whose."""

import numpy as np
import pytest
import stim

import cotengra_sst as sst
from cotengra_sst._cli import main
from tests.strategies import memory_circuit


def operations(circuit):
    instructions = sst.load(circuit)._faults.sources.instructions
    return {(each.name, name) for each in instructions for name in each.follows or ()}


def test_bare_priors_need_a_decoder_of_their_own_model():
    circuit = memory_circuit(3, 20)
    model = circuit.detector_error_model(flatten_loops=True)
    priors = [error.args_copy()[0] for error in model if error.type == "error"]
    events = circuit.compile_detector_sampler(seed=0).sample(20)
    with pytest.raises(sst.InputError, match="from the model that the priors belong to"):
        sst.Decoder(circuit, method="beam").decode_batch(events, priors=priors)
    for own, probabilities in (
        (model, priors),
        (sst.load(circuit), sst.load(circuit).probabilities),
    ):
        decoder = sst.Decoder(own, method="beam")
        assert np.array_equal(
            decoder.decode_batch(events, priors=probabilities), decoder.decode_batch(events)
        )


def test_a_circuit_with_one_order_takes_priors():
    circuit = stim.Circuit(
        "X_ERROR(0.1) 0 1\nM 0 1\nDETECTOR rec[-1] rec[-2]\nOBSERVABLE_INCLUDE(0) rec[-1]"
    )
    priors = [[0.1, 0.2], [0.2, 0.1]]
    assert sst.Decoder(circuit).decode_batch([[1], [1]], priors=priors).tolist() == [[1], [0]]
    with pytest.raises(sst.InputError, match="always used"):
        sst.Decoder(circuit).decode_batch([[1]], enable_correlations=False)


def test_noise_after_the_tick_belongs_to_the_gate_before_it():
    circuit = stim.Circuit("""
        R 0 1 2
        TICK
        X_ERROR(0.01) 0 1 2
        CX 0 1
        TICK
        DEPOLARIZE2(0.01) 0 1
        DEPOLARIZE1(0.01) 2
        TICK
        M 0 1 2
        DETECTOR rec[-1] rec[-2]
        OBSERVABLE_INCLUDE(0) rec[-3]
    """)
    assert operations(circuit) == {("X_ERROR", "R"), ("DEPOLARIZE2", "CX"), ("DEPOLARIZE1", "wait")}


def test_stims_noise_before_a_round_is_no_gates():
    noise = {"before_round_data_depolarization": 0.01, "before_measure_flip_probability": 0.01}
    circuit = stim.Circuit.generated("surface_code:rotated_memory_z", distance=3, rounds=3, **noise)
    assert {name for _, name in operations(circuit)} == {"wait"}


def test_exclusive_faults_pass_for_independent_ones_only_by_name(tmp_path, capsys):
    model = sst.ErrorModel([[1, 1]], [[1, 0]], 0.1, exclusive=[0, 0])
    for call in (model.to_stim, lambda **option: sst.analyze(model, **option)):
        with pytest.raises(sst.InputError, match="approximate_disjoint_errors=True"):
            call()
        assert call(approximate_disjoint_errors=True)
    arrays = {"check_matrix": [[1, 1]], "observables_matrix": [[1, 0]], "exclusive": [0, 0]}
    np.savez(path := str(tmp_path / "model.npz"), priors=[0.1, 0.1], **arrays)
    assert main(["analyze", path]) == 2
    assert "say --approximate-disjoint-errors" in capsys.readouterr().err
    assert main(["analyze", path, "--approximate-disjoint-errors", "--json"]) == 0
    assert '"approximate_disjoint_errors": true' in capsys.readouterr().out
