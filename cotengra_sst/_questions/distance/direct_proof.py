"""The distance of a code or of a small error model, proved on itself or on its two sectors."""

import math

import numpy as np

from cotengra_sst._algebra.enumerators.weights import Weights
from cotengra_sst._algebra.symmetry.maps import isomorphism
from cotengra_sst._base.deadline import OutOfTime, check_deadline
from cotengra_sst._base.stored import digest
from cotengra_sst._questions.counting.problem import Problem
from cotengra_sst._questions.distance.methods.clusters import Clusters
from cotengra_sst._questions.distance.methods.information_sets import InformationSets
from cotengra_sst._questions.distance.methods.method import Parameters
from cotengra_sst._questions.distance.planned_proof import PlannedProof
from cotengra_sst._questions.distance.planner import Choice, ProofPlanner
from cotengra_sst._questions.distance.problem import DistanceProblem, sectors
from cotengra_sst._questions.distance.proof import NO_WEIGHT
from cotengra_sst._questions.distance.result import Distance
from cotengra_sst._questions.distance.witnesses import WitnessSearch
from cotengra_sst._questions.subject import FaultSubject, Subject
from cotengra_sst._runtime.checkpoint import Record
from cotengra_sst._runtime.settings import Settings

#: A code on at most this many bits is settled by one information set, with no planning.
_TINY = 40
#: The seconds for each site that the first search for witnesses gets.
_FIRST_SEARCH = 5e-6
#: Counting the sectors for longer than this, in seconds, is weighed against counting the whole.
_LONG_COUNT = 0.1


class DirectProof(PlannedProof):
    def __init__(
        self, subject: Subject, is_counted: bool, max_weight: int | None, settings: Settings
    ) -> None:
        super().__init__(subject, is_counted, max_weight, settings)
        self._is_tiny = settings.method == "auto" and subject.n * subject.site_bits <= _TINY
        self._whole = DistanceProblem(subject)
        parts = [] if self._is_tiny else sectors(subject, is_counted)
        self._problems = [*parts, self._whole]
        #: The problems whose lightest words give the distance. The whole may still count them.
        self._searched = [each for each in parts or [self._whole] if each.has_logical_errors]
        self._searches: dict[DistanceProblem, WitnessSearch] = {}
        self._listing_planners: dict[DistanceProblem, ProofPlanner] = {}
        self._counts: dict[DistanceProblem, int] = {}
        #: The method that last raised a lower bound.
        self._method: str | None = None
        #: None until that has been looked into.
        self._are_sectors_equivalent = None if len(self._searched) == 2 else False

    @property
    def lower(self) -> int:
        return min([self.upper, *(each.lightest_possible for each in self._searched)])

    @property
    def upper(self) -> int:
        weights = (each.upper for each in self._searched if each.witness is not None)
        return min(weights, default=NO_WEIGHT)

    def result(self) -> Distance:
        witness = None
        if self._searched:
            if self.upper == NO_WEIGHT:
                self._searched[0].offer_witness(self._searched[0].any_logical_error())
            best = min(self._searched, key=lambda problem: problem.upper)
            assert best.witness is not None
            witness = best.subject.witness(best.witness)
        count = self._count() if self._is_counted and self.lower == self.upper else None
        return self._distance(witness, count, self._method)

    def narrow_bounds(self) -> bool:
        if self._is_tiny and self._searched:
            self._settle_tiny()
        if self._are_bounds_final():
            return False
        check_deadline()
        problem = min(self._searched, key=lambda each: each.lightest_possible)
        if self._search_for_witnesses(_FIRST_SEARCH * problem.n):
            return True

        planner = self._planner(problem)
        below_witness = problem.previous_possible_weight(min(self.upper, problem.n + 1))
        goal = max(problem.lightest_possible, min(below_witness, self.max_weight))
        choice = planner.choose(goal, False, self._spent)
        if self._find_sector_equivalence() or self.lower == self.upper:
            return True
        if choice is None:
            # The methods have no step left. If they have proved that a word of the lower bound's
            # weight exists, listing that weight must meet it, where a random search only may.
            if not problem.is_tight and self._settings.method != "auto":
                raise OutOfTime
            planner = self._listing_planner(problem)
            choice = planner.choose(problem.lightest_possible, False, self._spent)
            assert choice is not None
        if not self._search_for_witnesses(planner.witness_seconds):
            self._run_step(choice, False)
        return True

    def continue_count(self) -> bool:
        if self.lower < self.upper or self._count() is not None:
            return False
        check_deadline()
        weight = self.upper
        self._whole.lower = max(self._whole.lower, weight)
        uncounted = [each for each in self._lightest_problems() if each not in self._counts]
        choices = [self._planner(each).choose(weight, True, self._spent) for each in uncounted]
        choice = choices[0]
        seconds = sum(math.inf if each is None else each.seconds for each in choices)
        if self._whole not in uncounted and seconds > _LONG_COUNT:
            planner = self._planner(self._whole)
            at_once = planner.choose(weight, True, self._spent + seconds, seconds)
            if at_once is not None and at_once.seconds < seconds:
                choice = at_once
        if choice is None:
            return False
        self._run_step(choice, True)
        return True

    def _settle_tiny(self) -> None:
        """List the words of a few letters, which most often suffices, and then all."""
        self._is_tiny = False
        problem = self._whole
        method = InformationSets(problem, self._settings)
        for weight in (3, problem.n):
            heaviest = min(weight, problem.upper - 1, self.max_weight)
            if problem.lower < problem.upper and problem.lower <= self.max_weight:
                self._run_step(Choice(0.0, method, heaviest), False)
        if self._is_counted and problem.lower == problem.upper and self._count() is None:
            self._run_step(Choice(0.0, method, problem.upper), True)

    def _listing_planner(self, problem: DistanceProblem) -> ProofPlanner:
        """Return a planner of the two methods that meet each word, and so give a witness."""
        if problem not in self._listing_planners:
            kinds = [Clusters] if problem.is_large else [Clusters, InformationSets]
            self._listing_planners[problem] = ProofPlanner(problem, self._settings, kinds)
        return self._listing_planners[problem]

    def _lightest_problems(self) -> list[DistanceProblem]:
        """Return the problems that have, or may have, a word as light as the witness."""
        return [
            each
            for each in self._searched
            if each in self._counts or each.lightest_possible == self.upper
        ]

    def _count(self) -> int | None:
        is_state = self._subject.is_quantum and not self._subject.k
        if is_state or not self._searched:
            return 0
        if self._whole in self._counts:
            return self._counts[self._whole]
        lightest = self._lightest_problems()
        if any(each not in self._counts for each in lightest):
            return None
        return sum(self._counts[each] for each in lightest)

    def _run_step(self, choice: Choice, is_counted: bool, parameters: Parameters = None) -> None:
        problem = choice.method.problem
        outcome = self._outcome_of(choice, self._problems.index(problem), is_counted, parameters)
        if outcome.lower > problem.lower:
            self._method = choice.method.name
        problem.take(outcome)
        if problem.lower > problem.upper:
            raise ArithmeticError("internal error: a lower bound is above a witness")
        if self._are_sectors_equivalent:
            self._share_lower_bounds()
        if outcome.count is not None:
            self._counts[problem] = outcome.count

    def _open_searches(self) -> list[WitnessSearch]:
        problems = self._searched[:1] if self._are_sectors_equivalent else self._searched
        problems = [each for each in problems if each.lower < self.upper]
        for problem in problems:
            if problem not in self._searches:
                self._searches[problem] = WitnessSearch(problem, self._settings)
        return [self._searches[problem] for problem in problems]

    def _find_sector_equivalence(self) -> bool:
        """Look once for a map between the two sectors, with which one proof does for both."""
        is_known = self._are_sectors_equivalent is not None
        if is_known or not any(each.is_prepared for each in self._searched):
            return False
        first, second = self._searched
        if first.structure.spaces == second.structure.spaces:
            self._are_sectors_equivalent = True
        else:
            first.try_to_prepare()
            second.try_to_prepare()
            self._are_sectors_equivalent = (
                isomorphism(first.structure, second.structure) is not None
            )
        if self._are_sectors_equivalent:
            self._share_lower_bounds()
        return self._are_sectors_equivalent

    def _share_lower_bounds(self) -> None:
        first, second = self._searched
        first.lower = second.lower = max(first.lower, second.lower)
        first.is_tight = second.is_tight = first.is_tight or second.is_tight

    def job(self) -> str:
        return self._fingerprint(self._subject)

    def former_job(self) -> str | None:
        former = self._subject.with_impossible_faults()
        return None if former is None else self._fingerprint(former)

    def _fingerprint(self, subject: Subject) -> str:
        spaces = Problem(subject, Weights.HAMMING, (), None, None).fingerprint
        # The tasks of a step follow the rows as they are given.
        checks = subject.with_idle_rows(subject.checks)
        if isinstance(subject, FaultSubject):
            harmless = np.vstack([checks, subject.observables])
        else:
            harmless = subject.sides[0].rows
        rows = [np.packbits(each).tobytes().hex() for each in (checks, harmless)]
        return digest(["distance", spaces, rows, self._is_counted, len(self._problems)])

    def record(self) -> Record:
        bounds = [[p.lower, p.witness_bits(), self._counts.get(p)] for p in self._problems]
        return {"bounds": bounds, "method": self._method}

    def resume(self, record: Record) -> None:
        self._method = record["method"]
        for problem, (lower, bits, count) in zip(self._problems, record["bounds"], strict=True):
            if bits is not None:
                problem.offer_sites(np.array(bits))
            problem.lower = lower
            if count is not None:
                self._counts[problem] = count
        if "step" in record:
            problem = self._problems[record["step"][0]]
            if step := self._stored_step(record, problem, self._listing_planner(problem).methods):
                self._run_step(*step)
