"""Failures with no close rival, by multilevel splitting: sequential Monte Carlo over the noise.

The idea is that of Bravyi and Vargo, arXiv:1308.6270. Dropping each hit with some probability, or
*thinning*, gives exactly an error at a lower noise, and adding hits, or *thickening*, takes it
back. So with Z for the rate,

    Z(high) P(thinned fails | fails at high) = Z(low) P(thickened fails | fails at low).

A run follows all failures down from a noise at which they are common. At the end it counts the
failures that no other part takes. It meets only the kinds of failure that exist at high noise too.
"""

import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from cotengra_sst._base.arrays import Flags, Integers, Reals, StopFlag
from cotengra_sst._base.errors import InputError
from cotengra_sst._base.weighted import WeightedItems
from cotengra_sst._questions.rates.noise_groups import Scores
from cotengra_sst._questions.rates.oracles import Oracle
from cotengra_sst._questions.rates.rare.credit import Credit
from cotengra_sst._questions.rates.rare.part import FEWEST_RUNS, RatePart, Run, Task, run_of
from cotengra_sst._questions.rates.rare.particles import MetropolisMoves, Particles, Rng

#: The noise is raised by the factor _RAISE at a time, until _TOP_FAILURES of _TOP_SHOTS shots fail.
_RAISE, _TOP_FAILURES, _TOP_SHOTS = 1.25, 5, 128
#: Raising the noise takes no fault past even odds.
_MOST_HITS = math.log(2)
#: Each failure is thinned _THINNINGS times, and so far that about _SURVIVING of the results still
#: fail. A step keeps at least _LEAST_KEPT of the hits.
_THINNINGS, _SURVIVING, _LEAST_KEPT = 3, 0.25, 0.05
#: It takes hardly more than one try to thicken a failure into a failure. This is the most.
_MOST_TRIES = 256
_FIRST_SLOPE, _LEAST_SLOPE = 4.0, 0.5
#: The bounds on a level's Metropolis moves. It has more as its errors are lighter and quicker.
_FEWEST_MOVES, _MOST_MOVES = 2, 8
#: A pilot that loses all its particles takes shorter steps, this many times at most.
_MOST_SETBACKS = 8
_FEWEST_PARTICLES, _MOST_PARTICLES = 32, 2048
#: The first failures are dear, and worth more since they are independent. So there are fewer.
_TOP_SHARE = 0.4
#: Of the particles at the end, about one in this many is independent of the others.
_RELATIVES = 16
#: About the hits of plain shots that are drawn at a time.
_HITS_AT_A_TIME = 1 << 19


class Level(NamedTuple):
    #: The factor on the noise.
    factor: float
    #: About d ln(rate) / d ln(noise), which is how many hits a failure cannot do without.
    slope: float


class NoiseLevels(NamedTuple):
    """The levels, from the highest noise. A pilot fixes them, so that the runs have no bias."""

    levels: list[Level]
    #: The share of the plain shots that fail at the first.
    top_rate: float


class Failures(NamedTuple):
    """A weighted sample. On average the weights add up to the rate."""

    particles: Particles
    weights: Reals

    def resampled(self, count: int, rng: Rng) -> "Failures":
        if not self.weights.any():
            return self
        by_weight = WeightedItems(self.weights)
        chosen = self.particles.take(by_weight.systematic(count, rng))
        return Failures(chosen, np.full(count, by_weight.total / count))


@dataclass
class Splitting(RatePart):
    credit: Credit
    scores: Scores | None
    _noise_levels: NoiseLevels | None = None
    _seconds_per_particle: float = 0.0

    def next_round(self, seconds: float, is_first: bool) -> tuple[Task, int]:
        if self._noise_levels is None:
            return _Pilot(self.credit.oracle), 1
        # One run is skewed, and less so with more particles. So they grow before the runs do.
        affordable = seconds / self._seconds_per_particle
        particles = int(np.clip(affordable / FEWEST_RUNS, _FEWEST_PARTICLES, _MOST_PARTICLES))
        runs = FEWEST_RUNS if is_first else max(2, math.ceil(affordable / particles))
        return _Task(self.credit, self.scores, self._noise_levels, particles), runs

    def learn(self, feedbacks: list[Any]) -> float:
        if self._noise_levels is not None:
            return 0.0
        ((self._noise_levels, has_failures, seconds),) = feedbacks
        self.is_empty = not has_failures
        self.is_stuck = has_failures and self._noise_levels is None
        self._seconds_per_particle = seconds / _FEWEST_PARTICLES
        return float(seconds)


@dataclass(frozen=True)
class _Pilot:
    oracle: Oracle

    def __call__(self, seed: list[int], stop: StopFlag) -> tuple[None, Any]:
        """Return the sequence of levels if one is found, whether anything fails, and the work."""
        sampler = _Sampler(self.oracle, np.random.default_rng(seed), stop)
        top = sampler.top_level()
        noise_levels = None if top is None else sampler.noise_levels_from(top)
        return None, (noise_levels, top is not None, sampler.seconds)


@dataclass(frozen=True)
class _Task:
    credit: Credit
    scores: Scores | None
    noise_levels: NoiseLevels
    particles: int

    def __call__(self, seed: list[int], stop: StopFlag) -> tuple[Run, None]:
        oracle = self.credit.oracle
        sampler = _Sampler(oracle, np.random.default_rng(seed), stop)
        top, *lower = levels = self.noise_levels.levels
        failures = sampler.plain(
            top, math.ceil(_TOP_SHARE * self.particles / self.noise_levels.top_rate)
        )
        for above, level in zip(levels, lower, strict=False):
            mixed = sampler.mixed(failures.resampled(self.particles, sampler.rng), above, top)
            failures = sampler.lowered(mixed, above, level)

        errors = failures.particles.errors(oracle.changes)
        verdicts = oracle.verdicts(errors, stop)
        if not verdicts.has_failed.all():
            raise _varying_answers(oracle.name)
        left = np.flatnonzero(self.credit.are_left(errors, verdicts, stop))
        run = run_of(
            oracle, self.scores, errors[:, left], failures.weights[left], sampler.rng, stop
        )
        # Its particles descend from a few, so the whole run counts as one heavy failure.
        unseen = float(failures.weights.sum()) * min(1.0, _RELATIVES / self.particles)
        run = run._replace(effort=self.particles, heaviest=max(run.value, unseen))
        return run._replace(seconds=sampler.seconds, decoded=sampler.decoded), None


@dataclass(eq=False)
class _Sampler:
    oracle: Oracle
    rng: Rng
    stop: StopFlag
    decoded: int = field(default=0, init=False)

    @property
    def seconds(self) -> float:
        return self.decoded * self.oracle.seconds * self.oracle.slowdown

    def means(self, level: Level) -> Reals:
        means = self.oracle.changes.mean_hits()
        return np.minimum(level.factor * means, np.maximum(means, _MOST_HITS))

    def fails(self, particles: Particles) -> Flags:
        self.decoded += particles.count
        return self.oracle.verdicts(particles.errors(self.oracle.changes), self.stop).has_failed

    def plain(self, level: Level, shots: int) -> Failures:
        means = self.means(level)
        length = max(1, int(_HITS_AT_A_TIME / (1 + means.sum())))
        blocks = (min(length, shots - first) for first in range(0, shots, length))
        drawn = (Particles.drawn(means, count, self.rng) for count in blocks)
        failures = Particles.in_a_row(
            [each.take(np.flatnonzero(self.fails(each))) for each in drawn]
        )
        return Failures(failures, np.full(failures.count, 1 / shots))

    def mixed(self, failures: Failures, level: Level, top: Level) -> Failures:
        """Let the copies of a failure drift apart, by moves that are kept if it still fails."""
        particles = failures.particles
        moves = MetropolisMoves(self.oracle.changes, self.means(level))
        # About one of the hits that the failure needs is changed, so a third of the moves are kept.
        share = min(0.5, 1 / level.slope)
        for number in range(int(min(_FEWEST_MOVES * top.factor / level.factor, _MOST_MOVES))):
            if number % 4 == 1:
                proposed = moves.redrawn(particles, 0.7 * share, self.rng)
            else:
                proposed = moves.swapped(particles, 1.3 * share, self.rng)
            particles = particles.replaced(proposed, self.fails(proposed))
        return Failures(particles, failures.weights)

    def lowered(self, failures: Failures, above: Level, level: Level) -> Failures:
        """Return the failures at a level, given the failures at the level above."""
        means = self.means(above), self.means(level)
        thinned = failures.particles.moved(*means, self.rng, _THINNINGS)
        kept = np.flatnonzero(self.fails(thinned))
        survivors = thinned.take(kept)
        weights = np.tile(failures.weights, _THINNINGS)[kept] / _THINNINGS
        return Failures(survivors, weights * self._tries_to_fail(survivors, *means[::-1]))

    def _tries_to_fail(self, particles: Particles, means: Reals, higher_means: Reals) -> Integers:
        """The tries until a thickening fails have the mean 1 / P(thickened fails)."""
        tries = np.zeros(particles.count, np.int64)
        waiting = np.arange(particles.count)
        while len(waiting) and tries[waiting[0]] < _MOST_TRIES:
            # The few that are left get several tries at a time, since each call has its cost.
            each = max(1, int(tries[waiting[0]]))
            thickened = particles.take(waiting.repeat(each)).moved(means, higher_means, self.rng)
            has_failed = self.fails(thickened).reshape(-1, each)
            is_done = has_failed.any(axis=1)
            tries[waiting] += np.where(is_done, has_failed.argmax(axis=1) + 1, each)
            waiting = waiting[~is_done]
        return tries

    def top_level(self) -> Level | None:
        """Return a level with as much more noise as makes failures common, if any does."""
        level = Level(1.0, _FIRST_SLOPE)
        while self.plain(level, _TOP_SHOTS).particles.count < _TOP_FAILURES:
            means = self.means(level)
            # While hardly any shot has a fault, the noise can rise in leaps.
            rise = max(_RAISE, min(0.02 / max(means.sum(), 1e-300), 1e3))
            level = level._replace(factor=float(rise * level.factor))
            if np.array_equal(self.means(level), means) or level.factor > 1e290:
                return None
        probes = Particles.drawn(self.means(level), _TOP_SHOTS, self.rng)
        backwards = probes.take(np.arange(probes.count)[::-1])
        if not np.array_equal(self.fails(probes), self.fails(backwards)[::-1]):
            raise _varying_answers(self.oracle.name)
        return level

    def noise_levels_from(self, top: Level) -> NoiseLevels | None:
        """Choose the levels on the way down, or return None if all the particles are lost."""
        failures = self.plain(top, 2 * _TOP_SHOTS)
        top_rate = (failures.particles.count + _TOP_FAILURES) / (3 * _TOP_SHOTS)
        while not failures.particles.count:
            failures = self.plain(top, 2 * _TOP_SHOTS)
        levels = [top]
        setbacks = 0
        while (above := levels[-1]).factor > 1:
            failures = self.mixed(failures.resampled(_FEWEST_PARTICLES, self.rng), above, top)
            level = _level_below(above)
            lowered = self.lowered(failures, above, level)
            if lowered.particles.count:
                # One step's slope is noisy, so it is averaged with the one before.
                slope = (above.slope + self._slope(lowered, above, level)) / 2
                levels.append(level._replace(slope=max(slope, _LEAST_SLOPE)))
                failures = lowered
            elif (setbacks := setbacks + 1) > _MOST_SETBACKS:
                return None
            else:
                levels[-1] = above._replace(slope=2 * above.slope)
        return NoiseLevels(levels, top_rate)

    def _slope(self, survivors: Failures, above: Level, level: Level) -> float:
        """Return the slope that a step has shown. A short one shows none."""
        fall = math.log(self.means(above).sum() / self.means(level).sum())
        if fall < 0.05:
            return above.slope
        return math.log(_THINNINGS * _FEWEST_PARTICLES / survivors.particles.count) / fall


def _level_below(above: Level) -> Level:
    """The steps that are left are of equal length."""
    kept = max(_SURVIVING ** (1 / above.slope), _LEAST_KEPT)
    steps = round(math.log(above.factor) / -math.log(kept))
    return Level(float(above.factor ** (1 - 1 / steps)) if steps > 1 else 1.0, above.slope)


def _varying_answers(decoder: str) -> InputError:
    return InputError(
        f"the answer of the decoder {decoder} to the same shot varies, so its failures cannot be "
        "followed to a low noise. Give it a fixed seed for each shot, or ask for plain `shots=`"
    )
