"""What a network's legos tell of its qubits: a tree over them, and low-weight words."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from cotengra_sst._algebra.gf2 import Bits
from cotengra_sst._algebra.gf2.space import Space
from cotengra_sst._algebra.gf2.walk import low_weight_codewords
from cotengra_sst._base.errors import InputError
from cotengra_sst._engine.cost.paths import induced_path
from cotengra_sst._engine.cost.wiring import Path, wires
from cotengra_sst._engine.trees.budgeted import quick_search
from cotengra_sst._plugin.array.operations import cost_model
from cotengra_sst._plugin.network.contents import arrays_and_wiring
from cotengra_sst._runtime.settings import Optimize

if TYPE_CHECKING:
    from cotengra import ContractionTree

    from cotengra_sst._plugin.network.lego_network import LegoNetwork

#: The light words of each kind of lego take a search, and all are held as one dense array.
_MOST_KINDS, _MOST_LEGS = 32, 4000


def tree_of(network: LegoNetwork, optimize: Optimize) -> ContractionTree:
    try:
        return network.contraction_tree(optimize, output_inds=network.open_legs)
    except KeyError:
        if not isinstance(optimize, str):
            raise
        raise InputError(f"optimize={optimize!r} is not a preset of cotengra") from None


def qubit_path(network: LegoNetwork) -> Path:
    """Return the path over a network's qubits that a quick search of its legos gives."""
    path = quick_search(cost_model(*arrays_and_wiring(network))).path
    return induced_path(path.tolist(), network._qubits_of_tensors())


def lego_stabilizers(network: LegoNetwork) -> list[Bits]:
    """Return the light words of all legos, on the qubits and then on the bonds, if they are few."""
    arrays, wiring = arrays_and_wiring(network)
    legos = [array._lego for array in arrays]
    holdings = network._qubits_of_tensors()
    spaces = [Space(lego.basis) for lego in legos]
    qubits = sum(map(len, holdings))
    bonds = len(wiring.ends())
    if len(set(spaces)) > _MOST_KINDS or qubits + bonds > _MOST_LEGS:
        return []
    light = {space: low_weight_codewords(space, space.basis) for space in set(spaces)}
    blocks = [np.zeros((len(light[space]), 2 * (qubits + bonds)), np.uint8) for space in spaces]
    for block, space, term, held in zip(blocks, spaces, wiring.inputs, holdings, strict=True):
        block[:, wires([*(qubits + leg for leg in term), *held])] = light[space]
    return [np.vstack(blocks)]
