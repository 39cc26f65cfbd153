"""Two-block codes over Z_l x Z_m, with Hx = [A|B] and Hz = [B^T|A^T].

Shifting either polynomial, an automorphism of the group on both, and swapping the two all keep the
code. So A runs over one polynomial of each orbit, and B over the polynomials that come no earlier.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from cotengra_sst._algebra import gf2
from cotengra_sst._base.arrays import Integers, StopFlag
from cotengra_sst._base.checks import whole_number
from cotengra_sst._base.deadline import check_deadline
from cotengra_sst._base.errors import InputError, TooExpensiveError
from cotengra_sst.codes._algebraic import bivariate_bicycle
from cotengra_sst.codes._stabilizer_code import StabilizerCode
from cotengra_sst.families import _bicycle_kernels as kernels
from cotengra_sst.families._family import Batch, Family, Key, Proposals, UnprovedCode, claim_prefix

if TYPE_CHECKING:
    import optuna

MOST_QUBITS, MOST_POLYNOMIALS = 1000, 4_000_000
_PAIRS_A_BATCH = 1024
#: The first walk for a light logical has _FIRST_ROUNDS rounds, and each closer look _GROWTH times
#: as many.
_FIRST_ROUNDS, _GROWTH = 24, 6
#: The last look expects to meet each orbit of lightest logicals this often.
_MEETINGS, _MOST_ROUNDS = 8, 300_000


def bicycle(
    n: int, weights: Iterable[int] = (3, 3), k: int | Iterable[int] | None = None
) -> Bicycles:
    """Return the connected two-block codes on ``n`` qubits, over every group Z_l x Z_m.

    Each class of equivalent ones stands once. Iterating over the family gives its codes.

    Parameters
    ----------
    n : int
        An even number, up to 1,000.
    weights : pair of int
        The terms of the two polynomials. A check has the weight of their sum.
    k : int or range, optional
        The logical qubits. By default any number but 0.

    Returns
    -------
    family
        For `search`, or for optuna through its ``suggest(trial, prefix="")``.

    Raises
    ------
    InputError
        If ``n`` is odd, or no code could have these weights or this ``k``.
    TooExpensiveError
        If ``n`` is too large, or there are over four million polynomials of one weight.

    Examples
    --------
    >>> import cotengra_sst as sst
    >>> sorted({code.k for code in sst.families.bicycle(30)})
    [4, 8]
    """
    n = whole_number("n", n, least=2)
    if n % 2:
        raise InputError(f"a bicycle code has two equal blocks, so n must be even, not {n}")
    terms = (
        sorted(whole_number("each weight", w, least=1) for w in weights)
        if np.iterable(weights)
        else []
    )
    if len(terms) != 2:
        raise InputError(f"weights must be two numbers, such as (3, 3), not {weights!r}")
    if n > MOST_QUBITS:
        raise TooExpensiveError(f"the family of bicycles goes up to n = {MOST_QUBITS:,}, not {n:,}")
    if k is not None and not np.iterable(k):
        k = [whole_number("k", k, least=1)]
    allowed = (
        k
        if isinstance(k, range)
        else range(n)
        if k is None
        else {whole_number("each k", each) for each in k}
    )
    ks = tuple(each for each in range(2, n + 1, 2) if each in allowed)
    if not ks or 2 * terms[1] > n:
        cause = (
            "its k is always even, from 2 to n"
            if not ks
            else "a block has too few qubits for that weight"
        )
        raise InputError(f"the family of bicycles on {n} qubits is empty: {cause}")
    for weight in terms:
        count = math.comb(n // 2, weight) // (n // 2)
        if count > MOST_POLYNOMIALS or (n // 2) ** (weight - 1) >= 2**63:
            raise TooExpensiveError(
                f"on {n} qubits there are {count:,} polynomials of weight {weight}, up to shifts; "
                f"the limit is {MOST_POLYNOMIALS:,}, and (n / 2)^(weight - 1) must be below 2^63"
            )
    return Bicycles(n, (terms[0], terms[1]), ks)


@dataclass(frozen=True, repr=False)
class Bicycles(Family):
    """A key has m, and then the terms of A and of B. The term x^i y^j is the number i m + j."""

    n: int
    weights: tuple[int, int]
    ks: tuple[int, ...]
    first_round = 64
    highest_counted = 14
    method = "clusters"

    @property
    def batches(self) -> int:
        return -(-int(self._rows.ends[-1:].sum()) // _PAIRS_A_BATCH)

    def propose(self, batch: Batch, stop: StopFlag) -> Proposals:
        candidates = []
        tried = 0
        for m, ks, terms in self._classes(batch.number):
            uppers = np.full(len(ks), self.n)
            if batch.is_by_distance:
                sums = _group(self.n // 2, m).sums
                kernels.bound_distances(sums, terms, self.weights[0], _FIRST_ROUNDS, uppers, stop)
            found = zip(ks.tolist(), uppers.tolist(), terms.tolist(), strict=True)
            candidates += [UnprovedCode(k, upper, 0, (m, *row), 0) for k, upper, row in found]
            tried += len(ks)
        return Proposals(tried, candidates)

    def closer_look(self, candidate: UnprovedCode, stop: StopFlag) -> UnprovedCode:
        (m, *terms) = candidate.key
        looks = (candidate.looks or 0) + 1
        rounds = _FIRST_ROUNDS * _GROWTH**looks
        sums = _group(self.n // 2, m).sums
        upper, words = kernels.lightest_logicals(
            sums, np.array(terms), self.weights[0], rounds, candidate.distance, stop
        )
        # An information set shows a word if it holds at most two of its qubits, and lasts eight
        # rounds.
        enough = _MEETINGS * 8 * 2.0 ** min(upper, 60) / (1 + math.comb(upper + 1, 2)) / len(sums)
        # The two sectors are mirror images.
        lightest = max(2 * words, candidate.lightest * (upper == candidate.distance))
        is_last = rounds >= min(enough, _MOST_ROUNDS)
        return UnprovedCode(candidate.k, upper, lightest, candidate.key, None if is_last else looks)

    def code(self, key: Key) -> StabilizerCode:
        return bivariate_bicycle(*self._arguments(key))

    def recipe(self, key: Key) -> str:
        return f"sst.codes.bivariate_bicycle{self._arguments(key)}"

    def suggest(self, trial: optuna.trial.BaseTrial, prefix: str = "") -> StabilizerCode:
        """Return the code that a trial picks: a batch of the family, and a place in that."""
        claim_prefix(trial, prefix, self)
        first = trial.suggest_int(f"{prefix}batch", 0, max(0, self.batches - 1))
        place = trial.suggest_float(f"{prefix}place", 0, 1)
        for number in range(first, first + self.batches):
            if keys := self._keys(number % self.batches):
                return self.code(keys[min(int(place * len(keys)), len(keys) - 1)])
        raise InputError(f"the family is empty: {self.why_empty()}")

    def why_empty(self) -> str:
        k = "any logical qubit" if len(self.ks) >= self.n // 2 - 1 else "such a k"
        return f"no connected bicycle code of these weights on {self.n} qubits has {k}"

    def __iter__(self) -> Iterator[StabilizerCode]:
        return (self.code(key) for number in range(self.batches) for key in self._keys(number))

    def __repr__(self) -> str:
        first = self.ks[0]
        last = self.ks[-1]
        is_range = len(self.ks) == (self.ks[-1] - self.ks[0]) // 2 + 1
        k = first if first == last else range(first, last + 1) if is_range else list(self.ks)
        return f"bicycle({self.n}, weights={self.weights}, k={k})"

    def __reduce__(self) -> tuple[type[Bicycles], tuple[object, ...]]:
        return Bicycles, (self.n, self.weights, self.ks)

    def _arguments(self, key: Key) -> tuple[int, int, list[tuple[int, int]], list[tuple[int, int]]]:
        m = key[0]
        powers = [divmod(term, key[0]) for term in key[1:]]
        return self.n // 2 // m, m, powers[: self.weights[0]], powers[self.weights[0] :]

    def _keys(self, number: int) -> list[Key]:
        return [(m, *row) for m, _, terms in self._classes(number) for row in terms.tolist()]

    def _classes(self, number: int) -> Iterator[tuple[int, Integers, Integers]]:
        """Yield a batch's classes, A by A: m, and for each its k and its terms."""
        rows = self._rows
        size = self.n // 2
        # The batches are taken in a scattered order, so that a search that ends early has seen all
        # kinds.
        stride = next(
            s
            for s in range(int(0.618 * self.batches), 2 * self.batches + 1)
            if math.gcd(s, self.batches) == 1
        )
        start = number * stride % self.batches * _PAIRS_A_BATCH
        end = min(start + _PAIRS_A_BATCH, rows.ends[-1])
        for row in range(
            np.searchsorted(rows.ends, start, "right"), np.searchsorted(rows.ends, end) + 1
        ):
            m = int(rows.m[row])
            left = int(rows.left[row])
            group = _group(size, m)
            (lefts, rights) = (_polynomials(size, m, w, self.ks[0]) for w in self.weights)
            a = lefts.terms[left]
            after = rows.ends[row] - len(rights.terms)
            some = slice(max(start - after, rows.first_right[row]), end - after)
            may_swap = (self.weights[0] == self.weights[1]) & (rights.orbits[some] == left)
            quotient = gf2.null_space(gf2.row_reduce(_circulant(group.sums, a)))
            is_wanted = np.isin(np.arange(self.n + 1), self.ks)
            ks = kernels.logical_qubits(
                group,
                a,
                rights.terms[some],
                may_swap,
                gf2.pack(quotient.T),
                len(quotient),
                is_wanted,
            )
            if len(b := rights.terms[some][ks > 0]):
                yield m, ks[ks > 0], np.hstack([np.tile(a, (len(b), 1)), b])

    @cached_property
    def _rows(self) -> _Rows:
        size = self.n // 2
        columns = []
        for m in (m for m in range(1, size + 1) if size % (m * m) == 0):
            lefts, rights = (_polynomials(size, m, weight, self.ks[0]) for weight in self.weights)
            left = np.unique(lefts.orbits)
            first = left * (self.weights[0] == self.weights[1])
            columns.append([np.full(len(left), m), left, first, len(rights.terms) - first])
        m, left, first, lengths = np.concatenate(columns, axis=1)
        return _Rows(
            m[lengths > 0], left[lengths > 0], first[lengths > 0], np.cumsum(lengths[lengths > 0])
        )


class _Rows(NamedTuple):
    """For each A: its group, its number, its first B, and the pairs up to its last one."""

    m: Integers
    left: Integers
    first_right: Integers
    ends: Integers


class _Polynomials(NamedTuple):
    #: One of each class under shifts, orbit by orbit, and the first of each one's orbit.
    terms: Integers
    orbits: Integers


@lru_cache(maxsize=16)
def _group(size: int, m: int) -> kernels.AbelianGroup:
    """Return Z_l x Z_m, where m divides l."""
    x, y = np.divmod(np.arange(size), m)
    sums = (x[:, None] + x) % (size // m) * m + (y[:, None] + y) % m
    multiples = (
        np.arange(size // m)[:, None] * x % (size // m) * m + np.arange(size // m)[:, None] * y % m
    )
    # An automorphism takes x to any element and y to one whose order divides m, if it is one to
    # one.
    maps = (
        sums[multiples[x], multiples[y, b][:, None]].T
        for b in np.flatnonzero(multiples[m % len(multiples)] == 0)
    )
    automorphisms = np.vstack(
        [each[np.count_nonzero(each == 0, axis=1) == 1].astype(np.int16) for each in maps]
    )
    return kernels.AbelianGroup(sums, sums.argmin(axis=1), automorphisms)


@lru_cache(maxsize=16)
def _polynomials(size: int, m: int, weight: int, least_k: int) -> _Polynomials:
    """Return the polynomials whose circulant has a null space large enough for ``least_k``."""
    check_deadline()
    group = _group(size, m)
    names = kernels.shift_classes(group, weight, math.comb(size - 1, weight - 1))
    firsts = kernels.orbits(group, names, weight, least_k // 2)
    order = np.flatnonzero(firsts >= 0)
    order = order[np.argsort(firsts[order], kind="stable")]
    terms = names[order, None] // size ** np.arange(weight - 2, -1, -1) % size
    return _Polynomials(
        np.pad(terms, [(0, 0), (1, 0)]), np.searchsorted(firsts[order], firsts[order])
    )


def _circulant(sums: Integers, terms: Integers) -> gf2.Bits:
    matrix = np.zeros(sums.shape, np.uint8)
    matrix[np.arange(len(sums))[:, None], sums[:, terms]] = 1
    return matrix
