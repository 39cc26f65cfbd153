"""`syndrome_schedule`."""

import math
from collections import defaultdict, deque
from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import astuple
from functools import partial

import numpy as np

from cotengra_sst._base.arrays import StopFlag
from cotengra_sst._base.checks import whole_number
from cotengra_sst._base.clock import working_clock
from cotengra_sst._base.deadline import OutOfTime, deadline, seconds_left, stoppable
from cotengra_sst._base.digest import digest
from cotengra_sst._base.errors import InputError, InputWarning, warn
from cotengra_sst._base.files import FilePath
from cotengra_sst._questions.circuits.bounds import lightest_logical, weight_of
from cotengra_sst._questions.circuits.first_timing import first_timing
from cotengra_sst._questions.circuits.gates import Gates
from cotengra_sst._questions.circuits.mending import Mending, Proving, Report
from cotengra_sst._questions.circuits.orders import Lesson
from cotengra_sst._questions.circuits.portfolio import Arm, arms_for, is_exhausted, next_arms
from cotengra_sst._questions.circuits.prover import Memory
from cotengra_sst._questions.circuits.schedule import SyndromeSchedule, checked_noise, gates_of
from cotengra_sst._questions.circuits.solver import clause_count
from cotengra_sst._questions.circuits.standing import Standing
from cotengra_sst._questions.circuits.symmetries import invariant_orbits
from cotengra_sst._runtime.checkpoint import Checkpoint, Record
from cotengra_sst._runtime.settings import Settings
from cotengra_sst._runtime.status import show_status
from cotengra_sst._runtime.workers import AnyExecutor
from cotengra_sst.noise import CircuitNoise, si1000

#: A round has at least so many tasks, and takes this share of the time since the distance rose.
_TASKS, _ROUND_SHARE = 8, 0.5
#: The seconds of a task are between these.
_SHORTEST_TASK, _LONGEST_TASK = 0.15, 30.0
#: Once the target is reached, a shallower timing and a witness get tasks of so many seconds.
_LAST_TASK = 1.0
#: The search goes so many layers past the first timing.
_SPARE_LAYERS = 2
#: The solver takes no more clauses, each of which takes about so many bytes.
_MOST_CLAUSES, _CLAUSE_BYTES = 4_000_000, 300
#: The code's own distance gets this share of the time, and at most so many seconds.
_CODE_SHARE, _CODE_SECONDS = 0.05, 5.0
_MOST_LESSONS = 50_000
_Task = Callable[[StopFlag], Report]


def syndrome_schedule(
    code: object,
    *,
    noise: CircuitNoise | None = None,
    max_depth: int | None = None,
    target: int | None = None,
    max_seconds: float | None = 60,
    seed: int | None = None,
    progbar: bool = False,
    threads: int | None = None,
    max_memory: float | None = None,
    executor: AnyExecutor = None,
    checkpoint: FilePath | None = None,
) -> SyndromeSchedule:
    """Return the best order of gates that is found for measuring a code's checks.

    The best has the highest proved circuit distance, and then the lowest estimate of its failure
    rate. The search ends at the ``target``, at ``max_seconds``, or on Ctrl-C.

    Parameters
    ----------
    code : object
        A stabilizer code, in any form that `load` takes. Each of its rows gets an ancilla.
    noise : CircuitNoise, optional
        The noise of that estimate. By default it is ``noise.si1000(0.001)``.
    max_depth : int, optional
        The most layers of two-qubit gates in a round.
    target : int, optional
        Stop once the circuit distance is proved to be at least this.
    max_seconds, seed, progbar, threads, max_memory, executor, checkpoint
        As for `search`.

    Returns
    -------
    SyndromeSchedule
        The schedule, with the bounds on its distance.

    Warns
    -----
    InputWarning
        If the checks are too heavy for a search. The schedule is then valid, but no more.

    Raises
    ------
    InputError
        If the code is no stabilizer code, or no schedule within ``max_depth`` was found.

    Examples
    --------
    >>> import cotengra_sst as sst
    >>> print(sst.syndrome_schedule(sst.codes.rotated_surface(5), target=5))
    [[25,1]] in 4 layers, circuit distance 5
    """
    settings = Settings.of("auto", None, seed, progbar, threads, max_memory, max_seconds, executor)
    noise = si1000(0.001) if noise is None else checked_noise(noise)
    if max_depth is not None:
        max_depth = whole_number("max_depth", max_depth, least=0)
    if target is not None:
        target = whole_number("target", target, least=1)
    return _Run(gates_of(code), noise, max_depth, target, settings, checkpoint).run()


class _Run:
    """Rounds of tasks. See docs/formats.md for the checkpoint's keys."""

    def __init__(
        self,
        gates: Gates,
        noise: CircuitNoise,
        max_depth: int | None,
        target: int | None,
        settings: Settings,
        checkpoint: FilePath | None,
    ) -> None:
        self._deadline = working_clock() + settings.max_seconds
        self._gates = gates
        self._noise = noise
        self._max_depth = math.inf if max_depth is None else max_depth
        self._target = target
        self._settings = settings
        job = ["schedule", gates.code.stabilizers, astuple(noise), max_depth, settings.seed]
        self._saved = Checkpoint(checkpoint, digest(job))

        first = Standing(first_timing(gates))
        #: The best within ``max_depth``, and the least depth of any that is known.
        self._best = first if first.depth <= self._max_depth else None
        self._least_depth_found = first.depth
        self._most_depth = int(min(first.depth + _SPARE_LAYERS, self._max_depth))
        self._logical: str | None = None
        self._memories: list[Memory] = []
        self._arms: list[Arm] = []
        #: The latest of each group, from the hook model and from the circuit.
        self._lessons: dict[tuple[int, bool], deque[Lesson]] = defaultdict(
            partial(deque, maxlen=_MOST_LESSONS)
        )
        self._rounds = 0
        #: The seconds of the last task that has worked on the best timing's bounds.
        self._proving_seconds = 0.0

    def run(self) -> SyndromeSchedule:
        if self._saved.record is not None:
            self._resume(self._saved.record)
        was_interrupted = False
        try:
            with suppress(OutOfTime), deadline(self._deadline), self._saved.kept():
                try:
                    self._work()
                finally:
                    self._save()
                    if self._settings.workers.progbar:
                        show_status()
        except KeyboardInterrupt:
            if self._best is None:
                raise
            was_interrupted = True
        if self._best is None:
            raise InputError(self._why_too_deep())
        return SyndromeSchedule._of(self._gates, self._best, self._logical, was_interrupted)

    def _work(self) -> None:
        self._save()
        if not len(self._gates):
            return
        seconds = min(_CODE_SHARE * seconds_left(), _CODE_SECONDS)
        self._logical = lightest_logical(self._gates.code, self._settings, seconds)
        self._prove_best(_SHORTEST_TASK)
        if self._is_too_heavy():
            self._prove_best(math.inf)
            return
        self._prepare_arms()
        while not self._has_reached_target() and (live := self._live_arms()):
            self._run_round(live)
        if self._best is None:
            return
        if self._has_reached_target():
            self._try_fewer_layers()
        self._prove_best(_LAST_TASK + 4 * self._proving_seconds if self._target else math.inf)

    def _is_too_heavy(self) -> bool:
        gates = self._gates
        clauses = clause_count(gates, max(self._most_depth, gates.least_depth))
        if clauses <= min(_MOST_CLAUSES, self._settings.task_memory / _CLAUSE_BYTES):
            return False
        way_out = "Give lighter checks" + (", or more memory" if clauses <= _MOST_CLAUSES else "")
        warn(
            f"the checks are too heavy or too many for a search to help: check "
            f"{gates.weights.argmax()} has the weight {gates.weights.max()}, and there are "
            f"{len(gates):,} gates. The schedule is valid, but its hooks are not mended. {way_out}",
            InputWarning,
        )
        return True

    def _prepare_arms(self) -> None:
        gates = self._gates
        rng = np.random.default_rng(self._settings.seed % 2**64)
        groups = stoppable(lambda _: invariant_orbits(gates, rng))
        self._memories = [Memory(gates, orbits) for orbits in groups]
        self._arms = self._arms or arms_for(len(groups), gates.least_depth, self._most_depth)
        if self._best is None:
            self._find_least_depth()

    def _find_least_depth(self) -> None:
        """Look briefly for any timing at each depth, so that an error can name the least."""
        for depth in range(self._gates.least_depth, self._least_depth_found):
            groups = sorted({0, len(self._memories) - 1})
            arms = [Arm(group, depth, False, False, 1.0) for group in groups]
            self._run([(arm, self._mending(arm, 1, 1, _SHORTEST_TASK, 0)) for arm in arms])
            if self._least_depth_found <= depth:
                return

    @property
    def _distance(self) -> int:
        return 0 if self._best is None else self._best.lower

    @property
    def _ceiling(self) -> int:
        return weight_of(self._logical)

    def _has_reached_target(self) -> bool:
        if self._gates.code.k == 0:
            return self._best is not None
        return self._target is not None and self._distance >= self._target

    def _live_arms(self) -> list[Arm]:
        may_rise = self._distance < self._ceiling
        return [
            arm
            for arm in self._arms
            if (self._best is not None if arm.lowers_rate else may_rise)
            and not is_exhausted(arm, self._arms, self._distance)
        ]

    def _run_round(self, live: list[Arm]) -> None:
        total = _ROUND_SHARE * sum(arm.seconds for arm in self._arms)
        seconds = min(max(total / _TASKS, _SHORTEST_TASK), _LONGEST_TASK)
        arms = next_arms(live, self._distance, max(_TASKS, int(total / seconds)), seconds)
        wanted = min(self._ceiling, self._target or self._ceiling)
        tasks: list[tuple[Arm | None, _Task]] = []
        if self._is_open():
            self._proving_seconds = max(2 * self._proving_seconds, seconds) / 1.3
            tasks.append((None, self._proving(2 * self._proving_seconds)))
        for number, arm in enumerate(arms):
            target = self._distance + (0 if arm.lowers_rate else 1)
            is_repeat = arm in arms[:number]
            tasks.append((arm, self._mending(arm, target, wanted, seconds, number, is_repeat)))
        self._run(tasks)
        self._rounds += 1
        self._save()

    def _try_fewer_layers(self) -> None:
        """A deep arm may have been the first to reach the target by luck."""
        assert self._best is not None
        distance = self._distance
        shallower = [
            arm
            for arm in self._arms
            if arm.depth < self._best.depth
            and not arm.lowers_rate
            and not is_exhausted(arm, self._arms, distance - 1)
        ][: _TASKS // 2]
        self._run(
            [(arm, self._mending(arm, distance, distance, _LAST_TASK, 0)) for arm in shallower],
            until=lambda depth=self._best.depth: self._best.depth < depth,
        )

    def _is_open(self) -> bool:
        """Whether the best timing's bounds have yet to meet."""
        best = self._best
        return best is not None and best.witness is None and best.lower < self._ceiling

    def _prove_best(self, seconds: float) -> None:
        """It goes a weight at a time, so that the deadline loses nothing that has been proved."""
        before = None
        while self._is_open() and self._distance != before:
            before = self._distance
            self._run([(None, self._proving(seconds, before + 1 if seconds == math.inf else None))])
            if seconds < math.inf:
                return

    def _proving(self, seconds: float, ceiling: int | None = None) -> Proving:
        assert self._best is not None
        return Proving(self._gates, self._best, ceiling or self._ceiling, seconds)

    def _mending(
        self, arm: Arm, target: int, ceiling: int, seconds: float, number: int, is_new: bool = False
    ) -> Mending:
        seed = self._settings.seed % 2**64, self._rounds, number
        noise = self._noise if arm.lowers_rate else None
        starts = [] if is_new else [arm.last]
        if self._best is not None and not is_new:
            starts.insert(0 if arm.lowers_rate or not arm.seconds else 1, self._best.timing)
        memory = self._memories[arm.group]
        lessons = list(self._lessons[arm.group, arm.is_timed])
        starts = [each for each in starts if each is not None]
        return Mending(
            memory, arm.depth, arm.is_timed, target, ceiling, noise, starts, lessons, seed, seconds
        )

    def _run(
        self, tasks: list[tuple[Arm | None, _Task]], until: Callable[[], bool] | None = None
    ) -> None:
        """Take in the reports in order, so that no thread changes the result."""
        if until is None:
            had_reached = self._has_reached_target()
            until = lambda: not had_reached and self._has_reached_target()  # noqa: E731
        memory = _CLAUSE_BYTES * clause_count(self._gates, self._most_depth)
        workers = self._settings.workers.within(self._settings.max_memory, memory)
        numbered = [(number, task) for number, (_, task) in enumerate(tasks)]
        arrived: dict[int, Report] = {}
        done = 0
        try:
            with closing(workers.map(_call, numbered, math.inf)) as results:
                for (number, _), report in results:
                    arrived[number] = report
                    while done in arrived:
                        self._take_in(tasks[done][0], arrived.pop(done))
                        done += 1
                        if until():
                            return
        except (OutOfTime, KeyboardInterrupt):
            for number, report in sorted(arrived.items()):
                self._take_in(tasks[number][0], report)
            raise

    def _take_in(self, arm: Arm | None, report: Report) -> None:
        if arm is not None:
            arm.take_in(report)
            self._lessons[arm.group, arm.is_timed].extend(report.lessons)
        found = report.found
        if found is None:
            return
        self._least_depth_found = min(self._least_depth_found, found.depth)
        if found.depth > self._max_depth or not found.is_better_than(self._best):
            return
        if found.lower > self._distance:
            self._proving_seconds = report.seconds
            for each in self._arms:
                each.seconds = 0.0
        self._best = found
        if self._settings.workers.progbar:
            show_status(f"distance {found.lower} or more, in {found.depth} layers")

    def _why_too_deep(self) -> str:
        gates = self._gates
        limit = self._max_depth
        found = f"The least depth that was found is {self._least_depth_found}"
        if gates.weights.max() > limit:
            cause = f"check {gates.weights.argmax()} has the weight {gates.weights.max()}"
        elif gates.degrees.max() > limit:
            cause = f"qubit {gates.degrees.argmax()} is in {gates.degrees.max()} checks"
        else:
            return f"no schedule was found within max_depth={limit}. {found}"
        return f"no schedule can meet max_depth={limit}, since {cause}. {found}"

    def _save(self) -> None:
        best = None if self._best is None else self._best.record()
        progress = {"rounds": self._rounds, "proving": self._proving_seconds}
        self._saved.hold(progress | {"best": best, "arms": [arm.record() for arm in self._arms]})

    def _resume(self, record: Record) -> None:
        self._rounds = record["rounds"]
        self._proving_seconds = record["proving"]
        self._best = record["best"] and Standing.of_record(record["best"])
        self._arms = list(map(Arm.of_record, record["arms"]))


def _call(task: tuple[int, _Task], stop: StopFlag) -> Report:
    return task[1](stop)
