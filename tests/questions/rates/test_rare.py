"""Rare rates and their curves, against rates that are known."""

import json
import random
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pytest
import scipy.stats
import sinter
import stim
from distributed import Client, LocalCluster
from hypothesis import assume, given, settings

import cotengra_sst as sst
from cotengra_sst import codes, noise
from cotengra_sst._cli.main import main
from tests import strategies
from tests.rates import MATCHING, as_rare_event, assert_agrees, chain, exact_rate, rings_and_chains
from tests.strategies import memory_circuit

DATA = Path(__file__).parents[2] / "data"


def test_the_bars_are_honest():
    truth = exact_rate(chain(1e-3, 7))
    rates = [sst.logical_error_rate(chain(1e-3, 7), seed=seed, **MATCHING) for seed in range(8)]
    assert {rate.sampler for rate in rates} == {"importance"}
    offsets = np.array([(rate.value - truth) / rate.standard_error for rate in rates])
    assert abs(offsets).max() < 3
    assert abs(offsets.mean()) < 1.1


@pytest.mark.parametrize("options", [{"method": "beam"}, {"decoder": "pymatching"}], ids=str)
@settings(max_examples=8)
@given(rng=strategies.randoms)
def test_unions_of_rings_and_chains(options, rng):
    model, truth = rings_and_chains(rng)
    rate = sst.logical_error_rate(model, relative_error=0.06, **options)
    assert_agrees(rate, truth) if not rate.exact else np.testing.assert_allclose(rate.value, truth)


@settings(max_examples=15)
@given(rng=strategies.randoms)
def test_random_hypergraphs_with_exclusive_faults(rng):
    n = rng.randint(6, 14)
    checks = strategies.random_bits(rng, rng.randint(n // 2, min(n - 2, 9)), n)
    observables = strategies.random_bits(rng, rng.randint(1, 3), n)
    probabilities = [10 ** rng.uniform(-6, -1) for _ in range(n)]
    groups = np.arange(n) // rng.choice([1, 1, 3])
    model = sst.ErrorModel(checks, observables, probabilities, exclusive=groups)
    truth = exact_rate(model)
    assume(truth)
    assert_agrees(as_rare_event(model), truth)


@pytest.mark.parametrize(
    "job",
    [
        (codes.named("steane"), noise.depolarizing(1e-4)),
        (codes.named("five-qubit"), noise.depolarizing(1e-6)),
        (codes.rotated_surface(3), noise.depolarizing(1e-3)),
        (sst.ErrorModel([[1, 1, 0], [0, 1, 1]], [[1, 0, 0]], [1 - 1e-4, 1e-4, 1e-5]),),
    ],
    ids=["exclusive faults", "no bases", "two sectors", "a likely fault"],
)
def test_the_beam_and_its_lower_bound(job):
    rate = sst.logical_error_rate(*job, method="beam", relative_error=0.15)
    assert rate.sampler == "exact"
    rare = as_rare_event(*job)
    assert_agrees(rare, rate.value)
    assert 0.8 * rare.value < rare.lower <= rare.value * (1 + 1e-12)


def test_the_default_picks_the_quickest_way():
    code = codes.rotated_surface(3), noise.depolarizing(0.01)
    assert sst.logical_error_rate(*code).sampler == "exact"
    common = sst.logical_error_rate(memory_circuit(5, 5, 0.005), relative_error=0.2)
    assert (common.sampler, common.decoder) == ("shots", "the beam")
    rare = sst.logical_error_rate(memory_circuit(5, 3, 1e-5), relative_error=0.15)
    assert (rare.sampler, rare.decoder, rare.status) == ("importance", "the beam", "done")
    assert 0 < rare.lower <= rare.value < 1e-8


def test_a_code_too_large_to_sum_agrees_with_the_binomial_tail():
    checks = ["I" * q + "ZZ" + "I" * (39 - q) for q in range(40)]
    rate = sst.logical_error_rate(checks, noise.bit_flip(0.01), method="beam", relative_error=0.06)
    assert_agrees(rate, scipy.stats.binom(41, 0.01).sf(20))


def test_heralded_erasures_are_planted_with_their_heralds():
    p = 1e-3
    circuit = stim.Circuit(f"HERALDED_ERASE({p}) 0 1 2 3 4\nM 0 1 2 3 4")
    for q in range(1, 6):
        circuit.append("DETECTOR", [stim.target_rec(-5 - q)])
    circuit += stim.Circuit("\n".join(f"DETECTOR rec[-{q}] rec[-{q + 1}]" for q in range(1, 5)))
    circuit.append("OBSERVABLE_INCLUDE", [stim.target_rec(-1)], 0)
    assert_agrees(as_rare_event(circuit), p**5 / 2)


def test_common_failures_get_plain_shots_that_agree_with_sinter():
    circuit = memory_circuit(3, 3, 0.01)
    rate = sst.logical_error_rate(circuit, decoder="pymatching")
    assert (rate.sampler, rate.lower) == ("shots", None)
    events, flips = circuit.compile_detector_sampler(seed=0).sample(
        50_000, separate_observables=True
    )
    model = circuit.detector_error_model(decompose_errors=True)
    predictions = sinter.predict_observables(dem=model, dets=events, decoder="pymatching")
    assert_agrees(rate, (predictions != flips).mean())


def test_a_curve_keeps_the_order_of_its_jobs_in_one_checkpoint(tmp_path):
    jobs = [chain(1e-4), chain(0.2), chain(1e-3)]
    options = MATCHING | {"checkpoint": tmp_path / "curve.json"}
    rates = sst.logical_error_rates(jobs, **options)
    assert [rate.sampler for rate in rates] == ["importance", "shots", "importance"]
    for job, rate in zip(jobs, rates, strict=True):
        assert_agrees(rate, exact_rate(job))
    assert [path.name for path in tmp_path.iterdir()] == ["curve.json"]
    assert sst.logical_error_rates(jobs, **options) == rates
    with pytest.raises(sst.InputError, match="a list of jobs"):
        sst.logical_error_rates(chain(0.1))


def test_a_slow_point_does_not_hold_up_the_others():
    jobs = [memory_circuit(3, 3, 1e-4), chain(0.1)]
    slow, quick = sst.logical_error_rates(jobs, relative_error=1e-5, max_seconds=4)
    assert (slow.status, quick.status) == ("out of time", "done")
    assert quick.value == pytest.approx(exact_rate(chain(0.1)))


def test_a_checkpoint_resumes_on_other_workers(tmp_path):
    options = MATCHING | {"checkpoint": tmp_path / "rate.json"}
    first = sst.logical_error_rate(chain(1e-3), threads=1, **options)
    assert sst.logical_error_rate(chain(1e-3), **options) == first
    with ProcessPoolExecutor(2) as executor:
        assert sst.logical_error_rate(chain(1e-3), executor=executor, **MATCHING) == first
    halved = first.standard_error / first.value / 2
    better = sst.logical_error_rate(chain(1e-3), **options | {"relative_error": halved})
    assert better.standard_error <= halved * better.value
    assert_agrees(better, exact_rate(chain(1e-3)))
    with pytest.raises(sst.InputError, match="another job"):
        sst.logical_error_rate(chain(2e-3), **options)


@pytest.mark.parametrize("kind", ["splitting", "direct-sample"])
def test_stored_sums_of_splitting_are_left_in_their_file(kind, tmp_path):
    stored = (DATA / f"checkpoint-v3-{kind}.json").read_bytes()
    (tmp_path / "saved.splitting").write_bytes(stored)
    rate = sst.logical_error_rate(chain(1e-3), checkpoint=tmp_path / "saved", **MATCHING)
    assert rate == sst.logical_error_rate(chain(1e-3), **MATCHING)
    assert (tmp_path / "saved.splitting").read_bytes() == stored


def test_a_stored_curve_resumes(tmp_path):
    stored = (DATA / "checkpoint-v4-curve.json").read_bytes()
    (tmp_path / "saved").write_bytes(stored)
    jobs = [chain(0.2), chain(1e-3)]
    as_stored = MATCHING | {"relative_error": 0.15}
    common, rare = sst.logical_error_rates(jobs, checkpoint=tmp_path / "saved", **as_stored)
    document = json.loads(stored)
    counts = document["route"]["counts"]
    assert common.value == counts["failures"] / counts["shots"]
    runs = document["later"][0]["route"]["parts"]["sector 0"]
    efforts, values = np.array([run[:2] for run in runs]).T
    assert rare.value == pytest.approx(np.average(values, weights=efforts))


def test_too_few_failures_give_only_a_bound(tmp_path, capsys):
    rate = sst.logical_error_rate(chain(1e-4), decoder="pymatching", shots=1000)
    assert not rate.trusted
    assert np.isnan([rate.value, rate.standard_error]).all()
    assert rate.upper == pytest.approx(1 - 0.00135 ** (1 / 1000))
    assert str(rate).startswith("below 0.0066")
    assert np.isnan(rate.per_round(2).value)
    assert rate.per_round(2).upper == pytest.approx(rate.upper / 2, rel=0.01)

    chain(1e-4).to_file(file := tmp_path / "chain.stim")
    main(["error-rate", str(file), "--method", "marginal", "--shots", "100", "--json"])
    (row,) = json.loads(capsys.readouterr().out)["rates"]
    assert (row["trusted"], row["value"], row["standard_error"]) == (False, None, None)


@pytest.mark.parametrize("observables", [1, 8])
@pytest.mark.parametrize("value", [1e-6, 0.2, 0.5, 0.9])
def test_per_round_is_sinters(value, observables):
    rate = sst.ErrorRate(value, 0.0, True, 0, observables=observables).per_round(7)
    expected = sinter.shot_error_rate_to_piece_error_rate(value, pieces=7, values=observables)
    assert (rate.value, rate.lower) == pytest.approx((expected, expected))


def test_per_round_knows_the_observables_that_were_judged():
    circuit = stim.Circuit("X_ERROR(0.01) 0 1 2") * 10 + stim.Circuit("M 0 1 2")
    for q in range(3):
        circuit.append("OBSERVABLE_INCLUDE", [stim.target_rec(-1 - q)], q)
    assert sst.logical_error_rate(circuit).per_round(10).value == pytest.approx(1 - 0.99**3)
    some = sst.logical_error_rate(circuit, observables=[0, 2])
    assert some.per_round(10).value == pytest.approx(1 - 0.99**2)


def test_the_command(tmp_path, capsys):
    chain(1e-2).to_file(file := tmp_path / "chain.stim")
    command = ["error-rate", str(file), "--decoder", "pymatching", "--relative-error", "0.15"]
    assert main([*command, "--scale", "1,0.1", "--rounds", "2", "--json"]) == 0
    for row in json.loads(capsys.readouterr().out)["rates"]:
        truth = exact_rate(chain(1e-2 * row["scale"])) / 2
        assert abs(row["value"] - truth) < 3.5 * row["standard_error"]
    assert main([*command, "--budget", "qubit", "--plot", str(tmp_path / "budget.png")]) == 0
    assert "qubit 4" in capsys.readouterr().out
    assert (tmp_path / "budget.png").stat().st_size > 1000


def test_runs_on_a_cluster():
    cluster = LocalCluster(n_workers=1, host="127.0.0.1", dashboard_address=None)
    with cluster, Client(cluster, set_as_default=False) as client:
        rate = sst.logical_error_rate(chain(1e-3), executor=client, **MATCHING)
    assert rate == sst.logical_error_rate(chain(1e-3), **MATCHING)


def test_the_beam_has_no_light_failures_of_its_own_at_very_low_noise():
    model = sst.load(memory_circuit(5, 5, 1e-3)).scaled(1e-3)
    pairs = np.random.default_rng(0).integers(model.n, size=(60_000, 2))
    events, flips = (np.bitwise_xor(*each.T[pairs.T]) for each in (model.checks, model.observables))
    assert np.array_equal(sst.Decoder(model, method="beam").decode_batch(events), flips)


@pytest.mark.parametrize("seed", [32, 45, 79])
def test_words_whose_faults_cost_more_than_a_sweeps_margin(seed):
    """Few of a word's draws are near a tie, and a narrow sweep loses the rival of those."""
    model, truth = rings_and_chains(random.Random(seed))
    assert_agrees(as_rare_event(model, relative_error=0.02), truth)
