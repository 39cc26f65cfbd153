"""The tasks of the search. The solver proposes a schedule, and the prover's failures mend it."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from cotengra_sst._base.arrays import StopFlag
from cotengra_sst._questions.circuits.blocking_clauses import Generalizer
from cotengra_sst._questions.circuits.effort import BLOCKING_CLAUSE, Effort, OutOfEffort
from cotengra_sst._questions.circuits.gates import Gates, GateSchedule
from cotengra_sst._questions.circuits.hook_model import GROWTH
from cotengra_sst._questions.circuits.incumbent import Incumbent
from cotengra_sst._questions.circuits.orders import BlockingClause
from cotengra_sst._questions.circuits.prover import Prover, SymmetricMemory, WeightedFailures
from cotengra_sst._questions.circuits.solver import Solver
from cotengra_sst._questions.circuits.symmetries import orbits_keeping
from cotengra_sst.noise import CircuitNoise

#: A proof may take this multiple of its task's seconds, since one that lasts is a good sign.
_OVERRUN = 3
#: The seconds for which a task goes on after it has raised the distance.
_AFTER_A_RISE = 0.5
#: The failures of one weight more count in an estimate if listing them takes at most this, in
#: seconds.
_CHEAP_LISTING = 1.0
#: Up to this number of orders, each schedule that has been rated is ruled out, so that the search
#: can end.
_FEW_ORDERS = 256


class TaskReport(NamedTuple):
    found: Incumbent | None
    seconds: float
    #: The highest distance of any schedule that it has tried, and the last one.
    reached: int = 0
    last: GateSchedule | None = None
    #: No schedule of its kind has this distance.
    out_of_reach: int | None = None
    blocking_clauses: tuple[BlockingClause, ...] = ()


@dataclass(frozen=True)
class Proving:
    """Raises the bound on one schedule, until it meets a witness or the ceiling."""

    gates: Gates
    incumbent: Incumbent
    ceiling: int
    seconds: float

    def __call__(self, stop: StopFlag) -> TaskReport:
        effort = Effort(self.seconds, stop)
        with suppress(OutOfEffort):
            for incumbent in self.steps(effort):
                found = incumbent
        return TaskReport(found, effort.spent)

    def steps(self, effort: Effort) -> Iterator[Incumbent]:
        """Yield what is known, and again each time that this grows."""
        yield self.incumbent
        schedule = self.incumbent.schedule
        prover = Prover(
            SymmetricMemory(self.gates, orbits_keeping(self.gates, schedule)), schedule, effort
        )
        incumbent = self.incumbent
        while incumbent.lower < self.ceiling:
            if failures := prover.failures_below(incumbent.lower + 1):
                yield replace(incumbent, witness=failures[0])
                return
            incumbent = Incumbent(schedule, prover.lower)
            yield incumbent


@dataclass(frozen=True)
class GuidedSearch:
    """Looks among the schedules of one symmetry and depth for a better one than the best."""

    memory: SymmetricMemory
    depth: int
    #: Whether it learns from the circuit's failures, or from the hook model's.
    is_timed: bool
    #: The distance that it starts by asking for, and the most that is wanted.
    target: int
    ceiling: int
    #: With noise it keeps to the target, and lowers the failure rate.
    noise: CircuitNoise | None
    #: Schedules to start from. It takes the first that is of its kind, if any is.
    starts: list[GateSchedule]
    blocking_clauses: list[BlockingClause]
    seed: tuple[int, ...]
    seconds: float

    def __call__(self, stop: StopFlag) -> TaskReport:
        return _GuidedSearcher(self, Effort(self.seconds, stop, _OVERRUN * self.seconds)).run()


class _GuidedSearcher:
    def __init__(self, task: GuidedSearch, effort: Effort) -> None:
        self._task = task
        self._effort = effort
        self._rng = np.random.default_rng(task.seed)
        self._solver = Solver(task.memory.orders, task.depth, self._rng, effort)
        self._learnt: list[BlockingClause] = []
        effort.limit += effort.spent  # Else a large problem might never get past its set-up.
        self._target = task.target
        self._found: Incumbent | None = None
        self._reached = 0
        self._last: GateSchedule | None = None

    def run(self) -> TaskReport:
        search = self._raise_distance if self._task.noise is None else self._lower_rate
        is_exhausted = False
        with suppress(OutOfEffort):
            is_exhausted = search()
        return TaskReport(
            self._found,
            self._effort.spent,
            self._reached,
            self._last,
            out_of_reach=self._target if is_exhausted else None,
            blocking_clauses=tuple(self._learnt),
        )

    def _raise_distance(self) -> bool:
        """Return whether no schedule is left."""
        schedule = self._first_schedule()
        while schedule is not None:
            prover = self._prover_of(schedule)
            while self._passes(prover):
                self._found = Incumbent(schedule, self._target)
                if self._target >= self._task.ceiling:
                    return False
                self._target += 1
                self._effort.limit = self._effort.spent + min(self._task.seconds, _AFTER_A_RISE)
                self._effort.overrun = 0
            schedule = self._solver.solve()
        return True

    def _lower_rate(self) -> bool:
        """Return whether no schedule is left. Each step starts from the best one so far."""
        solver = self._solver
        best: tuple[list[int], WeightedFailures] | None = None
        schedule = self._first_schedule()
        while schedule is not None:
            prover = self._prover_of(schedule)
            if self._passes(prover):
                # It counts even if its failures turn out too many to list.
                self._found = self._found or Incumbent(schedule, self._target)
                incumbent, failures = self._rated(prover)
                if failures.is_empty:
                    self._found = Incumbent(schedule, self._target + 1)
                    return False
                if best is None or incumbent.is_better_than(self._found):
                    self._found = incumbent
                    best = solver.assignment, failures
                if self._task.memory.orders.count <= _FEW_ORDERS:
                    solver.learn([BlockingClause(0, solver.orders_in(solver.assignment))])
            schedule = None if best is None else self._neighbour(*best)
            schedule = solver.solve() if schedule is None else schedule
        return True

    def _first_schedule(self) -> GateSchedule | None:
        fitting = filter(None, map(self._solver.literals_of, self._task.starts))
        if start := next(fitting, None):
            self._solver.solve(start)  # The next solution stays near this one.
        spent = self._effort.spent
        self._solver.learn(
            blocking_clause
            for blocking_clause in self._task.blocking_clauses
            if blocking_clause.weight < self._target
        )
        self._effort.limit += self._effort.spent - spent
        # The rate is lowered from the start itself, which the new clauses must not have moved.
        if start and self._task.noise is not None:
            schedule = self._solver.solve(start)
            if schedule is not None:
                return schedule
        return self._solver.solve()

    def _prover_of(self, schedule: GateSchedule) -> Prover:
        self._last = schedule
        return Prover(self._task.memory, schedule, self._effort)

    def _passes(self, prover: Prover) -> bool:
        """Return whether it has the target's distance. If not, the solver learns why."""
        try:
            failures = prover.failures_below(self._target, self._task.is_timed)
        finally:
            self._reached = max(self._reached, prover.lower)
        generalizer = Generalizer(self._task.memory, prover.schedule)
        if self._task.is_timed:
            blocking_clauses = sorted({generalizer.blocking_clause(each) for each in failures})
        else:
            blocking_clauses = sorted(
                {
                    generalizer.short_blocking_clause(each, self._target, self._rng)
                    for each in failures
                }
            )
        self._effort.spend(BLOCKING_CLAUSE(fault=sum(len(each.places) for each in failures)))
        self._solver.learn(blocking_clauses)
        self._learnt += blocking_clauses
        return not failures

    def _rated(self, prover: Prover) -> tuple[Incumbent, WeightedFailures]:
        noise = self._task.noise
        assert noise is not None
        before = self._effort.spent
        failures = prover.weighted_failures(self._target, noise)
        incumbent = Incumbent(prover.schedule, self._target, masses=(failures.total,))
        # Heavier failures seldom make up for twice the mass of the lightest.
        known = () if self._found is None else self._found.masses
        is_close = not known or failures.total <= 2 * known[0]
        is_cheap = GROWTH * (self._effort.spent - before) <= _CHEAP_LISTING
        if is_close and is_cheap and not failures.is_empty:
            with suppress(OutOfEffort):
                failures = prover.weighted_failures(self._target + 1, noise)
                incumbent = replace(incumbent, masses=(*incumbent.masses, failures.total))
        return incumbent, failures

    def _neighbour(self, assignment: list[int], failures: WeightedFailures) -> GateSchedule | None:
        """Return a schedule near the best, without one of its failures or with an order swapped."""
        assert self._found is not None
        solver = self._solver
        if failures.total and self._rng.random() < 0.5:
            generalizer = Generalizer(self._task.memory, self._found.schedule)
            change = generalizer.blocking_clause(failures.drawn(self._rng))
        else:
            orders = solver.orders_in(assignment)
            change = BlockingClause(0, tuple(self._rng.permutation(orders)[:1].tolist()))
        solver.stay_near(assignment)
        return solver.solve([solver.switch_for(change)])
