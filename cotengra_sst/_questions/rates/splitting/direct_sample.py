"""On a matching graph, a direct sample takes most of the rate off the descents.

Each failure's chance is split in two, by how easily it is drawn as a crossing. The direct sample
estimates the one part and the descents the *remainder*, so the sum has no bias for any decoder.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from cotengra_sst._base.arrays import Reals, StopFlag
from cotengra_sst._base.weighted import WeightedItems
from cotengra_sst._questions.rates.judges import Judge
from cotengra_sst._questions.rates.splitting.bags import Bags, Rng
from cotengra_sst._questions.rates.splitting.crossings import Crossings
from cotengra_sst._questions.rates.splitting.descent import HITS_AT_A_TIME, Failures
from cotengra_sst._questions.rates.splitting.matching_graph import matching_graphs

#: So many crossings are drawn for each member of a descent's population.
DRAWS_OF_A_MEMBER = 40
#: One in so many is kept for the budget and the lower bound.
_ONE_IN = 10
_MOST_AT_A_TIME = 2048
#: No draw counts for more than about this share of the rate. What it leaves is in the remainder.
_HEAVIEST_DRAW = 0.5
#: The trial has so many draws. They must leave at most this share of the trial descent's failures.
_TRIAL_DRAWS, _MOST_REMAINDER = 2000, 0.2
#: One point's tables of gaps have a byte for each pair of detectors, and at most so many.
_MOST_BYTES = 1 << 27


@dataclass(frozen=True, eq=False)
class DirectSample:
    """It is for one point of a curve. With another's crossings, its weights would be skewed."""

    judge: Judge
    #: Those of each observable that has any.
    crossings: list[Crossings]
    #: It sets the heaviest draw. With an infinite one, the draws leave nothing that they can reach.
    rough_rate: float = math.inf

    @classmethod
    def of(cls, judge: Judge, most_bytes: float = _MOST_BYTES) -> "DirectSample | None":
        """Return None if there are no crossings, or their tables are too large."""
        crossings = []
        for graph in matching_graphs(judge.changes):
            most_bytes -= graph.nodes**2
            if most_bytes < 0:
                return None
            if (own := Crossings.of(graph, judge.changes.mean_hits())) is not None:
                crossings.append(own)
        return cls(judge, crossings) if crossings else None

    @property
    def memory(self) -> int:
        return sum(each.steps.gap_lengths.nbytes for each in self.crossings)

    def with_rate(self, rough_rate: float) -> "DirectSample":
        return replace(self, rough_rate=rough_rate)

    def failures(self, draws: int, rng: Rng, stop: StopFlag) -> Failures:
        """Return a sample of all but the `remainder`."""
        parts = []
        for bags in self._drawn(draws, rng):
            has_failed = self.judge.fails(bags.errors(self.judge.changes), stop)
            failed = bags.take(np.flatnonzero(has_failed))
            weights = 1 / (draws * self._ease(failed) + 1 / self._heaviest)
            parts.append(Failures(failed, weights).resampled(math.ceil(bags.count / _ONE_IN), rng))
        weights = np.concatenate([part.weights for part in parts])
        return Failures(Bags.in_a_row([part.bags for part in parts]), weights)

    def remainder(self, failures: Failures, draws: int) -> Failures:
        """Return a descent's failures, with the part of each weight that so many draws leave."""
        shares = 1 / (1 + self._heaviest * draws * self._ease(failures.bags))
        return Failures(failures.bags, shares * failures.weights)

    @property
    def _heaviest(self) -> float:
        return _HEAVIEST_DRAW * self.rough_rate

    def _drawn(self, draws: int, rng: Rng) -> Iterator[Bags]:
        """Yield crossings with plain noise around them, some at a time."""
        means = self.judge.changes.mean_hits()
        by_total = WeightedItems(np.array([each.total for each in self.crossings]))
        length = int(np.clip(HITS_AT_A_TIME / (1 + means.sum()), 1, _MOST_AT_A_TIME))
        for first in range(0, draws, length):
            count = min(length, draws - first)
            counts = np.bincount(by_total.at(rng.random(count)), minlength=len(self.crossings))
            hits = [each.drawn(own, rng) for each, own in zip(self.crossings, counts, strict=True)]
            yield Bags.in_a_row(hits).plus(Bags.drawn(means, count, rng))

    def _ease(self, bags: Bags) -> Reals:
        """Return how many times likelier each bag is to be drawn than to happen."""
        means = self.judge.changes.mean_hits()
        within = np.sum([each.weight_within(bags, means) for each in self.crossings], axis=0)
        return np.asarray(within / sum(each.total for each in self.crossings))


def tried_samples(
    judges: list[Judge], trial: Failures, memory: float, rng: Rng, stop: StopFlag
) -> list[DirectSample]:
    """Return one for each point, or none if they leave too much of the trial descent."""
    most_bytes = min(_MOST_BYTES, memory / len(judges))
    samples: list[DirectSample] = []
    for judge in reversed(judges):
        is_last = not samples
        sample = DirectSample.of(judge, most_bytes)
        if sample is None:
            return []
        # The trial's rate may be ten times too low. Trying that first spares slow decoders.
        if is_last and _leaves_too_much(sample.with_rate(10 * trial.weights.sum()), trial):
            return []
        sample = sample.with_rate(float(sample.failures(_TRIAL_DRAWS, rng, stop).weights.sum()))
        if not sample.rough_rate or (is_last and _leaves_too_much(sample, trial)):
            return []
        samples.insert(0, sample)
    return samples


def samples_with_rates(judges: list[Judge], rough_rates: list[float]) -> list[DirectSample]:
    """Return the `tried_samples` again, from what a checkpoint has of them."""
    samples = []
    for judge, rough_rate in zip(judges, rough_rates, strict=False):
        sample = DirectSample.of(judge)
        assert sample is not None
        samples.append(sample.with_rate(rough_rate))
    return samples


def _leaves_too_much(sample: DirectSample, trial: Failures) -> bool:
    left = sample.remainder(trial, _TRIAL_DRAWS)
    return bool(left.weights.sum() > _MOST_REMAINDER * trial.weights.sum())
