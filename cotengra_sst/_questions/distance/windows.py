"""The search for a circuit's witness among the faults of a few rounds."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cotengra_sst._algebra.gf2 import Words
from cotengra_sst._base.jit import working_clock
from cotengra_sst._questions.distance.ladder import Ladder, Rung
from cotengra_sst._questions.distance.problem import DistanceProblem
from cotengra_sst._questions.distance.witnesses import WitnessSearch
from cotengra_sst._runtime.settings import Settings

#: Each window's rounds, and where it lies between the start and the end of the circuit.
_WINDOWS = ((1, 0.5), (2, 0.5), (1, 0), (1, 1), (4, 0.5), (16, 0.5))
#: Each window gets so much less time than the one before, and starts once those have had this long.
_FALL, _HEAD_START = 1.6, 0.01


class _Window(NamedTuple):
    #: Its faults, as those of the whole model.
    faults: Words
    problem: DistanceProblem
    search: WitnessSearch


class WindowSearch:
    def __init__(self, whole: Rung, ladder: Ladder, settings: Settings) -> None:
        self._whole, self._settings = whole, settings
        self._coming, self._windows = _windows(whole, ladder), list[_Window]()
        #: The time that it has taken, on all its threads.
        self.seconds = 0.0

    def search(self, seconds: float, lower: int) -> None:
        """Give the whole model any lighter witness that turns up in about so many core-seconds."""
        started, whole = working_clock(), self._whole.problem
        if (window := self._next_in_turn()) is None:
            self.seconds = np.inf
            return
        before, window.problem.lower = window.search.seconds, lower
        set_up = working_clock() - started
        window.search.search(seconds, whole.upper)
        if window.problem.witness is not None:
            whole.offer_sites(window.faults[window.problem.witness > 0])
        self.seconds += set_up + window.search.seconds - before

    def _next_in_turn(self) -> _Window | None:
        seconds = [window.search.seconds for window in self._windows]
        turn = int(np.argmin([(s + _HEAD_START) * _FALL**i for i, s in enumerate([*seconds, 0])]))
        for faults in self._coming if turn == len(seconds) else ():
            problem = DistanceProblem(self._whole.faults.only(faults).subject())
            if not problem.is_large and problem.subject.sparse_observables.nnz:
                self._windows.append(
                    _Window(faults, problem, WitnessSearch(problem, self._settings))
                )
                return self._windows[-1]
        shares = [s * _FALL**i for i, s in enumerate(seconds)]
        return self._windows[int(np.argmin(shares))] if shares else None


def _windows(whole: Rung, ladder: Ladder) -> Iterator[Words]:
    """Yield sets of the whole model's faults, the most promising first."""
    own, rounds = ladder.own, ladder.rounds
    faults = np.arange(own.faults.n) if own is whole else own.origins
    is_pure = whole.faults.sizes[faults] == own.faults.sizes
    numbers = np.arange(own.faults.detectors)
    in_one_basis = _in_rounds(own, *((rounds.places, rounds.period) if rounds else (numbers, None)))
    yield from (faults[is_in & is_pure] for is_in in in_one_basis)
    if own is not whole:
        # The other basis matters only where a fault does not come without it.
        across = _in_rounds(whole, np.arange(whole.faults.detectors), None)
        yield from map(np.flatnonzero, across if not is_pure.all() else ())


def _in_rounds(rung: Rung, places: Words, period: int | None) -> Iterator[NDArray[np.bool]]:
    """Yield masks of the faults that lie within each window, and then of all."""
    checks, has_any = rung.faults.checks, rung.faults.sizes > 0
    first, last = np.zeros((2, rung.faults.n), np.int64)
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
