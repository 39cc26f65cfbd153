"""What every estimate of an error rate shares: rounds of tasks, a deadline and a checkpoint."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from cotengra_sst._base.arrays import Integers
from cotengra_sst._base.deadline import OutOfTime, deadline
from cotengra_sst._base.errors import TooExpensiveError
from cotengra_sst._base.files import FilePath
from cotengra_sst._questions.rates.result import ErrorRate
from cotengra_sst._runtime.checkpoint import Checkpoint, Record
from cotengra_sst._runtime.computation import Computation
from cotengra_sst._runtime.settings import Settings
from cotengra_sst._runtime.status import show_status
from cotengra_sst._runtime.workers import Workers

#: The most tasks of one round.
MOST_TASKS = 4096
#: A round adds between these shares of the tasks that are done, since the need is itself a guess.
_LEAST_GROWTH, _MOST_GROWTH = 0.2, 3


@dataclass(frozen=True)
class Request:
    """How well a rate is wanted, and by when."""

    #: So many samples, or else enough for this relative error. With neither, the exact rate.
    shots: int | None
    relative_error: float | None
    settings: Settings
    checkpoint: FilePath | None
    #: On the `working_clock`.
    deadline: float

    @property
    def wants_exact(self) -> bool:
        return self.shots is None and self.relative_error is None


class Estimation(ABC):
    """Its ``_record`` is the route in the checkpoint. See docs/formats.md for the keys."""

    def __init__(self, request: Request) -> None:
        self._request = request
        self._settings = request.settings
        job = "" if request.checkpoint is None else self._fingerprint()
        self._saved = Checkpoint(request.checkpoint, job)
        self._record: Record = self._saved.record or {}

    def run(self) -> ErrorRate:
        self.work()
        rate = self.result()
        if rate is None:
            limit = self._settings.max_seconds
            raise TooExpensiveError(f"no shot was done within max_seconds, which is {limit:g}")
        return rate

    def work(self) -> None:
        """Go on until the rate is known well enough, or the time is up."""
        try:
            with suppress(OutOfTime), deadline(self._request.deadline):
                self._work()
        finally:
            if self._settings.workers.progbar:
                show_status()

    @abstractmethod
    def result(self) -> ErrorRate | None:
        """Return the rate so far, if there is one."""

    @abstractmethod
    def _fingerprint(self) -> str:
        """Return a digest of all that a checkpoint depends on."""

    @abstractmethod
    def _work(self) -> None: ...

    @abstractmethod
    def _need(self) -> float:
        """Return about how many times the samples so far would reach the relative error."""

    def _sample_in_rounds(self, sample: Callable[[int], None]) -> None:
        """Call ``sample`` with the tasks of each round, until the rate is known well enough."""
        with self._saved.kept():
            with suppress(OutOfTime):
                while tasks := self._tasks_of_next_round():
                    sample(tasks)
            self._saved.hold(self._record)

    def _tasks_of_next_round(self) -> int:
        if "round" in self._record:
            return int(self._record["round"])
        done = int(self._record["units"])
        if self._request.shots is not None:
            return min(math.ceil(self._request.shots / self._record["shots"]) - done, MOST_TASKS)
        if not done:
            return 2
        need = self._need()
        if need <= 1:
            return 0
        growth = min(max(need - 1, _LEAST_GROWTH), _MOST_GROWTH)
        return min(math.ceil(done * growth), MOST_TASKS)

    def _need_for(self, rate: float, standard_error: float) -> float:
        """Return `_need`, for an error that falls with the square root of the samples."""
        wanted = (self._request.relative_error or math.inf) * rate
        return (standard_error / wanted) ** 2 if wanted > 1e-100 * standard_error else math.inf

    def _run_round(
        self, work: Computation[object], workers: Workers, take_in: Callable[[Integers], Record]
    ) -> None:
        """Run a round. ``take_in`` returns the keys of the record that its totals change."""
        record = self._record | {"round": work.tasks}
        if "round" in self._record:
            self._saved.migrate(record)
        self._saved.begin(record, [work])
        try:
            self._saved.run(0, work, replace(workers, progbar=False))
        finally:
            # If the time runs out, or on Ctrl-C, the tasks that are done still count.
            self._record = self._record | take_in(self._saved.totals(0))
            self._record["units"] += work.tasks
            self._record.pop("round", None)
        self._saved.end()
        if self._settings.workers.progbar:
            show_status(str(self.result()))


def task_shots(
    seed: int, number: int, each: int, most: int | None
) -> tuple[np.random.Generator, int]:
    """Return a sampling task's random numbers and its shots. The last task may have fewer."""
    shots = each if most is None else min(each, most - number * each)
    return np.random.default_rng([seed % 2**64, number]), shots
