"""What a kernel is asked to count: the words of a space, perhaps shifted or signed."""

from dataclasses import dataclass
from functools import cached_property

from cotengra_sst._algebra import gf2
from cotengra_sst._algebra.enumerators.weights import Weights
from cotengra_sst._algebra.gf2 import Bits
from cotengra_sst._algebra.gf2.space import BIT, Space, symplectic_partner, weights_of


@dataclass(frozen=True, eq=False)
class Sum:
    """For each value of a space's open bits, a sum over its words of one factor a site."""

    space: Space
    weights: Weights = Weights.HAMMING
    #: Bits on the sites that are added to every word, for a coset.
    shift: Bits | None = None
    #: A linear function of the sites' bits. Integers on which it is 1 count as -1.
    sign_function: Bits | None = None

    @property
    def summed_rank(self) -> int:
        """Log2 of the words in each entry."""
        return self.space.rank - self.space.open_rank

    @cached_property
    def is_even(self) -> bool:
        """Whether the basis shows that every word has an even weight."""
        space = self.space
        is_shifted = self.shift is not None and self.shift.any()
        if space.outputs or is_shifted or (weights_of(space.basis, space.site_bits) % 2).any():
            return False
        # Weights add modulo 2 for bits, and for Paulis that commute.
        return (
            space.site_bits == BIT
            or not gf2.product(space.basis, symplectic_partner(space.basis, 2).T).any()
        )

    def on_columns(self, space: Space, columns: slice) -> "Sum":
        """Return the sum over another space, on some of the sites' columns."""
        shift, sign_function = (
            None if bits is None else bits[columns] for bits in (self.shift, self.sign_function)
        )
        return Sum(space, self.weights, shift, sign_function)

    @property
    def key(self) -> tuple[object, ...]:
        words = (
            None if bits is None else bits.tobytes() for bits in (self.shift, self.sign_function)
        )
        return self.space.basis.shape, self.space.basis.tobytes(), self.space.outputs, *words
