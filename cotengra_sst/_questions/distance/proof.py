"""One call of `distance`: the steps that close the bounds, and then the count."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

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
from cotengra_sst._questions.distance.methods.method import Method, Outcome
from cotengra_sst._questions.distance.planner import Choice, Planner
from cotengra_sst._questions.distance.problem import Target, sectors
from cotengra_sst._questions.distance.result import Distance
from cotengra_sst._questions.distance.witnesses import WitnessSearch
from cotengra_sst._questions.subject import Subject
from cotengra_sst._runtime.checkpoint import Checkpoint
from cotengra_sst._runtime.settings import Settings
from cotengra_sst._runtime.status import show_status
from cotengra_sst.codes._error_model import ErrorModel

#: On at most this many bits, one information set is quicker than any thought about it.
_TINY = 40
#: The first search for witnesses, for each site; and the longest between two looks at the plan.
_FIRST_SEARCH, _LONGEST_SEARCH = 5e-6, 2.0
#: Shorter steps than this, in seconds, stay on this machine.
_WORTH_SENDING = 1.0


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
        self._targets = [*(parts or []), Target(subject)]
        self._searched = [target for target in parts or self._targets if target.has_words]
        self._planners: dict[Target, Planner] = {}
        self._searches: dict[Target, WitnessSearch] = {}
        self._counts: dict[Target, int] = {}
        self._method: str | None = None
        self._spent, self._are_twins = 0.0, None if len(self._searched) == 2 else False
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
                while self._searched and self._close_in():
                    self._show_progress()
                while self._is_counted and self._count_on():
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
            if all(target.witness is None for target in self._searched):
                self._searched[0].offer(self._searched[0].any_word())
            best = min(self._searched, key=lambda target: target.upper)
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
        return min(target.upper for target in self._searched)

    @property
    def _lower(self) -> int:
        return min(self._upper, *(t.possible_from(t.lower) for t in self._searched))

    def _settle_tiny(self) -> None:
        (target,) = self._searched
        method = InformationSets(target, self._settings)
        for weight in (3, target.n):
            if target.lower < target.upper and target.lower <= self._max_weight:
                self._take(
                    Choice(0.0, method, min(weight, target.upper - 1, self._max_weight)), False
                )
        if self._is_counted and target.lower == target.upper and self._count() is None:
            self._take(Choice(0.0, method, target.upper), True)

    def _close_in(self) -> bool:
        """Take one step towards the distance. Return whether there is more to do."""
        if self._lower == self._upper or (
            self._lower > self._max_weight and self._upper <= self._subject.n
        ):
            return False
        check_deadline()
        target = min(self._searched, key=lambda each: each.possible_from(each.lower))
        planner = self._planner(target)
        if self._search_for_witnesses(_FIRST_SEARCH * target.n):
            return True
        goal = max(
            target.possible_from(target.lower),
            min(target.possible_below(self._upper), self._max_weight),
        )
        choice = planner.choose(goal, False, self._spent)
        if self._find_twins() or self._lower == self._upper:
            return True
        if choice is None:
            # Nothing more can be proved, but a word of the weight that is proved may turn up.
            self._require_hope(target)
            self._search_for_witnesses(2 * self._searches[target].seconds + 1e-3)
        elif not self._search_for_witnesses(planner.witness_seconds):
            self._take(choice, False)
        return True

    def _require_hope(self, target: Target) -> None:
        if self._settings.method != "auto" and target.lower < target.upper and not target.is_tight:
            raise OutOfTime

    def _count_on(self) -> bool:
        """Take one step towards the count. Return whether there is more to do."""
        if not self._searched or self._lower < self._upper or self._count() is not None:
            return False
        check_deadline()
        weight, whole = self._upper, self._targets[-1]
        whole.lower = max(whole.lower, weight)
        wanted = [
            t
            for t in self._searched
            if t not in self._counts and t.possible_from(t.lower) == weight
        ]
        choices = [self._planner(target).choose(weight, True, self._spent) for target in wanted]
        seconds = sum(choice.seconds if choice else np.inf for choice in choices)
        if whole not in wanted and seconds > 0.1:
            other = self._planner(whole).choose(weight, True, self._spent + seconds, seconds)
            choices = [other] if other is not None and other.seconds < seconds else choices
        if choices[0] is None:
            return False
        self._take(choices[0], True)
        return True

    def _count(self) -> int | None:
        if not self._searched or (self._subject.is_quantum and not self._subject.k):
            return 0
        if self._targets[-1] in self._counts:
            return self._counts[self._targets[-1]]
        lightest = [
            t
            for t in self._searched
            if t in self._counts or t.possible_from(t.lower) == self._upper
        ]
        return (
            sum(map(self._counts.__getitem__, lightest))
            if {*lightest} <= self._counts.keys()
            else None
        )

    def _take(self, choice: Choice, is_counted: bool, parameters: Any = None) -> None:
        (seconds, method, weight), saved, started = choice, self._checkpoint, working_clock()
        target, step = method.target, method.step(weight, is_counted, parameters)
        workers = (
            self._settings.workers if seconds > _WORTH_SENDING else self._settings.local_workers
        )
        workers = replace(workers, count=min(workers.count, step.workers or workers.count))
        if step.computations:
            number = self._targets.index(target)
            name = [number, method.name, weight, is_counted, target.is_prepared, step.parameters]
            saved.begin(self._record() | {"step": name}, step.computations)
        try:
            results = [saved.run(i, each, workers) for i, each in enumerate(step.computations)]
        except TooExpensiveError:  # A pruned count may outgrow its estimate.
            self._planner(target).methods.remove(method)
            results = []
        outcome = step.outcome(*results) if len(results) == len(step.computations) else Outcome(0)
        saved.end()
        self._apply(outcome, method)
        self._spent += (working_clock() - started) * workers.count

    def _apply(self, outcome: Outcome, method: Method) -> None:
        target = method.target
        if outcome.witness is not None:
            target.offer(outcome.witness)
        if outcome.lower > target.upper:
            raise ArithmeticError("internal error: a lower bound is above a witness")
        if outcome.lower > target.lower:
            self._method = method.name
        target.lower = max(target.lower, outcome.lower)
        target.is_tight = target.is_tight or outcome.is_tight
        for twin in self._searched if self._are_twins and target in self._searched else ():
            twin.lower = max(twin.lower, target.lower)
        if outcome.count is not None:
            self._counts[target] = outcome.count

    def _search_for_witnesses(self, deserved: float) -> bool:
        """Give the search more time if it has had less than it deserves; return whether so."""
        open_targets = [
            t for t in self._searched[: 1 if self._are_twins else 2] if t.lower < self._upper
        ]
        for target in open_targets:
            self._searches.setdefault(target, WitnessSearch(target, self._settings))
        searches = [self._searches[target] for target in open_targets]
        spent = sum(search.seconds for search in self._searches.values())
        if not searches or spent >= deserved:
            return False
        seconds = min(max(spent / 2, 1e-4), deserved - spent + 1e-4, _LONGEST_SEARCH)
        min(searches, key=lambda search: search.seconds).search(seconds, self._upper)
        return True

    def _find_twins(self) -> bool:
        """Look once for a map between the two sectors, with which one proof does for both."""
        if self._are_twins is not None or not any(t.is_prepared for t in self._searched):
            return False
        first, second = self._searched
        spaces = [[side.space for side in target.subject.sides] for target in self._searched]
        if spaces[0] != spaces[1]:
            first.try_to_prepare()
            second.try_to_prepare()
        self._are_twins = (
            spaces[0] == spaces[1] or isomorphism(first.structure, second.structure) is not None
        )
        if self._are_twins:
            first.lower = second.lower = max(first.lower, second.lower)
        return self._are_twins

    def _planner(self, target: Target) -> Planner:
        if target not in self._planners:
            name = self._settings.method
            kinds: Sequence[type[Method]] = (
                list(METHODS.values()) if name == "auto" else [METHODS[name]]
            )
            self._planners[target] = Planner(target, self._settings, kinds)
        return self._planners[target]

    def _show_progress(self) -> None:
        if self._shows_progress:
            upper = self._upper if self._upper <= self._subject.n else "?"
            show_status(f"distance from {self._lower} to {upper}")

    def _fingerprint(self, subject: Subject) -> str:
        spaces = Problem(subject, Weights.HAMMING, (), None, None).fingerprint
        # The units of a step follow the rows as they are given.
        checks, harmless = subject.with_idle_rows(subject.checks), subject.sides[0].rows
        if isinstance(subject.source, ErrorModel):
            harmless = np.vstack([checks, subject.observables])
        rows = [np.packbits(each).tobytes().hex() for each in (checks, harmless)]
        return digest(["distance", spaces, rows, self._is_counted, len(self._targets)])

    def _record(self) -> dict[str, Any]:
        def bounds(target: Target) -> list[Any]:
            bits = None if target.witness is None else np.flatnonzero(target.witness).tolist()
            return [target.lower, bits, self._counts.get(target)]

        return {"bounds": list(map(bounds, self._targets)), "method": self._method}

    def _resume(self) -> None:
        record = self._checkpoint.route
        if record is None:
            return
        self._method = record["method"]
        for target, (lower, bits, count) in zip(self._targets, record["bounds"], strict=True):
            if bits is not None:
                target.offer(np.bincount(bits, minlength=target.n * target.width).astype(np.uint8))
            target.lower = lower
            self._counts |= {} if count is None else {target: count}
        if "step" in record:
            number, name, weight, is_counted, is_prepared, parameters = record["step"]
            target = self._targets[number]
            if is_prepared:
                target.prepare()
            for method in self._planner(target).methods:
                if method.name == name:
                    self._take(Choice(np.inf, method, weight), is_counted, parameters)
