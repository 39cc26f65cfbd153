"""A count: the enumerators of one independent part of a code, which one method computes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

from cotengra_sst._algebra.enumerators.entries import Entries
from cotengra_sst._algebra.enumerators.macwilliams import dual_counts, require
from cotengra_sst._algebra.enumerators.sums import Sum
from cotengra_sst._algebra.enumerators.weights import MAX_TERMS, Weights
from cotengra_sst._algebra.gf2 import Bits
from cotengra_sst._algebra.gf2.geometry import Geometry
from cotengra_sst._algebra.gf2.space import Space, symplectic_partner
from cotengra_sst._base.arrays import Integers
from cotengra_sst._questions.subject import Subject

if TYPE_CHECKING:
    from cotengra_sst._plugin.network.lego_network import LegoNetwork


@dataclass(frozen=True, eq=False)
class Count:
    """The enumerator of a coset of a space, that of the same coset of its dual, or both."""

    space: Space
    weights: Weights
    shift: Bits | None
    max_weight: int | None
    #: For each enumerator that is wanted, whether it is the dual's. The space's own comes first.
    sides: tuple[bool, ...]
    #: What it is a part of, and on which of its sites. An open leg is a site that holds nothing.
    subject: Subject
    sites: Integers
    #: Integers on the count's sites that may show their geometry.
    rows: Bits
    #: A network whose contraction gives the space's enumerator.
    network: LegoNetwork | None = None
    is_flipped: bool = False

    def flipped(self) -> Count:
        """Return the count that gets the same enumerators from the dual space, by MacWilliams."""
        sides = tuple(not side for side in reversed(self.sides))
        space = self.space.dual()
        is_flipped = not self.is_flipped
        return replace(self, space=space, sides=sides, network=None, is_flipped=is_flipped)

    def with_sides_of(self, other: Count) -> Count:
        return replace(self, sides=tuple(sorted({*self.sides, *other.sides})))

    @property
    def site_counts(self) -> tuple[int, ...]:
        return (1,) * self.space.n + (0,) * (len(self.sites) - self.space.n)

    @cached_property
    def geometry(self) -> Geometry:
        return Geometry(self.rows, self.space.site_bits)

    @property
    def fits_in_full(self) -> bool:
        """Whether the whole enumerator has few enough terms to be held."""
        return self.weights.size(self.space.n) <= MAX_TERMS

    @property
    def entry_bytes(self) -> int:
        degree = self.space.n if self.fits_in_full else self.max_weight or 0
        return (160 + 96 * self.weights.size(degree)) << self.space.open_rank

    @cached_property
    def sums(self) -> list[Sum]:
        """What a kernel must count. A coset of the dual needs this space's words, signed by it."""
        if self.shift is None:
            return [Sum(self.space, self.weights)]
        shifted = Sum(self.space, self.weights, self.shift)
        signed = Sum(
            self.space,
            self.weights,
            sign_function=symplectic_partner(self.shift, self.space.site_bits),
        )
        return [signed if is_dual else shifted for is_dual in self.sides]

    def from_sums(self, results: Sequence[Entries]) -> dict[bool, Entries]:
        """Return the enumerator of each side from the results of `sums`, checked."""
        space = self.space
        found = {}
        for total, entries in zip(self.sums, results, strict=True):
            counts = entries.distinct[0]
            require(len(counts) == self.weights.size(space.n), "A has n + 1 coefficients")
            is_centred = total.shift is None and not space.outputs
            require(not is_centred or counts[0] == 1, "A[0] = 1")
            if total.sign_function is None:
                require({*map(sum, entries.distinct)} == {1 << total.summed_rank}, "A(1) = 2^(n-k)")
                found[False] = entries
            # The dual is worked out even where it is not wanted, as the check of every term.
            if is_centred:
                dual = dual_counts(counts, self.weights, space.n, space.site_bits, space.rank)
                found[True] = replace(entries, distinct=[tuple(dual)])
        return found
