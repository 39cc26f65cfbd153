"""Which legs of which tensors are joined."""

import operator
from collections import Counter
from collections.abc import Collection, Hashable, Iterable, Sequence
from itertools import chain
from typing import Any, NamedTuple, Self, TypeAlias, TypeVar

from cotengra_sst._base.errors import InputError

_Leg = TypeVar("_Leg", bound=Hashable)
Term: TypeAlias = tuple[int, ...]
#: Pairs to merge. Of N tensors, merge ``i`` makes tensor number ``N + i``.
Path: TypeAlias = Sequence[tuple[int, int]]

#: The sizes of an index that carries a Pauli, and of one that switches a generator on and off.
PAULI, SWITCH = 4, 2


class Wiring(NamedTuple):
    """An einsum equation, with its legs numbered in order of appearance."""

    inputs: tuple[Term, ...]
    output: Term

    @classmethod
    def of(
        cls, inputs: Iterable[Iterable[Hashable]], output: Iterable[Hashable] | None = None
    ) -> Self:
        """Number the legs. By default the output is the legs that appear once."""
        numbers: dict[Hashable, int] = {}
        terms = tuple(
            tuple([numbers.setdefault(leg, len(numbers)) for leg in term]) for term in inputs
        )
        if output is None:
            uses = Counter(chain.from_iterable(terms))
            return cls(terms, tuple(leg for leg, count in uses.items() if count == 1))
        try:
            return cls(terms, tuple(numbers[leg] for leg in output))
        except KeyError as error:
            raise InputError(f"the output leg {error.args[0]!r} is on no tensor") from None

    def ends(self) -> list[tuple[int, ...]]:
        """Return for each leg the tensors that it is on, and -1 if it is in the output."""
        ends: dict[int, list[int]] = {}
        for tensor, term in (*enumerate(self.inputs), (-1, self.output)):
            for leg in term:
                ends.setdefault(leg, []).append(tensor)
        return [tuple(tensors) for tensors in ends.values()]


def check_path(stored: Any, tensors: int, place: str) -> Path:
    """Return a path that was read from storage, if it joins each tensor exactly once."""
    try:
        path = [(operator.index(i), operator.index(j)) for i, j in stored]
    except (TypeError, ValueError):
        raise InputError(f"{place} has a damaged tree") from None
    in_order = all(max(pair) < tensors + i for i, pair in enumerate(path))
    if not in_order or sorted(chain.from_iterable(path)) != list(range(2 * tensors - 2)):
        raise InputError(f"{place} has a damaged tree")
    return path


def leg_numbers(inputs: Iterable[Iterable[Hashable]], legs: Collection[Hashable]) -> frozenset[int]:
    """Return the numbers that `Wiring.of` gives to some of the legs."""
    names = dict.fromkeys(chain.from_iterable(inputs)) if legs else ()
    return frozenset(number for number, name in enumerate(names) if name in legs)


def count_uses(inputs: Iterable[Iterable[_Leg]]) -> Counter[_Leg]:
    """Return how often each leg appears, which must be once or twice."""
    uses = Counter(chain.from_iterable(inputs))
    for leg, count in uses.items():
        if count > 2:
            raise InputError(
                f"the leg {leg!r} is used {count} times; a name used twice is a bond, "
                "and one used once is a free leg"
            )
    return uses


def leg_sizes(inputs: Iterable[Iterable[_Leg]], shapes: Iterable[Sequence[int]]) -> dict[_Leg, int]:
    sizes: dict[_Leg, int] = {}
    for leg, size in zip(chain.from_iterable(inputs), chain.from_iterable(shapes), strict=True):
        if sizes.setdefault(leg, size) != size:
            raise InputError(f"the leg {leg!r} has the sizes {sizes[leg]} and {size}")
    return sizes


def pauli_legs(inputs: Iterable[Iterable[_Leg]], shapes: Iterable[Sequence[int]]) -> Counter[_Leg]:
    """Return how often each leg that carries a Pauli appears. Switches may appear at will."""
    terms = (zip(term, shape, strict=True) for term, shape in zip(inputs, shapes, strict=True))
    return count_uses([[leg for term in terms for leg, size in term if size == PAULI]])


def checked_wiring(
    inputs: Sequence[Iterable[Hashable]],
    shapes: Iterable[Sequence[int]],
    output: Sequence[Hashable] | None = None,
) -> Wiring:
    """Return a wiring in which each Pauli leg is either a bond or in the output.

    By default the output is the Pauli legs that appear once.
    """
    uses = pauli_legs(inputs, shapes)
    if output is None:
        return Wiring.of(inputs, [leg for leg, count in uses.items() if count == 1])
    wiring = Wiring.of(inputs, output)
    kept = set(output)
    if len(kept) < len(output):
        raise InputError(f"the output {tuple(output)} names a leg twice")
    for leg, count in uses.items():
        if count == 2 and leg in kept:
            raise InputError(f"the leg {leg!r} is a bond, so it cannot be in the output")
        if count == 1 and leg not in kept:
            raise InputError(
                f"the open leg {leg!r} is not in the output, and summing over it gives no "
                "enumerator; keep it, close it with a stopper or make it physical"
            )
    return wiring


def outer_legs(term: Term) -> Term:
    """Return the legs of a tensor that are not bonds to itself."""
    if len(set(term)) == len(term):
        return term
    return tuple(leg for leg in term if term.count(leg) == 1)


def wires(legs: Iterable[int]) -> list[int]:
    """Return the numbers of the legs' bits: the x bit, then the z bit of each."""
    return [2 * leg + bit for leg in legs for bit in (0, 1)]
