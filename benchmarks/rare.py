"""Rare logical error rates: ``python -m benchmarks.rare PART [--folder FOLDER] [NAME ...]``.

All parts use all cores. FOLDER has Tesseract's circuits and their ``expected.json``.

unions    random unions of rings and chains, beside their closed forms
honesty   many seeded estimates on small circuits and codes, beside exact rates or plain shots
weak      circuits with a few light failures, beside the rate that they must have or plain shots
circuits  the named circuits to ``--error``, ``--seeds`` times each, beside the published failures
slope     the named circuits at a hundredth of their noise, beside their lightest failures
mended    the beam on errors that nearly fail, beside one wide sweep
curve     a named circuit at five noises, down to a tenth, and its budget
matching  PyMatching on Stim's memories, beside scalerqec
bposd     BP+OSD on a named circuit, beside plain shots in sinter
"""

import argparse
import inspect
import itertools
import json
import math
import random
import sys
from collections.abc import Iterator
from contextlib import redirect_stdout
from pathlib import Path
from unittest import mock

import numpy as np
import scipy.sparse
import scipy.stats
import sinter
import stim

import cotengra_sst as sst
from benchmarks.report import print_table, timed
from cotengra_sst._questions.rates.rare import near_ties
from tests.rates import as_rare_event, rings_and_chains
from tests.strategies import memory_circuit, with_weak_chain


def _figure(value: float, error: float) -> str:
    return f"{value:.2e} +/- {error / value:.1%}"


def _print_offsets(offsets: list[float]) -> None:
    far_off = np.count_nonzero(~(np.abs(offsets) <= 3))
    print(f"{far_off} of {len(offsets)} are more than 3 standard errors off. In standard errors,")
    print(f"their mean is {np.mean(offsets):.2f} and their spread {np.std(offsets):.2f}")


def unions(seeds: int) -> None:
    for options in ({"method": "beam"}, {"decoder": "pymatching"}):
        offsets = []
        for seed in range(seeds):
            model, truth = rings_and_chains(random.Random(seed))
            rate = sst.logical_error_rate(model, seed=seed, max_seconds=60, **options)
            if not (rate.exact and math.isclose(rate.value, truth)):
                offsets.append(np.divide(rate.value - truth, rate.standard_error))
        print(options, f"{seeds - len(offsets)} are exact.")
        _print_offsets(offsets)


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


def honesty(seeds: int) -> None:
    all_offsets = []

    def rows() -> Iterator[list[object]]:
        for name, (job, options) in _known_jobs().items():
            # On models as small as these the beam is the optimal decoder.
            how = options | {"shots": 20_000_000} if "decoder" in options else {"method": "exact"}
            truth = sst.logical_error_rate(*job, relative_error=0.01, **how)
            rates = [as_rare_event(*job, seed=seed, **options) for seed in range(seeds)]
            values = np.array([rate.value for rate in rates])
            errors = np.hypot([rate.standard_error for rate in rates], truth.standard_error)
            offsets = (values - truth.value) / errors
            all_offsets.extend(offsets)
            known = _figure(truth.value, truth.standard_error)
            yield [name, known, values.mean() / truth.value, abs(offsets).max()]

    print_table(["job", "known", "mean over that", "most standard errors off"], rows())
    _print_offsets(all_offsets)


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
    print_table(["d = 7", "distance", "estimate", "plain shots"], rows)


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


def circuits(folder: Path, names: list[str], seeds: int, seconds: float, error: float) -> None:
    published = json.loads((folder / "expected.json").read_text())

    def rows() -> Iterator[list[object]]:
        for name in names:
            options = {"relative_error": error, "max_seconds": seconds}
            path = folder / f"{name}.stim"
            runs = []
            for seed in range(seeds):
                rate, took = timed(sst.logical_error_rate, path, seed=seed, **options)
                runs.append((rate, took))
                print(f"{name}: {took:.1f} s, {rate}", file=sys.stderr)
            values, errors = np.array([(rate.value, rate.standard_error) for rate, _ in runs]).T
            bar = np.hypot.reduce(errors) / math.sqrt(seeds)
            counts = published[name].get("pooled")
            known = counts and np.array([counts["failures"], counts["failures"] ** 0.5])
            yield [
                name,
                _figure(values.mean(), bar / math.sqrt(seeds)),
                values.std(ddof=1) / bar if seeds > 1 else None,
                float(np.median([took for _, took in runs])),
                counts and _figure(*known / counts["shots"]),
            ]

    print_table(["circuit", "mean", "scatter over the bars", "median s", "Tesseract"], rows())


def _sum_over_failures(model: sst.ErrorModel, weight: int, shots: int) -> tuple[float, float]:
    """Return the probability that so many faults happen and the beam fails, and its error."""
    rng = np.random.default_rng(0)
    probabilities = model.probabilities
    checks, observables = (
        np.packbits(each.T, axis=1, bitorder="little") for each in (model.checks, model.observables)
    )
    decoder = sst.Decoder(model, method="beam")
    packed = {"bit_packed_shots": True, "bit_packed_predictions": True}
    faults = rng.choice(model.n, (shots, weight), p=probabilities / probabilities.sum())
    events, flips = (np.bitwise_xor.reduce(each[faults], axis=1) for each in (checks, observables))
    failures = int((decoder.decode_batch(events, **packed) != flips).any(axis=1).sum())
    each = scipy.stats.poisson.pmf(weight, probabilities.sum()) / shots
    return each * failures, each * math.sqrt(failures + 1)


def slope(folder: Path, names: list[str], seconds: float) -> None:
    """Plain sums reach only the circuits whose lightest failures have three faults."""

    def rows() -> Iterator[list[object]]:
        for name in names:
            model = sst.load(folder / f"{name}.stim")
            half = (sst.distance(model).value + 1) // 2
            jobs = [model.scaled(1e-2), model.scaled(1e-3)]
            options = {"relative_error": 0.1, "max_seconds": seconds}
            (rate, lower), took = timed(sst.logical_error_rates, jobs, **options)
            total = None
            if half <= 3:
                sums = np.array([_sum_over_failures(jobs[0], w, 10**6) for w in (half, half + 1)])
                total = _figure(sums[:, 0].sum(), np.hypot(*sums[:, 1]))
            figure = _figure(rate.value, rate.standard_error)
            yield [name, figure, total, half, np.log10(rate.value / lower.value), took]

    print_table(["circuit", "rate", "sum", "half the distance", "slope", "s"], rows())


def mended(folder: Path, names: list[str], seconds: float) -> None:
    """Each failure that a rate counts is swept again, to see what share of it is the beam's own."""

    def rows() -> Iterator[list[object]]:
        for name in names:
            path = folder / f"{name}.stim"
            with mock.patch.object(near_ties, "run_of", wraps=near_ties.run_of) as spy:
                sst.logical_error_rate(path, relative_error=0.01, max_seconds=seconds)
            oracles, _, failures, weights = zip(
                *(c.args[:4] for c in spy.call_args_list), strict=True
            )
            wide = sst.Decoder(path, method="beam", beam=18, max_states=1 << 13)
            faults = oracles[0].faults
            failures = scipy.sparse.hstack(failures, "csc")
            weights = np.concatenate(weights)
            some = np.random.default_rng(0).choice(len(weights), 200, p=weights / weights.sum())
            errors = failures[:, some].toarray()
            events, flips = ((rows @ errors % 2).T for rows in (faults.checks, faults.observables))
            predictions, gaps = wide.decode_batch(events, return_gaps=True)
            # Where it picks the true class, it fails on the others, which are e^-gap as likely.
            gains = (predictions == flips).all(axis=1) * -np.expm1(-gaps.clip(0))
            yield [name, len(weights), f"{gains.mean():.1%}"]

    print_table(["circuit", "failures", "share of the rate that a wide sweep saves"], rows())


def curve(folder: Path, names: list[str], seconds: float) -> None:
    for name in names:
        model = sst.load(folder / f"{name}.stim")
        factors = 1, 0.6, 0.3, 0.2, 0.1
        jobs = [model.scaled(factor) for factor in factors]
        rates, took = timed(sst.logical_error_rates, jobs, relative_error=0.2, max_seconds=seconds)
        print_table(["noise", f"rate, in {took:.0f} s"], zip(factors, rates, strict=True))
        budget, took = timed(sst.error_budget, model, relative_error=0.1, max_seconds=seconds / 2)
        print(f"In {took:.0f} s: {budget}")


def matching(seconds: float) -> None:
    """Both get the same time. The last column is the ratio of the times for one precision."""
    from scalerqec import Scaler

    def rows() -> Iterator[list[object]]:
        for d, p in ((7, 1e-3), (11, 1e-3), (17, 5e-4), (21, 5e-4)):
            circuit = memory_circuit(d, d, p)
            options = {"decoder": "pymatching", "max_seconds": seconds}
            _, first = timed(sst.logical_error_rate, circuit, relative_error=0.1, **options)
            rate, took = timed(sst.logical_error_rate, circuit, relative_error=1e-4, **options)
            theirs = Scaler(time_budget=seconds, seed=0, workers=2)
            with redirect_stdout(sys.stderr):
                value, their_time = timed(theirs.calculate_LER_from_file, circuit)
            error = (theirs.estimate.high - theirs.estimate.low) / (2 * 1.96)
            ratio = (rate.standard_error / error) ** 2 * took / their_time
            ours = _figure(rate.value, rate.standard_error)
            yield [d, p, first, ours, took, _figure(value, error), their_time, ratio]

    print_table(["d", "p", "s to 10%", "ours", "s", "scalerqec", "s", "ours over it"], rows())


def bposd(folder: Path, names: list[str], seconds: float) -> None:
    from stimbposd import SinterDecoder_BPOSD

    decoder = SinterDecoder_BPOSD(osd_order=0, osd_method="osd0")

    def rows() -> Iterator[list[object]]:
        for name, factor in itertools.product(names, (1, 1 / 3)):
            model = sst.load(folder / f"{name}.stim").scaled(factor)
            options = {"decoder": decoder, "relative_error": 0.1, "max_seconds": seconds}
            rate, took = timed(sst.logical_error_rate, model, **options)
            circuit = stim.Circuit.from_file(folder / f"{name}.stim")
            task = sinter.Task(circuit=circuit, decoder="bposd")
            limits = {"num_workers": 2, "max_shots": 200}
            (plain,) = sinter.collect(tasks=[task], custom_decoders={"bposd": decoder}, **limits)
            shots = rate.value / rate.standard_error**2
            yield [name, factor, rate, took, shots * plain.seconds / plain.shots / 2]

    print_table(["circuit", "noise", "rate", "s", "s of plain shots for that error"], rows())


if __name__ == "__main__":
    functions = unions, honesty, weak, circuits, slope, mended, curve, matching, bposd
    parts = {part.__name__: part for part in functions}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("part", choices=parts)
    parser.add_argument("names", nargs="*")
    parser.add_argument("--folder", type=Path)
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--seconds", type=float, default=300)
    parser.add_argument("--error", type=float, default=0.1)
    arguments = vars(parser.parse_intermixed_args())
    part = parts[arguments["part"]]
    part(**{name: arguments[name] for name in inspect.signature(part).parameters})
