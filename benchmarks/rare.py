"""Rare logical error rates: ``python -m benchmarks.rare PART [FOLDER]``, on all cores.

honesty   many seeded estimates beside rates that are known exactly, or from plain shots
descents  the same by descents alone, as for the models that have no matching graph
weak      circuits with a weak spot, beside the rate that it must have or plain shots
slope     the beam at very low noise, on circuits in FOLDER, beside its lightest failures
curve     a curve of five points, beside its lowest point alone
scaler    PyMatching's rate beside that of scalerqec, with plain shots as the referee
matching  PyMatching on Stim's memories, beside the speed of plain shots in sinter
seeds     the same memories with other seeds, which change both the estimate and its time
beam      the beam on Tesseract's circuits in FOLDER, beside the published failures
"""

import argparse
import json
import sys
from collections.abc import Iterator
from contextlib import redirect_stdout
from pathlib import Path
from unittest import mock

import numpy as np
import scipy.stats
import sinter
import stim

import cotengra_sst as sst
from benchmarks.report import print_table, timed
from cotengra_sst._questions.rates.splitting.direct_sample import DirectSample
from tests.strategies import by_splitting, memory_circuit, with_weak_chain


def _known_jobs() -> dict[str, tuple[tuple, dict]]:
    matching = {"decoder": "pymatching"}
    beam = {"method": "beam"}
    chain = "repetition_code:memory"
    depolarizing = sst.noise.depolarizing
    return {
        "surface 3 at 3e-4": ((memory_circuit(3, 3, 3e-4),), matching),
        "surface 5 at 1e-3": ((memory_circuit(5, 5, 1e-3),), matching),
        "surface 5, 1 round": ((memory_circuit(5, 1, 2e-3),), matching),
        "surface 4 at 5e-4": ((memory_circuit(4, 4, 5e-4),), matching),
        "repetition 5": ((memory_circuit(5, 5, 4e-3, chain),), matching),
        "repetition 9": ((memory_circuit(9, 5, 0.015, chain),), matching),
        "color 3": ((memory_circuit(3, 2, 2e-5, "color_code:memory_xyz"),), beam),
        "surface 3, beam": ((memory_circuit(3, 3, 3e-4),), beam),
        "steane": ((sst.codes.named("steane"), depolarizing(3e-3)), beam),
        "toric 4": ((sst.codes.named("toric:4"), depolarizing(0.006)), beam),
        "surface code 5": ((sst.codes.rotated_surface(5), depolarizing(0.01)), beam),
        "bb:18": ((sst.codes.named("bb:18"), depolarizing(0.002)), beam),
    }


def honesty(runs: int = 17) -> None:
    all_offsets = []
    all_ratios = []

    def rows() -> Iterator[list[object]]:
        for name, (job, options) in _known_jobs().items():
            # On models as small as these the beam is the optimal decoder.
            how = options | {"shots": 20_000_000} if "decoder" in options else {}
            truth = sst.logical_error_rate(*job, relative_error=0.01, **how)
            rates = [by_splitting(*job, seed=seed, **options) for seed in range(runs)]
            values = np.array([rate.value for rate in rates])
            errors = np.hypot([rate.standard_error for rate in rates], truth.standard_error)
            offsets = (values - truth.value) / errors
            all_offsets.extend(offsets)
            all_ratios.extend(values / truth.value)
            known = f"{truth.value:.2e} +/- {truth.standard_error / truth.value:.1%}"
            yield [name, known, values.mean() / truth.value, abs(offsets).max()]

    print_table(["job", "known", "mean over that", "most standard errors off"], rows())
    far_off = np.count_nonzero(np.abs(all_offsets) > 3)
    print(f"{far_off} of {len(all_offsets)} are more than 3 standard errors off")
    print(f"their mean is {np.mean(all_ratios):.3f} of the truth")


def descents() -> None:
    with mock.patch.object(DirectSample, "of", return_value=None):
        honesty()


def weak() -> None:
    circuit = with_weak_chain(memory_circuit(11, 11, 1e-4), 2e-6)
    options = {"decoder": "pymatching", "relative_error": 0.1}
    budget, seconds = timed(sst.error_budget, circuit, by="tag", **options)
    print(f"The chain alone has {3 * 2e-6**2:.2e}. In {seconds:.0f} s:\n{budget}")

    memory = memory_circuit(7, 7, 2e-4)
    circuits = {
        "bad hooks in all rounds": _with_bad_hooks(memory, range(7)),
        "in one round": _with_bad_hooks(memory, range(3, 4)),
        "one round 30 times as noisy": _with_a_noisy_round(memory, 30),
    }
    rows = (
        [
            name,
            sst.distance(circuit).value,
            sst.logical_error_rate(circuit, **options),
            sst.logical_error_rate(circuit, decoder="pymatching", shots=20_000_000),
        ]
        for name, circuit in circuits.items()
    )
    print_table(["d = 7", "distance", "splitting", "plain shots"], rows)


def _with_bad_hooks(memory: stim.Circuit, rounds: range) -> stim.Circuit:
    """Swap the two middle layers of CX gates, each with its noise, in some rounds."""
    lines = str(memory.flattened()).splitlines()
    layers = [number for number, line in enumerate(lines) if line.startswith("CX")]
    for each in rounds:
        second, third = (slice(line, line + 2) for line in layers[4 * each + 1 : 4 * each + 3])
        lines[second], lines[third] = lines[third], lines[second]
    return stim.Circuit("\n".join(lines))


def _with_a_noisy_round(memory: stim.Circuit, factor: float) -> stim.Circuit:
    circuit = stim.Circuit()
    rounds = 0
    for each in memory.flattened():
        rounds += each.name == "MR"
        if rounds == 3 and each.name.startswith("DEPOLARIZE"):
            circuit.append(each.name, each.targets_copy(), factor * each.gate_args_copy()[0])
        else:
            circuit.append(each)
    return circuit


def _sum_over_failures(model: sst.ErrorModel, weight: int, shots: int) -> tuple[float, int]:
    """Return the chance that so many faults happen and the beam fails, and the failures seen."""
    rng = np.random.default_rng(0)
    chances = model.probabilities
    checks, observables = (
        np.packbits(each.T, axis=1, bitorder="little") for each in (model.checks, model.observables)
    )
    decoder = sst.Decoder(model, method="beam")
    packed = {"bit_packed_shots": True, "bit_packed_predictions": True}
    faults = rng.choice(model.n, (shots, weight), p=chances / chances.sum())
    events, flips = (np.bitwise_xor.reduce(each[faults], axis=1) for each in (checks, observables))
    failures = int((decoder.decode_batch(events, **packed) != flips).any(axis=1).sum())
    return scipy.stats.poisson.pmf(weight, chances.sum()) * failures / shots, failures


def slope(folder: Path) -> None:
    def rows() -> Iterator[list[object]]:
        for name, shots in (
            ("surface-5-0.002", 500_000),
            ("superdense-5-0.001", 500_000),
            ("bb-72-0.001", 0),
        ):
            model = sst.load(folder / f"{name}.stim")
            half = (sst.distance(model).value + 1) // 2
            low = model.scaled(1e-3)
            options = {"method": "beam", "relative_error": 0.15, "max_seconds": 180}
            rates, seconds = timed(sst.logical_error_rates, [model.scaled(1e-2), low], **options)
            row = [name, half, np.log10(rates[0].value / rates[1].value), rates[1], seconds]
            if shots:
                total, failures = _sum_over_failures(low, half, shots)
                row.append(f"{total:.2e} +/- {failures**-0.5:.0%}")
            yield row

    print_table(
        ["circuit", "half the distance", "slope", "rate at a thousandth", "s", "sum"], rows()
    )


def curve() -> None:
    circuits = [memory_circuit(9, 9, p) for p in (1e-3, 7e-4, 5e-4, 3e-4, 2e-4)]
    options = {"decoder": "pymatching", "relative_error": 0.1}
    for some in (circuits, circuits[-1:]):
        rates, seconds = timed(sst.logical_error_rates, some, **options)
        print(f"{len(some)} points in {seconds:.0f} s. The lowest is {rates[-1]}")


def _timed_matching_rate(
    circuit: stim.Circuit, relative_error: float, **options: int
) -> tuple[sst.ErrorRate, float]:
    return timed(
        sst.logical_error_rate,
        circuit,
        decoder="pymatching",
        relative_error=relative_error,
        max_seconds=240,
        **options,
    )


def _plain_shots(circuit: stim.Circuit, **options: int) -> sinter.TaskStats:
    task = sinter.Task(circuit=circuit)
    (plain,) = sinter.collect(tasks=[task], decoders=["pymatching"], **options)
    return plain


def scaler() -> None:
    from scalerqec import Scaler

    def rows() -> Iterator[list[object]]:
        for d, p, error, budget in ((7, 1e-3, 0.1, 30), (11, 1e-3, 0.1, 30), (17, 5e-4, 0.15, 120)):
            circuit = memory_circuit(d, d, p)
            theirs = Scaler(time_budget=budget, seed=0, workers=2)
            with redirect_stdout(sys.stderr):
                value, seconds = timed(theirs.calculate_LER_from_file, circuit)
            interval = f"{theirs.estimate.low:.2e} to {theirs.estimate.high:.2e}"
            ours = _timed_matching_rate(circuit, error)
            failures = "too rare"
            if value > 1e-7:
                plain = _plain_shots(circuit, num_workers=2, max_shots=100_000_000, max_errors=400)
                failures = f"{plain.errors} in {plain.shots:,}"
            yield [d, f"{value:.2e}", interval, seconds, *ours, failures]

    columns = ["d", "scalerqec", "its 95% interval", "seconds", "ours", "seconds", "plain shots"]
    print_table(columns, rows())


def matching() -> None:
    def rows() -> Iterator[list[object]]:
        for d, p, error in ((11, 1e-3, 0.1), (17, 5e-4, 0.15)):
            circuit = memory_circuit(d, d, p)
            rate, seconds = _timed_matching_rate(circuit, error)
            plain = _plain_shots(circuit, num_workers=1, max_shots=100_000)
            hours = plain.seconds / plain.shots / (rate.value * error**2) / 3600
            yield [d, p, rate, seconds, hours]

    print_table(["d", "p", "rate", "seconds", "core hours of plain shots"], rows())


def seeds() -> None:
    def rows() -> Iterator[list[object]]:
        for d, p, error, count in ((11, 1e-3, 0.1, 40), (17, 5e-4, 0.15, 12)):
            circuit = memory_circuit(d, d, p)
            for seed in range(1, count + 1):
                yield [d, seed, *_timed_matching_rate(circuit, error, seed=seed)]

    print_table(["d", "seed", "rate", "seconds"], rows())


def beam(folder: Path) -> None:
    published = json.loads((folder / "expected.json").read_text())

    def rows() -> Iterator[list[object]]:
        for name, error, limit in (
            ("superdense-9-0.001", 0.15, 600),
            ("bb-90-0.001", 0.15, 600),
            ("bb-144-0.001", 0.3, 1800),
        ):
            circuit = stim.Circuit.from_file(folder / f"{name}.stim")
            options = {"method": "beam", "relative_error": error, "max_seconds": limit}
            rate, seconds = timed(sst.logical_error_rate, circuit, **options)
            yield [name, rate, seconds, published[name].get("long_beam")]

    print_table(["circuit", "rate", "seconds", "Tesseract"], rows())


if __name__ == "__main__":
    functions = honesty, descents, weak, slope, curve, scaler, matching, seeds, beam
    parts = {part.__name__: part for part in functions}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("part", choices=parts)
    parser.add_argument("folder", type=Path, nargs="*")
    arguments = parser.parse_args()
    parts[arguments.part](*arguments.folder)
