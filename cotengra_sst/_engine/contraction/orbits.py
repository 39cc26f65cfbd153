"""Slices that a symmetry shows to be equal, of which one is counted for all."""

from typing import NamedTuple

import numpy as np

from cotengra_sst._algebra import gf2
from cotengra_sst._base.arrays import Integers

#: The orbits are listed, so they are of at most this many functions.
MOST_BITS = 14


class Orbits(NamedTuple):
    """The orbits of slices under some symmetries, which act on the top bits of a slice's number."""

    #: For each symmetry, the value to which it takes each sliced bit, from the highest.
    actions: Integers
    #: The values that are counted, and for how many each stands.
    representatives: Integers
    sizes: Integers

    @classmethod
    def under(cls, actions: Integers) -> "Orbits":
        """Return the orbits under ``actions``.

        Each value is stood for by its least image, which is right even if the maps are not a whole
        group.
        """
        least = gf2.span(np.ascontiguousarray(actions.T)).min(axis=1)
        return cls(actions, *np.unique(least, return_counts=True))

    @property
    def bits(self) -> int:
        return int(self.actions.shape[1])

    @property
    def number(self) -> int:
        return len(self.sizes)

    @property
    def gain(self) -> float:
        return (1 << self.bits) / self.number


NO_SYMMETRY = Orbits(np.zeros((1, 0), np.int64), np.zeros(1, np.int64), np.ones(1, np.int64))
