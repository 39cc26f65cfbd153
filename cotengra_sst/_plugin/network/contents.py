"""Reading the legos of a quimb network, with no import of quimb."""

import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING, TypeGuard

from cotengra_sst._base.errors import InputError
from cotengra_sst._engine.cost.wiring import Wiring, checked_wiring
from cotengra_sst._plugin.array.array import LegoArray
from cotengra_sst._plugin.array.operations import lego_arrays

if TYPE_CHECKING:
    from cotengra_sst._plugin.network.quimb_tensors import Tensor, TensorNetwork


def is_quimb(value: object, name: str) -> "TypeGuard[TensorNetwork]":
    """Whether a value is of the class ``quimb.tensor.<name>``. None is before quimb is imported."""
    return isinstance(value, getattr(sys.modules.get("quimb.tensor"), name, ()))


def arrays_and_wiring(
    network: "TensorNetwork | Tensor", output: Sequence[str] | None = None
) -> tuple[tuple[LegoArray, ...], Wiring]:
    """Return the arrays of a network of legos, and how they are joined."""
    if not (is_quimb(network, "TensorNetwork") or is_quimb(network, "Tensor")):
        raise InputError(f"expected a tensor network of legos, not {type(network).__name__}")
    tensors = [network] if is_quimb(network, "Tensor") else network.tensors
    if not tensors:
        raise InputError("the network has no tensors")
    arrays = lego_arrays(t.data for t in tensors)
    sizes = [array._source.sizes for array in arrays]
    return arrays, checked_wiring([t.inds for t in tensors], sizes, output)
