"""The Tanner network of any code."""

from cotengra_sst import legos
from cotengra_sst._network.lego_network import LegoNetwork
from cotengra_sst.codes._paulis import Generators
from cotengra_sst.codes._stabilizer_code import StabilizerCode
from cotengra_sst.layouts._tanner_graph import Edge, tanner_graph


def tanner(code: Generators | StabilizerCode) -> LegoNetwork:
    """Return a network with the shape of the code's Tanner graph.

    It is `msp` with each qubit's line conjoined into one lego, tagged "QUBIT" and "Q{i}", and each
    ancilla into one, tagged "CHECK" and "C{j}". From Cao, Gullans, Lackey and Wang, PRX Quantum 5,
    030313 (2024).

    Examples
    --------
    >>> print(tanner(["XZZXI", "IXZZX", "XIXZZ", "ZXIXZ"]).contract())
    1 + 15z^4
    """
    at_qubit, at_check = tanner_graph(code)
    qubits = [
        (_line(edges), [*(edge.leg for edge in edges), f"q{qubit}"], ["QUBIT", f"Q{qubit}"])
        for qubit, edges in enumerate(at_qubit)
    ]
    checks = [
        (legos.bit_flip(len(edges)), [edge.leg for edge in edges], ["CHECK", f"C{check}"])
        for check, edges in at_check.items()
    ]
    return LegoNetwork.from_legos(qubits + checks)


def _line(edges: list[Edge]) -> tuple[str, ...]:
    """X from a check puts its Pauli on the qubit, which flips each later check of another Pauli."""
    return tuple(
        "I" * i
        + "X"
        + "".join("I" if later.pauli == edge.pauli else "Z" for later in edges[i + 1 :])
        + edge.pauli
        for i, edge in enumerate(edges)
    )
