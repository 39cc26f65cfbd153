"""The Tanner graph of a code, which two layouts are built on."""

from typing import NamedTuple

from cotengra_sst.codes._generators import Generators
from cotengra_sst.codes._stabilizer_code import StabilizerCode, as_code


class Edge(NamedTuple):
    check: int
    qubit: int
    pauli: str

    @property
    def leg(self) -> str:
        return f"c{self.check}-q{self.qubit}"


def tanner_graph(
    code: Generators | StabilizerCode,
) -> tuple[list[list[Edge]], dict[int, list[Edge]]]:
    """Return the edges at each qubit, and at each generator that is not the identity."""
    code = as_code(code)
    at_qubit: list[list[Edge]] = [[] for _ in range(code.n)]
    at_check: dict[int, list[Edge]] = {}
    for check, stabilizer in enumerate(code.stabilizers):
        for qubit, pauli in enumerate(stabilizer):
            if pauli != "I":
                at_qubit[qubit].append(Edge(check, qubit, pauli))
                at_check.setdefault(check, []).append(at_qubit[qubit][-1])
    return at_qubit, at_check
