"""The counts of `analyze`, which give the distance and the count but no witness."""

import math
from dataclasses import replace
from typing import Any, ClassVar

from cotengra_sst._algebra.enumerators.entries import Entries
from cotengra_sst._algebra.enumerators.weights import Weights
from cotengra_sst._base.limits import MAX_QUBITS
from cotengra_sst._questions.counting import methods as routes
from cotengra_sst._questions.counting.job import Job
from cotengra_sst._questions.counting.methods.brute_force import BruteForce as BruteForceRoute
from cotengra_sst._questions.counting.methods.method import Route
from cotengra_sst._questions.counting.methods.pruned import Pruned
from cotengra_sst._questions.counting.problem import Problem
from cotengra_sst._questions.counting.result import Analysis
from cotengra_sst._questions.distance.methods.method import Method, Outcome, Step
from cotengra_sst._questions.distance.problem import Target
from cotengra_sst._runtime.settings import Settings


class _Counts(Method):
    kinds: ClassVar[tuple[type[Route], ...]]

    def __init__(self, target: Target, settings: Settings) -> None:
        super().__init__(
            target, replace(settings, method="auto", optimize=None, max_seconds=math.inf)
        )
        self._jobs: dict[int | None, Job] = {}
        self._is_set_up, self._is_forced = False, settings.method == self.name
        self._result: Analysis[Any] | None = None

    def setup_seconds(self) -> float:
        return (
            math.inf if self._is_set_up or self.target.n > MAX_QUBITS else self._weighing_seconds()
        )

    def _weighing_seconds(self) -> float:
        return 2e-3 + 1e-7 * self.target.n**2

    def set_up(self, seconds_to_beat: float) -> None:
        self._is_set_up = True

    def seconds(self, weight: int, is_counted: bool) -> float:
        if not self._is_set_up or (is_counted and self.target.companions is not None):
            return math.inf
        if self._result is not None and self._result.distance is not None:
            return 0.0 if is_counted else math.inf
        job = self._job(weight)
        return math.inf if job.refusal else job.plan.seconds * job.plan.workers

    def step(self, weight: int, is_counted: bool, parameters: Any = None) -> Step:
        def outcome(result: Analysis[Any]) -> Outcome:
            self._result = result
            if result.distance is None:
                return Outcome(weight + 1, None, 0 if is_counted else None)
            count = result.minimum_weight_logicals if result.distance == weight else 0
            return Outcome(result.distance, None, count if is_counted else None, is_tight=True)

        if self._result is not None and self._result.distance is not None:
            known = self._result
            return Step([], lambda: outcome(known))
        job = self._job(weight)

        def finish(*results: Entries) -> Outcome:
            result = job.result(results)
            assert isinstance(result, Analysis)
            return outcome(result)

        records = [route.record() for route in job.routes]
        return Step(
            [computation for computation, _ in job.work()], finish, records, job.plan.workers
        )

    def _job(self, weight: int) -> Job:
        limit = weight if self.is_gradual and weight < self.target.n else None
        if limit not in self._jobs:
            problem = Problem(self.target.subject, Weights.HAMMING, (), None, limit)
            kinds = (BruteForceRoute,) if self.is_gradual and limit is None else self.kinds
            self._jobs[limit] = Job(problem, self.settings, None, kinds, is_calibrated=False)
        return self._jobs[limit]


class BruteForce(_Counts):
    name, is_gradual, kinds = "brute-force", False, (BruteForceRoute,)


class PrunedCount(_Counts):
    """Meeting in the middle, which suits codes of high rate."""

    name, kinds = "pruned", (Pruned, BruteForceRoute)

    def _weighing_seconds(self) -> float:
        return 0.1 + 2e-6 * self.target.n**2

    def seconds(self, weight: int, is_counted: bool) -> float:
        # To weigh a sweep takes time, so one is not weighed where a lighter one is out of reach.
        if any(job.refusal and (limit or math.inf) < weight for limit, job in self._jobs.items()):
            return math.inf
        return super().seconds(weight, is_counted)


class FullCount(_Counts):
    """Any route to the whole enumerator, for what a contraction of least weights cannot tell."""

    name, is_gradual, kinds = "enumerator", False, routes.ROUTES

    def setup_seconds(self) -> float:
        is_worth = self.target.is_narrow or self._is_forced
        return super().setup_seconds() if is_worth else math.inf

    def _weighing_seconds(self) -> float:
        return 0.2 + 1e-3 * self.target.n
