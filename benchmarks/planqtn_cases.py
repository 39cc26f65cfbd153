"""One small network of each of PlanqTN's classes. Both environments import this."""

from collections.abc import Callable
from typing import Any

import numpy as np
from galois import GF2
from planqtn import Legos, StabilizerCodeTensorEnumerator, TensorNetwork
from planqtn.networks import (
    compass_code,
    css_tanner_code,
    holographic_happy_code,
    rotated_surface_code,
    stabilizer_measurement_state_prep,
    stabilizer_tanner_code,
    surface_code,
)

HAMMING = np.array([[0, 0, 0, 1, 1, 1, 1], [0, 1, 1, 0, 0, 1, 1], [1, 0, 1, 0, 1, 0, 1]])
FIVE_QUBIT = np.array([np.roll([[1, 0, 0, 1, 0], [0, 1, 1, 0, 0]], i, 1).ravel() for i in range(5)])
COLORING = np.array([[1, 2], [1, 1]])


class TwoParts(TensorNetwork):
    """A network built by hand: two joined legos, and a third apart."""

    def __init__(self) -> None:
        legos = [Legos.encoding_tensor_512, Legos.encoding_tensor_512, Legos.z_rep_code(3)]
        super().__init__([StabilizerCodeTensorEnumerator(h, i) for i, h in enumerate(legos)])
        self.self_trace(0, 1, [0, 1], [1, 2])
        self.free = [(0, 2), (0, 3), (0, 4), (1, 0), (1, 3), (1, 4), (2, 0), (2, 1), (2, 2)]

    def n_qubits(self) -> int:
        return len(self.free)

    def qubit_to_node_and_leg(self, q: int) -> tuple[int, tuple[int, int]]:
        return self.free[q][0], self.free[q]


NETWORKS: dict[str, Callable[[], Any]] = {
    "rotated surface": lambda: rotated_surface_code.RotatedSurfaceCodeTN(3),
    "surface": lambda: surface_code.SurfaceCodeTN(3),
    "compass, dual surface": lambda: compass_code.CompassCodeDualSurfaceCodeLayoutTN(COLORING),
    "compass, sparsified": lambda: compass_code.CompassCodeConcatenateAndSparsifyTN(COLORING),
    "HaPPY": lambda: holographic_happy_code.HolographicHappyTN(2),
    "CSS Tanner": lambda: css_tanner_code.CssTannerCodeTN(HAMMING, HAMMING),
    "Tanner": lambda: stabilizer_tanner_code.StabilizerTannerCodeTN(FIVE_QUBIT[:4]),
    "MSP": lambda: stabilizer_measurement_state_prep.StabilizerMeasurementStatePrepTN(
        FIVE_QUBIT[:4]
    ),
    "MSP, redundant": lambda: stabilizer_measurement_state_prep.StabilizerMeasurementStatePrepTN(
        FIVE_QUBIT
    ),
    "by hand": TwoParts,
}
RESULTS = ("scalar", "coset", "open legs", "truncated")
MAX_WEIGHT = 4


def case(name: str, result: str) -> tuple[Any, list[Any]]:
    """Return a network that is set up for a kind of result, and the legs to leave open."""
    network = NETWORKS[name]()
    n = network.n_qubits()
    if result == "coset":
        network.set_coset(GF2(np.isin(np.arange(2 * n), [0, 3, n + 1, n + 3]).astype(int)))
    if result == "truncated":
        network.set_truncate_length(MAX_WEIGHT)
    legs = [network.qubit_to_node_and_leg(q)[1] for q in (2, 0)]
    return network, legs if result == "open legs" else []
