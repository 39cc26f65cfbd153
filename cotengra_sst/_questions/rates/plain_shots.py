"""A decoder's rate from plain shots, and with the beam a bound on the optimal one."""

import math
from dataclasses import dataclass, replace

import numpy as np

from cotengra_sst._base.arrays import Integers, StopFlag
from cotengra_sst._base.deadline import stoppable
from cotengra_sst._base.digest import digest
from cotengra_sst._base.errors import InputError
from cotengra_sst._base.vectors import LANES
from cotengra_sst._questions.rates.estimation import Estimation, Request, task_shots
from cotengra_sst._questions.rates.judges import Judge
from cotengra_sst._questions.rates.result import ErrorRate
from cotengra_sst._runtime.computation import Computation

#: Fewer failures than these say little of the rate.
_FEWEST_FAILURES = 4
#: Before a rate is called rare, plain shots get about so many seconds of one core.
_LOOKING_SECONDS = 4.0


class PlainShots(Estimation):
    def __init__(self, judge: Judge, request: Request) -> None:
        self._judge = judge
        super().__init__(request)
        self._exact: ErrorRate | None = None
        #: Whether it has stopped since splitting would be quicker.
        self.is_rare = False
        self._may_give_up = request.shots is None
        if not self._record:
            shots = judge.shots_per_task // 4 // LANES * LANES or LANES
            self._record = {"shots": shots, "units": 0, "counts": [0, 0, 0]}

    def result(self) -> ErrorRate | None:
        shots, failures, unavoidable = self._record["counts"]
        if self._exact is not None or not shots:
            return self._exact
        gives_bound = self._judge.gives_bound
        return ErrorRate(
            failures / shots,
            _error(failures, shots),
            False,
            shots,
            lower=unavoidable / shots if gives_bound else None,
            lower_standard_error=_error(unavoidable, shots) if gives_bound else None,
            trusted=failures >= _FEWEST_FAILURES,
            _decoder=self._judge.name,
        )

    def go_on_until(self, deadline: float) -> None:
        """Run again, however rare the failures are."""
        self._may_give_up = False
        self._request = replace(self._request, deadline=deadline)
        self.run()

    def _work(self) -> None:
        judge = self._judge
        if self._request.shots is None:
            self._exact = stoppable(judge.exact_rate)
        if self._exact is None:
            if self._request.wants_exact:
                raise InputError(
                    f"the rate of {judge.name} can only be sampled: give relative_error= or shots="
                )
            self._sample_in_rounds(self._sample)

    def _need(self) -> float:
        shots, failures, _ = self._record["counts"]
        return self._need_for(failures / shots, _error(failures, shots)) if failures else math.inf

    def _tasks_of_next_round(self) -> int:
        self.is_rare = self._may_give_up and "round" not in self._record and self._looks_rare()
        return 0 if self.is_rare else super()._tasks_of_next_round()

    def _looks_rare(self) -> bool:
        shots, failures, _ = self._record["counts"]
        common_rate = self._judge.common_rate
        if shots < min(_FEWEST_FAILURES / common_rate, _LOOKING_SECONDS / self._judge.seconds):
            return False
        is_common = failures >= max(_FEWEST_FAILURES, common_rate * shots)
        return not is_common and self._need() > 4

    def _sample(self, tasks: int) -> None:
        record = self._record
        judge = self._judge
        task = _Task(
            judge, self._settings.seed, record["units"], record["shots"], self._request.shots
        )
        work = Computation(task, tasks, (1, 3), 2 * tasks * task.shots * judge.seconds, np.asarray)
        workers = self._settings.workers.within(self._settings.max_memory, judge.task_memory)
        self._run_round(
            work, workers, lambda totals: {"counts": (totals[0] + record["counts"]).tolist()}
        )

    def _fingerprint(self) -> str:
        options = self._request.shots, self._settings.seed
        return digest(["bracket", *self._judge.identity(), *options])


@dataclass(frozen=True)
class _Task:
    """Gives the shots, the failures, and those of them that no decoder could avoid."""

    judge: Judge
    seed: int
    first: int
    shots: int
    most_shots: int | None

    def __call__(self, number: int, stop: StopFlag) -> tuple[int, Integers]:
        rng, shots = task_shots(self.seed, self.first + number, self.shots, self.most_shots)
        errors = self.judge.changes.sampled(shots, rng)
        failed = np.flatnonzero(self.judge.fails(errors, stop))
        # Leaving out the other shots can only lower the bound.
        unavoidable = self.judge.are_unavoidable(errors[:, failed], stop)
        return 0, np.array([shots, len(failed), np.count_nonzero(unavoidable)])


def _error(count: int, shots: int) -> float:
    """Return the standard error of a share, with room for one event that has not turned up."""
    return math.sqrt(count * (1 - count / shots) + 1) / shots
