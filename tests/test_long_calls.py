"""Each public call that can run long, on a job far too large, under a short limit and Ctrl-C.

None of these jobs would end within an hour. The bounds on time are far looser than the promise,
so that they hold on a busy machine.
"""

import _thread
import math
import signal
import threading
from contextlib import suppress

import numpy as np
import pytest

import cotengra_sst as sst
from cotengra_sst import codes, noise
from cotengra_sst._base.clock import working_clock
from cotengra_sst._base.deadline import OutOfTime, deadline
from cotengra_sst._runtime.workers import Workers
from tests.strategies import memory_circuit

SLACK = 8
NOISE = noise.depolarizing(0.1)
ENDLESS = {"relative_error": 1e-9}


def dense_code():
    return sst.LinearCode(np.random.default_rng(0).integers(2, size=(200, 400)))


def wide_beam(**limit):
    decoder = sst.Decoder(memory_circuit(7, 7), method="beam", beam=math.inf, **limit)
    if limit["max_seconds"] is None:  # The limit is on setting up.
        decoder.decode_batch(np.random.default_rng(0).random((10_000, 336)) < 0.1)


def exact_decoder(**limit):
    decoder = sst.Decoder(codes.rotated_surface(17), NOISE, **limit)
    if limit["max_seconds"] is None:
        decoder.decode_batch(np.random.default_rng(0).random((500_000, 288)) < 0.1)


def marginals(**limit):
    network = sst.layouts.happy(5, logical_legs=True)
    decoder = sst.Decoder(network, NOISE, method="marginal", max_memory=1e10, **limit)
    if limit["max_seconds"] is None:
        decoder.marginals(np.random.default_rng(0).random((10_000, 574)) < 0.1)


CALLS = {
    "marginals": marginals,
    "analyze": lambda **limit: sst.analyze(codes.rotated_surface(29), **limit),
    "distance": lambda **limit: sst.distance(dense_code(), **limit),
    "count of a circuit": lambda **limit: sst.distance(memory_circuit(13, 13), count=True, **limit),
    "wide beam": wide_beam,
    "exact decoder": exact_decoder,
    "detection": lambda **limit: sst.detection(codes.rotated_surface(33), NOISE, **limit),
    "sampled rate": lambda **limit: sst.logical_error_rate(
        codes.rotated_surface(13), NOISE, **ENDLESS, **limit
    ),
    "rate of many classes": lambda **limit: sst.logical_error_rate(
        sst.layouts.happy(2), NOISE, **ENDLESS, **limit
    ),
    "exact rate": lambda **limit: sst.logical_error_rate(
        codes.rotated_surface(6), NOISE, relative_error=None, **limit
    ),
    "rate of the beam": lambda **limit: sst.logical_error_rate(
        memory_circuit(7, 7, 0.02), method="beam", **ENDLESS, **limit
    ),
    "rate of a wide beam": lambda **limit: sst.logical_error_rate(
        memory_circuit(7, 7), method="beam", beam=math.inf, **ENDLESS, **limit
    ),
    "rare rates": lambda **limit: sst.logical_error_rates(
        [memory_circuit(7, 7, p) for p in (1e-4, 1e-5)], decoder="pymatching", **ENDLESS, **limit
    ),
    "budget": lambda **limit: sst.error_budget(
        memory_circuit(7, 7, 1e-4), method="beam", **ENDLESS, **limit
    ),
    "schedule": lambda **limit: sst.syndrome_schedule(codes.named("bb:288"), **limit),
    "search": lambda **limit: sst.search(sst.families.bicycle(400, weights=(4, 4)), **limit),
}


@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
def test_a_short_limit(call):
    started = working_clock()
    with suppress(sst.TooExpensiveError):
        call(max_seconds=1)
    assert working_clock() - started < 1 + SLACK


@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
def test_an_interrupt(call):
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    timer = threading.Timer(1.5, _thread.interrupt_main)
    started = working_clock()
    timer.start()
    try:
        with pytest.raises(KeyboardInterrupt):  # noqa: PT012
            # A search returns what it has.
            if call(max_seconds=None)._was_interrupted:
                raise KeyboardInterrupt
    finally:
        timer.cancel()
        signal.signal(signal.SIGINT, usual)
    assert working_clock() - started < 1.5 + SLACK


def test_no_prediction_switches_the_deadline_off():
    def endless(_, stop):
        while not stop[0]:
            pass

    with pytest.raises(OutOfTime), deadline(working_clock() + 0.1):
        Workers(1).in_order(endless, range(3), seconds=0)
