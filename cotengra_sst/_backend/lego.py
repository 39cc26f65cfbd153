"""A stabilizer group whose qubits are the indices of a tensor or are counted by weight."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Self

import numpy as np

from cotengra_sst import _gf2
from cotengra_sst._cost.support import Support, conjoin
from cotengra_sst._cost.wiring import Term, Wiring
from cotengra_sst._gf2 import Bits
from cotengra_sst.codes._stabilizer_code import StabilizerCode


@dataclass(frozen=True, eq=False)
class Lego:
    code: StabilizerCode
    #: For each qubit of the code, its name if it is physical, and None if it is an index.
    names: tuple[str | None, ...]

    @classmethod
    def from_basis(cls, basis: Bits, names: Sequence[str | None]) -> Self:
        """Return the lego of commuting rows that have an x and then a z column for each qubit."""
        matrix = np.hstack([basis[:, 0::2], basis[:, 1::2]])
        return cls(StabilizerCode._from_bits(matrix), tuple(names))

    @cached_property
    def axes(self) -> tuple[int, ...]:
        """The qubits that are indices, in the order of the tensor's axes."""
        return tuple(qubit for qubit, name in enumerate(self.names) if name is None)

    @cached_property
    def physical(self) -> tuple[str, ...]:
        return tuple(name for name in self.names if name is not None)

    @property
    def rank(self) -> int:
        return self.code.n - self.code.k

    @cached_property
    def basis(self) -> Bits:
        """The reduced echelon basis of the group, on the axes and then the physical qubits."""
        return _basis_and_support(self.code, self.axes)[0]

    @cached_property
    def support(self) -> Support:
        return _basis_and_support(self.code, self.axes)[1]

    def transposed(self, order: Sequence[int]) -> "Lego":
        qubits = np.arange(self.code.n)
        qubits[list(self.axes)] = [self.axes[axis] for axis in order]
        return Lego(self.on_qubits(qubits.tolist()), self.names)

    def on_qubits(self, order: Sequence[int]) -> StabilizerCode:
        """Return the code with its qubits in another order."""
        columns = [*order, *(self.code.n + qubit for qubit in order)]
        return StabilizerCode._from_bits(self.code.matrix[:, columns])


def conjoin_legos(legos: Sequence[Lego], wiring: Wiring) -> Lego:
    """Return the lego of a whole network: the output legs, then each lego's physical qubits."""
    pieces = []
    kept: list[Hashable] = list(wiring.output)
    for i, (lego, term) in enumerate(zip(legos, wiring.inputs, strict=True)):
        qubits = [(i, qubit) for qubit in range(len(lego.physical))]
        pieces.append((lego.basis, [*term, *qubits]))
        kept += qubits
    names = [None] * len(wiring.output) + [name for lego in legos for name in lego.physical]
    return Lego.from_basis(conjoin(pieces, kept), names)


@lru_cache(1024)
def _basis_and_support(code: StabilizerCode, axes: Term) -> tuple[Bits, Support]:
    physical = sorted(set(range(code.n)).difference(axes))
    columns = [column for qubit in (*axes, *physical) for column in (qubit, code.n + qubit)]
    basis = _gf2.row_reduce(code.matrix[:, columns])
    dimension = _gf2.count_leading(basis, 2 * len(axes))
    return basis, Support.of(basis[:dimension, : 2 * len(axes)])
