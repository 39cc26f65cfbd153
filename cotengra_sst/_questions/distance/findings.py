"""What a search for the words of one weight returns from its kernel, as one row of integers."""

import zlib
from collections.abc import Iterable
from fractions import Fraction
from functools import partial
from typing import NamedTuple

import numpy as np

from cotengra_sst._algebra import gf2
from cotengra_sst._algebra.gf2 import Bits, sparse
from cotengra_sst._algebra.gf2.space import words_of_letters
from cotengra_sst._base.arrays import Integers, PackedBits
from cotengra_sst._base.errors import TooExpensiveError
from cotengra_sst._base.stored import digest
from cotengra_sst._engine.light_words.tallies import LETTERS, TALLY_LIMIT, WEIGHT
from cotengra_sst._questions.distance.problem import DistanceProblem
from cotengra_sst._runtime.computation import Computation, Task
from cotengra_sst.codes._faults import Faults


class TallyShape(NamedTuple):
    """The sites, the rows of tallies, and the most times that a word is met."""

    n: int
    rows: int
    most_times: int

    @classmethod
    def of(
        cls, problem: DistanceProblem, weight: int, most_times: int, is_counted: bool
    ) -> "TallyShape":
        has_other_sector = is_counted and problem.other_sector_checks is not None
        return cls(problem.n, weight + 1 if has_other_sector else 1, most_times)

    @property
    def size(self) -> int:
        return LETTERS + self.n + self.rows * (self.most_times + 1)


def computation(
    task: Task, tasks: int, shape: TallyShape, is_whole: bool, seconds: float
) -> Computation[Integers]:
    """Return the search of some tasks. Unless it ``is_whole``, it ends with the first word."""
    merge = partial(_merged, shape.n)
    is_enough = None if is_whole else lambda totals: bool(totals[0, WEIGHT])
    return Computation(task, tasks, (1, shape.size), seconds, np.ravel, None, merge, is_enough)


def _merged(n: int, first: Integers, second: Integers) -> Integers:
    both = first + second
    witness = slice(WEIGHT, LETTERS + n)
    is_lighter = not first[WEIGHT] or 0 < second[WEIGHT] < first[WEIGHT]
    both[witness] = (second if is_lighter else first)[witness]
    if both[LETTERS + n :].max() >= TALLY_LIMIT:
        raise TooExpensiveError("there are too many words to count one by one")
    return both


def witness_in(findings: Integers, problem: DistanceProblem) -> Bits | None:
    word = words_of_letters(findings[LETTERS : LETTERS + problem.n], problem.site_bits)
    return word if findings[WEIGHT] else None


def count_in(findings: Integers, shape: TallyShape) -> int:
    rows = findings[LETTERS + shape.n :].reshape(shape.rows, -1).tolist()
    count = Fraction()
    for power, tallies in enumerate(rows):
        count += sum(
            Fraction(tally << power, times) for times, tally in enumerate(tallies) if tally
        )
    if count.denominator != 1:
        raise ArithmeticError("internal error: the words of an orbit do not add up")
    return int(count)


def other_sector_columns(problem: DistanceProblem, is_counted: bool) -> PackedBits:
    """Return the packed columns of the other sector's checks, or no rows if they do not count."""
    if problem.other_sector_checks is None or not is_counted:
        return np.zeros((0, 1), np.int64)
    return gf2.pack(problem.other_sector_checks.T)


def digest_of(faults: Faults) -> str:
    """Return a name for what some faults flip."""
    return input_digest([*sparse.as_lists(faults.checks), *sparse.as_lists(faults.observables)])


def input_digest(arrays: Iterable[Integers | int]) -> str:
    """Return a name for what a kernel searches. Tasks stored under another are not its own."""
    return digest([zlib.crc32(np.ascontiguousarray(each, "<i8").data) for each in arrays])[:16]
