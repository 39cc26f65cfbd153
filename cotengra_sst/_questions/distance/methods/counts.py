"""The counts of `analyze`, which give the distance and the count but no witness."""

import math
from dataclasses import replace
from typing import Any, ClassVar

from cotengra_sst._algebra.enumerators.entries import Entries
from cotengra_sst._algebra.enumerators.weights import Weights
from cotengra_sst._base import timing
from cotengra_sst._base.limits import MAX_QUBITS
from cotengra_sst._questions.counting import methods
from cotengra_sst._questions.counting.job import Job
from cotengra_sst._questions.counting.methods.brute_force import BruteForce
from cotengra_sst._questions.counting.methods.planner import MethodClass
from cotengra_sst._questions.counting.methods.pruned import Pruned
from cotengra_sst._questions.counting.problem import Problem
from cotengra_sst._questions.counting.result import Analysis
from cotengra_sst._questions.distance.methods.method import Parameters, ProofMethod, ProofStep
from cotengra_sst._questions.distance.problem import DistanceProblem, StepResult
from cotengra_sst._runtime.settings import Settings


class _Counts(ProofMethod):
    kinds: ClassVar[tuple[MethodClass, ...]]
    setup = timing.SEARCHING_SETUP

    def __init__(self, problem: DistanceProblem, settings: Settings) -> None:
        super().__init__(
            problem, replace(settings, method="auto", optimize=None, max_seconds=math.inf)
        )
        self._jobs: dict[int | None, Job] = {}
        self._is_set_up = False
        self._is_forced = settings.method == self.name
        self._result: Analysis[Any] | None = None

    def setup_seconds(self) -> float:
        if self._is_set_up or self.problem.n > MAX_QUBITS:
            return math.inf
        return self.setup.on_sites(self.problem.n)

    def set_up(self, seconds_to_beat: float) -> None:
        self._is_set_up = True

    def seconds(self, weight: int, is_counted: bool) -> float:
        if not self._is_set_up or (is_counted and self.problem.other_sector_checks is not None):
            return math.inf
        if self._result is not None and self._result.distance is not None:
            return 0.0 if is_counted else math.inf
        job = self._job(weight)
        return math.inf if job.refusal else job.plan.seconds * job.plan.workers

    def step(self, weight: int, is_counted: bool, parameters: Parameters = None) -> ProofStep:
        def outcome(result: Analysis[Any]) -> StepResult:
            self._result = result
            if result.distance is None:
                return StepResult(weight + 1, None, 0 if is_counted else None)
            count = result.minimum_weight_logicals if result.distance == weight else 0
            return StepResult(result.distance, None, count if is_counted else None, is_tight=True)

        if self._result is not None and self._result.distance is not None:
            known = self._result
            return ProofStep([], lambda: outcome(known))
        job = self._job(weight)

        def finish(*results: Entries) -> StepResult:
            result = job.result(results)
            assert isinstance(result, Analysis)
            return outcome(result)

        records = [method.record() for method in job.methods]
        return ProofStep(
            [computation for computation, _ in job.work()], finish, records, job.plan.workers
        )

    def _job(self, weight: int) -> Job:
        limit = weight if self.goes_weight_by_weight and weight < self.problem.n else None
        if limit not in self._jobs:
            counting_problem = Problem(self.problem.subject, Weights.HAMMING, (), None, limit)
            kinds = (BruteForce,) if self.goes_weight_by_weight and limit is None else self.kinds
            self._jobs[limit] = Job(
                counting_problem, self.settings, None, kinds, is_calibrated=False
            )
        return self._jobs[limit]


class BruteForceCount(_Counts):
    name = "brute-force"
    goes_weight_by_weight = False
    kinds = (BruteForce,)
    setup = timing.PLAIN_SETUP


class PrunedCount(_Counts):
    """Meeting in the middle, which suits codes of high rate."""

    name = "pruned"
    kinds = (Pruned, BruteForce)

    def seconds(self, weight: int, is_counted: bool) -> float:
        # To weigh a sweep takes time, so one is not weighed where a lighter one is out of reach.
        if any(job.refusal and (limit or math.inf) < weight for limit, job in self._jobs.items()):
            return math.inf
        return super().seconds(weight, is_counted)


class FullCount(_Counts):
    """The whole enumerator by any method, for counts that least weights cannot give."""

    name = "enumerator"
    goes_weight_by_weight = False
    kinds = methods.METHOD_CLASSES

    def setup_seconds(self) -> float:
        should_search = self.problem.is_narrow or self._is_forced
        return super().setup_seconds() if should_search else math.inf
