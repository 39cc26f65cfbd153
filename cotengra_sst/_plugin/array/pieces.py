"""What the tensors of a network hold, and the group that a whole network of them makes."""

from collections import defaultdict
from collections.abc import Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import NamedTuple, Self, TypeVar

import numpy as np

from cotengra_sst._algebra import gf2
from cotengra_sst._algebra.enumerators.sums import Sum
from cotengra_sst._algebra.enumerators.weights import Weights
from cotengra_sst._algebra.gf2 import Bits
from cotengra_sst._algebra.gf2.space import QUBIT, Space, as_xz, by_site
from cotengra_sst._base.errors import InputError
from cotengra_sst._engine.cost.support import Support, conjoin
from cotengra_sst._engine.cost.wiring import PAULI, SWITCH, Path, Term, Wiring
from cotengra_sst.codes._paulis import interleaved
from cotengra_sst.codes._stabilizer_code import StabilizerCode

_Leg = TypeVar("_Leg")


@dataclass(frozen=True, eq=False)
class Piece:
    """The content of one tensor."""

    #: For each of its qubits, the name if it is physical, and None if it is an index.
    names: tuple[str | None, ...]
    #: A Pauli on the physical qubits that multiplies every operator, or "" for none.
    coset: str = field(default="", kw_only=True)
    weights: Weights = field(default=Weights.HAMMING, kw_only=True)

    @cached_property
    def physical(self) -> tuple[str, ...]:
        return tuple(name for name in self.names if name is not None)

    @cached_property
    def sizes(self) -> tuple[int, ...]:
        return (PAULI,) * self.names.count(None)

    @property
    def logical(self) -> tuple[str, ...]:
        """The names of its logical legs."""
        return ()

    def renamed(self, logical: Mapping[str, str]) -> Self:
        """Return the piece with other names for some logical legs."""
        return self

    def opened(
        self, indices: Sequence[_Leg], legs: Collection[str]
    ) -> tuple[Self, list[_Leg | str]]:
        """Return the piece with some physical qubits as indices, and the names of all such."""
        letters = dict(zip(self.physical, self.coset, strict=False))
        for leg in legs:
            if letters.pop(leg, "I") != "I":
                raise InputError(f"cannot open {leg!r}: the coset acts on it; open it first")
        switches = len(indices) - self.names.count(None)
        axes = iter(indices[switches:])
        term = [
            next(axes) if name is None else name
            for name in self.names
            if name is None or name in legs
        ]
        names = tuple(None if name in legs else name for name in self.names)
        return replace(self, names=names, coset="".join(letters.values())), [
            *indices[:switches],
            *term,
        ]


class Encoding(NamedTuple):
    state: StabilizerCode
    legs: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Lego(Piece):
    """A group whose qubits are the indices of a tensor or are counted by weight."""

    #: What it counts: the operators with the identity on any logical legs.
    code: StabilizerCode
    encoding: "Encoding | None" = None

    @classmethod
    def of_state(
        cls, state: StabilizerCode, names: Sequence[str | None], logical: Sequence[str]
    ) -> Self:
        """Return the lego of a group whose last qubits are logical legs."""
        if not logical:
            return cls(tuple(names), state)
        return cls(tuple(names), _stopped(state, len(logical)), Encoding(state, tuple(logical)))

    @property
    def logical(self) -> tuple[str, ...]:
        return () if self.encoding is None else self.encoding.legs

    @property
    def state(self) -> StabilizerCode:
        """Its whole group, with the signs: on its `names`, and then on its `logical` legs."""
        return self.code if self.encoding is None else self.encoding.state

    @classmethod
    def from_basis(cls, basis: Bits, names: Sequence[str | None]) -> Self:
        """Return the lego of rows that have an x and then a z column for each qubit."""
        return cls(tuple(names), StabilizerCode._from_bits(as_xz(basis, QUBIT)))

    @cached_property
    def axes(self) -> tuple[int, ...]:
        """The qubits that are indices, in the order of the tensor's axes."""
        return tuple(qubit for qubit, name in enumerate(self.names) if name is None)

    @property
    def rank(self) -> int:
        return self.code.n - self.code.k

    @cached_property
    def basis(self) -> Bits:
        """The reduced echelon basis of the group, on the axes and then the physical qubits."""
        return self._basis_and_support[0]

    @cached_property
    def support(self) -> Support:
        return self._basis_and_support[1]

    @cached_property
    def sum(self) -> Sum:
        """Its tensor."""
        space = Space(self.basis, QUBIT, 2 * len(self.axes))
        return Sum(space, self.weights, interleaved(self.coset) if self.coset else None)

    @cached_property
    def _basis_and_support(self) -> tuple[Bits, Support]:
        # Small legos repeat thousands of times; a whole code is not worth keeping.
        return (_shared_reduction if self.code.n <= 64 else _reduction)(self.code, self.axes)

    def renamed(self, logical: Mapping[str, str]) -> Self:
        if self.encoding is None:
            return self
        legs = tuple(logical.get(leg, leg) for leg in self.logical)
        return replace(self, encoding=self.encoding._replace(legs=legs))

    def transposed(self, order: Sequence[int]) -> Self:
        qubits = np.arange(self.code.n)
        qubits[list(self.axes)] = [self.axes[axis] for axis in order]
        encoding = self.encoding
        if encoding is not None:
            whole = [*qubits.tolist(), *range(self.code.n, encoding.state.n)]
            encoding = encoding._replace(state=encoding.state._on_qubits(whole))
        return replace(self, code=self.code._on_qubits(qubits.tolist()), encoding=encoding)


@dataclass(frozen=True, eq=False)
class Site(Piece):
    """One qubit of the minimal layout.

    It has a *switch*, an index of size 2, for each generator that acts on it. All the qubits of a
    generator share its switch. The qubit carries the product of the Paulis of the generators that
    are on.
    """

    #: The Pauli of each generator here, and on how many qubits the generator acts in all.
    paulis: str
    reaches: tuple[int, ...]
    #: The site's place in its layout, and paths over that layout that a search should try.
    place: int = 0
    starts: tuple[Path, ...] = ()
    #: The code of the whole layout, which knows the signs.
    whole: StabilizerCode | None = None

    @cached_property
    def sizes(self) -> tuple[int, ...]:
        return (SWITCH,) * len(self.paulis) + (PAULI,) * self.names.count(None)


def conjoin_pieces(pieces: Sequence[Piece], wiring: Wiring) -> Lego:
    """Return the lego of a whole network: the output legs, then each piece's physical qubits.

    A switch in the output becomes a qubit that is X when it is on.
    """
    blocks: list[tuple[Bits, Sequence[Hashable]]] = []
    generators: dict[int, list[tuple[str, Hashable]]] = defaultdict(list)
    reaches: dict[int, int] = {}
    kept: list[Hashable] = list(wiring.output)
    for i, (piece, term) in enumerate(zip(pieces, wiring.inputs, strict=True)):
        qubits = [(i, qubit) for qubit in range(len(piece.physical))]
        kept += qubits
        if isinstance(piece, Lego):
            blocks.append((piece.basis, [*term, *qubits]))
        elif isinstance(piece, Site):
            reaches.update(zip(term, piece.reaches, strict=False))
            for switch, pauli in zip(term, piece.paulis, strict=False):
                generators[switch].append((pauli, qubits[0] if qubits else term[-1]))
    for switch, factors in generators.items():
        if len(factors) < reaches[switch] and switch not in wiring.output:
            raise InputError(
                "the index of a generator was summed before all its qubits were joined; to "
                "contract a part of a minimal layout, keep its shared indices in output_inds"
            )
        on_switch = [("X", switch)] if switch in wiring.output else []
        letters, legs = zip(*factors, *on_switch, strict=True)
        blocks.append((interleaved("".join(letters))[None], legs))

    names = [None] * len(wiring.output) + [name for piece in pieces for name in piece.physical]
    return replace(
        Lego.from_basis(conjoin(blocks, kept), names),
        coset=joined_coset(pieces),
        weights=common_weights(pieces),
    )


def joined_coset(pieces: Sequence[Piece]) -> str:
    """Return the letters on the physical qubits of all the pieces, or "" if none has a coset."""
    if not any(piece.coset for piece in pieces):
        return ""
    return "".join(piece.coset or "I" * len(piece.physical) for piece in pieces)


def common_weights(pieces: Sequence[Piece]) -> Weights:
    """Return the kind of weight of the pieces that have physical qubits."""
    kinds = {piece.weights for piece in pieces if piece.physical} or {pieces[0].weights}
    if len(kinds) > 1:
        raise InputError(f"the legos count different weights: {sorted(map(str, kinds))}")
    return kinds.pop()


@lru_cache(1024)
def _stopped(state: StabilizerCode, legs: int) -> StabilizerCode:
    """Return the operators with the identity on the last legs, without signs."""
    rows = conjoin([(by_site(state.matrix), range(state.n))], range(state.n - legs))
    return StabilizerCode._from_bits(as_xz(rows, QUBIT))


def _reduction(code: StabilizerCode, axes: Term) -> tuple[Bits, Support]:
    physical = sorted(set(range(code.n)).difference(axes))
    columns = [column for qubit in (*axes, *physical) for column in (qubit, code.n + qubit)]
    basis = gf2.row_reduce(code.matrix[:, columns])
    dimension = gf2.count_leading(basis, 2 * len(axes))
    return basis, Support.of(basis[:dimension, : 2 * len(axes)])


_shared_reduction = lru_cache(1024)(_reduction)
