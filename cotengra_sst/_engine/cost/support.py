"""Subspaces of the Paulis on some legs. A basis has an x and then a z column for each leg."""

from collections.abc import Collection, Hashable, Sequence
from functools import lru_cache
from typing import NamedTuple, Self

import numpy as np

from cotengra_sst._algebra import gf2
from cotengra_sst._algebra.gf2 import Bits
from cotengra_sst._algebra.gf2.space import Space
from cotengra_sst._engine.cost.wiring import Term, outer_legs, wires


class Support(NamedTuple):
    """Where the non-zero entries of a tensor sit."""

    dimension: int
    legs: int
    data: bytes

    @classmethod
    def of(cls, basis: Bits) -> Self:
        return cls(len(basis), basis.shape[1] // 2, basis.tobytes())

    @property
    def digest(self) -> str:
        return Space(self.basis).digest

    @property
    def basis(self) -> Bits:
        return np.frombuffer(self.data, np.uint8).reshape(self.dimension, 2 * self.legs)


def conjoin(pieces: Sequence[tuple[Bits, Sequence[Hashable]]], kept: Sequence[Hashable]) -> Bits:
    """Return the basis, on the legs ``kept``, of the products that cancel on every other leg.

    Each piece is a basis and its legs. So the two ends of a bond agree, and a leg that is named
    once and not kept carries the identity.
    """
    outer = set(kept)
    hidden = dict.fromkeys(leg for _, legs in pieces for leg in legs if leg not in outer)
    place = {leg: i for i, leg in enumerate([*hidden, *kept])}
    blocks = [(basis, wires(place[leg] for leg in legs)) for basis, legs in pieces]
    return gf2.eliminate(blocks, 2 * len(hidden), 2 * len(kept))


def restrict(support: Support, term: Term, sliced: Collection[int]) -> tuple[Support, Term]:
    """Close a tensor's bonds to itself, and fix its sliced legs to the identity."""
    kept = outer_legs(term)
    if sliced:
        kept = tuple(leg for leg in kept if leg not in sliced)
    if kept != term:
        support = Support.of(conjoin([(support.basis, term)], kept))
    return support, kept


@lru_cache(1024)
def wire_functions(support: Support) -> list[list[int]]:
    """Return each wire's value as a packed linear function of the coordinates."""
    return list(gf2.pack(support.basis.T).tolist())
