"""The decoder beside its peers, one thread each: ``python -m benchmarks.decoder``."""

import time
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pymatching
from qecsim.models.generic import DepolarizingErrorModel
from qecsim.models.rotatedplanar import RotatedPlanarCode, RotatedPlanarMPSDecoder
from tesseract_decoder import tesseract

import cotengra_sst as sst
from benchmarks.machine import streaming_seconds
from benchmarks.report import fastest, print_table, unit_seconds
from cotengra_sst import codes, noise
from cotengra_sst._engine.contraction.rows.floats import Floats
from tests.strategies import memory_circuit


def distinct(syndromes: np.ndarray) -> np.ndarray:
    return np.random.default_rng(0).permutation(np.unique(syndromes, axis=0))


def surface_codes() -> Iterator[list[Any]]:
    p, rng = 0.15, np.random.default_rng(0)
    for d, shots in ((9, 20_000), (13, 2000), (17, 64)):
        code, model = RotatedPlanarCode(d, d), DepolarizingErrorModel()
        errors = np.array([model.generate(code, p, rng) for _ in range(shots)], float)
        syndromes = distinct((np.roll(errors, d * d, axis=1) @ code.stabilizers.T % 2).astype(int))
        decoder = sst.Decoder(code, noise.depolarizing(p), threads=1)
        ours = fastest(partial(decoder.decode_batch, syndromes), 2) / len(syndromes)
        peer = partial(
            RotatedPlanarMPSDecoder(chi=6).decode, code, error_model=model, error_probability=p
        )
        theirs = fastest(lambda peer=peer, some=syndromes[:8]: list(map(peer, some)), 1) / 8
        plain = (
            streaming_seconds(decoder._method.parts[0].contraction.program, Floats, 32)
            / 32
            / Floats.lanes
        )
        yield [d, float(decoder.plan.multiplications), ours, theirs, theirs / ours, plain / ours]


def beside_tesseract() -> Iterator[list[Any]]:
    circuit = memory_circuit(3, 3)
    model = circuit.detector_error_model(decompose_errors=True)
    events, flips = circuit.compile_detector_sampler(seed=0).sample(
        1_000_000, separate_observables=True
    )
    decoder, some = sst.Decoder(circuit, threads=1), distinct(events)[:5000]
    peer = tesseract.TesseractConfig(dem=circuit.detector_error_model()).compile_decoder()
    ours, theirs = (
        fastest(partial(each.decode_batch, some), 2) / len(some) for each in (decoder, peer)
    )
    matching = pymatching.Matching.from_detector_error_model(model)
    failures = [int((each.decode_batch(events) != flips).sum()) for each in (decoder, matching)]
    yield [ours, theirs, theirs / ours, *failures]


def circuits() -> Iterator[list[Any]]:
    for d, rounds in ((3, 3), (3, 12), (3, 25), (5, 2), (5, 3), (5, 5)):
        circuit = memory_circuit(d, rounds)
        try:
            decoder = sst.Decoder(circuit, threads=1)
        except sst.TooExpensiveError as error:
            yield [d, rounds, str(error).partition(". ")[0], "", ""]
            continue
        shots = 8 * max(1, int(0.05 / decoder.plan.seconds))
        syndromes = distinct(circuit.compile_detector_sampler(seed=0).sample(20_000))[:shots]
        start = time.perf_counter()
        decoder.decode_batch(syndromes)
        seconds = (time.perf_counter() - start) / len(syndromes)
        yield [d, rounds, float(decoder.plan.multiplications), seconds, decoder.plan.memory / 1e6]


def rates() -> Iterator[list[Any]]:
    for d, p in ((5, 0.1), (9, 1e-3), (9, 0.1), (9, 0.15), (13, 0.1), (13, 0.15)):
        start = time.perf_counter()
        rate = sst.logical_error_rate(codes.rotated_surface(d), noise.depolarizing(p))
        seconds = time.perf_counter() - start
        yield [d, p, str(rate), seconds, seconds / unit_seconds()]


def threshold() -> Iterator[list[Any]]:
    """Where the straight lines of two distances cross."""
    ps = [0.17, 0.18, 0.19, 0.2, 0.21]
    small, large = (
        np.array(
            [sst.logical_error_rate(code, noise.depolarizing(p), shots=200_000).value for p in ps]
        )
        for code in map(codes.rotated_surface, (7, 9))
    )
    slope, offset = np.polyfit(ps, large - small, 1)
    yield ["7 and 9", -offset / slope]


if __name__ == "__main__":
    header = ["d", "multiplications", "s a shot", "qecsim", "times faster", "share of a plain loop"]
    print_table(header, surface_codes())
    header = ["s a shot", "Tesseract", "times faster", "failures in 1e6", "PyMatching's"]
    print_table(header, beside_tesseract())
    print(f"The unit is {unit_seconds():.2f} s.\n")
    print_table(["d", "p", "rate", "s", "units"], rates())
    print_table(["distances", "crossing"], threshold())
    print_table(["d", "rounds", "multiplications", "s a shot", "MB"], circuits())
