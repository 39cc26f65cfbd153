"""The sweeps of a batch of shots: a narrow one for all, and wider ones in uncertain regions.

A narrow sweep is right for nearly all shots, and its score drops show where it may not be. The
later sweeps run from either end in turn. Opposite sweeps drop different errors, and seldom agree on
a wrong one.
"""

import itertools
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import entr

from cotengra_sst._algebra import gf2
from cotengra_sst._algebra.gf2 import sparse
from cotengra_sst._base.arrays import Integers, Reals, StopFlag
from cotengra_sst._engine.beam.few_faults import MOST_FAULTS, FaultIndex, likelier_errors
from cotengra_sst._engine.beam.kernel import Jobs, Shots
from cotengra_sst._engine.beam.outcome import Classes, Outcome
from cotengra_sst._engine.beam.outliers import OutlierScores, are_heavy
from cotengra_sst._engine.beam.steps import Steps, steps_of
from cotengra_sst._engine.beam.sweep import new_outcome, sweep
from cotengra_sst._engine.beam.windows import Cells, Route, spread
from cotengra_sst.codes._faults import Faults

#: The margin of the first sweep, and the most states that it keeps.
FIRST_MARGIN, FIRST_STATES = 5.0, 128
#: The same for the sweep that looks for the other classes.
RIVAL_MARGIN, WIDE_STATES = 9.0, 2048
#: Each later sweep is _RISE nats wider around an uncertain region, and has _GROWTH times the
#: states.
_RISE, _GROWTH = 3.0, 4
#: The nats that are added to the margin, in turn, where a beam has died.
_REVIVALS = (4.0, 10.0, np.inf)


class _Recheck(NamedTuple):
    #: It is for the errors that are more surprising than all but this share of the usual ones, by
    #: the cost of ``excess`` usual faults.
    share: float
    excess: float
    #: Its margin is wider than the first by the cost of this many usual faults.
    width: float
    states: int
    is_backward: bool


#: Tuned on SI1000 circuits: the first two on the surface code of d = 11, and the others on the
#: gross code, where a lost beam can end on an error that is e^150 times less likely than the truth.
_RECHECKS = (
    _Recheck(0.08, 0, 1.0, 512, is_backward=True),
    _Recheck(0.005, 0, 1.4, 512, is_backward=False),
    _Recheck(0.005, 2, 2.7, 4096, is_backward=True),
    _Recheck(0.005, 2, 2.7, 8192, is_backward=False),
)
_OF_HEAVY_ERRORS = _Recheck(1.0, 0, 2.0, WIDE_STATES, is_backward=True)
#: An outlier score that equals a usual one must not pass it by rounding.
_ROUNDING = 1e-6


@dataclass(frozen=True, eq=False)
class SweepLayout:
    """Some faults, laid out for sweeps in both directions."""

    faults: Faults
    steps: Steps

    @cached_property
    def cells(self) -> Cells:
        return Cells.of(self.steps)

    @cached_property
    def forward(self) -> Route:
        return self.cells.route(self.steps, is_backward=False)

    @cached_property
    def backward(self) -> Route:
        steps = steps_of(self.faults, self.steps.order[::-1].copy())
        return self.cells.route(steps, is_backward=True)

    @cached_property
    def index(self) -> FaultIndex:
        return FaultIndex.of(self.faults)

    @cached_property
    def outlier_scores(self) -> OutlierScores:
        return OutlierScores.of(self.faults)


class Sweeps:
    """One batch of shots, and all that its sweeps have found."""

    def __init__(self, layout: SweepLayout, shots: Shots, most_states: int, stop: StopFlag) -> None:
        self._layout = layout
        self._shots = shots
        self._most_states = most_states
        self._stop = stop
        self.all_shots = np.arange(len(shots.syndromes))
        self.outcome = new_outcome(layout.steps, len(self.all_shots), layout.cells.total)
        #: By how much the uncertain regions so far have widened the margin.
        self._rises = np.zeros(self.outcome.is_uncertain.shape, np.float32)
        self._classes: list[Classes] = []

    def sweep_whole(
        self, shots: Integers, margin: float, states: int, is_backward: bool = False
    ) -> None:
        """Sweep some shots anew, at one margin throughout."""
        margins = np.full((1, self._layout.cells.total), margin, np.float32)
        jobs = Jobs(shots, np.zeros_like(shots), margins, is_repair=False)
        self._run(jobs, states, is_backward, self.outcome)

    def sweep_with_room(self, shots: Integers, margin: float) -> None:
        """Do `sweep_whole` with as many states as the margin lets through, up to the most."""
        states = FIRST_STATES
        while len(shots):
            states *= 8
            self.outcome.was_narrowed[shots] = False
            self.sweep_whole(shots, margin, states)
            if states >= self._most_states:
                break
            shots = shots[self.outcome.was_narrowed[shots]]

    def revive(self, margin: float) -> None:
        """Sweep again, ever wider, the shots whose beams have lost all their states."""
        for number, rise in enumerate(_REVIVALS):
            dead = np.flatnonzero(~self.outcome.has_error)
            if len(dead):
                self.outcome.was_narrowed[dead] = False
                self.sweep_whole(dead, margin + rise, WIDE_STATES, is_backward=number == 1)

    def repair(self) -> None:
        """Sweep the uncertain regions again, until none is left or a sweep had the most states."""
        is_uncertain = self.outcome.is_uncertain
        for number in itertools.count():
            shots, windows = self._layout.cells.jobs(is_uncertain)
            if not len(shots):
                return
            self._rises[spread(is_uncertain)] += _RISE
            is_uncertain[:] = False
            margins = np.add(self._rises, FIRST_MARGIN, dtype=np.float32)
            jobs = Jobs(shots, windows, margins, is_repair=True)
            states = FIRST_STATES * _GROWTH**number
            self._run(jobs, states, number % 2 == 0, self.outcome)
            if states >= self._most_states:
                return

    def recheck_outliers(self) -> None:
        """Sweep again the shots with a surprising error, and more widely the rarer that is."""
        heavy = np.flatnonzero(are_heavy(self.outcome.errors, self._shots))
        self._recheck(self._try_few_faults(heavy), _OF_HEAVY_ERRORS)
        outlier_scores = self._layout.outlier_scores
        shots = self.all_shots
        for recheck in _RECHECKS:
            errors = sparse.from_packed_columns(self.outcome.errors[shots], self._layout.faults.n)
            found = outlier_scores.of_errors(errors, self._log_odds_of(shots))
            usual = np.quantile(outlier_scores.usual, 1 - recheck.share)
            shots = shots[found > usual + recheck.excess * outlier_scores.fault_cost + _ROUNDING]
            if not len(shots):
                break
            self._recheck(shots, recheck)

    def _log_odds_of(self, shots: Integers) -> Reals:
        log_odds = self._shots.log_odds
        return log_odds if len(log_odds) == 1 else log_odds[shots]

    def _try_few_faults(self, shots: Integers) -> Integers:
        """Take any likelier error of few faults. Return the shots that still need a wide sweep."""
        if not len(shots):
            return shots
        layout = self._layout
        faults = layout.faults
        log_odds = self._log_odds_of(shots)
        errors = sparse.from_packed_columns(self.outcome.errors[shots], faults.n)
        likelier = likelier_errors(faults, layout.index, errors, log_odds, self._stop)
        is_beaten = np.diff(likelier.indptr) > 0
        likelier = likelier[:, is_beaten]
        self.outcome.errors[shots[is_beaten]] = gf2.pack(likelier.T.toarray())
        self.outcome.picks[shots[is_beaten]] = faults.symptoms(likelier)[1]
        has_many_faults = np.diff(errors.indptr) > MOST_FAULTS
        return np.compress(is_beaten | has_many_faults, shots)

    def _recheck(self, shots: Integers, recheck: _Recheck) -> None:
        if not len(shots):
            return
        odds = np.exp(-abs(self._shots.log_odds))
        usual_costs = entr(odds).sum(axis=1) / np.maximum(odds.sum(axis=1), 1e-300)
        # Its verdict replaces that of the repairs, so it is nowhere narrower than they were.
        rises = np.maximum(self._rises, recheck.width * usual_costs[:, None])
        margins = np.add(rises, FIRST_MARGIN, dtype=np.float32)
        jobs = Jobs(shots, np.zeros_like(shots), margins, is_repair=True)
        is_uncertain = self.outcome.is_uncertain.copy()
        self._run(jobs, recheck.states, recheck.is_backward, self.outcome)
        self.outcome.is_uncertain[:] = is_uncertain

    def add_rivals(self) -> None:
        """Look for the classes that lose, which a narrow beam drops although they set the gap."""
        margins = np.add(np.minimum(self._rises, _RISE), RIVAL_MARGIN, dtype=np.float32)
        jobs = Jobs(self.all_shots, np.zeros_like(self.all_shots), margins, is_repair=True)
        # It works on a copy, since asking for a gap must never change a prediction.
        scratch = Outcome._make(array.copy() for array in self.outcome)
        self._run(jobs, WIDE_STATES, True, scratch)

    def add_classes(self, classes: Classes) -> None:
        self._classes.append(classes)

    def classes(self) -> Classes:
        """Give each class its highest mass, as each is a lower bound. The heaviest come first."""
        shots, classes, masses = map(np.concatenate, zip(*self._classes, strict=True))
        order = np.lexsort((-masses, *classes.T, shots))
        is_new = np.ones(len(order), bool)
        is_new[1:] = (np.diff(shots[order]) > 0) | np.diff(classes[order], axis=0).any(axis=1)
        order = order[is_new]
        order = order[np.lexsort((-masses[order], shots[order]))]
        return Classes(shots[order], classes[order], masses[order])

    def _run(self, jobs: Jobs, states: int, is_backward: bool, outcome: Outcome) -> None:
        route = self._layout.backward if is_backward else self._layout.forward
        states = max(1, min(states, self._most_states))
        self.add_classes(sweep(route, self._shots, jobs, states, outcome, self._stop))
