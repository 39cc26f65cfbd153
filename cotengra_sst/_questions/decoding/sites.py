"""Faults as the exact contraction takes them: dense columns, in independent sites of equal size.

A group of exclusive faults becomes one site. The site's bits are a basis of the group's symptoms,
and each fault is a *letter*: the number whose binary digits say which of the site's bits it is a
sum of.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cotengra_sst._algebra import gf2
from cotengra_sst._algebra.gf2 import Bits, sparse
from cotengra_sst._algebra.gf2.space import QUBIT, WIDEST, linked_sites, words_of_letters
from cotengra_sst._base.arrays import Integers, Reals
from cotengra_sst._base.errors import TooExpensiveError
from cotengra_sst._base.partitions import classes_of
from cotengra_sst._questions.decoding.noisy_faults import (
    QubitNoise,
    X,
    Y,
    Z,
    checked_observables,
    noisy_faults,
)
from cotengra_sst._questions.subject import FaultSubject, Subject
from cotengra_sst.codes._faults import ROUNDING, Faults
from cotengra_sst.noise import PauliNoise


@dataclass(frozen=True, eq=False)
class Sites:
    #: A column for each bit.
    checks: Bits
    observables: Bits
    #: The probability of each letter on each site.
    probabilities: Reals
    #: For each bit, the qubit or the fault of the subject that it acts on, and its letter there.
    places: Integers
    letters: Integers
    #: For each fault of an error model, the site and the letter that it is.
    cases: tuple[Integers, Integers] | None = None

    @classmethod
    def of(
        cls, subject: Subject, noise: PauliNoise | None, observables: Iterable[int] | None = None
    ) -> "Sites":
        if not isinstance(subject, FaultSubject):
            return cls._of_qubits(noisy_faults(subject, noise, observables))
        faults = subject.faults.watching(checked_observables(subject, noise, observables))
        if faults.groups is not None:
            return cls._of_groups(faults)
        every = np.arange(faults.n)
        ones = np.ones(faults.n, np.int64)
        table = np.column_stack([1 - faults.probabilities, faults.probabilities])
        rows = sparse.dense(faults.checks), sparse.dense(faults.observables)
        return cls(*rows, table, every, ones, (every, ones))

    @classmethod
    def _of_qubits(cls, faults: Faults) -> "Sites":
        """A flip is a site of one bit. Else a qubit is a site, whose bits are X and Z."""
        origin = faults.origin
        assert isinstance(origin, QubitNoise)
        is_bit = (origin.letters != Y) | origin.are_flips
        checks = sparse.dense(faults.checks[:, is_bit])
        observables = sparse.dense(faults.observables[:, is_bit])
        return cls(checks, observables, origin.table, origin.qubits[is_bit], origin.letters[is_bit])

    @classmethod
    def _of_groups(cls, faults: Faults) -> "Sites":
        rows = sparse.dense(faults.rows)
        groups = classes_of(faults.group_labels)
        echelons = [gf2.row_reduce(rows[rows[:, group].any(axis=1)][:, group]) for group in groups]
        site_bits = max(1, *map(len, echelons))
        if site_bits > WIDEST:
            raise TooExpensiveError(
                f"a group of exclusive faults spans {site_bits} bits, and the exact decoder takes "
                f"{WIDEST}"
            )

        # A site's spare bits have the letter 0, and flip nothing.
        places = np.zeros((len(groups), site_bits), np.int64)
        letters = np.zeros_like(places)
        fault_letters = np.zeros(faults.n, np.int64)
        for site, (group, echelon) in enumerate(zip(groups, echelons, strict=True)):
            rank = len(echelon)
            places[site] = group[0]
            places[site, :rank] = group[gf2.pivots(echelon)]
            letters[site, :rank] = 1
            fault_letters[group] = (1 << np.arange(rank)) @ echelon

        columns = rows[:, places.ravel()] * letters.ravel().astype(np.uint8)
        checks, observables = np.vsplit(columns, [faults.detectors])
        cases = faults.group_labels, fault_letters
        table = _table_of_cases(cases, faults.probabilities[None], site_bits)[0]
        return cls(checks, observables, table, places.ravel(), letters.ravel(), cases)

    def probabilities_under(self, priors: Reals) -> Reals:
        """Return `probabilities` for each shot, from its priors of the faults or of X, Y and Z.

        If the sites are a code's flips, the priors must be of independent X and Z flips.
        """
        if self.cases is not None:
            return _table_of_cases(self.cases, priors, self.site_bits)
        table = pauli_table(priors)
        if self.site_bits == QUBIT:
            return table
        other_letters = X + Z - self.letters
        spared = table[:, self.places, 0] + table[:, self.places, other_letters]
        flipped = table[:, self.places, self.letters] + table[:, self.places, Y]
        return np.stack([spared, flipped], axis=2)

    @property
    def n(self) -> int:
        return len(self.probabilities)

    @property
    def site_bits(self) -> int:
        return int(self.probabilities.shape[1]).bit_length() - 1

    @cached_property
    def reduced_checks(self) -> Bits:
        return gf2.row_reduce(self.checks)

    def parts(self) -> list[Integers]:
        """Return the sets of sites that no check and no observable joins, if any sees them."""
        rows = np.vstack([self.reduced_checks, self.observables])
        is_seen = np.count_nonzero(rows, axis=0).reshape(self.n, self.site_bits).sum(axis=1) > 0
        return [sites for sites in linked_sites(rows, self.site_bits) if is_seen[sites].any()]

    def words(self, errors: Bits, subject: Subject) -> Bits:
        """Return errors on these sites as errors on the subject's."""
        shots, bits = np.nonzero(errors)
        values = np.zeros((len(errors), subject.n), np.int64)
        np.bitwise_xor.at(values, (shots, self.places[bits]), self.letters[bits])
        return words_of_letters(values, subject.site_bits)

    def checking(self, observables: slice, seen: slice) -> "Sites":
        """Return the sites with only some observables, and with the ``seen`` ones as checks."""
        checks = np.vstack([self.checks, self.observables[seen]])
        return replace(self, checks=checks, observables=self.observables[observables])


def pauli_table(priors: Reals) -> Reals:
    """Return the probabilities of I, X, Z and Y, given px, py and pz."""
    spared = 1 - priors.sum(axis=-1, keepdims=True)
    return np.concatenate([np.where(spared > ROUNDING, spared, 0), priors[..., [0, 2, 1]]], axis=-1)


def _table_of_cases(
    cases: tuple[Integers, Integers], probabilities: Reals, site_bits: int
) -> Reals:
    """Return for each row of the faults' probabilities that of each letter on each site."""
    sites, letters = cases
    table = np.zeros((len(probabilities), sites.max(initial=-1) + 1, 1 << site_bits))
    np.add.at(table, (np.arange(len(probabilities))[:, None], sites, letters), probabilities)
    spared = 1 - table.sum(axis=2)
    is_alone = np.bincount(sites) == 1
    table[:, :, 0] += np.where((spared > ROUNDING) | is_alone, spared, 0)
    return table
