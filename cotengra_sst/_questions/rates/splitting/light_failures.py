"""A list of light failures, and a direct sample of all errors that hold one of them."""

from dataclasses import dataclass

import numpy as np

from cotengra_sst._algebra.gf2 import sparse
from cotengra_sst._algebra.gf2.sparse import Sparse
from cotengra_sst._base.arrays import Reals
from cotengra_sst._base.weighted import WeightedItems
from cotengra_sst._questions.rates.splitting.bags import Bags, Rng


@dataclass(frozen=True, eq=False)
class LightFailures:
    """Any list gives a right estimate. A good one gives a small error."""

    #: A column for each.
    errors: Sparse

    @classmethod
    def of(cls, listed: list[list[int]], faults: int) -> "LightFailures":
        starts = np.cumsum([0, *map(len, listed)])
        rows = np.array([fault for error in listed for fault in error], np.int64)
        return cls(sparse.from_lists(starts, rows, faults))

    def masses(self, means: Reals) -> Reals:
        """Return the mean number of ways in which a bag holds each."""
        with np.errstate(divide="ignore"):
            return np.asarray(np.exp(self.errors.T @ np.log(means)))

    def ways_within(self, bags: Bags) -> Reals:
        """Return for each bag how many sets of its hits are a listed failure."""
        hits = bags.hit_counts(self.errors.shape[0])
        # One product gives both how many faults of each failure are hit, and the log of the ways.
        hits = Sparse((1 + 1j * np.log(hits.data), hits.indices, hits.indptr), hits.shape)
        shared = (self.errors.T @ hits).tocoo()
        is_within = shared.data.real == np.diff(self.errors.indptr)[shared.row]
        ways = np.exp(shared.data.imag[is_within])
        return np.asarray(np.bincount(shared.col[is_within], ways, bags.count), float)

    def drawn(self, means: Reals, count: int, rng: Rng) -> tuple[Bags, Reals]:
        """Return listed failures with plain noise around them, and the weight of each.

        A bag that can be drawn in several ways has its weight shared out, as by Karp and Luby.
        """
        by_mass = WeightedItems(self.masses(means))
        chosen = by_mass.at(rng.random(count))
        bags = Bags.of_errors(self.errors[:, chosen], rng).plus(Bags.drawn(means, count, rng))
        return bags, by_mass.total / (count * self.ways_within(bags))
