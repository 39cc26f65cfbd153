"""The one model of faults, on which distances, decoders and error rates all work.

`ErrorModel` is its public face, which checks what users give.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Protocol, TypeAlias

import numpy as np
import scipy.sparse

from cotengra_sst._algebra import gf2
from cotengra_sst._algebra.gf2 import Bits, sparse
from cotengra_sst._algebra.gf2.sparse import Sparse
from cotengra_sst._base.arrays import Integers, PackedBits, Reals
from cotengra_sst._base.weighted import WeightedItems
from cotengra_sst.codes._sources import Sources

#: A group's probabilities may pass 1 by this much, through rounding.
ROUNDING = 1e-14
#: The detectors and the observables that a fault flips.
Symptom: TypeAlias = tuple[tuple[int, ...], tuple[int, ...]]


class Origin(Protocol):
    """What some faults were made of, such as a circuit."""

    def sources(self, faults: "Faults") -> Sources | None: ...

    def stim_model(self) -> str | None:
        """Return the text of Stim's own error model, with its errors split into edges if it can."""


@dataclass(frozen=True, eq=False)
class Faults:
    """An *error* is a set of faults. It is a *failure* if it flips an observable and no detector.

    Methods that take ``probabilities`` take a row of them for each shot.
    """

    #: A column for each fault, with the detectors and the observables that it flips.
    checks: Sparse
    observables: Sparse
    probabilities: Reals
    #: Each fault's group, numbered with no gaps, or None if all are independent. At most one fault
    #: of a group happens.
    groups: Integers | None = None
    origin: Origin | None = None

    @classmethod
    def of_rows(cls, rows: Sparse, detectors: int, probabilities: Reals) -> "Faults":
        """Return independent faults, from a matrix with the observables below the detectors."""
        return cls(rows[:detectors], rows[detectors:], probabilities)

    @property
    def n(self) -> int:
        return int(self.checks.shape[1])

    @property
    def detectors(self) -> int:
        return int(self.checks.shape[0])

    @property
    def observable_count(self) -> int:
        return int(self.observables.shape[0])

    @property
    def rows(self) -> Sparse:
        """The detectors, with the observables below them."""
        return scipy.sparse.vstack([self.checks, self.observables], format="csc")

    @property
    def sizes(self) -> Integers:
        """How many detectors each fault flips."""
        return np.asarray(np.diff(self.checks.indptr), np.int64)

    @cached_property
    def flipped_detectors(self) -> Integers:
        """The detectors that any fault flips. The others are *idle*."""
        return np.flatnonzero(np.bincount(self.checks.indices))

    @property
    def group_labels(self) -> Integers:
        """`groups`, with an independent fault as a group by itself."""
        return np.arange(self.n) if self.groups is None else self.groups

    @cached_property
    def members(self) -> Sparse:
        """A row for each group, with ones at its faults."""
        return sparse.partition(self.group_labels)

    @property
    def sources(self) -> Sources | None:
        """The instructions behind each fault, if they are known. The first call works them out."""
        return None if self.origin is None else self.origin.sources(self)

    def with_probabilities(self, probabilities: Reals) -> "Faults":
        return replace(self, probabilities=probabilities)

    def only(self, faults: Integers) -> "Faults":
        """Return some of the faults. Each of their failures is one of all the faults."""
        groups = None
        if self.groups is not None:
            names, numbers = np.unique(self.groups[faults], return_inverse=True)
            groups = numbers if len(names) < len(faults) else None
        return Faults(
            self.checks[:, faults], self.observables[:, faults], self.probabilities[faults], groups
        )

    def without_idle_detectors(self) -> "Faults":
        kept = self.flipped_detectors
        numbers = np.zeros(self.detectors, np.int64)
        numbers[kept] = np.arange(len(kept))
        checks = sparse.from_lists(self.checks.indptr, numbers[self.checks.indices], len(kept))
        return replace(self, checks=checks)

    def watching(self, observables: list[int] | Integers) -> "Faults":
        """Return the same faults with only these observables."""
        return replace(self, observables=Sparse(self.observables[observables]))

    def summed(self, sums: Integers, observables: Integers) -> tuple["Faults", Integers]:
        """Add each detector to the sum of its number, or drop it for -1; keep some observables.

        Returns the distinct faults that are left, with no probabilities, and which of them each
        became, or -1. A failure that flips a kept observable becomes a failure again, and no
        heavier.
        """
        count = int(sums.max(initial=-1)) + 1
        starts, rows = sparse.as_lists(self.watching(observables).rows)
        new_rows = np.append(sums, count + np.arange(len(observables)))[rows]
        matrix, image = sparse.distinct_columns(starts, new_rows, count + len(observables))
        return Faults.of_rows(matrix, count, np.ones(matrix.shape[1])), image

    def are_alike_but_for_probabilities(self, other: "Faults") -> bool:
        return (
            sparse.are_equal(self.checks, other.checks)
            and sparse.are_equal(self.observables, other.observables)
            and np.array_equal(self.group_labels, other.group_labels)
        )

    def can_fail(self) -> bool:
        """Whether any set of the faults is a failure, whatever their probabilities and groups."""
        return bool(sparse.null_classes(self.checks, self.observables, enough=1).rank)

    def symptom(self, fault: int) -> Symptom:
        return sparse.rows_of(self.checks, fault), sparse.rows_of(self.observables, fault)

    def stim_text(self, splits: Mapping[int, Sequence[Symptom]] | None = None) -> str:
        """Return a Stim error model. ``splits`` has the pieces of the faults that get a ``^``."""
        names = [f"D{i}" for i in range(self.detectors)]
        names += [f"L{i}" for i in range(self.observable_count)]
        rows = self.rows.sorted_indices()
        flipped = [names[row] for row in rows.indices.tolist()]
        targets = [" ".join(flipped[start:end]) for start, end in pairwise(rows.indptr.tolist())]
        for fault, pieces in (splits or {}).items():
            rows_of_pieces = ([*own, *(self.detectors + i for i in flips)] for own, flips in pieces)
            targets[fault] = " ^ ".join(" ".join(names[i] for i in own) for own in rows_of_pieces)
        lines = [
            f"error({p!r}) {own}"
            for p, own in zip(self.probabilities.tolist(), targets, strict=True)
        ]
        # Stim counts up to the last detector and the last observable that are named.
        if self.checks.indices.max(initial=-1) < self.detectors - 1:
            lines.append(f"detector D{self.detectors - 1}")
        if self.observables.indices.max(initial=-1) < self.observable_count - 1:
            lines.append(f"logical_observable L{self.observable_count - 1}")
        return "\n".join(lines)

    def symptoms(self, errors: Sparse) -> tuple[Bits, PackedBits]:
        """Return for each column of faults its syndrome, packed into bytes, and its class."""
        syndromes = sparse.packed_columns(sparse.product(self.checks, errors))
        classes = gf2.pack(sparse.product(self.observables, errors).T.toarray())
        return syndromes, classes

    def spared(self, probabilities: Reals) -> Reals:
        """Return for each fault the probability that none of its group happens."""
        if self.groups is None:
            return 1 - probabilities
        rest = 1 - (self.members @ probabilities.T).T
        is_alone = np.bincount(self.groups) == 1
        return np.where((rest > ROUNDING) | is_alone, rest, 0.0).take(self.groups, axis=1)

    def log_spared(self, probabilities: Reals) -> Reals:
        """Return the log of the probability that no fault happens."""
        by_group = probabilities if self.groups is None else (self.members @ probabilities.T).T
        return np.asarray(np.log1p(-by_group).sum(axis=1))

    def mean_hits(self) -> Reals:
        """Return how often each fault is hit, if hits come at random and a group's first counts.

        No group may be certain.
        """
        any_probability = np.maximum(np.bincount(self.group_labels, self.probabilities), 1e-300)
        hits_per_probability = -np.log1p(-any_probability) / any_probability
        return np.asarray(self.probabilities * hits_per_probability[self.group_labels])

    @cached_property
    def hits(self) -> WeightedItems:
        return WeightedItems(self.mean_hits())

    def sampled(self, shots: int, rng: np.random.Generator) -> Sparse:
        """Return random errors as columns, in time that grows with the faults that happen."""
        shot, faults = self.hits.poisson(shots, rng)
        groups = faults if self.groups is None else self.groups[faults]
        first = np.unique(shot * self.n + groups, return_index=True)[1]
        starts = np.searchsorted(shot[first], np.arange(shots + 1))
        return sparse.from_lists(starts, faults[first], self.n)
