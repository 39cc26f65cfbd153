"""What one worker does: a descent, its direct sample, and the row of figures that they give."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from cotengra_sst._algebra.gf2.sparse import Sparse
from cotengra_sst._base.arrays import Integers, Reals, StopFlag
from cotengra_sst._questions.rates.judges import Judge
from cotengra_sst._questions.rates.splitting.bags import Rng
from cotengra_sst._questions.rates.splitting.descent import Descent, Failures, Level
from cotengra_sst._questions.rates.splitting.direct_sample import DRAWS_OF_A_MEMBER, DirectSample
from cotengra_sst._questions.rates.splitting.levels import varying_answers
from cotengra_sst._questions.rates.splitting.light_failures import LightFailures

#: Takes the errors that fail and their weights. Returns weighted sums, such as those of a budget.
Tally = Callable[[Sparse, Reals], Reals]

#: A row starts with these. Then come each point's rate and lower bound, each point's remainder if
#: there is a direct sample, and the tally.
POPULATION, DECODED, POINTS = range(3)
#: The lower bound is slow to check, and is checked on one in so many of the population.
_ONE_IN = 16


@dataclass(frozen=True)
class DescentTask:
    """One descent. It has a row of the totals to itself, which holds the bits of its floats."""

    judges: list[Judge]
    levels: list[Level]
    light: LightFailures | None
    #: One for each point, or none.
    direct: list[DirectSample]
    tally: Tally | None
    shots: int
    population: int
    seed: int
    first: int

    def __call__(self, number: int, stop: StopFlag) -> tuple[int, Integers]:
        rng = np.random.default_rng([self.seed % 2**64, 2, self.first + number])
        descent = Descent(self.judges, rng, stop)
        draws = DRAWS_OF_A_MEMBER * self.population
        figures = []
        remainders = []
        for level, failures in descent.through(
            self.levels, self.shots, self.population, self.light
        ):
            if level.factor != 1:
                continue
            own = self._own_failures(level.point, failures, stop)
            if self.direct:
                direct = self.direct[level.point]
                remainder = direct.remainder(own, draws)
                remainders.append(remainder.weights.sum())
                own = remainder.plus(direct.failures(draws, rng, stop))
            figures += [own.weights.sum(), self._lower_bound(level.point, own, rng, stop)]
        figures += remainders
        if self.tally is not None:
            figures += self.tally(own.bags.errors(descent.faults), own.weights).tolist()
        decoded = descent.decoded + draws * len(remainders)
        return number, np.array([self.population, decoded, *figures], float).view(np.int64)

    def _own_failures(self, point: int, failures: Failures, stop: StopFlag) -> Failures:
        """Keep those of the point's own decoder. At the last point, that must be all."""
        judge = self.judges[point]
        is_last = point == len(self.judges) - 1
        if is_last and (not judge.may_vary or len(self.levels) == 1):
            return failures
        has_failed = judge.fails(failures.bags.errors(judge.changes), stop)
        if is_last and not has_failed.all():
            raise varying_answers(judge.name)
        return failures.only(has_failed)

    def _lower_bound(self, point: int, failures: Failures, rng: Rng, stop: StopFlag) -> float:
        judge = self.judges[point]
        if not judge.gives_bound or not failures.weights.any():
            return 0.0
        some = failures.resampled(math.ceil(self.population / _ONE_IN), rng)
        share = judge.are_unavoidable(some.bags.errors(judge.changes), stop).mean()
        return float(share * failures.weights.sum())
