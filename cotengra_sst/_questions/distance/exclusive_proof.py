"""The distance of an error model in which at most one fault of a group happens.

Ignoring the groups can only lower it. If the witness then has two faults of one group, the proof
branches: either one of them does not happen, or it is the only one of its group that may.
"""

import heapq
import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import combinations, count, product

import numpy as np
import scipy.sparse

from cotengra_sst._algebra.gf2 import Words, sparse
from cotengra_sst._base.arrays import Flags
from cotengra_sst._base.errors import TooExpensiveError
from cotengra_sst._base.jit import working_clock
from cotengra_sst._base.partitions import classes_of
from cotengra_sst._questions.distance.proof import Proof
from cotengra_sst._questions.distance.result import Distance
from cotengra_sst._questions.subject import Subject
from cotengra_sst.codes._error_model import ErrorModel

#: Takes a subject with independent faults, whether to count, the seconds, and whether it is the
#: first.
ProofMaker = Callable[[Subject, bool, float, bool], Proof]
_MOST_COUNTS = 4096


class ExclusiveProof:
    def __init__(
        self,
        model: ErrorModel,
        is_counted: bool,
        max_weight: float,
        seconds: float,
        make: ProofMaker,
    ) -> None:
        assert model._groups is not None
        self._model, self._groups, self._make = model, model._groups, make
        self._is_counted, self._max_weight = is_counted, max_weight
        self._deadline = working_clock() + seconds
        self._possible = self._without_dead_ends(model._probabilities > 0)
        self._unclosed = list(self._unclosed_groups()) if is_counted else []
        if math.prod(len(group) + 1 for group in self._unclosed) > _MOST_COUNTS:
            raise TooExpensiveError(
                "the lightest errors cannot be counted, since too many groups of exclusive faults "
                "have two whose sum is no fault of theirs; leave out count=True"
            )
        #: The branches that are left: a lower bound, a tie-break, and the faults that may happen.
        self._branches: list[tuple[int, int, Flags]] = [(1, 0, self._possible)]
        self._first = self._proof(self._possible, is_counted and not self._unclosed, is_first=True)
        self._best: Distance | None = None
        self._count: int | None = None

    def run(self) -> Distance:
        numbers, proof = count(-1, -1), self._first
        while True:
            found, (lower, _, faults) = proof.run(), heapq.heappop(self._branches)
            if found.lower is not None:
                for branch in self._branches_of(faults, found):
                    heapq.heappush(self._branches, (max(lower, found.lower), next(numbers), branch))
            if self._is_settled() or working_clock() >= self._deadline or self._is_stuck(found):
                break
            proof = self._proof(self._branches[0][2], False)
        if self._is_counted and (value := self.result().value) is not None:
            self._count = (
                self._lightest_errors(value) if self._unclosed else self._first.result().count
            )
        return self.result()

    def result(self) -> Distance:
        """Return the bounds as they stand."""
        none = {"upper": None, "witness": None, "symptoms": None}
        best = self._best or replace(self._first.result(), **none)  # type: ignore[arg-type]
        bounds = [bound for bound, *_ in self._branches[:1]] + [best.upper or 0] * bool(best.upper)
        k = self._first.result().k if bounds else 0
        return replace(best, k=k, lower=min(bounds, default=None), count=self._count)

    def _proof(self, faults: Flags, is_counted: bool, is_first: bool = False) -> Proof:
        model = self._model._with_probabilities(self._model._probabilities * faults)
        model._groups = None
        return self._make(
            Subject(model), is_counted, max(1e-3, self._deadline - working_clock()), is_first
        )

    def _branches_of(self, faults: Flags, found: Distance) -> list[Flags]:
        """Take in the result of a branch, and return what is left of it."""
        witness = np.array(found.witness, np.int64)
        for clashing in (
            witness[same] for same in classes_of(self._groups[witness]) if len(same) > 1
        ):
            is_first = np.arange(len(faults)) == clashing[0]
            is_other = (self._groups == self._groups[clashing[0]]) & ~is_first
            return [self._without_dead_ends(faults & ~banned) for banned in (is_first, is_other)]
        if self._best is None or len(witness) < (self._best.upper or 0):
            self._best = found
        return [] if found.value else [faults]

    def _is_settled(self) -> bool:
        if not self._branches or self._best is None:
            return not self._branches
        return self._branches[0][0] >= min(self._best.upper or 0, self._max_weight + 1)

    def _is_stuck(self, found: Distance) -> bool:
        """Whether a proof has ended short of its aim, as it does if no method fits the limits."""
        return found.value is None and found.lower is not None and found.lower <= self._max_weight

    def _without_dead_ends(self, faults: Flags) -> Flags:
        """Leave out the faults that flip a detector which no other group flips, as a herald is."""
        ones = self._model._checks.tocoo()
        while True:
            live = faults[ones.col]
            rows, groups = ones.row[live], self._groups[ones.col[live]]
            some_group, is_shared = np.zeros(ones.shape[0], int), np.zeros(ones.shape[0], bool)
            some_group[rows] = groups
            is_shared[rows[groups != some_group[rows]]] = True
            if is_shared[rows].all():
                return faults
            faults = faults.copy()
            faults[ones.col[live][~is_shared[rows]]] = False

    def _unclosed_groups(self) -> Iterator[Words]:
        """Yield those with two faults that sum to no third. No lightest error clashes elsewhere."""
        rows = sparse.Sparse(scipy.sparse.vstack([self._model._checks, self._model._observables]))
        hashes = sparse.column_hashes(rows, sparse.random_hashes(rows.shape[0]))
        for group in classes_of(self._groups):
            symptoms = {0, *hashes[group := group[self._possible[group]]].tolist()}
            if any(a ^ b not in symptoms for a, b in combinations(symptoms, 2)):
                yield group

    def _lightest_errors(self, weight: int) -> int | None:
        """Allow each fault of a group in turn, which overcounts the errors that have none."""
        total, others = 0, self._possible.copy()
        others[np.concatenate(self._unclosed)] = False
        choices = ([(1 - len(g), []), *((1, [fault]) for fault in g)] for g in self._unclosed)
        for choice in product(*choices):
            faults = others.copy()
            faults[[fault for _, allowed in choice for fault in allowed]] = True
            found = self._proof(faults, True).run()
            if found.lower is not None and found.lower <= weight:
                if found.count is None:
                    return None
                total += math.prod(times for times, _ in choice) * found.count
        return total
