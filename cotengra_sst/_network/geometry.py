"""What the legos of a network show of its qubits: a tree over them, and light words."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from cotengra import ContractionTree

from cotengra_sst._array.operations import cost_model
from cotengra_sst._base.errors import InputError
from cotengra_sst._cost.wiring import Path, wires
from cotengra_sst._gf2 import Bits, Words
from cotengra_sst._gf2.space import Space
from cotengra_sst._gf2.walk import light_words
from cotengra_sst._network.lego_network import LegoNetwork
from cotengra_sst._network.tensors import arrays_and_wiring
from cotengra_sst._search.budgeted import quick_search

#: The light words of each kind of lego take a search, and all are held as one dense array.
_MOST_KINDS, _MOST_LEGS = 32, 4000


def tree_of(network: LegoNetwork, optimize: Any) -> ContractionTree:
    try:
        return network.contraction_tree(optimize, output_inds=network.open_legs)
    except KeyError:
        if not isinstance(optimize, str):
            raise
        raise InputError(f"optimize={optimize!r} is not a preset of cotengra") from None


def qubit_path(network: LegoNetwork) -> Path:
    """Return the path over a network's qubits that a quick search of its legos gives."""
    path = quick_search(cost_model(*arrays_and_wiring(network))).path
    return induced_path(path.tolist(), network._holdings())


def lego_words(network: LegoNetwork) -> list[Bits]:
    """Return the light words of all legos, on the qubits and then on the bonds, if they are few."""
    arrays, wiring = arrays_and_wiring(network)
    legos, holdings = [array._lego for array in arrays], network._holdings()
    spaces = [Space(lego.basis) for lego in legos]
    qubits, bonds = sum(map(len, holdings)), len(wiring.ends())
    if len(set(spaces)) > _MOST_KINDS or qubits + bonds > _MOST_LEGS:
        return []
    light = {space: light_words(space, space.basis) for space in set(spaces)}
    blocks = [np.zeros((len(light[space]), 2 * (qubits + bonds)), np.uint8) for space in spaces]
    for block, space, term, held in zip(blocks, spaces, wiring.inputs, holdings, strict=True):
        block[:, wires([*(qubits + leg for leg in term), *held])] = light[space]
    return [np.vstack(blocks)]


def induced_path(path: Path, holdings: Sequence[Sequence[int]]) -> Path:
    """Return the path that joins the qubits as ``path`` joins the tensors that hold them."""
    qubits = sum(map(len, holdings))
    merges: list[tuple[int, int]] = []

    def joined(parts: Sequence[int]) -> list[int]:
        whole = list(parts[:1])
        for part in parts[1:]:
            merges.append((whole[0], part))
            whole = [qubits + len(merges) - 1]
        return whole

    tensors = [joined(held) for held in holdings]
    for i, j in path:
        tensors.append(joined(tensors[i] + tensors[j]))
    return tuple(merges)


def restricted_path(path: Path, leaves: Words) -> Path:
    """Return the path that joins some of the leaves, numbered anew, as ``path`` does."""
    places = {leaf: [i] for i, leaf in enumerate(leaves.tolist())}
    return induced_path(path, [places.get(leaf, []) for leaf in range(len(path) + 1)])


def joined_path(path: Path, leaves: list[int], size: int) -> Path:
    """Return a path over ``size`` leaves that joins some as ``path`` does, and then the others."""
    others = sorted(set(range(size)).difference(leaves))
    root = len(leaves) + len(path) if path else 0
    shifted = [(i + (i >= len(leaves)), j + (j >= len(leaves))) for i, j in path]
    return induced_path([*shifted, (root, len(leaves))], [*([leaf] for leaf in leaves), others])


def leaf_order(path: Path) -> list[int]:
    """Return the leaves from left to right, with the larger operand of each merge on the left."""
    runs = [[leaf] for leaf in range(len(path) + 1)]
    for pair in path:
        longer, shorter = sorted((runs[tensor] for tensor in pair), key=len, reverse=True)
        longer += shorter
        runs.append(longer)
    return runs[-1]
