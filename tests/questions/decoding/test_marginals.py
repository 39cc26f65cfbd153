"""Marginals and posteriors, against sums over every error."""

import pickle
import random
from itertools import product

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import cotengra_sst as sst
from cotengra_sst import codes, layouts, noise
from cotengra_sst._engine.contraction import derivatives
from tests import reference, strategies

SEEDS = st.integers(0, 2**32)
CLOSE = {"rtol": 1e-9, "atol": 1e-300}


def flips(errors, operators):
    """Return which of some Pauli strings each row of letters, numbered as in IXYZ, flips."""
    letters = np.array([list(map("IXYZ".index, each)) for each in operators], int)
    letters = letters.reshape(-1, errors.shape[1])
    differs = (errors[:, None] != letters) & (errors[:, None] > 0) & (letters > 0)
    return differs.sum(axis=2) % 2


def dense_sums(code, probabilities, syndrome):
    """Return the marginals, the posteriors and the log probability."""
    errors = np.array(list(product(range(4), repeat=code.n)))
    errors = errors[(flips(errors, code.stabilizers) == syndrome).all(axis=1)]
    table = np.column_stack([1 - probabilities.sum(axis=1), probabilities]).astype(np.longdouble)
    masses = table[np.arange(code.n), errors].prod(axis=1)
    total = masses.sum()
    classes = [flips(errors, pair) @ [1, 2] for pair in code.logical_operators]
    marginals = [[masses[own == value].sum() for value in range(4)] for own in classes]
    posteriors = [[masses[own == letter].sum() for letter in (1, 2, 3)] for own in errors.T]
    shares = (np.reshape(marginals, (-1, 4)) / total, np.array(posteriors) / total)
    return *(each.astype(float) for each in shares), float(np.log(total))


def random_noise(rng, n):
    scale = rng.choice([0.3, 1e-3, 1e-40, 1e-200])
    x, y, z = scale * np.array([[rng.random() for _ in range(n)] for _ in range(3)])
    kinds = [(x, y, z), (x * (1 - z), x * z, z * (1 - x)), (x, 0 * y, 0 * z)]
    return np.column_stack(rng.choice(kinds))


def assert_sums_agree(x, code, rng, **options):
    probabilities = random_noise(rng, code.n)
    error = [rng.choice([0, *(1 + np.flatnonzero(row))]) for row in probabilities]
    syndromes = flips(np.array([error, [0] * code.n]), code.stabilizers)
    decoder = sst.Decoder(x, noise.pauli(*probabilities.T), **options)
    other = sst.Decoder(x, noise.bit_flip(0.1), **options)
    expected = [dense_sums(code, probabilities, syndrome) for syndrome in syndromes]
    marginals, posteriors, logs = map(np.array, zip(*expected, strict=True))
    for each, priors in ((decoder, None), (other, np.array([probabilities, probabilities]))):
        np.testing.assert_allclose(each.marginals(syndromes, priors=priors), marginals, **CLOSE)
        np.testing.assert_allclose(each.posteriors(syndromes, priors=priors), posteriors, **CLOSE)
        np.testing.assert_allclose(each.log_probability(syndromes, priors=priors), logs, atol=1e-9)

    if options["method"] == "marginal":
        predictions = decoder.decode_batch(syndromes)
        picked = predictions.reshape(2, -1, 2) @ [1, 2]
        best = np.take_along_axis(marginals, picked[:, :, None], axis=2)[:, :, 0]
        np.testing.assert_allclose(best, marginals.max(axis=2), **CLOSE)
        correction = np.array([list(map("IXYZ".index, decoder.correction(syndromes[0])))])
        assert flips(correction, code.stabilizers)[0].tolist() == syndromes[0].tolist()
        logicals = [each for pair in code.logical_operators for each in pair]
        assert flips(correction, logicals)[0].tolist() == predictions[0].tolist()


@given(SEEDS, st.sampled_from(["marginal", "exact"]))
def test_codes(seed, method):
    rng = random.Random(seed)
    n = rng.randint(1, 6)
    rows = strategies.random_generators(rng, n, rng.randint(1, n), 1)
    code = sst.StabilizerCode(strategies.random_css(rng, n) if rng.random() < 0.4 else rows)
    assert_sums_agree(code, code, rng, method=method)


@given(SEEDS)
def test_networks_with_logical_legs(seed):
    rng = random.Random(seed)
    network = strategies.random_encoder(rng)
    assume(network is not None)
    assert_sums_agree(network, network.code(), rng, method="marginal")


@given(SEEDS, st.booleans())
def test_error_models(seed, has_groups):
    rng = random.Random(seed)
    model = strategies.random_model(rng, has_groups)
    groups = model._faults.group_labels.tolist()
    errors = [
        (faults, float(probability), *reference.symptom(model, faults))
        for faults, probability in reference.exclusive_errors(groups, model.probabilities)
        if probability
    ]
    syndrome = rng.choice(errors)[2]
    errors = [error for error in errors if error[2] == syndrome]
    masses = np.array([probability for _, probability, _, _ in errors])
    masses /= masses.sum()
    happened = np.array([np.isin(range(model.n), faults) for faults, *_ in errors])
    classes = np.array([number for *_, number in errors])
    flipped = classes[:, None] >> np.arange(len(model.observables)) & 1

    decoder = sst.Decoder(model, method="marginal")
    marginals = np.stack([masses @ (1 - flipped), masses @ flipped], axis=1)
    np.testing.assert_allclose(decoder.marginals([syndrome])[0], marginals, **CLOSE)
    for priors in (None, model.probabilities):
        found = decoder.posteriors([syndrome], priors=priors)[0]
        np.testing.assert_allclose(found, masses @ happened, **CLOSE)


@pytest.mark.parametrize("as_network", [True, False])
def test_slices_and_copied_merges_change_nothing(as_network, monkeypatch):
    network = layouts.happy(3, logical_legs=True) if as_network else codes.toric(4)
    code = network.code() if as_network else network
    syndromes = flips(np.random.default_rng(0).integers(4, size=(3, code.n)), code.stabilizers)
    job = {"x": network, "noise": noise.depolarizing(0.1), "method": "marginal"}
    whole = sst.Decoder(**job, threads=1)
    expected = whole.marginals(syndromes), whole.posteriors(syndromes)
    central = sst.Decoder(network, job["noise"], observables=[0, 1]).class_probabilities(syndromes)
    np.testing.assert_allclose(expected[0][:, 0], central, **CLOSE)

    monkeypatch.setattr(derivatives, "_LARGE_BITS", 4)
    monkeypatch.setattr(derivatives, "_REUSE_BITS", 0)
    sliced = pickle.loads(pickle.dumps(sst.Decoder(**job, max_memory=0.9 * whole.plan.memory)))
    assert sliced.plan.slices > 1
    np.testing.assert_allclose(sliced.marginals(syndromes), expected[0], **CLOSE)
    np.testing.assert_allclose(sliced.posteriors(syndromes), expected[1], **CLOSE)


def test_a_lone_observable_is_decoded_by_its_own_marginal():
    network = layouts.happy(2, logical_legs=True)
    syndromes = np.random.default_rng(0).integers(2, size=(50, 14))
    job = network, noise.pauli(0.1, 0.02, 0.05)
    for observables in ([3], [1, 0]):
        marginal = sst.Decoder(*job, method="marginal", observables=observables)
        exact = sst.Decoder(*job, observables=observables)
        _, ours = marginal.decode_batch(syndromes, return_gaps=True)
        flipped, theirs = exact.decode_batch(syndromes, return_gaps=True)
        np.testing.assert_allclose(ours, theirs, atol=1e-9)
        ranked = np.sort(exact.class_probabilities(syndromes), axis=1)
        is_clear = ranked[:, -1] > 1.001 * ranked[:, -2]
        assert (marginal.decode_batch(syndromes) == flipped)[is_clear].all()


def test_the_rate_of_the_marginal_decoder():
    job = codes.named("hamming:4"), noise.bit_flip(0.05)
    own = {"method": "marginal", "observables": range(8)}
    exact = sst.logical_error_rate(*job, relative_error=None, **own)
    sampled = sst.logical_error_rate(*job, shots=20_000, **own)
    assert exact.exact
    assert abs(sampled.value - exact.value) < 4 * sampled.standard_error
    assert exact.value >= sst.logical_error_rate(*job, observables=range(8)).value * (1 - 1e-12)
    steane = codes.named("steane"), noise.depolarizing(0.1)
    rates = (sst.logical_error_rate(*steane, method=each) for each in ("marginal", "exact"))
    assert next(rates).value == pytest.approx(next(rates).value)


def test_refusals():
    job = ["ZZ", "XX"], noise.bit_flip(0.1)
    with pytest.raises(sst.InputError, match="shot 1 has a syndrome that no error"):
        sst.Decoder(*job, method="marginal").posteriors([[0, 0], [0, 1]])
    with pytest.raises(sst.InputError, match="the beam has no marginals"):
        sst.Decoder(*job, method="beam").marginals([[0, 0]])
    with pytest.raises(sst.TooExpensiveError, match="max_memory"):
        sst.Decoder(layouts.happy(3, True), job[1], method="marginal", max_memory=1000)
