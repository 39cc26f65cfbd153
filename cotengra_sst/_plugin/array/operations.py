"""The array functions that quimb and cotengra call through autoray."""

from collections.abc import Callable, Collection, Hashable, Iterable, Sequence
from dataclasses import replace
from typing import Any

import autoray
import numpy as np

from cotengra_sst._base.errors import InputError
from cotengra_sst._engine.cost.lego_model import LegoModel, interned
from cotengra_sst._engine.cost.minimal_model import GroupOnTensors, MinimalModel
from cotengra_sst._engine.cost.model import CostModel
from cotengra_sst._engine.cost.paths import chain_path
from cotengra_sst._engine.cost.wiring import Path, Wiring, checked_wiring, leg_numbers
from cotengra_sst._plugin.array import refused
from cotengra_sst._plugin.array.array import JointScalar, LegoArray, LegoScalar, array_of, refuse
from cotengra_sst._plugin.array.pieces import Lego, Piece, Site
from cotengra_sst._plugin.array.record import FlatContraction, RecordedContraction, is_minimal

BACKEND = "cotengra_sst"


def lego_arrays(arrays: Iterable[object]) -> tuple[LegoArray, ...]:
    """Return the arrays, which must all be legos."""
    legos = []
    for i, array in enumerate(arrays):
        if not isinstance(array, LegoArray):
            refuse(f"a dense tensor (number {i}, of type {type(array).__name__}) among legos")
        legos.append(array)
    return tuple(legos)


def without_path(arrays: Sequence[LegoArray], wiring: Wiring) -> RecordedContraction:
    """Return a network with no order of contraction."""
    return RecordedContraction(tuple(array._source for array in arrays), wiring)


def as_piece(array: LegoArray) -> Piece:
    """Return a contracted array as one lego, with its signs and its logical legs."""
    source = array._source
    if isinstance(source, Piece):
        return source
    state = source.state()
    names = [*[None] * array.ndim, *array.physical]
    return Lego.of_state(state.as_code(state.outer), names, array.logical)


def cost_model(arrays: Sequence[LegoArray], wiring: Wiring) -> CostModel[Hashable]:
    if any(is_minimal(array._source) for array in arrays):
        return MinimalModel(wiring, lambda: _shared_group(arrays, wiring))
    return LegoModel(wiring, lambda: interned(array._lego.support for array in arrays))


def _shared_group(arrays: Sequence[LegoArray], wiring: Wiring) -> GroupOnTensors:
    sources = [array._source for array in arrays]
    counts = tuple(len(array.physical) for array in arrays)
    group = without_path(arrays, wiring).conjoined().sum.space
    sites = [source for source in sources if isinstance(source, Site)]
    order = sorted(range(len(sites)), key=lambda i: sites[i].place)
    if len(sites) < len(sources):
        return GroupOnTensors(group, counts)
    # A start is a path over the sites of its layout, which may have been shuffled since.
    numbers = [*order, *range(len(order), 2 * len(order))]
    starts = (path for path in sites[0].starts if len(path) == len(sites) - 1)
    renumbered = (tuple((numbers[i], numbers[j]) for i, j in path) for path in starts)
    return GroupOnTensors(group, counts, tuple(renumbered))


def with_pieces(array: LegoArray, change: Callable[[Piece], Piece]) -> LegoArray:
    """Return the array with each of its pieces changed, in order."""
    if isinstance(array._source, Piece):
        return array_of(change(array._source))
    flat = array._source.flattened()
    return array_of(replace(flat, operands=tuple(map(change, flat.operands))))


def with_open_legs(
    array: LegoArray, indices: Sequence[str], legs: Collection[str]
) -> tuple[LegoArray, list[str]]:
    """Return the array with some physical qubits as axes, and the names of all its axes."""
    if isinstance(array._source, Piece):
        piece, term = array._source.opened(indices, legs)
        return array_of(piece), term
    flat = array._source.flattened()
    opened = [
        p.opened(term, legs) for p, term in zip(flat.operands, flat.wiring.inputs, strict=True)
    ]
    added = [leg for leg in array.physical if leg in legs]
    wiring = Wiring.of([term for _, term in opened], [*flat.wiring.output, *added])
    return array_of(RecordedContraction(tuple(piece for piece, _ in opened), wiring, flat.path)), [
        *indices,
        *added,
    ]


def record(
    arrays: Iterable[object],
    inputs: Sequence[Sequence[Hashable]],
    output: Sequence[Hashable],
    path: Path,
    sliced: Collection[Hashable] = (),
    sliced_functions: int = 0,
) -> LegoArray:
    """Return the array that contracting along ``path`` gives, without doing the work."""
    arrays = lego_arrays(arrays)
    legs = [len(term) for term in inputs]
    axes = [array.ndim for array in arrays]
    if legs != axes:
        raise InputError(f"the arrays have {axes} axes, but the contraction expects {legs}")
    sources = tuple(array._source for array in arrays)
    wiring = checked_wiring(inputs, [source.sizes for source in sources], output)
    tree = tuple(path), leg_numbers(inputs, sliced) if sliced else frozenset(), sliced_functions
    pieces = tuple(source for source in sources if isinstance(source, Piece))
    if len(pieces) == len(sources):
        return array_of(FlatContraction(pieces, wiring, *tree))
    return array_of(RecordedContraction(sources, wiring, *tree))


def einsum(equation: str, *arrays: object) -> LegoArray:
    """Contract the arrays from left to right."""
    terms, arrow, output = equation.replace(" ", "").partition("->")
    if not arrow:
        output = "".join(sorted(leg for leg in terms if leg != "," and terms.count(leg) == 1))
    path = chain_path(range(len(arrays)), len(arrays))
    return record(arrays, terms.split(","), output, path)


def tensordot(a: object, b: object, axes: Any = 2) -> LegoArray:
    a, b = lego_arrays([a, b])
    if isinstance(axes, int | np.integer):
        axes = range(-axes, 0), range(axes)
    of_a, of_b = (
        array._axes(list(side) if isinstance(side, Iterable) else [side])
        for array, side in zip((a, b), axes, strict=True)
    )
    bonds = dict(zip(of_b, of_a, strict=True))
    inputs = [range(a.ndim), [bonds.get(axis, a.ndim + axis) for axis in range(b.ndim)]]
    return record(
        [a, b], inputs, [leg for term in inputs for leg in term if leg not in of_a], [(0, 1)]
    )


def register() -> None:
    for array_type in (LegoArray, LegoScalar, JointScalar):
        autoray.register_backend(array_type, BACKEND)
    functions = {
        "einsum": einsum,
        "tensordot": tensordot,
        "transpose": LegoArray.transpose,
        "conj": LegoArray.conj,
        "copy": LegoArray.copy,
    }
    for name, function in functions.items():
        autoray.register_function(BACKEND, name, function)
    autoray.autoray.register_module_alias(BACKEND, refused.__name__)
