"""Sectors, joint weights and circuits: ``python -m benchmarks.objects``.

With ``--gross`` it also counts the X sector of [[144,12,12]], which takes minutes.
"""

import resource
import sys
import time
from collections.abc import Iterator
from functools import partial
from typing import Any

import cotengra_sst as sst
from benchmarks.report import fastest, print_table, unit_seconds
from cotengra_sst import codes
from tests.strategies import memory_circuit

JOBS = [
    ("rotated-surface:25", {"basis": "X"}),
    ("bb:72", {"weights": "double"}),
    ("rotated-surface:9", {"weights": "complete"}),
    ("rotated-surface:11", {"weights": "complete"}),
]


def enumerators() -> Iterator[list[Any]]:
    for name, options in JOBS:
        seconds = fastest(partial(sst.analyze, codes.named(name), **options), 2)
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3
        yield [name, *options.values(), seconds, seconds / unit_seconds(), peak]


def circuits() -> Iterator[list[Any]]:
    for d, rounds in ((3, 3), (3, 25), (5, 3), (5, 5)):
        model, start = sst.load(memory_circuit(d, rounds)), time.perf_counter()
        plan = sst.plan(model, method="minimal")
        yield [d, rounds, model.n, float(plan.multiplications), time.perf_counter() - start]


def gross() -> Iterator[list[Any]]:
    start = time.perf_counter()
    result = sst.analyze(codes.named("bb:144"), basis="X", max_seconds=None)
    logicals = [result.B[w] - result.A[w] for w in (12, 14)]
    if logicals != [1884, 19728]:
        raise SystemExit(f"the gross code has {logicals} logicals of weight 12 and 14")
    yield [float(result.plan.multiplications), result.plan.seconds, time.perf_counter() - start]


if __name__ == "__main__":
    print(f"The unit is {unit_seconds():.2f} s.\n")
    print_table(["code", "count", "s", "units", "peak MB so far"], enumerators())
    print_table(["d", "rounds", "faults", "multiplications", "s to plan"], circuits())
    if "--gross" in sys.argv:
        print_table(["multiplications", "predicted s", "s"], gross())
