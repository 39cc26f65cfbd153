"""The circuit distance of one schedule, weight by weight, and an estimate of its failure rate."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cotengra_sst._base.arrays import Integers, Reals
from cotengra_sst._questions.circuits.effort import Effort
from cotengra_sst._questions.circuits.gates import Gates, GateSchedule
from cotengra_sst._questions.circuits.hook_model import HookModel
from cotengra_sst._questions.circuits.orders import Orders
from cotengra_sst._questions.circuits.sector import MemorySector
from cotengra_sst._questions.circuits.timed_model import TimedModel
from cotengra_sst.noise import CircuitNoise

#: The words that are lifted before a look at what has turned up, and the most failures reported.
_LIFTED_AT_A_TIME, _MOST_BLOCKING_CLAUSES = 256, 64
#: The other sector is searched too, if the first has shown its failures in fewer seconds than this.
_WORTH_BOTH_SECTORS = 0.03


class Failure(NamedTuple):
    sector: int
    #: The place of each fault, and its round. In the hook model there are no rounds.
    places: tuple[int, ...]
    rounds: tuple[int, ...] | None


@dataclass(frozen=True, eq=False)
class SymmetricMemory:
    """All that the schedules of one symmetry have in common."""

    gates: Gates
    #: Gates with one label have one layer.
    orbits: Integers

    @cached_property
    def sectors(self) -> list[MemorySector]:
        return MemorySector.all_of(self.gates)

    @cached_property
    def orders(self) -> Orders:
        return Orders(self.gates, self.orbits)

    @cached_property
    def place_orbits(self) -> list[Integers]:
        return [sector.place_orbits(self.orbits) for sector in self.sectors]


class Prover:
    def __init__(self, memory: SymmetricMemory, schedule: GateSchedule, effort: Effort) -> None:
        self.schedule = schedule
        self._effort = effort
        #: No failure is lighter.
        self.lower = 1
        self._sectors = [
            _SectorProver(memory, number, schedule, effort) for number in range(len(memory.sectors))
        ]

    def failures_below(self, target: int, is_timed: bool = True) -> list[Failure]:
        """Raise `lower` to the target, or return some failures that stand in the way.

        Unless it ``is_timed``, the failures are of the hook model, and the circuit may not have
        them.
        """
        if not is_timed and (wide := [f for each in self._sectors for f in each.wide_hooks()]):
            return wide
        while self.lower < target:
            started = self._effort.spent
            failures = []
            for sector in self._sectors:
                failures += sector.failures(self.lower, is_timed)
                if failures and self._effort.spent - started > _WORTH_BOTH_SECTORS:
                    break
            if failures:
                return failures
            self.lower += 1
        return []

    def weighted_failures(self, weight: int, noise: CircuitNoise) -> "WeightedFailures":
        """Return the failures up to a weight, each with the product of 2 sqrt(p) over its faults.

        That bounds the probability that a decoder prefers the wrong half of it.
        """
        parts = (sector.weighted_failures(weight, noise) for sector in self._sectors)
        return WeightedFailures([listed for part in parts for listed in part])


class _Listed(NamedTuple):
    prover: "_SectorProver"
    failures: Integers
    masses: Reals


@dataclass(frozen=True)
class WeightedFailures:
    parts: list[_Listed]

    @property
    def total(self) -> float:
        """The mass of the failures that start in one round."""
        return sum(float(part.masses.sum()) for part in self.parts)

    @property
    def is_empty(self) -> bool:
        return not any(len(part.masses) for part in self.parts)

    def drawn(self, rng: np.random.Generator) -> Failure:
        """Return one, with a probability in proportion to its mass."""
        totals = np.array([part.masses.sum() for part in self.parts])
        prover, failures, masses = self.parts[rng.choice(len(totals), p=totals / totals.sum())]
        return prover.timed_failure(failures[rng.choice(len(masses), p=masses / masses.sum())])


class _SectorProver:
    """It lists the light failures of the hook model, and lifts them to the rounds."""

    def __init__(
        self, memory: SymmetricMemory, number: int, schedule: GateSchedule, effort: Effort
    ) -> None:
        self._number = number
        self._sector = memory.sectors[number]
        self._schedule = schedule
        self._effort = effort
        self._symptoms = self._sector.symptoms(schedule)
        self._hooks = HookModel(self._sector, self._symptoms, memory.place_orbits[number], effort)

    def failures(self, weight: int, is_timed: bool) -> list[Failure]:
        if not is_timed:
            return list(map(self._untimed_failure, self._hooks.some_failures(weight)))
        for words in self._hooks.likely_failures_first(weight):
            for first in range(0, len(words), _LIFTED_AT_A_TIME):
                lifts = self._timed.some_lifts(words[first : first + _LIFTED_AT_A_TIME], weight)
                if len(lifts):
                    return list(map(self.timed_failure, lifts[:_MOST_BLOCKING_CLAUSES]))
        return []

    def wide_hooks(self) -> list[Failure]:
        """Return the hooks that keep a matchable code's model from being a graph.

        They are no failures. But a search that shuns them has only shortest cycles to find.
        """
        if not self._sector.is_matchable:
            return []
        wide = np.flatnonzero(self._hooks.faults.sizes > 2)
        return list(map(self._untimed_failure, wide[:, None]))

    def weighted_failures(self, weight: int, noise: CircuitNoise) -> Iterator[_Listed]:
        probabilities = self._sector.probabilities(self._schedule, noise)
        for words in self._hooks.all_failures(weight):
            failures, counts = self._timed.all_lifts(words, weight)
            multiplicities = self._hooks.multiplicities(words).repeat(counts)
            masses = multiplicities * self._timed.products(failures, probabilities)
            yield _Listed(self, failures.copy(), masses)

    def timed_failure(self, faults: Integers) -> Failure:
        places, rounds = self._timed.places_and_rounds(faults)
        return Failure(self._number, tuple(places.tolist()), tuple(rounds.tolist()))

    def _untimed_failure(self, word: Integers) -> Failure:
        return Failure(self._number, tuple(self._hooks.places[word[word >= 0]].tolist()), None)

    @cached_property
    def _timed(self) -> TimedModel:
        return TimedModel(self._sector, self._symptoms, self._hooks, self._effort)
