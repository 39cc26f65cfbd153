"""One part of a rare rate: independent runs, each of which is an unbiased estimate of it."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from cotengra_sst._algebra.gf2.sparse import Sparse
from cotengra_sst._base.arrays import Reals, StopFlag
from cotengra_sst._base.weighted import WeightedItems
from cotengra_sst._questions.rates.noise_groups import Scores
from cotengra_sst._questions.rates.oracles import Oracle

#: With fewer runs their spread says too little.
FEWEST_RUNS = 8
#: The lower bound is slow to check, and is checked on one failure in this many.
_ONE_IN = 8


class Run(NamedTuple):
    #: Its weight in the mean, which was fixed before it began.
    effort: float
    value: float
    lower: float
    #: The weight of its heaviest failure, or that of one which might yet turn up.
    heaviest: float
    #: The root of the sum of its failures' squared weights: its error, were they a Poisson sample.
    shot_noise: float
    #: An estimate of what its limits have cut off.
    cut_off: float
    #: Its work, by the model of time.
    seconds: float
    decoded: int
    last_resorts: int
    #: For a budget, the failures' weighted scores: of the faults near their cause, and of the rest.
    near_scores: list[float]
    far_scores: list[float]


#: Takes a seed. Returns a run, unless it is a pilot, and what its part can learn from it.
Task: TypeAlias = Callable[[list[int], StopFlag], tuple[Run | None, Any]]


class RatePart(ABC):
    #: Whether it has found that it has no failure at all, or that it cannot be estimated.
    is_empty = False
    is_stuck = False

    @abstractmethod
    def next_round(self, seconds: float, is_first: bool) -> tuple[Task, int]:
        """Return a task, and how often to run it for about that much work, unless it is a pilot."""

    def learn(self, feedbacks: list[Any]) -> float:
        """Take in what a round has shown. Return the seconds of work that are in no run."""
        return 0.0


def run_of(
    oracle: Oracle,
    scores: Scores | None,
    failures: Sparse,
    weights: Reals,
    rng: np.random.Generator,
    stop: StopFlag,
    near: Sparse | None = None,
) -> Run:
    """Return the figures of some weighted failures. The caller fills in the figures of its work."""
    value = float(weights.sum())
    lower = 0.0
    if oracle.gives_bound and value:
        count = math.ceil(len(weights) / _ONE_IN)
        some = WeightedItems(weights).systematic(count, rng)
        lower = value * float(oracle.are_unavoidable(failures[:, some], stop).mean())
    near_scores = far_scores = np.zeros(0)
    if scores is not None:
        near_scores = scores.of_errors(failures, near) @ weights
        far_scores = scores.of_errors(failures) @ weights - near_scores
    return Run(
        effort=1.0,
        value=value,
        lower=lower,
        heaviest=float(weights.max(initial=0)),
        shot_noise=math.hypot(*weights),
        cut_off=0.0,
        seconds=0.0,
        decoded=0,
        last_resorts=0,
        near_scores=near_scores.tolist(),
        far_scores=far_scores.tolist(),
    )


def mean_and_error(runs: Sequence[Run], values: Reals) -> tuple[Reals, Reals]:
    """Return the mean of a row of values for each run, and its standard error.

    That is the sandwich estimate, which allows for runs of unequal quality, widened as by Student.
    """
    shares = np.array([run.effort for run in runs], float)
    shares /= shares.sum()
    mean = shares @ values
    freedom = max(1 / np.square(shares).sum() - 1, 3.0)
    widening = math.sqrt((freedom + 1) / (freedom - 2))
    # hypot does not underflow where squares would.
    return mean, widening * np.hypot.reduce(abs(shares * (values - mean).T), axis=-1)


def estimate_of(runs: Sequence[Run], name: str = "value") -> tuple[float, float]:
    """Return the mean, and an error with room for what was cut off and one more heavy failure.

    A skewed sample that has missed its heavy failures is both low and narrow, unless it has that.
    """
    mean, error = mean_and_error(runs, np.array([getattr(run, name) for run in runs]))
    effort = sum(run.effort for run in runs)
    # The spread of a few runs can be small by chance.
    shot_noise = math.hypot(*(run.effort * run.shot_noise for run in runs)) / effort
    heaviest = max(run.effort * run.heaviest for run in runs) / effort
    cut_off = sum(run.effort * run.cut_off for run in runs) / effort
    return float(mean), math.hypot(max(float(error), shot_noise), heaviest, cut_off)
