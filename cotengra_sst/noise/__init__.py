"""Noise: Paulis or any channel on each qubit of a code, or faults in its syndrome circuit."""

from cotengra_sst.noise._channel import Channel, amplitude_damping, kraus, rotation
from cotengra_sst.noise._circuit import CircuitNoise, si1000, uniform
from cotengra_sst.noise._pauli import PauliNoise, biased, bit_flip, depolarizing, pauli, phase_flip

__all__ = [
    "Channel",
    "CircuitNoise",
    "PauliNoise",
    "amplitude_damping",
    "biased",
    "bit_flip",
    "depolarizing",
    "kraus",
    "pauli",
    "phase_flip",
    "rotation",
    "si1000",
    "uniform",
]
