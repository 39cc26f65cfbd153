"""Our decoders of circuits and their peers, all on one core and on packed shots."""

import time
from collections.abc import Callable, Iterator
from functools import partial
from importlib.util import find_spec

import numpy as np
import pymatching
import scipy.stats
import stim

import cotengra_sst as sst

Decode = Callable[[np.ndarray], np.ndarray]
Noisy = stim.Circuit | stim.DetectorErrorModel
_PACKED = {"bit_packed_shots": True, "bit_packed_predictions": True}


def ours(circuit: Noisy, method: str = "beam", **options: bool) -> Decode:
    decoder = sst.Decoder(circuit, method=method, threads=1)
    return partial(decoder.decode_batch, **_PACKED, **options)


def _model_of(circuit: Noisy, **options: bool) -> stim.DetectorErrorModel:
    is_circuit = isinstance(circuit, stim.Circuit)
    return circuit.detector_error_model(**options) if is_circuit else circuit


def _through_sinter(decoder: object, circuit: Noisy) -> Decode:
    compiled = decoder.compile_decoder_for_dem(dem=_model_of(circuit))
    return lambda events: compiled.decode_shots_bit_packed(bit_packed_detection_event_data=events)


def tesseract(circuit: Noisy) -> Decode:
    """Return the quickest of its short beams on this circuit, which is mostly a sparsified one."""
    from tesseract_decoder import make_tesseract_sinter_decoders_dict

    model = _model_of(circuit)
    events = model.compile_sampler(seed=0).sample(1000, bit_packed=True)[0]

    def shots_in_a_second(decode: Decode) -> float:
        start = time.perf_counter()
        for done, shot in enumerate(events, 1):
            decode(shot[None])
            if (spent := time.perf_counter() - start) > 1:
                return done / spent
        return len(events) / spent

    presets = make_tesseract_sinter_decoders_dict()
    short = (_through_sinter(preset, model) for name, preset in presets.items() if "short" in name)
    return max(short, key=shots_in_a_second)


def relay(circuit: stim.Circuit) -> Decode | None:
    """Return Relay-BP with the settings of its README for sinter, on all detectors."""
    if not find_spec("relay_bp"):  # It needs a Rust compiler on some machines.
        return None
    from relay_bp.stim import sinter_decoders

    settings = {"gamma0": 0.1, "pre_iter": 80, "num_sets": 60, "set_max_iter": 60, "stop_nconv": 1}
    decoders = sinter_decoders(gamma_dist_interval=(-0.24, 0.66), **settings)
    return _through_sinter(decoders["relay-bp"], circuit)


def matching(circuit: Noisy) -> Decode | None:
    """Return correlated matching, if the circuit's faults fall into edges."""
    try:
        model = _model_of(circuit, decompose_errors=True)
        graph = pymatching.Matching.from_detector_error_model(model, enable_correlations=True)
    except ValueError:
        return None
    return partial(graph.decode_batch, enable_correlations=True, **_PACKED)


def runs(decode: Decode, circuit: stim.Circuit, seconds: float) -> Iterator[tuple]:
    """Yield the outputs, the true flips and the time of ever larger batches."""
    sampler, count, spent = circuit.compile_detector_sampler(), 1, 0.0
    while spent < seconds:
        events, flips = sampler.sample(count, separate_observables=True, bit_packed=True)
        start = time.perf_counter()
        output = decode(events)
        spent += (took := time.perf_counter() - start)
        yield output, flips, took
        count *= 2 if took < min(1, seconds / 8) else 1


def measured(decode: Decode, circuit: stim.Circuit, seconds: float) -> tuple[int, int, float]:
    """Return the failures, the shots, and the seconds of a shot."""
    rows = [((a != b).any(axis=1).sum(), len(b), t) for a, b, t in runs(decode, circuit, seconds)]
    failures, shots, spent = np.sum(rows, axis=0)
    return int(failures), int(shots), spent / shots


def interval(failures: int, shots: int) -> str:
    low, high = scipy.stats.binomtest(failures, shots).proportion_ci()
    return f"{failures} of {shots:,}: {failures / shots:.2e} ({low:.2e} to {high:.2e})"


def in_turns(jobs: list[tuple[Decode, stim.Circuit]], seconds: float) -> list[float]:
    """Return the seconds of a shot for each. They take turns, so that all meet the same machine."""
    batches = [runs(*job, 4 * seconds) for job in jobs]
    spent = np.zeros(len(jobs))
    shots = np.zeros(len(jobs))
    while spent.min() < seconds:
        behind = spent.argmin()
        _, flips, took = next(batches[behind])
        spent[behind] += took
        shots[behind] += len(flips)
    return (spent / shots).tolist()
