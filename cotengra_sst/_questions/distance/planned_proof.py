"""A proof whose steps are chosen by planners, in turn with a random search for witnesses."""

import math
from abc import abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Protocol

from cotengra_sst._base.deadline import working_clock
from cotengra_sst._base.errors import TooExpensiveError
from cotengra_sst._questions.distance.methods import METHODS
from cotengra_sst._questions.distance.methods.method import Parameters, ProofMethod
from cotengra_sst._questions.distance.planner import Choice, ProofPlanner
from cotengra_sst._questions.distance.problem import DistanceProblem, StepResult
from cotengra_sst._questions.distance.proof import Proof
from cotengra_sst._questions.subject import Subject
from cotengra_sst._runtime.checkpoint import Record
from cotengra_sst._runtime.settings import Settings

#: A step of fewer seconds runs on this machine, and not on the executor.
_SHORTEST_REMOTE_STEP = 1.0
#: The most seconds of one search for witnesses, after which the proof takes stock.
_LONGEST_SEARCH = 2.0


class Searcher(Protocol):
    """A random search for witnesses."""

    #: The time that it has taken, on all its threads, and the least that is worth asking of it.
    seconds: float
    shortest_seconds: float

    def search(self, seconds: float, lower: int, upper: int) -> None: ...


class PlannedProof(Proof):
    def __init__(
        self, subject: Subject, is_counted: bool, max_weight: int | None, settings: Settings
    ) -> None:
        super().__init__(subject, is_counted, max_weight, settings)
        self._planners: dict[DistanceProblem, ProofPlanner] = {}
        #: The seconds of one core that the steps have taken.
        self._spent = 0.0

    @abstractmethod
    def _open_searches(self) -> Sequence[Searcher]:
        """Return the searches that could still find a lighter witness."""

    def _search_for_witnesses(self, deserved: float) -> bool:
        """Search on if the searches have had less time than ``deserved``; return whether so."""
        searches = self._open_searches()
        spent = sum(search.seconds for search in searches)
        if not searches or spent >= deserved:
            return False
        search = min(searches, key=lambda search: search.seconds)
        seconds = min(spent / 2, deserved - spent, _LONGEST_SEARCH)
        search.search(max(seconds, search.shortest_seconds), self.lower, self.upper)
        return True

    def _planner(self, problem: DistanceProblem) -> ProofPlanner:
        if problem not in self._planners:
            if self._settings.method == "auto":
                kinds = [
                    kind for kind in METHODS.values() if kind.is_sparse or not problem.is_large
                ]
            else:
                kinds = [METHODS[self._settings.method]]
            self._planners[problem] = ProofPlanner(problem, self._settings, kinds)
        return self._planners[problem]

    def _outcome_of(
        self, choice: Choice, label: object, is_counted: bool, parameters: Parameters
    ) -> StepResult:
        """Run a step. The ``label`` tells a resumed run which problem it was of."""
        seconds, method, weight = choice
        problem = method.problem
        started = working_clock()
        step = method.step(weight, is_counted, parameters)
        is_remote = seconds > _SHORTEST_REMOTE_STEP
        workers = self._settings.workers if is_remote else self._settings.local_workers
        workers = replace(workers, count=min(workers.count, step.workers or workers.count))

        saved = self._checkpoint
        if step.computations:
            name = [label, method.name, weight, is_counted, problem.is_prepared, step.parameters]
            saved.begin(self._whole_record(self.record() | {"step": name}), step.computations)
        try:
            results = [saved.run(i, each, workers) for i, each in enumerate(step.computations)]
        except TooExpensiveError:  # A pruned count may outgrow its estimate.
            if method not in self._planner(problem).methods:
                raise
            self._planner(problem).methods.remove(method)
            outcome = StepResult(0)
        else:
            outcome = step.outcome(*results)
        saved.end()
        self._spent += (working_clock() - started) * workers.count
        return outcome

    def _stored_step(
        self, record: Record, problem: DistanceProblem, other_methods: Iterable[ProofMethod]
    ) -> tuple[Choice, bool, Parameters] | None:
        """Return the step that was under way, whether it counts, and how it was cut into tasks.

        Return None if this call may not use its method.
        """
        _, name, weight, is_counted, is_prepared, parameters = record["step"]
        if is_prepared:
            problem.prepare()
        for method in (*self._planner(problem).methods, *other_methods):
            if method.name == name:
                return Choice(math.inf, method, weight), is_counted, parameters
        return None
