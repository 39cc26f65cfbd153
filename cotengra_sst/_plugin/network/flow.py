"""Operator pushing: one linear solve over the stabilizers of all legos."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np

from cotengra_sst._algebra import gf2
from cotengra_sst._algebra.gf2 import Bits
from cotengra_sst._algebra.gf2.space import QUBIT, letters
from cotengra_sst._base.errors import InputError
from cotengra_sst._base.public import public
from cotengra_sst._plugin.array.state import NetworkState
from cotengra_sst.codes._paulis import interleaved, write_interleaved


@public
@dataclass(frozen=True, repr=False)
class Flow:
    """What `LegoNetwork.push` returns: a stabilizer of each lego, which agree on all bonds.

    Attributes
    ----------
    operator : str
        A Pauli string on ``qubits``. It has I on any of them that was given a letter.
    sign : int
        The +1 or -1 that makes it, with the given letters, a stabilizer of the network's state. So
        ``sign * operator`` acts on the code as a given X or Z does, and as minus a given Y.
    legs : dict from str to str
        The letter on each leg and bond.
    qubits : tuple of str
        The physical legs of the network.

    Examples
    --------
    >>> import cotengra_sst as sst
    >>> tn = sst.LegoNetwork.from_legos([(["XX", "ZZ"], ["in", "out"])], logical_legs="in")
    >>> tn.push({"in": "Y"})
    <Flow -Y>
    """

    operator: str
    sign: int
    legs: dict[str, str]
    qubits: tuple[str, ...]

    def __str__(self) -> str:
        return ("+" if self.sign > 0 else "-") + self.operator

    def __repr__(self) -> str:
        return f"<Flow {self}>"


def push(
    state: NetworkState,
    indices: list[str],
    qubits: tuple[str, ...],
    given: Mapping[str, str],
    onto: Iterable[str | int] | None,
) -> Flow | None:
    """``indices`` has the name of each leg of the wiring."""
    names: dict[Hashable, str] = dict(enumerate(indices))
    names = (
        {leg: names[leg] for leg in [*state.open, *state.bonds]} | state.physical | state.logical
    )
    if len(set(names.values())) < len(names):
        raise InputError("an operator can be pushed only where no two legs share a name")
    wanted = _checked_letters(given, {names[leg] for leg in state.outer})
    allowed = _checked_qubits(onto, qubits).difference(wanted)
    state.require_signs()

    fixed = [leg for leg in state.outer if names[leg] not in allowed]
    free = [leg for leg in state.physical if names[leg] in allowed]
    legs = [*fixed, *free, *state.bonds]
    basis = state.basis(legs)
    target = interleaved("".join(wanted.get(names[leg], "I") for leg in fixed))
    moving, harmless = np.vsplit(basis, [gf2.count_leading(basis, len(target))])
    solution = gf2.product(target[None, gf2.pivots(moving)], moving)
    if not np.array_equal(solution[0, : len(target)], target):
        return None

    solution = _lightened(solution[0], harmless, len(fixed) + len(free))[None]
    on_leg = dict(zip(map(names.__getitem__, legs), write_interleaved(solution)[0], strict=True))
    operator = "".join(on_leg[qubit] if qubit in allowed else "I" for qubit in qubits)
    return Flow(operator, -1 if state.minus_of(solution, legs)[0] else 1, on_leg, qubits)


def _lightened(operator: Bits, others: Bits, outer_legs: int) -> Bits:
    """Multiply by whichever other operator helps most, while any does. Bonds only break ties."""
    own = letters(operator, QUBIT)
    steps = np.vstack([np.zeros_like(own), letters(others, QUBIT)])
    while True:
        acts = steps != own
        on_qubits = np.count_nonzero(acts[:, :outer_legs], axis=1)
        best = int(np.lexsort((np.count_nonzero(acts, axis=1), on_qubits))[0])
        if not best:
            return operator
        operator = operator ^ others[best - 1]
        own = own ^ steps[best]


def _checked_letters(given: object, outer: set[str]) -> dict[str, str]:
    if not isinstance(given, Mapping):
        raise InputError(f'give the operator as a dict such as {{"l0": "X"}}, not {given!r}')
    for leg, letter in given.items():
        if leg not in outer:
            raise InputError(f"{leg!r} is no logical, physical or open leg of the network")
        if not isinstance(letter, str) or letter.upper() not in ("I", "X", "Y", "Z"):
            raise InputError(f"the letter on {leg!r} must be I, X, Y or Z, not {letter!r}")
    return {leg: letter.upper() for leg, letter in given.items()}


def _checked_qubits(onto: Any, qubits: tuple[str, ...]) -> set[str]:
    if onto is None:
        return set(qubits)
    known = set(qubits)
    chosen = set()
    for each in onto if isinstance(onto, Iterable) and not isinstance(onto, str) else [onto]:
        is_number = isinstance(each, Integral) and 0 <= int(each) < len(qubits)
        if not is_number and not (isinstance(each, str) and each in known):
            raise InputError(f"onto has {each!r}, which is no name or number of a qubit")
        chosen.add(qubits[each] if is_number else each)
    return chosen
