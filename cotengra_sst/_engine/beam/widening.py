"""Sweeps in alternating directions, each wider than the last, until two agree on a shot.

A narrow sweep is right for nearly all shots, and its strain shows when it may not be. Sweeps from
opposite ends drop different errors, so they seldom agree on a wrong one.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cotengra_sst._base.arrays import Integers, Reals, StopFlag
from cotengra_sst._engine.beam.disputes import Spans, disputed, spread
from cotengra_sst._engine.beam.steps import Steps, steps_of
from cotengra_sst._engine.beam.sweep import Classes, Outcome, Shots, sweep
from cotengra_sst.codes._faults import Faults

#: The first sweep keeps so many states at most, and each later one this many times more.
FEWEST_STATES, _GROWTH = 128, 4
_MOST_SWEEPS = 5


class Widths(NamedTuple):
    """How wide the beam is, in nats."""

    first: float = 5.0
    #: A shot gets a second sweep if a move has more strain, or if its gap is smaller.
    most_strain: float = 2.5
    least_gap: float = 7.0
    #: That sweep is wider around such a move by its strain, up to a limit, and around a rival
    #: class.
    most_rise: float = 5.0
    rival_rise: float = 4.0
    #: Wherever two sweeps disagree, the next is so much wider.
    dispute_rise: float = 3.0
    #: The sweep that looks for the other classes, before it is widened by strain.
    rivals: float = 9.0


@dataclass
class Findings:
    """All that the sweeps so far have found."""

    parts: list[Classes]
    #: For each shot: the heaviest class with its mass and an error, and the first sweep's strains.
    picks: Integers
    masses: Reals
    errors: Integers
    strains: NDArray[np.float32]

    @classmethod
    def of(cls, classes: Classes, outcome: Outcome) -> "Findings":
        heaviest = outcome.picks, outcome.masses[:, 0].copy(), outcome.errors[:, 0].copy()
        return cls([classes], *heaviest, outcome.strains)

    def add(self, shots: Integers, classes: Classes, outcome: Outcome) -> None:
        """Take in a sweep of some of the shots."""
        self.parts.append(classes._replace(shots=shots[classes.shots]))
        is_better = outcome.masses[:, 0] > self.masses[shots]
        self.picks[shots[is_better]] = outcome.picks[is_better]
        self.masses[shots[is_better]] = outcome.masses[is_better, 0]
        self.errors[shots[is_better]] = outcome.errors[is_better, 0]

    def classes(self) -> Classes:
        """Give each class its highest mass, as each is a lower bound. The heaviest come first."""
        shots, classes, masses = map(np.concatenate, zip(*self.parts, strict=True))
        order = np.lexsort((-masses, *classes.T, shots))
        is_new = np.ones(len(order), bool)
        is_new[1:] = (np.diff(shots[order]) > 0) | np.diff(classes[order], axis=0).any(axis=1)
        order = order[is_new]
        order = order[np.lexsort((-masses[order], shots[order]))]
        return Classes(shots[order], classes[order], masses[order])


@dataclass(frozen=True, eq=False)
class Sweeps:
    """The steps of both directions, and the most states that the memory allows."""

    faults: Faults
    forward: Steps
    most_states: int
    widths: Widths

    @cached_property
    def backward(self) -> Steps:
        return steps_of(self.faults, self.forward.order[::-1].copy())

    @cached_property
    def spans(self) -> Spans:
        return Spans.of(self.faults, self.forward, self.backward)

    def run(
        self, shots: Shots, most_states: int, stop: StopFlag, is_backward: bool = False
    ) -> tuple[Classes, Outcome]:
        if is_backward:
            shots = shots._replace(widths=np.ascontiguousarray(shots.widths[:, ::-1]))
        steps = self.backward if is_backward else self.forward
        return sweep(steps, shots, min(most_states, self.most_states), stop)

    def at_one_width(self, shots: Shots, stop: StopFlag) -> Findings:
        """Sweep forwards with room for as many states as the shots' width lets through."""
        classes, outcome = self.run(shots, most := FEWEST_STATES * _GROWTH, stop)
        found = Findings.of(classes, outcome)
        rows = np.arange(len(shots.syndromes))
        while len(rows := rows[outcome.was_narrowed]) and most < self.most_states:
            classes, outcome = self.run(shots.take(rows), most := most * _GROWTH**2, stop)
            found.add(rows, classes, outcome)
        return found

    def first(self, shots: Shots, stop: StopFlag) -> tuple[Findings, Integers, NDArray[np.float32]]:
        """Sweep once. Also return the shots in doubt, and how much wider to look where."""
        classes, outcome = self.run(shots, FEWEST_STATES, stop)
        return Findings.of(classes, outcome), *self._doubts(shots, outcome)

    def settle(
        self,
        found: Findings,
        shots: Shots,
        rows: Integers,
        rises: NDArray[np.float32],
        stop: StopFlag,
    ) -> None:
        """Sweep some shots again, until a sweep agrees with the best before it."""
        shots = shots.take(rows)
        for number in range(1, _MOST_SWEEPS):
            if not len(rows):
                break
            shots = shots._replace(widths=shots.widths + rises)
            classes, outcome = self.run(
                shots, FEWEST_STATES * _GROWTH**number, stop, number % 2 == 1
            )
            marks = self._disputed(shots, found.errors[rows], outcome.errors[:, 0])
            marks[np.minimum(outcome.masses[:, 0], found.masses[rows]) == -np.inf] = 1
            found.add(rows, classes, outcome)
            left = np.flatnonzero(marks.any(axis=1))
            rows = rows[left]
            shots = shots.take(left)
            rises = marks[left] * self.widths.dispute_rise

    def add_rivals(self, found: Findings, shots: Shots, stop: StopFlag) -> None:
        """Look for the classes that lose, which a narrow beam drops although they set the gap."""
        rises = np.where(found.strains > 1, np.minimum(found.strains, self.widths.dispute_rise), 0)
        shots = shots._replace(widths=self.widths.rivals + spread(rises, self.spans.reach))
        swept = self.run(shots, FEWEST_STATES * _GROWTH**2, stop, is_backward=True)
        found.add(np.arange(len(shots.syndromes)), *swept)

    def _doubts(self, shots: Shots, outcome: Outcome) -> tuple[Integers, NDArray[np.float32]]:
        widths = self.widths
        (heaviest, runner_up) = outcome.masses.T
        is_close = runner_up > heaviest - widths.least_gap
        is_dead = heaviest == -np.inf
        is_strained = outcome.strains.max(axis=1) > widths.most_strain
        rows = np.flatnonzero(is_close | is_dead | is_strained)
        strains = outcome.strains[rows]
        errors = outcome.errors
        rises = np.where(strains > widths.most_strain, np.minimum(strains, widths.most_rise), 0)
        marks = self._disputed(shots.take(rows), errors[rows, 0], errors[rows, 1 * is_close[rows]])
        marks[is_dead[rows]] = 1
        return rows, np.maximum(spread(rises, self.spans.reach), marks * widths.rival_rise)

    def _disputed(self, shots: Shots, ours: Integers, theirs: Integers) -> NDArray[np.float32]:
        marks = disputed(self.spans, shots.log_odds, ours, theirs, self.forward.detectors)
        return marks.astype(np.float32)
