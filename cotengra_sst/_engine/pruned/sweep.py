"""Counting only the light words of a space, by meeting in the middle.

The sites are swept from both ends, as the minimal layout would on a chain, but a table keeps only
the syndromes that half of the weight can reach. Each word is counted once, at the site that
carries the middle one of its letters.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cotengra_sst._algebra import gf2
from cotengra_sst._algebra.enumerators.weights import X_SHIFT, Z_SHIFT, Weights
from cotengra_sst._algebra.gf2 import Bits
from cotengra_sst._algebra.gf2.space import Space, letters, symplectic_partner
from cotengra_sst._base import timing
from cotengra_sst._base.arrays import Integers, PackedBits, StopFlag
from cotengra_sst._base.errors import TooExpensiveError
from cotengra_sst._base.formatting import byte_size
from cotengra_sst._engine.contraction.lanes import crt_cofactors, primes_above
from cotengra_sst._engine.pruned import syndrome_tables
from cotengra_sst._runtime.computation import Computation

#: The size of the tables is estimated from lighter sweeps of at most this many rows in all.
_SAMPLE_ROWS = 2_000_000
#: What each letter adds to a tally.
_X, _Z = 1 << X_SHIFT, 1 << Z_SHIFT
_STEPS = {
    Weights.HAMMING: np.array([0, 1, 1, 1]),
    Weights.COMPLETE: np.array([0, 1 + _X, 1 + _Z, 1 + _X + _Z]),
}


class SweepEstimate(NamedTuple):
    """What one sweep is expected to take."""

    rows: int
    seconds: float
    memory: int


@dataclass(frozen=True)
class Sweep:
    """The checks of a space along an order of its sites. A check holds a bit while it is open."""

    #: For each site in turn, the syndromes of its letters: 0 and 1, or I, X, Z and Y.
    moves: PackedBits
    #: For each site in turn, the checks that start on it and the checks that end on it.
    starting: Integers
    ending: Integers
    order: Sequence[int]
    rank: int
    #: Hamming or complete.
    weights: Weights

    @classmethod
    def of(
        cls, space: Space, order: Sequence[int], weights: Weights, is_dual: bool = False
    ) -> "Sweep":
        """Return the sweep of a space or of its dual, whose checks are the space's own rows."""
        n = space.n
        site_bits = space.site_bits
        rows = (
            symplectic_partner(space.basis, site_bits) if is_dual else gf2.null_space(space.basis)
        )
        checks = gf2.minimal_span(gf2.row_reduce(rows.take(space.columns(order), axis=1)))
        starts = np.array(gf2.pivots(checks), np.int64) // site_bits
        ends = n - 1 - np.array(gf2.pivots(checks[:, ::-1]), np.int64) // site_bits
        busy_until: list[int] = []
        bits = []
        for start, end in zip(starts.tolist(), ends.tolist(), strict=True):
            bit = next((i for i, last in enumerate(busy_until) if last < start), len(busy_until))
            busy_until[bit : bit + 1] = [end]
            bits.append(bit)

        marks = gf2.pack(gf2.identity(len(busy_until))[bits])
        by_column = np.zeros((n * site_bits, marks.shape[1]), np.int64)
        check, column = np.divmod(np.flatnonzero(checks > 0), n * site_bits)
        np.bitwise_xor.at(by_column, column, marks[check])
        by_bit = np.array([by_column[bit::site_bits] for bit in reversed(range(site_bits))])
        moves = np.ascontiguousarray(gf2.span(by_bit).swapaxes(0, 1))
        starting, ending = np.zeros((2, n, marks.shape[1]), np.int64)
        np.bitwise_xor.at(starting, starts, marks)
        np.bitwise_xor.at(ending, ends, marks)
        return cls(moves, starting, ending, order, n * site_bits - len(checks), weights)

    def count(
        self, shift: Bits, max_weight: int, modulus: int, memory: int, stop: StopFlag
    ) -> Integers:
        """Return how many operators of the coset ``shift`` have each weight, modulo a prime."""
        alphabet = self.moves.shape[1]
        steps = _STEPS[self.weights]
        offsets = letters(shift, alphabet // 2)[list(self.order), None]
        moves = np.take_along_axis(self.moves, (np.arange(alphabet) ^ offsets)[..., None], axis=1)
        counts = np.zeros(self.weights.size(max_weight), np.int64)
        arrays = np.ascontiguousarray(moves), steps, self.starting, self.ending
        if needed := syndrome_tables.count_words(
            *arrays, max_weight, modulus, memory, counts, stop
        ):
            raise TooExpensiveError(
                f"the light operators need more than {byte_size(needed)} of memory, which is more "
                "than predicted; lower `max_weight` or raise `max_memory`"
            )
        return counts

    def estimate(self, max_weight: int) -> SweepEstimate:
        """Return what a sweep is expected to take."""
        n, words = self.starting.shape
        steps = _STEPS[self.weights]
        before = _table_sizes(self.moves, steps, self.ending, self._widths, (max_weight - 1) // 2)
        moves = self.moves[::-1].copy()
        closing = self.starting[::-1].copy()
        after = _table_sizes(moves, steps, closing, self._widths[::-1], max_weight // 2)
        rows = int(4 * before.sum() + after.sum())
        # Two tables are alive at a time, and the index of each takes up to eight words a row.
        memory = 8 * (words + 2) * before.sum() + 16 * (words + 10) * max(before.max(), after.max())
        return SweepEstimate(rows, timing.PRUNED_SWEEP(row=rows, site=n), int(memory))

    @cached_property
    def _widths(self) -> Integers:
        """The checks that are open at each cut."""
        opened, closed = (
            np.bitwise_count(m.view(np.uint64)).sum(axis=1) for m in (self.starting, self.ending)
        )
        return np.cumsum([0, *(opened.astype(np.int64) - closed.astype(np.int64))])

    def primes(self, max_weight: int) -> list[int]:
        n = len(self.order)
        most = max(math.comb(n, w) * (self.moves.shape[1] - 1) ** w for w in range(max_weight + 1))
        return primes_above(min(most, 1 << self.rank), syndrome_tables.PRIME_BITS)


def _table_sizes(
    moves: PackedBits, steps: Integers, closing: Integers, widths: Integers, heaviest: int
) -> np.ndarray:
    """Run the sweeps to each lower weight that is cheap, and extrapolate from the last two."""
    sizes = layer = np.ones(len(widths))
    growth = (moves.shape[1] - 1.0) * np.arange(len(widths))
    cheap = True
    for weight in range(1, heaviest + 1):
        # With m letters to choose from, weight h has about m^h / h! syndromes.
        tallies = 1 if steps[1] == 1 else math.comb(weight + 2, 2)
        room = tallies * np.exp2(np.minimum(widths, 500))
        expected = np.minimum(layer * np.maximum(1, growth / weight), room)
        cheap = weight == 1 or (cheap and weight < heaviest and expected.sum() < _SAMPLE_ROWS)
        if cheap:
            expected = syndrome_tables.table_sizes(moves, steps, closing, weight) - sizes
            growth = weight * expected / np.maximum(1, layer)
        sizes = sizes + expected
        layer = expected
    return sizes


@dataclass(frozen=True)
class _SweepTask:
    sweep: Sweep
    shifts: Bits
    max_weight: int
    primes: list[int]
    memory: int

    def __call__(self, number: int, stop: StopFlag) -> tuple[int, Integers]:
        entry, prime = divmod(number, len(self.primes))
        return number, self.sweep.count(
            self.shifts[entry], self.max_weight, self.primes[prime], self.memory, stop
        )


def low_weight_counts(
    sweep: Sweep, shifts: Bits, max_weight: int, memory: int, seconds: float
) -> Computation[list[tuple[int, ...]]]:
    """Return the counts up to a weight in each of some cosets. ``memory`` is that of one sweep."""
    primes = sweep.primes(max_weight)
    tasks = len(shifts) * len(primes)

    def finish(totals: Integers) -> list[tuple[int, ...]]:
        residues = totals.reshape(len(shifts), len(primes), -1).astype(object)
        return [tuple(crt_cofactors(primes) @ entry % math.prod(primes)) for entry in residues]

    task = _SweepTask(sweep, shifts, max_weight, primes, memory)
    return Computation(
        task, tasks, (tasks, sweep.weights.size(max_weight)), seconds * tasks, finish
    )
