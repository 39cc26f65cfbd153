"""What the network file keeps of a `LegoNetwork`."""

from __future__ import annotations

from collections import Counter
from typing import TYPE_CHECKING

from cotengra_sst._base.checks import names
from cotengra_sst._base.errors import InputError
from cotengra_sst._plugin.array.operations import as_piece
from cotengra_sst._plugin.array.pieces import Lego
from cotengra_sst._plugin.network.contents import arrays_and_wiring
from cotengra_sst._plugin.network.file import LegoRecord, NetworkRecord

if TYPE_CHECKING:
    from cotengra_sst._plugin.network.quimb_tensors import Tensor, TensorNetwork


def record_of(network: TensorNetwork) -> NetworkRecord:
    arrays_and_wiring(network)  # It refuses anything but legos.
    qubits = network.qubits
    open_legs = network.open_legs
    logical = network.logical_legs
    for name, count in Counter(qubits + logical).items():
        if count > 1 or name in network.ind_map:
            kind = "physical" if name in qubits else "logical"
            raise InputError(f"cannot save: the {kind} leg {name!r} shares its name")
    is_minimal = network._is_minimal()
    legos = (_as_one_lego(network),) if is_minimal else tuple(map(_record_of_tensor, network))
    layout = "minimal" if is_minimal else None
    weights = None if network.weights == "hamming" else network.weights
    return NetworkRecord(qubits, open_legs, logical or None, network.coset, layout, weights, legos)


def _as_one_lego(network: TensorNetwork) -> LegoRecord:
    """The minimal layout follows from the code, so the file holds that alone."""
    if network.logical_legs:
        raise InputError("cannot save: the file has no logical legs beside a minimal layout")
    code = network.code()
    try:
        stabilizers = code._signed_stabilizers
    except InputError:  # A part of a layout has no signs.
        stabilizers = code.stabilizers
    return _record(stabilizers, network.qubits + network.open_legs, ())


def _record_of_tensor(tensor: Tensor) -> LegoRecord:
    piece = as_piece(tensor.data)
    assert isinstance(piece, Lego)
    indices = iter(names("the indices", tensor.inds))
    legs = [next(indices) if name is None else name for name in piece.names]
    tags = names("the tags", tensor.tags)
    return _record(piece.state._signed_stabilizers, (*legs, *piece.logical), tags)


def _record(
    stabilizers: tuple[str, ...], legs: tuple[str, ...], tags: tuple[str, ...]
) -> LegoRecord:
    return LegoRecord(stabilizers or ("I" * len(legs),), legs, tags)
