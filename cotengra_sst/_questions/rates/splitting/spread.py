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
#: Beside a direct sample, a remainder of this share of the rate must be trusted by itself.
_LARGE_REMAINDER = 0.2
#: The members of a population are kin. So many of them are worth one independent failure, at worst.
_KIN = 32


@dataclass(frozen=True)
class Descents:
    """Each counts in proportion to its population."""

    populations: Reals
    #: With a direct sample, the part of each rate that is the descent's own.
    remainders: Reals | None = None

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
        unseen = self.mean(rates) / self.populations.sum()
        if self.remainders is None:
            return math.hypot(self.standard_error(rates), unseen)
        # A direct sample narrows the bar, and must not hide what the descents do not know.
        is_known = self.spread(self.remainders) <= WIDEST_SPREAD
        doubtful = 0.0 if is_known else self.mean(self.remainders)
        return math.hypot(self.standard_error(rates), _KIN * unseen, doubtful)

    def spread(self, rates: Reals) -> float:
        """Return the standard deviation of a typical descent, over the mean."""
        mean = self.mean(rates)
        if not mean:
            return math.inf
        return math.sqrt(self.mean((rates / mean - 1) ** 2))

    def spread_that_matters(self, rates: Reals) -> float:
        """Return the `spread` of the rates, or of a large remainder if that is wider."""
        remainders = self.remainders
        if remainders is None or self.mean(remainders) < _LARGE_REMAINDER * self.mean(rates):
            return self.spread(rates)
        return max(self.spread(rates), self.spread(remainders))

    def are_trusted(self, rates: Reals) -> bool:
        return len(rates) >= FEWEST_DESCENTS and self.spread_that_matters(rates) <= WIDEST_SPREAD
