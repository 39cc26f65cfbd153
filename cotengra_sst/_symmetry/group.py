"""A group of maps, held as all its elements: a row each, with the identity first."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from cotengra_sst import _gf2
from cotengra_sst._gf2 import Bits, Words
from cotengra_sst._gf2.space import Space, letters
from cotengra_sst._gf2.walk import light_words, move_columns
from cotengra_sst._symmetry.maps import Structure, automorphisms

#: Of a larger group only so many elements, and entries, are held. Nothing needs them closed.
_MOST_ELEMENTS, _MOST_ENTRIES = 1500, 1_000_000


@dataclass(frozen=True)
class Group:
    elements: Words
    width: int

    @classmethod
    def of(cls, space: Space, rows: Bits, keeps_letters: bool, is_thorough: bool = True) -> Self:
        """Return the symmetries of a space that ``rows`` show.

        If they show none and it is to be thorough, all the light words of their span are asked.
        """
        generators = automorphisms(Structure([space], [rows]))
        if not generators and is_thorough:
            light = light_words(Space.spanned_by(rows, space.width), rows)
            generators = automorphisms(Structure([space], [light]))
        each = (1 << space.width) - 1
        elements = _generated(generators, each * space.n)
        if keeps_letters:
            elements = elements[(elements % each == elements[0] % each).all(axis=1)]
        return cls(elements, space.width)

    def __len__(self) -> int:
        return len(self.elements)

    def kinds(self) -> Iterator[int]:
        """Yield an element for each kind of cycles of sites, those of the fewest cycles first.

        Elements that leave most sites in place save little, and there may be very many.
        """
        moved, labels = self._on_sites, self._cycle_labels
        seen = set[bytes]()
        is_global = (moved != moved[0]).mean(axis=1) > 0.5
        for element in np.argsort((labels == moved[0]).sum(axis=1), kind="stable").tolist():
            if not is_global[element] or labels[element].tobytes() in seen:
                continue
            cycles = self.cycles(element)
            lengths = list(map(len, cycles))
            # The images of these cycles under the group are of the same kind.
            images, alike = moved[:, np.concatenate(cycles)], np.empty_like(moved)
            least = np.minimum.reduceat(images, np.cumsum([0, *lengths[:-1]]), axis=1)
            np.put_along_axis(alike, images, least.repeat(lengths, axis=1), axis=1)
            seen.update(row.tobytes() for row in alike)
            yield element

    def cycles(self, element: int) -> list[Words]:
        labels = self._cycle_labels[element]
        order = np.argsort(labels, kind="stable")
        return np.split(order, np.flatnonzero(np.diff(labels[order])) + 1)

    def powers(self, element: int) -> Words:
        """Return the powers of an element, from the identity until the sites are in place again."""
        order = math.lcm(*map(len, self.cycles(element)))
        powers = [self.elements[0]]
        for _ in range(min(order, len(self)) - 1):
            powers.append(self.elements[element][powers[-1]])
        return np.array(powers)

    def on_cosets(self, functions: Bits, kernel: Bits, shifts: Bits) -> Words:
        """Return the functions' values on the shifts, after each element that keeps the kernel."""
        values = _gf2.to_integers(move_columns(functions, self.width).T)
        each, on_moves = (1 << self.width) - 1, values[self.elements]

        def on_images(word: Bits) -> Words:
            sites = np.flatnonzero(own := letters(word, self.width))
            return np.asarray(np.bitwise_xor.reduce(on_moves[:, each * sites + own[sites] - 1], 1))

        for word in kernel:
            on_moves = on_moves[on_images(word) == 0]
        return np.unique(np.column_stack(list(map(on_images, shifts))), axis=0)

    @cached_property
    def _on_sites(self) -> Words:
        each = (1 << self.width) - 1
        return self.elements[:, ::each] // each

    @cached_property
    def _cycle_labels(self) -> Words:
        """For each element, the least site in each site's cycle."""
        labels, power = np.minimum(self._on_sites[0], self._on_sites), self._on_sites
        for _ in range(power.shape[1].bit_length()):
            labels = np.minimum(labels, np.take_along_axis(labels, power, axis=1))
            power = np.take_along_axis(power, power, axis=1)
        return np.asarray(labels)


def _generated(generators: list[Words], size: int) -> Words:
    elements, most = [np.arange(size)], min(_MOST_ELEMENTS, _MOST_ENTRIES // size)
    known = {elements[0].tobytes()}
    for element in elements:
        for product in (generator[element] for generator in generators):
            if len(elements) < most and product.tobytes() not in known:
                known.add(product.tobytes())
                elements.append(product)
    return np.array(elements)
