"""The beam decoder beside its peers: ``python -m benchmarks.beam PART FOLDER [NAME ...]``.

FOLDER has Stim files and their ``expected.json``. Everything runs on one core. The parts:

speed      the time of a shot, beside Tesseract at its quickest, correlated matching and Relay-BP
failures   failures in ``--seconds`` of decoding, beside Tesseract's published ones and matching
gaps       the failures that are seen for those that the gaps foretell, by bins of the gap
bracket    the lower bound on the optimal rate, over the beam's own rate
scaling    setting up, a round of ever longer memories, and the code [[144,12,12]] beside BP+OSD
hard       three circuits near their threshold, beside Tesseract and matching on the same shots
recorded   an experiment's shots, beside the same and the exact decoder. FOLDER then has
           circuit_noisy.stim, detection_events.b8 and obs_flips_actual.b8
"""

import argparse
import itertools
import json
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import scipy.sparse
import scipy.special
import stim

import cotengra_sst as sst
from benchmarks.decoders import (
    Decode,
    in_turns,
    interval,
    matching,
    measured,
    ours,
    relay,
    runs,
    tesseract,
)
from benchmarks.report import fastest, print_table, timed
from tests.strategies import memory_circuit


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
    """Return for each bin of gaps the failures that are seen, and those that are foretold."""
    edges = [-np.inf, 1, 3, 5, 7, 9, np.inf]
    seen = np.zeros(len(edges) - 1)
    foretold = np.zeros(len(edges) - 1)
    for (predictions, gaps), flips, _ in runs(ours(circuit, return_gaps=True), circuit, seconds):
        seen += np.histogram(gaps[(predictions != flips).any(axis=1)], edges)[0]
        foretold += np.histogram(gaps, edges, weights=scipy.special.expit(-gaps))[0]
    row = {
        f"{low} to {high}": f"{count:.0f} for {expected:.1f}"
        for (low, high), count, expected in zip(
            itertools.pairwise(edges), seen, foretold, strict=True
        )
    }
    jobs = [(ours(circuit, return_gaps=True), circuit), (ours(circuit), circuit)]
    with_gaps, plain = in_turns(jobs, seconds / 8)
    return row | {"time over a plain shot's": with_gaps / plain}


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


def scaling(circuits: dict[str, stim.Circuit], _: float) -> None:
    rows = ([name, fastest(partial(ours, circuit), 2)] for name, circuit in circuits.items())
    print_table(["circuit", "setting up, s"], rows)
    print_table(["rounds", "µs a round in 50 shots", "in 1,000 shots"], _long_memories())
    print_table(["[[144,12,12]]", "ms", "failures"], gross_code())


def _long_memories() -> Iterator[list[object]]:
    for rounds in (50, 500, 5000):
        circuit = memory_circuit(5, rounds, 0.003)
        decode = ours(circuit)
        sampler = circuit.compile_detector_sampler(seed=0)
        decode(sampler.sample(8, bit_packed=True))  # It lays out the backward sweep.
        row = [rounds]
        for shots in (50, 1000):
            batches = max(1, 500_000 // (rounds * shots))
            times = [
                timed(decode, sampler.sample(shots, bit_packed=True))[1] for _ in range(batches)
            ]
            row.append(1e6 * np.mean(times) / (rounds * shots))
        yield row


def hard(circuits: dict[str, stim.Circuit], seconds: float) -> None:
    memory = memory_circuit(5, 25, 0.007)
    jobs = {
        "bb-144 at 0.003": (sst.load(circuits["bb-144-0.001"]).scaled(3).to_stim(), 200),
        "bb-72 at 0.004": (sst.load(circuits["bb-72-0.001"]).scaled(4).to_stim(), 400),
        "d = 5, 25 rounds, at 0.007": (memory.detector_error_model(decompose_errors=True), 20_000),
    }
    for name, (model, shots) in jobs.items():
        events, flips, _ = model.compile_sampler(seed=0).sample(shots, bit_packed=True)
        decoders = {"ours": ours(model), "Tesseract": tesseract(model)}
        if "^" in str(model):
            decoders["matching"] = matching(model)
        _compare(name, decoders, events, flips, seconds)


def recorded(folder: Path, seconds: float) -> None:
    circuit = stim.Circuit.from_file(folder / "circuit_noisy.stim")
    flips = np.fromfile(folder / "obs_flips_actual.b8", np.uint8)[:, None]
    events = np.fromfile(folder / "detection_events.b8", np.uint8).reshape(len(flips), -1)
    decoders = {
        "ours": ours(circuit),
        "ours, exact": ours(circuit, "exact"),
        "Tesseract": tesseract(circuit),
        "matching": matching(circuit),
    }
    _compare(folder.name, decoders, events, flips, seconds)


def _compare(
    name: str, decoders: dict[str, Decode], events: np.ndarray, flips: np.ndarray, seconds: float
) -> None:
    """Give all the same shots, in ever larger batches. A peer stops after about ``seconds``."""
    rows = []
    for decoder, decode in decoders.items():
        is_ours = decoder.startswith("ours")
        if is_ours:
            decode(events[:8])
        done = 0
        failures = 0
        spent = 0.0
        while done < len(events) and (is_ours or spent < seconds):
            end = len(events) if is_ours else min(2 * done + 1, len(events))
            predictions, took = timed(decode, events[done:end])
            failures += int((predictions != flips[done:end]).any(axis=1).sum())
            spent += took
            done = end
        rows.append([decoder, 1e3 * spent / done, interval(failures, done)])
    print_table([name, "ms", "failures"], rows)


def main() -> None:
    by_circuit = {part.__name__: part for part in (speed, failures, gaps, bracket)}
    for_all = {part.__name__: part for part in (scaling, hard)}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("part", choices=[*by_circuit, *for_all, "recorded"])
    parser.add_argument("folder", type=Path)
    parser.add_argument("names", nargs="*")
    parser.add_argument("--seconds", type=float, default=10.0)
    arguments = parser.parse_args()
    small = memory_circuit(5, 5, 0.01)
    measured(ours(small), small, 0.2)  # This compiles the kernels.
    if arguments.part == "recorded":
        recorded(arguments.folder, arguments.seconds)
        return

    expected = json.loads((arguments.folder / "expected.json").read_text())
    circuits = {
        name: stim.Circuit.from_file(arguments.folder / f"{name}.stim")
        for name in arguments.names or expected
    }
    if arguments.part in for_all:
        for_all[arguments.part](circuits, arguments.seconds)
        return
    part = by_circuit[arguments.part]
    found = (
        {"circuit": name} | part(circuit, expected[name], arguments.seconds)
        for name, circuit in circuits.items()
    )
    first = next(found)
    print_table(list(first), (list(row.values()) for row in itertools.chain([first], found)))


if __name__ == "__main__":
    main()
