from benchmarks.timing import fitted_rows
from benchmarks.timing_experiments import EXPERIMENTS, Trial
from cotengra_sst._base import timing


def test_each_model_of_time_has_one_experiment():
    models = [name for name, value in vars(timing).items() if isinstance(value, timing.TimeModel)]
    assert sorted(name for names in EXPERIMENTS.values() for name in names) == sorted(models)


def test_the_fit_finds_the_true_coefficients_and_leaves_the_stored_ones(monkeypatch):
    monkeypatch.setattr("benchmarks.timing.fastest", lambda run, _: run())
    stored = dict(timing.CLUSTERS.seconds_per)
    trials = [
        Trial(lambda n=n: timing.CLUSTERS(cluster=1, update=n), lambda n=n: 1e-7 + 5e-9 * n)
        for n in (1, 10, 100, 1000)
    ]
    found = {term: value for _, term, _, value, *_ in fitted_rows(("CLUSTERS",), trials)}
    assert abs(found["cluster"] / 1e-7 - 1) + abs(found["update"] / 5e-9 - 1) < 0.05
    assert timing.CLUSTERS.seconds_per == stored
