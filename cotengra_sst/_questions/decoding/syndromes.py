"""Turning syndromes into the values of the reduced checks."""

from dataclasses import dataclass

import numpy as np

from cotengra_sst._algebra import gf2
from cotengra_sst._algebra.gf2 import Bits
from cotengra_sst._base.arrays import Flags, Integers
from cotengra_sst._base.errors import ImpossibleShot
from cotengra_sst._questions.decoding.method import require_possible
from cotengra_sst._questions.decoding.sites import Sites


@dataclass(frozen=True)
class SyndromeReader:
    """Its matrices grow with the rank of the checks, and not with the square of their number."""

    length: int
    #: The bits of independent checks, and the matrix from their values to the reduced checks'.
    independent: Integers
    to_reduced: Bits
    #: The other bits that an error can flip, and the matrix from the reduced checks to them.
    redundant: Integers
    to_redundant: Bits

    @classmethod
    def of(cls, sites: Sites, bits: Integers, length: int) -> "SyndromeReader":
        """A syndrome has ``length`` bits, of which ``bits`` are the sites' checks."""
        # Each check is the sum of the reduced ones at whose pivots it has a one.
        sums = sites.checks[:, gf2.pivots(sites.reduced_checks)]
        rows = np.array(gf2.independent_rows(sums), np.int64)
        rank = sums.shape[1]
        others = np.setdiff1d(np.flatnonzero(sums.any(axis=1)), rows)
        inverse = gf2.row_reduce(np.hstack([sums[rows].T, gf2.identity(rank)]))[:, rank:]
        return cls(length, bits[rows], inverse.copy(), bits[others], sums[others].T.copy())

    def reduced(self, bits: Bits) -> Bits:
        """Return each shot's values of the reduced checks."""
        values = gf2.product(bits.take(self.independent, axis=1), self.to_reduced)
        if len(self.independent) < self.length:
            bits = bits.copy()
            bits[:, self.independent] = 0
            bits[:, self.redundant] ^= gf2.product(values, self.to_redundant)
            require_possible(np.asarray(~bits.any(axis=1)))
        return values

    def allows(self, syndrome: Flags) -> bool:
        """Whether some error has one syndrome."""
        try:
            self.reduced(syndrome[None].view(np.uint8))
        except ImpossibleShot:
            return False
        return True
