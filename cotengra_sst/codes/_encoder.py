"""A Clifford circuit that takes given Paulis for the images of X and Z on its qubits."""

from collections.abc import Sequence
from typing import Any

from cotengra_sst._base.extras import require


def encoding_circuit(n: int, stabilizers: Sequence[str], logicals: Sequence[str]) -> Any:
    """The ``stabilizers`` are independent, and the ``logicals`` are X1, Z1, X2, Z2 and so on."""
    stim = require("stim", "an encoder")
    if not n:
        return stim.Circuit()
    xs = list(map(stim.PauliString, logicals[0::2]))
    zs = list(map(stim.PauliString, [*logicals[1::2], *stabilizers]))
    k = len(xs)
    some_encoder = stim.Tableau.from_stabilizers(zs)
    for qubit in range(k, n):
        # Its destabilizers commute with each logical Z, and must do so with each logical X too.
        destabilizer = some_encoder.x_output(qubit)
        for x, z in zip(xs[:k], zs, strict=False):
            if not destabilizer.commutes(x):
                destabilizer *= z
        xs.append(destabilizer)
    circuit = stim.Tableau.from_conjugated_generators(xs=xs, zs=zs).to_circuit()
    if circuit.num_qubits < n:
        circuit.append("I", [n - 1])
    return circuit
