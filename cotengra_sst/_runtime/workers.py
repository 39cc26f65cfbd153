"""Who does the work: threads of this process, an executor, or a dask cluster."""

import random
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, closing
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import islice
from typing import TYPE_CHECKING, Self, TypeAlias, TypeVar

from cotengra_sst._base.arrays import StopFlag
from cotengra_sst._base.deadline import (
    POLL_SECONDS,
    OutOfTime,
    check_deadline,
    run_task,
    seconds_left,
    stop_flag,
    stoppable,
    working_clock,
)
from cotengra_sst._base.errors import InputError
from cotengra_sst._runtime.cluster import Cluster
from cotengra_sst._runtime.machine import core_count

if TYPE_CHECKING:
    from distributed import Client

#: What ``executor=`` takes.
AnyExecutor: TypeAlias = "Executor | Client | None"
_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

#: Shorter work than this, in seconds, is not worth sharing among threads.
_WORTH_THREADS = 2e-3


@dataclass(frozen=True)
class Workers:
    """Runs tasks on threads or on an executor.

    The kernels release the GIL, so plain threads do. Unlike numba's own, they survive a fork.
    """

    #: How many tasks run at once.
    count: int = field(default_factory=core_count)
    executor: Executor | None = None
    #: With an executor: how many tasks at once share one machine's memory, and its size if known.
    sharing: int = 1
    memory: int | None = None
    cluster: Cluster | None = None

    @classmethod
    def of(cls, executor: AnyExecutor, threads: int, patient: bool = False) -> Self:
        """If ``patient``, a cluster with no worker is given the time to get one."""
        if executor is None:
            return cls(threads)
        if isinstance(executor, Executor):
            count = getattr(executor, "_max_workers", threads)
            return cls(count, executor, sharing=count)
        if not hasattr(executor, "get_executor"):
            raise InputError(
                "executor must be a concurrent.futures.Executor or a dask.distributed.Client, "
                f"not {type(executor).__name__}"
            )
        cluster = Cluster(executor)
        if patient:
            cluster.wait_for_a_worker()
        counts = cluster.threads or [1]
        memory = cluster.least_memory()
        return cls(sum(counts), cluster.executor, max(counts), memory, cluster)

    def on_one_machine(self, tasks: int) -> int:
        """Return how many of some simultaneous tasks share a machine's memory."""
        return tasks if self.executor is None else min(tasks, self.sharing)

    def within(self, max_memory: int, each: int) -> Self:
        """Return these workers, cut down to as many tasks of ``each`` bytes as fit the memory.

        A cluster cannot be held back: its tasks must keep to `Settings.task_memory`.
        """
        room = self.count if self.cluster is not None else max(1, max_memory // max(1, each))
        return replace(self, count=min(self.count, room))

    def seconds_left(self) -> float:
        """Return the time until the deadline, summed over the workers."""
        return seconds_left() * self.count

    def in_order(
        self, task: Callable[[int, StopFlag], _Result], numbers: range, seconds: float
    ) -> list[_Result]:
        """Do `map`, and return the results in the order of their numbers."""
        return [result for _, result in self.ordered(task, numbers, seconds)]

    def ordered(
        self,
        task: Callable[[_Item, StopFlag], _Result],
        items: Iterable[_Item],
        seconds: float,
        keeps_stragglers: bool = False,
    ) -> Generator[tuple[_Item, _Result], None, None]:
        """Do `map` in the order of the items, so that no result depends on the workers.

        With ``keeps_stragglers``, the results that still wait for their turn at the deadline or on
        Ctrl-C are yielded before the exception is raised.
        """
        arrived: dict[int, tuple[_Item, _Result]] = {}
        done = 0
        try:
            with closing(
                self.map(partial(_run_numbered, task), enumerate(items), seconds)
            ) as results:
                for (number, item), result in results:
                    arrived[number] = item, result
                    while done in arrived:
                        yield arrived.pop(done)
                        done += 1
        except (OutOfTime, KeyboardInterrupt):
            for number in sorted(arrived) if keeps_stragglers else ():
                yield arrived[number]
            raise

    def seeded(
        self,
        task: Callable[[_Item, random.Random], _Result],
        items: Sequence[_Item],
        rng: random.Random,
        seconds: float,
    ) -> list[_Result]:
        """Give each task random numbers of its own, so that no result hangs on the threads."""
        rngs = [random.Random(rng.getrandbits(64)) for _ in items]
        return self.in_order(lambda i, _: task(items[i], rngs[i]), range(len(items)), seconds)

    def map(
        self, task: Callable[[_Item, StopFlag], _Result], items: Iterable[_Item], seconds: float
    ) -> Generator[tuple[_Item, _Result], None, None]:
        """Yield each item with its result, as they finish. ``seconds`` is the work of them all.

        A task's second argument is a flag that is set once its result is no longer wanted. At the
        deadline it raises `OutOfTime`, however wrong ``seconds`` was.
        """
        items = iter(items)
        if self.executor is None and seconds < _WORTH_THREADS:
            results, has_ended = stoppable(partial(_run_briefly, task, items))
            yield from results
            if has_ended:
                return
        with ExitStack() as stack:
            # Even a lone worker is a thread, so that this one is free to notice Ctrl-C.
            executor = self.executor or stack.enter_context(ThreadPoolExecutor(self.count))
            if self.cluster is not None:
                stack.enter_context(self.cluster.watched())
            running: dict[Future[_Result], _Item] = {}
            stack.callback(_cancel, running)
            stop = stack.enter_context(stop_flag())
            while True:
                room = max(0, self._tasks_wanted() - len(running))
                for item in islice(items, room):
                    running[executor.submit(partial(_run_item, task), item, stop)] = item
                if not running:
                    return
                check_deadline()
                patience = max(0, min(seconds_left(), POLL_SECONDS))
                for future in wait(running, patience, FIRST_COMPLETED).done:
                    yield running.pop(future), future.result()

    def _tasks_wanted(self) -> int:
        if self.cluster is not None:
            return self.cluster.tasks_wanted()
        # An executor with spare workers would start a queued task at once, in memory of its own.
        return self.count if self.count < self.sharing else 2 * self.count


def _run_item(task: Callable[[_Item, StopFlag], _Result], item: _Item, stop: StopFlag) -> _Result:
    return run_task(partial(task, item), stop)


def _run_numbered(
    task: Callable[[_Item, StopFlag], _Result], numbered: tuple[int, _Item], stop: StopFlag
) -> _Result:
    return task(numbered[1], stop)


def _run_briefly(
    task: Callable[[_Item, StopFlag], _Result], items: Iterator[_Item], stop: StopFlag
) -> tuple[list[tuple[_Item, _Result]], bool]:
    """Run items in turn, until they prove slow. Return the results, and whether none is left."""
    end = working_clock() + _WORTH_THREADS
    results = []
    for item in items:
        results.append((item, task(item, stop)))
        if working_clock() > end:
            return results, False
    return results, True


def _cancel(futures: Iterable[Future[_Result]]) -> None:
    for future in futures:
        future.cancel()
