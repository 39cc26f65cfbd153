"""Legos as quimb tensors."""

from functools import lru_cache

import numpy as np

from cotengra_sst._base.checks import Names, names
from cotengra_sst._base.errors import InputError
from cotengra_sst._engine.cost.wiring import count_uses
from cotengra_sst._plugin.array.array import array_of
from cotengra_sst._plugin.array.pieces import Lego
from cotengra_sst._plugin.network.quimb_tensors import Tensor
from cotengra_sst._plugin.network.tags import LEGO, kind_tag
from cotengra_sst.codes._generators import Generators
from cotengra_sst.codes._paulis import read_minus_signs
from cotengra_sst.codes._stabilizer_code import StabilizerCode, as_code


def lego(
    stabilizers: Generators | StabilizerCode,
    legs: Names,
    physical: Names = (),
    tags: Names | None = None,
    logical: Names = (),
) -> Tensor:
    """Return the tensor enumerator of a stabilizer group, as a quimb tensor.

    Parameters
    ----------
    stabilizers : iterable of str, array_like or StabilizerCode
        The generators, such as one of `cotengra_sst.legos`. Their signs are kept.
    legs : iterable of str
        A name for each qubit.
    physical : iterable of str
        The legs that are counted by weight inside the tensor. The others are its indices, of
        size 4.
    tags : str or iterable of str, optional
        Tags besides "LEGO" and the tag of its kind. If "LEGO" is among them, none is added.
    logical : iterable of str
        The legs that are inputs of an encoding map. They are no indices either: the tensor counts
        the stabilizers with the identity there.

    Returns
    -------
    quimb.tensor.Tensor
        Its ``data``, like that of a contraction's result, is a `LegoArray`.

    Raises
    ------
    InputError
        If the generators anticommute, or the names do not match their qubits.

    Examples
    --------
    >>> import cotengra_sst as sst
    >>> tensor = sst.lego(["XXX", "ZZI", "IZZ"], ["q0", "q1", "bond"], physical=["q0", "q1"])
    >>> tensor.inds, list(tensor.tags)
    (('bond',), ['LEGO', 'BIT_FLIP'])
    >>> print(tensor.data.to_dict()["Z"])
    2z
    """
    legs = names("legs", legs)
    physical = set(names("physical", physical))
    logical = set(names("logical", logical))
    code = _code(stabilizers, len(legs))
    if code.n != len(legs):
        raise InputError(f"the stabilizers act on {code.n} qubits, but {len(legs)} legs are named")
    uses = count_uses([legs])
    for kind, some in (("physical", physical), ("logical", logical)):
        for leg in some:
            if uses[leg] != 1:
                raise InputError(
                    f"the {kind} leg {leg!r} must be in legs once, not {uses[leg]} times"
                )
    if both := physical & logical:
        raise InputError(f"the leg {min(both)!r} cannot be both physical and logical")

    order = sorted(range(len(legs)), key=lambda qubit: legs[qubit] in logical)
    state = code if order == sorted(order) else code._on_qubits(order)
    counted = [leg for leg in legs if leg not in logical]
    piece = Lego.of_state(
        state,
        [leg if leg in physical else None for leg in counted],
        [leg for leg in legs if leg in logical],
    )
    tags = names("tags", () if tags is None else tags)
    return Tensor(
        array_of(piece),
        inds=[leg for leg in counted if leg not in physical],
        tags=tags if LEGO in tags else (LEGO, kind_tag(code), *tags),
    )


def _code(stabilizers: Generators | StabilizerCode, n: int) -> StabilizerCode:
    if not isinstance(stabilizers, list | tuple):
        return as_code(stabilizers)
    are_strings = all(isinstance(row, str) for row in stabilizers)
    # Signs that contradict each other must give their warning each time.
    if are_strings and read_minus_signs(stabilizers) is None:
        return _shared_code(tuple(stabilizers), n)
    return as_code(stabilizers)


@lru_cache(1024)
def _shared_code(strings: tuple[str, ...], n: int) -> StabilizerCode:
    # A layout repeats a few legos thousands of times.
    return StabilizerCode(strings or np.zeros((0, 2 * n)))
