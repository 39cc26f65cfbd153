"""One descent: a population of failures goes down through the levels of noise."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cotengra_sst._algebra.gf2.sparse import Sparse
from cotengra_sst._base.arrays import Flags, Integers, Reals, StopFlag
from cotengra_sst._base.weighted import WeightedItems
from cotengra_sst._questions.rates.judges import Judge
from cotengra_sst._questions.rates.splitting.bags import Bags, Rng, Shuffler
from cotengra_sst._questions.rates.splitting.light_failures import LightFailures
from cotengra_sst._runtime.workers import Workers
from cotengra_sst.codes._faults import Faults

#: Each failure is thinned so many times.
THINNINGS = 3
#: It takes hardly more than one try to thicken a failure into a failure. They stop at so many.
_MOST_TRIES = 256
#: Raising the noise takes no fault past an even chance.
_MOST_HITS = math.log(2)
#: Plain shots are drawn about so many hits at a time.
HITS_AT_A_TIME = 1 << 19
#: Where a decoder is so slow that it has a rough one, threads take so many errors at a time.
_SHARED_BLOCK = 16


class Level(NamedTuple):
    """A noise: that of the next point of the curve, times a factor."""

    point: int
    factor: float
    #: About d ln(rate) / d ln(noise), which is how many hits a failure cannot do without.
    slope: float
    #: How many changes are proposed to each failure.
    shuffles: int
    #: If not 0, the failures here are those of `Judge.rough`, with so many states.
    rough_states: int = 0


class Failures(NamedTuple):
    """A weighted sample. On average the weights add up to the chance of a failure."""

    bags: Bags
    weights: Reals

    def only(self, is_kept: Flags) -> "Failures":
        return Failures(self.bags.take(np.flatnonzero(is_kept)), self.weights[is_kept])

    def plus(self, other: "Failures") -> "Failures":
        weights = np.append(self.weights, other.weights)
        return Failures(Bags.in_a_row([self.bags, other.bags]), weights)

    def resampled(self, count: int, rng: Rng) -> "Failures":
        """Return so many of equal weight, or none if there are none."""
        if not self.weights.any():
            return self
        by_weight = WeightedItems(self.weights)
        chosen = by_weight.at((np.arange(count) + rng.random()) / count)
        return Failures(self.bags.take(chosen), np.full(count, by_weight.total / count))


@dataclass(eq=False)
class Descent:
    #: One for each point of the curve, from the highest noise to the lowest.
    judges: list[Judge]
    rng: Rng
    stop: StopFlag
    #: The threads of the trial descent, which runs alone. The others have one each.
    workers: Workers | None = None
    #: How many errors have been decoded.
    decoded: int = 0

    @property
    def faults(self) -> Faults:
        return self.judges[0].changes

    def through(
        self, levels: list[Level], shots: int, population: int, light: LightFailures | None
    ) -> Iterator[tuple[Level, Failures]]:
        """Yield each level with its failures, starting from so many plain shots."""
        failures = self.of_plain_shots(levels[0], shots)
        above = None
        for level in levels:
            if above is not None:
                mixed = self.mixed(failures.resampled(population, self.rng), above)
                failures = self.lowered(mixed, above, level)
            if light is not None:
                failures = self._with_light_failures(failures, level, light, population)
            yield level, failures
            above = level

    @cached_property
    def _means_of_points(self) -> list[Reals]:
        return [judge.changes.mean_hits() for judge in self.judges]

    def means(self, level: Level) -> Reals:
        means = self._means_of_points[level.point]
        return np.minimum(level.factor * means, np.maximum(means, _MOST_HITS))

    def fails(self, bags: Bags, level: Level) -> Flags:
        """Return where the decoder of the next point fails, or that of the last.

        Each point has its own priors, and so its own failures. Those of the points between lie
        nearly all within these. So they do within those of one rough decoder.
        """
        errors = bags.errors(self.faults)
        is_wrong = self._verdicts(self.judges[-1], errors, level)
        self.decoded += bags.count
        if level.point < len(self.judges) - 1 and not level.rough_states:
            rest = np.flatnonzero(~is_wrong)
            is_wrong[rest] = self._verdicts(self.judges[level.point], errors[:, rest], level)
            self.decoded += len(rest)
        return is_wrong

    def _verdicts(self, judge: Judge, errors: Sparse, level: Level) -> Flags:
        if level.rough_states:
            judge = judge.rough(level.rough_states)
        count = errors.shape[1]
        if self.workers is None or not judge.can_be_rough or count <= _SHARED_BLOCK:
            return judge.fails(errors, self.stop)

        def of_block(first: int, stop: StopFlag) -> Flags:
            return judge.fails(errors[:, first : first + _SHARED_BLOCK], stop)

        blocks = range(0, count, _SHARED_BLOCK)
        return np.concatenate(self.workers.in_order(of_block, blocks, count * judge.seconds))

    def of_plain_shots(self, level: Level, shots: int) -> Failures:
        means = self.means(level)
        length = max(1, int(HITS_AT_A_TIME / (1 + means.sum())))
        parts = []
        for first in range(0, shots, length):
            bags = Bags.drawn(means, min(length, shots - first), self.rng)
            parts.append(bags.take(np.flatnonzero(self.fails(bags, level))))
        failures = Bags.in_a_row(parts)
        return Failures(failures, np.full(failures.count, 1 / shots))

    def lowered(self, failures: Failures, above: Level, level: Level) -> Failures:
        """Return the failures at a level, from those at the one above it."""
        thinned = failures.bags.moved(self.means(above), self.means(level), self.rng, THINNINGS)
        survivors = Failures(thinned, np.tile(failures.weights, THINNINGS) / THINNINGS)
        survivors = survivors.only(self.fails(thinned, level))
        tries = self._tries_to_fail_above(survivors.bags, above, level)
        return Failures(survivors.bags, survivors.weights * tries)

    def _tries_to_fail_above(self, bags: Bags, above: Level, level: Level) -> Integers:
        """Thinning meets a failure only as often as its thickenings fail. This makes up for it."""
        means = self.means(level), self.means(above)
        tries = np.zeros(bags.count, np.int64)
        waiting = np.arange(bags.count)
        while len(waiting) and tries[waiting[0]] < _MOST_TRIES:
            # The few that are left get several tries at a time, since each call has its cost.
            each = max(1, int(tries[waiting[0]]))
            thickened = bags.take(waiting.repeat(each)).moved(*means, self.rng)
            has_failed = self.fails(thickened, above).reshape(-1, each)
            is_done = has_failed.any(axis=1)
            tries[waiting] += np.where(is_done, has_failed.argmax(axis=1) + 1, each)
            waiting = waiting[~is_done]
        return tries

    def mixed(self, failures: Failures, level: Level) -> Failures:
        """Let the copies of a failure drift apart, by changes that are kept if it still fails."""
        bags = failures.bags
        shuffler = Shuffler(self.faults, self.means(level))
        # About one of the hits that the failure needs is changed, so a third of the changes stay.
        share = min(0.5, 1 / level.slope)
        for number in range(level.shuffles):
            if number % 4 == 1:
                proposed = shuffler.redrawn(bags, 0.7 * share, self.rng)
            else:
                proposed = shuffler.swapped(bags, 1.3 * share, self.rng)
            bags = bags.replaced(proposed, self.fails(proposed, level))
        return Failures(bags, failures.weights)

    def _with_light_failures(
        self, failures: Failures, level: Level, light: LightFailures, count: int
    ) -> Failures:
        """Replace the errors that hold a listed failure with a sample that is drawn directly."""
        others = failures.only(light.ways_within(failures.bags) == 0)
        drawn = Failures(*light.drawn(self.means(level), count, self.rng))
        return others.plus(drawn.only(self.fails(drawn.bags, level)))
