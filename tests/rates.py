"""Models whose rates have closed forms, and the rare estimate by itself."""

import numpy as np
import scipy.linalg
import scipy.stats
import stim

import cotengra_sst as sst
from cotengra_sst._questions.rates.jobs import RateOptions
from cotengra_sst._questions.rates.rare.estimate import RareRate
from cotengra_sst._runtime.settings import Settings

MATCHING = {"decoder": "pymatching", "relative_error": 0.06}


def chain(p, length=5, tags=None):
    """Return a repetition code of one round, in which a qubit may have a tag."""
    tags = tags or {}
    lines = [f"X_ERROR[{tags.get(q, 'plain')}]({p}) {q}" for q in range(length)]
    lines.append("M " + " ".join(map(str, range(length))))
    lines += [f"DETECTOR rec[-{q}] rec[-{q + 1}]" for q in range(1, length)]
    return stim.Circuit("\n".join([*lines, "OBSERVABLE_INCLUDE(0) rec[-1]"]))


def exact_rate(*job):
    return sst.logical_error_rate(*job, relative_error=None).value


def assert_agrees(rate, truth):
    """Its error must be small too, so that no value agrees which is over a quarter off."""
    assert abs(rate.value - truth) <= 3.5 * rate.standard_error <= 0.25 * truth


def as_rare_event(x, noise=None, *, method="beam", decoder=None, relative_error=0.06, seed=0):
    settings = Settings.of("auto" if decoder else method, seed=seed)
    options = RateOptions.of(settings, decoder, None, None, None, relative_error, None, None)
    rare = RareRate(options.estimator_of((x, noise), 0)._oracle, options.request, None, {})
    for _ in range(500):
        rare.advance(np.inf)
        found = rare.estimate()
        if found and found.standard_error <= relative_error * found.value:
            options.close()
            return found
    raise AssertionError("the estimate does not settle")


def rings_and_chains(rng):
    """Return a union of repetition codes whose rates are alike, and its optimal rate.

    Their lengths differ, so their faults' probabilities are far apart. A ring has no boundary.
    """
    log_rate = rng.uniform(-23, -3)
    shares_an_observable = rng.random() < 0.5
    checks, observables, probabilities, rates = [], [], [], []
    for _ in range(rng.randint(1, 4)):
        length = rng.randint(3, 21)
        p = 10 ** ((log_rate + rng.uniform(-1, 1)) / ((length + 1) // 2)) / 3
        p = min(max(p, 1e-12), 0.3)
        ring = np.eye(length, dtype=int) + np.roll(np.eye(length, dtype=int), 1, axis=1)
        checks.append(ring if rng.random() < 0.5 else ring[:-1])
        observables.append(np.eye(1, length, rng.randrange(length), dtype=int))
        probabilities += [p] * length
        faults = scipy.stats.binom(length, p)
        rates.append(faults.sf(length // 2) + faults.pmf(length / 2) / 2)
    observables = scipy.linalg.block_diag(*observables)
    if shares_an_observable:
        observables = observables.sum(axis=0, keepdims=True)
        rate = -np.expm1(np.log1p(-2 * np.array(rates)).sum()) / 2
    else:
        rate = -np.expm1(np.log1p(-np.array(rates)).sum())
    return sst.ErrorModel(scipy.linalg.block_diag(*checks), observables, probabilities), rate
