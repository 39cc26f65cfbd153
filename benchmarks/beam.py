"""The beam decoder beside its peers: ``python -m benchmarks.beam PART FOLDER [NAME ...]``.

FOLDER has Stim files and their ``expected.json``. Everything runs on one core. The parts:

speed      the time of a shot, beside Tesseract's short beam, correlated matching and Relay-BP
failures   failures in ``--seconds`` of decoding, beside Tesseract's published ones and matching
gaps       the failures that the gaps foretell, beside those seen
bracket    the lower bound on the optimal rate, over the beam's own rate
scaling    setting up, ten times the rounds, and the code [[144,12,12]] beside BP+OSD
"""

import argparse
import itertools
import json
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pymatching
import scipy.sparse
import scipy.stats
import stim

import cotengra_sst as sst
from benchmarks.report import fastest, print_table
from tests.strategies import memory_circuit

Decode = Callable[[np.ndarray], np.ndarray]
_PACKED = {"bit_packed_shots": True, "bit_packed_predictions": True}


def ours(circuit: stim.Circuit, **options: bool) -> Decode:
    decoder = sst.Decoder(circuit, method="beam", threads=1)
    return partial(decoder.decode_batch, **_PACKED, **options)


def through_sinter(decoder: object, circuit: stim.Circuit) -> Decode:
    compiled = decoder.compile_decoder_for_dem(dem=circuit.detector_error_model())
    return lambda events: compiled.decode_shots_bit_packed(bit_packed_detection_event_data=events)


def tesseract(circuit: stim.Circuit) -> Decode:
    from tesseract_decoder import make_tesseract_sinter_decoders_dict

    return through_sinter(make_tesseract_sinter_decoders_dict()["tesseract-short-beam"], circuit)


def relay(circuit: stim.Circuit) -> Decode:
    """Return Relay-BP with the settings of its README for sinter, on all detectors."""
    from relay_bp.stim import sinter_decoders

    settings = {"gamma0": 0.1, "pre_iter": 80, "num_sets": 60, "set_max_iter": 60, "stop_nconv": 1}
    decoders = sinter_decoders(gamma_dist_interval=(-0.24, 0.66), **settings)
    return through_sinter(decoders["relay-bp"], circuit)


def matching(circuit: stim.Circuit) -> Decode | None:
    """Return correlated matching, if the circuit's faults fall into edges."""
    try:
        model = circuit.detector_error_model(decompose_errors=True)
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
    batches, spent, shots = (
        [runs(*job, 4 * seconds) for job in jobs],
        np.zeros(len(jobs)),
        np.zeros(len(jobs)),
    )
    while spent.min() < seconds:
        _, flips, took = next(batches[behind := spent.argmin()])
        spent[behind], shots[behind] = spent[behind] + took, shots[behind] + len(flips)
    return (spent / shots).tolist()


def speed(circuit: stim.Circuit, _: dict, seconds: float) -> dict[str, object]:
    makers = {"ours": ours, "Tesseract": tesseract, "matching": matching, "Relay-BP": relay}
    jobs = {name: (decode, circuit) for name, make in makers.items() if (decode := make(circuit))}
    times = dict(zip(jobs, in_turns(list(jobs.values()), seconds), strict=True))
    row = {f"{name}, ms": 1e3 * times[name] if name in times else None for name in makers}
    return row | {"Tesseract over ours": times["Tesseract"] / times["ours"]}


def failures(circuit: stim.Circuit, known: dict, seconds: float) -> dict[str, object]:
    row = {"ours": interval(*measured(ours(circuit), circuit, seconds)[:2])}
    row["Tesseract's long beam"] = interval(**known["long_beam"]) if "long_beam" in known else None
    for name, other in (("matching", matching(circuit)), ("Relay-BP", relay(circuit))):
        row[name] = other and interval(*measured(other, circuit, seconds / 4)[:2])
    return row


def gaps(circuit: stim.Circuit, _: dict, seconds: float) -> dict[str, object]:
    batches = runs(ours(circuit, return_gaps=True), circuit, seconds)
    rows = [
        ((a != b).any(axis=1).sum(), scipy.special.expit(-g).sum(), len(b), t)
        for (a, g), b, t in batches
    ]
    seen, foretold, shots, spent = np.sum(rows, axis=0)
    return {
        "seen": int(seen),
        "foretold": foretold,
        "ratio": foretold / seen,
        "ms": 1e3 * spent / shots,
    }


def bracket(circuit: stim.Circuit, _: dict, seconds: float) -> dict[str, object]:
    rate = sst.logical_error_rate(circuit, method="beam", threads=1, max_seconds=seconds)
    return {"rates": str(rate), "lower over upper": rate.lower / rate.value}


def gross_code(shots: int = 20_000, p: float = 0.05) -> Iterator[list[object]]:
    from ldpc import BpOsdDecoder

    code, rng = sst.codes.named("bb:144"), np.random.default_rng(0)
    errors = rng.choice(4, (shots, code.n), p=[1 - p, p / 3, p / 3, p / 3])
    bits = np.hstack([errors & 1, errors >> 1])
    checks, logicals = (
        np.array(
            [[letter in seeing for seeing in ("YZ", "XY") for letter in row] for row in rows],
            np.uint8,
        )
        for rows in (code.stabilizers, sum(code.logical_operators, ()))
    )
    syndromes, flips = ((bits @ rows.T % 2).astype(np.uint8) for rows in (checks, logicals))
    settings = {
        "bp_method": "ms",
        "ms_scaling_factor": 0.625,
        "osd_method": "osd_cs",
        "osd_order": 7,
    }
    peer = BpOsdDecoder(
        scipy.sparse.csr_matrix(checks), error_rate=2 * p / 3, max_iter=code.n, **settings
    )
    decoder = sst.Decoder(code, sst.noise.depolarizing(p), method="beam", threads=1)
    for name, decode in (
        ("ours", decoder.decode_batch),
        ("BP+OSD", lambda rows: np.array(list(map(peer.decode, rows))) @ logicals.T % 2),
    ):
        start = time.perf_counter()
        wrong = (decode(syndromes) != flips).any(axis=1).sum()
        yield [name, 1e3 * (time.perf_counter() - start) / shots, interval(int(wrong), shots)]


def scaling(circuits: dict[str, stim.Circuit], seconds: float) -> None:
    rows = ([name, fastest(partial(ours, circuit), 2)] for name, circuit in circuits.items())
    print_table(["circuit", "setting up, s"], rows)
    rows = []
    for d in (5, 7):
        lengths = [memory_circuit(d, rounds, 0.003) for rounds in (d, 10 * d, 100 * d)]
        times = in_turns(list(zip(map(ours, lengths), lengths, strict=True)), seconds)
        rows.append([d, *(1e3 * each for each in times)])
    print_table(["d", "d rounds, ms", "10 d rounds, ms", "100 d rounds, ms"], rows)
    print_table(["[[144,12,12]]", "ms", "failures"], gross_code())


if __name__ == "__main__":
    parts = {part.__name__: part for part in (speed, failures, gaps, bracket)}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("part", choices=[*parts, "scaling"])
    parser.add_argument("folder", type=Path)
    parser.add_argument("names", nargs="*")
    parser.add_argument("--seconds", type=float, default=10.0)
    arguments = parser.parse_args()
    expected = json.loads((arguments.folder / "expected.json").read_text())
    circuits = {
        name: stim.Circuit.from_file(arguments.folder / f"{name}.stim")
        for name in arguments.names or expected
    }
    # This compiles the kernels.
    measured(ours(small := memory_circuit(5, 5, 0.01), return_gaps=False), small, 0.2)
    if arguments.part == "scaling":
        scaling(circuits, arguments.seconds)
    else:
        found = (
            {"circuit": name} | parts[arguments.part](circuit, expected[name], arguments.seconds)
            for name, circuit in circuits.items()
        )
        first = next(found)
        print_table(list(first), (list(row.values()) for row in itertools.chain([first], found)))
