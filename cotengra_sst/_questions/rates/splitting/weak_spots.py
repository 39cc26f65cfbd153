"""Light failures that are rare at high noise, and yet may carry the rate at low noise.

No descent would meet them. But they are halves of short logical errors, which the prover finds.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from cotengra_sst._algebra import gf2
from cotengra_sst._algebra.gf2 import sparse
from cotengra_sst._algebra.gf2.sparse import Sparse
from cotengra_sst._base.arrays import Integers, Reals, StopFlag
from cotengra_sst._base.clock import working_clock
from cotengra_sst._base.deadline import seconds_left, stoppable
from cotengra_sst._questions.distance.distance import proof_of
from cotengra_sst._questions.rates.judges import Judge
from cotengra_sst._questions.rates.splitting.bags import Bags, Rng, Shuffler
from cotengra_sst._questions.rates.splitting.levels import Route
from cotengra_sst._questions.rates.splitting.light_failures import LightFailures
from cotengra_sst._runtime.settings import Settings
from cotengra_sst.codes._error_model import ErrorModel
from cotengra_sst.codes._faults import Faults

#: The prover gets this share of the time that is left, but at most so many seconds.
_PROVING_SHARE, _MOST_SECONDS = 0.1, 20.0
_MOST_WORDS, _LONGEST_WORD = 64, 16
#: Of each word so many subsets are decoded: the likeliest that the rest of it may outweigh, give
#: or take so many nats.
_HALVES_OF_A_WORD, _SLACK = 128, 2.0
#: Failures with less than this share of the rate are not worth following.
_NEGLIGIBLE = 1e-6
#: A word whose halves have less than this share of it is no weak spot by itself.
_MINOR = 1e-3
#: Walkers look for more failures like them, each with so many swaps. They are as many as so many
#: seconds allow, within these bounds.
_SWAPS, _WALKING_SECONDS = 48, 2.0
_FEWEST_WALKERS, _MOST_WALKERS = 32, 1024
_MOST_LISTED = 1 << 13


def light_failures(judge: Judge, route: Route, settings: Settings, rng: Rng) -> list[list[int]]:
    """Return the faults of failures that are lighter than those of the trial descent."""
    faults = judge.changes
    means = faults.mean_hits()
    # Half of such a word has about one fault fewer than the slope.
    longest = min(max(1, math.floor(2 * route.slope - 1.5)), _LONGEST_WORD)
    halves = []
    for word in _short_words(faults, longest, settings):
        is_minor = np.sqrt(means[word]).prod() < _MINOR * route.rough_rate
        if is_minor and len(word) >= longest - 1:
            break  # It is one of the many that the descent has met, and the rest are no lighter.
        halves += _halves(word, means)
    if not halves:
        return []
    halves_matrix = LightFailures.of(halves, faults.n).errors
    negligible = _NEGLIGIBLE * route.rough_rate
    return stoppable(partial(_with_relatives, judge, halves_matrix, negligible, rng))


def _short_words(faults: Faults, longest: int, settings: Settings) -> Iterator[Integers]:
    """Yield the lightest logical error, then the lightest without its rarest fault, and so on."""
    end = working_clock() + min(_PROVING_SHARE * seconds_left(), _MOST_SECONDS)
    chances = faults.chances.copy()
    for _ in range(_MOST_WORDS):
        seconds = end - working_clock()
        if seconds <= 0 or not chances.any():
            return
        own = Settings(settings.local_workers, seed=settings.seed, max_seconds=seconds)
        model = ErrorModel._of(replace(faults, chances=chances.copy(), groups=None, origin=None))
        witness = proof_of(model, None, False, longest, None, own).run().witness
        if witness is None or len(witness) > longest:
            return
        word = np.array(witness, np.int64)
        yield word
        chances[word[chances[word].argmin()]] = 0


def _halves(word: Integers, means: Reals) -> list[list[int]]:
    subsets = gf2.span(gf2.identity(len(word))).astype(bool)
    surprises = -np.log(means[word])
    costs = subsets @ surprises
    may_fail = np.flatnonzero((costs >= surprises.sum() / 2 - _SLACK) & subsets.any(axis=1))
    likeliest = may_fail[np.argsort(costs[may_fail], kind="stable")[:_HALVES_OF_A_WORD]]
    return [word[subsets[number]].tolist() for number in likeliest]


def _with_relatives(
    judge: Judge, halves: Sparse, negligible: float, rng: Rng, stop: StopFlag
) -> list[list[int]]:
    """Return the halves that fail, and the failures that swaps lead to from those."""
    faults = judge.changes
    means = faults.mean_hits()
    halves = Bags.of_errors(halves, rng).errors(faults)
    seeds = halves[:, judge.fails(halves, stop)]
    masses = LightFailures(seeds).masses(means)
    if masses.sum() <= negligible:
        return []

    found = set(_lists(seeds))
    affordable = _WALKING_SECONDS / (_SWAPS * max(judge.seconds, 1e-9))
    walkers = int(np.clip(affordable, _FEWEST_WALKERS, _MOST_WALKERS))
    bags = Bags.of_errors(seeds[:, rng.choice(len(masses), walkers, p=masses / masses.sum())], rng)
    shuffler = Shuffler(faults, means)
    for _ in range(_SWAPS):
        proposed = shuffler.swapped(bags, walkers / len(bags.fault), rng)
        errors = proposed.errors(faults)
        has_failed = judge.fails(errors, stop)
        found.update(_lists(errors[:, has_failed]))
        bags = bags.replaced(proposed, has_failed)

    listed = [list(error) for error in sorted(found)]
    masses = LightFailures.of(listed, faults.n).masses(means)
    return [listed[number] for number in np.argsort(-masses, kind="stable")[:_MOST_LISTED]]


def _lists(errors: Sparse) -> Iterator[tuple[int, ...]]:
    return (sparse.rows_of(errors, column) for column in range(errors.shape[1]))
