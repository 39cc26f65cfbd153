"""A group of maps, held as all its elements: a row each, with the identity first."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from typing import Self

import numpy as np

from cotengra_sst._algebra import gf2
from cotengra_sst._algebra.gf2 import Bits
from cotengra_sst._algebra.gf2.space import Space, letters
from cotengra_sst._algebra.gf2.walk import move_columns
from cotengra_sst._algebra.symmetry.graph import orbit_labels
from cotengra_sst._algebra.symmetry.maps import Structure, global_automorphisms
from cotengra_sst._base.arrays import Integers
from cotengra_sst._base.partitions import classes_of

#: The most elements, and array entries, that are held of a large group. No user of a group needs it
#: to be closed under products.
_MOST_ELEMENTS, _MOST_ENTRIES = 1500, 1_000_000
#: Another set of words is preferred if its symmetries leave at most this share of the orbits.
_FEWER_ORBITS = 0.75


@dataclass(frozen=True)
class Group:
    elements: Integers
    site_bits: int

    @classmethod
    def of(cls, space: Space, *rounds: Iterable[Bits], keeps_letters: bool) -> Self:
        """Return the symmetries of a space that some sets of its words show.

        Within a round, the set that shows the most is taken. The next round is tried only if no set
        has shown any.
        """
        each = (1 << space.site_bits) - 1
        generators = list[Integers]()
        fewest = math.inf
        for sets in rounds:
            for words in () if generators else sets:
                for found in global_automorphisms(Structure([space], [words])):
                    orbits = len(np.unique(orbit_labels(found, each * space.n)))
                    if orbits < _FEWER_ORBITS * fewest and found:
                        generators = found
                        fewest = orbits
        elements = _generated(generators, each * space.n)
        if keeps_letters:
            elements = elements[(elements % each == elements[0] % each).all(axis=1)]
        return cls(elements, space.site_bits)

    def __len__(self) -> int:
        return len(self.elements)

    def cycle_types(self) -> Iterator[int]:
        """Yield an element for each partition of the sites into cycles, up to conjugation.

        The types with the fewest cycles come first. Elements that fix most sites are left out: they
        save little, and there may be very many.
        """
        moved = self.on_sites
        labels = self._cycle_labels
        seen = set[bytes]()
        is_global = (moved != moved[0]).mean(axis=1) > 0.5
        for element in np.argsort((labels == moved[0]).sum(axis=1), kind="stable").tolist():
            if not is_global[element] or labels[element].tobytes() in seen:
                continue
            cycles = self.cycles(element)
            lengths = list(map(len, cycles))
            # The images of these cycles under the group are of the same kind.
            images = moved[:, np.concatenate(cycles)]
            alike = np.empty_like(moved)
            least = np.minimum.reduceat(images, np.cumsum([0, *lengths[:-1]]), axis=1)
            np.put_along_axis(alike, images, least.repeat(lengths, axis=1), axis=1)
            seen.update(row.tobytes() for row in alike)
            yield element

    def cycles(self, element: int) -> list[Integers]:
        return classes_of(self._cycle_labels[element])

    def rotations(self, most: int) -> Iterator[Integers]:
        """Yield the powers of elements that act like rotations of order 2 to ``most``.

        The order is the first power that fixes half of the sites. For each order it takes the
        elements that fix the fewest and the most sites.
        """
        moved = self.on_sites
        is_turning = np.ones(len(self), bool)
        power = moved
        unmoved = (moved == moved[0]).sum(axis=1)
        for order in range(1, most + 1):
            is_back = is_turning & ((power == moved[0]).mean(axis=1) >= 0.5)
            found = np.flatnonzero(is_back)[np.argsort(unmoved[is_back], kind="stable")]
            if order > 1 and len(found):
                is_alike = unmoved[found[0]] == unmoved[found[-1]]
                for element in self.elements[found[[0] if is_alike else [0, -1]]]:
                    steps = [self.elements[0], *[element] * (order - 1)]
                    yield np.array(list(accumulate(steps, lambda before, step: step[before])))
            is_turning &= ~is_back
            power = np.take_along_axis(moved, power, axis=1)

    def keeping(self, labels: Integers) -> "Group":
        """Return the elements that take sites of one label to sites of one label."""
        moved = labels[self.on_sites]
        _, firsts, which = np.unique(labels, return_index=True, return_inverse=True)
        return Group(self.elements[(moved == moved[:, firsts[which]]).all(axis=1)], self.site_bits)

    def on_cosets(self, functions: Bits, kernel: Bits, shifts: Bits) -> Integers:
        """Return how the elements that keep a subspace permute its cosets.

        The ``functions`` vanish on the subspace ``kernel``, and number its cosets. Row i has the
        coset to which one element takes each of the ``shifts``.
        """
        values = gf2.to_integers(move_columns(functions, self.site_bits).T)
        each = (1 << self.site_bits) - 1
        on_moves = values[self.elements]

        def on_images(word: Bits) -> Integers:
            sites = np.flatnonzero(own := letters(word, self.site_bits))
            return np.asarray(np.bitwise_xor.reduce(on_moves[:, each * sites + own[sites] - 1], 1))

        for word in kernel:
            on_moves = on_moves[on_images(word) == 0]
        return np.unique(np.column_stack(list(map(on_images, shifts))), axis=0)

    @cached_property
    def on_sites(self) -> Integers:
        """Where each element takes each site."""
        each = (1 << self.site_bits) - 1
        return self.elements[:, ::each] // each

    @cached_property
    def _cycle_labels(self) -> Integers:
        """For each element, the least site in each site's cycle."""
        labels = np.minimum(self.on_sites[0], self.on_sites)
        power = self.on_sites
        for _ in range(power.shape[1].bit_length()):
            labels = np.minimum(labels, np.take_along_axis(labels, power, axis=1))
            power = np.take_along_axis(power, power, axis=1)
        return np.asarray(labels)


def _generated(generators: list[Integers], size: int) -> Integers:
    elements = [np.arange(size)]
    most = min(_MOST_ELEMENTS, _MOST_ENTRIES // size)
    known = {elements[0].tobytes()}
    for element in elements:
        for product in (generator[element] for generator in generators):
            if len(elements) < most and product.tobytes() not in known:
                known.add(product.tobytes())
                elements.append(product)
    return np.array(elements)
