"""A decoding problem as sites with independent noise, and the parts that it falls into."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from cotengra_sst._algebra import gf2
from cotengra_sst._algebra.gf2 import Bits, Words
from cotengra_sst._algebra.gf2.space import BIT, QUBIT, linked_sites, words_of_letters
from cotengra_sst._base.checks import whole_number
from cotengra_sst._base.errors import InputError
from cotengra_sst._questions.subject import Subject
from cotengra_sst.codes._error_model import ErrorModel
from cotengra_sst.noise import PauliNoise

Reals: TypeAlias = NDArray[np.float64]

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
    #: The subject's site that each site is on, and the letter there of each of its bits.
    sites: Words
    letters: Words

    @classmethod
    def of(
        cls, subject: Subject, noise: PauliNoise | None, observables: Iterable[int] | None = None
    ) -> "Channel":
        chosen = subject.observables[_chosen(observables, len(subject.observables))]
        sites = np.arange(subject.n)
        if isinstance(subject.source, ErrorModel):
            if noise is not None:
                raise InputError("an error model brings its own noise, so it takes no other")
            flips = subject.source.probabilities[subject.sites]
            chances = np.column_stack([1 - flips, flips])
            return cls(subject.checks, chosen, chances, sites, np.ones((subject.n, 1), int))
        if not subject.is_quantum:
            raise InputError(
                "a classical code has no logical classes; make an ErrorModel of its checks and of "
                "the bits that matter"
            )
        if not isinstance(noise, PauliNoise):
            raise InputError(f"noise must be one such as noise.depolarizing(0.1), not {noise!r}")
        letters = np.tile(_FLIPS[0], (subject.n, 1))
        whole = cls(subject.checks, chosen, noise._table(subject.n), sites, letters)
        return whole._as_flips() or whole

    @property
    def n(self) -> int:
        return len(self.chances)

    @property
    def width(self) -> int:
        return BIT if self.chances.shape[1] == 2 else QUBIT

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
        np.bitwise_xor.at(values, self.sites.repeat(self.width), bits * self.letters.ravel())
        return words_of_letters(values, subject.width)

    def _as_flips(self) -> "Channel | None":
        """Return the channel on bits, if the noise on each qubit is two independent flips."""
        spared = self.chances[:, :1]
        first, second, both = (self.chances[:, at] for at in (*_FLIPS.T, np.bitwise_xor(*_FLIPS.T)))
        # In logarithms, a product of two small chances is not mistaken for zero.
        with np.errstate(divide="ignore", invalid="ignore"):
            apart, together = np.log(first) + np.log(second), np.log(spared) + np.log(both)
            factors = (apart == together) | (abs(apart - together) <= _ROUNDING)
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
        return Channel(
            checks, observables, chances, self.sites.repeat(2), letters.reshape(-1, 1)
        )._noisy()

    def _noisy(self) -> "Channel":
        """Return the channel without the bits that never flip."""
        kept = self.chances[:, 1] > 0
        rows = self.checks[:, kept], self.observables[:, kept]
        return Channel(*rows, self.chances[kept], self.sites[kept], self.letters[kept])

    def checking(self, observables: slice, seen: slice) -> "Channel":
        """Return the channel with only some observables, and those in ``seen`` as checks."""
        checks = np.vstack([self.checks, self.observables[seen]])
        return replace(self, checks=checks, observables=self.observables[observables])


def _chosen(observables: Iterable[int] | None, count: int) -> list[int]:
    if observables is None:
        return list(range(count))
    given = list(observables) if np.iterable(observables) else [observables]
    numbers = [whole_number("each of the observables", number, least=0) for number in given]
    if max(numbers, default=0) >= max(count, bool(not numbers)) or len(set(numbers)) < len(numbers):
        raise InputError(f"observables must be different numbers below {count}, not {numbers}")
    return numbers
