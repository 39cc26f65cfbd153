"""Which operation each noise channel of a circuit belongs to.

Most circuits write a gate's noise before the next ``TICK``. Deltakit writes it just after. Noise
at the start of a layer can also be that of a wait, as in Stim's own circuits. So a kind of gate is
taken to have its noise after the ``TICK`` if that is where most of its layers have it.
"""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import stim

WAIT = "wait"
_ANNOTATIONS = (
    "DETECTOR",
    "OBSERVABLE_INCLUDE",
    "QUBIT_COORDS",
    "SHIFT_COORDS",
    "MPAD",
    "I_ERROR",
    "II_ERROR",
)


@dataclass
class _Layer:
    """The instructions between two ticks."""

    #: What was last done to each qubit.
    operations: dict[int, str] = field(default_factory=dict)
    #: The qubits that have had noise since then: in this layer, and at the start of the next.
    noisy: set[int] = field(default_factory=set)
    noisy_after_tick: set[int] = field(default_factory=set)


class Operations:
    """Takes a circuit's instructions in order."""

    def __init__(self) -> None:
        self._previous = _Layer()
        self._layer = _Layer()
        #: For each kind of gate, its layers, and the layers in which all its noise follows the
        #: tick.
        self._layers: Counter[str] = Counter()
        self._late_layers: Counter[str] = Counter()
        #: Noise that may be of a gate before the tick: a list of names, a place in it, that gate.
        self._undecided: list[tuple[list[str], int, str]] = []

    def note(self, instruction: stim.CircuitInstruction) -> None:
        """Take in anything but noise."""
        if instruction.name == "TICK":
            self._end_layer()
        elif instruction.name not in _ANNOTATIONS:
            qubits = {target.qubit_value for target in instruction.targets_copy()} - {None}
            self._layer.operations |= dict.fromkeys(qubits, instruction.name)
            self._layer.noisy -= qubits

    def followed_by(self, channels: list[tuple[int, ...]]) -> list[str]:
        """Return the operation of each channel of a noise instruction. `finish` may change it."""
        layer = self._layer
        previous = self._previous
        names: list[str] = []
        for qubits in channels:
            names.append(next(filter(None, map(layer.operations.get, qubits)), WAIT))
            layer.noisy.update(qubits)
            if layer.operations:
                continue
            bare = [q for q in qubits if q in previous.operations and q not in previous.noisy]
            if bare:
                previous.noisy_after_tick.update(bare)
                self._undecided.append((names, len(names) - 1, previous.operations[bare[0]]))
        return names

    def finish(self) -> None:
        """Give the noise after a tick to the gates before it, if that is how they have theirs."""
        self._end_layer()
        self._end_layer()
        for names, place, gate in self._undecided:
            if 2 * self._late_layers[gate] > self._layers[gate]:
                names[place] = gate

    def _end_layer(self) -> None:
        ended = self._previous
        gates = set(ended.operations.values())
        others = {gate for q, gate in ended.operations.items() if q not in ended.noisy_after_tick}
        self._layers.update(gates)
        self._late_layers.update(gates - others)
        self._previous = self._layer
        self._layer = _Layer()
