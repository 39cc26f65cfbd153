"""What every method has: its estimate, its run and its record."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from operator import add
from typing import ClassVar

from cotengra_sst._algebra.enumerators.entries import Entries
from cotengra_sst._engine.cost.wiring import Path
from cotengra_sst._questions.counting.count import Count
from cotengra_sst._questions.plan import Option
from cotengra_sst._runtime.checkpoint import Record
from cotengra_sst._runtime.computation import Computation
from cotengra_sst._runtime.machine import core_count
from cotengra_sst._runtime.settings import Settings

#: The counters of the kernels hold no more, and no cluster would finish it.
MAX_WORK = 1 << 60


@dataclass(frozen=True)
class CostEstimate:
    """What a computation takes, before it is shared out."""

    multiplications: int
    tasks: int
    parallel_seconds: float
    serial_seconds: float
    memory_each: int
    memory_shared: int = 0
    slices: int = 1
    symmetric: bool = False

    def __add__(self, later: "CostEstimate") -> "CostEstimate":
        return CostEstimate(
            self.multiplications + later.multiplications,
            self.tasks + later.tasks,
            self.parallel_seconds + later.parallel_seconds,
            self.serial_seconds + later.serial_seconds,
            max(self.memory_each, later.memory_each),
            max(self.memory_shared, later.memory_shared),
            self.slices,
            self.symmetric,
        )


class Method(ABC):
    """One way to do a count. Its class also proposes it: see `planner.MethodClass`."""

    #: What ``method=`` calls it. One with no name serves under that of the method asked for.
    name: ClassVar[str] = ""
    pruned = False
    #: Its slicing gave up at the limit on time, so its figures may be far off.
    cut_short = False

    def __init__(
        self,
        name: str,
        count: Count,
        settings: Settings,
        estimates: Sequence[CostEstimate],
        path: Path | None = None,
    ) -> None:
        """The ``estimates`` of its computations are shared among as many workers as fit."""
        self.count = count
        self.settings = settings
        self.size = len(estimates)
        work = reduce(add, estimates)
        workers = settings.workers
        at_once = min(workers.count, work.tasks)
        if workers.executor is None:
            room = (settings.max_memory - work.memory_shared) // max(1, work.memory_each)
            at_once = max(1, min(at_once, room))
        cores = at_once if workers.executor else min(at_once, core_count())
        # The last task may run alone.
        share = 1 / cores + (1 - 1 / cores) / min(work.tasks, 1e99)
        self.option = Option(
            name,
            work.multiplications,
            work.parallel_seconds * share + work.serial_seconds,
            work.memory_shared + workers.on_one_machine(at_once) * work.memory_each,
            work.slices,
            work.tasks,
            at_once,
            self.pruned,
            symmetric=work.symmetric,
            path=path,
        )

    @abstractmethod
    def computations(self) -> list[Computation[Entries]]:
        """Return the work. Its tasks are part of the checkpoint format."""

    def record(self) -> Record:
        """Return what its class's ``restore`` needs, as JSON."""
        return {"method": self.option.method} | ({"flipped": True} if self.count.is_flipped else {})

    def enumerators(self, results: Sequence[Entries]) -> dict[bool, Entries]:
        """Return each of `Count.sides`, from the results of the computations."""
        return self.count.from_sums(results)

    @property
    def fits(self) -> bool:
        option = self.option
        return option.memory <= self.settings.max_memory and option.multiplications <= MAX_WORK
