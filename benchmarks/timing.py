"""Measures the model of time anew: ``python -m benchmarks.timing [EXPERIMENT ...]``.

Each experiment times some jobs on one thread. The coefficients of ``cotengra_sst._base.timing``
that it covers are then fitted, so that the package's own predictions match those times. A fit stays
near the stored value where the jobs cannot tell two terms apart.
"""

import math
import sys
from collections.abc import Iterator

import numpy as np
from scipy.optimize import least_squares

from benchmarks.report import fastest, print_table
from benchmarks.timing_experiments import EXPERIMENTS, Trial
from cotengra_sst._base import timing

#: The weight of staying near the stored coefficients, against that of one job.
_INERTIA = 0.1


def fitted_rows(models: tuple[str, ...], trials: list[Trial]) -> Iterator[list[object]]:
    terms = [(name, term) for name in models for term in getattr(timing, name).seconds_per]
    stored = np.array([getattr(timing, name).seconds_per[term] for name, term in terms])
    measured = np.log([fastest(trial.run, 2) for trial in trials])

    def log_errors(log_factors: np.ndarray) -> np.ndarray:
        for (name, term), value in zip(terms, stored * np.exp(log_factors), strict=True):
            getattr(timing, name).seconds_per[term] = float(value)
        return np.log([trial.predict() for trial in trials]) - measured

    unchanged = np.zeros(len(terms))
    fit = least_squares(lambda x: np.append(log_errors(x), _INERTIA * x), unchanged).x
    worst = [math.exp(abs(log_errors(x)).max()) for x in (fit, unchanged)]
    for (name, term), value, factor in zip(terms, stored, np.exp(fit), strict=True):
        yield [name, term, float(value), float(value * factor), float(factor), *worst[::-1]]


if __name__ == "__main__":
    chosen = {job: models for job, models in EXPERIMENTS.items() if job.__name__ in sys.argv[1:]}
    header = ["model", "term", "stored", "measured", "ratio", "worst miss: stored", "measured"]
    experiments = (chosen or EXPERIMENTS).items()
    print_table(
        header, (row for job, models in experiments for row in fitted_rows(models, [*job()]))
    )
