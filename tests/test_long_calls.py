"""Each public call that can run long, on a job far too large, under a short limit and Ctrl-C.

None of these jobs would end within an hour, so a call that ignores its limit or Ctrl-C fails by the
tests' own time limit. `benchmarks.limits` measures how soon they end.
"""

import _thread
import math
import signal
import threading

import numpy as np
import pytest

import cotengra_sst as sst
from cotengra_sst import codes, noise
from cotengra_sst._base.deadline import OutOfTime, deadline, working_clock
from cotengra_sst._runtime.workers import Workers
from tests.strategies import memory_circuit

NOISE = noise.depolarizing(0.1)
#: Made beforehand, so that no Ctrl-C comes while a test makes them.
SHOTS = np.random.default_rng(0).integers(10, size=(50_000, 576), dtype=np.uint8) == 0
ENDLESS = {"relative_error": 1e-9}


def dense_code():
    return sst.LinearCode(np.random.default_rng(0).integers(2, size=(200, 400)))


def wide_beam(**limit):
    decoder = sst.Decoder(memory_circuit(7, 7), method="beam", beam=math.inf, **limit)
    if limit["max_seconds"] is None:  # The limit is on setting up.
        decoder.decode_batch(SHOTS[:, :336])


def exact_decoder(**limit):
    decoder = sst.Decoder(codes.rotated_surface(17), NOISE, **limit)
    if limit["max_seconds"] is None:
        decoder.decode_batch(SHOTS.reshape(-1, 288))


def marginals(**limit):
    network = sst.layouts.happy(5, logical_legs=True)
    decoder = sst.Decoder(network, NOISE, method="marginal", max_memory=1e10, **limit)
    if limit["max_seconds"] is None:
        decoder.marginals(SHOTS[:, :574])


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
    "rate under damping": lambda **limit: sst.logical_error_rate(
        codes.rotated_surface(7), noise.amplitude_damping(0.2), **ENDLESS, **limit
    ),
    "signed count": lambda **limit: sst.analyze(codes.rotated_surface(29), signed=True, **limit),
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
    try:
        result = call(max_seconds=1)
    except sst.TooExpensiveError as error:
        result = error
    assert is_unfinished(result)


def is_unfinished(result):
    match result:
        case list():
            return all(map(is_unfinished, result))
        case sst.ErrorBudget():
            return is_unfinished(result.rate)
        case sst.ErrorRate():
            return result.status == "out of time"
        case sst.SyndromeSchedule():
            return result.distance.value is None
        case sst.Distance():
            return result.count is None
        case sst.Search():
            return not result.is_exhaustive
    # A decoder's limit is on setting up, which may be done in time.
    return result is None or "max_seconds" in str(result) or "max_memory" in str(result)


def is_interrupted(call, seconds):
    """Press Ctrl-C after some seconds, and return whether that ended the call."""
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    timer = threading.Timer(seconds, _thread.interrupt_main)
    timer.start()
    try:
        call(max_seconds=None)
    except sst.Interrupted as interrupt:
        results = interrupt.result if isinstance(interrupt.result, list) else [interrupt.result]
        return all(each is None or each.status == "interrupted" for each in results)
    else:
        return False
    finally:
        timer.cancel()
        signal.signal(signal.SIGINT, usual)


@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
def test_an_interrupt(call):
    assert is_interrupted(call, 1.5)


def test_no_prediction_switches_the_deadline_off():
    def endless(_, stop):
        while not stop[0]:
            pass

    with pytest.raises(OutOfTime), deadline(working_clock() + 0.1):
        Workers(1).in_order(endless, range(3), seconds=0)
