"""The search for a circuit's witness among the faults of a few rounds."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cotengra_sst._base.arrays import Integers
from cotengra_sst._base.deadline import working_clock
from cotengra_sst._questions.distance.problem import DistanceProblem
from cotengra_sst._questions.distance.relaxations import Hierarchy, Relaxation
from cotengra_sst._questions.distance.witnesses import WitnessSearch
from cotengra_sst._questions.subject import FaultSubject
from cotengra_sst._runtime.settings import Settings

#: Each window's rounds, and where it lies between the start and the end of the circuit.
_WINDOWS = ((1, 0.5), (2, 0.5), (1, 0), (1, 1), (4, 0.5), (16, 0.5))
#: Each window gets _FALL times less time than the one before, and starts once the earlier ones have
#: had _HEAD_START seconds.
_FALL, _HEAD_START = 1.6, 0.01


class _Window(NamedTuple):
    #: Its faults, by their numbers in the whole model.
    faults: Integers
    problem: DistanceProblem
    search: WitnessSearch


class WindowSearch:
    shortest_seconds = 0.003

    def __init__(self, whole: Relaxation, hierarchy: Hierarchy, settings: Settings) -> None:
        self._whole = whole
        self._settings = settings
        self._unopened = _windows(whole, hierarchy)
        self._windows: list[_Window] = []
        #: The time that it has taken, on all its threads.
        self.seconds = 0.0
        #: Whether all windows have turned out to be too large, or to flip no observable.
        self.has_no_window = False

    def search(self, seconds: float, lower: int, upper: int) -> None:
        """Offer the whole model any lighter witness that turns up in ``seconds`` of one core."""
        started = working_clock()
        window = self._next_in_turn()
        if window is None:
            self.has_no_window = True
            return
        self.seconds += working_clock() - started

        before = window.search.seconds
        window.search.search(seconds, lower, upper)
        self.seconds += window.search.seconds - before
        if window.problem.witness is not None:
            self._whole.problem.offer_sites(window.faults[window.problem.witness > 0])

    def _next_in_turn(self) -> _Window | None:
        """Return the window that is furthest behind its share of the time. It may be a new one."""
        seconds = np.array([window.search.seconds for window in self._windows])
        penalties = _FALL ** np.arange(len(seconds) + 1)
        is_time_for_another = np.argmin((np.append(seconds, 0) + _HEAD_START) * penalties) == len(
            seconds
        )
        if is_time_for_another and (window := self._open_another()):
            return window
        return self._windows[np.argmin(seconds * penalties[:-1])] if self._windows else None

    def _open_another(self) -> _Window | None:
        for faults in self._unopened:
            own = self._whole.faults.only(faults)
            problem = DistanceProblem(FaultSubject.of_faults(own))
            if own.observables.nnz and not problem.is_large:
                self._windows.append(
                    _Window(faults, problem, WitnessSearch(problem, self._settings))
                )
                return self._windows[-1]
        return None


def _windows(whole: Relaxation, hierarchy: Hierarchy) -> Iterator[Integers]:
    """Yield sets of the whole model's faults, the most promising first."""
    own = hierarchy.own
    rounds = hierarchy.rounds
    faults = np.arange(own.faults.n) if own is whole else own.origins
    # A fault is pure if it flips no detector of the other basis.
    is_pure = whole.faults.sizes[faults] == own.faults.sizes
    if rounds is None:
        in_one_basis = _in_rounds(own, np.arange(own.faults.detectors), None)
    else:
        in_one_basis = _in_rounds(own, rounds.places, rounds.period)
    for is_inside in in_one_basis:
        yield faults[is_inside & is_pure]
    # The other basis matters only where some fault does not come without it.
    if own is not whole and not is_pure.all():
        for is_inside in _in_rounds(whole, np.arange(whole.faults.detectors), None):
            yield np.flatnonzero(is_inside)


def _in_rounds(
    relaxation: Relaxation, places: Integers, period: int | None
) -> Iterator[NDArray[np.bool]]:
    """Yield masks of the faults that lie within each window, and then of all."""
    checks = relaxation.faults.checks
    has_any = relaxation.faults.sizes > 0
    first, last = np.zeros((2, relaxation.faults.n), np.int64)
    for ends, extreme in ((first, np.minimum), (last, np.maximum)):
        ends[has_any] = extreme.reduceat(places[checks.indices], checks.indptr[:-1][has_any])
    # Most faults that span two rounds flip detectors about one round apart.
    period = period or max(1, int(np.quantile(last - first, 0.75)))
    total = int(last.max()) // period + 1
    starts = ((length, round(where * (total - length))) for length, where in _WINDOWS)
    for length, start in dict.fromkeys(starts):
        if length < total:
            yield ~has_any | ((first >= start * period) & (last < (start + length) * period))
    yield np.ones_like(has_any)
