"""The mean of independent descents, and an error bar that allows for their skew."""

import math
from dataclasses import dataclass

import numpy as np
import scipy.special

from cotengra_sst._base.arrays import Reals

#: A bar is to be trusted only from so many descents, whose spread is at most this share of their
#: mean. Past that, a few high ones that have not turned up yet may carry much of it.
FEWEST_DESCENTS, WIDEST_SPREAD = 12, 0.8
#: The chance that a normal value is more than three standard deviations too high.
_THREE_SIGMA = 0.00135


@dataclass(frozen=True)
class Descents:
    """Each counts in proportion to its population."""

    populations: Reals

    def mean(self, values: Reals) -> float:
        return float(np.average(values, weights=self.populations))

    def standard_error(self, values: Reals) -> float:
        """It is widened as by Student, so that three of it are as sure as for a known spread."""
        count = len(values)
        scale = float(np.abs(values).max())
        if count < 2 or not scale:
            return scale
        shares = self.populations / self.populations.sum()
        squares = ((values - self.mean(values)) / scale) ** 2
        pooled = shares @ squares / (count - 1)
        separate = shares**2 @ (squares / (1 - shares))
        widening = -scipy.special.stdtrit(count - 1, _THREE_SIGMA) / 3
        return float(scale * widening * math.sqrt(max(pooled, separate)))

    def error_of_rate(self, rates: Reals) -> float:
        """Return `standard_error`, with room for a kind of failure that no population has held."""
        return math.hypot(self.standard_error(rates), self.mean(rates) / self.populations.sum())

    def spread(self, rates: Reals) -> float:
        """Return the standard deviation of a typical descent, over the mean."""
        mean = self.mean(rates)
        if not mean:
            return math.inf
        return math.sqrt(self.mean((rates / mean - 1) ** 2))

    def are_trusted(self, rates: Reals) -> bool:
        return len(rates) >= FEWEST_DESCENTS and self.spread(rates) <= WIDEST_SPREAD
