"""Every public call and command at three sizes: ``python -m benchmarks.wide [WORD ...]``.

Each job runs on a small input, a usual one, and one about ten times larger, warm and on one thread.
Its time includes all set-up. The yardstick is Stim's own error model of a memory of distance 11.
With words, only the jobs that have one of them in their names are run.
"""

import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import cotengra
import numpy as np
import scipy.sparse
import stim

import cotengra_sst as sst
from benchmarks.distance import random_code
from benchmarks.report import fastest, print_table, timed
from cotengra_sst import codes, layouts, noise
from tests.strategies import memory_circuit

Call = Callable[[], object]
#: For each name, its sizes and what makes the call for a size. Making it is not timed.
JOBS: dict[str, tuple[tuple[int, ...], Callable[[int], Call]]] = {}

ALONE = {"threads": 1}
NOISE = noise.depolarizing(0.1)
#: A call past _LONG seconds is timed only once more. Past _TOO_LONG its larger sizes are left out.
_LONG, _TOO_LONG = 0.05, 10.0
_FOLDER = tempfile.TemporaryDirectory()


def job(name: str, *sizes: int) -> Callable[[Callable[[int], Call]], None]:
    return lambda make: JOBS.update({name: (sizes, make)})


def on(name: str, sizes: tuple[int, ...], build: Callable[[int], object], ask: Callable) -> None:
    """Add a job that asks something of one object."""
    JOBS[name] = sizes, lambda size: partial(ask, build(size))


def surface_checks(d: int) -> tuple[scipy.sparse.csr_array, ...]:
    x, z = np.hsplit(codes.rotated_surface(d).matrix, 2)
    return tuple(scipy.sparse.csr_array(half[half.any(axis=1)]) for half in (x, z))


def memory(rounds: int) -> sst.ErrorModel:
    return sst.load(memory_circuit(3, rounds, 1e-3))


def cube(d: int) -> stim.Circuit:
    return memory_circuit(d, d, 1e-3)


def with_pauli_channels(py: float, rounds: int) -> stim.Circuit:
    text = str(memory_circuit(7, rounds, 1e-3))
    return stim.Circuit(text.replace("DEPOLARIZE1(0.001)", f"PAULI_CHANNEL_1(1e-4, {py}, 7e-4)"))


def saved(name: str, text: object) -> str:
    path = Path(_FOLDER.name, name)
    path.write_text(str(text))
    return str(path)


def command(*arguments: object) -> Call:
    line = [sys.executable, "-m", "cotengra_sst", *map(str, arguments)]
    return partial(subprocess.run, line, check=True, capture_output=True)


def first_use(ask: str, d: int) -> Call:
    """Each run has a new decoder, whose set-up counts too."""
    code = codes.rotated_surface(d)
    shots = np.zeros((1, len(code.stabilizers)), np.uint8)
    options = {"priors": np.full((code.n, 3), 0.01)} if ask == "decode_batch" else {}
    return lambda: getattr(sst.Decoder(code, NOISE, **ALONE), ask)(shots, **options)


# Codes and files.
on(
    "StabilizerCode",
    (5, 15, 47),
    lambda d: codes.rotated_surface(d).stabilizers,
    sst.StabilizerCode,
)
on("StabilizerCode.css", (9, 31, 99), surface_checks, lambda h: sst.StabilizerCode.css(*h))
job("codes.rotated_surface", 9, 31, 99)(lambda d: partial(codes.rotated_surface, d))
job("codes.color", 9, 31, 99)(lambda d: partial(codes.color, d))
job("logical_operators", 10, 100, 1000)(
    lambda n: lambda: sst.StabilizerCode(["X" * n, "Z" * n]).logical_operators
)
job("encoder", 5, 15, 45)(lambda d: lambda: codes.rotated_surface(d).encoder())
on("load, a circuit", (3, 11, 23), cube, sst.load)
on("load, PAULI_CHANNEL_1", (5, 50, 500), partial(with_pauli_channels, 1e-4), sst.load)
on("load, exclusive cases", (5, 50, 500), partial(with_pauli_channels, 0), sst.load)
on(
    "load, Pauli strings",
    (5, 15, 47),
    lambda d: saved(f"{d}.txt", "\n".join(codes.rotated_surface(d).stabilizers)),
    sst.load,
)
on("ErrorModel.to_stim", (3, 30, 300), memory, sst.ErrorModel.to_stim)

# Networks.
job("layouts.rotated_surface", 9, 31, 99)(
    lambda d: partial(layouts.rotated_surface, d, logical_legs=True)
)
on("layouts.css_tanner", (3, 9, 29), codes.rotated_surface, layouts.css_tanner)
on("layouts.minimal", (3, 9, 29), codes.rotated_surface, layouts.minimal)
on("LegoNetwork.code", (3, 9, 29), layouts.rotated_surface, lambda tn: tn.copy().code())
on("contract, by sst", (3, 5, 11), layouts.rotated_surface, lambda tn: tn.contract(optimize="sst"))
on("contract, by default", (3, 5, 11), layouts.rotated_surface, lambda tn: tn.contract())
on(
    "HyperOptimizer, 16 trials",
    (3, 5, 15),
    layouts.rotated_surface,
    lambda tn: tn.contraction_tree(
        cotengra.HyperOptimizer(minimize="sst", max_repeats=16, parallel=False)
    ),
)


@job("contract, along a tree", 3, 5, 11)
def _(d: int) -> Call:
    tn = layouts.rotated_surface(d)
    return partial(tn.contract, optimize=tn.contraction_tree("sst"))


@job("cost", 3, 9, 29)
def _(d: int) -> Call:
    tn = layouts.rotated_surface(d)
    return partial(sst.cost, tn, tn.contraction_tree("greedy"))


# Counts and distances.
on("analyze, random", (5, 14, 24), lambda n: random_code(n, 1), partial(sst.analyze, **ALONE))
on("analyze, surface", (3, 7, 13), codes.rotated_surface, partial(sst.analyze, **ALONE))
on("analyze, to weight 3", (10, 30, 100), memory, partial(sst.analyze, max_weight=3, **ALONE))
on("plan", (3, 7, 13), codes.rotated_surface, partial(sst.plan, **ALONE))
on("distance, random", (5, 14, 40), lambda n: random_code(n, 1), partial(sst.distance, **ALONE))
on(
    "distance, sparse",
    (9, 31, 99),
    lambda d: sst.StabilizerCode.css(*surface_checks(d)),
    partial(sst.distance, **ALONE),
)
on("distance, a circuit", (3, 11, 23), cube, partial(sst.distance, **ALONE))

# Decoders.
_decoder = partial(sst.Decoder, **ALONE)
on("Decoder, rounds", (3, 30, 300), memory, _decoder)
on("Decoder, by sst", (3, 10, 30), memory, partial(_decoder, optimize="sst"))
on("Decoder, surface", (3, 9, 13), codes.rotated_surface, partial(_decoder, noise=NOISE))
on("Decoder, random", (5, 14, 20), lambda n: random_code(n, 1), partial(_decoder, noise=NOISE))
on("Decoder, beam", (3, 7, 15), lambda d: sst.load(cube(d)), partial(_decoder, method="beam"))
on("detection", (3, 9, 13), codes.rotated_surface, partial(sst.detection, noise=NOISE, **ALONE))
job("Decoder and priors", 3, 9, 13)(partial(first_use, "decode_batch"))
job("Decoder and marginals", 3, 9, 13)(partial(first_use, "marginals"))
job("Decoder and posteriors", 3, 9, 13)(partial(first_use, "posteriors"))


@job("decode", 3, 7, 11)
def _(d: int) -> Call:
    decoder = _decoder(codes.rotated_surface(d), NOISE)
    return partial(decoder.decode, np.eye(d * d - 1, dtype=np.uint8)[0])


@job("decode_batch, 1,000 shots of the beam", 3, 7, 15)
def _(d: int) -> Call:
    shots = cube(d).compile_detector_sampler(seed=0).sample(1000)
    return partial(_decoder(cube(d), method="beam").decode_batch, shots)


# Rates and searches.
_rate = partial(sst.logical_error_rate, **ALONE)
on(
    "logical_error_rate, repetition",
    (3, 5, 9),
    lambda d: memory_circuit(d, d, 0.01, "repetition_code:memory"),
    _rate,
)
on("logical_error_rate, a code", (3, 7, 11), codes.rotated_surface, partial(_rate, noise=NOISE))
on("logical_error_rate, matching", (3, 7, 15), cube, partial(_rate, decoder="pymatching"))
on("error_budget", (3, 5), lambda d: memory_circuit(d, d, 5e-3), partial(sst.error_budget, **ALONE))
on("search", (18, 72, 144), sst.families.bicycle, partial(sst.search, **ALONE))
job("syndrome_schedule", 3, 7, 15)(
    lambda d: partial(sst.syndrome_schedule, codes.rotated_surface(d), target=d, **ALONE)
)


@job("SyndromeSchedule.circuit", 3, 7, 15)
def _(d: int) -> Call:
    schedule = sst.syndrome_schedule(codes.rotated_surface(d), target=d)
    return partial(schedule.circuit, noise.si1000(1e-3))


# Commands, each in a new process.
job("command --version", 0)(lambda _: command("--version"))
job("import quimb, for comparison", 0)(
    lambda _: partial(subprocess.run, [sys.executable, "-c", "import quimb.tensor"], check=True)
)
job("command analyze", 3, 9)(lambda d: command("analyze", "--code", f"rotated-surface:{d}"))
job("command distance", 72, 144)(lambda n: command("distance", "--code", f"bb:{n}"))
job("command error-rate", 3, 7)(
    lambda d: command("error-rate", "--code", f"rotated-surface:{d}", "-p", 0.1)
)
job("command search", 18, 72)(lambda n: command("search", "bicycle", "--n", n))
job("command circuit", 3, 7)(
    lambda d: command("circuit", "--code", f"rotated-surface:{d}", "--target", d, "-p", 0.001)
)


@job("command decode", 3, 7)
def _(d: int) -> Call:
    model = cube(d).detector_error_model()
    shots = saved(f"{d}.01", "0" * model.num_detectors + "\n")
    return command(
        "decode",
        "--dem",
        saved(f"{d}.dem", model),
        "--in",
        shots,
        "--in_format",
        "01",
        "--method",
        "beam",
    )


def seconds_of(call: Call) -> float:
    _, first = timed(call)
    if first > _TOO_LONG:
        return first
    return min(timed(call)[1] for _ in range(1 if first > _LONG else 20))


def rows(words: list[str]) -> Iterator[list[object]]:
    yardstick = fastest(cube(11).detector_error_model)
    print(f"The yardstick takes {1000 * yardstick:.1f} ms.", file=sys.stderr)
    for name, (sizes, make) in JOBS.items():
        if words and not any(word in name for word in words):
            continue
        times: list[float] = []
        for size in sizes:
            if not times or times[-1] < _TOO_LONG:
                times.append(seconds_of(make(size)))
        cells = [1000 * each for each in times] + [""] * (3 - len(times))
        yield [name, ", ".join(map(str, sizes)), *cells, times[-1] / yardstick]


if __name__ == "__main__":
    header = ["job", "sizes", "small, ms", "usual, ms", "large, ms", "the last in yardsticks"]
    print_table(header, rows(sys.argv[1:]))
