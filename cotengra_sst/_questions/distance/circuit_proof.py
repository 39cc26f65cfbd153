"""The distance of a large error model: bounds from its ladders, and witnesses from its windows."""

from contextlib import suppress
from functools import cached_property

import numpy as np

from cotengra_sst._algebra.gf2 import Words, sparse
from cotengra_sst._base.deadline import OutOfTime, check_deadline, deadline, seconds_left
from cotengra_sst._base.digest import digest
from cotengra_sst._base.jit import working_clock
from cotengra_sst._questions.distance import findings
from cotengra_sst._questions.distance.ladder import Ladder, Rung
from cotengra_sst._questions.distance.methods.clusters import Clusters
from cotengra_sst._questions.distance.methods.lifting import LIFTED, Lifting
from cotengra_sst._questions.distance.methods.method import Parameters
from cotengra_sst._questions.distance.planner import Choice, witness_seconds
from cotengra_sst._questions.distance.problem import DistanceProblem
from cotengra_sst._questions.distance.proof import Proof
from cotengra_sst._questions.distance.reductions.bases import bases_of
from cotengra_sst._questions.distance.reductions.faults import Faults
from cotengra_sst._questions.distance.result import Distance
from cotengra_sst._questions.distance.windows import WindowSearch
from cotengra_sst._questions.subject import Subject
from cotengra_sst._runtime.checkpoint import Record
from cotengra_sst._runtime.settings import Settings

#: The least and the most seconds of one search for witnesses.
_SHORTEST_SEARCH, _LONGEST_SEARCH = 0.003, 2.0
#: The seconds that it gets where no proof is left to set its time.
_FIRST_SEARCH = 0.1
#: Where no fault spans more detectors, a contraction may count what is too many to list. It is
#: weighed once the listing has taken so many seconds.
_NARROW_SPAN, _FIRST_LISTING = 100, 1.0


class CircuitProof(Proof):
    def __init__(
        self, subject: Subject, is_counted: bool, max_weight: int | None, settings: Settings
    ) -> None:
        super().__init__(subject, is_counted, max_weight, settings)
        faults = Faults(subject.sparse_checks, subject.sparse_observables)
        self._whole = Rung(faults, DistanceProblem(subject))
        bases = bases_of(faults) if subject.k else []
        self._ladders = [Ladder(self._whole, basis) for basis in bases]
        self._searches = {each: WindowSearch(self._whole, each, settings) for each in self._ladders}
        #: For each ladder, the lightest failures that flip no observable of an earlier one.
        self._counts: dict[Ladder, int] = {}
        self._whole_count: int | None = None
        self._is_listing_slow = False

    def result(self) -> Distance:
        if not self._ladders:
            return self._distance(None, 0 if self._is_counted else None, None)
        whole = self._whole.problem
        if whole.witness is None:
            whole.offer_witness(whole.any_logical_error())
        assert whole.witness is not None
        count = self._count() if self._is_counted and self._lower == self._upper else None
        return self._distance((self._subject, whole.witness), count, *self._lowest.proved_by)

    def job(self) -> str:
        matrices = self._whole.faults.checks, self._whole.faults.observables
        lists = (each for matrix in matrices for each in sparse.as_lists(matrix))
        return digest(["circuit distance", findings.input_digest(lists), self._is_counted])

    @property
    def _lowest(self) -> Ladder:
        return min(self._ladders, key=lambda ladder: ladder.lower)

    @property
    def _lower(self) -> int:
        return min(self._lowest.lower, self._upper)

    @property
    def _upper(self) -> int:
        return self._whole.problem.upper

    def _narrow_bounds(self) -> bool:
        if not self._ladders or self._are_bounds_final():
            return False
        check_deadline()
        ladder = self._lowest
        if ladder.lower > self._max_weight:
            return self._search_for_witnesses(_FIRST_SEARCH)
        rung, choice = self._next_step(ladder)
        left = self._settings.workers.seconds_left()
        deserved = witness_seconds(self._spent, choice.seconds, choice.seconds, left)
        if not isinstance(choice.method, Lifting):
            deserved = self._planner(rung.problem).witness_seconds
        is_exact = not choice.method.goes_weight_by_weight and choice.method.is_sparse
        if is_exact or not self._search_for_witnesses(max(deserved, _SHORTEST_SEARCH)):
            self._run_step(ladder, rung, choice, False)
        return True

    def _next_step(self, ladder: Ladder) -> tuple[Rung, Choice]:
        """Return the smallest rung that can raise the ladder's bound, and its step."""
        for rung in ladder.rungs():
            problem = rung.problem
            if not rung.is_settled:
                heaviest = min(self._upper - 1, problem.upper - 1, self._max_weight)
                goal = max(rung.lower, problem.previous_possible_weight(heaviest + 1))
                if choice := self._planner(problem).choose(goal, False, self._spent):
                    return rung, choice
            elif Lifting.can_settle(rung, ladder.lower):
                return rung, self._lifting(ladder, rung, ladder.lower)
        # The other methods prove a weight with no witness, but clusters then meet one.
        clusters = self._clusters(self._whole)
        choice = Choice(clusters.seconds(ladder.lower, False), clusters, ladder.lower)
        return self._whole, choice

    def _clusters(self, rung: Rung) -> Clusters:
        methods = self._planner(rung.problem).methods
        return next(method for method in methods if isinstance(method, Clusters))

    def _lifting(self, ladder: Ladder, rung: Rung, weight: int, is_counted: bool = False) -> Choice:
        earlier = self._ladders[: self._ladders.index(ladder) if is_counted else 0]
        counted_already = [i for each in earlier for i in each.basis.observables.tolist()]
        method = Lifting(rung, self._clusters(rung), counted_already)
        return Choice(method.seconds(weight, is_counted), method, weight)

    def _continue_count(self) -> bool:
        if not self._ladders or self._lower < self._upper or self._count() is not None:
            return False
        check_deadline()
        weight, whole = self._upper, self._whole
        ladder = self._uncounted()[0]
        whole.problem.lower = weight
        rung = self._rung_to_count(ladder, weight)
        if rung is None or self._is_listing_slow:
            choice = self._planner(whole.problem).choose(weight, True, self._spent + _FIRST_LISTING)
            if choice and (rung is None or not isinstance(choice.method, Clusters)):
                self._run_step(ladder, whole, choice, True)
                return True
        if rung is None:
            return False
        choice = self._lifting(ladder, rung, weight, True)
        if not self._is_listing_on_trial:
            self._run_step(ladder, rung, choice, True)
            return True
        with suppress(OutOfTime), deadline(working_clock() + min(seconds_left(), _FIRST_LISTING)):
            self._run_step(ladder, rung, choice, True)
        self._is_listing_slow = ladder not in self._counts
        return True

    @property
    def _is_listing_on_trial(self) -> bool:
        return not self._is_listing_slow and self._is_narrow

    def _rung_to_count(self, ladder: Ladder, weight: int) -> Rung | None:
        """Return the smallest rung whose failures can be lifted to all of this weight."""
        for rung in ladder.rungs(is_counted=True):
            while rung.parent and not rung.is_settled and not Lifting.can_settle(rung, weight):
                goal = max(rung.lower, weight - 2)
                if (choice := self._planner(rung.problem).choose(goal, False, self._spent)) is None:
                    break
                self._run_step(ladder, rung, choice, False)
            if Lifting.can_settle(rung, weight):
                return rung
        return None

    @cached_property
    def _is_narrow(self) -> bool:
        checks = self._whole.faults.checks[:, self._whole.faults.sizes > 0]
        spans = checks.indices[checks.indptr[1:] - 1] - checks.indices[checks.indptr[:-1]]
        return not self._whole.problem.is_large and spans.max(initial=0) <= _NARROW_SPAN

    def _uncounted(self) -> list[Ladder]:
        return [t for t in self._ladders if t.lower <= self._upper and t not in self._counts]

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
        for each in self._ladders if rung is self._whole else [ladder]:
            each.raise_to(rung.lower, choice.method.name, rung.reductions)
        if rung is ladder.own is not self._whole and rung.problem.witness is not None:
            self._try_as_witness(rung.origins[rung.problem.witness > 0])
        if self._lowest.lower > self._upper:
            raise ArithmeticError("internal error: a lower bound is above a witness")

    def _try_as_witness(self, faults: Words) -> None:
        if not len(sparse.sum_of_columns(self._whole.faults.checks, faults)):
            self._whole.problem.offer_sites(faults)

    def _search_for_witnesses(self, deserved: float) -> bool:
        """Give the search more time if it has had less than it deserves; return whether so."""
        searches = [self._searches[each] for each in self._ladders if each.lower < self._upper]
        searches = [search for search in searches if search.seconds < np.inf]
        spent = sum(search.seconds for search in searches)
        if not searches or spent >= deserved:
            return False
        seconds = min(max(min(spent / 2, deserved - spent), _SHORTEST_SEARCH), _LONGEST_SEARCH)
        min(searches, key=lambda search: search.seconds).search(seconds, self._lower)
        return True

    def _record(self) -> Record:
        witness = self._whole.problem.witness
        return {
            "ladders": [[t.lower, *t.proved_by, self._counts.get(t)] for t in self._ladders],
            "rungs": [[rung.bounds() for rung in t.made_so_far()] for t in self._ladders],
            "witness": None if witness is None else np.flatnonzero(witness).tolist(),
            "count": self._whole_count,
            "slow": self._is_listing_slow,
        }

    def _resume(self, record: Record) -> None:
        if record["witness"] is not None:
            self._whole.problem.offer_sites(np.array(record["witness"]))
        self._whole_count, self._is_listing_slow = record["count"], record["slow"]
        stored = zip(self._ladders, record["ladders"], record["rungs"], strict=True)
        for ladder, (lower, method, reductions, count), rungs in stored:
            ladder.raise_to(lower, method, tuple(reductions))
            self._counts |= {} if count is None else {ladder: count}
            for names, rung_lower, is_settled in rungs:
                problem = ladder.rung_made_by(names).problem
                problem.lower, problem.is_tight = rung_lower, is_settled
        if "step" in record:
            (number, names), name, weight, is_counted, is_prepared, parameters = record["step"]
            if is_counted and name == Lifting.name and self._is_listing_on_trial:
                return
            ladder = self._ladders[number]
            rung = ladder.rung_made_by(names)
            if is_prepared:
                rung.problem.prepare()
            lifting = self._lifting(ladder, rung, weight, is_counted).method
            for method in (*self._planner(rung.problem).methods, lifting):
                if method.name == name:
                    choice = Choice(np.inf, method, weight)
                    self._run_step(ladder, rung, choice, is_counted, parameters)
