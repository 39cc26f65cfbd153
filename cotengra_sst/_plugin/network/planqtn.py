"""PlanqTN's networks, read through their attributes alone."""

from collections.abc import Hashable, Iterable
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from cotengra_sst._base.errors import InputError


class Found(NamedTuple):
    legos: list[tuple[Any, list[str]]]
    qubits: list[str]
    open_legs: list[str]
    coset: str | None


def read_planqtn(network: Any, open_legs: Iterable[Any]) -> Found:
    if hasattr(network, "nodes") and hasattr(network, "_traces"):
        nodes = dict(network.nodes)
        traces = network._traces
    elif hasattr(network, "h") and hasattr(network, "legs"):
        nodes = {network.tensor_id: network}
        traces = []
    else:
        raise InputError(f"expected a network or a tensor of PlanqTN, not {type(network).__name__}")

    # A leg is (tensor id, number), and may keep the id of a tensor that was conjoined into another.
    names: dict[tuple[Hashable, Hashable], str] = {}
    for first, second, first_legs, second_legs in traces:
        for a, b in zip(first_legs, second_legs, strict=True):
            names[first, a] = names[second, b] = f"b{len(names) // 2}"
    free = {leg: key for key, node in nodes.items() for leg in node.legs if (key, leg) not in names}
    ordered = []
    with suppress(NotImplementedError, AttributeError):  # A network built by hand has no order.
        ordered = [network.qubit_to_node_and_leg(q)[1] for q in range(network.n_qubits())]
    if not free.keys() >= set(ordered):
        raise InputError("the network's qubit_to_node_and_leg names legs that are not free")
    by_leg = {leg: f"q{i}" for i, leg in enumerate(dict.fromkeys([*ordered, *free]))}
    names |= {(key, leg): by_leg[leg] for leg, key in free.items()}

    try:
        opened = [by_leg[tuple(leg)] for leg in open_legs]
    except (KeyError, TypeError) as error:
        raise InputError(f"an open leg is not a free leg of the network: {error}") from None
    letters = {
        names[key, leg]: "IXZY"[int(x) + 2 * int(z)]
        for key, node in nodes.items()
        for leg, (x, z) in node.coset_flipped_legs or ()
    }
    qubits = [name for name in by_leg.values() if name not in opened]
    for leg, letter in letters.items():
        if letter != "I" and leg not in qubits:
            raise InputError(f"the coset acts on {leg!r}, which is open or is a bond")
    legos = [
        (np.atleast_2d(np.asarray(node.h)), [names[key, leg] for leg in node.legs])
        for key, node in nodes.items()
    ]
    coset = "".join(letters.get(qubit, "I") for qubit in qubits) if letters else None
    return Found(legos, qubits, opened, coset)
