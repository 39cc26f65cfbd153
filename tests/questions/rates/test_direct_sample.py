"""Crossings against a list of them all, and the direct sample against exact rates."""

import itertools
import math
import random
from collections import Counter

import numpy as np
import pytest
import scipy.stats
from hypothesis import assume, given, settings

import cotengra_sst as sst
from cotengra_sst import codes, noise
from cotengra_sst._base.deadline import stoppable
from cotengra_sst._questions.rates.jobs import RateOptions
from cotengra_sst._questions.rates.judges import Judge
from cotengra_sst._questions.rates.splitting.bags import Bags
from cotengra_sst._questions.rates.splitting.crossings import Crossings
from cotengra_sst._questions.rates.splitting.descent import Failures
from cotengra_sst._questions.rates.splitting.direct_sample import DirectSample
from cotengra_sst._questions.rates.splitting.estimate import Splitting
from cotengra_sst._questions.rates.splitting.matching_graph import END, START, matching_graphs
from cotengra_sst._questions.rates.splitting.spread import Descents
from cotengra_sst._runtime.settings import Settings
from tests import strategies
from tests.questions.rates.test_bags import chance_of

COUNT = 20_000


def random_graph_faults(rng, n=6, detectors=3):
    checks = np.zeros((detectors, n), np.uint8)
    for fault in range(n):
        checks[rng.sample(range(detectors), rng.choice([0, 1, 1, 2, 2])), fault] = 1
    chances = [rng.choice([0, 0.02, 0.1, 0.3]) for _ in range(n)]
    groups = np.arange(n) // rng.choice([1, 2])
    observables = strategies.random_bits(rng, rng.randint(1, 2), n)
    return sst.ErrorModel(checks, observables, chances, exclusive=groups)._faults


def all_crossings(crossings):
    """Return the weight of each set of faults, summed over the directions of its hits."""
    ends, gap_lengths, gap_weights = crossings.steps
    hit_weights = crossings.hit_weights.toarray()
    choices = [
        [None, *((edge, fault, way) for fault in np.flatnonzero(row) for way in (1, -1))]
        for edge, row in enumerate(hit_weights)
    ]
    weights = Counter()
    for chosen in itertools.product(*choices):
        hits = [hit for hit in chosen if hit]
        node = START
        weight = 1.0
        for edge, fault, way in hits:
            entry, leaving = ends[edge][::way]
            weight *= gap_weights[gap_lengths[node, entry]] * hit_weights[edge, fault]
            node = leaving
        weight *= gap_weights[gap_lengths[node, END]]
        weights[tuple(sorted(fault for _, fault, _ in hits))] += weight
    return weights


def contents(bags):
    return [tuple(sorted(faults)) for faults in np.split(bags.fault, bags.starts[1:-1])]


@settings(max_examples=25)
@given(rng=strategies.randoms)
def test_crossings_are_drawn_and_summed_as_the_list_has_them(rng):
    faults = random_graph_faults(rng)
    means = faults.mean_hits()
    graph = next(matching_graphs(faults), None)
    assume(graph and (crossings := Crossings.of(graph, means)))
    listed = all_crossings(crossings)
    assert crossings.total == pytest.approx(sum(listed.values()), rel=1e-12)

    numbers = np.random.default_rng(rng.getrandbits(32))
    seen = Counter(contents(crossings.drawn(COUNT, numbers)))
    assert seen.keys() <= listed.keys()
    counts = np.array([seen[hits] for hits in listed])
    law = scipy.stats.binom(COUNT, np.array(list(listed.values())) / crossings.total)
    assert (law.ppf(1e-8) <= counts).all()
    assert (counts <= law.isf(1e-8)).all()

    bags = Bags.drawn(5 * means, 10, numbers)
    expected = [
        sum(
            weight * math.prod(bag.count(fault) / means[fault] for fault in hits)
            for hits, weight in listed.items()
        )
        for bag in contents(bags)
    ]
    assert crossings.weight_within(bags, means) == pytest.approx(expected, rel=1e-12)


class Guesser(Judge):
    """Looks each syndrome up in a random table."""

    def __init__(self, faults, rng):
        super().__init__(faults)
        self.table = np.array([rng.getrandbits(faults.observable_count) for _ in range(8)])

    def _picks(self, syndromes, stop):
        return self.table[syndromes[:, :1]]

    def rate(self):
        faults = self.faults
        errors = np.array(list(itertools.product((0, 1), repeat=faults.n)))
        syndromes = faults.checks @ errors.T % 2
        classes = faults.observables @ errors.T % 2
        picks = self.table[(1 << np.arange(faults.detectors)) @ syndromes]
        has_failed = picks != (1 << np.arange(faults.observable_count)) @ classes
        return sum(chance_of(error, faults) for error in errors[has_failed])


@settings(max_examples=15)
@given(rng=strategies.randoms)
def test_the_sample_and_the_remainder_add_up_for_any_decoder(rng):
    faults = random_graph_faults(rng)
    judge = Guesser(faults, rng)
    direct = DirectSample.of(judge)
    assume(direct)
    numbers = np.random.default_rng(rng.getrandbits(32))
    # So low a guess leaves a large remainder.
    direct = direct.with_rate(rng.choice([1, 6]) / COUNT)

    def total(stop):
        bags = Bags.drawn(judge.changes.mean_hits(), COUNT, numbers)
        plain = Failures(bags, np.full(COUNT, 1 / COUNT))
        plain = plain.only(judge.fails(bags.errors(judge.changes), stop))
        drawn = direct.failures(COUNT, numbers, stop)
        return direct.remainder(plain, COUNT).plus(drawn).weights.sum()

    rate = judge.rate()
    assert abs(stoppable(total) - rate) <= 5 * math.sqrt(4 * rate / COUNT)


@pytest.mark.parametrize(
    ("model", "graphs"),
    [
        (lambda: sst.load(strategies.memory_circuit(3, 3, 1e-3)), 1),
        (lambda: sst.load(strategies.memory_circuit(3, 3, 1e-3, "repetition_code:memory")), 1),
        (lambda: sst.ErrorModel([[1, 1, 0], [0, 1, 1], [1, 0, 1]], [[1, 0, 0]], [0.1] * 3), 0),
    ],
    ids=["surface", "repetition", "a ring"],
)
def test_only_paths_between_boundaries_have_crossings(model, graphs):
    judge = Guesser(model()._faults, random.Random(0))
    direct = DirectSample.of(judge)
    assert (len(direct.crossings) if direct else 0) == graphs
    assert DirectSample.of(judge, most_bytes=10) is None


def test_each_point_of_a_curve_crosses_both_bases_at_its_own_noise():
    jobs = [(codes.rotated_surface(3), noise.depolarizing(p)) for p in (1e-3, 1e-5)]
    options = RateOptions.of(Settings.of("beam"), None, None, None, None, 0.15, None, None)
    splitting = Splitting([options.judge_of(job) for job in jobs], options.request)
    splitting.run()
    assert [len(sample.crossings) for sample in splitting._direct] == [2, 2]
    for point, job in enumerate(jobs):
        rate = splitting.rate_of(point)
        truth = sst.logical_error_rate(*job, relative_error=None).value
        assert abs(rate.value - truth) < 3.5 * rate.standard_error < 0.25 * truth


def test_a_direct_sample_does_not_hide_a_doubtful_remainder():
    populations = np.full(16, 1000)
    one_high = 16.0 * (np.arange(16) == 0)

    small = Descents(populations, 0.05 * one_high)
    assert small.are_trusted(1 + small.remainders)
    assert small.error_of_rate(1 + small.remainders) > 1.2 * small.standard_error(small.remainders)

    remainders = 0.4 * (np.arange(16) < 4) * 4
    assert Descents(populations).are_trusted(1 + remainders)
    assert not Descents(populations, remainders).are_trusted(1 + remainders)
