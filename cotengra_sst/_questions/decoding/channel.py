"""A decoding problem as sites with independent noise, and the parts that it falls into."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from cotengra_sst._algebra import gf2
from cotengra_sst._algebra.gf2 import Bits, Words
from cotengra_sst._algebra.gf2.space import QUBIT, WIDEST, linked_sites, words_of_letters
from cotengra_sst._base.arrays import Reals
from cotengra_sst._base.checks import whole_number
from cotengra_sst._base.errors import InputError, TooExpensiveError
from cotengra_sst._base.partitions import classes_of
from cotengra_sst._questions.subject import Subject
from cotengra_sst.codes._error_model import ROUNDING, ErrorModel
from cotengra_sst.noise import PauliNoise

#: The pairs of letters, as x + 2z, that may be the two independent flips of a qubit.
_FLIPS = np.array([[1, 2], [1, 3], [3, 2]])
#: Chances that factor to this relative error do so but for rounding.
_ROUNDING = 1e-13


@dataclass(frozen=True, eq=False)
class Channel:
    """Checks and observables on sites, with each site's independent noise."""

    checks: Bits
    observables: Bits
    #: The chance of each letter on each site.
    chances: Reals
    #: For each bit, the subject's site that it is on, and its letter there.
    sites: Words
    letters: Words
    #: For each fault of an error model, the site and the letter that it is.
    cases: tuple[Words, Words] | None = None

    @classmethod
    def of(
        cls, subject: Subject, noise: PauliNoise | None, observables: Iterable[int] | None = None
    ) -> "Channel":
        require_noise(subject, noise)
        chosen = subject.observables[chosen_observables(observables, len(subject.observables))]
        if isinstance(subject.source, ErrorModel):
            return cls._of_faults(subject, chosen, subject.source.probabilities[subject.sites])
        assert noise is not None
        sites, letters = np.arange(subject.n).repeat(QUBIT), np.tile(_FLIPS[0], subject.n)
        whole = cls(subject.checks, chosen, noise._table(subject.n), sites, letters)
        return whole._as_flips() or whole

    @classmethod
    def _of_faults(cls, subject: Subject, observables: Bits, chances: Reals) -> "Channel":
        """A group of exclusive faults is one site, whose bits are those that span the others."""
        faults, ones = np.arange(subject.n), np.ones(subject.n, int)
        if subject.groups is None:
            table = np.column_stack([1 - chances, chances])
            return cls(subject.checks, observables, table, faults, ones, (faults, ones))
        rows, groups = np.vstack([subject.checks, observables]), classes_of(subject.groups)
        echelons = [gf2.row_reduce(rows[rows[:, group].any(axis=1)][:, group]) for group in groups]
        if (width := max(1, *map(len, echelons))) > WIDEST:
            raise TooExpensiveError(
                f"a group of exclusive faults spans {width} bits, and the exact decoder takes "
                f'{WIDEST}. Try method="beam"'
            )
        sites, letters = np.zeros((2, len(groups), width), int)
        case_letters = np.zeros_like(faults)
        for site, (group, echelon) in enumerate(zip(groups, echelons, strict=True)):
            sites[site], letters[site, : len(echelon)] = group[0], 1
            sites[site, : len(echelon)] = group[gf2.pivots(echelon)]
            case_letters[group] = (1 << np.arange(len(echelon))) @ echelon
        columns = rows[:, sites.ravel()] * letters.ravel().astype(np.uint8)
        cases, checks = (subject.groups, case_letters), len(subject.checks)
        table = _table_of_cases(cases, chances[None], width)[0]
        return cls(columns[:checks], columns[checks:], table, sites.ravel(), letters.ravel(), cases)

    def chances_under(self, priors: Reals) -> Reals:
        """Return `chances` for each shot, from those of the faults or of X, Y and Z.

        If the sites are a code's flips, the priors must be of independent X and Z flips.
        """
        if self.cases is not None:
            return _table_of_cases(self.cases, priors, self.width)
        table = pauli_table(priors)
        if self.width == QUBIT:
            return table
        own, other = (table[:, self.sites, letters] for letters in (self.letters, 3 - self.letters))
        return np.stack([table[:, self.sites, 0] + other, own + table[:, self.sites, 3]], axis=2)

    @property
    def n(self) -> int:
        return len(self.chances)

    @property
    def width(self) -> int:
        return int(self.chances.shape[1]).bit_length() - 1

    @cached_property
    def reduced_checks(self) -> Bits:
        return gf2.row_reduce(self.checks)

    def parts(self) -> list[Words]:
        """Return the sets of sites that no check and no observable joins, if any sees them."""
        rows = np.vstack([self.reduced_checks, self.observables])
        is_seen = np.count_nonzero(rows, axis=0).reshape(self.n, self.width).sum(axis=1)
        return [sites for sites in linked_sites(rows, self.width) if is_seen[sites].any()]

    def word(self, bits: Bits, subject: Subject) -> Bits:
        """Return an error on these sites as one on the subject's."""
        values = np.zeros(subject.n, np.int64)
        np.bitwise_xor.at(values, self.sites, bits * self.letters)
        return words_of_letters(values, subject.width)

    def _as_flips(self) -> "Channel | None":
        """Return the channel on bits, if the noise on each qubit is two independent flips."""
        spared = self.chances[:, :1]
        first, second, both = (self.chances[:, at] for at in (*_FLIPS.T, np.bitwise_xor(*_FLIPS.T)))
        factors = are_independent(spared, first, second, both)
        if not factors.any(axis=1).all():
            return None
        letters, qubits = _FLIPS[factors.argmax(axis=1)], np.arange(self.n)[:, None]
        own, other = self.chances[qubits, letters], self.chances[qubits, letters[:, ::-1]]
        both = self.chances[qubits, letters[:, :1] ^ letters[:, 1:]]
        chances = np.column_stack([(spared + other).ravel(), (own + both).ravel()])
        x, z = (letters.ravel() >> bit & 1 for bit in range(2))
        checks, observables = (
            (rows[:, 0::2].repeat(2, axis=1) & x ^ rows[:, 1::2].repeat(2, axis=1) & z).astype(
                np.uint8
            )
            for rows in (self.checks, self.observables)
        )
        return Channel(checks, observables, chances, self.sites, letters.ravel())._noisy()

    def _noisy(self) -> "Channel":
        """Return the channel without the bits that never flip."""
        kept = self.chances[:, 1] > 0
        rows = self.checks[:, kept], self.observables[:, kept]
        return Channel(*rows, self.chances[kept], self.sites[kept], self.letters[kept])

    def checking(self, observables: slice, seen: slice) -> "Channel":
        """Return the channel with only some observables, and those in ``seen`` as checks."""
        checks = np.vstack([self.checks, self.observables[seen]])
        return replace(self, checks=checks, observables=self.observables[observables])


def require_noise(subject: Subject, noise: object) -> None:
    if isinstance(subject.source, ErrorModel):
        if noise is not None:
            raise InputError("an error model brings its own noise, so it takes no other")
    elif not subject.is_quantum:
        raise InputError(
            "a classical code has no logical classes; make an ErrorModel of its checks and of "
            "the bits that matter"
        )
    elif not isinstance(noise, PauliNoise):
        raise InputError(f"noise must be one such as noise.depolarizing(0.1), not {noise!r}")


def are_independent(neither: Reals, first: Reals, second: Reals, both: Reals) -> NDArray[np.bool_]:
    """Return where these are the chances of two independent flips."""
    # In logarithms, a product of two small chances is not mistaken for zero.
    with np.errstate(divide="ignore", invalid="ignore"):
        apart, together = np.log(first) + np.log(second), np.log(neither) + np.log(both)
        return np.asarray((apart == together) | (abs(apart - together) <= _ROUNDING))


def pauli_table(priors: Reals) -> Reals:
    """Return the chances of I, X, Z and Y, from those of X, Y and Z."""
    spared = 1 - priors.sum(axis=-1, keepdims=True)
    return np.concatenate([np.where(spared > ROUNDING, spared, 0), priors[..., [0, 2, 1]]], axis=-1)


def _table_of_cases(cases: tuple[Words, Words], chances: Reals, width: int) -> Reals:
    sites, letters = cases
    table = np.zeros((len(chances), sites.max(initial=-1) + 1, 1 << width))
    np.add.at(table, (np.arange(len(chances))[:, None], sites, letters), chances)
    spared = 1 - table.sum(axis=2)
    table[:, :, 0] += np.where((spared > ROUNDING) | (np.bincount(sites) == 1), spared, 0)
    return table


def chosen_observables(observables: Iterable[int] | None, count: int) -> list[int]:
    if observables is None:
        return list(range(count))
    given = list(observables) if np.iterable(observables) else [observables]
    numbers = [whole_number("each of the observables", number, least=0) for number in given]
    if max(numbers, default=0) >= max(count, bool(not numbers)) or len(set(numbers)) < len(numbers):
        raise InputError(f"observables must be different numbers below {count}, not {numbers}")
    return numbers
