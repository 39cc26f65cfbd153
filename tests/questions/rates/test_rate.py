import itertools
import json
import multiprocessing
import random
import shutil
from collections import Counter
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from math import prod
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given

import cotengra_sst as sst
from cotengra_sst import codes, noise
from cotengra_sst._cli import main
from cotengra_sst._questions.decoding.planning import plan_decoder
from cotengra_sst._questions.decoding.sites import Sites
from cotengra_sst._questions.planning import Workload
from cotengra_sst._questions.rates import optimal_rate, rate_tasks
from cotengra_sst._questions.rates.logical_sampler import LogicalSampler
from cotengra_sst._questions.subject import Subject
from cotengra_sst._runtime.settings import Settings
from tests import strategies
from tests.executors import Watched
from tests.stored import DATA


@pytest.mark.parametrize(
    ("code", "probability"),
    [
        (codes.named("steane"), noise.depolarizing(0.15)),
        (codes.named("shor"), noise.depolarizing(1e-3)),
        (codes.rotated_surface(3), noise.depolarizing(1e-9)),
        (codes.named("shor"), noise.biased(1e-4, 100)),
        (codes.rotated_surface(3), noise.pauli(0.0099, 0.0001, 0.0099)),
    ],
    ids=repr,
)
def test_the_standard_error_covers_the_exact_rate_as_often_as_it_claims(code, probability):
    exact = sst.logical_error_rate(code, probability).value
    rates = [
        sst.logical_error_rate(code, probability, shots=1000, seed=seed) for seed in range(120)
    ]
    deviations = np.array([(rate.value - exact) / rate.standard_error for rate in rates])
    # Each range is three standard deviations of its figure.
    assert 0.555 < np.mean(abs(deviations) < 1) < 0.81
    assert np.mean(abs(deviations) < 2) > 0.895
    assert abs(deviations.mean()) < 0.275
    assert max(rate.standard_error for rate in rates) < 0.2 * exact


def test_a_low_rate_is_reached_where_plain_sampling_sees_nothing():
    code, probability = codes.rotated_surface(7), noise.bit_flip(1e-5)
    exact = sst.logical_error_rate(code, probability, relative_error=None)
    rate = sst.logical_error_rate(code, probability, shots=20_000)
    assert exact.exact
    assert exact.value < 1e-15
    assert abs(rate.value - exact.value) < 4 * rate.standard_error < 0.1 * exact.value


def uneven_job(rng):
    def probability():
        return rng.choice([10 ** rng.uniform(-12, -0.125), rng.choice([1e-12, 1e-8, 0.1, 0.75])])

    if rng.random() < 0.5:
        n = rng.randint(3, 20)
        checks = strategies.random_bits(rng, rng.randint(n // 3, min(n - 1, 12)), n)
        observables = strategies.random_bits(rng, rng.randint(1, 2), n)
        return sst.ErrorModel(checks, observables, [probability() for _ in range(n)]), None
    n = rng.randint(3, 11)
    rows = rng.choice(
        [strategies.random_generators(rng, n, n - 1), codes.named("shor").stabilizers]
    )
    return rows, noise.pauli(*([probability() / 3 for _ in rows[0]] for _ in "xyz"))


def test_the_standard_error_holds_under_uneven_noise():
    deviations, widths = [], []
    for seed in range(200):
        job = uneven_job(random.Random(seed))
        if exact := sst.logical_error_rate(*job, relative_error=None).value:
            rate = sst.logical_error_rate(*job, shots=(100, 2000)[seed % 2], seed=seed)
            deviations.append(abs(rate.value - exact) / rate.standard_error)
            widths.append(rate.standard_error / exact)
    assert len(deviations) > 160
    assert np.mean(np.greater(deviations, 3)) <= 1 / 40
    assert np.median(widths) < 0.2


CORNERS = noise.depolarizing([0.75 if q in (0, 6, 42, 48) else 1e-8 for q in range(49)])
LOPSIDED = sst.ErrorModel([[1, 1, 0, 0], [0, 0, 1, 1]], [[1, 0, 1, 0]], [0.1, 1e-9, 1e-8, 1e-8])


@pytest.mark.parametrize(
    ("job", "options", "exact"),
    [((codes.rotated_surface(7), CORNERS), {}, 6.533e-23), ((LOPSIDED,), {"shots": 2000}, 1.1e-8)],
)
def test_the_failures_that_the_true_noise_would_not_draw_are_found(job, options, exact):
    rate = sst.logical_error_rate(*job, seed=2, **options)
    assert abs(rate.value - exact) < 3 * rate.standard_error < 0.2 * exact


def test_plain_shots_allow_for_the_failures_that_they_missed():
    # The memory has no room for pairs, and no plain shot meets the doubtful syndromes.
    job = codes.rotated_surface(5), noise.bit_flip(1e-4)
    rate = sst.logical_error_rate(*job, shots=500, max_memory=16_000)
    assert 0.5 > rate.standard_error > abs(rate.value - sst.logical_error_rate(*job).value)


@given(strategies.randoms)
def test_logical_words_are_drawn_in_proportion(rng):
    while True:
        case = strategies.random_case(rng, "stabilizer", most=5)
        subject = Subject.of(case.x)
        found = plan_decoder(
            Sites.of(subject, noise.depolarizing(0.1)), subject, Settings.of(), Workload()
        )
        if case.x.k and len(found.parts[0].columns) == 2 * case.x.n:
            break
    other, factors = np.array([rng.uniform(0.2, 1) for _ in range(8 * case.x.n)]).reshape(2, -1, 4)
    given = found.schemes[0], found.parts[0], [other, factors]
    sampler = LogicalSampler.of(*given, 1 << 30)
    if rng.random() < 0.7:
        sampler = LogicalSampler.of(*given, int(rng.uniform(0.6, 1) * sampler.memory)) or sampler
    words = sampler.draw(np.arange(40_000) % 2, np.random.default_rng(0), np.zeros(1, int))
    letters = np.array([*"IXZY"])[words[1::2]]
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


def test_sampling_ends_with_the_time_and_an_exact_sum_is_refused(ticking_clock):
    job = codes.rotated_surface(7), noise.depolarizing(0.1)
    ticking_clock(0.001)
    rate = sst.logical_error_rate(*job, relative_error=1e-9, max_seconds=2)
    assert 1e-9 * rate.value < rate.standard_error < rate.value
    with pytest.raises(sst.TooExpensiveError, match=r"2\^48 syndromes"):
        sst.logical_error_rate(*job, relative_error=None)


def test_the_search_leaves_time_for_shots(ticking_clock):
    ticking_clock(0.001)
    job = codes.rotated_surface(13), noise.depolarizing(0.1)
    assert (
        sst.logical_error_rate(*job, method="exact", shots=16, threads=1, max_seconds=3).shots == 16
    )


def interrupt_at(last, patch, ran):
    def noted(self, number, stop, run=rate_tasks.SamplingTask.__call__):
        if self.first + number == last:
            raise KeyboardInterrupt
        ran.append(self.first + number)
        return run(self, number, stop)

    patch.setattr(rate_tasks.SamplingTask, "__call__", noted)


def test_plain_shots_of_version_2_resume_under_another_model_of_time(tmp_path, monkeypatch):
    job = codes.named("steane"), noise.depolarizing(0.15)
    expected, ran = sst.logical_error_rate(*job, shots=200_000), []
    path = shutil.copy(DATA / "checkpoint-v2-rate.json", tmp_path)
    interrupt_at(None, monkeypatch, ran)
    monkeypatch.setattr(rate_tasks, "_TASK_SECONDS", 1e-4)
    resumed = sst.logical_error_rate(*job, shots=200_000, checkpoint=path)
    assert resumed == sst.logical_error_rate(*job, shots=200_000, checkpoint=path)
    assert sorted(ran) == [4, 5, 6]
    assert resumed.value == pytest.approx(expected.value, rel=1e-9)


@pytest.mark.parametrize("max_memory", [None, 10_000])
def test_pairs_of_version_2_are_set_aside(tmp_path, max_memory):
    job, stored = (codes.rotated_surface(3), noise.depolarizing(1e-3)), "checkpoint-v2-pairs.json"
    path = Path(shutil.copy(DATA / stored, tmp_path))
    with pytest.warns(sst.InputWarning, match=f"unit of its sums.*{stored}.new"):
        rate = sst.logical_error_rate(*job, shots=4000, checkpoint=path, max_memory=max_memory)
    assert abs(rate.value - sst.logical_error_rate(*job).value) < 3 * rate.standard_error
    assert path.read_bytes() == (DATA / stored).read_bytes()
    assert json.loads(Path(f"{path}.new").read_text())["route"]["sampled"] == 4000


def test_version_3_resumes_with_its_work(tmp_path, monkeypatch):
    job, ran = (codes.rotated_surface(3), noise.depolarizing(1e-3)), []
    path = Path(shutil.copy(DATA / "checkpoint-v3-rate.json", tmp_path))
    ((_, done),) = json.loads(path.read_text())["counts"][0]["done"]
    interrupt_at(None, monkeypatch, ran)
    rate = sst.logical_error_rate(*job, shots=100_000, checkpoint=path)
    assert (rate.shots, min(ran)) == (100_000, done)
    assert abs(rate.value - sst.logical_error_rate(*job).value) < 3 * rate.standard_error


@pytest.mark.parametrize("memories", [*itertools.permutations([None, 250_000, 40_000], 2)])
def test_a_run_resumes_with_any_memory(memories, tmp_path, monkeypatch):
    # They give room for whole tensors, for sliced ones, and for plain shots alone.
    job = codes.rotated_surface(7), noise.depolarizing(0.01)
    expected = sst.logical_error_rate(*job, relative_error=0.01)
    options = {"shots": 4000, "checkpoint": tmp_path / "rate.json", "threads": 1}
    monkeypatch.setattr(rate_tasks, "shots_per_task", lambda _: 400)
    with monkeypatch.context() as patch:
        interrupt_at(5, patch, [])
        with pytest.raises(KeyboardInterrupt):
            sst.logical_error_rate(*job, max_memory=memories[0], **options)
    rate = sst.logical_error_rate(*job, max_memory=memories[1], **options)
    assert abs(rate.value - expected.value) < 3 * rate.standard_error
    assert (rate.standard_error < 0.1 * rate.value) == (40_000 not in memories)
    assert rate == sst.logical_error_rate(*job, max_memory=memories[0], **options)


def test_samples_are_not_given_for_the_exact_rate(tmp_path, monkeypatch):
    job, path = (codes.named("shor"), noise.depolarizing(0.15)), tmp_path / "rate.json"
    monkeypatch.setattr(optimal_rate, "_EXACT_SECONDS", 0)
    assert not sst.logical_error_rate(*job, checkpoint=path).exact
    with pytest.warns(sst.InputWarning, match="exact rate is asked for"):
        assert sst.logical_error_rate(*job, relative_error=None, checkpoint=path).exact


def test_an_exact_sum_resumes_under_another_model_of_time(tmp_path, monkeypatch):
    job, path = (codes.named("shor"), noise.depolarizing(0.15)), tmp_path / "rate.json"
    expected = sst.logical_error_rate(*job)
    with monkeypatch.context() as patch:
        patch.setattr(rate_tasks, "_TASK_SECONDS", 1e-9)
        with pytest.raises(KeyboardInterrupt):
            sst.logical_error_rate(*job, checkpoint=path, executor=Watched(1))
    assert sst.logical_error_rate(*job, checkpoint=path).value == pytest.approx(expected.value)


def test_ctrl_c_prints_the_estimate_so_far(monkeypatch, capsys):
    interrupt_at(40, monkeypatch, [])
    command = "error-rate --code steane -p 0.1 --shots 10000000 --threads 1 --json"
    assert main(command.split()) == 130
    (rate,) = json.loads(capsys.readouterr().out)["rates"]
    assert 0 < rate["shots"] < 10_000_000
    assert abs(rate["value"] - 0.11542) < 4 * rate["standard_error"]


def test_an_executor_runs_no_more_tasks_at_once_than_the_memory_holds():
    class Counting(ThreadPoolExecutor):
        pending, most = (), 0

        def submit(self, *task):
            self.pending = [f for f in self.pending if not f.done()] + [super().submit(*task)]
            self.most = max(self.most, len(self.pending))
            return self.pending[-1]

    job = codes.rotated_surface(9), noise.depolarizing(0.1)
    subject = Subject.of(job[0])
    planned = plan_decoder(Sites.of(subject, job[1]), subject, Settings.of(threads=1), Workload())
    each = planned.plan.memory
    with Counting(8) as executor:
        sst.logical_error_rate(*job, shots=20_000, executor=executor, max_memory=2.5 * each)
    assert executor.most == 2


@pytest.mark.parametrize(("p", "most"), [(0.10, 0.0276), (0.15, 0.1405)])
def test_it_is_no_worse_than_a_published_near_optimal_decoder(p, most):
    # The upper ends of the intervals in arXiv:2606.20513, at distance 9.
    rate = sst.logical_error_rate(
        codes.rotated_surface(9), noise.depolarizing(p), relative_error=0.02
    )
    assert 0.85 * most < rate.value < most + 3 * rate.standard_error
