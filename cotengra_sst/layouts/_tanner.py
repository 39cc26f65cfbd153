"""Networks with the shape of a Tanner graph."""

from cotengra_sst import legos
from cotengra_sst._base.errors import InputError
from cotengra_sst._plugin.network.lego_network import LegoNetwork
from cotengra_sst.codes._generators import Generators
from cotengra_sst.codes._stabilizer_code import StabilizerCode
from cotengra_sst.layouts._tanner_graph import Edge, tanner_graph, with_sign_of


def tanner(code: Generators | StabilizerCode) -> LegoNetwork:
    """Return a network with the shape of the code's Tanner graph.

    It is `msp` with each qubit's line conjoined into one lego, tagged "QUBIT" and "Q{i}", and each
    ancilla into one, tagged "CHECK" and "C{j}". From Cao, Gullans, Lackey and Wang, PRX Quantum 5,
    030313 (2024).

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
    >>> print(sst.layouts.tanner(["XZZXI", "IXZZX", "XIXZZ", "ZXIXZ"]).contract())
    1 + 15z^4
    """
    at_qubit, at_check = tanner_graph(code)
    qubits = [
        (_line(edges), [*(edge.leg for edge in edges), f"q{qubit}"], ["QUBIT", f"Q{qubit}"])
        for qubit, edges in enumerate(at_qubit)
    ]
    checks = [
        (
            with_sign_of(edges, legos.bit_flip(len(edges))),
            [edge.leg for edge in edges],
            ["CHECK", f"C{check}"],
        )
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


def css_tanner(code: Generators | StabilizerCode) -> LegoNetwork:
    """Return the Tanner network of a CSS code, made of spiders alone.

    A qubit is an identity stopper ("LOGICAL"), an X spider that meets its X checks and a Z spider
    that meets its Z checks; the other tags and the source are as in `tanner`.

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
        If a generator has both X and Z.

    Examples
    --------
    >>> import cotengra_sst as sst
    >>> print(sst.layouts.css_tanner(sst.legos.STEANE).contract())
    1 + 21z^4 + 42z^6
    """
    at_qubit, at_check = tanner_graph(code)
    pieces = []
    for qubit, edges in enumerate(at_qubit):
        start = f"q{qubit}.0"
        middle = f"q{qubit}.1"
        tags = ["QUBIT", f"Q{qubit}"]
        x, z = ([edge.leg for edge in edges if edge.pauli == pauli] for pauli in "XZ")
        pieces += [
            (legos.STOPPER_I, [start], ["LOGICAL", *tags]),
            (legos.phase_flip(len(x) + 2), [start, *x, middle], tags),
            (legos.bit_flip(len(z) + 2), [middle, *z, f"q{qubit}"], tags),
        ]
    for check, edges in at_check.items():
        paulis = {edge.pauli for edge in edges}
        if paulis not in ({"X"}, {"Z"}):
            raise InputError(f"generator {check} is not all X or all Z; use layouts.tanner")
        spider = legos.bit_flip if paulis == {"X"} else legos.phase_flip
        stabilizers = with_sign_of(edges, spider(len(edges)))
        pieces.append((stabilizers, [edge.leg for edge in edges], ["CHECK", f"C{check}"]))
    return LegoNetwork.from_legos(pieces)
