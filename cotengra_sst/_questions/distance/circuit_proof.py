"""The distance of a large error model: bounds from its ladders, and witnesses from its windows."""

from functools import cached_property

import numpy as np

from cotengra_sst._algebra.gf2 import sparse
from cotengra_sst._base.arrays import Integers
from cotengra_sst._base.deadline import check_deadline
from cotengra_sst._base.digest import digest
from cotengra_sst._questions.distance import findings
from cotengra_sst._questions.distance.ladder import Ladder, Rung
from cotengra_sst._questions.distance.methods.clusters import Clusters
from cotengra_sst._questions.distance.methods.lifting import LIFTED, Lifting
from cotengra_sst._questions.distance.methods.method import Parameters
from cotengra_sst._questions.distance.planned_proof import PlannedProof
from cotengra_sst._questions.distance.planner import Choice, witness_seconds
from cotengra_sst._questions.distance.problem import DistanceProblem
from cotengra_sst._questions.distance.proof import NO_WEIGHT
from cotengra_sst._questions.distance.reductions.bases import bases_of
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
        self._whole = Rung(subject.faults, DistanceProblem(subject))
        bases = bases_of(subject.faults) if subject.k else []
        self._ladders = [Ladder(self._whole, basis) for basis in bases]
        self._searches = {each: WindowSearch(self._whole, each, settings) for each in self._ladders}
        #: For each ladder, the lightest failures that flip no observable of an earlier one.
        self._counts: dict[Ladder, int] = {}
        self._whole_count: int | None = None

    @property
    def lower(self) -> int:
        return min([self.upper, *(ladder.lower for ladder in self._ladders)])

    @property
    def upper(self) -> int:
        problem = self._whole.problem
        return NO_WEIGHT if problem.witness is None else problem.upper

    def result(self) -> Distance:
        if not self._ladders:
            return self._distance(None, 0 if self._is_counted else None, None)
        whole = self._whole.problem
        if whole.witness is None:
            whole.offer_witness(whole.any_logical_error())
        assert whole.witness is not None
        count = self._count() if self._is_counted and self.lower == self.upper else None
        return self._distance(self._subject.witness(whole.witness), count, *self._lowest.proved_by)

    @property
    def _lowest(self) -> Ladder:
        return min(self._ladders, key=lambda ladder: ladder.lower)

    def narrow_bounds(self) -> bool:
        if self._are_bounds_final():
            return False
        check_deadline()
        ladder = self._lowest
        if ladder.lower > self.max_weight:
            return self._search_for_witnesses(_LAST_SEARCH)
        rung, choice = self._next_step(ladder)
        # A shortest cycle is quick, and brings its own witness.
        is_graph = choice.method.is_sparse and not choice.method.goes_weight_by_weight
        if is_graph or not self._search_for_witnesses(self._witness_seconds(rung, choice)):
            self._run_step(ladder, rung, choice, False)
        return True

    def _witness_seconds(self, rung: Rung, choice: Choice) -> float:
        """Return the time that the search for witnesses deserves before a step."""
        if isinstance(choice.method, Lifting):
            left = self._settings.workers.seconds_left()
            deserved = witness_seconds(self._spent, choice.seconds, choice.seconds, left)
        else:
            deserved = self._planner(rung.problem).witness_seconds
        return max(deserved, WindowSearch.shortest_seconds)

    def _next_step(self, ladder: Ladder) -> tuple[Rung, Choice]:
        """Return the smallest rung that can raise the ladder's bound, and its step."""
        for rung in ladder.rungs():
            problem = rung.problem
            if not rung.is_settled:
                too_heavy = min(self.upper, problem.upper, self.max_weight + 1)
                goal = max(rung.lower, problem.previous_possible_weight(too_heavy))
                if choice := self._planner(problem).choose(goal, False, self._spent):
                    return rung, choice
            elif Lifting.can_settle(rung, ladder.lower):
                return rung, self._lifting(ladder, rung, ladder.lower)
        # The other methods prove a weight with no witness, but clusters then meet one.
        clusters = self._clusters(self._whole)
        return self._whole, Choice(clusters.seconds(ladder.lower, False), clusters, ladder.lower)

    def _clusters(self, rung: Rung) -> Clusters:
        methods = self._planner(rung.problem).methods
        return next(method for method in methods if isinstance(method, Clusters))

    def _lifting(self, ladder: Ladder, rung: Rung, weight: int, is_counted: bool = False) -> Choice:
        earlier = self._ladders[: self._ladders.index(ladder)] if is_counted else []
        counted_already = [i for each in earlier for i in each.basis.observables.tolist()]
        method = Lifting(rung, self._clusters(rung), counted_already)
        return Choice(method.seconds(weight, is_counted), method, weight)

    def continue_count(self) -> bool:
        if not self._ladders or self.lower < self.upper or self._count() is not None:
            return False
        check_deadline()
        weight = self.upper
        ladder = self._uncounted()[0]
        self._whole.problem.lower = weight
        rung = self._rung_to_count(ladder, weight)
        if rung is None or self._is_narrow:
            planner = self._planner(self._whole.problem)
            choice = planner.choose(weight, True, self._spent)
            # Clusters on the whole model would list the same failures, only more slowly.
            if choice and (rung is None or not isinstance(choice.method, Clusters)):
                self._run_step(ladder, self._whole, choice, True)
                return True
        if rung is None:
            return False
        self._run_step(ladder, rung, self._lifting(ladder, rung, weight, True), True)
        return True

    @cached_property
    def _is_narrow(self) -> bool:
        faults = self._whole.faults
        checks = faults.checks[:, faults.sizes > 0]
        spans = checks.indices[checks.indptr[1:] - 1] - checks.indices[checks.indptr[:-1]]
        return not self._whole.problem.is_large and spans.max(initial=0) <= _NARROW_SPAN

    def _rung_to_count(self, ladder: Ladder, weight: int) -> Rung | None:
        """Return the smallest rung whose failures can be lifted to all of this weight."""
        for rung in ladder.rungs(is_counted=True):
            while rung.parent and not rung.is_settled and not Lifting.can_settle(rung, weight):
                goal = max(rung.lower, weight - 2)
                choice = self._planner(rung.problem).choose(goal, False, self._spent)
                if choice is None:
                    break
                self._run_step(ladder, rung, choice, False)
            if Lifting.can_settle(rung, weight):
                return rung
        return None

    def _uncounted(self) -> list[Ladder]:
        lightest = (ladder for ladder in self._ladders if ladder.lower <= self.upper)
        return [ladder for ladder in lightest if ladder not in self._counts]

    def _count(self) -> int | None:
        if self._whole_count is not None or self._uncounted():
            return self._whole_count
        return sum(self._counts.values())

    def _run_step(
        self,
        ladder: Ladder,
        rung: Rung,
        choice: Choice,
        is_counted: bool,
        parameters: Parameters = None,
    ) -> None:
        label = [self._ladders.index(ladder), rung.reductions]
        outcome = self._outcome_of(choice, label, is_counted, parameters)
        if isinstance(choice.method, Lifting):
            if outcome.witness is not None:
                self._whole.problem.offer_witness(outcome.witness)
            if outcome.count is not None:
                self._counts[ladder] = outcome.count
            ladder.raise_to(outcome.lower, Clusters.name, (*rung.reductions, LIFTED))
            return

        rung.problem.take(outcome)
        self._whole_count = outcome.count if is_counted else None
        # A bound on the whole model holds for all bases.
        is_whole = rung is self._whole
        for each in self._ladders if is_whole else [ladder]:
            each.raise_to(rung.lower, choice.method.name, rung.reductions)
        is_one_basis = rung is ladder.own and not is_whole
        if is_one_basis and rung.problem.witness is not None:
            self._try_as_witness(rung.origins[rung.problem.witness > 0])
        if self._lowest.lower > self.upper:
            raise ArithmeticError("internal error: a lower bound is above a witness")

    def _try_as_witness(self, faults: Integers) -> None:
        """Take a failure of one basis for a witness, if the other basis does not see it either."""
        if not len(sparse.sum_of_columns(self._whole.faults.checks, faults)):
            self._whole.problem.offer_sites(faults)

    def _open_searches(self) -> list[WindowSearch]:
        searches = (self._searches[each] for each in self._ladders if each.lower < self.upper)
        return [search for search in searches if not search.has_no_window]

    def job(self) -> str:
        return digest(
            ["circuit distance", findings.digest_of(self._whole.faults), self._is_counted]
        )

    def record(self) -> Record:
        ladders = self._ladders
        return {
            "ladders": [[each.lower, *each.proved_by, self._counts.get(each)] for each in ladders],
            "rungs": [[rung.bounds() for rung in each.made_so_far()] for each in ladders],
            "witness": self._whole.problem.witness_bits(),
            "count": self._whole_count,
        }

    def resume(self, record: Record) -> None:
        if record["witness"] is not None:
            self._whole.problem.offer_sites(np.array(record["witness"]))
        self._whole_count = record["count"]
        record.pop("slow", None)  # Earlier releases kept this. A step resumes only without it.
        stored = zip(self._ladders, record["ladders"], record["rungs"], strict=True)
        for ladder, (lower, method, reductions, count), rungs in stored:
            ladder.raise_to(lower, method, tuple(reductions))
            if count is not None:
                self._counts[ladder] = count
            for rung_reductions, rung_lower, is_settled in rungs:
                problem = ladder.rung_made_by(rung_reductions).problem
                problem.lower = rung_lower
                problem.is_tight = is_settled
        if "step" in record:
            self._finish_stored_step(record)

    def _finish_stored_step(self, record: Record) -> None:
        (number, reductions), _, weight, is_counted, is_prepared, _ = record["step"]
        ladder = self._ladders[number]
        rung = ladder.rung_made_by(reductions)
        if is_prepared:
            rung.problem.prepare()
        lifting = self._lifting(ladder, rung, weight, is_counted).method
        if step := self._stored_step(record, rung.problem, [lifting]):
            self._run_step(ladder, rung, *step)
