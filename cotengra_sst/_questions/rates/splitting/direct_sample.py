"""On a matching graph, a direct sample takes most of the rate off the descents.

Each failure's chance is split in two, by how easily it is drawn as a crossing. The direct sample
estimates the one part and the descents the *remainder*, so the sum has no bias for any decoder.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from cotengra_sst._base.arrays import Reals, StopFlag
from cotengra_sst._base.weighted import WeightedItems
from cotengra_sst._questions.rates.judges import Judge
from cotengra_sst._questions.rates.splitting.bags import Bags, Rng
from cotengra_sst._questions.rates.splitting.crossings import Crossings
from cotengra_sst._questions.rates.splitting.descent import HITS_AT_A_TIME, Failures
from cotengra_sst._questions.rates.splitting.matching_graph import matching_graphs
from cotengra_sst.codes._faults import Faults

#: So many crossings are drawn for each member of a descent's population.
DRAWS_OF_A_MEMBER = 40
#: One in so many is kept for the budget and the lower bound.
_ONE_IN = 10
_MOST_AT_A_TIME = 2048
#: No draw counts for more than about this share of the rate. What it leaves is in the remainder.
_HEAVIEST_DRAW = 0.5
#: The trial has so many draws. They must leave at most this share of the trial descent's failures.
_TRIAL_DRAWS, _MOST_REMAINDER = 2000, 0.2
#: The tables of gaps have a byte for each pair of detectors, and at most so many.
MOST_BYTES = 1 << 27


@dataclass(frozen=True, eq=False)
class DirectSample:
    #: Those of each observable that has any.
    crossings: list[Crossings]

    @classmethod
    def of(cls, faults: Faults, most_bytes: float = MOST_BYTES) -> "DirectSample | None":
        """Return None if there are no crossings, or their tables are too large."""
        crossings = []
        for graph in matching_graphs(faults):
            most_bytes -= graph.nodes**2
            if most_bytes < 0:
                return None
            if (own := Crossings.of(graph, faults.mean_hits())) is not None:
                crossings.append(own)
        return cls(crossings) if crossings else None

    @property
    def memory(self) -> int:
        return sum(each.steps.gap_lengths.nbytes for each in self.crossings)

    def trial_rates(
        self, judges: list[Judge], failures: Failures, rng: Rng, stop: StopFlag
    ) -> list[float]:
        """Return each point's rough rate, or none if too many of the last's failures would be left.

        ``failures`` are those of the trial descent.
        """

        def leaves_too_much(rate: float) -> bool:
            left = self.remainder(failures, judges[-1], rate, _TRIAL_DRAWS)
            return bool(left.weights.sum() > _MOST_REMAINDER * failures.weights.sum())

        # The descent's rate may be ten times too low. Looking at that first spares slow decoders.
        if leaves_too_much(10 * failures.weights.sum()):
            return []
        rates = []
        for judge in judges:
            drawn = self.failures(judge, math.inf, _TRIAL_DRAWS, rng, stop)
            rates.append(float(drawn.weights.sum()))
        return [] if not all(rates) or leaves_too_much(rates[-1]) else rates

    def failures(
        self, judge: Judge, rough_rate: float, draws: int, rng: Rng, stop: StopFlag
    ) -> Failures:
        """Return a sample of all but the `remainder`."""
        means = judge.changes.mean_hits()
        heaviest = _HEAVIEST_DRAW * rough_rate * draws
        parts = []
        for bags in self._drawn(means, draws, rng):
            failed = bags.take(np.flatnonzero(judge.fails(bags.errors(judge.changes), stop)))
            weights = 1 / (self._ease(failed, means) + 1 / heaviest) / draws
            parts.append(Failures(failed, weights).resampled(math.ceil(bags.count / _ONE_IN), rng))
        weights = np.concatenate([part.weights for part in parts])
        return Failures(Bags.in_a_row([part.bags for part in parts]), weights)

    def remainder(
        self, failures: Failures, judge: Judge, rough_rate: float, draws: int
    ) -> Failures:
        """Return a descent's failures, with the part of each weight that so many draws leave."""
        heaviest = _HEAVIEST_DRAW * rough_rate * draws
        ease = self._ease(failures.bags, judge.changes.mean_hits())
        return Failures(failures.bags, failures.weights / (1 + heaviest * ease))

    def _drawn(self, means: Reals, draws: int, rng: Rng) -> Iterator[Bags]:
        """Yield crossings with plain noise around them, some at a time."""
        by_total = WeightedItems(np.array([each.total for each in self.crossings]))
        length = int(np.clip(HITS_AT_A_TIME / (1 + means.sum()), 1, _MOST_AT_A_TIME))
        for first in range(0, draws, length):
            count = min(length, draws - first)
            counts = np.bincount(by_total.at(rng.random(count)), minlength=len(self.crossings))
            hits = [each.drawn(own, rng) for each, own in zip(self.crossings, counts, strict=True)]
            yield Bags.in_a_row(hits).plus(Bags.drawn(means, count, rng))

    def _ease(self, bags: Bags, means: Reals) -> Reals:
        """Return how many times likelier each bag is to be drawn than to happen."""
        within = np.sum([each.weight_within(bags, means) for each in self.crossings], axis=0)
        return np.asarray(within / sum(each.total for each in self.crossings))
