"""Work that is cut into tasks, whose results are small arrays of integers that add up."""

from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import pairwise
from typing import Generic, TypeAlias, TypeVar

import numpy as np

from cotengra_sst._base.arrays import Integers, StopFlag
from cotengra_sst._runtime.workers import Workers

_Result = TypeVar("_Result", covariant=True)
_Other = TypeVar("_Other")
#: Takes a task's number and the flag that stops it. Returns a row of the totals and what to add.
Task: TypeAlias = Callable[[int, StopFlag], tuple[int, Integers]]

#: About the seconds of a worker's batch of tasks: in a thread, and on an executor.
_LOCAL_BATCH, _REMOTE_BATCH = 0.05, 1.0


@dataclass(frozen=True)
class Progress:
    """The sum of the tasks that are done."""

    totals: Integers
    #: Sorted, disjoint ranges of tasks, each as its start and its stop.
    done: list[tuple[int, int]] = field(default_factory=list)

    def plus(
        self, tasks: range, results: dict[int, Integers], of: "Computation[object]"
    ) -> "Progress":
        """Return the progress with more tasks done, as a copy: Ctrl-C never saves half a step."""
        totals = self.totals.copy()
        for row, values in results.items():
            totals[row] = of.merge(totals[row], values)
            if of.moduli is not None:
                totals[row] %= of.moduli[row]
        done: list[tuple[int, int]] = []
        for start, stop in sorted([*self.done, (tasks.start, tasks.stop)]):
            joins = bool(done) and done[-1][1] == start
            done.append((done.pop()[0] if joins else start, stop))
        return Progress(totals, done)

    def missing(self, tasks: int, length: int) -> Iterator[range]:
        """Yield the tasks that are not done, in runs of at most ``length``."""
        for (_, start), (stop, _) in pairwise([(0, 0), *self.done, (tasks, tasks)]):
            yield from (range(i, min(i + length, stop)) for i in range(start, stop, length))


@dataclass(frozen=True)
class Computation(Generic[_Result]):
    #: It is all that travels to a worker, so it must be small and picklable.
    task: Task
    tasks: int
    #: The shape of the totals.
    shape: tuple[int, ...]
    #: About how long all tasks take one core.
    seconds: float
    finish: Callable[[StopFlag], _Result]
    #: What each total is taken modulo, which keeps any number of tasks from overflowing it.
    moduli: Integers | None = None
    #: How two results make one, in any order, where that is not their sum. Zeros change nothing.
    merge: Callable[[Integers, Integers], Integers] = np.add
    #: Says of the totals whether the tasks that are left are no longer needed.
    is_enough: Callable[[Integers], bool] | None = None

    def then(self, convert: Callable[[_Result], _Other]) -> "Computation[_Other]":
        def finish(totals: Integers) -> _Other:
            return convert(self.finish(totals))

        return replace(self, finish=finish)  # type: ignore[arg-type, return-value]

    def start(self) -> Progress:
        return Progress(np.zeros(self.shape, np.int64))

    def run(
        self,
        workers: Workers,
        progress: Progress | None = None,
        notify: Callable[[Progress], None] | None = None,
    ) -> _Result:
        """Do the tasks that ``progress`` lacks, calling ``notify`` as they are added."""
        progress = progress or self.start()
        wanted = _LOCAL_BATCH if workers.executor is None else _REMOTE_BATCH
        # A cluster may grow, so its work is cut for more workers than it has.
        least = 8 * workers.count * (1 if workers.cluster is None else 4)
        length = int(self.tasks * min(wanted / max(self.seconds, 1e-9), 1 / least))
        batches = progress.missing(self.tasks, max(1, length))
        run_batch = partial(_run_batch, self.task, self.merge)
        with closing(workers.map(run_batch, batches, self.seconds)) as results:
            for batch, sums in results:
                progress = progress.plus(batch, sums, self)
                if notify is not None:
                    notify(progress)
                if self.is_enough is not None and self.is_enough(progress.totals):
                    break
        return self.finish(progress.totals)


def _run_batch(
    task: Task, merge: Callable[[Integers, Integers], Integers], tasks: range, stop: StopFlag
) -> dict[int, Integers]:
    sums: dict[int, Integers] = {}
    for number in tasks:
        if stop[0]:
            break
        row, values = task(number, stop)
        sums[row] = merge(sums[row], values) if row in sums else values
    return sums
