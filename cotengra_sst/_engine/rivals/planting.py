"""Errors that nearly fail: half of a logical error, planted in plain noise.

A draw from the `proposal` has an exact likelihood ratio. Russian roulette then keeps it in
proportion to its *score*, which is that ratio times its *promise*. The promise falls with the gap,
and is 0 if the planted word is no local optimum, since no error is ever credited to such a word.
"""

from typing import NamedTuple

import numpy as np

from cotengra_sst._base.arrays import Integers, Reals, StopFlag
from cotengra_sst._base.jit import inline, kernel
from cotengra_sst._base.randomness import advance, uniform
from cotengra_sst._engine.rivals.growth import Words
from cotengra_sst._engine.rivals.local_search import (
    Prices,
    cheap_circuit,
    gap_of,
    improvable_columns,
    improved,
    set_prices,
)
from cotengra_sst._engine.rivals.moves import Moves, SectorGraph
from cotengra_sst._engine.rivals.proposal import (
    Proposal,
    add_noise,
    faults_of,
    new_error,
    new_tiling,
    plant,
    tile,
)
from cotengra_sst._engine.rivals.sector import Costs

#: A promise is given for each whole gap in this range. Beyond it, the promise falls by the factor
#: for each nat, which is faster than the probability of such draws rises.
LEAST_GAP, MOST_GAP, _FALL = -6, 80, 0.2
#: Plain noise seldom turns a word into a local optimum. So before it is added, each column that a
#: move would take out lowers the promise by the factor _IMPROVABLE, for up to _MOST_IMPROVABLE
#: columns.
_IMPROVABLE, _MOST_IMPROVABLE = 0.2, 5
#: Each word gets _FIRST_TRIALS. Then _LATER_TRIALS for each word, and at least _FEWEST_IN_ALL, go
#: to the words that look heavy, up to _MOST_TRIALS each.
_FIRST_TRIALS, _LATER_TRIALS, _FEWEST_IN_ALL, _MOST_TRIALS = 3, 4, 3000, 400
#: The weight, in trials, of what the other words of its size suggest for a word.
_PRIOR_TRIALS = 6
#: Of the draws of a word, at least about this share is near a tie and at a local optimum.
_LEAST_PRIOR = 0.02
#: A trial counts for at most this multiple of its word's Bhattacharyya bound. Higher scores are
#: rare, and come mostly from a key that was priced as a hint for several columns at once.
_HIGHEST_SCORE = 3.0
_TINY = np.finfo(float).tiny


class Tables(NamedTuple):
    graph: SectorGraph
    moves: Moves
    costs: Costs
    proposal: Proposal
    promise: Reals


class Draws(NamedTuple):
    #: The faults of each.
    first: Integers
    fault: Integers
    #: The number of its word, its gap, and the probability that it stands for.
    word: Integers
    gap: Reals
    weight: Reals


@inline
def _promise(promise: Reals, gap: float) -> float:
    place = max(0.0, gap - LEAST_GAP)
    last = len(promise) - 1
    return float(promise[int(place)] if place < last else promise[last] * _FALL ** (place - last))


@inline
def _hope(moves: Moves, prices: Prices, word: Integers) -> float:
    """Return about the probability that a word will be a local optimum once noise is added."""
    return float(_IMPROVABLE ** improvable_columns(moves, prices, word, _MOST_IMPROVABLE))


def word_values(
    tables: Tables, prices: Prices, words: Words, seed: int, stop: StopFlag
) -> tuple[Reals, Reals]:
    """Return about the mean score of each word's draws, times the words that it stands for.

    Also return for each gap of the promise the sum of the scores, had the promise been 1. A few
    trials can miss a word's value a thousandfold, so each is shrunk toward a prior.
    """
    if not len(words.multiplicity):
        return np.zeros(0), np.zeros(len(tables.promise))
    count = len(words.multiplicity)
    trials = np.full(count, max(_FIRST_TRIALS, min(_FEWEST_IN_ALL // (4 * count), _MOST_TRIALS)))
    scores, _ = _try_words(tables, prices, words, trials, seed, stop)
    parameters = tables.proposal.total[words.column]
    bounds = words.multiplicity * np.multiply.reduceat(parameters, words.first[:-1]) * (scores > 0)
    sizes = np.diff(words.first)
    usual_scores, usual_bounds = (
        np.convolve(np.bincount(sizes, each), [1, 2, 1])[1:][sizes] for each in (scores, bounds)
    )
    priors = bounds / np.maximum(usual_bounds, _TINY) * usual_scores / trials
    # Some halves of a word are within one column's cost of a tie, whatever the trials have shown.
    priors += _LEAST_PRIOR * bounds * np.minimum.reduceat(parameters, words.first[:-1])

    guesses = scores + _PRIOR_TRIALS * priors
    in_all = max(_LATER_TRIALS * len(trials), _FEWEST_IN_ALL)
    later = np.minimum(in_all * guesses / max(guesses.sum(), _TINY), _MOST_TRIALS).astype(int)
    more_scores, masses = _try_words(tables, prices, words, later, seed + 1, stop)
    return (guesses + more_scores) / (trials + _PRIOR_TRIALS + later), masses


@kernel
def _try_words(
    tables: Tables, prices: Prices, words: Words, trials: Integers, state: int, stop: StopFlag
) -> tuple[Reals, Reals]:
    """Return the sum of the scores of each word's trials, and the masses by gap."""
    error = new_error(tables.proposal)
    tiling = new_tiling(tables.proposal)
    scores = np.zeros(len(trials))
    masses = np.zeros(len(tables.promise))
    for number in np.flatnonzero(trials):
        word = words.column[words.first[number] : words.first[number + 1]]
        if stop[0] or len(cheap_circuit(tables.graph, prices, word)) < len(word):
            continue  # No error is credited to a word with a harmless part.
        bound = words.multiplicity[number] * tile(tables.proposal, word, tiling)
        for _ in range(trials[number]):
            ratio, state = plant(tables.proposal, word, tiling, error, state)
            set_prices(tables.costs, prices, faults_of(error))
            gap = gap_of(prices, word)
            mass = words.multiplicity[number] * ratio * _hope(tables.moves, prices, word)
            scores[number] += min(mass * _promise(tables.promise, gap), _HIGHEST_SCORE * bound)
            if gap < MOST_GAP:
                masses[int(max(0.0, gap - LEAST_GAP))] += mass / trials[number]
    return scores, masses


@kernel
def draw(
    tables: Tables,
    prices: Prices,
    words: Words,
    tries: Reals,
    first_threshold: float,
    threshold: float,
    state: int,
    stop: StopFlag,
) -> tuple[Integers, Integers, Integers, Reals, Reals]:
    """Plant each word about ``tries`` times, and keep a draw for each ``threshold`` of score.

    Plain noise is added to a planting for each ``first_threshold``. Return the fields of `Draws`.
    """
    proposal = tables.proposal
    error = new_error(proposal)
    tiling = new_tiling(proposal)
    first = [0]
    faults = [0][:0]
    numbers = [0][:0]
    gaps = [0.0][:0]
    weights = [0.0][:0]
    for number in range(len(tries)):
        word = words.column[words.first[number] : words.first[number + 1]]
        state = advance(state)
        count = int(tries[number] + uniform(state))
        if count:
            tile(proposal, word, tiling)
        for _ in range(count):
            if stop[0]:
                break
            ratio, state = plant(proposal, word, tiling, error, state)
            weight = ratio * words.multiplicity[number] / tries[number]
            set_prices(tables.costs, prices, faults_of(error))
            score = weight * _promise(tables.promise, gap_of(prices, word))
            state = advance(state)
            spin = uniform(state) * first_threshold
            if spin < score:
                score *= _hope(tables.moves, prices, word)
            if spin >= score:
                continue
            weight *= max(1.0, first_threshold / score)

            state = advance(add_noise(proposal, tiling, error, state))
            set_prices(tables.costs, prices, faults_of(error))
            gap = gap_of(prices, word)
            score = weight * _promise(tables.promise, gap)
            if uniform(state) * threshold >= score:
                continue
            if not len(improved(tables.graph, tables.moves, prices, word)):
                faults.extend(faults_of(error))
                first.append(len(faults))
                numbers.append(number)
                gaps.append(gap)
                weights.append(weight * max(1.0, threshold / score))
    return np.array(first), np.array(faults), np.array(numbers), np.array(gaps), np.array(weights)
