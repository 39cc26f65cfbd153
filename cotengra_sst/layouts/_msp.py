"""The measurement state preparation (MSP) network of any code."""

from cotengra_sst import legos
from cotengra_sst._plugin.network.lego_network import LegoNetwork
from cotengra_sst.codes._generators import Generators
from cotengra_sst.codes._stabilizer_code import StabilizerCode
from cotengra_sst.layouts._tanner_graph import Edge, tanner_graph, with_sign_of

_Piece = tuple[tuple[str, ...], list[str], list[str]]

#: The target of a controlled Y, on the legs (in, control, out).
_CONTROLLED_Y = ("-YIY", "IXY", "XZX")


def msp(code: Generators | StabilizerCode) -> LegoNetwork:
    """Return the circuit that measures each generator in turn through an ancilla.

    A qubit's line runs from an identity stopper ("LOGICAL") through the target of each controlled
    Pauli ("GATE") to its physical leg; all are tagged "QUBIT" and "Q{i}". An ancilla is a
    repetition code between two X stoppers ("ANCILLA"); all are tagged "CHECK" and "C{j}". From Cao,
    Gullans, Lackey and Wang, PRX Quantum 5, 030313 (2024).

    Parameters
    ----------
    code : StabilizerCode
        Or any form that it takes.

    Returns
    -------
    LegoNetwork
        The network.

    Raises
    ------
    InputError
        If it is no code.

    Examples
    --------
    >>> import cotengra_sst as sst
    >>> print(sst.layouts.msp(["XXXX", "ZZZZ"]).contract())
    1 + 3z^4
    """
    at_qubit, at_check = tanner_graph(code)
    inputs: list[_Piece] = []
    gates: list[_Piece] = []
    for qubit, edges in enumerate(at_qubit):
        line = [*(f"q{qubit}.{i}" for i in range(len(edges))), f"q{qubit}"]
        tags = ["QUBIT", f"Q{qubit}"]
        inputs.append((legos.STOPPER_I, line[:1], ["LOGICAL", *tags]))
        for i, edge in enumerate(edges):
            gates += _target(edge, line[i], line[i + 1], ["GATE", *tags])

    checks: list[_Piece] = []
    stoppers: list[_Piece] = []
    for check, edges in at_check.items():
        ends = [f"c{check}.in", f"c{check}.out"]
        tags = ["CHECK", f"C{check}"]
        spider = with_sign_of(edges, legos.bit_flip(len(edges) + 2))
        checks.append((spider, ends + [edge.leg for edge in edges], tags))
        stoppers += [(legos.STOPPER_X, [end], ["ANCILLA", *tags]) for end in ends]

    network = LegoNetwork.from_legos(inputs + checks + gates + stoppers)
    return network._with_qubit_order([f"q{qubit}" for qubit in range(len(at_qubit))])


def _target(edge: Edge, before: str, after: str, tags: list[str]) -> list[_Piece]:
    if edge.pauli == "Z":
        inner = f"{edge.leg}.h"
        spider = legos.bit_flip(3), [before, inner, after], tags
        return [spider, (legos.HADAMARD, [inner, edge.leg], tags)]
    target = legos.phase_flip(3) if edge.pauli == "X" else _CONTROLLED_Y
    return [(target, [before, edge.leg, after], tags)]
