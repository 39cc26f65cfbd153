"""Choosing items in proportion to their weights."""

import numpy as np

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
