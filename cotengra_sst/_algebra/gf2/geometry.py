"""Which sites are near each other, as the low-weight words of a space show it."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.sparse
from numpy.typing import NDArray

from cotengra_sst._algebra.gf2.kernels import Bits
from cotengra_sst._algebra.gf2.low_weight_basis import low_weight_basis
from cotengra_sst._algebra.gf2.space import Space, letters, linked_sites, weights_of
from cotengra_sst._algebra.gf2.walk import MOST_WORDS_A_SITE, low_weight_codewords

#: Integers of more weight than this have too many overlapping sums to try.
_HEAVIEST_SUMMED = 32
#: The most bits that the sums of one round may take.
_MOST_BITS = 1 << 26


@dataclass(frozen=True, eq=False)
class Geometry:
    #: Any words that span a space.
    rows: Bits
    site_bits: int

    @cached_property
    def basis(self) -> Bits:
        """A basis of low weight, the lightest word first."""
        return low_weight_basis(self.rows, self.site_bits)

    @cached_property
    def couplings(self) -> NDArray[np.float64]:
        """For each pair of sites, the basis words that they share, the lighter counting more."""
        acts = letters(self.basis, self.site_bits) > 0
        shares = scipy.sparse.csr_array(acts / np.maximum(1, acts.sum(axis=1, keepdims=True)))
        return np.asarray((shares.T @ shares).toarray())

    def given_generators(self) -> Bits:
        """Return the rows, and the sums of rows on the same sites: a Y check for an X and a Z."""
        return self._with_same_site_sums(self.rows)

    def searched_generators(self) -> Iterator[Bits]:
        """Yield ever costlier sets of low-weight words, which may show more symmetries."""
        yield self._with_same_site_sums(self.basis)
        # Heavy words are hard to list in full, and the light ones say enough if they link up.
        weights = weights_of(self.basis, self.site_bits)
        parts = self._parts(self.basis)
        lightest = (self.basis[weights <= weight] for weight in np.unique(weights)[:-1])
        if (linking := next((w for w in lightest if self._parts(w) == parts), None)) is not None:
            yield self._with_light_sums(linking)
        space = Space.spanned_by(self.rows, self.site_bits)
        yield self._indecomposable(self._with_light_sums(low_weight_codewords(space, self.basis)))

    def _with_same_site_sums(self, words: Bits) -> Bits:
        """Add the sum of each word with the first one that acts on the same sites."""
        firsts: dict[bytes, Bits] = {}
        sums = [
            word ^ firsts.setdefault(sites.tobytes(), word)
            for word, sites in zip(words, letters(words, self.site_bits) > 0, strict=True)
        ]
        distinct = {word.tobytes(): word for word in [*words, *sums] if word.any()}
        return np.array(list(distinct.values()), np.uint8).reshape(-1, words.shape[1])

    def _parts(self, words: Bits) -> int:
        return len(linked_sites(words, self.site_bits))

    def _with_light_sums(self, words: Bits) -> Bits:
        """Add the sums of words that overlap, while they are no heavier."""
        heaviest = weights_of(words, self.site_bits).max(initial=0)
        known = {word.tobytes(): word for word in words if word.any()}
        fresh = words
        while len(fresh) and 0 < heaviest <= _HEAVIEST_SUMMED:
            every = np.array(list(known.values()))
            if len(every) > MOST_WORDS_A_SITE * words.shape[1] // self.site_bits:
                break
            sums = {word.tobytes(): word for word in self._light_sums(fresh, every, heaviest)}
            fresh = np.array([word for key, word in sums.items() if key not in known], np.uint8)
            if not len(fresh):
                return every
            known |= sums
        return words

    def _light_sums(self, first: Bits, second: Bits, heaviest: int) -> Bits:
        a, b = (letters(words, self.site_bits) for words in (first, second))
        # A site of both counts once, or not at all if their letters are equal.
        lost = (_shared(a > 0, b > 0) + _equal_letters(a, b)).tocoo()
        weights = np.count_nonzero(a, axis=1)[lost.row] + np.count_nonzero(b, axis=1)[lost.col]
        light = np.flatnonzero((weights > lost.data) & (weights - lost.data <= heaviest))
        light = light[: _MOST_BITS // first.shape[1]]
        return np.asarray(first[lost.row[light]] ^ second[lost.col[light]])

    def _indecomposable(self, words: Bits) -> Bits:
        """Drop the words that contain a lighter one: they are many, and hard to list in full."""
        weights = weights_of(words, self.site_bits)
        if weights.max(initial=0) > _HEAVIEST_SUMMED:
            return words
        equal = _equal_letters(*[letters(words, self.site_bits)] * 2).tocoo()
        holds = (equal.data == weights[equal.col]) & (equal.data < weights[equal.row])
        return np.delete(words, equal.row[holds], axis=0)


def _shared(first: NDArray[np.bool_], second: NDArray[np.bool_]) -> scipy.sparse.csr_array:
    """Return how many columns each row of one has in common with each of the other."""
    return scipy.sparse.csr_array(first, dtype=int) @ scipy.sparse.csr_array(second).T


def _equal_letters(first: Bits, second: Bits) -> scipy.sparse.csr_array:
    return sum(_shared(first == letter, second == letter) for letter in (1, 2, 3))
