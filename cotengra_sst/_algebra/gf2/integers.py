"""Gaussian elimination on vectors that are the bits of Python integers.

For a few short vectors, or very long ones, that is quicker than arrays.
"""

from collections.abc import Iterable, Sequence


class Echelon:
    """A basis with one vector for each highest bit. Each has a *tag*, which is added up with it."""

    def __init__(self) -> None:
        #: A vector and its tag, by the vector's bit length.
        self.rows: dict[int, tuple[int, int]] = {}

    def add(self, vector: int, tag: int = 0) -> tuple[int, int]:
        """Reduce a vector by the basis, and keep the rest unless it is 0. Return it and its tag."""
        while (known := self.rows.get(vector.bit_length())) is not None:
            vector ^= known[0]
            tag ^= known[1]
        if vector:
            self.rows[vector.bit_length()] = vector, tag
        return vector, tag


def rank(vectors: Iterable[int]) -> int:
    basis = Echelon()
    for vector in vectors:
        basis.add(vector)
    return len(basis.rows)


def sums(choices: Iterable[int], vectors: Sequence[int]) -> list[int]:
    """Return for each choice the sum of the vectors that its bits pick, the first by the lowest."""
    totals = []
    for choice in choices:
        total = 0
        while choice:
            bit = choice.bit_length() - 1
            total ^= vectors[bit]
            choice ^= 1 << bit
        totals.append(total)
    return totals


def coordinates(vectors: Iterable[int]) -> tuple[list[int], list[int]]:
    """Return the vectors that are no sums of earlier ones, and each vector in that basis."""
    basis: list[int] = []
    echelon = Echelon()
    positions = []
    for vector in vectors:
        new_bit = 1 << len(basis)
        rest, position = echelon.add(vector, new_bit)
        positions.append(new_bit if rest else position ^ new_bit)
        if rest:
            basis.append(vector)
    return basis, positions
