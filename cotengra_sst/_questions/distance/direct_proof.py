"""The distance of a code or of a small error model, proved on itself or on its two sectors."""

import numpy as np

from cotengra_sst._algebra.enumerators.weights import Weights
from cotengra_sst._algebra.symmetry.maps import isomorphism
from cotengra_sst._base.deadline import OutOfTime, check_deadline
from cotengra_sst._base.digest import digest
from cotengra_sst._questions.counting.problem import Problem
from cotengra_sst._questions.distance.methods.information_sets import InformationSets
from cotengra_sst._questions.distance.methods.method import Parameters
from cotengra_sst._questions.distance.planner import Choice
from cotengra_sst._questions.distance.problem import DistanceProblem, sectors
from cotengra_sst._questions.distance.proof import Proof
from cotengra_sst._questions.distance.result import Distance
from cotengra_sst._questions.distance.witnesses import WitnessSearch
from cotengra_sst._questions.subject import Subject
from cotengra_sst._runtime.checkpoint import Record
from cotengra_sst._runtime.settings import Settings
from cotengra_sst.codes._error_model import ErrorModel

#: A code on at most this many bits is settled by one information set, with no planning.
_TINY = 40
#: The seconds a site of the first search for witnesses, and the most seconds of any one.
_FIRST_SEARCH, _LONGEST_SEARCH = 5e-6, 2.0


class DirectProof(Proof):
    def __init__(
        self, subject: Subject, is_counted: bool, max_weight: int | None, settings: Settings
    ) -> None:
        super().__init__(subject, is_counted, max_weight, settings)
        self._is_tiny = settings.method == "auto" and subject.n * subject.width <= _TINY
        parts = None if self._is_tiny else sectors(subject, is_counted)
        # The last is the whole, which is searched only if there are no sectors, but may count.
        self._problems = [*(parts or []), DistanceProblem(subject)]
        self._searched = [
            problem for problem in parts or self._problems if problem.has_logical_errors
        ]
        self._searches: dict[DistanceProblem, WitnessSearch] = {}
        self._counts: dict[DistanceProblem, int] = {}
        self._method: str | None = None
        self._are_sectors_equivalent = None if len(self._searched) == 2 else False

    def result(self) -> Distance:
        witness = None
        if self._searched:
            if all(problem.witness is None for problem in self._searched):
                self._searched[0].offer_witness(self._searched[0].any_logical_error())
            best = min(self._searched, key=lambda problem: problem.upper)
            assert best.witness is not None
            witness = best.subject, best.witness
        is_settled = not self._searched or self._lower == self._upper
        count = self._count() if self._is_counted and is_settled else None
        return self._distance(witness, count, self._method)

    def job(self) -> str:
        return self._fingerprint(self._subject)

    def former_job(self) -> str | None:
        """Return the job of the same call in the releases that counted faults of chance 0."""
        former = self._subject.with_impossible_faults()
        return None if former is None else self._fingerprint(former)

    @property
    def _upper(self) -> int:
        return min(problem.upper for problem in self._searched)

    @property
    def _lower(self) -> int:
        return min(self._upper, *(t.next_possible_weight(t.lower) for t in self._searched))

    def _settle_tiny(self) -> None:
        (problem,), self._is_tiny = self._searched, False
        method = InformationSets(problem, self._settings)
        for weight in (3, problem.n):
            if problem.lower < problem.upper and problem.lower <= self._max_weight:
                self._run_step(
                    Choice(0.0, method, min(weight, problem.upper - 1, self._max_weight)), False
                )
        if self._is_counted and problem.lower == problem.upper and self._count() is None:
            self._run_step(Choice(0.0, method, problem.upper), True)

    def _narrow_bounds(self) -> bool:
        if self._is_tiny and self._searched:
            self._settle_tiny()
        if not self._searched or self._are_bounds_final():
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
        problem = choice.method.problem
        outcome = self._outcome_of(choice, self._problems.index(problem), is_counted, parameters)
        if outcome.lower > problem.lower:
            self._method = choice.method.name
        problem.take(outcome)
        if problem.lower > problem.upper:
            raise ArithmeticError("internal error: a lower bound is above a witness")
        for sector in (
            self._searched if self._are_sectors_equivalent and problem in self._searched else ()
        ):
            sector.lower = max(sector.lower, problem.lower)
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

    def _resume(self, record: Record) -> None:
        self._method = record["method"]
        for problem, (lower, bits, count) in zip(self._problems, record["bounds"], strict=True):
            if bits is not None:
                problem.offer_sites(np.array(bits))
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
