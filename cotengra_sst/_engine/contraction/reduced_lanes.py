"""Fewer lanes, from what is known of a Hamming enumerator beforehand.

A and the dual's B are linear in each other, and their low coefficients together fix all the rest.
The low ones are far smaller than the middle ones. So the unknowns are the smallest independent
coefficients of the two. Each is known in full after a few primes, and later primes need a point
only for the ones that are not. Spare lanes under a prime of their own check the outcome.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate

import numpy as np
from flint import fmpz_mat, nmod_mat
from numpy.typing import NDArray

from cotengra_sst._algebra.enumerators.macwilliams import require
from cotengra_sst._algebra.enumerators.sums import Sum
from cotengra_sst._algebra.enumerators.weights import Weights
from cotengra_sst._algebra.gf2.space import BIT, QUBIT, Space, letters
from cotengra_sst._base import timing
from cotengra_sst._base.arrays import Integers
from cotengra_sst._engine.contraction.lanes import Lanes, prime_below
from cotengra_sst._engine.contraction.rows.residues import MONTGOMERY_BITS, RESIDUE_LANES
from cotengra_sst._engine.contraction.weight_bounds import BLOCK_RANK, compact_blocks, weight_bits

#: The kinds of unknown: A_w, B_w, or B_w - A_w where that is known to be zero.
_OWN, _DUAL, _DIFFERENCE = range(3)
_SPARE_LANES = 2
#: The linear systems grow with the cube of the sites.
_MOST_SITES = 2500


@dataclass(frozen=True)
class ReducedLanes(Lanes):
    site_bits: int = QUBIT
    #: For each unknown its kind, its weight and its number of primes, the fewest primes first. One
    #: that takes no prime is known to be zero.
    unknowns: tuple[tuple[int, int, int], ...] = ()

    @staticmethod
    def apply_to(total: Sum) -> bool:
        """Whether a sum is a plain Hamming enumerator, for which the MacWilliams identity holds."""
        is_centred = total.shift is None and total.sign_function is None and not total.space.outputs
        return is_centred and total.weights is Weights.HAMMING and total.space.n <= _MOST_SITES

    @classmethod
    def with_unknowns(cls, total: Sum, unknowns: Sequence[Sequence[int]]) -> "ReducedLanes":
        plain = Lanes.of(total)
        held = tuple((kind, w, primes) for kind, w, primes in unknowns)
        site_bits = _narrowest(total.space).site_bits
        return cls(plain.n, plain.bits, plain.step, site_bits=site_bits, unknowns=held)

    @classmethod
    def chosen(cls, total: Sum, couplings: NDArray[np.float64]) -> "ReducedLanes":
        """Return the fewest lanes for a sum. ``couplings`` says how near each site is to each."""
        space = _narrowest(total.space)
        blank = cls.with_unknowns(total, ())
        dual = space.dual()
        size = max(1, (BLOCK_RANK - 2) * space.n // max(space.rank, dual.rank))
        blocks = compact_blocks(couplings, size)
        known = np.cumsum(np.log2(blank.primes))
        wanted = [(_DIFFERENCE, w, 0) for w in _equal_weights(space, dual)]
        # Such as the dual of a space of bits that holds the word of all ones.
        if Sum(dual).is_even:
            wanted += [(_DUAL, w, 0) for w in range(1, space.n + 1, 2)]
        for kind, side, step in ((_OWN, space, blank.step), (_DUAL, dual, 1)):
            needs = 1 + np.searchsorted(known, weight_bits(side, blocks))
            # All the primes together hold any coefficient of the space's own.
            needs = np.minimum(needs, len(known)) if kind == _OWN else needs
            wanted += [(kind, w, int(needs[w])) for w in range(0, space.n + 1, step)]
        wanted.sort(key=lambda unknown: (unknown[2], unknown[0] == _DUAL, unknown[1]))
        prime = blank.primes[0]
        reduced, rank = _matrix(blank._functions(wanted, prime).T, prime).rref()
        columns = iter(range(len(wanted)))
        pivots = [next(j for j in columns if reduced[i, j]) for i in range(rank)]
        return cls.with_unknowns(total, [wanted[j] for j in pivots])

    @property
    def blocks(self) -> int:
        return len(self._lane_primes) // RESIDUE_LANES

    @property
    def interpolation_seconds(self) -> float:
        each = timing.LINEAR_SYSTEM(site=self.n, entry=self.points**2, elimination=self.points**3)
        return len(self.primes) * each

    @property
    def interpolation_bytes(self) -> int:
        return 100 * self.points**2

    def primes_in(self, blocks: range) -> Integers:
        return np.take(self._lane_primes, self._numbers(blocks))

    def points_in(self, blocks: range) -> Integers:
        # The value at 1 is B_0, which is an unknown. That of a self-dual space of bits at 2 gives
        # the one at 3.
        is_self_dual = self.site_bits == BIT and self.unknowns[0][0] == _DIFFERENCE
        return self._numbers(blocks)[..., None] + (4 if is_self_dual else 2)

    def determine_coefficients(self) -> bool:
        """Whether the lanes and the unknowns give a regular linear system under each prime.

        If no unknown is known to be zero, only the first prime can fail. One that is ties the
        values at some points to each other, so then all are checked.
        """
        primes = self.primes[:1] if self.unknowns[0][2] else self.primes
        return all(self._system(self._functions(self.unknowns, p), p).det() for p in primes)

    def interpolate(self, residues: Integers, repeats: int) -> tuple[int, ...]:
        coefficients, unknowns = np.zeros((2, self.points), object)
        modulus = 1
        for prime in self.primes:
            functions = self._functions(self.unknowns, prime)
            values = self._values(residues, repeats, prime)
            known = self.points - len(values)
            system = self._system(functions, prime)
            right = _matrix(np.append(unknowns[:known] % prime, values)[:, None], prime)
            found = np.array(list(map(int, system.solve(right).entries())))
            coefficients = _lifted(coefficients, modulus, found, prime)
            unknowns = _lifted(unknowns, modulus, _product(functions, found, prime), prime)
            modulus *= prime
        prime = int(self._lane_primes[-1])
        values = self._values(residues, repeats, prime)
        expected = _product(self._powers(prime), (coefficients % prime).astype(np.int64), prime)
        require(np.array_equal(expected, values), "it has the values of the spare lanes")
        whole = [0] * (self.n + 1)
        whole[:: self.step] = coefficients.tolist()
        return tuple(whole)

    @property
    def _least_lanes(self) -> int:
        return _SPARE_LANES + sum(min(primes, len(self.primes)) for _, _, primes in self.unknowns)

    @cached_property
    def _lane_primes(self) -> Integers:
        needs = np.array([primes for _, _, primes in self.unknowns])
        counts = [int((needs > j).sum()) for j in range(len(self.primes))]
        spare = _SPARE_LANES + -self._least_lanes % RESIDUE_LANES
        return np.repeat([*self.primes, prime_below(self.primes[-1])], [*counts, spare])

    def _system(self, functions: Integers, prime: int) -> nmod_mat:
        """Return the unknowns that earlier primes have settled, and then the lanes of this one."""
        powers = self._powers(prime)
        return _matrix(np.vstack([functions[: self.points - len(powers)], powers]), prime)

    def _powers(self, prime: int) -> Integers:
        """Return the powers of the point in each lane of a prime."""
        points = self.points_in(range(self.blocks)).ravel()[self._lane_primes == prime]
        nodes = points**self.step % prime
        factors = [np.ones_like(nodes), *[nodes] * (self.points - 1)]
        return np.column_stack(list(accumulate(factors, lambda a, b: a * b % prime)))

    def _values(self, residues: Integers, repeats: int, prime: int) -> Integers:
        lanes = np.flatnonzero(self._lane_primes == prime)
        return np.asarray(residues[lanes] * pow(2, -repeats - MONTGOMERY_BITS, prime) % prime)

    def _functions(self, unknowns: Sequence[Sequence[int]], prime: int) -> Integers:
        """Return each unknown as a row of factors of the coefficients."""
        kinds, weights, _ = np.array(unknowns).T
        n = self.n
        m = (1 << self.site_bits) - 1
        own = self.step * np.arange(self.points)
        # The recurrence of the Krawtchouk polynomials.
        dual = [0 * own, np.full(self.points, pow(2, -self.bits, prime))]
        for w in range(weights[kinds != _OWN].max(initial=0)):
            scaled = ((n - w) * m + w - (m + 1) * own) * dual[-1] - m * (n - w + 1) * dual[-2]
            dual.append(scaled % prime * pow(w + 1, -1, prime) % prime)
        of_dual = np.array(dual)[np.where(kinds == _OWN, 0, weights + 1)]
        signs = np.array([1, 0, -1])[kinds]
        return np.asarray((of_dual + signs[:, None] * (weights[:, None] == own)) % prime)


def _narrowest(space: Space) -> Space:
    """Return a space on qubits as one on bits, if each qubit shows only one letter.

    The weights are the same, and the binary dual gives far tighter constraints.
    """
    values = letters(space.basis, space.site_bits)
    is_one_letter = ((values == 0) | (values == values.max(axis=0, initial=0))).all()
    return Space(np.minimum(values, 1), BIT) if is_one_letter else space


def _equal_weights(space: Space, dual: Space) -> range:
    """Return the weights at which the space and its dual are known to have as many words."""
    if space == dual:
        return range(space.n + 1)
    # With even stabilizers on an odd number of qubits, all three logical classes are odd.
    if (
        space.site_bits == QUBIT
        and space.n % 2
        and space.rank == space.n - 1
        and Sum(space).is_even
    ):
        return range(0, space.n + 1, 2)
    return range(0)


def _matrix(entries: NDArray[np.generic], prime: int) -> nmod_mat:
    return nmod_mat(fmpz_mat(entries.tolist()), prime)


def _product(matrix: Integers, vector: Integers, prime: int) -> Integers:
    return np.asarray((matrix * vector % prime).sum(axis=1) % prime)


def _lifted(
    known: NDArray[np.object_], modulus: int, residues: Integers, prime: int
) -> NDArray[np.object_]:
    """Return the numbers that are ``known`` under one modulus and ``residues`` under a prime."""
    digits = (residues.astype(object) - known % prime) * pow(modulus, -1, prime) % prime
    return np.asarray(known + modulus * digits)
