"""What a search for the words of one weight returns from its kernel, as one row of integers."""

from fractions import Fraction
from functools import partial

import numpy as np

from cotengra_sst import _gf2
from cotengra_sst._base.jit import inline
from cotengra_sst._distance.target import Target
from cotengra_sst._gf2 import Bits, Words
from cotengra_sst._gf2.space import words_of_letters
from cotengra_sst._runtime.computation import Computation, Unit

#: The work done; the weight of the witness, or 0; then its letter on each site. Last come the
#: tallies: number m holds m times the count of the words that were each met m times.
WORK, WEIGHT, LETTERS = range(3)


def findings_size(n: int, weight: int) -> int:
    return LETTERS + n + weight + 1


def computation(
    unit: Unit, units: int, target: Target, weight: int, is_whole: bool, seconds: float
) -> Computation[Words]:
    """Return the search of some units. Unless it ``is_whole``, it ends with the first word."""
    shape, merge = (1, findings_size(target.n, weight)), partial(_merged, target.n)
    is_enough = None if is_whole else lambda totals: bool(totals[0, WEIGHT])
    return Computation(unit, units, shape, seconds, np.ravel, None, merge, is_enough)


def _merged(n: int, first: Words, second: Words) -> Words:
    both, witness = first + second, slice(WEIGHT, LETTERS + n)
    is_lighter = second[WEIGHT] and not 0 < first[WEIGHT] <= second[WEIGHT]
    both[witness] = (second if is_lighter else first)[witness]
    return both


def witness_in(findings: Words, target: Target) -> Bits | None:
    word = words_of_letters(findings[LETTERS : LETTERS + target.n], target.width)
    return word if findings[WEIGHT] else None


def count_in(findings: Words, target: Target) -> int:
    tallies = findings[LETTERS + target.n :].tolist()
    count = sum(
        (Fraction(tally, times) for times, tally in enumerate(tallies) if tally), Fraction()
    )
    if count.denominator != 1:
        raise ArithmeticError("internal error: the words of an orbit do not add up")
    return int(count)


def companion_columns(target: Target) -> Words:
    """Return the packed columns of `Target.companions`, or no rows if it has none."""
    return (
        np.zeros((0, 1), np.int64) if target.companions is None else _gf2.pack(target.companions.T)
    )


@inline
def completions(columns: Words, sites: Words, weight: int) -> int:
    """Return how many null vectors the companions have on the first ``weight`` of the sites."""
    if not len(columns):
        return 1
    rows, count = np.empty((weight, columns.shape[1]), np.int64), 1
    for i in range(weight):
        for k in range(rows.shape[1]):
            rows[i, k] = columns[sites[i], k]
    for i in range(weight):
        word = 0
        while word < rows.shape[1] and rows[i, word] == 0:
            word += 1
        if word == rows.shape[1]:
            count *= 2
            continue
        for j in range(i + 1, weight):
            if rows[j, word] & rows[i, word] & -rows[i, word]:
                for k in range(word, rows.shape[1]):
                    rows[j, k] ^= rows[i, k]
    return count
