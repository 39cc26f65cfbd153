import multiprocessing
import shutil
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from math import prod
from pathlib import Path

import numpy as np
import pytest
from hypothesis import assume, given

import cotengra_sst as sst
from cotengra_sst import codes, noise
from cotengra_sst._analysis.subject import Subject
from cotengra_sst._decoding import rate as rates
from cotengra_sst._decoding.channel import Channel
from cotengra_sst._decoding.logical_sampler import LogicalSampler
from cotengra_sst._decoding.planning import planned
from cotengra_sst._runtime.settings import Settings
from tests import strategies


@pytest.mark.parametrize(
    ("code", "chance"),
    [
        (codes.named("steane"), noise.depolarizing(0.15)),
        (codes.named("shor"), noise.depolarizing(1e-3)),
        (codes.rotated_surface(3), noise.depolarizing(1e-9)),
        (codes.named("shor"), noise.biased(1e-4, 100)),
        (codes.rotated_surface(3), noise.pauli(0.0099, 0.0001, 0.0099)),
    ],
    ids=repr,
)
def test_the_standard_error_covers_the_exact_rate_as_often_as_it_claims(code, chance):
    exact = sst.logical_error_rate(code, chance).value
    rates = [sst.logical_error_rate(code, chance, shots=1000, seed=seed) for seed in range(120)]
    deviations = np.array([(rate.value - exact) / rate.standard_error for rate in rates])
    # Each range is three standard deviations of its figure.
    assert 0.555 < np.mean(abs(deviations) < 1) < 0.81
    assert np.mean(abs(deviations) < 2) > 0.895
    assert abs(deviations.mean()) < 0.275
    assert max(rate.standard_error for rate in rates) < 0.2 * exact


def test_a_low_rate_is_reached_where_plain_sampling_sees_nothing():
    code, chance = codes.rotated_surface(7), noise.bit_flip(1e-5)
    exact = sst.logical_error_rate(code, chance, relative_error=None)
    rate = sst.logical_error_rate(code, chance, shots=20_000)
    assert exact.exact
    assert exact.value < 1e-15
    assert abs(rate.value - exact.value) < 4 * rate.standard_error < 0.1 * exact.value


@given(strategies.randoms)
def test_logical_words_are_drawn_in_proportion(rng):
    case = strategies.random_case(rng, "stabilizer", most=4)
    subject = Subject.of(case.x)
    found = planned(Channel.of(subject, noise.depolarizing(0.1)), subject, Settings.of())
    assume(case.x.k and len(found.parts[0].columns) == 2 * case.x.n)
    factors = np.array([[rng.uniform(0.2, 1) for _ in "IXZY"] for _ in range(case.x.n)])
    sampler = LogicalSampler.of(found.schemes[0], found.parts[0].contraction, factors)
    letters = np.array([*"IXZY"])[sampler.draw(20_000, np.random.default_rng(0))]
    counts = Counter(map("".join, letters.tolist()))
    shares = {w: prod(factors[q, "IXZY".index(p)] for q, p in enumerate(w)) for w in case.logicals}
    assert counts.keys() <= shares.keys()
    for word, share in shares.items():
        expected = 20_000 * share / sum(shares.values())
        assert abs(counts[word] - expected) < 6 * np.sqrt(expected) + 3


@pytest.mark.parametrize("p", [1e-3, 0.1])
def test_a_seed_gives_one_result_on_any_workers(p):
    def rate(**options):
        return sst.logical_error_rate(
            codes.rotated_surface(7), noise.depolarizing(p), seed=3, **options
        )

    alone = rate(threads=1)
    assert alone.standard_error <= 0.05 * alone.value
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as executor:
        assert alone == rate(threads=3) == rate(executor=executor)


def test_sampling_ends_with_the_time_and_an_exact_sum_is_refused():
    job = codes.rotated_surface(7), noise.depolarizing(0.1)
    rate = sst.logical_error_rate(*job, relative_error=1e-9, max_seconds=2)
    assert 1e-9 * rate.value < rate.standard_error < rate.value
    with pytest.raises(sst.TooExpensiveError, match=r"2\^48 syndromes"):
        sst.logical_error_rate(*job, relative_error=None)


def test_a_stored_run_resumes_with_its_work_under_another_model_of_time(tmp_path, monkeypatch):
    job = codes.named("steane"), noise.depolarizing(0.15)
    expected, ran = sst.logical_error_rate(*job, shots=200_000), []
    path = shutil.copy(Path(__file__).parents[1] / "data" / "checkpoint-v2-rate.json", tmp_path)

    def noted(self, number, stop, run=rates._SamplingUnit.__call__):
        ran.append(number)
        return run(self, number, stop)

    monkeypatch.setattr(rates._SamplingUnit, "__call__", noted)
    monkeypatch.setattr(rates, "_UNIT_SECONDS", 1e-4)
    resumed = sst.logical_error_rate(*job, shots=200_000, checkpoint=path)
    assert resumed == sst.logical_error_rate(*job, shots=200_000, checkpoint=path)
    assert sorted(ran) == [4, 5, 6]
    assert resumed.value == pytest.approx(expected.value, rel=1e-9)


def test_an_exact_sum_resumes_under_another_model_of_time(tmp_path, monkeypatch):
    job, path = (codes.named("shor"), noise.depolarizing(0.15)), tmp_path / "rate.json"
    expected = sst.logical_error_rate(*job)

    def interrupted(self, number, stop):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(rates, "_UNIT_SECONDS", 1e-9)
        patch.setattr(rates._SummingUnit, "__call__", interrupted)
        with pytest.raises(KeyboardInterrupt):
            sst.logical_error_rate(*job, checkpoint=path)
    assert sst.logical_error_rate(*job, checkpoint=path).value == pytest.approx(expected.value)


@pytest.mark.parametrize(("p", "most"), [(0.10, 0.0276), (0.15, 0.1405)])
def test_it_is_no_worse_than_a_published_near_optimal_decoder(p, most):
    # The upper ends of the intervals in arXiv:2606.20513, at distance 9.
    rate = sst.logical_error_rate(
        codes.rotated_surface(9), noise.depolarizing(p), relative_error=0.02
    )
    assert 0.85 * most < rate.value < most + 3 * rate.standard_error
