"""``compile``: small jobs that between them run every kernel, and so fill the cache."""

import multiprocessing
from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from importlib.util import find_spec

import numpy as np

import cotengra_sst as sst
from cotengra_sst._base.checks import whole_number
from cotengra_sst._cli import streams
from cotengra_sst._runtime.machine import core_count


def add_options(command: ArgumentParser) -> None:
    command.add_argument("--threads", type=int, help="default: one for each core")
    command.set_defaults(file=None, hz_file=None, checkpoint=None, output=None)


def run(arguments: Namespace) -> int:
    threads = core_count() if arguments.threads is None else arguments.threads
    processes = min(whole_number("threads", threads, least=1), len(JOBS))
    # numba compiles one function at a time in each process.
    with ProcessPoolExecutor(processes, multiprocessing.get_context("spawn")) as pool:
        for job, _ in zip(JOBS, pool.map(_call, JOBS), strict=True):
            streams.print_line(f"compiled: {job.__doc__}")
    return streams.DONE


def _call(job: Callable[[], None]) -> None:
    job()


def _contraction() -> None:
    """enumerators, the exact decoder and networks of legos"""
    code = sst.codes.rotated_surface(5)
    for method in ("brute-force", "minimal"):
        sst.analyze(code, method=method)
    sst.analyze(sst.codes.named("steane"), method="minimal", weights="complete")
    sst.analyze(sst.codes.named("bb:72"), max_weight=4)
    sst.distance(code, method="contraction", basis="X", count=True)
    sst.logical_error_rate(code, sst.noise.depolarizing(1e-3), shots=8)
    decoder = sst.Decoder(code, sst.noise.depolarizing(0.1))
    decoder.decode_batch(np.zeros((2, 24)), priors=np.full((2, 25, 3), 0.01))
    sst.detection(code, sst.noise.rotation(0.1))
    network = sst.layouts.rotated_surface(5)
    network.contract(optimize="sst")
    sst.layouts.concatenated(2).contract(optimize="sst-optimal")


def _beam() -> None:
    """the beam"""
    noise = sst.noise.depolarizing(0.15)
    sst.logical_error_rate(sst.codes.rotated_surface(5), noise, method="beam", beam=6, shots=200)
    quiet = sst.Decoder(sst.codes.rotated_surface(15), sst.noise.bit_flip(1e-4), method="beam")
    quiet.decode_batch(np.zeros((10_000, 224), bool))
    # At very low noise, an error of two faults is checked by a kernel of its own.
    decoder = sst.Decoder(sst.codes.named("bb:72"), sst.noise.depolarizing(1e-5), method="beam")
    decoder.correction(sst.codes.named("bb:72").matrix[:, :2].sum(axis=1) % 2)


def _rare_rates() -> None:
    """rare error rates"""
    job = sst.codes.rotated_surface(7), sst.noise.bit_flip(1e-4)
    # The exact decoder has no corrections, so its failures get a sweep for their rivals.
    sst.error_budget(*job, method="exact", relative_error=0.5)


def _families() -> None:
    """the search for codes"""
    sst.search(sst.families.bicycle(30))
    sst.search(sst.families.stabilizer(10, 2), max_seconds=0.5)
    # An objective has a kernel of its own, from the second round on.
    sst.search(sst.families.stabilizer(5, 1), objective=lambda code: code.n, max_seconds=3)
    sst.search(sst.families.legos([sst.legos.CODE_603], 6, 2), max_seconds=0.5)


def _distance() -> None:
    """distances and syndrome circuits"""
    code = sst.codes.named("bb:72")
    for method in ("clusters", "information-sets"):
        sst.distance(code, method=method, count=True)
    sst.distance(sst.codes.named("bb:144"))
    sst.distance(sst.codes.rotated_surface(7), method="graph")
    sst.syndrome_schedule(sst.codes.color(5), target=4)
    if find_spec("stim"):
        import stim

        task = "surface_code:rotated_memory_z"
        memory = stim.Circuit.generated(
            task, distance=5, rounds=5, after_clifford_depolarization=0.01
        )
        sst.distance(memory, count=True)


#: The longest come first.
JOBS = (_beam, _contraction, _distance, _families, _rare_rates)
