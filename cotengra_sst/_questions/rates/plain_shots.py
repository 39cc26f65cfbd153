"""Monte Carlo with plain shots: errors drawn from the noise itself, and decoded."""

import math
import time
from collections.abc import Iterator
from contextlib import closing
from dataclasses import asdict, astuple, dataclass, field

import numpy as np
from scipy.special import betaincinv

from cotengra_sst._algebra.gf2 import sparse
from cotengra_sst._algebra.gf2.sparse import Sparse
from cotengra_sst._base.arrays import Reals, StopFlag
from cotengra_sst._base.deadline import seconds_left
from cotengra_sst._questions.rates.estimator import Request, growth_for
from cotengra_sst._questions.rates.noise_groups import Scores
from cotengra_sst._questions.rates.oracles import Oracle
from cotengra_sst._runtime.checkpoint import Record

#: Fewer failures say little of the rate.
FEWEST_FAILURES = 4
#: The confidence of a bound, which is that of three standard errors.
_CONFIDENCE = 0.99865
_FIRST_ROUND = 256
#: Shots are drawn in blocks of about _BLOCK_FAULTS faults, each block with its own random numbers.
#: So the clock may cut the shots into tasks in any way, and they stay the same.
_BLOCK_FAULTS, _LARGEST_BLOCK = 1 << 14, 4096
#: A task should last _TASK_SECONDS, and _TASK_GROWTH times as long as the quickest, which shows the
#: cost of a call. Tasks grow by that factor too.
_TASK_SECONDS, _TASK_GROWTH = 0.1, 8
#: Scores are rounded to multiples of this, so that their sums are the same in any order.
_SCORE_UNIT = 2.0**-12
_STREAM = 3


@dataclass
class Counts:
    shots: int = 0
    failures: int = 0
    #: The failures that no decoder could avoid.
    unavoidable: int = 0
    discards: int = 0
    last_resorts: int = 0
    #: For a budget, the sums of the failures' scores and of their squares.
    scores: list[float] = field(default_factory=list)
    squares: list[float] = field(default_factory=list)

    def plus(self, other: "Counts") -> "Counts":
        numbers = zip(astuple(self)[:5], astuple(other)[:5], strict=True)
        sums = (
            np.add(own or 0, more).tolist()
            for own, more in ((self.scores, other.scores), (self.squares, other.squares))
        )
        return Counts(*(own + more for own, more in numbers), *sums)

    @property
    def kept(self) -> int:
        return self.shots - self.discards

    @property
    def bound(self) -> float:
        """Clopper and Pearson's upper bound on the rate."""
        successes = self.kept - self.failures
        return float(betaincinv(self.failures + 1, successes, _CONFIDENCE)) if successes else 1.0

    def mean_scores(self) -> tuple[Reals, Reals]:
        """Return the mean scores of a failure, and their standard errors."""
        means = np.array(self.scores) / self.failures
        variances = np.maximum(np.array(self.squares) / self.failures - means**2, 0)
        return means, np.sqrt((variances + 1 / self.failures) / self.failures)


def share_of(count: int, shots: int) -> tuple[float, float]:
    """Return a share and its standard error, with room for one event that has not turned up."""
    return count / shots, math.sqrt(count * (1 - count / shots) + 1) / shots


class PlainShots:
    def __init__(
        self, oracle: Oracle, request: Request, scores: Scores | None, record: Record
    ) -> None:
        self._request = request
        self._task = _Task(oracle, scores, request.seed(_STREAM))
        self.counts = Counts(**record.get("counts", {}))
        #: How many shots of the stream are done, and at which one the round ends.
        self._drawn: int = record.get("drawn", 0)
        self._round_end: int = record.get("round", 0)
        most = oracle.shots_per_task
        self._batch = (
            min(most, math.ceil(_TASK_SECONDS / oracle.seconds)) if oracle.has_known_speed else 1
        )
        self._quickest_task = math.inf

    def record(self) -> Record:
        return {"counts": asdict(self.counts), "drawn": self._drawn, "round": self._round_end}

    @property
    def is_within_a_round(self) -> bool:
        return self._drawn < self._round_end

    def need(self) -> float:
        counts = self.counts
        if self._request.shots is not None:
            return self._request.shots / counts.shots if counts.shots else math.inf
        if counts.failures < FEWEST_FAILURES:
            return math.inf
        return self._request.need(*share_of(counts.failures, counts.kept))

    def advance(self, seconds: float, most_shots: float = math.inf) -> None:
        """Go on with the round, or begin one of at most ``most_shots``."""
        if not self.is_within_a_round:
            wanted = max(_FIRST_ROUND, self.counts.shots * growth_for(self.need()))
            if self._request.shots is not None:
                wanted = self._request.shots - self.counts.shots
            self._round_end = self._drawn + math.ceil(min(wanted, most_shots))

        settings = self._request.settings
        oracle = self._task.oracle
        workers = settings.workers.within(settings.max_memory, oracle.task_memory)
        batches = self._batches(time.monotonic() + seconds, workers.count)
        with closing(workers.ordered(self._task, batches, math.inf)) as results:
            for shots, (counts, took) in results:
                self.counts, self._drawn = self.counts.plus(counts), shots.stop
                self._fit_the_batch(len(shots), took)

    def _batches(self, end: float, workers: int) -> Iterator[range]:
        first = self._drawn
        even_share = math.ceil((self._round_end - first) / workers)
        while first < self._round_end and (first == self._drawn or time.monotonic() < end):
            last = min(first + min(self._batch, even_share), self._round_end)
            yield range(first, last)
            first = last

    def _fit_the_batch(self, shots: int, seconds: float) -> None:
        self._quickest_task = min(self._quickest_task, seconds)
        wanted = _TASK_SECONDS
        if not self._task.oracle.has_known_speed:
            wanted = max(wanted, _TASK_GROWTH * self._quickest_task)
        # The tasks that are under way at the deadline are lost.
        wanted = min(wanted, max(seconds_left() / 4, 2 * self._quickest_task))
        fitting = math.ceil(shots * min(wanted / max(seconds, 1e-9), _TASK_GROWTH))
        if seconds > wanted or fitting > self._batch:
            self._batch = min(fitting, self._task.oracle.shots_per_task)


@dataclass(frozen=True)
class _Task:
    oracle: Oracle
    scores: Scores | None
    seed: list[int]

    def __call__(self, shots: range, stop: StopFlag) -> tuple[Counts, float]:
        """Return the counts of some shots of the stream, and the seconds that they took."""
        started = time.monotonic()
        errors = self._errors(shots)
        verdicts = self.oracle.verdicts(errors, stop)
        failures = errors[:, np.flatnonzero(verdicts.has_failed)]
        # Leaving out the other shots can only lower the bound.
        unavoidable = int(self.oracle.are_unavoidable(failures, stop).sum())
        counts = Counts(
            len(shots), failures.shape[1], unavoidable, verdicts.discards, verdicts.last_resorts
        )
        if self.scores is not None:
            scores = np.round(self.scores.of_errors(failures) / _SCORE_UNIT) * _SCORE_UNIT
            counts.scores = scores.sum(axis=1).tolist()
            counts.squares = np.square(scores).sum(axis=1).tolist()
        return counts, time.monotonic() - started

    def _errors(self, shots: range) -> Sparse:
        faults = self.oracle.changes
        size = int(np.clip(_BLOCK_FAULTS / (1 + faults.hits.total), 1, _LARGEST_BLOCK))
        numbers = range(shots.start // size, (shots.stop - 1) // size + 1)
        blocks = [faults.sampled(size, np.random.default_rng([*self.seed, i])) for i in numbers]
        skipped = shots.start % size
        return sparse.side_by_side(blocks)[:, skipped : skipped + len(shots)]
