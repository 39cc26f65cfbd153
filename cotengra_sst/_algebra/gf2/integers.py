"""Gaussian elimination on vectors that are the bits of Python integers.

For a few short vectors, or very long ones, that is quicker than arrays.
"""

from collections.abc import Iterable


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
