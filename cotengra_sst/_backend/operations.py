"""The array functions that quimb and cotengra call through autoray."""

from collections.abc import Collection, Hashable, Iterable, Sequence
from typing import Any

import autoray
import numpy as np

from cotengra_sst._backend import refused
from cotengra_sst._backend.array import LegoArray, LegoScalar, array_of, refuse
from cotengra_sst._backend.contraction import Contraction
from cotengra_sst._cost.lego_model import LegoModel, interned
from cotengra_sst._cost.model import CostModel
from cotengra_sst._cost.wiring import Path, Wiring, leg_numbers, lego_wiring
from cotengra_sst._errors import InputError

BACKEND = "cotengra_sst"


def lego_arrays(arrays: Iterable[Any]) -> tuple[LegoArray, ...]:
    """Return the arrays, which must all be legos."""
    arrays = tuple(arrays)
    for i, array in enumerate(arrays):
        if not isinstance(array, LegoArray):
            refuse(f"a dense tensor (number {i}, of type {type(array).__name__}) among legos")
    return arrays


def cost_model(arrays: Sequence[LegoArray], wiring: Wiring) -> CostModel[Any]:
    return LegoModel(wiring, lambda: interned(array._lego.support for array in arrays))


def record(
    arrays: Iterable[Any],
    inputs: Sequence[Sequence[Hashable]],
    output: Sequence[Hashable] | None,
    path: Path,
    sliced: Collection[Hashable] = (),
) -> LegoArray:
    """Return the array that contracting along ``path`` gives, without doing the work."""
    arrays = lego_arrays(arrays)
    legs, axes = [len(term) for term in inputs], [array.ndim for array in arrays]
    if legs != axes:
        raise InputError(f"the arrays have {axes} axes, but the contraction expects {legs}")
    sources = tuple(array._source for array in arrays)
    wiring = lego_wiring(inputs, output)
    return array_of(Contraction(sources, wiring, path, leg_numbers(inputs, sliced)))


def einsum(equation: str, *arrays: Any) -> LegoArray:
    """Contract the arrays from left to right."""
    terms, arrow, output = equation.replace(" ", "").partition("->")
    if not arrow:
        output = "".join(sorted(leg for leg in terms if leg != "," and terms.count(leg) == 1))
    path = [(len(arrays) + i - 1 if i else 0, i + 1) for i in range(len(arrays) - 1)]
    return record(arrays, terms.split(","), output, path)


def tensordot(a: Any, b: Any, axes: Any = 2) -> LegoArray:
    a, b = lego_arrays([a, b])
    if isinstance(axes, int | np.integer):
        axes = range(-axes, 0), range(axes)
    of_a, of_b = (
        array._axes(side if isinstance(side, Iterable) else [side])
        for array, side in zip((a, b), axes, strict=True)
    )
    bonds = dict(zip(of_b, of_a, strict=True))
    inputs = [range(a.ndim), [bonds.get(axis, a.ndim + axis) for axis in range(b.ndim)]]
    return record([a, b], inputs, None, [(0, 1)])


def register() -> None:
    for array_type in (LegoArray, LegoScalar):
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
