"""Errors that nearly fail: half of a logical error, planted in plain noise.

Each fault is hit a Poisson number of times, and in each group a random one of the hits happens.
Planting adds hits, so the likelihood ratio of a draw is exact: see `Proposal`. Russian roulette
then keeps a draw in proportion to its *score*, which is that ratio times its *promise*. The
promise falls with the gap, and is 0 if the planted word is no local optimum, since no error is
ever credited to such a word.
"""

from typing import NamedTuple

import numpy as np

from cotengra_sst._base.arrays import Flags, Integers, Reals, StopFlag
from cotengra_sst._base.jit import inline, kernel
from cotengra_sst._base.randomness import advance, below, exponential, uniform
from cotengra_sst._engine.rivals.growth import Words
from cotengra_sst._engine.rivals.local_search import (
    Prices,
    cheap_circuit,
    gap_of,
    improvable_columns,
    improved,
    set_prices,
)
from cotengra_sst._engine.rivals.moves import Graph, Moves
from cotengra_sst._engine.rivals.sector import Costs, Proposal

#: A promise is given for each whole gap in this range. Beyond it, the promise falls by the factor
#: for each nat, which is faster than the probability of such draws rises.
LEAST_GAP, MOST_GAP, _FALL = -6, 80, 0.2
#: Plain noise seldom turns a word into a local optimum. So before it is added, each column that a
#: move would take out lowers the promise by this factor, up to so many columns.
_IMPROVABLE, _MOST_IMPROVABLE = 0.2, 5
#: Each word is tried so often. Then come so many trials for each word, at least so many in all,
#: which go to the words that look heavy, up to so many each.
_FIRST_TRIALS, _LATER_TRIALS, _FEWEST_IN_ALL, _MOST_TRIALS = 3, 4, 3000, 400
#: What the other words of its size suggest for a word counts as so many trials.
_PRIOR_TRIALS = 6
#: Of the draws of a word, at least about this share is near a tie and at a local optimum.
_LEAST_PRIOR = 0.02
#: A trial counts for at most this multiple of its word's Bhattacharyya bound. Higher scores are
#: rare, and come mostly from a key that was priced as a hint for several columns at once.
_HIGHEST_SCORE = 3.0
_TINY = np.finfo(float).tiny


class Tables(NamedTuple):
    graph: Graph
    moves: Moves
    costs: Costs
    proposal: Proposal
    promise: Reals


class _Error(NamedTuple):
    """The faults that happen, after their number."""

    fault: Integers
    #: For each group, its hits so far, and the place of its fault.
    hits: Integers
    place: Integers


class Draws(NamedTuple):
    #: The faults of each.
    first: Integers
    fault: Integers
    #: The number of its word, its gap, and the probability that it stands for.
    word: Integers
    gap: Reals
    weight: Reals


@inline
def _new_error(proposal: Proposal) -> _Error:
    faults = len(proposal.group)
    return _Error(
        np.zeros(faults + 1, np.int64), np.zeros(faults, np.int64), np.zeros(faults, np.int64)
    )


@inline
def _faults(error: _Error) -> Integers:
    return error.fault[1 : error.fault[0] + 1]


@inline
def _hit(proposal: Proposal, error: _Error, fault: int, state: int) -> None:
    """Add a hit. Reservoir sampling leaves each hit of a group equally likely to happen."""
    group = proposal.group[fault]
    error.hits[group] += 1
    if error.hits[group] == 1:
        error.fault[0] += 1
        error.place[group] = error.fault[0]
    if not below(state, error.hits[group]):
        error.fault[error.place[group]] = fault


@kernel
def _plant(proposal: Proposal, word: Integers, error: _Error, state: int) -> tuple[float, int]:
    """Replace the error with the hits on a word's columns. Return their likelihood ratio."""
    for fault in _faults(error):
        error.hits[proposal.group[fault]] = 0
    error.fault[0] = 0
    ratio = 1.0
    for column in word:
        first = proposal.first_member[column]
        last = proposal.first_member[column + 1] - 1
        density = proposal.idle[column]
        state = advance(state)
        point = uniform(state) * proposal.total[column] - proposal.idle[column]
        if point >= 0:
            i = first
            while i < last and proposal.weight_sums[i] <= point:
                i += 1
            state = advance(state)
            _hit(proposal, error, proposal.member[i], state)
            density += proposal.boost[proposal.member[i]]
        # The column's plain noise: hits lie along its faults with exponential gaps between them.
        state = advance(state)
        point = exponential(state)
        i = first
        while point < proposal.hit_sums[last]:
            while proposal.hit_sums[i] <= point:
                i += 1
            state = advance(state)
            _hit(proposal, error, proposal.member[i], state)
            density += proposal.boost[proposal.member[i]]
            state = advance(state)
            point += exponential(state)
        ratio *= proposal.total[column] / density
    return ratio, state


@inline
def _add_noise(proposal: Proposal, word: Integers, is_in: Flags, error: _Error, state: int) -> int:
    """Add the plain noise of the faults that are not at home in a word."""
    is_in[word] = True
    state = advance(state)
    point = exponential(state)
    while point < proposal.all_hit_sums[-1]:
        fault = int(np.searchsorted(proposal.all_hit_sums, point, side="right"))
        state = advance(state)
        if not is_in[proposal.home[fault]]:
            _hit(proposal, error, fault, state)
        state = advance(state)
        point += exponential(state)
    is_in[word] = False
    return state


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

    Also return for each gap of the promise the sum of those, had the promise been 1. A few trials
    can miss a word's value a thousandfold, so each is shrunk toward a prior.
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
    error = _new_error(tables.proposal)
    scores = np.zeros(len(trials))
    masses = np.zeros(len(tables.promise))
    for number in np.flatnonzero(trials):
        word = words.column[words.first[number] : words.first[number + 1]]
        if stop[0] or len(cheap_circuit(tables.graph, prices, word)) < len(word):
            continue  # No error is credited to a word with a harmless part.
        bound = words.multiplicity[number] * tables.proposal.total[word].prod()
        for _ in range(trials[number]):
            ratio, state = _plant(tables.proposal, word, error, state)
            set_prices(tables.costs, prices, _faults(error))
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
    error = _new_error(proposal)
    first = [0]
    faults = [0][:0]
    numbers = [0][:0]
    gaps = [0.0][:0]
    weights = [0.0][:0]
    for number in range(len(tries)):
        word = words.column[words.first[number] : words.first[number + 1]]
        state = advance(state)
        for _ in range(int(tries[number] + uniform(state))):
            if stop[0]:
                break
            ratio, state = _plant(proposal, word, error, state)
            weight = ratio * words.multiplicity[number] / tries[number]
            set_prices(tables.costs, prices, _faults(error))
            score = weight * _promise(tables.promise, gap_of(prices, word))
            state = advance(state)
            spin = uniform(state) * first_threshold
            if spin < score:
                score *= _hope(tables.moves, prices, word)
            if spin >= score:
                continue
            weight *= max(1.0, first_threshold / score)

            state = advance(_add_noise(proposal, word, prices.is_in, error, state))
            set_prices(tables.costs, prices, _faults(error))
            gap = gap_of(prices, word)
            score = weight * _promise(tables.promise, gap)
            if uniform(state) * threshold >= score:
                continue
            if not len(improved(tables.graph, tables.moves, prices, word)):
                faults.extend(_faults(error))
                first.append(len(faults))
                numbers.append(number)
                gaps.append(gap)
                weights.append(weight * max(1.0, threshold / score))
    return np.array(first), np.array(faults), np.array(numbers), np.array(gaps), np.array(weights)
