"""What every proof of a distance has: steps that planners choose, a deadline and a checkpoint."""

from abc import ABC, abstractmethod
from contextlib import suppress
from dataclasses import replace

from cotengra_sst._algebra.gf2 import Bits
from cotengra_sst._base.deadline import OutOfTime, deadline
from cotengra_sst._base.errors import TooExpensiveError
from cotengra_sst._base.jit import working_clock
from cotengra_sst._questions.distance.methods import METHODS
from cotengra_sst._questions.distance.methods.method import Parameters
from cotengra_sst._questions.distance.planner import Choice, Planner
from cotengra_sst._questions.distance.problem import DistanceProblem, Outcome
from cotengra_sst._questions.distance.result import Distance
from cotengra_sst._questions.subject import Subject
from cotengra_sst._runtime.checkpoint import Checkpoint, Record
from cotengra_sst._runtime.settings import Settings
from cotengra_sst._runtime.status import show_status

#: A step of fewer seconds runs on this machine, and not on the executor.
_SHORTEST_REMOTE_STEP = 1.0


class Proof(ABC):
    """One call of `distance`: the steps that close the bounds, and then the count."""

    def __init__(
        self, subject: Subject, is_counted: bool, max_weight: int | None, settings: Settings
    ) -> None:
        self._deadline = working_clock() + settings.max_seconds
        self._shows_progress = settings.workers.progbar
        self._settings = replace(settings, workers=replace(settings.workers, progbar=False))
        self._subject, self._is_counted = subject, is_counted
        self._max_weight = subject.n if max_weight is None else max_weight
        self._planners: dict[DistanceProblem, Planner] = {}
        #: The seconds of one core that the steps have taken.
        self._spent = 0.0
        self.checkpoint = Checkpoint(None)

    def run(self) -> Distance:
        with suppress(OutOfTime), deadline(self._deadline), self.checkpoint.kept():
            try:
                if self.checkpoint.record is not None:
                    self._resume(self.checkpoint.record)
                while self._narrow_bounds():
                    self._show_progress()
                while self._is_counted and self._continue_count():
                    self._show_progress()
            finally:
                self.checkpoint.hold(self._record())
                if self._shows_progress:
                    show_status()
        return self.result()

    @abstractmethod
    def result(self) -> Distance:
        """Return the bounds as they stand."""

    @abstractmethod
    def job(self) -> str:
        """Return a digest of all that a checkpoint depends on."""

    @property
    @abstractmethod
    def _lower(self) -> int: ...

    @property
    @abstractmethod
    def _upper(self) -> int: ...

    @abstractmethod
    def _narrow_bounds(self) -> bool:
        """Take one step towards the distance. Return whether there is more to do."""

    @abstractmethod
    def _continue_count(self) -> bool:
        """Take one step towards the count. Return whether there is more to do."""

    @abstractmethod
    def _record(self) -> Record: ...

    @abstractmethod
    def _resume(self, record: Record) -> None: ...

    def _are_bounds_final(self) -> bool:
        has_witness = self._upper <= self._subject.n
        return self._lower >= self._upper or (self._lower > self._max_weight and has_witness)

    def _outcome_of(
        self, choice: Choice, label: object, is_counted: bool, parameters: Parameters
    ) -> Outcome:
        """Run a step. The ``label`` tells a resumed run which problem it was of."""
        (seconds, method, weight), saved, started = choice, self.checkpoint, working_clock()
        problem, step = method.problem, method.step(weight, is_counted, parameters)
        is_remote = seconds > _SHORTEST_REMOTE_STEP
        workers = self._settings.workers if is_remote else self._settings.local_workers
        workers = replace(workers, count=min(workers.count, step.workers or workers.count))
        if step.computations:
            name = [label, method.name, weight, is_counted, problem.is_prepared, step.parameters]
            saved.begin(self._record() | {"step": name}, step.computations)
        try:
            results = [saved.run(i, each, workers) for i, each in enumerate(step.computations)]
        except TooExpensiveError:  # A pruned count may outgrow its estimate.
            if method not in self._planner(problem).methods:
                raise
            self._planner(problem).methods.remove(method)
            results = []
        outcome = step.outcome(*results) if len(results) == len(step.computations) else Outcome(0)
        saved.end()
        self._spent += (working_clock() - started) * workers.count
        return outcome

    def _planner(self, problem: DistanceProblem) -> Planner:
        if problem not in self._planners:
            name = self._settings.method
            allowed = (kind for kind in METHODS.values() if kind.is_sparse or not problem.is_large)
            kinds = list(allowed) if name == "auto" else [METHODS[name]]
            self._planners[problem] = Planner(problem, self._settings, kinds)
        return self._planners[problem]

    def _distance(
        self,
        witness: tuple[Subject, Bits] | None,
        count: int | None,
        method: str | None,
        reductions: tuple[str, ...] = (),
    ) -> Distance:
        """``witness`` is None only if there is no logical error."""
        subject, lower, upper, shown = self._subject, None, None, None
        if witness is not None:
            lower, upper, shown = self._lower, self._upper, witness[0].witness(witness[1])
            subject.check_stated_distance(lower, upper)
        return Distance(
            subject.source.n,
            subject.k,
            lower,
            upper,
            shown,
            count,
            subject.basis,
            method,
            subject.kind,
            subject.r,
            reductions=reductions,
            symptoms=subject.symptoms(shown),
            _circuit=subject.circuit,
        )

    def _show_progress(self) -> None:
        if self._shows_progress:
            upper = self._upper if self._upper <= self._subject.n else "?"
            show_status(f"distance from {self._lower} to {upper}")
