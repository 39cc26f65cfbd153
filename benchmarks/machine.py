"""Kernels beside plain loops, and plans beside the clock: ``python -m benchmarks.machine``."""

import multiprocessing
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from threading import Event, Thread
from typing import Any
from unittest import mock

import numba
import numpy as np
import psutil

import cotengra_sst as sst
from benchmarks.report import fastest, print_table
from cotengra_sst import codes
from cotengra_sst._base.jit import pointer
from cotengra_sst._engine.contraction import kernels
from cotengra_sst._engine.contraction.program import Program
from cotengra_sst._engine.contraction.rows import operations
from cotengra_sst._engine.contraction.rows.kind import ROW_BYTES, RowKind
from cotengra_sst._engine.contraction.rows.residues import Residues
from cotengra_sst._questions.counting.job import Job
from cotengra_sst._questions.counting.methods import minimal
from cotengra_sst._questions.counting.problem import Problem
from cotengra_sst._runtime.computation import Computation
from cotengra_sst._runtime.settings import Settings
from cotengra_sst._runtime.workers import Workers


def random_code(n: int, rank: int) -> sst.StabilizerCode:
    """Return some generators of a random graph state, which no layout speeds up."""
    edges = np.triu(np.random.default_rng(0).integers(0, 2, (n, n)), 1)
    return sst.StabilizerCode(np.hstack([np.eye(n, dtype=int), edges + edges.T])[:rank])


def computation(
    code: sst.StabilizerCode, coset: str | None = None, **options: Any
) -> tuple[sst.Plan, Computation[Any]]:
    """Return the plan of `analyze` on two threads, and its count without the search."""
    job = Job(Problem.of(code, coset=coset), Settings.of(**{"threads": 2} | options), None)
    return job.plan, job.methods[0].computations()[0]


def brute_force() -> Iterator[list[Any]]:
    code = random_code(64, 31)
    words = np.packbits(code.matrix, axis=1).view(np.uint64)
    with tempfile.TemporaryDirectory() as folder:
        program, source = Path(folder, "gray_code"), Path(__file__).with_name("gray_code.c")
        subprocess.run(["cc", "-O3", "-march=native", "-o", program, source], check=True)
        text = " ".join(map(str, words.flat))
        seconds, *counts = subprocess.check_output([program], input=text, text=True).split()
    if list(map(int, counts)) != list(sst.analyze(code).A):
        raise SystemExit("the C loop disagrees")
    ours = fastest(lambda: sst.analyze(code, method="brute-force", threads=1))
    yield [2**31 / ours / 1e9, 2**31 / float(seconds) / 1e9, float(seconds) / ours]


def against_brute_force() -> Iterator[list[Any]]:
    for n, rank in ((50, 29), (40, 30), (64, 32), (200, 29), (1000, 27)):
        code = random_code(n, rank)
        auto, brute = (
            fastest(lambda m=m, c=code: sst.analyze(c, method=m)) for m in ("auto", "brute-force")
        )
        yield [f"[[{n},{n - rank}]]", brute, auto / brute]


@numba.njit
def _stream(rows: Any, words: Any, outputs: int, pairs: int) -> None:
    """Make ``outputs`` reduced sums of ``pairs`` products, again and again over the same rows."""
    data, half = pointer(rows), len(rows) // 2 * ROW_BYTES
    constants, at = operations.load_constants(pointer(words)), 0
    for output in range(outputs):
        sums = operations.zeros(data)
        for _ in range(pairs):
            sums = operations.multiply_add(data, sums, at, at + half)
            at = (at + ROW_BYTES) & (half - 1)
        operations.store(data, output * ROW_BYTES & (half - 1), sums, constants)


def streaming_seconds(program: Program, kind: type[RowKind], repeats: int) -> float:
    """Time a plain loop that makes a program's products, on rows that never leave the cache."""
    rows, words, steps = operations.aligned_rows(kind, 256), np.ones(32, np.int64), program.steps
    rows[:] = 0
    merges = [
        (
            repeats << int(step[kernels.DIMENSION] + step[kernels.TILES]),
            1 << int(step[kernels.SUMMED]),
        )
        for step in steps[steps[:, kernels.SUMMED] > kernels.LEAF]
    ]
    return fastest(lambda: [_stream(rows, words, *merge) for merge in merges], 7)


def kernel_rate() -> Iterator[list[Any]]:
    stop = np.zeros(1, np.int64)
    for name in ("rotated-surface:15", "rotated-surface:17", "color:15", "toric:6", "bb:54"):
        # A coset has no symmetries, so a task runs all steps equally often.
        _, count = computation(codes.named(name), coset="X0")
        products = int(count.task(0, stop)[1][-1])
        plain = streaming_seconds(count.task.program, Residues, 1 << count.task.span)
        ours = fastest(lambda count=count: count.task(0, stop), 7)
        yield [name, products * Residues.lanes / ours / 1e9, plain / ours]


def threads() -> Iterator[list[Any]]:
    cases = {name: codes.named(name) for name in ("rotated-surface:17", "bb:54")}
    for name, code in (cases | {"brute force": random_code(64, 32)}).items():
        _, count = computation(code)
        one, two = (fastest(lambda n=n, count=count: count.run(Workers(n)), 2) for n in (1, 2))
        whole = [fastest(lambda n=n, code=code: sst.analyze(code, threads=n), 2) for n in (1, 2)]
        yield [name, one / two, whole[0] / whole[1]]


def without_symmetry() -> Iterator[list[Any]]:
    """Yield the share of a call that goes to the look for symmetry, on codes that have none."""
    looks = []

    def timed(*arguments: Any, look: Any = minimal.symmetric_schemes) -> Any:
        start, schemes = time.perf_counter(), list(look(*arguments))
        looks.append(time.perf_counter() - start)
        return schemes

    for name in ("rotated-surface:17", "rotated-surface:19", "color:19", "bb:54", "toric:7"):
        matrix, rng = codes.named(name).matrix.copy(), np.random.default_rng(0)
        x, z = np.hsplit(matrix, 2)
        for row in rng.choice(len(matrix), 3):  # A CNOT within a check keeps the code as narrow.
            control, target = rng.choice(np.flatnonzero(x[row] | z[row]), 2, replace=False)
            x[:, target] ^= x[:, control]
            z[:, control] ^= z[:, target]
        with mock.patch.object(minimal, "symmetric_schemes", timed):
            start = time.perf_counter()
            plan = sst.analyze(sst.StabilizerCode(matrix)).plan
        seconds = time.perf_counter() - start
        yield [name, plan.symmetric, seconds, looks.pop() / seconds]


def with_peak(job: Callable[[], object]) -> tuple[float, int]:
    """Return the seconds of a job, and the most that it adds to the resident memory."""
    process, done = psutil.Process(), Event()
    sizes = [process.memory_info().rss]

    def watch() -> None:
        while not done.wait(0.005):
            sizes.append(process.memory_info().rss)

    watcher = Thread(target=watch)
    watcher.start()
    start = time.perf_counter()
    job()
    seconds = time.perf_counter() - start
    done.set()
    watcher.join()
    return seconds, max(sizes) - sizes[0]


def _prediction(name: str, max_memory: float | None) -> list[Any]:
    sst.analyze(codes.rotated_surface(9))
    plan, count = computation(codes.named(name), max_memory=max_memory)
    seconds, peak = with_peak(lambda: count.run(Workers(plan.workers)))
    cap = "default" if max_memory is None else f"{max_memory / 1e6:g} MB"
    return [name, cap, plan.slices, plan.seconds, seconds, plan.memory / 1e6, peak / 1e6]


def predictions() -> Iterator[list[Any]]:
    cases = [
        ("rotated-surface:17", None),
        ("rotated-surface:19", None),
        ("rotated-surface:17", 2e7),
    ]
    for case in [*cases, ("color:19", None), ("bb:54", None)]:
        # A new process, whose heap has no freed memory to hide the peak in.
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
            yield fresh.submit(_prediction, *case).result()


if __name__ == "__main__":
    print_table(["brute force, G/s a core", "C loop, G/s", "ratio"], brute_force())
    print_table(["random code", "brute force, s", "auto / brute force"], against_brute_force())
    print_table(["code", "G lane products/s a core", "share of the plain loop"], kernel_rate())
    print_table(["code", "two threads / one: count", "with the search"], threads())
    print_table(
        ["code after three CNOTs", "symmetry used", "s", "share of the look"], without_symmetry()
    )
    header = [
        "code",
        "max_memory",
        "slices",
        "predicted s",
        "measured s",
        "predicted MB",
        "measured MB",
    ]
    print_table(header, predictions())
