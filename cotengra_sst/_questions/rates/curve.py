"""The rates of a list of jobs, which share one time limit and one checkpoint."""

import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TypeVar

from cotengra_sst._base.deadline import check_deadline
from cotengra_sst._base.errors import TooExpensiveError
from cotengra_sst._base.status import DONE, INTERRUPTED, OUT_OF_TIME, Status
from cotengra_sst._questions.rates.estimator import Estimator
from cotengra_sst._questions.rates.jobs import Job, RateOptions
from cotengra_sst._questions.rates.result import ErrorRate
from cotengra_sst._runtime.long_call import LongCall
from cotengra_sst._runtime.progress import report

_Result = TypeVar("_Result")

#: A step lasts about _STEP_SHARE of the time that its job has had, within two bounds in seconds.
_STEP_SHARE, _SHORTEST_STEP, _LONGEST_STEP = 0.5, 1.0, 20.0
#: A job that is nearly done gets up to this many times the time of one that is far from it.
_HEAD_START = 4.0


class Curve(LongCall[_Result]):
    """``finish`` makes the call's result of the estimators and their rates."""

    title = "error rate"

    def __init__(
        self,
        jobs: Sequence[Job],
        options: RateOptions,
        finish: Callable[[list[Estimator], list[ErrorRate]], _Result],
    ) -> None:
        super().__init__(options.request.settings, options.file)
        self._jobs = jobs
        self._options = options
        self._finish = finish
        self._estimators: list[Estimator] = []

    def rates(self, unfinished: Status) -> list[ErrorRate]:
        """Return a rate for each job, or none at all. A job with no shot so far has the bound 1."""
        rates = [estimator.result() for estimator in self._estimators]
        if not any(rates):
            return []
        statuses = [DONE if each.need() <= 1 else unfinished for each in self._estimators]
        unknown = ErrorRate._below(1.0, 0, status=unfinished)
        known = [
            unknown if rate is None else replace(rate, status=status)
            for rate, status in zip(rates, statuses, strict=True)
        ]
        return known + [unknown] * (len(self._jobs) - len(known))

    def _work(self) -> None:
        try:
            self._share_the_time()
        except TooExpensiveError:
            if self.rates(OUT_OF_TIME):
                check_deadline()  # A late job may have been refused only since the time is up.
            raise
        finally:
            self._options.close()

    def _share_the_time(self) -> None:
        """Give each job a first step, and then take the one that would soonest have its due."""
        spent = []
        for number, job in enumerate(self._jobs):
            if self.rates(OUT_OF_TIME):
                check_deadline()
            self._estimators.append(self._options.estimator_of(job, number))
            spent.append(self._step(number, _SHORTEST_STEP))
        while True:
            needs = [estimator.need() for estimator in self._estimators]
            due = {i: spent[i] * min(need, _HEAD_START) for i, need in enumerate(needs) if need > 1}
            if not due:
                return
            check_deadline()
            number = min(due, key=due.__getitem__)
            seconds = min(max(_STEP_SHARE * spent[number], _SHORTEST_STEP), _LONGEST_STEP)
            spent[number] += self._step(number, seconds)
            left = sum(spent[i] * (needs[i] - 1) for i in due)
            done = f"{len(needs) - len(due)} of {len(needs)} done; " * (len(needs) > 1)
            rate = self._estimators[number].result()
            report(
                f"{done}{rate._figure if rate else 'no shot yet'}", sum(spent) / (sum(spent) + left)
            )

    def _step(self, number: int, seconds: float) -> float:
        """Return the time that it took."""
        started = time.monotonic()
        estimator = self._estimators[number]
        if estimator.need() > 1:
            estimator.advance(seconds)
            estimator.save()
        return time.monotonic() - started

    def _save(self) -> None:
        for estimator in self._estimators:
            estimator.save()

    def _result(self) -> _Result:
        rates = self.rates(OUT_OF_TIME)
        if self._jobs and not rates:
            limit = self._settings.max_seconds
            raise TooExpensiveError(f"no shot was done within `max_seconds`, which is {limit:g}")
        return self._finish(self._estimators, rates)

    def _best_so_far(self) -> _Result | None:
        rates = self.rates(INTERRUPTED)
        try:
            return self._finish(self._estimators, rates) if rates else None
        except TooExpensiveError:
            return None
