"""How a call is to work, and within which limits: its arguments, checked."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, TypeAlias

from cotengra_sst._base.checks import positive_number, whole_number
from cotengra_sst._runtime.machine import available_memory, core_count
from cotengra_sst._runtime.workers import AnyExecutor, Workers

if TYPE_CHECKING:
    from cotengra import ContractionTree
    from cotengra.oe import PathOptimizer

#: What quimb takes for ``optimize``: the name of a preset, a path, a tree or an optimizer.
Optimize: TypeAlias = "str | Sequence[Sequence[int]] | ContractionTree | PathOptimizer"

ONE_HOUR = 3600.0


@dataclass(frozen=True)
class Settings:
    workers: Workers
    method: str = "auto"
    optimize: "Optimize | None" = None
    seed: int = 0
    max_seconds: float = math.inf
    given_memory: int | None = None
    progbar: bool | None = False

    @classmethod
    def of(
        cls,
        method: str = "auto",
        optimize: "Optimize | None" = None,
        seed: int | None = None,
        progbar: bool | None = False,
        threads: int | None = None,
        max_memory: float | None = None,
        max_seconds: float | None = None,
        executor: AnyExecutor = None,
        patient: bool = True,
    ) -> "Settings":
        """If ``patient``, a cluster with no worker is given the time to get one."""
        threads = core_count() if threads is None else whole_number("threads", threads, least=1)
        seed = 0 if seed is None else whole_number("seed", seed)
        seconds = math.inf if max_seconds is None else positive_number("max_seconds", max_seconds)
        memory = None
        if max_memory is not None:
            memory = int(min(positive_number("max_memory", max_memory), 2**62))
        workers = Workers.of(executor, threads, patient)
        return cls(workers, method, optimize, seed, seconds, memory, progbar)

    @cached_property
    def max_memory(self) -> int:
        if self.given_memory is not None:
            return self.given_memory
        return (self.workers.memory or available_memory()) // 2

    @property
    def local_workers(self) -> Workers:
        """The threads of this process, which do the search."""
        return Workers(min(self.workers.count, core_count()))

    def for_one_task(self) -> "Settings":
        """Return the settings of something that travels to the workers, as an executor cannot."""
        return replace(self, workers=Workers(self.workers.count), given_memory=self.task_memory)

    @property
    def task_memory(self) -> int:
        """The most that one task may take. Threads and plain executors can run fewer at once."""
        workers = self.workers
        return self.max_memory if workers.cluster is None else self.max_memory // workers.sharing
