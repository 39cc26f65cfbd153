"""Choosing items in proportion to their weights."""

import numpy as np
import scipy.sparse

from cotengra_sst._base.arrays import Integers, Reals


class WeightedItems:
    """They lie end to end on a line, each as long as its weight."""

    def __init__(self, weights: Reals) -> None:
        self._ends = np.cumsum(weights)
        self.total = float(self._ends[-1]) if len(weights) else 0.0

    def at(self, shares: Reals) -> Integers:
        """Return the item at each share of the way along the line.

        >>> WeightedItems(np.array([1.0, 0.0, 3.0])).at(np.array([0.2, 0.25, 0.9])).tolist()
        [0, 2, 2]
        """
        return np.searchsorted(self._ends[:-1], shares * self.total, side="right")

    def systematic(self, count: int, rng: np.random.Generator) -> Integers:
        """Return items at even steps from a random start, which is systematic resampling."""
        return self.at((np.arange(count) + rng.random()) / count)

    def poisson(self, count: int, rng: np.random.Generator) -> tuple[Integers, Integers]:
        """Hit each item a Poisson number of times, with its weight for the mean, in each sample.

        Returns the sample of each hit, in rising order, and its item.
        """
        sample = np.arange(count).repeat(rng.poisson(self.total, count))
        return sample, self.at(rng.random(len(sample)))


class WeightedRows:
    """Each row of a sparse matrix has the weights of some columns."""

    def __init__(self, weights: scipy.sparse.csr_array) -> None:
        self._weights = weights
        totals = weights.sum(axis=1).repeat(np.diff(weights.indptr))
        # Each row's entries share one unit, so that a light row keeps its digits.
        shares = np.divide(weights.data, totals, out=np.zeros(len(totals)), where=totals > 0)
        self._ends = np.append(0, np.cumsum(shares))

    def columns(self, rows: Integers, rng: np.random.Generator) -> Integers:
        """Return a random column for each of the rows, none of which may be empty."""
        first = self._weights.indptr[rows]
        end = self._weights.indptr[rows + 1]
        point = rng.uniform(self._ends[first], self._ends[end])
        entry = np.searchsorted(self._ends, point, side="right") - 1
        return np.asarray(self._weights.indices[np.clip(entry, first, end - 1)], np.int64)
