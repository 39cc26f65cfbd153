"""The tasks of the search. The solver proposes a timing, and the prover's failures mend it."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from cotengra_sst._base.arrays import StopFlag
from cotengra_sst._questions.circuits.effort import LESSON, Effort, OutOfEffort
from cotengra_sst._questions.circuits.gates import Gates, Timing
from cotengra_sst._questions.circuits.hook_model import GROWTH
from cotengra_sst._questions.circuits.lessons import Teacher
from cotengra_sst._questions.circuits.orders import Lesson
from cotengra_sst._questions.circuits.prover import Memory, Prover, WeightedFailures
from cotengra_sst._questions.circuits.solver import Solver
from cotengra_sst._questions.circuits.standing import Standing
from cotengra_sst._questions.circuits.symmetries import orbits_keeping
from cotengra_sst.noise import CircuitNoise

#: A proof may take so many times its task's seconds, since one that lasts is a good sign.
_OVERRUN = 3
#: A task that has raised the distance goes on for at most so many seconds, and then reports.
_AFTER_A_RISE = 0.5
#: The failures of one weight more count in an estimate if they take about so many seconds.
_CHEAP_LISTING = 1.0
#: With so few orders, each timing that has been rated is ruled out, so that the search can end.
_FEW_ORDERS = 256


class Report(NamedTuple):
    found: Standing | None
    seconds: float
    #: The highest distance of any timing that it has tried, and the last of those timings.
    reached: int = 0
    last: Timing | None = None
    #: No timing of its kind has this distance.
    out_of_reach: int | None = None
    lessons: tuple[Lesson, ...] = ()


@dataclass(frozen=True)
class Proving:
    """Raises the bound on one timing, until it meets a witness or the ceiling."""

    gates: Gates
    standing: Standing
    ceiling: int
    seconds: float

    def __call__(self, stop: StopFlag) -> Report:
        effort = Effort(self.seconds, stop)
        with suppress(OutOfEffort):
            for standing in self.steps(effort):
                found = standing
        return Report(found, effort.spent)

    def steps(self, effort: Effort) -> Iterator[Standing]:
        """Yield what is known, and again each time that this grows."""
        yield self.standing
        timing = self.standing.timing
        prover = Prover(Memory(self.gates, orbits_keeping(self.gates, timing)), timing, effort)
        standing = self.standing
        while standing.lower < self.ceiling:
            if failures := prover.failures_below(standing.lower + 1):
                yield replace(standing, witness=failures[0])
                return
            standing = Standing(timing, prover.lower)
            yield standing


@dataclass(frozen=True)
class Mending:
    """Looks among the timings of one symmetry and depth for a better one than the best."""

    memory: Memory
    depth: int
    #: Whether it learns from the circuit's failures, or from those of the hook model.
    is_timed: bool
    #: The distance that it starts by asking for, and the most that is wanted.
    target: int
    ceiling: int
    #: With noise it keeps to the target, and lowers the failure rate.
    noise: CircuitNoise | None
    #: It starts from the first of these that is of its kind, if any is.
    starts: list[Timing]
    lessons: list[Lesson]
    seed: tuple[int, ...]
    seconds: float

    def __call__(self, stop: StopFlag) -> Report:
        return _Mender(self, Effort(self.seconds, stop, _OVERRUN * self.seconds)).run()


class _Mender:
    def __init__(self, task: Mending, effort: Effort) -> None:
        self._task = task
        self._effort = effort
        self._rng = np.random.default_rng(task.seed)
        self._solver = Solver(task.memory.orders, task.depth, self._rng, effort)
        self._learnt: list[Lesson] = []
        effort.limit += effort.spent  # Else a large problem might never get past its set-up.
        self._target = task.target
        self._found: Standing | None = None
        self._reached = 0
        self._last: Timing | None = None

    def run(self) -> Report:
        search = self._raise_distance if self._task.noise is None else self._lower_rate
        is_exhausted = False
        with suppress(OutOfEffort):
            is_exhausted = search()
        return Report(
            self._found,
            self._effort.spent,
            self._reached,
            self._last,
            out_of_reach=self._target if is_exhausted else None,
            lessons=tuple(self._learnt),
        )

    def _raise_distance(self) -> bool:
        """Return whether no timing is left."""
        timing = self._first_timing()
        while timing is not None:
            prover = self._prover_of(timing)
            while self._passes(prover):
                self._found = Standing(timing, self._target)
                if self._target >= self._task.ceiling:
                    return False
                self._target += 1
                self._effort.limit = self._effort.spent + min(self._task.seconds, _AFTER_A_RISE)
                self._effort.overrun = 0
            timing = self._solver.solve()
        return True

    def _lower_rate(self) -> bool:
        """Return whether no timing is left. Each step starts from the best one so far."""
        solver = self._solver
        best: tuple[list[int], WeightedFailures] | None = None
        timing = self._first_timing()
        while timing is not None:
            prover = self._prover_of(timing)
            if self._passes(prover):
                # It counts even if its failures turn out too many to list.
                self._found = self._found or Standing(timing, self._target)
                standing, failures = self._rated(prover)
                if failures.is_empty:
                    self._found = Standing(timing, self._target + 1)
                    return False
                if best is None or standing.is_better_than(self._found):
                    self._found = standing
                    best = solver.assignment, failures
                if self._task.memory.orders.count <= _FEW_ORDERS:
                    solver.learn([Lesson(0, solver.orders_in(solver.assignment))])
            timing = None if best is None else self._neighbour(*best)
            timing = solver.solve() if timing is None else timing
        return True

    def _first_timing(self) -> Timing | None:
        fitting = filter(None, map(self._solver.literals_of, self._task.starts))
        if start := next(fitting, None):
            self._solver.solve(start)  # The next solution stays near this one.
        spent = self._effort.spent
        self._solver.learn(lesson for lesson in self._task.lessons if lesson.weight < self._target)
        self._effort.limit += self._effort.spent - spent
        # The rate is lowered from the start itself, which the new clauses must not have moved.
        if start and self._task.noise is not None:
            timing = self._solver.solve(start)
            if timing is not None:
                return timing
        return self._solver.solve()

    def _prover_of(self, timing: Timing) -> Prover:
        self._last = timing
        return Prover(self._task.memory, timing, self._effort)

    def _passes(self, prover: Prover) -> bool:
        """Return whether it has the target's distance. If not, the solver learns why."""
        try:
            failures = prover.failures_below(self._target, self._task.is_timed)
        finally:
            self._reached = max(self._reached, prover.lower)
        teacher = Teacher(self._task.memory, prover.timing)
        if self._task.is_timed:
            lessons = sorted({teacher.lesson(each) for each in failures})
        else:
            lessons = sorted(
                {teacher.short_lesson(each, self._target, self._rng) for each in failures}
            )
        self._effort.spend(LESSON(fault=sum(len(each.places) for each in failures)))
        self._solver.learn(lessons)
        self._learnt += lessons
        return not failures

    def _rated(self, prover: Prover) -> tuple[Standing, WeightedFailures]:
        noise = self._task.noise
        assert noise is not None
        before = self._effort.spent
        failures = prover.weighted_failures(self._target, noise)
        standing = Standing(prover.timing, self._target, masses=(failures.total,))
        # Heavier failures seldom make up for twice the mass of the lightest.
        known = () if self._found is None else self._found.masses
        is_close = not known or failures.total <= 2 * known[0]
        is_cheap = GROWTH * (self._effort.spent - before) <= _CHEAP_LISTING
        if is_close and is_cheap and not failures.is_empty:
            with suppress(OutOfEffort):
                failures = prover.weighted_failures(self._target + 1, noise)
                standing = replace(standing, masses=(*standing.masses, failures.total))
        return standing, failures

    def _neighbour(self, assignment: list[int], failures: WeightedFailures) -> Timing | None:
        """Return a timing near the best, without one of its failures or with one order swapped."""
        assert self._found is not None
        solver = self._solver
        if failures.total and self._rng.random() < 0.5:
            teacher = Teacher(self._task.memory, self._found.timing)
            change = teacher.lesson(failures.drawn(self._rng))
        else:
            orders = solver.orders_in(assignment)
            change = Lesson(0, tuple(self._rng.permutation(orders)[:1].tolist()))
        solver.stay_near(assignment)
        return solver.solve([solver.switch_for(change)])
