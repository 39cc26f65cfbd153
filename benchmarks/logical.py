"""Logical qubits: ``python -m benchmarks.logical PART [FOLDER]``.

marginals  all marginals of HaPPY codes, beside one contraction for the central qubit, on one core
size       set-up, time and memory as codes grow: at a fixed width, and heptagon codes
hqec       a shot of holographic codes on one core, beside lego-hqec's tensor network decoder
distances  the distance of each bulk qubit of happy(4)
learning   priors learnt on one half of the recorded shots in FOLDER, tried on the other
"""

import argparse
import json
import subprocess
import tempfile
from collections import Counter
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import scipy.sparse

import cotengra_sst as sst
from benchmarks import peer
from benchmarks.report import fastest, print_table, timed
from examples.heptagon import heptagon_code
from examples.learn_noise import learnt_priors

P = 0.05
NOISE = sst.noise.depolarizing(P)


def _syndromes(code: sst.StabilizerCode, shots: int) -> np.ndarray:
    rng = np.random.default_rng(0)
    letters = rng.choice(4, (shots, code.n), p=[1 - P, P / 3, P / 3, P / 3]).astype(np.uint8)
    errors = scipy.sparse.csr_array(np.hstack([letters >> 1, letters & 1]))
    return (errors @ scipy.sparse.csr_array(code.matrix).T).toarray() % 2


def marginals() -> None:
    def rows() -> Iterator[list[object]]:
        for layers, shots in ((3, 8192), (4, 1024), (5, 8)):
            network = sst.layouts.happy(layers, logical_legs=True)
            syndromes = _syndromes(network.code(), shots)
            one = sst.Decoder(network, NOISE, observables=[0, 1], threads=1).class_probabilities
            every = sst.Decoder(network, NOISE, method="marginal", threads=1).marginals
            # These first calls also wait for the system to map gigabytes of memory.
            assert np.allclose(one(syndromes), every(syndromes)[:, 0], rtol=1e-9, atol=0)
            first, second = (fastest(partial(job, syndromes)) for job in (one, every))
            times = 1e6 * first / shots, 1e6 * second / shots
            yield [f"happy({layers})", len(network.logical_legs), *times, times[1] / times[0]]

    print_table(["code", "k", "one, µs a shot", "all", "ratio"], rows())


def _chain(length: int) -> sst.LegoNetwork:
    """Return a row of perfect tensors, each with a logical leg: a convolutional code."""
    pieces = [
        (sst.legos.CODE_604, [f"b{i}", f"b{i + 1}", f"p{i}", f"q{i}", f"r{i}", f"l{i}"])
        for i in range(length)
    ]
    return sst.LegoNetwork.from_legos(pieces, logical_legs=[f"l{i}" for i in range(length)])


def size() -> None:
    networks = {f"a chain of {length}": partial(_chain, length) for length in (400, 1200, 3600)}
    networks |= {f"heptagons, radius {r}": partial(heptagon_code, r) for r in (3, 4, 5, 6)}

    def rows() -> Iterator[list[object]]:
        for name, build in networks.items():
            network = build()
            code, code_seconds = timed(network.code)
            syndromes = _syndromes(code, 4)
            decoder, seconds = timed(sst.Decoder, network, NOISE, method="marginal", threads=1)
            shot = timed(decoder.marginals, syndromes)[1] / len(syndromes)
            yield [name, code.n, code.k, code_seconds, seconds, shot, decoder.plan.memory / 1e6]

    print_table(["code", "n", "k", "code(), s", "set-up, s", "a shot, s", "tensors, MB"], rows())


def hqec() -> None:
    python = peer.python("lego-hqec", "lego-hqec==0.1.1")
    worker = Path(__file__).with_name("hqec_worker.py")

    def rows() -> Iterator[list[object]]:
        for preset, radius in (
            ("zero-rate HaPPY", 2),
            ("zero-rate HaPPY", 3),
            ("zero-rate heptagon", 2),
        ):
            command = [python, worker, preset, str(radius), str(P)]
            # It writes a log into the folder that it runs in.
            with tempfile.TemporaryDirectory() as folder:
                done = subprocess.run(command, capture_output=True, check=True, cwd=folder)
            theirs = json.loads(done.stdout)
            network = sst.LegoNetwork.from_legos(theirs["legos"], (), theirs["logical_legs"])
            syndromes = _syndromes(network.code(), 2048)
            decoder = sst.Decoder(network, NOISE, method="marginal", threads=1)
            ours = fastest(partial(decoder.decode_batch, syndromes)) / len(syndromes)
            times = 1e3 * theirs["seconds"], 1e3 * ours
            yield [preset, len(network.qubits), *times, times[0] / times[1]]

    print_table(["code", "n", "lego-hqec, ms a shot", "ours", "times faster"], rows())


def distances() -> None:
    network = sst.layouts.happy(4, logical_legs=True)
    pairs = [[2 * j, 2 * j + 1] for j in range(len(network.logical_legs))]
    found, seconds = timed(
        lambda: [sst.distance(network, observables=pair).value for pair in pairs]
    )
    print(f"{seconds:.1f} s for {len(found)} qubits. The centre has {found[0]}: {Counter(found)}")


def learning(folder: Path) -> None:
    model = sst.load(folder / "circuit_noisy.stim")
    flips = np.fromfile(folder / "obs_flips_actual.b8", np.uint8)[:, None]
    packed = np.fromfile(folder / "detection_events.b8", np.uint8).reshape(len(flips), -1)
    events = np.unpackbits(packed, axis=1, count=len(model.checks), bitorder="little")
    halves = np.array_split(np.arange(len(flips)), 2)
    decoder = sst.Decoder(model)

    def rows() -> Iterator[list[object]]:
        for name, (taught, tried) in (("first", halves), ("second", halves[::-1])):
            priors, seconds = timed(learnt_priors, model, events[taught])
            predictions = (
                decoder.decode_batch(events[tried], priors=own) for own in (None, priors)
            )
            yield [name, seconds, *(int((each != flips[tried]).sum()) for each in predictions)]

    print_table(
        ["learnt on the half", "seconds", "failures on the other", "with its priors"], rows()
    )


if __name__ == "__main__":
    parts = {part.__name__: part for part in (marginals, size, hqec, distances, learning)}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("part", choices=parts)
    parser.add_argument("folder", type=Path, nargs="*")
    arguments = parser.parse_args()
    parts[arguments.part](*arguments.folder)
