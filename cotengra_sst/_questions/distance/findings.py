"""What a search for the words of one weight returns from its kernel, as one row of integers."""

import zlib
from collections.abc import Iterable
from fractions import Fraction
from functools import partial
from typing import NamedTuple

import numpy as np

from cotengra_sst._algebra import gf2
from cotengra_sst._algebra.gf2 import Bits, Words
from cotengra_sst._algebra.gf2.space import words_of_letters
from cotengra_sst._base.digest import digest
from cotengra_sst._base.errors import TooExpensiveError
from cotengra_sst._base.jit import inline
from cotengra_sst._questions.distance.problem import DistanceProblem
from cotengra_sst._runtime.computation import Computation, Task

#: The work done; the weight of the witness, or 0; then its letter on each site. Last come the
#: tallies, in rows. Number m of row v holds m times the count of the words that were each met m
#: times and each stand for 2^v. So a tally grows by at most the sites, and never by a power of two.
WORK, WEIGHT, LETTERS = range(3)
#: A kernel's tallies stop at this, and a search that reaches it is given up.
TALLY_LIMIT = 1 << 61


class Shape(NamedTuple):
    """The sites, the rows of tallies, and the most times that a word is met."""

    n: int
    rows: int
    most_times: int

    @classmethod
    def of(
        cls, problem: DistanceProblem, weight: int, most_times: int, is_counted: bool
    ) -> "Shape":
        has_other_sector = is_counted and problem.other_sector_checks is not None
        return cls(problem.n, weight + 1 if has_other_sector else 1, most_times)

    @property
    def size(self) -> int:
        return LETTERS + self.n + self.rows * (self.most_times + 1)


def computation(
    task: Task, tasks: int, shape: Shape, is_whole: bool, seconds: float
) -> Computation[Words]:
    """Return the search of some tasks. Unless it ``is_whole``, it ends with the first word."""
    merge = partial(_merged, shape.n)
    is_enough = None if is_whole else lambda totals: bool(totals[0, WEIGHT])
    return Computation(task, tasks, (1, shape.size), seconds, np.ravel, None, merge, is_enough)


def _merged(n: int, first: Words, second: Words) -> Words:
    both, witness = first + second, slice(WEIGHT, LETTERS + n)
    is_lighter = second[WEIGHT] and not 0 < first[WEIGHT] <= second[WEIGHT]
    both[witness] = (second if is_lighter else first)[witness]
    if both[LETTERS + n :].max() >= TALLY_LIMIT:
        raise TooExpensiveError("there are too many words to count one by one")
    return both


def witness_in(findings: Words, problem: DistanceProblem) -> Bits | None:
    word = words_of_letters(findings[LETTERS : LETTERS + problem.n], problem.width)
    return word if findings[WEIGHT] else None


def count_in(findings: Words, shape: Shape) -> int:
    rows, count = findings[LETTERS + shape.n :].reshape(shape.rows, -1).tolist(), Fraction()
    for power, tallies in enumerate(rows):
        count += sum(
            Fraction(tally << power, times) for times, tally in enumerate(tallies) if tally
        )
    if count.denominator != 1:
        raise ArithmeticError("internal error: the words of an orbit do not add up")
    return int(count)


def other_sector_columns(problem: DistanceProblem, is_counted: bool) -> Words:
    """Return the packed columns of the other sector's checks, or no rows if they do not count."""
    if problem.other_sector_checks is None or not is_counted:
        return np.zeros((0, 1), np.int64)
    return gf2.pack(problem.other_sector_checks.T)


def input_digest(arrays: Iterable[Words | int]) -> str:
    """Return a name for what a kernel searches. Units of another name are of another search."""
    return digest([zlib.crc32(np.ascontiguousarray(each, "<i8").data) for each in arrays])[:16]


@inline
def tally(findings: Words, place: int, words: int) -> None:
    findings[place] = min(findings[place] + words, TALLY_LIMIT)


@inline
def nullity(columns: Words, sites: Words, weight: int) -> int:
    """Return the dimension of the null space of the packed columns at ``sites[:weight]``."""
    if not len(columns):
        return 0
    rows, count = np.empty((weight, columns.shape[1]), np.int64), 0
    for i in range(weight):
        for k in range(rows.shape[1]):
            rows[i, k] = columns[sites[i], k]
    for i in range(weight):
        word = 0
        while word < rows.shape[1] and rows[i, word] == 0:
            word += 1
        if word == rows.shape[1]:
            count += 1
            continue
        for j in range(i + 1, weight):
            if rows[j, word] & rows[i, word] & -rows[i, word]:
                for k in range(word, rows.shape[1]):
                    rows[j, k] ^= rows[i, k]
    return count
