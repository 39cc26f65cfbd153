import multiprocessing
import os
import tracemalloc
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
import pytest
import stim
from hypothesis import given

import cotengra_sst as sst
from cotengra_sst._engine.trees.elimination import width_above
from cotengra_sst._runtime import machine
from tests import strategies


def peak_bytes(call):
    tracemalloc.start()
    try:
        call()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    "ask", [sst.Decoder, partial(sst.logical_error_rate, method="exact"), sst.detection]
)
@pytest.mark.parametrize(("d", "rounds", "cause"), [(11, 11, "tensors of"), (3, 100, "planning")])
def test_a_circuit_out_of_reach_is_refused_within_the_memory(ask, d, rounds, cause):
    def refused():
        with pytest.raises(sst.TooExpensiveError, match=cause):
            ask(strategies.memory_circuit(d, rounds), max_memory=1e8)

    assert peak_bytes(refused) < 1e8


@given(strategies.randoms)
def test_redundant_checks_do_not_make_a_model_look_wide(rng):
    size, rank = rng.randint(30, 60), rng.randint(1, 12)
    rows = np.array(strategies.random_bits(rng, 40, rank)) @ strategies.random_bits(rng, rank, size)
    assert width_above(rank, size, [np.flatnonzero(row % 2).tolist() for row in rows]) is None


def test_idle_and_repeated_detectors_take_no_square():
    idle = sst.load("error(0.1) D300000 L0\n")
    repeated = sst.ErrorModel(np.ones((30_000, 2), int), [[1, 0]], [0.2, 0.1])
    for model, syndrome in ((idle, np.eye(1, 300_001, 300_000)[0]), (repeated, np.ones(30_000))):
        decoder = sst.Decoder(model)
        assert peak_bytes(lambda: sst.Decoder(model)) < 2e7  # noqa: B023
        assert decoder.decode(syndrome).tolist() == [1]
        syndrome[7] = 1 - syndrome[7]
        with pytest.raises(sst.InputError, match="no error can give"):
            decoder.decode(syndrome)


@pytest.mark.parametrize("noise", ["", "Z_ERROR(0.1) 0 1"])
def test_a_circuit_whose_noise_does_no_harm(noise):
    circuit = stim.Circuit(
        f"{noise}\nM 0 1\nDETECTOR rec[-1] rec[-2]\nOBSERVABLE_INCLUDE(0) rec[-1]"
    )
    decoder = sst.Decoder(circuit)
    assert (decoder.decode([0]).tolist(), decoder.correction([0])) == ([0], ())
    assert decoder.class_probabilities([[0]]).tolist() == [[1, 0]]
    assert sst.logical_error_rate(circuit) == sst.ErrorRate(0, 0, True, 0)
    assert sst.logical_error_rate(circuit, shots=10).value == 0
    assert sst.detection(circuit) == sst.Detection(1, 0, 0)
    assert (sst.distance(circuit).upper, sst.analyze(circuit).distance) == (None, None)


def pinned_share():
    os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
    return machine.sibling_count()


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="there are no affinity masks")
def test_a_pinned_worker_shares_the_memory_with_its_pool():
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        assert pool.submit(pinned_share).result() >= machine.core_count()


def test_sinter_decoders_take_options():
    model = strategies.memory_circuit(3, 3).detector_error_model()
    with pytest.raises(sst.TooExpensiveError, match=r"max_memory is 1.0 kB"):
        sst.sinter_decoders(max_memory=1000)["sst"].compile_decoder_for_dem(dem=model)
    for options, message in (({"treads": 1}, "not 'treads'"), ({"threads": 0}, "threads must")):
        with pytest.raises(sst.InputError, match=message):
            sst.sinter_decoders(**options)


@pytest.mark.parametrize(("d", "rounds"), [(11, 11), (3, 100), (3, 1000)])
def test_detection_does_not_advise_a_method_that_it_lacks(d, rounds):
    with pytest.raises(sst.TooExpensiveError, match="Try fewer observables") as raised:
        sst.detection(strategies.memory_circuit(d, rounds), max_memory=1e8)
    assert "beam" not in str(raised.value)
