"""The moves of splitting leave the noise as it is, by sums over all errors."""

import itertools

import numpy as np
import scipy.stats
from hypothesis import given, settings

import cotengra_sst as sst
from cotengra_sst._questions.rates.rare.particles import MetropolisMoves, Particles
from tests import strategies

COUNT = 20_000


def random_faults(rng, n=5):
    probabilities = [rng.choice([0.02, 0.1, 0.3]) for _ in range(n)]
    groups = np.arange(n) // rng.choice([1, 2, 3])
    bits = strategies.random_bits(rng, 3, n), strategies.random_bits(rng, 1, n)
    return sst.ErrorModel(*bits, probabilities, exclusive=groups)._faults


def probability_of(error, faults):
    probability = 1.0
    for group in set(faults.group_labels):
        members = np.flatnonzero(faults.group_labels == group)
        happened = [fault for fault in members if error[fault]]
        if len(happened) > 1:
            return 0.0
        probability *= (
            faults.probabilities[happened[0]]
            if happened
            else 1 - faults.probabilities[members].sum()
        )
    return probability


def assert_follow_the_noise(particles, faults):
    numbers = (1 << np.arange(faults.n)[::-1]) @ particles.errors(faults).toarray()
    seen = np.bincount(numbers, minlength=1 << faults.n)
    for count, error in zip(seen, itertools.product((0, 1), repeat=faults.n), strict=True):
        law = scipy.stats.binom(particles.count, probability_of(error, faults))
        assert law.ppf(1e-8) <= count <= law.isf(1e-8)


@settings(max_examples=15)
@given(rng=strategies.randoms)
def test_thinning_and_moves_keep_to_the_noise(rng):
    faults = random_faults(rng)
    other = faults.with_probabilities(
        np.array([rng.choice([0, 0.05, 0.3]) for _ in range(faults.n)])
    )
    numbers = np.random.default_rng(rng.getrandbits(32))
    particles = Particles.drawn(faults.mean_hits(), COUNT, numbers)
    assert_follow_the_noise(particles, faults)

    particles = particles.moved(faults.mean_hits(), other.mean_hits(), numbers)
    assert_follow_the_noise(particles, other)

    moves = MetropolisMoves(other, other.mean_hits())
    for _ in range(4):
        particles = moves.redrawn(moves.swapped(particles, 0.8, numbers), 0.1, numbers)
    assert_follow_the_noise(particles, other)
