"""The search for a schedule, in rounds of tasks. See docs/formats.md for the checkpoint's keys."""

import math
from collections import defaultdict, deque
from collections.abc import Callable
from contextlib import closing
from dataclasses import astuple, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from cotengra_sst._base.arrays import Integers, StopFlag
from cotengra_sst._base.deadline import seconds_left, stoppable
from cotengra_sst._base.errors import InputError, InputWarning, warn
from cotengra_sst._base.files import FilePath
from cotengra_sst._base.status import INTERRUPTED, status_of
from cotengra_sst._base.stored import digest
from cotengra_sst._questions.circuits.bounds import lightest_logical, weight_of
from cotengra_sst._questions.circuits.first_schedule import first_schedule
from cotengra_sst._questions.circuits.gates import Gates
from cotengra_sst._questions.circuits.guided_search import GuidedSearch, Proving, TaskReport
from cotengra_sst._questions.circuits.incumbent import Incumbent
from cotengra_sst._questions.circuits.orders import BlockingClause
from cotengra_sst._questions.circuits.portfolio import (
    Strategy,
    is_exhausted,
    next_strategies,
    strategies_for,
)
from cotengra_sst._questions.circuits.prover import SymmetricMemory
from cotengra_sst._questions.circuits.schedule import SyndromeSchedule
from cotengra_sst._questions.circuits.symmetries import invariant_orbits
from cotengra_sst._runtime import progress
from cotengra_sst._runtime.checkpoint import Checkpoint, Record
from cotengra_sst._runtime.checkpoint_file import CheckpointFile
from cotengra_sst._runtime.long_call import LongCall
from cotengra_sst._runtime.settings import Settings
from cotengra_sst.noise import CircuitNoise, si1000

#: A round has at least _TASKS tasks, and takes _ROUND_SHARE of the time since the distance rose.
_TASKS, _ROUND_SHARE = 8, 0.5
#: The bounds on the seconds of a task.
_SHORTEST_TASK, _LONGEST_TASK = 0.15, 30.0
#: Once the target is reached, _LAST_TASKS tasks of _LAST_SECONDS look for a shallower schedule.
_LAST_TASKS, _LAST_SECONDS = 4, 1.0
#: The search for a witness then gets this multiple of the proof's time.
_WITNESS_SHARE = 6
#: The layers by which the search may exceed the first schedule.
_SPARE_LAYERS = 2
#: The most clauses that the solver takes, and about the bytes of each.
_MOST_CLAUSES, _CLAUSE_BYTES = 4_000_000, 300
_MOST_BLOCKING_CLAUSES = 50_000
#: The code's own distance gets this share of the time.
_CODE_SHARE = 0.05


class _Job(NamedTuple):
    strategy: Strategy | None
    task: Callable[[StopFlag], TaskReport]


class ScheduleSearch(LongCall[SyndromeSchedule]):
    title = "schedule"

    def __init__(
        self,
        gates: Gates,
        noise: CircuitNoise,
        max_depth: int | None,
        target: int | None,
        settings: Settings,
        checkpoint: FilePath | None,
    ) -> None:
        super().__init__(settings, CheckpointFile(checkpoint))
        self._gates = gates
        self._noise = noise
        self._max_depth = math.inf if max_depth is None else max_depth
        self._target = target
        noises = [noise]
        if 5 * noise.two_qubit <= 1 and noise == si1000(noise.two_qubit):
            noises.append(replace(noise, wait=2 * noise.two_qubit))  # The si1000 of release 0.3.
        job, *same_jobs = (
            digest(["schedule", gates.code.stabilizers, astuple(each), max_depth, settings.seed])
            for each in noises
        )
        self._saved = Checkpoint(self._file, job, same_jobs)

        first = Incumbent(first_schedule(gates))
        #: The best within ``max_depth``, and the least depth of any that is known.
        self._best = first if first.depth <= self._max_depth else None
        self._least_depth_found = first.depth
        self._most_depth = int(min(first.depth + _SPARE_LAYERS, self._max_depth))
        self._logical: str | None = None
        #: One for each group of symmetries, and a name for them all.
        self._memories: list[SymmetricMemory] = []
        self._groups = ""
        self._strategies: list[Strategy] = []
        #: The latest of each group, from the hook model and from the circuit.
        self._blocking_clauses: dict[tuple[int, bool], deque[BlockingClause]] = defaultdict(
            partial(deque, maxlen=_MOST_BLOCKING_CLAUSES)
        )
        self._rounds = 0
        #: The seconds of the task that raised the distance last.
        self._seconds_of_rise = 0.0
        if self._saved.record is not None:
            self._resume(self._saved.record)

    def _result(self) -> SyndromeSchedule:
        if self._best is None:
            raise InputError(self._why_too_deep())
        status = status_of(self._target is None or self._has_reached_target)
        return SyndromeSchedule._of(self._gates, self._best, self._logical, status)

    def _best_so_far(self) -> SyndromeSchedule | None:
        if self._best is None:
            return None
        return SyndromeSchedule._of(self._gates, self._best, self._logical, INTERRUPTED)

    def _work(self) -> None:
        self._save()
        code = self._gates.code
        self._logical = lightest_logical(code, self._settings, _CODE_SHARE * seconds_left())
        self._prove_best(_SHORTEST_TASK)
        if len(self._gates) and self._prepare_strategies():
            while not self._has_reached_target and (live := self._live_strategies()):
                self._run_round(live)
            if self._has_reached_target:
                self._try_fewer_layers()
        if self._has_reached_target:
            self._prove_best(_LAST_SECONDS + _WITNESS_SHARE * self._seconds_of_rise)
            return
        # Each try is longer, so that the deadline loses little that has been proved.
        seconds = _SHORTEST_TASK
        while self._is_open:
            seconds *= 4
            self._prove_best(seconds)

    @property
    def _distance(self) -> int:
        return 0 if self._best is None else self._best.lower

    @property
    def _ceiling(self) -> int:
        return weight_of(self._logical)

    @property
    def _has_reached_target(self) -> bool:
        target = self._target if self._gates.code.k else 1
        return target is not None and self._distance >= target

    @property
    def _is_open(self) -> bool:
        """Whether the best schedule's bounds have yet to meet."""
        best = self._best
        return best is not None and best.witness is None and best.lower < self._ceiling

    def _prepare_strategies(self) -> bool:
        """Return whether any symmetry makes the problem small enough for the solver."""
        gates = self._gates
        rng = np.random.default_rng(self._settings.seed % 2**64)
        groups = stoppable(lambda _: invariant_orbits(gates, rng))
        fewest_clauses = self._clauses(groups[0])
        most_clauses = min(_MOST_CLAUSES, self._settings.task_memory // _CLAUSE_BYTES)
        groups = [orbits for orbits in groups if self._clauses(orbits) <= most_clauses]
        if not groups:
            way_out = (
                "lighter checks" if fewest_clauses > _MOST_CLAUSES else "a larger `max_memory`"
            )
            warn(
                f"the checks are too heavy or too many for a search to help: {gates.heaviest}, and "
                f"there are {len(gates):,} gates. Its hooks are left as they fall; give {way_out}",
                InputWarning,
            )
            return False

        self._memories = [SymmetricMemory(gates, orbits) for orbits in groups]
        name = digest([orbits.tolist() for orbits in groups])
        if name != self._groups:
            self._strategies = strategies_for(len(groups), gates.least_depth, self._most_depth)
            self._groups = name
        if self._best is None:
            self._find_least_depth()
        return True

    def _clauses(self, orbits: Integers) -> int:
        """Return about the size of the solver's problem, under one symmetry."""
        gates = self._gates
        depth = max(self._most_depth, gates.least_depth)
        return gates.pair_count * depth * len(np.unique(orbits)) // len(gates)

    def _find_least_depth(self) -> None:
        """Look briefly for any schedule at each depth, so that an error can name the least."""
        groups = sorted({0, len(self._memories) - 1})
        depth = self._gates.least_depth
        while depth < self._least_depth_found:
            strategies = [
                Strategy(group, depth, is_timed=True, lowers_rate=False) for group in groups
            ]
            self._run(
                [self._guided_search(strategy, 1, 1, _SHORTEST_TASK) for strategy in strategies]
            )
            depth += 1 + (depth - self._gates.least_depth) // 4

    def _live_strategies(self) -> list[Strategy]:
        may_rise = self._distance < self._ceiling
        return [
            strategy
            for strategy in self._strategies
            if (self._best is not None if strategy.lowers_rate else may_rise)
            and not is_exhausted(strategy, self._strategies, self._distance)
        ]

    def _run_round(self, live: list[Strategy]) -> None:
        total = _ROUND_SHARE * sum(strategy.seconds for strategy in self._strategies)
        seconds = min(max(total / _TASKS, _SHORTEST_TASK), _LONGEST_TASK)
        strategies = next_strategies(
            live, self._distance, max(_TASKS, int(total / seconds)), seconds
        )
        wanted = min(self._ceiling, self._target or self._ceiling)
        jobs = self._proving(max(total / 2, seconds, 2 * self._seconds_of_rise))
        for number, strategy in enumerate(strategies):
            target = self._distance if strategy.lowers_rate else self._distance + 1
            jobs.append(
                self._guided_search(
                    strategy, target, wanted, seconds, number, strategy in strategies[:number]
                )
            )
        self._run(jobs, is_enough=lambda: self._has_reached_target)
        self._rounds += 1
        self._save()

    def _try_fewer_layers(self) -> None:
        """A deep strategy may have been the first to reach the target by luck."""
        best = self._best
        assert best is not None
        strategies = [
            strategy
            for strategy in self._strategies
            if strategy.depth < best.depth and not strategy.lowers_rate
        ]
        strategies = [
            strategy
            for strategy in strategies
            if not is_exhausted(strategy, self._strategies, best.lower - 1)
        ]
        jobs = [
            self._guided_search(strategy, best.lower, best.lower, _LAST_SECONDS)
            for strategy in strategies
        ]
        self._run(jobs[:_LAST_TASKS], is_enough=lambda: self._best is not best)

    def _prove_best(self, seconds: float) -> None:
        self._run(self._proving(seconds))

    def _proving(self, seconds: float) -> list[_Job]:
        if self._best is None or not self._is_open:
            return []
        return [_Job(None, Proving(self._gates, self._best, self._ceiling, seconds))]

    def _guided_search(
        self,
        strategy: Strategy,
        target: int,
        ceiling: int,
        seconds: float,
        number: int = 0,
        starts_anew: bool = False,
    ) -> _Job:
        starts = [strategy.last, None if self._best is None else self._best.schedule]
        if strategy.lowers_rate or not strategy.seconds:
            starts.reverse()
        task = GuidedSearch(
            self._memories[strategy.group],
            strategy.depth,
            strategy.is_timed,
            target,
            ceiling,
            noise=self._noise if strategy.lowers_rate else None,
            starts=[] if starts_anew else [each for each in starts if each is not None],
            blocking_clauses=list(self._blocking_clauses[strategy.group, strategy.is_timed]),
            seed=(self._settings.seed % 2**64, self._rounds, number),
            seconds=seconds,
        )
        return _Job(strategy, task)

    def _run(self, jobs: list[_Job], is_enough: Callable[[], bool] | None = None) -> None:
        memory = _CLAUSE_BYTES * max(
            (self._clauses(each.orbits) for each in self._memories), default=0
        )
        workers = self._settings.workers.within(self._settings.max_memory, memory)
        reports = workers.ordered(
            _call, [job.task for job in jobs], math.inf, keeps_stragglers=True
        )
        strategies = {id(job.task): job.strategy for job in jobs}
        with closing(reports):
            for task, outcome in reports:
                self._take_in(strategies[id(task)], outcome)
                if is_enough is not None and is_enough():
                    return

    def _take_in(self, strategy: Strategy | None, report: TaskReport) -> None:
        if strategy is not None:
            strategy.take_in(report)
            self._blocking_clauses[strategy.group, strategy.is_timed].extend(
                report.blocking_clauses
            )
        found = report.found
        if found is None:
            return
        self._least_depth_found = min(self._least_depth_found, found.depth)
        if found.depth > self._max_depth or not found.is_better_than(self._best):
            return
        if found.lower > self._distance:
            self._seconds_of_rise = report.seconds
            for each in self._strategies:
                each.seconds = 0.0
        self._best = found
        self._save()
        progress.report(f"distance {found.lower} or more, in {found.depth} layers")

    def _why_too_deep(self) -> str:
        gates = self._gates
        limit = self._max_depth
        found = f"The least depth that was found is {self._least_depth_found}"
        if gates.weights.max() > limit:
            cause = gates.heaviest
        elif gates.degrees.max() > limit:
            cause = f"qubit {gates.degrees.argmax()} is in {gates.degrees.max()} checks"
        else:
            return f"no schedule was found within max_depth={limit}. {found}"
        return f"no schedule can meet max_depth={limit}, since {cause}. {found}"

    def _save(self) -> None:
        record = {
            "best": None if self._best is None else self._best.record(),
            "rounds": self._rounds,
            "rise": self._seconds_of_rise,
            "groups": self._groups,
            "arms": [strategy.record() for strategy in self._strategies],
        }
        self._saved.hold(record)

    def _resume(self, record: Record) -> None:
        self._best = record["best"] and Incumbent.of_record(record["best"])
        self._rounds = record["rounds"]
        self._seconds_of_rise = record["rise"]
        self._groups = record["groups"]
        self._strategies = list(map(Strategy.of_record, record["arms"]))


def _call(task: Callable[[StopFlag], TaskReport], stop: StopFlag) -> TaskReport:
    return task(stop)
