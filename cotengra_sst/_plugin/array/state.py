"""The state of a whole network, with its logical legs and its signs.

An *operator* of the network is a stabilizer of each lego, such that the two agree on each bond. A
bond projects on 00 + 11, where XX and ZZ are 1 and YY is -1. So an operator's sign is the product
of its legos' signs, times -1 for each bond that carries a Y.
"""

from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cotengra_sst._algebra import gf2
from cotengra_sst._algebra.gf2 import Bits
from cotengra_sst._algebra.gf2.space import QUBIT, as_xz, by_site
from cotengra_sst._base.errors import InputError, InputWarning, warn
from cotengra_sst._engine.cost.support import conjoin
from cotengra_sst._engine.cost.wiring import Wiring, wires
from cotengra_sst._plugin.array.pieces import Lego, Piece, Site
from cotengra_sst.codes._signs import count_ys
from cotengra_sst.codes._stabilizer_code import StabilizerCode

_ZERO = "this network is zero: its legos' signs contradict each other around a loop of bonds"


class Block(NamedTuple):
    """A lego's whole group, with the leg of each of its qubits."""

    state: StabilizerCode
    legs: list[Hashable]


class _Letter(NamedTuple):
    """A leg that shows the letter on a bond."""

    bond: Hashable


class NetworkState:
    """Legs that are indices have their numbers in the wiring. The others have keys of their own."""

    def __init__(self, pieces: Sequence[Piece], wiring: Wiring) -> None:
        self._pieces = pieces
        self._wiring = wiring
        self.open: list[Hashable] = list(wiring.output)
        #: The name of each, in the order of the pieces.
        self.physical: dict[Hashable, str] = {}
        self.logical: dict[Hashable, str] = {}
        for i, piece in enumerate(pieces):
            self.physical |= {(i, "physical", j): name for j, name in enumerate(piece.physical)}
            self.logical |= {(i, "logical", j): name for j, name in enumerate(piece.logical)}

    @property
    def outer(self) -> list[Hashable]:
        return [*self.open, *self.physical, *self.logical]

    @cached_property
    def bonds(self) -> list[Hashable]:
        uses = Counter(leg for block in self.blocks for leg in block.legs)
        return [leg for leg, count in uses.items() if count == 2]

    @cached_property
    def blocks(self) -> list[Block]:
        blocks = []
        layouts: dict[int, list[tuple[Site, Hashable]]] = defaultdict(list)
        for i, (piece, term) in enumerate(zip(self._pieces, self._wiring.inputs, strict=True)):
            if isinstance(piece, Site):
                leg = (i, "physical", 0) if piece.physical else term[-1]
                layouts[id(piece.whole)].append((piece, leg))
            elif isinstance(piece, Lego):
                indices = iter(term)
                qubits = ((i, "physical", j) for j in range(len(piece.physical)))
                legs = [next(indices) if name is None else next(qubits) for name in piece.names]
                logical = [(i, "logical", j) for j in range(len(piece.logical))]
                blocks.append(Block(piece.state, [*legs, *logical]))
        return [*blocks, *map(_block_of_layout, layouts.values())]

    def basis(self, legs: Sequence[Hashable]) -> Bits:
        """Return the operators with the identity on all other outer legs, in reduced echelon form.

        They have an x and then a z column for each of the legs, among which bonds may be.
        """
        shown = set(self.bonds).intersection(legs)
        kept = [_Letter(leg) if leg in shown else leg for leg in legs]
        parts = []
        for state, own in self.blocks:
            # One end of each bond is copied to the leg that shows its letter.
            copied = {leg: qubit for qubit, leg in enumerate(own) if leg in shown}
            shown.difference_update(copied)
            rows = by_site(state.matrix)[:, wires([*range(state.n), *copied.values()])]
            parts.append((rows, [*own, *map(_Letter, copied)]))
        return conjoin(parts, kept)

    def minus_of(self, operators: Bits, legs: Sequence[Hashable]) -> Bits:
        """Return the signs of rows in the form of `basis`, whose legs include all bonds."""
        place = {leg: i for i, leg in enumerate(legs)}
        padded = np.pad(
            operators, [(0, 0), (0, 2)]
        )  # The legs that are missing read this identity.
        minus = count_ys(as_xz(padded[:, wires(map(place.__getitem__, self.bonds))], QUBIT)) % 2
        for state, own in self.blocks:
            rows = as_xz(padded[:, wires(place.get(leg, len(place)) for leg in own)], QUBIT)
            acting = np.flatnonzero(rows.any(axis=1))
            if len(acting):
                minus[acting] ^= state._signed_group.minus_of(rows[acting])
        return np.asarray(minus, np.uint8)

    def signed_basis(self, legs: Sequence[Hashable]) -> tuple[Bits, Bits]:
        """Return `basis` on some outer legs, and the signs of its rows."""
        every = [*legs, *self.bonds]
        operators = self.basis(every)
        operators = operators[: gf2.count_leading(operators, 2 * len(legs))]
        return operators[:, : 2 * len(legs)], self.minus_of(operators, every)

    def as_code(self, legs: Sequence[Hashable]) -> StabilizerCode:
        """Return the whole group on the outer legs. If the network is zero, it has -I."""
        rows, minus = self.signed_basis(legs)
        contradictions = (state._signed_group.contradiction for state, _ in self.blocks)
        if self.is_zero or any(row is not None for row in contradictions):
            rows = np.pad(rows, [(0, 1), (0, 0)])
            minus = np.append(minus, np.uint8(1))
        return StabilizerCode._from_bits(as_xz(rows, QUBIT), minus=minus)

    @cached_property
    def is_zero(self) -> bool:
        """Whether some operator is -1 times the identity on all outer legs."""
        states = {id(state): state for state, _ in self.blocks}.values()
        if all(state._has_one_letter_a_row and not state._minus.any() for state in states):
            return False
        return bool(self.bonds and self.minus_of(self.basis(self.bonds), self.bonds).any())

    def warn_if_zero(self) -> None:
        """A part of a minimal layout has no signs, and is passed over."""
        with suppress(_NoSigns):
            if self.is_zero:
                warn(f"{_ZERO}. Its stabilizers are taken up to signs", InputWarning)

    def require_signs(self) -> None:
        for number, (state, _) in enumerate(self.blocks):
            try:
                state._require_a_state()
            except InputError as error:
                raise InputError(f"lego {number}: {error}") from None
        if self.is_zero:
            raise InputError(_ZERO)


class _NoSigns(InputError):
    pass


def _block_of_layout(sites: list[tuple[Site, Hashable]]) -> Block:
    whole = sites[0][0].whole
    legs = {site.place: leg for site, leg in sites}
    if whole is None or not len(sites) == len(legs) == whole.n:
        raise _NoSigns("a minimal layout has signs only as a whole")
    return Block(whole, [legs[place] for place in range(whole.n)])
