"""The distance of an error model that falls into parts which no detector and no group joins.

A failure's faults in each part flip no detector, and its faults in some part flip an observable. So
a lightest failure lies within one part, and the proof costs the sum of the parts' proofs.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from cotengra_sst._algebra.gf2 import sparse
from cotengra_sst._base.arrays import Integers
from cotengra_sst._base.deadline import check_deadline
from cotengra_sst._base.partitions import classes_of, component_labels
from cotengra_sst._base.stored import digest
from cotengra_sst._questions.distance.proof import NO_WEIGHT, Proof
from cotengra_sst._questions.distance.result import Distance
from cotengra_sst._questions.subject import FaultSubject
from cotengra_sst._runtime.checkpoint import Checkpoint, Record
from cotengra_sst._runtime.settings import Settings
from cotengra_sst.codes._faults import Faults

ProofMaker = Callable[[FaultSubject, bool], Proof]


def parts_with_observables(faults: Faults) -> list[Integers]:
    """Return the faults of each independent part in which some fault flips an observable."""
    # Each fault joins its group to its detectors.
    groups = faults.detectors + faults.group_labels
    size = faults.detectors + faults.n
    labels = component_labels(groups.repeat(faults.sizes), faults.checks.indices, size)[groups]
    flipping = np.diff(faults.observables.indptr) > 0
    kept = np.flatnonzero(np.isin(labels, labels[flipping]))
    return [kept[part] for part in classes_of(labels[kept])] if len(kept) else []


@dataclass(eq=False)
class _Part:
    #: Its faults, as the user numbers them.
    faults: Integers
    proof: Proof
    #: How many parts of the model are just like it.
    copies: int = 1
    steps: int = 0
    has_ended: bool = False


class PartsProof(Proof):
    def __init__(
        self,
        subject: FaultSubject,
        parts: list[Integers],
        make: ProofMaker,
        is_counted: bool,
        max_weight: int | None,
        settings: Settings,
    ) -> None:
        super().__init__(subject, is_counted, max_weight, settings)
        self._faults = subject.faults
        distinct: dict[str, _Part] = {}
        for sites in parts:
            faults = _on_its_own_rows(subject.faults.only(sites))
            name = _exact_name(faults)
            if name in distinct:
                distinct[name].copies += 1
            else:
                proof = make(FaultSubject.of_faults(faults), is_counted)
                distinct[name] = _Part(subject.sites[sites], proof)
        self._parts = list(distinct.values())
        #: The bounds of each part, which are asked for at every step.
        self._lowers = np.array([part.proof.lower for part in self._parts], np.int64)
        self._uppers = np.array([part.proof.upper for part in self._parts], np.int64)

    @property
    def lower(self) -> int:
        return int(self._lowers.min(initial=NO_WEIGHT))

    @property
    def upper(self) -> int:
        return int(self._uppers.min(initial=NO_WEIGHT))

    def narrow_bounds(self) -> bool:
        """Take a step in the part with the lowest bound. Parts with equal bounds take turns."""
        if self._are_bounds_final():
            return False
        check_deadline()
        lowest = np.flatnonzero(self._lowers == self.lower).tolist()
        number = min(lowest, key=lambda i: (self._parts[i].has_ended, self._parts[i].steps))
        if self._parts[number].has_ended:
            return False
        self._step(number, min(self.max_weight, self.upper - 1))
        return True

    def continue_count(self) -> bool:
        if self.lower < self.upper or self.upper == NO_WEIGHT:
            return False
        for number in np.flatnonzero(self._lowers == self.upper).tolist():
            proof = self._parts[number].proof
            # It must first show whether it has a failure of this very weight.
            while proof.lower == self.upper < proof.upper:
                check_deadline()
                if not self._step(number, self.upper):
                    break
            while proof.upper == self.upper and proof.continue_count():
                check_deadline()
        return False

    def _step(self, number: int, max_weight: int) -> bool:
        part = self._parts[number]
        part.proof.max_weight = max_weight
        part.steps += 1
        try:
            part.has_ended = not part.proof.narrow_bounds()
        finally:
            self._note_bounds(number)
        return not part.has_ended

    def _note_bounds(self, number: int) -> None:
        self._lowers[number] = self._parts[number].proof.lower
        self._uppers[number] = self._parts[number].proof.upper

    def result(self) -> Distance:
        if self.lower == NO_WEIGHT:
            return self._distance(None, 0 if self._is_counted else None, None)
        # A part that is asked for its result finds some witness, if it has none yet.
        number = int(np.lexsort((self._lowers, self._uppers))[0])
        best = self._parts[number].proof.result()
        self._note_bounds(number)
        witness = None
        if isinstance(best.witness, tuple):
            witness = tuple(self._parts[number].faults[list(best.witness)].tolist())
        lowest = best if best.lower == self.lower else self._lowest_result()
        return self._distance(witness, self._count(), lowest.method, lowest.reductions)

    def _lowest_result(self) -> Distance:
        return self._parts[int(self._lowers.argmin())].proof.result()

    def _count(self) -> int | None:
        if not self._is_counted or self.lower < self.upper:
            return None
        total = 0
        for number in np.flatnonzero(self._lowers == self.upper).tolist():
            count = self._parts[number].proof.result().count
            if count is None:
                return None
            total += self._parts[number].copies * count
        return total

    def job(self) -> str:
        return digest(["distance of parts", _exact_name(self._faults), self._is_counted])

    def use_checkpoint(
        self, checkpoint: Checkpoint, whole_record: Callable[[Record], Record] = dict
    ) -> None:
        super().use_checkpoint(checkpoint, whole_record)
        for number, part in enumerate(self._parts):
            part.proof.use_checkpoint(checkpoint, partial(self._record_with, number))

    def record(self) -> Record:
        return {"parts": [part.proof.record() for part in self._parts]}

    def _record_with(self, number: int, own: Record) -> Record:
        record = self.record()
        record["parts"][number] = own
        return record

    def resume(self, record: Record) -> None:
        # A step goes on only if the whole record is as it was, so the part that has one is last.
        for number, own in sorted(enumerate(record["parts"]), key=lambda item: "step" in item[1]):
            try:
                self._parts[number].proof.resume(own)
            finally:
                self._note_bounds(number)


def _on_its_own_rows(faults: Faults) -> Faults:
    """Drop the detectors and the observables that no fault flips, in time with the faults."""

    def compact(matrix: sparse.Sparse) -> sparse.Sparse:
        used, rows = np.unique(matrix.indices, return_inverse=True)
        return sparse.from_lists(matrix.indptr, rows, len(used))

    return replace(faults, checks=compact(faults.checks), observables=compact(faults.observables))


def _exact_name(faults: Faults) -> str:
    """Return a digest that only faults with the same symptoms and groups share."""
    lists = *sparse.as_lists(faults.checks), *sparse.as_lists(faults.observables)
    return digest([each.astype("<i8").tobytes().hex() for each in (*lists, faults.group_labels)])
