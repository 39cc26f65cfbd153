"""The distance of an error model in which at most one fault of a group happens.

Ignoring the groups can only lower it, and lets the reductions of a circuit work. If the witness
then has two faults of one group, the proof *branches*: either the first of them does not happen,
or it is the only one of its group that may. Where such clashes are many, so are the branches. So
from the first clash on, half of the time goes to a search of clusters that heeds the groups.
"""

import heapq
import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from cotengra_sst._algebra.gf2 import sparse
from cotengra_sst._base.arrays import Flags, Integers
from cotengra_sst._base.deadline import check_deadline, working_clock
from cotengra_sst._base.partitions import classes_of
from cotengra_sst._questions.distance.methods.clusters import Clusters
from cotengra_sst._questions.distance.parts_proof import ProofMaker
from cotengra_sst._questions.distance.problem import DistanceProblem, StepResult
from cotengra_sst._questions.distance.proof import NO_WEIGHT, Proof
from cotengra_sst._questions.distance.result import Distance
from cotengra_sst._questions.subject import FaultSubject
from cotengra_sst._runtime.checkpoint import Checkpoint, Record
from cotengra_sst._runtime.settings import Settings


@dataclass(order=True)
class _Branch:
    lower: int
    #: Among equal bounds the newest goes first, which reaches a witness soonest.
    age: int
    #: The faults that may happen in it.
    allowed: Flags = field(compare=False)
    proof: Proof | None = field(default=None, compare=False)
    #: Whether its proof has stopped short of its distance, as at ``max_weight``.
    is_stuck: bool = field(default=False, compare=False)


class ExclusiveProof(Proof):
    """A checkpoint holds the first branch only."""

    def __init__(
        self,
        subject: FaultSubject,
        make: ProofMaker,
        is_counted: bool,
        max_weight: int | None,
        settings: Settings,
    ) -> None:
        super().__init__(subject, is_counted, max_weight, settings)
        self._faults = subject.given_faults
        self._groups = self._faults.group_labels
        self._make = make
        self._possible = self._without_dead_ends(self._faults.probabilities > 0)
        self._unclosed = self._unclosed_groups() if is_counted else []
        self._first = self._relaxed_proof(self._possible, is_counted and not self._unclosed)
        self._branches = [_Branch(self._first.lower, 0, self._possible, self._first)]
        self._ages = itertools.count(-1, -1)
        self._witness: tuple[int, ...] | None = None
        self._proved_by: tuple[str | None, tuple[str, ...]] = None, ()
        self._count: int | None = None
        self._cluster_bound = 1
        #: The seconds of the branches, less the clusters' seconds.
        self._cluster_credit = 0.0
        self._has_branched = False

    @property
    def lower(self) -> int:
        of_branches = self._branches[0].lower if self._branches else NO_WEIGHT
        return min(max(of_branches, self._cluster_bound), self.upper)

    @property
    def upper(self) -> int:
        return NO_WEIGHT if self._witness is None else len(self._witness)

    def narrow_bounds(self) -> bool:
        if self._are_bounds_final() or self._branches[0].is_stuck:
            return False
        check_deadline()
        started = working_clock()
        if self._is_the_turn_of_clusters():
            self._search_clusters()
            self._cluster_credit -= working_clock() - started
        else:
            self._step_in_lowest_branch()
            self._cluster_credit += working_clock() - started
        return True

    def _step_in_lowest_branch(self) -> None:
        branch = self._branches[0]
        if branch.proof is None:
            branch.proof = self._relaxed_proof(branch.allowed, False)
        branch.proof.max_weight = self.max_weight
        has_ended = not branch.proof.narrow_bounds()
        successors = [replace(branch, lower=max(branch.lower, branch.proof.lower))]
        if has_ended:
            successors = self._successors(successors[0], branch.proof.result())
        heapq.heappop(self._branches)
        for successor in successors:
            heapq.heappush(self._branches, successor)

    def _successors(self, branch: _Branch, found: Distance) -> list[_Branch]:
        """Take in the result of a branch's proof, and return what is left of the branch."""
        if found.witness is None:
            return []
        if branch.lower > self._cluster_bound:
            self._proved_by = found.method, found.reductions
        fault = self._offer(found)
        if fault is None:
            return [] if found.value else [replace(branch, is_stuck=True)]
        self._has_branched = True
        is_it = np.arange(self._faults.n) == fault
        is_rival = (self._groups == self._groups[fault]) & ~is_it
        return [
            _Branch(
                branch.lower, next(self._ages), self._without_dead_ends(branch.allowed & ~banned)
            )
            for banned in (is_it, is_rival)
        ]

    def _offer(self, found: Distance) -> int | None:
        """Return a fault of a witness that clashes. If none does, keep the lighter witness."""
        assert isinstance(found.witness, tuple)
        faults = np.array(found.witness, np.int64)
        for same_group in classes_of(self._groups[faults]):
            if len(same_group) > 1:
                return int(faults[same_group[0]])
        if len(faults) < self.upper:
            self._witness = found.witness
        return None

    def _relaxed_proof(self, allowed: Flags, is_counted: bool) -> Proof:
        """Return the proof for some of the faults, taken as independent."""
        faults = replace(
            self._faults, probabilities=self._faults.probabilities * allowed, groups=None
        )
        return self._make(FaultSubject.of_faults(faults), is_counted)

    @cached_property
    def _clusters(self) -> Clusters:
        faults = self._faults.with_probabilities(self._faults.probabilities * self._possible)
        return Clusters(DistanceProblem(FaultSubject.of_faults(faults)), self._settings)

    def _is_the_turn_of_clusters(self) -> bool:
        if not self._has_branched or self._settings.method not in ("auto", Clusters.name):
            return False
        return self._cluster_seconds(False) <= self._cluster_credit

    def _cluster_seconds(self, is_counted: bool) -> float:
        self._clusters.problem.lower = self.lower
        self._clusters.learn(self._cluster_credit / 2)
        return self._clusters.seconds(self.lower, is_counted)

    def _run_clusters(self, is_counted: bool) -> StepResult:
        step = self._clusters.step(self.lower, is_counted)
        return step.outcome(step.computations[0].run(self._settings.local_workers))

    def _search_clusters(self) -> None:
        """Find a failure of the lower bound's weight, or rule that weight out."""
        outcome = self._run_clusters(False)
        if outcome.witness is not None:
            witness = self._clusters.problem.subject.witness(outcome.witness)
            assert isinstance(witness, tuple)
            self._witness = witness
            return
        most_faults = len(np.unique(self._groups[self._possible]))
        self._cluster_bound = outcome.lower if outcome.lower <= most_faults else NO_WEIGHT
        self._proved_by = Clusters.name, ()

    def continue_count(self) -> bool:
        if self.lower < self.upper or self._witness is None or self._count is not None:
            return False
        if not self._unclosed:
            self._count = _finished(self._first).count
            return False
        # Each choice takes a proof, which is about as long as the branches have been.
        choices = math.prod(len(group) + 1 for group in self._unclosed)
        if self._cluster_seconds(True) / max(self._cluster_credit, 1e-3) < choices:
            self._count = self._run_clusters(True).count
        else:
            self._count = self._count_by_choices()
        return False

    def _count_by_choices(self) -> int | None:
        """Allow one fault of each unclosed group, or none, in every way.

        An error with no fault of a group of g is met g times, so "none" counts 1 - g times.
        """
        others = self._possible.copy()
        others[np.concatenate(self._unclosed)] = False
        options = [[(1 - len(g), []), *((1, [fault]) for fault in g)] for g in self._unclosed]
        total = 0
        for choice in itertools.product(*options):
            check_deadline()
            allowed = others.copy()
            allowed[[fault for _, faults in choice for fault in faults]] = True
            proof = self._relaxed_proof(allowed, True)
            proof.max_weight = self.upper
            found = _finished(proof)
            if found.lower is not None and found.lower <= self.upper:
                if found.count is None:
                    return None
                total += math.prod(times for times, _ in choice) * found.count
        return total

    def _without_dead_ends(self, allowed: Flags) -> Flags:
        """Leave out the faults that flip a detector which no other group flips, as a herald is."""
        ones = self._faults.checks.tocoo()
        allowed = allowed.copy()
        while True:
            is_live = allowed[ones.col]
            detectors = ones.row[is_live]
            faults = ones.col[is_live]
            some_group = np.zeros(self._faults.detectors, int)
            some_group[detectors] = self._groups[faults]
            is_shared = np.zeros(self._faults.detectors, bool)
            is_shared[detectors[self._groups[faults] != some_group[detectors]]] = True
            if is_shared[detectors].all():
                return allowed
            allowed[faults[~is_shared[detectors]]] = False

    def _unclosed_groups(self) -> list[Integers]:
        """Return the groups with two faults whose sum is no fault of theirs.

        In any other group, one fault could replace two that clash. So no lightest failure has a
        clash there, and the count may ignore the group.
        """
        rows = self._faults.rows
        hashes = sparse.column_hashes(rows, sparse.random_hashes(rows.shape[0]))
        unclosed = []
        for group in classes_of(self._groups):
            faults = group[self._possible[group]]
            symptoms = {0, *hashes[faults].tolist()}
            if any(a ^ b not in symptoms for a, b in itertools.combinations(symptoms, 2)):
                unclosed.append(faults)
        return unclosed

    def result(self) -> Distance:
        unfinished = self._branches[0].proof if self._branches else None
        if unfinished is not None and self.lower < self.upper:
            found = unfinished.result()
            if found.witness is not None:
                self._offer(found)
        has_no_failure = self._is_counted and self.lower == NO_WEIGHT
        return self._distance(self._witness, 0 if has_no_failure else self._count, *self._proved_by)

    def _k(self) -> int:
        return self._first.result().k if self.lower < NO_WEIGHT else 0

    def use_checkpoint(
        self, checkpoint: Checkpoint, whole_record: Callable[[Record], Record] = dict
    ) -> None:
        super().use_checkpoint(checkpoint, whole_record)
        self._first.use_checkpoint(checkpoint, whole_record)

    def job(self) -> str:
        return self._first.job()

    def former_job(self) -> str | None:
        return self._first.former_job()

    def record(self) -> Record:
        return self._first.record()

    def resume(self, record: Record) -> None:
        self._first.resume(record)


def _finished(proof: Proof) -> Distance:
    """Take a counting proof through all its steps, under the caller's deadline."""
    while proof.narrow_bounds() or proof.continue_count():
        pass
    return proof.result()
