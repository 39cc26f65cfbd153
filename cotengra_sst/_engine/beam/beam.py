"""The beam as a whole: from faults and syndromes to the logical classes that are kept."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cotengra_sst._algebra import gf2
from cotengra_sst._algebra.gf2 import Bits, sparse
from cotengra_sst._algebra.gf2.sparse import Sparse
from cotengra_sst._base import timing
from cotengra_sst._base.arrays import Integers, Reals, StopFlag
from cotengra_sst._base.errors import ImpossibleShot, TooExpensiveError
from cotengra_sst._base.formatting import byte_size
from cotengra_sst._engine.beam.baseline import Baseline, needs_baseline
from cotengra_sst._engine.beam.last_resort import any_error
from cotengra_sst._engine.beam.order import affordable_widths, best_steps
from cotengra_sst._engine.beam.steps import steps_of
from cotengra_sst._engine.beam.sweep import Classes, Shots, sweep_memory
from cotengra_sst._engine.beam.widening import Findings, Sweeps, Widths
from cotengra_sst._engine.beam.windows import Window, windows_of
from cotengra_sst.codes._faults import Faults

#: The limits on the states that a sweep may keep. Between them the memory decides.
_FEWEST_STATES, _MOST_STATES = 1 << 4, 1 << 17
#: A sweep that drops nothing is used for the gaps if it has no more states times faults than this.
_SMALL_EXACT_SWEEP = 1 << 16
#: If a beam dies, it is tried again with so many nats more.
_REVIVALS = (4.0, 10.0, np.inf)
#: The sweep for the lower bound on the optimal rate.
_BOUND_WIDTH, _BOUND_STATES = 13.0, 1 << 13


class Decoded(NamedTuple):
    #: For each shot the class that is picked, and the changes to the baseline of an error in it.
    picks: Integers
    errors: Integers
    #: Each shot has at least one. Their masses are log probabilities.
    classes: Classes
    #: What stands in for the gap of a shot that has kept one class alone.
    lone_gaps: Reals


@dataclass(frozen=True, eq=False)
class Beam:
    faults: Faults
    baseline: Baseline
    #: They are of the baseline's changes.
    sweeps: Sweeps
    #: None lets each shot have its own.
    width: float | None
    #: The states that the first sweep of a shot visits, on average.
    visits: float

    @classmethod
    def of(cls, faults: Faults, width: float | None, seed: int, max_memory: int) -> "Beam":
        """``max_memory`` is that of one thread's sweep."""
        baseline = Baseline.of(faults)
        steps, visits = best_steps(baseline.changes, min(width or np.inf, Widths().first), seed)
        if (least := sweep_memory(steps, _FEWEST_STATES)) > max_memory:
            raise TooExpensiveError(
                f"the beam needs a max_memory of at least {byte_size(2 * least)}, or fewer rounds"
            )
        most = _MOST_STATES
        while sweep_memory(steps, most) > max_memory:
            most //= 2
        widths, visits = affordable_widths(steps, visits) if width is None else (Widths(), visits)
        return cls(faults, baseline, Sweeps(baseline.changes, steps, most, widths), width, visits)

    @property
    def seconds(self) -> float:
        """About the time of a shot on one core."""
        return timing.BEAM_SWEEP(flip=len(self.sweeps.forward.flips), visit=self.visits + 10)

    @property
    def memory(self) -> int:
        return sweep_memory(self.sweeps.forward, self.sweeps.most_states)

    @property
    def bytes_per_shot(self) -> int:
        """What `decode` takes beside `memory`, if all shots have the same chances."""
        detectors = self.sweeps.forward.detectors
        classes = 2 ** min(self.faults.observables.shape[0], 7)
        return 256 + 32 * detectors + self.faults.n + 128 * classes

    @property
    def is_small(self) -> bool:
        """Whether a sweep can afford to keep every state."""
        states = 1 << min(self.sweeps.forward.slots, 62)
        return (
            states * max(self.faults.n, 32) <= _SMALL_EXACT_SWEEP
            and states <= self.sweeps.most_states
        )

    def takes(self, chances: Reals) -> np.ndarray:
        """Return for each row of chances whether `decode` takes it, or only that of `under`."""
        return ~needs_baseline(self.sweeps.faults, self.baseline.changed_chances(chances))

    def under(self, chances: Reals) -> "Beam":
        """Return the beam for other chances, in the same order."""
        baseline = Baseline.of(faults := replace(self.faults, chances=chances))
        steps = steps_of(baseline.changes, self.sweeps.forward.order)
        sweeps = replace(self.sweeps, faults=baseline.changes, forward=steps)
        return replace(self, faults=faults, baseline=baseline, sweeps=sweeps)

    def decode(
        self,
        syndromes: Bits,
        stop: StopFlag,
        chances: Reals | None = None,
        with_rivals: bool = False,
    ) -> Decoded:
        """Decode packed syndromes. The picks are the same ``with_rivals`` and without."""
        changes, shots = self._shots(syndromes, chances, self.width or self.sweeps.widths.first)
        run = self._until_agreed if self.width is None else self.sweeps.at_one_width
        found = run(shots, stop)
        guessed = self._revive(found, shots, stop)
        picks = found.picks ^ self._baseline_class
        errors = found.errors.copy()
        width = self.width or self.sweeps.widths.rivals
        if with_rivals and self.width is None:
            if self.is_small:
                found.parts = self.sweeps.at_one_width(shots.at(np.inf), stop).parts
                width = np.inf
            else:
                self.sweeps.add_rivals(found, shots, stop)
        # A rival would have been dropped, and is unlikely to have lost less than as much again.
        lone_gaps = 2 * width - np.minimum(found.strains.max(axis=1), width).astype(float)
        lone_gaps[guessed] = 0
        classes = found.classes()
        spared = self.sweeps.faults.log_spared(changes)
        masses = classes.masses + spared[classes.shots * (len(spared) > 1)]
        classes = Classes(classes.shots, classes.classes ^ self._baseline_class, masses)
        return Decoded(picks, errors, classes, lone_gaps)

    def error_of(self, bits: Integers) -> Integers:
        """Return the faults of one of `Decoded.errors`."""
        return self.baseline.error_of(np.flatnonzero(gf2.unpack(bits[None], self.faults.n)))

    def sampled(self, shots: int, rng: np.random.Generator) -> tuple[Sparse, Bits, Integers]:
        """Return random errors as changes to the baseline, with their syndromes and classes."""
        errors = self.sweeps.faults.sampled(shots, rng)
        return errors, *self.symptoms(errors)

    def symptoms(self, errors: Sparse) -> tuple[Bits, Integers]:
        syndromes, classes = self.sweeps.faults.symptoms(errors)
        return syndromes ^ self._baseline_syndrome, classes ^ self._baseline_class

    def every_syndrome(self, stop: StopFlag) -> tuple[Bits, Classes]:
        """Return all that are possible, with their classes in full. The beam must be small."""
        order = self.sweeps.forward.order
        bits = np.zeros((1 << len(order), self.faults.checks.shape[0]), np.uint8)
        bits[:, order] = gf2.span(gf2.identity(len(order)))
        syndromes = np.packbits(bits, axis=1, bitorder="little")
        found = self.sweeps.at_one_width(self._shots(syndromes, None, np.inf)[1], stop)
        syndromes = syndromes[found.masses > -np.inf]
        return syndromes, replace(self, width=np.inf).decode(syndromes, stop).classes

    def are_unavoidable(
        self, errors: Sparse, syndromes: Bits, classes: Integers, stop: StopFlag
    ) -> np.ndarray:
        """Return whether a wide sweep keeps each of these `sampled` errors, and yet picks wrongly.

        What a sweep keeps depends on the syndrome alone. A decoder that is told that the error is
        among those does best to pick their heaviest class, and none does better without being told.
        So the chance of this event is a lower bound on the optimal rate.
        """
        # Only the true error, with all of its faults and no other, has this merit.
        merits = np.ascontiguousarray(np.where(errors.T.toarray(), 1.0, -np.inf))
        width = np.inf if self.is_small else max(_BOUND_WIDTH, self.width or 0)
        shots = self._shots(syndromes, None, width)[1]._replace(merits=merits)
        outcome = self.sweeps.run(shots, _BOUND_STATES, stop)[1]
        is_wrong = (outcome.picks ^ self._baseline_class != classes).any(axis=1)
        return np.asarray(is_wrong & (outcome.merits == np.diff(errors.indptr)))

    def _until_agreed(self, shots: Shots, stop: StopFlag) -> Findings:
        found, rows, rises = self.sweeps.first(shots, stop)
        is_local = (found.masses[rows] > -np.inf) & bool(self._windows)
        local = rows[is_local], rises[is_local]
        for window in self._windows:
            window.settle(found, shots, *local, stop)
        self.sweeps.settle(found, shots, rows[~is_local], rises[~is_local], stop)
        return found

    @cached_property
    def _windows(self) -> list[Window]:
        return windows_of(self.sweeps)

    def _shots(self, syndromes: Bits, chances: Reals | None, width: float) -> tuple[Reals, Shots]:
        """Return the chances of the baseline's changes, and the shots as a sweep takes them."""
        syndromes = syndromes ^ self._baseline_syndrome
        if (is_lit := (syndromes & self._idle_detectors).any(axis=1)).any():
            raise ImpossibleShot(int(is_lit.argmax()))
        if chances is None:
            return self.sweeps.faults.chances[None], self._own_shots._replace(
                syndromes=syndromes
            ).at(width)
        chances = self.baseline.changed_chances(chances)
        return chances, Shots.of(self.sweeps.faults, chances, syndromes, width)

    def _revive(self, found: Findings, shots: Shots, stop: StopFlag) -> Integers:
        """Find some class for the shots whose beams died. Return those for which it is a guess."""
        sweeps = self.sweeps
        dead = np.flatnonzero(found.masses == -np.inf)
        for rise in _REVIVALS * (self.width is not None):
            if len(dead):
                wider = shots.take(dead).at((self.width or 0) + rise)
                found.add(dead, *sweeps.run(wider, 1 << 10, stop, is_backward=rise == _REVIVALS[1]))
                dead = dead[found.masses[dead] == -np.inf]
        return np.array(
            [shot for shot in dead.tolist() if self._guess(found, shots, shot, stop)], np.int64
        )

    def _guess(self, found: Findings, shots: Shots, shot: int, stop: StopFlag) -> bool:
        """Return False if a sweep of any width found a class after all."""
        faults = self.sweeps.faults
        own = shots.take(rows := np.array([shot])).at(np.inf)
        classes, outcome = self.sweeps.run(own, 1 << 12, stop)
        found.add(rows, classes, outcome)
        if len(classes.shots):
            return False
        log_odds = own.log_odds[0]
        is_exact = not outcome.was_narrowed[0]
        error = (
            None
            if is_exact
            else any_error(faults, self.sweeps.forward, log_odds > -np.inf, own.syndromes[0])
        )
        if error is None:
            raise ImpossibleShot(int(shot))
        found.errors[shot] = gf2.pack(np.isin(np.arange(faults.n), error)[None].view(np.uint8))[0]
        found.picks[rows] = _symptom(faults, error)[1]
        found.parts.append(Classes(rows, found.picks[rows], log_odds[error].sum()[None]))
        return True

    @cached_property
    def _own_shots(self) -> Shots:
        changes = self.sweeps.faults
        return Shots.of(changes, changes.chances[None], self._baseline_syndrome, 0)

    @cached_property
    def _baseline_syndrome(self) -> Bits:
        return _symptom(self.faults, self.baseline.error)[0]

    @cached_property
    def _baseline_class(self) -> Integers:
        return _symptom(self.faults, self.baseline.error)[1]

    @cached_property
    def _idle_detectors(self) -> Bits:
        return np.packbits(self.sweeps.forward.position < 0, bitorder="little")


def _symptom(faults: Faults, error: Integers) -> tuple[Bits, Integers]:
    return faults.symptoms(sparse.from_lists(np.array([0, len(error)]), error, faults.n))
