"""The result of a count: a polynomial for each non-zero entry of a tensor."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from cotengra_sst._algebra.gf2 import Bits, span, unique_rows
from cotengra_sst._algebra.gf2.space import QUBIT, letters
from cotengra_sst._base.arrays import Integers

_Value = TypeVar("_Value")

#: The Pauli at each position along an axis.
AXIS = "IXYZ"
_POSITION_OF_BITS = np.array([AXIS.index(letter) for letter in "IXZY"], np.uint8)


@dataclass(frozen=True)
class Entries:
    #: Entry ``i`` sits on the sum of the rows that ``i`` spells, the first its highest bit.
    basis: Bits
    #: The coefficients of entry ``i`` are ``distinct[which[i]]``.
    distinct: list[tuple[int, ...]]
    which: NDArray[np.intp]
    #: The multiplications that the kernel counted as it ran, in each lane.
    multiplications: int = 0

    def positions(self) -> NDArray[np.uint8]:
        """Return each entry's position along each axis."""
        return np.take(_POSITION_OF_BITS, span(letters(self.basis, QUBIT)))

    def by_pauli(self, values: Sequence[_Value]) -> dict[str, _Value]:
        """Return each entry's value by its Pauli string, sorted. ``values`` follow `distinct`."""
        names = np.frombuffer(AXIS.encode(), np.uint8)[self.positions()]
        keys = (row.tobytes().decode() for row in names)
        return {key: values[i] for key, i in sorted(zip(keys, self.which, strict=True))}


def distinct_rows(
    table: Integers, decode: Callable[[Integers], Sequence[int]]
) -> tuple[list[tuple[int, ...]], NDArray[np.intp]]:
    """Decode each different row of a table once. Returns `Entries.distinct` and `Entries.which`."""
    first, which = unique_rows(table)
    return [tuple(decode(row)) for row in table[first]], which
