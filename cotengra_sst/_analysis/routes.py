"""The ways to count a problem: each with its predicted cost, and the computations that it runs."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from operator import add
from typing import Any

import numpy as np

from cotengra_sst import _gf2
from cotengra_sst._analysis.plan import Option
from cotengra_sst._analysis.problem import Problem, Settings
from cotengra_sst._array.pieces import Lego
from cotengra_sst._brute_force import counts as brute_force
from cotengra_sst._contraction import demands
from cotengra_sst._contraction.exact import contracting
from cotengra_sst._contraction.scheme import Scheme
from cotengra_sst._enumerators.entries import Entries, distinct_rows, span
from cotengra_sst._gf2 import Bits
from cotengra_sst._pruned.sweep import Sweep, light_counts
from cotengra_sst._runtime.computation import Computation
from cotengra_sst._runtime.machine import core_count
from cotengra_sst.codes._paulis import interleaved

#: The counters of the kernels hold no more, and no cluster would finish it.
MAX_WORK = 1 << 60


@dataclass(frozen=True)
class Route:
    option: Option
    #: The count of A, and then that for B if there is one.
    computations: Callable[[], list[Computation[Entries]]]
    #: What a checkpoint needs to make the same route again.
    record: dict[str, Any]
    #: Its search or its slicing gave up at the limit on time, so its figures may be far off.
    cut_short: bool = False

    def fits(self, settings: Settings) -> bool:
        return self.option.memory <= settings.max_memory and self.option.multiplications <= MAX_WORK


@dataclass(frozen=True)
class Work:
    """What a count takes, before it is shared out."""

    multiplications: int
    tasks: int
    parallel_seconds: float
    serial_seconds: float
    memory_each: int
    memory_shared: int = 0
    slices: int = 1

    def __add__(self, later: "Work") -> "Work":
        return Work(
            self.multiplications + later.multiplications,
            self.tasks + later.tasks,
            self.parallel_seconds + later.parallel_seconds,
            self.serial_seconds + later.serial_seconds,
            max(self.memory_each, later.memory_each),
            max(self.memory_shared, later.memory_shared),
            self.slices,
        )

    def option(self, method: str, settings: Settings, pruned: bool = False) -> Option:
        """Share the work among as many workers as the memory allows."""
        workers = settings.workers
        count = min(workers.count, self.tasks)
        if workers.executor is None:
            room = (settings.max_memory - self.memory_shared) // max(1, self.memory_each)
            count = sharing = max(1, min(count, room))
            cores = min(count, core_count())
        else:
            sharing, cores = min(count, workers.sharing), count
        # The last task may run alone.
        seconds = self.parallel_seconds * (1 / cores + (1 - 1 / cores) / min(self.tasks, 1e99))
        return Option(
            method,
            self.multiplications,
            seconds + self.serial_seconds,
            self.memory_shared + sharing * self.memory_each,
            self.slices,
            self.tasks,
            count,
            pruned,
        )


def _entries_and_group(whole: Lego) -> tuple[Bits, Bits, Bits]:
    """Return the basis of the entries on the open legs, on the qubits, and the group of each."""
    entries, group = np.vsplit(whole.basis, [whole.support.dimension])
    legs = 2 * len(whole.axes)
    return entries[:, :legs], entries[:, legs:], group[:, legs:]


def _entry_bytes(problem: Problem) -> int:
    return (256 + 96 * problem.n) << problem.whole.support.dimension


def brute_force_route(problem: Problem, settings: Settings) -> Route:
    whole = problem.whole
    basis, cosets, group = _entries_and_group(whole)

    def counting(lego: Lego) -> Computation[Entries]:
        counts = brute_force.weight_counts(cosets, group, lego.coset, lego.twist)
        return counts.then(lambda table: Entries(basis, *distinct_rows(table, np.ndarray.tolist)))

    seconds = brute_force.counting_seconds(whole.rank, problem.n)
    memory = brute_force.counting_memory(whole.rank, problem.n)
    work = Work(
        1 << whole.rank,
        brute_force.unit_count(whole.rank),
        seconds,
        3e-4,
        memory,
        _entry_bytes(problem),
    )
    legos = [whole, whole.twisted()][: 1 + problem.twisted]
    return Route(
        reduce(add, [work] * len(legos)).option("brute-force", settings),
        lambda: list(map(counting, legos)),
        {},
    )


def scheme_route(
    method: str, scheme: Scheme, problem: Problem, settings: Settings, exact: bool = True
) -> Route:
    """Unless it is to be ``exact``, its memory is a quick upper bound."""
    schemes = [scheme, scheme.twisted()] if problem.twisted else [scheme]
    path = tuple((i, j) for i, j in scheme.path)
    return Route(
        replace(
            reduce(add, (_scheme_work(each, exact) for each in schemes)).option(method, settings),
            path=path,
        ),
        lambda: [contracting(each, settings.local_workers) for each in schemes],
        {"path": path, "sliced": scheme.slicing},
    )


def _scheme_work(scheme: Scheme, exact: bool) -> Work:
    cost, lanes = scheme.cost, scheme.lanes
    return Work(
        cost.multiplications,
        demands.unit_count(cost, lanes),
        demands.kernel_seconds(scheme.path, cost) * lanes.blocks + demands.table_seconds(scheme),
        demands.serial_seconds(cost, lanes),
        demands.thread_memory(scheme, exact),
        demands.shared_memory(scheme),
        1 << cost.slices,
    )


def pruned_route(method: str, order: Sequence[int], problem: Problem, settings: Settings) -> Route:
    """Return the sweep over the physical qubits in an order, for A and for B."""
    assert problem.max_weight is not None
    weight, (basis, cosets, group) = problem.max_weight, _entries_and_group(problem.whole)
    sweeps = [Sweep.of(group, order)]
    if not problem.open_legs:
        sweeps.append(Sweep.of(_gf2.null_space(group)[:, np.arange(2 * problem.n) ^ 1], order))
    needs = [sweep.demand(weight) for sweep in sweeps]
    works = []
    for sweep, need in zip(sweeps, needs, strict=True):
        units = len(sweep.primes(weight)) << len(basis)
        seconds = need.seconds * min(units, 1e99)
        works.append(Work(need.rows * units, units, seconds, 0, need.memory, _entry_bytes(problem)))
    option = reduce(add, works).option(method, settings, pruned=True)

    def computations() -> list[Computation[Entries]]:
        shifts = span(cosets) ^ interleaved(problem.coset or "I" * problem.n)
        memory = settings.max_memory // settings.workers.on_one_machine(option.workers)
        return [
            light_counts(sweep, shifts, weight, memory, need.seconds).then(
                lambda counts: Entries(basis, counts, np.arange(len(counts)))
            )
            for sweep, need in zip(sweeps, needs, strict=True)
        ]

    return Route(option, computations, {"order": list(order)})
