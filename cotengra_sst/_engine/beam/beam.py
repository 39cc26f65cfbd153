"""The beam as a whole: from faults and syndromes to the logical classes that are kept."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cotengra_sst._algebra import gf2
from cotengra_sst._algebra.gf2 import Bits, sparse
from cotengra_sst._algebra.gf2.sparse import Sparse
from cotengra_sst._base import timing
from cotengra_sst._base.arrays import Flags, PackedBits, Reals, StopFlag
from cotengra_sst._base.errors import ImpossibleShot, TooExpensiveError
from cotengra_sst._base.formatting import byte_size
from cotengra_sst._engine.beam.baseline import Baseline, likely_lone_faults, needs_own_baseline
from cotengra_sst._engine.beam.kernel import Shots
from cotengra_sst._engine.beam.last_resort import any_error
from cotengra_sst._engine.beam.order import best_layout
from cotengra_sst._engine.beam.outcome import Classes
from cotengra_sst._engine.beam.repair import FIRST_MARGIN, FIRST_STATES, SweepLayout, Sweeps
from cotengra_sst._engine.beam.steps import steps_of
from cotengra_sst._engine.beam.sweep import shots_of, sweep_memory
from cotengra_sst.codes._faults import Faults

#: The most states of a sweep, unless the user says otherwise: by default, and at a given margin.
DEFAULT_STATES, STATES_AT_ONE_MARGIN = 1 << 13, 1 << 17
#: A sweep drops nothing if it then has no more states times faults than this.
_SMALL_EXACT_SWEEP = 1 << 16
#: The sweep for the lower bound on the optimal rate.
_BOUND_MARGIN = 13.0
_TRIAL_SHOTS = 128


class Decoded(NamedTuple):
    """A row for each shot, but for `classes`."""

    #: The class that is picked, and the changes to the baseline of an error in it.
    picks: PackedBits
    changes: PackedBits
    #: Each shot has at least one. Their masses are log probabilities.
    classes: Classes | None
    #: Whether the last sweep left an uncertain region, and whether the error is only some that
    #: fits.
    is_unsettled: Flags
    is_guessed: Flags
    #: Whether nothing was dropped, so that `classes` has all that are possible.
    is_complete: Flags


@dataclass(frozen=True, eq=False)
class Beam:
    faults: Faults
    baseline: Baseline
    #: The sweeps look for the faults that differ from the baseline error.
    layout: SweepLayout
    #: The margin of a single sweep, or None to sweep again where uncertain regions remain.
    margin: float | None
    most_states: int
    #: The states that the first sweep of a shot visits, on average.
    visits: float

    @classmethod
    def of(
        cls, faults: Faults, margin: float | None, most_states: int | None, seed: int, memory: int
    ) -> "Beam":
        """``memory`` is that of one thread's sweep."""
        baseline = Baseline.of(faults)
        layout, visits = best_layout(baseline.changes, seed)
        if most_states is None:
            most_states = DEFAULT_STATES if margin is None else STATES_AT_ONE_MARGIN
        # Keeping fewer states would make the predictions depend on the memory.
        needed = sweep_memory(layout.steps, most_states)
        if needed > memory:
            raise TooExpensiveError(
                f"the beam needs a `max_memory` of {byte_size(2 * needed)} for its {most_states:,} "
                "states. A lower `max_states` needs less, and is less accurate"
            )
        beam = cls(faults, baseline, layout, margin, most_states, visits)
        if margin is None and beam.is_small:  # Each fault then acts on each state.
            return replace(beam, margin=np.inf, visits=faults.n << layout.steps.slots)
        return beam

    @property
    def seconds(self) -> float:
        """About the time of a shot on one core."""
        return timing.BEAM_SWEEP(flip=len(self.layout.steps.flips), visit=self.visits + 10)

    def trial_seconds(self, seed: int, stop: StopFlag) -> float:
        """Return `seconds` with the later sweeps too, from the states that sampled shots visit."""
        if self.margin is not None:
            return self.seconds
        changes = self.layout.faults
        syndromes, _ = changes.symptoms(
            changes.sampled(_TRIAL_SHOTS, np.random.default_rng(seed % 2**64))
        )
        shots = self._shared_shots._replace(syndromes=syndromes)
        sweeps = Sweeps(self.layout, shots, min(self.most_states, FIRST_STATES), stop)
        sweeps.sweep_whole(sweeps.all_shots, FIRST_MARGIN, FIRST_STATES)
        sweeps.repair()
        return replace(self, visits=float(sweeps.outcome.visits.mean())).seconds

    @property
    def memory(self) -> int:
        return sweep_memory(self.layout.steps, self.most_states)

    @property
    def bytes_per_shot(self) -> int:
        """What `decode` takes beside `memory`, if all shots have the same probabilities."""
        classes = 1 << min(self.faults.observable_count, 7)
        cells = self.layout.cells.total
        return 256 + self.faults.detectors + self.faults.n // 2 + 32 * cells + 128 * classes

    @property
    def is_small(self) -> bool:
        """Whether a sweep can afford to keep every state."""
        states = 1 << min(self.layout.steps.slots, 62)
        return states <= self.most_states and states * max(self.faults.n, 32) <= _SMALL_EXACT_SWEEP

    def takes(self, probabilities: Reals) -> Flags:
        """Return for each row of probabilities whether `decode` takes it without `under`."""
        return ~needs_own_baseline(
            self.layout.faults, self.baseline.changed_probabilities(probabilities)
        )

    def under(self, probabilities: Reals) -> "Beam":
        """Return the beam for other probabilities, in the same order."""
        faults = self.faults.with_probabilities(probabilities)
        baseline = Baseline.of(faults)
        layout = SweepLayout(baseline.changes, steps_of(baseline.changes, self.layout.steps.order))
        return replace(self, faults=faults, baseline=baseline, layout=layout)

    def decode(
        self,
        syndromes: Bits,
        stop: StopFlag,
        probabilities: Reals | None = None,
        with_classes: bool = False,
    ) -> Decoded:
        """Decode packed syndromes. The picks are the same ``with_classes`` and without."""
        changes = self.layout.faults
        syndromes = self._less_the_baseline(syndromes)
        shifts = self._baseline_symptom[1]
        likely = None
        if probabilities is None:
            probabilities = changes.probabilities[None]
            shots = self._shared_shots._replace(syndromes=syndromes)
        else:
            # Taken from the given probabilities, since 1 - (1 - p) loses a small p.
            rarer_way = np.minimum(probabilities, 1 - probabilities)
            probabilities = self.baseline.changed_probabilities(probabilities)
            likely = likely_lone_faults(changes, probabilities)
            own_syndromes, own_classes = changes.symptoms(Sparse(likely.T, dtype=np.uint8))
            probabilities = np.where(likely, rarer_way, probabilities)
            shots = shots_of(changes, probabilities, syndromes ^ own_syndromes)
            shifts = shifts ^ own_classes

        sweeps = Sweeps(self.layout, shots, self.most_states, stop)
        is_guessed = self._find_errors(sweeps, shots)
        outcome = sweeps.outcome
        classes = None
        if with_classes:
            if self.margin is None:
                sweeps.add_rivals()
            classes = _shifted(sweeps.classes(), shifts, changes.log_spared(probabilities))
        errors = (
            outcome.errors if likely is None else outcome.errors ^ gf2.pack(likely.view(np.uint8))
        )
        is_unsettled = (
            np.asarray(outcome.is_uncertain.any(axis=1))
            if self.margin is None
            else outcome.was_narrowed
        )
        is_complete = ~outcome.was_narrowed & (self.margin == np.inf)
        return Decoded(
            outcome.picks ^ shifts, errors, classes, is_unsettled, is_guessed, is_complete
        )

    def _find_errors(self, sweeps: Sweeps, shots: Shots) -> Flags:
        """Give every shot an error. Return for each whether that is a guess."""
        if self.margin is None:
            sweeps.sweep_whole(sweeps.all_shots, FIRST_MARGIN, FIRST_STATES)
        else:
            sweeps.sweep_with_room(sweeps.all_shots, self.margin)
        sweeps.revive(self.margin or FIRST_MARGIN)
        is_guessed = ~sweeps.outcome.has_error
        for shot in np.flatnonzero(is_guessed).tolist():
            self._guess(sweeps, shots, shot)
        if self.margin is None:
            sweeps.repair()
            sweeps.recheck_outliers()
        return is_guessed

    def _guess(self, sweeps: Sweeps, shots: Shots, shot: int) -> None:
        """Take any error with a shot's syndrome, where every beam has died."""
        changes = self.layout.faults
        outcome = sweeps.outcome
        log_odds = shots.log_odds[min(shot, len(shots.log_odds) - 1)]
        error = None
        # If the widest beam had room for all its states, then there is none.
        if outcome.was_narrowed[shot]:
            error = any_error(changes, self.layout.steps, log_odds > -np.inf, shots.syndromes[shot])
        if error is None:
            raise ImpossibleShot(shot)
        column = sparse.from_lists(np.array([0, len(error)]), error, changes.n)
        _, picks = changes.symptoms(column)
        outcome.errors[shot] = gf2.pack(column.T.toarray())[0]
        outcome.picks[shot] = picks[0]
        sweeps.add_classes(Classes(np.array([shot]), picks, log_odds[error].sum()[None]))

    def errors_of(self, changes: PackedBits) -> Sparse:
        """Return a column of the given faults for each row of `Decoded.changes`."""
        return self.baseline.errors_of(sparse.from_packed_columns(changes, self.faults.n))

    def symptoms(self, changes: Sparse) -> tuple[Bits, PackedBits]:
        """Return the syndrome and the class of the error of each column of changes."""
        syndromes, classes = self.layout.faults.symptoms(changes)
        return syndromes ^ self._baseline_symptom[0], classes ^ self._baseline_symptom[1]

    def every_syndrome(self, stop: StopFlag) -> Bits:
        """Return all that are possible. The beam must be small."""
        order = self.layout.steps.order
        bits = np.zeros((1 << len(order), self.faults.detectors), np.uint8)
        bits[:, order] = gf2.span(gf2.identity(len(order)))
        syndromes = np.packbits(bits, axis=1, bitorder="little")
        sweeps = self._sweep_once(syndromes, np.inf, None, stop)
        return syndromes[sweeps.outcome.has_error]

    def are_unavoidable(self, changes: Sparse, stop: StopFlag) -> Flags:
        """Return whether a wide sweep keeps the error of each column, and yet picks wrongly.

        What a sweep keeps depends on the syndrome alone. A decoder that is told that the error is
        among the kept errors does best to pick their heaviest class, and none does better without
        being told. So the probability of this event is a lower bound on the optimal rate.
        """
        syndromes, classes = self.symptoms(changes)
        # Only the true error, with all of its faults and no other, has as much merit as faults.
        merits = np.ascontiguousarray(np.where(changes.T.toarray(), 1.0, -np.inf))
        margin = np.inf if self.is_small else max(_BOUND_MARGIN, self.margin or 0)
        outcome = self._sweep_once(syndromes, margin, merits, stop).outcome
        is_wrong = (outcome.picks ^ self._baseline_symptom[1] != classes).any(axis=1)
        return np.asarray(is_wrong & (outcome.merits == np.diff(changes.indptr)))

    def _sweep_once(
        self, syndromes: Bits, margin: float, merits: Reals | None, stop: StopFlag
    ) -> Sweeps:
        shots = self._shared_shots._replace(syndromes=self._less_the_baseline(syndromes))
        if merits is not None:
            shots = shots._replace(merits=merits)
        sweeps = Sweeps(self.layout, shots, self.most_states, stop)
        sweeps.sweep_whole(sweeps.all_shots, margin, DEFAULT_STATES)
        return sweeps

    def _less_the_baseline(self, syndromes: Bits) -> Bits:
        """Return the syndromes that the changes must have."""
        syndromes = syndromes ^ self._baseline_symptom[0]
        is_impossible = (syndromes & self._idle_detectors).any(axis=1)
        if is_impossible.any():
            raise ImpossibleShot(int(is_impossible.argmax()))
        return syndromes

    @cached_property
    def _shared_shots(self) -> Shots:
        changes = self.layout.faults
        return shots_of(changes, changes.probabilities[None], self._baseline_symptom[0])

    @cached_property
    def _baseline_symptom(self) -> tuple[Bits, PackedBits]:
        return self.faults.symptoms(self.baseline.error)

    @cached_property
    def _idle_detectors(self) -> Bits:
        return np.packbits(self.layout.steps.position < 0, bitorder="little")


def _shifted(found: Classes, shifts: PackedBits, log_spared: Reals) -> Classes:
    """Return the classes and probabilities of whole errors, given the same for the changes.

    The ``shifts`` are the classes of the baselines. Either may have one row for all shots.
    """
    classes = found.classes ^ (shifts[found.shots] if len(shifts) > 1 else shifts)
    masses = found.masses + (log_spared[found.shots] if len(log_spared) > 1 else log_spared)
    return Classes(found.shots, classes, masses)
