"""Work that is cut into units, whose results are small arrays of integers that add up."""

from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import pairwise
from typing import Any, Generic, TypeAlias, TypeVar

import numpy as np
from tqdm import tqdm

from cotengra_sst._algebra.gf2 import Words
from cotengra_sst._runtime.workers import Workers

_Result = TypeVar("_Result")
_Other = TypeVar("_Other")
#: Takes a unit's number and the flag that stops it. Returns a row of the totals and what to add.
Unit: TypeAlias = Callable[[int, Words], tuple[int, Words]]

#: The length of a task in seconds, in a thread and where it must travel.
_LOCAL_TASK, _REMOTE_TASK = 0.05, 1.0


@dataclass(frozen=True)
class Progress:
    """The sum of the units that are done."""

    totals: Words
    #: Sorted, disjoint ranges of units, each as its start and its stop.
    done: list[tuple[int, int]] = field(default_factory=list)

    def plus(self, units: range, results: dict[int, Words], of: "Computation[Any]") -> "Progress":
        """Return the progress with more units done, as a copy: Ctrl-C never saves half a step."""
        totals = self.totals.copy()
        for row, values in results.items():
            totals[row] = of.merge(totals[row], values)
            if of.moduli is not None:
                totals[row] %= of.moduli[row]
        done: list[tuple[int, int]] = []
        for start, stop in sorted([*self.done, (units.start, units.stop)]):
            joins = bool(done) and done[-1][1] == start
            done.append((done.pop()[0] if joins else start, stop))
        return Progress(totals, done)

    def missing(self, units: int, length: int) -> Iterator[range]:
        """Yield the units that are not done, in runs of at most ``length``."""
        for (_, start), (stop, _) in pairwise([(0, 0), *self.done, (units, units)]):
            yield from (range(i, min(i + length, stop)) for i in range(start, stop, length))


@dataclass(frozen=True)
class Computation(Generic[_Result]):
    #: It is all that travels to a worker, so it must be small and picklable.
    unit: Unit
    units: int
    #: The shape of the totals.
    shape: tuple[int, ...]
    #: About how long all units take one core.
    seconds: float
    finish: Callable[[Words], _Result]
    #: What each total is taken modulo, which keeps any number of units from overflowing it.
    moduli: Words | None = None
    #: How two results make one, in any order, where that is not their sum. Zeros change nothing.
    merge: Callable[[Words, Words], Words] = np.add
    #: Says of the totals whether the units that are left are no longer needed.
    is_enough: Callable[[Words], bool] | None = None

    def then(self, convert: Callable[[_Result], _Other]) -> "Computation[_Other]":
        def finish(totals: Words) -> _Other:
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
        """Do the units that ``progress`` lacks, calling ``notify`` as they are added."""
        progress = progress or self.start()
        wanted = _LOCAL_TASK if workers.executor is None else _REMOTE_TASK
        # A cluster may grow, so its work is cut for more workers than it has.
        least = 8 * workers.count * (1 if workers.cluster is None else 4)
        length = int(self.units * min(wanted / max(self.seconds, 1e-9), 1 / least))
        tasks = progress.missing(self.units, max(1, length))
        finished = sum(stop - start for start, stop in progress.done)
        task = partial(_run_units, self.unit, self.merge)
        with (
            _progress_bar(self.units, finished, workers.progbar) as advance,
            closing(workers.map(task, tasks, self.seconds)) as results,
        ):
            for units, sums in results:
                progress = progress.plus(units, sums, self)
                advance(len(units))
                if notify is not None:
                    notify(progress)
                if self.is_enough is not None and self.is_enough(progress.totals):
                    break
        return self.finish(progress.totals)


def _run_units(
    unit: Unit, merge: Callable[[Words, Words], Words], units: range, stop: Words
) -> dict[int, Words]:
    sums: dict[int, Words] = {}
    for number in units:
        if stop[0]:
            break
        row, values = unit(number, stop)
        sums[row] = merge(sums[row], values) if row in sums else values
    return sums


@contextmanager
def _progress_bar(total: int, initial: int, shown: bool) -> Iterator[Callable[[int], object]]:
    # Even a disabled bar takes a lock of the multiprocessing module and starts a thread.
    if not shown:
        yield lambda _: None
        return
    layout = "{percentage:3.0f}%|{bar}| {elapsed} so far, {remaining} left"
    with tqdm(total=total, initial=initial, bar_format=layout, smoothing=0.05) as bar:
        yield bar.update
