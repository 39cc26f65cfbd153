"""The way back from a fault to the noise instructions that cause it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cotengra_sst._base.arrays import Integers, Reals


class Case(NamedTuple):
    """One thing that a channel can do."""

    probability: float
    #: A letter for each of the channel's qubits, or nothing if it applies no Pauli.
    paulis: str
    #: Whether it flips a measurement's result, or raises a herald.
    flips_result: bool = False


class NoiseInstruction(NamedTuple):
    """A line of a circuit, which applies the same channel to several qubits or pairs of them."""

    name: str
    tag: str
    tick: int
    #: The qubits of each of its channels.
    channels: list[tuple[int, ...]]
    cases: list[Case]
    #: For each channel the operation before it, unless the noise is part of a measurement.
    follows: list[str] | None = None


class Source(NamedTuple):
    """One case of one channel."""

    instruction: NoiseInstruction
    qubits: tuple[int, ...]
    case: Case


@dataclass(frozen=True, eq=False)
class Sources:
    """Every case of every channel that causes a fault, as arrays with an item for each."""

    instructions: list[NoiseInstruction]
    #: The fault that it causes, and the probability that it adds to that.
    fault: Integers
    probability: Reals
    #: Its place among `instructions`, and among that one's channels and cases.
    instruction: Integers
    channel: Integers
    case: Integers

    def of_fault(self, fault: int) -> list[Source]:
        """Return the sources of one fault, in the order of the circuit."""
        found = []
        for i in np.flatnonzero(self.fault == fault).tolist():
            instruction = self.instructions[self.instruction[i]]
            qubits = instruction.channels[self.channel[i]]
            found.append(Source(instruction, qubits, instruction.cases[self.case[i]]))
        return found
