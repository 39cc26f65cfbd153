"""The sums behind a logical error rate, as a checkpoint holds them, and the rate that they give."""

import math
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from cotengra_sst._base.arrays import Reals

#: With fewer than _FEW_SAMPLES carrying the sum, the next sample may be as large as any can be.
#: With more, it may be _NEXT_OVER_LARGEST times the largest so far.
_FEW_SAMPLES, _NEXT_OVER_LARGEST = 10, 1.5


@dataclass(frozen=True)
class PartSums:
    """The samples of one independent part. Its sums and its largest sample are in ``unit``."""

    unit: float
    #: The rate is at most ``bound``, and no sample can be above ``ceiling``.
    bound: float
    ceiling: float
    #: Whether any were plain shots, whose spread says nothing of the failures that they missed.
    has_plain_shots: bool
    total: float = 0.0
    squares: float = 0.0
    largest: float = 0.0

    @property
    def carrying_samples(self) -> float:
        """The effective sample size: how many equal samples would give these sums."""
        return self.total**2 / self.squares if self.squares else 0.0

    def standard_error(self, shots: int) -> float:
        """Return that of the mean, with room for one large sample that has not turned up."""
        variance = max(0, self.squares - self.total**2 / shots) / max(shots - 1, 1)
        unseen = self.ceiling
        if not self.has_plain_shots and self.carrying_samples >= _FEW_SAMPLES:
            unseen = min(unseen, _NEXT_OVER_LARGEST * self.largest * self.unit)
        return math.hypot(self.unit * math.sqrt(variance / shots), min(unseen / shots, self.bound))


class Estimate(NamedTuple):
    rate: float
    standard_error: float
    #: The effective sample size of the least certain part.
    carrying_samples: float


@dataclass(frozen=True)
class RateSums:
    #: The rates of the parts whose syndromes were all summed.
    exact_rates: list[float] = field(default_factory=list)
    sampled: list[PartSums] = field(default_factory=list)
    shots: int = 0

    def plus(self, rows: Reals) -> "RateSums":
        """Add rows of: the shots, each part's sum and sum of squares, and each part's largest."""
        sums = rows.sum(axis=0).tolist()
        largest = rows.max(axis=0).tolist()
        sampled = [
            replace(
                part,
                total=part.total + sums[1 + 2 * i],
                squares=part.squares + sums[2 + 2 * i],
                largest=max(part.largest, largest[1 + 2 * len(self.sampled) + i]),
            )
            for i, part in enumerate(self.sampled)
        ]
        return RateSums(self.exact_rates, sampled, self.shots + int(sums[0]))

    def estimate(self) -> Estimate:
        """The parts fail independently of each other."""
        shots = max(self.shots, 1)
        rates = [*(part.unit * part.total / shots for part in self.sampled), *self.exact_rates]
        log_spared = np.log1p(-np.minimum(rates, 1 - 1e-16))
        errors = np.array([part.standard_error(shots) for part in self.sampled])
        error = math.hypot(*(errors * np.exp(log_spared.sum() - log_spared[: len(errors)])))
        carrying = self.sampled[errors.argmax()].carrying_samples if self.sampled else math.inf
        return Estimate(abs(math.expm1(log_spared.sum())), error, carrying)
