"""The sampling of logical errors and the search for rivals, against a list of all words."""

import itertools

import numpy as np
import pytest
from hypothesis import assume, given, settings
from scipy.sparse.csgraph import connected_components

import cotengra_sst as sst
from cotengra_sst._algebra.gf2.sparse import Sparse
from cotengra_sst._engine.beam.outliers import OutlierScores
from cotengra_sst._engine.rivals.finder import credited_words
from cotengra_sst._engine.rivals.growth import KINDS, SIZES, Limits, Strata, grow
from cotengra_sst._engine.rivals.local_search import new_prices, set_prices
from cotengra_sst._engine.rivals.planting import LEAST_GAP, MOST_GAP, Draws, Tables, draw
from cotengra_sst._engine.rivals.sector import sectors_of, whole_sector
from tests import strategies

STOP = np.zeros(1, np.int64)
NO_LIMITS = Limits(np.inf, np.inf, 2**62)


def random_faults(rng, sizes=None, n=10, detectors=5):
    checks = np.zeros((detectors, n), np.uint8)
    sizes = sizes or rng.choice([[1, 2, 2], [2], [1, 2, 3, 4]])
    for fault in range(n):
        checks[rng.sample(range(detectors), rng.choice(sizes)), fault] = 1
    observables = strategies.random_bits(rng, rng.randint(1, 2), n)
    return sst.ErrorModel(checks, observables, [rng.uniform(0.01, 0.2) for _ in range(n)])._faults


def random_sector(rng, sizes=None):
    faults = random_faults(rng, sizes)
    assume(faults.can_fail())
    return whole_sector(faults)


def all_words(columns):
    """Return the undetected sets of columns, each with whether it flips an observable."""
    sets = np.array(list(itertools.product((0, 1), repeat=columns.n)))[1:]
    sets = sets[~(columns.checks @ sets.T % 2).any(axis=0)]
    flips = (columns.observables @ sets.T % 2).any(axis=0)
    return {frozenset(np.flatnonzero(own)): flip for own, flip in zip(sets, flips, strict=True)}


def minimal_logical_errors(columns):
    words = all_words(columns)
    return [word for word in words if words[word] and not any(other < word for other in words)]


def grown(sector, quota, seed=0):
    quotas = np.full((sector.columns.n + 1) * SIZES * KINDS, float(quota))
    return grow(sector, sector.lengths, Strata(quotas, 0 * quotas), NO_LIMITS, seed, STOP).words


def counts_of(listed, words):
    found = np.array(list(map(frozenset, np.split(words.column, words.first[1:])[:-1])), object)
    return np.array([words.multiplicity[found == word].sum() for word in listed])


@given(rng=strategies.randoms)
def test_with_no_roulette_each_minimal_logical_error_counts_once(rng):
    sector = random_sector(rng)
    counts = counts_of(minimal_logical_errors(sector.columns), grown(sector, 1e300))
    assert counts == pytest.approx(1)


@settings(max_examples=10)
@given(rng=strategies.randoms)
def test_the_roulette_adds_no_bias(rng):
    sector = random_sector(rng)
    listed = minimal_logical_errors(sector.columns)
    samples = (grown(sector, 1.5, rng.getrandbits(60)) for _ in range(400))
    totals = np.array([counts_of(listed, words).sum() for words in samples])
    assert 0 < totals.std() / 20 < 0.15 * len(listed)
    assert abs(totals.mean() - len(listed)) < 4.5 * totals.std() / 20


@given(rng=strategies.randoms)
def test_the_potentials_know_the_shortest_logical_error_of_a_graph(rng):
    sector = random_sector(rng, rng.choice([[1, 2, 2], [2]]))
    lengths = [sector.lengths[list(word)].sum() for word in minimal_logical_errors(sector.columns)]
    assert sector.potentials.least == pytest.approx(min(lengths))


@given(rng=strategies.randoms)
def test_the_moves_are_the_harmless_words_of_three_and_four(rng):
    sector = random_sector(rng)
    words = all_words(sector.columns)
    small = {word for word in words if not words[word] and len(word) <= 4}
    minimal = {word for word in small if not any(other < word for other in words)}
    moves = sector.moves
    for column in range(sector.columns.n):
        rows = moves.others[moves.first[column] : moves.first[column + 1]]
        listed = {frozenset([column, *row]) - {sector.columns.n} for row in rows}
        assert {word for word in minimal if column in word} <= listed <= small


@given(rng=strategies.randoms)
def test_an_error_is_credited_to_a_minimal_logical_error_with_its_gap(rng):
    faults = random_faults(rng)
    assume(faults.can_fail())
    sector = whole_sector(faults)
    error = np.array(strategies.random_bits(rng, faults.n, 1), np.uint8)
    own = sector.projection @ error % 2
    words = all_words(sector.columns)
    other = own.copy()
    other[list(rng.choice([word for word in words if words[word]]))] ^= 1
    rivals = credited_words(sector, Sparse(error), Sparse(other))
    word = rivals.words.indices
    assert frozenset(word) in minimal_logical_errors(sector.columns)
    costs = -np.log(sector.costs.odds) * np.where(own.ravel(), -1, 1)
    assert rivals.gaps[0] == pytest.approx(costs[word].sum(), abs=1e-4)


@pytest.mark.parametrize("threshold", [1e-9, 1e-4], ids=["all draws", "with roulette"])
def test_planted_errors_are_weighed_back_to_the_noise(threshold):
    """A chain has one logical error and no move, so every error is credited to it.

    The last detector is a key, which two neighbours share with a hint. The last fault is far off.
    """
    probabilities = np.array([0.3, 0.01, 0.1, 0.04, 0.02, 0.03, 0.05])
    checks = [[1, 1, 0, 1, 1, 0, 0], [0, 1, 1, 0, 1, 0, 0], [0] * 6 + [1], [0, 0, 0, 1, 1, 1, 0]]
    model = sst.ErrorModel(checks, [[1, 0, 0, 1, 0, 0, 0]], probabilities)
    (sector,) = sectors_of(model._faults, uses_hints=True)
    assert len(sector.costs.hint) == 2
    promise = 0.9 ** np.arange(MOST_GAP - LEAST_GAP + 1)
    tables = Tables(sector.graph, sector.moves, sector.costs, sector.proposal, promise)
    prices = new_prices(sector.costs, sector.graph)
    tries = np.array([3e5])
    words = grown(sector, 1e300)
    drawn = Draws(*draw(tables, prices, words, tries, threshold / 3, threshold, 1, STOP))
    numbers = np.diff(np.append(0, np.cumsum(64 >> drawn.fault))[drawn.first])
    for number, error in enumerate(itertools.product((0, 1), repeat=7)):
        weights = drawn.weight[numbers == number]
        expected = np.where(error, probabilities, 1 - probabilities).prod()
        assert abs(weights.sum() - expected) < 4.5 * np.hypot.reduce(weights) + threshold * 3 + 1e-6


@given(rng=strategies.randoms)
def test_outlier_scores_sum_the_two_worst_clusters(rng):
    faults = random_faults(rng, n=14, detectors=20)
    scores = OutlierScores.of(faults)
    errors = np.array(strategies.random_bits(rng, faults.n, 4), np.uint8)
    log_odds = -np.array([[rng.uniform(1, 9) for _ in range(faults.n)] for _ in range(4)])
    found = scores.of_errors(Sparse(errors), log_odds)
    for shot, error in enumerate(errors.T):
        flips = faults.checks.toarray()[:, error > 0].astype(int)
        costs = -log_odds[shot, error > 0]
        count, labels = connected_components(flips.T @ flips)
        clusters = [labels == label for label in range(count)]
        each = [costs[own].sum() - scores.worth * (flips @ own % 2).sum() for own in clusters]
        assert found[shot] == pytest.approx(sum(sorted([0, 0, *each])[-2:]))


@settings(max_examples=20)
@given(rng=strategies.randoms)
def test_prices_do_not_depend_on_the_order_of_the_faults(rng):
    faults = sst.load(strategies.memory_circuit(3, 3, 1e-3))._faults
    (sector,) = sectors_of(faults, uses_hints=True)
    used, fresh = (new_prices(sector.costs, sector.graph) for _ in range(2))
    error = np.array(rng.sample(range(faults.n), rng.randint(0, 60)), np.int64)
    for earlier in (error[::2].copy(), error):
        set_prices(sector.costs, used, earlier)
    set_prices(sector.costs, fresh, np.sort(error))
    assert np.array_equal(used.cost, fresh.cost)
