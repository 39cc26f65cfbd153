"""A rare rate as the sum of its parts, with each round given to the part that gains most by it."""

import math
import time
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from cotengra_sst._base.arrays import Reals
from cotengra_sst._base.deadline import stoppable
from cotengra_sst._engine.rivals.sector import Sector, sectors_of
from cotengra_sst._questions.rates.estimator import MOST_TASKS, Request, growth_for
from cotengra_sst._questions.rates.noise_groups import Scores
from cotengra_sst._questions.rates.oracles import Oracle
from cotengra_sst._questions.rates.rare.credit import CLOSE_GAP, Credit
from cotengra_sst._questions.rates.rare.few_faults import FewFaults, failing_sets
from cotengra_sst._questions.rates.rare.near_ties import NearTies, draw_seconds
from cotengra_sst._questions.rates.rare.part import (
    FEWEST_RUNS,
    RatePart,
    Run,
    Task,
    estimate_of,
    mean_and_error,
)
from cotengra_sst._questions.rates.rare.splitting import Splitting
from cotengra_sst._runtime.checkpoint import Record
from cotengra_sst._runtime.workers import Workers

_FEW_FAULTS, _SPLITTING = "few faults", "splitting"
#: An estimate is given only from this relative error on. Before, its error is itself too uncertain.
_WIDEST_ERROR = 0.25
#: A relative error e takes about _DRAWS / e^2 draws, and any splitting _SPLITTING_SHOTS shots.
_DRAWS, _SPLITTING_SHOTS = 25, 20_000
#: About the seconds of setting up: once, and for each fault.
_SET_UP, _SET_UP_OF_A_FAULT = 0.3, 1e-5
#: Pairs of faults are decoded if that takes at most this share of the time.
_PAIRS_SHARE = 0.2
#: A round at most doubles a part's work, since the later rounds are tuned better.
_MOST_GROWTH = 1.0
#: The faults far from a failure's cause add much noise to a budget, and little else. They are left
#: out if they would more than double its error, unless they differ from 0 by this many standard
#: errors.
_SIGNIFICANT = 3.0
_STREAM = 4


class RareEstimate(NamedTuple):
    value: float
    standard_error: float
    lower: float
    lower_standard_error: float
    decoded: int
    last_resorts: int
    sampler: str


def expected_seconds(oracle: Oracle, request: Request) -> float:
    """Return about the work of a rare rate on one core, by the model of time."""
    seconds = _SET_UP + _SET_UP_OF_A_FAULT * oracle.faults.n
    seconds += _DRAWS / min(request.relative_error or 1, _WIDEST_ERROR) ** 2 * draw_seconds(oracle)
    return seconds + _SPLITTING_SHOTS * oracle.seconds * (not oracle.has_known_speed)


@dataclass
class _Round:
    name: str
    task: Task
    seeds: list[list[int]]
    feedbacks: list[Any] = field(default_factory=list)


class RareRate:
    """A checkpoint keeps its runs. What they were tuned by is learnt anew."""

    def __init__(
        self, oracle: Oracle, request: Request, scores: Scores | None, record: Record
    ) -> None:
        self._oracle = oracle
        self._request = request
        self._scores = scores
        self._runs = {name: [Run(*run) for run in runs] for name, runs in record.items()}
        self._parts: dict[str, RatePart] | None = None
        self._round: _Round | None = None
        self._pilot_seconds = 0.0
        #: Stored runs have used their seeds, so new runs begin after them.
        self._seed = request.seed(_STREAM, sum(map(len, self._runs.values())))
        self._tasks = 0

    def record(self) -> Record:
        return {name: list(runs) for name, runs in self._runs.items()}

    @property
    def seconds(self) -> float:
        """The work so far, by the model of time."""
        return self._pilot_seconds + sum(
            run.seconds for runs in self._runs.values() for run in runs
        )

    @property
    def is_within_a_round(self) -> bool:
        return self._round is not None

    @property
    def is_empty(self) -> bool:
        """Whether no part has any failure."""
        return self._parts == {}

    @property
    def is_stuck(self) -> bool:
        return any(part.is_stuck for part in (self._parts or {}).values())

    def estimate(self) -> RareEstimate | None:
        parts = self._runs
        if not parts or self.is_stuck or any(len(runs) < FEWEST_RUNS for runs in parts.values()):
            return None
        values, errors = np.array([estimate_of(runs) for runs in parts.values()]).T
        if not math.hypot(*errors) < _WIDEST_ERROR * values.sum():
            return None
        lowers, lower_errors = np.array([estimate_of(runs, "lower") for runs in parts.values()]).T
        every = [run for runs in parts.values() for run in runs]
        return RareEstimate(
            float(values.sum()),
            math.hypot(*errors),
            float(lowers.sum()),
            math.hypot(*lower_errors),
            sum(run.decoded for run in every),
            sum(run.last_resorts for run in every),
            "splitting" if list(parts)[values.argmax()] == _SPLITTING else "importance",
        )

    def mean_scores(self) -> tuple[Reals, Reals]:
        near, near_errors = self._ratios(lambda run: run.near_scores)
        far, far_errors = self._ratios(lambda run: run.far_scores)
        whole, errors = self._ratios(lambda run: np.add(run.near_scores, run.far_scores))
        is_whole = (errors < 2 * near_errors) | (abs(far) > _SIGNIFICANT * far_errors)
        return np.where(is_whole, whole, near), np.where(is_whole, errors, near_errors)

    def _ratios(self, sums_of: Any) -> tuple[Reals, Reals]:
        """Return some weighted sums over the rate, and their errors by the delta method."""
        parts = self._runs.values()
        rate = sum(estimate_of(runs)[0] for runs in parts)
        sums = [np.array([sums_of(run) for run in runs]) / rate for runs in parts]
        ratios = sum(mean_and_error(*each)[0] for each in zip(parts, sums, strict=True))
        errors = [
            mean_and_error(runs, own - np.outer([run.value / rate for run in runs], ratios))[1]
            for runs, own in zip(parts, sums, strict=True)
        ]
        return np.asarray(ratios), np.hypot.reduce(errors, axis=0)

    def advance(self, seconds: float) -> None:
        if self._parts is None:
            self._parts = self._new_parts()
            self._runs = {name: self._runs.get(name, []) for name in self._parts}
            self._pilot_seconds += _SET_UP
            return
        self._round = current = self._round or self._next_round(self._parts)
        end = time.monotonic() + seconds

        def seeds() -> Iterator[list[int]]:
            first, *later = current.seeds[len(current.feedbacks) :]
            yield first
            yield from (seed for seed in later if time.monotonic() < end)

        with closing(self._workers.ordered(current.task, seeds(), math.inf)) as results:
            for _, (run, feedback) in results:
                self._runs[current.name] += [] if run is None else [run]
                current.feedbacks.append(feedback)
        if len(current.feedbacks) == len(current.seeds):
            self._round = None
            part = self._parts[current.name]
            self._pilot_seconds += part.learn(current.feedbacks)
            if part.is_empty:
                del self._parts[current.name], self._runs[current.name]

    @property
    def _workers(self) -> Workers:
        settings = self._request.settings
        return settings.workers.within(settings.max_memory, self._oracle.task_memory)

    def _new_parts(self) -> dict[str, RatePart]:
        oracle = self._oracle
        scores = self._scores
        sectors = stoppable(lambda _: _prepared_sectors(oracle))
        most_sets = _PAIRS_SHARE * expected_seconds(oracle, self._request) / oracle.seconds
        listed = failing_sets(oracle, min(most_sets, 1e7), self._workers)
        needs_splitting = not oracle.is_near_optimal(sectors)
        credit = Credit(oracle, sectors, listed, CLOSE_GAP if needs_splitting else math.inf)

        parts: dict[str, RatePart] = {_FEW_FAULTS: FewFaults(credit, scores)} if listed.nnz else {}
        tolerance = min(self._request.relative_error or 1, 0.1) / 3
        for number in range(len(sectors)):
            parts[f"sector {number}"] = NearTies(credit, number, scores, max(tolerance, 1e-4))
        if needs_splitting:
            parts[_SPLITTING] = Splitting(credit, scores)
        return parts

    def _next_round(self, parts: dict[str, RatePart]) -> _Round:
        name = next((name for name, runs in self._runs.items() if len(runs) < FEWEST_RUNS), None)
        seconds = 0.0
        is_first = name is not None
        if name is None:
            spent = {name: sum(run.seconds for run in runs) for name, runs in self._runs.items()}
            values, errors = np.array([estimate_of(runs) for runs in self._runs.values()]).T
            # A second of work takes the share 1 / (its seconds so far) from a part's variance.
            name = list(spent)[np.argmax(errors / np.sqrt(list(spent.values())))]
            need = self._request.need(values.sum(), math.hypot(*errors))
            seconds = spent[name] * min(growth_for(need), _MOST_GROWTH)
        task, count = parts[name].next_round(seconds, is_first)
        numbers = range(self._tasks, self._tasks + min(count, MOST_TASKS))
        self._tasks = numbers.stop
        return _Round(name, task, [[*self._seed, number] for number in numbers])


def _prepared_sectors(oracle: Oracle) -> list[Sector]:
    """Their tables are made here, once, and not by each task."""
    sectors = sectors_of(oracle.changes, oracle.uses_hints)
    for sector in sectors:
        _ = sector.moves, sector.potentials, sector.projection
    return sectors
