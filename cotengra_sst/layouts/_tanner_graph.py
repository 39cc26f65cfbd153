"""The Tanner graph of a code, which two layouts are built on."""

from typing import NamedTuple

from cotengra_sst._base.errors import InputError
from cotengra_sst.codes._generators import Generators
from cotengra_sst.codes._stabilizer_code import StabilizerCode, as_code


class Edge(NamedTuple):
    check: int
    qubit: int
    pauli: str
    #: Whether the check has a minus sign.
    is_negative: bool

    @property
    def leg(self) -> str:
        return f"c{self.check}-q{self.qubit}"


def with_sign_of(edges: list[Edge], spider: tuple[str, ...]) -> tuple[str, ...]:
    """Give a check's sign to the last generator of its lego, which switches the check on."""
    return (*spider[:-1], "-" + spider[-1]) if edges[0].is_negative else spider


def tanner_graph(
    code: Generators | StabilizerCode,
) -> tuple[list[list[Edge]], dict[int, list[Edge]]]:
    """Return the edges at each qubit, and at each generator that is not the identity."""
    code = as_code(code)
    # Rows with no minus sign at all are meant up to signs, so redundant ones get what follows.
    try:
        minus = code._minus if code._minus.any() else code._derived_minus()
    except InputError:  # It is the code of a network that is zero.
        minus = code._derived_minus()
    at_qubit: list[list[Edge]] = [[] for _ in range(code.n)]
    at_check: dict[int, list[Edge]] = {}
    for check, stabilizer in enumerate(code.stabilizers):
        for qubit, pauli in enumerate(stabilizer):
            if pauli != "I":
                at_qubit[qubit].append(Edge(check, qubit, pauli, bool(minus[check])))
                at_check.setdefault(check, []).append(at_qubit[qubit][-1])
    return at_qubit, at_check
