"""Information sets, for dense checks: the method of Brouwer and Zimmermann.

Once all words with up to ``level`` letters on each of some sets are seen, any other word has more
on each. A site's *load* is the number of sets that it is in, averaged over its orbit: some image of
the word does no better than the average. So the word's loads sum to ``sets * (level + 1)`` or more.
"""

import math
from dataclasses import dataclass
from fractions import Fraction
from itertools import accumulate

import numpy as np

from cotengra_sst._algebra import gf2
from cotengra_sst._algebra.gf2 import Bits
from cotengra_sst._algebra.gf2.space import BIT, packed_halves, site_columns
from cotengra_sst._base import timing
from cotengra_sst._base.arrays import Integers, PackedBits, StopFlag
from cotengra_sst._engine.light_words.combinations import Sets, search_combinations
from cotengra_sst._engine.light_words.tallies import WEIGHT
from cotengra_sst._questions.distance import findings
from cotengra_sst._questions.distance.methods.method import (
    Parameters,
    ProofMethod,
    ProofStep,
    task_count,
)
from cotengra_sst._questions.distance.problem import DistanceProblem, StepResult
from cotengra_sst._runtime.settings import Settings

_MOST_SETS = 12
_MOST_SITES = 2048


class InformationSets(ProofMethod):
    name = "information-sets"

    def __init__(self, problem: DistanceProblem, settings: Settings) -> None:
        super().__init__(problem, settings)
        #: With and without the symmetries, each set as a reduced basis and its pivots' columns.
        self._chains: dict[bool, _SetSequence] = {}
        self._sets = 1

    def setup_seconds(self) -> float:
        n = self.problem.n
        return (
            math.inf
            if self._sets > 1 or n > _MOST_SITES
            else _MOST_SETS * timing.PLAIN_SETUP(site_pair=n * n)
        )

    def set_up(self, seconds_to_beat: float) -> None:
        self._sets = _MOST_SETS

    def seconds(self, weight: int, is_counted: bool) -> float:
        if self.problem.n > _MOST_SITES:
            return math.inf
        return self._cheapest(weight, is_counted)[0]

    def step(self, weight: int, is_counted: bool, parameters: Parameters = None) -> ProofStep:
        problem = self.problem
        chain = self._chain(is_counted)
        seconds, sets, level = self._cheapest(weight, is_counted)
        chosen = sets, level, task_count(seconds, seconds**0.5 * 100)
        sets, level, tasks, *stored_name = parameters or chosen
        bound = chain.bound(sets, level)
        # Words that are too heavy to settle anything may still be the lightest yet.
        heaviest = weight if is_counted else min(problem.upper - 1, problem.n)
        shape = findings.TallyShape.of(problem, weight, 1, is_counted)
        packed = chain.packed(sets)._replace(
            other_sector_checks=findings.other_sector_columns(problem, is_counted)
        )
        # Checkpoints before version 3 have no name, and resume unchecked.
        name = [] if parameters and not stored_name else [findings.input_digest(packed)]

        def outcome(found: Integers) -> StepResult:
            witness = findings.witness_in(found, problem)
            lightest = int(found[WEIGHT]) or heaviest + 1
            count = findings.count_in(found, shape) if is_counted else None
            return StepResult(min(bound, lightest), witness, count)

        task = _Task(packed, level, heaviest, is_counted, tasks, shape.size)
        work = findings.computation(task, tasks, shape, True, seconds)
        return ProofStep([work], outcome, [sets, level, tasks, *name])

    def _chain(self, is_counted: bool) -> "_SetSequence":
        """Return the sets. A count uses no symmetry: it must meet each word, not just an image."""
        is_symmetric = bool(self.problem.symmetries) and not is_counted
        if is_symmetric not in self._chains:
            self._chains[is_symmetric] = _SetSequence(self.problem, is_symmetric)
        return self._chains[is_symmetric]

    def _cheapest(self, weight: int, is_counted: bool) -> tuple[float, int, int]:
        chain = self._chain(is_counted)
        plans = ((sets, chain.level(sets, weight)) for sets in range(1, self._sets + 1))
        return min((chain.seconds(sets, level), sets, level) for sets, level in plans)


class _SetSequence:
    """Information sets, each on the sites that the earlier sets have used least."""

    def __init__(self, problem: DistanceProblem, is_symmetric: bool) -> None:
        self._problem = problem
        letters = (1 << problem.site_bits) - 1
        self._orbits = np.arange(problem.n)
        if is_symmetric:
            self._orbits = problem.orbits().reshape(-1, letters).min(axis=1) // letters
        self._sizes = np.bincount(self._orbits)[self._orbits]
        self._basis = gf2.null_space(problem.check_basis)
        self._packed: dict[int, Sets] = {}
        self._uses = np.zeros(problem.n, np.int64)
        #: For each set: its reduced basis, each row's pivot, and the sums of the highest loads.
        self._sets: list[tuple[Bits, Integers, list[Fraction | int]]] = []

    def bound(self, sets: int, level: int) -> int:
        """Return the least weight of a word that has not been seen."""
        if level >= self._sites(sets):
            return self._problem.n + 1
        loads = self._set(sets)[2]
        return next((w for w, load in enumerate(loads) if load >= sets * (level + 1)), len(loads))

    def level(self, sets: int, weight: int) -> int:
        """Return the least level that shows every word of up to this weight."""
        loads = self._set(sets)[2]
        return max(1, min(int(loads[min(weight, len(loads) - 1)] // sets), self._sites(sets)))

    def seconds(self, sets: int, level: int) -> float:
        sites = self._sites(sets)
        problem = self._problem
        if not sites:  # There is no word but 0.
            return math.inf
        # A site with two pivots has three letters, and one with one pivot has one.
        letters = 2 * len(self._basis) / sites - 1

        def combinations(most: int) -> float:
            sizes = range(min(most, sites) + 1)
            logs = (math.log(math.comb(sites, i)) + i * math.log(letters) for i in sizes)
            return sum(math.exp(min(log, 200)) for log in logs)

        words = combinations(level)
        tails = combinations(level - 2)
        return (
            sets
            * -(-problem.n // 64)
            * timing.COMBINATIONS(word=problem.site_bits * words, prefix=tails)
        )

    def packed(self, sets: int) -> Sets:
        if sets not in self._packed:
            self._packed[sets] = self._pack_sets(sets)
        return self._packed[sets]

    def _pack_sets(self, sets: int) -> Sets:
        problem = self._problem
        size = -(-3 * len(self._basis) // 2)
        pivots = np.zeros((sets, self._basis.shape[1]), np.uint8)
        options = np.zeros((sets, size, pivots.shape[1]), np.uint8)
        following = np.zeros((sets, size), np.int64)
        for number in range(sets):
            rows, columns, _ = self._set(number + 1)
            sites = columns // problem.site_bits
            pivots[number, columns] = 1
            pairs = np.flatnonzero(sites[1:] == sites[:-1])
            places = np.concatenate(
                [np.cumsum(np.diff(sites, prepend=-1) != 0), np.zeros(len(pairs), int)]
            )
            places[len(sites) :] = places[pairs]
            order = np.argsort(places, kind="stable")
            options[number, : len(order)] = np.vstack([rows, rows[pairs] ^ rows[pairs + 1]])[order]
            following[number, : len(order)] = np.searchsorted(places[order], places[order], "right")
        observables = pivots[:0] if problem.observables is None else problem.observables
        words = self._pack(np.vstack([options.reshape(sets * size, -1), pivots, observables]))
        by_set, masks, functions = np.split(words, [sets * size, sets * (size + 1)])
        other_sector_checks = findings.other_sector_columns(problem, False)
        return Sets(
            by_set.reshape(sets, size, -1),
            following,
            masks,
            functions,
            other_sector_checks,
            problem.n,
            problem.site_bits,
        )

    def _pack(self, words: Bits) -> PackedBits:
        if self._problem.site_bits == BIT:
            return gf2.pack(words)
        return packed_halves(words, self._problem.site_bits)

    def _sites(self, sets: int) -> int:
        """Return the most sites that any of the first sets has."""
        self._set(sets)
        return max(
            len(set((columns // self._problem.site_bits).tolist()))
            for _, columns, _ in self._sets[:sets]
        )

    def _set(self, number: int) -> tuple[Bits, Integers, list[Fraction | int]]:
        while len(self._sets) < number:
            self._add_set()
        return self._sets[number - 1]

    def _add_set(self) -> None:
        n = self._problem.n
        site_bits = self._problem.site_bits
        # Each site of an orbit in turn adds to its load, so the orbits are filled evenly.
        shuffled = (
            np.random.default_rng(len(self._sets)).permutation(n) if self._sets else np.arange(n)
        )
        by_orbit = shuffled[np.argsort(self._orbits[shuffled], kind="stable")]
        turns = np.empty(n)
        turns[by_orbit] = np.arange(n) - np.searchsorted(
            self._orbits[by_orbit], self._orbits[by_orbit]
        )
        loads = (self._orbit_uses() + turns + 0.5) / self._sizes
        order = shuffled[np.argsort(loads[shuffled], kind="stable")]
        columns = site_columns(order, site_bits)
        reduced = gf2.row_reduce(self._basis[:, columns])
        pivots = columns[gf2.pivots(reduced)]
        self._uses[np.unique(pivots // site_bits)] += 1
        shares = zip(self._orbit_uses().tolist(), self._sizes.tolist(), strict=True)
        highest = sorted(
            (uses if size == 1 else Fraction(uses, size) for uses, size in shares), reverse=True
        )
        self._sets.append(
            (reduced[:, np.argsort(columns)], pivots, list(accumulate(highest, initial=0)))
        )

    def _orbit_uses(self) -> Integers:
        return np.bincount(self._orbits, self._uses).astype(np.int64)[self._orbits]


@dataclass(frozen=True)
class _Task:
    sets: Sets
    level: int
    heaviest: int
    is_counted: bool
    tasks: int
    size: int

    def __call__(self, number: int, stop: StopFlag) -> tuple[int, Integers]:
        found = np.zeros(self.size, np.int64)
        split = np.array([self.tasks, number])
        search_combinations(
            self.sets, self.level, self.heaviest, self.is_counted, split, found, stop
        )
        return 0, found
