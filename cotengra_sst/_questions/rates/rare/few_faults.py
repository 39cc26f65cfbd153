"""Failures that hold one or two faults on which the decoder fails by themselves.

Such sets are found by decoding them all. They are then planted in plain noise, and an error that
holds several is counted once, as in the union estimator of Karp and Luby (FOCS 1983).
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import scipy.sparse

from cotengra_sst._algebra.gf2 import sparse
from cotengra_sst._base.arrays import Integers, StopFlag
from cotengra_sst._base.weighted import WeightedItems
from cotengra_sst._questions.rates.noise_groups import Scores
from cotengra_sst._questions.rates.oracles import Oracle
from cotengra_sst._questions.rates.rare.credit import Credit
from cotengra_sst._questions.rates.rare.part import FEWEST_RUNS, RatePart, Run, Task, run_of
from cotengra_sst._questions.rates.rare.particles import Particles
from cotengra_sst._runtime.workers import Workers

_FEWEST_DRAWS, _MOST_DRAWS = 32, 4096
_SETS_OF_A_TASK = 2048


def failing_sets(oracle: Oracle, most_sets: float, workers: Workers) -> scipy.sparse.csr_array:
    """Return `Credit.listed`. Pairs are decoded only if they are at most ``most_sets``.

    The same limit holds for single faults under our own decoders, which are known to correct them.
    """
    faults = oracle.changes
    possible = np.flatnonzero(faults.probabilities)
    found = np.zeros((0, 2), np.int64)
    if len(possible) <= most_sets or not oracle.gives_bound:
        found = _failing(oracle, np.column_stack([possible, possible]), workers)
    others = np.setdiff1d(possible, found)
    if math.comb(len(others), 2) <= most_sets:
        pairs = others[np.column_stack(np.triu_indices(len(others), 1))]
        pairs = pairs[np.diff(faults.group_labels[pairs]).ravel() != 0]
        found = np.vstack([found, _failing(oracle, pairs, workers)])
    return scipy.sparse.csr_array((np.ones(len(found)), tuple(found.T)), (faults.n, faults.n))


def _failing(oracle: Oracle, sets: Integers, workers: Workers) -> Integers:
    def blocks() -> Iterator[Integers]:
        return (sets[i : i + _SETS_OF_A_TASK] for i in range(0, len(sets), _SETS_OF_A_TASK))

    failing = (found for _, found in workers.ordered(_Decoding(oracle), blocks(), math.inf))
    return np.vstack([sets[:0], *failing])


@dataclass(frozen=True)
class _Decoding:
    oracle: Oracle

    def __call__(self, sets: Integers, stop: StopFlag) -> Integers:
        errors = _errors_of(sets, self.oracle.faults.n)
        return np.asarray(sets[self.oracle.verdicts(errors, stop).has_failed])


def _errors_of(sets: Integers, faults: int) -> sparse.Sparse:
    """A single fault is given as a pair of equal ones."""
    is_listed = np.column_stack([np.ones(len(sets), bool), sets[:, 0] != sets[:, 1]])
    return sparse.from_lists(np.append(0, is_listed.sum(axis=1).cumsum()), sets[is_listed], faults)


@dataclass
class FewFaults(RatePart):
    credit: Credit
    scores: Scores | None

    def next_round(self, seconds: float, is_first: bool) -> tuple[Task, int]:
        draws = seconds / self.credit.oracle.seconds
        each = int(np.clip(draws / FEWEST_RUNS, _FEWEST_DRAWS, _MOST_DRAWS))
        runs = FEWEST_RUNS if is_first else math.ceil(draws / each)
        return _Task(self.credit, self.scores, each), runs


@dataclass(frozen=True)
class _Task:
    credit: Credit
    scores: Scores | None
    draws: int

    def __call__(self, seed: list[int], stop: StopFlag) -> tuple[Run, None]:
        rng = np.random.default_rng(seed)
        oracle = self.credit.oracle
        faults = oracle.changes
        means = faults.mean_hits()
        sets = np.column_stack(self.credit.listed.nonzero())
        masses = WeightedItems(
            means[sets[:, 0]] * np.where(np.diff(sets).ravel(), means[sets[:, 1]], 1)
        )
        planted = _errors_of(sets[masses.systematic(self.draws, rng)], faults.n)
        drawn = Particles.of_errors(planted, rng).plus(Particles.drawn(means, self.draws, rng))

        errors = drawn.errors(faults)
        verdicts = oracle.verdicts(errors, stop)
        counted = np.flatnonzero(verdicts.has_failed & (self.credit.listed_in(errors) > 0))
        weight = masses.total / self.draws
        weights = weight / self.credit.listed_in(drawn.hit_counts(faults.n))[counted]
        run = run_of(oracle, self.scores, errors[:, counted], weights, rng, stop)
        run = run._replace(effort=self.draws, heaviest=weight, last_resorts=verdicts.last_resorts)
        return run._replace(seconds=self.draws * oracle.seconds, decoded=self.draws), None
