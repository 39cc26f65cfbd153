"""The minimal layout of any code."""

from cotengra_sst._algebra.gf2.low_weight_basis import low_weight_basis
from cotengra_sst._base.errors import InputError
from cotengra_sst._engine.cost.wiring import Path
from cotengra_sst._plugin.array.array import array_of
from cotengra_sst._plugin.array.pieces import Lego, Site
from cotengra_sst._plugin.network.geometry import qubit_path
from cotengra_sst._plugin.network.lego_network import LegoNetwork
from cotengra_sst._plugin.network.quimb_tensors import Tensor, TensorNetwork
from cotengra_sst._plugin.network.tags import LEGO
from cotengra_sst.codes._generators import Generators
from cotengra_sst.codes._paulis import write_interleaved
from cotengra_sst.codes._stabilizer_code import StabilizerCode, as_code


def minimal(code: Generators | StabilizerCode | TensorNetwork) -> LegoNetwork:
    """Return the network that costs the least on any given tree over the qubits.

    It has one tensor for each qubit, in order, tagged "SITE", "QUBIT" and "Q{i}". Each generator is
    an index of size 2, shared by the qubits that it acts on. The generators are light ones that are
    chosen here; the cost of a tree depends on the group alone. It is the minimal tree realization
    of Forney, IEEE Trans. Inf. Theory 49, 1597 (2003).

    A network of legos keeps its qubits' names, its open legs (last), its coset and its weights, and
    its own geometry becomes a starting point of the search.

    Parameters
    ----------
    code : StabilizerCode or TensorNetwork
        A code in any form that `StabilizerCode` takes, or a network of legos.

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
    >>> tn = sst.layouts.minimal(sst.codes.hamming(4))
    >>> sst.cost(tn, tn.contraction_tree("sst")).multiplications
    596
    >>> print(tn.contract(optimize="sst"))
    1 + 45z^8 + 210z^12
    """
    if not isinstance(code, TensorNetwork):
        code = as_code(code)
        return _sites(code, [f"q{i}" for i in range(code.n)], [], ())
    tn = LegoNetwork(code)
    network = _sites(tn.code(), list(tn.qubits), list(tn.open_legs), (qubit_path(tn),))
    network = network if tn.weights == "hamming" else network.with_weights(tn.weights)
    return network if tn.coset is None else network.with_coset(tn.coset)


def _sites(
    code: StabilizerCode, qubits: list[str], open_legs: list[str], starts: tuple[Path, ...]
) -> LegoNetwork:
    if not code.n:
        raise InputError("the code has no qubits")
    # The reduced basis makes the network independent of the generators that were given.
    generators = write_interleaved(low_weight_basis(Lego(("",) * code.n, code).basis))
    weights = [code.n - row.count("I") for row in generators]
    prefix = "g"
    while any(leg.startswith(prefix) for leg in open_legs):
        prefix += "'"
    tensors = []
    for place, name in enumerate(qubits + open_legs):
        acting = [j for j, row in enumerate(generators) if row[place] != "I"]
        paulis = "".join(generators[j][place] for j in acting)
        is_open = place >= len(qubits)
        reaches = tuple(weights[j] for j in acting)
        site = Site((None if is_open else name,), paulis, reaches, place, starts, code)
        indices = [f"{prefix}{j}" for j in acting]
        if is_open:
            indices.append(name)
        tensors.append(Tensor(array_of(site), indices, [LEGO, "SITE", "QUBIT", f"Q{place}"]))
    network = LegoNetwork(tensors, virtual=True)
    network._leg_order = (*qubits, *open_legs)
    return network
