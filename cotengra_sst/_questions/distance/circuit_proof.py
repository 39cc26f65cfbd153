"""The distance of a large error model: bounds from relaxations, and witnesses from windows."""

from functools import cached_property

import numpy as np

from cotengra_sst._algebra.gf2 import sparse
from cotengra_sst._base.arrays import Integers
from cotengra_sst._base.deadline import check_deadline
from cotengra_sst._base.stored import digest
from cotengra_sst._questions.distance import findings
from cotengra_sst._questions.distance.methods.clusters import Clusters
from cotengra_sst._questions.distance.methods.lifting import LIFTED, Lifting
from cotengra_sst._questions.distance.methods.method import Parameters
from cotengra_sst._questions.distance.planned_proof import PlannedProof
from cotengra_sst._questions.distance.planner import Choice, witness_seconds
from cotengra_sst._questions.distance.problem import DistanceProblem
from cotengra_sst._questions.distance.proof import NO_WEIGHT
from cotengra_sst._questions.distance.reductions.bases import bases_of
from cotengra_sst._questions.distance.relaxations import Hierarchy, Relaxation
from cotengra_sst._questions.distance.result import Distance
from cotengra_sst._questions.distance.windows import WindowSearch
from cotengra_sst._questions.subject import FaultSubject
from cotengra_sst._runtime.checkpoint import Record
from cotengra_sst._runtime.settings import Settings

#: The seconds that the search for witnesses gets where no proof is left to set its time.
_LAST_SEARCH = 0.1
#: Where no fault spans more detectors, a contraction may count failures too many to list.
_NARROW_SPAN = 100


class CircuitProof(PlannedProof):
    def __init__(
        self, subject: FaultSubject, is_counted: bool, max_weight: int | None, settings: Settings
    ) -> None:
        super().__init__(subject, is_counted, max_weight, settings)
        self._whole = Relaxation(subject.faults, DistanceProblem(subject))
        bases = bases_of(subject.faults) if subject.k else []
        self._hierarchies = [Hierarchy(self._whole, basis) for basis in bases]
        self._searches = {
            each: WindowSearch(self._whole, each, settings) for each in self._hierarchies
        }
        #: For each hierarchy, the lightest failures that flip no observable of an earlier one.
        self._counts: dict[Hierarchy, int] = {}
        self._whole_count: int | None = None

    @property
    def lower(self) -> int:
        return min([self.upper, *(hierarchy.lower for hierarchy in self._hierarchies)])

    @property
    def upper(self) -> int:
        problem = self._whole.problem
        return NO_WEIGHT if problem.witness is None else problem.upper

    def result(self) -> Distance:
        if not self._hierarchies:
            return self._distance(None, 0 if self._is_counted else None, None)
        whole = self._whole.problem
        if whole.witness is None:
            whole.offer_witness(whole.any_logical_error())
        assert whole.witness is not None
        count = self._count() if self._is_counted and self.lower == self.upper else None
        return self._distance(self._subject.witness(whole.witness), count, *self._lowest.proved_by)

    @property
    def _lowest(self) -> Hierarchy:
        return min(self._hierarchies, key=lambda hierarchy: hierarchy.lower)

    def narrow_bounds(self) -> bool:
        if self._are_bounds_final():
            return False
        check_deadline()
        hierarchy = self._lowest
        if hierarchy.lower > self.max_weight:
            return self._search_for_witnesses(_LAST_SEARCH)
        relaxation, choice = self._next_step(hierarchy)
        # A shortest cycle is quick, and brings its own witness.
        is_graph = choice.method.is_sparse and not choice.method.goes_weight_by_weight
        if is_graph or not self._search_for_witnesses(self._witness_seconds(relaxation, choice)):
            self._run_step(hierarchy, relaxation, choice, False)
        return True

    def _witness_seconds(self, relaxation: Relaxation, choice: Choice) -> float:
        """Return the time that the search for witnesses deserves before a step."""
        if isinstance(choice.method, Lifting):
            left = self._settings.workers.seconds_left()
            deserved = witness_seconds(self._spent, choice.seconds, choice.seconds, left)
        else:
            deserved = self._planner(relaxation.problem).witness_seconds
        return max(deserved, WindowSearch.shortest_seconds)

    def _next_step(self, hierarchy: Hierarchy) -> tuple[Relaxation, Choice]:
        """Return the smallest relaxation that can raise the hierarchy's bound, and its step."""
        for relaxation in hierarchy.relaxations():
            problem = relaxation.problem
            if not relaxation.is_settled:
                too_heavy = min(self.upper, problem.upper, self.max_weight + 1)
                goal = max(relaxation.lower, problem.previous_possible_weight(too_heavy))
                if choice := self._planner(problem).choose(goal, False, self._spent):
                    return relaxation, choice
            elif Lifting.can_settle(relaxation, hierarchy.lower):
                return relaxation, self._lifting(hierarchy, relaxation, hierarchy.lower)
        # The other methods prove a weight with no witness, but clusters then meet one.
        clusters = self._clusters(self._whole)
        return self._whole, Choice(
            clusters.seconds(hierarchy.lower, False), clusters, hierarchy.lower
        )

    def _clusters(self, relaxation: Relaxation) -> Clusters:
        methods = self._planner(relaxation.problem).methods
        return next(method for method in methods if isinstance(method, Clusters))

    def _lifting(
        self, hierarchy: Hierarchy, relaxation: Relaxation, weight: int, is_counted: bool = False
    ) -> Choice:
        earlier = self._hierarchies[: self._hierarchies.index(hierarchy)] if is_counted else []
        counted_already = [i for each in earlier for i in each.basis.observables.tolist()]
        method = Lifting(relaxation, self._clusters(relaxation), counted_already)
        return Choice(method.seconds(weight, is_counted), method, weight)

    def continue_count(self) -> bool:
        if not self._hierarchies or self.lower < self.upper or self._count() is not None:
            return False
        check_deadline()
        weight = self.upper
        hierarchy = self._uncounted()[0]
        self._whole.problem.lower = weight
        relaxation = self._relaxation_to_count(hierarchy, weight)
        if relaxation is None or self._is_narrow:
            planner = self._planner(self._whole.problem)
            choice = planner.choose(weight, True, self._spent)
            # Clusters on the whole model would list the same failures, only more slowly.
            if choice and (relaxation is None or not isinstance(choice.method, Clusters)):
                self._run_step(hierarchy, self._whole, choice, True)
                return True
        if relaxation is None:
            return False
        self._run_step(
            hierarchy, relaxation, self._lifting(hierarchy, relaxation, weight, True), True
        )
        return True

    @cached_property
    def _is_narrow(self) -> bool:
        faults = self._whole.faults
        checks = faults.checks[:, faults.sizes > 0]
        spans = checks.indices[checks.indptr[1:] - 1] - checks.indices[checks.indptr[:-1]]
        return not self._whole.problem.is_large and spans.max(initial=0) <= _NARROW_SPAN

    def _relaxation_to_count(self, hierarchy: Hierarchy, weight: int) -> Relaxation | None:
        """Return the smallest relaxation whose failures can be lifted to all of this weight."""
        for relaxation in hierarchy.relaxations(is_counted=True):
            while (
                relaxation.parent
                and not relaxation.is_settled
                and not Lifting.can_settle(relaxation, weight)
            ):
                goal = max(relaxation.lower, weight - 2)
                choice = self._planner(relaxation.problem).choose(goal, False, self._spent)
                if choice is None:
                    break
                self._run_step(hierarchy, relaxation, choice, False)
            if Lifting.can_settle(relaxation, weight):
                return relaxation
        return None

    def _uncounted(self) -> list[Hierarchy]:
        lightest = (hierarchy for hierarchy in self._hierarchies if hierarchy.lower <= self.upper)
        return [hierarchy for hierarchy in lightest if hierarchy not in self._counts]

    def _count(self) -> int | None:
        if self._whole_count is not None or self._uncounted():
            return self._whole_count
        return sum(self._counts.values())

    def _run_step(
        self,
        hierarchy: Hierarchy,
        relaxation: Relaxation,
        choice: Choice,
        is_counted: bool,
        parameters: Parameters = None,
    ) -> None:
        label = [self._hierarchies.index(hierarchy), relaxation.reductions]
        outcome = self._outcome_of(choice, label, is_counted, parameters)
        if isinstance(choice.method, Lifting):
            if outcome.witness is not None:
                self._whole.problem.offer_witness(outcome.witness)
            if outcome.count is not None:
                self._counts[hierarchy] = outcome.count
            hierarchy.raise_to(outcome.lower, Clusters.name, (*relaxation.reductions, LIFTED))
            return

        relaxation.problem.take(outcome)
        self._whole_count = outcome.count if is_counted else None
        # A bound on the whole model holds for all bases.
        is_whole = relaxation is self._whole
        for each in self._hierarchies if is_whole else [hierarchy]:
            each.raise_to(relaxation.lower, choice.method.name, relaxation.reductions)
        is_one_basis = relaxation is hierarchy.own and not is_whole
        if is_one_basis and relaxation.problem.witness is not None:
            self._try_as_witness(relaxation.origins[relaxation.problem.witness > 0])
        if self._lowest.lower > self.upper:
            raise ArithmeticError("internal error: a lower bound is above a witness")

    def _try_as_witness(self, faults: Integers) -> None:
        """Take a failure of one basis for a witness, if the other basis does not see it either."""
        if not len(sparse.sum_of_columns(self._whole.faults.checks, faults)):
            self._whole.problem.offer_sites(faults)

    def _open_searches(self) -> list[WindowSearch]:
        searches = (self._searches[each] for each in self._hierarchies if each.lower < self.upper)
        return [search for search in searches if not search.has_no_window]

    def job(self) -> str:
        return digest(
            ["circuit distance", findings.digest_of(self._whole.faults), self._is_counted]
        )

    def record(self) -> Record:
        hierarchies = self._hierarchies
        return {
            "ladders": [
                [each.lower, *each.proved_by, self._counts.get(each)] for each in hierarchies
            ],
            "rungs": [
                [relaxation.bounds() for relaxation in each.made_so_far()] for each in hierarchies
            ],
            "witness": self._whole.problem.witness_bits(),
            "count": self._whole_count,
        }

    def resume(self, record: Record) -> None:
        if record["witness"] is not None:
            self._whole.problem.offer_sites(np.array(record["witness"]))
        self._whole_count = record["count"]
        record.pop("slow", None)  # Earlier releases kept this. A step resumes only without it.
        stored = zip(self._hierarchies, record["ladders"], record["rungs"], strict=True)
        for hierarchy, (lower, method, reductions, count), relaxations in stored:
            hierarchy.raise_to(lower, method, tuple(reductions))
            if count is not None:
                self._counts[hierarchy] = count
            for relaxation_reductions, relaxation_lower, is_settled in relaxations:
                problem = hierarchy.relaxation_made_by(relaxation_reductions).problem
                problem.lower = relaxation_lower
                problem.is_tight = is_settled
        if "step" in record:
            self._finish_stored_step(record)

    def _finish_stored_step(self, record: Record) -> None:
        (number, reductions), _, weight, is_counted, is_prepared, _ = record["step"]
        hierarchy = self._hierarchies[number]
        relaxation = hierarchy.relaxation_made_by(reductions)
        if is_prepared:
            relaxation.problem.prepare()
        lifting = self._lifting(hierarchy, relaxation, weight, is_counted).method
        if step := self._stored_step(record, relaxation.problem, [lifting]):
            self._run_step(hierarchy, relaxation, *step)
