"""A Clifford circuit that takes X and Z on its qubits to given Paulis.

It is the inverse of a symplectic Gaussian elimination by gates, as in Aaronson and Gottesman,
Phys. Rev. A 70, 052328 (2004): each Pauli in turn is folded onto one qubit.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from cotengra_sst._algebra import gf2
from cotengra_sst._algebra.gf2 import Bits
from cotengra_sst._base.arrays import Integers
from cotengra_sst._base.extras import require
from cotengra_sst.codes._paulis import read_strings


def encoding_circuit(n: int, stabilizers: Sequence[str], logicals: Sequence[str]) -> Any:
    """The ``stabilizers`` are independent, and the ``logicals`` are X1, Z1, X2, Z2 and so on."""
    stim = require("stim", "an encoder")
    if not n:
        return stim.Circuit()
    zs = [*logicals[1::2], *stabilizers]
    xs = logicals[0::2]
    elimination = _Elimination(read_strings([*zs, *xs]))
    for qubit in range(n):
        elimination.fold_to_z(qubit)
        if qubit < len(xs):
            elimination.fold_to_x(n + qubit, qubit)
    # Each gate is its own inverse.
    circuit = stim.Circuit("\n".join([f"I {n - 1}", *reversed(elimination.lines)]))
    tableau = circuit.to_tableau()
    signs = stim.Circuit()
    for flip, wanted, output in (("X", zs, tableau.z_output), ("Z", xs, tableau.x_output)):
        wrong = [q for q, text in enumerate(wanted) if (output(q).sign == -1) != (text[0] == "-")]
        if wrong:
            signs.append(flip, wrong)
    return signs + circuit


class _Elimination:
    """Paulis under gates, without their signs. A qubit has its bits of all of them packed."""

    def __init__(self, paulis: Bits) -> None:
        self._x, self._z = np.vsplit(gf2.pack(paulis.T), 2)
        #: The gates so far. The gates of one line commute.
        self.lines: list[str] = []

    def fold_to_z(self, qubit: int) -> None:
        """Make the Pauli with the number of a qubit into Z on it, and keep the earlier Z's."""
        x, z = self._bits(qubit)
        self._swap_with_z(np.flatnonzero(x & ~z), np.flatnonzero(x & z))
        support = np.flatnonzero(x | z)
        if qubit not in support:
            self._cx(np.array([qubit]), support[-1:])
        self._cx(support[support != qubit], np.array([qubit]))

    def fold_to_x(self, pauli: int, qubit: int) -> None:
        """Make the partner of the Z on a qubit into X on it."""
        x, z = self._bits(pauli)
        self._swap_with_z(np.flatnonzero(z & ~x), np.zeros(0, int))
        self._turn_y_to_x(np.flatnonzero(x & z))
        support = np.flatnonzero(x | z)
        self._cx(np.array([qubit]), support[support != qubit])

    def _bits(self, pauli: int) -> tuple[np.ndarray, np.ndarray]:
        word, bit = divmod(pauli, 64)
        return self._x[:, word] >> bit & 1 > 0, self._z[:, word] >> bit & 1 > 0

    def _swap_with_z(self, with_x: Integers, with_y: Integers) -> None:
        self._x[with_x], self._z[with_x] = self._z[with_x], self._x[with_x]
        self._x[with_y] ^= self._z[with_y]
        self._write("H", with_x)
        self._write("H_YZ", with_y)

    def _turn_y_to_x(self, qubits: Integers) -> None:
        self._z[qubits] ^= self._x[qubits]
        self._write("H_XY", qubits)

    def _cx(self, controls: Integers, targets: Integers) -> None:
        """Apply CX from each control to each target. One side is a single qubit."""
        self._x[targets] ^= np.bitwise_xor.reduce(self._x[controls])
        self._z[controls] ^= np.bitwise_xor.reduce(self._z[targets])
        self._write("CX", np.column_stack(np.broadcast_arrays(controls, targets)).ravel())

    def _write(self, gate: str, qubits: Integers) -> None:
        if len(qubits):
            self.lines.append(f"{gate} {' '.join(map(str, qubits.tolist()))}")
