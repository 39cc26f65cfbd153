"""What the families of small codes share: their limits, and a score by brute force.

A Pauli on up to 32 qubits is one word, with its X bits low and its Z bits high. A code is a basis
of such words, which is also its key.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from cotengra_sst._algebra.enumerators.macwilliams import macwilliams_sums
from cotengra_sst._base.arrays import Integers, PackedBits, Reals
from cotengra_sst._base.checks import whole_number
from cotengra_sst._base.errors import InputError, TooExpensiveError
from cotengra_sst._base.jit import inline, kernel, popcount, trailing_zeros
from cotengra_sst.codes._stabilizer_code import StabilizerCode
from cotengra_sst.noise import PauliNoise

MOST_QUBITS, MOST_CHECKS = 32, 24
LOW = (1 << 32) - 1
#: A logical counts this much less than one that is lighter by a qubit.
_DISCOUNT = 0.02
#: No code within the limits has a higher distance.
_HEAVIEST = 12
#: The words of this many generators are listed once, and added to each word of the others.
_LISTED = 6
#: The flag of a run that nothing stops.
NEVER = np.zeros(1, np.int64)


def checked_size(n: object, k: object) -> tuple[int, int]:
    n = whole_number("n", n, least=1)
    k = whole_number("k", k, least=0)
    if k >= n:
        raise InputError(
            f"the family is empty: a code on {n} qubits with a check has k below {n}, not {k}"
        )
    if n > MOST_QUBITS or n - k > MOST_CHECKS:
        raise TooExpensiveError(
            f"this family goes up to n = {MOST_QUBITS} and n - k = {MOST_CHECKS}, since it sums "
            f"over all stabilizers, and [[{n},{k}]] is past that"
        )
    return n, k


def kernel_seed(rng: np.random.Generator) -> int:
    return int(rng.integers(1 << 62))


def code_of(words: PackedBits | tuple[int, ...], n: int) -> StabilizerCode:
    places = np.append(np.arange(n), 32 + np.arange(n))
    return StabilizerCode._from_bits(
        (np.array(words, np.int64)[:, None] >> places & 1).astype(np.uint8)
    )


class Scorer(NamedTuple):
    """The tables that score [[n,k]] codes."""

    n: int
    k: int
    #: Row w has the Krawtchouk polynomial of degree w at each weight, modulo 2^64.
    krawtchouk: Integers
    #: With noise: what a stabilizer adds to the probability of an undetected logical error, by its
    #: X bits, its Z bits and its weight. Without, it is empty.
    shares: Reals

    @classmethod
    def of(cls, n: int, k: int, noise: PauliNoise | None) -> "Scorer":
        """Noise that differs from qubit to qubit is averaged."""
        if noise is None or not k:
            return cls(n, k, _krawtchouk(n), np.zeros((0, 0, 0)))
        i, x, z, y = noise._table(n).mean(axis=0)
        with_x, with_z, weight = np.ogrid[: n + 1, : n + 1, : n + 1]
        counts = np.maximum(
            0,
            np.broadcast_arrays(
                n - weight, weight - with_z, weight - with_x, with_x + with_z - weight
            ),
        )
        # By Poisson's formula, the normalizer's probability is the mean of the noise's Fourier
        # transform.
        transform = np.array([1, i + x - z - y, i - x + z - y, i - x - z + y])
        passing, harmless = (
            (each[:, None, None, None] ** counts).prod(axis=0)
            for each in (transform, np.array([i, x, z, y]))
        )
        return cls(n, k, _krawtchouk(n), passing / 2 ** (n - k) - harmless)


@lru_cache
def _krawtchouk(n: int) -> Integers:
    """Column j is the MacWilliams transform of one word of weight j."""
    columns = [
        macwilliams_sums(word)[: _HEAVIEST + 1] for word in np.eye(n + 1, dtype=int).tolist()
    ]
    return np.array(columns, np.int64).T.copy()


@inline
def copy_into(target: PackedBits, source: PackedBits) -> None:
    """numba takes seconds to compile an assignment to a slice."""
    for i in range(len(source)):
        target[i] = source[i]


@inline
def weight_of(word: int) -> int:
    return int(popcount((word | word >> 32) & LOW))


@inline
def anticommute(a: int, b: int) -> int:
    return int(popcount((a & b >> 32 ^ b & a >> 32) & LOW) & 1)


@inline
def remainder(word: int, basis: PackedBits, count: int) -> int:
    """Reduce a word by a basis in which each word was reduced by the earlier ones."""
    for i in range(count):
        if word & basis[i] & -basis[i]:
            word ^= basis[i]
    return word


@kernel
def score(scorer: Scorer, basis: PackedBits) -> tuple[float, int, int]:
    """Return a cost to anneal on, the distance, and the number of lightest logicals.

    The cost is the log of the discounted number of logicals, or of their probability under the
    noise.
    """
    listed = min(len(basis), _LISTED)
    words = np.zeros(1 << listed, np.int64)
    counts = np.zeros((4, 33), np.int64)
    for i in range(1, len(words)):
        words[i] = words[i - 1] ^ basis[trailing_zeros(i)]
    offset = 0
    probability = 0.0
    for outer in range(1 << (len(basis) - listed)):
        offset ^= basis[listed + trailing_zeros(outer)] if outer else 0
        if len(scorer.shares):
            for i in range(len(words)):
                word = words[i] ^ offset
                size = np.uint64(weight_of(word))
                counts[i & 3, size] += 1
                probability += scorer.shares[
                    np.uint64(popcount(word & LOW)), np.uint64(popcount(word & ~LOW)), size
                ]
        else:
            for i in range(len(words)):
                counts[i & 3, np.uint64(weight_of(words[i] ^ offset))] += 1
    for weight in range(scorer.n + 1):
        counts[0, weight] += counts[1, weight] + counts[2, weight] + counts[3, weight]
    total = 0.0
    distance = 0
    lightest = 0
    for weight in range(1, len(scorer.krawtchouk)):
        normalizer = 0
        for j in range(scorer.n + 1):
            normalizer += scorer.krawtchouk[weight, j] * counts[0, j]
        logicals = (normalizer >> len(basis)) - (counts[0, weight] if scorer.k else 0)
        if logicals and not distance:
            distance = weight
            lightest = logicals
        total += logicals * _DISCOUNT**weight
        if distance and weight > distance + 1:
            break
    return math.log(max(probability if len(scorer.shares) else total, 1e-300)), distance, lightest
