"""Noise that is not Pauli: ``python -m benchmarks.coherent [channels] [rates] [quimb] [plot]``."""

import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import cotengra
import numpy as np
import quimb.tensor

import cotengra_sst as sst
from benchmarks.report import fastest, print_table, timed
from cotengra_sst import codes, noise

TILTED = noise.rotation(0.45, (1, 1, 1))
DAMPING = noise.amplitude_damping(0.2)


def xzzx(d: int) -> sst.StabilizerCode:
    swap = str.maketrans("XZ", "ZX")
    rows = codes.rotated_surface(d).stabilizers
    return sst.StabilizerCode(
        ["".join(p.translate(swap) if q % 2 else p for q, p in enumerate(row)) for row in rows]
    )


def syndromes_of(code: sst.StabilizerCode, shots: int, letters: str = "XZ") -> np.ndarray:
    errors = np.random.default_rng(0).random((shots, 2, code.n)) < 0.03
    errors &= np.array([["Z" in letters], ["X" in letters]])
    return errors.reshape(shots, -1).astype(np.uint8) @ code.matrix.T % 2


def channels() -> None:
    def rows() -> Iterator[list[object]]:
        for name, code, channel, letters in [
            ("surface 13, tilted rotation", codes.rotated_surface(13), TILTED, "XZ"),
            ("surface 25, rotation about Z", codes.rotated_surface(25), noise.rotation(0.3), "Z"),
            ("surface 7, damping", codes.rotated_surface(7), DAMPING, "XZ"),
            ("color 9, tilted rotation", codes.color(9), TILTED, "XZ"),
            ("XZZX 9, tilted rotation", xzzx(9), TILTED, "XZ"),
        ]:
            decoder, set_up = timed(partial(sst.Decoder, code, channel))
            (syndrome,) = syndromes_of(code, 1, letters)
            yield [name, 1000 * set_up, 1000 * fastest(partial(decoder.logical_channel, syndrome))]

    sst.detection(codes.rotated_surface(9), TILTED)
    print_table(["job", "set-up, ms", "one logical channel, ms"], rows())


def rates() -> None:
    def rows() -> Iterator[list[object]]:
        for name, d, channel in [("tilted rotation", 9, TILTED), ("damping", 7, DAMPING)]:
            code = codes.rotated_surface(d)
            twirled = sst.logical_error_rate(code, channel.twirled())
            for seed in range(3):
                rate, seconds = timed(partial(sst.logical_error_rate, code, channel, seed=seed))
                yield [f"surface {d}, {name}", str(rate), seconds, twirled.value]

    print_table(["job", "rate", "seconds", "twirled"], rows())


def beside_quimb() -> None:
    """The dense network has a binary hyperindex for each generator, and a tensor for each qubit."""
    code = codes.rotated_surface(9)
    half = 0.45 / 2
    weights = np.full((2, 2), -1j * np.sin(half) / np.sqrt(3)) * [[0, 1], [1, 1j]]
    weights[0, 0] = np.cos(half)
    tensors = []
    for x, z in zip(*(each.T for each in np.hsplit(code.matrix, 2)), strict=True):
        (acting,) = (x | z).nonzero()
        picks = np.indices([2] * len(acting))
        letters = (np.tensordot(bits[acting], picks, 1) % 2 for bits in (x, z))
        tensors.append(quimb.tensor.Tensor(weights[tuple(letters)], [f"g{g}" for g in acting]))
    network = quimb.tensor.TensorNetwork(tensors)
    optimizer = cotengra.HyperOptimizer(minimize="combo", max_repeats=64, parallel=False)
    tree = network.contraction_tree(optimizer, output_inds=())
    arrays = network.arrays
    theirs = fastest(partial(tree.contract, arrays))

    decoder = sst.Decoder(code, TILTED, threads=1)
    shots = syndromes_of(code, 4000)
    silent = 0 * shots[:1]
    mass = np.exp(decoder.log_probability(silent)) * decoder.class_probabilities(silent)[0, 0]
    assert np.isclose(abs(tree.contract(arrays)) ** 2, mass, rtol=1e-9, atol=0)
    batch = fastest(partial(decoder.log_probability, shots)) / (4 * len(shots))
    alone = fastest(partial(decoder.log_probability, shots[:1])) / 4
    rows = [["in a batch", batch], ["of one syndrome's four", alone]]
    print_table(
        ["one amplitude", "ours, us", "quimb, us", "ratio"],
        ([name, 1e6 * ours, 1e6 * theirs, theirs / ours] for name, ours in rows),
    )


def plot() -> None:
    """Draw the guide's figure."""
    from matplotlib import pyplot as plt

    angles = [0.1, 0.15, 0.22, 0.32, 0.45]
    figure, axes = plt.subplots(1, 2, figsize=(8, 3.4), sharey=True, layout="constrained")
    for ax, family in zip(axes, (codes.rotated_surface, codes.color), strict=True):
        for color, d in enumerate((3, 5, 7)):
            true = [noise.rotation(angle) for angle in angles]
            for style, noises in (("-o", true), ("--", [each.twirled() for each in true])):
                found = sst.logical_error_rates([(family(d), each) for each in noises])
                label = f"d = {d}" + ", twirled" * (style == "--")
                values = [rate.value for rate in found]
                ax.loglog(angles, values, style, color=f"C{color}", label=label, markersize=4)
        ax.set(title=f"codes.{family.__name__}", xlabel="angle about Z")
        ax.set_xticks(angles, map(str, angles))
        ax.set_xticks([], minor=True)
    axes[0].set_ylabel("entanglement infidelity")
    axes[1].legend(fontsize="small")
    figure.savefig(Path(__file__).parents[1] / "docs" / "images" / "coherent.png", dpi=110)


if __name__ == "__main__":
    parts = {"channels": channels, "rates": rates, "quimb": beside_quimb, "plot": plot}
    for name in sys.argv[1:] or ["channels", "rates", "quimb"]:
        parts[name]()
