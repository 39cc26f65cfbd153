"""One call of `distance`: the steps that close the bounds, and then the count."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from cotengra_sst._algebra.enumerators.weights import Weights
from cotengra_sst._algebra.symmetry.maps import isomorphism
from cotengra_sst._base.deadline import OutOfTime, check_deadline, deadline
from cotengra_sst._base.digest import digest
from cotengra_sst._base.errors import TooExpensiveError
from cotengra_sst._base.files import FilePath
from cotengra_sst._base.jit import working_clock
from cotengra_sst._questions.counting.problem import Problem
from cotengra_sst._questions.distance.methods import METHODS
from cotengra_sst._questions.distance.methods.information_sets import InformationSets
from cotengra_sst._questions.distance.methods.method import Method, Outcome, Parameters
from cotengra_sst._questions.distance.planner import Choice, Planner
from cotengra_sst._questions.distance.problem import DistanceProblem, sectors
from cotengra_sst._questions.distance.result import Distance
from cotengra_sst._questions.distance.witnesses import WitnessSearch
from cotengra_sst._questions.subject import Subject
from cotengra_sst._runtime.checkpoint import Checkpoint, Record
from cotengra_sst._runtime.settings import Settings
from cotengra_sst._runtime.status import show_status
from cotengra_sst.codes._error_model import ErrorModel

#: A code on at most this many bits is settled by one information set, with no planning.
_TINY = 40
#: The seconds a site of the first search for witnesses, and the most seconds of any one.
_FIRST_SEARCH, _LONGEST_SEARCH = 5e-6, 2.0
#: A step of fewer seconds runs on this machine, and not on the executor.
_SHORTEST_REMOTE_STEP = 1.0


class Proof:
    def __init__(
        self,
        subject: Subject,
        is_counted: bool,
        max_weight: int | None,
        settings: Settings,
        checkpoint: FilePath | None,
    ) -> None:
        self._deadline = working_clock() + settings.max_seconds
        workers = replace(settings.workers, progbar=False)
        self._shows_progress, self._settings = (
            settings.workers.progbar,
            replace(settings, workers=workers),
        )
        self._subject, self._max_weight = subject, subject.n if max_weight is None else max_weight
        self._is_tiny = settings.method == "auto" and subject.n * subject.width <= _TINY
        self._is_counted = is_counted
        parts = None if self._is_tiny else sectors(subject, is_counted)
        # The last is the whole, which is searched only if there are no sectors, but may count.
        self._problems = [*(parts or []), DistanceProblem(subject)]
        self._searched = [
            problem for problem in parts or self._problems if problem.has_logical_errors
        ]
        self._planners: dict[DistanceProblem, Planner] = {}
        self._searches: dict[DistanceProblem, WitnessSearch] = {}
        self._counts: dict[DistanceProblem, int] = {}
        self._method: str | None = None
        self._spent, self._are_sectors_equivalent = 0.0, None if len(self._searched) == 2 else False
        self._checkpoint = Checkpoint(None)
        if checkpoint is not None:
            former = subject.with_impossible_faults()
            former_job = None if former is None else self._fingerprint(former)
            self._checkpoint = Checkpoint(checkpoint, self._fingerprint(subject), former_job)

    def run(self) -> Distance:
        with suppress(OutOfTime), deadline(self._deadline), self._checkpoint.kept():
            try:
                self._resume()
                if self._is_tiny and self._searched:
                    self._settle_tiny()
                while self._searched and self._narrow_bounds():
                    self._show_progress()
                while self._is_counted and self._continue_count():
                    self._show_progress()
            finally:
                self._checkpoint.hold(self._record())
                if self._shows_progress:
                    show_status()
        return self.result()

    def result(self) -> Distance:
        """Return the bounds as they stand."""
        subject, witness = self._subject, None
        lower = upper = None
        if self._searched:
            if all(problem.witness is None for problem in self._searched):
                self._searched[0].offer_witness(self._searched[0].any_logical_error())
            best = min(self._searched, key=lambda problem: problem.upper)
            assert best.witness is not None
            lower, upper, witness = self._lower, best.upper, best.subject.witness(best.witness)
        count = self._count() if self._is_counted and lower == upper else None
        if lower is not None and upper is not None:
            subject.check_stated_distance(lower, upper)
        return Distance(
            subject.source.n,
            subject.k,
            lower,
            upper,
            witness,
            count,
            subject.basis,
            self._method,
            subject.kind,
            subject.r,
            subject.is_approximate,
        )

    @property
    def _upper(self) -> int:
        return min(problem.upper for problem in self._searched)

    @property
    def _lower(self) -> int:
        return min(self._upper, *(t.next_possible_weight(t.lower) for t in self._searched))

    def _settle_tiny(self) -> None:
        (problem,) = self._searched
        method = InformationSets(problem, self._settings)
        for weight in (3, problem.n):
            if problem.lower < problem.upper and problem.lower <= self._max_weight:
                self._run_step(
                    Choice(0.0, method, min(weight, problem.upper - 1, self._max_weight)), False
                )
        if self._is_counted and problem.lower == problem.upper and self._count() is None:
            self._run_step(Choice(0.0, method, problem.upper), True)

    def _narrow_bounds(self) -> bool:
        """Take one step towards the distance. Return whether there is more to do."""
        if self._lower == self._upper or (
            self._lower > self._max_weight and self._upper <= self._subject.n
        ):
            return False
        check_deadline()
        problem = min(self._searched, key=lambda each: each.next_possible_weight(each.lower))
        planner = self._planner(problem)
        if self._search_for_witnesses(_FIRST_SEARCH * problem.n):
            return True
        goal = max(
            problem.next_possible_weight(problem.lower),
            min(problem.previous_possible_weight(self._upper), self._max_weight),
        )
        choice = planner.choose(goal, False, self._spent)
        if self._find_sector_equivalence() or self._lower == self._upper:
            return True
        if choice is None:
            # Nothing more can be proved, but a word of the weight that is proved may turn up.
            self._stop_if_exhausted(problem)
            self._search_for_witnesses(2 * self._searches[problem].seconds + 1e-3)
        elif not self._search_for_witnesses(planner.witness_seconds):
            self._run_step(choice, False)
        return True

    def _stop_if_exhausted(self, problem: DistanceProblem) -> None:
        """End the proof if a forced method can do no more, unless its bound is known to be met."""
        if (
            self._settings.method != "auto"
            and problem.lower < problem.upper
            and not problem.is_tight
        ):
            raise OutOfTime

    def _continue_count(self) -> bool:
        """Take one step towards the count. Return whether there is more to do."""
        if not self._searched or self._lower < self._upper or self._count() is not None:
            return False
        check_deadline()
        weight, whole = self._upper, self._problems[-1]
        whole.lower = max(whole.lower, weight)
        wanted = [
            t
            for t in self._searched
            if t not in self._counts and t.next_possible_weight(t.lower) == weight
        ]
        choices = [self._planner(problem).choose(weight, True, self._spent) for problem in wanted]
        seconds = sum(choice.seconds if choice else np.inf for choice in choices)
        if whole not in wanted and seconds > 0.1:
            other = self._planner(whole).choose(weight, True, self._spent + seconds, seconds)
            choices = [other] if other is not None and other.seconds < seconds else choices
        if choices[0] is None:
            return False
        self._run_step(choices[0], True)
        return True

    def _count(self) -> int | None:
        if not self._searched or (self._subject.is_quantum and not self._subject.k):
            return 0
        if self._problems[-1] in self._counts:
            return self._counts[self._problems[-1]]
        lightest = [
            t
            for t in self._searched
            if t in self._counts or t.next_possible_weight(t.lower) == self._upper
        ]
        return (
            sum(map(self._counts.__getitem__, lightest))
            if {*lightest} <= self._counts.keys()
            else None
        )

    def _run_step(self, choice: Choice, is_counted: bool, parameters: Parameters = None) -> None:
        (seconds, method, weight), saved, started = choice, self._checkpoint, working_clock()
        problem, step = method.problem, method.step(weight, is_counted, parameters)
        workers = (
            self._settings.workers
            if seconds > _SHORTEST_REMOTE_STEP
            else self._settings.local_workers
        )
        workers = replace(workers, count=min(workers.count, step.workers or workers.count))
        if step.computations:
            number = self._problems.index(problem)
            name = [number, method.name, weight, is_counted, problem.is_prepared, step.parameters]
            saved.begin(self._record() | {"step": name}, step.computations)
        try:
            results = [saved.run(i, each, workers) for i, each in enumerate(step.computations)]
        except TooExpensiveError:  # A pruned count may outgrow its estimate.
            self._planner(problem).methods.remove(method)
            results = []
        outcome = step.outcome(*results) if len(results) == len(step.computations) else Outcome(0)
        saved.end()
        self._apply(outcome, method)
        self._spent += (working_clock() - started) * workers.count

    def _apply(self, outcome: Outcome, method: Method) -> None:
        problem = method.problem
        if outcome.witness is not None:
            problem.offer_witness(outcome.witness)
        if outcome.lower > problem.upper:
            raise ArithmeticError("internal error: a lower bound is above a witness")
        if outcome.lower > problem.lower:
            self._method = method.name
        problem.lower = max(problem.lower, outcome.lower)
        problem.is_tight = problem.is_tight or outcome.is_tight
        for first_alike in (
            self._searched if self._are_sectors_equivalent and problem in self._searched else ()
        ):
            first_alike.lower = max(first_alike.lower, problem.lower)
        if outcome.count is not None:
            self._counts[problem] = outcome.count

    def _search_for_witnesses(self, deserved: float) -> bool:
        """Give the search more time if it has had less than it deserves; return whether so."""
        open_problems = [
            t
            for t in self._searched[: 1 if self._are_sectors_equivalent else 2]
            if t.lower < self._upper
        ]
        for problem in open_problems:
            self._searches.setdefault(problem, WitnessSearch(problem, self._settings))
        searches = [self._searches[problem] for problem in open_problems]
        spent = sum(search.seconds for search in self._searches.values())
        if not searches or spent >= deserved:
            return False
        seconds = min(max(spent / 2, 1e-4), deserved - spent + 1e-4, _LONGEST_SEARCH)
        min(searches, key=lambda search: search.seconds).search(seconds, self._upper)
        return True

    def _find_sector_equivalence(self) -> bool:
        """Look once for a map between the two sectors, with which one proof does for both."""
        if self._are_sectors_equivalent is not None or not any(
            t.is_prepared for t in self._searched
        ):
            return False
        first, second = self._searched
        spaces = [[side.space for side in problem.subject.sides] for problem in self._searched]
        if spaces[0] != spaces[1]:
            first.try_to_prepare()
            second.try_to_prepare()
        self._are_sectors_equivalent = (
            spaces[0] == spaces[1] or isomorphism(first.structure, second.structure) is not None
        )
        if self._are_sectors_equivalent:
            first.lower = second.lower = max(first.lower, second.lower)
        return self._are_sectors_equivalent

    def _planner(self, problem: DistanceProblem) -> Planner:
        if problem not in self._planners:
            name = self._settings.method
            kinds: Sequence[type[Method]] = (
                list(METHODS.values()) if name == "auto" else [METHODS[name]]
            )
            self._planners[problem] = Planner(problem, self._settings, kinds)
        return self._planners[problem]

    def _show_progress(self) -> None:
        if self._shows_progress:
            upper = self._upper if self._upper <= self._subject.n else "?"
            show_status(f"distance from {self._lower} to {upper}")

    def _fingerprint(self, subject: Subject) -> str:
        spaces = Problem(subject, Weights.HAMMING, (), None, None).fingerprint
        # The tasks of a step follow the rows as they are given.
        checks, harmless = subject.with_idle_rows(subject.checks), subject.sides[0].rows
        if isinstance(subject.source, ErrorModel):
            harmless = np.vstack([checks, subject.observables])
        rows = [np.packbits(each).tobytes().hex() for each in (checks, harmless)]
        return digest(["distance", spaces, rows, self._is_counted, len(self._problems)])

    def _record(self) -> Record:
        def bounds(problem: DistanceProblem) -> list[object]:
            bits = None if problem.witness is None else np.flatnonzero(problem.witness).tolist()
            return [problem.lower, bits, self._counts.get(problem)]

        return {"bounds": list(map(bounds, self._problems)), "method": self._method}

    def _resume(self) -> None:
        record = self._checkpoint.record
        if record is None:
            return
        self._method = record["method"]
        for problem, (lower, bits, count) in zip(self._problems, record["bounds"], strict=True):
            if bits is not None:
                problem.offer_witness(
                    np.bincount(bits, minlength=problem.n * problem.width).astype(np.uint8)
                )
            problem.lower = lower
            self._counts |= {} if count is None else {problem: count}
        if "step" in record:
            number, name, weight, is_counted, is_prepared, parameters = record["step"]
            problem = self._problems[number]
            if is_prepared:
                problem.prepare()
            for method in self._planner(problem).methods:
                if method.name == name:
                    self._run_step(Choice(np.inf, method, weight), is_counted, parameters)
